"""The second and third derivatives of a model's right side at an equilibrium, from exact derivatives.

They are multilinear forms on histories. A normal form needs them only on exponential histories
v exp(lambda s), for which a delayed value is a factor and a distributed delay is a kernel's transform.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cache
from itertools import islice, permutations

import numpy as np
import sympy as sp
from flint import acb
from numpy.typing import NDArray

from tauzero.characteristic.matrix.ball_terms import ball_terms, evaluate
from tauzero.characteristic.matrix.enclosure import enclose
from tauzero.core.errors import ComputationError
from tauzero.symbolic.algebra.kernels import at_rest
from tauzero.symbolic.atoms import AGE, SPECTRAL, multiplier, undelayed
from tauzero.symbolic.evaluation.balls import WORKING_BITS, precision
from tauzero.symbolic.evaluation.floats import numeric_function, switches
from tauzero.symbolic.features import CONSTANT_DELAYS
from tauzero.symbolic.linear.operator import SpectralTerm
from tauzero.symbolic.linear.variation import Factor, Term, taylor_terms
from tauzero.symbolic.model import Model, System
from tauzero.symbolic.model.equilibrium import Equilibrium

SUPPORTS = CONSTANT_DELAYS

Vector = NDArray[np.complex128]
Mode = tuple[Vector, complex]
"""The history v exp(lambda s), as (v, lambda)."""

ROUNDING = 1e-13  # a sum this small beside its terms is 0 but for rounding
_ORDER = 3
_KINK = 1e-12  # a switch that is this near zero, beside the size of its terms, sits on its corner


class _Derivatives:
    """The structure of the forms, shared by all parameter values."""

    def __init__(self, system: System) -> None:
        states, arguments = frozenset(system.states), [*system.parameters, *system.states]
        self.terms = [_at_rest(t) for t in taylor_terms(system.rates, system.states, _ORDER) if t.degree > 1]
        """Those of second and third order, at rest."""
        self.coefficients = numeric_function([term.coefficient for term in self.terms], arguments)
        factors = [factor for term in self.terms for factor in term.factors]
        self.kernels = {factor.kernel for factor in factors if factor.kernel}
        self.readings = list(dict.fromkeys(reading for factor in factors for reading in factor.readings))
        columns = {state: column for column, state in enumerate(system.states)}
        self.columns = [columns[multiplier(reading).state] for reading in self.readings]
        gains = [gain * sp.exp(-SPECTRAL * lag) for _, lag, gain in map(multiplier, self.readings)]
        gains = [at_rest(gain.xreplace({AGE: sp.S.Zero})) for gain in gains]
        self.multipliers = numeric_function(gains, [SPECTRAL, *arguments])
        """That of each of `readings` at a given lambda, without the factor that depends on the age."""
        kinks = [at_rest(s) for rate in system.rates for s in switches(rate) if s.free_symbols & states]
        sizes = [(kink, sp.Add(*map(abs, sp.Add.make_args(kink)))) for kink in kinks if not kink.has(AGE)]
        self.corners = numeric_function([part for pair in sizes for part in pair], arguments)


class Forms:
    """The forms at one equilibrium: `forms(a, b)` is B(a, b) and `forms(a, b, c)` is C(a, b, c)."""

    def __init__(self, model: Model, equilibrium: Equilibrium) -> None:
        model.require(SUPPORTS, "the normal form")
        system = model.system
        self._structure = structure = system.cached("forms", lambda: _Derivatives(system))
        self._arguments = arguments = np.array([*model.floats, *equilibrium.point])
        with np.errstate(all="ignore"):
            numbers = [complex(number) for number in structure.coefficients(*arguments)]
            corners = np.reshape(np.array(structure.corners(*arguments), float), (-1, 2))
        self._coefficients = _without_noise(model, equilibrium, structure.terms, numbers)
        on_a_corner = (abs(corners[:, 0]) <= _KINK * corners[:, 1]).any()
        self.is_smooth = bool(np.isfinite(numbers).all() and not on_a_corner)
        with precision(WORKING_BITS):
            values = enclose(model, equilibrium) if structure.kernels else {}
            self._transforms = {
                k: ball_terms(system, SpectralTerm.of(k), values, estimate=True) for k in structure.kernels
            }

    def __call__(self, *modes: Mode) -> Vector:
        """The Taylor terms of this degree, summed over all ways to give each of their readings one mode."""
        total, sizes = np.zeros(len(modes[0][0]), complex), np.zeros(len(modes[0][0]))
        samples = [self._samples(*mode) for mode in modes]

        @cache
        def response(factor: Factor, chosen: tuple[int, ...]) -> complex:
            pairs = list(zip(factor.readings, chosen, strict=True))
            value = complex(math.prod(samples[index][reading] for reading, index in pairs))
            if factor.kernel is None:
                return value
            rate = complex(sum(modes[index][1] for reading, index in pairs if reading.has(AGE)))
            with precision(WORKING_BITS):
                return value * sum(complex(part.value(acb(rate))) for part in self._transforms[factor.kernel])

        for term, coefficient in zip(self._structure.terms, self._coefficients, strict=True):
            for order in map(iter, permutations(range(term.degree))) if term.degree == len(modes) else ():
                responses = (response(f, tuple(islice(order, len(f.readings)))) for f in term.factors)
                value = coefficient * math.prod(responses)
                total[term.row] += value
                sizes[term.row] += abs(value)
        return np.where(abs(total) < ROUNDING * sizes, 0, total)

    def _samples(self, vector: Vector, rate: complex) -> dict[sp.Expr, complex]:
        """The value of each reading on a mode."""
        values = vector[self._structure.columns] * self._structure.multipliers(rate, *self._arguments)
        return dict(zip(self._structure.readings, values.tolist(), strict=True))


def _without_noise(
    model: Model, equilibrium: Equilibrium, terms: list[Term], numbers: list[complex]
) -> list[complex]:
    """The coefficients, with 0 for each tiny one that ball arithmetic cannot tell from 0, like sin(pi)."""
    limit = _KINK * max([1.0, *map(abs, numbers)])
    tiny = [k for k, number in enumerate(numbers) if 0 < abs(number) < limit]
    if not tiny:
        return numbers
    try:
        with precision(WORKING_BITS):
            values = enclose(model, equilibrium, estimate=True)
            balls = evaluate(model.system, tuple(terms[k].coefficient for k in tiny), values, estimate=True)
    except ComputationError:
        return numbers
    zeros = {k for k, ball in zip(tiny, balls, strict=True) if ball.is_finite() and ball.contains(0)}
    return [0j if k in zeros else number for k, number in enumerate(numbers)]


def _at_rest(term: Term) -> Term:
    factors = (Factor(r, k and replace(k, density=undelayed(k.density))) for r, k in term.factors)
    return term._replace(coefficient=at_rest(term.coefficient), factors=tuple(factors))
