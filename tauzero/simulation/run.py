"""One solution of a model, advanced on demand."""

from __future__ import annotations

import copy
import ctypes
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from tauzero.core.errors import InputError
from tauzero.core.progress import Progress
from tauzero.simulation import failures
from tauzero.simulation.codegen import machine
from tauzero.simulation.history import SampledHistory, Values
from tauzero.simulation.start import Start
from tauzero.simulation.stepper import layout
from tauzero.simulation.stepper.tableau import SUMS
from tauzero.simulation.workspace import Workspace, row_type
from tauzero.symbolic.model import Model

DEFAULT_RTOL = 1e-8
RTOL_RANGE = (1e-14, 0.1)  # below, rounding decides; above, the error estimate means nothing
_SLICE = 200_000  # steps times components between two turns of Python: a few hundredths of a second
_NOISY = 100.0  # rounding errors of one step
_PEAK_ROOM = 1_024
_PEAKS_IN_A_STEP = 8
_PANEL_ROOM = 8_192


@dataclass(frozen=True)
class Segment:
    """What was observed from `start` to `end`. The states are in the model's order.

    Extrema and maxima come from the dense output, not from samples. `first_negative` is NaN for a state that
    stayed at or above 0. `maxima[i]` has a row (time, value) for each local maximum of state i.
    """

    start: float
    end: float
    t: np.ndarray
    values: np.ndarray
    final: np.ndarray
    minimum: np.ndarray
    maximum: np.ndarray
    time_of_minimum: np.ndarray
    time_of_maximum: np.ndarray
    first_negative: np.ndarray
    maxima: tuple[np.ndarray, ...]


