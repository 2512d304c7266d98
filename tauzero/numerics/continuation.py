"""Pseudo-arclength continuation (Keller 1977) of a curve G(u) = 0, with one more unknown than equations.

Each step goes along the tangent and is corrected across it, so a fold is no obstacle. Here are the predictor,
the step control and the location of events. The last coordinate of u is the parameter.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Generic, Protocol, TypeVar

import numpy as np

from tauzero.numerics.newton import StepError, Vector

_GROWTH = 2.0  # the most by which a step is longer than the last
_WARY_GROWTH = 1.15  # the same after a failure, so that not every other step fails
_SAFETY = 0.7  # share of the largest turn that the next step aims at
_LOCATED = 1e-8  # of the step; the parameter at a fold errs by the square of this


class TooManySteps(StepError):
    """The curve goes on, but its allowance of steps is spent."""


@dataclass(frozen=True, eq=False)
class CurvePoint:
    """A solution. Each curve adds what it needs to find the next one."""

    u: Vector
    tangent: Vector = field(default_factory=lambda: np.empty(0), kw_only=True)
    """Of length 1 in the curve's own norm, and pointing onwards."""
    turn: float = field(default=0.0, kw_only=True)
    """The angle by which the curve turned in the step that led here."""

    @property
    def value(self) -> float:
        return float(self.u[-1])


P = TypeVar("P", bound=CurvePoint)


@dataclass(frozen=True)
class Event(Generic[P]):
    """A point at `distance` along its step. It has a `kind` if it is a bifurcation."""

    distance: float
    point: P
    kind: str = ""
    eigenvalue: complex | None = None
    """The critical one, if the point was located by it."""


class Curve(Protocol[P]):
    most_steps: int
    """Rejected steps count too."""
    most_turn: float = math.pi
    """A sharper turn in one step may be a jump to another curve."""

    def step_range(self, start: P) -> tuple[float, float]:
        """The shortest step that is worth trying from `start`, and the longest that is safe."""

    def correct(self, start: P, guess: Vector, fixed: int | None) -> P:
        """The solution next to `guess`, with its tangent; StepError if none surely continues from `start`.

        G = 0 is bordered by one more equation: the coordinate `fixed` keeps its value or, if that is None,
        the correction is across the tangent at `start`.
        """

    def events(self, step: Step[P]) -> list[Event[P]]:
        """What happens within a step, in any order. StepError asks for a shorter step."""
        return []


class Step(Generic[P]):
    """The stretch of a curve from `start` to `end`, which lies `length` along the tangent."""

    def __init__(self, curve: Curve[P], start: P, length: float, end: P) -> None:
        self.start, self.length, self.end = start, length, end
        self._curve, self._points = curve, {0.0: start, length: end}

    def at(self, distance: float) -> P:
        if distance not in self._points:
            self._points[distance] = _advance(self._curve, self.start, distance)
        return self._points[distance]

    def zero(self, test: Callable[[P], float], lower: float = 0.0, upper: float | None = None) -> float:
        """The distance at which a test function changes its sign, by Brent's (1973) method."""
        from scipy.optimize import brentq

        upper = self.length if upper is None else upper
        return float(brentq(lambda d: test(self.at(d)), lower, upper, xtol=_LOCATED * self.length))

    def folds(self) -> list[Event[P]]:
        """Where the parameter turns back."""
        if self.start.tangent[-1] * self.end.tangent[-1] >= 0:
            return []
        distance = self.zero(lambda point: point.tangent[-1])
        return [Event(distance, self.at(distance), "fold")]

    def passing(self, values: Iterable[float], folds: Sequence[Event[P]]) -> Iterator[Event[P]]:
        """The points within the step at which the parameter has exactly one of the `values`."""
        for lower, upper in pairwise([0.0, *(fold.distance for fold in folds), self.length]):
            least, most = sorted((self.at(lower).value, self.at(upper).value))
            yield from (self._at_value(value, lower, upper) for value in values if least < value < most)

    def _at_value(self, value: float, lower: float, upper: float) -> Event[P]:
        if self.start.tangent[-1]:
            distance = self.zero(lambda point: point.value - value, lower, upper)
        else:  # from a Hopf point the parameter moves with the square of the distance
            distance = upper * math.sqrt((value - self.start.value) / (self.end.value - self.start.value))
        return Event(distance, _advance(self._curve, self.at(distance), 0.0, (-1, value)))


def continuation(
    curve: Curve[P], start: P, length: float, bounds: Mapping[int, tuple[float, float]] | None = None
) -> Iterator[Event[P]]:
    """The events and the end of each step, in the order of the curve. The first step tries `length`.

    A step that would take a coordinate beyond its `bounds` lands on them, and is the last. A step that fails
    is halved, and then quartered; where the shortest fails too, its StepError is raised.
    """
    growth, has_failed = _GROWTH, False
    for _ in range(curve.most_steps):
        shortest, longest = curve.step_range(start)
        room, face = _room(start, bounds or {})
        length = min(length, longest, room)
        try:
            end = _advance(curve, start, length, face if length == room else None)
            events = curve.events(Step(curve, start, length, end))
        except StepError:
            if length / 2 <= shortest:
                raise
            length = max(length / (4 if has_failed else 2), shortest)
            growth, has_failed = _WARY_GROWTH, True
            continue
        yield from sorted(events, key=lambda event: event.distance)
        yield Event(length, end)
        if face and end.u[face[0]] == face[1]:
            return
        start, length = end, length * min(growth, _SAFETY * curve.most_turn / (end.turn or math.ulp(1)))
        growth, has_failed = min(growth**2, _GROWTH), False
    raise TooManySteps(f"it was still going after {curve.most_steps} steps")


def _advance(curve: Curve[P], start: P, length: float, face: tuple[int, float] | None = None) -> P:
    """Predict and correct. `face` names a coordinate and the value that it must have."""
    guess = start.u + length * start.tangent
    if face:
        guess[face[0]] = face[1]
    end = curve.correct(start, guess, face[0] if face else None)
    if not end.turn <= curve.most_turn:
        raise StepError("the branch turns too sharply")
    return end


def _room(
    start: CurvePoint, bounds: Mapping[int, tuple[float, float]]
) -> tuple[float, tuple[int, float] | None]:
    """How far the tangent leads within the bounds, and the face at which it leaves them."""
    room, face = math.inf, None
    for axis, (lower, upper) in bounds.items():
        slope = float(start.tangent[axis])
        bound = upper if slope > 0 else lower
        if slope and (distance := (bound - float(start.u[axis])) / slope) < room:
            room, face = distance, (axis, bound)
    return room, face
