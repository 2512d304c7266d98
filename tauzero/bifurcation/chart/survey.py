"""The search for every boundary: counts on a grid, which the traced curves must explain.

Wherever the counts at the two ends of a grid edge differ by more than the known curves account for, the edge
is bisected and a new curve is started. What is counted, and how a curve is started, is left to a `Field`.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, pairwise

import numpy as np

from tauzero.bifurcation.chart.continuation import State, Track, Vertex, trace
from tauzero.bifurcation.chart.plane import FAILED, Array, Atlas, Kind, Path, Plane, Point
from tauzero.bifurcation.chart.switches import Switches, SwitchTrack
from tauzero.core.errors import InputError
from tauzero.core.progress import Progress

MAX_CURVES = 400

_INSET = 1.3e-4  # of the outer nodes: a model is often degenerate on the border, as where a period is 0
_OFFSETS = (0.0137, -0.0291)  # in cells; curves like to pass through round numbers
_SHORT = 2e-3  # an interval in which curves are sought, rather than bisected further
_SHORTEST = 1e-8
_AROUND = np.array([(1, 0.9), (-0.9, 1), (-1, -0.9), (0.9, -1), (1, 0.9)])
_ISLAND_SEARCHES, _ISLAND_STEPS = 8, 50


class Field(ABC):
    """A count at each point of the square, which changes across curves."""

    def __init__(self, plane: Plane, switches: Switches) -> None:
        self.plane, self.switches = plane, switches
        self.atlas = Atlas()
        self.failures: list[tuple[Point, str]] = []
        """Where a count or a curve could not be computed, and why."""
        self.remarks: list[str] = []
        self._counts: dict[tuple[float, ...], int] = {}

    def count(self, point: Point) -> int:
        key = tuple(point.tolist())
        if key not in self._counts:
            self._counts[key] = self.measure(point)
        return self._counts[key]

    @abstractmethod
    def prepare(self, nodes: Array) -> None:
        """Get ready for counting on this grid."""

    @abstractmethod
    def measure(self, point: Point) -> int:
        """The count, or a negative code where there is none."""

    @abstractmethod
    def margin(self, point: Point) -> float:
        """A continuous function that is negative where the count is 0; NaN where it is far from that."""

    @abstractmethod
    def explain(self, low: Point, high: Point, is_last_try: bool) -> bool:
        """Trace the curves between two near points, and say whether they account for the counts."""

    def last_counted(self, inner: Point, outer: Point) -> Point | None:
        """Trace the edge of the region that has counts, and give a point just within it."""
        return None

    def add_curve(
        self, kind: Kind, track: Track[State], seed: Vertex[State], across: Point, change: int | None
    ) -> None:
        """Trace and record the curve through `seed`, unless it is known. `across` leads uphill."""
        if not self.atlas.holds((kind,), seed.u, seed.omega):
            self.record(kind, *trace(track, seed, across), change)

    def record(self, kind: Kind, vertices: Sequence[Vertex[State]], closed: bool, change: int | None) -> None:
        if len(vertices) < 2:
            self.failures.append((vertices[0].u, "a boundary could not be followed."))
            return
        if len(self.atlas.paths) >= MAX_CURVES:
            raise InputError(f"the chart has more than {MAX_CURVES} boundary curves. Give narrower ranges.")
        points, omega = np.array([v.u for v in vertices]), np.array([v.omega for v in vertices])
        self.atlas.add(Path(kind, points, omega, change, closed))


def grid(shape: tuple[int, int]) -> Array:
    """Nearly evenly spaced nodes, by x index, y index and coordinate."""
    axes = [
        np.linspace(0, 1, size) + offset / (size - 1) for size, offset in zip(shape, _OFFSETS, strict=True)
    ]
    for axis, inset in zip(axes, (_INSET, _INSET / math.sqrt(2)), strict=True):
        axis[0], axis[-1] = inset, 1 - inset * math.sqrt(0.7)
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)


def survey(field: Field, nodes: Array, progress: Progress | None = None) -> Array:
    """Fill the field's atlas, and give the counts at the nodes."""
    field.prepare(nodes)
    lines = [*nodes, *nodes.transpose(1, 0, 2)]
    traced: dict[int, Atlas] = defaultdict(Atlas)
    for done, line in enumerate(lines):
        for start, end in pairwise(line):
            _search(field, start, end, traced)
        if progress:
            progress(done / len(lines))
    for path in field.atlas.paths:  # which grows meanwhile
        # Where a switch ceases to matter another curve meets it, perhaps within a strip between the nodes.
        for end in path.points[[0, -1]] if path.kind == "switch" and not path.closed else ():
            if end.min() > _SHORT and end.max() < 1 - _SHORT:
                for start, stop in pairwise(end + _SHORT * _AROUND):
                    _search(field, start, stop, traced)
    for node, island in _islands(field, nodes[::2, ::2]):  # a margin costs more than a count, and is smoother
        reconcile(field, node, island)
    return np.array([[field.count(node) for node in line] for line in nodes])


