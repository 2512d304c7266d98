"""The limit of a sequence that was measured on windows of doubling length, with an honest error.

On such windows exponential and algebraic convergence both give shrinking differences, chaos gives differences
of changing sign, and a transient that has only begun gives growing ones: then there is no estimate.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

_SHRINKING = 0.8  # of one difference to the next; t^(-1/3) is the slowest convergence that passes
_TAIL = _SHRINKING / (1 - _SHRINKING)  # all the differences to come, in units of the last
_CONVERGED = 1e-3  # relative error below which a slower mode, hidden so far, would have shown
_FLUCTUATING = 0.5  # relative spread of the extremes of a bounded irregular solution


@dataclass(frozen=True)
class Limit:
    lower: float
    upper: float
    is_steady: bool = True
    """Whether the sequence has stopped moving, rather than merely slowed."""


def limit(values: Sequence[float], noise: float, size: float) -> Limit | None:
    """Bounds on where `values` tend. Changes below `noise` times `size` mean nothing."""
    trend = _trend(values, noise * size)
    if trend is None:
        return None
    error, tolerance = trend
    return Limit(values[-1] - error, values[-1] + error, error <= tolerance * size)


def positive_limit(values: Sequence[float], noise: float) -> Limit | None:
    """As `limit`, on a logarithmic scale, on which a deep trough is far from steady."""
    trend = _trend([math.log(value) for value in values[-5:]], noise) if min(values[-5:]) > 0 else None
    if trend is None or trend[0] > 10:
        return None
    error, tolerance = trend
    is_steady = error <= (
        10 if tolerance == _FLUCTUATING else tolerance
    )  # irregular troughs differ by orders
    return Limit(values[-1] * math.exp(-error), values[-1] * math.exp(error), is_steady)


def rough_limit(values: Sequence[float]) -> Limit:
    """The span of the last values, widened by itself: evidence for a claim, never against."""
    low, high = min(values[-3:]), max(values[-3:])
    return Limit(2 * low - high, 2 * high - low, is_steady=False)


def vanishes(sizes: Sequence[float], below: float) -> bool:
    """Whether `sizes` are under `below`, and fall at least as fast as a power of time."""
    if sizes[-1] == 0:
        return True
    if len(sizes) < 3 or not 0 < sizes[-1] <= below or min(sizes[-3:]) == 0:
        return False
    first, second = (math.log(earlier) - math.log(later) for earlier, later in pairwise(sizes[-3:]))
    return min(first, second) >= -math.log(_SHRINKING) and second >= 0.9 * first


def _trend(values: Sequence[float], noise: float) -> tuple[float, float] | None:
    """The error of the last value, and the relative error up to which such a sequence counts as steady."""
    steps = [later - earlier for earlier, later in pairwise(values[-5:])]
    sizes = [abs(step) for step in steps]
    if len(steps) < 2 or not all(map(math.isfinite, sizes)):
        return None
    if sizes[-1] <= noise and sizes[-2] <= 100 * noise:
        return _TAIL * noise, _CONVERGED
    if (
        sum(a * b < 0 for a, b in pairwise(steps)) >= 2
        and sizes[-1] <= 1.5 * max(sizes[:-1])
        and sizes[0] <= 4 * max(sizes[1:])
    ):
        return 2 * max(sizes[1:]) + noise, _FLUCTUATING
    if len(sizes) >= 3 and all(
        later <= _SHRINKING * earlier + noise for earlier, later in pairwise(sizes[-3:])
    ):
        return _TAIL * (sizes[-1] + noise), _CONVERGED
    return None
