"""Pseudo-arclength continuation of a curve in the unit square.

Each step goes along the tangent and is corrected on the line at right angles to it, so turning points are
no obstacle. What defines the curve is left to a `Track`.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

import numpy as np

from tauzero.bifurcation.chart.plane import Point

State = TypeVar("State")

_FIRST_STEP, _LONGEST_STEP, _SHORTEST_STEP = 2e-3, 0.025, 2e-6
_TURN = 0.06  # radians between a chord and the tangent at its start
_REACH = 0.3  # of a step: how far a correction may go
_MAX_STEPS = 5_000
_SECANT_STEPS = 10
_BESIDE = 100  # a continuous function rises far less over a stretch that is shorter by this factor
LOCATED = 1e-10  # distance from the curve that is accepted


@dataclass(frozen=True)
class Fix(Generic[State]):
    """A point of a curve, with what is needed to find the next one."""

    point: Point
    state: State
    omega: float = 0.0
    slope: float = 0.0
    """Of the defining function, along the line on which the point was found."""


class Track(Protocol[State]):
    def correct(self, guess: Point, left: Point, reach: float, last: Fix[State]) -> Fix[State] | None:
        """The point of the curve within `reach` of `guess` in the direction `left`, which leads uphill."""


class LevelTrack(ABC, Generic[State]):
    """The zeros of a smooth function, by the secant method."""

    tolerance = LOCATED

    @abstractmethod
    def height(self, point: Point, state: State) -> tuple[float, State, float] | None:
        """The function, the state and the frequency at `point`, from a state nearby; None if it is lost."""

    def correct(self, guess: Point, left: Point, reach: float, last: Fix[State]) -> Fix[State] | None:
        shift, slope = 0.0, last.slope
        before: tuple[float, float] | None = None
        for _ in range(_SECANT_STEPS):
            point = np.clip(guess + shift * left, 0, 1)
            if (found := self.height(point, last.state)) is None:
                return None
            value, state, omega = found
            if before is not None and value != before[1]:
                slope = (value - before[1]) / (shift - before[0])
            step = -value / slope if slope else reach / 2
            if abs(step) <= self.tolerance:
                return Fix(point, state, omega, slope) if slope > 0 else None
            if before is None:
                step = min(max(step, -reach), reach)
            before, shift = (shift, value), shift + step
            if not abs(shift) <= 2 * reach:
                return None
        return None

    def between(self, low: Point, high: Point, state: State) -> Fix[State] | None:
        """The zero between two near points, if the function rises through 0 from the first to the second."""
        below, above = self.height(low, state), self.height(high, state)
        if below is None or above is None or not below[0] <= 0 < above[0]:
            return None
        length, rise = math.dist(low, high), above[0] - below[0]
        guess = low - below[0] / rise * (high - low)
        uphill = (high - low) / length
        seed = self.correct(guess, uphill, length, Fix(guess, state, slope=rise / length))
        return None if seed is None or self._jumps(seed, uphill) else seed

    def _jumps(self, seed: Fix[State], uphill: Point) -> bool:
        """Whether the function only jumps over 0, as at a switch: the secant method closes in on that too."""
        rises = []
        for distance in (_BESIDE * self.tolerance, _BESIDE**2 * self.tolerance):
            ends = [
                self.height(np.clip(seed.point + s * distance * uphill, 0, 1), seed.state) for s in (-1, 1)
            ]
            if ends[0] is None or ends[1] is None:
                return False
            rises.append(abs(ends[1][0] - ends[0][0]))
        return rises[0] > rises[1] / 2


class EdgeTrack(ABC, Generic[State]):
    """The edge of a region that lies on the left, by bisection. It needs no smoothness."""

    @abstractmethod
    def inside(self, point: Point, state: State) -> State | None:
        """The state at `point`, from a state nearby; None outside the region."""

    def correct(self, guess: Point, left: Point, reach: float, last: Fix[State]) -> Fix[State] | None:
        inner, outer = np.clip(guess + reach * left, 0, 1), np.clip(guess - reach * left, 0, 1)
        state = self.inside(inner, last.state)
        if state is None or self.inside(outer, state) is not None:
            return None
        return Fix(self.edge(inner, outer, state), state)

    def edge(self, inner: Point, outer: Point, state: State) -> Point:
        """The edge between a point inside, which has this state, and one outside."""
        return self.last_inside(inner, outer, state)

    def last_inside(self, inner: Point, outer: Point, state: State, precision: float = LOCATED) -> Point:
        while math.dist(inner, outer) > precision:
            middle = (inner + outer) / 2
            inner, outer = (inner, middle) if self.inside(middle, state) is None else (middle, outer)
        return inner


def trace(track: Track[State], seed: Fix[State], uphill: Point) -> tuple[list[Fix[State]], bool]:
    """The curve through `seed` with the higher side on its left, and whether it is closed.

    It ends at the border of the square, or where no step however short can be corrected.
    """
    tangent = _tangent(track, seed, uphill)
    if tangent is None:
        return [seed], False
    forward, closed = _walk(track, seed, tangent, 1)
    backward = [] if closed else _walk(track, seed, -tangent, -1)[0]
    return [*backward[::-1], seed, *forward], closed


def _left_of(direction: Point) -> Point:
    return np.array([-direction[1], direction[0]])


def _tangent(track: Track[State], seed: Fix[State], uphill: Point) -> Point | None:
    """From a second point on a line beside the seed's. The curve may meet that line at any angle."""
    for offset in _FIRST_STEP * 0.1 ** np.arange(1, 5):
        for side in (1, -1):
            guess = seed.point - side * offset * _left_of(uphill)
            other = track.correct(guess, uphill, _FIRST_STEP, seed)
            if other is not None and (length := math.dist(other.point, seed.point)):
                return side * (other.point - seed.point) / length
    return None


