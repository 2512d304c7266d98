"""The characteristic matrix in ball arithmetic, from exact parameters and an enclosure of the equilibrium.

    Delta(z) = -sum_k matrices[k] terms[k](z)

The float64 matrix is rounded from this one, so both describe the same function.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import sympy as sp
from flint import acb, acb_mat, arb

from tauzero.characteristic.matrix.ball_terms import BallGamma, BallTerm, ball_terms
from tauzero.characteristic.matrix.ball_terms import evaluate as evaluate_balls
from tauzero.characteristic.matrix.enclosure import Values, enclose
from tauzero.characteristic.matrix.structure import Structure, rank_bound, structure_of
from tauzero.characteristic.matrix.typed import Divisor
from tauzero.symbolic.evaluation.balls import Ball, BallFunction, ball_function
from tauzero.symbolic.evaluation.elementary import integer_power
from tauzero.symbolic.linear.operator import CharacteristicOperator, SpectralTerm
from tauzero.symbolic.model import Model, System
from tauzero.symbolic.model.equilibrium import Equilibrium


@dataclass(frozen=True)
class Pole:
    """A pole of the characteristic function, of at most this order. Clearing the poles gives F."""

    location: acb
    order: int
    in_determinant: bool
    """True for a kernel's pole, which det Delta has. A typed denominator is already cleared from it."""
    cancelled: int = 0
    """F is proved to vanish here to this order."""


@dataclass(frozen=True)
class BallBlock:
    indices: tuple[int, ...]
    operator: CharacteristicOperator
    sources: tuple[SpectralTerm, ...]
    """The spectral term from which each of `terms` comes. A kernel may have several."""
    terms: tuple[BallTerm, ...]
    entries: tuple[Mapping[tuple[int, int], Ball], ...]
    """For each term, the entries of its matrix that are not zero by structure."""
    poles: tuple[Pole, ...]

    @property
    def size(self) -> int:
        return len(self.indices)

    @cached_property
    def matrices(self) -> tuple[acb_mat, ...]:
        matrices = tuple(acb_mat(self.size, self.size) for _ in self.entries)
        for matrix, entries in zip(matrices, self.entries, strict=True):
            for place, entry in entries.items():
                matrix[place] = entry
        return matrices

    @property
    def jacobians(self) -> tuple[acb_mat, ...]:
        """The J_k in Delta = z I - sum_k J_k terms[k]. An operator of another form is refused."""
        self.operator.require_retarded()
        return self.matrices[:-1]

    @cached_property
    def row_sums(self) -> list[list[arb]]:
        """For each term and each row, the sum of the moduli of the entries."""
        sums = [[arb(0)] * self.size for _ in self.entries]
        for rows, entries in zip(sums, self.entries, strict=True):
            for (row, _), entry in entries.items():
                rows[row] += abs(entry)
        return sums

    def __call__(self, z: acb, order: int = 0) -> acb_mat:
        """Delta, or its derivative of this order."""
        total = acb_mat(self.size, self.size) if order else -self.matrices[0]
        for matrix, term in zip(self.matrices[1:], self.terms[1:], strict=True):
            total -= matrix * term.value(z, order)
        return total

    def determinant(self, z: acb) -> acb:
        return self(z).det()

    def clearing(self, z: acb) -> acb:
        """The polynomial by which det Delta is multiplied to give F."""
        product = acb(1)
        for pole in self.poles:
            if pole.in_determinant:
                product *= integer_power(z - pole.location, pole.order)
        return product


