"""The characteristic matrix in float64, vectorised over lambda.

    Delta(z) = -sum_k coefficients[k] terms[k](z)

The entries are rounded from balls, so each is right to the last place even where its formula cancels. No
determinant is expanded: a block is sampled through its LU factors.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tauzero.characteristic.matrix.balls import BallBlock, BallMatrix, ball_matrix
from tauzero.characteristic.matrix.terms import Array, Gamma, Term, rounded
from tauzero.core.errors import ComputationError
from tauzero.symbolic.equilibria.jumps import has_jump
from tauzero.symbolic.evaluation.balls import WORKING_BITS, precision
from tauzero.symbolic.linear.operator import CharacteristicOperator, SpectralTerm
from tauzero.symbolic.model import Model
from tauzero.symbolic.model.equilibrium import Equilibrium

EPSILON = float(np.finfo(float).eps)

_CHUNK = 500_000  # matrix entries held at once
_COFACTOR_SIGNS = np.array([1, -1, -1, 1])
_SAFE = 1e-280  # a product beyond this or its inverse may have left the range of float64
_JUMP = 1e-6  # an entry whose ball is wider than this, relative to the largest, straddles a jump
_IMBALANCE = 16.0  # rows and columns within this ratio need no rescaling
_BALANCING_SWEEPS = 60
_SHARP_SHAPE = 50  # a Gamma density of this shape has a deviation of a seventh of its mean


class NotDifferentiableError(ComputationError):
    """The right side has no derivative at the equilibrium, so there is no linearisation."""


class Sample(NamedTuple):
    """F at some points, where F is det Delta with the poles of kernels cleared."""

    log: Array
    """log F, with the phase up to whole turns."""
    slope: Array
    """F'/F."""
    noise: Array
    """An estimate of the relative rounding error of F. It reaches 1 at a root."""


