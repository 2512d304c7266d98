"""Starting points for Newton's iteration. They affect only the speed: the count decides when all roots are found."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from tauzero.characteristic.matrix import Block
from tauzero.characteristic.terms import Array
from tauzero.characteristic.winding import Cell

_SMALL = 2  # up to this size, a block's determinant behaves like one exponential between its roots
_OVERLAP = 0.65  # a tile keeps the estimates within this many sides of its centre, in each direction
_SIGHT = 2.0  # and sends the search on to the tiles of estimates up to this far away
_INVERSE_ITERATIONS = 5
_BATCH_ENTRIES = 300_000


def seeds(block: Block, cell: Cell) -> Iterator[Array]:
    """Batches of starting points, the cheapest and likeliest first."""
    short = block.reach * cell.top <= 1
    if block.size <= _SMALL and not short:
        yield np.concatenate([_along_line(block, cell), _without_delay(block, cell)])
    elif short:
        yield _without_delay(block, cell)
    if block.reach:
        yield from _by_tiles(block, cell)
    for location, _, _ in block.poles:
        yield location + np.outer([0.01, 0.1, 0.5, 1], np.exp(1j * np.arange(0.3, 6.3))).ravel() * (
            abs(location) or block.unit
        )


def _without_delay(block: Block, cell: Cell) -> Array:
    """The eigenvalues with all delays set to zero. Off the real axis, so that they can reach complex roots."""
    matrix = -block(0.0).real
    values = (matrix[0] if block.size == 1 else np.linalg.eigvals(matrix)).astype(complex)
    values = values[(values.imag >= 0) & (values.real >= block.floor)]
    return values if len(block.terms) == 1 else values * (1 + 1e-3j)


def _along_line(block: Block, cell: Cell) -> Array:
    """From points of the line, the nearest zero of the function c - b exp(-z reach) that fits F there."""
    count = int(cell.top * block.reach * block.size / 2.5) + 2
    z = cell.left + 1j * cell.top / count * (np.arange(count) + 0.3)
    with np.errstate(all="ignore"):
        starts = z - np.log(1 + block.reach / block.sample(z, log=False).slope) / block.reach
    return starts[np.isfinite(starts) & (starts.real >= block.floor)]


def _by_tiles(block: Block, cell: Cell) -> Iterator[Array]:
    """Eigenvalues of Delta linearised on square tiles, starting along the line and following where they point."""
    side = min(1 / block.reach, max(cell.top, -cell.left))
    origin = complex(cell.left + 0.45 * side, 0.35 * side)
    undelayed = np.linalg.eigvals(block.matrices[0]).astype(complex)
    pending = _tiles(undelayed[cell.holds(undelayed)], origin, side)
    seen: set[complex] = set()
    rows, batch = math.ceil(cell.top / side), max(1, _BATCH_ENTRIES // block.size**2)
    stride = max(2, math.ceil(rows / 6))
    for first in range(0, rows, stride):
        pending |= {complex(0, row) for row in range(first, min(rows, first + stride))}
        found = []
        while pending := pending - seen:
            tiles = sorted(pending, key=lambda tile: (tile.imag, tile.real))[:batch]
            seen.update(tiles)
            starts, pointed = _linearised(block, origin + side * np.array(tiles), side)
            found.append(starts)
            pending |= _tiles(pointed[cell.holds(pointed)], origin, side)
        if found:
            yield np.concatenate(found)


def _tiles(points: Array, origin: complex, side: float) -> set[complex]:
    return set(np.rint((points - origin) / side).tolist())


def _linearised(block: Block, centres: Array, side: float) -> tuple[Array, Array]:
    """The polished estimates that fall in the tiles about `centres`, and the rough ones that fall near them."""
    with np.errstate(all="ignore"):
        try:
            values, vectors = np.linalg.eig(np.linalg.solve(block(centres), block.derivative(centres)))
        except np.linalg.LinAlgError:
            return centres, centres[:0]
        offsets = -1 / (values * side)
        estimates = centres[:, None] + side * offsets
        inside = (np.maximum(np.abs(offsets.real), np.abs(offsets.imag)) <= _OVERLAP) & (
            estimates.real >= block.floor
        )
        polished = _inverse_iteration(block, estimates[inside], vectors.transpose(0, 2, 1)[inside], side)
        return polished, estimates[np.abs(offsets) <= _SIGHT]


def _inverse_iteration(block: Block, z: Array, vectors: Array, side: float) -> Array:
    """Newton's iteration for the root and its eigenvector, which tells close roots apart as det Delta cannot."""
    batch = max(1, _BATCH_ENTRIES // block.size**2)
    for start in range(0, len(z), batch):
        moving = np.arange(start, min(len(z), start + batch))
        for _ in range(_INVERSE_ITERATIONS):
            old = vectors[moving]
            try:
                new = np.linalg.solve(block(z[moving]), block.derivative(z[moving]) @ old[:, :, None])[
                    :, :, 0
                ]
            except np.linalg.LinAlgError:
                break
            steps = 1 / (old.conj() * new).sum(axis=1)
            vectors[moving] = new / np.linalg.norm(new, axis=1, keepdims=True)
            sound = np.abs(steps) < side
            z[moving[sound]] -= steps[sound]
            moving = moving[sound & (np.abs(steps) > 1e-8 * side) & (z[moving].real >= block.floor)]
    return z[z.real >= block.floor]
