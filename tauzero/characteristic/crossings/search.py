"""Every crossing of one equilibrium, over a range that is given or that holds tau0."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np
import sympy as sp

from tauzero.characteristic.crossings.branch.equilibrium import EquilibriumBranch
from tauzero.characteristic.crossings.diagram import Diagram
from tauzero.characteristic.crossings.methods import plane
from tauzero.characteristic.crossings.parameter import choose_parameter
from tauzero.characteristic.crossings.ranges import horizon
from tauzero.characteristic.crossings.ranges.layout import Layout, joined, layout_of
from tauzero.characteristic.crossings.ranges.poles import CLEARANCE, UNBOUNDED
from tauzero.characteristic.crossings.ranges.smooth import SmoothSearch
from tauzero.core.errors import ComputationError, InputError
from tauzero.numerics.effort import OutOfEffort, budget
from tauzero.symbolic.features import CHARACTERISTIC_EQUATION, CONSTANT_DELAYS
from tauzero.symbolic.model import Model
from tauzero.symbolic.model.equilibrium import Equilibrium

SUPPORTS = (*CONSTANT_DELAYS, CHARACTERISTIC_EQUATION)

_UNASKED_WORK = 8e6  # the most that is spent on looking beyond the default range
_SMALL_BLOCK = 5  # states, up to which that is not raised
_SHRINKINGS = 3  # of a default range that takes more than twice as much
_GROWTH = 8.0  # of the range, while the equilibrium has been stable throughout


def find_crossings(
    model: Model, equilibrium: Equilibrium, parameter: sp.Symbol | str, max_delay: float | None = None
) -> Diagram:
    """The crossings and stable intervals of `equilibrium` as `parameter` runs from 0 to `max_delay`.

    The result is numerical, in float64. The directions are checked against argument-principle counts between
    the crossings; if they disagree even after a second method, ComputationError is raised. Without
    `max_delay` the range is chosen to hold tau0.
    """
    model.require(SUPPORTS, "delays")
    branch = EquilibriumBranch(model, equilibrium, choose_parameter(model, str(parameter)))
    return Search(branch).run(max_delay)


class Search(SmoothSearch):
    """The search over any range: it chooses the range, and cuts it at the switches and the poles."""

    def __init__(self, branch: EquilibriumBranch) -> None:
        super().__init__(branch)
        self._layouts: dict[float, Layout] = {}

    def run(self, max_delay: float | None = None) -> Diagram:
        """Search [0, max_delay], or a range that holds tau0. Either stops short of a pole of the rates."""
        with np.errstate(all="ignore"):
            if max_delay is not None:
                return self._checked(float(max_delay))
            if self.method == "frequencies":
                own, real = self.branch.own, self._fixed_real_crossings()
                return self._checked(horizon.periodic_horizon(self._frequencies(), own, self.scale, real))
            outlook = horizon.outlook(self.varying, self.counts, self.scale, self.regime)
            diagram = self._far_enough(outlook)
        end, last = diagram.max_delay, max(diagram.junctions, default=0.0)
        later = ((max(a, end), b) for a, b in outlook.changes if last < a and end < b)
        return replace(diagram, later_junction=next(later, None))

    def layout(self, upper: float) -> Layout:
        """The pieces of [0, upper] between the switches and the poles, each with a search of its own."""
        if upper not in self._layouts:
            with np.errstate(all="ignore"):
                self._layouts[upper] = layout_of(self, upper)
        return self._layouts[upper]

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
        """The diagram up to `upper`, or up to a little before a pole."""
        if (pole := self._pole(upper)) is not None:
            upper = pole - CLEARANCE * (pole - max(self.branch.own, 0.0))
        layout = self.layout(upper)
        parts = [piece.search.smooth(upper, piece.spans) for piece in layout.pieces]
        blank = Diagram(self.branch.parameter.name, upper, self.method, (), (), (), None)
        return replace(parts[0] if layout.is_whole else joined(layout, blank, parts), pole=pole)

    def _pole(self, upper: float) -> float | None:
        """Where, above the model's own value, the equilibrium makes the linearisation unbounded."""
        start = max(self.branch.own, 0.0)
        pole = self.branch.pole_after(start, upper)
        if pole is None:
            return None
        places = np.array([pole - CLEARANCE * (pole - start), pole])
        clear, near = np.max([factor.rates(places) for factor in self.factors], axis=0)
        return pole if near > UNBOUNDED * clear else None


def _is_stable_throughout(diagram: Diagram) -> bool:
    is_open = diagram.tau0 is None and diagram.pole is None
    return is_open and diagram.stable_intervals == ((0.0, diagram.max_delay),)
