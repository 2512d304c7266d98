"""The growth of an infinitesimal perturbation of a solution, from the variational equation."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
import sympy as sp

from tauzero.core.errors import ComputationError, UnsupportedModelError
from tauzero.core.frozen import FrozenMap
from tauzero.core.progress import Progress
from tauzero.simulation.codegen.emitter import others
from tauzero.simulation.history import SampledHistory, Values, by_row, values_at
from tauzero.simulation.run import DEFAULT_RTOL, Run
from tauzero.simulation.stepper import layout
from tauzero.symbolic.atoms import PastTerm, symbol
from tauzero.symbolic.features import CONSTANT_DELAYS, FORCING, PULSES
from tauzero.symbolic.model import Model, Pulse, System
from tauzero.symbolic.typesetting.notation import to_text

SUPPORTS = (*CONSTANT_DELAYS, PULSES, FORCING)

_GOLDEN = (math.sqrt(5) - 1) / 2


def log_growth(
    model: Model,
    times: Sequence[float] | np.ndarray,
    *,
    history: Values | SampledHistory | None = None,
    states: Sequence[str] | None = None,
    rtol: float = DEFAULT_RTOL,
    progress: Progress | None = None,
) -> np.ndarray:
    """The logarithm of the size of a perturbation of `states` (default: all) at each of the sorted `times`.

    The perturbation is a jump at t = 0 in a generic direction, which excites every mode; a constant history
    may be a mode itself. Its size is its root mean square over the delay window together with its present
    value. It is rescaled as it goes, so it neither overflows nor underflows.
    """
    model.require(SUPPORTS, "lyapunov")
    names = model.states
    rows = tuple(by_row(dict.fromkeys(names if states is None else states, 0), names, "the perturbation"))
    run, horizon = _run(model, rows, history, rtol), float(times[-1])
    run.prepare(horizon)
    perturbation = _Perturbation(run, len(names))

    def on_pause(run: Run) -> None:
        perturbation.rescale(run)
        if progress:
            progress(run.t / horizon)

    logarithms = np.empty(len(times))
    for index, time in enumerate(times):
        run.advance(time, extrema=False, horizon=horizon, on_pause=on_pause)
        on_pause(run)
        logarithms[index] = perturbation.logarithm(run)
    return logarithms


class _Perturbation:
    """The rows of a run that are linear in the perturbation, and the factor taken out of them so far."""

    def __init__(self, run: Run, count: int) -> None:
        work, system = run.work, run.start.system
        self._states = slice(count, len(system.states))
        self._is_linear = np.zeros(work.solver.size, dtype=bool)
        self._is_linear[self._states] = True
        tangents = system.states[count:]
        self._integrals = [p.term.integrand.has(*tangents) for p in run.start.program.integrals]
        for integral in work["integrals"][self._integrals]:
            self._is_linear[integral["row"] : integral["row"] + integral["length"]] = True
        work["components"]["is_tangent"], work.solver.has_tangent = self._is_linear, 1
        self._removed = 0.0

    def rescale(self, run: Run) -> None:
        work, s = run.work, run.work.solver
        largest = float(np.abs(work["y"][self._is_linear]).max())
        if largest == 0 or 1 / layout.TANGENT_RANGE <= largest <= layout.TANGENT_RANGE:
            return
        self._removed += math.log(largest)
        with np.errstate(over="ignore"):
            work["coefficients"][: s.now, self._is_linear] /= largest
        work["y"][self._is_linear] /= largest
        work["components"]["seen"][self._states] /= largest
        work["components"]["doubt"][self._is_linear] = 0
        work["integrals"]["peak"][self._integrals] = 0
        s.is_stale = 1

    def logarithm(self, run: Run) -> float:
        """By the midpoint rule on each step within the longest discrete delay or window."""
        work, s = run.work, run.work.solver
        reach = min(run.reach, run.delay, run.t)
        edges = np.clip(work["pieces"]["start"][: s.now + 1], run.t - reach, run.t)
        inside = np.flatnonzero(np.diff(edges))
        middles = (edges[inside] + edges[inside + 1]) / 2
        past = values_at(work["pieces"][inside], work["coefficients"][inside, self._states], middles)
        weighted = past * np.sqrt(np.diff(edges)[inside] / (reach or 1))[:, None]
        values = np.abs([*weighted.ravel(), *run.state[self._states]])
        largest = values.max()
        if not 0 < largest < math.inf:
            raise ComputationError(
                f"every perturbation has vanished by t = {run.t:g}, so the exponent is minus infinity."
            )
        return self._removed + math.log(largest) + math.log(np.linalg.norm(values / largest))


def _run(model: Model, rows: tuple[int, ...], history: Values | SampledHistory | None, rtol: float) -> Run:
    system = model.system.cached(("variational", rows), lambda: _variational(model.system, rows))
    names = model.states
    if isinstance(history, SampledHistory):
        room = ((0, 0), (0, len(rows)))
        slopes = None if history.slopes is None else np.pad(history.slopes, room)
        history = SampledHistory(history.times, np.pad(history.values, room), slopes)
    elif history is not None:
        history = {names[row]: value for row, value in by_row(history, names, "the history").items()}
    direction = {state.name: 1 + (i * _GOLDEN) % 1 for i, state in enumerate(system.states[len(names) :])}
    return Run(replace(model, system=system), history=history, initial=direction, rtol=rtol)


def _variational(system: System, rows: Sequence[int]) -> System:
    """`system` with one more state for the perturbation of each of `rows`."""
    tangents = {system.states[row]: symbol(f"the perturbation of {system.states[row].name}") for row in rows}
    change = _differential(tangents)
    pulses = []
    for pulse in system.pulses:
        jumps = {tangents[s]: change(update) for s, update in pulse.updates.items() if s in tangents}
        pulses.append(Pulse(pulse.period, FrozenMap({**pulse.updates, **jumps})))
    return replace(
        system,
        states=(*system.states, *tangents.values()),
        rates=(*system.rates, *(change(system.rates[row]) for row in rows)),
        pulses=tuple(pulses),
        history=FrozenMap({**system.history, **dict.fromkeys(tangents.values(), sp.S.Zero)}),
        general=None,
    )


def _differential(tangents: dict[sp.Symbol, sp.Symbol]) -> Callable[[sp.Expr], sp.Expr]:
    """The map from an expression to its first-order change. Unlike a Jacobian it is linear in size."""

    @cache
    def change(e: sp.Expr) -> sp.Expr:
        if not e.free_symbols & tangents.keys():
            return sp.S.Zero
        if e.is_Symbol:
            return tangents[e]
        if isinstance(e, PastTerm):
            return e.variation(change)
        if e.is_Add:
            return sp.Add(*map(change, e.args))
        if e.is_Mul:
            return sp.Add(*(sp.Mul(change(f), *e.args[:i], *e.args[i + 1 :]) for i, f in enumerate(e.args)))
        if e.is_Pow:  # not e * exponent / base, which is 0/0 where the base vanishes
            return e.exp * e.base ** (e.exp - 1) * change(e.base) + e * sp.log(e.base) * change(e.exp)
        if isinstance(e, sp.Abs):
            return (2 * sp.Heaviside(e.args[0], 1) - 1) * change(e.args[0])
        if isinstance(e, sp.Min | sp.Max):
            first, other = e.args[0], others(e)
            is_first = sp.Heaviside(first - other if isinstance(e, sp.Max) else other - first, 1)
            return is_first * change(first) + (1 - is_first) * change(other)
        if isinstance(e, sp.Piecewise) and all(_is_smooth_across(e, c, tangents) for c in e.atoms(sp.Rel)):
            return sp.Piecewise(*((change(branch), condition) for branch, condition in e.args))
        if isinstance(e, sp.Heaviside | sp.sign | sp.Piecewise):
            raise UnsupportedModelError(
                f"{to_text(e):.80} jumps with the states, so the model has no variational equation. Replace "
                "the jump by a steep smooth function, such as tanh, or by min, max or abs."
            )
        return e.fdiff() * change(e.args[0])

    return change


def _is_smooth_across(e: sp.Piecewise, condition: sp.Rel, tangents: dict[sp.Symbol, sp.Symbol]) -> bool:
    """Whether `e` is evidently continuous in the perturbed states where `condition` changes."""
    if not condition.free_symbols & tangents.keys():
        return True
    gap = e.xreplace({condition: sp.true}) - e.xreplace({condition: sp.false})
    sides = (condition.lhs, condition.rhs)
    return any(not a.is_number and gap.xreplace({a: b}) == 0 for a, b in (sides, sides[::-1]))
