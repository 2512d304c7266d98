"""Distributed delays by globally adaptive Clenshaw-Curtis quadrature.

The rule samples both ends of a panel, so a jump or a narrow peak at an edge cannot hide from it, as it can
from a Gauss rule. Panels start at the kernel's own edges and at the jumps and kinks of the solution.
"""

from __future__ import annotations

import math

import numpy as np

from tauzero.simulation.stepper.bridge import call, compiled, outlined
from tauzero.simulation.stepper.layout import (
    AGE_NOW,
    EPSILON,
    KINK,
    LANDMARK,
    NOW,
    SMALLEST,
    Integral,
    Panel,
    Solver,
)
from tauzero.simulation.stepper.past import blur, locate, read_past, read_present

_INTERVALS = 16
_SHARE = 0.25  # of rtol. The estimate is the error of the coarser rule, so the true error is far smaller
_KERNEL_INSET = 1e-9  # of a panel: the most by which the kernel is read off an end
_FINEST = 64 * EPSILON  # the relative accuracy that rounding allows


def _weights(intervals: int) -> np.ndarray:
    """The weights on [0, 1] that integrate the Chebyshev polynomials exactly."""
    degrees = np.arange(intervals + 1)
    moments = [0 if degree % 2 else 1 / (1 - degree**2) for degree in degrees]
    return np.linalg.solve(np.cos(np.outer(degrees, degrees) * np.pi / intervals), moments)


_NODES = (1 - np.cos(np.arange(_INTERVALS + 1) * np.pi / _INTERVALS)) / 2
_FINE = _weights(_INTERVALS)
_DIFFERENCE = _FINE - np.insert(_weights(_INTERVALS // 2), range(1, _INTERVALS // 2 + 1), 0)


@compiled
def _sample(s: Solver, integral: Integral, age: float) -> None:
    """Put the integrand and its gross size into s.out, with the states read at `age`."""
    time = s.x[NOW]
    for index in range(integral.first_lookup, integral.last_lookup):
        lookup = s.lookups[index]
        if lookup.lag + integral.width <= 2 * blur(time):
            read_present(s, lookup)
        else:
            read_past(s, lookup, time - lookup.lag - age, 0.0)
    call(s.functions[integral.function], s.x, s.stage, s.out)


@compiled
def _measure(s: Solver, integral: Integral, power: float, panel: Panel) -> None:
    left, width = panel.left, panel.right - panel.left
    inset = min(blur(s.x[NOW] + panel.right), width / 2)  # keeps the ends on this side of a jump
    least_inset = min(inset, _KERNEL_INSET * width)
    is_graded = left == 0 and integral.grading != 1
    log_factorial = 0.0
    if integral.is_gamma:
        log_factorial = integral.log_factorial
        for k in range(int(integral.power - power)):
            log_factorial -= math.log(integral.power - k)
    value = error = gross = 0.0
    for node in range(is_graded, _INTERVALS + 1):
        offset, weight = width * _NODES[node], width
        if is_graded:
            offset = max(width * _NODES[node] ** integral.grading, SMALLEST)
            weight = integral.grading * offset / _NODES[node]
        age = left + offset
        s.x[AGE_NOW] = min(max(age, left if is_graded else left + least_inset), panel.right - least_inset)
        if integral.is_gamma:
            exponent = power * math.log(integral.scale * age) if power != 0 else 0.0
            exponent -= integral.rate * age + log_factorial
            weight *= integral.scale * (math.exp(exponent) if exponent != 0 else 1.0)
        _sample(s, integral, min(max(age, left + inset), panel.right - inset))
        term = weight * s.out[0]
        if math.isfinite(term) or left < integral.core:  # far out, 0 * infinity stands for 0
            value += _FINE[node] * term
            error += _DIFFERENCE[node] * term
            gross += _FINE[node] * (weight * s.out[1] if math.isfinite(s.out[1]) else abs(term))
    panel.value, panel.error, panel.gross = value, abs(error), gross
    s.budget -= 1  # a panel costs about as much as a plain step


@compiled
def _split(s: Solver, index: int, age: float, count: int) -> None:
    s.panels[count].left, s.panels[count].right = age, s.panels[index].right
    s.panels[index].right = age


@compiled
def _first_panels(s: Solver, integral: Integral) -> int:
    count = integral.last_edge - integral.first_edge - 1
    for index in range(count):
        s.panels[index].left = s.edges[integral.first_edge + index]
        s.panels[index].right = s.edges[integral.first_edge + index + 1]
    for index in range(integral.first_lookup, integral.last_lookup):
        lookup = s.lookups[index]
        newest = s.x[NOW] - lookup.lag
        margin = 2 * blur(s.x[NOW] + lookup.lag)
        for piece in range(locate(s, newest - integral.core, lookup.piece) + 1, s.now + 1):
            order, age = s.pieces[piece].order, newest - s.pieces[piece].start
            if (order <= KINK or order == LANDMARK) and 2 * count < s.panel_room:
                for holder in range(count):
                    if s.panels[holder].left + margin < age < s.panels[holder].right - margin:
                        _split(s, holder, age, count)
                        count += 1
                        break
    return count


@outlined
def integrate(s: Solver, integral: Integral, power: float) -> float:
    """The integral at the time x[NOW], or NaN if the tolerance cannot be met. See `Integral` for `power`."""
    if s.quadrature_failed:
        return math.nan
    count = _first_panels(s, integral)
    for index in range(count):
        _measure(s, integral, power, s.panels[index])
    while True:
        value = error = gross = 0.0
        worst = 0
        for index in range(count):
            panel = s.panels[index]
            value, error, gross = value + panel.value, error + panel.error, gross + panel.gross
            if panel.error > s.panels[worst].error:
                worst = index
        panel = s.panels[worst]
        is_unresolvable = panel.right - panel.left < blur(s.x[NOW] + panel.right) + SMALLEST
        tolerance = math.sqrt(s.rtol) if is_unresolvable else max(_SHARE * s.rtol, _FINEST)
        if not error > tolerance * gross + SMALLEST * s.rtol:
            s.x[integral.slot + 1] = integral.norm * gross
            return value
        if count == s.panel_room or is_unresolvable:
            s.quadrature_failed = 1
            return math.nan
        _split(s, worst, (panel.left + panel.right) / 2, count)
        _measure(s, integral, power, panel)
        _measure(s, integral, power, s.panels[count])
        count += 1
