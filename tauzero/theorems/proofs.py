"""Proofs for all admissible values: a conclusion is reduced to identities and inequalities.

- A formula: the difference of its sides is 0, perhaps by the equation of an equilibrium.
- exists: the closed form is defined and admissible.
- stable: each factor of the characteristic function is stable without delay (Routh-Hurwitz) and has no root
  on the axis at any delay. unstable: a factor is negative at 0.
- positive: no rate or pulse points out of the orthant (quasi-positivity).
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import replace

import sympy as sp

from tauzero.core.errors import TauzeroError
from tauzero.symbolic import bounded
from tauzero.symbolic.atoms import AGE, TIME, Lag, Memory
from tauzero.symbolic.characteristic import characteristic_function
from tauzero.symbolic.claims import All, AnyOf, Comparison, Not, Predicate
from tauzero.symbolic.conditions import crossing_equations, hurwitz_conditions
from tauzero.symbolic.equilibria.naming import ENDEMIC
from tauzero.symbolic.quasipolynomial import Delay, QuasiPolynomial
from tauzero.theorems.inequalities import follows
from tauzero.theorems.knowledge import MAX_STATES, Knowledge, components
from tauzero.theorems.logic import Test, normalised
from tauzero.theorems.problem import Interval, Problem

Steps = list[str]
"""What was shown, in words; empty where the proof fails."""

_MAX_DEGREE = 3  # of a factor whose stability conditions are written out
_NONNEGATIVE = Interval(sp.S.Zero, sp.oo)
_OPPOSITE = {"stable": "unstable", "unstable": "stable"}
_CORNERS = (sp.Abs, sp.Min, sp.Max, sp.Heaviside, sp.Piecewise)


def proof(problems: Sequence[Problem]) -> str:
    """How the claim is proved on every variant, in words; empty if it is not."""
    first = problems[0]
    if not (first.domain or first.simulates):
        return ""
    try:
        if _holds_for_any_function(first):
            return f"The two sides are identical, whatever {' and '.join(first.abstract)} may be"
        cases = (case for p in problems for case in Knowledge.of(p, p.generic).assuming(p.premises))
        steps = _every(_shown(case, case.problem.conclusion) for case in cases)
    except TauzeroError:
        return ""
    is_bounded = any(span.upper.is_finite for span in first.domain.values())
    scope = "all values in the ranges" if is_bounded else "all admissible values"
    scope = scope + " that meet the hypothesis" * bool(first.hypothesis) if first.domain else "these values"
    return f"For {scope}, {'; '.join(dict.fromkeys(steps))}" if steps else ""


def _holds_for_any_function(problem: Problem) -> bool:
    if not problem.abstract or problem.general is None:
        return False
    generic = problem.generic
    kept = problem.system.cached(("abstract", problem.abstract), lambda: generic.keeping(problem.abstract))
    model = kept.with_parameters({name.name: value for name, value in generic.values.items()})
    return Knowledge.of(problem, model).vanishes(problem.general.left - problem.general.right)


def _every(attempts: Iterable[Steps]) -> Steps:
    found: Steps = []
    for steps in attempts:
        if not steps:
            return []
        found += steps
    return found


def _shown(known: Knowledge, test: Test) -> Steps:
    if isinstance(test, All):
        return _every(_shown(known, part) for part in test.parts)
    if isinstance(test, AnyOf):
        return next(filter(None, (_one_of(known, test, part) for part in test.parts)), [])
    if isinstance(test, Comparison):
        return _comparison(known, test)
    if isinstance(test, Not) and isinstance(test.part, Predicate) and test.part.name in _OPPOSITE:
        return _predicate(known, replace(test.part, name=_OPPOSITE[test.part.name]))
    return _predicate(known, test) if isinstance(test, Predicate) else []


def _one_of(known: Knowledge, test: AnyOf, chosen: Test) -> Steps:
    """`chosen`, in the case that the other alternatives fail."""
    others = [part for part in test.parts if part is not chosen and isinstance(part, Comparison)]
    closed = [part for part in others if known.is_closed(part) and not components(part.left - part.right)]
    denied = [normalised(part, frozenset(), negate=True) for part in closed]
    return _every(_shown(case, chosen) for case in known.assuming(denied))


def _comparison(known: Knowledge, test: Comparison) -> Steps:
    difference = test.left - test.right
    if known.problem.reads_history(test):
        return []
    if test.operator == "==":
        return ["the two sides are identical"] * known.vanishes(difference)
    names = sorted({equilibrium for equilibrium, _ in components(difference).values()})
    if not (known.is_closed(test) and all(_exists(known, name) for name in names)):
        return []
    tests = [replace(test, operator=operator) for operator in "<>"] if test.operator == "!=" else [test]
    is_shown = any(follows(known.inequality(one), known.facts, known.problem.domain) for one in tests)
    return [f"{test.text} by algebra"] * is_shown


def _predicate(known: Knowledge, test: Predicate) -> Steps:
    if test.name == "positive":
        return ["no rate or pulse points out of the nonnegative orthant"] * _is_quasi_positive(known)
    if test.name not in ("exists", *_OPPOSITE) or not known.is_steady:
        return []
    name = test.arguments[0]
    if known.model.states and not _exists(known, name):
        return []
    if test.name == "exists":
        return [f"the formula of {name} is admissible"]
    factors = _factors(known, name)
    if test.name == "unstable":
        is_shown = any(factor and _is_unstable(known, factor) for factor in factors)
        return [f"a root at {name} has a positive real part"] * is_shown
    is_shown = bool(factors) and all(factor and _is_stable(known, factor) for factor in factors)
    return [f"{name} is stable without delay, and no root can reach the axis"] * is_shown


def _exists(known: Knowledge, name: str) -> bool:
    case, system = known.equilibrium(name), known.model.system
    if case is None or case.unknowns:
        return False
    values = {state: value.xreplace(known.changes) for state, value in case.formulas.items()}
    everything = sp.Tuple(*values.values())
    powers = list(sp.ordered(everything.atoms(sp.Pow)))
    divisors = [power.base for power in powers if power.exp.is_Integer and power.exp < 0]
    radicands = [power.base for power in powers if not power.exp.is_Integer]
    radicands += [logarithm.args[0] for logarithm in everything.atoms(sp.log)]
    return (
        not everything.has(sp.zoo, sp.nan)
        and (name != ENDEMIC or any(known.holds(values[state]) for state in system.infected))
        and all(known.holds(values[state], strict=False) for state in system.nonnegative)
        and all(known.holds(divisor) or known.holds(-divisor) for divisor in divisors)
        and all(map(known.holds, radicands))
    )


def _factors(known: Knowledge, name: str) -> list[QuasiPolynomial | None]:
    """The monic factors of the characteristic function, in the parameters; None for one that is too large."""
    system, case = known.model.system, known.equilibrium(name)
    formulas = dict(case.formulas) if case else {}
    if system.characteristic is not None:
        found = [QuasiPolynomial.of(system.characteristic)]
    elif len(system.states) > MAX_STATES or sp.Tuple(*system.rates).has(*_CORNERS):
        return []
    else:
        found = [factor.polynomial for factor in characteristic_function(system, formulas).factors]

    def specialised(factor: QuasiPolynomial) -> QuasiPolynomial | None:
        is_usable = 0 < factor.degree <= _MAX_DEGREE and factor.is_retarded
        terms = (
            (Delay(delay.lag.xreplace(known.changes), delay.kernels), power, value.xreplace(formulas))
            for delay, power, value in factor
        )
        return (
            QuasiPolynomial.collect(terms) if is_usable and factor.coefficient(factor.degree) == 1 else None
        )

    return [factor and specialised(factor) for factor in found]


def _is_stable(known: Knowledge, factor: QuasiPolynomial) -> bool:
    if factor.kernels or len(factor.delays) > 1:  # right of the axis, lambda + a outweighs the delayed terms
        weights = [sp.Abs(factor.terms[delay][0], evaluate=False) * delay.mass for delay in factor.delays]
        return (
            factor.degree == 1
            and all(known.holds(kernel.density, False, {AGE: _NONNEGATIVE}) for kernel in factor.kernels)
            and known.holds(factor.coefficient(0) - sp.Add(*weights))
        )
    if not all(map(known.holds, hurwitz_conditions(factor.without_delay()))):
        return False
    if not factor.delays:
        return True
    crossing = crossing_equations(factor, factor.delays[0].lag)
    moduli = crossing.coefficients if crossing else None
    return moduli is not None and all(known.holds(value, strict=False) for value in moduli)


def _is_unstable(known: Knowledge, factor: QuasiPolynomial) -> bool:
    row = factor.without_delay()
    return any(known.holds(-value) for value in (row[:1] if factor.delays else hurwitz_conditions(row)))


def _is_quasi_positive(known: Knowledge) -> bool:
    system = known.problem.system
    states = system.nonnegative or system.states

    def is_nonnegative(expression: sp.Expr, at_zero: sp.Symbol | None = None) -> bool:
        hidden = {part: sp.Dummy(real=True) for part in sp.ordered(expression.atoms(Lag, Memory))}
        past = [
            dummy
            for part, dummy in hidden.items()
            if (part.state in states if isinstance(part, Lag) else is_nonnegative(part.integrand))
        ]
        plain = bounded.zero_powers(expression.xreplace(hidden).xreplace({at_zero: sp.S.Zero}))
        return known.holds(plain, False, dict.fromkeys((*states, *past, TIME, AGE), _NONNEGATIVE))

    rates = [pair for pair in zip(system.rates, system.states, strict=True) if pair[1] in states]
    jumps = [jump for pulse in system.pulses for state, jump in pulse.updates.items() if state in states]
    return bool(states) and all(itertools.starmap(is_nonnegative, rates)) and all(map(is_nonnegative, jumps))
