"""The basic reproduction number of an autonomous model, by the next-generation method."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import filterfalse
from typing import TypeVar

import numpy as np
import sympy as sp

from tauzero.core.errors import ComputationError, InputError
from tauzero.symbolic.algebra import bounded
from tauzero.symbolic.algebra.abstract import made_concrete
from tauzero.symbolic.equilibria import find_equilibria, symbolic_equilibria
from tauzero.symbolic.equilibria.general import disease_free_case, with_functions_defined
from tauzero.symbolic.equilibria.naming import DISEASE_FREE
from tauzero.symbolic.equilibria.numerical.equations import Floats
from tauzero.symbolic.equilibria.tracking import enclosed
from tauzero.symbolic.features import CONSTANT_DELAYS
from tauzero.symbolic.infection.absence import without
from tauzero.symbolic.infection.infections import new_infection_terms
from tauzero.symbolic.infection.next_generation import NextGeneration, next_generation
from tauzero.symbolic.linear.linearisation import linearise_rates
from tauzero.symbolic.linear.relations import zero_powers
from tauzero.symbolic.model import Model, System
from tauzero.symbolic.model.provisos import Proviso, distinct
from tauzero.symbolic.model.values import Values, may_vanish, precision, to_float
from tauzero.symbolic.typesetting.notation import to_text

SUPPORTS = CONSTANT_DELAYS

__all__ = ["ReproductionNumber", "new_infection_terms", "reproduction_number"]

Found = TypeVar("Found")

_AGREEMENT = 1e-7  # relative; eigenvalues of a defective matrix are no better than this in float64
_REMEDY = "Check the 'infected:' line, or name the new infections with a 'new_infections:' line."


@dataclass(frozen=True)
class ReproductionNumber:
    """R0 is the spectral radius of F V^-1, where x' = (F - V) x for small infections with the delays at rest.

    The expressions hold parameters, and any state that has no closed form at the disease-free equilibrium.
    """

    infected: tuple[sp.Symbol, ...]
    F: sp.ImmutableMatrix
    V: sp.ImmutableMatrix
    formula: sp.Expr | None
    value: float | None
    """None where a parameter has no value."""
    warnings: tuple[str, ...] = ()
    assumed: tuple[Proviso, ...] = ()
    """F, V and the formula are right where these hold. They do at the model's values, if it has them all."""


def reproduction_number(model: Model) -> ReproductionNumber:
    """F, V and R0 at the disease-free equilibrium.

    A value is given only where F and V^-1 have no negative entry, V describes decay, and R0 - 1 has the
    sign of the growth rate of F - V. The disease-free state is then unstable if R0 > 1.
    """
    model.require(SUPPORTS, "R0")
    system = model.system
    new_infection_terms(system)
    concrete = with_functions_defined(model)
    if concrete is None:
        case = _existing(disease_free_case(symbolic_equilibria(model).cases, system), model)
        matrices = next_generation(system, case.formulas)
        assumed = (*matrices.assumed, *matrices.assumed_by_formula)
        return ReproductionNumber(
            system.infected, matrices.F, matrices.V, matrices.formula, None, (), assumed
        )
    equilibrium = _existing(find_equilibria(concrete).named(DISEASE_FREE), model)
    if any(equilibrium.state[state.name] for state in system.infected):
        raise InputError(f"the equilibrium that {model.name} calls '{DISEASE_FREE}' has infection in it.")
    matrices = next_generation(system, equilibrium.formulas)
    with precision(model):
        values = Values(concrete)
        there = values.given(_existing(enclosed(values, equilibrium), model))

        def holds(proviso: Proviso) -> bool:
            return proviso.holds(lambda expression: there(made_concrete(expression, system.kept)))

        for failed in filterfalse(holds, matrices.assumed):
            raise ComputationError(
                "R0 is not defined: the infected equations have no derivative without infection, since "
                f"{failed} fails there."
            )
        if not all(map(holds, matrices.assumed_by_formula)):
            matrices = replace(matrices, formula=None, assumed_by_formula=())
        matrices = _with_zero_powers_decided(matrices, there)
        value = _value(matrices, there, system)
    warnings = system.cached("warnings on R0", lambda: tuple(_warnings(system, matrices.active)))
    warnings += tuple(
        f"{state} is left after the fixed time {to_text(stay)}, which F and V count as its mean stay."
        for state, stay in matrices.stays.items()
    )
    assumed = (*matrices.assumed, *matrices.assumed_by_formula)
    return ReproductionNumber(
        system.infected, matrices.F, matrices.V, matrices.formula, value, warnings, assumed
    )


