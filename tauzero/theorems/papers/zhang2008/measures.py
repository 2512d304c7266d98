"""Numbers that only computation gives: crossings, and what the solutions settle on."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from tauzero.theorems.quantities import Computed, Estimate, Quantity, critical_delay

if TYPE_CHECKING:
    from tauzero.characteristic.crossings import Crossing
    from tauzero.theorems.case import Case

_RTOL, _CAREFUL_RTOL = 1e-6, 1e-8  # a refutation is confirmed at the second
_EXPONENT_RUN = 1e6  # perturbations grow like t on a torus, which reads as an exponent of about 2/run
_EXPONENT_PARTS, _PART_SAMPLES = 5, 200  # the first part is the transient


def _first_crossing(case: Case) -> Crossing | None:
    """The crossing of the endemic equilibrium at the least delay, found and checked by counting roots."""
    from tauzero.characteristic.crossings import find_crossings

    endemic = case.equilibrium("endemic")
    if endemic is None:
        return None
    return next(iter(find_crossings(case.model, endemic, "tau").crossings), None)


def _crossing_delay(case: Case) -> float | None:
    crossing = _first_crossing(case)
    return None if crossing is None else crossing.tau


def _crossing_speed(case: Case) -> float | None:
    crossing = _first_crossing(case)
    return None if crossing is None else crossing.slope


def _exponent(case: Case) -> Estimate:
    """The largest Lyapunov exponent. Its error is how far the slopes in parts of the run depart from it."""
    from tauzero.simulation import log_growth

    times = np.linspace(0, _EXPONENT_RUN, _EXPONENT_PARTS * _PART_SAMPLES + 1)[1 + _PART_SAMPLES :]
    sizes = log_growth(case.model, times, rtol=_CAREFUL_RTOL if case.careful else _RTOL)
    slope = np.polyfit(times, sizes, 1)[0]
    parts = zip(np.split(times, _EXPONENT_PARTS - 1), np.split(sizes, _EXPONENT_PARTS - 1), strict=True)
    return Estimate(float(slope), max(abs(float(np.polyfit(*part, 1)[0] - slope)) for part in parts))


QUANTITIES: dict[str, Quantity] = {
    "tau0": critical_delay("endemic", "tau"),
    "crossing_delay": Computed(_crossing_delay),
    "crossing_speed": Computed(_crossing_speed),
    "exponent": Computed(_exponent),
}
