"""The quantities that a paper's claims may name."""

from __future__ import annotations

import math

from tauzero.theorems.claim.quantities import Computed, Derived, Estimate, Initial, Quantity, jacobian_entry
from tauzero.theorems.evidence.case import Case

__all__ = [
    "Computed",
    "Derived",
    "Estimate",
    "Initial",
    "Quantity",
    "abscissa",
    "critical_delay",
    "jacobian_entry",
]


def abscissa(equilibrium: str) -> Computed:
    """The real part of the rightmost root; for a periodic model, of the dominant Floquet exponent."""

    def compute(case: Case) -> Estimate | None:
        growth = case.growth(equilibrium)
        return None if growth is None else Estimate(growth.root.real, growth.error)

    return Computed(compute)


def critical_delay(equilibrium: str, parameter: str) -> Computed:
    """tau0: infinite where every delay is stable, undefined where the start is unstable."""

    def compute(case: Case) -> float | None:
        from tauzero.characteristic.crossings import find_crossings

        found = case.equilibrium(equilibrium)
        if found is None:
            return None
        diagram = find_crossings(case.model, found, parameter)
        return math.inf if diagram.stable_at_every_delay else diagram.tau0

    return Computed(compute)
