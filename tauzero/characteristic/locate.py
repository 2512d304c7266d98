"""Every root of one block right of a line, in float64: the search ends only when the roots equal their count."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from tauzero.characteristic.matrix import EPSILON, Block
from tauzero.characteristic.newton import Cluster, converge, gather, surround
from tauzero.characteristic.seeds import seeds
from tauzero.characteristic.terms import Array
from tauzero.characteristic.winding import Cell, Count, RootOnPath, count_in, count_near
from tauzero.core.errors import ComputationError

_CUTS = (0.4871, 0.5613, 0.3937, 0.6829, 0.2543)  # off centre, since roots like round numbers
_PROBES = np.array([0.5 + 0.45j, 0.1 + 0.2j, 0.15 + 0.8j, 0.85 + 0.3j, 0.8 + 0.75j])  # in a cell of side 1
_CELLS_PER_ROOT = 200  # more than the halvings from the largest cell to the smallest


@dataclass(frozen=True)
class Located:
    """The zeros of F right of `line`, on or above the real axis. Any at a cleared pole are among them."""

    line: float
    clusters: tuple[Cluster, ...]


def locate(block: Block, x: float, count: Count | None = None) -> Located:
    """All roots right of x, or of a line slightly left of it. `count` saves counting again."""
    if block.size == len(block.terms) == 1:
        return _eigenvalue(block, x)
    count = count or count_near(block, x)
    cell, clusters = count.cell, []
    if count.total:
        at_poles = {pole for pole, _, _ in block.poles if pole.real > cell.left and pole.imag >= 0}
        clusters = [cluster for pole in at_poles if (cluster := surround(block, pole))]
        batches = seeds(block, cell)
        while _total(clusters, cell) < count.total and (batch := next(batches, None)) is not None:
            clusters = _extended(block, clusters, batch, cell, cell)
        clusters = _subdivide(block, clusters, count)
    if _total(clusters, cell) != count.total:
        raise ComputationError(
            f"the argument principle counts {count.total} roots right of Re = {cell.left:.6g}, but "
            f"{_total(clusters, cell)} were located. Try another --right-of."
        )
    return Located(cell.left, tuple(clusters))


def _eigenvalue(block: Block, x: float) -> Located:
    root, radius = float(block.matrices[0, 0, 0]), 4 * float(block.errors[0, 0, 0])
    if root + radius < x:
        return Located(x, ())
    return Located(min(x, root - 0.01 * block.unit - 2 * radius), (Cluster(complex(root), 1, radius),))


def _inside(clusters: list[Cluster], cell: Cell) -> list[Cluster]:
    holds = cell.holds(np.array([cluster.centre for cluster in clusters], complex))
    return [cluster for cluster, inside in zip(clusters, holds.tolist(), strict=True) if inside]


def _total(clusters: list[Cluster], cell: Cell) -> int:
    return sum(cluster.multiplicity if cell.bottom else cluster.count for cluster in _inside(clusters, cell))


def _extended(block: Block, clusters: list[Cluster], starts: Array, cell: Cell, whole: Cell) -> list[Cluster]:
    """`clusters` with the roots that are reached from `starts`. In a part of the whole, its known roots repel."""
    if not len(starts):
        return clusters
    points, errors = converge(block, starts, cell, () if cell is whole else _inside(clusters, cell))
    wanted = whole.holds(points)
    return _inside(gather(block, points[wanted], errors[wanted], clusters), whole)


def _subdivide(block: Block, clusters: list[Cluster], count: Count) -> list[Cluster]:
    """Find what the starting points missed, by halving the cells that hold more roots than are known."""
    whole = count.cell
    pending = [(replace(whole), count.total)]
    for _ in range(_CELLS_PER_ROOT * max(0, count.total - _total(clusters, whole))):
        while pending and _total(clusters, pending[-1][0]) >= pending[-1][1]:
            pending.pop()
        if not pending:
            break
        cell, expected = pending[-1]
        before = _total(clusters, cell)
        starts = cell.left + (cell.right - cell.left) * _PROBES.real
        starts = starts + 1j * (cell.bottom + (cell.top - cell.bottom) * _PROBES.imag)
        clusters = _extended(block, clusters, starts, cell, whole)
        if _total(clusters, cell) > before:
            continue
        pending.pop()
        if halves := _halves(block, cell, expected):
            pending += halves
        else:  # rounding error fills the cell, so its roots cannot be told apart here
            centre = complex((cell.left + cell.right) / 2, (cell.bottom + cell.top) / 2 if cell.bottom else 0)
            radius = abs(complex(cell.right, cell.top) - centre)
            inside = set(_inside(clusters, cell))
            clusters = [*(c for c in clusters if c not in inside), Cluster(centre, expected, radius)]
    return clusters


def _halves(block: Block, cell: Cell, expected: int) -> list[tuple[Cell, int]]:
    """Two cells that make up this one, each with its count; none if every cut meets a root."""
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
            return [(first, inside), (second, expected - mirrored * inside)]
    return []
