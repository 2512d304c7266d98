"""Points that meet a hypothesis: spread evenly, near its boundary, and inside it however thin it is."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from tauzero.theorems.search.space import Candidate, Space

_BLOCK = 64  # Sobol points are balanced in blocks of a power of two
_FIRST_DRAWS, _DRAWS_PER_HIT = 128, 40  # beyond this, walking into the hypothesis is cheaper than drawing
_FAILED_WALKS = 8  # in a row, after which the hypothesis is taken to be out of reach
_NEWTON_STEPS, _BACKTRACKS = 12, 5
_UNKNOWN = 20  # how far off a part counts that was not reached or not decided: further than any that was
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
            if count % ((_EDGE_EVERY - 1) * (3 if self._space.is_slow else 1)) == 0 and self._outside:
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
            candidate = self._space.screen(point)
            if candidate.is_inside:
                hits += 1
                yield candidate
                continue
            self._outside.append(candidate)
            if self.draws > _FIRST_DRAWS + _DRAWS_PER_HIT * hits:
                reached = self.entered(self._start(candidate, failed_walks))
                failed_walks = 0 if reached else failed_walks + 1
                if reached:
                    yield reached
                elif failed_walks >= _FAILED_WALKS * (1 + bool(hits)):
                    return

    def _start(self, latest: Candidate, failures: int) -> Candidate:
        """Any point at first; after failures, the nearest misses."""
        if failures < _FAILED_WALKS // 2:
            return latest
        ranked = sorted(self._outside, key=_height, reverse=True)
        return ranked[failures % min(len(ranked), _FAILED_WALKS)]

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
        """A point of the hypothesis, reached by the Gauss-Newton method on the margins of its parts."""
        for _ in range(_NEWTON_STEPS):
            step = self._step(candidate)
            if not step.any():
                return None
            for _ in range(_BACKTRACKS):
                moved = self._space.screen(np.clip(candidate.point + step, 0, 1))
                if moved.is_inside:
                    return self._deeper(moved, step / np.abs(step).max()) if deep else moved
                if _height(moved) > _height(candidate):
                    break
                step /= 3
            else:
                return None
            candidate = moved
        return None

    def _step(self, candidate: Candidate) -> np.ndarray:
        """The shortest step that, to first order, mends the parts that fail and breaks no other."""
        heights, step = _heights(candidate), np.zeros(self._space.size)
        slopes = np.zeros((len(heights), len(step)))
        known = np.isfinite(heights)
        for index in self._space.moving if known.any() else ():
            point = candidate.point.copy()
            point[index] += _DIFFERENCE
            moved = _heights(self._space.screen(point))
            usable = known & np.isfinite(moved)
            slopes[usable, index] = (moved[usable] - heights[usable]) / _DIFFERENCE
        active = known & (heights <= 0)
        for _ in range(2 * active.any()):
            gains = np.maximum(-_OVERSHOOT * heights[active], 0) + _DIFFERENCE**2
            step = np.linalg.lstsq(slopes[active], gains, rcond=None)[0]
            active |= known & (heights + slopes @ step <= 0)
        return step / max(1.0, 2 * np.abs(step).max())

    def _deeper(self, candidate: Candidate, direction: np.ndarray) -> Candidate:
        """Newton's method ends on the boundary: go on inwards by a random share of the width."""
        length = 0.2 * self._random.uniform(0.3, 1)
        while length > _DIFFERENCE / 100:
            moved = self._space.screen(np.clip(candidate.point + length * direction, 0, 1))
            if moved.is_inside:
                return moved
            length *= self._random.uniform(0.1, 0.6)
        return candidate


def _heights(candidate: Candidate) -> np.ndarray:
    """The margins, stretched so that a ratio of two sides counts by its logarithm. NaN stays NaN."""
    return np.arctanh(np.clip(candidate.margins, -1 + 1e-12, 1 - 1e-12))


def _height(candidate: Candidate) -> float:
    """How far the candidate is from the hypothesis, as a negative number."""
    return float(np.minimum(np.nan_to_num(_heights(candidate), nan=-_UNKNOWN), 0).sum())
