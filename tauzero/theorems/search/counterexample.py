"""From a sample that seems to fail to a counterexample that is confirmed a second way and has few digits."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import sympy as sp

from tauzero.core.errors import InputError
from tauzero.theorems import judge
from tauzero.theorems.claim.logic import Outcome
from tauzero.theorems.evidence.case import Effort, Sample
from tauzero.theorems.search.space import Space, exact

_DIGITS = (1, 2, 3, 4, 6, 8)
_KEPT_MARGIN = 0.3  # a simpler sample must keep this share of the failure, so that it is plain to see


@dataclass(frozen=True)
class Failure:
    """A sample that meets the premises and fails the conclusion, both decided with care."""

    sample: Sample
    hypothesis: Outcome
    conclusion: Outcome


def confirmed(space: Space, sample: Sample) -> Failure | Outcome:
    """The failure, or else the careful outcome that speaks against it."""
    problem, case = space.problem, space.case(sample, Effort.CAREFUL)
    if not judge.premises(case, problem.premises).truth:
        return Outcome(None, 0.0, "the hypothesis holds only within rounding")
    outcome = judge.conclusion(case)
    if outcome.truth is not False:
        return outcome
    return Failure(sample, judge.premises(case, problem.hypothesis), outcome)


def simplified(space: Space, failure: Failure) -> Failure:
    """`failure` with as many given values, and then as few digits, as keep it a confirmed failure."""
    for restore in (True, False):
        simple = confirmed(space, _Simplifier(space, failure.sample).run(restore))
        if isinstance(simple, Failure):
            return simple
    return failure


class _Simplifier:
    def __init__(self, space: Space, sample: Sample) -> None:
        self._space, self._sample = space, sample
        self._margin = self._failure_margin(sample) or 0.0

    def run(self, restore: bool) -> Sample:
        space, system = self._space, self._space.problem.system
        names = [name for name in space.axes if name not in {tie.parameter for tie in space.ties}]
        given = {n: v for n, v in space.problem.given.items() if n in names and v in space.problem.ranges[n]}
        restored = set()
        if restore and self._sample.history is not None and len(system.history) == len(system.states):
            self._adopt(replace(self._sample, history=None))
        for name in [*given, *given] if restore else ():  # one value may come back only after another has
            if name not in restored and self._adopt(self._with(name, given[name])):
                restored.add(name)
        for name in (name for name in names if name not in restored):
            any(self._adopt(self._with(name, value)) for value in self._roundings(name))
        if self._sample.history is not None:
            any(self._adopt(sample) for sample in self._plainer_histories())
        return self._sample

    def _roundings(self, name: sp.Symbol) -> Iterator[sp.Expr]:
        values = (exact(float(self._sample.values[name]), digits) for digits in _DIGITS)
        return (value for value in dict.fromkeys(values) if value in self._space.problem.ranges[name])

    def _with(self, name: sp.Symbol, value: sp.Expr) -> Sample | None:
        values = self._space.tied({**self._sample.values, name: value})
        return None if values is None else self._balanced(replace(self._sample, values=values))

    def _balanced(self, sample: Sample) -> Sample:
        region = self._space.region
        if sample.history is None or region is None or not region.totals:
            return sample
        return replace(
            sample,
            history=region.balanced(sample.history, self._space.case(sample, Effort.SCREEN).analysis.start),
        )

    def _plainer_histories(self) -> Iterator[Sample]:
        sample, ramp = self._sample, self._sample.history
        assert ramp is not None
        plainer = [shape.rounded(digits) for shape in (ramp.constant(), ramp) for digits in _DIGITS[:4]]
        return (self._balanced(replace(sample, history=history)) for history in dict.fromkeys(plainer))

    def _adopt(self, sample: Sample | None) -> bool:
        sample = sample and self._space.kept(sample)
        margin = None if sample is None else self._failure_margin(sample)
        if sample is None or margin is None or margin > _KEPT_MARGIN * self._margin:
            return False
        self._sample = sample
        return True

    def _failure_margin(self, sample: Sample) -> float | None:
        space = self._space
        if sample.history is not None and space.region is not None and not space.region.holds(sample.history):
            return None
        case = space.case(sample, Effort.SEARCH)
        try:
            outcome = judge.conclusion(case) if judge.premises(case, space.problem.premises).truth else None
        except InputError:
            return None
        return outcome.margin if outcome is not None and outcome.truth is False else None
