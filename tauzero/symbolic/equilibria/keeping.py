"""Names of equilibria that hold still as the parameters move.

Named afresh, the equilibrium without immune cells is `endemic_2` while one with them exists, and `endemic`
once that has gone. Here a name stays with its pattern: the states that are 0, and that the equations keep so.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import count

import sympy as sp

from tauzero.symbolic.algebra import bounded
from tauzero.symbolic.equilibria.naming import DISEASE_FREE, ENDEMIC, numbered
from tauzero.symbolic.equilibria.solving import Solution
from tauzero.symbolic.linear.linearisation import rest_equations
from tauzero.symbolic.model import Model, System
from tauzero.symbolic.model.equilibrium import Equilibrium, EquilibriumSet

Pattern = frozenset[sp.Symbol]
Named = tuple[Solution, tuple[str, ...]]

# `disease_free` is the one that R0 belongs to, and `origin` says what it is. Neither is ever renamed.
_MOVABLE = re.compile(rf"E[1-9]\d*|{ENDEMIC}(_\d+)?|{DISEASE_FREE}_\d+")


def is_movable(name: str) -> bool:
    """Whether `name` is automatic, and could pass from one equilibrium to another."""
    return bool(_MOVABLE.fullmatch(name))


def zeros_of(equilibrium: Equilibrium, system: System) -> Pattern:
    return frozenset(state for state in system.states if not equilibrium.state[state.name])


def pattern(system: System, zeros: Iterable[sp.Symbol], off: Iterable[sp.Symbol] = ()) -> Pattern:
    """The most of `zeros` that stay 0 whatever the parameters, where those in `off` are 0.

    So R = 0 is no part of a pattern where it is only due to a rate of recovery that happens to be 0.
    """
    general = system.general or system
    kept = frozenset(zeros)
    switched_off = dict.fromkeys(off, sp.S.Zero)

    def build() -> Pattern:
        rates, left = dict(zip(general.states, rest_equations(general), strict=True)), kept
        while True:
            there = dict.fromkeys(left, sp.S.Zero)
            inflow = {s: bounded.zero_powers(rates[s].xreplace(switched_off).xreplace(there)) for s in left}
            fed = {state for state, rate in inflow.items() if not (rate.has(sp.nan) or bounded.is_zero(rate))}
            if not fed:
                return left
            left -= fed

    return general.cached(("pattern", kept, frozenset(switched_off)), build) if kept else kept


def holders(reference: Model, found: EquilibriumSet, off: Iterable[sp.Symbol]) -> dict[Pattern, list[str]]:
    """The movable names of each pattern among the equilibria `found` of `reference`, in their order."""
    names: dict[Pattern, list[str]] = {}
    for equilibrium in found.equilibria:
        for name in filter(is_movable, (equilibrium.name, *equilibrium.aliases)):
            if name not in reference.system.named_equilibria:
                key = pattern(reference.system, zeros_of(equilibrium, reference.system), off)
                names.setdefault(key, []).append(name)
    return names


def kept_names(
    automatic: Sequence[Named], model: Model, reference: Model, found: EquilibriumSet
) -> list[Named]:
    """`automatic` with the names that its patterns have in `reference`. Any others get spare names."""
    off = [p for p, value in model.values.items() if value == 0 and reference.values.get(p) == 0]
    waiting = holders(reference, found, off)
    used = {name for names in waiting.values() for name in names}
    renamed = []
    for solution, names in automatic:
        if is_movable(names[0]):
            own = waiting.get(pattern(model.system, solution.zeros, off))
            names = (own.pop(0) if own else next(name for name in _like(names[0]) if name not in used),)
            used.add(names[0])
        renamed.append((solution, names))
    return renamed


def _like(name: str) -> Iterator[str]:
    """The automatic names of the same kind, in order."""
    if name.startswith(ENDEMIC):
        return (numbered(ENDEMIC, index) for index in count())
    return (numbered(DISEASE_FREE, n) if name.startswith(DISEASE_FREE) else f"E{n}" for n in count(1))
