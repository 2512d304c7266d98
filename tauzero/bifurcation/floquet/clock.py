"""The common period of a model's coefficients and pulses, and a first mesh that respects them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import sympy as sp

from tauzero.bifurcation.floquet.switches import sign_changes, switching_functions
from tauzero.core.errors import ComputationError
from tauzero.numerics.gauss_mesh import SAME_TIME, Array, Mesh, Resolution
from tauzero.symbolic.atoms import AGE, TIME, Lag, Memory
from tauzero.symbolic.evaluation.floats import numeric_function
from tauzero.symbolic.model import Model, System

MAX_CYCLES = 800  # of the shortest period in the common one: daily and yearly rhythms together fit

_SAME_RATIO = 1e-13  # two periods whose ratio is this near a fraction are commensurate
_ELEMENTS_PER_CYCLE = 3
_SAMPLES_PER_CYCLE = 2_048  # on which coefficients are searched for switches and spikes
_MAX_SAMPLES = 100_000
_SPIKE = 1e-4  # of a coefficient's range: a mesh that misses less has noticed every feature
_SPIKE_ROUNDS = 12
_ECHOES = 40  # edges for discontinuities that delays carry forward; later echoes are left to refinement

Trains = tuple[int, ...]
"""The trains of pulses that fire together. They act one after another, in this order."""


class NotPeriodicError(ComputationError):
    """Floquet theory does not apply, or the period is too long to resolve. Simulation still works."""


@dataclass(frozen=True)
class Cycle:
    """One common period at given values."""

    period: float
    shortest: float
    pulses: Mapping[Trains, Sequence[float]]
    """The times in [0, period) at which pulses act."""


class Clock:
    """How some expressions of a system, and the trains of pulses with these `periods`, depend on time."""

    def __init__(self, system: System, expressions: Sequence[sp.Expr], periods: Sequence[sp.Expr]) -> None:
        whole = sp.Tuple(*expressions)
        self._states = frozenset(system.states)
        self._forcings = list(dict.fromkeys(f for e in expressions for f in self._forcings_in(e)))
        self._trains = len(periods)
        waves = {wave: wave.args[0].diff(TIME) for wave in whole.atoms(sp.sin, sp.cos, sp.tan)}
        plain = {wave: slope for wave, slope in waves.items() if slope.free_symbols <= set(system.parameters)}
        self._timing = numeric_function([*periods, *sp.ordered(set(plain.values()))], system.parameters)
        self._hidden = {wave: sp.Dummy() for wave in plain}
        self._trends = [e for e in expressions if e.xreplace(self._hidden).has(TIME)]
        present = [s.xreplace({AGE: sp.S.Zero}) for s in switching_functions(expressions) if s.has(TIME)]
        arguments = [TIME, *system.parameters]
        self._switches = [numeric_function([s], arguments) for s in present if self._is_forcing(s)]
        self._coefficients = numeric_function(self._forcings, arguments)
        delays = {lag.lag.xreplace({AGE: sp.S.Zero}) for lag in whole.atoms(Lag)}
        delays |= {end for memory in whole.atoms(Memory) for end in memory.args[1:] if end != sp.oo}
        self._delays = numeric_function(list(sp.ordered(delays)), system.parameters)

    def _is_forcing(self, expression: sp.Expr) -> bool:
        plain = self._states.isdisjoint(expression.free_symbols) and not expression.has(Memory, AGE)
        return plain and expression.has(TIME) and isinstance(expression, sp.Expr)

    def _forcings_in(self, expression: sp.Expr) -> Iterator[sp.Expr]:
        if self._is_forcing(expression):
            yield expression
        elif isinstance(expression, Memory):
            yield from self._forcings_in(expression.integrand.xreplace({AGE: sp.S.Zero}))
        elif expression.has(TIME):
            for part in expression.args:
                yield from self._forcings_in(part)

    def cycle(self, model: Model) -> Cycle | None:
        """The common period; None if nothing depends on time. NotPeriodicError where there is none."""
        zeros = {parameter: value for parameter, value in model.values.items() if value == 0}
        if any(trend.xreplace(self._hidden).xreplace(zeros).has(TIME) for trend in self._trends):
            culprits = [f for f in self._forcings if f.xreplace(self._hidden).has(TIME)] or self._trends
            raise NotPeriodicError(
                f"the coefficient {model.coefficient_text(culprits[0])} is not periodic in t."
            )
        numbers, trains = [float(x) for x in self._timing(*np.array(model.floats))], self._trains
        periods = numbers[:trains] + [2 * math.pi / abs(slope) for slope in numbers[trains:] if slope]
        if not periods:
            return None
        shortest = min(periods)
        ratios = [Fraction(period / shortest).limit_denominator(MAX_CYCLES) for period in periods]
        cycles = math.lcm(*(ratio.numerator for ratio in ratios))
        if cycles > MAX_CYCLES or any(
            abs(ratio * shortest - period) > _SAME_RATIO * period
            for ratio, period in zip(ratios, periods, strict=True)
        ):
            listed = ", ".join(dict.fromkeys(f"{period:.10g}" for period in sorted(periods)))
            raise NotPeriodicError(
                f"the periods {listed} have no common multiple within {MAX_CYCLES} times the shortest."
            )
        common = max(periods) * int(cycles / max(ratios))
        return Cycle(common, shortest, _pulses([int(cycles / ratio) for ratio in ratios[:trains]], common))

    def mesh(self, model: Model, cycle: Cycle, resolution: Resolution) -> Mesh:
        """A mesh with an edge at each pulse and switch and at their first echoes, that sees every spike."""
        values, period = np.array(model.floats), cycle.period
        count = min(_MAX_SAMPLES, round(_SAMPLES_PER_CYCLE * period / cycle.shortest))
        grid = (np.arange(-2, count + 2) + 0.5) * (period / count)
        breaks = [time for times in cycle.pulses.values() for time in times]
        for switch in self._switches:
            breaks += list(sign_changes(switch, values, grid))
        edges = _with_echoes(breaks, np.array(self._delays(*values), float), period, resolution.order)
        mesh = Mesh(np.append(_distinct(np.append(edges, 0), period), period), resolution)
        pieces = np.ceil(mesh.widths * _ELEMENTS_PER_CYCLE / cycle.shortest - SAME_TIME)
        mesh = mesh.divided(pieces.astype(int))
        return self._seeing_spikes(mesh, grid[2:-2], values) if self._forcings else mesh

    def _seeing_spikes(self, mesh: Mesh, grid: Array, values: Array) -> Mesh:
        def sampled(times: Array) -> Array:
            return np.array(np.broadcast_arrays(times, *self._coefficients(times, *values))[1:], float)

        wanted = sampled(grid)
        allowed = _SPIKE * np.ptp(wanted, axis=1) + SAME_TIME * np.abs(wanted).max(axis=1)
        for _ in range(_SPIKE_ROUNDS):
            index, positions = mesh.locate(grid)
            seen = np.einsum("fgn,gn->fg", sampled(mesh.times)[:, index], mesh.element.basis(positions))
            missed = index[(np.abs(seen - wanted) > allowed[:, None]).any(axis=0)]
            if not len(missed):
                break
            mesh = mesh.divided(1 + np.isin(np.arange(len(mesh)), missed))
        return mesh


def _pulses(firings: Sequence[int], period: float) -> dict[Trains, list[float]]:
    """The times of the pulses, where each train fires its number of times in the period."""
    times: dict[Trains, list[float]] = {}
    for phase in dict.fromkeys(Fraction(number, count) for count in firings for number in range(count)):
        together = tuple(train for train, count in enumerate(firings) if count % phase.denominator == 0)
        times.setdefault(together, []).append(float(phase) * period)
    return times


def _with_echoes(breaks: Sequence[float], delays: Array, period: float, depth: int) -> Array:
    """Each delay repeats a discontinuity later, in the next higher derivative."""
    known = _distinct(np.array(breaks), period)
    most = _ECHOES + 3 * len(known)
    for _ in range(depth // 2):
        more = _distinct(np.append(known, known[:, None] + delays), period)
        if len(more) > most:
            break
        known = more
    return known


def _distinct(times: Array, period: float) -> Array:
    """The times modulo the period, in order, without those that repeat another up to rounding."""
    close = SAME_TIME * period
    phases = np.sort((times + close) % period - close)
    phases[phases <= close] = 0
    return phases[np.diff(phases, prepend=-period) > close]
