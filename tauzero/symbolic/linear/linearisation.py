"""The linearisation about a constant state, one Jacobian for each delay.

    Delta(lambda) = lambda I - sum_k A_k exp(-lambda lag_k) - sum_m B_m int_a^b kernel_m(s) exp(-lambda s) ds

The entries are expressions in the parameters and the states, which here stand for the equilibrium.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import sympy as sp

from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.algebra.kernels import Kernel, at_rest, separated
from tauzero.symbolic.atoms import AGE, undelayed
from tauzero.symbolic.linear.variation import slopes
from tauzero.symbolic.model import System

Entries = Mapping[tuple[int, int], sp.Expr]
"""The nonzero entries of a matrix, by (row, column)."""


@dataclass(frozen=True)
class Linearisation:
    size: int
    discrete: Mapping[sp.Expr, Entries]
    """A_k by lag. The lag 0 comes first and is always present."""
    distributed: Mapping[Kernel, Entries]
    """B_m by kernel."""

    def matrix(self, entries: Entries) -> sp.ImmutableMatrix:
        return sp.ImmutableMatrix(self.size, self.size, lambda row, column: entries.get((row, column), 0))


def rest_equations(system: System) -> tuple[sp.Expr, ...]:
    """The rates along a constant solution; they vanish at an equilibrium."""
    return system.cached("rest equations", lambda: tuple(at_rest(rate) for rate in system.rates))


def rest_residuals(system: System) -> tuple[sp.Expr, ...]:
    """`rest_equations`, and what each pulse adds: all vanish along a constant solution."""
    return (*rest_equations(system), *system.pulse_changes)


def linearise(system: System) -> Linearisation:
    """The linearisation of an autonomous system about a constant state that is left symbolic."""
    return system.cached("linearisation", lambda: linearise_rates(system.rates, system.states))


def linearise_rates(rates: Sequence[sp.Expr], states: Sequence[sp.Symbol]) -> Linearisation:
    """The linearisation of any expressions in `states`, one row for each."""
    columns = {state: column for column, state in enumerate(states)}
    terms: dict[sp.Expr | Kernel, dict[tuple[int, int], sp.Expr]] = defaultdict(dict)
    for row, state, lag, factor, kernel in slopes(rates, states):
        place, outer = (row, columns[state]), at_rest(factor)
        if kernel is None:
            parts = [(lag if lag.is_Atom else undelayed(lag), outer)]
        else:
            parts = list(_kernels(kernel, lag - AGE, outer, states))
        for delay, slope in parts:
            entries = terms[delay]
            entries[place] = entries[place] + slope if place in entries else slope
    nonzero = {delay: FrozenMap((at, v) for at, v in part.items() if v != 0) for delay, part in terms.items()}
    discrete = {sp.S.Zero: nonzero.pop(sp.S.Zero, FrozenMap())}
    discrete |= {lag: part for lag, part in nonzero.items() if part and not isinstance(lag, Kernel)}
    distributed = {kernel: part for kernel, part in nonzero.items() if part and isinstance(kernel, Kernel)}
    return Linearisation(len(states), FrozenMap(discrete), FrozenMap(distributed))


def _kernels(
    kernel: Kernel, offset: sp.Expr, outer: sp.Expr, states: Sequence[sp.Symbol]
) -> Iterator[tuple[Kernel, sp.Expr]]:
    """The kernels at rest, over the whole delay AGE + offset, each with its share of the slope."""
    shifted = undelayed(kernel.density).xreplace({AGE: AGE - offset})
    for factor, density in separated(shifted, frozenset(states)):
        yield Kernel(density, kernel.lower + offset, kernel.upper + offset), outer * factor
