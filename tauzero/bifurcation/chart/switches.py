"""Where a line of the plane passes a switch of the equations.

Roots jump there, so equal counts at the two ends of a grid edge say nothing about what lies between them.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import sympy as sp

from tauzero.bifurcation.chart.continuation import EdgeTrack, Vertex
from tauzero.bifurcation.chart.plane import Plane, Point
from tauzero.core.errors import ComputationError
from tauzero.numerics.newton import StepError
from tauzero.symbolic.algebra.kernels import at_rest
from tauzero.symbolic.atoms import Lag
from tauzero.symbolic.evaluation.floats import numeric_function, switches
from tauzero.symbolic.model.equilibrium import Equilibrium

Sides = tuple[int, ...]

_NEAR = 1e-6  # how near to a switch the counts are made
_MOST_CUTS = 8  # on one edge; more come from rounding, where a switch is zero all along


class Switches:
    """The switches in the parameters and, given `equilibrium_at`, in the states."""

    def __init__(
        self, plane: Plane, equilibrium_at: Callable[[Point], Equilibrium | None] | None = None
    ) -> None:
        system = plane.model.system.general or plane.model.system
        states = system.states if equilibrium_at else ()
        arguments = [*system.parameters, *states]
        moving = {*states, *(name for name in system.parameters if name.name in plane.names)}
        found = {at_rest(switch) for part in system.dynamics for switch in switches(part)}
        tests = [
            test
            for test in sp.ordered(found)
            if test.free_symbols <= set(arguments) and test.free_symbols & moving and not test.has(Lag)
        ]
        self._plane, self._equilibrium_at = plane, equilibrium_at
        self._tests = numeric_function(tests, arguments) if tests else None

    def cuts(self, start: Point, end: Point) -> list[tuple[Point, Point]]:
        """For each switch between two points, in order, a point just before it and one just after it."""
        if self._tests is None:
            return []
        cuts: list[tuple[Point, Point]] = []
        last = self.sides(end)
        while len(cuts) < _MOST_CUTS and (first := self.sides(start)) != last:
            beyond = end
            while math.dist(start, beyond) > _NEAR:
                middle = (start + beyond) / 2
                start, beyond = (middle, beyond) if self.sides(middle) == first else (start, middle)
            if first is not None and self.sides(beyond) is not None:
                cuts.append((start, beyond))
            start = beyond
        return cuts

    def sides(self, point: Point) -> Sides | None:
        """The sign of each switch; None where there is no equilibrium."""
        assert self._tests is not None
        state: tuple[float, ...] = ()
        if self._equilibrium_at is not None:
            if (equilibrium := self._equilibrium_at(point)) is None:
                return None
            state = equilibrium.point
        try:
            values = self._tests(*np.array([*self._plane.model_at(point).floats, *state]))
        except ComputationError:
            return None
        return tuple(np.sign(np.nan_to_num(np.real(np.array(values, complex)))).astype(int).tolist())


@dataclass(frozen=True)
class SwitchTrack(EdgeTrack[int]):
    """One switch, for as long as the count is higher on the side where it has the sign that is the state."""

    switches: Switches
    index: int
    count: Callable[[Point], int]

    def inside(self, point: Point, state: int) -> int | None:
        sides = self.switches.sides(point)
        return state if sides is not None and sides[self.index] == state else None

    def correct(self, guess: Point, left: Point, reach: float, last: Vertex[int]) -> Vertex[int]:
        vertex = super().correct(guess, left, reach, last)
        high, low = (self.count(np.clip(vertex.u + side * _NEAR * left, 0, 1)) for side in (1, -1))
        if not high > low >= 0:
            raise StepError("the switch no longer changes the count")
        return vertex
