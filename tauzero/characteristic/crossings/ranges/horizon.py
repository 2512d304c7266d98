"""How far to search when no range is given: far enough that tau0 and every stability switch are inside."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from tauzero.characteristic.crossings.branch.counts import Counts
from tauzero.characteristic.crossings.branch.factor import Factor
from tauzero.characteristic.crossings.branch.regime import Regime
from tauzero.characteristic.crossings.diagram import Frequency, Interval
from tauzero.characteristic.crossings.parameter import delay_parameters
from tauzero.characteristic.crossings.ranges.partition import explicit_stretches
from tauzero.characteristic.matrix.floats import NotDifferentiableError
from tauzero.core.errors import ComputationError, InputError
from tauzero.numerics.effort import OutOfEffort, budget

_SHOWN = 3  # crossings that a default range holds, where there are so many
_NEAR = 30  # crossings that it may hold so as to reach the first of another frequency
_MANY = 300  # crossings that a default range may hold for the sake of anything but tau0
_PLAIN = 10.0  # time scales that are shown where nothing happens
_TURNS = 30.0  # omega tau at which some crossings have usually been passed
_HUGE = 1e100  # the scan ends where a state is about to overflow, or all rates of a block to underflow
_SCAN_EFFORT = 5e6  # some seconds of following the equilibrium
_COUNT_EFFORT = 2e5  # of a count that is made in passing
_SWITCHES = 6  # that a default range holds, where there are so many
_LADDER = 2.0 ** np.arange(-12, 24.5, 0.5)


def time_scale(factors: Sequence[Factor]) -> float:
    """A natural size of the parameter: its value, or for a delay the model's time scale if longer."""
    branch = factors[0].branch
    own = abs(branch.own)
    if branch.parameter not in delay_parameters(branch.model.system):
        return own or 1.0
    rate = max(float(factor.rate(branch.own)) for factor in factors)
    return max(own, 1 / rate if rate else 0.0) or 1.0


def rounded_up(value: float) -> float:
    """To two significant digits."""
    exponent = math.floor(math.log10(value)) - 1
    return float(f"{math.ceil(round(value / 10.0**exponent, 9))}e{exponent}")


def periodic_horizon(
    frequencies: Sequence[Frequency], own: float, scale: float, real: Sequence[float]
) -> float:
    """With fixed coefficients: past the first crossings, the zero roots `real`, and the last switch."""
    if not frequencies:
        return rounded_up(max([_PLAIN * scale, *(1.5 * tau for tau in real)]))
    earliest = sorted(f.first + n * f.period for f in frequencies for n in range(_SHOWN))
    density = sum(1 / f.period for f in frequencies)
    # Roots enter faster than they leave, so beyond `last` more have entered than can have left.
    drift = sum(f.direction * f.multiplicity / f.period for f in frequencies)
    spare = sum(f.multiplicity for f in frequencies if f.direction)
    last = spare / drift if drift > 0 and any(f.direction < 0 for f in frequencies) else 0.0
    wishes = [own, last, *(f.first for f in frequencies if f.first * density <= _NEAR)]
    return rounded_up(1.1 * max(earliest[_SHOWN - 1], *real, min(max(wishes), _MANY / density)))


@dataclass(frozen=True)
class Outlook:
    """What a scan over many powers of ten says about moving coefficients."""

    horizon: float
    farthest: float
    """The last value at which a root could cross; no more than `horizon` if that holds everything."""
    scanned: float
    changes: tuple[Interval, ...] = ()
    """Stretches in which the equilibrium ends or begins, a real root changes its sign, or a switch flips."""
    cut_short: bool = False
    """Whether the scan ran out of its budget."""


def outlook(factors: Sequence[Factor], counts: Counts, scale: float, regime: Regime) -> Outlook:
    """Scan for where the loop gain can reach 1, and where existence, F(0), a switch or stability changes."""
    samples, cut_short = [], False
    try:
        with budget(_SCAN_EFFORT):
            for sample in _scan(factors, counts, scale, regime):
                samples.append(sample)
    except OutOfEffort:
        cut_short = True
    if not samples:
        return Outlook(rounded_up(_PLAIN * scale), 0.0, 0.0, cut_short=cut_short)
    flips = [(a.tau, b.tau) for a, b in pairwise(s for s in samples if s.sides) if a.sides != b.sides]
    if len(flips) > _SWITCHES:  # the rest would only stretch the range
        samples = [sample for sample in samples if sample.tau <= flips[_SWITCHES][0]]
    found = _outlook(factors, samples, scale)
    busy = next((sample.tau for sample in samples if sample.turns > math.pi * _MANY), math.inf)
    horizon = max([found.horizon, *(rounded_up(1.5 * end) for _, end in flips[:_SWITCHES] if end < busy)])
    return replace(
        found,
        horizon=horizon,
        scanned=min([found.scanned, *(start for start, end in flips if end > horizon)]),
        changes=tuple(sorted({*found.changes, *flips})),
        cut_short=cut_short,
    )


