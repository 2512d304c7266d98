"""Real roots that pass through 0, as where a survival factor takes R0 below 1."""

from __future__ import annotations

import math

import numpy as np

from tauzero.characteristic.crossings.branch.equilibrium import NEARLY_ZERO
from tauzero.characteristic.crossings.branch.factor import Factor
from tauzero.characteristic.crossings.diagram import Crossing, Interval
from tauzero.characteristic.crossings.methods.newton import real_root_speed
from tauzero.characteristic.crossings.methods.plane import grid
from tauzero.numerics.zeros import Floats, zeros_on_line

_LARGEST_LOG = 600.0  # keeps exp finite; only the sign matters so far from a zero
_PROBE = 1e-4  # relative step at which the order of a zero is read


def fixed_real_crossings(factor: Factor, scale: float, order: int) -> list[Crossing]:
    """At all delays, for fixed coefficients: F(0) is fixed, so a root must cross through a permanent one.

    F/lambda^order at 0 is a polynomial in tau of degree `order` at most, whose roots show how far to search.
    """
    if not order:
        return []
    places = np.arange(order + 1.0)
    values = factor.scaled(np.zeros(order + 1, dtype=complex), scale * places, order).real
    polynomial = np.polynomial.Polynomial.fit(places, values, order).trim(NEARLY_ZERO)
    farthest = np.abs(polynomial.roots()).max(initial=0.0)
    return real_crossings(factor, (0.0, 2 * scale * farthest), order) if farthest else []


def real_crossings(factor: Factor, interval: Interval, order: int) -> list[Crossing]:
    """The zeros inside `interval` of F/lambda^order at lambda = 0.

    A zero of higher order gets direction 0 and no slope: only a root count can tell what it does. One at an
    end of the interval is the equilibrium meeting another, and is no crossing.
    """

    def logs(tau: Floats) -> np.ndarray:
        return factor.log_deflated(np.zeros(len(tau), dtype=complex), tau, order)

    taus = grid(*interval, 128)
    sampled = logs(taus)
    typical = np.median(sampled.real)
    if not np.isfinite(typical):
        return []

    def scaled(log: np.ndarray) -> Floats:
        return np.exp(np.clip(log.real - typical, None, _LARGEST_LOG)) * np.cos(log.imag)

    found = []
    for tau, sign in zeros_on_line(lambda t: float(scaled(logs(np.array([t])))[0]), taus, scaled(sampled)):
        room = min(tau - interval[0], interval[1] - tau)
        if room <= NEARLY_ZERO * tau or tau <= NEARLY_ZERO**1.5 * interval[1]:
            continue
        near, far = logs(tau + min(_PROBE * tau, room / 2) * np.array([1.0, 2.0])).real
        slope = real_root_speed(factor, tau, interval, order)
        if sign and far - near < 1.5 * math.log(2) and math.isfinite(slope):
            found.append(Crossing(tau, 0.0, int(np.sign(slope)), slope))
        else:
            found.append(Crossing(tau, 0.0, 0, None))
    return found
