"""The extremes of a coefficient: max_t, min_t, liminf and limsup of an expression without states."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import pairwise, starmap

import numpy as np
import sympy as sp
from flint import arb

from tauzero.symbolic.algebra.signs import Domain
from tauzero.symbolic.atoms import TIME
from tauzero.symbolic.evaluation.balls import ball_function
from tauzero.symbolic.model import Model
from tauzero.symbolic.model.claims import LimInf, LimSup, MaxT
from tauzero.theorems.claim.logic import OVER_TIME, Undecided, bare_symbols
from tauzero.theorems.claim.quantities import Estimate

_POINTS_PER_WAVE = 96
_MAX_WAVES = 256  # of the fastest frequency, in the time that is scanned
_CANDIDATES = 4  # peaks of the scan that are refined
_ZOOMS, _ZOOM_POINTS = 6, 33  # each zoom narrows a peak 16 times
_PERIODIC_ERROR = 1e-9  # of the coefficient's size, after zooming: enough for a corner too
_SCANNED_ERROR = 2e-2  # of its swing, where no period covers all its values
_LATE = 1e9  # the time at which transients in a coefficient are taken to be over
_FAR = 1e30  # and a far later one, at which a slow drift shows
_FIRST_CELLS, _MAX_CELLS = 120, 600  # of the times up to _LATE, and the bisections of them


def is_upper(term: sp.Expr) -> bool:
    return isinstance(term, MaxT | LimSup)  # type: ignore[arg-type]


def in_closed_form(expression: sp.Expr, model: Model, domain: Domain) -> sp.Expr:
    """`expression` with the extremes of constants and of a + b sin(w t + c) written out exactly."""
    states = set(model.system.states)

    def never_zero(frequency: sp.Expr) -> bool:
        factors = [factor.as_base_exp()[0] for factor in sp.Mul.make_args(frequency)]
        return all(
            factor.is_number
            or (sp.S.Zero not in domain[factor] if factor in domain else model.values.get(factor, 0) != 0)
            for factor in factors
        )

    def closed(term: sp.Expr) -> sp.Expr:
        inner = term.args[0]
        bare = bare_symbols(inner)
        if bare & states or (TIME in bare and inner.has(*OVER_TIME)):
            return term
        if TIME not in bare:
            return inner
        waves, height = [wave for wave in inner.atoms(sp.sin, sp.cos) if wave.has(TIME)], sp.Dummy(real=True)
        plain = inner.xreplace(dict.fromkeys(waves, height))
        frequency = _frequency(waves[0]) if len(waves) == 1 else None
        if frequency is None or plain.has(TIME) or not never_zero(frequency):
            return term
        swing = plain.diff(height)
        if swing.has(height) or any(part.has(height) for part in plain.atoms(sp.Function)):
            return term
        return plain.xreplace({height: sp.S.Zero}) + (1 if is_upper(term) else -1) * sp.Abs(swing)

    return expression.replace(lambda part: isinstance(part, OVER_TIME), closed)


def _frequency(wave: sp.Expr) -> sp.Expr | None:
    """The w of a wave whose phase is w t + c; None for any other phase."""
    phase = wave.args[0]
    slope = phase.diff(TIME)
    return None if slope.has(TIME) or any(part.has(TIME) for part in phase.atoms(sp.Function)) else slope


def frequencies_of(expression: sp.Expr) -> tuple[tuple[sp.Expr, ...], bool]:
    """The angular frequencies in `expression`, and whether it depends on time through them alone."""
    waves = [wave for wave in expression.atoms(sp.sin, sp.cos, sp.tan) if wave.has(TIME)]
    steady = {wave: frequency for wave in waves if (frequency := _frequency(wave)) is not None}
    rest = expression.xreplace({wave: sp.Dummy() for wave in steady})
    return tuple(sp.ordered(set(steady.values()))), TIME not in bare_symbols(rest)


def enclosure(coefficient: sp.Expr, constants: Sequence[sp.Expr]) -> Callable[[arb, Sequence[arb]], arb]:
    """`coefficient` on a ball of times. Without jumps, the mean value form makes that tight at a peak."""
    arguments = [TIME, *constants]
    value = ball_function([coefficient], arguments, estimate=True)
    is_smooth = not coefficient.has(sp.Piecewise, sp.Heaviside, sp.sign, *OVER_TIME)
    slope = ball_function([coefficient.diff(TIME)], arguments, estimate=True) if is_smooth else None

    def enclose(time: arb, known: Sequence[arb]) -> arb:
        whole = value(time, *known)[0].real
        if slope is None or not whole.is_finite():
            return whole
        about_middle = (value(time.mid(), *known)[0] + slope(time, *known)[0] * (time - time.mid())).real
        return whole.intersection(about_middle) if about_middle.is_finite() else whole

    return enclose


def extreme(
    term: sp.Expr,
    function: Callable[[np.ndarray], np.ndarray],
    enclose: Callable[[arb], arb],
    frequencies: Sequence[float],
    is_waves: bool,
) -> Estimate:
    """The value of `term`, whose argument is `function` of time, by a scan whose best peaks are refined.

    A scan can step over a short episode. So unless time enters through waves alone, `enclose`, the same
    function on balls, bounds what lies between the samples.
    """
    sign = 1.0 if is_upper(term) else -1.0
    times, is_period = _scan([abs(frequency) for frequency in frequencies if frequency])
    if not is_waves:
        is_limit = isinstance(term, LimInf | LimSup)  # type: ignore[arg-type]
        late = _LATE + times
        times = late if is_limit else np.unique([*times, *np.geomspace(1 / _LATE, _LATE, 720), *late])
    values = sign * function(times)
    if not np.isfinite(values).all():
        raise Undecided("a coefficient is not finite at some time")
    padded = np.concatenate([[-np.inf], values, [-np.inf]])
    peaks = np.flatnonzero((values >= padded[:-2]) & (values >= padded[2:]))
    peaks = peaks[np.argsort(values[peaks])[-_CANDIDATES:]]
    lower, upper = times[np.maximum(peaks - 1, 0)], times[np.minimum(peaks + 1, len(times) - 1)]
    best, rows = values.max(), np.arange(len(peaks))
    shares = np.linspace(0, 1, _ZOOM_POINTS)
    for _ in range(_ZOOMS):
        grid = lower[:, None] + (upper - lower)[:, None] * shares
        zoomed = sign * function(grid.ravel()).reshape(grid.shape)
        best, top = max(best, zoomed.max()), zoomed.argmax(axis=1)
        lower, upper = grid[rows, np.maximum(top - 1, 0)], grid[rows, np.minimum(top + 1, _ZOOM_POINTS - 1)]
    error = _PERIODIC_ERROR * np.abs(values).max()
    if not is_waves:  # what the coefficient still gains late on, it may go on gaining
        error += 4 * abs((sign * function(late)).max() - (sign * function(late - _LATE / 2)).max())
        near, far = (_top(sign * enclose(arb(time, late[-1] - _LATE))) for time in (_LATE, _FAR))
        error += 4 * abs(far - near) if is_limit else 4 * max(0.0, far - max(near, best))
        if not is_limit:
            best, ceiling = _bounded(
                lambda ball: sign * enclose(ball), best, _PERIODIC_ERROR * np.abs(values).max()
            )
            error += ceiling - best
        if not math.isfinite(error):
            raise Undecided("a coefficient could not be bounded at all times")
    if not (is_period and is_waves) and len(frequencies):
        error += _SCANNED_ERROR * np.ptp(values)
    return Estimate(float(sign * best), float(error))


def _top(ball: arb) -> float:
    return float(ball.upper()) if ball.is_finite() else math.inf


def _bounded(enclose: Callable[[arb], arb], best: float, tolerance: float) -> tuple[float, float]:
    """A value that is reached, no less than `best`, and one that is never passed, by branch and bound."""

    def cell(lower: float, upper: float) -> tuple[float, float, float]:
        return -_top(enclose(arb(lower).union(arb(upper)))), lower, upper

    cells = sorted(starmap(cell, pairwise([0.0, *np.geomspace(1 / _LATE, _LATE, _FIRST_CELLS)])))
    for _ in range(_MAX_CELLS):
        if -cells[0][0] <= best + tolerance:
            break
        _, lower, upper = heapq.heappop(cells)
        middle = (lower + upper) / 2
        value = enclose(arb(middle))
        best = max(best, float(value.lower())) if value.is_finite() else best
        heapq.heappush(cells, cell(lower, middle))
        heapq.heappush(cells, cell(middle, upper))
    return best, max(best, -cells[0][0])


def _scan(frequencies: Sequence[float]) -> tuple[np.ndarray, bool]:
    """Times that resolve the fastest wave, and whether they cover a common period."""
    if not frequencies:
        return np.linspace(0.0, 1.0, _POINTS_PER_WAVE), True
    fastest = max(frequencies)
    ratios = [Fraction(frequency / fastest).limit_denominator(_MAX_WAVES) for frequency in frequencies]
    waves = math.lcm(*(ratio.denominator for ratio in ratios))
    is_period = waves <= _MAX_WAVES and all(
        math.isclose(ratio, frequency / fastest) for ratio, frequency in zip(ratios, frequencies, strict=True)
    )
    if is_period:
        return np.linspace(0, 2 * np.pi / fastest * (waves + 1), _POINTS_PER_WAVE * (waves + 1)), True
    span = 2 * np.pi * max(_MAX_WAVES / fastest, 4 / min(frequencies))
    return np.linspace(0, span, _POINTS_PER_WAVE * _MAX_WAVES), False
