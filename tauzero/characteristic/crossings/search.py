"""Every crossing of one equilibrium: each factor by its own method, then all checked against root counts."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
import sympy as sp

from tauzero.characteristic.crossings import horizon, plane
from tauzero.characteristic.crossings.blocks import blocks_of
from tauzero.characteristic.crossings.branch import NEARLY_ZERO, Branch
from tauzero.characteristic.crossings.counts import (
    SIMULTANEOUS,
    CountMismatchError,
    Counts,
    checked_segments,
    events,
)
from tauzero.characteristic.crossings.diagram import Crossing, Diagram, Frequency, Interval, Method, Segment
from tauzero.characteristic.crossings.factor import Factor
from tauzero.characteristic.crossings.frequencies import SAME, TURN
from tauzero.characteristic.crossings.moving import moving_crossings
from tauzero.characteristic.crossings.parameter import choose_parameter
from tauzero.characteristic.crossings.periodic import Periodic
from tauzero.characteristic.crossings.real import real_crossings
from tauzero.core.errors import ComputationError, InputError
from tauzero.symbolic.equilibrium import Equilibrium
from tauzero.symbolic.model import Model

_PLANE_WORK = 1e6  # above this estimate the functions S_n are the cheaper way
_UNASKED_WORK = 8e6  # the most that is spent on looking beyond the default range
_COUNTABLE = 300.0  # the longest delay, in units of the fastest rate, at which a count is made unasked
_GROWTH = 8.0  # of the range, while the equilibrium has been stable throughout
_CLEARANCE = 0.05  # of the way to a pole, left unsearched: the crossings may accumulate there
_UNBOUNDED = 100.0  # growth of the rates within that clearance; at 0/0 they stay bounded
_GENERIC = np.array([0.382, 0.707])  # places in an interval where nothing special is likely to happen


def find_crossings(
    model: Model, equilibrium: Equilibrium, parameter: sp.Symbol | str, max_delay: float | None = None
) -> Diagram:
    """The crossings and stable intervals of `equilibrium` as `parameter` runs from 0 to `max_delay`.

    The result is numerical, in float64. The directions are checked against argument-principle counts between
    the crossings; if they disagree even after a second method, ComputationError is raised. Without
    `max_delay` the range is chosen to hold tau0.
    """
    return Search(Branch(model, equilibrium, choose_parameter(model, str(parameter)))).run(max_delay)


class Search:
    """The factors of one equilibrium's characteristic function, ready to be searched over any range."""

    def __init__(self, branch: Branch) -> None:
        self.branch, self.counts = branch, Counts(branch)
        self.factors = [Factor(block, self.branch) for block in blocks_of(self.branch)]
        self.varying = [factor for factor in self.factors if factor.varies]
        methods = {factor.method for factor in self.varying}
        self.method: Method = (
            "general" if "general" in methods else "moving" if "moving" in methods else "frequencies"
        )
        with np.errstate(all="ignore"):
            self.scale = horizon.time_scale(self.varying or self.factors)
            self.periodic = {f: self._periodic(f) for f in self.varying if f.method == "frequencies"}

    def run(self, max_delay: float | None = None) -> Diagram:
        """Search [0, max_delay], or a range that holds tau0. Either stops short of a pole of the rates."""
        with np.errstate(all="ignore"):
            if max_delay is not None:
                return self._checked(float(max_delay))
            if self.method == "frequencies":
                return self._checked(self._periodic_horizon())
            outlook = horizon.outlook(self.varying, self.counts, self.scale)
            diagram = self._far_enough(outlook)
        end, last = diagram.max_delay, max(diagram.junctions, default=0.0)
        later = ((max(a, end), b) for a, b in outlook.changes if last < a and end < b)
        return replace(diagram, later_junction=next(later, None))

    def searched(self, interval: Interval) -> Interval:
        """`interval`, just short of an end where the model is singular: 0, or where N vanishes in S I/N."""
        lower, upper = interval
        if not all(factor.is_regular(lower) for factor in self.varying):
            lower += NEARLY_ZERO * min(upper - lower, lower or self.scale)
        if not all(factor.is_regular(upper) for factor in self.varying):
            upper -= NEARLY_ZERO * (upper - lower)
        return lower, upper

    def zero_order(self, factor: Factor, interval: Interval) -> int:
        """How many zero roots the factor has throughout `interval`."""
        lower, upper = interval
        return factor.zero_order(lower + _GENERIC * min(upper - lower, max(lower, self.scale)))

    def _periodic(self, factor: Factor, *, sweep: bool = False) -> Periodic:
        return Periodic(factor, self.scale, self.zero_order(factor, (0.0, self.scale)), sweep=sweep)

    def _frequencies(self) -> list[Frequency]:
        return [frequency for part in self.periodic.values() for frequency in part.frequencies]

    def _periodic_horizon(self) -> float:
        return horizon.periodic_horizon(
            self._frequencies(), self.branch.own, self.scale, self._fixed_real_crossings()
        )

    def _fixed_real_crossings(self) -> list[float]:
        return [crossing.tau for part in self.periodic.values() for crossing in part.real]

    def _far_enough(self, outlook: horizon.Outlook) -> Diagram:
        """The default range, or a longer one if stability lasts throughout it and is lost later."""
        reached = first = self._checked(outlook.horizon)
        while reached.max_delay < outlook.farthest and _is_stable_throughout(reached):
            upper = horizon.rounded_up(min(_GROWTH * reached.max_delay, outlook.farthest))
            try:
                if not self._is_affordable(upper):
                    return replace(first, clear_until=reached.max_delay)
                longer = self._checked(upper)
            except (ComputationError, InputError):
                return replace(first, clear_until=reached.max_delay)
            if longer.tau0 is not None and longer.pole is None:
                return self._checked(min(longer.max_delay, horizon.rounded_up(2 * longer.tau0)))
            if not _is_stable_throughout(longer):
                return longer
            reached = longer
        is_clear = reached.max_delay >= outlook.farthest and reached.pole is None
        return replace(first, clear_until=outlook.scanned) if is_clear else first

    def _is_affordable(self, upper: float) -> bool:
        spans = [self.searched(interval) for interval in self.branch.intervals(upper)]
        general = [factor for factor in self.varying if factor.method == "general"]
        return all(plane.work(f, plane.strips(f, *span)) < _UNASKED_WORK for f in general for span in spans)

    def _checked(self, upper: float) -> Diagram:
        pole = self._pole(upper)
        if pole is None:
            return self._counted(upper)
        return replace(self._counted(pole - _CLEARANCE * (pole - max(self.branch.own, 0.0))), pole=pole)

    def _pole(self, upper: float) -> float | None:
        """Where, above the model's own value, the equilibrium makes the linearisation unbounded."""
        start = max(self.branch.own, 0.0)
        pole = self.branch.pole_after(start, upper)
        if pole is None:
            return None
        places = np.array([pole - _CLEARANCE * (pole - start), pole])
        clear, near = np.max([factor.rate(places) for factor in self.factors], axis=0)
        return pole if near > _UNBOUNDED * clear else None

    def _counted(self, upper: float) -> Diagram:
        try:
            return self._diagram(upper, second_try=False)
        except np.linalg.LinAlgError:
            raise ComputationError(
                f"the linearisation at '{self.branch.equilibrium.name}' is not finite at some "
                f"{self.branch.parameter} up to {upper:g}. Give a smaller --max."
            ) from None
        except CountMismatchError:
            self.periodic = {factor: self._periodic(factor, sweep=True) for factor in self.periodic}
        try:
            return self._diagram(upper, second_try=True)
        except CountMismatchError as error:
            raise ComputationError(f"{error} A crossing may be degenerate; try a smaller --max.") from None

    def _diagram(self, upper: float, second_try: bool) -> Diagram:
        exists = self.branch.intervals(upper)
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
        rate = max(float(factor.rate(np.array([self.branch.own]))[0]) for factor in self.factors)
        return max(self.scale, _COUNTABLE / rate if rate else math.inf)

    def _concluded(self, diagram: Diagram, frequencies: list[Frequency]) -> Diagram:
        """`diagram` with tau0, and with what fixed coefficients imply beyond its range."""
        first = diagram.segments[0] if diagram.segments else None
        stable = first is not None and first.stable and first.lower == 0
        ends = [c.tau for c in diagram.crossings if first and 0 < c.tau <= first.upper * (1 + SIMULTANEOUS)]
        if self.method != "frequencies":
            return replace(diagram, tau0=ends[0] if stable and ends else None)
        frequencies = sorted(frequencies, key=lambda f: f.first)
        later = [f.first or f.period for f in frequencies] + self._fixed_real_crossings()
        limit = (
            math.inf if len(self.branch.moving) == 1 else diagram.max_delay
        )  # it may cease to exist beyond
        ends = ends or sorted(tau for tau in later if tau < limit)
        return replace(
            diagram,
            tau0=ends[0] if stable and ends else None,
            frequencies=tuple(frequencies),
            every_delay=not later,
        )


