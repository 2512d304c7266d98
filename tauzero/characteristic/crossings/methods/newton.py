"""One crossing to full float64 accuracy, with its direction, from a nearby start."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from tauzero.characteristic.crossings.branch.equilibrium import NEARLY_ZERO
from tauzero.characteristic.crossings.branch.factor import Complexes, Factor
from tauzero.characteristic.crossings.diagram import Crossing, Interval
from tauzero.characteristic.crossings.methods.frequencies import SAME
from tauzero.numerics.zeros import NOISE, RESOLUTION, Floats

Residual = Callable[[Complexes, Floats], Complexes]

_STEP = 1e-4  # of the scale on which F varies; differences of order 4 then keep about 11 digits
_NODES = np.array([-2.0, -1.0, 1.0, 2.0])
_RESIDUAL = 1e-4  # of omega: an eigenvalue of Delta that is this small vanishes, even at a touch
_TANGENT = 1e-6  # |Re|/|.| of dlambda/dtau below which rounding cannot tell a touch from two crossings


def settle(
    factor: Factor, omega: float, tau: float, bounds: Interval, order: int, width: Floats | None = None
) -> Crossing | None:
    """The crossing near (omega, tau), or None if there is none with omega > 0 and tau within `bounds`.

    `width` is the size of a cell in which the solution is simple. Without it the root may be repeated, as
    in a symmetric network, or touch the axis; the eigenvalue of Delta nearest to 0 then replaces F.
    """
    simple = width is not None
    residual = partial(factor.scaled, order=order) if simple else partial(_eigenvalue, factor)
    tau, start, previous = float(np.clip(tau, *bounds)), omega, np.inf
    for _ in range(12):
        value, by_omega, by_tau = _slopes(residual, factor, omega, tau, bounds)
        area = (by_omega.conjugate() * by_tau).imag
        if not abs(area) > (NOISE if simple else _TANGENT) * abs(by_omega * by_tau):
            break
        steps = (by_tau.conjugate() * value).imag / area, -(by_omega.conjugate() * value).imag / area
        omega, wanted = omega + steps[0], tau + steps[1]
        tau = float(np.clip(wanted, *bounds))
        size = max(abs(steps[0]) / max(abs(omega), NOISE * abs(start)), abs(steps[1]) / _span(tau, bounds))
        if abs(omega) < SAME * (abs(start) if width is None else width[0]):
            return None
        if size <= RESOLUTION or size > previous / 2:
            if abs(wanted - tau) > NOISE * bounds[1] or size > SAME:
                return None
            break
        previous = size
    if omega * (factor.reach(tau) + 1 / factor.rate(tau)) < 1e2 * SAME:
        return None  # a real root: those are found along omega = 0
    matrix = factor.matrix(np.array([1j * omega]), np.array([tau]))[0]
    if not np.isfinite(matrix).all():
        return None
    sizes = np.abs(np.linalg.eigvals(matrix))
    slack = _RESIDUAL * abs(omega) + SAME * factor.rate(tau)
    # A defective eigenvalue is split by a root of the rounding error, but a singular value is not.
    if not (sizes.min() <= slack or np.linalg.cond(matrix) * NOISE > 1):
        return None  # the iteration stalled, as it does where F is flat or jumps
    speed = -1j * by_tau / by_omega
    touches = not simple and abs(speed.real) <= _TANGENT * abs(speed)
    return Crossing(
        tau if tau > NOISE * bounds[1] else 0.0,
        float(omega),
        0 if touches else int(np.sign(speed.real)),
        0.0 if touches else float(speed.real),
        1 if simple else max(1, int(np.count_nonzero(sizes < 1e2 * SAME * omega))),
    )


def real_root_speed(factor: Factor, tau: float, bounds: Interval, order: int) -> float:
    """dlambda/dtau of a simple zero root."""
    _, by_omega, by_tau = _slopes(partial(factor.scaled, order=order), factor, 0.0, tau, bounds)
    return float((-1j * by_tau / by_omega).real) if by_omega else np.nan


def _eigenvalue(factor: Factor, z: Complexes, tau: Floats) -> Complexes:
    values = np.linalg.eigvals(factor.matrix(z, tau))
    return values[np.arange(len(z)), np.abs(values).argmin(axis=1)]


def _span(tau: float, bounds: Interval) -> float:
    return tau if tau > NEARLY_ZERO * bounds[1] else bounds[1] * _STEP


def _slopes(
    residual: Residual, factor: Factor, omega: float, tau: float, bounds: Interval
) -> tuple[complex, complex, complex]:
    """The residual and its derivatives by omega and tau, from differences that stay within `bounds`."""
    reach = float(factor.reach(tau))
    across = _STEP / (reach + 1 / (abs(omega) or _STEP * float(factor.rate(tau)) or 1.0))
    along = _STEP * min(_span(tau, bounds) / (1 + abs(omega) * reach), bounds[1] - bounds[0])
    inward = 1 if tau - 2 * along < bounds[0] else -1 if tau + 2 * along > bounds[1] else 0
    nodes = inward * np.arange(1.0, 5.0) if inward else _NODES
    omegas = np.concatenate([[omega], omega + across * _NODES, np.full(4, omega)])
    values = residual(1j * omegas, np.concatenate([np.full(5, tau), tau + along * nodes]))
    rises = values[1:] - values[0]
    return values[0], _slope(_NODES, rises[:4]) / across, _slope(nodes, rises[4:]) / along


def _slope(nodes: Floats, rises: Complexes) -> complex:
    """The derivative at 0 of the quartic through 0 and these points."""
    return complex(np.linalg.solve(nodes[:, None] ** np.arange(1, 5), rises)[0])
