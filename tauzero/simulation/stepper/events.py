"""Switches that depend on the states. They are held during a step, which is then cut where one flips."""

from __future__ import annotations

import math

from tauzero.simulation.stepper.bridge import compiled
from tauzero.simulation.stepper.layout import Solver
from tauzero.simulation.stepper.past import polynomial
from tauzero.simulation.stepper.rates import call_freely, evaluate

_WIDEST_STRIDE, _FINEST_STRIDE = 1 / 2, 1 / 4096  # of a step, in the scan for a flip and its reversal
_BISECTIONS = 80  # more than a float has digits, for an event near t = 0


@compiled
def settle(s: Solver) -> None:
    """Set each switch by its argument in x, and leave the rates in s.out."""
    call_freely(s)
    for index in range(s.switch_count):
        s.x[s.switches[index].slot] = 1.0 if s.out[s.first_switch + index] >= 0 else -1.0


@compiled
def _margin(s: Solver, index: int) -> float:
    """Negative where a switch is held on the wrong side by more than rounding."""
    switch = s.switches[index]
    return s.x[switch.slot] * s.out[s.first_switch + index] + switch.noise


@compiled
def _has_flipped(s: Solver, time: float) -> bool:
    for row in range(s.size):
        s.stage[row] = polynomial(s, s.now, row, (time - s.t) * s.pieces[s.now].scale)
    evaluate(s, time, 1.0 if time == s.t else -1.0)
    has_flipped = False
    for index in range(s.switch_count):
        has_flipped |= _margin(s, index) < 0
    return has_flipped


@compiled
def _bisect(s: Solver, before: float, after: float) -> float:
    for _ in range(_BISECTIONS):
        middle = (before + after) / 2
        if not before < middle < after:
            break
        if _has_flipped(s, middle):
            after = middle
        else:
            before = middle
    return after


@compiled
def first_event(s: Solver, end: float) -> float:
    """The first time in the step up to `end` at which a switch has flipped, or infinity.

    The stride shrinks where a margin bends by more than its size, since it might dip below 0 unseen.
    """
    s.overlaps = 1
    left, stride = s.t, _WIDEST_STRIDE
    _has_flipped(s, left)
    for index in range(s.switch_count):
        s.switches[index].left = _margin(s, index)
    while left < end:
        right = min(left + stride * s.span, end)
        right = right if right > left else end
        middle = (left + right) / 2
        if middle > left and _has_flipped(s, middle):
            return _bisect(s, left, middle)
        for index in range(s.switch_count):
            s.switches[index].middle = _margin(s, index)
        if _has_flipped(s, right):
            return _bisect(s, middle, right)
        may_dip = False
        for index in range(s.switch_count):
            switch, margin = s.switches[index], _margin(s, index)
            bend = abs(switch.left - 2 * switch.middle + margin) - 4 * switch.noise
            may_dip |= bend > min(switch.left, switch.middle, margin)
        if may_dip and stride > _FINEST_STRIDE:
            stride /= 2
            continue
        left, stride = right, min(2 * stride, _WIDEST_STRIDE)
        for index in range(s.switch_count):
            s.switches[index].left = _margin(s, index)
    return math.inf
