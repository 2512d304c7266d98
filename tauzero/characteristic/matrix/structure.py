"""The symbolic form of the characteristic matrix, split into its irreducible diagonal blocks."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from tauzero.characteristic.matrix.typed import Divisor, companion_form, decisive_values
from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.algebra.kernels import Kernel
from tauzero.symbolic.atoms import edge_of
from tauzero.symbolic.features import CHARACTERISTIC_EQUATION, DISCRETE_DELAYS, DISTRIBUTED_DELAYS
from tauzero.symbolic.linear.characteristic import mapped
from tauzero.symbolic.linear.linearisation import Entries, Linearisation, linearise
from tauzero.symbolic.model import Model
from tauzero.symbolic.model.equilibrium import Equilibrium
from tauzero.symbolic.model.provisos import with_powers_joined

SUPPORTS = (DISCRETE_DELAYS, DISTRIBUTED_DELAYS, CHARACTERISTIC_EQUATION)

Delay: TypeAlias = sp.Expr | Kernel
"""A discrete lag, or the kernel of a distributed delay."""

_SWITCHES = (sp.sign, sp.Heaviside, sp.DiracDelta, sp.Piecewise)


@dataclass(frozen=True, eq=False)
class Structure:
    linearisation: Linearisation
    blocks: tuple[tuple[int, ...], ...]
    """The rows of each diagonal block, in an order of the states that makes Delta block triangular."""
    divisors: tuple[tuple[Divisor, ...], ...]
    """For each block, the denominators that were cleared from a typed equation."""

    def parts(self, indices: tuple[int, ...]) -> dict[Delay, Entries]:
        """The nonzero matrices on these rows and columns, renumbered from 0. The lag 0 always comes first."""
        place = {index: position for position, index in enumerate(indices)}
        parts: dict[Delay, Entries] = {}
        for delay, entries in (*self.linearisation.discrete.items(), *self.linearisation.distributed.items()):
            inside = {(place[i], place[j]): v for (i, j), v in entries.items() if i in place and j in place}
            if inside or delay == 0:
                parts[delay] = inside
        return parts


def structure_of(model: Model, equilibrium: Equilibrium | None, *, at_values: bool = False) -> Structure:
    """The structure at an equilibrium, which enters only by the states that its formulas make zero.

    With `at_values` it is for the model's values alone, and decides each switch that they put on its edge.
    """
    model.require(SUPPORTS, "roots")
    system = model.system
    if system.characteristic is not None:
        fixed = decisive_values(system.characteristic, model)
        return system.cached(
            ("structure", fixed), lambda: Structure(*companion_form(system.characteristic, fixed))
        )
    if equilibrium is None:
        raise TypeError("a model with states needs an equilibrium")
    zeros = frozenset(state for state, formula in equilibrium.formulas.items() if formula == 0)
    decided = _on_edge(model) if at_values else FrozenMap()

    def build() -> Structure:
        general = linearise(system)
        return _split(mapped(general, lambda entry: entry.xreplace(decided)) if decided else general, zeros)

    return system.cached(("structure", zeros, decided), build)


def _on_edge(model: Model) -> FrozenMap[sp.Basic, sp.Basic]:
    """The value of each switch in the parameters alone, such as u > 0 at u = 0, that no ball could decide."""
    system = model.system

    def build() -> list[tuple[sp.Basic, sp.Expr]]:
        found = set().union(*(rate.atoms(sp.Rel, sp.Heaviside, sp.sign) for rate in system.rates))
        plain = (switch for switch in sp.ordered(found) if switch.free_symbols <= set(system.parameters))
        return [(s, edge_of(s)) for s in plain]

    edges = system.cached("switches in the parameters", build)
    return FrozenMap((s, s.xreplace(model.values)) for s, edge in edges if edge.xreplace(model.values) == 0)


def _split(general: Linearisation, zeros: frozenset[sp.Symbol]) -> Structure:
    def at_zeros(parts: Mapping[Delay, Entries]) -> FrozenMap[Delay, Entries]:
        substituted = {
            delay: FrozenMap(
                (at, new) for at, old in entries.items() if (new := _substituted(old, zeros)) != 0
            )
            for delay, entries in parts.items()
        }
        return FrozenMap((delay, entries) for delay, entries in substituted.items() if entries or delay == 0)

    special = Linearisation(general.size, at_zeros(general.discrete), at_zeros(general.distributed))
    pattern = np.zeros((special.size, special.size), bool)
    for entries in (*special.discrete.values(), *special.distributed.values()):
        for place in entries:
            pattern[place] = True
    blocks = components(pattern)
    return Structure(special, blocks, ((),) * len(blocks))


def _substituted(entry: sp.Expr, zeros: frozenset[sp.Symbol]) -> sp.Expr:
    present = entry.free_symbols & zeros
    if not present:
        return entry
    entry = with_powers_joined(entry)
    # SymPy gives a switch a value at its jump. It is kept whole, so that balls reveal the jump.
    kept = {switch: switch for switch in entry.atoms(*_SWITCHES)}
    return entry.xreplace({**dict.fromkeys(present, sp.S.Zero), **kept})


def components(pattern: NDArray[np.bool_]) -> tuple[tuple[int, ...], ...]:
    """The strongly connected sets of a graph, from the transitive closure of its adjacency matrix."""
    reaches = pattern + np.eye(len(pattern))
    for _ in range(len(pattern).bit_length()):
        reaches = np.sign(reaches @ reaches)
    return tuple(sorted({tuple(np.flatnonzero(row).tolist()) for row in reaches * reaches.T}))


def rank_bound(entries: Entries) -> int:
    """A bound on a matrix's rank: the number of rows, or of columns, that are not visibly proportional."""

    def directions(axis: int) -> int:
        lines: dict[int, list[tuple[int, sp.Expr]]] = {}
        for place in sorted(entries):
            lines.setdefault(place[axis], []).append((place[1 - axis], entries[place]))
        return len({tuple((at, value / line[0][1]) for at, value in line) for line in lines.values()})

    return min(directions(0), directions(1))
