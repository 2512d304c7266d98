"""The next-generation matrices at a disease-free state, and the spectral radius of F V^-1 in closed form."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import sympy as sp

from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.algebra import bounded
from tauzero.symbolic.algebra.kernels import at_rest
from tauzero.symbolic.algebra.polynomials import Fraction, Ring, TooLarge
from tauzero.symbolic.atoms import Memory
from tauzero.symbolic.infection.absence import switches_at_trace, with_switches_decided, without
from tauzero.symbolic.infection.infections import new_infection_terms
from tauzero.symbolic.linear.linearisation import linearise_rates
from tauzero.symbolic.linear.operator import components
from tauzero.symbolic.model import System
from tauzero.symbolic.model.provisos import Proviso, distinct, provisos, with_powers_joined

_MAX_SYMBOLIC = 12  # infected states for which a formula is sought


@dataclass(frozen=True)
class NextGeneration:
    """x' = (F - V) x for small infections, with every delay at rest: a kernel by its mass, a lag as 1."""

    F: sp.ImmutableMatrix
    V: sp.ImmutableMatrix
    active: tuple[int, ...]
    """The infected states that lead to new infections; the others do not bear on R0."""
    formula: sp.Expr | None
    stays: Mapping[sp.Symbol, sp.Expr]
    """The states that are left only after a fixed time T, and T. They count as left at the rate 1/T."""
    assumed: tuple[Proviso, ...]
    """Where these hold, F and V are the slopes of the rates."""
    assumed_by_formula: tuple[Proviso, ...]
    """Where these hold too, the formula takes the right branch of each switch."""


def next_generation(system: System, formulas: Mapping[sp.Symbol, sp.Expr]) -> NextGeneration:
    """At the disease-free state with these formulas; a state that has none stays a symbol."""
    known = FrozenMap({state: value for state, value in formulas.items() if state not in system.infected})
    return system.cached(("next generation", known), lambda: _build(system, known))


def _build(system: System, formulas: Mapping[sp.Symbol, sp.Expr]) -> NextGeneration:
    new = dict(zip(system.states, new_infection_terms(system), strict=True))
    gains, rates = ([part[state] for state in system.infected] for part in (new, system.rate_of))
    births = _jacobian(gains, system)
    moves = births - _jacobian(rates, system)
    births, moves = (matrix.applyfunc(bounded.simplify) for matrix in (births, moves))
    stays = {}
    for row, state in enumerate(system.infected):
        if not any([*births.row(row), *moves.row(row)]) and (found := _fixed_stay(state, new[state], system)):
            births[row, :], stays[state] = found
            moves[row, row] = 1 / stays[state]
    leading, links = {column for _, column in births.todok()}, moves.todok()
    while earlier := {column for row, column in links if row in leading} - leading:
        leading |= earlier
    active = sorted(leading)
    formula = _spectral_radius(births.extract(active, active), moves.extract(active, active), formulas)
    switches = () if formula is None else formula.atoms(sp.Heaviside)
    decided = distinct(Proviso(parameter, ">") for switch in switches for parameter in switch.free_symbols)
    formula = None if formula is None else with_switches_decided(formula)
    assumed = _assumed([*gains, *rates], system, formulas)

    def at_state(matrix: sp.Matrix) -> sp.ImmutableMatrix:
        return sp.ImmutableMatrix(matrix.applyfunc(lambda entry: bounded.simplify(entry.xreplace(formulas))))

    return NextGeneration(
        at_state(births), at_state(moves), tuple(active), formula, FrozenMap(stays), assumed, decided
    )


def _assumed(
    rates: Sequence[sp.Expr], system: System, formulas: Mapping[sp.Symbol, sp.Expr]
) -> tuple[Proviso, ...]:
    """The provisos of `_jacobian`: each slope has a value, and the powers of 0 that it drops are 0."""
    absent = system.infected
    slopes = [with_powers_joined(rest.diff(state)) for rest in map(at_rest, rates) for state in absent]
    slopes = [slope.xreplace(switches_at_trace(slope, absent)) for slope in slopes]
    # Which branch of a conditional counts is left to the values, and so is whether it has a value.
    open_ = {branches: sp.S.One for slope in slopes for branches in slope.atoms(sp.Piecewise)}
    disease_free = {**formulas, **dict.fromkeys(absent, sp.S.Zero)}
    found = provisos((slope.xreplace(open_) for slope in slopes), disease_free)
    powers = {power for slope in slopes for power in slope.atoms(sp.Pow) if not power.exp.is_Number}
    dropped = (p for p in powers if without(p.base, absent) == 0 and bounded.sign(p.exp) == 1)
    # The slope of ifelse(I > 0, r, 0) does not show its jump, but its value at a trace of infection does.
    stepped = (at_rest(rate) for rate in rates if rate.has(sp.Piecewise, sp.Heaviside, sp.sign))
    jumps = [bounded.zero_powers(without(rate, absent)).xreplace(formulas) for rate in stepped]
    found += tuple(Proviso(sign * jump, ">=") for jump in jumps for sign in (1, -1))
    return distinct([*found, *(Proviso(power.exp, ">") for power in dropped)])


