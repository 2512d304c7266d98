"""Every root of one block right of a line, in float64: the search ends only when they meet their count."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np

from tauzero.characteristic.matrix.floats import EPSILON, Block
from tauzero.characteristic.matrix.terms import Array
from tauzero.characteristic.spectrum.newton import Cluster, converge, gather, surround
from tauzero.characteristic.spectrum.seeds import seeds, seeds_within
from tauzero.characteristic.spectrum.winding import Cell, Count, RootOnPath, count_in, count_near
from tauzero.core.errors import ComputationError

_CUTS = (0.4871, 0.5613, 0.3937, 0.6829, 0.2543)  # off centre, since roots like round numbers
_SAME_START = 1e-9  # in units: from this near a known root, Newton's iteration only finds it again
_CELLS_PER_ROOT = 200  # more than the halvings from the largest cell to the smallest


@dataclass(frozen=True)
class Located:
    """The zeros of F right of `line`, on or above the real axis. Any at a cleared pole are among them."""

    line: float
    clusters: tuple[Cluster, ...]


def locate(block: Block, x: float, count: Count | None = None) -> Located:
    """All roots right of x, or of a line slightly left of it. `count` saves counting again."""
    if block.is_constant:
        return _eigenvalue(block, x)
    count = count or count_near(block, x)
    search = _Search(block, count.cell)
    if count.total:
        at_poles = {pole for pole, _, _ in block.poles if pole.real > count.cell.left and pole.imag >= 0}
        search.clusters = [cluster for pole in at_poles if (cluster := surround(block, pole))]
        if not any(search.extend(starts, count) for starts in seeds(block, count.cell)):
            search.subdivide(count)
    if search.total(count.cell) != count.total:
        raise ComputationError(
            f"the argument principle counts {count.total} roots right of Re = {count.cell.left:.6g}, but "
            f"{search.total(count.cell)} were located. Try another --right-of."
        )
    return Located(count.cell.left, tuple(search.clusters))


def _eigenvalue(block: Block, x: float) -> Located:
    root, radius = float(block.jacobians[0, 0, 0]), 4 * float(block.errors[0, 0, 0])
    if root + radius < x:
        return Located(x, ())
    return Located(min(x, root - 0.01 * block.unit - 2 * radius), (Cluster(complex(root), 1, radius),))


@dataclass
class _Search:
    """The clusters that have been found so far in the rectangle `whole`."""

    block: Block
    whole: Cell
    clusters: list[Cluster] = field(default_factory=list)

    def inside(self, cell: Cell) -> list[Cluster]:
        return list(compress(self.clusters, cell.holds(np.array([c.centre for c in self.clusters], complex))))

    def total(self, cell: Cell) -> int:
        return sum(cluster.multiplicity if cell.bottom else cluster.total for cluster in self.inside(cell))

    def extend(self, starts: Array, count: Count, deflate: bool = False) -> bool:
        """Add the roots that are reached from `starts`, and say whether the count is now met."""
        known = self.inside(count.cell) if deflate else ()
        if self.clusters:  # polished starts often repeat a root that is known
            grain = _SAME_START * self.block.unit
            found = np.array([cluster.centre for cluster in self.clusters])
            starts = starts[~np.isin(np.round(starts / grain), np.round(found / grain))]
        for points, errors in converge(self.block, starts, count.cell, known) if len(starts) else ():
            wanted = self.whole.holds(points)
            self.clusters = gather(self.block, points[wanted], errors[wanted], self.clusters)
            self.clusters = self.inside(self.whole)
            if self.total(count.cell) >= count.total:
                return True
        return False

    def subdivide(self, count: Count) -> None:
        """Find what the starting points missed, by halving the cells that hold more roots than are known."""
        pending = [count]
        for _ in range(_CELLS_PER_ROOT * max(0, count.total - self.total(self.whole))):
            while pending and self.total(pending[-1].cell) >= pending[-1].total:
                pending.pop()
            if not pending:
                return
            part = pending.pop()
            known = np.array([cluster.centre for cluster in self.inside(part.cell)], complex)
            if self.extend(seeds_within(self.block, part.cell, known), part, deflate=True):
                continue
            if halves := _halves(self.block, part):
                pending += halves
            else:
                self._fill(part)

    def _fill(self, part: Count) -> None:
        """Make one cluster of a cell that rounding error fills: float64 cannot tell its roots apart."""
        cell, replaced = part.cell, set(self.inside(part.cell))
        centre = complex((cell.left + cell.right) / 2, (cell.bottom + cell.top) / 2 if cell.bottom else 0)
        self.clusters = [cluster for cluster in self.clusters if cluster not in replaced]
        self.clusters.append(Cluster(centre, part.total, abs(complex(cell.right, cell.top) - centre)))


def _halves(block: Block, whole: Count) -> list[Count]:
    """Two cells that make up this one, each with its count; none if every cut meets a root."""
    cell = whole.cell
    width, tall = cell.right - cell.left, cell.top - cell.bottom
    if max(width, tall) <= EPSILON * abs(complex(cell.left, cell.top)):
        return []
    for vertical in (width > tall, width <= tall):
        for cut in _CUTS:
            x, y = cell.left + cut * width, cell.bottom + cut * tall
            first = replace(cell, right=x) if vertical else replace(cell, bottom=y)
            second = replace(cell, left=x) if vertical else replace(cell, top=y)
            try:
                inside = count_in(block, first)
            except RootOnPath:
                continue
            mirrored = 2 if first.bottom and not cell.bottom else 1
            return [Count(first, inside), Count(second, whole.total - mirrored * inside)]
    return []
