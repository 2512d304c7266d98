"""What is kept of a step: values at the output times, extrema, and successive maxima."""

from __future__ import annotations

import math

from tauzero.simulation.stepper.attempt import DOUBTFUL_ONSETS, is_young
from tauzero.simulation.stepper.bridge import compiled
from tauzero.simulation.stepper.layout import SAME_TIME, SMALLEST, TERMS, Solver
from tauzero.simulation.stepper.past import polynomial

_SECTIONS = 8  # of a step, searched for turning points; an accurate step has one or two at most
_BISECTIONS = 30  # the value at a turning point is then exact to rounding
_RIPPLE = 30.0  # allowed errors: a smaller rise and fall may be the stepper's own


@compiled
def _slope(s: Solver, row: int, u: float) -> float:
    c, at = s.coefficients, ((s.now - 1) * s.size + row) * TERMS
    return c[at + 1] + u * (2 * c[at + 2] + u * (3 * c[at + 3] + u * (4 * c[at + 4] + u * 5 * c[at + 5])))


@compiled
def _value(s: Solver, row: int, time: float) -> float:
    """A state in the last step. At its end, up to rounding, that is the value before any pulse."""
    if time >= s.t * (1 - SAME_TIME):
        return s.y[row]
    piece = s.pieces[s.now - 1]
    return polynomial(s, s.now - 1, row, max(time - piece.start, 0.0) * piece.scale)


@compiled
def _root(s: Solver, row: int, left: float, right: float, of_slope: bool) -> float:
    """Where the last step's polynomial, or its slope, changes sign between two fractions of the step."""
    ends_negative = (_slope(s, row, right) if of_slope else polynomial(s, s.now - 1, row, right)) < 0
    for _ in range(_BISECTIONS):
        middle = (left + right) / 2
        value = _slope(s, row, middle) if of_slope else polynomial(s, s.now - 1, row, middle)
        if (value < 0) == ends_negative:
            right = middle
        else:
            left = middle
    return (left + right) / 2


@compiled
def _follow_turns(s: Solver, row: int, time: float, value: float) -> None:
    """Record a maximum once the state has clearly fallen from it."""
    state = s.components[row]
    gain = value - state.turn if state.is_rising else state.turn - value
    if -gain > _RIPPLE * (state.allowance + state.doubt):
        if state.is_rising:
            peak = s.peaks[s.peak_count]
            peak.state, peak.time, peak.value = row, state.time_of_turn, state.turn
            s.peak_count += 1
        state.is_rising = 1 - state.is_rising
    elif gain <= 0:
        return
    state.turn, state.time_of_turn = value, time


@compiled
def _visit(s: Solver, row: int, before: float, u: float, time: float, value: float) -> None:
    """Take note of a value. The state is monotone between the fractions `before` and `u` of the step."""
    state = s.components[row]
    if value < 0 and (-value <= state.doubt + SMALLEST or is_young(s, row, DOUBTFUL_ONSETS)):
        value = 0.0
    if value < state.minimum:
        state.minimum, state.time_of_minimum = value, time
    if value > state.maximum:
        state.maximum, state.time_of_maximum = value, time
    if value < -state.allowance and math.isnan(state.first_negative):
        state.first_negative = time - (u - _root(s, row, before, u, False)) / s.pieces[s.now - 1].scale
    if s.wants_peaks:
        _follow_turns(s, row, time, value)


@compiled
def _survey(s: Solver, row: int, start: float, end: float) -> None:
    piece, state = s.pieces[s.now - 1], s.components[row]
    first, last = (start - piece.start) * piece.scale, (end - piece.start) * piece.scale
    c, at = s.coefficients, ((s.now - 1) * s.size + row) * TERMS
    if first == 0 and c[at] != state.seen:
        _visit(s, row, first, first, start, c[at])
    bending = 2 * abs(c[at + 2]) + 3 * abs(c[at + 3]) + 4 * abs(c[at + 4]) + 5 * abs(c[at + 5])
    before = first
    if bending > abs(c[at + 1]) and bending > s.rtol * state.allowance:
        left, is_falling = first, _slope(s, row, first) < 0
        for section in range(1, _SECTIONS + 1):
            right = first + (last - first) * section / _SECTIONS
            if (_slope(s, row, right) < 0) != is_falling:
                u = _root(s, row, left, right, True)
                _visit(s, row, before, u, piece.start + u / piece.scale, polynomial(s, s.now - 1, row, u))
                before, is_falling = u, not is_falling
            left = right
    _visit(s, row, before, last, end, _value(s, row, end))


@compiled
def observe(s: Solver) -> None:
    """Read the last step from s.position on, but not beyond s.until."""
    reach = min(s.t * (1 + SAME_TIME), s.until)
    while s.next_time < s.time_count and s.times[s.next_time] <= reach:
        for row in range(s.state_count):
            s.values[s.next_time * s.state_count + row] = _value(s, row, s.times[s.next_time])
        s.next_time += 1
    start, end = max(s.position, s.pieces[s.now - 1].start), min(s.t, s.until)
    for row in range(s.state_count):
        if s.wants_extrema and start < end:
            _survey(s, row, start, end)
        s.components[row].seen = _value(s, row, end)
    s.position = s.until if reach == s.until else end
