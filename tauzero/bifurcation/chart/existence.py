"""The curves at which an equilibrium ends: folds, transcritical bifurcations and others."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from tauzero.bifurcation.chart.continuation import LOCATED, EdgeTrack
from tauzero.bifurcation.chart.plane import Array, Kind, Plane, Point
from tauzero.bifurcation.chart.surface import equilibrium_at
from tauzero.bifurcation.chart.tracks import first_coefficient
from tauzero.characteristic.matrix.floats import characteristic_matrix
from tauzero.core.errors import ComputationError
from tauzero.symbolic.equilibria import equilibrium_curve
from tauzero.symbolic.model.equilibrium import Equilibrium

_DEPTHS = (1e-9, 1e-7, 1e-5)  # from the edge, at which the equilibrium is examined
_SHORTFALL = 0.03  # share of the way to a state's zero that a secant step leaves, so as not to overshoot
_APPROACHES = 12
_FADING = 0.7  # from one depth to the next, a state that vanishes like up to a tenth root falls below this
_ARRIVAL = 1e-3  # share of the way to a fold that is left where the branch must still be admissible


@dataclass(frozen=True)
class ExistenceTrack(EdgeTrack[Equilibrium]):
    """Where the equilibrium ends."""

    plane: Plane

    def inside(self, point: Point, state: Equilibrium) -> Equilibrium | None:
        return equilibrium_at(self.plane, point, state)

    def edge(self, inner: Point, outer: Point, state: Equilibrium) -> Point:
        found = self._vanishing(inner, outer, state)
        if found is None and state.unknowns:
            found = self._fold(inner, outer, state)
        return self.last_inside(inner, outer, state) if found is None else found

    @property
    def _bounded(self) -> Array:
        system = self.plane.model.system
        return np.array([state in system.nonnegative for state in system.states], bool)

    def _vanishing(self, inner: Point, outer: Point, state: Equilibrium) -> Point | None:
        """Where a nonnegative state falls to 0 at a finite slope, by secant steps that stay inside."""
        length = math.dist(inner, outer)
        outwards, done, step = (outer - inner) / length, 0.0, _SHORTFALL * length
        for _ in range(_APPROACHES):
            done += step
            if not done < length or (moved := self.inside(inner + done * outwards, state)) is None:
                return None
            before, now = (np.array(found.point)[self._bounded] for found in (state, moved))
            falling = now < before
            left = step * (now[falling] / (before - now)[falling]).min(initial=math.inf)
            if left < LOCATED / 2:
                is_edge = self.inside(inner + (done + LOCATED) * outwards, moved) is None
                return inner + done * outwards if is_edge else None
            state, step = moved, (1 - _SHORTFALL) * left
        return None

    def _fold(self, inner: Point, outer: Point, state: Equilibrium) -> Point | None:
        """Where the branch turns back, if it is admissible up to there. Bisection would be far slower."""
        stop = equilibrium_curve(self.plane.model_at(outer), state).first_stop()
        if stop is None or stop.kind != "fold":
            return None
        fold = inner + stop.point.value * (outer - inner)
        return None if self.inside(fold + _ARRIVAL * (inner - fold), state) is None else fold

    def kind(self, edge: Point, inwards: Point, state: Equilibrium) -> Kind | None:
        """How it ends, from the way in which it arrives at the edge; None if that cannot be seen.

        At a fold it moves like the square root of the distance. At a transcritical point a nonnegative state
        vanishes and a root comes to 0.
        """
        points = [edge + depth * inwards for depth in _DEPTHS]
        found = [e for point in points if (e := self.inside(point, state)) is not None]
        if len(found) < len(points):
            return None
        last, near, far = (np.array(equilibrium.point) for equilibrium in found)
        ratio = _DEPTHS[1] / _DEPTHS[2]
        if not ((last < _FADING * near) & (near < _FADING * far))[self._bounded].any():
            short, long = math.dist(near, last), math.dist(far, last)
            return "fold" if ratio**0.75 * long < short < ratio**0.25 * long else "existence"
        try:
            sizes = [self._size_at_zero(point, e) for point, e in zip(points[1:], found[1:], strict=True)]
        except ComputationError:
            return None
        return "transcritical" if sizes[0] < sizes[1] + math.log(ratio) / 2 else "existence"

    def _size_at_zero(self, point: Point, equilibrium: Equilibrium) -> float:
        """The logarithm of the characteristic function at 0, without the zeros that it always has."""
        blocks = characteristic_matrix(self.plane.model_at(point), equilibrium).blocks
        return sum(first_coefficient(block)[1].real for block in blocks)
