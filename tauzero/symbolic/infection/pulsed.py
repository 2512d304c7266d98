"""The disease-free periodic solution of a pulsed model in closed form.

Between pulses the uninfected states obey x' = A x + b, which is solved by residues of its Laplace transform.
One pulse later that is an affine stroboscopic map, and the periodic solution starts at the map's fixed point.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy as sp

from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.algebra import bounded
from tauzero.symbolic.atoms import TIME, PastTerm, symbol
from tauzero.symbolic.infection.absence import without
from tauzero.symbolic.model import System

_MAX_STATES = 4  # beyond this the formulas are too long to be of use
_MAX_OPERATIONS = 600  # of one formula

Modes = Mapping[tuple[sp.Expr, int], sp.Matrix]
"""A sum of column * t^power exp(rate t), by (rate, power)."""


@dataclass(frozen=True)
class PulsedSolution:
    """Each tuple of formulas has one for each of `states`, the uninfected ones.

    In `flow` and `stroboscopic` the states stand for their values just after a pulse.
    """

    states: tuple[sp.Symbol, ...]
    period: sp.Expr
    rates: tuple[sp.Expr, ...]
    jumps: tuple[sp.Expr, ...]
    """The values after a pulse."""
    flow: tuple[sp.Expr, ...]
    """The values at TIME after a pulse."""
    stroboscopic: tuple[sp.Expr, ...]
    """The values just after the next pulse."""
    fixed_point: tuple[sp.Expr, ...]
    solution: tuple[sp.Expr, ...]
    """The periodic solution for 0 < TIME <= period."""
    mean: tuple[sp.Expr, ...]
    totals: Mapping[sp.Symbol, sp.Expr]
    """A symbol for each conserved total that the formulas hold, and the sum of states that it stands for."""


def pulsed_solution(system: System) -> PulsedSolution | None:
    """The closed form, for any values at which its denominators do not vanish.

    It is None unless, without infection, the equations are linear with constant coefficients and no delay,
    their eigenvalues are rational in the parameters, and the pulses are affine and share one period.
    """
    return system.cached("pulsed solution", lambda: _solve(system))


def _solve(system: System) -> PulsedSolution | None:
    absent, states = system.infected, system.uninfected
    pulses = [pulse for pulse in system.pulses if not set(states).isdisjoint(pulse.updates)]
    if not absent or len(states) > _MAX_STATES or len({pulse.period for pulse in pulses}) != 1:
        return None
    rates = [without(system.rate_of[state], absent) for state in states]
    rows = [[without(pulse.updates.get(state, state), absent) for state in states] for pulse in pulses]
    # A last state that is always 1 makes everything linear.
    generator = _affine([*rates, sp.S.Zero], states)
    kicks = [_affine([*row, sp.S.One], states) for row in rows]
    if generator is None or any(kick is None for kick in kicks):
        return None
    jump = sp.eye(generator.rows)
    for kick in kicks:
        jump = kick * jump
    resolvent = _resolvent(generator)
    if resolvent is None:
        return None
    period, start = pulses[0].period, sp.Matrix([*states, 1])
    # Letters for the decays over a period keep the algebra from turning them upside down.
    letters = {_decay(rate, period): sp.Dummy(positive=True) for rate, _ in resolvent if rate != 0}
    decays = {letter: decay for decay, letter in letters.items()}
    advance = (jump * _summed(resolvent, period).xreplace(letters)).applyfunc(bounded.simplify)
    totals = _totals(system, generator, jump)
    fixed = _fixed_point(advance, states, totals)
    if fixed is None:
        return None

    def course(first: sp.Matrix) -> Modes:
        return {key: (matrix * first).applyfunc(bounded.simplify) for key, matrix in resolvent.items()}

    periodic = course(fixed)
    means = (column * _mean(*key, period) for key, column in periodic.items())
    columns = {
        "jumps": jump * start,
        "flow": _summed(course(start), TIME),
        "stroboscopic": advance * start,
        "fixed_point": fixed,
        "solution": _summed(periodic, TIME),
        "mean": sum(means, sp.zeros(len(start), 1)),
    }
    formulas = {part: tuple(column.xreplace(decays)[:-1]) for part, column in columns.items()}
    return PulsedSolution(states, period, tuple(rates), totals=FrozenMap(totals), **formulas)


def _affine(rows: Sequence[sp.Expr], states: tuple[sp.Symbol, ...]) -> sp.Matrix | None:
    """The matrix [A b] for which the rows are A x + b, if they are."""
    if any(row.has(TIME, PastTerm, sp.nan, sp.zoo) for row in rows):
        return None
    column = sp.Matrix([bounded.cancel(row) for row in rows])
    slopes = column.jacobian(states)
    if slopes.has(*states):
        return None
    return slopes.row_join(column.xreplace(dict.fromkeys(states, sp.S.Zero))).applyfunc(bounded.simplify)


def _resolvent(generator: sp.Matrix) -> Modes | None:
    """exp(generator t), if the characteristic polynomial splits into linear factors."""
    z = sp.Dummy()
    shifted = z * sp.eye(generator.rows) - generator
    roots: dict[sp.Expr, int] = {}
    for factor in sp.Mul.make_args(bounded.factor(shifted.det(method="laplace"))):
        base, power = factor.as_base_exp()
        if base.has(z):
            if base.diff(z).has(z):
                return None
            roots[bounded.simplify(-base.xreplace({z: 0}) / base.diff(z))] = int(power)
    adjugate = shifted.adjugate(method="laplace")
    modes = {}
    for root, order in roots.items():
        regular = adjugate / sp.Mul(*((z - other) ** k for other, k in roots.items() if other != root))
        for power in range(order):
            steps = order - 1 - power
            residue = regular.diff(z, steps).xreplace({z: root}) / (sp.factorial(steps) * sp.factorial(power))
            modes[root, power] = residue.applyfunc(bounded.simplify)
    return modes


def _summed(modes: Modes, time: sp.Expr) -> sp.Matrix:
    first, *rest = (matrix * time**power * _decay(rate, time) for (rate, power), matrix in modes.items())
    return sum(rest, first)


def _decay(rate: sp.Expr, time: sp.Expr) -> sp.Expr:
    """exp(rate time), written as exp(-(alpha + mu) t) rather than exp((-alpha - mu) t)."""
    return sp.exp(sp.Mul(-1, time, -rate) if rate.could_extract_minus_sign() else rate * time)


def _mean(rate: sp.Expr, power: int, period: sp.Expr) -> sp.Expr:
    """Of t^power exp(rate t) over one period."""
    if rate == 0:
        return period**power / (power + 1)
    if power == 0:
        return (1 - _decay(rate, period)) / (-rate) / period
    return (power * _mean(rate, power - 1, period) - period ** (power - 1) * _decay(rate, period)) / (-rate)


def _totals(system: System, generator: sp.Matrix, jump: sp.Matrix) -> dict[sp.Symbol, sp.Expr]:
    """The sums of states that neither the flow nor a pulse changes."""
    changes = generator[:-1, :].row_join((jump - sp.eye(jump.rows))[:-1, :])
    weights = changes.T.nullspace(simplify=bounded.cancel, iszerofunc=bounded.is_zero)
    states, taken = system.uninfected, {s.name for s in (*system.states, *system.parameters)}
    names = (name for name in ("N", *(f"N{k}" for k in range(len(taken) + len(states)))) if name not in taken)
    return {symbol(next(names)): vector.dot(sp.Matrix(states)) for vector in weights}


def _fixed_point(
    advance: sp.Matrix, states: tuple[sp.Symbol, ...], totals: Mapping[sp.Symbol, sp.Expr]
) -> sp.Matrix | None:
    """By Gauss-Jordan elimination; None if it is not unique or too long."""
    size = len(states)
    rows = [sp.Matrix([[*map(value.diff, states), -name]]) for name, value in totals.items()]
    rows += [(advance - sp.eye(size + 1))[row, :] for row in range(size)]
    for at in range(size):
        usable = [row for row in range(at, len(rows)) if not bounded.is_zero(rows[row][at])]
        if not usable:
            return None
        pivot = rows.pop(usable[0])
        pivot = (pivot / pivot[at]).applyfunc(bounded.simplify)
        rows = [(row - row[at] * pivot).applyfunc(bounded.simplify) for row in rows]
        rows.insert(at, pivot)
        if any(sp.count_ops(entry) > _MAX_OPERATIONS for row in rows for entry in row):
            return None
    return sp.Matrix([*(bounded.simplify(-row[size]) for row in rows[:size]), 1])
