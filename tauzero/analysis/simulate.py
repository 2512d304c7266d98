"""`simulate`: the solution from the model's history."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from tauzero import language
from tauzero.analysis.shared.times import Time, read_duration, read_points, read_times
from tauzero.core.errors import InputError, did_you_mean
from tauzero.core.frozen import FrozenMap
from tauzero.core.progress import Progress
from tauzero.document.blocks import Block, Cell, Paragraph, Table
from tauzero.document.result import Result
from tauzero.simulation import Run, Segment
from tauzero.simulation.replay import Replay
from tauzero.simulation.run import DEFAULT_RTOL
from tauzero.simulation.start import SUPPORTS
from tauzero.simulation.stepper.layout import SAME_TIME
from tauzero.symbolic.atoms import Lag
from tauzero.symbolic.model import Model
from tauzero.symbolic.model.stages import stages_of

LATE = 0.25  # the last part of a run, whose bounds stand for the long-run behaviour
_STAGE_ERROR = 100  # times rtol and the peak: what the errors of many steps add up to in a fixed-length stage
_POINTS = 1001
_MAX_VALUES = 50_000_000  # output times multiplied by states
_SHOWN_TIMES, _SHOWN_STATES, _SHOWN_WARNINGS = 25, 4, 5


@dataclass(frozen=True)
class Bounds:
    """The extrema of one state over a stretch of time, from the dense output."""

    min: float
    max: float
    time_of_min: float
    time_of_max: float


@dataclass(frozen=True, repr=False, eq=False)
class Trajectory(Result):
    """A solution up to `until`: `trajectory["I"]` at the times `t`, or `trajectory(2.5)` at any time."""

    topic = "simulate"
    title = "Simulation"
    model: Model
    until: float
    t: np.ndarray
    states: Mapping[str, np.ndarray]
    final: Mapping[str, float]
    rtol: float
    atol: float
    steps: int
    warnings: tuple[str, ...]
    _overall: Mapping[str, Bounds]
    _late: Mapping[str, Bounds]
    _replay: Replay

    def __getitem__(self, state: str) -> np.ndarray:
        if state not in self.states:
            raise KeyError(self._unknown(state))
        return self.states[state]

    def __call__(self, t: ArrayLike, state: str | None = None) -> Any:
        """The states at `t`, along a last axis, or one `state`. Before 0 that is the history.

        The steps are repeated from a checkpoint, so the values are as accurate as those at the output times.
        Pass many times at once rather than one by one. `state` may be delayed, as in "x(t - tau)".
        """
        times = np.asarray(t, dtype=float)
        if not (np.isfinite(times) & (times <= self.until * (1 + SAME_TIME))).all():
            raise InputError(f"the trajectory ends at t = {self.until:g}. Simulate further to go beyond.")
        row, lag = (slice(None), 0.0) if state is None else read_coordinate(self.model, state)
        values = self._replay.values(np.minimum(times.ravel() - lag, self.until))
        return values.reshape(*times.shape, len(self.states))[..., row][()]

    def extrema(self, start: float = 0.0, end: float | None = None) -> Mapping[str, Bounds]:
        """The least and greatest value of each state between two times; by default, over the whole run."""
        if start == 0 and end is None:
            return self._overall
        return _bounds(self.model, [self._segment(start, end)])

    def late_bounds(self, fraction: float = LATE) -> Mapping[str, Bounds]:
        """The extrema over the last `fraction` of the run: estimates of the limits inferior and superior."""
        if not 0 < fraction <= 1:
            raise InputError(f"the fraction of the run must be above 0 and at most 1, not {fraction}.")
        return self._late if fraction == LATE else self.extrema((1 - fraction) * self.until)

    def maxima(self, state: str, start: float = 0.0, end: float | None = None) -> np.ndarray:
        """A row (time, value) for each local maximum of `state` that stands clear of the tolerance."""
        if state not in self.states:
            raise InputError(self._unknown(state))
        return self._segment(start, end, maxima=True).maxima[self.model.states.index(state)]

    def data(self) -> dict[str, Any]:
        return {
            "model": self.model.name,
            "t": self.t.tolist(),
            "states": {name: values.tolist() for name, values in self.states.items()},
            "until": self.until,
            "final": dict(self.final),
            "extrema": {name: asdict(bounds) for name, bounds in self._overall.items()},
            "late_bounds": {name: asdict(bounds) for name, bounds in self._late.items()},
            "rtol": self.rtol,
            "atol": self.atol,
            "steps": self.steps,
            "warnings": list(self.warnings),
        }

    def table(self) -> Table:
        return Table(["t", *self.states], np.column_stack([self.t, *self.states.values()]).tolist())

    def summary(self) -> list[Block]:
        def ends(bounds: Bounds) -> list[str]:
            return [f"{bounds.min + 0.0:.6g}", f"{bounds.max + 0.0:.6g}"]

        rows: list[list[Cell]] = [
            [s, self.final[s], *ends(self._overall[s]), *ends(self._late[s])] for s in self.states
        ]
        blocks: list[Block] = [
            Paragraph(f"{self.model.name}, simulated from t = 0 to ", self.until, ".", tone="conclusion"),
            Table(["state", "at the end", "min", "max", "late min", "late max"], rows),
        ]
        if len(self.t) <= _SHOWN_TIMES:
            columns, values = self.table().columns, self.table().rows
            for first in range(1, len(columns), _SHOWN_STATES):
                shown = slice(first, first + _SHOWN_STATES)
                blocks.append(Table(["t", *columns[shown]], [[row[0], *row[shown]] for row in values]))
        tolerance = f"rtol {self.rtol:g}" + f" and atol {self.atol:g}" * bool(self.atol)
        note = f"The late values are from t = {(1 - LATE) * self.until:g} on. "
        note += f"Numerical: {self.steps:,} steps at {tolerance}."
        return [*blocks, Paragraph(note, tone="note"), *(Paragraph(w, tone="warning") for w in self.warnings)]

    def _segment(self, start: float, end: float | None, maxima: bool = False) -> Segment:
        end = self.until if end is None else end
        if not 0 <= start <= end <= self.until:
            raise InputError(
                f"the stretch from {start:g} to {end:g} is not within the run, 0 to {self.until:g}."
            )
        return self._replay.segment(start, end, maxima=maxima)

    def _unknown(self, state: str) -> str:
        hint = did_you_mean(str(state), self.states)
        return f"'{state}' is not a state; there are: {', '.join(self.states)}.{hint}"


def simulate(
    model: Model,
    until: Time | None = None,
    *,
    at: Time | Iterable[Time] | None = None,
    points: int = _POINTS,
    rtol: float | None = None,
    atol: float | None = None,
    progress: Progress | None = None,
) -> Trajectory:
    """`tauzero.simulate` for a model that is loaded."""
    model.require(SUPPORTS, "simulate")
    end, times = _schedule(model, until, at, points)
    run = Run(model, rtol=DEFAULT_RTOL if rtol is None else rtol, atol=atol)
    replay = Replay(run, end)
    order, split = np.argsort(times), (1 - LATE) * end
    early, late = np.split(times[order], [np.searchsorted(times[order], split, side="right")])
    segments = [replay.record(run, split, early, progress), replay.record(run, end, late, progress)]
    values = np.empty((len(model.states), len(times)))
    values[:, order] = np.concatenate([segment.values for segment in segments]).T
    if not np.isfinite(values).all():
        raise InputError(
            f"the history is not a finite real number at t = {times[~np.isfinite(values).all(axis=0)][0]:g}."
        )
    times.flags.writeable = values.flags.writeable = False
    overall = _bounds(model, segments)
    return Trajectory(
        model,
        end,
        times,
        FrozenMap(zip(model.states, values, strict=True)),
        FrozenMap(zip(model.states, segments[-1].final.tolist(), strict=True)),
        run.rtol,
        run.atol,
        run.steps,
        _warnings(model, run, segments, overall),
        overall,
        _bounds(model, segments[1:]),
        replay,
    )


def read_coordinate(model: Model, text: str) -> tuple[int, float]:
    """The position and the delay of a state such as "I" or "I(t - tau)"."""
    if text in model.states:
        return model.states.index(text), 0.0
    read = language.read_expression(model, text, "the state")
    state, lag = (read.state, read.lag) if isinstance(read, Lag) else (read, sp.S.Zero)
    delay = lag.xreplace(model.values)
    if state not in model.system.states or not (delay.is_number and delay.is_nonnegative):
        first = model.states[0]
        raise InputError(
            f"'{text:.60}' is neither a state nor a delayed state such as {first}(t - 1)."
            f"{did_you_mean(text, model.states)}"
        )
    return model.system.states.index(state), float(delay)


def _schedule(
    model: Model, until: Time | None, at: Time | Iterable[Time] | None, points: int
) -> tuple[float, np.ndarray]:
    """The end of the run, and the output times."""
    if until is None and at is None:
        raise InputError("say how far to simulate, for example with --until 100.")
    times = None if at is None else read_times(model, at, "--at")
    last = 0.0 if times is None else float(times.max())
    end = read_duration(model, last if until is None else until)
    count = read_points(points) if times is None else len(times)
    if count * len(model.states) > _MAX_VALUES:
        raise InputError(
            f"{count:,} times of {len(model.states)} states exceed the limit of {_MAX_VALUES:,} values."
        )
    if times is None:
        times = np.arange(count) * end / (count - 1)
        times[-1] = end
    if times.max() > end * (1 + SAME_TIME):
        raise InputError(f"--at asks for t = {times.max():g}, beyond --until {end:g}. Simulate further.")
    return max(end, float(times.max())), times


def _bounds(model: Model, segments: list[Segment]) -> Mapping[str, Bounds]:
    bounds = {}
    for row, name in enumerate(model.states):
        low, when_low = min((float(s.minimum[row]), float(s.time_of_minimum[row])) for s in segments)
        high, when_high = min((-float(s.maximum[row]), float(s.time_of_maximum[row])) for s in segments)
        bounds[name] = Bounds(low, -high, when_low, when_high)
    return FrozenMap(bounds)


def _warnings(
    model: Model, run: Run, segments: list[Segment], overall: Mapping[str, Bounds]
) -> tuple[str, ...]:
    first = np.fmin(*(segment.first_negative for segment in segments))
    nonnegative = {state.name for state in model.system.nonnegative}
    unsuited = list(language.stage_warnings(model))
    stages = (stage.state.name for stage in stages_of(model))
    rounded = {name for name in stages if -overall[name].min < _STAGE_ERROR * run.rtol * overall[name].max}
    negative = [
        f"{name} is declared nonnegative, but goes below 0 at t = {time:.6g} and reaches "
        f"{overall[name].min:.6g}. "
        + (
            "That is within the error of a stage of fixed length, which fades no faster than its members."
            if name in rounded
            else "The model does not keep it nonnegative; nothing was clipped."
        )
        for time, name in sorted(zip(np.nan_to_num(first, nan=math.inf), model.states, strict=True))
        if name in nonnegative and time < math.inf
    ]
    vanished = [
        f"{name} falls below 1e-300 by t = {time:.6g}. Smaller values count as 0, so a recovery from "
        "them would be missed."
        for name, time in zip(model.states, run.underflow, strict=True)
        if not math.isnan(time)
    ]
    noisy = [
        f"{name} ends at the level of rounding, because terms of its equation cancel. Read it as about 0."
        for name, is_noise in zip(model.states, run.is_noise, strict=True)
        if is_noise and name in nonnegative
    ]
    return (*_few(negative), *_few(unsuited), *_few(vanished), *_few(noisy))


def _few(warnings: list[str]) -> list[str]:
    more = len(warnings) - _SHOWN_WARNINGS
    return warnings[:_SHOWN_WARNINGS] + [f"The same holds for {more} more of the states."] * (more > 0)
