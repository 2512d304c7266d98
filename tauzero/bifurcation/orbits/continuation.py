"""Following a branch of periodic orbits from a Hopf point to a given value of the parameter."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import cast

from tauzero.bifurcation.normal_forms.hopf import HopfDirection
from tauzero.bifurcation.orbits.events import crossings
from tauzero.bifurcation.orbits.field import Field
from tauzero.bifurcation.orbits.orbit import Bifurcation, Kind, Orbit, OrbitBranch
from tauzero.bifurcation.orbits.stepping import MESH_TOLERANCE, OrbitPoint
from tauzero.core.errors import ComputationError
from tauzero.core.progress import Progress
from tauzero.numerics.continuation import Curve, Event, Step, continuation
from tauzero.numerics.continuous_mesh import Array
from tauzero.numerics.newton import StepError
from tauzero.symbolic.model import Model
from tauzero.symbolic.model.equilibrium import Equilibrium

_FIRST_STEP = 0.02  # small enough for the normal form to hold, large enough to tell a multiplier from 1
_LONGEST_STEP = 0.15
_LONGEST_STRIDE = 0.04  # of the parameter's range, so that a window of instability is not stepped over
_SHORTEST_STEP = 1e-5
_LONGEST_PERIOD = 1e3  # times the period at the Hopf point
_EXTRAPOLATED = 0.02  # share of the last stretch to a Hopf point by which its value may be off: an amplitude
_RUNAWAY = 3  # ranges in the wrong direction
_UNRESOLVED = 1e-3  # an error of the trivial multiplier that leaves nothing to report


class _Complete(ComputationError):
    """The orbits shrink into another Hopf point, at `value` to within `error`."""

    def __init__(self, value: float, error: float) -> None:
        super().__init__("the orbits shrink back into an equilibrium, at another Hopf point")
        self.value, self.error = value, error


def follow_orbits(
    model: Model,
    equilibrium: Equilibrium,
    hopf: HopfDirection,
    target: float,
    at: Iterable[float] = (),
    progress: Progress | None = None,
) -> OrbitBranch:
    """The branch from `hopf`, where `model` and `equilibrium` stand, until the parameter reaches `target`.

    Folds are passed. The orbits at the values `at` are computed exactly there, each time that one is passed.
    """
    requested = set(at)
    reach = max(abs(target - hopf.value), 0.1 * abs(hopf.value))
    start = OrbitPoint.at_hopf(Field(model, equilibrium, hopf), model.states, reach, hopf)
    orbits: list[Orbit] = []
    bifurcations: list[Bifurcation] = []
    shortfall, end = "", None
    # In a model of populations a parameter keeps its sign, unless the target has the other.
    signed = bool(model.system.nonnegative) and target * hopf.value >= 0
    noise = MESH_TOLERANCE * (abs(hopf.value) or reach)
    curve = _OrbitCurve(hopf, target, {*requested, target}, signed)
    try:
        for event in continuation(curve, start, _FIRST_STEP):
            orbit = event.point.orbit
            if event.kind:
                orbit = replace(orbit, value=0.0) if abs(orbit.value) <= noise else orbit
                kind, multiplier = cast(Kind, event.kind), event.eigenvalue or 1 + 0j
                bifurcations.append(Bifurcation(kind, orbit.value, orbit, multiplier))
            orbits.append(orbit)
            if orbit.value == target:
                break
            if progress is not None:
                progress(max(0.0, 1 - abs(target - orbit.value) / reach))
            if not event.kind and orbit.value not in requested:  # the end of a step
                curve.check_end(event.point)
    except _Complete as complete:
        end = 0.0 if abs(complete.value) <= complete.error else complete.value
        shortfall = str(complete) if abs(complete.value - target) > complete.error else ""
    except ComputationError as error:
        shortfall = str(error).rstrip(".")
    if not orbits:
        raise ComputationError(f"no orbit could be found next to the Hopf point: {shortfall}.")
    return OrbitBranch(tuple(orbits), tuple(bifurcations), shortfall, end)


@dataclass(frozen=True)
class _OrbitCurve(Curve[OrbitPoint]):
    """The branch from `hopf`. If it is `signed`, the parameter may not change its sign."""

    hopf: HopfDirection
    target: float
    values: set[float]
    signed: bool
    most_steps, most_turn = 600, math.acos(0.8)

    def step_range(self, start: OrbitPoint) -> tuple[float, float]:
        longest = min(_LONGEST_STEP, _LONGEST_STRIDE * start.reach / (abs(start.tangent[-1]) or 1e-300))
        if start.growth < 0:  # stop short of amplitude 0, where the branch would run back along itself
            longest = min(longest, start.amplitude / -start.growth / 2)
        return _SHORTEST_STEP, longest

    def correct(self, start: OrbitPoint, guess: Array, fixed: int | None) -> OrbitPoint:
        return start.next_orbit(guess, at_value=fixed is not None)

    def events(self, step: Step[OrbitPoint]) -> list[Event[OrbitPoint]]:
        folds = step.folds()
        # At the Hopf point itself a second multiplier is 1.
        found = [*folds, *(crossings(step, folds) if step.start.amplitude else ())]
        found += step.passing(self.values, folds)
        if not any(event.point.value == self.target for event in found):
            self._check_step(step.end)
        return found

    def _check_step(self, end: OrbitPoint) -> None:
        if end.field.lags(end.value)[0].min() < 0:
            raise StepError("a delay reaches 0")
        if self.signed and end.value * self.hopf.value < 0:
            raise StepError(f"{self.hopf.parameter} reaches 0")
        orbit = end.orbit
        is_at_fold = any(abs(multiplier - 1) < 10 * orbit.error for multiplier in orbit.multipliers)
        if orbit.error > _UNRESOLVED and not is_at_fold:
            raise StepError("the orbit is too steep or too unstable for its multipliers to be computed")

    def check_end(self, last: OrbitPoint) -> None:
        """Raise the reason, if there is one, why the branch should not be followed beyond `last`."""
        if last.growth < 0 and last.amplitude < _FIRST_STEP / 2:
            left = -last.amplitude * float(last.tangent[-1]) / last.growth / 2  # it goes as amplitude^2
            error = _EXTRAPOLATED * abs(left)
            if not any(0 < (v - last.value) * left < (abs(left) - error) * abs(left) for v in self.values):
                raise _Complete(last.value + left, error)
        if last.point.period > _LONGEST_PERIOD * self.hopf.period:
            raise ComputationError("the period grows without bound, as it does next to a homoclinic orbit")
        if abs(last.value - self.target) > (1 + _RUNAWAY) * max(last.reach, abs(self.hopf.value)):
            raise ComputationError(
                "the orbits exist on the other side of the Hopf point, and do not turn back"
            )