@dataclass(frozen=True, eq=False)
class Block:
    indices: tuple[int, ...]
    operator: CharacteristicOperator
    sources: tuple[SpectralTerm, ...]
    terms: tuple[Term, ...]
    coefficients: Array
    errors: Array
    """How far each entry of `coefficients` may be from the exact one."""
    scaling: Array
    """`coefficients` is diag(scaling)^-1 A diag(scaling), for A in the model's units."""
    poles: tuple[tuple[complex, int, bool], ...]
    """The location, the order and whether det Delta has it: see `balls.Pole`."""
    heights: dict[float, float] = field(default_factory=dict, repr=False)
    """What `region.height` has found, by line."""

    @property
    def size(self) -> int:
        return len(self.indices)

    @property
    def cost(self) -> int:
        """Of one sample, in matrix entries."""
        return self.size**2 + 100

    @cached_property
    def jacobians(self) -> Array:
        """The J_k in Delta = z I - sum_k J_k terms[k]. An operator of another form is refused."""
        self.operator.require_retarded()
        return self.coefficients[:-1]

    @property
    def has_delay(self) -> bool:
        return len(self.jacobians) > 1

    @property
    def is_constant(self) -> bool:
        """Whether the block is z - a, whose root needs no search."""
        return self.size == 1 and not self.has_delay

    @cached_property
    def reach(self) -> float:
        """The longest delay."""
        return max(term.reach for term in self.terms)

    @cached_property
    def memory(self) -> float:
        """The same, or the mean of a Gamma kernel that is so sharp that it acts as a delay."""
        sharp = (term for term in self.terms if isinstance(term, Gamma) and term.shape > _SHARP_SHAPE)
        return max([self.reach, *(term.reach + term.shape / abs(term.rate) for term in sharp)])

    @cached_property
    def floor(self) -> float:
        """Delta is known where Re z >= floor."""
        return max(term.floor for term in self.terms)

    @cached_property
    def magnitudes(self) -> Array:
        return np.abs(self.jacobians)

    @cached_property
    def rate(self) -> float:
        """The size of the fastest rate, kernels' rates included."""
        weights = np.array([term.bound(0.0, np.zeros(())) for term in self.terms[:-1]])
        fastest = float((weights @ self.magnitudes.sum(axis=2)).max())
        return max([fastest, *(abs(term.rate) for term in self.terms if isinstance(term, Gamma))])

    @cached_property
    def unit(self) -> float:
        """A length in the plane of lambda over which Delta changes appreciably. Time is scaled by it."""
        lengths = [length for length in (self.rate, 1 / self.memory if self.memory else 0) if length > 0]
        return min(lengths, default=1.0)

    @cached_property
    def _rows(self) -> tuple[Array, Array]:
        """Delta and its errors as products with the vector of the terms."""
        flat = (len(self.terms), -1)
        return -self.coefficients.reshape(flat).astype(complex), self.errors.reshape(flat)

    def _functions(self, z: Array) -> tuple[Array, Array, Array]:
        values = np.empty((2, len(self.terms), len(z)), complex)
        sizes = np.empty(values.shape[1:])
        values[0, 0], values[1, 0], sizes[0] = 1, 0, 1
        for k in range(1, len(self.terms)):
            values[0, k], values[1, k], sizes[k] = self.terms[k].jet(z)
        return values[0], values[1], sizes

    def __call__(self, z: Any, order: int = 0) -> Array:
        """Delta, or with `order` 1 its derivative."""
        points = np.asarray(z, complex)
        flat = self._functions(points.ravel())[order].T @ self._rows[0]
        return flat.reshape(*points.shape, self.size, self.size)

    def derivative(self, z: Any) -> Array:
        return self(z, 1)

    def sample(self, z: Array, *, log: bool = True) -> Sample:
        """F at the points of a one-dimensional array. Without `log`, that field is empty."""
        step = max(1, _CHUNK // self.size**2)
        if len(z) > step:
            parts = [self.sample(z[start : start + step], log=log) for start in range(0, len(z), step)]
            return Sample(*map(np.concatenate, zip(*parts, strict=True)))
        with np.errstate(all="ignore"):
            values, slopes, sizes = self._functions(z)
            sizes[-1] += EPSILON * self.unit  # or the noise would never rise at a root that is exactly 0
            rows, errors = self._rows
            logs, cofactors = _inverted(values.T @ rows, self.size, log)
            slope = ((cofactors @ rows.T).T * slopes).sum(axis=0)
            noise = ((np.abs(cofactors) @ errors.T).T * sizes).sum(axis=0)
            for location, order, in_determinant in self.poles:
                if in_determinant:
                    slope += order / (z - location)
                    logs = logs + order * np.log(z - location) if log else logs
        return Sample(logs, slope, np.fmin(noise, math.inf))


def _inverted(flat: Array, size: int, log: bool) -> tuple[Array, Array]:
    """The log of the determinant and the transposed inverse of matrices that are stored one to a row."""
    if size == 1:
        return np.log(flat[:, 0]) if log else flat[:0, 0], 1 / flat
    if size == 2:
        determinant = flat[:, 0] * flat[:, 3] - flat[:, 1] * flat[:, 2]
        modulus = np.abs(determinant)
        if modulus.min(initial=1) > _SAFE and modulus.max(initial=1) < 1 / _SAFE:
            inverse = flat[:, ::-1] * _COFACTOR_SIGNS / determinant[:, None]
            return np.log(determinant) if log else determinant[:0], inverse
    matrices = flat.reshape(-1, size, size).transpose(0, 2, 1)
    logs = flat[:0, 0]
    if log:
        phase, modulus = np.linalg.slogdet(matrices)
        logs = modulus + 1j * np.angle(phase)
    try:
        inverse = np.linalg.inv(matrices)
    except np.linalg.LinAlgError:
        inverse = np.full(matrices.shape, math.nan, complex)
        regular = np.isfinite(np.linalg.slogdet(matrices)[1])
        inverse[regular] = np.linalg.inv(matrices[regular])
    return logs, inverse.reshape(flat.shape)


@dataclass(frozen=True, eq=False)
class CharacteristicMatrix:
    balls: BallMatrix
    blocks: tuple[Block, ...]
    """The irreducible diagonal blocks, balanced: det Delta is the product of their determinants."""

    @cached_property
    def whole(self) -> Block:
        """All of Delta, in the order and the units of the model's states."""
        with precision(WORKING_BITS):
            return _rounded_block(self.balls.whole, balance=False)


def characteristic_matrix(model: Model, equilibrium: Equilibrium | None) -> CharacteristicMatrix:
    """Delta at an equilibrium, or for a typed characteristic equation."""
    if equilibrium is not None and has_jump(model, equilibrium):
        raise NotDifferentiableError("a rate jumps at this equilibrium, so there is no linearisation.")
    with precision(WORKING_BITS):
        balls = ball_matrix(model, equilibrium, estimate=True)
        return CharacteristicMatrix(balls, tuple(map(_rounded_block, balls.blocks)))


def _rounded_block(block: BallBlock, balance: bool = True) -> Block:
    matrices, radii = np.zeros((2, len(block.terms), block.size, block.size))
    places = tuple(zip(*((k, *place) for k, part in enumerate(block.entries) for place in part), strict=True))
    balls = [ball for part in block.entries for ball in part.values()]
    matrices[places] = [float(ball.real) for ball in balls]
    radii[places] = [float(ball.real.rad()) for ball in balls]
    magnitudes = np.abs(matrices)
    if np.isinf(magnitudes).any() and all(ball.is_finite() for ball in balls):
        raise ComputationError("a rate of the linearisation is beyond 1e308. Rescale time or the states.")
    if not (np.isfinite(magnitudes + radii).all() and radii.max() <= _JUMP * max(magnitudes.max(), 1)):
        raise NotDifferentiableError(
            "the equations have no finite derivative at this equilibrium, so there is no linearisation."
        )
    matrices[magnitudes <= radii] = 0
    scaling = balancing(np.abs(matrices).sum(axis=0)) if balance and block.size > 1 else np.ones(block.size)
    similarity = scaling / scaling[:, None]
    errors = (EPSILON * magnitudes + 2 * radii) * similarity
    poles = tuple((complex(pole.location), pole.order, pole.in_determinant) for pole in block.poles)
    terms = tuple(map(rounded, block.terms))
    matrices *= similarity
    return Block(block.indices, block.operator, block.sources, terms, matrices, errors, scaling, poles)


def balancing(magnitudes: Array) -> Array:
    """Powers of two that make each row about as large as its column, whatever the units of the states."""
    scaling = np.ones(len(magnitudes))
    np.fill_diagonal(magnitudes, 0)
    for _ in range(_BALANCING_SWEEPS):
        scaled = magnitudes * scaling / scaling[:, None]
        rows, columns = scaled.sum(axis=1), scaled.sum(axis=0)
        ratios = np.divide(rows, columns, out=np.ones_like(rows), where=(rows > 0) & (columns > 0))
        if max(ratios.max(), 1 / ratios.min()) <= _IMBALANCE:
            break
        scaling *= ratios**0.25
    return np.exp2(np.round(np.log2(scaling)))
