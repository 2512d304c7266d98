"""One equilibrium, to more digits or at other parameter values."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import mpmath
import numpy as np
import sympy as sp

from tauzero.core.errors import ComputationError
from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.equilibria.finding import find_equilibria
from tauzero.symbolic.equilibria.naming import DISEASE_FREE
from tauzero.symbolic.equilibria.numerical.continuation import EquilibriumCurve
from tauzero.symbolic.equilibria.numerical.equations import Equations, Floats
from tauzero.symbolic.equilibria.numerical.search import inverses
from tauzero.symbolic.equilibria.points import Point
from tauzero.symbolic.equilibria.problem import SUPPORTS, problem_of
from tauzero.symbolic.equilibria.solving import is_admissible, is_equilibrium, variant_of
from tauzero.symbolic.linear.linearisation import rest_equations
from tauzero.symbolic.model import Model
from tauzero.symbolic.model.equilibrium import Equilibrium, EquilibriumSet
from tauzero.symbolic.model.values import BITS, Values, may_vanish, precision, to_float, to_mpf

_GUARD_BITS = 16
_PRECISION_FACTORS = (1.25, 3.5, 8)  # tried in turn: an integral or a multiple root needs more
_SAME_STATE = 1e-8  # relative; both are accurate to float64


def polish(model: Model, equilibrium: Equilibrium, digits: int) -> dict[sp.Symbol, mpmath.mpf]:
    """Every state to `digits` significant digits, at the exact values of the parameters."""
    model.require(SUPPORTS, "equilibria")
    bits = math.ceil(digits * math.log2(10)) + _GUARD_BITS
    for factor in _PRECISION_FACTORS:
        with precision(model, max(BITS, round(factor * bits))):
            point = enclosed(Values(model), equilibrium)
            if point is not None and all(
                may_vanish(x) or x.rel_accuracy_bits() >= bits for x in point.values()
            ):
                return {state: to_mpf(point[state]) for state in model.system.states}
    raise ComputationError(
        f"the equilibrium '{equilibrium.name}' of {model.name} could not be computed to {digits} digits: it "
        "is degenerate, or belongs to other parameter values."
    )


def follow(model: Model, equilibrium: Equilibrium) -> Equilibrium | None:
    """The same branch at the values of `model`; None where it has ended or is no longer admissible.

    Formulas are evaluated. Unknowns are continued along the straight line between the two sets of values, in
    steps short enough for Newton's method to stay on the branch, and not beyond a fold. An endemic branch
    ends where it meets the disease-free one.
    """
    model.require(SUPPORTS, "equilibria")
    model.require_values()
    if not model.system.states:
        return equilibrium
    before = equilibrium.found_at or model.values
    if before.keys() != model.values.keys() or any(before[p] != model.values[p] for p in equilibrium.pinned):
        return _found_again(model, equilibrium)
    if not model.system.pinned.issubset(equilibrium.pinned):  # the rates have another form here
        return _found_again(model, equilibrium)
    with precision(model):
        values = Values(model)
        variant = replace(variant_of(model), pinned=FrozenMap((p, before[p]) for p in equilibrium.pinned))
        problem = problem_of(model.system, variant)
        point = problem.linear.solve(values) if problem.linear and not equilibrium.structural_zeros else None
        if point is not None:
            exists = is_admissible(problem, point)
        else:
            start = _unknowns_at(values, equilibrium) if equilibrium.unknowns else []
            point = None if start is None else _point(values, equilibrium, start)
            exists = point is not None and is_equilibrium(problem, values, point)
    if point is None or not exists:
        # A formula may fail at special values, such as a quadratic's when its leading coefficient is zero.
        special = any(value == 0 and before[parameter] != 0 for parameter, value in model.values.items())
        defined = point is not None and all(ball.is_finite() for ball in point.values())
        return _found_again(model, equilibrium) if special and not defined else None
    state = FrozenMap((symbol.name, to_float(point[symbol])) for symbol in model.system.states)
    moved = replace(equilibrium, state=state, found_at=model.values)
    return None if _is_infected(model, equilibrium) and not _is_infected(model, moved) else moved


def equilibrium_curve(model: Model, equilibrium: Equilibrium) -> EquilibriumCurve:
    """The curve of its `unknowns`, from the values at which it was found straight towards those of `model`.

    Unlike `follow` it goes round folds, and does not ask whether the states are admissible. A closed form
    ends at a fold, so an equilibrium that has no unknowns is continued in all the states.
    """
    model.require(SUPPORTS, "equilibria")
    if not equilibrium.unknowns:
        system = model.system
        equilibrium = replace(equilibrium, unknowns=system.states, equations=tuple(rest_equations(system)))
    with precision(model):
        return EquilibriumCurve(*_line(Values(model), equilibrium))


def has_tangent(model: Model, equilibrium: Equilibrium) -> bool:
    """False where the Jacobian is singular to the last bit, so that a step may leave along any branch."""
    with precision(model), np.errstate(all="ignore"):
        equations, state, _, constants = _line(Values(model), equilibrium)
        return bool(np.isfinite(inverses(equations.evaluate(state[None], constants)[1])).all())


def enclosed(values: Values, equilibrium: Equilibrium) -> Point | None:
    """The states as balls, at the working precision; None if Newton's method does not converge."""
    return _point(values, equilibrium, [equilibrium.state[unknown.name] for unknown in equilibrium.unknowns])


