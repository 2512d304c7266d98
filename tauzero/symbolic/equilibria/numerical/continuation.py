"""The curve of solutions of a system of equations, as its constants move along a line. In float64."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tauzero.numerics.continuation import Curve, CurvePoint, Event, Step, continuation
from tauzero.numerics.effort import spend
from tauzero.numerics.newton import StepError, Vector, newton
from tauzero.symbolic.equilibria.numerical.equations import Equations

_SHORTEST_STEP = 1e-9  # a branch that needs less has ended
_CROSSING_STEP = 1e-4  # only in a step this short may the determinant change sign, where two branches cross
_TURN_BACK = _CROSSING_STEP**2  # likewise for an unknown's slope: the product of its moves at the two ends
_FLAT = 0.25  # least share of the parameter in a tangent, for the corrector to hold the parameter fixed
_LEAST_UNIT = 1e-2  # of its size, for an unknown that hardly moves
_NEWTON_EFFORT = 200.0  # of one correction
_CONTRACTION = 0.25  # Newton's method that gains less in a step may be leaving the branch
_CONVERGED = 1e-8  # relative step; Newton's method in balls takes over from there
_RETURN = 0.5  # of a step, by which the way back may miss its start
_TRAPEZOID = 0.2  # relative error of that rule for the parameter; over two folds of a cubic it exceeds 1/3
_DIFFERENCE = 1e-7  # relative change of the constants, for the derivative by the parameter
_ROUNDING = 1e-13  # of the constants, relative
_TINY = np.finfo(float).tiny


@dataclass(frozen=True, eq=False)
class EquilibriumPoint(CurvePoint):
    """`u` holds the unknowns, and then the share of the way along the line."""

    inverse: Vector
    """A right inverse of the Jacobian; NaN at a singular point."""
    orientation: float
    """The sign of the bordered determinant. It changes where two branches cross, and not at a fold."""
    units: Vector
    """Of length: for each unknown, about as much as it moves along the line."""


class _Linearised(NamedTuple):
    u: Vector
    residual: Vector
    bordered: Vector
    inverse: Vector


class EquilibriumCurve(Curve[EquilibriumPoint]):
    """The branch that has the unknowns `state` at the constants `begin`, and sets out towards `end`."""

    most_steps = 600

    def __init__(self, equations: Equations, state: Vector, begin: Vector, end: Vector) -> None:
        self._equations, self._begin, self._end = equations, begin, end
        self._u, self._axis = np.array([*state, 0.0]), np.eye(len(state) + 1)[-1]
        # The length of line over which the fastest constant changes by its own size.
        self._span = 1 / (np.abs(end - begin) / (np.abs(begin) + np.abs(end) + _TINY)).max(initial=_TINY)
        self._shortest = max(_SHORTEST_STEP, _ROUNDING * self._span)

    def follow(self) -> Iterator[Event[EquilibriumPoint]]:
        """Its points and folds in order, up to either end of the line. StepError where it ends sooner."""
        with np.errstate(all="ignore"):
            start = self._point(self._u, self._linearised(self._u, self._axis, False), False, None)
        upright = 0
        for event in continuation(self, start, math.inf, {-1: (0.0, 1.0)}):
            yield event
            if event.point.value in (0.0, 1.0):
                return
            # Towards a pole the parameter comes to rest, and rounding would then pass for folds.
            is_upright = abs(event.point.tangent[-1]) < _SHORTEST_STEP and event.distance > _CROSSING_STEP
            if (upright := is_upright * (upright + 1)) > 2:
                raise StepError("the unknowns move while the parameter does not")

    def first_stop(self) -> Event[EquilibriumPoint] | None:
        """Where it first turns back or, if that is sooner, the end of the line. None if it is neither."""
        with suppress(StepError):
            return next((event for event in self.follow() if event.kind or event.point.value == 1), None)
        return None

    def step_range(self, start: EquilibriumPoint) -> tuple[float, float]:
        return self._shortest, math.inf

    def events(self, step: Step[EquilibriumPoint]) -> list[Event[EquilibriumPoint]]:
        first, last = step.start.tangent, step.end.tangent
        if step.start.orientation == step.end.orientation or first[-1] * last[-1] >= 0:
            folds = step.folds()
            return [*folds, *step.passing((0.0, 1.0), folds)]
        # The side branch of a pitchfork turns back. A correction at the tip would slide onto the other
        # branch, so the tip is that of a parabola.
        distance = step.length * first[-1] / (first[-1] - last[-1])
        tip = step.start.u + distance * (first + (last - first) * distance / step.length / 2)
        if not all(0 < value < 1 + _ROUNDING for value in (tip[-1], step.end.value)):
            raise StepError("the line ends before the branch point")
        return [Event(distance, replace(step.start, u=tip), "branch_point")]

    def correct(self, start: EquilibriumPoint, guess: Vector, fixed: int | None) -> EquilibriumPoint:
        """Away from folds the parameter is held fixed (Rheinboldt 1980), which passes switches too."""
        with np.errstate(all="ignore"):
            length = math.hypot(*(guess - start.u) / start.units)
            border = np.copysign(self._axis, start.tangent[-1])
            if fixed is not None or abs(start.tangent[-1]) >= _FLAT:
                return self._corrected(start, guess, border, length < _CROSSING_STEP)
            try:
                return self._across(start, guess, length)
            except StepError:  # the curve may have a corner or a jump
                if abs(guess[-1] - start.value) < self._shortest:
                    raise
            return self._corrected(start, guess, border, may_cross=False)

    def _across(self, start: EquilibriumPoint, guess: Vector, length: float) -> EquilibriumPoint:
        border = start.tangent / start.units / start.units
        end = self._corrected(start, guess, border, length < _CROSSING_STEP)
        first, last = length * start.tangent[-1], length * end.tangent[-1] / (border @ end.tangent)
        miss = abs(end.value - start.value - (first + last) / 2)
        if not miss <= _TRAPEZOID * (abs(first) + abs(last)) / 2 + _ROUNDING * self._span:
            raise StepError("the step may pass over two folds")
        return end

    def _corrected(
        self, start: EquilibriumPoint, guess: Vector, border: Vector, may_cross: bool
    ) -> EquilibriumPoint:
        is_free = bool(border[:-1].any())

        def solve(u: Vector) -> tuple[Vector, _Linearised]:
            spend(_NEWTON_EFFORT)
            here = self._linearised(u, border, is_free)
            return here.inverse @ np.concatenate([here.residual, [border @ (u - guess)]]), here

        first = self._predicted(start, guess, border)
        if is_singular := not np.isfinite(first).all():
            first = guess
        scale = _with_floor(np.maximum(np.abs(start.u), np.abs(first)), self._span)
        u, last = newton(solve, first, scale, _CONVERGED, contraction=_CONTRACTION)
        end = self._point(u, last, is_free, start.units)
        if end.orientation != start.orientation and not may_cross:
            raise StepError("the branch meets another")
        # Beyond a gap between two folds lies the mirror image of the branch, and it slopes the other way.
        before, after = start.tangent / end.units, end.tangent / end.units
        if not is_free and (before * after).min() * math.hypot(*(u - start.u) / end.units) ** 2 < -_TURN_BACK:
            raise StepError("the step may pass over a gap")
        if not (is_singular or self._leads_back(start, end, border)):
            raise StepError("the step ends on another branch")
        return end

    def _leads_back(self, start: EquilibriumPoint, end: EquilibriumPoint, border: Vector) -> bool:
        """A correction may slide onto another branch, as beyond a pitchfork. The way back stays on that."""
        scale = _with_floor(np.abs(start.u) + np.abs(end.u), math.inf)
        miss = np.abs(self._predicted(end, start.u, border) - start.u) / scale
        return not miss.max() > _RETURN * (np.abs(end.u - start.u) / scale).max() + _CONVERGED

    def _predicted(self, known: EquilibriumPoint, goal: Vector, border: Vector) -> Vector:
        """One Newton step from the known state, with the parameter of `goal`. It sees a jump of the rates."""
        u = np.concatenate([known.u[:-1], goal[-1:]])
        u -= known.inverse @ self._evaluate(u)[0]
        return u + known.tangent * (border @ (goal - u) / (border @ known.tangent))

    def _point(self, u: Vector, near: _Linearised, is_free: bool, units: Vector | None) -> EquilibriumPoint:
        inverse, tangent = near.inverse[:, :-1], near.inverse[:, -1]
        if not is_free:
            tangent = tangent - tangent[-1] * inverse @ self._by_parameter(near.u, near.residual)
        if not np.isfinite(tangent).all():  # a singular point has none
            tangent = np.copysign(self._axis, near.bordered[-1, -1])
        moved = np.abs(u - self._u) + _LEAST_UNIT * np.abs(u)
        units = _with_floor(np.maximum(np.abs(tangent) if units is None else units, moved), 1.0)
        tangent = tangent / math.hypot(*(tangent / units).tolist())
        return EquilibriumPoint(u, inverse, np.linalg.slogdet(near.bordered)[0], units, tangent=tangent)

    def _linearised(self, u: Vector, border: Vector, is_free: bool) -> _Linearised:
        """Unless the parameter `is_free`, its column is not needed and is left 0."""
        bordered = np.zeros((len(u), len(u)))
        (residual, bordered[:-1, :-1]), bordered[-1] = self._evaluate(u), border
        if is_free:
            bordered[:-1, -1] = self._by_parameter(u, residual)
        if np.isfinite(bordered).all():
            with suppress(np.linalg.LinAlgError):
                return _Linearised(u, residual, bordered, np.linalg.inv(bordered))
        return _Linearised(u, residual, bordered, bordered * np.nan)

    def _by_parameter(self, u: Vector, residual: Vector) -> Vector:
        """A difference quotient, within the line. Its error moves neither a point nor a fold."""
        shift = math.copysign(min(_DIFFERENCE * self._span, 0.5), 0.5 - u[-1])
        return (self._evaluate(u + shift * self._axis)[0] - residual) / shift

    def _evaluate(self, u: Vector) -> tuple[Vector, Vector]:
        share = float(u[-1])
        return self._equations.at(u[:-1], (1 - share) * self._begin + share * self._end)


def _with_floor(sizes: Vector, of_parameter: float) -> Vector:
    scale = sizes + (_CONVERGED * max(sizes[:-1].tolist()) + _TINY)
    scale[-1] = of_parameter
    return scale
