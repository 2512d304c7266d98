"""Equilibria: in closed form where there is one, otherwise as equations and numbers."""

from tauzero.symbolic.equilibria.counters import without_counters
from tauzero.symbolic.equilibria.finding import find_equilibria
from tauzero.symbolic.equilibria.general import SymbolicEquilibria, SymbolicEquilibrium, symbolic_equilibria
from tauzero.symbolic.equilibria.tracking import equilibrium_curve, follow, polish

__all__ = [
    "SymbolicEquilibria",
    "SymbolicEquilibrium",
    "equilibrium_curve",
    "find_equilibria",
    "follow",
    "polish",
    "symbolic_equilibria",
    "without_counters",
]
