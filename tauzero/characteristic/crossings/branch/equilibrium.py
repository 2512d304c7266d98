"""An equilibrium as a function of the varied parameter, and where it exists."""

from __future__ import annotations

import bisect
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import sympy as sp

from tauzero.characteristic.crossings.diagram import Interval
from tauzero.core.errors import ComputationError, InputError
from tauzero.core.frozen import FrozenMap
from tauzero.numerics.continuation import Curve, CurvePoint, TooManySteps, continuation
from tauzero.numerics.effort import spend
from tauzero.numerics.newton import StepError
from tauzero.numerics.zeros import RESOLUTION, Floats
from tauzero.symbolic.atoms import AGE, SWITCHES, Memory
from tauzero.symbolic.equilibria import follow
from tauzero.symbolic.equilibria.tracking import has_tangent
from tauzero.symbolic.evaluation.floats import numeric_function, switches
from tauzero.symbolic.linear.linearisation import rest_equations
from tauzero.symbolic.model import Model, System
from tauzero.symbolic.model.equilibrium import Equilibrium

NEARLY_ZERO = 1e-9  # of the range: where a search starts if the model is singular at 0
_LARGEST_MOVE = 0.2  # of a state's size in one step of continuation; a longer step may land on another branch
_SHORTEST_STEP = 1e-12  # relative; where continuation needs a shorter step, the branch ends
_OVERFLOWING = 1e250
_NUDGE = 1e-6  # relative step away from a value at which the formulas are special
_RETRY_ZERO = 1e5  # how much nearer to 0 a branch must come before a failed step to 0 is tried again
_ROUND_DIGITS = 10  # a value with more is not likely to be exactly singular
_STEP_EFFORT = 1_500.0  # of one, apart from its corrections in float64
_SCAN = np.union1d(np.geomspace(NEARLY_ZERO, 1, 400), np.linspace(0, 1, 801))
_TOWARDS_A_POLE = np.append(0, np.geomspace(1e-3, 1, 31))
_SECTIONS = np.linspace(0, 1, 65)


@dataclass(frozen=True, eq=False)
class _Sample(CurvePoint):
    """`u` holds the parameter alone, since the branch must be a function of it."""

    equilibrium: Equilibrium
    is_junction: bool = False
    """Whether it lies exactly where branches meet, so that no step may start from it."""


