"""What is read off the Jacobians themselves: names for long entries, and the sign pattern of a block."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import sympy as sp

from tauzero.analysis.derive.steps.scope import Definition, Scope
from tauzero.symbolic.linear.characteristic import mapped
from tauzero.symbolic.linear.determinant import MAX_BLOCK, determinant, jacobians
from tauzero.symbolic.linear.linearisation import Linearisation
from tauzero.symbolic.linear.operator import ONE, SpectralTerm
from tauzero.symbolic.linear.relations import length

_ROW_LENGTH = 26  # shared among the columns of a matrix; a longer entry gets a name
_FRACTION_LENGTH = 5  # so does a longer fraction, which would spoil the coefficients built from it


def name_entries(
    linear: Linearisation, letters: Mapping[SpectralTerm, str], scope: Scope
) -> tuple[Linearisation, tuple[Definition, ...]]:
    """Long entries become a_11, b_12, ... An entry that repeats another, up to sign, shares its name."""
    if not 1 < linear.size <= MAX_BLOCK:
        return linear, ()
    known: dict[sp.Expr, sp.Expr] = {}
    definitions = []
    for delay, entries in jacobians(linear).items():
        for (row, column), value in sorted(entries.items()):
            if value not in known and not value.is_Atom and length(value) > _longest(value, linear.size):
                place = f"{row + 1}{',' * (linear.size > 9)}{column + 1}"
                definitions.append(scope.define(f"{letters[delay]}_{place}", value))
                known |= {value: definitions[-1].name, -value: -definitions[-1].name}
    return mapped(linear, lambda value: known.get(value, value)), tuple(definitions)


def _longest(entry: sp.Expr, size: int) -> int:
    room = max(1, _ROW_LENGTH // size - 2)
    return (
        min(room, _FRACTION_LENGTH) if any(power.exp.is_negative for power in entry.atoms(sp.Pow)) else room
    )


def is_cooperative(linear: Linearisation, block: Sequence[int], scope: Scope) -> bool:
    """Whether all entries of the block, but the undelayed diagonal, and all their kernels are positive."""
    return all(
        scope.sign(value) == 1 and all(scope.sign(kernel.density) == 1 for kernel in delay.kernels)
        for delay, entries in jacobians(linear).items()
        for (row, column), value in entries.items()
        if row in block and column in block and (row != column or delay != ONE)
    )


def pivot_of(linear: Linearisation, block: Sequence[int], scope: Scope) -> int | None:
    """A state of a cooperative block without which the block is stable for all admissible values.

    Such a block is stable exactly when the leading principal minors of Delta(0) are positive, in any order
    of the states. With the pivot last, only the whole determinant is then left to decide.
    """

    def is_positive(states: Sequence[int]) -> bool:
        minor = determinant(linear, states)
        return minor is not None and scope.sign(minor.without_delay()[0]) == 1

    for pivot in block:
        others = [state for state in block if state != pivot]
        if all(is_positive(others[:order]) for order in range(1, len(block))):
            return pivot
    return None