def _outlook(factors: Sequence[Factor], samples: Sequence[_Sample], scale: float) -> Outlook:
    own, scanned = factors[0].branch.own, samples[-1].tau
    stretches = tuple((a.tau, b.tau) for a, b in pairwise(samples) if a.signs != b.signs)
    changes = [end for _, end in stretches]
    active = max([*changes, *(sample.tau for sample in samples if sample.may_cross)], default=0.0)
    farthest = min(1.5 * active, scanned)
    if active < scanned / 2 and max(sample.turns for sample in samples) < math.pi * _MANY:
        horizon = max(farthest, 1.5 * own, scale) if active else _PLAIN * scale
        return Outlook(rounded_up(horizon), farthest, scanned)
    busy = next((sample.tau for sample in samples if sample.turns > _TURNS), math.inf)
    counted = [sample for sample in samples if sample.stable is not None]
    switches = [1.5 * b.tau for a, b in pairwise(counted) if a.stable != b.stable]
    # Stability may come and go between two counts, but then a real root has usually changed its sign.
    switches += [1.5 * tau for tau in changes if tau <= busy][:_SHOWN]
    wishes = [min(busy, _PLAIN * scale), min(1.5 * own, _PLAIN * busy), *switches]
    return Outlook(rounded_up(max(wishes)), farthest, scanned, stretches)


@dataclass(frozen=True)
class _Sample:
    tau: float
    signs: tuple[bool, ...] | None = None
    """Of each factor at lambda = 0; None where the equilibrium does not exist."""
    may_cross: bool = False
    turns: float = 0.0
    """The largest omega times the longest delay: about pi times the number of roots that may have crossed."""
    stable: bool | None = None
    """Counted at every other sample, and only where that is cheap."""
    sides: tuple[bool, ...] = ()
    """The sign of each guard."""


def _ladder(scale: float, regime: Regime) -> list[float]:
    """Geometric steps, and a value in each of the first stretches between the parameter's own switches."""
    steps = (scale * _LADDER).tolist()
    try:
        stretches = explicit_stretches(regime, steps[-1], []) if regime.guards else []
    except ComputationError:  # they are too many, and so are not likely to be missed
        stretches = []
    return sorted([*steps, *(stretch.middle for stretch in stretches[:-1][: _SWITCHES + 1])])


def _scan(factors: Sequence[Factor], counts: Counts, scale: float, regime: Regime) -> Iterator[_Sample]:
    """Samples in geometric steps, for as long as the model can be evaluated."""
    branch, zero = factors[0].branch, np.zeros(1, dtype=complex)
    for step, tau in enumerate(_ladder(scale, regime)):
        at = np.array([tau])
        try:
            if not branch.exists(tau):
                yield _Sample(tau)
                continue
            heights = [factor.height(tau) for factor in factors]
            sides = tuple(branch.evaluate(regime.guards, at)[:, 0] > 0) if regime.guards else ()
            if np.abs(branch.states(at)).max(initial=0) > _HUGE:
                return
            if not np.isfinite(heights).all():
                if regime.guards or tau <= _PLAIN * scale:  # a pole, or a stretch with no linearisation
                    yield _Sample(tau, sides=sides)
                    continue
                return
            if 0 < min(factor.rate(tau) for factor in factors) * scale < 1 / _HUGE:
                return
            turns = max(height * f.reach(tau) for height, f in zip(heights, factors, strict=True))
            cheap = step % 2 == 0 and any(heights) and turns < _TURNS and tau > scale / 4
            stable = not counts.unstable(tau) if cheap and counts.effort(tau) < _COUNT_EFFORT else None
        except NotDifferentiableError:
            continue
        except (ComputationError, InputError):
            return
        # A factor that always vanishes at 0 has no sign there but that of rounding errors.
        orders = ((f, f.zero_order(at) if branch.equilibrium.structural_zeros else 0) for f in factors)
        signs = tuple(math.cos(f.log_deflated(zero, at, order)[0].imag) > 0 for f, order in orders)
        yield _Sample(tau, signs, any(heights), turns, stable, sides)
