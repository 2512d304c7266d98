"""The number of unstable roots of one equilibrium, over the plane."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from tauzero.bifurcation.chart.continuation import Vertex, trace
from tauzero.bifurcation.chart.existence import ExistenceTrack
from tauzero.bifurcation.chart.plane import ABSENT, FAILED, UNDEFINED, Array, Kind, Point
from tauzero.bifurcation.chart.surface import EquilibriumSurface
from tauzero.bifurcation.chart.survey import Field
from tauzero.bifurcation.chart.switches import Switches
from tauzero.bifurcation.chart.tracks import CountTrack, HopfTrack, ZeroTrack, first_coefficient
from tauzero.characteristic.matrix.floats import Block, characteristic_matrix
from tauzero.characteristic.spectrum import count_unstable, rightmost
from tauzero.characteristic.spectrum.locate import locate
from tauzero.characteristic.spectrum.newton import Cluster
from tauzero.core.errors import ComputationError, InputError
from tauzero.symbolic.model.equilibrium import Equilibrium

_ENDS: tuple[Kind, ...] = ("fold", "transcritical", "existence")
_NEARLY_STABLE = 2  # unstable roots up to which an island of stability may be near
_SPARE_ROOTS = 3  # tried beyond the number that must have crossed
_MARGIN = 1e-4  # how near to the end of the equilibrium its roots are counted


class Stability(Field):
    def __init__(self, branch: EquilibriumSurface) -> None:
        super().__init__(branch.plane, Switches(branch.plane, branch.at))
        self._branch, self._existence = branch, ExistenceTrack(branch.plane)

    def prepare(self, nodes: Array) -> None:
        seams = self._branch.seams
        for inner, outer in seams:
            self.last_counted(nodes[inner], nodes[outer])
        if seams:
            self.remarks.append(
                "The equilibrium is one of several that join each other. The chart shows one of them at each "
                f"point, and changes over at the fold near {self.plane.describe(nodes[seams[0][0]])}."
            )

    def measure(self, point: Point) -> int:
        model = self.plane.model_at(point)
        try:
            if (equilibrium := self._branch.at(point)) is not None:
                return count_unstable(model, equilibrium)
            model.require_values()
        except InputError:
            return UNDEFINED
        except ComputationError as error:
            self.failures.append((point, str(error)))
            return FAILED
        return ABSENT

    def margin(self, point: Point) -> float:
        """The real part of the rightmost root."""
        if not 0 <= self.count(point) <= _NEARLY_STABLE:
            return math.nan
        try:
            root = rightmost(self.plane.model_at(point), self._branch.at(point))
        except (InputError, ComputationError):
            return math.nan
        return math.nan if root is None else root.real

    def last_counted(self, inner: Point, outer: Point) -> Point | None:
        equilibrium = self._branch.at(inner)
        if equilibrium is None or self._existence.inside(outer, equilibrium) is not None:
            return None
        track, inwards = self._existence, (inner - outer) / math.dist(inner, outer)
        edge = track.last_inside(inner, outer, equilibrium, _MARGIN)
        if not self.atlas.holds(_ENDS, edge):
            seed = Vertex(track.last_inside(edge, edge - _MARGIN * inwards, equilibrium), equilibrium)
            vertices, closed = trace(track, seed, inwards)
            pieces = list(self._by_kind(vertices))
            for kind, piece in pieces:
                self.record(kind, piece, closed and len(pieces) == 1, None)
        return edge + min(_MARGIN, math.dist(edge, inner)) * inwards

    def _by_kind(
        self, vertices: list[Vertex[Equilibrium]]
    ) -> Iterator[tuple[Kind, list[Vertex[Equilibrium]]]]:
        """A fold may turn smoothly into a transcritical curve, as where a bifurcation becomes backward."""
        kinds: dict[int, Kind] = {}
        for index in range(1, len(vertices) - 1):
            x, y = vertices[index + 1].u - vertices[index - 1].u
            inwards = np.array([-y, x]) / math.hypot(x, y)
            if kind := self._existence.kind(vertices[index].u, inwards, vertices[index].state):
                kinds[index] = kind
        # One or two odd points lie where two kinds meet.
        runs = [(kind, list(run)) for kind, run in groupby(kinds, kinds.__getitem__)]
        steady = {index: kind for kind, run in runs if len(run) > 2 or len(runs) == 1 for index in run}
        firsts = [(kind, next(run)) for kind, run in groupby(steady, steady.__getitem__)]
        firsts = firsts or [("existence", 0)]
        cuts = [0, *(first for _, first in firsts[1:]), len(vertices) - 1]
        for (kind, _), start, end in zip(firsts, cuts, cuts[1:], strict=False):
            yield kind, vertices[start : end + 1]

    def explain(self, low: Point, high: Point, is_last_try: bool) -> bool:
        equilibrium, wanted = self._branch.at(high), self.count(high) - self.count(low)
        assert equilibrium is not None
        try:
            blocks = characteristic_matrix(self.plane.model_at(high), equilibrium).blocks
            roots = [(b, c) for b in blocks for c in locate(b, 0.0).clusters if c.centre.real > c.radius]
        except ComputationError:
            roots = []
        explained, seen = 0, set()
        for block, root in sorted(roots, key=lambda pair: pair[1].centre.real)[: wanted + _SPARE_ROOTS]:
            if root.centre.imag:
                explained += self._hopf(low, high, equilibrium, block, root)
            elif block.indices not in seen:
                seen.add(block.indices)
                explained += self._zero_root(low, high, equilibrium, block)
            if explained == wanted:
                return True
        if self._branch.seams and self.atlas.holds(("fold",), high):
            return True
        kind: Kind = self._zero_kind if roots and _is_at_zero(roots) else "switch"
        if not is_last_try and not (explained == 0 and self.atlas.holds(("switch",), high)):
            return False
        track = CountTrack(self.count, self.count(high))
        self.add_curve(kind, track, Vertex(high, equilibrium), high - low, wanted)
        return True

    @property
    def _zero_kind(self) -> Kind:
        return "transcritical" if self.plane.model.states else "zero_root"

    def _hopf(self, low: Point, high: Point, equilibrium: Equilibrium, block: Block, root: Cluster) -> int:
        """How many roots this pair carries across the axis between the two points."""
        track = HopfTrack(self._branch, block.indices)
        if (seed := track.between(low, high, (equilibrium, root.centre))) is None:
            return 0
        self.add_curve("hopf", track, seed, high - low, 2 * root.multiplicity)
        return 2 * root.multiplicity

    def _zero_root(self, low: Point, high: Point, equilibrium: Equilibrium, block: Block) -> int:
        track = ZeroTrack(self._branch, block.indices, *first_coefficient(block))
        if (seed := track.between(low, high, equilibrium)) is None:
            return 0
        self.add_curve(self._zero_kind, track, seed, high - low, None)
        return 1


def _is_at_zero(roots: list[tuple[Block, Cluster]]) -> bool:
    return any(abs(root.centre) < _MARGIN * block.unit for block, root in roots)
