"""The unit cube in which the search moves, and the sample at each of its points."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import lru_cache

import numpy as np
import sympy as sp

from tauzero.core.errors import ComputationError, InputError
from tauzero.core.frozen import FrozenMap
from tauzero.core.limits import MAX_EXPONENT
from tauzero.symbolic.algebra.signs import Interval
from tauzero.symbolic.evaluation.balls import WORKING_BITS, precision
from tauzero.symbolic.model.claims import R0
from tauzero.theorems import judge
from tauzero.theorems.claim.logic import Outcome, Test, Throughout, conjunction
from tauzero.theorems.claim.problem import Problem, Values
from tauzero.theorems.claim.ties import Tie, ties_of
from tauzero.theorems.evidence.case import AnalysisCache, Case, Effort, Sample
from tauzero.theorems.evidence.histories import DIGITS, Ramp, region_of

_END_SHARE = 0.02  # of the samples, at each end of a range: claims often fail at a delay or rate of exactly 0
_LOGARITHMIC = 20  # ratio of its ends from which a range is covered evenly in the logarithm
_SMALL_SHARE, _SMALL_DECADES = (
    0.25,
    (-3, -1),
)  # a range from 0 gives this share to these decades below its top
_HISTORY_TRIES = 60
_SHRINK = 0.88  # of each further try, since a condition on histories is mostly an upper bound
_UNSOLVED = Outcome(False, -1.0, "an equality has no solution in range")
_AS_DRAWN: Values = FrozenMap()
_TIE_GRID = 9  # points at which a sign change is sought for an equality with no closed solution


@lru_cache(maxsize=8192)  # claims draw the same points, and a descent moves few coordinates
def exact(value: float, digits: int = DIGITS) -> sp.Rational:
    return sp.Rational.from_coprime_ints(*Decimal(f"{value:.{digits}g}").as_integer_ratio())


class Axis:
    """A parameter's value as an increasing function of a coordinate in [0, 1]."""

    def __init__(self, span: Interval) -> None:
        self._span, self._lower, self._upper = span, float(span.lower), float(span.upper)
        width = self._upper - self._lower
        narrowness = math.log10(max(abs(self._lower), abs(self._upper)) / width) if width else 0
        self._digits = min(17, DIGITS + max(0, round(narrowness)))

    def __call__(self, coordinate: float) -> sp.Expr:
        share, lower, upper = (coordinate - _END_SHARE) / (1 - 2 * _END_SHARE), self._lower, self._upper
        if share <= 0 or share >= 1 or lower == upper:
            return self._span.lower if share <= 0 else self._span.upper
        if lower < 0 < upper:
            return exact(_through_zero(share, lower, upper), self._digits)
        value = _spread(share, lower, upper) if lower >= 0 else -_spread(1 - share, -upper, -lower)
        return exact(value, self._digits)


def _spread(share: float, lower: float, upper: float) -> float:
    if lower == 0:
        first, last = _SMALL_DECADES
        if share < _SMALL_SHARE:
            return upper * 10 ** (first + (last - first) * share / _SMALL_SHARE)
        lower, share = upper * 10**last, (share - _SMALL_SHARE) / (1 - _SMALL_SHARE)
    if upper >= _LOGARITHMIC * lower:
        return lower * (upper / lower) ** share
    return lower + (upper - lower) * share


def _through_zero(share: float, lower: float, upper: float) -> float:
    """Evenly, but resting at 0 for a while."""
    value, rest = (
        lower + (upper - lower) * share,
        min(_END_SHARE / 4 * (upper - lower), -lower / 2, upper / 2),
    )
    return float(np.interp(value, [lower, -rest, rest, upper], [lower, 0, 0, upper]))


@dataclass(frozen=True, eq=False)
class Candidate:
    """A point of the cube, its sample, and whether that meets the hypothesis."""

    point: np.ndarray
    sample: Sample
    met: Outcome
    margins: tuple[float, ...]
    """Of each part of the hypothesis; NaN for one that was not reached or not decided."""

    @property
    def is_inside(self) -> bool:
        return self.met.truth is True


