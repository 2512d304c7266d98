"""Counting roots by the argument principle, in float64.

The phase of F is followed round a rectangle. A step is accepted only if F'/F changes little over it, which a
root near the step would prevent, and if the trapezoid rule for F'/F reproduces the change of log F. F is real
on the real axis, so a rectangle that is symmetric about that axis is walked along its upper half only.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from tauzero.characteristic.matrix.floats import EPSILON, Block
from tauzero.characteristic.matrix.terms import Array
from tauzero.characteristic.spectrum.region import height, right_edge
from tauzero.core.errors import ComputationError

_BEND = 1.5  # step times the change of F'/F; a root within half a step of the path makes this at least 4
_MISMATCH = 0.3  # of the trapezoid rule against log F; a missed half turn shows as pi
_NOISE = 0.01  # relative rounding error of F at which its phase is no longer trusted
_MAX_WORK = 2e8  # samples on one side times the cost of each, in matrix entries: half a minute or less
_LEAST_UNIT = 1e-6  # of |x|, so that a shift is not lost in rounding far from the origin
_SHIFTS = (0.0, 1e-3, 7e-3, 0.04, 0.17, 0.6)  # in units, by which a line that meets a root is moved left


class RootOnPath(Exception):
    """The path passes a root too closely for float64."""


@dataclass(frozen=True)
class Cell:
    """A rectangle in the upper half-plane. With `bottom` 0 it stands for itself and its mirror image."""

    left: float
    right: float
    bottom: float
    top: float

    def holds(self, z: Array) -> Array:
        return (z.real > self.left) & (z.real < self.right) & (z.imag >= self.bottom) & (z.imag < self.top)


@dataclass(frozen=True)
class Count:
    """The number of zeros of F in a cell, with multiplicity."""

    cell: Cell
    total: int


def is_walkable(block: Block, length: float) -> bool:
    """Whether a vertical side of this length can be sampled in reasonable time and memory."""
    return length * block.reach * block.cost <= _MAX_WORK


def count_on(block: Block, x: float) -> Count:
    """The count in a cell that holds all zeros right of exactly this line, or RootOnPath."""
    cell = Cell(x, right_edge(block), 0.0, height(block, x))
    if cell.top == 0 or x >= cell.right:
        return Count(cell, 0)
    return Count(cell, count_in(block, cell, far_right=True))


def count_near(block: Block, x: float) -> Count:
    """The count right of x or, if a root is on that line, right of a line a little to its left."""
    for shift in _SHIFTS:
        line = x - shift * max(block.unit, _LEAST_UNIT * abs(x))
        if line >= block.floor:
            try:
                return count_on(block, line)
            except RootOnPath:
                continue
    raise ComputationError(
        f"the roots near Re = {x:.6g} could not be counted: the characteristic function is lost in rounding "
        "error along every line that was tried. Try another --right-of."
    )


def count_in(block: Block, cell: Cell, far_right: bool = False) -> int:
    """The zeros of F in a cell. `far_right` says that the delays no longer matter on its right side."""
    if not is_walkable(block, cell.top - cell.bottom):
        raise ComputationError(
            f"roots right of Re = {cell.left:.6g} may have frequencies up to {cell.top:.3g}, which with "
            f"a delay of {block.reach:.6g} is too wide a range to search. Try a larger --right-of."
        )
    turns = (cell.top - cell.bottom) * block.reach * min(block.size, 2)
    fractions = _fractions(int(turns) + 8)
    up = cell.bottom + (cell.top - cell.bottom) * fractions
    rise = cell.bottom + (cell.top - cell.bottom) * _fractions(4) if far_right else up
    width = cell.right - cell.left
    octaves = np.arange(1, 3 + max(0, math.log2(width / block.unit)))
    back = cell.left + width * 0.5**octaves
    sides = [cell.right + 1j * rise, back + 1j * cell.top, cell.left + 1j * up[::-1]]
    if cell.bottom > 0:
        sides += [back[::-1] + 1j * cell.bottom, sides[0][:1]]
    return round(_turning(block, np.concatenate(sides)) / (2 * math.pi if cell.bottom > 0 else math.pi))


def _fractions(steps: int) -> Array:
    return np.arange(steps + 1) / steps


def _turning(block: Block, path: Array) -> float:
    """The change of the phase of F along a polygon, whose steps are divided until each is trustworthy."""
    # A call costs more than a sample, for a small block.
    inner = _fractions(6 if block.size <= 4 else 2)[1:-1]
    nodes = _nodes(block, path)[:, None, :]
    total = 0.0
    while True:
        (z, log, slope), (next_z, next_log, next_slope) = nodes[:, :, :-1], nodes[:, :, 1:]
        step = next_z - z
        predicted = step * (slope + next_slope) / 2
        mismatch = next_log - log - predicted
        mismatch.imag -= 2 * math.pi * np.rint(mismatch.imag / (2 * math.pi))
        good = (np.abs(step * (next_slope - slope)) <= _BEND) & (np.abs(mismatch) <= _MISMATCH)
        total += (predicted + mismatch).imag[good].sum()
        if good.all():
            return total
        starts, ends = nodes[:, :, :-1][:, ~good, None], nodes[:, :, 1:][:, ~good, None]
        lengths = ends[0] - starts[0]
        if (np.abs(lengths) <= EPSILON * np.abs(starts[0])).any() or lengths.size * block.cost > _MAX_WORK:
            raise RootOnPath
        added = _nodes(block, (starts[0] + lengths * inner).ravel()).reshape(3, -1, len(inner))
        nodes = np.concatenate([starts, added, ends], axis=2)


def _nodes(block: Block, z: Array) -> Array:
    log, slope, noise = block.sample(z)
    if not noise.max() <= _NOISE:
        raise RootOnPath
    return np.array([z, log, slope])


def estimate(block: Block, x: float) -> float:
    """Roughly how many roots lie right of x, at a cost that does not depend on their number.

    By the Cauchy-Riemann equations the phase of F turns along the line as fast as log |F| falls across it.
    That fall is averaged over a few hundred heights.
    """
    top = height(block, x)
    turns = top * block.reach / math.pi
    if top == 0 or turns <= 1 or not turns < 1e100:
        return turns + block.size * (top > 0)
    edges = np.append(0, np.geomspace(1 / block.reach, top, 600 if block.size <= 20 else 60))
    jitter = (np.arange(1, len(edges)) * (math.sqrt(5) - 1) / 2) % 1
    heights = 1j * (edges[:-1] + jitter * np.diff(edges))
    left, right = max(x - 0.1 / block.reach, block.floor), x + 0.1 / block.reach
    fall = (block.sample(left + heights).log.real - block.sample(right + heights).log.real) / (right - left)
    if not np.isfinite(fall).all():
        return turns
    return max(0.0, float(fall @ np.diff(edges)) / math.pi + block.size / 2)
