"""The crossings where no switch lies: each factor by its own method, then all checked by root counts."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import get_args

import numpy as np

from tauzero.characteristic.crossings.branch.blocks import blocks_of
from tauzero.characteristic.crossings.branch.counts import (
    SIMULTANEOUS,
    CountMismatchError,
    Counts,
    checked_segments,
    events,
)
from tauzero.characteristic.crossings.branch.equilibrium import NEARLY_ZERO, EquilibriumBranch
from tauzero.characteristic.crossings.branch.factor import Factor
from tauzero.characteristic.crossings.branch.regime import Regime
from tauzero.characteristic.crossings.diagram import (
    GENERIC,
    Crossing,
    Diagram,
    Frequency,
    Interval,
    Method,
    Segment,
)
from tauzero.characteristic.crossings.methods import plane
from tauzero.characteristic.crossings.methods.frequencies import SAME, TURN
from tauzero.characteristic.crossings.methods.moving import moving_crossings
from tauzero.characteristic.crossings.methods.periodic import Periodic
from tauzero.characteristic.crossings.methods.real import real_crossings
from tauzero.characteristic.crossings.ranges import horizon, instability
from tauzero.core.errors import ComputationError

_PLANE_WORK = 1e6  # above this estimate the functions S_n are the cheaper way
_COUNTABLE = 300.0  # the longest delay, in units of the fastest rate, at which a count is made unasked


class SmoothSearch:
    """The factors of one equilibrium's characteristic function, ready to be searched."""

    def __init__(self, branch: EquilibriumBranch) -> None:
        self.branch, self.counts = branch, Counts(branch)
        self.factors = [Factor(block, self.branch) for block in blocks_of(self.branch)]
        self.varying = [factor for factor in self.factors if factor.varies]
        self.regime = Regime.of(branch)
        self.poles: set[float] = set()
        methods = (factor.method for factor in self.varying)
        self.method: Method = max(methods, key=get_args(Method).index, default="frequencies")
        with np.errstate(all="ignore"):
            self.scale = horizon.time_scale(self.varying or self.factors)
            self.periodic = {f: self._periodic(f) for f in self.varying if f.method == "frequencies"}

    def is_regular(self, tau: float) -> bool:
        return tau not in self.poles and all(factor.is_regular(tau) for factor in self.varying)

    def searched(self, interval: Interval) -> Interval:
        """`interval`, just short of an end where the model is singular: 0, or where N vanishes in S I/N."""
        lower, upper = interval
        if not self.is_regular(lower):
            lower += NEARLY_ZERO * min(upper - lower, lower or self.scale)
        if not self.is_regular(upper):
            upper -= NEARLY_ZERO * (upper - lower)
        return lower, upper

    def zero_order(self, factor: Factor, interval: Interval) -> int:
        """How many zero roots the factor has throughout `interval`."""
        lower, upper = interval
        return factor.zero_order(lower + np.array(GENERIC) * min(upper - lower, max(lower, self.scale)))

    def _periodic(self, factor: Factor, *, sweep: bool = False) -> Periodic:
        return Periodic(factor, self.scale, self.zero_order(factor, (0.0, self.scale)), sweep=sweep)

    def _frequencies(self) -> list[Frequency]:
        return [frequency for part in self.periodic.values() for frequency in part.frequencies]

    def _fixed_real_crossings(self) -> list[float]:
        return [crossing.tau for part in self.periodic.values() for crossing in part.real]

    def smooth(self, upper: float, exists: tuple[Interval, ...]) -> Diagram:
        """The diagram on stretches that hold no switch."""
        try:
            return self._diagram(upper, exists, second_try=False)
        except np.linalg.LinAlgError:
            raise ComputationError(
                f"the linearisation at '{self.branch.equilibrium.name}' is not finite at some "
                f"{self.branch.parameter} up to {upper:g}. Give a smaller --max."
            ) from None
        except CountMismatchError:
            self.periodic = {factor: self._periodic(factor, sweep=True) for factor in self.periodic}
        try:
            return self._diagram(upper, exists, second_try=True)
        except CountMismatchError as error:
            raise ComputationError(f"{error} A crossing may be degenerate; try a smaller --max.") from None

    def _diagram(self, upper: float, exists: tuple[Interval, ...], second_try: bool) -> Diagram:
        crossings = [
            replace(crossing, multiplicity=crossing.multiplicity * factor.block.multiplicity)
            for interval in exists
            for factor in self.varying
            for crossing in self._of_factor(factor, self.searched(interval), second_try)
        ]
        return self.assembled(upper, exists, crossings)

    def assembled(
        self,
        upper: float,
        exists: tuple[Interval, ...],
        crossings: list[Crossing],
        frequencies: list[Frequency] | None = None,
    ) -> Diagram:
        """The diagram that these crossings make, or CountMismatchError if root counts contradict them."""
        segments: list[Segment] = []
        checked: list[Crossing] = []
        crossings = merged(crossings)
        for interval in exists:
            inside = [c for c in crossings if interval[0] <= c.tau <= interval[1] * (1 + SIMULTANEOUS)]
            pieces, inside = checked_segments(self.counts, self.searched(interval), inside, self._countable())
            pieces[0] = replace(pieces[0], lower=interval[0])
            segments += [*pieces[:-1], replace(pieces[-1], upper=interval[1])]
            checked += inside
        name = self.branch.parameter.name
        return self._concluded(
            Diagram(name, upper, self.method, exists, tuple(checked), tuple(segments), None),
            self._frequencies() if frequencies is None else frequencies,
        )

    def _of_factor(self, factor: Factor, interval: Interval, second_try: bool) -> list[Crossing]:
        if factor in self.periodic:
            return [c for c in self.periodic[factor].crossings(interval[1]) if c.tau >= interval[0]]
        order = self.zero_order(factor, interval)
        real = real_crossings(factor, interval, order)
        cells = plane.strips(factor, *interval)
        if factor.method == "general":
            return real + _touches_joined(plane.plane_crossings(factor, cells, order))
        if (plane.work(factor, cells) < _PLANE_WORK) != second_try:
            found = plane.plane_crossings(factor, cells, order)
        else:
            found = moving_crossings(factor, interval, order)
        turns = float(factor.unit) / TURN
        return real + [replace(c, index=math.floor(c.omega * c.tau * turns)) for c in _touches_joined(found)]

    def _countable(self) -> float:
        rate = max(float(factor.rate(self.branch.own)) for factor in self.factors)
        return max(self.scale, _COUNTABLE / rate if rate else math.inf)

    def _stays_unstable(self, diagram: Diagram, frequencies: list[Frequency]) -> bool:
        segments, real = diagram.segments, self._fixed_real_crossings()
        if self.branch.is_local or not segments or not all(s.unstable_roots for s in segments):
            return False
        if self.method == "frequencies":
            is_over = max(real, default=0.0) < segments[-1].upper
            if not (frequencies or real):
                return True
            if is_over and len(diagram.exists) == 1 and instability.too_few_leave(diagram, frequencies):
                return True
        return instability.has_fixed_unstable_root(self.factors) or any(
            instability.has_positive_root(factor, self.regime) for factor in self.varying
        )

    def _concluded(self, diagram: Diagram, frequencies: list[Frequency]) -> Diagram:
        """`diagram` with tau0, and with what fixed coefficients imply beyond its range."""
        first = diagram.segments[0] if diagram.segments else None
        stable = first is not None and first.stable and first.lower == 0
        ends = [c.tau for c in diagram.crossings if first and 0 < c.tau <= first.upper * (1 + SIMULTANEOUS)]
        diagram = replace(diagram, unstable_at_every_delay=self._stays_unstable(diagram, frequencies))
        if self.method == "frequencies":
            frequencies = sorted(frequencies, key=lambda f: f.first)
            later = [f.first or f.period for f in frequencies] + self._fixed_real_crossings()
            persists = len(self.branch.moving) == 1 and not self.regime.guards
            limit = math.inf if persists else diagram.max_delay
            ends = ends or sorted(tau for tau in later if tau < limit)
            diagram = replace(diagram, frequencies=tuple(frequencies), every_delay=not later)
        return replace(diagram, tau0=ends[0] if stable and ends else None)


def merged(crossings: list[Crossing]) -> list[Crossing]:
    """The crossings by increasing tau, with those of repeated factors joined into one."""
    found: list[Crossing] = []
    for event in events(crossings):
        start = len(found)
        for new in sorted(event, key=lambda c: (c.direction, c.omega)):
            twin = found[-1] if len(found) > start else None
            if twin and twin.direction == new.direction and twin.is_at(new.omega, new.tau, SIMULTANEOUS):
                found[-1] = twin.joined(new)
            else:
                found.append(new)
    return sorted(found, key=lambda c: (c.tau, c.omega))


def _touches_joined(crossings: list[Crossing]) -> list[Crossing]:
    """A pair that enters and leaves within rounding error is one touch."""
    found: list[Crossing] = []
    for new in sorted(crossings, key=lambda c: c.tau):
        if found and found[-1].direction * new.direction <= 0 and found[-1].is_at(new.omega, new.tau, SAME):
            found[-1] = replace(new, direction=0, slope=0.0)
        else:
            found.append(new)
    return found
