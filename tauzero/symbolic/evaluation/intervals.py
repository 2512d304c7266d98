"""Interval arithmetic on arrays, with infinite ends: bounds on an expression over many boxes at once.

An interval is a pair (lower, upper). NaN ends mean that the expression is nowhere defined in the box. Balls
cannot serve here: they have no infinite ends, and lose the sign of exp over a wide range.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp

from tauzero.symbolic.evaluation.functions import FUNCTIONS, ROUNDING, Function

Interval = tuple[Any, Any]

_TINY = np.finfo(float).tiny
_HUGE = np.finfo(float).max


class Unbounded(Exception):
    """The expression holds a function for which there is no interval rule."""


class FloatBounds:
    """Call it with an expression to get its range over the boxes, which every symbol must have.

    Nothing is rounded outwards, so this guides a search and proves nothing. At a point it gives the value.
    """

    _slack = 0.0  # relative, in the place of a periodic function's turn

    def __init__(self, boxes: Mapping[sp.Symbol, Interval]) -> None:
        self._known: dict[sp.Basic, Interval] = dict(boxes)
        self.smooth: Any = True
        """For each box, whether everything evaluated so far is defined and smooth throughout it."""

    def __call__(self, expression: sp.Expr) -> Interval:
        if expression not in self._known:
            self._known[expression] = self._compute(expression)
        return self._known[expression]

    def add(self, first: Interval, second: Interval) -> Interval:
        return first[0] + second[0], first[1] + second[1]

    def multiply(self, first: Interval, second: Interval) -> Interval:
        products = [a * b for a in first for b in second]
        return reduce(np.fmin, products), reduce(np.fmax, products)  # 0 * inf is NaN, and ignored

    def reciprocal(self, interval: Interval) -> Interval:
        lower, upper = self._off_zero(interval)
        low, high = self._rounded(np.divide(1, upper), np.divide(1, lower))
        low = np.where(lower >= 0, np.maximum(low, 0), np.where(upper >= 0, -np.inf, low))
        high = np.where(upper <= 0, np.minimum(high, 0), np.where(lower <= 0, np.inf, high))
        return low, high

    def _rounded(self, lower: Any, upper: Any, error: float = ROUNDING) -> Interval:
        return lower, upper

    def _exponent(self, exponent: sp.Expr) -> Interval:
        """Its ends are equal if it is a whole number."""
        return self(exponent)

    def _compute(self, e: sp.Expr) -> Interval:
        if e.is_Number or e.is_NumberSymbol or e in (sp.I, sp.zoo):
            return (np.float64(e if e.is_extended_real else np.nan),) * 2
        if e.is_Add or e.is_Mul:
            return reduce(self.add if e.is_Add else self.multiply, map(self, e.args))
        if e.is_Pow:
            return self._power(self(e.base), self._exponent(e.exp))
        if e.func in FUNCTIONS:
            return self._function(FUNCTIONS[e.func], self(e.args[0]))
        if isinstance(e, sp.Piecewise):
            return self._branches(e)
        if isinstance(e, sp.Min | sp.Max):
            pick = np.minimum if isinstance(e, sp.Min) else np.maximum
            return reduce(lambda a, b: self._extremum(pick, a, b), map(self, e.args))
        if not isinstance(e, sp.Abs | sp.sign | sp.Heaviside | sp.DiracDelta):
            raise Unbounded
        lower, upper = self._off_zero(self(e.args[0]))
        if isinstance(e, sp.Heaviside):
            return np.heaviside(lower, float(e.args[1])), np.heaviside(upper, float(e.args[1]))
        if isinstance(e, sp.DiracDelta):  # the derivative of a switch is zero wherever it exists
            return 0.0, 0.0
        return _magnitude(lower, upper) if isinstance(e, sp.Abs) else (np.sign(lower), np.sign(upper))

    def _function(self, function: Function, interval: Interval) -> Interval:
        lower, upper = self._within(interval, *function.domain)
        ends = function.array(lower), function.array(upper)
        low, high = np.minimum(*ends), np.maximum(*ends)
        for place, value in function.turns:
            if function.period:
                first, last = (lower - place) / function.period, (upper - place) / function.period
                slack = self._slack and self._slack * (1 + np.abs(first) + np.abs(last))
                inside = np.floor(last + slack) >= first - slack
            else:
                inside = (lower <= place) & (place <= upper)
            extremum = np.where(inside, value, np.nan)
            low, high = np.fmin(low, extremum), np.fmax(high, extremum)
            if np.isinf(value):
                self.smooth = self.smooth & ~inside
        low, high = self._rounded(low, high, function.error)
        if function.turns_from > -np.inf:
            self.smooth = self.smooth & (lower > function.turns_from)
            low, high = _unless((lower <= function.turns_from) & (lower < upper), low, high)
        return np.maximum(low, function.least), high

    def _power(self, base: Interval, exponent: Interval) -> Interval:
        if np.ndim(exponent[0]) or exponent[0] < 0 < exponent[1]:
            # It varies, and so may pass a whole number, at which a negative base has a power.
            logarithm = self.multiply(exponent, self._function(FUNCTIONS[sp.log], base))
            return _unless(base[0] < 0, *self._function(FUNCTIONS[sp.exp], logarithm))
        is_whole = exponent[0] == exponent[1] and exponent[0] % 1 == 0
        if not is_whole:
            ends = [np.power(end, abs(p)) for end in self._within(base, 0, np.inf) for p in exponent]
            low, high = self._rounded(reduce(np.minimum, ends), reduce(np.maximum, ends))
        else:
            monotone = base if exponent[0] % 2 else _magnitude(*base)
            low, high = self._rounded(*(np.power(end, abs(exponent[0])) for end in monotone))
        if not (is_whole and exponent[0] % 2):
            low = np.maximum(low, 0)
        return self.reciprocal((low, high)) if exponent[0] < 0 else (low, high)

    def _extremum(self, pick: Callable[[Any, Any], Any], first: Interval, second: Interval) -> Interval:
        self._off_zero((first[0] - second[1], first[1] - second[0]))
        return pick(first[0], second[0]), pick(first[1], second[1])

    def _branches(self, e: sp.Piecewise) -> Interval:
        low, high, is_open = np.array(np.nan), np.array(np.nan), np.array(True)
        for branch, condition in e.args:
            surely, maybe = self._truth(condition)
            lower, upper = (np.where(is_open & maybe, end, np.nan) for end in self(branch))
            low, high, is_open = np.fmin(low, lower), np.fmax(high, upper), is_open & ~surely
        return low, high

    def _truth(self, condition: sp.Basic) -> Interval:
        """Where `condition` holds throughout, and where it may hold."""
        if condition.is_Relational:
            low, high = map(np.asarray, self._off_zero(self(condition.lhs - condition.rhs)))
            tests = {
                ">=": (low >= 0, high < 0), ">": (low > 0, high <= 0), "<=": (high <= 0, low > 0),
                "<": (high < 0, low >= 0), "==": ((low == 0) & (high == 0), (low > 0) | (high < 0)),
            }  # fmt: skip
            surely, never = tests.get(condition.rel_op, tests["=="][::-1])
            return surely, ~never
        if not condition.args:
            return (np.bool_(bool(condition)),) * 2
        if not isinstance(condition, sp.And | sp.Or):
            return self._truth(condition.to_nnf(simplify=False))
        combine = np.logical_and if isinstance(condition, sp.And) else np.logical_or
        surely, maybe = zip(*map(self._truth, condition.args), strict=True)
        return reduce(combine, surely), reduce(combine, maybe)

    def _within(self, interval: Interval, start: float, stop: float) -> Interval:
        """The part of `interval` that lies in a domain."""
        if (start, stop) == (-np.inf, np.inf):
            return interval
        lower, upper = interval
        self.smooth = self.smooth & (lower > start) & (upper < stop)
        lower, upper = np.maximum(lower, start), np.minimum(upper, stop)
        return np.where(lower > upper, np.nan, lower), np.where(lower > upper, np.nan, upper)

    def _off_zero(self, interval: Interval) -> Interval:
        """`interval`, at whose zeros there is a corner, a jump or a pole."""
        self.smooth = self.smooth & ((interval[0] > 0) | (interval[1] < 0))
        return interval


class Bounds(FloatBounds):
    """Rigorous bounds, rounded outwards. `values` gives the ball of whatever is free of the unknowns."""

    _slack = ROUNDING

    def __init__(self, values: Callable[[sp.Expr], Any], boxes: Mapping[sp.Symbol, Interval]) -> None:
        super().__init__(boxes)
        self._values, self._unknowns = values, frozenset(boxes)

    def add(self, first: Interval, second: Interval) -> Interval:
        lower, upper = super().add(first, second)
        wide = self._rounded(lower, upper)
        return np.where(lower == 0, 0, wide[0]), np.where(upper == 0, 0, wide[1])  # a sum of zero is exact

    def multiply(self, first: Interval, second: Interval) -> Interval:
        lower, upper = self._rounded(*super().multiply(first, second))
        rising, falling = (first[0] >= 0, second[0] >= 0), (first[1] <= 0, second[1] <= 0)
        lower = np.where(rising[0] & rising[1] | falling[0] & falling[1], np.fmax(lower, 0), lower)
        upper = np.where(rising[0] & falling[1] | falling[0] & rising[1], np.fmin(upper, 0), upper)
        zero = rising[0] & falling[0] | rising[1] & falling[1]
        return np.where(zero, 0, lower), np.where(zero, 0, upper)

    def _rounded(self, lower: Any, upper: Any, error: float = ROUNDING) -> Interval:
        """Wider by the error of one operation. An end that overflowed is finite again on the safe side."""
        lower, upper = np.minimum(lower, _HUGE), np.maximum(upper, -_HUGE)
        return lower - (error * np.abs(lower) + _TINY), upper + (error * np.abs(upper) + _TINY)

    def _exponent(self, exponent: sp.Expr) -> Interval:
        is_fixed = self._unknowns.isdisjoint(exponent.free_symbols)
        whole = self._values(exponent).unique_fmpz() if is_fixed else None
        if whole is not None and abs(whole) > 2**53:  # float64 would lose its parity
            raise Unbounded
        return self(exponent) if whole is None else (float(whole),) * 2

    def _compute(self, e: sp.Expr) -> Interval:
        if self._unknowns.isdisjoint(e.free_symbols):
            ball = self._values(e)
            return (0.0, 0.0) if ball.is_zero() else self._rounded(float(ball.lower()), float(ball.upper()))
        interval = super()._compute(e)
        has_wave = e.is_Mul and any(isinstance(factor, sp.exp) for factor in e.args)
        return self._decaying(e, *interval) if has_wave else interval

    def _truth(self, condition: sp.Basic) -> Interval:
        surely, maybe = super()._truth(condition)
        return surely & self.smooth, maybe | np.logical_not(self.smooth)  # a side may be undefined in places

    def _decaying(self, product: sp.Expr, lower: Any, upper: Any) -> Interval:
        """Where c x^k exp(-a x) decays, it is bounded through |x|^k exp(-|a x| / 2) <= (2 k / (e |a|))^k."""
        constant, varying = product.as_independent(*self._unknowns)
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
        limit = self.multiply(self(envelope), self(sp.exp(wave.args[0] / 2)))[1]
        limit = np.where(self(wave.args[0])[1] <= 0, limit, np.inf)
        return np.where(lower < -limit, -limit, lower), np.where(upper > limit, limit, upper)


def _magnitude(lower: Any, upper: Any) -> Interval:
    return np.maximum(np.maximum(lower, -upper), 0), np.maximum(-lower, upper)


def _unless(unknown: Any, lower: Any, upper: Any) -> Interval:
    """The interval, but the whole line where it is `unknown`."""
    return np.where(unknown, -np.inf, lower), np.where(unknown, np.inf, upper)
