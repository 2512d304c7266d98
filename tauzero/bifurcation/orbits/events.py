"""What happens within one step: a requested value is passed, or a multiplier crosses the unit circle."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, partial
from itertools import pairwise

from tauzero.bifurcation.orbits.orbit import Bifurcation, Kind
from tauzero.bifurcation.orbits.stepping import Station, StepError

_LOCATED = 1e-9  # in arclength, whose unit is about the parameter's whole range
_AT_THE_FOLD = 1e-3  # of the step: a multiplier that passes 1 this near a turning point belongs to it
_ON_THE_CIRCLE = 1e-3  # a located multiplier further off than this has jumped, not crossed


@dataclass(frozen=True)
class Event:
    distance: float
    station: Station
    bifurcation: Bifurcation | None = None


class Step:
    """The stretch of the branch from `start` to `end`, which lies `length` along its tangent."""

    def __init__(self, start: Station, end: Station, length: float) -> None:
        self._length = length
        self._is_first = start.amplitude == 0
        ends = {0.0: start, length: end}
        self._at = cache(lambda distance: ends.get(distance) or start.step(distance))

    def events(self, values: Iterable[float]) -> list[Event]:
        """The bifurcations and the orbits at `values`, in the order of the branch."""
        folds = [] if self._is_first else self._folds()
        found = folds + ([] if self._is_first else self._crossings(folds))
        for lower, upper in pairwise([0.0, *(fold.distance for fold in folds), self._length]):
            before, after = (self._at(end).point.value for end in (lower, upper))
            passed = [v for v in values if v != before and min(before, after) <= v <= max(before, after)]
            found += [self._passing(value, lower, upper) for value in passed]
        return sorted(found, key=lambda event: event.distance)

    def _zero(self, test: Callable[[Station], float], lower: float, upper: float) -> float:
        from scipy.optimize import brentq

        return float(brentq(lambda distance: test(self._at(distance)), lower, upper, xtol=_LOCATED))

    def _passing(self, value: float, lower: float, upper: float) -> Event:
        if self._is_first:  # here the parameter moves with the square of the distance
            origin = self._at(0.0).point.value
            distance = upper * math.sqrt((value - origin) / (self._at(upper).point.value - origin))
        else:
            distance = self._zero(lambda station: station.point.value - value, lower, upper)
        return Event(distance, self._at(distance).at_value(value))

    def _folds(self) -> list[Event]:
        if self._at(0.0).tangent.value * self._at(self._length).tangent.value >= 0:
            return []
        distance = self._zero(lambda station: station.tangent.value, 0.0, self._length)
        station = self._at(distance)
        return [Event(distance, station, Bifurcation("fold", station.point.value, station.orbit, 1 + 0j))]

    def _crossings(self, folds: list[Event]) -> list[Event]:
        """The k-th largest modulus is continuous, so it passes 1 wherever the unstable count passes k."""
        ends = [self._at(distance).orbit for distance in (0.0, self._length)]
        rank, stop = sorted(orbit.unstable_multipliers for orbit in ends)
        flips = [sum(z.real < -1 and not z.imag for z in orbit.multipliers) % 2 for orbit in ends]
        if rank == stop and (folds or flips[0] != flips[1]):
            raise StepError("two bifurcations lie too close together")
        if folds and stop - rank == 1:
            return []
        found = []
        while rank < stop:
            distance = self._zero(partial(_excess, rank=rank), 0.0, self._length)
            station = self._at(distance)
            multiplier = station.orbit.multipliers[rank]
            if abs(_excess(station, rank)) > _ON_THE_CIRCLE:
                raise StepError("the multipliers change too fast")
            if not any(abs(fold.distance - distance) < _AT_THE_FOLD * self._length for fold in folds):
                found.append(
                    Event(
                        distance,
                        station,
                        Bifurcation(_kind(multiplier), station.point.value, station.orbit, multiplier),
                    )
                )
            rank += 2 if multiplier.imag else 1
        return found


def _excess(station: Station, rank: int) -> float:
    found = station.orbit.multipliers
    return math.log(abs(found[rank]) or math.ulp(0)) if rank < len(found) else -1.0


def _kind(multiplier: complex) -> Kind:
    if multiplier.imag:
        return "torus"
    return "period_doubling" if multiplier.real < 0 else "branch_point"
