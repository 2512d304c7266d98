"""Every point at which a real function of the parameter can change its sign, in ball arithmetic.

A rational function is solved exactly. For any other, an interval is dropped where the function keeps its
sign, and holds one zero at most where its derivative does (Moore's interval Newton method). The rest is
halved. What the effort does not settle is sampled, and reported as in doubt.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache

import numpy as np
import sympy as sp
from flint import arb, ctx, fmpq, fmpq_poly

from tauzero.characteristic.crossings.diagram import Interval, union
from tauzero.numerics.zeros import zeros_on_line
from tauzero.symbolic.evaluation.balls import EnclosureError, ball_function, interval

Jet = Callable[[arb], tuple[arb, arb]]
"""The value and the derivative over a ball. It may raise EnclosureError."""

_MAX_INTERVALS = 3_000
_MAX_DEGREE = 200  # of a power that is multiplied out
_FINEST = 1e-10  # relative width at which an interval is given up, as at a double zero or a pole
_UNDEFINED = 1e-2  # of the range; the same where the function has no value even at the centre
_SAMPLES = 129  # in a stretch that is in doubt


@dataclass
class Zeros:
    """Balls around the points, in no order. Only in `doubtful` can one be missing, or lie off its ball."""

    points: list[arb] = field(default_factory=list)
    doubtful: list[Interval] = field(default_factory=list)


def explicit_jet(expression: sp.Expr, variable: sp.Symbol) -> Jet:
    compiled = cache(lambda: ball_function([expression, expression.diff(variable)], [variable]))

    def jet(ball: arb) -> tuple[arb, arb]:
        value, slope = (part if isinstance(part, arb) else arb.nan() for part in compiled()(ball))
        return value, slope

    return jet


def rational_zeros(expression: sp.Expr, variable: sp.Symbol) -> Zeros | None:
    """The real zeros and poles of a quotient of polynomials with rational coefficients; else None."""
    if not expression.is_rational_function(variable) or any(
        not power.exp.is_Integer or abs(power.exp) > _MAX_DEGREE for power in expression.atoms(sp.Pow)
    ):
        return None
    rows = [sp.Poly(part, variable).all_coeffs()[::-1] for part in expression.as_numer_denom()]
    if not all(coefficient.is_Rational for row in rows for coefficient in row):
        return None
    top, bottom = (fmpq_poly([fmpq(c.p, c.q) for c in row]) for row in rows)
    return Zeros([root.real for root, _ in (top * bottom).complex_roots() if root.imag.is_zero()])


def sign_at(jet: Jet, point: arb) -> int | None:
    """0 where the value cannot be told from 0, and None where there is none."""
    value = _evaluated(jet, point)[0]
    return int(value > 0) - int(value < 0) if value.is_finite() else None


def isolated_zeros(jet: Jet, lower: float, upper: float) -> Zeros:
    """The zeros from `lower` to `upper`, and perhaps some just outside."""
    found, pending = Zeros(), [(lower, upper)]
    for a, b in pending:  # breadth first, so that one bad place does not take all the effort
        value, slope = _evaluated(jet, interval(a, b))
        if value > 0 or value < 0:
            continue
        if value.is_finite() and (slope > 0 or slope < 0):
            found.points += _monotonic_zero(jet, interval(a, b))
            continue
        middle = (a + b) / 2
        if (
            len(pending) > _MAX_INTERVALS
            or b - a <= _FINEST * max(abs(b), _FINEST * upper)
            or (b - a < _UNDEFINED * (upper - lower) and sign_at(jet, arb(middle)) is None)
        ):
            found.doubtful.append((a, b))
        else:
            pending += [(a, middle), (middle, b)]
    found.doubtful = union(found.doubtful)
    found.points += [arb(tau) for span in found.doubtful for tau in _sampled_zeros(jet, span)]
    return found


def _evaluated(jet: Jet, ball: arb) -> tuple[arb, arb]:
    try:
        return jet(ball)
    except EnclosureError:
        return arb.nan(), arb.nan()


def _monotonic_zero(jet: Jet, ball: arb) -> list[arb]:
    """A narrow ball outside which the function has no zero in `ball`; nothing if it has none at all."""
    slope = jet(ball)[1]
    for _ in range(2 * ctx.prec):
        value = _evaluated(jet, ball.mid())[0]
        step = ball.mid() - value / slope
        if not step.is_finite():
            break
        if not step.overlaps(ball):
            return []
        ball = ball.intersection(step)
        if value.contains(0) or ball.rad() < abs(ball.mid()) * arb(2) ** (8 - ctx.prec):
            break
        tighter = _evaluated(jet, ball)[1]
        slope = tighter if tighter > 0 or tighter < 0 else slope
    return [ball]


def _sampled_zeros(jet: Jet, span: Interval) -> list[float]:
    def function(tau: float) -> float:
        value = float(_evaluated(jet, arb(float(tau)))[0])
        return math.tanh(value) if math.isfinite(value) else 0.0

    grid = np.unique(np.linspace(*span, _SAMPLES))
    values = np.array([function(tau) for tau in grid])
    return [tau for tau, sign in zeros_on_line(function, grid[values != 0], values[values != 0]) if sign]
