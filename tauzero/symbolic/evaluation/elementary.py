"""The operations of the model language on balls, real or complex."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from enum import Enum, auto
from functools import lru_cache, partial, reduce
from math import inf
from typing import Any

import mpmath
import sympy as sp
from flint import acb, arb, fmpq

from tauzero.numerics.krawczyk import EnclosureError, may_vanish
from tauzero.symbolic.evaluation.functions import FUNCTIONS, Function, is_impulse

Ball = Any  # an arb or an acb

_WIDE_BITS = 8


class Mode(Enum):
    """What becomes of a ball that may touch a jump, a corner, a branch cut or the end of a domain."""

    ENCLOSE = auto()
    """The result holds the values on both sides."""
    ANALYTIC = auto()
    """The result is not finite."""
    DECIDE = auto()
    """The ball is taken to be exactly there. For narrow real balls; the result is no enclosure."""


@lru_cache(maxsize=4_096)
def operation(expression: sp.Basic) -> tuple[Callable[..., Ball], Sequence[sp.Basic], bool]:
    """How to compute `expression`: a function, its operands, and whether it takes a `Mode` before them."""
    kind, operands = type(expression), expression.args
    if expression.is_Add or expression.is_Mul:
        binary = operator.add if expression.is_Add else operator.mul
        return binary if len(operands) == 2 else lambda *balls: reduce(binary, balls), operands, False
    if expression.is_Rational:
        return partial(arb, fmpq(expression.p, expression.q)), (), False
    if expression.is_Float:
        return partial(arb, mpmath.mp.make_mpf(expression._mpf_)), (), False
    if expression.is_Pow and expression.exp.is_Integer:
        return partial(integer_power, exponent=int(expression.exp)), operands[:1], False
    if kind is sp.Piecewise:
        return _select, [part for branch in operands for part in branch], False
    if is_impulse(expression):
        return _impulse, (operands[0].args[0] if kind is sp.Derivative else operands[0],), True
    if function := FUNCTIONS.get(kind):
        method = operator.methodcaller(kind.__name__)
        has_cuts = function.has_imaginary_cuts or function.domain != (-inf, inf)
        return partial(_with_cuts, function, method) if has_cuts else method, operands, has_cuts
    if kind in _PLAIN or kind in _MODAL:
        return _PLAIN.get(kind) or _MODAL[kind], operands, kind in _MODAL
    raise EnclosureError(f"'{expression}' has no value in ball arithmetic.")


def integer_power(base: Ball, exponent: int) -> Ball:
    """base^exponent by squaring. FLINT's own power is undefined on a real ball that holds zero."""
    if isinstance(base, arb) and base.rel_accuracy_bits() >= _WIDE_BITS:
        return base**exponent
    if exponent > 1 and isinstance(base, arb) and base.is_finite():
        # Products of a wide ball lose the sign of a square, and with it the decay of exp(-x^2).
        ends = (base.lower(), base.upper()) if exponent % 2 else (base.abs_lower(), base.abs_upper())
        return (ends[0] ** exponent).union(ends[1] ** exponent)
    if exponent < 0:
        return integer_power(1 / base, -exponent)
    if exponent <= 1:
        return base if exponent else arb(1)
    half = integer_power(base, exponent // 2)
    return half * half * base if exponent % 2 else half * half


def _power(mode: Mode, base: Ball, exponent: Ball) -> Ball:
    if mode is Mode.DECIDE and may_vanish(base) and exponent > 0:
        return arb(0, base.abs_upper() ** exponent)
    whole = exponent.unique_fmpz() if mode is Mode.DECIDE or exponent.is_exact() else None
    if whole is not None:
        return integer_power(base, int(whole))
    if isinstance(base, acb) or isinstance(exponent, acb):
        return acb(base).pow(exponent, analytic=mode is Mode.ANALYTIC)
    return base**exponent


def _with_cuts(function: Function, method: Callable[[Ball], Ball], mode: Mode, ball: Ball) -> Ball:
    if mode is Mode.DECIDE:
        ball = next((arb(end) for end in function.domain if may_vanish(ball - end)), ball)
    elif mode is Mode.ANALYTIC and isinstance(ball, acb):
        turned, (start, stop) = (
            (ball * 1j, (-1, 1)) if function.has_imaginary_cuts else (ball, function.domain)
        )
        if turned.imag.contains(0) and not start < turned.real < stop:
            return arb.nan()
    return method(ball)


def _sign(mode: Mode, ball: Ball) -> arb:
    if ball.real > 0 or ball.real < 0:
        return arb(1 if ball.real > 0 else -1)
    if mode is Mode.ANALYTIC or not ball.is_finite():
        return arb.nan()
    return arb(0) if mode is Mode.DECIDE else arb(0, 1)


def _step(mode: Mode, ball: Ball, at_zero: Any) -> arb:
    sign = _sign(mode, ball)
    return arb(at_zero) if sign.is_zero() else (1 + sign) / 2


def _impulse(mode: Mode, ball: Ball) -> arb:
    exists = ball.real > 0 or ball.real < 0 or (mode is Mode.DECIDE and ball.is_finite())
    return arb(0) if exists else arb.nan()


def _equal(mode: Mode, left: Ball, right: Ball) -> arb:
    return arb(1) if left == right else 1 - abs(_sign(mode, left - right))


def _abs(mode: Mode, ball: Ball) -> Ball:
    return ball.real_abs(analytic=mode is Mode.ANALYTIC) if isinstance(ball, acb) else abs(ball)


def _maximum(mode: Mode, *balls: Ball) -> Ball:
    if all(isinstance(ball, arb) for ball in balls):
        return reduce(arb.max, balls)
    return reduce(lambda a, b: a.real_max(b, analytic=mode is Mode.ANALYTIC), map(acb, balls))


def _select(*branches: Ball) -> Ball:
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


def _polygamma(order: Ball, ball: Ball) -> Ball:
    value = acb(ball).polygamma(acb(order))
    return value if isinstance(ball, acb) else value.real


_PLAIN: dict[Any, Callable[..., Ball]] = {
    type(sp.true): lambda: arb(1),
    type(sp.false): lambda: arb(0),
    type(sp.pi): arb.pi,
    type(sp.E): arb.const_e,
    type(sp.EulerGamma): arb.const_euler,
    type(sp.I): lambda: acb(0, 1),
    **dict.fromkeys(map(type, (sp.nan, sp.zoo, sp.oo, -sp.oo)), arb.nan),
    # One part may settle a condition although another is undefined, as in x > 0 and log(x) > 1.
    sp.And: lambda *conditions: arb(0) if 0 in conditions else reduce(arb.min, conditions),
    sp.Or: lambda *conditions: arb(1) if 1 in conditions else reduce(arb.max, conditions),
    sp.Not: lambda condition: 1 - condition,
    sp.ITE: lambda condition, yes, no: _select(yes, condition, no, arb(1)),
    sp.polygamma: _polygamma,
    sp.zeta: operator.methodcaller("zeta"),  # SymPy's value of polygamma at whole numbers
    # SymPy writes these where it cannot tell that a power is real. On real balls it is, or it is not finite.
    sp.re: lambda ball: ball if isinstance(ball, arb) else arb.nan(),
    sp.im: lambda ball: ball * 0 if isinstance(ball, arb) else arb.nan(),
    sp.atan2: lambda y, x: arb.atan2(y, x) if isinstance(x + y, arb) else arb.nan(),
}
_MODAL: dict[Any, Callable[..., Ball]] = {
    sp.Pow: _power,
    sp.Abs: _abs,
    sp.sign: _sign,
    sp.Heaviside: _step,
    sp.Max: _maximum,
    sp.Min: lambda mode, *balls: -_maximum(mode, *(-ball for ball in balls)),
    sp.Gt: lambda mode, left, right: _step(mode, left - right, 0),
    sp.Ge: lambda mode, left, right: _step(mode, left - right, 1),
    sp.Lt: lambda mode, left, right: _step(mode, right - left, 0),
    sp.Le: lambda mode, left, right: _step(mode, right - left, 1),
    sp.Eq: _equal,
    sp.Ne: lambda mode, left, right: 1 - _equal(mode, left, right),
}
