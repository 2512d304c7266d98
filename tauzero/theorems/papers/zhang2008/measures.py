"""Numbers that only computation gives: the first crossing, and what the solutions settle on."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from tauzero.core.errors import ComputationError
from tauzero.theorems.claim.quantities import Computed, Estimate, Quantity
from tauzero.theorems.evidence.case import Case, Effort

if TYPE_CHECKING:
    from tauzero.characteristic.crossings import Crossing
    from tauzero.simulation import Segment

PERIODIC = "ripple < 1e-3"
"""The solution settles on a cycle with one maximum of I in each period."""
CHAOTIC = "exponent > 2e-5"

_ANGLE_ERROR = (
    1e-8  # of omega tau at a crossing found in float64; relative errors are large where tau is small
)
_SPEED_ERROR = 1e-5  # relative: the speed comes from finite differences, and vanishes as Rp falls to Rc
_RTOL, _CAREFUL_RTOL = 1e-6, 1e-8  # a refutation is confirmed at the second
_EXPONENT_RUN = 5e5  # perturbations grow like t on a torus, which reads as an exponent of about 2/run
_EXPONENT_PARTS, _PART_SAMPLES = 5, 200  # the first part is the transient
_FIRST_WINDOW = 100.0
_SEARCH_STEPS, _PATIENT_STEPS = 20_000, 500_000  # after which no further window is begun
_FEWEST_MAXIMA = 6  # in a window that is to tell a cycle from a transient
_SETTLED = 2e-4  # ripple at which a run is ended; a hundred times the error of a maximum
_STEADY = 0.05  # relative change of a ripple that lasts, over three windows of doubling length
_LONGEST_DELAY = 50.0  # to which the cycle born at tau0 is followed


def _rtol(case: Case) -> float:
    return _CAREFUL_RTOL if case.careful else _RTOL


def _first_crossing(case: Case) -> Crossing | None:
    """The crossing of the endemic equilibrium at the least delay, checked by counting the roots."""
    from tauzero.characteristic.crossings import find_crossings

    endemic = case.equilibrium("endemic")
    if endemic is None:
        return None
    diagram = case.analysis.remembered("crossings", lambda: find_crossings(case.model, endemic, "tau"))
    return next(iter(diagram.crossings), None)


def _crossing_delay(case: Case) -> Estimate | None:
    crossing = _first_crossing(case)
    return None if crossing is None else Estimate(crossing.tau, _ANGLE_ERROR / crossing.omega)


def _crossing_speed(case: Case) -> Estimate | None:
    """dRe(lambda)/dtau at the first crossing."""
    speed = getattr(_first_crossing(case), "slope", None)
    return None if speed is None else Estimate(speed, _SPEED_ERROR * abs(speed))


def _exponent(case: Case) -> Estimate:
    """The largest Lyapunov exponent. Its error is how far the slopes in parts of the run depart from it."""
    from tauzero.simulation import log_growth

    times = np.linspace(0, _EXPONENT_RUN, _EXPONENT_PARTS * _PART_SAMPLES + 1)[1 + _PART_SAMPLES :]
    sizes = log_growth(case.model, times, rtol=_rtol(case))
    slope = np.polyfit(times, sizes, 1)[0]
    parts = zip(np.split(times, _EXPONENT_PARTS - 1), np.split(sizes, _EXPONENT_PARTS - 1), strict=True)
    return Estimate(float(slope), max(abs(float(np.polyfit(*part, 1)[0] - slope)) for part in parts))


def _ripple(case: Case) -> Estimate:
    """The late spread of the maxima of I, as a share of its range: 0 on a cycle with one maximum in a period.

    A spread counts as lasting only at the end of the whole run, since long delays keep a transient modulated
    for many periods, and only if the maxima rise and fall, since a slow approach to a cycle is one-sided.
    """
    from tauzero.simulation import Run

    run, row = Run(case.model, rtol=_rtol(case)), case.model.states.index("I")
    lasting: list[float] = []
    while run.steps < (_SEARCH_STEPS if case.effort is Effort.SEARCH else _PATIENT_STEPS):
        window = run.advance(2 * run.t or _FIRST_WINDOW, maxima=True)
        if not window.minimum.all():
            raise ComputationError("a state falls below the smallest float")
        spread, is_one_sided = _spread(window, row)
        if spread < _SETTLED:
            return Estimate(spread, _SETTLED)
        lasting = [] if is_one_sided else [*lasting[-2:], spread]
    if len(lasting) == 3 and np.ptp(lasting) < _STEADY * lasting[-1]:
        return Estimate(lasting[-1], float(np.ptp(lasting)))
    raise ComputationError(f"the maxima have not settled by t = {run.t:.4g}")


def _spread(window: Segment, row: int) -> tuple[float, bool]:
    """The spread of a state's maxima in `window` as a share of its range, and whether they move one way."""
    heights = window.maxima[row][:, 1]
    if len(heights) < _FEWEST_MAXIMA:
        return math.inf, True
    spread = float(np.ptp(heights))
    return spread / (window.maximum[row] - window.minimum[row]), np.abs(np.diff(heights)).sum() < 2 * spread


def _torus_delay(case: Case) -> Estimate | None:
    """The delay at which the stable cycle born at tau0 gives way to a torus, by continuation."""
    from tauzero.bifurcation.normal_forms.onset import hopf_point
    from tauzero.bifurcation.orbits import follow_orbits

    branch = follow_orbits(*hopf_point(case.model, "tau", _LONGEST_DELAY), _LONGEST_DELAY)
    first = next(iter(branch.bifurcations), None)
    if first is None or first.kind != "torus":
        return None
    is_stable_before = all(orbit.stable is not False for orbit in branch.orbits if orbit.value < first.value)
    return Estimate(first.value, _RTOL * first.value) if is_stable_before else None


QUANTITIES: dict[str, Quantity] = {
    "crossing_delay": Computed(_crossing_delay),
    "crossing_speed": Computed(_crossing_speed),
    "exponent": Computed(_exponent),
    "ripple": Computed(_ripple),
    "torus_delay": Computed(_torus_delay),
}
