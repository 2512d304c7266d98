"""One accepted step: choosing its size, trying it, and moving on."""

from __future__ import annotations

import math

from tauzero.simulation.stepper.attempt import DOUBTFUL_ONSETS, attempt, is_young
from tauzero.simulation.stepper.bridge import compiled
from tauzero.simulation.stepper.events import first_event, settle
from tauzero.simulation.stepper.layout import (
    CHATTERING,
    DONE,
    JUMP,
    KINK,
    SIDE,
    SMALLEST,
    STALLED,
    TERMS,
    Solver,
)
from tauzero.simulation.stepper.past import INSIDE, blur, polynomial
from tauzero.simulation.stepper.rates import anchor, gather, measure_noise, store_auxiliary_slopes
from tauzero.simulation.stepper.stops import arrive, next_stop
from tauzero.simulation.stepper.tableau import END

_SAFETY, _MIN_FACTOR, _MAX_FACTOR = 0.9, 0.1, 8.0
_PROPORTIONAL, _INTEGRAL = 0.17, 0.04  # of Gustafsson's controller, which damps oscillations of h
_LEAST_ERROR = 1e-8  # a smaller one says nothing more about the next step
_SHORTEST = 1e-12  # of t: a step that must be shorter has met a singularity
_WORTH_OVERLAP = 3.0  # delays: a shorter step does not repay being repeated
_NOISE_STEPS = 16  # between measurements of the rounding noise
_IDLE = 1e-6  # of a step: an event so soon after the last has made no headway
_MAX_IDLE_EVENTS = 100  # in a row, which is chattering
_MAX_FAILED_INTEGRALS = 4  # in one step: a shorter step will not help
_OUTGROWN = 1e6  # times its doubt: a component this large has forgotten how it left 0


@compiled
def _aim(s: Solver, stop: float) -> float:
    """Set the size of the trial step, and return its end."""
    h = s.shortest_lag if s.shortest_lag < s.h < _WORTH_OVERLAP * s.shortest_lag else s.h
    distance = stop - s.t
    end = stop if distance <= h else s.t + min(h, distance / 2)
    s.span = end - s.t
    s.pieces[s.now].scale = 1 / s.span
    s.x[SIDE] = s.t + INSIDE * s.span
    return end


@compiled
def _restart(s: Solver) -> None:
    """Compute the slopes at t, on its right side."""
    for row in range(s.size):
        s.stage[row] = s.y[row]
    s.overlaps = 0
    gather(s, s.t, 1.0)
    settle(s)
    for row in range(s.state_count):
        s.slopes[row] = s.out[row]
    store_auxiliary_slopes(s, 0)
    measure_noise(s)
    s.is_stale = 0


@compiled
def _erase(s: Solver, row: int) -> None:
    """Down here even the sign is noise, which a delay would read back and later growth would magnify."""
    if abs(s.y[row]) < SMALLEST:
        for power in range(TERMS):
            s.coefficients[(s.now * s.size + row) * TERMS + power] = 0.0


@compiled
def _move(s: Solver, end: float) -> None:
    """Make `end`, where the states are s.result, the present."""
    for row in range(s.size):
        component, value = s.components[row], s.result[row]
        if is_young(s, row, DOUBTFUL_ONSETS):
            component.doubt = max(component.doubt, 2 * abs(value))
        elif abs(value) > _OUTGROWN * component.doubt:
            component.doubt = 0.0
        if abs(value) < SMALLEST:
            component.born = end
            if abs(value) < abs(s.y[row]) < SMALLEST and math.isnan(component.underflow):
                component.underflow, s.order = end, JUMP
            if not math.isnan(component.underflow) and (value != 0 or s.y[row] != 0):
                value, s.is_stale = 0.0, 1
                _erase(s, row)
        s.y[row], s.slopes[row] = value, s.slopes[END * s.size + row]
    s.is_stale |= s.span < 8 * blur(end)  # so short a step may have read the wrong side of a jump
    s.t = end
    s.now += 1
    s.pieces[s.now].start = end
    s.steps += 1


@compiled
def _cut(s: Solver, event: float) -> None:
    for row in range(s.size):
        s.result[row] = polynomial(s, s.now, row, (event - s.t) * s.pieces[s.now].scale)
    s.order = KINK
    s.events += 1
    is_idle = event - s.t < max(_IDLE * s.span, _SHORTEST * s.t)
    s.idle_events = s.idle_events + 1 if is_idle else 0


@compiled
def step(s: Solver) -> int:
    """Take one step, or return why that is impossible."""
    arrive(s)
    stop = next_stop(s)
    end = _aim(s, stop)
    anchor(s)
    for row in range(s.size):
        if s.y[row] == 0:
            s.components[row].born = s.t
    most, failures = _MAX_FACTOR, 0
    while True:
        if s.h < _SHORTEST * s.t + SMALLEST or failures == _MAX_FAILED_INTEGRALS:
            return STALLED
        s.quadrature_failed = 0
        if s.is_stale:
            _restart(s)
        error = attempt(s, end)
        if error <= 1:
            break
        s.rejected, failures = s.rejected + 1, failures + s.quadrature_failed
        s.h = s.span * max(_MIN_FACTOR, _SAFETY * error**-0.2)
        s.is_stale = most == 1  # the second failure in a row may be due to noise, which a restart measures
        most = 1.0
        end = _aim(s, stop)
    if s.steps % _NOISE_STEPS == 0:
        measure_noise(s)
    logarithm = math.log(max(error, _LEAST_ERROR))
    factor = min(most, _SAFETY * math.exp(_INTEGRAL * s.last_error - _PROPORTIONAL * logarithm))
    was_shortened = 2 * s.span < s.h and factor > 1
    s.h = max(s.h, s.span * factor) if was_shortened else s.span * factor
    s.last_error = logarithm
    if s.switch_count:
        event = first_event(s, end)
        if event <= end:
            _cut(s, event)
            end, s.h = event, min(s.h, max(s.span, 2 * _SHORTEST * event))
    _move(s, end)
    return CHATTERING if s.idle_events > _MAX_IDLE_EVENTS else DONE
