"""Interval arithmetic on arrays, with infinite ends: bounds on an expression over many boxes at once.

An interval is a pair (lower, upper), rounded outwards. NaN ends mean that the expression is nowhere defined
in the box. Balls cannot serve here: they have no infinite ends, and lose the sign of exp over a wide range.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp

from tauzero.symbolic.evaluation.values import Values

Interval = tuple[Any, Any]

_ROUNDING = 8 * np.finfo(float).eps  # NumPy's elementary functions are good to 4 units in the last place
_TINY = np.finfo(float).tiny
_HUGE = np.finfo(float).max


class Unbounded(Exception):
    """The expression holds a function for which there is no interval rule."""


class Bounds:
    """Call it with an expression to get its range over the boxes."""

    def __init__(self, values: Values, boxes: Mapping[sp.Symbol, Interval]) -> None:
        self._values, self._unknowns = values, frozenset(boxes)
        self._known: dict[sp.Expr, Interval] = dict(boxes)
        self.smooth: Any = True
        """For each box, whether everything evaluated so far is defined throughout it."""

    def __call__(self, expression: sp.Expr) -> Interval:
        if expression not in self._known:
            self._known[expression] = self._compute(expression)
        return self._known[expression]

    def _compute(self, expression: sp.Expr) -> Interval:
        if self._unknowns.isdisjoint(expression.free_symbols):
            ball = self._values(expression)
            return (0.0, 0.0) if ball.is_zero() else outward(float(ball.lower()), float(ball.upper()))
        if expression.is_Add:
            return reduce(add, map(self, expression.args))
        if expression.is_Mul:
            return self._product(expression)
        if expression.is_Pow:
            return self._power(*expression.args)
        if isinstance(expression, sp.log):
            return outward(*map(np.log, self._nonnegative(self(expression.args[0]))))
        if expression.func not in _RULES:
            raise Unbounded
        return _RULES[expression.func](self(expression.args[0]))

    def _product(self, expression: sp.Expr) -> Interval:
        """Where c x^k exp(-a x) decays, it is bounded through |x|^k exp(-|a x| / 2) <= (2 k / (e |a|))^k."""
        lower, upper = reduce(multiply, map(self, expression.args))
        constant, varying = expression.as_independent(*self._unknowns)
        wave, power = (sorted(sp.Mul.make_args(varying), key=lambda f: not isinstance(f, sp.exp)) * 2)[:2]
        unknown, k = power.as_base_exp()
        if not (
            isinstance(wave, sp.exp)
            and unknown in self._unknowns
            and varying == wave * power
            and k.is_positive
        ):
            return lower, upper
        slope = wave.args[0] / unknown
        if slope.has(*self._unknowns) or k.has(*self._unknowns):
            return lower, upper
        envelope = abs(constant) * (2 * k / (sp.E * abs(slope))) ** k
        limit = multiply(self(envelope), self(sp.exp(wave.args[0] / 2)))[1]
        limit = np.where(self(wave.args[0])[1] <= 0, limit, np.inf)
        return np.where(lower < -limit, -limit, lower), np.where(upper > limit, limit, upper)

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Interval:
        if not self._unknowns.isdisjoint(exponent.free_symbols):
            if not base.is_positive and not (
                self._unknowns.isdisjoint(base.free_symbols) and self._values(base) > 0
            ):
                raise Unbounded
            return self(sp.exp(exponent * sp.log(base), evaluate=False))
        power = self._values(exponent)
        whole = power.unique_fmpz()
        if whole is None:
            ends = [np.power(end, p) for end in self._nonnegative(self(base)) for p in self(abs(exponent))]
            result = outward(reduce(np.minimum, ends), reduce(np.maximum, ends))
        else:
            monotone = self(base) if whole % 2 else magnitude(self(base))
            result = outward(*(np.power(end, abs(int(whole))) for end in monotone))
        if whole is None or whole % 2 == 0:
            result = np.maximum(result[0], 0), result[1]
        if power < 0:
            self.smooth = self.smooth & ((result[0] > 0) | (result[1] < 0))
            return reciprocal(result)
        return result

    def _nonnegative(self, interval: Interval) -> Interval:
        lower, upper = interval
        self.smooth = self.smooth & (lower > 0)
        return np.where(upper < 0, np.nan, np.maximum(lower, 0)), np.where(upper < 0, np.nan, upper)


def outward(lower: Any, upper: Any) -> Interval:
    """Wider by the rounding of one operation. An end that overflowed is finite again on the safe side."""
    lower, upper = np.minimum(lower, _HUGE), np.maximum(upper, -_HUGE)
    return lower - (_ROUNDING * np.abs(lower) + _TINY), upper + (_ROUNDING * np.abs(upper) + _TINY)


def add(first: Interval, second: Interval) -> Interval:
    lower, upper = first[0] + second[0], first[1] + second[1]
    wide = outward(lower, upper)
    return np.where(lower == 0, 0, wide[0]), np.where(upper == 0, 0, wide[1])  # a sum of zero is exact


def multiply(first: Interval, second: Interval) -> Interval:
    products = [a * b for a in first for b in second]
    lower, upper = outward(
        reduce(np.fmin, products), reduce(np.fmax, products)
    )  # 0 * inf is NaN, and ignored
    rising, falling = (first[0] >= 0, second[0] >= 0), (first[1] <= 0, second[1] <= 0)
    lower = np.where(rising[0] & rising[1] | falling[0] & falling[1], np.fmax(lower, 0), lower)
    upper = np.where(rising[0] & falling[1] | falling[0] & rising[1], np.fmin(upper, 0), upper)
    zero = rising[0] & falling[0] | rising[1] & falling[1]
    return np.where(zero, 0, lower), np.where(zero, 0, upper)


def reciprocal(interval: Interval) -> Interval:
    lower, upper = interval
    low, high = outward(np.divide(1, upper), np.divide(1, lower))
    low = np.where(lower >= 0, np.maximum(low, 0), np.where(upper >= 0, -np.inf, low))
    high = np.where(upper <= 0, np.minimum(high, 0), np.where(lower <= 0, np.inf, high))
    return low, high


def magnitude(interval: Interval) -> Interval:
    lower, upper = interval
    return np.maximum(np.maximum(lower, -upper), 0), np.maximum(-lower, upper)


def _increasing(function: Callable[[Any], Any], least: float = -np.inf) -> Callable[[Interval], Interval]:
    def rule(interval: Interval) -> Interval:
        lower, upper = outward(*map(function, interval))
        return np.maximum(lower, least), upper

    return rule


def _wave(function: Callable[[Any], Any], crest: float) -> Callable[[Interval], Interval]:
    def rule(interval: Interval) -> Interval:
        ends = [function(end) for end in interval]
        first, last = ((end - crest) / (2 * np.pi) for end in interval)
        slack = _ROUNDING * (1 + np.abs(first) + np.abs(last))
        has_crest, has_trough = (np.floor(last + slack - at) >= first - slack - at for at in (0, 0.5))
        return outward(np.where(has_trough, -1, np.minimum(*ends)), np.where(has_crest, 1, np.maximum(*ends)))

    return rule


_RULES: dict[Any, Callable[[Interval], Interval]] = {
    sp.exp: _increasing(np.exp, least=0),
    sp.tanh: _increasing(np.tanh),
    sp.sinh: _increasing(np.sinh),
    sp.atan: _increasing(np.arctan),
    sp.cosh: lambda interval: _increasing(np.cosh)(magnitude(interval)),
    sp.sin: _wave(np.sin, np.pi / 2),
    sp.cos: _wave(np.cos, 0),
}
