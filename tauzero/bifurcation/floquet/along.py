"""Expressions of a model, evaluated along a periodic solution."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp

from tauzero.bifurcation.floquet.clock import Cycle
from tauzero.bifurcation.floquet.memory import Window
from tauzero.numerics.gauss_mesh import Array, Curve, Mesh
from tauzero.symbolic.atoms import AGE, TIME, Lag, Memory
from tauzero.symbolic.evaluation.floats import numeric_function
from tauzero.symbolic.model import System


@dataclass(frozen=True)
class Setting:
    """Where expressions are evaluated."""

    mesh: Mesh
    """That of the curve, or a refinement of it."""
    curve: Curve
    values: Array
    """Of the parameters."""
    cycle: Cycle
    reach: float = 1.0
    """Kernels are followed this many times as far as their mass alone asks for."""


class Along:
    """Expressions in time, age, and the present and past of `states`, the components of the curve."""

    def __init__(self, system: System, states: Sequence[sp.Symbol], expressions: Sequence[sp.Expr]) -> None:
        whole = sp.Tuple(*expressions)
        memories = list(sp.ordered(whole.atoms(Memory)))
        outside = whole.xreplace({memory: sp.Dummy() for memory in memories})
        lags = list(sp.ordered(outside.atoms(Lag)))
        present = outside.xreplace({lag: sp.Dummy() for lag in lags}).free_symbols
        reads = [(state, sp.S.Zero) for state in states if state in present] + [lag.args for lag in lags]
        delays = list(dict.fromkeys(delay for _, delay in reads))
        self._size = len(expressions)
        self._reads = [(delays.index(delay), states.index(state)) for state, delay in reads]
        self._delays = numeric_function(delays, [AGE, *system.parameters])
        self._memories = [(Window(system, m), Along(system, states, [m.integrand])) for m in memories]
        atoms = [Lag(state, delay) for state, delay in reads]
        self._function = numeric_function(expressions, [TIME, AGE, *atoms, *memories, *system.parameters])

    def __call__(self, setting: Setting, times: Array, ages: Array | float = 0.0) -> Array:
        """The value of each expression, along a new first axis. With a `Memory`, `times` has one axis."""
        past = [setting.curve(times - delay) for delay in self._delays(ages, *setting.values)]
        atoms = [past[delay][..., state] for delay, state in self._reads]
        integrals = [_integral(window, integrand, setting, times) for window, integrand in self._memories]
        results = np.empty((self._size, *np.broadcast_shapes(times.shape, np.shape(ages))))
        for row, value in enumerate(self._function(times, ages, *atoms, *integrals, *setting.values)):
            results[row] = value
        return results


def _integral(window: Window, integrand: Along, setting: Setting, times: Array) -> Array:
    total = np.zeros(len(times))
    for panels in window.panels(times, setting.mesh, setting.values, setting.reach):
        samples = integrand(setting, times[panels.owners, None], panels.ages)[0]
        total += np.bincount(panels.owners, (samples * panels.weights).sum(axis=1), len(times))
    return total
