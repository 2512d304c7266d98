"""The curves that show why an equilibrium is stable where it is: the spectral abscissa, and S_n."""

from __future__ import annotations

import math
from itertools import pairwise, product

import numpy as np

from tauzero.characteristic.crossings.diagram import Diagram, SwitchingCurve
from tauzero.characteristic.crossings.methods.moving import switching_curves
from tauzero.characteristic.crossings.search import Search
from tauzero.characteristic.spectrum import rightmost
from tauzero.core.errors import ComputationError, InputError

_MAX_MARKED = 60  # changes of stability that are sampled exactly; more could not be told apart in a plot
_BESIDE = 1e-6  # relative distance from a switch at which its two sides are sampled
_MAX_N = 11  # of S_n; likewise


def abscissa(search: Search, diagram: Diagram, points: int) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The real part of the rightmost root at about `points` values, and around each change of stability.

    Structural zero roots are left out. It is NaN between stretches of existence, and where it is not found.
    """
    changes = [(a, b) for a, b in pairwise(diagram.segments) if a.stable or b.stable][:_MAX_MARKED]
    marks = [
        float(x) for a, b in changes for x in ((a.lower + a.upper) / 2, b.lower, (b.lower + b.upper) / 2)
    ]
    marks += [switch.tau * (1 + side * _BESIDE) for switch in diagram.switches for side in (-1, 1)]
    taus: list[float] = []
    values: list[float] = []
    for interval in diagram.exists:
        lower, upper = search.searched((float(interval[0]), float(interval[1])))
        even = np.linspace(0, 1, max(2, round(points * (upper - lower) / diagram.max_delay)))
        even = np.union1d(even, np.geomspace(1e-3, 0.1, points // 4))  # the first rise is often steep
        inside = np.union1d(lower + (upper - lower) * even, [mark for mark in marks if lower < mark < upper])
        taus += [*inside.tolist(), math.nan]
        values += [*(_real_part(search, tau) for tau in inside), math.nan]
    return tuple(taus[:-1]), tuple(values[:-1])


def all_switching_curves(search: Search, diagram: Diagram) -> tuple[SwitchingCurve, ...]:
    """S_n for every factor whose lags are multiples of the parameter: lines, with fixed coefficients."""
    curves: list[SwitchingCurve] = []
    with np.errstate(all="ignore"):
        for piece in search.layout(diagram.max_delay).pieces:
            for span, factor in product(piece.spans, piece.search.varying):
                if factor.method != "general":
                    first = curves[-1].branch + 1 if curves else 0
                    curves += switching_curves(factor, piece.search.searched(span), first, _MAX_N)
    return tuple(curves)


def _real_part(search: Search, tau: float) -> float:
    try:
        root = rightmost(*search.branch.at(tau))
    except (ComputationError, InputError):
        return math.nan
    return math.nan if root is None else root.real
