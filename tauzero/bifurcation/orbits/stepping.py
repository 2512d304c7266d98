"""Pseudo-arclength steps along a branch of orbits, each on a mesh that resolves its orbit."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tauzero.bifurcation.normal_forms.hopf import HopfDirection
from tauzero.bifurcation.orbits.collocation import Point, Solved, corrected
from tauzero.bifurcation.orbits.field import Field
from tauzero.bifurcation.orbits.orbit import Orbit, described
from tauzero.core.errors import ComputationError
from tauzero.numerics.continuous_mesh import MOST_INTERVALS, Array, Mesh

MESH_TOLERANCE = 1e-10  # of a profile, relative to its swing; periods and multipliers come out as good
_MESH_SLACK = 100  # a mesh is rebuilt when the estimate is this far above its aim
_REMESHINGS = 3
_MOST_TURN = 0.8  # the cosine between successive tangents; a sharper turn may be a jump to another branch


class StepError(ComputationError):
    """No orbit was found at the end of this step."""


@dataclass(frozen=True, eq=False)
class Station:
    """An orbit on the branch, from which a step can be taken. `reach` is the parameter's unit of length."""

    field: Field
    names: tuple[str, ...]
    reach: float
    point: Point
    tangent: Point
    iterations: int = 0

    @classmethod
    def at_hopf(cls, field: Field, names: tuple[str, ...], reach: float, hopf: HopfDirection) -> Station:
        """The equilibrium, as an orbit of size 0 that grows along the critical eigenfunction."""
        mesh = Mesh.uniform()
        wave = np.outer(np.exp(2j * math.pi * mesh.nodes), field.direction).real.ravel()
        point = Point(mesh, np.concatenate([0 * wave, [math.log(hopf.period), hopf.value]]))
        return cls(field, names, reach, point, Point(mesh, np.concatenate([wave, [0, 0]])))._normalised()

    @cached_property
    def orbit(self) -> Orbit:
        return described(self.field, self.point, self.names, MESH_TOLERANCE)

    @cached_property
    def oscillation(self) -> Array:
        """The profile less its mean, at the collocation points."""
        values = self.point.mesh.at_points.value(self.point.profile)
        return values - self.point.mesh.quadrature @ values

    @property
    def amplitude(self) -> float:
        return math.sqrt(self.point.mesh.quadrature @ ((self.oscillation / self._swings) ** 2).sum(axis=1))

    @property
    def growth(self) -> float:
        """The derivative of `amplitude` along the branch."""
        pull = self.point.mesh.functional(self.oscillation / self._swings**2)
        return float(pull @ self.tangent.vector[:-2]) / self.amplitude if self.amplitude else 1.0

    def step(self, distance: float) -> Station:
        """The orbit `distance` along the tangent, corrected at right angles to it."""
        guess = self.point.on(self._next_mesh).moved(self.tangent, distance)
        return self._arrive(guess, fixed_value=False)

    def at_value(self, value: float) -> Station:
        """The orbit next to this one at exactly `value`."""
        guess = Point(self.point.mesh, np.append(self.point.vector[:-1], value))
        return self._arrive(guess, fixed_value=True)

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

    def _normalised(self) -> Station:
        vector = self.tangent.vector
        return replace(
            self, tangent=Point(self.tangent.mesh, vector / math.sqrt(self._covector(self.tangent) @ vector))
        )

    def _arrive(self, guess: Point, fixed_value: bool) -> Station:
        iterations = 0
        for _ in range(_REMESHINGS):
            along = self._covector(self.tangent.on(guess.mesh))
            solved = self._solved(guess, np.eye(1, len(along), len(along) - 1)[0] if fixed_value else along)
            iterations = iterations or solved.iterations
            mesh = solved.point.mesh
            error = mesh.error(self._relative(solved.point))
            if error < _MESH_SLACK * MESH_TOLERANCE or len(mesh.widths) == MOST_INTERVALS:
                break
            guess = solved.point.on(self._adapted(solved.point))
        along = self._covector(self.tangent.on(mesh))
        tangent = Point(mesh, solved.tangent.vector * np.sign(along @ solved.tangent.vector))
        if along @ tangent.vector < _MOST_TURN * math.sqrt(self._covector(tangent) @ tangent.vector):
            raise StepError("the branch turns too sharply")
        vector = np.append(solved.point.vector[:-1], guess.value if fixed_value else solved.point.value)
        return replace(self, point=Point(mesh, vector), tangent=tangent, iterations=iterations)._normalised()

    def _solved(self, guess: Point, condition: Array) -> Solved:
        solved = corrected(self.field, guess, condition)
        if solved is None:
            raise StepError("Newton's method does not converge")
        return solved