def _search(field: Field, start: Point, end: Point, traced: dict[int, Atlas]) -> None:
    """Reconcile the stretches between the switches. `traced` holds the curves that each switch has given."""
    cuts = field.switches.cuts(start, end)
    for cut in cuts:
        _trace_switch(field, *sorted(cut, key=field.count), traced=traced)
    for piece in pairwise([start, *chain(*cuts), end]):
        reconcile(field, *piece)


def _trace_switch(field: Field, low: Point, high: Point, *, traced: dict[int, Atlas]) -> None:
    below, above = field.switches.sides(low), field.switches.sides(high)
    if below is None or above is None or not 0 <= field.count(low) < field.count(high):
        return
    index = next(index for index, side in enumerate(above) if side != below[index])
    if traced[index].holds(("switch",), high):
        return
    track = SwitchTrack(field.switches, index, field.count)
    seed = Vertex(track.last_inside(high, low, above[index]), above[index])
    vertices, closed = trace(track, seed, high - low)
    if len(vertices) > 1:
        field.record("switch", vertices, closed, field.count(high) - field.count(low))
        traced[index].add(field.atlas.paths[-1])


def reconcile(field: Field, start: Point, end: Point) -> None:
    """Trace curves until those between two points account for the counts there."""
    (least, low), (most, high) = sorted(((field.count(p), p) for p in (start, end)), key=lambda pair: pair[0])
    if most < 0 or least == FAILED:
        return
    if least < 0:
        if (edge := field.last_counted(high, low)) is not None and field.count(edge) >= 0:
            reconcile(field, high, edge)
        return
    if most - least in field.atlas.changes(low, high):
        return
    length = math.dist(low, high)
    if length <= _SHORT and (most == least or field.explain(low, high, length <= _SHORTEST)):
        return  # with equal counts, it is only that a chord leaves its curve
    if length > _SHORTEST:
        middle = (low + high) / 2
        reconcile(field, low, middle)
        reconcile(field, middle, high)


def _islands(field: Field, nodes: Array) -> Iterator[tuple[Point, Point]]:
    """Pairs of a node and a point of the other stability, in a region too small to hold a node.

    They are sought where the margin comes nearer to 0 than at all the nodes around.
    """
    margins = np.array([[field.margin(node) for node in line] for line in nodes])
    candidates = []
    for i, j in np.ndindex(margins.shape):
        around = np.s_[max(i - 1, 0) : i + 2, max(j - 1, 0) : j + 2]
        here, others = abs(margins[i, j]), margins[around] * np.sign(margins[i, j])
        if here > 0 and np.nanmin(others) >= here and (spread := np.nanmax(others) - here) > here:
            candidates.append((here / spread, nodes[i, j], nodes[around].reshape(-1, 2)))
    for _, node, cell in sorted(candidates, key=lambda candidate: candidate[0])[:_ISLAND_SEARCHES]:
        if (found := _descend(field, node, cell.min(axis=0), cell.max(axis=0))) is not None:
            yield node, found


def _descend(field: Field, start: Point, lower: Point, upper: Point) -> Point | None:
    """A point of the box where the margin has the other sign, by compass search; None if none is met."""
    side = np.sign(field.margin(start))
    best, least, step, left = start, abs(field.margin(start)), (upper - lower) / 4, _ISLAND_STEPS
    while left > 0:
        trials = {tuple(np.clip(best + step * way, lower, upper)) for way in (*np.eye(2), *-np.eye(2))}
        values = {trial: side * field.margin(np.array(trial)) for trial in trials - {tuple(best)}}
        better = [(value, trial) for trial, value in values.items() if value < least]
        left -= len(trials)
        if not better:
            step = step / 2
            continue
        least, best = min(better)[0], np.array(min(better)[1])
        if least < 0:
            return best
    return None
