"""Where a multiplier crosses the unit circle within one step along a branch of orbits."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

from tauzero.bifurcation.orbits.orbit import Kind
from tauzero.bifurcation.orbits.stepping import OrbitPoint
from tauzero.numerics.continuation import Event, Step
from tauzero.numerics.newton import StepError

_AT_THE_FOLD = 1e-3  # of the step: a multiplier that passes 1 this near a turning point belongs to it
_ON_THE_CIRCLE = 1e-3  # a located multiplier further off than this has jumped, not crossed


def crossings(step: Step[OrbitPoint], folds: list[Event[OrbitPoint]]) -> Iterator[Event[OrbitPoint]]:
    """The k-th largest modulus is continuous, so it passes 1 wherever the unstable count passes k."""
    ends = step.start.orbit, step.end.orbit
    rank, stop = sorted(orbit.unstable_multipliers for orbit in ends)
    flips = [sum(z.real < -1 and not z.imag for z in orbit.multipliers) % 2 for orbit in ends]
    if rank == stop and (folds or flips[0] != flips[1]):
        raise StepError("two bifurcations lie too close together")
    if folds and stop - rank == 1:
        return
    while rank < stop:
        distance = step.zero(partial(_excess, rank=rank))
        point = step.at(distance)
        if abs(_excess(point, rank)) > _ON_THE_CIRCLE:
            raise StepError("the multipliers change too fast")
        multiplier = point.orbit.multipliers[rank]
        if not any(abs(fold.distance - distance) < _AT_THE_FOLD * step.length for fold in folds):
            yield Event(distance, point, _kind(multiplier), multiplier)
        rank += 2 if multiplier.imag else 1


def _excess(point: OrbitPoint, rank: int) -> float:
    found = point.orbit.multipliers
    return math.log(abs(found[rank]) or math.ulp(0)) if rank < len(found) else -1.0


def _kind(multiplier: complex) -> Kind:
    if multiplier.imag:
        return "torus"
    return "period_doubling" if multiplier.real < 0 else "branch_point"
