"""The truth of a hypothesis and of a conclusion at one sample."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import sympy as sp

from tauzero.core.errors import ComputationError, InputError
from tauzero.symbolic.evaluation.balls import WORKING_BITS, precision
from tauzero.symbolic.model.claims import All, AnyOf, Comparison, MaxT, MinT, Not, Predicate
from tauzero.theorems.claim.logic import (
    Absent,
    Outcome,
    Rounds,
    Test,
    Throughout,
    Undecided,
    Undefined,
    bare_symbols,
    conjunction,
    disjunction,
    excess,
    terms,
)
from tauzero.theorems.evidence import local
from tauzero.theorems.evidence.case import Case
from tauzero.theorems.evidence.comparisons import compare, rounds
from tauzero.theorems.evidence.hopf import hopf
from tauzero.theorems.solutions import longrun
from tauzero.theorems.solutions.observing import HISTORY_ROUNDING, Pointwise


def premises(case: Case, tests: Sequence[Test]) -> Outcome:
    """Whether the sample meets all of `tests`. A quantity that is not defined does not."""
    return conjunction(each_premise(case, tests))


def each_premise(case: Case, tests: Sequence[Test]) -> list[Outcome]:
    with precision(2 * WORKING_BITS if case.careful else WORKING_BITS):
        return [_outcome(case, test, concluding=False) for test in tests]


def conclusion(case: Case, part: Test | None = None) -> Outcome:
    """The whole conclusion, or this `part` of it."""
    with precision(2 * WORKING_BITS if case.careful else WORKING_BITS):
        return _outcome(case, case.problem.conclusion if part is None else part, concluding=True)


def _meets(case: Case, tests: Sequence[Test]) -> bool | None:
    return conjunction(_outcome(case, test, concluding=True) for test in tests).truth


def _outcome(case: Case, test: Test, concluding: bool) -> Outcome:
    if isinstance(test, Not):
        return _outcome(case, test.part, concluding).negated()
    if isinstance(test, All | AnyOf):
        is_all = isinstance(test, All)
        outcomes = _until(case, test.parts, concluding, stop=not is_all)
        return conjunction(outcomes) if is_all else disjunction(outcomes)
    try:
        return _leaf(case, test, concluding)
    except (Undefined, InputError) as error:
        # A hypothesis that leads to "endemic.I > 0" is meant to ensure that there is such an equilibrium.
        is_bound = isinstance(test, Comparison) and test.operator != "==" and bool(case.problem.hypothesis)
        if isinstance(error, Absent) and is_bound:
            return local.absent(error.args[0])
        is_outside = isinstance(error, Undefined) and not concluding
        return Outcome(
            False if is_outside else None, -1.0 * is_outside, str(error).splitlines()[0].rstrip(".")
        )
    except (ComputationError, ArithmeticError, np.linalg.LinAlgError) as error:
        return Outcome(None, 0.0, str(error).rstrip("."))


def _until(case: Case, parts: Sequence[Test], concluding: bool, stop: bool) -> Iterator[Outcome]:
    for part in parts:
        outcome = _outcome(case, part, concluding)
        yield outcome
        if outcome.truth is stop:
            return


def _leaf(case: Case, test: Comparison | Predicate | Throughout | Rounds, concluding: bool) -> Outcome:
    if isinstance(test, Predicate):
        return _predicate(case, test)
    if isinstance(test, Rounds):
        return rounds(case, test)
    if isinstance(test, Throughout):
        return _throughout(case, test, concluding)
    moving = case.problem.system.cached(("moving", test), lambda: _moving_terms(case, test))
    return longrun.limits(case, test, moving, concluding) if moving else compare(case, test, concluding)


def _moving_terms(case: Case, test: Comparison) -> list[sp.Expr]:
    states = set(case.problem.system.states)
    found = terms(test.left) | terms(test.right)
    return [term for term in sp.ordered(found) if term.args and bare_symbols(term.args[0]) & states]


def _throughout(case: Case, test: Throughout, concluding: bool) -> Outcome:
    if not case.problem.reads_history(test):  # a condition on the coefficients, for all times
        part = test.part
        if not isinstance(part, Comparison) or part.operator in ("==", "!="):
            raise Undecided("a condition on coefficients that vary in time must be a single inequality")
        least = MinT(excess(part)) if part.operator[0] == ">" else MaxT(part.left - part.right)
        return compare(case, replace(part, left=least, right=sp.S.Zero), concluding)
    if concluding:
        return longrun.throughout(case, test)
    outcome = Pointwise(case, test).at(*case.past(), HISTORY_ROUNDING)
    return replace(outcome, margin=1.0, text=f"{test.text} in the history") if outcome.truth else outcome


def _predicate(case: Case, test: Predicate) -> Outcome:
    match test.name:
        case "stable" | "unstable":
            return local.stability(case, test.arguments[0], -1 if test.name == "stable" else 1)
        case "exists":
            return local.exists(case, *test.arguments)
        case "hopf":
            return hopf(case, test.arguments[0], test.arguments[1], _meets)
    from tauzero.simulation.start import SUPPORTS

    case.model.require(SUPPORTS, test.name)
    rules = {"attracts": longrun.attracts, "extinct": longrun.extinct, "persists": longrun.persists}
    if test.name in rules:
        return rules[test.name](case, test.arguments[0])
    return longrun.positive(case) if test.name == "positive" else longrun.bounded(case)
