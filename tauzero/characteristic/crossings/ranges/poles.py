"""Where the linearisation of a model without switches is unbounded, or stops being real.

The certificate needs none of this, since a ball that holds a pole is not finite. But the search does: a root
changes sides through infinity there, as in x' = x/(tau - 2).
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import sympy as sp

from tauzero.characteristic.crossings.branch.equilibrium import NEARLY_ZERO, EquilibriumBranch
from tauzero.characteristic.crossings.branch.factor import Factor
from tauzero.characteristic.crossings.branch.isolation import explicit_jet, isolated_zeros, rational_zeros
from tauzero.characteristic.crossings.diagram import Interval
from tauzero.characteristic.crossings.methods.plane import grid
from tauzero.numerics.zeros import Floats, zeros_on_line
from tauzero.symbolic.atoms import AGE, Memory
from tauzero.symbolic.evaluation.balls import WORKING_BITS, precision

CLEARANCE = 0.05  # of the way to a pole, left unsearched: the crossings may accumulate there
UNBOUNDED = 100.0  # growth of the rates within that clearance; at 0/0 they stay bounded
_CLEARANCES = (1e-6, 1e-5, 1e-4, 1e-3, 1e-2)  # smaller ones, which will do if they leave few crossings
_FEW_TURNS = 30.0
_NEAR, _FAR = 1e-7, 1e-4  # of the room beside a point: where the coefficients are compared across it
_CONTINUOUS = 0.1  # the most of their difference at _FAR that is left at _NEAR, if they are continuous
_ROUNDING = 1e-6  # relative; of coefficients so near to 0/0


def poles(factors: Sequence[Factor], interval: Interval) -> list[float]:
    """The values inside `interval` across which the coefficients of `factors` are not continuous."""
    if not factors:
        return []
    branch, (lower, upper) = factors[0].branch, interval
    blocks = tuple(factor.block for factor in factors)
    parts = [e for block in blocks for e in (*block.entries.values(), *(term.lag for term in block.terms))]
    guards = branch.model.system.cached(("singular", blocks), lambda: _guards(parts))
    if any(block.symbols & branch.moving - {branch.parameter} for block in blocks):
        formulas = tuple(branch.equilibrium.formulas.values())
        guards += branch.model.system.cached(("singular", formulas), lambda: _guards(formulas))
    points = [lower]
    for tau in sorted(_zeros(branch, [g for g in guards if g.free_symbols & branch.moving], interval)):
        points += [tau] if min(tau - points[-1], upper - tau) > NEARLY_ZERO * tau > 0 else []
    points.append(upper)
    return [
        tau
        for before, tau, after in zip(points, points[1:], points[2:], strict=False)
        if any(_breaks(factor, tau, min(tau - before, after - tau)) for factor in factors)
    ]


def clear_of(factors: Sequence[Factor], end: float, other: float) -> float:
    """How near to `end` a search from `other` can go: all the way, unless crossings accumulate there."""

    def turns(share: float) -> float:
        """About pi times the number of pairs that may have crossed."""
        tau = end + share * (other - end)
        return max(f.height(tau) * float(f.reach(tau)) for f in factors)

    factors = [factor for factor in factors if factor.method != "frequencies"]
    if not (factors and end) or not (last := turns(NEARLY_ZERO)) > UNBOUNDED or last < 2 * turns(_NEAR):
        return end
    share = next((share for share in _CLEARANCES if turns(share) < _FEW_TURNS), CLEARANCE)
    return end + share * (other - end)


def _guards(expressions: Sequence[sp.Expr]) -> tuple[sp.Expr, ...]:
    """The expressions at whose zeros `expressions` may be singular."""
    atoms = set().union(*(e.atoms(sp.Pow, sp.log, sp.tan, sp.cot, sp.gamma) for e in expressions))
    found = {atom.base for atom in atoms if atom.is_Pow and not (atom.exp.is_Integer and atom.exp > 0)}
    found |= {atom.args[0] for atom in atoms if isinstance(atom, sp.log)}
    for kind, divisor, unit in ((sp.tan, sp.cos, 1), (sp.cot, sp.sin, 1), (sp.gamma, sp.sin, sp.pi)):
        found |= {divisor(unit * atom.args[0]) for atom in atoms if isinstance(atom, kind)}
    return tuple(sp.ordered(guard for guard in found if AGE not in guard.free_symbols))


def _zeros(branch: EquilibriumBranch, guards: Sequence[sp.Expr], interval: Interval) -> Iterator[float]:
    """In ball arithmetic for a guard in the parameter alone, and by sampling for states or integrals."""
    states, parameter = set(branch.model.system.states), branch.parameter
    sampled = tuple(guard for guard in guards if guard.free_symbols & states or guard.has(Memory))
    with precision(WORKING_BITS):
        for guard in {guard.xreplace(branch.fixed) for guard in guards if guard not in sampled}:
            if guard.free_symbols:
                zeros = rational_zeros(guard, parameter)
                zeros = zeros or isolated_zeros(explicit_jet(guard, parameter), *interval)
                yield from [*map(float, zeros.points), *((a + b) / 2 for a, b in zeros.doubtful)]
    taus = grid(*interval, 128)
    for row, values in enumerate(branch.evaluate(sampled, taus) if sampled else ()):
        size = np.abs(values[np.isfinite(values)]).max(initial=0.0)

        def function(tau: float, row: int = row, size: float = size) -> float:
            return float(np.nan_to_num(np.tanh(branch.evaluate(sampled, np.array([tau]))[row, 0] / size)))

        keep = np.isfinite(values) & (values != 0)
        yield from (tau for tau, _ in zeros_on_line(function, taus[keep], np.tanh(values[keep] / size)))


def _breaks(factor: Factor, tau: float, room: float) -> bool:
    """Whether the coefficients differ across `tau`, or grow towards it, or exist on one side only."""
    matrices, times = factor.coefficients(tau + room * np.array([-_FAR, _FAR, -_NEAR, _NEAR]))
    table: Floats = np.hstack([matrices.reshape(4, -1), times[:, 0]])
    if not np.isfinite(table).all():
        return bool(np.isfinite(table).all(axis=1).any())
    far, near = np.abs(table[:2]).max(axis=0), np.abs(table[2:]).max(axis=0)
    jumps = np.abs(table[3] - table[2]) > _CONTINUOUS * np.abs(table[1] - table[0]) + _ROUNDING * far
    return bool((jumps | (near > (1 + _CONTINUOUS) * far)).any())
