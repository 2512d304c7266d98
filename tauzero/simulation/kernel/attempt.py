"""One trial step: its stages, its polynomial and its error.

The error of each component is held to rtol times its size, plus its atol, plus what rounding makes
unavoidable. With atol = 0 the control is relative, so it does not depend on the model's units.
"""

from __future__ import annotations

import math

from tauzero.simulation.kernel.bridge import compiled
from tauzero.simulation.kernel.past import polynomial
from tauzero.simulation.kernel.rates import evaluate, store_slopes
from tauzero.simulation.layout import EPSILON, SMALLEST, TERMS, Solver
from tauzero.simulation.tableau import DENSE, END, END_ERROR, INNER_ERROR, NODES, STAGES, WEIGHTS

_ONSET = (
    1e-8  # of t. Growth from 0 like t^6 has no relative accuracy in any first step, so one this short is free
)
_MAX_PASSES = 8  # over a step that reads itself; a shorter step is cheaper than more
_SETTLED = 0.2  # of the allowed error: the change between passes at which they stop
_UNSETTLED_ERROR = 20.0  # halves the step


@compiled
def _stages(s: Solver, end: float) -> None:
    size, slopes = s.size, s.slopes
    for stage in range(1, STAGES):
        for row in range(size):
            total = 0.0
            for earlier in range(stage):
                total += WEIGHTS[stage, earlier] * slopes[earlier * size + row]
            s.stage[row] = s.y[row] + s.span * total
        if stage == END:
            for row in range(size):
                s.result[row] = s.stage[row]
        evaluate(s, end if NODES[stage] == 1 else s.t + NODES[stage] * s.span, -1.0)
        store_slopes(s, stage)


@compiled
def is_newborn(s: Solver, row: int) -> bool:
    """Whether this is one of the short steps in which a component leaves 0."""
    onset = _ONSET * max(s.t, s.first_step)
    return s.span <= onset and s.t - s.components[row].born < 3 * onset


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
            total = 0.0
            for stage in range(2, STAGES):  # differences, so that a constant slope gives exactly a line
                total += DENSE[power - 1, stage] * (s.slopes[stage * s.size + row] - s.slopes[row])
            s.coefficients[at + power] = s.span * total
        if s.overlaps and not is_newborn(s, row):
            moved = max(
                abs(polynomial(s, s.now, row, 0.5) - middle), abs(polynomial(s, s.now, row, 1.0) - end)
            )
            change = max(change, moved / allowance)
    return change


@compiled
def _error(s: Solver) -> float:
    worst = 0.0
    for row in range(s.size):
        at_end = inside = 0.0
        for stage in range(2, STAGES):
            slope = s.slopes[stage * s.size + row] - s.slopes[row]
            at_end += END_ERROR[stage] * slope
            inside += INNER_ERROR[stage] * slope
        error = s.span * max(abs(at_end), abs(inside)) / s.components[row].allowance
        if not math.isfinite(at_end + inside + s.result[row]):
            s.culprit = row
            return math.inf
        if error > worst and not is_newborn(s, row):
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