def _fixed_stay(state: sp.Symbol, new: sp.Expr, system: System) -> tuple[sp.Matrix, sp.Expr] | None:
    """The row of F and the time T where state' = a(t - s) - a(t - s - T), and the state is infectious.

    It then holds T a at rest, as it would if it were left at the rate 1/T.
    """
    if new.has(Memory) or not any(system.rate_of[other].has(state) for other in system.infected):
        return None
    linear, absent = linearise_rates([new], system.states), system.infected
    columns = [system.states.index(other) for other in system.infected]
    rows = {
        lag: [bounded.simplify(without(entries.get((0, column), sp.S.Zero), absent)) for column in columns]
        for lag, entries in linear.discrete.items()
    }
    lags = [lag for lag, row in rows.items() if any(row)]
    if len(lags) != 2:
        return None
    enter, leave = lags[::-1] if (lags[1] - lags[0]).could_extract_minus_sign() else lags
    return sp.Matrix([rows[enter]]), leave - enter


def _jacobian(rates: Sequence[sp.Expr], system: System) -> sp.Matrix:
    """By the infected states, where they vanish."""

    def slope(rate: sp.Expr, state: sp.Symbol) -> sp.Expr:
        return bounded.zero_powers(without(rate.diff(state), system.infected))

    return sp.Matrix([[slope(rest, state) for state in system.infected] for rest in map(at_rest, rates)])


def _spectral_radius(
    births: sp.Matrix, moves: sp.Matrix, formulas: Mapping[sp.Symbol, sp.Expr]
) -> sp.Expr | None:
    """The largest radius of the irreducible blocks of F V^-1, if each has a closed form."""
    if births.rows > _MAX_SYMBOLIC or births.has(sp.nan, sp.zoo) or moves.has(sp.nan, sp.zoo):
        return None
    inverse = _inverse(moves)
    if inverse is None:
        return None
    offspring = (births * inverse).applyfunc(lambda entry: bounded.simplify(entry.xreplace(formulas)))
    blocks = components(offspring.rows, offspring.todok())
    radii = [_block_radius(offspring.extract(block, block)) for block in blocks]
    if None in radii:
        return None
    distinct = [radius for radius in dict.fromkeys(radii) if radius != 0] or [sp.S.Zero]
    return distinct[0] if len(distinct) == 1 else sp.Max(*distinct, evaluate=False)


def _block_radius(block: sp.Matrix) -> sp.Expr | None:
    pairs = list(combinations(range(block.rows), 2))
    minors = (block[i, k] * block[j, m] - block[i, m] * block[j, k] for i, j in pairs for k, m in pairs)
    if all(map(bounded.is_zero, minors)):  # rank one
        return bounded.simplify(block.trace())
    entries = [entry for entry in block if entry != 0]
    if len(entries) == block.rows:  # one cycle, as from host to vector and back
        return sp.Pow(bounded.simplify(sp.Mul(*entries)), sp.Rational(1, block.rows), evaluate=False)
    if block.rows == 2:
        a, b, c, d = block
        return (a + d + sp.sqrt(bounded.simplify(a - d) ** 2 + 4 * bounded.simplify(b * c))) / 2
    return None


def _inverse(matrix: sp.Matrix) -> sp.Matrix | None:
    """By Gauss-Jordan elimination on the diagonal, where V has its rates of leaving; None if too large."""
    size = matrix.rows
    try:
        ring = Ring(list(matrix), bounded.ALLOWANCE)
        rows = [list(map(ring.fraction, row)) for row in matrix.row_join(sp.eye(size)).tolist()]

        def times(first: Fraction, second: Fraction) -> Fraction:
            return ring.reduced(ring.product(first[0], second[0]), ring.product(first[1], second[1]))

        for at in range(size):
            numerator, denominator = rows[at][at]
            if numerator.is_zero():
                return None
            rows[at] = [times(entry, (denominator, numerator)) for entry in rows[at]]
            for other in range(size):
                multiple = (-rows[other][at][0], rows[other][at][1])
                if other != at and not multiple[0].is_zero():
                    pairs = zip(rows[other], rows[at], strict=True)
                    rows[other] = [ring.sum([entry, times(multiple, pivot)]) for entry, pivot in pairs]
        return sp.Matrix(size, size, lambda row, column: bounded.compact(ring, rows[row][size + column]))
    except TooLarge:
        return None
