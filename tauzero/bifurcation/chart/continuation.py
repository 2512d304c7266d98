"""The tracing of a curve in the unit square. What defines the curve is left to a `Track`."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Generic, Protocol, TypeVar

import numpy as np

from tauzero.bifurcation.chart.plane import Array, Point
from tauzero.numerics.continuation import Curve, CurvePoint, continuation
from tauzero.numerics.newton import StepError, newton

State = TypeVar("State")

_FIRST_STEP, _LONGEST_STEP, _SHORTEST_STEP = 2e-3, 0.025, 2e-6
_TURN = 0.06  # radians between a chord and the tangent at its start
_REACH = 0.3  # of a step: how far a correction may go
_BESIDE = 100  # a continuous function rises far less over a stretch that is shorter by this factor
LOCATED = 1e-10  # distance from the curve that is accepted


@dataclass(frozen=True, eq=False)
class Vertex(CurvePoint, Generic[State]):
    """A point of a curve, with what is needed to find the next one."""

    state: State
    omega: float = 0.0
    slope: float = 0.0
    """Of the defining function, along the line on which the point was found."""
    chord: Point | None = None
    """From the vertex before."""


class Track(Protocol[State]):
    def correct(self, guess: Point, left: Point, reach: float, last: Vertex[State]) -> Vertex[State]:
        """The point of the curve within `reach` of `guess` in the uphill direction `left`, or StepError."""


class LevelTrack(ABC, Generic[State]):
    """The zeros of a smooth function, by the secant method."""

    tolerance = LOCATED

    @abstractmethod
    def height(self, point: Point, state: State) -> tuple[float, State, float] | None:
        """The function, the state and the frequency at `point`, from a state nearby; None if it is lost."""

    def correct(self, guess: Point, left: Point, reach: float, last: Vertex[State]) -> Vertex[State]:
        slope = last.slope
        before: tuple[float, float] | None = None

        def secant(shift: Array) -> tuple[Array, Vertex[State]]:
            nonlocal slope, before
            point = np.clip(guess + shift * left, 0, 1)
            if (found := self.height(point, last.state)) is None:
                raise StepError("the function is not defined there")
            value, state, omega = found
            if before is not None and value != before[1]:
                slope = (value - before[1]) / (shift.item() - before[0])
            correction = value / slope if slope else -reach / 2
            if before is None and abs(correction) > max(reach, self.tolerance):
                correction = math.copysign(reach, correction)
            before = shift.item(), value
            return np.array([correction]), Vertex(point, state, omega, slope)

        vertex = newton(secant, np.zeros(1), 1.0, self.tolerance, reach=2 * reach)[1]
        if not vertex.slope > 0:
            raise StepError("the function falls through 0, so this is another curve")
        return vertex

    def between(self, low: Point, high: Point, state: State) -> Vertex[State] | None:
        """The zero between two near points, if the function rises through 0 from the first to the second."""
        below, above = self.height(low, state), self.height(high, state)
        if below is None or above is None or not below[0] <= 0 < above[0]:
            return None
        length, rise = math.dist(low, high), above[0] - below[0]
        guess = low - below[0] / rise * (high - low)
        uphill = (high - low) / length
        with suppress(StepError):
            seed = self.correct(guess, uphill, length, Vertex(guess, state, slope=rise / length))
            return None if self._jumps(seed, uphill) else seed
        return None

    def _jumps(self, seed: Vertex[State], uphill: Point) -> bool:
        """Whether the function only jumps over 0, as at a switch: the secant method closes in on that too."""
        rises = []
        for distance in (_BESIDE * self.tolerance, _BESIDE**2 * self.tolerance):
            ends = [self.height(np.clip(seed.u + s * distance * uphill, 0, 1), seed.state) for s in (-1, 1)]
            if ends[0] is None or ends[1] is None:
                return False
            rises.append(abs(ends[1][0] - ends[0][0]))
        return rises[0] > rises[1] / 2


class EdgeTrack(ABC, Generic[State]):
    """The edge of a region that lies on the left, by bisection. It needs no smoothness."""

    @abstractmethod
    def inside(self, point: Point, state: State) -> State | None:
        """The state at `point`, from a state nearby; None outside the region."""

    def correct(self, guess: Point, left: Point, reach: float, last: Vertex[State]) -> Vertex[State]:
        inner, outer = np.clip(guess + reach * left, 0, 1), np.clip(guess - reach * left, 0, 1)
        state = self.inside(inner, last.state)
        if state is None or self.inside(outer, state) is not None:
            raise StepError("the edge is out of reach")
        return Vertex(self.edge(inner, outer, state), state)

    def edge(self, inner: Point, outer: Point, state: State) -> Point:
        """The edge between a point inside, which has this state, and one outside."""
        return self.last_inside(inner, outer, state)

    def last_inside(self, inner: Point, outer: Point, state: State, precision: float = LOCATED) -> Point:
        while math.dist(inner, outer) > precision:
            middle = (inner + outer) / 2
            inner, outer = (inner, middle) if self.inside(middle, state) is None else (middle, outer)
        return inner


@dataclass(frozen=True)
class _PlaneCurve(Curve[Vertex[State]]):
    """One way along a track: `side` is 1 if the higher side is on the left, else -1."""

    track: Track[State]
    side: int
    most_steps, most_turn = 10_000, _TURN

    def step_range(self, start: Vertex[State]) -> tuple[float, float]:
        return _SHORTEST_STEP, _LONGEST_STEP

    def correct(self, start: Vertex[State], guess: Point, fixed: int | None) -> Vertex[State]:
        """A track has no derivatives, so the tangent is that of the parabola through three vertices."""
        left, reach = self.side * _left_of(start.tangent), math.dist(guess, start.u)
        if fixed is None:
            end = self.track.correct(guess, left, _REACH * reach, start)
        else:  # along the border
            end = self.track.correct(guess, np.sign(left) * (np.arange(2) != fixed), reach, start)
        chord = end.u - start.u
        if not (length := math.hypot(*chord)):
            raise StepError("the step leads nowhere")
        tangent = chord / length
        turn = math.acos(np.clip(tangent @ start.tangent, -1, 1))
        if start.chord is not None:
            before = math.hypot(*start.chord)
            tangent = tangent + (tangent - start.chord / before) * length / (length + before)
        return replace(end, chord=chord, tangent=tangent / math.hypot(*tangent), turn=turn)

    def follow(self, seed: Vertex[State]) -> tuple[list[Vertex[State]], bool]:
        """The vertices after the seed, and whether they lead back to it."""
        found, farthest = [seed], 0.0
        with suppress(StepError):
            for event in continuation(self, seed, _FIRST_STEP, {0: (0, 1), 1: (0, 1)}):
                last, end = found[-1], event.point
                if _passes(seed, last, end) and farthest > math.dist(last.u, end.u):
                    return [*found[1:], seed], True
                found.append(end)
                farthest = max(farthest, math.dist(end.u, seed.u))
        return found[1:], False


def trace(track: Track[State], seed: Vertex[State], across: Point) -> tuple[list[Vertex[State]], bool]:
    """The curve through `seed` with the higher side, where `across` leads, on its left; and if it closes.

    It ends at the border of the square, or where no step however short can be corrected.
    """
    tangent = _tangent(track, seed, across / math.hypot(*across))
    if tangent is None:
        return [seed], False
    forward, closed = _PlaneCurve(track, 1).follow(replace(seed, tangent=tangent))
    backward = [] if closed else _PlaneCurve(track, -1).follow(replace(seed, tangent=-tangent))[0]
    return [*backward[::-1], seed, *forward], closed


def _left_of(direction: Point) -> Point:
    return np.array([-direction[1], direction[0]])


def _tangent(track: Track[State], seed: Vertex[State], uphill: Point) -> Point | None:
    """From a second point on a line beside the seed's. The curve may meet that line at any angle."""
    for offset in _FIRST_STEP * 0.1 ** np.arange(1, 5):
        for side in (1, -1):
            with suppress(StepError):
                other = track.correct(seed.u - side * offset * _left_of(uphill), uphill, _FIRST_STEP, seed)
                if length := math.dist(other.u, seed.u):
                    return side * (other.u - seed.u) / length
    return None


def _passes(seed: Vertex[State], start: Vertex[State], end: Vertex[State]) -> bool:
    """Whether the chord from `start` to `end` runs through the seed, frequency included."""
    detour = math.dist(start.u, seed.u) + math.dist(seed.u, end.u)
    spread = 2 * abs(end.omega - start.omega) + _TURN**2 * seed.omega
    return detour <= (1 + _TURN**2) * math.dist(start.u, end.u) and abs(seed.omega - end.omega) <= spread
