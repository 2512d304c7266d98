"""Piecewise polynomials on one period, held by their values at the Gauss points of each element.

Neighbouring pieces need not join, so pulses and switches cost no accuracy as long as they fall on edges.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

Array = NDArray[Any]

SAME_TIME = 1e-11  # of the period: edges that are closer differ only by rounding
_LEFT = 16 * float(np.finfo(float).eps)  # relative step that makes a time on an edge read the left limit
_MAX_PIECES = 6  # into which one round of refinement cuts an element


@dataclass(frozen=True)
class Resolution:
    """`order` points in each element, and elements on which the last coefficients are below `tolerance`."""

    order: int
    tolerance: float


QUICK = Resolution(10, 1e-5)
"""For loops. Eigenvalues converge faster than their eigenfunctions: R0 comes out to about 1e-7."""
FINE, FINER = Resolution(12, 1e-7), Resolution(15, 1e-9)
"""For a reported result, whose error estimate is the difference between the two."""


class Element:
    """The discontinuous Galerkin method on [0, 1], which has order 2 len(nodes) - 1 and damps stiff modes.

    With u and f at the nodes, u' = f on an element of width h reads: stiffness u = inflow u(0-) + h f.
    """

    def __init__(self, order: int) -> None:
        points, weights = legendre.leggauss(order)
        self.nodes, self.weights = (points + 1) / 2, weights / 2
        self.modes = np.linalg.inv(legendre.legvander(points, order - 1))
        """Takes values at the nodes to Legendre coefficients."""
        self.inflow = self.basis(np.zeros(1))[0] / self.weights
        slopes = 2 * legendre.legval(2 * self.nodes - 1, legendre.legder(self.modes)).T
        self.stiffness = slopes + np.outer(self.inflow, self.inflow * self.weights)

    def basis(self, positions: Array) -> Array:
        """The weights of the nodal values at each position, along a new last axis."""
        return legendre.legvander(2 * positions - 1, len(self.nodes) - 1) @ self.modes

    def tails(self, values: Array) -> Array:
        """The size of the last two coefficients of pieces whose nodes run along axis 1."""
        return np.abs(np.einsum("cn,en...->ec...", self.modes[-2:], values)).max(axis=1)


_element = cache(Element)


@dataclass(frozen=True, eq=False)
class Mesh:
    edges: Array
    """From 0 to the period."""
    resolution: Resolution

    def __len__(self) -> int:
        return len(self.edges) - 1

    @property
    def period(self) -> float:
        return float(self.edges[-1])

    @property
    def element(self) -> Element:
        return _element(self.resolution.order)

    @cached_property
    def widths(self) -> Array:
        return np.diff(self.edges)

    @cached_property
    def times(self) -> Array:
        """The nodes, one row for each element."""
        return self.edges[:-1, None] + self.widths[:, None] * self.element.nodes

    def locate(self, times: Array) -> tuple[Array, Array]:
        """The element of each time, and the position in it. An edge belongs to the element that it ends.

        The mesh repeats: the elements of the previous period have the numbers -len(self) to -1, and so on.
        """
        turns, phases = np.divmod(times - _LEFT * (self.period + np.abs(times)), self.period)
        index = np.minimum(np.searchsorted(self.edges, phases, side="right"), len(self)) - 1
        positions = (times - turns * self.period - self.edges[index]) / self.widths[index]
        return index + len(self) * turns.astype(int), positions

    def refined(self, errors: Array) -> Mesh | None:
        """A mesh on which these relative errors should fall below the tolerance; None if they are already."""
        excess = errors / self.resolution.tolerance
        excess[self.widths < _MAX_PIECES * SAME_TIME * self.period] = 0
        if excess.max() <= 1:
            return None
        wanted = np.ceil((4 * excess) ** (1 / (self.resolution.order - 2)))
        return self.divided(np.where(excess > 1, np.minimum(wanted, _MAX_PIECES), 1).astype(int))

    def divided(self, pieces: Array) -> Mesh:
        """Each element cut into its number of equal pieces."""
        parent = np.repeat(np.arange(len(self)), pieces)
        rank = np.arange(len(parent)) - (np.cumsum(pieces) - pieces)[parent]
        starts = self.edges[parent] + self.widths[parent] * rank / pieces[parent]
        return Mesh(np.append(starts, self.period), self.resolution)


@dataclass(frozen=True, eq=False)
class Curve:
    """A periodic function with several components."""

    mesh: Mesh
    values: Array
    """By element, node and component."""

    def __call__(self, times: Array) -> Array:
        index, positions = self.mesh.locate(times)
        basis = self.mesh.element.basis(positions)
        return (basis[..., None, :] @ self.values[index % len(self.mesh)])[..., 0, :]

    def mean(self) -> Array:
        return self.mesh.widths @ (self.mesh.element.weights @ self.values) / self.mesh.period

    def extremes(self) -> tuple[Array, Array]:
        """The least and the greatest value of each component, the limits at jumps included."""
        coefficients = self.mesh.element.modes @ self.values
        found = np.empty((2, len(self.mesh), self.values.shape[2]))
        for index, component in np.ndindex(*found.shape[1:]):
            piece = coefficients[index, :, component]
            turning = legendre.legroots(legendre.legder(piece)).real
            candidates = legendre.legval(np.clip([-1, 1, *turning], -1, 1), piece)
            found[:, index, component] = candidates.min(), candidates.max()
        return found[0].min(axis=0), found[1].max(axis=0)
