"""The characteristic matrix for mpmath. Each value is computed in balls with spare bits, then rounded."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import mpmath
from flint import acb, acb_mat

from tauzero.characteristic.matrix.balls import BallBlock, ball_matrix
from tauzero.symbolic.evaluation.balls import WORKING_BITS, precision, to_mpmath
from tauzero.symbolic.model import Model
from tauzero.symbolic.model.equilibrium import Equilibrium


@dataclass(frozen=True)
class PreciseMatrix:
    """Delta, or one block of it, to the precision that mpmath had when it was made."""

    balls: BallBlock
    bits: int
    blocks: tuple[PreciseMatrix, ...] = ()

    def __call__(self, z: Any) -> mpmath.matrix:
        return self._rounded(self.balls, z)

    def derivative(self, z: Any) -> mpmath.matrix:
        return self._rounded(self.balls.derivative, z)

    def determinant(self, z: Any) -> Any:
        if self.blocks:
            return mpmath.fprod(block.determinant(z) for block in self.blocks)
        with precision(self.bits):
            return +to_mpmath(self.balls.determinant(acb(mpmath.mpc(z))))

    def _rounded(self, function: Callable[[acb], acb_mat], z: Any) -> mpmath.matrix:
        with precision(self.bits):
            rows = function(acb(mpmath.mpc(z))).tolist()
        return mpmath.matrix([[+to_mpmath(entry) for entry in row] for row in rows])


def precise_matrix(model: Model, equilibrium: Equilibrium | None) -> PreciseMatrix:
    """Delta at mpmath's present precision, from the exact parameters."""
    bits = mpmath.mp.prec + WORKING_BITS
    with precision(bits):
        balls = ball_matrix(model, equilibrium, estimate=True)
        return PreciseMatrix(balls.whole, bits, tuple(PreciseMatrix(block, bits) for block in balls.blocks))
