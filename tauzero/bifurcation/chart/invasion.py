"""Whether R0 of a periodic model exceeds 1, over the plane."""

from __future__ import annotations

import math

from tauzero.bifurcation.chart.continuation import LevelTrack
from tauzero.bifurcation.chart.plane import FAILED, UNDEFINED, Array, Plane, Point
from tauzero.bifurcation.chart.survey import Field
from tauzero.bifurcation.chart.switches import Switches
from tauzero.bifurcation.threshold import NotPeriodicError, basic_reproduction_number, growth_rate
from tauzero.core.errors import ComputationError, InputError, UnsupportedModelError

_HUGE = 1e6  # stands for an R0 that is not defined because the infection grows without new infections
_MOST_FAILURES = 0.5  # share of the nodes


class Invasion(Field, LevelTrack[None]):
    """The count is 1 where R0 > 1, and 0 elsewhere."""

    tolerance = 1e-8  # R0 itself is little better, at the resolution for loops

    def __init__(self, plane: Plane) -> None:
        super().__init__(plane, Switches(plane))
        self._numbers: dict[tuple[float, ...], float] = {}

    def prepare(self, nodes: Array) -> None:
        diagonal = [nodes[i, i] for i in range(min(nodes.shape[:2]))]
        for point in diagonal:
            if self.count(point) == FAILED and len(self.failures) > _MOST_FAILURES * len(diagonal):
                raise UnsupportedModelError(
                    f"'chart' needs an autonomous or periodic model, but at {self.plane.describe(point)} "
                    f"{self.failures[-1][1]} Use 'threshold' at single values."
                )

    def _number(self, point: Point) -> float:
        key = tuple(point.tolist())
        if key not in self._numbers:
            model = self.plane.model_at(point)
            try:
                self._numbers[key] = basic_reproduction_number(model)
            except ComputationError as error:
                if isinstance(error, NotPeriodicError) or growth_rate(model) <= 0:
                    raise
                self._numbers[key] = _HUGE
        return self._numbers[key]

    def measure(self, point: Point) -> int:
        try:
            return int(self._number(point) > 1)
        except InputError:
            return UNDEFINED
        except ComputationError as error:
            self.failures.append((point, str(error)))
            return FAILED

    def margin(self, point: Point) -> float:
        try:
            return self._number(point) - 1
        except (InputError, ComputationError):
            return math.nan

    def height(self, point: Point, state: None) -> tuple[float, None, float] | None:
        margin = self.margin(point)
        return None if math.isnan(margin) else (margin, None, 0.0)

    def explain(self, low: Point, high: Point, is_last_try: bool) -> bool:
        seed = self.between(low, high, None)
        if seed is not None:
            self.add_curve("threshold", self, seed, high - low, 1)
        elif self.atlas.holds(("switch",), high):
            return True
        elif is_last_try:
            self.failures.append((high, "R0 jumps across 1."))
        return seed is not None