def merged(crossings: list[Crossing]) -> list[Crossing]:
    """The crossings by increasing tau, with those of repeated factors joined into one."""
    joined: list[Crossing] = []
    for event in events(crossings):
        start = len(joined)
        for crossing in sorted(event, key=lambda c: (c.direction, c.omega)):
            twin = joined[-1] if len(joined) > start else None
            if twin and twin.direction == crossing.direction and _meet(twin, crossing, SIMULTANEOUS):
                joined[-1] = twin.joined(crossing)
            else:
                joined.append(crossing)
    return sorted(joined, key=lambda c: (c.tau, c.omega))


def _touches_joined(crossings: list[Crossing]) -> list[Crossing]:
    """A pair that enters and leaves within rounding error is one touch."""
    joined: list[Crossing] = []
    for crossing in sorted(crossings, key=lambda c: c.tau):
        if joined and joined[-1].direction * crossing.direction <= 0 and _meet(joined[-1], crossing, SAME):
            joined[-1] = replace(crossing, direction=0, slope=0.0)
        else:
            joined.append(crossing)
    return joined


def _meet(a: Crossing, b: Crossing, tolerance: float) -> bool:
    return math.isclose(a.tau, b.tau, rel_tol=tolerance) and math.isclose(a.omega, b.omega, rel_tol=tolerance)


def _is_stable_throughout(diagram: Diagram) -> bool:
    is_open = diagram.tau0 is None and diagram.pole is None
    return is_open and diagram.stable_intervals == ((0.0, diagram.max_delay),)
