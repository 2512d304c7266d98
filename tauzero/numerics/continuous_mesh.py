"""Continuous piecewise polynomials of period 1, on a mesh that adapts to them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.polynomial import legendre, polynomial
from numpy.typing import NDArray

Array = NDArray[Any]

DEGREE = 6
FEWEST_INTERVALS = 16
MOST_INTERVALS = 400
_UNIFORM_SHARE = 0.2  # of the intervals ignore the profile: Floquet functions vary where the orbit does not

# An interval's own coordinate runs over [-1, 1]. Values are stored at the Lobatto points, which are
# real, though NumPy gives roots a complex type from version 2.5 on.
_NODES = np.concatenate([[-1.0], legendre.Legendre.basis(DEGREE).deriv().roots().real, [1.0]])
_GAUSS, _GAUSS_WEIGHTS = legendre.leggauss(DEGREE)
_TO_POWERS = np.linalg.inv(polynomial.polyvander(_NODES, DEGREE))
_TO_SLOPES = polynomial.polyder(_TO_POWERS)
# Collocation at Gauss points errs by about this times h^(DEGREE + 1) |u^(DEGREE + 1)| within an interval.
_ERROR_CONSTANT = math.factorial(DEGREE) / math.factorial(2 * DEGREE) / (4 * DEGREE + 2)


@dataclass(frozen=True)
class Stencil:
    """For each of some times, the nodes that the value depends on, and the weights for value and slope.

    `nodes` counts on through the periods, so it is negative in the past.
    """

    nodes: Array
    weights: Array
    slopes: Array

    def value(self, profile: Array) -> Array:
        return np.einsum("ck,ckn->cn", self.weights, profile[self.nodes % len(profile)])

    def slope(self, profile: Array) -> Array:
        return np.einsum("ck,ckn->cn", self.slopes, profile[self.nodes % len(profile)])


@dataclass(frozen=True, eq=False)
class Mesh:
    """`edges` run from 0 to 1. A profile has a row for each of `nodes` and a column for each state."""

    edges: Array

    @classmethod
    def uniform(cls) -> Mesh:
        return cls(np.linspace(0, 1, FEWEST_INTERVALS + 1))

    @cached_property
    def widths(self) -> Array:
        return np.diff(self.edges)

    @cached_property
    def nodes(self) -> Array:
        return self._spread(_NODES[:-1])

    @cached_property
    def points(self) -> Array:
        """The collocation points, as many as there are nodes."""
        return self._spread(_GAUSS)

    @cached_property
    def quadrature(self) -> Array:
        return np.outer(self.widths, _GAUSS_WEIGHTS / 2).ravel()

    @cached_property
    def at_points(self) -> Stencil:
        return self.stencil(self.points)

    def _spread(self, local: Array) -> Array:
        return (self.edges[:-1, None] + np.outer(self.widths, (local + 1) / 2)).ravel()

    def stencil(self, times: Array) -> Stencil:
        turns, phase = np.divmod(times, 1.0)
        interval = np.minimum(np.searchsorted(self.edges, phase, side="right"), len(self.widths)) - 1
        width = self.widths[interval]
        powers = polynomial.polyvander(2 * (phase - self.edges[interval]) / width - 1, DEGREE)
        first = (turns.astype(int) * len(self.widths) + interval) * DEGREE
        slopes = powers[:, :-1] @ _TO_SLOPES * (2 / width)[:, None]
        return Stencil(first[:, None] + np.arange(DEGREE + 1), powers @ _TO_POWERS, slopes)

    def functional(self, at_points: Array) -> Array:
        """The weights on a profile's entries that give the integral of its product with `at_points`."""
        stencil, weights = self.at_points, np.zeros_like(at_points)
        shares = stencil.weights[:, :, None] * (at_points * self.quadrature[:, None])[:, None, :]
        np.add.at(weights, stencil.nodes % len(weights), shares)
        return weights.ravel()

    def error(self, profile: Array) -> float:
        """An estimate of the largest error of a collocation solution."""
        return float(_ERROR_CONSTANT * (self._density(profile) * self.widths).max() ** (DEGREE + 1))

    def adapted(self, profile: Array, tolerance: float) -> Mesh:
        """The mesh on which `profile` has about the error `tolerance` in every interval."""
        density = self._density(profile)
        density = np.maximum(density, (np.roll(density, 1) + np.roll(density, -1)) / 2)
        density += _UNIFORM_SHARE * (density @ self.widths) + np.finfo(float).tiny
        mass = np.concatenate([[0], np.cumsum(density * self.widths)])
        wanted = mass[-1] * (_ERROR_CONSTANT / tolerance) ** (1 / (DEGREE + 1))
        count = int(np.clip(math.ceil(wanted), FEWEST_INTERVALS, MOST_INTERVALS))
        return Mesh(np.interp(np.linspace(0, mass[-1], count + 1), mass, self.edges))

    def extremes(self, profile: Array) -> tuple[Array, Array]:
        """The least and the greatest value of each state: the best node, improved by Newton's method."""
        powers = self._powers(profile)
        found = []
        for sign in (-1, 1):
            local = _NODES[
                np.argmax(sign * np.tensordot(polynomial.polyvander(_NODES, DEGREE), powers, 1), axis=0)
            ]
            best = sign * polynomial.polyval(local, powers, tensor=False)
            for _ in range(5):
                slope, bend = (
                    polynomial.polyval(local, polynomial.polyder(powers, k), tensor=False) for k in (1, 2)
                )
                local = np.clip(local - slope / np.where(sign * bend < 0, bend, np.inf), -1, 1)
                best = np.maximum(best, sign * polynomial.polyval(local, powers, tensor=False))
            found.append(sign * best.max(axis=0))
        return found[0], found[1]

    def _powers(self, profile: Array) -> Array:
        """The coefficients in each interval's own coordinate, indexed by power, interval and state."""
        nodes = (DEGREE * np.arange(len(self.widths)) + np.arange(DEGREE + 1)[:, None]) % len(profile)
        return np.tensordot(_TO_POWERS, profile[nodes], 1)

    def _density(self, profile: Array) -> Array:
        """|u^(DEGREE + 1)|^(1/(DEGREE + 1)) on each interval, from the jumps of the highest derivative."""
        highest = self._powers(profile)[-1] * (math.factorial(DEGREE) * (2 / self.widths) ** DEGREE)[:, None]
        jumps = abs(highest - np.roll(highest, 1, axis=0)).max(axis=1) / (
            self.widths + np.roll(self.widths, 1)
        )
        return (jumps + np.roll(jumps, -1)) ** (1 / (DEGREE + 1))
