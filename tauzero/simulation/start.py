"""Setting up a run: from values and a history to a `Workspace` at t = 0."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import partial

import numpy as np

from tauzero.core.errors import ComputationError, InputError, UnsupportedModelError, did_you_mean
from tauzero.simulation.codegen.program import Program, program_of
from tauzero.simulation.history import SampledHistory, Values, by_row, constant_pieces, values_at
from tauzero.simulation.integrals import Window, window_of
from tauzero.simulation.stepper import layout
from tauzero.simulation.stepper.tableau import STAGES
from tauzero.simulation.workspace import Workspace, row_type
from tauzero.symbolic.atoms import TIME, Memory
from tauzero.symbolic.evaluation.floats import numeric_function
from tauzero.symbolic.features import CONSTANT_DELAYS, FORCING, PULSES
from tauzero.symbolic.model import Model

SUPPORTS = (*CONSTANT_DELAYS, PULSES, FORCING)

_FIRST_STEP = 1e-6  # of the duration: growing from there costs a few steps, and no period is strided over
_MAX_CARRIED = 400  # stops that one discontinuity may give rise to; higher orders are left to error control
_SPARE_HISTORY = 1e-9  # relative, so that rounding cannot put a delayed time before the stored history
_MAX_HISTORY_SEARCHES = 20


class Start:
    """The checked values and history of one run."""

    def __init__(
        self,
        model: Model,
        history: Values | SampledHistory | None,
        initial: Values | None,
        parameters: Mapping[str, float] | None,
    ) -> None:
        model.require(SUPPORTS, "simulate")
        names = model.states
        self.table = None
        if isinstance(history, SampledHistory):
            history.pieces(len(names), -1.0)  # refuses a faulty table
            self.table, history = history, history.values[-1]
        given = {} if history is None else by_row(history, names, "the history")
        if parameters and not _are_plain(model, parameters):
            model, parameters = model.with_parameters(parameters), None
        self.system = model.system
        _require(model, given, parameters)
        program = self.program
        self.x = np.zeros(program.size)
        self.values = np.array(model.floats)
        for name, value in (parameters or {}).items():
            self.values[[p.name for p in self.system.parameters].index(name)] = value
        self.x[layout.FIRST_PARAMETER : layout.FIRST_PARAMETER + len(self.values)] = self.values
        self._integrals = self._needed_integrals(given)
        self._integrate(self.x, 0.0, self._integrals)
        program.call(layout.CONSTANTS, self.x, self.x)
        self.lags = self.x[program.lag_slots]
        if parameters and not self._is_admissible():
            model.with_parameters(parameters).require_values()
        self.lags = np.maximum(self.lags, 0)
        self.has_formula = program.has_formula.copy()
        self.has_formula[list(given)] = False
        self.before = self._formula(0.0)
        self.before[list(given)] = list(given.values())
        self.y = self.before.copy()
        jumps = {row: self.x[slot] for row, slot in program.initial_slots.items() if row not in given}
        jumps |= {} if initial is None else by_row(initial, names, "the initial value")
        self.y[list(jumps)] = list(jumps.values())
        for row in np.flatnonzero(~np.isfinite(self.y)):
            raise InputError(f"the history of {names[row]} is not a finite real number at t = 0.")

    @property
    def program(self) -> Program:
        return program_of(self.system)

    def past(self, times: np.ndarray) -> np.ndarray:
        """The states at times up to 0, where they have their initial values."""
        values = np.tile(self.before, (len(times), 1))
        if self.table is not None:
            pieces, coefficients = self.table.pieces(len(self.y), -1.0)
            index = np.maximum(np.searchsorted(pieces["start"], times, side="right") - 1, 0)
            values = values_at(pieces[index], coefficients[index], times)
        elif self.has_formula.any():
            for row, time in zip(values, times.tolist(), strict=True):
                row[self.has_formula] = self._formula(time)[self.has_formula]
        values[times == 0] = self.y
        return values

    def workspace(self, duration: float, rtol: float, atol: float) -> tuple[Workspace, float]:
        """The stepper's memory for a run of about `duration`, and how far back it reads the solution."""
        program, work = self.program, Workspace()
        s = work.solver
        s.rtol, s.h, s.first_step = rtol, _FIRST_STEP * duration, _FIRST_STEP * duration
        s.state_count = len(self.y)
        s.first_switch, s.lookup_count = program.first_switch, program.lookup_count
        s.order, s.marks_known = layout.JUMP, 0.0 if program.features.arguments else math.inf
        work["x"] = self.x.copy()
        work.fill("reads", layout.Read, program.reads)
        lags = self.lags.tolist()
        lookups = [(lag, *at, 0) for lag, at in zip(lags, program.lookups, strict=True)]
        work.fill("lookups", layout.Lookup, lookups)
        work.fill("marks", layout.Mark, [(math.inf, layout.SMOOTH)])
        trains = [(self.x[slot], 0, layout.HISTORY + 1 + i) for i, slot in enumerate(program.period_slots)]
        s.train_count = work.fill("trains", layout.Train, trains)
        switches = [(slot, 0, 0, 0) for slot in program.switch_slots]
        s.switch_count = work.fill("switches", layout.Switch, switches)
        windows = [window_of(plan, self.system, self.x, duration) for plan in program.integrals]
        _place_integrals(work, windows)
        self._place_components(work, atol)
        discrete = lags[: program.lookup_count]
        s.shortest_lag = min((lag for lag in discrete if lag > 0), default=math.inf)
        moving = [(lags[i], w) for p, w in zip(program.integrals, windows, strict=True) for i in p.lookups]
        _place_carriers(work, {*discrete, *(lag + age for lag, w in moving for age in w.corners)} - {0.0})
        self._place_history(work, max([*discrete, *(lag + w.edges[-1] for lag, w in moving)], default=0.0))
        return work, max([*discrete, *(lag + w.reach for lag, w in moving)], default=0.0)

    def _formula(self, time: float) -> np.ndarray:
        values = np.empty(len(self.system.states))
        x = self.x.copy()
        x[layout.PAST] = x[layout.PAST_SIDE] = time
        if time and (moving := [memory for memory in self._integrals if memory.has(TIME)]):
            self._integrate(x, time, moving)
            self.program.call(layout.CONSTANTS, x, x)
        self.program.call(layout.HISTORY, x, values)
        return values

    def _needed_integrals(self, given: Mapping[int, float]) -> list[Memory]:
        """The integrals in the past of the states that keep the model's own."""
        system = self.system
        found: list[Memory] = []
        for row, state in enumerate(system.states if self.program.given_integrals else ()):
            for table in (system.history, system.initial) if row not in given else ():
                memories = table[state].atoms(Memory) if state in table else ()
                if state in system.delayed_states and any(memory.has(TIME) for memory in memories):
                    raise UnsupportedModelError(
                        f"{state} is delayed, so its history cannot be an integral that changes with t. Give "
                        f"it a plain history, and the integral in a line 'initial: {state} = ...'."
                    )
                found += memories
        return found

    def _integrate(self, x: np.ndarray, time: float, memories: list[Memory]) -> None:
        for memory in memories:
            build = partial(numeric_function, [memory], [TIME, *self.system.parameters])
            function = self.system.cached(("integral in the history", memory), build)
            with np.errstate(all="ignore"):
                value = complex(function(np.float64(time), *self.values)[0])
            x[self.program.given_integrals[memory]] = math.nan if value.imag else value.real

    def _is_admissible(self) -> bool:
        program = self.program
        is_plain = not program.integrals and np.isfinite(self.x).all() and (self.lags >= 0).all()
        return bool(is_plain and (self.x[program.period_slots] > 0).all())

    def _place_components(self, work: Workspace, atol: float) -> None:
        s = work.solver
        components = work["components"] = np.zeros(s.size, dtype=row_type(layout.Component))
        components["atol"][: s.state_count] = np.where(self.program.is_nonnegative, 0, atol)
        components["has_formula"][: s.state_count] = self.has_formula
        components["seen"][: s.state_count] = self.y
        components["born"], components["underflow"] = -math.inf, math.nan
        work["y"] = np.concatenate([self.y, np.zeros(s.size - s.state_count)])
        for name in ("stage", "result", "formula"):
            work[name] = np.zeros(s.size)
        work["slopes"] = np.zeros(STAGES * s.size)
        work["out"] = np.zeros(s.first_switch + s.switch_count + 1)

    def _place_history(self, work: Workspace, reach: float) -> None:
        s = work.solver
        earliest = -max(reach * (1 + _SPARE_HISTORY), s.first_step)
        if self.table is None:
            pieces, coefficients = constant_pieces(self.before, self._history_marks(reach), earliest)
        else:
            pieces, coefficients = self.table.pieces(s.state_count, earliest)
        s.now = len(pieces)
        work["pieces"] = np.append(pieces, np.zeros(1, dtype=pieces.dtype))
        work["coefficients"] = np.zeros((s.now + 1, s.size, layout.TERMS))
        work["coefficients"][:-1, : s.state_count] = coefficients

    def _history_marks(self, reach: float) -> list[tuple[float, int]]:
        features, searched = self.program.past_features, -reach
        marks: list[tuple[float, int]] = []
        for _ in range(_MAX_HISTORY_SEARCHES):
            if searched == 0 or not features.arguments:
                return [(time, order) for time, order in marks if time < -layout.SAME_TIME * reach]
            found, searched = features.find(np.array([searched, 0.0]), self.values)
            marks += found
        raise ComputationError(f"the history switches more than {len(marks)} times within the longest delay.")


