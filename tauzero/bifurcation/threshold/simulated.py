"""The growth rate of a small infection where Floquet theory does not apply: a slope, from simulation."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
import sympy as sp

from tauzero.bifurcation.floquet.switches import switching_functions
from tauzero.bifurcation.threshold.disease_free import starting_state
from tauzero.bifurcation.threshold.structure import require_invariance
from tauzero.core.frozen import FrozenMap
from tauzero.numerics.gauss_mesh import Array
from tauzero.symbolic.atoms import AGE, TIME
from tauzero.symbolic.model import Model

_SAMPLES = 4_001
_LENGTHS = (200, 1_000, 5_000)  # of the runs that are tried, in the model's longest time scale
_SETTLED = 1e-4  # relative error at which no longer run is tried
_PARTS = 3  # stretches of the fitted half whose own slopes give the error


@dataclass(frozen=True)
class SimulatedGrowth:
    rate: float
    error: float
    """How far the slopes over parts of the run lie from `rate`."""
    times: Array
    logs: Array
    """The logarithm of the size of the infection at each time."""

    @property
    def until(self) -> float:
        return float(self.times[-1])


def simulated_growth(model: Model, until: float | None = None) -> SimulatedGrowth:
    """The mean slope of log(infection), linearised, over the second half of a run without infection."""
    from tauzero.simulation import log_growth

    model.require_values()
    require_invariance(model)
    system, start = model.system, starting_state(model)
    ones = FrozenMap(dict.fromkeys(system.states, sp.S.One))
    runnable = system.cached("any history", lambda: replace(system, history=ones, initial=FrozenMap()))
    infected = [state.name for state in system.infected]
    scale = _time_scale(model)
    for end in [until] if until else scale * np.array(_LENGTHS):
        times = np.linspace(0, end, _SAMPLES)
        logs = log_growth(replace(model, system=runnable), times.tolist(), history=start, states=infected)
        late = np.arange(_SAMPLES // 2, _SAMPLES)
        rate, *parts = (_slope(times[part], logs[part]) for part in (late, *np.array_split(late, _PARTS)))
        error = max(abs(part - rate) for part in parts)
        if not error > _SETTLED * (abs(rate) + 1 / scale):
            break
    return SimulatedGrowth(rate, error, times, logs)


def _slope(times: Array, logs: Array) -> float:
    """The mean increment under a smooth window, in which oscillations cancel better than in a plain one."""
    if not np.isfinite(logs).all():
        return -math.inf
    weights = np.hanning(len(times) - 1) ** 2
    return float(weights @ (np.diff(logs) / np.diff(times)) / weights.sum())


def _time_scale(model: Model) -> float:
    """The longest delay, period or time of a switch; 1 if that is longer."""
    system = model.system
    whole = sp.Tuple(*system.dynamics).xreplace({AGE: sp.S.Zero})
    scales = [*system.lags, *(pulse.period for pulse in system.pulses)]
    scales += [memory.upper for memory in system.memories]
    scales += [2 * sp.pi / wave.args[0].diff(TIME) for wave in whole.atoms(sp.sin, sp.cos) if wave.has(TIME)]
    ramps = [f.args[0] for f in whole.atoms(sp.exp, sp.tanh, sp.atan)]
    for argument in (*switching_functions(whole), *ramps):
        if (slope := argument.diff(TIME)) != 0:
            scales.append((1 + abs(argument.xreplace({TIME: sp.S.Zero}))) / slope / 10)
    numbers = [abs(scale.xreplace(model.values)) for scale in scales]
    return max([1.0, *(float(number) for number in numbers if number.is_number and number.is_finite)])
