"""The times that steps must land on: pulses, switches in t, and the discontinuities that delays carry."""

from __future__ import annotations

from tauzero.simulation.stepper.bridge import call, compiled
from tauzero.simulation.stepper.layout import JUMP, KINK, SAME_TIME, SMOOTH, Solver
from tauzero.simulation.stepper.rates import gather


@compiled
def _pulse(s: Solver) -> None:
    """Apply the pulses that are due. Trains that coincide act one after another, in the model's order."""
    for index in range(s.train_count):
        train = s.trains[index]
        if (train.count + 1) * train.period <= s.t * (1 + SAME_TIME):
            train.count += 1
            for row in range(s.size):
                s.stage[row] = s.y[row]
            gather(s, s.t, -1.0)
            call(s.functions[train.function], s.x, s.stage, s.y)
            s.order = JUMP


@compiled
def arrive(s: Solver) -> None:
    """Pass everything that is due at t, and record how smooth the solution is there."""
    s.span = 0.0
    _pulse(s)
    while s.marks[s.next_mark].time <= s.t * (1 + SAME_TIME):
        s.order = min(s.order, s.marks[s.next_mark].order)
        s.next_mark += 1
    for index in range(s.carrier_count):
        carrier = s.carriers[index]
        slack = SAME_TIME * max(s.t, carrier.lag)
        while carrier.piece < s.now:
            piece = s.pieces[carrier.piece]
            if piece.order < s.deepest:
                ahead = piece.start + carrier.lag - s.t
                if ahead > slack:
                    break
                if ahead >= -slack:
                    s.order = min(s.order, piece.order + 1)
            carrier.piece += 1
    s.pieces[s.now].order = s.order
    s.is_stale |= s.order <= KINK
    s.order = SMOOTH


@compiled
def next_stop(s: Solver) -> float:
    stop = min(s.horizon, s.marks_known, s.marks[s.next_mark].time)
    for index in range(s.train_count):
        stop = min(stop, (s.trains[index].count + 1) * s.trains[index].period)
    for index in range(s.carrier_count):
        carrier = s.carriers[index]
        piece = s.pieces[carrier.piece]
        if piece.order < s.deepest and piece.start + carrier.lag > s.t * (1 + SAME_TIME):
            stop = min(stop, piece.start + carrier.lag)
    return stop
