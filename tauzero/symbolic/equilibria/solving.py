"""The admissible solutions of a problem at a model's values."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import sympy as sp
from flint import arb

from tauzero.core.errors import InputError
from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.algebra.polynomials import degrees
from tauzero.symbolic.equilibria.closed_form.definition import Definition
from tauzero.symbolic.equilibria.numerical.equations import Floats
from tauzero.symbolic.equilibria.numerical.search import damped_newton, relax, starting_points
from tauzero.symbolic.equilibria.points import CasePoints, Point, Specialised
from tauzero.symbolic.equilibria.problem import Problem, Variant, problem_of
from tauzero.symbolic.model import Model
from tauzero.symbolic.model.values import Values, may_vanish, to_float

_MAX_SEARCHED = 50  # solutions of the search that are refined and listed
_NEGLIGIBLE = 1e-9  # relative; the accuracy of the search
_RELAXED = 8  # starts that follow the flow
_SINGULAR = 1e-11  # reciprocal condition of a scaled Jacobian, below which a solution may not be isolated


@dataclass(frozen=True, eq=False)
class Solution:
    """An admissible equilibrium. `branch` is None for one that only the numerical solver knows."""

    point: Point
    problem: Problem
    branch: CasePoints | None = None

    @cached_property
    def floats(self) -> tuple[float, ...]:
        return tuple(to_float(self.point[state]) for state in self.problem.states)

    @cached_property
    def zeros(self) -> frozenset[sp.Symbol]:
        return frozenset(state for state, ball in self.point.items() if may_vanish(ball))

    @property
    def definition(self) -> Definition:
        known = self.branch.definition if self.branch else None
        if known and not self.zeros.intersection(known.unknowns):
            return known
        implicit = self.problem.implicit_definition(self.zeros)
        return known if known and len(known.unknowns) <= len(implicit.unknowns) else implicit

    def jacobian(self, values: Values) -> Floats:
        """Of the rates, with all delays zero."""
        here, jacobian = values.given(self.point), np.zeros((len(self.problem.states),) * 2)
        for place, entry in self.problem.flow.jacobian.items():
            jacobian[place] = to_float(here(entry))
        return jacobian

    def is_at(self, point: Point) -> bool:
        """Whether it has these values, for the states that `point` gives."""
        return all(self.point[state].overlaps(ball) for state, ball in point.items())


@dataclass
class Solutions:
    """What was found of `problem`. `proved`: there is no other, but for the rest of a family or a period."""

    problem: Problem
    found: list[Solution] = field(default_factory=list)
    proved: bool = True
    singular: bool = False
    """Whether the search met solutions that may not be isolated, which it does not list."""
    rejected: list[Point] = field(default_factory=list)
    """Candidates that were not real, not admissible or no solutions."""

    def add(self, values: Values, points: Iterable[Point], branch: CasePoints | None = None) -> None:
        for point in points:
            if self.is_new(point):
                if is_equilibrium(self.problem, values, point):
                    self.found.append(Solution(point, self.problem, branch))
                else:
                    self.rejected.append(point)

    def is_new(self, point: Point) -> bool:
        return not any(known.is_at(point) for known in self.found)


def variant_of(model: Model) -> Variant:
    """The general problem for the signs that this model's parameters have."""
    system = model.system
    negative = frozenset(p for p, value in zip(system.parameters, model.floats, strict=True) if value < 0)
    if negative and not system.nonnegative:  # then a sign matters only in an exponent
        negative &= system.cached("exponents", lambda: _exponent_symbols(system.rates))
    return Variant(negative)


def is_admissible(problem: Problem, point: Point) -> bool:
    """Whether the point is real, and not negative where it must not be."""
    real = all(ball.is_finite() and math.isfinite(float(ball)) for ball in point.values())
    return real and not any(point[state] < 0 for state in problem.system.nonnegative)


def is_equilibrium(problem: Problem, values: Values, point: Point) -> bool:
    """Whether the point is admissible, and every rate is defined and vanishes there."""
    if not is_admissible(problem, point):
        return False
    here = values.given({state: arb(0) if may_vanish(ball) else ball for state, ball in point.items()})
    return all(may_vanish(here(equation)) for equation in problem.rest)


def solve(values: Values, variant: Variant) -> Solutions:
    """By the branches of the general problem, or of one special to these values; else by search."""
    problem = problem_of(values.model.system, variant)
    solutions = Solutions(problem)
    if problem.linear and (point := problem.linear.solve(values)) is not None:
        return Solutions(problem, [Solution(point, problem)] * is_admissible(problem, point))
    if problem.decomposition is None:
        solutions.proved = False
    else:
        at = Specialised(problem.decomposition.ring, values)
        failed = [guard for guard in problem.decomposition.guards if at.vanishes(guard)]
        involved = [
            {s for index in degrees(guard) for s in at.ring.generators[index].free_symbols}
            - variant.pinned.keys()
            for guard in failed
        ]
        if pins := _pins(values.model, involved):
            return _special(values, variant, pins, at)
        solutions.proved = not failed
        _add_branches(solutions, at)
    if not solutions.proved:
        _search(solutions, values)
    return solutions


