"""What a proof may use: the hypothesis as inequalities, its ties, and the formulas of the equilibria."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

import sympy as sp

from tauzero.core.frozen import FrozenMap
from tauzero.symbolic import bounded
from tauzero.symbolic.atoms import symbol
from tauzero.symbolic.claims import R0, All, AnyOf, Comparison, component_parts
from tauzero.symbolic.equilibria import SymbolicEquilibrium, symbolic_equilibria
from tauzero.symbolic.equilibria.naming import DISEASE_FREE, ENDEMIC
from tauzero.symbolic.model import Model
from tauzero.theorems.inequalities import Positive, follows
from tauzero.theorems.logic import OVER_TIME, Test, excess
from tauzero.theorems.problem import Interval, Problem
from tauzero.theorems.ties import ties_of

MAX_STATES = 8  # of a model whose equilibria and characteristic function are written out
_MAX_CASES = 4  # into which the alternatives of a hypothesis are split


@dataclass(frozen=True)
class Knowledge:
    """`changes` put in the fixed values, the ties and the formula of R0."""

    problem: Problem
    model: Model
    changes: Mapping[sp.Expr, sp.Expr]
    facts: tuple[Positive, ...] = ()

    @classmethod
    def of(cls, problem: Problem, model: Model) -> Knowledge:
        changes = {name: value for name, value in problem.given.items() if name not in problem.domain}
        ties, facts = ties_of(problem), []
        slopes = [tie.slope.xreplace(changes) for tie in ties]
        is_unique = all(any(follows(Positive(s), (), problem.domain) for s in (m, -m)) for m in slopes)
        for tie in ties if is_unique and all(tie.value is not None for tie in ties) else ():
            span = problem.domain[tie.parameter]
            changes[tie.parameter] = sp.S(tie.value).xreplace(changes)
            if span.lower.is_finite:
                facts.append(Positive(changes[tie.parameter] - span.lower, span.open_below))
        if problem.reproduction is not None and not model.system.kept:
            changes[R0] = problem.reproduction[0].xreplace(changes)
        return cls(problem, model, changes, tuple(facts))

    def assuming(self, tests: Iterable[Test]) -> Iterator[Knowledge]:
        """Cases that cover `tests`. What is no inequality is left out, which only weakens them."""
        factors = [[self.facts]]
        for options in map(self._alternatives, tests):
            if len(options) * math.prod(map(len, factors)) <= _MAX_CASES:
                factors.append(options)
        return (replace(self, facts=tuple(itertools.chain(*case))) for case in itertools.product(*factors))

    def _alternatives(self, test: Test) -> list[tuple[Positive, ...]]:
        if isinstance(test, AnyOf):
            return [option for part in test.parts for option in self._alternatives(part)]
        if isinstance(test, All):
            cases = itertools.product(*map(self._alternatives, test.parts))
            # One more than may be used is enough for the whole condition to be left out.
            return [tuple(itertools.chain(*case)) for case in itertools.islice(cases, _MAX_CASES + 1)]
        if isinstance(test, Comparison) and test.operator[0] in "<>" and not self.problem.reads_history(test):
            return [(self.inequality(test),)]
        return [()]

    def inequality(self, test: Comparison) -> Positive:
        """`test` in the parameters. Roots, as in the R0 of a host and a vector, are squared away."""
        sides = [self.written_out(side) for side in (test.left, test.right)]
        has_root = any(power.exp.as_numer_denom()[1] == 2 for power in sp.Tuple(*sides).atoms(sp.Pow))
        if has_root and all(
            not s.is_Add and follows(Positive(s, False), (), self.problem.domain) for s in sides
        ):
            sides = [side**2 for side in sides]
        return Positive(excess(replace(test, left=sides[0], right=sides[1])), len(test.operator) == 1)

    def written_out(self, expression: sp.Expr) -> sp.Expr:
        formulas = {}
        for name, (equilibrium, state) in components(expression).items():
            case = self.equilibrium(equilibrium)
            if case is not None and not case.unknowns:
                formulas[name] = case.formulas[symbol(state)]
        return self.plain(expression.xreplace(formulas))

    def plain(self, expression: sp.Expr) -> sp.Expr:
        """`expression` with the changes made, and exp(-(d + lambda) tau) as exp(-d tau) exp(-lambda tau)."""
        changed = expression.xreplace(self.changes)
        return changed.xreplace(
            {wave: sp.exp(bounded.expand(wave.args[0])) for wave in changed.atoms(sp.exp)}
        )

    def is_closed(self, test: Comparison) -> bool:
        """Whether `test` can be written in the parameters alone."""
        sides = sp.Tuple(self.written_out(test.left), self.written_out(test.right))
        return not sides.has(*OVER_TIME) and sides.free_symbols <= set(self.problem.domain)

    def holds(
        self, expression: sp.Expr, strict: bool = True, more: Mapping[sp.Symbol, Interval] = FrozenMap()
    ) -> bool:
        """Whether `expression` is shown to be positive or, unless `strict`, 0."""
        goal = Positive(self.plain(expression), strict)
        return follows(goal, self.facts, {**self.problem.domain, **more})

    def vanishes(self, expression: sp.Expr) -> bool:
        """Whether `expression` is 0, by itself or by the equation of the one equilibrium that it reads."""
        if bounded.is_zero(_with_logarithms_split(self.plain(expression))):
            return True
        read = components(expression)
        names = {equilibrium for equilibrium, _ in read.values()}
        case = self.equilibrium(names.pop()) if len(names) == 1 else None
        if case is None or len(case.unknowns) != 1 or expression.has(*self.model.system.states):
            return bounded.is_zero(self.written_out(expression))
        reduced = expression.xreplace({name: symbol(state) for name, (_, state) in read.items()})
        numerator, equation = (
            bounded.fraction(self.plain(part.xreplace(dict(case.formulas))))[0]
            for part in (reduced, case.equations[0])
        )
        return not equation.is_number and bounded.fraction(numerator / equation)[1].is_number

    def equilibrium(self, name: str) -> SymbolicEquilibrium | None:
        """The formulas of `name`, where they cannot be those of another equilibrium at other values."""
        model, system, line = self.model, self.model.system, self.problem.line_of(name)
        if system.states and self.problem.is_solved_by(line):
            return SymbolicEquilibrium(name, line)
        if (
            line
            or name not in (DISEASE_FREE, ENDEMIC)
            or not self.is_steady
            or len(system.states) > MAX_STATES
        ):
            return None
        found = system.cached(("cases of equilibria", model.values), lambda: symbolic_equilibria(model))
        cases = [case for case in found.cases if case.name.startswith(name)]
        if not found.complete or len(cases) != 1 or cases[0].free:
            return None
        is_special = any(
            parameter in self.problem.domain for e in cases[0].equilibria for parameter in e.pinned
        )
        return None if is_special else cases[0]

    @property
    def is_steady(self) -> bool:
        """Whether the model is autonomous at all values."""
        return not (self.problem.system.varies_in_time or self.problem.system.pulses)


def _with_logarithms_split(expression: sp.Expr) -> sp.Expr:
    """Each logarithm as a sum over the sizes of its argument's factors, so that log(x) + log(1/x) is 0."""

    def split(logarithm: sp.Expr) -> sp.Expr:
        powers = (factor.as_base_exp() for factor in sp.Mul.make_args(bounded.factor(logarithm.args[0])))
        return sp.Add(*(k * sp.log(sp.Abs(-b if b.could_extract_minus_sign() else b)) for b, k in powers))

    return expression.xreplace({logarithm: split(logarithm) for logarithm in expression.atoms(sp.log)})


def components(expression: sp.Expr) -> dict[sp.Symbol, tuple[str, str]]:
    return {name: parts for name in expression.free_symbols if (parts := component_parts(name))}