class EquilibriumBranch(Curve[_Sample]):
    """The equilibrium along the parameter: by its formulas where it has them, otherwise by continuation.

    With `is_local` it serves only between the two switches on either side of the model's own value.
    """

    most_steps = 3_000

    def __init__(
        self, model: Model, equilibrium: Equilibrium, parameter: sp.Symbol, *, is_local: bool = False
    ) -> None:
        self.origin, self.is_local = (model, equilibrium), is_local
        if parameter in equilibrium.pinned:
            model, equilibrium = _beside(model, equilibrium, parameter)
        self.model, self.equilibrium, self.parameter = model, equilibrium, parameter
        self.position = model.system.parameters.index(parameter)
        self.own = model.floats[self.position]
        self.fixed = {name: value for name, value in model.values.items() if name != parameter}
        self.zeros = frozenset(name for name, value in self.fixed.items() if value == 0)
        self._formulas = tuple(equilibrium.formulas.get(state, state) for state in model.system.states)
        self._taus, self._points = [self.own], [equilibrium]
        self._ends = [self.own, self.own] if parameter in equilibrium.pinned else [-math.inf, math.inf]
        self._missed_zero = math.inf  # from how far a step to 0 has failed, in the latest continuation

    @cached_property
    def moving(self) -> frozenset[sp.Symbol]:
        """The parameter, and the states that move with it."""
        zeros = dict.fromkeys(self.zeros, sp.S.Zero)
        sources = {self.parameter}
        if any(equation.xreplace(zeros).has(self.parameter) for equation in self.equilibrium.equations):
            sources |= set(self.equilibrium.unknowns)
        pairs = zip(self.model.system.states, self._formulas, strict=True)
        return frozenset(sources | {state for state, f in pairs if f.xreplace(zeros).free_symbols & sources})

    @cached_property
    def _is_continued(self) -> bool:
        """Formulas alone will not do for unknowns, nor where a root or a switch may leave them behind."""
        rest = rest_equations(self.model.system)
        if any(equation.has(self.parameter) for equation in rest) and any(
            _has_branches(equation, self.model.system.states) for equation in rest
        ):
            return True
        return self.parameter in self.equilibrium.pinned or bool(self.moving & set(self.equilibrium.unknowns))

    @cached_property
    def _has_switches(self) -> bool:
        rest = rest_equations(self.model.system)
        return any(guard.free_symbols & self.moving for equation in rest for guard in switches(equation))

    @cached_property
    def _may_jump(self) -> bool:
        """Whether its own formulas say where it goes at a switch of the parameter."""
        guards = (guard for formula in self._formulas for guard in switches(formula))
        return not self.equilibrium.unknowns and any(guard.has(self.parameter) for guard in guards)

    def at(self, tau: float) -> tuple[Model, Equilibrium]:
        """The model and its equilibrium with the parameter at tau."""
        state = zip(self.model.states, self.states(np.array([float(tau)]))[:, 0].tolist(), strict=True)
        model = self._model_at(tau)
        return model, replace(self.equilibrium, state=FrozenMap(state), found_at=model.values)

    def guess(self, tau: float) -> dict[str, float]:
        """A start for Newton's method: the states between the values that continuation has reached."""
        right = bisect.bisect_left(self._taus, tau)
        around = slice(max(right - 1, 0), right + 1)
        taus, points = self._taus[around], self._points[around]
        return {
            name: float(np.interp(tau, taus, [p.state[name] for p in points])) for name in self.model.states
        }

    def exists(self, tau: float) -> bool:
        reached = not self._is_continued or self._continued(tau) is not None
        return reached and bool(self._admissible(np.array([tau]))[0])

    def values(self, tau: Floats) -> list[Any]:
        """The parameters, then the states, at each tau."""
        return [*self._parameters(tau), *self.states(tau)]

    def evaluate(self, expressions: tuple[sp.Expr, ...], tau: Floats) -> Floats:
        """Expressions in the parameters and the states, with shape (expressions, len(tau))."""
        return self._evaluate(expressions, self.values(tau), len(tau))

    def states(self, tau: Floats) -> Floats:
        """The states, with shape (states, len(tau)); NaN where there is no real equilibrium."""
        shape = (len(self._formulas), len(tau))
        own = np.array(list(self.equilibrium.state.values()), dtype=float)
        if len(self.moving) == 1:
            return np.broadcast_to(own[:, None], shape)
        if self._is_continued:
            points = [self._continued(float(value)) for value in tau]
            return np.array([own * np.nan if p is None else list(p.state.values()) for p in points]).T
        return self._evaluate(self._formulas, [*self._parameters(tau), *own], len(tau))

    def intervals(self, upper: float, marks: Sequence[float] = ()) -> tuple[Interval, ...]:
        """Where in [0, upper] the equilibrium exists and no delay is negative. It is tried at the `marks`."""
        grid = np.union1d(_SCAN * upper, marks)
        if self._is_continued:
            for tau in (*sorted(marks, key=lambda mark: abs(mark - self.own)), 0.0, upper):
                self._continued(tau)
            lowest, highest = max(self._ends[0], 0.0), min(self._ends[1], upper)
            if lowest >= highest:
                return ()
            grid = np.union1d([lowest, highest], grid[(lowest < grid) & (grid < highest)])
        elif self.own < upper:
            grid = np.union1d(grid, [max(self.own, 0.0)])
        inside = self._admissible(grid)
        edges = [grid[0]] * bool(inside[0])
        for i in np.flatnonzero(np.diff(inside)):
            edges.append(self._edge(grid[i], grid[i + 1]) if inside[i] else self._edge(grid[i + 1], grid[i]))
        edges += [grid[-1]] * bool(inside[-1])
        self._refuse_overflow(edges)
        ends = [float(edge) if edge > NEARLY_ZERO * upper else 0.0 for edge in edges]
        return tuple((a, b) for a, b in list(pairwise(ends))[::2] if a < b)

    def pole_after(self, start: float, upper: float) -> float | None:
        """The first value in (start, upper) at which a denominator of the rates changes its sign."""
        system = self.model.system
        denominators = system.cached("denominators", lambda: _denominators(system))
        if not denominators or len(self.moving) == 1 or not start < upper:
            return None

        def signs(tau: float) -> Floats:
            return np.sign(self.evaluate(denominators, np.array([tau]))[:, 0])

        own = signs(start)

        def is_beyond(tau: float) -> bool:
            return self.exists(tau) and bool((signs(tau) * own < 0).any())

        steps = pairwise((start + (upper - start) * _TOWARDS_A_POLE).tolist())
        before, after = next(((a, b) for a, b in steps if is_beyond(b)), (start, start))
        while after - before > _NUDGE * after:
            middle = (before + after) / 2
            before, after = (before, middle) if is_beyond(middle) else (middle, after)
        return before if before > start else None

    def _model_at(self, tau: float) -> Model:
        return self.model.with_parameters({self.parameter.name: tau})

    def _parameters(self, tau: Floats) -> list[Any]:
        values: list[Any] = list(np.array(self.model.floats))
        values[self.position] = tau
        return values

    def _evaluate(self, expressions: tuple[sp.Expr, ...], values: list[Any], count: int) -> Floats:
        system = self.model.system
        function, has_integrals = system.cached(
            ("along a branch", expressions),
            lambda: (
                numeric_function(
                    [e.xreplace({sp.zoo: sp.nan}) for e in expressions], (*system.parameters, *system.states)
                ),
                any(expression.has(Memory) for expression in expressions),
            ),
        )
        table = np.empty((len(expressions), count))
        with np.errstate(all="ignore"):
            if has_integrals:
                for column, point in enumerate(zip(*np.broadcast_arrays(*values), strict=True)):
                    table[:, column] = function(*point)
            else:
                for row, value in enumerate(function(*values)):
                    table[row] = np.where(np.imag(value) == 0, np.real(value), np.nan)
        return table

    def _admissible(self, tau: Floats) -> Any:
        system = self.model.system
        spans = [
            part for m in system.memories for part in (m.lower, m.upper - m.lower) if not part.has(sp.oo)
        ]
        lags = tuple(lag for lag in (*system.lags, *spans) if lag.has(self.parameter))
        values = [*self._parameters(tau), *self.equilibrium.state.values()]
        allowed = (self._evaluate(lags, values, len(tau)) >= 0).all(axis=0)
        if self._is_continued or len(self.moving) == 1:
            return allowed
        states = self.states(tau)
        signed = [
            row for row, state in enumerate(system.states) if state in self.moving & {*system.nonnegative}
        ]
        return allowed & np.isfinite(states).all(axis=0) & (states[signed] >= 0).all(axis=0)

    def _refuse_overflow(self, edges: list[float]) -> None:
        """An edge where a state leaves the range of float64 is no end of the branch."""
        for edge in edges:
            if np.abs(self.states(np.array([edge]))).max(initial=0) > _OVERFLOWING:
                raise ComputationError(
                    f"the equilibrium '{self.equilibrium.name}' overflows near {self.parameter} = "
                    f"{edge:.6g}. Give a smaller --max."
                )

    def _edge(self, inside: float, outside: float) -> float:
        """The last admissible value on the way from `inside` to `outside`."""
        gap = abs(outside - inside)
        while abs(outside - inside) > RESOLUTION * max(abs(inside), NEARLY_ZERO * gap):
            points = inside + (outside - inside) * _SECTIONS
            first = 1 + int(np.argmin(np.append(self._admissible(points[1:-1]), False)))
            inside, outside = points[first - 1], points[first]
        return inside

    def _continued(self, tau: float) -> Equilibrium | None:
        """The equilibrium at tau, by steps from the nearest value reached so far; None beyond an end."""
        if not self._ends[0] <= tau <= self._ends[1]:
            return None
        right = bisect.bisect_left(self._taus, tau)
        around = {max(right - 1, 0), min(right, len(self._taus) - 1)}
        start = min(around, key=lambda i: abs(self._taus[i] - tau))
        is_beyond = (self._taus[start] - tau) * (tau - self.own) > 0
        point = self._stepped(start, tau)
        if point is not None:
            return point
        # The nearest value may lie beyond a gap that an earlier step passed over. Then the branch ends at the
        # side of the gap that faces its start.
        upwards = tau > self.own
        point = self._stepped(self._before(tau, upwards), tau) if is_beyond else None
        return point or self._at_an_obstacle(tau, upwards)

    def _before(self, tau: float, upwards: bool) -> int:
        """The index of the last value reached on the way from the model's own to tau."""
        return bisect.bisect_left(self._taus, tau) - upwards

    def _at_an_obstacle(self, tau: float, upwards: bool) -> Equilibrium | None:
        """Where steps fail, the branch ends, unless it only meets another there and is known just beyond."""
        last = self._before(tau, upwards)
        if 0 <= (beyond := last + 2 * upwards - 1) < len(self._taus) and not self._has_switches:
            self._stepped(beyond, tau)
            right = bisect.bisect_left(self._taus, tau)
            if self._taus[right] - self._taus[right - 1] <= _NUDGE * abs(tau):
                state = FrozenMap(self.guess(tau))
                return replace(self._points[right], state=state, found_at=self._model_at(tau).values)
            last = self._before(tau, upwards)
        self._ends[upwards] = self._taus[last]
        return None

    def _stepped(self, start: int, tau: float) -> Equilibrium | None:
        here, point = self._taus[start], self._points[start]
        if here == tau:
            return point
        self._missed_zero = math.inf
        first = _Sample(np.array([here]), point, tangent=np.sign([tau - here]))
        try:
            for event in continuation(self, first, math.inf, {0: (tau, tau)}):
                here, point = event.point.value, event.point.equilibrium
                if not event.point.is_junction:
                    place = bisect.bisect_left(self._taus, here)
                    self._taus.insert(place, here)
                    self._points.insert(place, point)
        except TooManySteps:
            raise ComputationError(
                f"the equilibrium '{point.name}' could not be followed beyond {self.parameter} = {here:.6g}. "
                "Give a smaller --max."
            ) from None
        except StepError:
            return None
        return point

    def step_range(self, start: _Sample) -> tuple[float, float]:
        return _SHORTEST_STEP * max(abs(start.value), NEARLY_ZERO * abs(self.own)), math.inf

    def correct(self, start: _Sample, guess: Floats, fixed: int | None) -> _Sample:
        old, tau = start.equilibrium, float(guess[0])
        # At 0 the model may have another form, which is slow to solve: it is not tried at every step.
        is_futile = not tau and abs(start.value) * _RETRY_ZERO > self._missed_zero
        new = None if is_futile else self._followed(old, tau)
        if new is None and not (tau or is_futile):
            self._missed_zero = abs(start.value)
        if new is None or not (self._may_jump or self._is_near(old, new)):
            raise StepError("the equilibrium ends, or moves too far")
        if (is_junction := self._is_junction(old, new, tau)) and fixed is None:
            raise StepError("the step ends where branches meet")
        return _Sample(guess, new, is_junction, tangent=start.tangent)

    def _is_junction(self, old: Equilibrium, new: Equilibrium, tau: float) -> bool:
        if not (new.unknowns and tau and float(f"{tau:.{_ROUND_DIGITS}g}") == tau):
            return False
        before = self._model_at(float(old.found_at.get(self.parameter, self.own)))
        return not has_tangent(self._model_at(tau), new) and has_tangent(before, old)

    def _followed(self, point: Equilibrium, tau: float) -> Equilibrium | None:
        if not self._admissible(np.array([tau]))[0]:
            return None
        spend(_STEP_EFFORT)
        try:
            moved = follow(self._model_at(tau), point)
        except InputError as error:
            if tau == 0:  # the model is singular there
                return None
            raise ComputationError(f"{error.message} Give a smaller --max.") from None
        # An unknown that is about to underflow has too few digits left to be followed.
        sizes = [abs(moved.state[unknown.name]) for unknown in moved.unknowns] if moved else []
        return None if any(0 < size < 1 / _OVERFLOWING for size in sizes) else moved

    def _is_near(self, old: Equilibrium, new: Equilibrium) -> bool:
        before, after, own = (np.array(list(e.state.values())) for e in (old, new, self.equilibrium))
        size = np.maximum(np.abs(before), np.abs(own))
        limit = _LARGEST_MOVE * np.where(size > 0, size, size.max() or 1.0)
        return bool(np.all(np.abs(after - before) <= limit))


def _denominators(system: System) -> tuple[sp.Expr, ...]:
    powers = set().union(*(equation.atoms(sp.Pow) for equation in rest_equations(system)))
    bases = {power.base for power in powers if power.exp.is_negative and power.base.has(*system.states)}
    return tuple(sp.ordered(base for base in bases if not base.has(AGE)))


def _has_branches(equation: sp.Expr, states: tuple[sp.Symbol, ...]) -> bool:
    parts = [power.base for power in equation.atoms(sp.Pow) if not power.exp.is_Integer]
    parts += equation.atoms(*SWITCHES)
    return any(part.has(*states) for part in parts)


def _beside(model: Model, equilibrium: Equilibrium, parameter: sp.Symbol) -> tuple[Model, Equilibrium]:
    """The equilibrium at a nearby value, where its formulas hold in general; itself if there is none."""
    own = float(model.values[parameter])
    nearby = model.with_parameters({parameter.name: own + _NUDGE * (abs(own) or 1)})
    moved = follow(nearby, equilibrium)
    reach = math.sqrt(_NUDGE) * (1 + math.hypot(*equilibrium.point))
    if moved is None or math.dist(moved.point, equilibrium.point) > reach:
        return model, equilibrium
    return nearby, moved
