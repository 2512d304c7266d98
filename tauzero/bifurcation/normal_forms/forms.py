"""The second and third derivatives of a model's right side at an equilibrium, from exact derivatives.

They are multilinear forms on histories. A normal form needs them only on exponential histories
v exp(lambda s), for which a delayed value is a factor and a distributed delay is a kernel's transform.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import Any

import numpy as np
import sympy as sp
from flint import acb
from numpy.typing import NDArray

from tauzero.characteristic.matrix.ball_terms import ball_terms, evaluate
from tauzero.characteristic.matrix.enclosure import enclose
from tauzero.core.errors import ComputationError
from tauzero.symbolic.algebra.kernels import Kernel, at_rest
from tauzero.symbolic.atoms import AGE, Lag, Memory, undelayed
from tauzero.symbolic.evaluation.balls import WORKING_BITS, precision
from tauzero.symbolic.evaluation.floats import numeric_function, switches
from tauzero.symbolic.features import DISCRETE_DELAYS, DISTRIBUTED_DELAYS
from tauzero.symbolic.linear.linearisation import partials
from tauzero.symbolic.model import Model, System
from tauzero.symbolic.model.equilibrium import Equilibrium

SUPPORTS = (DISCRETE_DELAYS, DISTRIBUTED_DELAYS)

Vector = NDArray[np.complex128]
Mode = tuple[Vector, complex]
"""The history v exp(lambda s), as (v, lambda)."""
Readings = tuple[sp.Expr, ...]
"""States, lags or memories by which an expression is differentiated."""

ROUNDING = 1e-13  # a sum this small beside its terms is 0 but for rounding
_ORDER = 3
_KINK = 1e-12  # a switch that is this near zero, beside the size of its terms, sits on its corner


@dataclass(frozen=True)
class _Derivatives:
    """The structure of the forms, shared by all parameter values."""

    outer: list[tuple[int, Readings]]
    """The row of each nonzero derivative of the rates, and what it is taken by."""
    values: Any
    """Evaluates those derivatives, then the constant part of each lag in `lags`."""
    lags: list[sp.Expr]
    inner: dict[Memory, list[tuple[Readings, Kernel]]]
    """The derivatives of each integrand, as kernels."""
    corners: Any
    formulas: Readings
    """The derivatives in `outer`."""


class Forms:
    """The forms at one equilibrium: `forms(a, b)` is B(a, b) and `forms(a, b, c)` is C(a, b, c)."""

    def __init__(self, model: Model, equilibrium: Equilibrium) -> None:
        model.require(SUPPORTS, "the normal form")
        system = model.system
        self._structure = structure = system.cached("forms", lambda: _derivatives(system))
        arguments = np.array([*model.floats, *equilibrium.point])
        with np.errstate(all="ignore"):
            numbers = [complex(number) for number in structure.values(*arguments)]
            corners = np.reshape(np.array(structure.corners(*arguments), float), (-1, 2))
        self._coefficients = _without_noise(model, equilibrium, structure, numbers[: len(structure.outer)])
        self._lags = dict(zip(structure.lags, numbers[len(structure.outer) :], strict=True))
        self._columns = {state: column for column, state in enumerate(system.states)}
        on_a_corner = (abs(corners[:, 0]) <= _KINK * corners[:, 1]).any()
        self.is_smooth = bool(np.isfinite(numbers).all() and not on_a_corner)
        with precision(WORKING_BITS):
            values = enclose(model, equilibrium) if structure.inner else {}
            kernels = {kernel for terms in structure.inner.values() for _, kernel in terms}
            self._transforms = {
                kernel: ball_terms(system, kernel, values, estimate=True) for kernel in kernels
            }

    def __call__(self, *modes: Mode) -> Vector:
        """Faà di Bruno's formula: a memory may take several of the modes, and anything else takes one."""
        total, sizes = np.zeros(len(self._columns), complex), np.zeros(len(self._columns))
        known: dict[tuple[sp.Expr, tuple[int, ...]], complex] = {}

        def response(reading: sp.Expr, group: tuple[int, ...]) -> complex:
            if (reading, group) not in known:
                known[reading, group] = self._response(reading, [modes[index] for index in group])
            return known[reading, group]

        groupings = _PARTITIONS[len(modes)]
        for (row, readings), coefficient in zip(self._structure.outer, self._coefficients, strict=True):
            for groups in (groups for groups in groupings if len(groups) == len(readings)):
                orders = dict.fromkeys(permutations(readings))
                terms = [coefficient * math.prod(map(response, order, groups)) for order in orders]
                total[row] += sum(terms)
                sizes[row] += sum(map(abs, terms))
        return np.where(abs(total) < ROUNDING * sizes, 0, total)

    def _response(self, reading: sp.Expr, modes: Sequence[Mode]) -> complex:
        """The derivative of one reading in the directions `modes`."""
        if not isinstance(reading, Memory):
            return self._sample(reading, modes[0]) if len(modes) == 1 else 0j
        total = 0j
        for readings, kernel in self._structure.inner[reading]:
            for order in dict.fromkeys(permutations(readings)) if len(readings) == len(modes) else ():
                rate = sum(mode[1] for inner, mode in zip(order, modes, strict=True) if inner.has(AGE))
                with precision(WORKING_BITS):
                    transform = sum(
                        complex(term.value(acb(complex(rate)))) for term in self._transforms[kernel]
                    )
                total += transform * math.prod(map(self._sample, order, modes))
        return total

    def _sample(self, reading: sp.Expr, mode: Mode) -> complex:
        """The value of a state or lag on `mode`, apart from the factor that depends on the age."""
        vector, rate = mode
        if not isinstance(reading, Lag):
            return vector[self._columns[reading]]
        return vector[self._columns[reading.state]] * np.exp(-rate * self._lags[reading.lag])


