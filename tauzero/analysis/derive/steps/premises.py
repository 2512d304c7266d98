"""What the analysis of one equilibrium assumes beyond the signs of the parameters."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import product

import sympy as sp

from tauzero.analysis.derive.steps.special import on_branch
from tauzero.symbolic.algebra import bounded
from tauzero.symbolic.algebra.abstract import made_concrete
from tauzero.symbolic.algebra.kernels import at_rest
from tauzero.symbolic.algebra.signs import Assumptions
from tauzero.symbolic.atoms import AGE, SPECTRAL
from tauzero.symbolic.equilibria import SymbolicEquilibrium
from tauzero.symbolic.equilibria.general import with_functions_defined
from tauzero.symbolic.equilibria.tracking import enclosed
from tauzero.symbolic.evaluation.floats import switches
from tauzero.symbolic.linear.linearisation import rest_equations
from tauzero.symbolic.linear.relations import zero_powers
from tauzero.symbolic.model import Model, System
from tauzero.symbolic.model.equilibrium import Equilibrium
from tauzero.symbolic.model.provisos import Proviso, distinct, provisos
from tauzero.symbolic.model.values import Ball, Values, precision

_MAX_TRIED = 3  # switches for which each choice of sides is tried
_ALLOWED = {">": {1}, ">=": {0, 1}, "!=": {-1, 1}}


@dataclass(frozen=True)
class Piece:
    """The smooth piece of the rates on which an equilibrium lies."""

    system: System
    sides: tuple[Proviso, ...] = ()
    """What puts the equilibrium on it."""
    undecided: tuple[sp.Expr, ...] = ()
    """The switches that are left in `system`."""


def piece_of(equilibrium: SymbolicEquilibrium, model: Model, assumptions: Assumptions) -> Piece:
    """A switch is decided by the assumptions, or else as the model's values decide it.

    One that moves with a delay is left in, since the theorems are about all delays.
    """
    system = model.system
    if not any(map(switches, system.rates)):
        return Piece(system)
    obvious = {state: value for state, value in equilibrium.formulas.items() if value.is_Atom}
    signs, delays, sides = assumptions.also(system.nonnegative), delay_parameters(system), []
    implicit = set().union(*(equation.free_symbols for equation in equilibrium.equations))

    solved = {} if equilibrium.equilibria else _solving_sides(equilibrium, system)

    def sign_of(switch: sp.Expr) -> int | None:
        test, full = switch.xreplace(obvious), switch.xreplace(equilibrium.formulas)
        if (known := signs.sign(full)) is not None:
            return known
        moving = full.free_symbols | (implicit if full.has(*system.states) else set())
        found = {sign_at(test, model, instance) for instance in equilibrium.equilibria or [None]}
        found = {solved[switch]} if switch in solved else found
        if moving & delays or len(found) > 1 or not (side := found.pop()):
            return None
        sides.append(Proviso(side * test, ">"))
        return side

    piece = on_branch(system, sign_of)
    left = (at_rest(switch).xreplace(obvious) for rate in piece.rates for switch in switches(rate))
    return Piece(piece, distinct(sides), tuple(dict.fromkeys(test for test in left if not test.has(AGE))))


def _solving_sides(equilibrium: SymbolicEquilibrium, system: System) -> dict[sp.Expr, int]:
    """The side of each switch, where the formulas solve the rates on that side only."""
    found = {at_rest(switch) for rate in system.rates for switch in switches(rate) if not switch.has(AGE)}
    tests = list(sp.ordered({-test if test.could_extract_minus_sign() else test for test in found}))
    if equilibrium.unknowns or len(tests) > _MAX_TRIED:
        return {}
    solving = []
    for choice in product((1, -1), repeat=len(tests)):
        sides = {
            sign * test: sign * side for test, side in zip(tests, choice, strict=True) for sign in (1, -1)
        }
        rates = rest_equations(on_branch(system, sides.get))
        if all(bounded.is_zero(rate.xreplace(equilibrium.formulas)) for rate in rates):
            solving.append(set(sides.items()))
    return dict(set.intersection(*solving)) if solving else {}


def delay_parameters(system: System) -> frozenset[sp.Symbol]:
    """The parameters in the lags."""
    lags = list(system.lags)
    if system.characteristic is not None:
        lags += [wave.exp for wave in system.characteristic.atoms(sp.exp) if wave.has(SPECTRAL)]
    return frozenset(system.parameters).intersection(set().union(*(lag.free_symbols for lag in lags)))


def divisors(expressions: Iterable[sp.Expr]) -> Iterator[Proviso]:
    """That these expressions divide by nothing that is 0."""
    found = provisos(part for part in expressions if not part.has(sp.Determinant))
    return (proviso for proviso in found if proviso.relation == "!=")


def to_state(found: Iterable[Proviso], signs: Callable[[sp.Expr], frozenset[int]]) -> tuple[Proviso, ...]:
    """Plain inequalities, without those that follow from what `signs` knows or from a stronger one."""
    plain: list[Proviso] = []
    for proviso in found:
        if proviso.otherwise and proviso.expression == 0:  # a power of 0, which was taken to vanish
            plain += (Proviso(other.expression, ">") for other in proviso.otherwise)
            continue
        powers = zero_powers(proviso.expression)
        plain += (Proviso(power.exp, ">") for power in powers)
        plain.append(Proviso(proviso.expression.xreplace(dict.fromkeys(powers, sp.S.Zero)), proviso.relation))
    strict = {proviso.expression for proviso in plain if proviso.relation == ">"}

    def is_needed(proviso: Proviso) -> bool:
        quantity = proviso.expression
        if quantity.is_number or quantity.has(AGE, SPECTRAL):
            return False
        if proviso.relation != ">" and (
            quantity in strict or (proviso.relation == "!=" and -quantity in strict)
        ):
            return False
        return not signs(quantity) <= _ALLOWED[proviso.relation]

    return tuple(filter(is_needed, distinct(map(_turned, plain))))


def _turned(proviso: Proviso) -> Proviso:
    backwards = proviso.relation == "!=" and proviso.expression.could_extract_minus_sign()
    return Proviso(-proviso.expression, "!=") if backwards else proviso


def sign_at(quantity: sp.Expr, model: Model, instance: Equilibrium | None) -> int | None:
    """At the model's values, in ball arithmetic. None where it is undefined or a value is missing."""
    system = model.system
    quantity = made_concrete(quantity, system.kept)
    if not quantity.free_symbols <= {*model.values, *(system.states if instance else ())}:
        return None
    with precision(model):
        values = Values(with_functions_defined(model) or model)
        if instance is not None and quantity.has(*system.states):
            if (point := enclosed(values, instance)) is None:
                return None
            values = values.given(point)
        ball: Ball = values(quantity)
        return int(ball > 0) - int(ball < 0) if ball.is_finite() else None


def holds_at(proviso: Proviso, model: Model, instance: Equilibrium | None) -> bool | None:
    """None where that cannot be told."""
    sign = sign_at(proviso.expression, model, instance)
    return None if sign is None else sign in _ALLOWED[proviso.relation]
