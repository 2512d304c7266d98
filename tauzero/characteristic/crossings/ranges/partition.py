"""A range of the parameter, cut wherever a switch flips along the equilibrium.

There the Jacobian jumps, and roots change sides without crossing the axis. The guards are solved one at a
time, innermost first, in ball arithmetic, so that no stretch is missed however narrow it is.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import sympy as sp
from flint import arb

from tauzero.characteristic.crossings.branch.equilibrium import NEARLY_ZERO, EquilibriumBranch
from tauzero.characteristic.crossings.branch.isolation import (
    Jet,
    Zeros,
    explicit_jet,
    isolated_zeros,
    rational_zeros,
    sign_at,
)
from tauzero.characteristic.crossings.branch.motion import Motion, Moving
from tauzero.characteristic.crossings.branch.regime import Regime
from tauzero.characteristic.crossings.diagram import GENERIC, Interval, union
from tauzero.core.errors import ComputationError
from tauzero.numerics.zeros import RESOLUTION
from tauzero.symbolic.evaluation.balls import WORKING_BITS, EnclosureError, precision
from tauzero.symbolic.evaluation.floats import switches

MAX_SWITCHES = 200  # in one range; each stretch takes a search and a proof of its own
_ROUNDS = 4  # of finding the switches, and then where the equilibrium exists between them


@dataclass(frozen=True)
class Stretch:
    """Strictly between `lower` and `upper`, `regime` is the model."""

    lower: arb
    upper: arb
    regime: Regime
    start: Regime | None = None
    """The model at `lower` itself, where that is a switch and is known."""

    @property
    def interval(self) -> Interval:
        return float(self.lower), float(self.upper)

    @property
    def middle(self) -> float:
        return sum(self.interval) / 2


@dataclass(frozen=True)
class Partition:
    exists: tuple[Interval, ...]
    stretches: tuple[Stretch, ...]
    """They fill `exists`."""
    doubtful: tuple[Interval, ...] = ()
    """Where it is not proved that no switch is missing."""


@dataclass(frozen=True)
class _Gauge:
    """One guard, as a function of the parameter."""

    guard: sp.Expr
    jet: Jet
    exact: Zeros | None = None


_Choice = Callable[[Regime], _Gauge | None]


def partition(regime: Regime, upper: float) -> Partition:
    """The stretches of [0, upper] on which the equilibrium exists and the model is smooth."""
    branch, doubtful = regime.origin, list[Interval]()
    with precision(WORKING_BITS):
        stretches = explicit_stretches(regime, upper, doubtful)
        exists = _existence(branch, upper, stretches)
        for _ in range(_ROUNDS):
            stretches = [
                part for stretch in _within(stretches, exists) for part in _by_states(stretch, doubtful)
            ]
            before, exists = exists, _existence(branch, upper, stretches)
            if exists == before:
                break
        stretches = _within(stretches, exists)
    covered = tuple(union(stretch.interval for stretch in stretches))
    inside = [(a, b) for a, b in doubtful if any(a < high and low < b for low, high in covered)]
    return Partition(covered, tuple(stretches), tuple(inside))


def explicit_stretches(regime: Regime, upper: float, doubtful: list[Interval]) -> list[Stretch]:
    """[0, upper] cut at the switches that can be found without following the equilibrium."""
    with precision(WORKING_BITS):
        return _split(Stretch(arb(0), arb(upper, RESOLUTION * upper), regime), _explicit_gauge, doubtful)


def _explicit_gauge(regime: Regime) -> _Gauge | None:
    """A formula with a root may not be real outside the range of its equilibrium, and waits for that."""
    parameter, states = regime.origin.parameter, set(regime.origin.model.system.states)
    for guard in regime.innermost:
        explicit = regime.explicit(guard)
        if explicit.free_symbols == {parameter} and not switches(explicit):
            exact = rational_zeros(explicit, parameter)
            if exact is not None or not guard.free_symbols & states:
                return _Gauge(guard, explicit_jet(explicit, parameter), exact)
    return None


def _by_states(stretch: Stretch, doubtful: list[Interval]) -> list[Stretch]:
    """`stretch`, throughout which the equilibrium exists, cut at the switches that its states decide."""
    regime = stretch.regime
    if not regime.guards or not regime.origin.exists(stretch.middle):
        return [stretch]
    branch = regime.branch(stretch.middle)
    for end in stretch.interval:
        branch.exists(end)  # the steps there and back give the proof its guesses
    stretches = _split(stretch, partial(_moving_gauge, Motion(branch)), doubtful)
    # An equation that still holds a switch may have carried the enclosures across a jump.
    if any(guard.free_symbols & branch.moving for e in regime.equations for guard in switches(e)):
        doubtful.append(stretch.interval)
    doubtful += [part.interval for part in stretches if part.regime.guards]
    return stretches


def _moving_gauge(motion: Motion, regime: Regime) -> _Gauge | None:
    def jet(ball: arb) -> tuple[arb, arb]:
        return moving.over(ball)[0]

    for guard in regime.innermost:
        try:
            moving = Moving([guard], motion)
        except EnclosureError:
            continue
        return _Gauge(guard, jet)
    return None


def _split(whole: Stretch, choose: _Choice, doubtful: list[Interval]) -> list[Stretch]:
    """`whole`, cut until `choose` offers no guard. A cut at which nothing changes is taken back."""
    pending, finished = [whole], list[Stretch]()
    for _ in range(MAX_SWITCHES * (len(whole.regime.guards) + 1)):
        if not pending:
            return finished
        stretch = pending.pop()
        gauge = choose(stretch.regime)
        parts = None if gauge is None else _cut(stretch, gauge, doubtful)
        if parts is not None:
            pending += reversed(parts)
            continue
        start = _regime_at(whole.regime, stretch.lower, choose) if finished else whole.start
        if finished and finished[-1].regime == stretch.regime == start:
            finished[-1] = replace(finished[-1], upper=stretch.upper)
        else:
            finished.append(replace(stretch, start=start))
        if len(finished) + len(pending) > MAX_SWITCHES:
            break
    raise ComputationError(
        f"the model has more than {MAX_SWITCHES} switches for {whole.regime.origin.parameter} up to "
        f"{whole.interval[1]:.6g}. Give a smaller --max."
    )


def _cut(stretch: Stretch, gauge: _Gauge, doubtful: list[Interval]) -> list[Stretch] | None:
    """The parts on which one guard keeps its sign; None if it has no sign, as along a corner."""

    def sign(lower: arb, upper: arb) -> int | None:
        signs = [sign_at(gauge.jet, lower.mid() + (upper.mid() - lower.mid()) * at) for at in GENERIC]
        return next(filter(None, signs), 0 if gauge.exact is not None else None)

    lower, upper = stretch.interval
    places = (arb(lower + (upper - lower) * at) for at in GENERIC)
    if gauge.exact is None and all(sign_at(gauge.jet, place) == 0 for place in places):
        return None
    wider = math.nextafter(lower, 0), math.nextafter(upper, math.inf)
    zeros = gauge.exact or isolated_zeros(gauge.jet, *wider)
    doubtful += zeros.doubtful
    cuts = [stretch.lower]
    for point in sorted(zeros.points, key=lambda ball: ball.mid()):
        cuts += [point] if cuts[-1] < point < stretch.upper else []
    spans = [(a, b, sign(a, b)) for a, b in pairwise([*cuts, stretch.upper])]
    parts = [
        Stretch(a, b, stretch.regime if side is None else stretch.regime.decided(gauge.guard, side))
        for a, b, side in spans
    ]
    return None if len(parts) == 1 and parts[0].regime == stretch.regime else parts


def _regime_at(regime: Regime, point: arb, choose: _Choice) -> Regime | None:
    while (gauge := choose(regime)) is not None:
        sign = sign_at(gauge.jet, point)
        if sign is None or (decided := regime.decided(gauge.guard, sign)) == regime:
            return None
        regime = decided
    return regime


def _existence(branch: EquilibriumBranch, upper: float, stretches: list[Stretch]) -> tuple[Interval, ...]:
    """Where the equilibrium exists, tried in each stretch. An end next to a switch is at that switch."""
    cuts = [end for stretch in stretches for end in stretch.interval]

    def snapped(end: float) -> float:
        nearest = min(cuts, key=lambda cut: abs(cut - end), default=end)
        return nearest if math.isclose(nearest, end, rel_tol=NEARLY_ZERO) else end

    spans = (stretch.interval for stretch in stretches)
    marks = [a + (b - a) * at for a, b in spans for at in (0.5, 1e-3, 1 - 1e-3)]
    return tuple((snapped(a), snapped(b)) for a, b in branch.intervals(upper, marks))


def _within(stretches: list[Stretch], exists: tuple[Interval, ...]) -> list[Stretch]:
    """An end of existence is a ball as wide as its error, so that a zero there is no switch."""
    parts = []
    for stretch in stretches:
        a, b = stretch.interval
        for low, high in exists:
            if max(a, low) < min(b, high) or low < a == b < high:
                lower = stretch.lower if a >= low else arb(low, NEARLY_ZERO * low)
                upper = stretch.upper if b <= high else arb(high, NEARLY_ZERO * high)
                parts.append(Stretch(lower, upper, stretch.regime, stretch.start if a > low else None))
    return parts
