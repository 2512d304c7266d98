"""The symbolic form of the characteristic matrix, split into its irreducible diagonal blocks."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from tauzero.characteristic.matrix.typed import Blocks, companion_form, decisive_values
from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.atoms import edge_of
from tauzero.symbolic.features import CHARACTERISTIC_EQUATION, CONSTANT_DELAYS
from tauzero.symbolic.linear.characteristic import mapped
from tauzero.symbolic.linear.linearisation import Entries, linearise
from tauzero.symbolic.linear.operator import CharacteristicOperator
from tauzero.symbolic.model import Model
from tauzero.symbolic.model.equilibrium import Equilibrium
from tauzero.symbolic.model.provisos import with_powers_joined

SUPPORTS = (*CONSTANT_DELAYS, CHARACTERISTIC_EQUATION)

_JUMPS = (sp.sign, sp.Heaviside, sp.DiracDelta, sp.Piecewise)  # a corner has a value, and is not among them


@dataclass(frozen=True, eq=False)
class Structure:
    operator: CharacteristicOperator
    blocks: Blocks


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
        linear = linearise(system)
        if decided or zeros:
            linear = mapped(linear, lambda entry: _substituted(entry.xreplace(decided), zeros))
        operator = CharacteristicOperator.of(linear)
        return Structure(operator, dict.fromkeys(operator.blocks, ()))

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


def _substituted(entry: sp.Expr, zeros: frozenset[sp.Symbol]) -> sp.Expr:
    present = entry.free_symbols & zeros
    if not present:
        return entry
    entry = with_powers_joined(entry)
    # SymPy gives a switch a value at its jump. It is kept whole, so that balls reveal the jump.
    kept = {switch: switch for switch in entry.atoms(*_JUMPS)}
    return entry.xreplace({**dict.fromkeys(present, sp.S.Zero), **kept})


def rank_bound(entries: Entries) -> int:
    """A bound on a matrix's rank: the number of rows, or of columns, that are not visibly proportional."""

    def directions(axis: int) -> int:
        lines: dict[int, list[tuple[int, sp.Expr]]] = {}
        for place in sorted(entries):
            lines.setdefault(place[axis], []).append((place[1 - axis], entries[place]))
        return len({tuple((at, value / line[0][1]) for at, value in line) for line in lines.values()})

    return min(directions(0), directions(1))
