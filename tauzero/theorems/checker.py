"""The checker: the given values, then a proof or else the search, on any number of workers.

A proof is not its own witness. The first samples and the probes run on a proved claim too, and a
counterexample to it is a fault of tauzero.

Every piece of work has its own random stream, fixed by the seed and its position. So the result depends
neither on the number of workers nor on which other claims are checked; claims that meet the same sample share
its analysis.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np

from tauzero.core.progress import Progress
from tauzero.core.workers import Workers
from tauzero.symbolic.features import CHARACTERISTIC_EQUATION, CONSTANT_DELAYS, FORCING, PULSES
from tauzero.theorems.claim import Unchecked
from tauzero.theorems.claim_set import ClaimSet
from tauzero.theorems.evidence.case import AnalysisCache
from tauzero.theorems.provers.proof import Proof
from tauzero.theorems.provers.proving import prove
from tauzero.theorems.search.counterexample import Failure
from tauzero.theorems.search.descent import Reading, Search, Tally
from tauzero.theorems.search.nominal import NominalCheck, at_given_values
from tauzero.theorems.search.probes import probe
from tauzero.theorems.search.space import Space

SUPPORTS = (*CONSTANT_DELAYS, PULSES, FORCING, CHARACTERISTIC_EQUATION)

BATCH = 25  # samples in one piece of work
_FIRST_BATCH = 8
_EARLY_BATCHES = 2  # these run before the others, which a counterexample in them saves
_TOP_UPS = 2  # rounds that make up for batches that fell short
# Descents and their steps for every 200 samples, by what one evaluation costs. A paper has dozens of claims.
_DESCENTS = {"algebraic": (4, 300), "spectral": (3, 20), "simulated": (2, 10)}
_OWN_CLAIMS_FACTOR = 4
_MAX_PROBED = 1_000  # analyses that are kept from one claim's probes for the next claim's
_STAGES = (0.0, 0.33, 0.47, 0.8, 0.91, 1.0)  # shares of the time, for the progress bar


@dataclass
class Record:
    """All that was found about one claim."""

    id: str
    wanted: int
    """The samples that a verdict of "consistent" needs; 0 where only the given values are asked for."""
    given: NominalCheck | None = None
    given_failure: Failure | None = None
    proof: Proof | None = None
    cost: str = ""
    histories: str = ""
    """From which histories it was tested."""
    is_single: bool = False
    """Whether there is nothing to search: no range that matters, and one history."""
    batches: list[Tally] = field(default_factory=list)
    descents: list[Tally] = field(default_factory=list)
    probes: list[Tally] = field(default_factory=list)
    """At special values, and then on each edge of the hypothesis."""

    @property
    def held(self) -> list[Reading]:
        return [reading for tally in self.batches for reading in tally.held]

    @property
    def pace(self) -> float:
        """The seconds that one sample has taken. It orders the work, and decides nothing."""
        return sum(tally.seconds for tally in self.batches) / max(len(self.held), 1)

    @property
    def failure(self) -> tuple[int, Failure] | None:
        """The first counterexample, and its variant."""
        if self.given_failure is not None:
            return 0, self.given_failure
        return next(((tally.variant, tally.failure) for tally in self.tallies if tally.failure), None)

    @property
    def tallies(self) -> list[Tally]:
        return [*self.batches, *self.descents, *self.probes]

    @property
    def is_unrefuted(self) -> bool:
        """Whether there is a search to be made, and it has found no counterexample so far."""
        return bool(self.wanted) and not (self.is_single or self.failure)

    @property
    def is_open(self) -> bool:
        return self.is_unrefuted and not self.proof


@dataclass(frozen=True)
class _Piece:
    claim: str
    variant: int
    stream: tuple[int, ...]
    size: int
    start: Reading | None = None
    """Where a descent starts; None for a batch."""


def check(
    claim_set: ClaimSet,
    ids: Sequence[str],
    samples: int,
    seed: int,
    workers: Workers,
    progress: Progress | None = None,
) -> list[Record]:
    """One record for each of `ids`."""

    def stage(index: int) -> Progress | None:
        first, last = _STAGES[index : index + 2]
        return progress and (lambda share: progress(first + (last - first) * share))

    twins = {name: claim_set.first_like(name) for name in ids}
    tasks = [(name, samples, seed) for name in dict.fromkeys(twins.values())]
    records = workers.map(_opening, claim_set, tasks, stage(0))
    by_id = {record.id: record for record in records}

    def run(plan: Callable[[Record], list[_Piece]], report: Progress | None) -> None:
        pieces = [piece for record in records if record.is_open for piece in plan(record)]
        groups = _grouped(claim_set, pieces, by_id)
        tallies = dict(
            zip(chain(*groups), chain(*workers.map(_pieces, claim_set, groups, report)), strict=True)
        )
        for piece in pieces:  # in the order of the plan, which no timing affects
            record = by_id[piece.claim]
            (record.descents if piece.start else record.batches).append(tallies[piece])

    run(lambda record: _batches(claim_set, record.id, samples, seed)[1 : 1 + _EARLY_BATCHES], stage(1))
    run(lambda record: _batches(claim_set, record.id, samples, seed)[1 + _EARLY_BATCHES :], stage(2))
    for _ in range(_TOP_UPS):
        run(lambda record: _top_up(record, seed), None)
    run(lambda record: _descents(record, seed, record.id in claim_set.own), stage(3))
    standing = [record for record in records if record.is_unrefuted]
    probing = [(record.id, record.cost, samples, seed) for record in standing]
    for record, tallies in zip(standing, workers.map(_probes, claim_set, probing, stage(4)), strict=True):
        record.probes = tallies
    if progress is not None:
        progress(1.0)
    return [replace(by_id[twins[name]], id=name) for name in ids]


def _batches(claim_set: ClaimSet, name: str, samples: int, seed: int) -> list[_Piece]:
    """A small first batch, which is enough to refute most false claims, and then the rest in equal parts."""
    variants, first = len(claim_set.variants(name)), min(samples, _FIRST_BATCH)
    rest = samples - first
    count = min(rest, max(variants, math.ceil(rest / BATCH)))
    sizes = [first, *((rest + count - 1 - n) // count for n in range(count))]
    return [_Piece(name, max(n - 1, 0) % variants, (seed, 0, n), size) for n, size in enumerate(sizes)]


def _top_up(record: Record, seed: int) -> list[_Piece]:
    """More batches on the variants that gave samples, unless too few did for that to help."""
    missing, done = record.wanted - len(record.held), len(record.batches)
    fruitful = sorted({tally.variant for tally in record.batches if tally.held})
    if missing <= 0 or missing > 0.9 * record.wanted:
        return []
    sizes = [min(BATCH, missing - start) for start in range(0, missing, BATCH)]
    return [
        _Piece(record.id, fruitful[n % len(fruitful)], (seed, 0, done + n), size)
        for n, size in enumerate(sizes)
    ]


def _descents(record: Record, seed: int, is_own: bool) -> list[_Piece]:
    count, steps = _DESCENTS[record.cost]
    count = math.ceil(count * record.wanted / 200)
    closest = [
        (min(t.held, key=lambda reading: reading.conclusion), t.variant) for t in record.batches if t.held
    ]
    closest.sort(key=lambda pair: pair[0].conclusion)
    steps = math.ceil(steps * (_OWN_CLAIMS_FACTOR if is_own else 1) * min(1, record.wanted / 50))
    return [
        _Piece(record.id, variant, (seed, 1, n), steps, start)
        for n, (start, variant) in enumerate(closest[:count])
    ]


def _grouped(claim_set: ClaimSet, pieces: list[_Piece], by_id: Mapping[str, Record]) -> list[list[_Piece]]:
    """Pieces that draw the same samples go together, and the longest task first, so that none ends alone."""
    groups: dict[Hashable, list[_Piece]] = {}
    for piece in pieces:
        key = claim_set.ground(piece.claim, piece.variant), piece.stream, piece.start and piece.start.point
        groups.setdefault(key, []).append(piece)
    return sorted(groups.values(), key=lambda group: -sum(by_id[p.claim].pace * p.size for p in group))


def _opening(claim_set: ClaimSet, task: tuple[str, int, int]) -> Record:
    """The given values, the first batch, and then an attempt at a proof."""
    name, samples, seed = task
    record = Record(name, samples)
    if isinstance(claim_set.entries[name], Unchecked):
        record.is_single = True
        return record
    problems = [claim_set.problem(name, index) for index in range(len(claim_set.variants(name)))]
    space = Space(problems[0], claim_set.analyses)
    record.given, record.given_failure = at_given_values(space)
    record.is_single = not space.live and (len(problems) == 1 or not any(Space(p).live for p in problems))
    record.cost = "simulated" if space.problem.simulates else "spectral"
    if all(map(space.problem.is_algebraic, (*space.problem.premises, space.problem.conclusion))):
        record.cost = "algebraic"
    record.histories = space.region.text(space.problem.model.states) if space.region else ""
    if record.is_open or (record.is_single and space.ties and samples and not record.failure):
        record.batches += _pieces(claim_set, _batches(claim_set, name, samples, seed)[:1], space.analyses)
    is_met = record.is_single or any(tally.held or tally.undecided for tally in record.batches)
    if samples and is_met and not record.failure:  # of a hypothesis that nothing meets, anything follows
        record.proof = found if isinstance(found := prove(problems), Proof) else None
    return record


def _probes(claim_set: ClaimSet, task: tuple[str, str, int, int]) -> list[Tally]:
    name, cost, samples, seed = task
    if sum(map(len, claim_set.probed.values())) > _MAX_PROBED:
        claim_set.probed.clear()
    space = Space(claim_set.problem(name), claim_set.probed.setdefault(claim_set.ground(name, 0), {}))
    return probe(space, np.random.default_rng((seed, 2)), samples, cost)


def _pieces(claim_set: ClaimSet, pieces: list[_Piece], analyses: AnalysisCache | None = None) -> list[Tally]:
    analyses, tallies = {} if analyses is None else analyses, []
    for piece in pieces:
        space = Space(claim_set.problem(piece.claim, piece.variant), analyses)
        search = Search(space, piece.variant, np.random.default_rng(piece.stream))
        began = time.process_time()
        if piece.start and space.live:
            tally = search.descend(piece.start, piece.size)
        else:
            tally = search.batch(piece.size if space.live else 1)
        tallies.append(replace(tally, seconds=time.process_time() - began))
    return tallies