def _walk(track: Track[State], seed: Fix[State], tangent: Point, side: int) -> tuple[list[Fix[State]], bool]:
    """Go on from the seed; `side` is 1 if the higher side is on the left of `tangent`, else -1."""
    fixes: list[Fix[State]] = []
    last, step, farthest = seed, _FIRST_STEP, 0.0
    while step >= _SHORTEST_STEP and len(fixes) < _MAX_STEPS:
        fix, is_at_border = _advance(track, last, tangent, side * _left_of(tangent), step)
        chord = np.zeros(2) if fix is None else fix.point - last.point
        length = float(np.hypot(*chord))
        turn = math.acos(np.clip(chord @ tangent / length, -1, 1)) if length else math.pi
        if fix is None or turn > _TURN:
            step /= 2
            continue
        if _passes(seed, last, fix) and farthest > length:
            return [*fixes, seed], True
        fixes.append(fix)
        if is_at_border:
            break
        last, tangent, farthest = fix, chord / length, max(farthest, math.dist(fix.point, seed.point))
        step = min(_LONGEST_STEP, step * min(2, 0.7 * _TURN / max(turn, _TURN / 4)))
        if len(fixes) > 1:
            tangent = _turned_on(
                tangent, fixes[-2].point - (fixes[-3] if len(fixes) > 2 else seed).point, length
            )
    return fixes, False


def _turned_on(tangent: Point, earlier: Point, length: float) -> Point:
    """The tangent at the end of a chord, from its direction and the chord before it."""
    before = float(np.hypot(*earlier))
    turned = tangent + (tangent - earlier / before) * length / (length + before)
    return turned / np.hypot(*turned)


def _advance(
    track: Track[State], last: Fix[State], tangent: Point, left: Point, step: float
) -> tuple[Fix[State] | None, bool]:
    """One step, and whether it was cut short by the border; it is then corrected along the border."""
    room = np.divide((tangent > 0) - last.point, tangent, out=np.full(2, np.inf), where=tangent != 0)
    if room.min() > step:
        return track.correct(last.point + step * tangent, left, _REACH * step, last), False
    axis = int(room.argmin())
    guess, along = last.point + room[axis] * tangent, np.zeros(2)
    guess[axis], along[1 - axis] = tangent[axis] > 0, np.sign(left[1 - axis])
    return track.correct(guess, along, step, last), True


def _passes(seed: Fix[State], start: Fix[State], end: Fix[State]) -> bool:
    """Whether the chord from `start` to `end` runs through the seed, frequency included."""
    detour = math.dist(start.point, seed.point) + math.dist(seed.point, end.point)
    spread = 2 * abs(end.omega - start.omega) + _TURN**2 * seed.omega
    return (
        detour <= (1 + _TURN**2) * math.dist(start.point, end.point) and abs(seed.omega - end.omega) <= spread
    )
