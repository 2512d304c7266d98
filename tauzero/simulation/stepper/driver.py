"""The loop that Python calls."""

from __future__ import annotations

from tauzero.simulation.stepper.bridge import compiled
from tauzero.simulation.stepper.layout import DONE, PAUSED, SAME_TIME, TANGENT_RANGE, Solver
from tauzero.simulation.stepper.observing import observe
from tauzero.simulation.stepper.stepping import step


@compiled
def _needs_rescaling(s: Solver) -> bool:
    largest = 0.0
    for row in range(s.size):
        if s.components[row].is_tangent:
            largest = max(largest, abs(s.y[row]))
    return largest > TANGENT_RANGE or 0 < largest < 1 / TANGENT_RANGE


def advance(s: Solver) -> int:
    """Step until s.until has been observed. Pausing, and where s.until lies, never change the steps."""
    while True:
        if s.t > 0:
            observe(s)
        if s.position >= s.until:
            return DONE
        is_full = s.now + 1 >= s.piece_room or s.peak_count > s.peak_limit
        if is_full or s.budget <= 0 or s.marks_known <= s.t * (1 + SAME_TIME):
            return PAUSED
        status = step(s)
        if status != DONE:
            return status
        s.budget = 0 if s.has_tangent and _needs_rescaling(s) else s.budget - 1
