"""What the engine says about the model at one set of values. Each part is computed once, on demand."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import sympy as sp

from tauzero.characteristic.matrix.floats import characteristic_matrix
from tauzero.characteristic.spectrum import count_unstable, find_roots, rightmost
from tauzero.core.errors import ComputationError, InputError
from tauzero.symbolic.atoms import AGE, TIME, Lag
from tauzero.symbolic.equilibria import find_equilibria
from tauzero.symbolic.evaluation.floats import numeric_function
from tauzero.symbolic.model import Model
from tauzero.symbolic.model.equilibrium import Equilibrium, EquilibriumSet
from tauzero.symbolic.model.past import numbers
from tauzero.theorems.claim.logic import Undecided

Built = TypeVar("Built")

CERTIFICATE = "a certificate in ball arithmetic"
FLOAT_ERROR = 1e-9  # relative: what a number from the engine is trusted to, where it gives no error
_ROOT_ERROR = 1e-9  # relative to the rates: what a root in float64 is trusted to
_FLOQUET_ERROR = 1e-6  # the same for an exponent from the discretised period map
_FAR_FROM_AXIS = 0.05  # of the fastest rate: a real root this far left has half the greatest margin
_GROWTH_WINDOWS = 3  # in which a simulated growth rate is measured; their spread is its error


@dataclass(frozen=True)
class Growth:
    """The dominant exponent of a linearisation: its real part is known to within `error`."""

    root: complex
    error: float
    rate: float
    """A typical rate of the linearisation."""
    method: str = ""

    @property
    def sign(self) -> int:
        """0 where the linearisation does not decide."""
        return 0 if abs(self.root.real) <= self.error else int(math.copysign(1, self.root.real))

    @property
    def margin(self) -> float:
        """The damping, between -1 and 1. Unlike the real part, it does not shrink with the unit of time."""
        return -self.root.real / (abs(self.root) + _FAR_FROM_AXIS * self.rate or 1.0)


class PointAnalysis:
    def __init__(self, model: Model) -> None:
        self.model = model
        self._known: dict[Hashable, Any] = {}

    def remembered(self, key: Hashable, build: Callable[[], Built]) -> Built:
        """The result of `build`. A failure is remembered too."""
        if key not in self._known:
            try:
                self._known[key] = build()
            except (ComputationError, InputError) as error:
                self._known[key] = error
        if isinstance(self._known[key], ComputationError | InputError):
            raise self._known[key]
        return self._known[key]

    @property
    def equilibria(self) -> EquilibriumSet:
        return self.remembered("equilibria", lambda: find_equilibria(self.model))

    @cached_property
    def rest_points(self) -> tuple[Equilibrium, ...]:
        """The equilibria as far as they are known: none for a model that varies in time."""
        try:
            return self.equilibria.equilibria if self.model.is_autonomous else ()
        except (ComputationError, InputError):
            return ()

    def growth(self, equilibrium: Equilibrium, careful: bool = False) -> Growth:
        """The rightmost root, leaving out structural zeros."""
        key = ("growth", equilibrium.point, careful)
        return self.remembered(key, lambda: self._growth(equilibrium, careful))

    def _growth(self, equilibrium: Equilibrium, careful: bool) -> Growth:
        model, point = self.model, equilibrium if self.model.states else None
        root = rightmost(model, point)
        if root is None:
            raise Undecided("the linearisation has no root that decides")
        strengths = characteristic_matrix(model, point).whole.magnitudes.sum(axis=0)
        rate = float(np.abs(np.linalg.eigvals(strengths)).max())
        if not careful:
            return Growth(root, _ROOT_ERROR * abs(root), rate)
        spectrum = find_roots(model, point, certify=True)
        leading = spectrum.rightmost
        if (
            leading is None
            or (leading.re > 0) != (root.real > 0)
            or (count_unstable(model, point) > 0) != (root.real > 0)
        ):
            raise Undecided("the roots and their count disagree")
        if spectrum.certified:
            return Growth(complex(leading.re, abs(leading.im)), float(leading.radius), rate, CERTIFICATE)
        return Growth(
            root, _ROOT_ERROR * (abs(root) + rate), rate, "a count of the roots by the argument principle"
        )

    def invasion(self, careful: bool = False) -> Growth:
        """The dominant Floquet exponent of the infected states at the periodic disease-free solution."""
        from tauzero.bifurcation.threshold import disease_free_solution, growth_rate

        exponent = self.remembered("floquet", lambda: growth_rate(self.model))
        rate = 1 / (self.period or 1.0)
        error = _FLOQUET_ERROR * (abs(exponent) + rate)
        if not careful or abs(exponent) <= error:
            return Growth(complex(exponent), error, rate)
        start = disease_free_solution(self.model)(np.array([1e-9 / rate]))[0]  # just after any pulse
        infected = [state.name for state in self.model.system.infected]
        simulated = self.simulated_growth(
            tuple(start.tolist()), infected, min(10 / abs(exponent), 1e4 / rate)
        )
        if simulated.sign * exponent <= 0:
            raise Undecided("a simulation does not confirm the sign of the Floquet exponent")
        return Growth(
            complex(exponent), error, rate, "the Floquet exponent and a simulation of the linearisation"
        )

    def simulated_growth(self, history: Any, states: Sequence[str] | None, span: float) -> Growth:
        """The rate at which a small change in `states` grows along a solution, after the time `span`."""
        from tauzero.simulation import log_growth

        unit = self.period or self.reach or span
        span = unit * math.ceil(max(span, 50 * self.reach, 50 * unit * bool(self.period)) / unit)
        logs = log_growth(
            self.model, span * np.arange(1, _GROWTH_WINDOWS + 2), history=history, states=states
        )
        slopes = np.diff(logs) / span
        error = 2 * float(np.ptp(slopes)) + _FLOQUET_ERROR / span
        return Growth(
            complex(slopes.mean()), error, 1 / unit, "a simulation of the linearisation in three windows"
        )

    @cached_property
    def period(self) -> float | None:
        """Of all coefficients and pulses; None if they have none in common."""
        if self.model.is_autonomous:
            return None
        from tauzero.bifurcation.floquet.clock import Clock, NotPeriodicError

        system = self.model.system
        periods = [pulse.period for pulse in system.pulses]
        try:
            cycle = system.cached("whole clock", lambda: Clock(system, system.rates, periods)).cycle(
                self.model
            )
        except NotPeriodicError:
            return None
        return None if cycle is None else cycle.period

    @cached_property
    def reach(self) -> float:
        """The longest delay. A kernel without end counts as 1 beyond its start."""
        system = self.model.system

        def build() -> Callable[..., list[Any]]:
            ends = [
                lag.lag.xreplace({AGE: memory.lower + 1 if memory.upper == sp.oo else memory.upper})
                for memory in system.memories
                for lag in memory.atoms(Lag)
            ]
            return numeric_function([sp.S.Zero, *system.lags, *ends], system.parameters)

        return float(max(system.cached("reach of the delays", build)(*self.model.floats)))

    def past(self, times: np.ndarray) -> np.ndarray:
        """The model's own history at `times`, with its initial values at 0. A state that has none is 1."""
        system = self.model.system
        function = system.cached(
            "history in time",
            lambda: numeric_function(
                [system.history.get(s, sp.S.One) for s in system.states], [TIME, *system.parameters]
            ),
        )
        with np.errstate(all="ignore"):
            values = np.array([function(time, *np.array(self.model.floats)) for time in times], dtype=float)
        for state, value in system.initial.items():
            values[times == 0, system.states.index(state)] = numbers(self.model, [value])[0]
        return values

    @cached_property
    def start(self) -> np.ndarray:
        return np.nan_to_num(self.past(np.zeros(1))[0], nan=1.0, posinf=1.0, neginf=1.0)

    @cached_property
    def scales(self) -> np.ndarray:
        """A typical size for each state: the largest in its own history and at any equilibrium."""
        sizes = np.abs(np.vstack([self.start, *(np.array(found.point) for found in self.rest_points)])).max(
            axis=0
        )
        return np.where(sizes > 0, sizes, sizes.max() or 1.0)
