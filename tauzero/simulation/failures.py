"""Why a run cannot go on, in words that name the time, the state and the likely cause."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np

from tauzero.core.errors import ComputationError
from tauzero.simulation.stepper import layout
from tauzero.simulation.stepper.tableau import END, STAGES, WEIGHTS
from tauzero.simulation.workspace import Workspace

Cause = Literal["blow-up", "undefined", "stiff", "chattering", "too long"]

_HUGE = 1e150  # a state whose square overflows
_FAST = 1e6  # t x'/x: growth on this scale leads to a singularity within the rounding of t
_STABILITY_LIMITED = 1.0  # h |lambda|; accuracy alone keeps it near 0.1, and stability ends at 3.3
_STIFF_RATIO = 1e-3  # of the longest delay: with longer steps the model is not stiff, and the run just long
_CRAWL = 1e-5  # a solution that moves, but by less than this share in a step, is not what limits the steps
_PATIENCE = 3e6  # steps times components: a fraction of a second, in which a slow pace may be a passing phase
_MAX_STIFF_WORK = 5e8  # in the same unit: about a minute
_MAX_STEPS = 1e13  # of any run: steps would be lost in the rounding of t
_OVERHEAD = 3  # the fixed cost of a step, in components
_QUADRATURE_COST = 100  # of an integral without auxiliary equations, in components
_MAX_WINDOW_BYTES = 2**29


class SimulationError(ComputationError):
    """The run stopped at `time`. `state` is the one most to blame, where there is one."""

    def __init__(self, message: str, time: float, cause: Cause, state: str | None = None) -> None:
        super().__init__(message, time, cause, state)
        self.message, self.time, self.cause, self.state = message, time, cause, state


def stalled(work: Workspace, names: Sequence[str]) -> SimulationError:
    """The error for a step that has shrunk to nothing."""
    s = work.solver
    at, y = f"t = {s.t:.10g}", work["y"][: s.state_count]
    slopes = work["slopes"].reshape(STAGES, s.size)[:, : s.state_count]
    if (row := _exploding(work)) is not None:
        message = f"the solution blows up at {at}: {names[row]} has reached {y[row]:.3g}."
        remedy = "Check the signs and denominators in its equation, or stop earlier."
        return SimulationError(f"{message} {remedy}", s.t, "blow-up", names[row])
    if s.quadrature_failed:
        message = (
            f"an integral cannot be evaluated at {at}: its integrand is singular or oscillates too fast."
        )
        return SimulationError(message, s.t, "undefined")
    undefined = np.argwhere(~np.isfinite(np.vstack([y, slopes])))
    if len(undefined):
        row = int(undefined[0, 1])
        message = (
            f"the equation of {names[row]} is not a number (NaN or infinite) at {at}, where {names[row]} = "
            f"{y[row]:.3g}. The likely cause is a division by zero, or a root, logarithm or power of a "
            "negative number, in the equation, a pulse or the history."
        )
        return SimulationError(message, s.t, "undefined", names[row])
    row = min(s.culprit, s.state_count - 1)
    message = (
        f"the step size fell to {s.h:.2g} at {at}, where {names[row]} = {y[row]:.3g} changes at the rate "
        f"{slopes[0, row]:.3g}. The likely cause is a singularity in its equation, or extreme stiffness."
    )
    return SimulationError(message, s.t, "stiff", names[row])


def _exploding(work: Workspace) -> int | None:
    """The state that is huge, or that grows very fast without having just left 0."""
    s = work.solver
    y, born = work["y"][: s.state_count], work["components"]["born"][: s.state_count]
    with np.errstate(all="ignore"):
        growth = np.nan_to_num(np.minimum(s.t, s.t - born) * work["slopes"][: s.state_count] / y, posinf=0)
    sizes = np.nan_to_num(np.abs(y), posinf=0)
    if sizes.max() > _HUGE:
        return int(np.argmax(sizes))
    return int(np.argmax(growth)) if growth.max() > _FAST else None


def chattering(time: float) -> SimulationError:
    return SimulationError(
        f"a switch flips back and forth without end at t = {time:.10g}: the solution slides along it "
        "(chattering). Replace the jump by a steep smooth function, such as tanh(x/0.001).",
        time,
        "chattering",
    )


class Pace:
    """Watches the progress of a run, and gives up on one that would not end in any useful time.

    A run that is merely long is left to go on: it shows its progress, and can be interrupted.
    """

    def __init__(self, names: Sequence[str], reach: float) -> None:
        self._names, self._reach = names, reach
        self._time, self._steps, self._events, self._step = 0.0, 0, 0, 0.0
        self._state: np.ndarray | float = math.nan

    def check(self, work: Workspace) -> None:
        s = work.solver
        steps, cost = s.steps - self._steps, step_cost(work)
        is_bloated = s.now * s.size * layout.TERMS * 8 > _MAX_WINDOW_BYTES
        if steps * cost < _PATIENCE and not is_bloated:
            return
        step = (s.t - self._time) / max(steps, 1)
        is_steady, is_chattering = step <= 2 * self._step, 2 * (s.events - self._events) > steps
        fastest = self._fastest(work, step)
        self._time, self._steps, self._events, self._step = s.t, s.steps, s.events, step
        self._state = work["y"].copy()
        needed = (s.horizon - s.t) / max(step, layout.SMALLEST)
        is_hampered = is_chattering or fastest is not None or (work["trains"]["period"] < 2 * step).any()
        if is_bloated or (is_steady and needed > (_MAX_STIFF_WORK / cost if is_hampered else _MAX_STEPS)):
            pace = f"steps are about {step:.2g} long, so t = {s.horizon:g} is {needed:.1g} steps away"
            raise chattering(s.t) if is_chattering else _too_slow(s.t, pace, fastest, is_bloated)

    def _fastest(self, work: Workspace, step: float) -> str | None:
        """The state that relaxes fastest, if stability rather than accuracy is what limits the steps."""
        s, y = work.solver, work["y"]
        stiffness, row = _stiffness(work)
        is_limited = stiffness > _STABILITY_LIMITED and (step < _STIFF_RATIO * self._reach or not self._reach)
        has_moved = (np.abs(y - self._state) > 10 * s.rtol * np.abs(y)).any()
        is_crawling = has_moved and (np.abs(work["slopes"][: s.size]) * step <= _CRAWL * np.abs(y)).all()
        return self._names[row] if is_limited or (is_crawling and not s.train_count) else None


def _too_slow(time: float, pace: str, fastest: str | None, is_bloated: bool) -> SimulationError:
    if fastest is not None:
        message = (
            f"the model is too stiff at t = {time:.10g}: {fastest} relaxes so fast that {pace}. Replace its "
            "equation by its quasi-steady state, or simulate a shorter time."
        )
        return SimulationError(message, time, "stiff", fastest)
    memory = " The steps within the longest delay no longer fit in memory." * is_bloated
    message = (
        f"the run is too long: at t = {time:.10g} {pace}.{memory} The likely cause is stiffness, or an "
        "oscillation or pulse that is fast on this time scale. Simulate a shorter time."
    )
    return SimulationError(message, time, "too long")


def step_cost(work: Workspace) -> int:
    s = work.solver
    quadratures = int(work["integrals"]["is_direct"].sum()) if s.integral_count else 0
    return s.size + s.lookup_count + _OVERHEAD + _QUADRATURE_COST * quadratures


def _stiffness(work: Workspace) -> tuple[float, int]:
    """h |lambda|, from the two stages at the end of the last step, and the fastest state."""
    s = work.solver
    slopes = work["slopes"].reshape(STAGES, s.size).copy()
    slopes[0] = work["coefficients"][s.now - 1, :, 1] / s.span
    with np.errstate(all="ignore"):
        weights = 1 / work["components"]["allowance"]
        change = np.abs(slopes[END] - slopes[END - 1]) * weights
        distance = np.abs((WEIGHTS[END] - WEIGHTS[END - 1]) @ slopes) * weights
        return float(change.max() / distance.max()), int(np.argmax(change[: s.state_count]))
