"""Claims about solutions: attracts, extinct, persists, positive, bounded, and bounds on their limits.

Each is a rule that reads the fate of a solution after each window, and either decides or asks for a longer
run.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np
import sympy as sp

from tauzero.core.errors import ComputationError, InputError
from tauzero.symbolic.equilibria.naming import DISEASE_FREE
from tauzero.symbolic.evaluation.balls import interval
from tauzero.symbolic.model.claims import Comparison
from tauzero.theorems.claim.logic import Outcome, Throughout, Undecided, Undefined, conjunction
from tauzero.theorems.evidence import local
from tauzero.theorems.evidence.case import Case, Effort
from tauzero.theorems.evidence.comparisons import compare
from tauzero.theorems.evidence.point_analysis import Growth
from tauzero.theorems.solutions import trends
from tauzero.theorems.solutions.observing import ROUGH_WINDOWS, Observable, Pointwise
from tauzero.theorems.solutions.solution import Accuracy, Fate, Solution, Window

Rule = Callable[[Fate], Outcome | None]

_QUICK = Accuracy(1e-6, steps=8_000, points=64, arrived=1e-4, vanished=1e-3, escaped=1e9, is_rough=True)
_THOROUGH = replace(_QUICK, steps=30_000)  # for a file's own claims, which are few
_PATIENT = Accuracy(1e-8, steps=200_000, points=1024, arrived=1e-6, vanished=1e-6, escaped=1e12)
_CAREFUL = Accuracy(1e-8, 600_000, points=4096, arrived=1e-6, vanished=1e-9, escaped=1e15, careful=True)
_FINER = replace(_CAREFUL, rtol=1e-10, steps=1_500_000)
_CONFIRMING_WINDOWS = 3  # a careful verdict must stand on a run this many times doubled
_WATCHED_WINDOWS = 7  # for which a condition on all times is watched, if the solution does not settle
_SHARP = 1e-3  # relative width of a limit that is good enough to be called equal to its bound
_APART = 1e-4  # relative distance at which a solution is not at its target


def decide(case: Case, rule_for: Callable[[Solution], Rule], is_asymptotic: bool = True) -> Outcome:
    """The first outcome of a rule. A careful one must last, and come out the same at two tolerances."""
    outcomes = []
    history, analysis = case.sample.history, case.analysis
    for accuracy in _accuracies(case):
        solution = analysis.remembered(
            ("solution", history, accuracy), partial(Solution, analysis, history, accuracy)
        )
        outcomes.append(_first_lasting(solution, rule_for(solution), is_asymptotic))
        if outcomes[-1].truth is None:
            return outcomes[-1]
    if outcomes[0].truth != outcomes[-1].truth:
        return Outcome(None, 0.0, "simulations at two tolerances disagree")
    return replace(outcomes[-1], method="simulations at two tolerances" * case.careful, rigorous=False)


def _accuracies(case: Case) -> tuple[Accuracy, ...]:
    if case.careful:
        return _CAREFUL, _FINER
    if case.effort is Effort.PATIENT:
        return (_PATIENT,)
    return (_THOROUGH if case.problem.is_own else _QUICK,)


def _first_lasting(solution: Solution, rule: Rule, is_asymptotic: bool) -> Outcome:
    needed = _CONFIRMING_WINDOWS * (solution.accuracy.careful and is_asymptotic)
    held: list[Outcome] = []
    time = 0.0
    for fate in solution:
        outcome, time = rule(fate), fate.time
        if is_asymptotic and (outcome is None or not outcome.truth) and (doubt := _doubt(solution, fate)):
            return Outcome(None, 0.0, doubt)
        if outcome is not None and outcome.truth is None:
            return outcome
        if outcome is not None:
            held = [*(earlier for earlier in held if earlier.truth == outcome.truth), outcome]
            # An irregular solution looks steady in most windows only; it must never say the opposite.
            if len(held) > needed or fate.is_final:
                return outcome
    return Outcome(None, 0.0, solution.trouble or f"the solution has not settled by t = {time:.4g}")


def _doubt(solution: Solution, fate: Fate) -> str:
    """Why the long run of this solution says nothing against a claim."""
    model = solution.analysis.model
    if len(fate.late) == 1:
        for row in np.flatnonzero(np.all([(w.low == 0) & (w.high == 0) for w in fate.windows], axis=0)):
            return f"the history lies on the invariant boundary {model.states[row]} = 0"
    return ""


def _margin_of_speed(fate: Fate) -> float:
    """A solution that takes long to settle is near a threshold, or near the edge of a basin."""
    return 1 / (1 + len(fate.late))


def _escape(fate: Fate, contradicts: bool = True) -> Outcome:
    """Where an escape does not itself contradict a claim about the long run, it still casts doubt on it."""
    return Outcome(False if contradicts else None, -1.0, fate.remark)


def bounded(case: Case) -> Outcome:
    def rule(solution: Solution, fate: Fate) -> Outcome | None:
        if fate.kind == "escaped":
            return _escape(fate)
        sizes = np.array([np.maximum(-window.low, window.high) for window in fate.late])
        is_rough = len(sizes) >= ROUGH_WINDOWS and solution.accuracy.is_rough
        if not (fate.is_settled or (is_rough and (sizes[-2:] <= 1.001 * sizes[:-2].max(axis=0)).all())):
            return None
        largest = float((sizes[-1] / case.analysis.scales).max())
        return Outcome(True, 1 / (1 + math.log1p(largest)), f"no state exceeds {sizes[-1].max():.6g} late on")

    return decide(case, lambda solution: partial(rule, solution))


def extinct(case: Case, state: str) -> Outcome:
    row = case.model.states.index(state)

    def rule(solution: Solution, fate: Fate) -> Outcome | None:
        size = max(-fate.windows[-1].low[row], fate.windows[-1].high[row])
        if fate.kind == "escaped":
            return _escape(fate, size > case.analysis.scales[row])
        if not fate.is_settled:
            return None
        if row in fate.vanishing:
            return Outcome(
                True, _margin_of_speed(fate), f"{state} has fallen to {size:.2g} by t = {fate.time:.4g}"
            )
        return Outcome(False, -_margin_of_speed(fate), _settles(fate, state, row))

    return _hinted(case, decide(case, lambda solution: partial(rule, solution)), state, against=1)


def persists(case: Case, state: str) -> Outcome:
    row = case.model.states.index(state)

    def rule(solution: Solution, fate: Fate) -> Outcome | None:
        lows = [float(window.low[row]) for window in fate.late[-4:]]
        if fate.kind == "escaped":
            last = fate.windows[-1].low[row] / case.analysis.scales[row]
            return Outcome(True, 1.0, fate.remark) if last > 1 else _escape(fate, last < -1)
        if row in fate.vanishing:
            if fate.kind != "rest" and _invasion_sign(case, state) > 0:
                return None
            size = fate.windows[-1].high[row]
            return Outcome(
                False,
                -1.0,
                f"{state} dies out: it is below {max(size, 1e-300):.2g} at t = {fate.time:.4g}",
            )
        is_rising = len(lows) == 4 and lows[0] > 0 and all(a <= b for a, b in pairwise(lows))
        if not (fate.is_settled or (is_rising and solution.accuracy.is_rough)):
            return None
        if lows[-1] == 0 and row in solution.stages.rows:
            return Outcome(None, 0.0, f"{state} falls below the error of its simulation")
        margin = 1 / (1 + abs(math.log(lows[-1] / case.analysis.scales[row]))) if lows[-1] > 0 else -1.0
        text = _settles(fate, state, row) if fate.is_settled else f"{state} stays above {lows[-1]:.6g}"
        return Outcome(lows[-1] > 0, margin, text)

    return _hinted(case, decide(case, lambda solution: partial(rule, solution)), state, against=-1)


def _settles(fate: Fate, state: str, row: int) -> str:
    if fate.equilibrium is not None:
        return f"{fate.remark}, where {state} = {fate.equilibrium.point[row]:.6g}"
    window = fate.windows[-1]
    return f"{state} stays between {window.low[row]:.6g} and {window.high[row]:.6g} up to t = {fate.time:.4g}"


def _invasion(case: Case, state: str) -> Growth | None:
    """The growth of a small infection, if `state` is infected and that growth is known."""
    if state not in (infected.name for infected in case.problem.system.infected):
        return None
    try:
        return case.growth(DISEASE_FREE)
    except (ComputationError, InputError):
        return None


def _invasion_sign(case: Case, state: str) -> int:
    """The sign of that growth, where `state` is the only way in which the infection could spread."""
    growth = (
        _invasion(case, state) if len(case.problem.system.infected) == 1 and case.analysis.period else None
    )
    return growth.sign if growth else 0


def _hinted(case: Case, outcome: Outcome, state: str, against: int) -> Outcome:
    """A quick run that was too slow is worth a careful one if a small infection speaks against the claim."""
    growth = _invasion(case, state) if outcome.truth is None and case.effort is Effort.SEARCH else None
    if growth is None or growth.sign != against:
        return outcome
    return replace(outcome, truth=False, margin=-abs(growth.margin))


def attracts(case: Case, name: str) -> Outcome:
    """Convergence to an equilibrium, or to the periodic disease-free solution."""
    distance_for = _distance_to(case, name)
    if distance_for is None:
        return local.exists(case, name)
    # A Floquet exponent costs more than most runs, so the search asks for it only when a run is too slow.
    is_linear_known = case.model.is_autonomous or (
        case.is_periodic_solution(name) and case.effort is not Effort.SEARCH
    )
    try:
        growth = case.growth(name) if is_linear_known else None
    except (ComputationError, InputError):
        growth = None
    repels = growth is not None and growth.sign > 0
    if repels and case.effort is Effort.SEARCH:
        return local.stability(case, name, -1)

    def rule_for(solution: Solution) -> Rule:
        distances: list[float] = []

        def rule(fate: Fate) -> Outcome | None:
            if fate.kind == "escaped":
                return _escape(fate)
            if len(fate.late) > len(distances):
                distances.append(distance_for(solution, fate.late[-1]))
            if not fate.late:
                return None
            text = f"at t = {fate.time:.4g} the relative distance from {name} is {distances[-1]:.3g}"
            noise, speed = solution.accuracy.noise, _margin_of_speed(fate)
            is_there = distances[-1] <= solution.accuracy.arrived
            if repels and is_there and len(distances) > 1 and max(distances) <= noise:
                return Outcome(None, 0.0, f"the history lies on {name}, which is unstable")
            if not repels and (
                (fate.is_settled and is_there) or trends.vanishes(distances, solution.accuracy.vanished)
            ):
                return Outcome(True, speed * (growth.margin if growth and growth.sign else 1.0), text)
            if fate.kind == "rest":
                return Outcome(False, -speed, fate.remark)
            limit = trends.positive_limit(distances, noise) if fate.is_settled else None
            is_leaving = repels and len(distances) > 2 and distances[-1] >= 0.9 * min(distances[-3:-1])
            if (is_leaving and distances[-1] > 10 * noise) or (limit is not None and limit.lower > _APART):
                return Outcome(False, -speed, text + f", and {name} is unstable" * repels)
            return None

        return rule

    outcome = decide(case, rule_for)
    infected = case.problem.system.infected
    return _hinted(case, outcome, infected[0].name, against=1) if case.is_periodic_solution(name) else outcome


def _distance_to(case: Case, name: str) -> Callable[[Solution, Window], float] | None:
    if not case.is_periodic_solution(name):
        found = case.equilibrium(name)
        return None if found is None else lambda solution, window: solution.distance(window, found.point)
    from tauzero.bifurcation.threshold import disease_free_solution

    periodic = case.analysis.remembered("disease-free solution", lambda: disease_free_solution(case.model))

    def distance(solution: Solution, window: Window) -> float:
        target = periodic(window.t)
        sizes = np.abs(target).max(axis=0)
        return float(
            (np.abs(window.values - target) / np.where(sizes > 0, sizes, case.analysis.scales)).max()
        )

    return distance


def positive(case: Case) -> Outcome:
    """No nonnegative state (where none is declared, no state) goes below 0."""
    system = case.problem.system
    states, past = system.nonnegative or system.states, case.past()[1]
    if any((past[:, system.states.index(state)] < 0).any() for state in states):
        raise Undecided("the history is not nonnegative")
    tests = (Comparison(state, ">=", sp.S.Zero, f"{state} >= 0") for state in states)
    return throughout(case, *(Throughout(test, test.text) for test in tests))


def throughout(case: Case, *tests: Throughout) -> Outcome:
    conditions = [Pointwise(case, test) for test in tests]

    def rule_for(solution: Solution) -> Rule:
        margins: list[float] = []

        def rule(fate: Fate) -> Outcome | None:
            outcome = conjunction(c.within(fate.windows[-1], 5 * solution.accuracy.noise) for c in conditions)
            margins.append(outcome.margin)
            if outcome.truth is False:
                return outcome
            if fate.kind == "open" and len(fate.late) < _WATCHED_WINDOWS:
                return None
            text = ", ".join(test.text for test in tests) + f" up to t = {fate.time:.4g}"
            return Outcome(True, min(margins[:4]), text)

        return rule

    return decide(case, rule_for, is_asymptotic=False)


def limits(case: Case, comparison: Comparison, moving: list[sp.Expr], lenient: bool) -> Outcome:
    """A comparison whose terms `moving` are extremes or limits along the solution."""

    def rule_for(solution: Solution) -> Rule:
        observed = {inner: Observable(case, solution, inner) for inner in {term.args[0] for term in moving}}

        def rule(fate: Fate) -> Outcome | None:
            found = {
                term: estimate for term in moving if (estimate := observed[term.args[0]].estimate(term, fate))
            }
            if len(found) < len(moving):
                return _escape(fate, False) if fate.kind == "escaped" else None
            is_sharp = all(limit.upper - limit.lower <= _SHARP * size for limit, size in found.values())
            balls = {term: interval(limit.lower, limit.upper) for term, (limit, _) in found.items()}
            try:
                outcome = compare(case, comparison, lenient and is_sharp, balls)
            except Undefined:
                if fate.is_final:
                    raise
                return None
            is_sure = fate.kind != "open" and all(limit.is_steady for limit, _ in found.values())
            if fate.kind == "escaped":
                outcome = replace(outcome, text=f"{fate.remark}, so {outcome.text}")
            if fate.is_final or (outcome.truth is not None and is_sure):
                return outcome
            return outcome if outcome.truth and solution.accuracy.is_rough else None

        return rule

    return decide(case, rule_for)
