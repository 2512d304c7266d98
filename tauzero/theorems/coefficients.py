"""The extremes of a coefficient: max_t, min_t, liminf and limsup of an expression without states."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction

import numpy as np
import sympy as sp

from tauzero.symbolic.atoms import TIME
from tauzero.symbolic.claims import LimInf, LimSup, MaxT
from tauzero.symbolic.model import Model
from tauzero.theorems.logic import OVER_TIME, Undecided, bare_symbols
from tauzero.theorems.problem import Interval
from tauzero.theorems.quantities import Estimate

_POINTS_PER_WAVE = 96
_MAX_WAVES = 256  # of the fastest frequency, in the time that is scanned
_CANDIDATES = 4  # peaks of the scan that are refined
_ZOOMS, _ZOOM_POINTS = 6, 33  # each zoom narrows a peak 16 times
_PERIODIC_ERROR = 1e-9  # of the coefficient's size, after zooming: enough for a corner too
_SCANNED_ERROR = 2e-2  # of its swing, where no period covers all its values
_LATE = 1e9  # the time at which transients in a coefficient are taken to be over


def is_upper(term: sp.Expr) -> bool:
    return isinstance(term, MaxT | LimSup)  # type: ignore[arg-type]


def in_closed_form(expression: sp.Expr, model: Model, domain: Mapping[sp.Symbol, Interval]) -> sp.Expr:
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
        if len(waves) != 1 or plain.has(TIME) or not never_zero(waves[0].args[0].diff(TIME)):
            return term
        swing = plain.diff(height)
        if swing.has(height) or plain.has(sp.Heaviside, sp.Piecewise):
            return term
        return plain.xreplace({height: sp.S.Zero}) + (1 if is_upper(term) else -1) * sp.Abs(swing)

    return expression.replace(lambda part: isinstance(part, OVER_TIME), closed)


def frequencies_of(expression: sp.Expr) -> tuple[tuple[sp.Expr, ...], bool]:
    """The angular frequencies in `expression`, and whether it depends on time through them alone."""
    waves = [wave for wave in expression.atoms(sp.sin, sp.cos, sp.tan) if wave.has(TIME)]
    steady = {wave: wave.args[0].diff(TIME) for wave in waves if not wave.args[0].diff(TIME).has(TIME)}
    rest = expression.xreplace({wave: sp.Dummy() for wave in steady})
    return tuple(sp.ordered(set(steady.values()))), TIME not in bare_symbols(rest)


def extreme(
    term: sp.Expr, function: Callable[[np.ndarray], np.ndarray], frequencies: Sequence[float], is_waves: bool
) -> Estimate:
    """The value of `term`, whose argument is `function` of time, by a scan whose best peaks are refined."""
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
    if not (is_period and is_waves) and len(frequencies):
        error += _SCANNED_ERROR * np.ptp(values)
    return Estimate(float(sign * best), float(error))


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
