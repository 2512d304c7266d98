"""The zeros of a real function of one variable, including pairs that lie closer than the grid."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Function = Callable[[float], float]

NOISE = 1e-13  # a value of natural size 1 that is smaller than this is rounding error
RESOLUTION = 4 * np.finfo(float).eps  # the finest relative tolerance that Brent's method accepts


def zeros_on_line(function: Function, grid: Floats, values: Floats) -> list[tuple[float, int]]:
    """Each zero of `function` with the sign of its change there, which is 0 where it only touches zero.

    `values` are its values on the increasing `grid`. A change of sign is refined by Brent's method. Where the
    samples dip towards zero without reaching it, the extremum is found, so that no narrow excursion is lost.
    """
    signs = np.where(values > 0, 1, -1)
    found = [_bracketed(function, grid[i], grid[i + 1], signs[i + 1]) for i in np.flatnonzero(np.diff(signs))]
    for i in _dips(values, signs):
        found += _excursion(function, grid[i - 1], grid[i + 1], int(signs[i]))
    return sorted(found)


def _dips(values: Floats, signs: NDArray[np.int_]) -> NDArray[np.int_]:
    """The local minima of |values| that are no higher than the rise to their neighbours."""
    before, here, after = np.abs(values[:-2]), np.abs(values[1:-1]), np.abs(values[2:])
    one_sign = (signs[:-2] == signs[1:-1]) & (signs[2:] == signs[1:-1])
    rise = before + after - 2 * here
    is_least = (here < before) & (here <= after)
    return 1 + np.flatnonzero(one_sign & is_least & (here < 2 * rise) & (rise > NOISE))


def _bracketed(function: Function, lower: float, upper: float, sign: int) -> tuple[float, int]:
    from scipy.optimize import brentq

    ends = function(lower), function(upper)
    if ends[0] * ends[1] > 0:  # a sample that is zero but for rounding
        return float(lower if abs(ends[0]) < abs(ends[1]) else upper), int(sign)
    return float(brentq(function, lower, upper, xtol=1e-300, rtol=RESOLUTION, disp=False)), int(sign)


def _excursion(function: Function, lower: float, upper: float, sign: int) -> list[tuple[float, int]]:
    from scipy.optimize import minimize_scalar

    options = {"xatol": NOISE * upper}
    lowest = minimize_scalar(
        lambda x: sign * function(x), bounds=(lower, upper), method="bounded", options=options
    )
    if lowest.fun < -NOISE:
        return [_bracketed(function, lower, lowest.x, -sign), _bracketed(function, lowest.x, upper, sign)]
    return [(float(lowest.x), 0)] if lowest.fun <= NOISE else []
