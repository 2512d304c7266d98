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
from tauzero.symbolic.atoms import AGE, Lag, Memory, undelayed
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
    changes = (jump - state for pulse in system.pulses for state, jump in pulse.updates.items())
    return (*rest_equations(system), *changes)


def linearise(system: System) -> Linearisation:
    """The linearisation of an autonomous system about a constant state that is left symbolic."""
    return system.cached("linearisation", lambda: linearise_rates(system.rates, system.states))


def linearise_rates(rates: Sequence[sp.Expr], states: Sequence[sp.Symbol]) -> Linearisation:
    """The linearisation of any expressions in `states`, one row for each."""
    columns = {state: column for column, state in enumerate(states)}
    terms: dict[sp.Expr | Kernel, dict[tuple[int, int], sp.Expr]] = defaultdict(dict)
    for row, rate in enumerate(rates):
        for delay, state, slope in _slopes(rate, frozenset(states)):
            if state not in columns:  # a delayed value of a state that is held fixed
                continue
            place = (row, columns[state])
            terms[delay][place] = terms[delay].get(place, sp.S.Zero) + slope
    nonzero = {delay: FrozenMap((at, v) for at, v in part.items() if v != 0) for delay, part in terms.items()}
    discrete = {sp.S.Zero: nonzero.pop(sp.S.Zero, FrozenMap())}
    discrete |= {lag: part for lag, part in nonzero.items() if part and not isinstance(lag, Kernel)}
    distributed = {kernel: part for kernel, part in nonzero.items() if part and isinstance(kernel, Kernel)}
    return Linearisation(len(states), FrozenMap(discrete), FrozenMap(distributed))


def partials(expression: sp.Expr, states: frozenset[sp.Symbol]) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """Each state, `Lag` and `Memory` that `expression` reads directly, with the derivative by it."""
    parts: dict[sp.Expr, list[sp.Expr]] = defaultdict(list)
    others = []
    for term in sp.Add.make_args(expression):  # term by term: a row of a large model reads few states in each
        factor, rest = term.as_coeff_Mul()
        if rest in states or isinstance(rest, Lag):
            parts[rest].append(factor)
        else:
            others.append(term)
    atoms = set().union(*(term.atoms(Lag, Memory) for term in others))
    hidden = {atom: sp.Dummy(real=True) for atom in sp.ordered(atoms)}
    shown = {dummy: atom for atom, dummy in hidden.items()}
    for term in (term.xreplace(hidden) for term in others):
        for variable in term.free_symbols:
            if variable in states or variable in shown:
                parts[shown.get(variable, variable)].append(term.diff(variable).xreplace(shown))
    for atom in sorted(parts, key=sp.default_sort_key):
        yield atom, sp.Add(*parts[atom])


def _slopes(
    rate: sp.Expr, states: frozenset[sp.Symbol]
) -> Iterator[tuple[sp.Expr | Kernel, sp.Symbol, sp.Expr]]:
    for atom, slope in partials(rate, states):
        outer = at_rest(slope)
        if not isinstance(atom, Memory):
            yield *_lag_and_state(atom), outer
            continue
        for inner_atom, inner in partials(atom.integrand, states):
            lag, state = _lag_and_state(inner_atom)
            if not lag.has(AGE):
                yield lag, state, outer * at_rest(Memory(inner, atom.lower, atom.upper))
                continue
            offset = lag - AGE
            for factor, density in separated(undelayed(inner).xreplace({AGE: AGE - offset}), states):
                yield Kernel(density, atom.lower + offset, atom.upper + offset), state, outer * factor


def _lag_and_state(atom: sp.Expr) -> tuple[sp.Expr, sp.Symbol]:
    return (atom.lag, atom.state) if isinstance(atom, Lag) else (sp.S.Zero, atom)
