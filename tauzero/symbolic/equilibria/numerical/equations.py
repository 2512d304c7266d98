"""A square system of equations, evaluated in float64 for searching and solved by Newton's method in balls."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from flint import arb_mat, ctx
from numpy.typing import NDArray

from tauzero.numerics.krawczyk import newton
from tauzero.symbolic.atoms import Memory
from tauzero.symbolic.evaluation.floats import numeric_function
from tauzero.symbolic.model.values import Ball, Values

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Equations:
    """`expressions` = 0, one for each of the `unknowns`."""

    unknowns: tuple[sp.Symbol, ...]
    expressions: tuple[sp.Expr, ...]

    @cached_property
    def jacobian(self) -> dict[tuple[int, int], sp.Expr]:
        """The nonzero entries."""
        columns = {unknown: column for column, unknown in enumerate(self.unknowns)}
        slopes: dict[tuple[int, int], list[sp.Expr]] = {}
        for row, expression in enumerate(self.expressions):
            for term in sp.Add.make_args(expression):
                number, rest = term.as_coeff_Mul()
                for unknown in sorted(rest.free_symbols & columns.keys(), key=columns.__getitem__):
                    slope = sp.S.One if rest == unknown else rest.diff(unknown)
                    slopes.setdefault((row, columns[unknown]), []).append(number * slope)
        return {place: sp.Add(*parts) for place, parts in slopes.items()}

    @cached_property
    def fixed_point_forms(self) -> list[tuple[int, sp.Expr, sp.Expr]]:
        """Each way to read an equation as slope * unknown + rest, with the unknown's index."""
        forms = []
        for expression in self.expressions:
            terms = sp.Add.make_args(expression)
            for column, unknown in enumerate(self.unknowns):
                multiples = [term for term in terms if unknown in sp.Mul.make_args(term)]
                if multiples:
                    rest = sp.Add(*(term for term in terms if term not in multiples))
                    forms.append((column, sp.Add(*(term / unknown for term in multiples)), rest))
        return forms

    @cached_property
    def length(self) -> int:
        """A measure of what one evaluation of the equations and their Jacobian costs."""
        parts = set().union(*map(sp.preorder_traversal, (*self.expressions, *self.jacobian.values())))
        return sum(len(part.args) for part in parts)

    @cached_property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        symbols = set().union(*(expression.free_symbols for expression in self.expressions))
        return tuple(sp.ordered(symbols - set(self.unknowns)))

    @cached_property
    def needs_quadrature(self) -> bool:
        """Whether an integral without a closed form holds an unknown, so that every evaluation is slow."""
        memories = set().union(*(expression.atoms(Memory) for expression in self.expressions))
        return any(memory.free_symbols.intersection(self.unknowns) for memory in memories)

    def constants(self, values: Values) -> Floats:
        """The values of the `parameters`."""
        return np.array([float(values(parameter)) for parameter in self.parameters])

    def evaluate(self, points: Floats, constants: Floats) -> tuple[Floats, Floats]:
        """The residuals and the Jacobians at each row of `points`; NaN where they are undefined."""
        count, order = points.shape
        table = np.empty((count, order + len(self.jacobian)))
        with np.errstate(all="ignore"):
            if count == 1 or self.needs_quadrature:
                table[:] = [self._function(*point, *constants) for point in points]
            else:
                for column, entry in enumerate(self._function(*points.T, *constants)):
                    table[:, column] = entry
        jacobians = np.zeros((count, order * order))
        jacobians[:, self._places] = table[:, order:]
        return table[:, :order], jacobians.reshape(count, order, order)

    def at(self, point: Floats, constants: Floats) -> tuple[Floats, Floats]:
        """`evaluate` at one point, for a loop that has silenced NumPy's warnings itself."""
        order, entries = len(point), np.array(self._function(*point, *constants), float)
        jacobian = np.zeros(order * order)
        jacobian[self._places] = entries[order:]
        return entries[:order], jacobian.reshape(order, order)

    def refine(self, values: Values, start: Sequence[Any]) -> list[Ball] | None:
        """The solution that `newton` reaches from `start`. It may be multiple, so its radii are estimates."""

        def linearised(point: list[Ball]) -> tuple[list[Ball], arb_mat]:
            here = values.given(dict(zip(self.unknowns, point, strict=True)))
            matrix = arb_mat(len(point), len(point))
            for place, entry in self.jacobian.items():
                matrix[place] = here(entry)
            return [here(expression) for expression in self.expressions], matrix

        return newton(linearised, start, 2 * ctx.prec)

    @cached_property
    def _places(self) -> list[int]:
        return [row * len(self.unknowns) + column for row, column in self.jacobian]

    @cached_property
    def _function(self) -> Callable[..., list[Any]]:
        return numeric_function(
            [*self.expressions, *self.jacobian.values()], [*self.unknowns, *self.parameters]
        )
