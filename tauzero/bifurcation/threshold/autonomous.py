"""The growth rate of a small infection at the disease-free equilibrium."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial

import sympy as sp
from mpmath.libmp import to_rational

from tauzero.bifurcation.floquet.slopes import slopes_of
from tauzero.bifurcation.threshold.structure import Group, groups_of, require_invariance
from tauzero.characteristic.spectrum import rightmost
from tauzero.core.errors import ComputationError
from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.atoms import PastTerm
from tauzero.symbolic.equilibria import find_equilibria, polish
from tauzero.symbolic.equilibria.naming import DISEASE_FREE
from tauzero.symbolic.model import Model, System
from tauzero.symbolic.model.equilibrium import Equilibrium

_NEAR_ZERO = 1e-9  # a growth rate below this may have lost digits to the rounding of the equilibrium
_EXACT_DIGITS = 70  # more than those to which a real part must vanish to be taken as zero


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
    roots = _roots_at(model, {name: sp.Rational(value) for name, value in equilibrium.state.items()})
    if any(0 < abs(root.real) < _NEAR_ZERO for root in roots.values()):
        with suppress(ComputationError):  # at R0 = 1, all of such a rate is the rounding of the equilibrium
            exact = polish(model, equilibrium, _EXACT_DIGITS)
            return _roots_at(model, {s.name: sp.Rational(*to_rational(x._mpf_)) for s, x in exact.items()})
    return roots


def _roots_at(model: Model, healthy: Mapping[str, sp.Rational]) -> dict[Group, complex]:
    system = model.system
    roots = {}
    for group in groups_of(system):
        linear = system.cached(("infected system", group), partial(_linear_system, system, group))
        values = {p.name: model.parameters.get(p.name, healthy.get(p.name)) for p in linear.parameters}
        zeros = FrozenMap(dict.fromkeys(group.states, sp.S.Zero))
        origin = Equilibrium("origin", FrozenMap((state.name, 0.0) for state in zeros), zeros)
        root = rightmost(replace(model, system=linear, parameters=FrozenMap(values)), origin)
        roots[group] = complex(-math.inf) if root is None else root
    return roots


def _linear_system(system: System, group: Group) -> System:
    """The linearised equations of a group. The uninfected states are its further parameters."""
    rows = [system.rate_of[state] for state in group.states]
    slopes = slopes_of(rows, group.states, system.infected)
    sums = [sp.Add(*(s.factor * s.reading for s in slopes if s.row == row)) for row in range(len(rows))]
    rates = sp.Tuple(*sums)
    steady = {term: term.at_rest() for term in rates.atoms(PastTerm) if not term.has(*group.states)}
    return System(group.states, tuple(rates.xreplace(steady)), (*system.parameters, *system.uninfected))