def _add_branches(solutions: Solutions, at: Specialised, closed_only: bool = False) -> None:
    # Families first: a point that lies on one has its zero roots.
    for branch in sorted(solutions.problem.branches, key=lambda branch: -len(branch.free)):
        if not (closed_only and branch.case.equations):
            candidates = branch.candidates(at)
            solutions.add(at.values, candidates.points, branch)
            solutions.proved &= candidates.proved


def _pins(model: Model, involved: list[set[sp.Symbol]]) -> dict[sp.Symbol, sp.Expr]:
    """The parameters to put in, given those of each vanishing guard: the zeros if there are any."""
    valued = {s: model.values[s] for symbols in involved for s in symbols if s in model.values}
    return {symbol: value for symbol, value in valued.items() if value == 0} or valued


def _special(values: Values, variant: Variant, pins: dict[sp.Symbol, sp.Expr], at: Specialised) -> Solutions:
    """The solutions with `pins` put in. Each keeps a general formula if one still gives it."""
    pinned = replace(variant, pinned=FrozenMap({**variant.pinned, **pins}))
    if any(equation.has(sp.nan, sp.zoo) for equation in problem_of(values.model.system, pinned).rest):
        where = ", ".join(f"{symbol} = {float(value):g}" for symbol, value in pins.items())
        raise InputError(f"{values.model.name}: the rates are undefined at {where}.")
    solutions = solve(values, pinned)
    general = Solutions(problem_of(values.model.system, variant))
    _add_branches(general, at, closed_only=True)
    closed = [s for s in general.found if not s.definition.unknowns]
    for index, solution in enumerate(solutions.found):
        same = (s for s in closed if s.is_at(solution.point) and forced_zeros(s) == forced_zeros(solution))
        solutions.found[index] = next((s for s in same if _formulas_hold(s, values)), solution)
    return solutions


def forced_zeros(solution: Solution) -> int:
    """One zero root for each conservation law, and one for each further direction of its family."""
    return len(solution.problem.conserved) + (len(solution.branch.free) if solution.branch else 0)


def _formulas_hold(solution: Solution, values: Values) -> bool:
    return all(values(formula).is_finite() for formula in solution.definition.formulas.values())


def _search(solutions: Solutions, values: Values) -> None:
    problem = solutions.problem
    equations, states = problem.equations, problem.states
    constants = equations.constants(values)
    positive = np.array([state in problem.system.nonnegative for state in states])
    starts = starting_points(equations, _hints(problem, values), constants, positive)
    masses = np.ones(len(states))
    masses[[law.row for law in problem.laws]] = 0
    flowing, infected = starts[:_RELAXED], problem.system.infected
    if infected:
        flowing = np.vstack([flowing, flowing * [state not in infected for state in states]])
    if not equations.needs_quadrature:
        starts = np.vstack([relax(equations, flowing, constants, masses, positive), starts])
    points = damped_newton(equations, starts, constants)
    noise = _NEGLIGIBLE * np.abs(points).max(axis=1, keepdims=True)
    points = points[np.all((points >= -noise) | ~positive, axis=1)]
    known = np.array([solution.floats for solution in solutions.found]).reshape(-1, len(states))
    for point in sorted(points, key=_interest)[:_MAX_SEARCHED]:
        if np.isclose(known, point, rtol=_NEGLIGIBLE, atol=0).all(axis=1).any():
            continue
        root = equations.refine(values, point)
        if root is None:
            continue
        refined = dict(zip(states, root, strict=True))
        if _is_regular(equations.evaluate(np.array([list(map(to_float, root))]), constants)[1][0]):
            solutions.add(values, [refined])
        else:
            solutions.singular |= solutions.is_new(refined) and is_equilibrium(problem, values, refined)


def _interest(point: Floats) -> tuple[int, float]:
    """The origin first, then the points with the fewest vanishing states, the smallest first."""
    largest = np.abs(point).max()
    return int(np.sum(np.abs(point) < _NEGLIGIBLE * largest)), largest


def _hints(problem: Problem, values: Values) -> Floats:
    """The history and the named equilibria, as starting points."""
    valued = values.model.values.keys()
    guesses = [problem.start | dict(given) for given in ({}, *problem.system.named_equilibria.values())]
    rows = ([guess[state] for state in problem.states] for guess in guesses)
    return np.array([[float(values(x)) if x.free_symbols <= valued else 1.0 for x in row] for row in rows])


def _is_regular(jacobian: Floats) -> bool:
    with np.errstate(all="ignore"):
        scaled = jacobian / np.abs(jacobian).max(axis=1, keepdims=True)
        scaled = scaled / np.abs(scaled).max(axis=0, keepdims=True)
    return bool(np.isfinite(scaled).all() and np.linalg.cond(scaled) * _SINGULAR < 1)


def _exponent_symbols(rates: Iterable[sp.Expr]) -> frozenset[sp.Symbol]:
    return frozenset().union(*(power.exp.free_symbols for rate in rates for power in rate.atoms(sp.Pow)))
