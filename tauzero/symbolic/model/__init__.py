"""The model: its structure, its values, its claims, and the checks that they make sense."""

from tauzero.symbolic.model.display import Written
from tauzero.symbolic.model.model import Model, Source, exact_number
from tauzero.symbolic.model.system import Pulse, System

__all__ = ["Model", "Pulse", "Source", "System", "Written", "exact_number"]
