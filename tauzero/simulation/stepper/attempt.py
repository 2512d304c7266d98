"""One trial step: its stages, its polynomial and its error.

The error of each component is held to rtol times its size, plus its atol, plus what rounding makes
unavoidable. With atol = 0 the control is relative, so it does not depend on the model's units.
"""

from __future__ import annotations

import math

from tauzero.simulation.stepper.bridge import accumulate, compiled
from tauzero.simulation.stepper.layout import EPSILON, SMALLEST, TERMS, Solver
from tauzero.simulation.stepper.past import polynomial
from tauzero.simulation.stepper.rates import evaluate, store_auxiliary_slopes
from tauzero.simulation.stepper.tableau import (
    END,
    END_ERROR,
    INNER_ERROR,
    NODES,
    SHARES,
    SQUARE,
    STAGES,
    SUMS,
)

# Growth from 0 like t^6 has no relative accuracy in a first step of any length. So steps this short, relative
# to t, go unchecked for a component that is leaving 0; their errors are soon outgrown.
_ONSET = 1e-8
DOUBTFUL_ONSETS = 100.0  # for so long, those errors may decide the sign of the component
_MAX_PASSES = 8  # over a step that reads itself; a shorter step is cheaper than more
_SETTLED = 0.2  # of the allowed error: the change between passes at which they stop
_UNSETTLED_ERROR = 20.0  # halves the step


@compiled
def _stages(s: Solver, end: float) -> None:
    size, span, y, slopes, sums, values = s.size, s.span, s.y, s.slopes, s.sums, s.stage
    out, count = s.out, s.state_count
    for row in range(size):
        slope = span * slopes[row]
        accumulate(sums, row, 0, slope)
        values[row] = y[row] + SHARES[0, 1] * slope
    for stage in range(1, STAGES):
        evaluate(s, end if NODES[stage] == 1 else s.t + NODES[stage] * span, -1.0)
        store_auxiliary_slopes(s, stage)
        following = min(stage + 1, STAGES - 1)
        for row in range(size):
            slope = out[row] if row < count else slopes[stage * size + row]
            slopes[stage * size + row] = slope
            change = span * (slope - slopes[row])
            values[row] = y[row] + (sums[row * SUMS + following] + SHARES[stage, following] * change)
            accumulate(sums, row, stage, change)
    for row in range(size):
        s.result[row] = y[row] + sums[row * SUMS + END]


@compiled
def is_young(s: Solver, row: int, onsets: float) -> bool:
    """Whether this step is as short as so many onsets, and the component has left 0 about that recently."""
    length = onsets * _ONSET * max(s.t, s.first_step)
    return s.span <= length and s.t - s.components[row].born < 3 * length


@compiled
def _allowance(s: Solver, row: int) -> float:
    component = s.components[row]
    size = max(abs(s.y[row]), abs(s.result[row]))
    clock = EPSILON * s.t * abs(s.slopes[END * s.size + row] - s.slopes[row])  # t itself is rounded
    relative = s.rtol * size if size > SMALLEST else SMALLEST / 16
    return relative + component.atol + s.span * component.noise + 4 * clock


@compiled
def _fit(s: Solver) -> float:
    """Store the step's polynomials. If it read its own piece, return how far they moved, in allowances."""
    change = 0.0
    for row in range(s.size):
        allowance = s.components[row].allowance = _allowance(s, row)
        at = (s.now * s.size + row) * TERMS
        middle = end = 0.0
        if s.overlaps:
            middle, end = polynomial(s, s.now, row, 0.5), polynomial(s, s.now, row, 1.0)
        s.coefficients[at], s.coefficients[at + 1] = s.y[row], s.span * s.slopes[row]
        for power in range(2, TERMS):
            s.coefficients[at + power] = s.sums[row * SUMS + SQUARE + power - 2]
        if s.overlaps and not is_young(s, row, 1.0):
            moved = max(
                abs(polynomial(s, s.now, row, 0.5) - middle), abs(polynomial(s, s.now, row, 1.0) - end)
            )
            change = max(change, moved / allowance)
    return change


@compiled
def _error(s: Solver) -> float:
    worst = 0.0
    for row in range(s.size):
        at_end, inside = s.sums[row * SUMS + END_ERROR], s.sums[row * SUMS + INNER_ERROR]
        error = max(abs(at_end), abs(inside)) / s.components[row].allowance
        if not math.isfinite(at_end + inside + s.result[row]):
            s.culprit = row
            return math.inf
        if error > worst and not is_young(s, row, 1.0):
            worst, s.culprit = error, row
    return worst


@compiled
def attempt(s: Solver, end: float) -> float:
    """Try the step to `end`, and return its error in allowances.

    A step longer than a delay reads its own polynomial, and is repeated until that no longer changes.
    """
    s.overlaps = 0
    previous = math.inf
    for _ in range(_MAX_PASSES):
        _stages(s, end)
        change = _fit(s)
        if change <= _SETTLED:
            return _error(s)
        if not change < previous:
            break
        previous = change
    return max(_error(s), _UNSETTLED_ERROR)
