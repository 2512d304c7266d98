"""The pieces of a range that are searched one by one, and the diagram that their diagrams make together."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import sympy as sp

from tauzero.characteristic.crossings.branch.counts import SIMULTANEOUS
from tauzero.characteristic.crossings.branch.equilibrium import NEARLY_ZERO, EquilibriumBranch
from tauzero.characteristic.crossings.diagram import Crossing, Diagram, Interval, Switch, union
from tauzero.characteristic.crossings.ranges.partition import Stretch, partition
from tauzero.characteristic.crossings.ranges.poles import clear_of, poles
from tauzero.characteristic.crossings.ranges.smooth import SmoothSearch
from tauzero.characteristic.matrix.floats import NotDifferentiableError, characteristic_matrix
from tauzero.characteristic.spectrum import rightmost
from tauzero.core.errors import ComputationError, InputError
from tauzero.symbolic.equilibria import follow
from tauzero.symbolic.model import Model
from tauzero.symbolic.model.equilibrium import Equilibrium

_NARROWEST = 10 * SIMULTANEOUS  # relative width of a stretch in which float64 can still place a count


@dataclass(frozen=True)
class Piece:
    """On `spans`, the model is the smooth one of `search`."""

    search: SmoothSearch
    spans: tuple[Interval, ...]


@dataclass(frozen=True)
class Layout:
    exists: tuple[Interval, ...]
    pieces: tuple[Piece, ...]
    switches: tuple[Switch, ...] = ()
    """`stable` tells only of the value itself."""
    unsearched: tuple[Interval, ...] = ()
    doubtful: tuple[Interval, ...] = ()
    """Where it is not proved that no switch is missing."""
    is_whole: bool = False
    """Whether there is one piece, whose model holds at every value of the parameter."""


def layout_of(search: SmoothSearch, upper: float) -> Layout:
    """[0, upper] cut at the switches and the poles."""
    if not search.regime.guards:
        exists = search.branch.intervals(upper)
        found = [pole for span in exists for pole in poles(search.varying, search.searched(span))]
        ends = [pair for a, b in exists for pair in ((a, b), (b, a))]
        if not found and all(clear_of(search.varying, end, other) == end for end, other in ends):
            return Layout(exists, (Piece(search, exists),), is_whole=True)
        return _around(exists, [(search, span) for span in exists], [], ())
    parts = partition(search.regime, upper)
    if search.method == "frequencies" and not search.regime.criticals:  # only existence feels the switches
        return Layout(parts.exists, (Piece(search, parts.exists),), is_whole=True)
    stretches = parts.stretches
    searches = [_search_in(stretch) for stretch in stretches]
    switches = [
        Switch(right.interval[0], stable=_is_stable_at(right, (before, after), left))
        for (left, before), (right, after) in pairwise(zip(stretches, searches, strict=True))
        if left.interval[1] == right.interval[0]
    ]
    spans = [(local, stretch.interval) for local, stretch in zip(searches, stretches, strict=True)]
    return _around(parts.exists, spans, list({s.tau: s for s in switches}.values()), parts.doubtful)


def joined(layout: Layout, blank: Diagram, parts: Sequence[Diagram]) -> Diagram:
    """`blank` with the crossings and segments of `parts`, which are the diagrams of the pieces."""
    segments = tuple(segment for part in parts for segment in part.segments)
    cuts = [switch.tau for switch in layout.switches]
    crossings: list[Crossing] = []
    for part in parts:
        earlier = crossings[:]
        for crossing in part.crossings:
            cut = next((cut for cut in cuts if math.isclose(cut, crossing.tau, rel_tol=SIMULTANEOUS)), None)
            # A pair on the axis at a corner is found from both sides.
            if not any(c.tau == cut and math.isclose(c.omega, crossing.omega) for c in earlier):
                crossings.append(crossing if cut is None else replace(crossing, tau=cut))
    ending, starting = ({getattr(s, end) for s in segments if s.stable} for end in ("upper", "lower"))
    diagram = replace(
        blank,
        exists=layout.exists,
        crossings=tuple(crossings),
        segments=segments,
        switches=tuple(replace(s, stable=s.stable and s.tau in ending & starting) for s in layout.switches),
        unsearched=layout.unsearched,
    )
    lower, upper = next(iter(diagram.stable_intervals), (None, None))
    changes = [c.tau for c in crossings] + [s.lower for s in segments if s.stable is not None]
    return replace(diagram, tau0=upper if lower == 0 and upper in changes else None)


def _search_in(stretch: Stretch) -> SmoothSearch | None:
    lower, upper = stretch.interval
    if upper - lower <= _NARROWEST * upper:
        return None
    if any(part.has(sp.nan, sp.zoo) for part in stretch.regime.dynamics) or -1 in stretch.regime.exponents:
        return None
    branch = stretch.regime.branch(stretch.middle)
    if not any(_has_linearisation(branch, tau) for tau in (stretch.middle, (lower + stretch.middle) / 2)):
        return None
    return SmoothSearch(branch)


def _around(
    exists: tuple[Interval, ...],
    spans: Sequence[tuple[SmoothSearch | None, Interval]],
    switches: list[Switch],
    doubtful: tuple[Interval, ...],
) -> Layout:
    """The layout of these smooth stretches, each cut again at its poles."""
    pieces, unsearched = [], []
    for search, span in spans:
        if search is None:
            unsearched.append(span)
            continue
        found = poles(search.varying, search.searched(span))
        switches += [Switch(pole, "pole") for pole in found]
        search.poles.update(found)
        for a, b in pairwise([span[0], *found, span[1]]):
            if not _has_linearisation(search.branch, (a + b) / 2):
                unsearched.append((a, b))
                continue
            lower, upper = clear_of(search.varying, a, b), clear_of(search.varying, b, a)
            unsearched += [gap for gap in ((a, lower), (upper, b)) if gap[0] < gap[1]]
            pieces.append(Piece(search, ((lower, upper),)))
    ordered = tuple(sorted(switches, key=lambda switch: switch.tau))
    return Layout(exists, tuple(pieces), ordered, tuple(union(unsearched)), doubtful)


def _has_linearisation(branch: EquilibriumBranch, tau: float) -> bool:
    try:
        characteristic_matrix(*branch.at(tau))
    except (NotDifferentiableError, InputError):
        return False
    return True


def _is_stable_at(right: Stretch, searches: tuple[SmoothSearch | None, ...], left: Stretch) -> bool:
    """Whether the limits from both sides are stable, and the model at the switch if that is a third one."""
    tau, branches = right.interval[0], [search.branch for search in searches if search is not None]
    if len(branches) < len(searches) or right.start is None:
        return False
    try:
        cases: list[tuple[Model, Equilibrium | None]] = [branch.at(tau) for branch in branches]
        if 0 in right.start.criticals:  # the general formulas fail there, and the model has a special form
            origin = right.start.origin
            special = origin.model.with_parameters({origin.parameter.name: tau})
            is_exact = origin.parameter in special.system.pinned
            cases = [(special, follow(special, origin.equilibrium) if is_exact else None)]
        elif right.start not in (left.regime, right.regime):
            cases.append(right.start.branch(tau).at(tau))
        for model, equilibrium in cases:
            if equilibrium is None or not np.isfinite(equilibrium.point).all():
                return False
            unit = min(block.unit for block in characteristic_matrix(model, equilibrium).blocks)
            root = rightmost(model, equilibrium)
            if root is not None and root.real > -NEARLY_ZERO * unit:
                return False
    except (ComputationError, InputError):
        return False
    return True
