"""The claim hopf(E, p): a pair of roots crosses the axis, at a value of p that meets the hypothesis."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import sympy as sp

from tauzero.characteristic.crossings import Diagram, find_crossings
from tauzero.characteristic.crossings.search import SUPPORTS
from tauzero.characteristic.spectrum import count_unstable
from tauzero.characteristic.spectrum.certificate import certified_count
from tauzero.core.errors import ComputationError
from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.algebra.signs import NONNEGATIVE, Assumptions, Positive
from tauzero.symbolic.atoms import symbol
from tauzero.symbolic.equilibria import follow
from tauzero.symbolic.linear.linearisation import rest_equations
from tauzero.symbolic.model.claims import All, AnyOf, Comparison
from tauzero.symbolic.model.equilibrium import Equilibrium
from tauzero.theorems.claim.logic import Outcome, Test, Undecided, excess, expressions, leaves, terms
from tauzero.theorems.claim.quantities import Estimate
from tauzero.theorems.evidence.case import Case, Effort
from tauzero.theorems.evidence.local import absent

_BESIDE = 1e-4  # relative distance from a crossing at which the roots are counted
_CROSSING_ERROR = 1e-9  # relative: what a critical value in float64 is trusted to
_TURNS = 40  # of each frequency, at the most, that are held against the hypothesis

Meets = Callable[[Case, Sequence[Test]], bool | None]
"""Whether a sample meets these premises, where sides that cannot be told apart count as equal."""


def hopf(case: Case, name: str, parameter: str, meets: Meets) -> Outcome:
    """False only where that is shown for every value, or else for the whole of the parameter's range."""
    case.model.require(SUPPORTS, "hopf")
    varied, found = symbol(parameter), case.equilibrium(name)
    is_delay = not any(rate.has(varied) for rate in rest_equations(case.problem.system))
    if found is None:
        if is_delay:
            return absent(name)
        raise Undecided(f"{name} does not exist at this value of {parameter}")
    span, conditions = case.problem.ranges.get(varied), _conditions_on(case, varied, is_delay)
    own = float(case.sample.values[varied])
    reach = float(span.upper) if span and span.upper > 0 else None
    reach = max(reach or 0.0, 2 * own) or None if conditions else reach
    diagram = find_crossings(case.model, found, parameter, reach)
    crossings, looked = _crossings(diagram, own if conditions else 0.0)
    truths = []
    for value, omega in crossings:
        truths.append(not conditions or meets(_at(case, varied, value), conditions))
        if truths[-1]:
            beside = [value * (1 - _BESIDE), value * (1 + _BESIDE)]
            if case.careful and _counts(case, found, parameter, beside) == 1:
                raise Undecided("the counts of the roots do not confirm the crossing")
            text = f"the roots +-{omega:.10g}i cross at {parameter} = {value:.10g}"
            return Outcome(
                True, 1 / (1 + math.log1p(value * omega)), text, "counts of the roots on either side"
            )
    if None in truths:
        value = crossings[truths.index(None)][0]
        raise Undecided(f"the roots cross at {parameter} = {value:.10g}, on the edge of the hypothesis")
    if span and span.lower < 0:
        raise Undecided(f"no roots cross at {parameter} >= 0, and negative values are not searched")
    if diagram.unsearched:
        raise Undecided(f"some values of {parameter} could not be searched for crossings")
    is_shown = not crossings and (diagram.every_delay or bool(diagram.frequencies))
    is_covered = bool(conditions) and _stays_below(case, conditions, varied, looked)
    if not (is_shown or is_covered) and (span is None or is_delay):
        raise Undecided(f"no roots cross as claimed up to {parameter} = {looked:.6g}, but they may beyond")
    if case.careful and is_delay:
        _confirm(case, found, parameter, diagram, [value for value, _ in crossings])
    if crossings:
        nearest = min((value for value, _ in crossings), key=lambda value: abs(value - own))
        extent = f"where the hypothesis holds; the nearest crossing is at {parameter} = {nearest:.10g}"
    elif is_shown:
        extent = f"at any value of {parameter}"
    else:
        extent = f"up to {parameter} = {diagram.max_delay:.6g}"
    return Outcome(
        False, -1.0, f"no pair of roots at {name} crosses the axis {extent}", "counts of the roots"
    )


