"""Every crossing of one equilibrium: each factor by its own method, then all checked against root counts."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np
import sympy as sp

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
from tauzero.characteristic.crossings.diagram import Crossing, Diagram, Frequency, Interval, Method, Segment
from tauzero.characteristic.crossings.methods import plane
from tauzero.characteristic.crossings.methods.frequencies import SAME, TURN
from tauzero.characteristic.crossings.methods.moving import moving_crossings
from tauzero.characteristic.crossings.methods.periodic import Periodic
from tauzero.characteristic.crossings.methods.real import real_crossings
from tauzero.characteristic.crossings.parameter import choose_parameter
from tauzero.characteristic.crossings.ranges import horizon, instability
from tauzero.characteristic.crossings.ranges.layout import Layout, joined, layout_of
from tauzero.characteristic.crossings.ranges.poles import CLEARANCE, UNBOUNDED
from tauzero.core.errors import ComputationError, InputError
from tauzero.numerics.effort import OutOfEffort, budget
from tauzero.symbolic.features import CHARACTERISTIC_EQUATION, DISCRETE_DELAYS, DISTRIBUTED_DELAYS
from tauzero.symbolic.model import Model
from tauzero.symbolic.model.equilibrium import Equilibrium

SUPPORTS = (DISCRETE_DELAYS, DISTRIBUTED_DELAYS, CHARACTERISTIC_EQUATION)

_PLANE_WORK = 1e6  # above this estimate the functions S_n are the cheaper way
_UNASKED_WORK = 8e6  # the most that is spent on looking beyond the default range
_SMALL_BLOCK = 5  # states, up to which that is not raised
_SHRINKINGS = 3  # of a default range that takes more than twice as much
_COUNTABLE = 300.0  # the longest delay, in units of the fastest rate, at which a count is made unasked
_GROWTH = 8.0  # of the range, while the equilibrium has been stable throughout
_GENERIC = np.array([0.382, 0.707])  # places in an interval where nothing special is likely to happen


def find_crossings(
    model: Model, equilibrium: Equilibrium, parameter: sp.Symbol | str, max_delay: float | None = None
) -> Diagram:
    """The crossings and stable intervals of `equilibrium` as `parameter` runs from 0 to `max_delay`.

    The result is numerical, in float64. The directions are checked against argument-principle counts between
    the crossings; if they disagree even after a second method, ComputationError is raised. Without
    `max_delay` the range is chosen to hold tau0.
    """
    model.require(SUPPORTS, "delays")
    return Search(EquilibriumBranch(model, equilibrium, choose_parameter(model, str(parameter)))).run(
        max_delay
    )


class Search:
    """The factors of one equilibrium's characteristic function, ready to be searched over any range."""

    def __init__(self, branch: EquilibriumBranch) -> None:
        self.branch, self.counts = branch, Counts(branch)
        self.factors = [Factor(block, self.branch) for block in blocks_of(self.branch)]
        self.varying = [factor for factor in self.factors if factor.varies]
        self.regime = Regime.of(branch)
        self.poles: set[float] = set()
        self._layouts: dict[float, Layout] = {}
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
            outlook = horizon.outlook(self.varying, self.counts, self.scale, self.regime)
            diagram = self._far_enough(outlook)
        end, last = diagram.max_delay, max(diagram.junctions, default=0.0)
        later = ((max(a, end), b) for a, b in outlook.changes if last < a and end < b)
        return replace(diagram, later_junction=next(later, None))

    def layout(self, upper: float) -> Layout:
        """The pieces of [0, upper] between the switches and the poles, each with a search of its own."""
        if upper not in self._layouts:
            with np.errstate(all="ignore"):
                self._layouts[upper] = layout_of(self, upper, Search)
        return self._layouts[upper]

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
        first = self._within_budget(outlook.horizon)
        if first.cut_short:
            return first
        reached = first
        while reached.max_delay < outlook.farthest and _is_stable_throughout(reached):
            upper = horizon.rounded_up(min(_GROWTH * reached.max_delay, outlook.farthest))
            try:
                with budget(self._effort):
                    if not self._is_affordable(upper):
                        raise OutOfEffort
                    longer = self._checked(upper)
            except (OutOfEffort, ComputationError, InputError) as error:
                return replace(first, clear_until=reached.max_delay, cut_short=isinstance(error, OutOfEffort))
            if longer.tau0 is not None and longer.pole is None:
                return self._checked(min(longer.max_delay, horizon.rounded_up(2 * longer.tau0)))
            if not _is_stable_throughout(longer):
                return longer
            reached = longer
        is_clear = reached.max_delay >= outlook.farthest and reached.pole is None
        return replace(first, clear_until=outlook.scanned if is_clear else None, cut_short=outlook.cut_short)

    @property
    def _effort(self) -> float:
        """The budget of one search that nobody asked for. It grows with the model, as any search does."""
        return _UNASKED_WORK * max(1.0, max(factor.size for factor in self.factors) / _SMALL_BLOCK) ** 2

    def _within_budget(self, upper: float) -> Diagram:
        """The diagram up to `upper`, or over less if that takes too much work."""
        for shrunk in range(_SHRINKINGS):
            with suppress(OutOfEffort), budget(2 * self._effort):
                end = horizon.rounded_up(upper / _GROWTH**shrunk)
                return replace(self._checked(end), cut_short=bool(shrunk))
        raise ComputationError(
            f"the search for a default range of {self.branch.parameter} ran out of its budget at "
            f"'{self.branch.equilibrium.name}'. Give --max."
        )

    def _is_affordable(self, upper: float) -> bool:
        return all(
            plane.work(factor, plane.strips(factor, *piece.search.searched(span))) < _UNASKED_WORK
            for piece in self.layout(upper).pieces
            for factor in piece.search.varying
            for span in piece.spans
            if factor.method == "general"
        )

    def _checked(self, upper: float) -> Diagram:
        pole = self._pole(upper)
        if pole is None:
            return self._counted(upper)
        return replace(self._counted(pole - CLEARANCE * (pole - max(self.branch.own, 0.0))), pole=pole)

    def _pole(self, upper: float) -> float | None:
        """Where, above the model's own value, the equilibrium makes the linearisation unbounded."""
        start = max(self.branch.own, 0.0)
        pole = self.branch.pole_after(start, upper)
        if pole is None:
            return None
        places = np.array([pole - CLEARANCE * (pole - start), pole])
        clear, near = np.max([factor.rate(places) for factor in self.factors], axis=0)
        return pole if near > UNBOUNDED * clear else None

    def _counted(self, upper: float) -> Diagram:
        layout = self.layout(upper)
        parts = [piece.search._smooth(upper, piece.spans) for piece in layout.pieces]
        blank = Diagram(self.branch.parameter.name, upper, self.method, (), (), (), None)
        return parts[0] if layout.is_whole else joined(layout, blank, parts)

    def _smooth(self, upper: float, exists: tuple[Interval, ...]) -> Diagram:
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
        rate = max(float(factor.rate(np.array([self.branch.own]))[0]) for factor in self.factors)
        return max(self.scale, _COUNTABLE / rate if rate else math.inf)

    def _stays_unstable(self, diagram: Diagram, frequencies: list[Frequency]) -> bool:
        if (
            self.branch.is_local
            or not diagram.segments
            or not all(s.unstable_roots for s in diagram.segments)
        ):
            return False
        if self.method == "frequencies":
            is_over = max(self._fixed_real_crossings(), default=0.0) < diagram.segments[-1].upper
            if not (frequencies or self._fixed_real_crossings()):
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
        if self.method != "frequencies":
            return replace(diagram, tau0=ends[0] if stable and ends else None)
        frequencies = sorted(frequencies, key=lambda f: f.first)
        later = [f.first or f.period for f in frequencies] + self._fixed_real_crossings()
        persists = len(self.branch.moving) == 1 and not self.regime.guards
        limit = math.inf if persists else diagram.max_delay
        ends = ends or sorted(tau for tau in later if tau < limit)
        return replace(
            diagram,
            tau0=ends[0] if stable and ends else None,
            frequencies=tuple(frequencies),
            every_delay=not later,
        )


