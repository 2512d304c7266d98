"""The functions of the model language on balls, real or complex.

A function with a branch cut or a corner takes `analytic`: if that is true and the ball may touch the cut or
the corner, the result is not finite. At a jump the result holds the values on both sides.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from operator import methodcaller
from typing import Any

import sympy as sp
from flint import acb, arb

_WIDE_BITS = 8


def integer_power(base: Any, exponent: int) -> Any:
    """base^exponent by squaring. FLINT's own power is undefined on a real ball that holds zero."""
    if exponent > 1 and isinstance(base, arb) and base.rel_accuracy_bits() < _WIDE_BITS and base.is_finite():
        # Products of a wide ball lose the sign of a square, and with it the decay of exp(-x^2).
        ends = (base.lower(), base.upper()) if exponent % 2 else (base.abs_lower(), base.abs_upper())
        return (ends[0] ** exponent).union(ends[1] ** exponent)
    if exponent < 0:
        return integer_power(1 / base, -exponent)
    if exponent <= 1:
        return base if exponent else arb(1)
    half = integer_power(base, exponent // 2)
    return half * half * base if exponent % 2 else half * half


def _power(base: Any, exponent: Any, analytic: bool) -> Any:
    whole = exponent.unique_fmpz() if exponent.is_exact() else None
    if whole is not None:
        return integer_power(base, int(whole))
    if isinstance(base, acb) or isinstance(exponent, acb):
        return acb(base).pow(exponent, analytic=analytic)
    return base**exponent


def _log(ball: Any, analytic: bool) -> Any:
    return ball.log(analytic=analytic) if isinstance(ball, acb) else ball.log()


def _atan(ball: Any, analytic: bool) -> Any:
    on_cut = isinstance(ball, acb) and ball.real.contains(0) and not abs(ball.imag) < 1
    return arb.nan() if analytic and on_cut else ball.atan()


def _asin(ball: Any, analytic: bool) -> Any:
    on_cut = isinstance(ball, acb) and ball.imag.contains(0) and not abs(ball.real) < 1
    return arb.nan() if analytic and on_cut else ball.asin()


def _abs(ball: Any, analytic: bool) -> Any:
    return ball.real_abs(analytic=analytic) if isinstance(ball, acb) else abs(ball)


def _sign(ball: Any, analytic: bool) -> arb:
    if ball.real > 0 or ball.real < 0:
        return arb(1 if ball.real > 0 else -1)
    return arb.nan() if analytic or not ball.is_finite() else arb(0, 1)


def _step(ball: Any, *_at_zero: Any, analytic: bool) -> arb:
    return (1 + _sign(ball, analytic)) / 2


def _impulse(ball: Any, *_order: Any) -> arb:
    return arb(0) if ball.real > 0 or ball.real < 0 else arb.nan()


def _maximum(*balls: Any, analytic: bool) -> Any:
    if all(isinstance(ball, arb) for ball in balls):
        return reduce(arb.max, balls)
    return reduce(lambda a, b: a.real_max(b, analytic=analytic), map(acb, balls))


def _minimum(*balls: Any, analytic: bool) -> Any:
    return -_maximum(*(-ball for ball in balls), analytic=analytic)


def select(*branches: Any, analytic: bool) -> Any:
    """A `Piecewise`, from values and conditions in turn. A condition is 1, 0, or a ball that holds both."""
    possible = []
    for value, condition in zip(branches[::2], branches[1::2], strict=True):
        if not condition.is_zero():
            possible.append(value if condition.is_finite() else condition)
        if condition == 1:
            break
    else:
        return arb.nan()
    if all(isinstance(value, arb) for value in possible):
        return reduce(arb.union, possible)
    return reduce(acb.union, map(acb, possible))


def _all(*conditions: arb) -> arb:
    return reduce(arb.min, conditions)


def _any(*conditions: arb) -> arb:
    return reduce(arb.max, conditions)


def _equal(left: Any, right: Any, analytic: bool) -> arb:
    return arb(1) if left == right else 1 - abs(_sign(left - right, analytic))


def _polygamma(order: Any, ball: Any) -> Any:
    value = acb(ball).polygamma(acb(order))
    return value if isinstance(ball, acb) else value.real


def _lambert(ball: Any, branch: Any = 0, *, analytic: bool) -> Any:
    return ball.lambertw(int(float(branch))) if isinstance(ball, arb) else arb.nan()


CONSTANTS: dict[sp.Basic, Callable[[], Any]] = {
    sp.true: lambda: arb(1),
    sp.false: lambda: arb(0),
    sp.pi: arb.pi,
    sp.E: arb.const_e,
    sp.EulerGamma: arb.const_euler,
    sp.I: lambda: acb(0, 1),
    **dict.fromkeys((sp.nan, sp.zoo, sp.oo, -sp.oo), arb.nan),
}
MEROMORPHIC: dict[Any, Callable[..., Any]] = {
    **{
        function: methodcaller(function.__name__)
        for function in (sp.exp, sp.sin, sp.cos, sp.tan, sp.cot, sp.sinh, sp.cosh, sp.tanh, sp.erf, sp.gamma)
    },
    sp.factorial: lambda ball: (ball + 1).gamma(),
    sp.polygamma: _polygamma,
    sp.DiracDelta: _impulse,
    sp.And: _all,
    sp.Or: _any,
    sp.Not: lambda condition: 1 - condition,
}
BRANCHED: dict[Any, Callable[..., Any]] = {
    sp.Pow: _power,
    sp.log: _log,
    sp.atan: _atan,
    sp.asin: _asin,
    sp.acos: lambda ball, analytic: arb.pi() / 2 - _asin(ball, analytic),
    sp.Abs: _abs,
    sp.sign: _sign,
    sp.Heaviside: _step,
    **dict.fromkeys((sp.Gt, sp.Ge), lambda left, right, analytic: _step(left - right, analytic=analytic)),
    **dict.fromkeys((sp.Lt, sp.Le), lambda left, right, analytic: _step(right - left, analytic=analytic)),
    sp.Eq: _equal,
    sp.Ne: lambda left, right, analytic: 1 - _equal(left, right, analytic),
    sp.Max: _maximum,
    sp.Min: _minimum,
    sp.LambertW: _lambert,
    # SymPy writes these where it cannot tell that a power is real. On real balls it is, or it is not finite.
    sp.re: lambda ball, analytic: ball if isinstance(ball, arb) else arb.nan(),
    sp.im: lambda ball, analytic: ball * 0 if isinstance(ball, arb) else arb.nan(),
}
