"""Why a run cannot go on, in words that name the time, the state and the likely cause."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np

from tauzero.core.errors import ComputationError
from tauzero.simulation import layout
from tauzero.simulation.tableau import END, STAGES, WEIGHTS
from tauzero.simulation.workspace import Workspace

Cause = Literal["blow-up", "undefined", "stiff", "chattering", "too long"]

_HUGE = 1e150  # a state whose square overflows
_FAST = 1e6  # t x'/x: growth on this scale leads to a singularity within the rounding of t
_STABILITY_LIMITED = 1.0  # h |lambda|; accuracy alone keeps it near 0.1, and stability ends at 3.3
_STIFF_RATIO = (
    1e-3  # of the longest delay: with longer steps the model is not stiff, and the run is just long
)
_PATIENCE = 4e6  # steps times components: about a second, for which a slow pace may be a passing phase
_MAX_STIFF_WORK, _MAX_WORK = 5e8, 2e11  # in the same unit: minutes, and most of a day
_OVERHEAD = 3  # the fixed cost of a step, in components
_QUADRATURE_COST = 100  # of an integral without auxiliary equations, in components
_MAX_WINDOW_BYTES = 2**29


class SimulationError(ComputationError):
    """The run stopped at `time`. `state` is the one most to blame, where there is one."""

    def __init__(self, message: str, time: float, cause: Cause, state: str | None = None) -> None:
        super().__init__(message, time, cause, state)
        self.message, self.time, self.cause, self.state = message, time, cause, state

    def __str__(self) -> str:
        return self.message


def stalled(work: Workspace, names: Sequence[str]) -> SimulationError:
    """The error for a step that has shrunk to nothing."""
    s = work.solver
    at, y = f"t = {s.t:.10g}", work["y"][: s.state_count]
    row = min(s.culprit, s.state_count - 1)
    slopes = work["slopes"].reshape(STAGES, s.size)
    with np.errstate(all="ignore"):
        growth = np.nan_to_num(s.t * slopes[0, : s.state_count] / y, posinf=0) * np.array(
            [s.t - c > _FAST**-1 * s.t for c in work["components"]["born"][: s.state_count]]
        )
    if np.abs(y).max() > _HUGE or growth.max() > _FAST:
        row = int(np.argmax(np.abs(y) if np.abs(y).max() > _HUGE else growth))
        message = f"the solution blows up at {at}: {names[row]} has reached {y[row]:.3g}."
        return SimulationError(
            f"{message} Check the signs in its equation, or stop earlier.", s.t, "blow-up", names[row]
        )
    if s.quadrature_failed:
        message = (
            f"an integral cannot be evaluated at {at}: its integrand is singular or oscillates too fast."
        )
        return SimulationError(message, s.t, "undefined")
    undefined = np.argwhere(~np.isfinite(np.vstack([work["y"], slopes])[:, : s.state_count]))
    if len(undefined):
        row = int(undefined[0, 1])
        message = (
            f"the equation of {names[row]} is not a number (NaN or infinite) at {at}, where {names[row]} = "
            f"{y[row]:.3g}. The likely cause is a division by zero, or a root, logarithm or power of a negative "
            "number, in the equation, a pulse or the history."
        )
        return SimulationError(message, s.t, "undefined", names[row])
    message = (
        f"the step size fell to {s.h:.2g} at {at}, where {names[row]} = {y[row]:.3g} changes at the rate "
        f"{slopes[0, row]:.3g}. The likely cause is a singularity in its equation, or extreme stiffness."
    )
    return SimulationError(message, s.t, "stiff", names[row])


def chattering(time: float) -> SimulationError:
    return SimulationError(
        f"a switch flips back and forth without end at t = {time:.10g}: the solution slides along it "
        "(chattering). Replace the jump by a steep smooth function, such as tanh(x/0.001).",
        time,
        "chattering",
    )


class Pace:
    """Watches the progress of a run, and gives up on one that would not end in any useful time."""

    def __init__(self, names: Sequence[str], reach: float) -> None:
        self._names, self._reach = names, reach
        self._time, self._steps, self._events = 0.0, 0, 0
        self._stiffness = 0.0
        self._last_step = math.inf

    def check(self, work: Workspace) -> None:
        s = work.solver
        steps, cost = s.steps - self._steps, step_cost(work)
        is_bloated = s.now * s.size * layout.TERMS * 8 > _MAX_WINDOW_BYTES
        if steps * cost < _PATIENCE and not is_bloated:
            return
        step = (s.t - self._time) / max(steps, 1)
        is_chattering = 2 * (s.events - self._events) > steps
        is_steady, self._last_step = step < 2 * self._last_step, step
        self._time, self._steps, self._events = s.t, s.steps, s.events
        needed = (s.horizon - s.t) / step if step else math.inf
        stiffness, row = _stiffness(work)
        is_stiff = stiffness > _STABILITY_LIMITED and (step < _STIFF_RATIO * self._reach or not self._reach)
        if not is_bloated and (
            not is_steady or needed * cost < (_MAX_STIFF_WORK if is_stiff or is_chattering else _MAX_WORK)
        ):
            return
        if is_chattering:
            raise chattering(s.t)
        pace = f"steps are about {step:.2g} long, so reaching t = {s.horizon:g} would take {needed:.1g} more"
        if is_stiff:
            name = self._names[row]
            raise SimulationError(
                f"the model is too stiff at t = {s.t:.10g}: {name} relaxes so fast that {pace}. Replace its "
                "equation by its quasi-steady state, or simulate a shorter time.",
                s.t,
                "stiff",
                name,
            )
        memory = " The steps within the longest delay no longer fit in memory." * is_bloated
        raise SimulationError(
            f"the run is too long: at t = {s.t:.10g} {pace}.{memory} The likely cause is stiffness, or an "
            "oscillation or pulse that is fast on this time scale. Simulate a shorter time.",
            s.t,
            "too long",
        )


def step_cost(work: Workspace) -> int:
    s = work.solver
    quadratures = int(work["integrals"]["is_direct"].sum()) if s.integral_count else 0
    return s.size + s.lookup_count + _OVERHEAD + _QUADRATURE_COST * quadratures


def _stiffness(work: Workspace) -> tuple[float, int]:
    """Shampine's estimate of h |lambda| from the two stages at the end of the last step, and the fastest state."""
    s = work.solver
    slopes = work["slopes"].reshape(STAGES, s.size).copy()
    slopes[0] = work["coefficients"][s.now - 1, :, 1] / s.span
    with np.errstate(all="ignore"):
        weights = 1 / work["components"]["allowance"]
        change = np.abs(slopes[END] - slopes[END - 1]) * weights
        distance = np.abs((WEIGHTS[END] - WEIGHTS[END - 1]) @ slopes) * weights
        return float(change.max() / distance.max()), int(np.argmax(change[: s.state_count]))
