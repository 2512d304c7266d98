"""A claim at the given values: does its hypothesis hold, by what margin, and does its conclusion?"""

from __future__ import annotations

from dataclasses import dataclass, replace

from tauzero.theorems import judge
from tauzero.theorems.claim.logic import Outcome, conjunction
from tauzero.theorems.evidence.case import Case, Effort, Sample
from tauzero.theorems.evidence.histories import Ramp
from tauzero.theorems.search.counterexample import Failure, confirmed
from tauzero.theorems.search.space import Space


@dataclass(frozen=True)
class NominalCheck:
    hypothesis: Outcome
    """With the standing assumptions, which are shown only if they fail."""
    conclusion: Outcome
    outside: str = ""
    """The given values that the claim is not about."""

    @property
    def applies(self) -> bool:
        return self.hypothesis.truth is True and not self.outside


def at_given_values(space: Space) -> tuple[NominalCheck | None, Failure | None]:
    """The outcome (None if values are missing), and the confirmed failure if it is one."""
    problem = space.problem
    if any(name not in problem.given and problem.depends_on(name) for name in problem.ranges):
        return None, None
    sample = _sample(space)
    is_quick = not problem.simulates and problem.symbols.isdisjoint(problem.quantities)
    case = space.case(sample, Effort.CAREFUL if is_quick else Effort.PATIENT)
    hypothesis = _hypothesis(case)
    outside = "; ".join(
        f"{name} = {float(value):g}, where the claim is for {problem.domain[name].condition(name.name)}"
        for name, value in problem.given.items()
        if name in problem.domain and value not in problem.domain[name] and problem.depends_on(name)
    )
    if not hypothesis.truth and problem.simulates:  # nothing hangs on it, so a short run will do
        case = space.case(sample, Effort.SCREEN)
    given = NominalCheck(hypothesis, judge.conclusion(case), outside)
    if not (given.applies and given.conclusion.truth is False):
        return given, None
    careful = confirmed(space, sample)
    if isinstance(careful, Failure):
        return replace(given, conclusion=careful.conclusion), careful
    return replace(given, conclusion=careful), None


def _sample(space: Space) -> Sample:
    """The given values with the model's own history or, if it has none, a constant one of typical size."""
    problem = space.problem
    sample = Sample(problem.given)
    if not problem.simulates or len(problem.system.history) == len(problem.system.states):
        return sample
    analysis = space.case(sample, Effort.SCREEN).analysis
    has_own = [state in problem.system.history for state in problem.system.states]
    now = tuple(
        float(own if has else 0.7 * scale)
        for own, has, scale in zip(analysis.start, has_own, analysis.scales, strict=True)
    )
    sample = replace(sample, history=Ramp(now, now, 1.0).rounded(3))
    return space.kept(sample) or sample


def _hypothesis(case: Case) -> Outcome:
    problem = case.problem
    stated = judge.premises(case, problem.hypothesis)
    standing = judge.premises(case, [test for test in problem.premises if test not in problem.hypothesis])
    return stated if standing.truth else conjunction([stated, standing])
