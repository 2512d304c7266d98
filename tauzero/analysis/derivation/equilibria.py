"""The formulas of an equilibrium and of R0, in the form and the order in which a paper gives them."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from tauzero.symbolic.claims import R0
from tauzero.symbolic.equilibria import SymbolicEquilibrium
from tauzero.symbolic.model import System
from tauzero.symbolic.relations import Relations, complemented, length
from tauzero.symbolic.reproduction import ReproductionNumber

_WORTH_R0 = 0.8  # R0 replaces a parameter in a formula only if that shortens it to this fraction


def shortened(equilibrium: SymbolicEquilibrium, system: System, r0: sp.Expr | None) -> SymbolicEquilibrium:
    """With shorter steps and equations. The steps follow the states' order as far as each needs the others."""
    plain = _without_relations(system)
    infected = any(equilibrium.formulas.get(state) != 0 for state in system.infected)
    pending = {}
    for state, step in equilibrium.steps:
        pending[state] = plain.simplify(step)
        if r0 is not None and infected:
            by_r0 = plain.naming(R0, r0).simplify(equilibrium.formulas[state])
            if length(by_r0) <= _WORTH_R0 * length(pending[state]):
                pending[state] = by_r0
    steps = []
    while pending:
        state = next(x for x in system.states if x in pending and pending[x].free_symbols.isdisjoint(pending))
        steps.append((state, pending.pop(state)))
    return replace(
        equilibrium, steps=tuple(steps), equations=tuple(map(plain.simplify, equilibrium.equations))
    )


def shortened_reproduction(reproduction: ReproductionNumber, system: System) -> ReproductionNumber:
    simplify = _without_relations(system).simplify
    formula = None if reproduction.formula is None else simplify(reproduction.formula)
    gains, losses = (matrix.applyfunc(simplify) for matrix in (reproduction.F, reproduction.V))
    return replace(reproduction, F=gains, V=losses, formula=formula)


def _without_relations(system: System) -> Relations:
    return Relations({}, fractions=complemented(*system.rates) - set(system.states))
