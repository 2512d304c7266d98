"""Points that meet a hypothesis: spread evenly, near its boundary, and inside it however thin it is."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from tauzero.theorems.space import Candidate, Space

_BLOCK = 64  # Sobol points are balanced in blocks of a power of two
_FIRST_DRAWS, _DRAWS_PER_HIT = 128, 40  # beyond this, walking into the hypothesis is cheaper than drawing
_FAILED_WALKS = 8  # in a row, after which the hypothesis is taken to be out of reach
_NEWTON_STEPS = 8
_DIFFERENCE = 1e-6  # step of the finite differences, well above the rounding of a sample
_OVERSHOOT = 1.05
_BISECTIONS = 9
_EDGE_EVERY = 4  # one point in this many lies near the boundary, where a condition that is too weak fails
_EDGE_DEPTHS = (1e-3, 2e-2)  # share of the way back from the boundary; closer in, transients take too long


class Sampler:
    def __init__(self, space: Space, random: np.random.Generator) -> None:
        self._space, self._random = space, random
        self._outside: list[Candidate] = []
        self.draws = 0

    def __iter__(self) -> Iterator[Candidate]:
        for count, candidate in enumerate(self._spread(), 1):
            yield candidate
            if count % (_EDGE_EVERY - 1) == 0 and self._outside:
                outside = self._outside[self._random.integers(len(self._outside))]
                depth = math.exp(self._random.uniform(*np.log(_EDGE_DEPTHS)))
                yield self.near_boundary(candidate, outside.point, depth)

    @property
    def obstacle(self) -> str:
        """How the nearest miss failed the hypothesis."""
        return max(self._outside, key=_height).met.text if self._outside else ""

    def _points(self) -> Iterator[np.ndarray]:
        from scipy.stats import qmc

        sobol = qmc.Sobol(self._space.size, seed=self._random)
        while True:
            yield from sobol.random(_BLOCK)

    def _spread(self) -> Iterator[Candidate]:
        hits = failed_walks = 0
        for point in self._points():
            self.draws += 1
            candidate: Candidate | None = self._space.screen(point)
            assert candidate is not None
            if candidate.is_inside:
                hits += 1
                yield candidate
                continue
            self._outside.append(candidate)
            if self.draws > _FIRST_DRAWS + _DRAWS_PER_HIT * hits:
                candidate = self.entered(self._start(candidate, failed_walks))
                failed_walks = 0 if candidate else failed_walks + 1
                if candidate:
                    yield candidate
                elif failed_walks >= _FAILED_WALKS * (1 + bool(hits)):
                    return

    def _start(self, latest: Candidate, failures: int) -> Candidate:
        """Any point at first; after failures, the nearest misses."""
        if failures < _FAILED_WALKS // 2:
            return latest
        ranked = sorted((c for c in self._outside if c.met.truth is False), key=lambda c: -c.met.margin)
        return ranked[failures % min(len(ranked), _FAILED_WALKS)] if ranked else latest

    def near_boundary(self, inside: Candidate, outside: np.ndarray, depth: float) -> Candidate:
        """The last point of the hypothesis on the way to `outside`, less `depth` of that way."""
        way = np.zeros(self._space.size)
        way[self._space.moving] = (outside - inside.point)[self._space.moving]
        near, far = 0.0, 1.0
        for _ in range(_BISECTIONS):
            middle = (near + far) / 2
            near, far = (
                (middle, far) if self._space.screen(inside.point + middle * way).is_inside else (near, middle)
            )
        candidate = self._space.screen(inside.point + near * (1 - depth) * way)
        return candidate if candidate.is_inside else inside

    def entered(self, candidate: Candidate, deep: bool = True) -> Candidate | None:
        """A point of the hypothesis, reached by Newton's method on its margin."""
        for _ in range(_NEWTON_STEPS):
            margin, slope = _height(candidate), self._slope(candidate)
            if not (math.isfinite(margin) and slope.any()):
                return None
            step = -_OVERSHOOT * min(margin, -1e-12) * slope / (slope @ slope)
            step /= max(1.0, 2 * np.abs(step).max())
            for _ in range(5):
                moved = self._space.screen(np.clip(candidate.point + step, 0, 1))
                if moved.is_inside:
                    return self._deeper(moved, slope / np.abs(slope).max()) if deep else moved
                if _height(moved) > margin:
                    break
                step /= 3
            else:
                return None
            candidate = moved
        return None

    def _slope(self, candidate: Candidate) -> np.ndarray:
        slope, height = np.zeros(self._space.size), _height(candidate)
        for index in self._space.moving if math.isfinite(height) else ():
            point = candidate.point.copy()
            point[index] += _DIFFERENCE
            slope[index] = (_height(self._space.screen(point)) - height) / _DIFFERENCE
        return np.nan_to_num(slope, posinf=0, neginf=0)

    def _deeper(self, candidate: Candidate, direction: np.ndarray) -> Candidate:
        """Newton's method ends on the boundary: go on inwards by a random share of the width."""
        length = 0.2 * self._random.uniform(0.3, 1)
        while length > _DIFFERENCE / 100:
            moved = self._space.screen(np.clip(candidate.point + length * direction, 0, 1))
            if moved.is_inside:
                return moved
            length *= self._random.uniform(0.1, 0.6)
        return candidate


def _height(candidate: Candidate) -> float:
    """The margin, stretched so that a ratio of the two sides counts by its logarithm."""
    margin = candidate.met.margin
    if candidate.met.truth is None or not math.isfinite(margin):
        return -math.inf
    if candidate.is_inside:
        return 0.0
    return math.atanh(margin) if margin > -1 + 1e-9 else math.atanh(-1 + 1e-9) + margin + 1
