"""The growth rate of a small infection at the disease-free equilibrium."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import sympy as sp

from tauzero.bifurcation.threshold.slopes import slopes_of
from tauzero.bifurcation.threshold.structure import Group, groups_of, require_invariance
from tauzero.characteristic.spectrum import rightmost
from tauzero.core.errors import ComputationError
from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.atoms import Lag
from tauzero.symbolic.equilibria import find_equilibria
from tauzero.symbolic.equilibria.naming import DISEASE_FREE
from tauzero.symbolic.equilibrium import Equilibrium
from tauzero.symbolic.model import Model, System


def disease_free_equilibrium(model: Model) -> Equilibrium:
    model.require_values()
    require_invariance(model)
    equilibrium = find_equilibria(model).named(DISEASE_FREE)
    if equilibrium is None:
        raise ComputationError(
            f"no disease-free equilibrium of {model.name} was found, so there is no threshold. There is none "
            "if the uninfected states do not settle."
        )
    return equilibrium


def rightmost_roots(model: Model, equilibrium: Equilibrium) -> dict[Group, complex]:
    """The rightmost characteristic root of each group of infected states."""
    system = model.system
    healthy = {name: sp.Rational(value) for name, value in equilibrium.state.items()}
    roots = {}
    for group in groups_of(system):
        linear = system.cached(("infected system", group), partial(_linear_system, system, group))
        values = {p.name: model.parameters.get(p.name, healthy.get(p.name)) for p in linear.parameters}
        origin = Equilibrium(
            "origin",
            FrozenMap((state.name, 0.0) for state in group.states),
            FrozenMap(dict.fromkeys(group.states, sp.S.Zero)),
        )
        root = rightmost(replace(model, system=linear, parameters=FrozenMap(values)), origin)
        roots[group] = complex(-math.inf) if root is None else root
    return roots


def _linear_system(system: System, group: Group) -> System:
    """The linearised equations of a group. The uninfected states are its further parameters."""
    others = tuple(state for state in system.states if state not in system.infected)
    rows = [system.rates[system.states.index(state)] for state in group.states]
    slopes = slopes_of(rows, group.states, frozenset(system.infected))
    rates = [sp.Add(*(slope.expression for slope in slopes if slope.row == row)) for row in range(len(rows))]
    steady = {lag: lag.state for rate in rates for lag in rate.atoms(Lag) if lag.state in others}
    return System(group.states, tuple(rate.xreplace(steady) for rate in rates), (*system.parameters, *others))
