"""The names in a claim: which equilibrium is meant."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from tauzero.core.errors import ComputationError, InputError
from tauzero.symbolic.equilibria import find_equilibria
from tauzero.symbolic.equilibria.finding import reference_of
from tauzero.symbolic.equilibria.keeping import is_movable, pattern, zeros_of
from tauzero.symbolic.equilibria.naming import ENDEMIC
from tauzero.symbolic.equilibria.problem import problem_of
from tauzero.symbolic.equilibria.solving import variant_of
from tauzero.symbolic.model import Model
from tauzero.symbolic.model.equilibrium import Equilibrium
from tauzero.theorems.claim.problem import Problem
from tauzero.theorems.evidence.case import Case


def _automatic(problem: Problem) -> list[str]:
    names = dict.fromkeys(problem.equilibrium_names())
    return [name for name in names if is_movable(name) and name not in problem.system.named_equilibria]


def rivalry(case: Case) -> str:
    """Which one is meant, where the claim's equilibrium is one of several with the same states at 0."""
    names, system = _automatic(case.problem), case.problem.system
    found = case.analysis.rest_points if names and system.states else ()
    for name in names:
        own = next((one for one in found if name in (one.name, *one.aliases)), None)
        alike = [one for one in found if own and zeros_of(one, system) == zeros_of(own, system)]
        if own is not None and len(alike) > 1:
            order = "by falling infection" if name.startswith(ENDEMIC) else "by falling coordinates"
            listed = ", ".join(f"{one.name} = ({', '.join(f'{x:.4g}' for x in one.point)})" for one in alike)
            return f"{name} is one of {len(alike)} equilibria of its kind, which are named {order}: {listed}"
    return ""


def kept_patterns(problem: Problem) -> str:
    """The states that each name of the claim keeps at 0 or above, where the model has more than one way."""
    reference = reference_of(problem.model) if _automatic(problem) and problem.system.states else None
    if reference is None:
        return ""
    found = find_equilibria(reference)
    telling = _telling_states(reference)

    def described(equilibrium: Equilibrium) -> str:
        signs = ((state, equilibrium.state[state.name]) for state in telling)
        return " and ".join(
            f"{state} {'= 0' if not value else '> 0' if value > 0 else '< 0'}" for state, value in signs
        )

    named = [(name, found.named(name)) for name in _automatic(problem)]
    return "; ".join(
        f"{name} is the equilibrium with {described(one)}" for name, one in named if one and telling
    )


def _telling_states(model: Model) -> list[sp.Symbol]:
    """Those that are 0 at some equilibria and not at others, the origin and the disease-free ones aside."""
    system = model.system
    split = problem_of(system, variant_of(model)).decomposition
    if split is None:
        return [state for state in system.states if state not in system.infected and pattern(system, [state])]
    formulas = (branch.definition.formulas for branch in split.branches if branch.definition)
    patterns = [{state for state, value in each.items() if value == 0} for each in formulas]
    patterns = [zeros for zeros in patterns if not zeros.issuperset(system.infected or system.states)]
    return [state for state in system.states if 0 < sum(state in zeros for zeros in patterns) < len(patterns)]


def renamed(problem: Problem) -> list[tuple[str, str]]:
    """Each name that a claim gives to an equilibrium at the given values, with its other name there."""
    model = problem.model
    if not _automatic(problem) or model.named_at == model.parameters:
        return []
    try:
        kept, fresh = find_equilibria(model), find_equilibria(replace(model, named_at=None))
    except (ComputationError, InputError):
        return []
    pairs = zip(kept.equilibria, fresh.equilibria, strict=True)
    return [(ours.name, theirs.name) for ours, theirs in pairs if ours.name != theirs.name]
