"""Whether a rate jumps at an equilibrium. The slope of ifelse(I > 0, r, 0) is 0, and hides that."""

from __future__ import annotations

from itertools import islice, product

import sympy as sp

from tauzero.symbolic.atoms import AGE
from tauzero.symbolic.equilibria.tracking import enclosed
from tauzero.symbolic.linear.linearisation import rest_equations
from tauzero.symbolic.model import Model, System
from tauzero.symbolic.model.equilibrium import Equilibrium
from tauzero.symbolic.model.values import Values, may_vanish, precision

_MAX_COMBINATIONS = 256  # of the sides of the conditions that one rate has on their edges


def has_jump(model: Model, equilibrium: Equilibrium) -> bool:
    """Whether the equilibrium lies on the edge of a condition, and a rate is not 0 on some side of it."""
    conditional = model.system.cached("conditional rates", lambda: _conditional(model.system))
    if not conditional:
        return False
    with precision(model):
        values = Values(model)
        point = enclosed(values, equilibrium)
        if point is None:
            return False
        here = values.given(point)
        for rate, conditions in conditional:
            edges = [condition for condition in conditions if may_vanish(here(condition.lhs - condition.rhs))]
            for sides in islice(product((sp.true, sp.false), repeat=len(edges)), _MAX_COMBINATIONS):
                if edges and not may_vanish(here(rate.xreplace(dict(zip(edges, sides, strict=True))))):
                    return True
    return False


def _conditional(system: System) -> list[tuple[sp.Expr, list[sp.Rel]]]:
    """Each rate along constant solutions that has conditions on the states, with those."""
    if not any(rate.has(sp.Piecewise) for rate in system.rates):
        return []
    found = []
    for rate in rest_equations(system):
        relations = sp.ordered(rate.atoms(sp.Rel))
        if conditions := [c for c in relations if c.has(*system.states) and AGE not in c.free_symbols]:
            found.append((rate, conditions))
    return found