_PARTITIONS: dict[int, list[tuple[tuple[int, ...], ...]]] = {
    2: [((0,), (1,)), ((0, 1),)],
    3: [((0,), (1,), (2,)), ((0, 1), (2,)), ((0, 2), (1,)), ((1, 2), (0,)), ((0, 1, 2),)],
}


def _without_noise(
    model: Model, equilibrium: Equilibrium, structure: _Derivatives, numbers: list[complex]
) -> list[complex]:
    """The derivatives, with 0 for each tiny one that ball arithmetic cannot tell from 0, like sin(pi)."""
    limit = _KINK * max([1.0, *map(abs, numbers)])
    tiny = [k for k, number in enumerate(numbers) if 0 < abs(number) < limit]
    if not tiny:
        return numbers
    try:
        with precision(WORKING_BITS):
            values = enclose(model, equilibrium, estimate=True)
            balls = evaluate(model.system, tuple(structure.formulas[k] for k in tiny), values, estimate=True)
    except ComputationError:
        return numbers
    zeros = {k for k, ball in zip(tiny, balls, strict=True) if ball.is_finite() and ball.contains(0)}
    return [0j if k in zeros else number for k, number in enumerate(numbers)]


def _derivatives(system: System) -> _Derivatives:
    states = frozenset(system.states)
    outer = [
        (row, readings, at_rest(derivative))
        for row, rate in enumerate(system.rates)
        for readings, derivative in tower(rate, states)
        if len(readings) > 1 or isinstance(readings[0], Memory)
    ]
    inner = {
        memory: [
            (readings, Kernel(undelayed(derivative), memory.lower, memory.upper))
            for readings, derivative in tower(memory.integrand, states)
        ]
        for memory in system.memories
    }
    lags = list(sp.ordered({lag.lag for rate in system.rates for lag in rate.atoms(Lag)}))
    quantities = [derivative for *_, derivative in outer] + [lag.xreplace({AGE: sp.S.Zero}) for lag in lags]
    kinks = [
        at_rest(switch) for rate in system.rates for switch in switches(rate) if switch.free_symbols & states
    ]
    sizes = [(kink, sp.Add(*map(abs, sp.Add.make_args(kink)))) for kink in kinks if not kink.has(AGE)]
    arguments = [*system.parameters, *system.states]
    return _Derivatives(
        [(row, readings) for row, readings, _ in outer],
        numeric_function(quantities, arguments),
        lags,
        inner,
        numeric_function([part for pair in sizes for part in pair], arguments),
        tuple(derivative for *_, derivative in outer),
    )


def tower(
    expression: sp.Expr, states: frozenset[sp.Symbol], taken: Readings = ()
) -> Iterator[tuple[Readings, sp.Expr]]:
    """Each nonzero partial derivative up to the third, once for each set of readings."""
    for reading, derivative in partials(expression, states):
        if derivative == 0 or (taken and sp.default_sort_key(reading) < sp.default_sort_key(taken[-1])):
            continue
        yield (*taken, reading), derivative
        if len(taken) + 1 < _ORDER:
            yield from tower(derivative, states, (*taken, reading))
