"""How far to search when no range is given: far enough that tau0 and every stability switch are inside."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tauzero.characteristic.crossings.diagram import Frequency
from tauzero.characteristic.crossings.factor import Factor
from tauzero.characteristic.crossings.parameter import delay_parameters
from tauzero.core.errors import ComputationError

_SHOWN = 3  # crossings that a default range holds, where there are so many
_MANY = 300  # crossings that a default range may hold for the sake of anything but tau0
_PLAIN = 10.0  # time scales that are shown where nothing happens
_TURNS = 30.0  # omega tau at which some crossings have usually been passed
_HUGE = 1e100  # a state beyond this is about to overflow, and the scan ends
_LADDER = 2.0 ** np.arange(-12, 24.5, 0.5)


def time_scale(factors: Sequence[Factor]) -> float:
    """A natural size of the parameter: its own value, or for a delay the model's time scale if that is longer."""
    branch = factors[0].branch
    own = abs(branch.own)
    if branch.parameter not in delay_parameters(branch.model.system):
        return own or 1.0
    rate = max(float(factor.rate(np.array([branch.own]))[0]) for factor in factors)
    return max(own, 1 / rate if rate else 0.0) or 1.0


def rounded_up(value: float) -> float:
    """To two significant digits."""
    exponent = math.floor(math.log10(value)) - 1
    return float(f"{math.ceil(round(value / 10.0**exponent, 9))}e{exponent}")


def periodic_horizon(
    frequencies: Sequence[Frequency], own: float, scale: float, real: Sequence[float]
) -> float:
    """With fixed coefficients: past the first crossings, the zero roots `real`, and the last possible switch."""
    if not frequencies:
        return rounded_up(max([_PLAIN * scale, *(1.5 * tau for tau in real)]))
    earliest = sorted(f.first + n * f.period for f in frequencies for n in range(_SHOWN))
    density = sum(1 / f.period for f in frequencies)
    # Roots enter faster than they leave, so beyond `last` more have entered than can have left.
    drift = sum(f.direction * f.multiplicity / f.period for f in frequencies)
    spare = sum(f.multiplicity for f in frequencies if f.direction)
    last = spare / drift if drift > 0 and any(f.direction < 0 for f in frequencies) else 0.0
    wishes = [own, last, *(f.first for f in frequencies)]
    return rounded_up(
        1.1 * max(earliest[_SHOWN - 1], *real, *(min(wish, _MANY / density) for wish in wishes))
    )


@dataclass(frozen=True)
class Outlook:
    """What a scan over many powers of ten says about moving coefficients."""

    horizon: float
    farthest: float
    """The last value at which a root could cross; no more than `horizon` if that holds everything."""
    scanned: float


def outlook(factors: Sequence[Factor], scale: float) -> Outlook:
    """Scan for where the equilibrium exists, the loop gain can reach 1, and F(0) changes its sign."""
    branch = factors[0].branch
    active, busy, turns, signs, existed = 0.0, math.inf, 0.0, None, False
    scanned = 0.0
    for tau in scale * _LADDER:
        at = np.array([tau])
        try:
            exists = branch.exists(tau)
        except ComputationError:
            break
        if exists and np.abs(branch.states(at)).max(initial=0) > _HUGE:
            break
        scanned = tau
        if not exists:
            active, existed = tau / math.sqrt(2) if existed else active, False
            continue
        heights = [factor.height(tau) for factor in factors]
        if not np.isfinite(heights).all():
            break
        now = [math.cos(f.log_determinant(np.zeros(1, dtype=complex), at)[0].imag) > 0 for f in factors]
        if any(heights) or (signs is not None and now != signs) or (not existed and tau > scale * _LADDER[0]):
            active = tau
        signs, existed = now, True
        turns = max(turns, *(height * f.reach(at)[0] for height, f in zip(heights, factors, strict=True)))
        busy = min(busy, tau) if turns > _TURNS else busy
    farthest = min(1.5 * active, scanned)
    if active < scanned / 2 and turns < math.pi * _MANY:
        return Outlook(
            rounded_up(max(farthest, 1.5 * branch.own) if active else _PLAIN * scale), farthest, scanned
        )
    return Outlook(
        rounded_up(max(min(busy, _PLAIN * scale), min(1.5 * branch.own, _PLAIN * busy))), farthest, scanned
    )
