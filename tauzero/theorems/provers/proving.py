"""Proofs for all admissible values: the list of provers, and the cases and goals that they are asked about.

Each step has provisos, such as a divisor that is not 0. They are discharged over the whole domain. Where one
fails at the end of a range, that end is a case of its own; otherwise there is no proof.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import sympy as sp

from tauzero.core.errors import ComputationError, InputError
from tauzero.symbolic.algebra.signs import REAL, Assumptions
from tauzero.symbolic.features import CHARACTERISTIC_EQUATION, CONSTANT_DELAYS, FORCING, PULSES, Feature
from tauzero.symbolic.model.claims import All, AnyOf, Comparison, Not, Predicate
from tauzero.symbolic.typesetting.notation import to_text
from tauzero.theorems.claim.logic import Test, normalised, text_of
from tauzero.theorems.claim.problem import Problem
from tauzero.theorems.provers.comparisons import has_values, holds_for_any_function, identity, inequality
from tauzero.theorems.provers.hypotheses import Hypotheses, components
from tauzero.theorems.provers.positivity import quasi_positivity
from tauzero.theorems.provers.proof import Declined, Proof, Prover
from tauzero.theorems.provers.stability import existence, local_stability

_AUTONOMOUS = (*CONSTANT_DELAYS, CHARACTERISTIC_EQUATION)
SUPPORTS = (*_AUTONOMOUS, PULSES, FORCING)
"""What `Hypotheses` can reason about, and so the most that any prover is asked about."""

PROVERS = (
    Prover("identity", ("==",), SUPPORTS, identity),
    Prover("inequality", ("<", "<=", ">", ">=", "!="), SUPPORTS, inequality),
    Prover("existence", ("exists",), _AUTONOMOUS, existence),
    Prover("local stability", ("stable", "unstable"), _AUTONOMOUS, local_stability),
    Prover("quasi-positivity", ("positive",), (*CONSTANT_DELAYS, PULSES, FORCING), quasi_positivity),
)
"""The first proof of a goal is taken."""

Steps = list[Proof] | Declined
"""The proof of each goal in each case. A case that no values meet needs none."""

_MAX_ENDS = 3  # ranges whose lower end is made a case of its own, one within another
_OPPOSITE = {"stable": "unstable", "unstable": "stable"}


def prove(problems: Sequence[Problem]) -> Proof | Declined:
    """One proof of a claim on all its variants."""
    first, used = problems[0], list[Assumptions]()
    if not (first.domain or first.simulates):
        return Declined("no parameter has a range")
    if lacking := next(filter(None, (_lacking(problem, SUPPORTS) for problem in problems)), ""):
        return Declined(f"no prover supports {lacking}")
    try:
        if first.abstract and first.general and holds_for_any_function(first, first.general, used):
            names = " and ".join(first.abstract)
            summary = f"The two sides are identical where they are defined, whatever {names} may be"
            return _joined(summary, [Proof(summary, method="identity")], problems, used)
        steps = _every(_by_cases(problem, _MAX_ENDS, used) for problem in problems)
    except (ComputationError, InputError) as error:
        return Declined(error.message)
    if isinstance(steps, Declined):
        return steps
    if not steps:
        return Declined("no values meet the hypothesis")
    is_bounded = any(span.upper.is_finite for span in first.domain.values())
    scope = "all values in the ranges" if is_bounded else "all admissible values"
    scope = scope + " that meet the hypothesis" * bool(first.hypothesis) if first.domain else "these values"
    summary = f"For {scope}, {'; '.join(dict.fromkeys(step.summary for step in steps))}"
    return _joined(summary, steps, problems, used)


def _joined(summary: str, steps: list[Proof], problems: Sequence[Problem], used: list[Assumptions]) -> Proof:
    stated = [text for problem in problems for text in _assumed(problem)]
    facts = dict.fromkeys(fact for part in used for fact in part.facts)
    bounds = dict.fromkeys(
        pair for part in used for pair in part.bounds.items() if pair[0] in problems[0].domain
    )
    return Proof(
        summary,
        tuple(block for step in steps for block in step.argument),
        tuple(dict.fromkeys([*stated, *(text for step in steps for text in step.assumptions)])),
        " and ".join(dict.fromkeys(step.method for step in steps)),
        (
            *(f"{to_text(fact.expression)} {'>' if fact.strict else '>='} 0" for fact in facts),
            *(span.condition(name.name) for name, span in bounds if span != REAL),
        ),
    )


def _assumed(problem: Problem) -> Iterator[str]:
    yield from map(text_of, problem.premises)
    for name in filter(problem.depends_on, (*problem.domain, *problem.fixed)):
        if name in problem.fixed:
            yield f"{name} = {to_text(problem.fixed[name])}"
        elif problem.domain[name] != REAL:
            yield problem.domain[name].condition(problem.name_of(name))


def _lacking(problem: Problem, supported: Sequence[Feature]) -> str:
    """The features that are not `supported`, at the given values or at others."""
    features = dict.fromkeys((*problem.model.system.features, *problem.system.features))
    return " and ".join(feature.name for feature in features if feature not in supported)


def _by_cases(problem: Problem, splits: int, used: list[Assumptions]) -> Steps:
    """The steps for the whole domain or, if a proviso fails, for the end of a range and for the rest."""
    setting = Hypotheses.of(problem, problem.generic, used)
    steps = _every(_shown(case, problem.conclusion) for case in setting.cases() if not case.is_empty)
    for proviso in setting.unmet if splits and isinstance(steps, Declined) else ():
        for name in sp.ordered(proviso.expression.free_symbols & problem.domain.keys() - problem.free.keys()):
            span = problem.domain[name]
            is_closed = span.lower.is_finite and not span.open_below and span.lower != span.upper
            if is_closed and (
                span.lower == 0 or setting.is_zero(proviso.expression.xreplace({name: span.lower}))
            ):
                try:
                    return _every(_by_cases(part, splits - 1, used) for part in problem.at_end(name))
                except (TypeError, ValueError):  # SymPy cannot build a min or a condition of what is not real
                    return Declined(f"something has no value at the lower end of the range of {name}")
    return steps


def _every(attempts: Iterable[Steps]) -> Steps:
    found: list[Proof] = []
    for steps in attempts:
        if isinstance(steps, Declined):
            return steps
        found += steps
    return found


def _first(attempts: Iterable[Steps]) -> Steps:
    reasons = []
    for steps in attempts:
        if not isinstance(steps, Declined):
            return steps
        reasons.append(steps.reason)
    return Declined("; ".join(dict.fromkeys(reasons)) or "no prover takes this kind of conclusion")


def _shown(setting: Hypotheses, test: Test) -> Steps:
    if isinstance(test, All):
        return _every(_shown(setting, part) for part in test.parts)
    if isinstance(test, AnyOf):
        return _first(_one_of(setting, test, part) for part in test.parts)
    if isinstance(test, Not) and isinstance(test.part, Predicate) and test.part.name in _OPPOSITE:
        test = replace(test.part, name=_OPPOSITE[test.part.name])
    goal = (
        test.operator if isinstance(test, Comparison) else test.name if isinstance(test, Predicate) else None
    )
    return _first(_attempt(prover, setting, test) for prover in PROVERS if goal in prover.goals)


def _attempt(prover: Prover, setting: Hypotheses, test: Test) -> Steps:
    if lacking := _lacking(setting.problem, prover.supports):
        return Declined(f"{prover.method} does not support {lacking}")
    found = prover.attempt(setting, test)
    return found if isinstance(found, Declined) else [replace(found, method=prover.method)]


def _one_of(setting: Hypotheses, test: AnyOf, chosen: Test) -> Steps:
    """`chosen`, in the case that the other alternatives fail."""
    others = [part for part in test.parts if part is not chosen and isinstance(part, Comparison)]
    closed = [part for part in others if setting.is_closed(part) and not components(part.left - part.right)]
    denied = [normalised(part, frozenset(), negate=True) for part in closed if has_values(setting, part)]
    return _every(_shown(case, chosen) for case in setting.assuming(denied))
