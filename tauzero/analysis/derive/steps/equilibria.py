"""The formulas of an equilibrium and of R0, in the form and the order in which a paper gives them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import sympy as sp

from tauzero.analysis.derive.steps.premises import Piece, divisors, to_state
from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.algebra import bounded
from tauzero.symbolic.algebra.signs import Assumptions
from tauzero.symbolic.equilibria import SymbolicEquilibrium
from tauzero.symbolic.equilibria.closed_form.existence import as_inequality
from tauzero.symbolic.evaluation.floats import switches
from tauzero.symbolic.linear.determinant import MAX_BLOCK
from tauzero.symbolic.linear.linearisation import rest_equations
from tauzero.symbolic.linear.relations import Relations, complemented, length, zero_powers
from tauzero.symbolic.model import System
from tauzero.symbolic.model.claims import R0
from tauzero.symbolic.model.provisos import Proviso
from tauzero.symbolic.reproduction import ReproductionNumber

_WORTH_R0 = 0.8  # R0 replaces a parameter in a formula only if that shortens it to this fraction


def genuine(cases: Sequence[SymbolicEquilibrium], system: System) -> Iterator[SymbolicEquilibrium]:
    """Without the cases from one branch of a piecewise rate that repeat another, or lie outside it."""
    for case in cases:
        repeats = any(other.equilibria and other.formulas == case.formulas for other in cases)
        certain = case.equilibria or case.unknowns or not any(map(switches, system.rates))
        if certain or not (repeats or any(residual.is_number for residual in _residuals(case, system))):
            yield case


def on_its_piece(case: SymbolicEquilibrium, piece: Piece, system: System) -> SymbolicEquilibrium:
    """With the conditions under which formulas that come from one branch of the rates solve the rates."""
    if any(map(switches, case.equations)) or not _residuals(case, system):
        return case
    sides = (as_inequality(side.expression) for side in piece.sides)
    rests = (sp.Eq(residual, 0, evaluate=False) for residual in _residuals(case, piece.system))
    return replace(case, conditions=tuple(dict.fromkeys((*case.conditions, *sides, *rests))))


def _residuals(case: SymbolicEquilibrium, system: System) -> list[sp.Expr]:
    """The piecewise rates that do not vanish by the formulas alone."""
    rates = (rate.xreplace(case.formulas) for rate in rest_equations(system) if switches(rate))
    return [residual for residual in rates if not bounded.is_zero(residual)]


def with_origin_apart(cases: Iterable[SymbolicEquilibrium], system: System) -> Iterator[SymbolicEquilibrium]:
    """The cases, with the origin on its own where it is hidden among the solutions of implicit equations."""
    origin = dict.fromkeys(system.states, sp.S.Zero)
    for case in cases:
        at_origin = tuple(instance for instance in case.equilibria if not any(instance.state.values()))
        if not (case.unknowns and at_origin) or any(
            rate.xreplace(origin) != 0 for rate in rest_equations(system)
        ):
            yield case
            continue
        yield SymbolicEquilibrium(
            at_origin[0].name, FrozenMap(origin), tuple(origin.items()), equilibria=at_origin
        )
        others = tuple(instance for instance in case.equilibria if instance not in at_origin)
        yield replace(case, name=others[0].name if others else f"not_{at_origin[0].name}", equilibria=others)


def shortened(equilibrium: SymbolicEquilibrium, system: System, r0: sp.Expr | None) -> SymbolicEquilibrium:
    """With shorter steps and equations. The steps follow the states' order as far as they can."""
    plain = _without_relations(system)
    infected = any(equilibrium.formulas.get(state) != 0 for state in system.infected)
    pending, steps = dict(equilibrium.steps), dict[sp.Symbol, sp.Expr]()
    while pending:
        state = next(x for x in system.states if x in pending and pending[x].free_symbols.isdisjoint(pending))
        forms = [pending.pop(state), *_from_one_equation(state, equilibrium, system, set(steps))]
        steps[state] = min(map(plain.simplify, forms), key=length)
        if r0 is not None and infected:
            by_r0 = plain.naming(R0, r0, above=True).simplify(equilibrium.formulas[state])
            steps[state] = by_r0 if length(by_r0) <= _WORTH_R0 * length(steps[state]) else steps[state]
    equations = tuple(map(plain.simplify, equilibrium.equations))
    return replace(equilibrium, steps=tuple(steps.items()), equations=equations)


def _from_one_equation(
    state: sp.Symbol, equilibrium: SymbolicEquilibrium, system: System, known: set[sp.Symbol]
) -> Iterator[sp.Expr]:
    """`state` by the `known` states, from each equation that is linear in it: R = gamma I / mu."""
    formulas = equilibrium.formulas
    if formulas[state].is_Atom or len(system.states) > MAX_BLOCK:
        return
    for equation in Relations.at(system, formulas, ()).equations:
        slope = equation.diff(state)
        if (
            slope != 0
            and not slope.has(state)
            and equation.free_symbols & set(system.states) <= known | {state}
        ):
            candidate = -equation.xreplace({state: sp.S.Zero}) / slope
            divisor = slope.xreplace(formulas)
            if not bounded.is_zero(divisor) and bounded.is_zero(
                candidate.xreplace(formulas) - formulas[state]
            ):
                yield candidate


def shortened_reproduction(
    reproduction: ReproductionNumber, system: System, assumptions: Assumptions
) -> ReproductionNumber:
    """With shorter entries, and with only those provisos that have to be stated."""
    simplify = _without_relations(system).simplify
    formula = None if reproduction.formula is None else simplify(reproduction.formula)
    gains, losses = (matrix.applyfunc(simplify) for matrix in (reproduction.F, reproduction.V))
    assumed = [*reproduction.assumed, *divisors([*gains, *losses, *filter(None, [formula])])]
    dropped = zero_powers(sp.Tuple(reproduction.F, reproduction.V))
    assumed += (Proviso(power.exp, ">") for power in dropped)
    stated = to_state(assumed, assumptions.also(system.nonnegative).signs)
    return replace(reproduction, F=gains, V=losses, formula=formula, assumed=stated)


def _without_relations(system: System) -> Relations:
    return Relations({}, fractions=complemented(*system.rates) - set(system.states))
