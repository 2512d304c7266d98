"""Expressions along a solution: their extremes and limits, and conditions that must hold at every time."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import sympy as sp

from tauzero.symbolic.atoms import TIME
from tauzero.symbolic.model import System
from tauzero.symbolic.model.claims import All, AnyOf, Comparison, LimInf, LimSup
from tauzero.theorems.claim.coefficients import frequencies_of, is_upper
from tauzero.theorems.claim.logic import Outcome, Test, Throughout, bare_symbols, expressions, magnitude
from tauzero.theorems.evidence.case import Case
from tauzero.theorems.evidence.comparisons import sides
from tauzero.theorems.solutions import trends
from tauzero.theorems.solutions.solution import Fate, Solution, Window
from tauzero.theorems.solutions.trends import Limit

_AT_REST = 1e-12  # relative error of an expression at an equilibrium
_MISSED_PEAK = 0.02  # of its swing: how far a sampled extreme may fall short of the true one
_UNBOUNDED = 1e6  # times its first size: an expression that has grown so goes with the escaping state
ROUGH_WINDOWS = 5  # after which a solution that has not settled may still count in favour of a claim
HISTORY_ROUNDING = 1e-12  # relative slack in a condition on a history


class Observable:
    """An expression in the states and t."""

    def __init__(self, case: Case, solution: Solution, expression: sp.Expr) -> None:
        system = case.problem.system
        pair = system.cached(("with magnitude", expression), lambda: (expression, magnitude(expression)))
        self._solution, self._function = solution, case.function_of_state(pair)
        self._is_exact = _reads_one_state(system, expression)
        self._reads_time = TIME in bare_symbols(expression)
        self._may_outgrow = system.cached(
            ("beyond waves", expression), lambda: not frequencies_of(expression)[1]
        )
        """Whether a factor such as t or exp(a t) may make up for a state that vanishes."""
        self._rows = [row for row, state in enumerate(system.states) if expression.has(state)]
        self._seen: dict[tuple[float, tuple[int, ...]], tuple[float, float, float]] = {}

    def extremes(self, window: Window, zeros: tuple[int, ...] = ()) -> tuple[float, float, float]:
        """The least and greatest value in `window`, and the size of its terms, with `zeros` at 0."""
        if (window.end, zeros) not in self._seen:
            times, states = _points(window, self._is_exact)
            if zeros:
                states = np.where(np.isin(range(states.shape[1]), zeros), 0.0, states)
            values, sizes = self._function(times, states)
            self._seen[window.end, zeros] = float(values.min()), float(values.max()), float(sizes.max())
        return self._seen[window.end, zeros]

    def estimate(self, term: sp.Expr, fate: Fate) -> tuple[Limit, float] | None:
        """Bounds on the max_t, min_t, liminf or limsup `term`, and the size that they are relative to."""
        side, is_limit = int(is_upper(term)), isinstance(term, LimInf | LimSup)  # type: ignore[arg-type]
        found = self._limit(side, fate)
        if is_limit or found is None:
            return found
        seen, pick = [self.extremes(window) for window in fate.windows], (min, max)[side]
        best, size = pick(row[side] for row in seen), max(row[2] for row in seen)
        error = self._solution.accuracy.noise * abs(best)
        missed = 0.0 if self._is_exact else _MISSED_PEAK * max(row[1] - row[0] for row in seen)
        lower, upper = best - error - missed * (1 - side), best + error + missed * side
        return Limit(pick(lower, found[0].lower), pick(upper, found[0].upper), found[0].is_steady), size

    def _limit(self, side: int, fate: Fate) -> tuple[Limit, float] | None:
        noise = self._solution.accuracy.noise
        if fate.kind == "escaped":
            value, first = self.extremes(fate.windows[-1])[side], self.extremes(fate.windows[0])[2]
            return (Limit(value, value), abs(value)) if abs(value) > _UNBOUNDED * first else None
        if fate.equilibrium is not None and not self._reads_time:
            value, size = (
                float(part[0]) for part in self._function(np.zeros(1), np.array([fate.equilibrium.point]))
            )
            return (
                (Limit(value - _AT_REST * size, value + _AT_REST * size), size)
                if np.isfinite(value)
                else None
            )
        if len(fate.late) < 3:
            return None
        zeros = tuple(row for row in fate.vanishing if row in self._rows)
        if zeros and self._may_outgrow:
            return None
        rows = [self.extremes(window, zeros) for window in fate.late[-5:]]
        values, size = [row[side] for row in rows], rows[-1][2]
        if size == 0:
            return (Limit(0.0, 0.0), 0.0) if fate.is_settled else None
        is_plain = min(values) > 0 and (self._is_exact or values[-1] > 0.01 * size)
        found = trends.positive_limit(values, noise) if is_plain else trends.limit(values, noise, size)
        if found is None and len(fate.late) >= ROUGH_WINDOWS and self._solution.accuracy.is_rough:
            found = trends.rough_limit(values)
        if found is None or self._is_exact:
            return None if found is None else (found, size)
        missed = _MISSED_PEAK * (rows[-1][1] - rows[-1][0])
        return Limit(found.lower - missed * (1 - side), found.upper + missed * side, found.is_steady), size


class Pointwise:
    """A condition on bare states. Its slack, relative to its terms, is negative where it fails."""

    def __init__(self, case: Case, test: Throughout) -> None:
        self._case, self._text = case, test.text
        self._slack = self._compiled(test.part)
        self._is_exact = _reads_one_state(case.problem.system, *expressions(test))

    def _compiled(self, test: Test) -> Callable[[np.ndarray, np.ndarray], np.ndarray]:
        if isinstance(test, Throughout):
            return self._compiled(test.part)
        if isinstance(test, All | AnyOf):
            parts, join = (
                [self._compiled(part) for part in test.parts],
                np.min if isinstance(test, All) else np.max,
            )
            return lambda times, states: join([part(times, states) for part in parts], axis=0)
        assert isinstance(test, Comparison)
        function = self._case.function_of_state(sides(self._case, test))

        def slack(times: np.ndarray, states: np.ndarray) -> np.ndarray:
            left, right, size = function(times, states)
            relative = (left - right) / (np.fmax.reduce(size) or 1.0)
            if not np.isfinite(relative).all():
                relative = np.nan_to_num(relative)
            kind = test.operator[0]
            return (-1 if kind in "<=" else 1) * (abs(relative) if kind in "=!" else relative)

        return slack

    def at(self, times: np.ndarray, states: np.ndarray, tolerance: float) -> Outcome:
        slack = self._slack(times, states)
        worst = int(np.argmin(slack))
        if slack[worst] >= -tolerance:
            return Outcome(True, float(slack[worst]), f"{self._text} holds")
        names = self._case.problem.model.states
        point = ", ".join(f"{name} = {value:.6g}" for name, value in zip(names, states[worst], strict=True))
        return Outcome(
            False, float(slack[worst]), f"{self._text} fails at t = {times[worst]:.6g}, where {point}"
        )

    def within(self, window: Window, tolerance: float) -> Outcome:
        sampled = self.at(window.t, window.values, tolerance)
        if not self._is_exact or not sampled.truth:
            return sampled
        exact = self.at(*_points(window, True), tolerance)
        return (
            exact
            if exact.truth
            else Outcome(False, exact.margin, f"{self._text} fails before t = {window.end:.6g}")
        )


def _reads_one_state(system: System, *parts: sp.Expr) -> bool:
    read = system.cached(("bare symbols", parts), lambda: set().union(*map(bare_symbols, parts)))
    return TIME not in read and len(read.intersection(system.states)) == 1


def _points(window: Window, with_extremes: bool) -> tuple[np.ndarray, np.ndarray]:
    """The samples of a window. For an expression in one state, that state's extremes are points too."""
    if not with_extremes:
        return window.t, window.values
    return np.append(window.t, [window.end] * 2), np.vstack([window.values, window.low, window.high])
