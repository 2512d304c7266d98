"""The values of expressions at one point, each with an error bound, so that zero is told from small.

Whether a pivot vanishes, a state is negative or two equilibria coincide cannot be settled in float64. Here
such questions are put to balls of hundreds of bits, and a ball that still holds zero counts as zero.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from functools import reduce
from typing import Any

import mpmath
import sympy as sp
from flint import arb, ctx, fmpq

from tauzero.numerics.precision import precision as fixed_precision
from tauzero.symbolic.atoms import Memory
from tauzero.symbolic.evaluation.integrals import quadrature_of
from tauzero.symbolic.model import Model

Ball = Any  # flint.arb

BITS = 256
"""The least working precision. A triple root keeps a third of it, which is still more than float64 has."""

_QUADRATURE_SHARE = 3  # quadrature is slow, and so works to this fraction of the precision
_UNDEFINED = arb.nan()


def precision(model: Model, least: int = BITS) -> AbstractContextManager[None]:
    """Work at a precision that resolves the last digit of every parameter."""
    lengths = [
        max(abs(value.p), value.q).bit_length() for value in model.values.values() if value.is_Rational
    ]
    return fixed_precision(least + 2 * max(0, max(lengths, default=0) - BITS // 4))


def may_vanish(ball: Ball) -> bool:
    return bool(ball.is_finite() and ball.contains(0))


def to_float(ball: Ball) -> float:
    return 0.0 if may_vanish(ball) else float(ball)


def to_mpf(ball: Ball) -> mpmath.mpf:
    """The midpoint, exactly, whatever mpmath's precision."""
    mantissa, exponent = (0, 0) if may_vanish(ball) else map(int, ball.mid().man_exp())
    with mpmath.workprec(max(mantissa.bit_length(), 1)):
        return mpmath.ldexp(mantissa, exponent)


class Values:
    """Call it with an expression to get its ball, which is not finite where it is undefined or not real."""

    def __init__(self, model: Model, known: Mapping[sp.Expr, Ball] | None = None) -> None:
        self.model = model
        self._known = dict(known or {})

    def given(self, states: Mapping[sp.Symbol, Ball]) -> Values:
        """These values, and those of states that had none."""
        return Values(self.model, self._known | dict(states))

    def __call__(self, expression: sp.Expr) -> Ball:
        value = self._known.get(expression)
        if value is None:
            value = self._known[expression] = self._compute(expression)
        return value

    def _compute(self, expression: sp.Expr) -> Ball:
        if expression.is_Mul:
            return reduce(operator.mul, map(self, expression.args))
        if expression.is_Add:
            return reduce(operator.add, map(self, expression.args))
        if expression.is_Rational:
            return arb(fmpq(expression.p, expression.q))
        if expression.is_Symbol:
            if expression not in self.model.values:
                self.model.require_values(expression)
            return self(self.model.values[expression])
        if expression.is_Pow:
            return _power(*map(self, expression.args))
        if isinstance(expression, sp.Piecewise):
            return next((self(value) for value, test in expression.args if self._holds(test)), _UNDEFINED)
        if isinstance(expression, Memory):
            return self._integral(expression)
        if expression.is_Float:
            return arb(mpmath.mpf(expression))
        function = _FUNCTIONS.get(type(expression).__name__)
        arguments = [self(argument) for argument in expression.args] if function else []
        defined = all(argument.is_finite() for argument in arguments)
        return function(*arguments) if function and defined else _UNDEFINED

    def _holds(self, test: Any) -> bool:
        if test.is_Relational:
            return bool(test.func(_sign(self(test.lhs) - self(test.rhs)), 0))
        return bool(test.func(*map(self._holds, test.args)) if test.args else test)

    def _integral(self, memory: Memory) -> Ball:
        quadrature = quadrature_of(memory)
        arguments = [arb(0) if may_vanish(ball) else ball for ball in map(self, quadrature.arguments)]
        return quadrature(arguments, ctx.prec // _QUADRATURE_SHARE) + self(quadrature.impulses)


def _sign(ball: Ball) -> int:
    return int(ball > 0) - int(ball < 0)


def _power(base: Ball, exponent: Ball) -> Ball:
    if may_vanish(base) and exponent > 0:
        return arb(0, base.abs_upper() ** exponent)
    whole = exponent.unique_fmpz()
    return base**exponent if whole is None else base ** arb(whole)


def _arcsine(ball: Ball) -> Ball:
    return _sign(ball) * arb.pi() / 2 if may_vanish(abs(ball) - 1) else ball.asin()


_FUNCTIONS: dict[str, Callable[..., Ball]] = {
    **{name: getattr(arb, name) for name in ("exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{name: getattr(arb, name) for name in ("cot", "atan", "asinh", "atanh", "acosh", "gamma")},
    "asin": _arcsine,
    "acos": lambda ball: arb.pi() / 2 - _arcsine(ball),
    "Abs": abs,
    "sign": lambda ball: arb(_sign(ball)),
    "Heaviside": lambda ball, at_zero: (at_zero, arb(1), arb(0))[_sign(ball)],
    "DiracDelta": lambda *_: arb(0),
    "Min": lambda *balls: reduce(arb.min, balls),
    "Max": lambda *balls: reduce(arb.max, balls),
    "polygamma": lambda order, ball: ball.digamma() if order == 0 else _UNDEFINED,
    "Pi": arb.pi,
    "Exp1": arb.const_e,
    "Infinity": lambda: arb(math.inf),
}
