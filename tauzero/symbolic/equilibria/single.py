"""One equilibrium without the others, which take an interval search where the states enter functions."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import sympy as sp

from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.equilibria.naming import DISEASE_FREE, automatic_names
from tauzero.symbolic.equilibria.problem import SUPPORTS, problem_of
from tauzero.symbolic.equilibria.solving import Solution, is_equilibrium, solve, variant_of
from tauzero.symbolic.model import Model
from tauzero.symbolic.model.equilibrium import Equilibrium
from tauzero.symbolic.model.values import Values, precision


def found_alone(model: Model, name: str, line: Mapping[sp.Symbol, sp.Expr]) -> Equilibrium | None:
    """The disease-free equilibrium, or the one that `line` gives exactly, where that is a short cut.

    None means only that `find_equilibria` has to be asked.
    """
    system, variant = model.system, variant_of(model)
    if not (len(line) == len(system.states) or (name == DISEASE_FREE and system.infected and not line)):
        return None
    model.require(SUPPORTS, "equilibria")
    model.require_values()
    problem = problem_of(system, variant)
    branches = problem.branches
    is_costly = any(factor.hides for branch in branches for row in branch.case.equations for factor in row)
    if not is_costly or problem.laws or any(branch.free for branch in branches):
        return None
    with precision(model):
        values = Values(model)
        if line:
            solution, formulas = Solution({s: values(line[s]) for s in system.states}, problem), line
            if not is_equilibrium(problem, values, solution.point):
                return None
        else:
            healthy = solve(values, replace(variant, absent=system.infected))
            is_plain = all(s.branch and not (s.branch.free or s.definition.unknowns) for s in healthy.found)
            if not (healthy.proved and healthy.found and is_plain) or healthy.problem.laws:
                return None
            solution = automatic_names(healthy.found, values)[0][0]
            formulas = solution.definition.formulas
        state = FrozenMap(zip(model.states, solution.floats, strict=True))
    pinned = tuple(sp.ordered({*solution.problem.variant.pinned, *system.pinned}))
    return Equilibrium(name, state, FrozenMap(formulas), pinned=pinned, found_at=model.values)