@dataclass(frozen=True)
class BallMatrix:
    system: System
    structure: Structure
    values: Values
    estimate: bool

    @cached_property
    def blocks(self) -> tuple[BallBlock, ...]:
        """The diagonal blocks: det Delta is the product of their determinants."""
        return tuple(map(self._block, self.structure.blocks, self.structure.blocks.values()))

    @cached_property
    def whole(self) -> BallBlock:
        divisors = sum(self.structure.blocks.values(), ())
        return self._block(tuple(range(self.structure.operator.size)), divisors)

    def _block(self, indices: tuple[int, ...], divisors: Sequence[Divisor]) -> BallBlock:
        arguments = (*self.system.parameters, *self.system.states)

        def build() -> tuple[CharacteristicOperator, BallFunction, list[int]]:
            operator = self.structure.operator.restricted(indices)
            function = ball_function([entry for *_, entry in operator], arguments, estimate=self.estimate)
            return operator, function, [rank_bound(a) if g.kernels else 0 for g, a in operator.parts.items()]

        operator, function, ranks = self.system.cached((self.structure, indices, self.estimate), build)
        balls = iter(function(*(self.values[argument] for argument in arguments)))
        terms: list[BallTerm] = []
        sources, entries, kernels = [], [], []
        for (source, places), rank in zip(operator.parts.items(), ranks, strict=True):
            part = {place: next(balls) for place in places}
            if terms and all(ball.is_zero() for ball in part.values()):
                continue
            summands = ball_terms(self.system, source, self.values, self.estimate)
            sources += [source] * len(summands)
            terms += summands
            entries += [part] * len(summands)
            kernels.append((summands, list(part), rank))
        poles = _kernel_poles(kernels) + [pole for divisor in divisors for pole in self._zeros(divisor)]
        return BallBlock(indices, operator, tuple(sources), tuple(terms), tuple(entries), tuple(poles))

    def _zeros(self, divisor: Divisor) -> list[Pole]:
        coefficients = evaluate_balls(self.system, divisor.coefficients, self.values, self.estimate)
        return [Pole(zero, divisor.order, False, divisor.cancelled) for zero in _roots_of(coefficients)]


def _roots_of(coefficients: Sequence[Ball]) -> list[acb]:
    """Enclosures of the zeros of a polynomial, constant first. Multiple zeros get overlapping balls."""
    if len(coefficients) == 2:
        return [acb(-coefficients[0] / coefficients[1])]
    size = len(coefficients) - 1
    companion = acb_mat(size, size)
    for column, coefficient in enumerate(coefficients[:-1]):
        companion[size - 1, column] = -coefficient / coefficients[-1]
        if column:
            companion[column - 1, column] = 1
    return list(companion.eig(multiple=True, nonstop=True))


def _kernel_poles(kernels: Sequence[tuple[Sequence[BallTerm], Sequence[tuple[int, int]], int]]) -> list[Pole]:
    """The poles of det Delta, from each kernel's terms, its places in the matrix and the rank of that matrix.

    A pole of order p in a matrix of rank r has order at most p r in the determinant. That is applied to each
    kernel, and to all that share the pole together.
    """
    sharing: dict[sp.Expr, dict[int, int]] = defaultdict(dict)
    locations = {}
    for index, (terms, _, _) in enumerate(kernels):
        for term in terms:
            if isinstance(term, BallGamma) and term.pole_order:
                orders = sharing[term.formula]
                orders[index] = max(orders.get(index, 0), term.pole_order)
                locations[term.formula] = acb(-term.rate)
    poles = []
    for formula, orders in sharing.items():
        lines = zip(*(place for index in orders for place in kernels[index][1]), strict=True)
        together = max(orders.values()) * min(len(set(line)) for line in lines)
        apart = sum(order * kernels[index][2] for index, order in orders.items())
        poles.append(Pole(locations[formula], min(apart, together), True))
    return poles


def ball_matrix(
    model: Model,
    equilibrium: Equilibrium | None,
    parameters: Mapping[str, arb] | None = None,
    guess: Mapping[str, float] | None = None,
    *,
    estimate: bool = False,
) -> BallMatrix:
    """Delta at the working precision. The arguments are those of `enclosure.enclose`."""
    values = enclose(model, equilibrium, parameters, guess, estimate=estimate)
    structure = structure_of(model, equilibrium, at_values=not parameters)
    return BallMatrix(model.system, structure, values, estimate)
