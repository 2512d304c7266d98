"""The equilibrium of a large linear model."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import sympy as sp
from flint import arb, arb_mat, ctx

from tauzero.symbolic.algebra.rows import Row
from tauzero.symbolic.equilibria.numerical.search import inverses
from tauzero.symbolic.equilibria.points import Point
from tauzero.symbolic.model.values import Values

_MAX_CONTRACTION = 0.01  # of iterative refinement; beyond it the matrix is as good as singular in float64


class LinearSystem:
    """A x + b = 0."""

    def __init__(self, states: Sequence[sp.Symbol], rows: Sequence[Row]) -> None:
        self._states = states
        self._entries = [[row.get(state, sp.S.Zero) for state in states] for row in rows]
        self._offsets = [row.get(sp.S.One, sp.S.Zero) for row in rows]
        self._numbers = np.array(
            [[e.p / e.q if e.is_Rational else np.nan for e in row] for row in self._entries]
        )
        self.is_homogeneous = all(offset == 0 for offset in self._offsets)

    def solve(self, values: Values) -> Point | None:
        """The only solution, by iterative refinement; None unless |1 - R A| < 1 shows A to be regular."""
        size, rounded = len(self._states), self._numbers.copy()
        for row, column in np.argwhere(np.isnan(rounded)):
            rounded[row, column] = float(values(self._entries[row][column]))
        inverse = inverses(rounded[None])[0]
        rounding = size * np.finfo(float).eps * np.abs(inverse) @ np.abs(rounded)
        contraction = (np.abs(np.eye(size) - inverse @ rounded) + rounding).sum(axis=1).max()
        if not contraction < _MAX_CONTRACTION:
            return None
        if self.is_homogeneous:
            return dict.fromkeys(self._states, arb(0))
        matrix = arb_mat([list(map(values, row)) for row in self._entries])
        offset = arb_mat([[values(offset)] for offset in self._offsets])
        solution, correction = arb_mat(size, 1), arb_mat(inverse.tolist())
        for _ in range(math.ceil(ctx.prec / -math.log2(contraction)) + 1):
            step = correction * (matrix * solution + offset)
            solution = (solution - step).mid()
        error = arb(0, 2 * max(entry.abs_upper() for entry in step.entries()))
        return {state: entry + error for state, entry in zip(self._states, solution.entries(), strict=True)}
