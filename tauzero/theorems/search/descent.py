"""The search: a batch of even samples, and a descent of the margin from the closest of them."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from tauzero.theorems import judge
from tauzero.theorems.claim.logic import Outcome
from tauzero.theorems.search.counterexample import Failure, confirmed, simplified
from tauzero.theorems.search.names import rivalry
from tauzero.theorems.search.sampling import Sampler
from tauzero.theorems.search.space import Candidate, Space

_ATTEMPTS = 3  # times the samples wanted: a batch that decides fewer than this share gives up
_CONFIRMATIONS = 3  # careful runs in one batch or descent that may come to nothing
_FIRST_STEP, _GROW, _SHRINK = 0.15, 1.6, 0.89  # one success in five keeps the step as it is
_EDGE_DEPTH = 0.02  # of a step that left the hypothesis: how far inside its boundary the descent stays


@dataclass(frozen=True)
class Reading:
    """One decided sample: where it lies, and the margins of its hypothesis and its conclusion."""

    point: tuple[float, ...]
    hypothesis: float
    conclusion: float


@dataclass
class Tally:
    """What one piece of the search found."""

    variant: int
    held: list[Reading] = field(default_factory=list)
    undecided: Counter[str] = field(default_factory=Counter)
    """Samples that met the hypothesis, by the reason why they were not decided."""
    suspects: int = 0
    """Those of the undecided that seemed to fail."""
    failure: Failure | None = None
    draws: int = 0
    obstacle: str = ""
    """Why a sample did not meet the hypothesis."""
    rivalry: str = ""
    """Which equilibrium was meant, at the first sample that had several of its kind."""
    seconds: float = field(default=0.0, compare=False)


class Search:
    def __init__(self, space: Space, variant: int, random: np.random.Generator) -> None:
        self._space, self._random = space, random
        self._sampler = Sampler(space, random)
        self.tally = Tally(variant)
        self._confirmations = 0

    def batch(self, wanted: int) -> Tally:
        """Decide `wanted` samples that meet the hypothesis, or stop at a counterexample."""
        tally = self.tally
        for attempt, candidate in enumerate(self._sampler, 1):
            self.visit(candidate)
            is_hopeless = attempt >= _ATTEMPTS * wanted + 8 or (attempt >= 12 and not tally.held)
            if tally.failure or len(tally.held) >= wanted or is_hopeless:
                break
        tally.draws, tally.obstacle = self._sampler.draws, self._sampler.obstacle
        return tally

    def descend(self, start: Reading, steps: int) -> Tally:
        """Lower the conclusion's margin by a (1+1) evolution strategy that stays within the hypothesis."""
        space, random = self._space, self._random
        best, margin, length = space.screen(np.array(start.point)), start.conclusion, _FIRST_STEP
        move = np.zeros(space.size)
        for _ in range(steps):
            if not move.any():  # a move that paid is tried again
                chosen = random.choice(space.live, random.integers(1, len(space.live) + 1), replace=False)
                move[chosen] = length * random.standard_normal(len(chosen)) / math.sqrt(len(chosen))
            candidate = space.screen(np.clip(best.point + move, 0, 1))
            if not (candidate.is_inside or space.is_slow):
                candidate = self._sampler.entered(candidate, deep=False) or self._sampler.near_boundary(
                    best, candidate.point, _EDGE_DEPTH
                )
            outcome = self.visit(candidate) if candidate.is_inside else None
            if self.tally.failure:
                break
            if outcome is not None and outcome.truth and outcome.margin < margin:
                best, margin, length, move = candidate, outcome.margin, min(length * _GROW, 0.5), move * _GROW
            else:
                length, move = length * _SHRINK, np.zeros(space.size)
        return self.tally

    def visit(self, candidate: Candidate) -> Outcome | None:
        """Decide one sample, and enter it in the tally."""
        tally, case = self.tally, self._space.completed(candidate)
        if case is None:
            return None
        outcome = judge.conclusion(case)
        tally.rivalry = tally.rivalry or rivalry(case)
        if outcome.truth is False:
            careful: Failure | Outcome = Outcome(None, 0.0, "a failure was not confirmed")
            if self._confirmations < _CONFIRMATIONS:
                self._confirmations += 1
                careful = confirmed(self._space, case.sample)
            if isinstance(careful, Failure):
                tally.failure = simplified(self._space, careful)
                return outcome
            outcome = careful
            tally.suspects += outcome.truth is None
        elif outcome.truth is None and outcome.margin < 0:
            tally.suspects += 1
        if outcome.truth:
            tally.held.append(Reading(tuple(candidate.point.tolist()), candidate.met.margin, outcome.margin))
        else:
            tally.undecided[outcome.text] += 1
        return outcome