class Run:
    """A solution that starts at t = 0, by an adaptive Runge-Kutta method of order 5.

    `history`, `initial` and `parameters` are data that take the place of the model's own, and compile
    nothing. Each step's error in a state is held to `rtol` times its size plus `atol`, which by default is 0
    and never applies to a nonnegative state. Memory holds the delay window, not the whole solution.
    """

    def __init__(
        self,
        model: Model,
        *,
        history: Values | SampledHistory | None = None,
        initial: Values | None = None,
        parameters: Mapping[str, float] | None = None,
        rtol: float = DEFAULT_RTOL,
        atol: float | None = None,
    ) -> None:
        if not RTOL_RANGE[0] <= rtol <= RTOL_RANGE[1]:
            raise InputError(f"--rtol must lie between {RTOL_RANGE[0]:g} and {RTOL_RANGE[1]:g}, not {rtol}.")
        if atol is not None and not 0 <= atol < math.inf:
            raise InputError(f"--atol must be a finite number, 0 or more, not {atol}.")
        self.names, self.rtol, self.atol = model.states, rtol, atol or 0.0
        self.start = Start(model, history, initial, parameters)
        self.work = Workspace()
        self.reach = 0.0
        self._pace: failures.Pace | None = None

    @property
    def t(self) -> float:
        return self.work.solver.position

    @property
    def state(self) -> np.ndarray:
        return (self.work["components"]["seen"][: len(self.names)] if self._pace else self.start.y).copy()

    @property
    def steps(self) -> int:
        return self.work.solver.steps

    @property
    def rejected(self) -> int:
        return self.work.solver.rejected

    @property
    def delay(self) -> float:
        """The longest discrete delay or finite window, once the run is prepared."""
        widths = self.work["integrals"]["width"]
        return float(max(self.start.lags.max(initial=0), widths[np.isfinite(widths)].max(initial=0)))

    @property
    def is_noise(self) -> np.ndarray:
        """For each state, whether it is now so small that the rounding of its equation decides its value."""
        noise = self.work["components"]["noise"][: len(self.names)] * self.work.solver.span
        return (self.state != 0) & (np.abs(self.state) < _NOISY * noise)

    @property
    def underflow(self) -> np.ndarray:
        """When each state first decayed below 1e-302, from where it counts as 0; NaN if it has not."""
        count = len(self.names)
        return self.work["components"]["underflow"][:count].copy() if self._pace else np.full(count, np.nan)

    def copy(self) -> Run:
        """An independent run that goes on exactly as this one would."""
        other = copy.copy(self)
        other.work, other._pace = copy.copy(self.work), copy.copy(self._pace)
        return other

    def windows(self, edges: Sequence[float]) -> tuple[np.ndarray, np.ndarray]:
        """The least and greatest value of each state between each two of `edges`: one row for each window."""
        self.advance(edges[0], extrema=False, horizon=edges[-1])
        segments = [self.advance(end, horizon=edges[-1]) for _, end in pairwise(edges)]
        return np.array([s.minimum for s in segments]), np.array([s.maximum for s in segments])

    def advance(
        self,
        until: float,
        *,
        at: ArrayLike = (),
        extrema: bool = True,
        maxima: bool = False,
        horizon: float | None = None,
        progress: Progress | None = None,
        on_pause: Callable[[Run], None] | None = None,
    ) -> Segment:
        """Go on to `until`, and report the states at the sorted times `at`; at a pulse, the value before it.

        A step ends on `horizon`, which by default is `until`. Runs with one horizon take the same steps,
        however they are divided into segments. `on_pause` is called between steps, every few thousand.
        """
        start, until, times = self.t, float(until), np.array(at, dtype=float, ndmin=1)
        horizon = until if horizon is None else float(horizon)
        if not start <= until <= horizon < math.inf:
            raise InputError(f"a run at t = {start:g} cannot go on to t = {until:g}.")
        if len(times) and not (
            times[-1] <= until and (np.diff(times) >= 0).all() and ((times >= start) | (times < 0)).all()
        ):
            raise InputError(f"output times must be sorted, and lie between {start:g} and {until:g}.")
        self.prepare(horizon or 1.0)
        self._watch(times, extrema or maxima, maxima)
        s = self.work.solver
        s.until, s.horizon = until, horizon
        peaks = self._drive(progress, on_pause)
        return self._segment(start, times, peaks)

    def prepare(self, duration: float) -> None:
        """Lay out the stepper's memory for a run of about `duration`, unless that has been done."""
        if self._pace is None:
            self.work, self.reach = self.start.workspace(duration, self.rtol, self.atol)
            self._pace = failures.Pace(self.names, self.reach)

    def _watch(self, times: np.ndarray, extrema: bool, maxima: bool) -> None:
        """Tell the stepper what to record."""
        work, s = self.work, self.work.solver
        work.align("sums", SUMS * s.size)
        work["functions"] = self.start.program.functions
        work["times"], work["values"] = times, np.empty((len(times), s.state_count))
        s.time_count, s.next_time = len(times), int(np.searchsorted(times, 0, side="right"))
        if s.next_time:
            work["values"][: s.next_time] = self.start.past(times[: s.next_time])
        states = work["components"][: s.state_count]
        seen = states["seen"] if extrema else np.nan
        states["minimum"] = states["maximum"] = seen = np.where(
            np.abs(seen) <= states["doubt"], np.maximum(seen, 0), seen
        )
        states["time_of_minimum"] = states["time_of_maximum"] = s.position if extrema else np.nan
        states["first_negative"] = np.where(seen < -states["allowance"], s.position, np.nan)
        if maxima and not s.wants_peaks:
            states["is_rising"], states["turn"], states["time_of_turn"] = 0, seen, s.position
        s.wants_extrema, s.wants_peaks, s.peak_count, s.peak_limit = extrema, maxima, 0, _PEAK_ROOM
        if maxima:
            work["peaks"] = np.empty(_PEAK_ROOM + 2 * _PEAKS_IN_A_STEP * s.state_count, row_type(layout.Peak))
        if s.integral_count and not (s.panel_room and len(work["panels"])):
            work["panels"], s.panel_room = np.empty(_PANEL_ROOM, dtype=row_type(layout.Panel)), _PANEL_ROOM

    def _drive(self, progress: Progress | None, on_pause: Callable[[Run], None] | None) -> list[np.ndarray]:
        """Call the stepper in slices, between which Python can report progress and notice Ctrl-C."""
        assert self._pace is not None
        work, s, stepper = self.work, self.work.solver, machine.stepper()
        start, peaks = s.position, []
        while True:
            self._provide()
            status = stepper(ctypes.addressof(s))
            if s.peak_count:
                peaks.append(work["peaks"][: s.peak_count].copy())
                s.peak_count = 0
            if status == layout.DONE:
                return peaks
            if status == layout.STALLED:
                raise failures.stalled(work, self.names)
            if status != layout.PAUSED:
                raise failures.chattering(s.t)
            self._pace.check(work)
            work.forget(self.reach)
            if on_pause:
                on_pause(self)
            if progress:
                progress((s.position - start) / (s.until - start))

    def _provide(self) -> None:
        """Give the stepper room, a budget of steps, and the switches in t that lie ahead."""
        work, s = self.work, self.work.solver
        if s.now + 1 >= s.piece_room:
            work.make_room()
        s.budget = 1 + _SLICE // failures.step_cost(work)
        if s.marks_known <= s.t * (1 + layout.SAME_TIME) and s.horizon > s.t:
            edges = np.array([s.marks_known, max(s.horizon, 2 * s.marks_known)])
            marks, s.marks_known = self.start.program.features.find(edges, self.start.values)
            ahead = work["marks"][s.next_mark : -1].tolist()
            work.fill("marks", layout.Mark, [*ahead, *marks, (math.inf, 0)])
            s.next_mark = 0

    def _segment(self, start: float, times: np.ndarray, peaks: list[np.ndarray]) -> Segment:
        count = len(self.names)
        states, values = self.work["components"][:count].copy(), self.work["values"]
        values[np.abs(values) < layout.SMALLEST] = 0.0
        maxima: tuple[np.ndarray, ...] = (np.empty((0, 2)),) * count
        if peaks:
            found = np.concatenate(peaks)
            pairs = np.column_stack([found["time"], found["value"]])
            maxima = tuple(pairs[found["state"] == row] for row in range(count))
        extrema = ("minimum", "maximum", "time_of_minimum", "time_of_maximum", "first_negative")
        found_extrema = {name: states[name] for name in extrema}
        return Segment(start, self.t, times, values, states["seen"], maxima=maxima, **found_extrema)