def _are_plain(model: Model, parameters: Mapping[str, float]) -> bool:
    """Whether these values can go straight into x: the structure stays, and none is missing."""
    for name in parameters.keys() - model.parameters.keys():
        raise InputError(f"'{name}' is not a parameter.{did_you_mean(name, model.parameters)}")
    return model.system.general is None and not model.valueless


def _require(model: Model, given: Mapping[int, float], parameters: Mapping[str, float] | None) -> None:
    system = model.system
    own = [state for row, state in enumerate(system.states) if row not in given]
    if not given or any(state not in system.history for state in own):
        model.require_history()
    elif not parameters:
        model.require_values(
            *(past[s] for past in (system.history, system.initial) for s in own if s in past)
        )


def _place_integrals(work: Workspace, windows: list[Window]) -> None:
    s = work.solver
    edges: list[float] = []
    leaks = [0.0] * s.state_count
    for window in windows:
        window.integral.row, window.integral.first_edge = len(leaks), len(edges)
        edges += window.edges
        leaks += window.leaks
        window.integral.last_edge = len(edges)
    s.size, s.integral_count = len(leaks), len(windows)
    work["edges"], work["leaks"] = np.array(edges), np.array(leaks)
    content = bytearray(b"".join(bytes(window.integral) for window in windows))
    work["integrals"] = np.frombuffer(content, dtype=row_type(layout.Integral))


def _place_carriers(work: Workspace, lags: set[float]) -> None:
    s = work.solver
    s.carrier_count = work.fill("carriers", layout.Carrier, ((lag, 0) for lag in sorted(lags)))
    depths = range(layout.BEND + 1, layout.SMOOTH)
    s.deepest = max((d for d in depths if math.comb(len(lags) + d, d) <= _MAX_CARRIED), default=layout.BEND)
