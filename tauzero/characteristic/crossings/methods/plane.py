"""Every solution of F(i omega, tau) = 0 in a strip of the (omega, tau) plane, by subdivision.

Each cell is sampled on a 3 by 3 stencil and compared with a linear model. It is dropped where the model,
widened by twice its largest error, misses 0, and handed to Newton's method where the model is good enough to
allow one solution only. All other cells are halved, so a narrow window costs a few more levels, not a finer
grid. The errors are estimated, not bounded: the proof is the certificate's job.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from tauzero.characteristic.crossings.branch.equilibrium import NEARLY_ZERO
from tauzero.characteristic.crossings.branch.factor import Factor
from tauzero.characteristic.crossings.diagram import Crossing
from tauzero.characteristic.crossings.methods.frequencies import SAME
from tauzero.characteristic.crossings.methods.newton import settle
from tauzero.core.errors import ComputationError
from tauzero.numerics.effort import spend
from tauzero.numerics.zeros import NOISE, Floats

_STENCIL = np.array([(x, y) for x in (-1.0, 0.0, 1.0) for y in (-1.0, 0.0, 1.0)])
_PHASE = 1.5  # radians that a term may turn through across a cell that is sampled
_SOLVABLE = 0.15  # the model's error, in half-widths of the cell, below which there is one solution at most
_FINEST = 1e-9  # relative width at which a cell that is still undecided holds a degenerate solution
_MAX_WORK = 6e7  # in units of `cost`: some tens of seconds


def cost(factor: Factor) -> float:
    """Of sampling one cell, in microseconds, roughly."""
    integrated = any(term.kernels for term in factor.block.terms)
    return 10 + 2 * factor.size**2 + factor.size**3 / 200 + 200 * integrated


def grid(lower: float, upper: float, count: int) -> Floats:
    """`count` even steps, refined towards both ends: scales change near 0, and a branch may end in a fold."""
    width = upper - lower
    near = 4.0 ** -np.arange(1, 15)
    points = np.concatenate([np.linspace(0, 1, count + 1)[1:-1], near, 1 - near[1:6]])
    return np.unique(np.concatenate([[lower, upper], lower + width * points]))


def strips(factor: Factor, lower: float, upper: float) -> Floats:
    """Cells (omega_low, omega_high, tau_low, tau_high) that cover every frequency a root could have."""
    edges = grid(lower, upper, 16)
    heights = [factor.height(float(tau)) for tau in np.sort([*edges, *(edges[1:] + edges[:-1]) / 2])]
    cells = []
    for i, (left, right) in enumerate(pairwise(edges)):
        top = 1.5 * max(heights[max(0, 2 * i - 1) : 2 * i + 4])
        if top:
            levels = top * np.append(0, 4.0 ** np.arange(-4, 1))
            cells += [(low, high, left, right) for low, high in pairwise(levels)]
    return np.array(cells).reshape(-1, 4)


def work(factor: Factor, cells: Floats) -> float:
    """An estimate of the cost of searching `cells`."""
    if not len(cells):
        return 0.0
    by_omega, by_tau = np.maximum(1, _turns(factor, cells))
    return float((by_omega * by_tau).sum()) * 4 * cost(factor)


def plane_crossings(factor: Factor, cells: Floats, order: int) -> list[Crossing]:
    """The crossings with omega > 0 in `cells`. `order` is the number of zero roots to divide out."""
    if not len(cells):
        return []
    bounds = float(cells[:, 2].min()), float(cells[:, 3].max())
    floor = NEARLY_ZERO * np.array([cells[:, 1].min(), bounds[1]])
    budget = _MAX_WORK / cost(factor) if work(factor, cells) < _MAX_WORK else 0
    found: list[Crossing] = []
    while len(cells):
        budget -= len(cells)
        if budget < 0 or not np.isfinite(cells).all():
            raise ComputationError(
                f"there is too much to search up to {factor.branch.parameter} = {bounds[1]:.6g}. "
                "Give a smaller --max."
            )
        spend(len(cells) * cost(factor))
        split = np.array(_turns(factor, cells)) > 1
        ready = np.flatnonzero(~split.any(axis=0))
        if ready.size:
            sampled = cells[ready]
            empty, solvable, starts, choice = _models(factor, sampled, order)
            widths = sampled[:, 1::2] - sampled[:, ::2]
            choice &= (widths > _FINEST * np.maximum(sampled[:, 1::2], floor)).T
            final = ~empty & (solvable | ~choice.any(axis=0))
            for start, width, simple in zip(starts[final], widths[final], solvable[final], strict=True):
                omega, tau = start.tolist()
                if not simple and any(c.is_at(omega, tau, 1e2 * SAME) for c in found):
                    continue
                new = settle(factor, omega, tau, bounds, order, width if simple else None)
                if new is not None and not any(c.is_at(new.omega, new.tau, _FINEST) for c in found):
                    found.append(new)
            split[:, ready] = choice & ~empty & ~final
        cells = _halved(cells, split)
    return found


def _turns(factor: Factor, cells: Floats) -> tuple[Floats, Floats]:
    """How far the fastest term turns across each cell, along omega and along tau, in units of `_PHASE`."""
    distinct, which = np.unique(cells[:, 2:].ravel(), return_inverse=True)
    delays = factor.delays(distinct) * min(len(factor.columns), 3) / _PHASE
    left, right = delays[which[::2]], delays[which[1::2]]
    longest, change = np.maximum(left, right).max(axis=1), np.abs(right - left).max(axis=1)
    return (cells[:, 1] - cells[:, 0]) * longest, cells[:, 1] * change


def _models(factor: Factor, cells: Floats, order: int) -> tuple[np.ndarray, np.ndarray, Floats, np.ndarray]:
    """For each cell: is it empty, is it solvable, the model's zero, and along which axes to halve it."""
    centre, half = (cells[:, 1::2] + cells[:, ::2]) / 2, (cells[:, 1::2] - cells[:, ::2]) / 2
    omega = np.stack([cells[:, 0], centre[:, 0], cells[:, 1]], axis=1).repeat(3, axis=1)
    tau = np.tile(np.stack([cells[:, 2], centre[:, 1], cells[:, 3]], axis=1), 3)
    logs = factor.log_deflated(1j * omega.ravel(), tau.ravel(), order).reshape(-1, 9)
    if np.isnan(logs.real).any() or (logs.real == np.inf).any():
        raise ComputationError(
            f"the linearisation is not finite near {tau.ravel()[~(logs.real < np.inf).ravel()][0]:.6g}."
        )
    f = np.exp(logs - np.maximum(logs.real.max(axis=1, keepdims=True), -1e300))
    c, a, b = f[:, 4], (f[:, 7] - f[:, 1]) / 2, (f[:, 5] - f[:, 3]) / 2
    model = c[:, None] + a[:, None] * _STENCIL[:, 0] + b[:, None] * _STENCIL[:, 1]
    error = 2 * np.abs(f - model).max(axis=1) + NOISE
    empty = np.zeros(len(cells), dtype=bool)
    for normal in (c, 1j * a, 1j * b):  # the axes that can separate a parallelogram from 0
        along = [np.abs((part * normal.conj()).real) for part in (c, a, b)]
        empty |= along[0] - along[1] - along[2] > error * np.abs(normal)
    area = (a.conj() * b).imag
    solvable = error * np.maximum(np.abs(a), np.abs(b)) < _SOLVABLE * np.abs(area)
    offset = np.stack([(b.conj() * c).imag, -(a.conj() * c).imag], axis=1)
    offset /= np.where(solvable, area, np.inf)[:, None]
    square = f.reshape(-1, 3, 3)
    mixed = np.abs(f[:, 0] - f[:, 2] - f[:, 6] + f[:, 8]) / 2
    bends = np.array([np.abs(np.diff(square, 2, axis=axis)).max(axis=(1, 2)) + mixed for axis in (1, 2)])
    return empty, solvable, centre + half * offset, bends >= bends.max(axis=0) / 4


def _halved(cells: Floats, split: np.ndarray) -> Floats:
    """The halves of the cells that `split` marks along omega (row 0) or tau (row 1), and no others."""
    keep = split.any(axis=0)
    cells, split = cells[keep], split[:, keep]
    for axis in (0, 1):
        chosen = split[axis]
        upper = cells[chosen].copy()
        cells[chosen, 2 * axis + 1] = upper[:, 2 * axis] = (upper[:, 2 * axis] + upper[:, 2 * axis + 1]) / 2
        cells, split = np.vstack([cells, upper]), np.hstack([split, split[:, chosen]])
    return cells
