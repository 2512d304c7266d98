"""Critical delays: where each equilibrium is stable as one delay varies."""

from tauzero.analysis.delays.command import delays
from tauzero.analysis.delays.result import Delays, EquilibriumDelays

__all__ = ["Delays", "EquilibriumDelays", "delays"]
