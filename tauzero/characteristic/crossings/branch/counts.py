"""The number of unstable roots between crossings: from their directions, and checked by counting roots.

The count is by the argument principle and shares nothing with the search, so a missed or misdirected
crossing shows as a disagreement.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cache
from itertools import accumulate, pairwise

import numpy as np

from tauzero.characteristic.crossings.branch.equilibrium import NEARLY_ZERO, EquilibriumBranch
from tauzero.characteristic.crossings.diagram import Crossing, Interval, Segment
from tauzero.characteristic.matrix.floats import characteristic_matrix
from tauzero.characteristic.spectrum import count_unstable, rightmost
from tauzero.characteristic.spectrum.region import height
from tauzero.core.errors import ComputationError

SIMULTANEOUS = 1e-12  # relative; crossings this near in tau leave no segment between them
_MAX_COUNTS = 120  # beyond this many segments, those with many unstable roots are checked in a sample
_UNRESOLVED = 1e-8  # of omega; a root that gets no farther from the axis within a segment cannot be counted
_MARGIN = 1e-3  # of a segment: how near to the ends of the range the outer counts are made


class CountMismatchError(ComputationError):
    """The crossings that were found do not account for the number of unstable roots."""


class Counts:
    """Root counts along a branch, remembered at rounded points so that a refined diagram reuses them."""

    def __init__(self, branch: EquilibriumBranch) -> None:
        self.branch = branch
        self._unstable = cache(lambda tau: count_unstable(*branch.at(tau)))
        self._rightmost = cache(lambda tau: rightmost(*branch.at(tau)))

    def unstable(self, tau: float) -> int:
        return self._unstable(float(f"{tau:.12g}"))

    def effort(self, tau: float) -> float:
        """Of a count: it samples the axis a few times for each turn of the longest delay."""
        blocks = characteristic_matrix(*self.branch.at(tau)).blocks
        return sum(height(block, 0.0) * block.reach * block.cost for block in blocks) / 7

    def has_root_on_axis(self, tau: float) -> bool:
        """Whether the rightmost root, structural zeros apart, is on the imaginary axis."""
        root = self._rightmost(float(f"{tau:.12g}"))
        return root is not None and root.real == 0


def checked_segments(
    roots: Counts, interval: Interval, crossings: list[Crossing], countable: float
) -> tuple[list[Segment], list[Crossing]]:
    """The segments of `interval`, and the crossings with any direction that only the counts could give.

    Roots are not counted beyond the delay `countable`, unless a crossing lies there.
    """
    groups = events(crossings)
    inner = [event for event in groups if interval[0] < event[0].tau < interval[1] * (1 - SIMULTANEOUS)]
    spans = list(pairwise([interval[0], *(event[0].tau for event in inner), interval[1]]))
    points = [min((a + b) / 2, max(countable, 1.5 * a)) for a, b in spans]
    clear = [
        _is_clear(span, [c for e in inner[max(i - 1, 0) : i + 1] for c in e]) for i, span in enumerate(spans)
    ]
    for i, event in enumerate(inner):
        if any(map(_is_unresolved, event)):
            _resolve(event, roots.unstable(points[i + 1]) - roots.unstable(points[i]))
    offsets = list(accumulate((sum(c.change for c in event) for event in inner), initial=0))
    probes = [(i, points[i]) for i in _chosen(offsets) if clear[i]] or [(0, points[0])]
    probes += [(i, tau) for i, tau in _outer_probes(spans) if clear[i] and tau <= countable]
    counts = [roots.unstable(tau) - offsets[i] for i, tau in probes]
    for (i, tau), count in zip(probes, counts, strict=True):
        if count != counts[0] or count + min(offsets) < 0:
            raise CountMismatchError(
                f"the crossings of '{roots.branch.equilibrium.name}' imply {counts[0] + offsets[i]} "
                f"unstable roots at {roots.branch.parameter} = {tau:.6g}, but {count + offsets[i]} were "
                "counted there."
            )
    unstable = [counts[0] + offset for offset in offsets]
    quiet = [points[i] for i in range(len(spans)) if clear[i] and not unstable[i]]
    verdict = None if quiet and roots.has_root_on_axis(quiet[0]) else True
    segments = [
        Segment(a, b, count, False if count else verdict)
        for (a, b), count in zip(spans, unstable, strict=True)
    ]
    return segments, [crossing for event in groups for crossing in event]


def events(crossings: list[Crossing]) -> list[list[Crossing]]:
    """The crossings in groups that happen at one value of the parameter."""
    groups: list[list[Crossing]] = []
    for crossing in sorted(crossings, key=lambda c: (c.tau, c.omega)):
        if groups and crossing.tau - groups[-1][0].tau <= SIMULTANEOUS * crossing.tau:
            groups[-1].append(crossing)
        else:
            groups.append([crossing])
    return groups


def _is_clear(span: Interval, neighbours: list[Crossing]) -> bool:
    """Whether the roots that cross at the ends of `span` get measurably away from the axis within it."""
    width = span[1] - span[0]
    return width > NEARLY_ZERO * span[1] and all(
        abs(c.slope) * width > _UNRESOLVED * c.omega for c in neighbours if c.slope
    )


def _is_unresolved(crossing: Crossing) -> bool:
    return crossing.slope is None and not crossing.direction and crossing.tau_enclosure is None


def _resolve(event: list[Crossing], change: int) -> None:
    """Give the degenerate crossing of `event` the part of `change` that the others leave unexplained."""
    missing = change - sum(crossing.change for crossing in event)
    place = next(i for i, c in enumerate(event) if _is_unresolved(c))
    roots = 2 if event[place].omega else 1
    if missing and missing % roots == 0:
        event[place] = replace(
            event[place], direction=int(np.sign(missing)), multiplicity=abs(missing) // roots
        )


def _chosen(offsets: list[int]) -> list[int]:
    """The segments to count in: all, or those with the fewest unstable roots and a sample of the rest."""
    if len(offsets) <= _MAX_COUNTS:
        return list(range(len(offsets)))
    lowest = np.argsort(offsets, kind="stable")[: _MAX_COUNTS - 20]
    return sorted({*lowest.tolist(), *np.linspace(0, len(offsets) - 1, 20).astype(int).tolist()})


def _outer_probes(spans: list[Interval]) -> list[tuple[int, float]]:
    """Points near both ends of the range, which show a crossing missed in the first or the last segment."""
    (a, b), (c, d) = spans[0], spans[-1]
    return [(0, a + _MARGIN * (b - a)), (len(spans) - 1, d - _MARGIN * (d - c))]
