"""Which equilibrium a name in a claim means at one sample."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable

import sympy as sp
from flint import arb

from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.algebra import bounded
from tauzero.symbolic.atoms import TIME
from tauzero.symbolic.equilibria import find_equilibria, follow
from tauzero.symbolic.equilibria.naming import DISEASE_FREE
from tauzero.symbolic.equilibria.single import found_alone
from tauzero.symbolic.linear.linearisation import rest_residuals
from tauzero.symbolic.model.equilibrium import Equilibrium
from tauzero.symbolic.model.provisos import Proviso, provisos
from tauzero.theorems.claim.logic import Undecided, Undefined
from tauzero.theorems.claim.problem import Problem, Values
from tauzero.theorems.evidence.point_analysis import FLOAT_ERROR, PointAnalysis


class NamedEquilibria:
    """`ball` encloses an expression at the sample."""

    def __init__(
        self, problem: Problem, analysis: PointAnalysis, ball: Callable[[sp.Expr], arb], careful: bool
    ) -> None:
        self._problem, self._analysis, self._model = problem, analysis, analysis.model
        self._ball, self._careful = ball, careful

    def named(self, name: str) -> Equilibrium | None:
        model, line = self._model, self._problem.line_of(name)
        if not model.is_autonomous:
            if not self._is_solved_by(line):
                raise Undecided(f"the model varies in time, and {name} is no constant solution of it")
            return self._as_stated(name, line)
        if alone := self._found_alone(name, line):
            return alone
        found = self._analysis.equilibria
        if not model.states:
            return found.equilibria[0]
        equilibrium = found.named(name)
        if not line:
            self.require_isolated(name, equilibrium)
        if line and not (equilibrium and self._is_at(equilibrium, line)):
            if self._is_solved_by(line):  # it is not admissible, or is one of a family
                return self._as_stated(name, line)
            equilibrium = self._followed(name) if name in self._problem.system.named_equilibria else None
        if equilibrium is None and (not found.complete or any(e.structural_zeros for e in found.equilibria)):
            raise Undecided(f"{name} was not found, but the list of equilibria may be incomplete")
        return equilibrium

    def _found_alone(self, name: str, line: Values) -> Equilibrium | None:
        """A failure is confirmed from the whole list, and not by this short cut."""
        if self._careful or not self._model.states:
            return None
        return self._analysis.remembered(("alone", name), lambda: found_alone(self._model, name, line))

    def disease_free(self) -> Equilibrium | None:
        """The one that R0 belongs to."""
        line = self._problem.line_of(DISEASE_FREE)
        return self._found_alone(DISEASE_FREE, line) or self._analysis.equilibria.named(DISEASE_FREE)

    def require_isolated(self, name: str, equilibrium: Equilibrium | None) -> None:
        """Refuse a member of a family that the file does not choose, or that only a special value makes."""
        if equilibrium is not None and self._problem.is_arbitrary(equilibrium):
            raise Undecided(f"{name} is one of a family, and the file has no full history to choose it")
        if equilibrium is not None and equilibrium.structural_zeros and self._problem.ranges:
            usual = find_equilibria(self._problem.generic).equilibria
            if equilibrium.structural_zeros > max(
                (other.structural_zeros for other in usual), default=math.inf
            ):
                raise Undecided(f"{name} is one of a family of equilibria at these values")

    def _is_solved_by(self, line: Values) -> bool:
        """Whether `line` gives every state, and is a constant solution wherever its formulas have values."""
        system = self._model.system

        def build() -> tuple[Proviso, ...] | None:
            residuals = rest_residuals(system)
            if len(line) < len(system.states):
                return None
            is_solved = all(bounded.is_zero(part.xreplace(dict(line))) for part in residuals)
            needed = (proviso for proviso in provisos(residuals, line) if not proviso.expression.has(TIME))
            return tuple(needed) if is_solved else None

        needed = system.cached(("solved by", FrozenMap(line)), build)
        return needed is not None and self.meets(needed)

    def meets(self, needed: Iterable[Proviso]) -> bool:
        def ball_of(expression: sp.Expr) -> arb:
            try:
                return self._ball(expression)
            except Undecided:
                return arb.nan()

        return all(proviso.holds(ball_of) for proviso in needed)

    def _followed(self, name: str) -> Equilibrium | None:
        """A guess that was made for the given values may lead to another equilibrium at these."""
        reference = self._problem.reference
        start = None if reference is None else reference.named(name)
        if reference is None or start is None:
            return self._analysis.equilibria.named(name)
        moved = follow(self._model, start)
        if moved is None and len(self._analysis.equilibria.equilibria) >= len(reference.equilibria):
            raise Undecided(f"{name} cannot be followed from the given values to these")
        return moved

    def _as_stated(self, name: str, line: Values) -> Equilibrium | None:
        system = self._problem.system
        try:
            state = {s.name: float(self._ball(line[s])) for s in system.states}
        except Undefined:
            return None
        is_admissible = all(state[s.name] >= 0 for s in system.nonnegative)
        return Equilibrium(name, FrozenMap(state), FrozenMap(line)) if is_admissible else None

    def _is_at(self, equilibrium: Equilibrium, line: Values) -> bool:
        try:
            stated = {state.name: float(self._ball(value)) for state, value in line.items()}
        except Undefined:
            return False
        return all(
            math.isclose(equilibrium.state[name], value, rel_tol=FLOAT_ERROR)
            for name, value in stated.items()
        )
