"""The right side and its derivatives along a whole orbit, in the coordinates that collocation works in.

Each coordinate is 0 at the Hopf point and of order 1 where the nonlinearity matters. A state that can never
reach zero is followed by its logarithm, so that a deep trough keeps its digits. A state that a conservation
law determines is left out, since it would make the problem singular.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from tauzero.bifurcation.normal_forms.hopf import HopfDirection
from tauzero.core.errors import UnsupportedModelError
from tauzero.numerics.continuous_mesh import Array
from tauzero.symbolic.algebra.rows import as_row
from tauzero.symbolic.atoms import Lag, delayed
from tauzero.symbolic.equilibria.closed_form.conservation import relations
from tauzero.symbolic.evaluation.floats import numeric_function, switches
from tauzero.symbolic.features import DISCRETE_DELAYS
from tauzero.symbolic.linear.variation import partials
from tauzero.symbolic.model import Model, System
from tauzero.symbolic.model.equilibrium import Equilibrium

SUPPORTS = (DISCRETE_DELAYS,)

_ROUNDING = 1e-13  # relative; what the solution of the collocation equations adds up to
_QUIET = 1e-3  # the least unit of a coordinate, relative to its state: one that barely moves needs no finer


class Rates(NamedTuple):
    """Along an orbit, with a row for each time."""

    value: Array
    entries: Array
    """The derivatives that `Field.pattern` lists."""
    by_parameter: Array


@dataclass(frozen=True)
class _Reduced:
    """The structure, without the states that conservation laws determine."""

    kept: list[int]
    rates: list[sp.Expr]
    weights: sp.Matrix
    """A row for each law, whose product with the states is its total."""
    lags: list[sp.Expr]
    pattern: Array
    evaluate: Callable[..., list[Any]]
    delays: Callable[..., list[Any]]


class Field:
    """`pattern` holds (lag, row, column) for each derivative that can be nonzero. Lag 0 is the present."""

    def __init__(self, model: Model, equilibrium: Equilibrium, hopf: HopfDirection) -> None:
        model.require(SUPPORTS, "orbits")
        system = model.system
        self._index = list(model.parameters).index(hopf.parameter)
        varied = system.parameters[self._index]
        reduced = self._reduced = system.cached(("orbit field", varied), lambda: _reduce(system, varied))
        if equilibrium.structural_zeros != reduced.weights.rows or (
            reduced.weights.rows
            and any(part.has(varied) for part in (reduced.weights, *system.history.values()))
        ):
            raise UnsupportedModelError(
                "'orbits' handles a family of equilibria only where a fixed sum of the present states is "
                "conserved. Remove the state that the others determine, or use 'sweep'."
            )
        point, q = np.array(equilibrium.point), abs(np.array(hopf.q))
        self._values = np.array(model.floats)
        self._weights = np.array(reduced.weights.xreplace(model.values), float).reshape(-1, len(point))
        self._totals = self._weights @ point
        self.pattern, self.kept = reduced.pattern, reduced.kept
        self._origin = point[self.kept]
        self.logarithmic = _always_positive(model, reduced, self._origin)
        size = q[self.kept] * math.sqrt(hopf.omega / abs(hopf.c1 or hopf.omega))
        size = np.where(
            self._origin != 0,
            np.clip(size, _QUIET * abs(self._origin), None),
            np.maximum(size, _QUIET * size.max()),
        )
        self._units = np.where(self.logarithmic, np.minimum(size, self._origin), size)
        self.direction = np.array(hopf.q)[self.kept] / self._units

    def lags(self, value: float) -> tuple[Array, Array]:
        """The delays, the first of them 0, and their derivatives by the parameter."""
        both = np.array(self._reduced.delays(*self._with(value)), float)
        return both[: len(both) // 2], both[len(both) // 2 :]

    def __call__(self, samples: list[Array], value: float) -> Rates:
        """The rates where the coordinates, at each lag, are `samples`."""
        states, stretch = (np.array(part) for part in zip(*map(self._states, samples), strict=True))
        columns = states.transpose(0, 2, 1).reshape(-1, states.shape[1])
        found = self._reduced.evaluate(*columns, *self._totals, *self._with(value))
        numbers = np.empty((len(found), states.shape[1]))
        for row, number in zip(numbers, found, strict=True):
            row[:] = number
        size = len(self.kept)
        rates, by_parameter = numbers[:size].T / stretch[0], numbers[size : 2 * size].T / stretch[0]
        lag, row, column = self.pattern.T
        entries = numbers[2 * size :].T * stretch[lag, :, column].T / stretch[0][:, row]
        entries[:, :size] -= rates * np.where(self.logarithmic, self._units / self._divisor, 0)
        return Rates(rates, entries, by_parameter)

    def states(self, coordinates: Array) -> Array:
        """All the model's states, with a row for each row of `coordinates`."""
        found = np.zeros((len(coordinates), self._weights.shape[1]))
        found[:, self.kept] = self._states(coordinates)[0]
        determined = [index for index in range(found.shape[1]) if index not in self.kept]
        found[:, determined] = self._totals - found @ self._weights.T
        return found

    def errors(self, coordinates: Array, value: float, period: float, tolerance: float) -> Array:
        """For each of the model's states, the size below which a value on this orbit may as well be 0.

        It is the `tolerance` of its own swing, and the rounding of the terms that drive it, which may cancel.
        A logarithm has no such floor.
        """
        kept, stretch = self._states(coordinates)
        _, row, column = self.pattern.T
        slopes = abs(self([coordinates] * len(self._reduced.lags), value).entries)
        sizes = abs(kept) / np.maximum(stretch, np.finfo(float).tiny)
        drive = np.bincount(row, (slopes * sizes[:, column]).max(axis=0) * (row != column), len(self.kept))
        response = np.maximum(2 * math.pi / period, slopes[:, : len(self.kept)].max(axis=0))
        states = self.states(coordinates)
        errors = tolerance * np.ptp(states, axis=0)
        errors[self.kept] += _ROUNDING * self._units * drive / response
        errors[np.array(self.kept)[self.logarithmic]] = 0
        determined = [index for index in range(len(errors)) if index not in self.kept]
        errors[determined] += _ROUNDING * abs(self._weights) @ abs(states).max(axis=0)
        return errors

    @property
    def _divisor(self) -> Array:
        return np.where(self.logarithmic, self._origin, 1.0)

    def _states(self, coordinates: Array) -> tuple[Array, Array]:
        """The states that are kept, and their derivatives by the coordinates."""
        shift = coordinates * self._units
        growth = np.exp(np.where(self.logarithmic, shift / self._divisor, 0))
        return np.where(self.logarithmic, self._origin * growth, self._origin + shift), self._units * growth

    def _with(self, value: float) -> Array:
        values = self._values.copy()
        values[self._index] = value
        return values


