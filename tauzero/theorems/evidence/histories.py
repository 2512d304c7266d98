"""The histories from which claims about solutions are tested."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import sympy as sp

from tauzero import language
from tauzero.core.errors import ComputationError, InputError
from tauzero.symbolic.algebra import bounded
from tauzero.symbolic.algebra.rows import Row, as_row
from tauzero.symbolic.atoms import TIME, Lag, Memory
from tauzero.symbolic.equilibria.closed_form.conservation import relations
from tauzero.symbolic.linear.linearisation import rest_equations
from tauzero.symbolic.model import Model
from tauzero.symbolic.model.past import at_zero, numbers, start_of
from tauzero.symbolic.model.stages import stages_of
from tauzero.theorems.claim.problem import Problem
from tauzero.theorems.evidence.compatible import compatible, tied_rows

DIGITS = 10  # of every sampled number, so that it prints exactly
_SAME_START = 1e-12  # relative: the error of a quadrature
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
    tied: tuple[int, ...] = ()
    """The states whose value at t = 0 follows from the past of the others."""
    conditions: str = ""
    """How it follows, in words."""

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

    def kept(self, ramp: Ramp, model: Model) -> Ramp | None:
        """`ramp` with the ties and the totals that `model` starts with; None if that leaves the region."""
        system = model.system
        if not (self.tied or (self.totals and system.initial)):
            return ramp
        own = _start(model) if self.totals else None
        totals = [(weights, float(weights @ own)) for weights in map(np.array, self.totals)]
        rows = compatible(model, ramp.values, ramp.length, totals)
        if rows is None:
            return None
        before, now = (tuple(significant(value, 15) for value in row) for row in rows)
        return kept if self.holds(kept := Ramp(now, before, ramp.length)) else None

    def holds(self, ramp: Ramp) -> bool:
        """A tied state may lie on its floor: a stage of length 0 is empty."""
        return all(
            floor is None or min(pair) > floor or (row in self.tied and min(pair) == floor)
            for row, (floor, *pair) in enumerate(zip(self.floors, ramp.now, ramp.before, strict=True))
        )

    def text(self, names: Sequence[str]) -> str:
        if self.is_rigid:
            reason = "meets " + self.conditions if self.conditions else "fixes a conserved quantity"
            return f"the model's own history, which {reason}"
        bounds = [
            f"{name} > {floor:g}" for name, floor in zip(names, self.floors, strict=True) if floor is not None
        ]
        kind = (
            "positive histories"
            if set(self.floors) == {0.0}
            else "histories" + " with " * bool(bounds) + ", ".join(bounds)
        )
        text = "varied " * (kind == "histories") + kind + " with the model's own totals" * bool(self.totals)
        return text + f" that meet {self.conditions}" * bool(self.conditions)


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
        own = _start(problem.generic, system.history).tolist()
        floors = [0.0 if state in system.nonnegative else None for state in system.states]
        if not system.nonnegative:
            rates = [rate.xreplace(generic) for rate in system.rates]
            is_positive = all(value >= 0 for value in own) and any(own)
            if is_positive and (claims_sign or all(map(_points_inward, rates, system.states))):
                floors = [0.0] * len(floors)
            else:
                floors = list(map(_barrier, rates, system.states, own))
        totals, is_rigid = _totals(problem, floors)
        # A ramp can keep a relation at t = 0, but not all along a past that the equations read.
        is_rigid |= any(
            state in system.delayed_states and state not in system.initial and _moves(tie)
            for state, tie in system.ties.items()
        )
        return Region(tuple(floors), totals, is_rigid, tuple(tied_rows(system)), conditions(problem.model))

    return system.cached(key, build)


def conditions(model: Model) -> str:
    """The integral conditions that every history of a search meets; empty if there are none."""
    ties = model.system.ties
    text = " and ".join(f"{state}(0) = {language.integral_text(model, tie)}" for state, tie in ties.items())
    return f"the integral condition{'s' * (len(ties) > 1)} {text}" if ties else ""


def own_text(model: Model, given: Model) -> str | None:
    """The past of `model` as a `history:` line, if the file `given` has another at the same values.

    That is so where the file's numbers met the condition of a stage at the file's values alone.
    """
    added = [state for state in model.system.ties if state not in given.system.ties]
    if not added:
        return None
    start, written = start_of(model.system), start_of(given.system)
    exact, typed = (numbers(model, [values[state] for state in added]) for values in (start, written))
    if np.allclose(exact, typed, rtol=_SAME_START, atol=0):
        return None
    members = []
    for state, past in model.system.history.items():
        now, before = (f"{x:.15g}" for x in numbers(model, [start[state], at_zero(past)]))
        before = language.number_text(past) if past.has(TIME) else before
        jumps = before != now and state in model.system.delayed_states
        members.append(f"{state} = " + (f"ifelse(t < 0, {before}, {now})" if jumps else now))
    return ", ".join(members)


def _start(model: Model, values: Mapping[sp.Symbol, sp.Expr] | None = None) -> np.ndarray:
    """The states at t = 0, or the `values` there: 1 for a state that has none, NaN where it is undefined."""
    values = start_of(model.system) if values is None else values
    try:
        return numbers(model, [at_zero(values.get(state, sp.S.One)) for state in model.system.states])
    except (ComputationError, InputError):
        return np.full(len(model.states), np.nan)


def _moves(tie: sp.Expr) -> bool:
    """Whether `tie` reads the past from t, rather than at fixed times."""
    return any(not lag.lag.has(TIME) for lag in tie.atoms(Lag))


def _points_inward(rate: sp.Expr, state: sp.Symbol) -> bool:
    """Whether the rate is evidently not negative where its state is 0 and all else is positive.

    The rate holds numbers for its parameters, so x^p is 1 at p = 0. Only a state as exponent counts as
    positive. And the answer merely keeps the search to positive histories, which a verdict says.
    """
    hidden = {part: sp.Dummy() for part in rate.atoms(Lag, Memory)}
    return bounded.sign(bounded.zero_powers(rate.xreplace(hidden).xreplace({state: sp.S.Zero}))) in (0, 1)


def _barrier(rate: sp.Expr, state: sp.Symbol, own: float) -> float | None:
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
    return float(min(levels)) if levels and float(min(levels)) < own else None


def _totals(problem: Problem, floors: Sequence[float | None]) -> tuple[tuple[tuple[float, ...], ...], bool]:
    system, states = problem.system, frozenset(problem.system.states)
    zeros = {p: value for p, value in problem.given.items() if value == 0 and p not in problem.ranges}

    def rows_of(rates: Sequence[sp.Expr]) -> list[Row]:
        """A rate that stays 0, such as that of births, may leave a total conserved."""
        closed = [rate.xreplace(zeros) for rate in rates]
        return [as_row(rate, states) for rate in (rates if sp.Tuple(*closed).has(sp.nan, sp.zoo) else closed)]

    at_rest = relations(rows_of(rest_equations(system)))
    if not at_rest or any(state not in system.history for state in states):
        return (), False
    always = list(relations(rows_of(system.rates)).values())
    # A stage without losses conserves its excess over its integral, which a tie makes 0 in every history.
    stages = [s for s in stages_of(problem.model) if s.state in system.ties and s.loss.xreplace(zeros) == 0]
    closed = sum(language.is_met(problem.model, stage) for stage in stages)
    rows = [row for weights in always for row in weights]
    is_plain = (
        len(always) + closed == len(at_rest)
        and len(rows) == len(set(rows))
        and all(floors[row] == 0 for row in rows)
    )
    if not (is_plain and all(sp.S(w).is_number and w > 0 for weights in always for w in weights.values())):
        return (), True
    return tuple(tuple(float(weights.get(row, 0)) for row in range(len(floors))) for weights in always), False
