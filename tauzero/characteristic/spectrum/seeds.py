"""Starting points for Newton's iteration. They affect only the speed: the count says when to stop."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from tauzero.characteristic.matrix.floats import Block
from tauzero.characteristic.matrix.terms import Array
from tauzero.characteristic.spectrum.winding import Cell

_SMALL = 2  # up to this size, a block's determinant behaves like one exponential between its roots
_FEW_STATES = 4  # up to this size, a few blind starts cost less than halving a cell
_MANY_STATES = 30  # above this size, a second tiling costs less than halving cells
_PROBES = np.array([0.5 + 0.45j, 0.1 + 0.2j, 0.15 + 0.8j, 0.85 + 0.3j, 0.8 + 0.75j])  # in a cell of side 1
_RINGS = np.outer([0.01, 0.1, 0.5, 1], np.exp(1j * np.arange(0.3, 6.3))).ravel()  # about a pole
_NO_DELAY = 1e-3  # height times delay up to which the undelayed eigenvalues are good starts at any size
_OVERLAP = 0.7  # a tile keeps the estimates within this many sides of its centre, in each direction
_SIGHT = 2.0  # and sends the search on to the tiles of estimates up to this far away
_SLACK = 0.2  # in sides: how far an estimate may be from its root
_INVERSE_ITERATIONS = 6
_SETTLED = 1e-6  # in sides: after a step this short, the next would be rounding error
_BATCH_ENTRIES = 300_000


def seeds(block: Block, cell: Cell) -> Iterator[Array]:
    """Batches of starting points, the cheapest and likeliest first."""
    turns = block.reach * cell.top
    if block.size <= _SMALL and turns > 1:
        yield np.concatenate([_along_line(block, cell), _without_delay(block, cell)])
    elif turns <= (1 if block.size <= _FEW_STATES else _NO_DELAY):
        yield _without_delay(block, cell)
    if block.reach:
        yield from _by_tiles(block, cell, 0.45 + 0.35j)
    if block.reach and block.size > _MANY_STATES:
        yield from _by_tiles(block, cell, 0.05 - 0.02j)  # centred where the first tiles had their corners
    for location, _, _ in block.poles:
        yield location + _RINGS * (abs(location) or block.unit)


def _without_delay(block: Block, cell: Cell) -> Array:
    """The eigenvalues with all delays set to zero. Off the real axis, so as to reach complex roots."""
    matrix = -block(0.0).real
    values = (matrix[0] if block.size == 1 else np.linalg.eigvals(matrix)).astype(complex)
    values = values[(values.imag >= 0) & (values.real >= max(block.floor, cell.left - block.unit))]
    return values * (1 + 1e-3j) if block.has_delay else values


def _along_line(block: Block, cell: Cell) -> Array:
    """From points of the line, the nearest zero of the function c - b exp(-z reach) that fits F there."""
    count = int(cell.top * block.reach * block.size / 2.5) + 2
    z = cell.left + 1j * cell.top / count * (np.arange(count) + 0.3)
    with np.errstate(all="ignore"):
        starts = z - np.log(1 + block.reach / block.sample(z, log=False).slope) / block.reach
    starts = np.append(starts, 1.6j / block.reach)  # the slowest oscillation, which that function fits least
    return starts[np.isfinite(starts) & (starts.real >= block.floor)]


def _by_tiles(block: Block, cell: Cell, first_centre: complex) -> Iterator[Array]:
    """Eigenvalues of Delta linearised on square tiles, first along the line and then where they point."""
    side = min(1 / block.reach, max(cell.top, -cell.left))
    origin = cell.left + first_centre * side
    undelayed = np.linalg.eigvals(block.jacobians[0]).astype(complex)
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
            centres = origin + side * np.array(tiles)
            estimates, vectors = _linearised(block, centres)
            offsets = (estimates - centres[:, None]) / side
            inside = np.maximum(np.abs(offsets.real), np.abs(offsets.imag)) <= _OVERLAP
            inside &= (estimates.real > cell.left - _SLACK * side) & (estimates.imag > -_SLACK * side)
            found.append(_inverse_iteration(block, estimates[inside], vectors[inside], side))
            pending |= _tiles(estimates[(np.abs(offsets) <= _SIGHT) & cell.holds(estimates)], origin, side)
        if found:
            yield np.concatenate(found)


def _tiles(points: Array, origin: complex, side: float) -> set[complex]:
    return set(np.rint((points - origin) / side).tolist())


def _linearised(block: Block, centres: Array) -> tuple[Array, Array]:
    """The estimates of roots that Delta linearised at each centre gives, and their eigenvectors."""
    with np.errstate(all="ignore"):
        try:
            values, vectors = np.linalg.eig(np.linalg.solve(block(centres), block.derivative(centres)))
        except np.linalg.LinAlgError:  # a centre is a root
            return np.full((len(centres), block.size), math.nan + 0j), block(centres)
        # The step is -1/value if Delta is linear in z, and a logarithm if it is linear in exp(-z reach).
        # Halfway between the two, the error is halved for both.
        offsets = -2 / block.reach * np.log1p(block.reach / (2 * values)) if block.reach else -1 / values
        return centres[:, None] + offsets, vectors.transpose(0, 2, 1)


def seeds_within(block: Block, cell: Cell, known: Array) -> Array:
    """Starting points for the roots in a small cell that are not `known`; none if halving it is cheaper."""
    width, tall = cell.right - cell.left, cell.top - cell.bottom
    probes = cell.left + width * _PROBES.real + 1j * (cell.bottom + tall * _PROBES.imag)
    if block.size <= _FEW_STATES:
        return probes
    if max(width, tall) * block.reach > 1:
        return probes[:0]
    estimates, vectors = _linearised(block, probes[:1])
    near = np.abs(estimates - probes[0]) <= math.hypot(width, tall)
    starts = _inverse_iteration(block, estimates[near], vectors[near], width + tall)
    new = np.abs(starts[:, None] - known).min(axis=1, initial=math.inf) > _SETTLED * (width + tall)
    starts = starts[new & cell.holds(starts)]
    return starts if len(starts) else probes[:1]


def _inverse_iteration(block: Block, z: Array, vectors: Array, side: float) -> Array:
    """Newton's iteration for a root and its eigenvector, which tells close roots apart."""
    batch = max(1, _BATCH_ENTRIES // block.size**2)
    for start in range(0, len(z), batch):
        moving = np.arange(start, min(len(z), start + batch))
        for _ in range(_INVERSE_ITERATIONS):
            points, old = z[moving], vectors[moving]
            with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):  # raised exactly at a root
                new = np.linalg.solve(block(points), block.derivative(points) @ old[:, :, None])[:, :, 0]
                steps = 1 / (old.conj() * new).sum(axis=1)
                vectors[moving] = new / np.linalg.norm(new, axis=1, keepdims=True)
                sound = np.abs(steps) < side
                z[moving[sound]] -= steps[sound]
                moving = moving[sound & (np.abs(steps) > _SETTLED * side)]
    z = z[z.real >= block.floor]
    z = z.real + 1j * np.abs(z.imag)
    return z[np.unique(np.round(z / (_SETTLED * side)), return_index=True)[1]]
