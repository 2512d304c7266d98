"""An orbit as a point of its branch, and the correction of a step from it on a mesh that resolves it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tauzero.bifurcation.normal_forms.hopf import HopfDirection
from tauzero.bifurcation.orbits.collocation import Point, corrected
from tauzero.bifurcation.orbits.field import Field
from tauzero.bifurcation.orbits.orbit import Orbit, described
from tauzero.numerics.continuation import CurvePoint
from tauzero.numerics.continuous_mesh import MOST_INTERVALS, Array, Mesh

MESH_TOLERANCE = 1e-10  # of a profile, relative to its swing; periods and multipliers come out as good
_MESH_SLACK = 100  # a mesh is rebuilt when the estimate is this far above its aim
_REMESHINGS = 3


@dataclass(frozen=True, eq=False)
class OrbitPoint(CurvePoint):
    """`u` and `tangent` are on `mesh`. `reach` is the parameter's unit of length."""

    mesh: Mesh
    field: Field
    names: tuple[str, ...]
    reach: float

    @classmethod
    def at_hopf(cls, field: Field, names: tuple[str, ...], reach: float, hopf: HopfDirection) -> OrbitPoint:
        """The equilibrium, as an orbit of size 0 that grows along the critical eigenfunction."""
        mesh = Mesh.uniform()
        wave = np.outer(np.exp(2j * math.pi * mesh.nodes), field.direction).real.ravel()
        u = np.concatenate([0 * wave, [math.log(hopf.period), hopf.value]])
        return cls(u, mesh, field, names, reach)._heading(np.concatenate([wave, [0, 0]]))

    @property
    def point(self) -> Point:
        return Point(self.mesh, self.u)

    @cached_property
    def orbit(self) -> Orbit:
        return described(self.field, self.point, self.names, MESH_TOLERANCE)

    @cached_property
    def oscillation(self) -> Array:
        """The profile less its mean, at the collocation points."""
        values = self.mesh.at_points.value(self.point.profile)
        return values - self.mesh.quadrature @ values

    @property
    def amplitude(self) -> float:
        return math.sqrt(self.mesh.quadrature @ ((self.oscillation / self._swings) ** 2).sum(axis=1))

    @property
    def growth(self) -> float:
        """The derivative of `amplitude` along the branch."""
        pull = self.mesh.functional(self.oscillation / self._swings**2)
        return float(pull @ self.tangent[:-2]) / self.amplitude if self.amplitude else 1.0

    def next_orbit(self, guess: Array, at_value: bool) -> OrbitPoint:
        """The orbit next to `guess`: at right angles to the tangent, or else at exactly the guess's value."""
        point = Point(self.mesh, guess) if at_value else Point(self.mesh, guess).on(self._next_mesh)
        for left in reversed(range(_REMESHINGS)):
            mesh = point.mesh
            along = self._covector(Point(self.mesh, self.tangent).on(mesh))
            condition = np.eye(1, len(along), len(along) - 1)[0] if at_value else along
            point, tangent = corrected(self.field, point, condition)
            error = mesh.error(self._relative(point))
            if not left or error < _MESH_SLACK * MESH_TOLERANCE or len(mesh.widths) == MOST_INTERVALS:
                break
            point = point.on(self._adapted(point))
        cosine = along @ tangent / math.sqrt(self._covector(Point(mesh, tangent)) @ tangent)
        u = np.append(point.vector[:-1], guess[-1] if at_value else point.value)
        end = replace(self, u=u, mesh=mesh, turn=math.acos(min(abs(cosine), 1)))
        return end._heading(np.sign(cosine) * tangent)

    @cached_property
    def _swings(self) -> Array:
        """Each coordinate's unit of length grows with its swing, so that large orbits take large steps."""
        return np.maximum(1, np.ptp(self.point.profile, axis=0) / 2)

    @cached_property
    def _next_mesh(self) -> Mesh:
        return self._adapted(self.point)

    def _adapted(self, point: Point) -> Mesh:
        return point.mesh.adapted(self._relative(point), MESH_TOLERANCE)

    def _relative(self, point: Point) -> Array:
        profile = point.profile / self._swings
        return profile / min(1, np.ptp(profile, axis=0).max() or 1)

    def _covector(self, direction: Point) -> Array:
        """The weights that give the inner product with `direction`."""
        values = direction.mesh.at_points.value(direction.profile) / self._swings**2
        return np.concatenate([direction.mesh.functional(values), direction.vector[-2:] / [1, self.reach**2]])

    def _heading(self, tangent: Array) -> OrbitPoint:
        return replace(self, tangent=tangent / math.sqrt(self._covector(Point(self.mesh, tangent)) @ tangent))