def _reduce(system: System, varied: sp.Symbol) -> _Reduced:
    everything = frozenset(system.states)
    if any(
        switch.free_symbols & everything
        for rate in system.rates
        for part in rate.atoms(sp.Heaviside, sp.sign, sp.Piecewise)
        for switch in switches(part)
    ):
        raise UnsupportedModelError("'orbits' needs a right side without jumps in the states. Use 'sweep'.")
    laws = dict(sorted(relations([as_row(rate, everything) for rate in system.rates]).items()))
    weights = sp.Matrix(len(laws), len(everything), lambda law, index: list(laws.values())[law].get(index, 0))
    totals = [sp.Dummy(real=True) for _ in laws]
    determined = {
        system.states[index]: total - sum(w * system.states[k] for k, w in law.items() if k != index)
        for total, (index, law) in zip(totals, laws.items(), strict=True)
    }
    kept = [index for index in range(len(everything)) if index not in laws]
    states = [system.states[index] for index in kept]
    rates = [_substituted(system.rates[index], determined, everything) for index in kept]
    lags = [sp.S.Zero, *system.lags]
    readings = {
        Lag(state, lag): (k, column) for k, lag in enumerate(lags) for column, state in enumerate(states)
    }
    entries = {(0, index, index): sp.S.Zero for index in range(len(kept))}  # the diagonal comes first
    for row, rate in enumerate(rates):
        for reading, derivative in partials(rate, everything):
            lag, column = readings[reading]
            entries[lag, row, column] = derivative
    hidden = {reading: sp.Dummy(real=True) for reading in readings}
    by_parameter = [rate.xreplace(hidden).diff(varied) for rate in rates]
    outputs = [expression.xreplace(hidden) for expression in (*rates, *by_parameter, *entries.values())]
    return _Reduced(
        kept,
        rates,
        weights,
        lags,
        np.array(list(entries)),
        numeric_function(outputs, [*hidden.values(), *totals, *system.parameters]),
        numeric_function([*lags, *(lag.diff(varied) for lag in lags)], system.parameters),
    )


def _substituted(
    rate: sp.Expr, determined: Mapping[sp.Symbol, sp.Expr], states: frozenset[sp.Symbol]
) -> sp.Expr:
    past = {lag: delayed(determined.get(lag.state, lag.state), states, lag.lag) for lag in rate.atoms(Lag)}
    return rate.xreplace({**determined, **past})


def _always_positive(model: Model, reduced: _Reduced, point: Array) -> Array:
    """Which states are positive now, and have a rate that is not negative at 0 while those stay positive."""
    system = model.system
    states = [system.states[index] for index in reduced.kept]
    signs = {name: sp.sign(value) * sp.Dummy(positive=True) for name, value in model.values.items()}
    positive = {state for state, value in zip(states, point, strict=True) if value > 0}

    def is_repelled(state: sp.Symbol, rate: sp.Expr) -> bool:
        readings = {r: sp.Dummy(positive=(r.state in positive) or None, real=True) for r in rate.atoms(Lag)}
        readings |= {other: sp.Dummy(positive=True) for other in positive} | {state: sp.S.Zero}
        return bool(rate.xreplace(readings | signs).is_nonnegative)

    while doubtful := {
        s for s, r in zip(states, reduced.rates, strict=True) if s in positive and not is_repelled(s, r)
    }:
        positive -= doubtful
    return np.array([state in positive for state in states])
