"""Proofs for all admissible values: a conclusion is reduced to identities and inequalities.

- A formula: the difference of its sides is 0, perhaps by the equation of an equilibrium.
- exists: the closed form is defined and admissible.
- stable: each factor of the characteristic function is stable without delay (Routh-Hurwitz) and has no root
  on the axis at any delay. unstable: a factor is negative at 0.
- positive: no rate or pulse points out of the orthant (quasi-positivity).

Each step has provisos, such as a divisor that is not 0. They are discharged over the whole domain. Where one
fails at the end of a range, that end is a case of its own; otherwise there is no proof.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import sympy as sp

from tauzero.core.errors import ComputationError, InputError
from tauzero.symbolic.algebra.signs import POSITIVE
from tauzero.symbolic.atoms import AGE, SWITCHES
from tauzero.symbolic.features import (
    CHARACTERISTIC_EQUATION,
    DISCRETE_DELAYS,
    DISTRIBUTED_DELAYS,
    FORCING,
    PULSES,
)
from tauzero.symbolic.linear.characteristic import characteristic_function
from tauzero.symbolic.linear.conditions import crossing_equations, hurwitz_conditions
from tauzero.symbolic.linear.quasipolynomial import Delay, QuasiPolynomial
from tauzero.symbolic.model.claims import R0, All, AnyOf, Comparison, Not, Predicate
from tauzero.symbolic.model.provisos import Proviso, kernel_provisos, provisos
from tauzero.theorems.claim.logic import Test, normalised
from tauzero.theorems.claim.problem import Problem
from tauzero.theorems.provers.formulas import (
    MAX_STATES,
    NOWHERE,
    definition_of,
    exists,
    has_reproduction_number,
)
from tauzero.theorems.provers.hypotheses import Hypotheses, components, equilibria_read
from tauzero.theorems.provers.positivity import is_quasi_positive

SUPPORTS = (DISCRETE_DELAYS, DISTRIBUTED_DELAYS, PULSES, FORCING, CHARACTERISTIC_EQUATION)

Steps = list[str]
"""What was shown, in words; empty where the proof fails."""

_MAX_DEGREE = 3  # of a factor whose stability conditions are written out
_MAX_ENDS = 3  # ranges whose lower end is made a case of its own, one within another
_OPPOSITE = {"stable": "unstable", "unstable": "stable"}
_VACUOUS = "no values meet the hypothesis"


def proof(problems: Sequence[Problem]) -> str:
    """How the claim is proved on every variant, in words; empty if it is not."""
    first = problems[0]
    if not (first.domain or first.simulates) or not all(p.model.has_only(SUPPORTS) for p in problems):
        return ""
    try:
        if _holds_for_any_function(first):
            names = " and ".join(first.abstract)
            return f"The two sides are identical where they are defined, whatever {names} may be"
        steps = _every(_by_cases(problem, _MAX_ENDS) for problem in problems)
    except (ComputationError, InputError):
        return ""
    steps = [step for step in steps if step != _VACUOUS]
    is_bounded = any(span.upper.is_finite for span in first.domain.values())
    scope = "all values in the ranges" if is_bounded else "all admissible values"
    scope = scope + " that meet the hypothesis" * bool(first.hypothesis) if first.domain else "these values"
    return f"For {scope}, {'; '.join(dict.fromkeys(steps))}" if steps else ""


def _by_cases(problem: Problem, splits: int) -> Steps:
    """The steps for the whole domain or, if a proviso fails, for the end of a range and for the rest."""
    known = Hypotheses.of(problem, problem.generic)
    steps = _every(
        [_VACUOUS] if case.is_empty else _shown(case, problem.conclusion) for case in known.cases()
    )
    if steps or not splits:
        return steps
    for proviso in known.unmet:
        for name in sp.ordered(proviso.expression.free_symbols & problem.domain.keys() - problem.free.keys()):
            span = problem.domain[name]
            is_closed = span.lower.is_finite and not span.open_below and span.lower != span.upper
            if is_closed and (
                span.lower == 0 or known.is_zero(proviso.expression.xreplace({name: span.lower}))
            ):
                return _every(_by_cases(part, splits - 1) for part in problem.at_end(name))
    return []


def _holds_for_any_function(problem: Problem) -> bool:
    if not problem.abstract or problem.general is None:
        return False
    generic = problem.generic
    kept = problem.system.cached(("abstract", problem.abstract), lambda: generic.keeping(problem.abstract))
    model = kept.with_parameters({name.name: value for name, value in generic.values.items()})
    known, difference = Hypotheses.of(problem, model), problem.general.left - problem.general.right
    return known.vanishes(difference) or all(case.vanishes(difference) for case in known.cases())


def _every(attempts: Iterable[Steps]) -> Steps:
    found: Steps = []
    for steps in attempts:
        if not steps:
            return []
        found += steps
    return found


def _shown(known: Hypotheses, test: Test) -> Steps:
    if isinstance(test, All):
        return _every(_shown(known, part) for part in test.parts)
    if isinstance(test, AnyOf):
        return next(filter(None, (_one_of(known, test, part) for part in test.parts)), [])
    if isinstance(test, Comparison):
        return _comparison(known, test)
    if isinstance(test, Not) and isinstance(test.part, Predicate) and test.part.name in _OPPOSITE:
        return _predicate(known, replace(test.part, name=_OPPOSITE[test.part.name]))
    return _predicate(known, test) if isinstance(test, Predicate) else []


def _one_of(known: Hypotheses, test: AnyOf, chosen: Test) -> Steps:
    """`chosen`, in the case that the other alternatives fail."""
    others = [part for part in test.parts if part is not chosen and isinstance(part, Comparison)]
    closed = [part for part in others if known.is_closed(part) and not components(part.left - part.right)]
    denied = [normalised(part, frozenset(), negate=True) for part in closed if _has_values(known, part)]
    return _every(_shown(case, chosen) for case in known.assuming(denied))


def _has_values(known: Hypotheses, test: Comparison) -> bool:
    """Whether both sides are shown to be defined."""
    sides = sp.Tuple(test.left, test.right)
    return (
        all(exists(known, name) for name in equilibria_read(test))
        and (not sides.has(R0) or has_reproduction_number(known))
        and _operations_have_values(known, test)
    )


def _operations_have_values(known: Hypotheses, test: Comparison) -> bool:
    # A paper's claims are written in names that stand for derived formulas, and only the sides have those.
    parts = sp.Tuple(test.left, test.right, *(test.written if known.problem.is_own else ()))
    return known.discharges(provisos(parts, known.formulas_in(parts)))


def _identity(known: Hypotheses, test: Comparison) -> Steps:
    """A formula is for where its equilibrium exists, unless a hypothesis is meant to ensure that."""
    problem, sides = known.problem, sp.Tuple(test.left, test.right)
    if not known.vanishes(test.left - test.right):
        return []
    if problem.general is not None:  # a paper's formula, in variables such as lambda that may hit a pole
        is_total = not (equilibria_read(test) or provisos(sides))
        return ["the two sides are identical" + " wherever they are defined" * (not is_total)]
    if _has_values(known, test):
        return ["the two sides are identical"]
    cases = {name: definition_of(known, name) for name in equilibria_read(test) if not exists(known, name)}
    is_implicit = all(case is not None and case.unknowns for case in cases.values())
    if sides.has(R0) and not has_reproduction_number(known):
        return []
    if not cases or (problem.hypothesis and not is_implicit):
        return []
    is_shown = all(case is NOWHERE for case in cases.values()) or _operations_have_values(known, test)
    return [
        f"the two sides are identical wherever {' and '.join(cases)} exist{'s' * (len(cases) == 1)}"
    ] * is_shown


def _comparison(known: Hypotheses, test: Comparison) -> Steps:
    if known.problem.reads_history(test):
        return []
    if test.operator == "==":
        return _identity(known, test)
    if not (known.is_closed(test) and _has_values(known, test)):
        return []
    tests = [replace(test, operator=operator) for operator in "<>"] if test.operator == "!=" else [test]
    is_shown = any(known.proves(known.inequality(one), known.facts) for one in tests)
    return [f"{test.text} by algebra"] * is_shown


def _predicate(known: Hypotheses, test: Predicate) -> Steps:
    if test.name == "positive":
        return ["no rate or pulse points out of the nonnegative orthant"] * is_quasi_positive(known)
    if test.name not in ("exists", *_OPPOSITE) or not known.is_steady:
        return []
    name = test.arguments[0]
    if known.model.states and not exists(known, name):
        return []
    if test.name == "exists":
        return [f"the formula of {name} is admissible"]
    factors = _factors(known, name)
    if test.name == "unstable":
        is_shown = any(factor and _is_unstable(known, factor) for factor in factors)
        return [f"a root at {name} has a positive real part"] * is_shown
    is_shown = bool(factors) and all(factor and _is_stable(known, factor) for factor in factors)
    return [f"{name} is stable without delay, and no root can reach the axis"] * is_shown


def _factors(known: Hypotheses, name: str) -> list[QuasiPolynomial | None]:
    """The monic factors of the characteristic function, in the parameters; None for one that is too large."""
    system, case = known.system, definition_of(known, name) if known.system.states else None
    formulas = dict(case.formulas) if case else {}
    if system.characteristic is not None:
        found, assumed = [QuasiPolynomial.of(system.characteristic)], provisos([system.characteristic])
    elif len(system.states) > MAX_STATES or sp.Tuple(*system.rates).has(*SWITCHES):
        return []
    else:
        function = characteristic_function(system, formulas)
        found, assumed = [factor.polynomial for factor in function.factors], function.assumed
    terms = [term for factor in found if factor for term in factor]
    needed = [
        *assumed,
        *provisos(value for _, _, value in terms),
        *(Proviso(d.lag, ">=") for d, _, _ in terms),
    ]
    for kernel in (kernel for delay, _, _ in terms for kernel in delay.kernels):
        needed += [Proviso(kernel.lower, ">="), *kernel_provisos(kernel)]
    if not known.discharges(proviso.at(formulas) for proviso in needed):
        return []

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


def _is_stable(known: Hypotheses, factor: QuasiPolynomial) -> bool:
    if factor.kernels or len(factor.delays) > 1:  # right of the axis, lambda + a outweighs the delayed terms
        weights = [sp.Abs(factor.terms[delay][0], evaluate=False) * delay.mass for delay in factor.delays]
        return (
            factor.degree == 1
            and all(known.holds(kernel.density, False, {AGE: POSITIVE}) for kernel in factor.kernels)
            and known.holds(factor.coefficient(0) - sp.Add(*weights))
        )
    if not all(map(known.holds, hurwitz_conditions(factor.without_delay()))):
        return False
    if not factor.delays:
        return True
    crossing = crossing_equations(factor, factor.delays[0].lag)
    moduli = crossing.coefficients if crossing else None
    return moduli is not None and all(known.holds(value, strict=False) for value in moduli)


def _is_unstable(known: Hypotheses, factor: QuasiPolynomial) -> bool:
    row = factor.without_delay()
    return any(known.holds(-value) for value in (row[:1] if factor.delays else hurwitz_conditions(row)))
