"""Reading the solution at earlier times: the history, finished steps, and the step being taken."""

from __future__ import annotations

from tauzero.simulation.stepper.bridge import call, compiled, inlined, outlined
from tauzero.simulation.stepper.layout import BEND, HISTORY, PAST, PAST_SIDE, SAME_TIME, TERMS, Lookup, Solver

INSIDE = 0.3819660112501051  # a fraction of an interval that no simple model singles out
_MAX_EXTRAPOLATION = 6.0  # lengths of the last piece; further out its polynomial is a worse guess than a line


@compiled
def polynomial(s: Solver, piece: int, row: int, u: float) -> float:
    c, at = s.coefficients, (piece * s.size + row) * TERMS
    square = u * u
    return c[at] + u * (c[at + 1] + u * c[at + 2] + square * (c[at + 3] + u * c[at + 4] + square * c[at + 5]))


@inlined
def locate(s: Solver, time: float, guess: int) -> int:
    """The piece that holds `time`, searched outwards from `guess` in strides that double."""
    low, high, stride = guess, guess + 1, 1
    while low > 0 and time < s.pieces[low].start:
        low, high, stride = max(low - stride, 0), low, 2 * stride
    while high <= s.now and time >= s.pieces[high].start:
        low, high, stride = high, min(high + stride, s.now + 1), 2 * stride
    while high - low > 1:
        middle = (low + high) >> 1
        if time < s.pieces[middle].start:
            high = middle
        else:
            low = middle
    return low


@outlined
def predict(s: Solver) -> None:
    """Give the present piece a first guess, for a step that is longer than a delay."""
    s.overlaps = 1
    c, last = s.coefficients, s.pieces[s.now - 1]
    ratio, shift = s.span * last.scale, (s.t - last.start) * last.scale
    is_smooth = s.pieces[s.now].order >= BEND and ratio < _MAX_EXTRAPOLATION
    for row in range(s.size):
        at = (s.now * s.size + row) * TERMS
        for j in range(TERMS):
            c[at + j] = c[at + j - s.size * TERMS] if is_smooth else 0.0
        for j in range(TERMS - 1):  # Taylor's shift, by Horner's rule
            for k in range(TERMS - 2, j - 1, -1):
                c[at + k] += shift * c[at + k + 1]
        power = ratio
        for j in range(2, TERMS):
            power *= ratio
            c[at + j] *= power
        c[at], c[at + 1] = s.y[row], s.span * s.slopes[row]


@outlined
def read_formula(s: Solver, lookup: Lookup, time: float) -> None:
    """Read the states whose history is an expression. Its switches are read inside the piece."""
    start, end = s.pieces[lookup.piece].start, s.pieces[lookup.piece + 1].start
    s.x[PAST], s.x[PAST_SIDE] = min(time, end), end - INSIDE * (end - start)
    call(s.functions[HISTORY], s.x, s.stage, s.formula)
    for index in range(lookup.first, lookup.last):
        read = s.reads[index]
        if s.components[read.state].has_formula:
            s.x[read.slot] = s.formula[read.state]


@inlined
def read_past(s: Solver, lookup: Lookup, time: float, nudge: float) -> None:
    """Put the states at `time` into x. At a jump, the sign of `nudge` chooses the side."""
    piece = lookup.piece = locate(s, time + nudge, lookup.piece)
    if piece == s.now and not s.overlaps:
        predict(s)
    start = s.pieces[piece].start
    u = (time - start) * s.pieces[piece].scale
    for index in range(lookup.first, lookup.last):
        read = s.reads[index]
        s.x[read.slot] = polynomial(s, piece, read.state, u)
    if start < 0:
        read_formula(s, lookup, time)


@compiled
def read_present(s: Solver, lookup: Lookup) -> None:
    """Read a delay that is lost in the rounding of t."""
    for index in range(lookup.first, lookup.last):
        read = s.reads[index]
        s.x[read.slot] = s.stage[read.state]


@compiled
def blur(time: float) -> float:
    """How far from `time` a discontinuity may lie that was merged with one at `time`."""
    return 2 * SAME_TIME * time
