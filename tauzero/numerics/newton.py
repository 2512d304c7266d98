"""Newton's method in float64, as the corrector of a continuation: undamped, and quick to give up."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from tauzero.core.errors import ComputationError

Vector = NDArray[Any]
Found = TypeVar("Found")

_MOST_ITERATIONS = 10


class StepError(ComputationError):
    """No acceptable point lies at the end of this step. A shorter step may find one."""


def newton(
    solve: Callable[[Vector], tuple[Vector, Found]],
    guess: Vector,
    scale: Vector | float,
    tolerance: float,
    *,
    contraction: float = math.inf,
    reach: float = math.inf,
) -> tuple[Vector, Found]:
    """The zero next to `guess`, and what else `solve` found at the last iterate.

    `solve(u)` gives the correction G'(u)^-1 G(u), which is NaN where there is none. Each must be shorter than
    `contraction` times the last (Deuflhard 2004), and the iterates must stay within `reach` of the guess:
    otherwise the zero may be another, and StepError is raised. Lengths are in units of `scale`.
    """
    u, last = guess, math.inf
    for iteration in range(_MOST_ITERATIONS):
        correction, found = solve(u)
        if not iteration:  # a coordinate that starts at 0 has no size of its own
            units = scale + np.abs(correction)
        u, size = u - correction, np.abs(correction / units).max()
        if size <= tolerance:
            return u, found
        if not size < contraction * last or (np.abs(u - guess) > reach * scale).any():
            break
        last = size
    raise StepError("Newton's method does not converge")
