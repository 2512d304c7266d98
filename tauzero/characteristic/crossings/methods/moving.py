"""Crossings when the coefficients move with the delay: the functions S_n of Beretta and Kuang.

At each tau the coefficients give frequencies omega(tau) and angles theta(tau). A root lies on the axis where
S_n(tau) = tau - (theta + 2 pi n)/omega vanishes. The work does not grow with the length of the delay.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from tauzero.characteristic.crossings.branch.factor import Factor
from tauzero.characteristic.crossings.diagram import Crossing, Interval, SwitchingCurve
from tauzero.characteristic.crossings.methods.frequencies import TURN, Loop, UnitGain
from tauzero.characteristic.crossings.methods.newton import settle
from tauzero.characteristic.crossings.methods.periodic import check_crossing_count
from tauzero.characteristic.crossings.methods.plane import grid
from tauzero.core.errors import ComputationError
from tauzero.numerics.zeros import Floats, zeros_on_line

_STEPS = 96
_SMOOTH = 0.3  # the largest change in an angle, or in log omega, between samples that are joined
_FINEST = 1e-10  # relative; samples this near that still differ lie either side of the end of a branch
_NEAR_ZERO = 1e-3  # of the range; below this, _FINEST is no longer relative, or halving would not end at 0
_MAX_SAMPLES = 6_000


@dataclass(frozen=True)
class Sheet:
    """One continuous branch of frequencies. `angle` is unwrapped."""

    tau: Floats
    omega: Floats
    angle: Floats


def sheets(factor: Factor, interval: Interval) -> list[Sheet]:
    """The branches omega(tau), theta(tau) over `interval`, sampled more finely where they bend or end."""
    floor = _FINEST * interval[1] * _NEAR_ZERO
    pending = [(tau, Loop(factor, tau).unit_gains()) for tau in grid(*interval, _STEPS)[::-1]]
    runs = [[pending.pop()]]
    for _ in range(_MAX_SAMPLES):
        if not pending:
            return [sheet for run in runs if len(run) > 1 for sheet in _sheets_of(run)]
        (left, before), (right, after) = runs[-1][-1], pending[-1]
        if _are_joined(before, after):
            runs[-1].append(pending.pop())
        elif right - left < max(_FINEST * right, floor):
            runs.append([pending.pop()])
        else:
            pending.append(((left + right) / 2, Loop(factor, (left + right) / 2).unit_gains()))
    raise ComputationError(
        f"the crossing frequencies could not be followed up to {interval[1]:.6g}. Give a smaller --max."
    )


def moving_crossings(factor: Factor, interval: Interval, order: int) -> list[Crossing]:
    """The zeros of every S_n in `interval`. `order` is the number of zero roots that F always has."""
    unit = float(factor.unit)
    branches = sheets(factor, interval)
    turns = [(sheet.omega * unit * sheet.tau - sheet.angle) / TURN for sheet in branches]
    check_crossing_count(sum(np.abs(np.diff(phase)).sum() for phase in turns), interval[1])
    found = []
    for sheet, phase in zip(branches, turns, strict=True):
        for n in range(math.floor(phase.min()), math.ceil(phase.max()) + 1):

            def excess(tau: float, sheet: Sheet = sheet, n: int = n) -> float:
                omega, angle, _ = _on_sheet(factor, sheet, tau)
                return (omega * unit * tau - angle) / TURN - n

            for tau, sign in zeros_on_line(excess, sheet.tau, phase - n):
                omega, _, multiplicity = _on_sheet(factor, sheet, tau)
                width = np.array([omega, tau]) if sign and multiplicity == 1 else None
                found.append(settle(factor, omega, tau, interval, order, width))
    return [crossing for crossing in found if crossing is not None]


def switching_curves(
    factor: Factor, interval: Interval, first_branch: int, limit: int
) -> list[SwitchingCurve]:
    """S_n on each branch, with theta in [0, 2 pi), for n up to the first that stays negative, or `limit`."""
    unit, curves = float(factor.unit), []
    for branch, sheet in enumerate(sheets(factor, interval), first_branch):
        last = max(0, math.ceil(((sheet.omega * unit * sheet.tau - sheet.angle % TURN) / TURN).max()))
        jumps = 1 + np.flatnonzero(np.diff(np.floor(sheet.angle / TURN)))
        for start, stop in pairwise([0, *jumps, len(sheet.tau)]):
            tau, omega, angle = sheet.tau[start:stop], sheet.omega[start:stop], sheet.angle[start:stop] % TURN
            for n in range(min(last, limit) + 1):
                values = tau - (angle + TURN * n) / (omega * unit)
                curves.append(SwitchingCurve(branch, n, tuple(tau.tolist()), tuple(values.tolist())))
    return curves


def _are_joined(before: list[UnitGain], after: list[UnitGain]) -> bool:
    return len(before) == len(after) and all(
        a.direction == b.direction and _distance(a, b.omega, b.angle) < _SMOOTH
        for a, b in zip(before, after, strict=True)
    )


def _distance(gain: UnitGain, omega: float, angle: float) -> float:
    return max(abs(math.log(gain.omega / omega)), abs(math.remainder(gain.angle - angle, TURN)))


def _sheets_of(run: list[tuple[float, list[UnitGain]]]) -> list[Sheet]:
    tau = np.array([value for value, _ in run])
    return [
        Sheet(tau, np.array([gain.omega for gain in column]), np.unwrap([gain.angle for gain in column]))
        for column in zip(*(gains for _, gains in run), strict=True)
    ]


def _on_sheet(factor: Factor, sheet: Sheet, tau: float) -> tuple[float, float, int]:
    """omega, the unwrapped angle and the multiplicity at any tau that the sheet covers."""
    omega, angle = (float(np.interp(tau, sheet.tau, part)) for part in (sheet.omega, sheet.angle))
    gain = min(Loop(factor, tau).unit_gains(), key=lambda g: _distance(g, omega, angle), default=None)
    if gain is None:
        raise ComputationError(f"a crossing frequency was lost near {factor.branch.parameter} = {tau:.6g}.")
    return gain.omega, angle + math.remainder(gain.angle - angle, TURN), gain.multiplicity
