"""One sample of a problem, and the value there of every term that a claim can hold."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, arb

from tauzero.characteristic.matrix.enclosure import enclose
from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.atoms import symbol
from tauzero.symbolic.equilibria.naming import DISEASE_FREE
from tauzero.symbolic.evaluation.balls import EnclosureError, ball_function, to_ball
from tauzero.symbolic.model import Model
from tauzero.symbolic.model.claims import R0, component_parts
from tauzero.symbolic.model.equilibrium import Equilibrium
from tauzero.theorems.claim.logic import Absent, Undecided, Undefined, terms
from tauzero.theorems.claim.problem import Problem, Values
from tauzero.theorems.claim.quantities import Estimate, Initial
from tauzero.theorems.evidence.equilibria import NamedEquilibria
from tauzero.theorems.evidence.functions import along, compiled, scanner
from tauzero.theorems.evidence.histories import Ramp
from tauzero.theorems.evidence.point_analysis import FLOAT_ERROR, Growth, PointAnalysis

_PERIODIC_ERROR = 1e-6  # relative: the error of the R0 of a periodic model
_INFINITE = 1e300  # stands for infinity, which no ball can compare
_RAMP_SHARES = np.linspace(0, 1, 9)  # where along a drawn history its conditions are checked
_GROWTH_SPAN = 200.0  # the least time over which a growth rate is simulated


class Effort(Enum):
    SCREEN = "only the hypothesis is wanted, many times"
    SEARCH = "one sample of many"
    PATIENT = "the given values, where a long run is worth its time"
    CAREFUL = "a failure is being confirmed"


@dataclass(frozen=True)
class Sample:
    """Exact values, and a history: None for the model's own."""

    values: Values
    history: Ramp | None = None


AnalysisCache = dict[Any, PointAnalysis]
"""PointAnalysis by model and values, so that claims that meet the same sample share the work."""