def _with_zero_powers_decided(matrices: NextGeneration, values: Values) -> NextGeneration:
    """The slope of I^p leaves 0^(p - 1), which is 1 or 0. Which it is at the values becomes a proviso."""
    for power in sp.ordered(zero_powers(sp.Tuple(matrices.F, matrices.V))):
        is_one = may_vanish(values(power.exp))
        needed = (
            [Proviso(sign * power.exp, ">=") for sign in (1, -1)] if is_one else [Proviso(power.exp, ">")]
        )
        change = {power: sp.Integer(is_one)}
        matrices = replace(
            matrices,
            F=matrices.F.xreplace(change),
            V=matrices.V.xreplace(change),
            formula=None if matrices.formula is None else matrices.formula.xreplace(change),
            assumed=distinct((*matrices.assumed, *needed)),
        )
    return matrices


def _existing(found: Found | None, model: Model) -> Found:
    if found is None:
        raise ComputationError(
            f"no disease-free equilibrium of {model.name} was found, so R0 is not defined. There is none if "
            "infection enters from outside, if the uninfected states do not settle, or if a rate is 0/0."
        )
    return found


def _value(matrices: NextGeneration, values: Values, system: System) -> float:
    def number(expression: sp.Expr) -> float:
        return to_float(values(made_concrete(expression, system.kept)))

    active = matrices.active or range(len(system.infected))
    births, moves = (
        np.array([number(matrix[row, column]) for row in active for column in active]).reshape(
            len(active), len(active)
        )
        for matrix in (matrices.F, matrices.V)
    )
    if not (np.isfinite(births).all() and np.isfinite(moves).all()):
        raise ComputationError(
            "R0 is not defined: the infected equations have no derivative without infection."
        )
    radius = _radius(births, moves)
    closed = radius if matrices.formula is None else number(matrices.formula)
    return closed if abs(closed - radius) <= _AGREEMENT * radius else radius


def _radius(births: Floats, moves: Floats) -> float:
    if np.linalg.eigvals(moves).real.min() <= 0:
        raise ComputationError(
            "the next-generation method needs rates of removal, but without new infections the infected "
            f"of this model do not die out. {_REMEDY}"
        )
    stays = np.linalg.inv(moves)
    if births.min() < 0 or stays.min() < -_AGREEMENT * stays.max():
        what = "a rate of new infection" if births.min() < 0 else "a time spent in an infected state"
        raise ComputationError(f"R0 is not defined: {what} is negative. {_REMEDY}")
    radius = float(np.abs(np.linalg.eigvals(births @ stays)).max())
    growth = np.linalg.eigvals(births - moves).real.max()
    if abs(radius - 1) > _AGREEMENT and growth * np.sign(radius - 1) < -_AGREEMENT * np.abs(moves).max():
        raise ComputationError(
            f"the next-generation number {radius:.6g} is no threshold: the growth rate without delays "
            f"is {growth:.6g}. {_REMEDY}"
        )
    return radius


def _warnings(system: System, active: tuple[int, ...]) -> Iterator[str]:
    """A delayed removal can destabilise on its own, whatever R0 is."""
    new = new_infection_terms(system)
    rows = [system.states.index(state) for state in system.infected]
    others = linearise_rates([system.rates[row] - new[row] for row in rows], system.infected)
    delayed = [
        entries for lag, entries in (*others.discrete.items(), *others.distributed.items()) if lag != 0
    ]
    absent = frozenset(system.infected)
    for index in active:
        state = system.infected[index]
        slopes = [
            bounded.expand(without(slope, absent))
            for part in delayed
            for (row, _), slope in part.items()
            if row == index
        ]
        if any(term.could_extract_minus_sign() for slope in slopes for term in sp.Add.make_args(slope)):
            yield (
                f"{state} is removed after a delay, so R0 < 1 does not by itself make the disease-free "
                "equilibrium stable; the roots decide."
            )