def _conditions_on(case: Case, varied: sp.Symbol, is_delay: bool) -> list[Test]:
    """The premises that compare numbers and can change with `varied`."""
    problem = case.problem
    plain = {*problem.system.parameters} - set(problem.quantities)
    found = []
    for test in problem.premises:
        names = set().union(*(side.free_symbols for side in expressions(test)))
        is_moved = varied in names or not (is_delay or names <= plain)
        if (
            is_moved
            and all(isinstance(leaf, Comparison) for leaf in leaves(test))
            and not problem.reads_history(test)
        ):
            found.append(test)
    lags = set().union(*(lag.free_symbols for lag in problem.system.lags))
    for test in found:
        if isinstance(test, Comparison) and test.operator == "==" and {test.left, test.right} <= lags:
            raise Undecided(
                f"{test.text} ties two delays, but hopf varies one. Give them one name in the model"
            )
    return found


def _crossings(diagram: Diagram, near: float) -> tuple[list[tuple[float, float]], float]:
    """Crossings as (value, omega), in order, and the value up to which they are all there."""
    found = {(float(c.tau), float(c.omega)) for c in diagram.crossings if c.kind == "hopf" and c.direction}
    looked = math.inf if diagram.every_delay or diagram.frequencies else diagram.max_delay
    for wave in (wave for wave in diagram.frequencies if wave.direction):
        nearest = max(0, round((near - wave.first) / wave.period))
        values = (wave.first + turn * wave.period for turn in {*range(_TURNS), nearest, nearest + 1})
        found |= {(float(value), float(wave.omega)) for value in values if value > diagram.max_delay}
        looked = min(looked, max(diagram.max_delay, wave.first + (_TURNS - 1) * wave.period))
    return sorted(found), looked


def _at(case: Case, varied: sp.Symbol, value: float) -> Case:
    sample = replace(case.sample, values={**case.sample.values, varied: sp.Rational(repr(value))})
    moved = Case(case.problem, sample, Effort.SEARCH)
    moved.assume(varied, Estimate(value, _CROSSING_ERROR * value))
    return moved


def _stays_below(case: Case, conditions: Sequence[Test], varied: sp.Symbol, bound: float) -> bool:
    """Whether the conditions are shown to keep `varied` at or below `bound`, at the sample's other values."""
    if bound == math.inf:
        return True
    others = {name: value for name, value in case.sample.values.items() if name != varied}

    def inequalities(test: Test) -> Iterator[Positive]:
        if isinstance(test, All):
            yield from (fact for part in test.parts for fact in inequalities(part))
        elif isinstance(test, Comparison) and test.operator != "!=":
            side = excess(test).xreplace(others)
            if terms(side) <= {varied}:
                yield from (Positive(sign * side, False) for sign in (1, -1)[: 1 + (test.operator == "==")])

    def is_bounding(test: Test) -> bool:
        if isinstance(test, AnyOf):
            return all(map(is_bounding, test.parts))
        assumed = Assumptions(FrozenMap({varied: NONNEGATIVE}), tuple(inequalities(test)))
        return bool(assumed.prove(Positive(sp.Rational(bound) - varied, False)))

    return any(map(is_bounding, conditions))


def _confirm(
    case: Case, found: Equilibrium, parameter: str, diagram: Diagram, crossings: list[float]
) -> None:
    """That the number of unstable roots stays the same between the crossings on either side of the sample."""
    own = float(case.sample.values[symbol(parameter)])
    lower = max((value for value in crossings if value < own), default=0.0)
    upper = min((value for value in crossings if value > own), default=max(diagram.max_delay, own))
    values = [lower + (upper - lower) * share for share in (0.01, 0.1, 0.5, 0.99 if crossings else 1.0)]
    if _counts(case, found, parameter, values) > 1:
        raise Undecided("the counts of the roots suggest a crossing that was not found")


def _counts(case: Case, equilibrium: Equilibrium, parameter: str, values: list[float]) -> int:
    """How many different numbers of unstable roots there are at `values`."""
    counts = set()
    for value in values:
        model = case.model.with_parameters({parameter: value})
        moved = follow(model, equilibrium) if model.states else None
        if model.states and moved is None:
            raise Undecided(f"{equilibrium.name} does not exist at {parameter} = {value:.6g}")
        try:
            counts.add(certified_count(model, moved))
        except ComputationError:
            counts.add(count_unstable(model, moved))
    return len(counts)
