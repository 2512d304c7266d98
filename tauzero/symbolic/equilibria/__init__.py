"""Equilibria: in closed form where there is one, otherwise as equations and numbers."""

from tauzero.symbolic.equilibria.finding import find_equilibria
from tauzero.symbolic.equilibria.tracking import follow, polish

__all__ = ["find_equilibria", "follow", "polish"]
