"""Following a branch of periodic orbits from a Hopf point to a given value of the parameter."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

from tauzero.bifurcation.normal_forms.hopf import HopfDirection
from tauzero.bifurcation.orbits.events import Event, Step
from tauzero.bifurcation.orbits.field import Field
from tauzero.bifurcation.orbits.orbit import Bifurcation, Orbit, OrbitBranch
from tauzero.bifurcation.orbits.stepping import MESH_TOLERANCE, Station
from tauzero.core.errors import ComputationError
from tauzero.core.progress import Progress
from tauzero.symbolic.model import Model
from tauzero.symbolic.model.equilibrium import Equilibrium

_FIRST_STEP = 0.02  # small enough for the normal form to hold, large enough to tell a multiplier from 1
_LONGEST_STEP = 0.15
_LONGEST_STRIDE = 0.04  # of the parameter's range, so that a window of instability is not stepped over
_SHORTEST_STEP = 1e-5
_MOST_STEPS = 600
_EASY = 4  # Newton iterations; after no more than these, the step grows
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
    start = Station.at_hopf(Field(model, equilibrium, hopf), model.states, reach, hopf)
    orbits: list[Orbit] = []
    bifurcations: list[Bifurcation] = []
    shortfall, end = "", None
    # In a model of populations a parameter keeps its sign, unless the target has the other.
    signed = bool(model.system.nonnegative) and target * hopf.value >= 0
    noise = MESH_TOLERANCE * (abs(hopf.value) or reach)
    try:
        for event in _walk(start, hopf, target, {*requested, target}, signed):
            orbit = event.station.orbit
            if event.bifurcation:
                orbit = replace(orbit, value=0.0) if abs(orbit.value) <= noise else orbit
                bifurcations.append(replace(event.bifurcation, value=orbit.value, orbit=orbit))
            orbits.append(orbit)
            if orbits[-1].value == target:
                break
            if progress is not None:
                progress(max(0.0, 1 - abs(target - orbits[-1].value) / reach))
    except _Complete as complete:
        end = 0.0 if abs(complete.value) <= complete.error else complete.value
        shortfall = str(complete) if abs(complete.value - target) > complete.error else ""
    except ComputationError as error:
        shortfall = str(error).rstrip(".")
    if not orbits:
        raise ComputationError(f"no orbit could be found next to the Hopf point: {shortfall}.")
    found = tuple(orbit for orbit in orbits if orbit.value in requested)
    return OrbitBranch(tuple(orbits), found, tuple(bifurcations), shortfall, end)


def _walk(
    station: Station, hopf: HopfDirection, target: float, values: set[float], signed: bool
) -> Iterator[Event]:
    """The orbits in order. It ends only by raising the reason why it cannot go on."""
    length = _FIRST_STEP
    for _ in range(_MOST_STEPS):
        length = min(
            length, _LONGEST_STEP, _LONGEST_STRIDE * station.reach / (abs(station.tangent.value) or 1e-300)
        )
        if station.growth < 0:  # stop short of amplitude 0, where the branch would run back along itself
            length = min(length, station.amplitude / -station.growth / 2)
        try:
            ahead = station.step(length)
            events = Step(station, ahead, length).events(values)
            if not any(event.station.point.value == target for event in events):
                _check_step(ahead, hopf, signed)
        except ComputationError:
            length /= 2
            if length < _SHORTEST_STEP:
                raise
            continue
        yield from events
        yield Event(length, ahead)
        _check_end(ahead, hopf, target, values)
        station, length = ahead, length * (1.5 if ahead.iterations <= _EASY else 1)
    raise ComputationError(f"it was still going after {_MOST_STEPS} steps")


def _check_step(ahead: Station, hopf: HopfDirection, signed: bool) -> None:
    if ahead.field.lags(ahead.point.value)[0].min() < 0:
        raise ComputationError("a delay reaches 0")
    if signed and ahead.point.value * hopf.value < 0:
        raise ComputationError(f"{hopf.parameter} reaches 0")
    orbit = ahead.orbit
    is_at_fold = any(abs(multiplier - 1) < 10 * orbit.error for multiplier in orbit.multipliers)
    if orbit.error > _UNRESOLVED and not is_at_fold:
        raise ComputationError("the orbit is too steep or too unstable for its multipliers to be computed")


def _check_end(station: Station, hopf: HopfDirection, target: float, values: set[float]) -> None:
    if station.growth < 0 and station.amplitude < _FIRST_STEP / 2:
        left = -station.amplitude * station.tangent.value / station.growth / 2  # it goes as amplitude^2
        end, error = station.point.value + left, _EXTRAPOLATED * abs(left)
        if not any(
            0 < (value - station.point.value) * left < (abs(left) - error) * abs(left) for value in values
        ):
            raise _Complete(end, error)
    if station.point.period > _LONGEST_PERIOD * hopf.period:
        raise ComputationError("the period grows without bound, as it does next to a homoclinic orbit")
    if abs(station.point.value - target) > (1 + _RUNAWAY) * max(station.reach, abs(hopf.value)):
        raise ComputationError("the orbits exist on the other side of the Hopf point, and do not turn back")