def merged(crossings: list[Crossing]) -> list[Crossing]:
    """The crossings by increasing tau, with those of repeated factors joined into one."""
    found: list[Crossing] = []
    for event in events(crossings):
        start = len(found)
        for crossing in sorted(event, key=lambda c: (c.direction, c.omega)):
            twin = found[-1] if len(found) > start else None
            if twin and twin.direction == crossing.direction and _meet(twin, crossing, SIMULTANEOUS):
                found[-1] = twin.joined(crossing)
            else:
                found.append(crossing)
    return sorted(found, key=lambda c: (c.tau, c.omega))


def _touches_joined(crossings: list[Crossing]) -> list[Crossing]:
    """A pair that enters and leaves within rounding error is one touch."""
    found: list[Crossing] = []
    for crossing in sorted(crossings, key=lambda c: c.tau):
        if found and found[-1].direction * crossing.direction <= 0 and _meet(found[-1], crossing, SAME):
            found[-1] = replace(crossing, direction=0, slope=0.0)
        else:
            found.append(crossing)
    return found


def _meet(a: Crossing, b: Crossing, tolerance: float) -> bool:
    return math.isclose(a.tau, b.tau, rel_tol=tolerance) and math.isclose(a.omega, b.omega, rel_tol=tolerance)


def _is_stable_throughout(diagram: Diagram) -> bool:
    is_open = diagram.tau0 is None and diagram.pole is None
    return is_open and diagram.stable_intervals == ((0.0, diagram.max_delay),)