def _point(values: Values, equilibrium: Equilibrium, start: Sequence[float]) -> Point | None:
    point: Point = {}
    if equilibrium.unknowns:
        root = _equations(equilibrium.unknowns, equilibrium.equations).refine(values, start)
        if root is None:
            return None
        point = dict(zip(equilibrium.unknowns, root, strict=True))
    here = values.given(point)
    return point | {state: here(formula) for state, formula in equilibrium.formulas.items()}


@lru_cache(maxsize=64)
def _equations(unknowns: tuple[sp.Symbol, ...], expressions: tuple[sp.Expr, ...]) -> Equations:
    return Equations(unknowns, expressions)


def _is_infected(model: Model, equilibrium: Equilibrium) -> bool:
    return any(equilibrium.state[state.name] for state in model.system.infected)


def _unknowns_at(values: Values, equilibrium: Equilibrium) -> list[float] | None:
    equations, state, begin, end = _line(values, equilibrium)
    if np.array_equal(begin, end):
        return list(state)
    stop = EquilibriumCurve(equations, state, begin, end).first_stop()
    return None if stop is None or stop.kind else list(stop.point.u[:-1])


def _line(values: Values, equilibrium: Equilibrium) -> tuple[Equations, Floats, Floats, Floats]:
    """The equations, their unknowns, and their constants both where it was found and at `values`."""
    equations = _equations(equilibrium.unknowns, equilibrium.equations)
    end = equations.constants(values)
    begin = [float(equilibrium.found_at.get(p, v)) for p, v in zip(equations.parameters, end, strict=True)]
    state = [equilibrium.state[unknown.name] for unknown in equilibrium.unknowns]
    return equations, np.array(state), np.array(begin), end


def _found_again(model: Model, equilibrium: Equilibrium) -> Equilibrium | None:
    """Where the formulas do not carry over: the nearest of its kind, unless another was nearer to it."""
    found = find_equilibria(model)
    if DISEASE_FREE in (equilibrium.name, *equilibrium.aliases):
        return found.named(DISEASE_FREE)
    kind = _is_infected(model, equilibrium)

    def nearest_of(candidates: EquilibriumSet, target: Equilibrium) -> Equilibrium | None:
        alike = [other for other in candidates.equilibria if _is_infected(model, other) == kind]
        return min(alike, key=lambda other: math.dist(other.point, target.point), default=None)

    if (nearest := nearest_of(found, equilibrium)) is None:
        return None
    if equilibrium.found_at.keys() == model.values.keys():
        earlier = find_equilibria(model.with_parameters({p.name: v for p, v in equilibrium.found_at.items()}))
        rival = nearest_of(earlier, nearest)
        if rival is not None and not np.allclose(rival.point, equilibrium.point, rtol=_SAME_STATE, atol=0):
            return None
    return replace(nearest, name=equilibrium.name, aliases=equilibrium.aliases)
