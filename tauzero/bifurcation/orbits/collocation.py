"""The periodic boundary value problem u'(s) = T f(u(s), u(s - tau/T), ...), by collocation at Gauss points.

The unknowns are the profile, log T and the parameter. Two linear conditions close the system: one fixes the
phase, and the other the place along the branch.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from tauzero.bifurcation.orbits.field import Field
from tauzero.numerics.continuous_mesh import Array, Mesh
from tauzero.numerics.newton import newton

_BORDER_SIZE = 1e-6  # of the two dense rows; were they larger, pivoting would pick them and fill the factors
_CONVERGED = 1e-7  # Newton's method converges quadratically, so a last step of this size leaves only rounding
_MOST_GROWTH = 2  # of one correction over the last
_REACH = 10  # of all corrections together, in units of the guess


@dataclass(frozen=True, eq=False)
class Point:
    """A profile with its period and parameter value, or a direction in the space of these."""

    mesh: Mesh
    vector: Array

    @property
    def profile(self) -> Array:
        return self.vector[:-2].reshape(len(self.mesh.nodes), -1)

    @property
    def period(self) -> float:
        return math.exp(self.vector[-2])

    @property
    def value(self) -> float:
        return float(self.vector[-1])

    def on(self, mesh: Mesh) -> Point:
        profile = self.mesh.stencil(mesh.nodes).value(self.profile)
        return Point(mesh, np.concatenate([profile.ravel(), self.vector[-2:]]))


class Linearised(NamedTuple):
    """The equations at a point. The derivative by the profile is a list of entries.

    A column is node * size + state, where the node counts on through the periods.
    """

    residual: Array
    rows: Array
    columns: Array
    entries: Array
    by_period_and_parameter: Array


def linearised(field: Field, point: Point) -> Linearised:
    mesh, profile, period = point.mesh, point.profile, point.period
    count, size = profile.shape
    lags, lag_slopes = field.lags(point.value)
    stencils = [mesh.at_points, *(mesh.stencil(mesh.points - lag / period) for lag in lags[1:])]
    rates = field([stencil.value(profile) for stencil in stencils], point.value)
    velocities = np.array([stencil.slope(profile) for stencil in stencils])
    nodes, weights = np.array([s.nodes for s in stencils]), np.array([s.weights for s in stencils])
    lag, row, column = field.pattern.T

    entries = -period * rates.entries.T[:, :, None] * weights[lag]
    entries[:size] += mesh.at_points.slopes
    rows = np.broadcast_to((np.arange(count) * size + row[:, None])[:, :, None], entries.shape)
    # A change of the period or of a delay slides the delayed values along the profile.
    sliding = rates.entries * velocities[lag, :, column].T
    owner = np.eye(size)[row]
    by_period = -period * rates.value - (sliding * lags[lag]) @ owner
    by_parameter = -period * rates.by_parameter + (sliding * lag_slopes[lag]) @ owner
    return Linearised(
        (velocities[0] - period * rates.value).ravel(),
        rows.ravel(),
        (nodes[lag] * size + column[:, None, None]).ravel(),
        entries.ravel(),
        np.column_stack([by_period.ravel(), by_parameter.ravel()]),
    )


def corrected(field: Field, guess: Point, condition: Array) -> tuple[Point, Array]:
    """The orbit nearest in phase to `guess` whose product with `condition` is that of `guess`, or StepError.

    With it comes the tangent of the branch whose product with `condition` is 1.
    """
    mesh = guess.mesh
    phase = np.concatenate([mesh.functional(mesh.at_points.slope(guess.profile)), [0, 0]])
    borders = np.array([phase / abs(phase).max(), condition])
    scale = np.maximum(1, abs(guess.vector))
    scale[-1] = abs(guess.value) or 1

    def solve(vector: Array) -> tuple[Array, Array]:
        equations = linearised(field, Point(mesh, vector))
        right_sides = np.zeros((len(vector), 2))
        right_sides[:, 0] = np.concatenate([equations.residual, borders @ (vector - guess.vector)])
        right_sides[-1, 1] = 1
        correction, tangent = _solve(equations, borders, right_sides).T
        return correction, tangent

    with np.errstate(all="ignore"):
        vector, tangent = newton(
            solve, guess.vector, scale, _CONVERGED, contraction=_MOST_GROWTH, reach=_REACH
        )
    return Point(mesh, vector), tangent


def _solve(equations: Linearised, borders: Array, right_sides: Array) -> Array:
    """NaN where the matrix is singular or undefined."""
    if not (np.isfinite(equations.entries).all() and np.isfinite(equations.by_period_and_parameter).all()):
        return right_sides * np.nan
    count = len(equations.residual)
    inner = np.arange(count)
    rows = [equations.rows, np.repeat(inner, 2), np.repeat([count, count + 1], count + 2)]
    columns = [
        equations.columns % count,
        np.tile([count, count + 1], count),
        np.tile(np.arange(count + 2), 2),
    ]
    shrink = _BORDER_SIZE / abs(borders).max(axis=1, keepdims=True)
    entries = [equations.entries, equations.by_period_and_parameter.ravel(), (borders * shrink).ravel()]
    matrix = sparse.csc_array((np.concatenate(entries), (np.concatenate(rows), np.concatenate(columns))))
    try:
        return splu(matrix).solve(np.vstack([right_sides[:-2], right_sides[-2:] * shrink]))
    except RuntimeError:  # exactly singular
        return right_sides * np.nan
