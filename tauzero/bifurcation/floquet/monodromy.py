"""A linear periodic delay equation on a mesh: its map over one period, and the dominant multiplier.

The map is found by stepping through the period, element by element, with each element's size kept apart as a
logarithm. So a solution may rise and fall by any number of orders of magnitude within a period.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from tauzero.bifurcation.floquet.clock import NotPeriodicError
from tauzero.bifurcation.floquet.slopes import Readings
from tauzero.characteristic.matrix.floats import balancing
from tauzero.core.errors import ComputationError
from tauzero.numerics.gauss_mesh import Array, Mesh

_MAX_ENTRIES = 4e7  # of one array
_MAX_ELEMENTS = 10_000
_DENSE = 80  # rows up to which all eigenvalues cost less than a few by Arnoldi's method
_DENSE_CROWDED = 500  # the same where many multipliers are nearly as large as the dominant one
_MAX_DENSE = 2_500
_LEADING = 6  # multipliers that Arnoldi's method must find, so that it does not miss the largest
_WIDENINGS = 60
_ROOT_TOLERANCE = 1e-13


@dataclass(frozen=True, eq=False)
class Operator:
    """stiffness u[e] = the sum of blocks[i] u[sources[i]] over the i with targets[i] = e.

    u[e] holds the nodal values in element e, by node and then by state. Sources below 0 lie in earlier
    periods.
    """

    mesh: Mesh
    targets: Array
    sources: Array
    blocks: Array
    new: Array | None
    """The part of `blocks` that is new infection."""
    is_positive: bool
    """Whether positive solutions stay positive. The dominant multiplier is then real, by Krein and Rutman."""
    is_cut: bool
    """Whether the tail of a kernel is left out."""

    @property
    def size(self) -> int:
        return self.blocks.shape[1] // self.mesh.resolution.order

    @property
    def depth(self) -> int:
        """How many earlier periods are read."""
        return -(int(self.sources.min(initial=-1)) // len(self.mesh))

    def with_new_infections(self, factor: float) -> Operator:
        if self.new is None:
            return self
        return replace(self, blocks=self.blocks + (factor - 1) * self.new, new=None)

    def balanced(self) -> tuple[Operator, Array]:
        """The same equation in units that make the couplings between states alike, and those units."""
        if self.size == 1:
            return self, np.ones(1)
        order = self.mesh.resolution.order
        units = balancing(np.abs(self.blocks).reshape(-1, self.size, order, self.size).sum(axis=(0, 2)))
        similarity = np.tile(units / units[:, None], (order, order))
        new = None if self.new is None else self.new * similarity
        return replace(self, blocks=self.blocks * similarity, new=new), units

    def folded(self, exponent: float = 0.0) -> Operator:
        """The same equation, for solutions with this Floquet exponent, reading one earlier period only."""
        if self.depth == 1:
            return self
        count = len(self.mesh)
        further = np.maximum(-(self.sources // count) - 1, 0)
        keys, place = np.unique(
            (self.targets * 2 + 1) * count + self.sources + further * count, return_inverse=True
        )
        weights = np.exp(-exponent * self.mesh.period * further)[:, None, None]

        def summed(blocks: Array) -> Array:
            total = np.zeros((len(keys), *blocks.shape[1:]))
            np.add.at(total, place, blocks * weights)
            return total

        targets, sources = np.divmod(keys, 2 * count)
        new = None if self.new is None else summed(self.new)
        return replace(self, targets=targets, sources=sources - count, blocks=summed(self.blocks), new=new)


def assemble(
    mesh: Mesh,
    size: int,
    flows: Iterable[Readings],
    jumps: Iterable[Readings],
    new: Iterable[Readings] | None = None,
) -> Operator:
    """The operator of x' = flows at the nodes and x = jumps as each element starts. `new` is in `flows`."""
    order, count = mesh.resolution.order, len(mesh)
    rates, starts, births = list(flows), list(jumps), list(new or ())
    keys = [r.sources * count + r.owners // order for r in (*rates, *births)]
    keys += [r.sources * count + r.owners for r in starts]
    own = np.arange(count) * (count + 1)
    known = np.unique(np.concatenate([own, *keys]))
    if count > _MAX_ELEMENTS or len(known) * (order * size) ** 2 > _MAX_ENTRIES:
        raise too_large(mesh)
    blocks = np.zeros((1 + (new is not None), len(known), order, size, order, size))
    parts = [*rates, *births, *starts]
    for index, (part, key) in enumerate(zip(parts, keys, strict=True)):
        place, target = np.searchsorted(known, key), blocks[:, :, :, part.row, :, part.column]
        if index < len(rates) + len(births):
            weights = part.weights * mesh.widths[part.owners // order, None]
            np.add.at(target[int(index >= len(rates))], (place, part.owners % order), weights)
        else:
            np.add.at(target[0], place, mesh.element.inflow[:, None] * part.weights[:, None, :])
    sources, targets = np.divmod(known, count)
    by_target = np.lexsort((sources, targets))
    whole, *born = blocks.reshape(len(blocks), len(known), order * size, -1)[:, by_target]
    positive, cut = all(r.is_positive for r in parts), any(r.is_cut for r in (*rates, *starts))
    return Operator(
        mesh, targets[by_target], sources[by_target], whole, next(iter(born), None), positive, cut
    )


def too_large(mesh: Mesh) -> NotPeriodicError:
    return NotPeriodicError(
        f"the Floquet problem is too large ({len(mesh)} elements in a period of {mesh.period:.6g})."
    )


@dataclass(frozen=True, eq=False)
class PeriodMap:
    """The nodal values of one period as linear functions of the part of the past that is read."""

    operator: Operator
    past: Array
    """The numbers of the elements that make up that part."""
    responses: Array
    """For each element of the past and then of the period, a matrix; to be multiplied by exp(logs)."""
    logs: Array

    def matrix(self) -> tuple[Array, float]:
        """The map from the past to the past one period later, and the log of a factor taken out of it."""
        later = self.past + len(self.operator.mesh)
        rows = np.where(later >= 0, len(self.past) + later, np.searchsorted(self.past, later))
        top = self.logs[rows].max()
        scaled = self.responses[rows] * np.exp(self.logs[rows] - top)[:, None, None]
        return scaled.reshape(-1, scaled.shape[2]), float(top)

    def solution(self, start: Array) -> Array:
        """The period that follows this past, by element, node and state, without the factors exp(logs)."""
        values = self.responses[len(self.past) :] @ start
        return values.reshape(len(values), -1, self.operator.size)


def period_map(operator: Operator, forcing: Array | None = None) -> PeriodMap:
    """Step through one period. `forcing` is added to the right side; its response is a last column."""
    mesh, targets, sources = operator.mesh, operator.targets, operator.sources
    count, width = len(mesh), operator.blocks.shape[1]
    read = np.append(sources[sources < 0], -1)
    past = np.unique(read[:, None] + count * np.arange(operator.depth))
    past = past[past < 0]
    columns = len(past) * width + (forcing is not None)
    if (len(past) + count) * width * columns > _MAX_ENTRIES:
        raise too_large(mesh)
    own = targets == sources
    inverses = np.linalg.inv(np.kron(mesh.element.stiffness, np.eye(operator.size)) - operator.blocks[own])
    steps = inverses[targets[~own]] @ operator.blocks[~own]
    rows = np.where(sources < 0, np.searchsorted(past, sources), len(past) + sources)[~own]
    bounds = np.searchsorted(targets[~own], np.arange(count + 1)).tolist()
    responses, logs = np.zeros((len(past) + count, width, columns)), np.zeros(len(past) + count)
    responses[: len(past)] = np.eye(len(past) * width, columns).reshape(-1, width, columns)
    for element in range(count):
        inputs, row = slice(bounds[element], bounds[element + 1]), len(past) + element
        sizes = logs[rows[inputs]]
        top = sizes.max() if len(sizes) else 0.0
        factors = (steps[inputs] * np.exp(sizes - top)[:, None, None]).transpose(1, 0, 2).reshape(width, -1)
        response = factors @ responses[rows[inputs]].reshape(-1, columns)
        if forcing is not None:
            response[:, -1] += inverses[element] @ forcing[element]
        elif size := np.abs(response).max():
            response /= size
            logs[row] = top + math.log(size)
        responses[row] = response
    return PeriodMap(operator, past, responses, logs)


@dataclass(frozen=True)
class Mode:
    """A Floquet solution: its exponent, with 0 <= Im <= pi/period, and its shape within each element."""

    exponent: complex
    shape: Array


def leading_mode(operator: Operator, *, rightmost: bool = False) -> Mode:
    """The mode whose multiplier has the largest modulus. With `rightmost`, the real part stands for that."""
    mapping = period_map(operator)
    matrix, log_factor = mapping.matrix()
    if not np.isfinite(matrix).all():
        raise too_large(operator.mesh)
    multipliers, vectors = _leading_pairs(matrix, operator.is_positive and operator.depth == 1)
    sizes = multipliers.real if rightmost else np.abs(multipliers)
    best = int(np.argmax(sizes))
    log_size = math.log(sizes[best]) + log_factor if sizes[best] > 0 else -math.inf
    angle, period = abs(np.angle(multipliers[best])), operator.mesh.period
    return Mode(complex(log_size / period, angle / period), mapping.solution(vectors[:, best]))


def dominant_mode(operator: Operator) -> Mode:
    """The Floquet solution that grows fastest.

    Where the dominant exponent is known to be real, the earlier periods are folded into one and the exponent
    is the root of a monotone function, so a long delay or kernel costs little.
    """
    if operator.depth == 1 or not operator.is_positive:
        return leading_mode(operator)

    def surplus(exponent: float) -> float:
        return exponent - leading_mode(operator.folded(exponent)).exponent.real

    step = 1 / (operator.depth * operator.mesh.period)
    exponent = increasing_root(surplus, 0.0, step)
    if exponent is None:
        raise ComputationError("no Floquet exponent was found: the infection vanishes in finite time.")
    return Mode(complex(exponent), leading_mode(operator.folded(exponent)).shape)


def increasing_root(
    function: Callable[[float], float], start: float, step: float, span: float = math.inf
) -> float | None:
    """The root of an increasing function within `span` of `start`, or None. The search widens from `step`."""
    from scipy.optimize import brentq

    value = cache(lambda x: max(function(x), -1e300))
    near, direction = start, -1 if value(start) > 0 else 1
    for _ in range(_WIDENINGS):
        far = near + direction * step
        if value(far) * direction >= 0:
            return float(brentq(value, near, far, xtol=_ROOT_TOLERANCE * min(step, 1), rtol=_ROOT_TOLERANCE))
        if abs(far - start) > span:
            break
        near, step = far, 2 * step
    return None


def _leading_pairs(matrix: Array, is_isolated: bool) -> Sequence[Array]:
    """Eigenvalues and eigenvectors, the largest among them."""
    if len(matrix) > (_DENSE if is_isolated else _DENSE_CROWDED):
        from scipy.linalg import matrix_balance
        from scipy.sparse.linalg import ArpackError, eigs

        balanced, (scales, _) = matrix_balance(matrix, permute=False, separate=True)
        start = 2 + np.sin(np.arange(len(matrix)))
        wanted = 1 if is_isolated else _LEADING
        try:
            values, vectors = eigs(balanced, wanted, v0=start, ncv=12 * wanted, maxiter=100)
            return values, scales[:, None] * vectors
        except ArpackError:
            if len(matrix) > _MAX_DENSE:
                raise NotPeriodicError("too many Floquet multipliers are nearly dominant.") from None
    return np.linalg.eig(matrix)