class Case:
    def __init__(
        self, problem: Problem, sample: Sample, effort: Effort, analyses: AnalysisCache | None = None
    ) -> None:
        self.problem, self.sample, self.effort = problem, sample, effort
        self._analyses = {} if analyses is None else analyses
        self._balls: dict[sp.Expr, arb] = {}
        self.estimated: set[sp.Expr] = set()
        """The terms met so far whose balls are estimates, and no proved enclosures."""

    @property
    def careful(self) -> bool:
        return self.effort is Effort.CAREFUL

    @cached_property
    def analysis(self) -> PointAnalysis:
        system, values = self.problem.system, self.sample.values
        key = (system, tuple(values.get(parameter) for parameter in system.parameters))
        if key not in self._analyses:
            self._analyses[key] = PointAnalysis(self.problem.at(values))
        return self._analyses[key]

    @property
    def model(self) -> Model:
        return self.analysis.model

    @cached_property
    def values(self) -> Mapping[str, float]:
        return {self.problem.name_of(name): float(value) for name, value in self.sample.values.items()}

    @property
    def _equilibria(self) -> NamedEquilibria:
        return NamedEquilibria(self.problem, self.analysis, self.ball, self.careful)

    def equilibrium(self, name: str) -> Equilibrium | None:
        """None where it does not exist. Raises Undecided where that cannot be told."""
        return self.analysis.remembered(
            ("equilibrium", name, self.careful), lambda: self._equilibria.named(name)
        )

    def is_periodic_solution(self, name: str) -> bool:
        return (
            name == DISEASE_FREE
            and not self.model.is_autonomous
            and name not in self.problem.system.named_equilibria
        )

    def growth(self, name: str) -> Growth | None:
        """The dominant exponent at an equilibrium, or at the periodic disease-free solution."""
        if self.is_periodic_solution(name):
            return self.analysis.remembered(
                ("invasion", self.careful), lambda: self.analysis.invasion(self.careful)
            )
        equilibrium, analysis = self.equilibrium(name), self.analysis
        if equilibrium is None or self.model.is_autonomous:
            return None if equilibrium is None else analysis.growth(equilibrium, self.careful)
        span = _GROWTH_SPAN * (10 if self.careful else 1)
        return analysis.remembered(
            ("growth", name, span), lambda: analysis.simulated_growth(equilibrium.point, None, span)
        )

    def terms_of(self, expressions: tuple[sp.Expr, ...]) -> list[sp.Expr]:
        key = ("terms", expressions)
        return self.problem.system.cached(
            key, lambda: list(sp.ordered(set().union(*map(terms, expressions))))
        )

    def balls(
        self, expressions: tuple[sp.Expr, ...], known: Mapping[sp.Expr, arb] = FrozenMap()
    ) -> list[arb]:
        """Enclosures of `expressions`. The terms that depend on the solution must be `known`."""
        arguments = self.terms_of(expressions)
        function = self.problem.system.cached(
            ("claimed", expressions), lambda: ball_function(expressions, arguments, estimate=True)
        )
        values = function(
            *(known[term] if known and term in known else self._term(term) for term in arguments)
        )
        values = [
            value.real if isinstance(value, acb) and value.imag.contains(0) else value for value in values
        ]
        if not all(isinstance(value, arb) and value.is_finite() for value in values):
            raise Undefined("a quantity is not a finite real number")
        return values

    def ball(self, expression: sp.Expr) -> arb:
        return self.balls((expression,))[0]

    def function_of_state(
        self, expressions: tuple[sp.Expr, ...]
    ) -> Callable[[np.ndarray, np.ndarray], list[np.ndarray]]:
        """`expressions` as a function of an array of times, and of one row of states for each."""
        constants, function = compiled(self.problem.system, expressions)
        return along(function, [float(self._term(term)) for term in constants])

    def past(self) -> tuple[np.ndarray, np.ndarray]:
        """Times up to 0 within the longest delay, and the history there."""
        ramp = self.sample.history
        if ramp is None:
            times = np.linspace(-self.analysis.reach, 0, 33)
            return times, self.analysis.past(times)
        shares = _RAMP_SHARES[:, None]
        return (_RAMP_SHARES - 1) * ramp.length, (1 - shares) * ramp.before + shares * ramp.now

    def closed_form(self, expression: sp.Expr) -> sp.Expr | None:
        """`expression` as an exact number, where every term in it has a formula."""
        formulas = {}
        for term in terms(expression) - self.sample.values.keys():
            parts = component_parts(term) if term.is_Symbol else None
            found = parts and self.equilibrium(parts[0])
            formulas[term] = found.formulas.get(symbol(parts[1]), term) if found and parts else term
        if R0 in formulas:
            formulas[R0] = self._reproduction_formula() or R0
        value = expression.xreplace(formulas).xreplace(dict(self.sample.values))
        return None if value.free_symbols else value

    def assume(self, term: sp.Expr, value: arb | Estimate) -> None:
        """Give `term` this value from now on."""
        if isinstance(value, Estimate):
            self.estimated.add(term)
            value = arb(max(-_INFINITE, min(value.value, _INFINITE)), value.error)
        self._balls[term] = value

    def _term(self, term: sp.Expr) -> arb:
        if term not in self._balls:
            self.assume(term, self._value(term))
        return self._balls[term]

    def _value(self, term: sp.Expr) -> arb | Estimate:
        if term in self.sample.values:
            return to_ball(self.sample.values[term])
        if term in self.problem.quantities:
            return self._computed(term)
        if term == R0:
            return self._reproduction_number()
        if not term.is_Symbol:
            return self._extreme(term)
        parts = component_parts(term)
        if parts is None:
            raise Undecided(f"{term} has no value")
        return self._component(*parts)

    def _computed(self, name: sp.Symbol) -> Estimate:
        quantity = self.problem.quantities[name]
        if isinstance(quantity, Initial):
            return Estimate(float(self.past()[1][-1, self.model.states.index(quantity.state)]), 0.0)
        effort = Effort.SEARCH if self.effort is Effort.SCREEN else self.effort
        value = self.analysis.remembered((name, effort, self.sample.history), lambda: quantity.function(self))
        if value is None:
            raise Undefined(f"{name} is not defined here")
        if isinstance(value, Estimate):
            return value
        return Estimate(float(value), FLOAT_ERROR * abs(value) if math.isfinite(value) else 0.0)

    def _reproduction_formula(self) -> sp.Expr | None:
        if (found := self.problem.reproduction) is None:
            return None
        if self.effort is Effort.SCREEN:
            return found.formula
        here = self._equilibria.disease_free()
        is_same = here is not None and dict(here.formulas) == dict(found.equilibrium.formulas)
        return (
            found.formula
            if is_same and self.model.system is found.system and self._equilibria.meets(found.assumed)
            else None
        )

    def _reproduction_number(self) -> arb | Estimate:
        from tauzero.bifurcation.threshold import basic_reproduction_number

        formula = self._reproduction_formula()
        if self.model.is_autonomous and (formula is None or self.effort is not Effort.SCREEN):
            self._equilibria.require_isolated(DISEASE_FREE, self._equilibria.disease_free())
        if formula is not None and not self.careful:
            return self.ball(formula)
        value = self.analysis.remembered("R0", lambda: basic_reproduction_number(self.model))
        if formula is not None and math.isclose(float(self.ball(formula)), value, rel_tol=_PERIODIC_ERROR):
            return self.ball(formula)
        return Estimate(value, value * (FLOAT_ERROR if self.model.is_autonomous else _PERIODIC_ERROR))

    def _component(self, name: str, state: str) -> arb | Estimate:
        if self.is_periodic_solution(name):
            raise Undecided(f"{name}.{state} varies in time; use liminf({state}) or limsup({state})")
        equilibrium = self.equilibrium(name)
        if equilibrium is None:
            raise Absent(name)
        value = equilibrium.state[state]
        if self.careful:
            try:
                return self.analysis.remembered(
                    ("enclosure", name), lambda: enclose(self.model, equilibrium)
                )[symbol(state)]
            except EnclosureError:
                return Estimate(value, FLOAT_ERROR * abs(value))
        return Estimate(value, 4 * math.ulp(value) * bool(value))

    def _extreme(self, term: sp.Expr) -> Estimate:
        system = self.problem.system
        constants, frequencies, extreme = system.cached(("extreme", term), lambda: scanner(system, term))
        numbers = tuple(float(self._term(constant)) for constant in constants)
        return extreme(numbers, tuple(map(float, self.balls(frequencies))) if frequencies else ())
