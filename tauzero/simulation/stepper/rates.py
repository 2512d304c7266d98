"""The right side: delayed values and integrals are gathered, and the generated function is called."""

from __future__ import annotations

import math

from tauzero.simulation.stepper.bridge import call, compiled, inlined
from tauzero.simulation.stepper.layout import EPSILON, FREE, NOISE, NOW, RATES, Solver
from tauzero.simulation.stepper.past import blur, polynomial, read_past, read_present
from tauzero.simulation.stepper.quadrature import integrate

_TINY_LAG = 1 / 8  # of a step
_TINY_WINDOW = 1 / 8  # of a step; the equations of such a window would subtract nearly equal numbers
_ANCHOR_WINDOWS = 4.0  # the longest time between two anchorings, in widths of the window
_ANCHOR_DECAY = 1 / 8  # a fall by this factor magnifies a residue enough to anchor again
_NOISE_MARGIN = 4 * EPSILON  # a few roundings of the gross size of an expression


@inlined
def gather(s: Solver, time: float, side: float) -> None:
    """Put into x what the model reads at `time`, where the states are s.stage. `side` is 1 or -1."""
    s.x[NOW] = time
    for index in range(s.lookup_count):
        lookup = s.lookups[index]
        if lookup.lag <= 2 * blur(time):
            read_present(s, lookup)
            continue
        read_past(s, lookup, time - lookup.lag, side * blur(max(time, lookup.lag)))
        if lookup.lag < _TINY_LAG * s.span and s.overlaps:
            # The stage plus the change over the delay: exact as the delay vanishes, so one pass is enough.
            u = (time - s.t) / s.span
            for entry in range(lookup.first, lookup.last):
                read = s.reads[entry]
                s.x[read.slot] += s.stage[read.state] - polynomial(s, s.now, read.state, u)
    for index in range(s.integral_count):
        integral = s.integrals[index]
        if integral.is_direct:
            s.x[integral.slot] = integral.norm * integrate(s, integral, integral.power)
        else:
            s.x[integral.slot] = integral.norm * s.stage[integral.row + integral.length - 1]
            s.x[integral.slot + 1] = abs(s.x[integral.slot])


@compiled
def call_freely(s: Solver) -> None:
    """The rates, with each switch following its argument."""
    s.x[FREE] = 1.0
    call(s.functions[RATES], s.x, s.stage, s.out)
    s.x[FREE] = 0.0


@inlined
def evaluate(s: Solver, time: float, side: float) -> None:
    """Put the outputs of RATES into s.out."""
    gather(s, time, side)
    call(s.functions[RATES], s.x, s.stage, s.out)
    if s.switch_count:
        total = 0.0
        for index in range(s.first_switch):
            total += s.out[index]
        if math.isnan(total):  # a branch such as sqrt(x) need not exist beyond its switch
            call_freely(s)


@inlined
def store_auxiliary_slopes(s: Solver, stage: int) -> None:
    """From what enters and leaves each window, which is in s.out."""
    at = stage * s.size
    for index in range(s.integral_count):
        integral = s.integrals[index]
        inflow, leaving = s.out[integral.feed], s.out[integral.feed + 1]
        for row in range(integral.row, integral.row + integral.length):
            slope = integral.scale * inflow - integral.rate * s.stage[row] - s.leaks[row] * leaving
            s.slopes[at + row] = 0.0 if integral.is_direct else slope
            inflow = s.stage[row]


@compiled
def _noise(gross: float) -> float:
    return _NOISE_MARGIN * gross if math.isfinite(gross) else 0.0


@compiled
def measure_noise(s: Solver) -> None:
    """Bound the rounding error of the rates that were last evaluated. No step size can reduce it."""
    call(s.functions[NOISE], s.x, s.stage, s.out)
    for row in range(s.state_count):
        s.components[row].noise = _noise(s.out[row])
    for index in range(s.switch_count):
        s.switches[index].noise = _noise(s.out[s.first_switch + index])
    for index in range(s.integral_count):
        integral = s.integrals[index]
        inflow, leaving = s.out[integral.feed], s.out[integral.feed + 1]
        for row in range(integral.row, integral.row + integral.length):
            s.components[row].noise = _noise(integral.scale * inflow + s.leaks[row] * leaving)
            inflow = abs(s.y[row])


@compiled
def anchor(s: Solver) -> None:
    """Reset auxiliary variables to the integrals that they stand for, where that is due.

    The equation of a window never forgets an error, which would be left as a residue when the solution dies
    out. So it is anchored every few widths, and whenever it has fallen well below its peak.
    """
    for index in range(s.integral_count):
        integral = s.integrals[index]
        if integral.length == 0:
            continue
        is_direct = integral.width < _TINY_WINDOW * s.span
        if is_direct != integral.is_direct:
            integral.is_direct, integral.anchor_due, s.is_stale = is_direct, s.t, 1
        top = integral.row + integral.length - 1
        integral.peak = max(integral.peak, abs(s.y[top]))
        has_fallen = integral.width < math.inf and abs(s.y[top]) < _ANCHOR_DECAY * integral.peak
        if not is_direct and (s.t >= integral.anchor_due or has_fallen):
            s.x[NOW] = s.t
            for power in range(integral.length):
                s.y[integral.row + power] = integrate(s, integral, float(power))
            wait = _ANCHOR_WINDOWS * integral.width
            integral.anchor_due = s.t + (min(wait, -1 / integral.rate) if integral.rate < 0 else wait)
            integral.peak, s.is_stale = abs(s.y[top]), 1
