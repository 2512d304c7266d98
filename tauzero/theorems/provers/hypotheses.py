"""What a proof may use: the hypothesis as inequalities, its ties, and the formulas of R0 and equilibria."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice, product

import sympy as sp

from tauzero.symbolic.algebra import bounded
from tauzero.symbolic.algebra.signs import Assumptions, Positive
from tauzero.symbolic.atoms import symbol
from tauzero.symbolic.equilibria.naming import DISEASE_FREE
from tauzero.symbolic.model import Model
from tauzero.symbolic.model.claims import R0, All, AnyOf, Comparison, component_parts
from tauzero.theorems.claim.logic import OVER_TIME, Test, excess, expressions
from tauzero.theorems.claim.problem import Problem
from tauzero.theorems.claim.ties import ties_of
from tauzero.theorems.provers.formulas import NOWHERE, definition_of, reproduction_of
from tauzero.theorems.provers.setting import Setting

_MAX_CASES = 4  # into which the alternatives of a hypothesis are split
_IMPOSSIBLE = Positive(sp.S.NegativeOne)


class Hypotheses(Setting):
    @classmethod
    def of(cls, problem: Problem, model: Model, used: list[Assumptions]) -> Hypotheses:
        """All of the domain, with the ties that need no formula of R0."""
        setting = cls(problem, model, dict(problem.fixed), used)
        return setting if _ties_read_r0(problem) else setting._tied()

    def cases(self) -> Iterator[Hypotheses]:
        """Cases that cover the premises. Those on the parameters come first: the rest need formulas."""
        premises = self.problem.premises
        derived = [test for test in premises if any(e.has(R0) or components(e) for e in expressions(test))]
        for case in self.assuming(test for test in premises if test not in derived):
            used, shown = self.problem.reproduction, _ties_read_r0(self.problem) and reproduction_of(case)
            is_usable = used and shown and case.is_zero(used.formula - shown.formula)
            yield from (case._tied() if is_usable else case).assuming(derived)

    def _tied(self) -> Hypotheses:
        domain, ties = self.problem.domain, ties_of(self.problem)
        slopes = [tie.slope.xreplace(self.changes) for tie in ties]
        is_unique = all(self.proves(Positive(m)) or self.proves(Positive(-m)) for m in slopes)
        if not is_unique or any(tie.value is None for tie in ties):
            return self
        values = {tie.parameter: sp.S(tie.value).xreplace(self.changes) for tie in ties}
        inequalities = [each.xreplace(values) for each in self.inequalities]
        inequalities += [
            Positive(value - domain[name].lower, domain[name].open_below)
            for name, value in values.items()
            if domain[name].lower.is_finite
        ]
        return replace(self, changes={**self.changes, **values}, inequalities=tuple(inequalities))

    def assuming(self, tests: Iterable[Test]) -> list[Hypotheses]:
        """Cases that cover `tests`. What is no inequality is left out, which only weakens them."""
        cases: list[tuple[Positive, ...]] = [()]
        for options in map(self._alternatives, tests):
            if len(options) * len(cases) <= _MAX_CASES:
                cases = [(*case, *option) for case in cases for option in options]
        return [replace(self, inequalities=(*self.inequalities, *case)) if case else self for case in cases]

    def _alternatives(self, test: Test) -> list[tuple[Positive, ...]]:
        if isinstance(test, AnyOf):
            return [option for part in test.parts for option in self._alternatives(part)]
        if isinstance(test, All):
            cases = product(*map(self._alternatives, test.parts))
            # One more than may be used is enough for the whole condition to be left out.
            return [tuple(chain(*case)) for case in islice(cases, _MAX_CASES + 1)]
        if not isinstance(test, Comparison) or self.problem.reads_history(test):
            return [()]
        if any(definition_of(self, name) is NOWHERE for name in equilibria_read(test)):
            return [(_IMPOSSIBLE,)]
        return [(self.inequality(test),)] if test.operator[0] in "<>" else [()]

    @property
    def is_empty(self) -> bool:
        """Whether the inequalities are shown to contradict each other."""
        return _IMPOSSIBLE in self.inequalities or (
            bool(self.inequalities) and self.holds(_IMPOSSIBLE.expression)
        )

    def inequality(self, test: Comparison) -> Positive:
        """`test` in the parameters. Roots, as in the R0 of a host and a vector, are squared away."""
        sides = [self.written_out(side) for side in (test.left, test.right)]
        has_root = any(power.exp.as_numer_denom()[1] == 2 for power in sp.Tuple(*sides).atoms(sp.Pow))
        if has_root and all(not s.is_Add and self.proves(Positive(s, False)) for s in sides):
            sides = [side**2 for side in sides]
        return Positive(excess(replace(test, left=sides[0], right=sides[1])), len(test.operator) == 1)

    def formulas_in(self, expression: sp.Expr) -> dict[sp.Symbol, sp.Expr]:
        """The closed forms that R0 and the components in `expression` are shown to have."""
        formulas = {}
        for name, (equilibrium, state) in components(expression).items():
            case = definition_of(self, equilibrium)
            if case is not None and case is not NOWHERE and not case.unknowns:
                formulas[name] = case.formulas[symbol(state)]
        if expression.has(R0) and (found := reproduction_of(self)):
            formulas[R0] = found.formula
        return formulas

    def written_out(self, expression: sp.Expr) -> sp.Expr:
        return self.plain(expression.xreplace(self.formulas_in(expression)))

    def is_closed(self, test: Comparison) -> bool:
        """Whether `test` can be written in the parameters alone."""
        sides = sp.Tuple(self.written_out(test.left), self.written_out(test.right))
        return not sides.has(*OVER_TIME) and sides.free_symbols <= set(self.problem.domain)

    def vanishes(self, expression: sp.Expr) -> bool:
        """Whether `expression` is 0 wherever it has a value, perhaps by the equation of one equilibrium."""
        if self.is_zero(_with_logarithms_split(self.plain(expression))):
            return True
        read = components(expression)
        names = {equilibrium for equilibrium, _ in read.values()}
        case = definition_of(self, names.pop()) if len(names) == 1 else None
        if case is NOWHERE:
            return True
        if case is None or len(case.unknowns) != 1 or expression.has(*self.system.states):
            return self.is_zero(_with_logarithms_split(self.written_out(expression)))
        reduced = expression.xreplace({name: symbol(state) for name, (_, state) in read.items()})
        numerator, equation = (
            bounded.fraction(self.written_out(part.xreplace(dict(case.formulas))))[0]
            for part in (reduced, case.equations[0])
        )
        if numerator.has(sp.nan, sp.zoo) or equation.is_number:
            return False
        return bool(bounded.fraction(numerator / equation)[1].is_number)


def _ties_read_r0(problem: Problem) -> bool:
    equalities = (test for test in problem.premises if isinstance(test, Comparison) and test.operator == "==")
    return any(side.has(R0) for test in equalities for side in (test.left, test.right))


def _with_logarithms_split(expression: sp.Expr) -> sp.Expr:
    """Each logarithm as a sum over the sizes of its argument's factors, so that log(x) + log(1/x) is 0.

    That keeps the value only where every logarithm has one.
    """

    def split(logarithm: sp.Expr) -> sp.Expr:
        powers = (factor.as_base_exp() for factor in sp.Mul.make_args(bounded.factor(logarithm.args[0])))
        return sp.Add(*(k * sp.log(sp.Abs(-b if b.could_extract_minus_sign() else b)) for b, k in powers))

    return expression.xreplace({logarithm: split(logarithm) for logarithm in expression.atoms(sp.log)})


def components(expression: sp.Expr) -> dict[sp.Symbol, tuple[str, str]]:
    return {name: parts for name in expression.free_symbols if (parts := component_parts(name))}


def equilibria_read(test: Comparison) -> Sequence[str]:
    """The equilibria that must exist for the two sides to have values."""
    sides = sp.Tuple(test.left, test.right)
    return sorted(
        {name for name, _ in components(sides).values()} | ({DISEASE_FREE} if sides.has(R0) else set())
    )
