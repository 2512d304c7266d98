"""A rectangle that holds every root right of a line.

Write Delta = diag(z - a_ii) - N, where a_ii is the diagonal of the undelayed Jacobian. Where Re z >= x and
|Im z| >= y, each |z - a_ii| is at least some d_i and |N| is at most some matrix M. If M v < d v for a
positive vector v, then Delta is diagonally dominant after scaling by v, so there is no root. Keeping the
diagonal apart makes the bound sharp for stiff rates; where a fast exchange hides them, the test is made in
the eigenvectors of the undelayed Jacobian. Any leading term other than z I is refused by name.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from tauzero.characteristic.matrix.floats import Block
from tauzero.characteristic.matrix.terms import Array, Gamma

_LADDER = 2.0 ** (-np.arange(16) / 2)  # heights tried at once, as fractions of one that is known to work
_ROOM = 1.05  # keeps the top edge clear of a root that attains the bound
_MANY_TURNS = 100.0  # height times delay from which a second basis is worth its cost
_WORST_BASIS = 1e6  # condition number beyond which eigenvectors give a worse bound, and a doubtful one


@dataclass(frozen=True)
class Comparison:
    """The data of the dominance test, in the columns of `basis` (None: the states themselves)."""

    block: Block
    basis: Array | None
    diagonal: Array
    magnitudes: Array

    @classmethod
    def of(cls, block: Block, basis: Array | None = None) -> Comparison:
        matrices = block.jacobians if basis is None else np.linalg.solve(basis, block.jacobians @ basis)
        magnitudes = np.abs(matrices)
        np.fill_diagonal(magnitudes[0], 0)
        return cls(block, basis, matrices[0].diagonal(), magnitudes)

    def _majorants(self, x: float, heights: Array) -> Array:
        bounds = np.empty((len(heights), len(self.magnitudes)))
        for k, term in enumerate(self.block.terms[:-1]):
            bounds[:, k] = term.bound(x, heights)
        flat = bounds @ self.magnitudes.reshape(len(self.magnitudes), -1)
        return flat.reshape(-1, *self.magnitudes.shape[1:])

    def witnesses(self, x: float, heights: Array) -> tuple[Array, Array]:
        """For each height, whether the test shows that there is no root above it, and the vector v."""
        across = np.maximum(x - self.diagonal.real, 0)
        distances = np.hypot(across, np.maximum(heights[:, None] - np.abs(self.diagonal.imag), 0))
        gains = self._majorants(x, heights) / distances[:, :, None]
        if self.block.size == 1:
            return gains[:, 0, 0] < 1, np.ones_like(distances)
        usable = np.isfinite(gains).all(axis=(1, 2))
        gains[~usable] = 0
        systems = np.eye(self.block.size) - gains
        try:
            vectors = np.linalg.solve(systems, np.ones((*distances.shape, 1)))
        except np.linalg.LinAlgError:  # a gain of exactly 1, which fails the test anyway
            systems[np.linalg.slogdet(systems)[0] == 0] = -np.eye(self.block.size)
            vectors = np.linalg.solve(systems, np.ones((*distances.shape, 1)))
        return usable & ((gains @ vectors < vectors) & (vectors > 0)).all(axis=(1, 2)), vectors[:, :, 0]

    def height(self, x: float) -> float:
        """A height above which there is no root right of x: 0 if there is none at all, inf on overflow."""
        block = self.block
        with np.errstate(all="ignore"):
            ringing = max((abs(t.rate.imag) for t in block.terms if isinstance(t, Gamma)), default=0)
            start = block.unit + 2 * ringing
            coupling = self._majorants(x, np.array([start])).sum(axis=2).max()
            top = start + 2 * coupling + np.abs(self.diagonal.imag).max()
            while math.isfinite(top):
                heights = np.append(top * _LADDER, 0)
                excluded = self.witnesses(x, heights)[0]
                if excluded[-1]:
                    return 0.0
                top = float(heights[excluded].min(initial=top))
                if not excluded[-2] or top <= block.unit:
                    return max(top * _ROOM, block.unit)
        return math.inf


def sharpest(block: Block, x: float) -> tuple[float, Comparison]:
    """The least height that is found for the roots right of x, and the test that gives it."""
    plain = Comparison.of(block)
    best = plain.height(x), plain
    if block.size > 1 and best[0] * block.reach > _MANY_TURNS:
        basis = np.linalg.eig(block.jacobians[0])[1]
        if np.linalg.cond(basis) < _WORST_BASIS:
            modal = Comparison.of(block, basis)
            best = min(best, (modal.height(x), modal), key=lambda pair: pair[0])
    return best


def height(block: Block, x: float) -> float:
    """Every root with Re >= x has |Im| below this. It is 0 where there is no such root."""
    if x not in block.heights:
        block.heights[x] = sharpest(block, x)[0]
    return block.heights[x]


def right_edge(block: Block) -> float:
    """Every root has its real part well below this: in the right half-plane none exceeds the fastest rate."""
    return 2 * block.rate + block.unit
