"""Whether a small infection grows: R0 and the growth rate, for constant, seasonal and pulsed models."""

from tauzero.bifurcation.floquet.clock import NotPeriodicError
from tauzero.bifurcation.threshold.disease_free import PeriodicSolution
from tauzero.bifurcation.threshold.invasion import (
    basic_reproduction_number,
    common_period,
    disease_free_solution,
    growth_rate,
)

__all__ = [
    "NotPeriodicError",
    "PeriodicSolution",
    "basic_reproduction_number",
    "common_period",
    "disease_free_solution",
    "growth_rate",
]