class Space:
    """The first coordinates are the ranged parameters, by name; the rest give the history."""

    def __init__(self, problem: Problem, analyses: AnalysisCache | None = None) -> None:
        self.problem, self.analyses = problem, {} if analyses is None else analyses
        self.axes = {name: Axis(problem.ranges[name]) for name in sorted(problem.ranges, key=str)}
        self.ties = problem.system.cached(("ties", problem), lambda: ties_of(problem))
        on_history = [test for test in problem.premises if problem.reads_history(test)]
        self._on_values = [test for test in problem.premises if test not in on_history]
        self._cheap = [test for test in self._on_values if problem.is_algebraic(test)]
        self._costly = [test for test in self._on_values if test not in self._cheap]
        self.is_slow = bool(self._costly) and not problem.is_own
        """Whether screening needs the engine, in a claim that shares its time with a whole paper's."""
        self._needs_model = not problem.is_algebraic(problem.conclusion)
        self._on_past = [test for test in on_history if isinstance(test, Throughout)]
        self._on_solution = [test for test in on_history if test not in self._on_past]
        self.region = region_of(problem) if problem.simulates and not problem.own_history_only else None
        self.size = len(self.axes) + 2 * len(problem.system.states) + 2
        self.varies_history = self.region is not None and not self.region.is_rigid
        tied = {tie.parameter for tie in self.ties}
        self.moving = [
            index for index, name in enumerate(self.axes) if name not in tied and problem.depends_on(name)
        ]
        """The coordinates of the parameters that matter."""
        self.live = [*self.moving, *(range(len(self.axes), self.size) if self.varies_history else ())]

    def case(self, sample: Sample, effort: Effort) -> Case:
        return Case(self.problem, sample, effort, self.analyses)

    def screen(
        self, point: np.ndarray, special: Values = _AS_DRAWN, effort: Effort = Effort.SCREEN
    ) -> Candidate:
        """The values at `point`, and whether they meet the hypothesis. What is cheap is asked first.

        The `special` values, which may be other parameters, take the place of those drawn.
        """
        drawn = {
            name: axis(coordinate) for (name, axis), coordinate in zip(self.axes.items(), point, strict=False)
        }
        drawn |= {name: drawn.get(value, value) for name, value in special.items()}
        is_in_range = all(drawn[name] in self.problem.ranges[name] for name in special)
        values = self.tied({**self.problem.given, **drawn}) if is_in_range else None
        outcomes: list[Outcome] = []
        case = self.case(Sample(values or {}), effort)
        for group in (self._cheap, self._costly) if values is not None else ():
            if all(outcome.truth for outcome in outcomes):
                outcomes += judge.each_premise(case, group)
        margins = [math.nan if outcome.truth is None else outcome.margin for outcome in outcomes]
        margins += [math.nan] * (max(len(self._on_values), 1) - len(margins))
        met = _UNSOLVED if values is None else conjunction(outcomes)
        return Candidate(point, case.sample, met, tuple(margins))

    def completed(self, candidate: Candidate) -> Case | None:
        """A candidate that is inside, with its history; None if it fails a premise after all."""
        sample, point = candidate.sample, candidate.point[len(self.axes) :]
        try:
            for attempt in range(_HISTORY_TRIES if self.varies_history else 0):
                sample = replace(sample, history=self._history(sample, point, _SHRINK**attempt))
                kept = self.kept(sample)
                if kept and judge.premises(self.case(kept, Effort.SCREEN), self._on_past).truth:
                    sample = kept
                    break
                point = (point + np.sqrt(np.arange(len(point)) + 1.5) * math.e) % 1
            else:
                sample = replace(sample, history=None)
            case = self.case(sample, Effort.SEARCH)
            if self._needs_model:
                case.model.require_values()
        except InputError:  # such as a division by a parameter that is 0
            return None
        return case if judge.premises(case, self._unscreened(sample)).truth else None

    def kept(self, sample: Sample) -> Sample | None:
        """`sample` with its history made to meet the model's integral conditions; None if it cannot be."""
        if sample.history is None or self.region is None:
            return sample
        history = self.region.kept(sample.history, self.case(sample, Effort.SCREEN).model)
        return None if history is None else replace(sample, history=history)

    def _unscreened(self, sample: Sample) -> list[Test]:
        """The premises that screening has not settled. It takes the formula of R0 on trust."""
        drawn = self._on_past if sample.history is not None else []
        settled = [] if R0 in self.problem.symbols else [*self._cheap, *drawn]
        return [test for test in self.problem.premises if not any(test is other for other in settled)]

    def _history(self, sample: Sample, point: np.ndarray, shrink: float) -> Ramp:
        assert self.region is not None
        analysis = self.case(sample, Effort.SCREEN).analysis
        return self.region.draw(point, analysis.start, analysis.scales * shrink, analysis.reach)

    def tied(self, values: Values) -> Values | None:
        """`values` with each equality of the hypothesis solved; None if a solution is outside the domain."""
        solved = dict(values)
        for tie in sorted(self.ties, key=lambda tie: tie.value is not None):
            value = self._root(tie, solved) if tie.value is None else self._formula(tie.value, solved)
            if value is None or value not in self.problem.domain[tie.parameter]:
                return None
            solved[tie.parameter] = value
        return solved

    def _formula(self, formula: sp.Expr, values: Values) -> sp.Expr | None:
        exponents = (power.exp.xreplace(dict(values)) for power in formula.atoms(sp.Pow))
        is_quick = all(getattr(exponent, "q", 1) <= MAX_EXPONENT for exponent in exponents)
        if is_quick and formula.free_symbols <= values.keys():  # SymPy factors the base of a long root
            value = formula.xreplace(dict(values))
            if value.is_Rational or (value.is_number and value.is_real):
                return value
        number = self._number(formula, values)
        return exact(number, 15) if math.isfinite(number) else None

    def _number(self, expression: sp.Expr, values: Values) -> float:
        try:
            with precision(WORKING_BITS):
                return float(self.case(Sample(values), Effort.SCREEN).ball(expression))
        except (ComputationError, InputError):
            return math.nan

    def _root(self, tie: Tie, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr | None:
        from scipy.optimize import brentq

        def residual(value: float) -> float:
            return self._number(tie.residual, {**values, tie.parameter: exact(value, 15)})

        grid = [float(self.axes[tie.parameter](u)) for u in np.linspace(0, 1, _TIE_GRID)]
        heights = [residual(value) for value in grid]
        for index in range(_TIE_GRID - 1):
            if heights[index] * heights[index + 1] <= 0:
                try:
                    ends = grid[index : index + 2]
                    root, run = brentq(residual, *ends, xtol=1e-300, rtol=1e-13, full_output=True, disp=False)
                except ValueError:  # undefined between the two
                    return None
                return exact(root, 15) if run.converged else None
        return None
