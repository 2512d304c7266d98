"""The transform of any density in float64, at a cost that does not grow with the frequency.

The density is replaced by a polynomial on each of a few panels. A panel's transform is a Gauss sum while
exp(-z s) varies little over it, and beyond that the finite sum that integration by parts gives. Neither form
has a singularity to remove.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from flint import arb
from numpy.polynomial import legendre
from numpy.typing import NDArray

from tauzero.characteristic.matrix.ball_terms import BallWindow
from tauzero.core.errors import ComputationError
from tauzero.symbolic.evaluation.quadrature import on_line, reach_of_tail

Array = NDArray[Any]

_NODES = 26  # samples of the density on a panel
_RESOLVED = 1.5e-14  # relative size of a Legendre coefficient that is rounding error
_NEGLIGIBLE = 1e-18  # share of the whole mass below which a panel need not be resolved
_UNSEEN = 1e-24  # of the largest panel: far below its rounding error, even once its oscillation has cancelled
_HIDDEN_PEAK = 1e3  # a ball this much above every sample may hold a peak between them
_NARROW = 1e-3  # share of the window
_MAX_PANELS = 4_000
_SPAN = 6.0  # largest e-folding of the density over a half panel, so that its small end stays accurate
_TAIL_BITS = 400  # an infinite range is followed down to here, or for as long as float64 can tell ages apart
_HEAD_BITS = 100
_TAIL_OCTAVES = 120
_BULK = 0.99  # of the mass: the age that holds this much sets the sampling step along a line
_KEPT = 32  # windows
_CHUNK = 20_000  # points times panels evaluated at once


@dataclass(frozen=True)
class Panels:
    """The sum of the panels' transforms. The leading axis of the tables is k(s), then -s k(s)."""

    centres: Array
    halves: Array
    ages: Array
    """The Gauss nodes, by (panel, node)."""
    weights: Array
    """Gauss weights times the polynomial, by (function, panel, node)."""
    ends: Array
    """Derivatives by the panel's own variable, by (function, end, panel, order)."""
    reach: float
    floor: float = -math.inf

    @cached_property
    def sizes(self) -> Array:
        """The integral of |k| over each panel."""
        return np.abs(self.weights[0]).sum(axis=1)

    def jet(self, z: Array) -> tuple[Array, Array, Array]:
        step = max(1, _CHUNK // len(self.centres))
        parts = [self._jet(z[start : start + step]) for start in range(0, max(len(z), 1), step)]
        value, slope, size = np.concatenate(parts, axis=1)
        return value, slope, size.real

    def _jet(self, z: Array) -> Array:
        local = z[:, None] * self.halves
        result = np.zeros((3, *local.shape), complex)
        # Beyond this |z| times the half width, the terms of the sum by parts fall and nothing cancels.
        near = np.abs(local) <= self.ends.shape[-1]
        with np.errstate(divide="ignore"):  # most panels of a narrow kernel matter only far left or right
            levels = np.log(self.sizes) + np.abs(local.real) - z.real[:, None] * self.centres
        matters = ~(levels < levels.max(axis=1, keepdims=True) + math.log(_UNSEEN))
        point, panel = np.nonzero(near & matters)
        summands = self.weights[:, panel] * np.exp(-z[point, None] * self.ages[panel])
        result[:2, point, panel] = summands.sum(axis=2)
        result[2, point, panel] = np.abs(summands[0]).sum(axis=1)
        point, panel = np.nonzero(~near & matters)
        powers = (1 / local[point, panel])[:, None] ** np.arange(1, self.ends.shape[-1] + 1)
        sides = np.array([[-1.0], [1.0]])
        exponentials = -sides * np.exp(-z[point] * (self.centres[panel] + sides * self.halves[panel]))
        summands = (self.ends[:, :, panel] * powers).sum(axis=3) * exponentials
        result[:2, point, panel] = summands.sum(axis=1)
        result[2, point, panel] = np.abs(summands[0]).sum(axis=0)
        result[2] *= _NODES + np.abs(z[:, None] * (self.centres + self.halves))
        return result.sum(axis=2)

    def bound(self, x: float, y: Array) -> Array:
        """The smaller of the integral of |k| exp(-x s) and, by parts, its variation over |z|."""
        plain = (np.abs(self.weights[0]) * np.exp(-x * self.ages)).sum()
        left, right = self.ends[0, :, :, 0] / self.halves
        starts, stops = np.exp(-x * (self.centres - self.halves)), np.exp(-x * (self.centres + self.halves))
        inside = self.weights[0] / (_gauss(self.ages.shape[1])[1] * self.halves[:, None])
        rises = np.abs(np.diff(np.column_stack([left, inside, right])))
        variation = rises.sum(axis=1) @ np.maximum(starts, stops)
        jumps = np.abs(left - np.append(0, right[:-1])) @ starts + abs(right[-1]) * stops[-1]
        # Both are sums over samples, so each is given room for what lies between the samples.
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.fmin(1.02 * plain, 1.2 * (variation + jumps) / np.hypot(max(x, 0), y))


@cache
def _gauss(count: int) -> tuple[Array, Array]:
    return legendre.leggauss(count)


@cache
def _tables(orders: int) -> tuple[Array, Array, Array, Array]:
    """For Legendre series: nodes, weighted values there, derivatives at the ends, and the product with t."""
    nodes, weights = _gauss(2 * orders + 8)
    basis = np.eye(orders)
    ends = [
        [legendre.legval(side, legendre.legder(basis, order)) for order in range(orders)] for side in (-1, 1)
    ]
    times = np.array([np.pad(legendre.legmulx(row), (0, orders))[:orders] for row in basis])
    return nodes, legendre.legvander(nodes, orders - 1).T * weights, np.array(ends), times


@cache
def _analysis() -> Array:
    """The matrix that takes samples at the Gauss nodes to Legendre coefficients."""
    return np.linalg.inv(legendre.legvander(_gauss(_NODES)[0], _NODES - 1))


@lru_cache(maxsize=_KEPT)
def panels_of(window: BallWindow) -> Panels:
    """The float64 transform of a window, to rounding error."""
    lower, upper = float(window.lower), float(window.upper)
    if window.tail:
        upper = max(upper, _far_end(window))
    centres, halves, series = map(np.array, zip(*_resolve(window, lower, upper), strict=True))
    panels = assembled(centres, halves, series, upper)
    if not window.tail:
        return panels
    masses = panels.sizes
    reach = float((centres + halves)[np.searchsorted(masses.cumsum(), _BULK * masses.sum())])
    # Further left, exp(-z s) lifts what was cut off above rounding error.
    tail = (window.density(arb(upper)) * upper).abs_upper() / (_NEGLIGIBLE * masses.sum())
    floor = min(0.0, max(float(tail.log()), -_TAIL_BITS * math.log(2)) / upper)
    return replace(panels, reach=reach, floor=floor)


def assembled(centres: Array, halves: Array, series: Array, reach: float) -> Panels:
    """The transform of a density that is given by its Legendre coefficients on each panel."""
    orders = int(np.flatnonzero(series.any(axis=0)).max(initial=0)) + 2
    series = np.pad(series, ((0, 0), (0, 1)))[:, :orders] * halves[:, None]
    nodes, values, ends, times = _tables(orders)
    both = np.array([series, -centres[:, None] * series - halves[:, None] * (series @ times)])
    ages = centres[:, None] + halves[:, None] * nodes
    return Panels(centres, halves, ages, both @ values, np.einsum("fpc,eoc->fepo", both, ends), reach)


def nodes_of(centres: Array, halves: Array) -> Array:
    """The ages at which each panel is sampled, one panel to a row."""
    return centres[:, None] + halves[:, None] * _gauss(_NODES)[0]


def legendre_series(samples: Array) -> Array:
    """The coefficients from the samples at `nodes_of`, less those that are rounding error."""
    series = samples @ _analysis().T
    return np.where(np.abs(series) <= _RESOLVED * np.abs(samples).max(axis=-1, keepdims=True), 0, series)


def _far_end(window: BallWindow) -> float:
    """Where a light tail has fallen by `_TAIL_BITS`. A heavy tail is not followed: that gains nothing."""
    try:
        far = reach_of_tail(window.density, window.lower, _TAIL_BITS)
    except ComputationError:
        return 0.0
    return float(far) if far < _TAIL_OCTAVES * window.upper else 0.0


def _resolve(window: BallWindow, lower: float, upper: float) -> list[tuple[float, float, Array]]:
    """Panels from left to right, by bisection: the centre, the half width and the Legendre coefficients."""
    nodes = [arb(node) for node in _gauss(_NODES)[0]]
    narrow = (upper - lower) * _NARROW
    done: list[tuple[float, float, Array]] = []
    edges = [lower, *(edge for edge in window.edges if lower < edge < upper), upper]
    pending, mass, passed = list(pairwise(edges)), float(window.mass), 0.0
    while pending:
        start, stop = pending.pop()
        centre, half = (start + stop) / 2, (stop - start) / 2
        ceiling = on_line(window.density, arb(centre, half))
        # No exp(-z s) lifts the ages before the bulk by much, as it does those after it.
        bits = _HEAD_BITS if passed > _BULK * mass else _TAIL_BITS
        if abs(ceiling) * half <= 2.0**-bits * max(mass, 2.0**-300):
            done.append((centre, half or math.ulp(0), np.zeros(_NODES)))
            continue
        if window.tail and start > lower and half > 4 * math.ulp(centre) and _is_steep(window, centre, half):
            pending += [(start, centre), (centre, stop)]
            continue
        samples = np.array([float(window.density(node * half + centre).real) for node in nodes])
        peak = float(np.abs(samples).max())
        if not math.isfinite(peak) or len(done) > _MAX_PANELS:
            raise ComputationError(f"a kernel is undefined or too irregular near the age {centre:.6g}.")
        series = legendre_series(samples)
        # A ball that is not finite shows nothing, so such a panel is trusted only when it is narrow.
        hidden = abs(ceiling).abs_upper() > _HIDDEN_PEAK * peak if ceiling.is_finite() else half > narrow
        smooth = not series[-3:].any() and not hidden
        if window.tail and (samples > 0).all():
            smooth = smooth and np.ptp(np.log(samples)) <= 2 * _SPAN
        # At a singularity or a jump, bisection ends when the panel no longer matters or cannot be halved.
        tiny = half <= 4 * math.ulp(centre) or (start == lower and 0 < peak * half < _NEGLIGIBLE * mass)
        if smooth or tiny:
            done.append((centre, half or math.ulp(0), series))
            passed += 2 * abs(series[0]) * half
            mass = max(mass, passed)
        else:
            pending += [(start, centre), (centre, stop)]
            mass = max(mass, abs(samples[_NODES // 2]) * half)
    return done[::-1]


def _is_steep(window: BallWindow, centre: float, half: float) -> bool:
    """Whether the outermost samples of a panel already show that it must be halved."""
    first, last = (window.density(arb(node * half + centre)).real for node in _gauss(_NODES)[0][[0, -1]])
    return bool(first > 0 and last > 0 and abs((first / last).log()) > 2 * _SPAN)
