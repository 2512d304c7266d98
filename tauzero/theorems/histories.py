"""The histories from which claims about solutions are tested."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import sympy as sp

from tauzero.symbolic import bounded
from tauzero.symbolic.atoms import TIME, Lag, Memory
from tauzero.symbolic.equilibria.conservation import relations
from tauzero.symbolic.linearisation import rest_equations
from tauzero.symbolic.model import System
from tauzero.symbolic.rows import as_row
from tauzero.theorems.problem import Problem

DIGITS = 10  # of every sampled number, so that it prints exactly
_CONSTANT_SHARE = 0.4  # of the histories
_SIZES = ([0.0, 0.45, 0.9, 1.0], [-4.0, -0.8, 0.2, 0.7])  # log10 of a state over its scale, by quantile


@dataclass(frozen=True)
class Ramp:
    """Each state is `before` up to t = -length, and from there goes straight to `now`."""

    now: tuple[float, ...]
    before: tuple[float, ...]
    length: float

    @property
    def times(self) -> np.ndarray:
        return np.array([-self.length, 0.0])

    @property
    def values(self) -> np.ndarray:
        return np.array([self.before, self.now])

    def constant(self) -> Ramp:
        return replace(self, before=self.now)

    def rounded(self, digits: int) -> Ramp:
        now, before = (tuple(significant(value, digits) for value in row) for row in (self.now, self.before))
        return Ramp(now, before, significant(self.length, digits))

    def text(self, names: Sequence[str]) -> str:
        """As a `history:` line writes it."""
        share = f"min(1, -t/{self.length:.{DIGITS}g})"
        return ", ".join(
            f"{name} = {now:.15g}"
            + f" {'+-'[before < now]} {abs(before - now):.14g}*{share}" * (before != now)
            for name, now, before in zip(names, self.now, self.before, strict=True)
        )


def significant(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


@dataclass(frozen=True)
class Region:
    """Where histories are drawn: above `floors` (None: anywhere), and with the model's own `totals`."""

    floors: tuple[float | None, ...]
    totals: tuple[tuple[float, ...], ...]
    """The weights of each sum of states that the model conserves."""
    is_rigid: bool
    """Whether something else is conserved, so that only the model's own history is comparable."""

    def draw(self, coordinates: np.ndarray, own: np.ndarray, scales: np.ndarray, reach: float) -> Ramp:
        """The history at 2 n + 2 coordinates in [0, 1]. `own` is the model's state at t = 0."""
        count = len(own)
        now, before = (
            self._point(part, own, scales) for part in (coordinates[:count], coordinates[count:-2])
        )
        is_constant = coordinates[-2] < _CONSTANT_SHARE or not reach
        length = (reach or 1.0) * (0.05 + 0.95 * coordinates[-1])
        ramp = Ramp(tuple(now), tuple(now if is_constant else before), length)
        return self.balanced(ramp.rounded(DIGITS), own)

    def _point(self, coordinates: np.ndarray, own: np.ndarray, scales: np.ndarray) -> np.ndarray:
        point = np.empty(len(own))
        for row, (u, floor) in enumerate(zip(coordinates, self.floors, strict=True)):
            if floor is None:
                point[row] = (
                    own[row] * (abs(u - 0.5) < 0.25)
                    + np.copysign(_size(abs(2 * u - 1)), u - 0.5) * scales[row]
                )
            else:
                point[row] = floor + _size(u) * (scales[row] - floor)
        for weights in map(np.array, self.totals):
            point[weights > 0] *= (weights @ own) / (weights @ point)
        return point

    def balanced(self, ramp: Ramp, own: np.ndarray) -> Ramp:
        """`ramp` with the largest state of each total corrected for the rounding of the others."""
        rows = ramp.values
        for weights in map(np.array, self.totals):
            for row in rows:
                largest = int(np.argmax(weights * row))
                row[largest] = significant(row[largest] + weights @ (own - row) / weights[largest], 14)
        return Ramp(tuple(rows[1].tolist()), tuple(rows[0].tolist()), ramp.length)

    def holds(self, ramp: Ramp) -> bool:
        return all(
            f is None or min(pair) > f for f, *pair in zip(self.floors, ramp.now, ramp.before, strict=True)
        )

    def text(self, names: Sequence[str]) -> str:
        if self.is_rigid:
            return "the model's own history, which fixes a conserved quantity"
        bounds = [
            f"{name} > {floor:g}" for name, floor in zip(names, self.floors, strict=True) if floor is not None
        ]
        kind = (
            "positive histories"
            if set(self.floors) == {0.0}
            else "histories" + " with " * bool(bounds) + ", ".join(bounds)
        )
        return ("varied " * (kind == "histories") + kind) + " with the model's own totals" * bool(self.totals)


