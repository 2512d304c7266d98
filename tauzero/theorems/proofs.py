"""Proofs for all admissible values: a conclusion is reduced to identities and inequalities, with bounded effort.

- A formula: the difference of its sides is 0, perhaps by the equations of an equilibrium.
- exists: the closed form is defined and admissible.
- stable: each factor of the characteristic function is stable without delay (Routh-Hurwitz) and has no root on
  the axis at any delay; unstable: one is negative at 0.
- positive: no rate or pulse points out of the orthant (quasi-positivity).
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import sympy as sp

from tauzero.core.errors import TauzeroError
from tauzero.symbolic import bounded
from tauzero.symbolic.atoms import AGE, TIME, Lag, Memory, symbol
from tauzero.symbolic.characteristic import characteristic_function
from tauzero.symbolic.claims import R0, All, AnyOf, Comparison, Not, Predicate, component_parts
from tauzero.symbolic.conditions import crossing_equations, hurwitz_conditions
from tauzero.symbolic.equilibria import SymbolicEquilibrium, symbolic_equilibria
from tauzero.symbolic.equilibria.naming import DISEASE_FREE, ENDEMIC
from tauzero.symbolic.model import Model
from tauzero.symbolic.quasipolynomial import Delay, QuasiPolynomial
from tauzero.theorems.inequalities import Positive, follows
from tauzero.theorems.logic import OVER_TIME, Test, Throughout, excess, normalised
from tauzero.theorems.problem import Interval, Problem
from tauzero.theorems.ties import ties_of

_MAX_CASES = 4  # into which the alternatives of a hypothesis are split
_MAX_STATES = 8  # of a model whose equilibria and characteristic function are written out
_MAX_DEGREE = 3  # of a factor whose stability conditions are written out
_NONNEGATIVE = Interval(sp.S.Zero, sp.oo)


def proof(problems: Sequence[Problem]) -> str:
    """How the claim is proved on every variant, in words; empty if it is not."""
    first = problems[0]
    if not (first.domain or first.simulates):
        return ""
    try:
        if first.abstract and first.general is not None:
            model = first.system.cached(
                ("abstract", first.abstract), lambda: first.generic.keeping(first.abstract)
            )
            if _Setting.of(first, model).vanishes(first.general.left - first.general.right):
                return f"The two sides are identical, for every {' and '.join(first.abstract)}"
        steps: list[str] = []
        for problem in problems:
            setting = _Setting.of(problem, problem.generic)
            for facts in setting.cases():
                found = replace(setting, facts=facts).shows(problem.conclusion)
                if not found:
                    return ""
                steps += found
    except TauzeroError:
        return ""
    is_bounded = any(span.upper.is_finite for span in first.domain.values())
    scope = (
        "all values in the ranges"
        if is_bounded
        else "all admissible values"
        if first.domain
        else "these values"
    )
    return f"For {scope} that meet the hypothesis: " + "; ".join(dict.fromkeys(steps)) if steps else ""


@dataclass(frozen=True)
class _Setting:
    """What is known. `changes` put in the fixed values, the ties and the formula of R0."""

    problem: Problem
    model: Model
    changes: Mapping[sp.Expr, sp.Expr]
    facts: tuple[Positive, ...] = ()

    @classmethod
    def of(cls, problem: Problem, model: Model) -> _Setting:
        changes: dict[sp.Expr, sp.Expr] = {p: v for p, v in problem.given.items() if p not in problem.domain}
        fixed, facts = dict(changes), []
        for tie in ties_of(problem):
            slope = tie.slope.xreplace(fixed)
            if tie.value is None or not any(
                follows(Positive(side), (), problem.domain) for side in (slope, -slope)
            ):
                break  # later ties were solved with this one
            value, span = tie.value.xreplace(fixed), problem.domain[tie.parameter]
            changes[tie.parameter] = value
            facts += [Positive(value - span.lower, span.open_below)] * bool(span.lower.is_finite)
        else:
            fixed = changes
        if fixed is not changes:
            changes, facts = fixed, []
        if problem.reproduction is not None:
            changes[R0] = problem.reproduction[0].xreplace(changes)
        return cls(problem, model, changes, tuple(facts))

    def written_out(self, expression: sp.Expr) -> sp.Expr:
        formulas = {}
        for name in expression.free_symbols:
            parts = component_parts(name)
            case = parts and self._equilibrium(parts[0])
            if parts and case and not case.unknowns:
                formulas[name] = case.formulas[symbol(parts[1])]
        return expression.xreplace(formulas).xreplace(self.changes)

    def cases(self) -> Iterator[tuple[Positive, ...]]:
        """Sets of facts that cover the hypothesis. What is no inequality is left out, which only weakens them."""
        alternatives = [[self.facts]]
        for test in self.problem.premises:
            options = self._alternatives(test)
            if len(options) * len(list(itertools.product(*alternatives))) <= _MAX_CASES:
                alternatives.append(options)
        return (tuple(itertools.chain(*choice)) for choice in itertools.product(*alternatives))

    def _alternatives(self, test: Test) -> list[tuple[Positive, ...]]:
        if isinstance(test, AnyOf):
            return [option for part in test.parts for option in self._alternatives(part)]
        if isinstance(test, All):
            return [
                tuple(itertools.chain(*c)) for c in itertools.product(*map(self._alternatives, test.parts))
            ]
        if (
            not isinstance(test, Comparison)
            or test.operator in ("==", "!=")
            or self.problem.reads_history(test)
        ):
            return [()]
        return [(self._inequality(test),)]

    def _inequality(self, test: Comparison) -> Positive:
        left, right = self.written_out(test.left), self.written_out(test.right)
        has_root = any(
            not power.exp.is_Integer and power.exp.is_Rational for power in (left - right).atoms(sp.Pow)
        )
        if has_root and all(side.is_Mul or side.is_Pow or side.is_Atom for side in (left, right)):
            if all(follows(Positive(side, False), (), self.problem.domain) for side in (left, right)):
                left, right = left**2, right**2
        return Positive(excess(replace(test, left=left, right=right)), len(test.operator) == 1)

    def holds(
        self, expression: sp.Expr, strict: bool = True, more: Mapping[sp.Symbol, Interval] | None = None
    ) -> bool:
        goal = Positive(expression.xreplace(self.changes), strict)
        return follows(goal, self.facts, {**self.problem.domain, **(more or {})})

    def vanishes(self, expression: sp.Expr) -> bool:
        """Whether `expression` is 0, by itself or by the equations of the one equilibrium that it reads."""
        if bounded.is_zero(expression.xreplace(self.changes)):
            return True
        components = {name: parts for name in expression.free_symbols if (parts := component_parts(name))}
        names = {parts[0] for parts in components.values()}
        case = self._equilibrium(names.pop()) if len(names) == 1 else None
        if case is None or len(case.unknowns) != 1 or expression.has(*self.model.system.states):
            return bounded.is_zero(self.written_out(expression))
        states = {name: symbol(parts[1]) for name, parts in components.items()}
        reduced = expression.xreplace(states).xreplace(dict(case.formulas)).xreplace(self.changes)
        numerator, equation = (
            bounded.fraction(e)[0] for e in (reduced, case.equations[0].xreplace(self.changes))
        )
        return not equation.is_number and bounded.fraction(numerator / equation)[1].is_number

    def _equilibrium(self, name: str) -> SymbolicEquilibrium | None:
        """The formulas of `name`, where they cannot be those of another equilibrium at other values."""
        model, system = self.model, self.model.system
        line = self.problem.line_of(name)
        if system.states and self.problem.is_solved_by(line):
            return SymbolicEquilibrium(name, line)
        if (
            line
            or name not in (DISEASE_FREE, ENDEMIC)
            or system.general
            or not model.is_autonomous
            or len(system.states) > _MAX_STATES
        ):
            return None
        key = ("cases of equilibria", frozenset(p for p, value in model.values.items() if value == 0))
        found = system.cached(key, lambda: symbolic_equilibria(model))
        cases = [case for case in found.cases if case.name.startswith(name)]
        is_special = any(
            not set(e.pinned).isdisjoint(self.problem.domain) for case in cases for e in case.equilibria
        )
        return cases[0] if found.complete and len(cases) == 1 and not (cases[0].free or is_special) else None

    def shows(self, test: Test) -> list[str]:
        """The steps that prove `test`; none if it is not proved."""
        if isinstance(test, All):
            steps = list(itertools.takewhile(bool, map(self.shows, test.parts)))
            return list(itertools.chain(*steps)) if len(steps) == len(test.parts) else []
        if isinstance(test, AnyOf):
            return next(filter(None, (self._one_of(test, part) for part in test.parts)), [])
        if isinstance(test, Comparison):
            return self._comparison(test)
        if (
            isinstance(test, Not)
            and isinstance(test.part, Predicate)
            and test.part.name in ("stable", "unstable")
        ):
            return self._predicate(
                replace(test.part, name="stable" if test.part.name == "unstable" else "unstable")
            )
        return self._predicate(test) if isinstance(test, Predicate) else []

    def _one_of(self, test: AnyOf, chosen: Test) -> list[str]:
        """`chosen`, in the case that the other alternatives fail."""
        states = set(self.model.system.states)
        others = [part for part in test.parts if part is not chosen and isinstance(part, Comparison)]
        denied = [normalised(part, states, negate=True) for part in others if not self._has_terms(part)]
        facts = [
            fact
            for part in denied
            if not isinstance(part, Throughout)
            for fact in self._alternatives(part)[0]
        ]
        return replace(self, facts=(*self.facts, *facts)).shows(chosen)

    def _has_terms(self, test: Comparison) -> bool:
        """Whether `test` holds a term that may have no value."""
        sides = sp.Tuple(self.written_out(test.left), self.written_out(test.right))
        return sides.has(*OVER_TIME) or not sides.free_symbols <= set(self.problem.domain)

    def _comparison(self, test: Comparison) -> list[str]:
        difference = test.left - test.right
        if self.problem.reads_history(test):
            return []
        if test.operator == "==":
            return ["the two sides are identical"] * self.vanishes(difference)
        names = {parts[0] for name in difference.free_symbols if (parts := component_parts(name))}
        if self._has_terms(test) or not all(map(self._exists, sorted(names))):
            return []
        tests = [replace(test, operator=operator) for operator in "<>"] if test.operator == "!=" else [test]
        is_shown = any(follows(self._inequality(one), self.facts, self.problem.domain) for one in tests)
        return [f"{test.text} by algebra"] * is_shown

    def _predicate(self, test: Predicate) -> list[str]:
        if test.name == "positive":
            return ["no rate or pulse points out of the nonnegative orthant"] * self._is_quasi_positive()
        if (
            test.name not in ("exists", "stable", "unstable")
            or not self.model.is_autonomous
            or self.model.system.general
        ):
            return []
        name = test.arguments[0]
        if self.model.states and not self._exists(name):
            return []
        if test.name == "exists":
            return [f"the formula of {name} is admissible"]
        factors = self._factors(name)
        if test.name == "unstable":
            return [f"the characteristic function at {name} has a root with positive real part"] * any(
                map(self._is_unstable, factors)
            )
        is_shown = bool(factors) and all(map(self._is_stable, factors))
        return [
            f"the characteristic function at {name} is stable without delay, and no root can reach the axis"
        ] * is_shown

    def _exists(self, name: str) -> bool:
        case, system = self._equilibrium(name), self.model.system
        if case is None or case.unknowns:
            return False
        values = {state: value.xreplace(self.changes) for state, value in case.formulas.items()}
        powers = sp.Tuple(*values.values()).atoms(sp.Pow)
        bases = [power.base for power in sp.ordered(powers) if not (power.exp.is_Integer and power.exp > 0)]
        bases += [logarithm.args[0] for logarithm in sp.Tuple(*values.values()).atoms(sp.log)]
        divisors = {power.base for power in powers if power.exp.is_Integer} - {
            p.base for p in powers if not p.exp.is_Integer
        }
        return (
            all(self.holds(values[state], False) for state in system.nonnegative)
            and (name != ENDEMIC or any(self.holds(values[state]) for state in system.infected))
            and all(self.holds(base) or (base in divisors and self.holds(-base)) for base in bases)
        )

    def _factors(self, name: str) -> list[QuasiPolynomial | None]:
        system = self.model.system
        if system.characteristic is not None:
            found = [QuasiPolynomial.of(system.characteristic)]
            formulas: Mapping[sp.Symbol, sp.Expr] = {}
        else:
            case = self._equilibrium(name)
            assert case is not None
            formulas = case.formulas
            if len(system.states) > _MAX_STATES or sp.Tuple(*system.rates).has(
                sp.Abs, sp.Min, sp.Max, sp.Heaviside, sp.Piecewise
            ):
                return []
            found = [factor.polynomial for factor in characteristic_function(system, formulas).factors]
        return [factor and self._specialised(factor, formulas) for factor in found]

    def _specialised(
        self, factor: QuasiPolynomial, formulas: Mapping[sp.Symbol, sp.Expr]
    ) -> QuasiPolynomial | None:
        if factor.degree > _MAX_DEGREE or not factor.is_retarded or factor.coefficient(factor.degree) != 1:
            return None
        return QuasiPolynomial.collect(
            (
                Delay(delay.lag.xreplace(self.changes), delay.kernels),
                power,
                value.xreplace(dict(formulas)).xreplace(self.changes),
            )
            for delay, power, value in factor
        )

    def _is_stable(self, factor: QuasiPolynomial | None) -> bool:
        if factor is None or not factor.degree:
            return False
        if (
            factor.kernels or len(factor.delays) > 1
        ):  # on the right half-plane, the first term outweighs the rest
            kernels = all(self.holds(kernel.density, False, {AGE: _NONNEGATIVE}) for kernel in factor.kernels)
            weights = [sp.Abs(factor.terms[delay][0], evaluate=False) * delay.mass for delay in factor.delays]
            return factor.degree == 1 and kernels and self.holds(factor.coefficient(0) - sp.Add(*weights))
        if not all(map(self.holds, hurwitz_conditions(factor.without_delay()))):
            return False
        if not factor.delays:
            return True
        crossing = crossing_equations(factor, factor.delays[0].lag)
        return crossing is not None and all(
            self.holds(value, False) for value in crossing.coefficients or (-sp.S.One,)
        )

    def _is_unstable(self, factor: QuasiPolynomial | None) -> bool:
        if factor is None or not factor.degree:
            return False
        row = factor.without_delay()
        return any(self.holds(-value) for value in (row[:1] if factor.delays else hurwitz_conditions(row)))

    def _is_quasi_positive(self) -> bool:
        system = self.problem.system
        states = system.nonnegative or system.states
        signs = dict.fromkeys((*states, TIME, AGE), _NONNEGATIVE)

        def is_nonnegative(expression: sp.Expr, at_zero: sp.Symbol | None = None) -> bool:
            hidden = {part: sp.Dummy(real=True) for part in sp.ordered(expression.atoms(Lag, Memory))}
            known = {
                dummy: _NONNEGATIVE
                for part, dummy in hidden.items()
                if (part.state in states if isinstance(part, Lag) else is_nonnegative(part.integrand))
            }
            plain = bounded.zero_powers(expression.xreplace(hidden).xreplace({at_zero: sp.S.Zero}))
            return self.holds(plain, False, signs | known)

        jumps = [jump for pulse in system.pulses for state, jump in pulse.updates.items() if state in states]
        rates = [
            (rate, state) for rate, state in zip(system.rates, system.states, strict=True) if state in states
        ]
        return (
            bool(states) and all(is_nonnegative(*pair) for pair in rates) and all(map(is_nonnegative, jumps))
        )
