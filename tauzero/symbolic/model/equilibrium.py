"""An equilibrium, as the numerical layers receive it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import sympy as sp

from tauzero.core.frozen import FrozenMap


@dataclass(frozen=True)
class Equilibrium:
    """A constant solution at a model's values.

    `formulas` and `equations` define it exactly, and go on doing so as the parameters move: the `unknowns`
    are an isolated solution of `equations` = 0 near `state`, and every other state follows by its formula.
    Polishing, enclosure and continuation all start from that.
    """

    name: str
    state: Mapping[str, float]
    formulas: Mapping[sp.Symbol, sp.Expr]
    """For each state that is not an unknown, its value in the parameters and the unknowns."""
    unknowns: tuple[sp.Symbol, ...] = ()
    """The states that have no closed form."""
    equations: tuple[sp.Expr, ...] = ()
    """One for each unknown, in the parameters and the unknowns."""
    structural_zeros: int = 0
    """How many zero roots a conservation law or a family of equilibria forces at all parameter values."""
    note: str = ""
    """How it was chosen, where it is one of a family."""
    aliases: tuple[str, ...] = ()
    """Its other names, such as `disease_free` where the file calls it `E0`."""
    pinned: tuple[sp.Symbol, ...] = ()
    """Parameters at special values that were put into the formulas, which hold at no other value of them."""
    found_at: Mapping[sp.Symbol, sp.Expr] = field(default_factory=FrozenMap, repr=False, compare=False)
    """The parameter values that `state` belongs to; continuation starts there."""
    totals: tuple[sp.Expr, ...] = ()
    """The conserved totals that choose it from its family, as the history gives them in the parameters."""

    @property
    def point(self) -> tuple[float, ...]:
        """The state in the order of the model's equations."""
        return tuple(self.state.values())


@dataclass(frozen=True)
class EquilibriumSet:
    """The equilibria that were found.

    `complete` is true only where it is proved that there is no other: no other admissible one and, where
    something is conserved, no other with the same totals.
    """

    equilibria: tuple[Equilibrium, ...]
    complete: bool
    notes: tuple[str, ...] = ()

    def named(self, name: str) -> Equilibrium | None:
        """The equilibrium with this name or alias, or None if it does not exist."""
        return next((found for found in self.equilibria if name in (found.name, *found.aliases)), None)