def _size(quantile: float) -> float:
    return 10.0 ** float(np.interp(quantile, *_SIZES))


def region_of(problem: Problem) -> Region:
    """States stay nonnegative where the file says so, or where the equations and its history agree."""
    system = problem.system
    claims_sign = any(
        predicate.name in ("positive", "persists", "extinct") for predicate in problem.predicates
    )
    generic = problem.generic.values
    key = ("history region", claims_sign, tuple(generic.items()))

    def build() -> Region:
        own = [
            system.history.get(state, sp.S.One).xreplace({TIME: sp.S.Zero}).xreplace(generic)
            for state in system.states
        ]
        floors = [0.0 if state in system.nonnegative else None for state in system.states]
        if not system.nonnegative:
            rates = [rate.xreplace(generic) for rate in system.rates]
            is_positive = all(value.is_nonnegative for value in own) and any(own)
            if is_positive and (claims_sign or all(map(_points_inward, rates, system.states))):
                floors = [0.0] * len(floors)
            else:
                floors = list(map(_barrier, rates, system.states, own))
        return Region(tuple(floors), *_totals(system, floors))

    return system.cached(key, build)


def _points_inward(rate: sp.Expr, state: sp.Symbol) -> bool:
    """Whether the rate is evidently not negative where its state is 0 and all else is positive."""
    hidden = {part: sp.Dummy() for part in rate.atoms(Lag, Memory)}
    return bounded.sign(bounded.zero_powers(rate.xreplace(hidden).xreplace({state: sp.S.Zero}))) in (0, 1)


def _barrier(rate: sp.Expr, state: sp.Symbol, own: sp.Expr) -> float | None:
    """The level below the history that a state cannot cross, such as -1 in y' = -y(t - 1) (1 + y)."""
    factors = [factor.as_base_exp() for factor in sp.Mul.make_args(bounded.factor(rate))]
    lines = [
        base
        for base, power in factors
        if power.is_positive and base.free_symbols == {state} and not base.has(Lag, Memory)
    ]
    levels = [
        -line.xreplace({state: sp.S.Zero}) / line.diff(state) for line in lines if line.diff(state).is_number
    ]
    return float(min(levels)) if levels and own.is_number and min(levels) < own else None


def _totals(system: System, floors: Sequence[float | None]) -> tuple[tuple[tuple[float, ...], ...], bool]:
    states = frozenset(system.states)
    at_rest = relations([as_row(rate, states) for rate in rest_equations(system)])
    if not at_rest or any(state not in system.history for state in states):
        return (), False
    always = list(relations([as_row(rate, states) for rate in system.rates]).values())
    rows = [row for weights in always for row in weights]
    is_plain = (
        len(always) == len(at_rest) and len(rows) == len(set(rows)) and all(floors[row] == 0 for row in rows)
    )
    if not (is_plain and all(sp.S(w).is_number and w > 0 for weights in always for w in weights.values())):
        return (), True
    return tuple(tuple(float(weights.get(row, 0)) for row in range(len(floors))) for weights in always), False
