"""Interval arithmetic in one variable, on whole arrays of intervals at once.

The bounds are not rounded outwards: they guide a search, and certify nothing. NaN means "anything".
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import reduce

import numpy as np
import sympy as sp

Bounds = tuple[np.ndarray, np.ndarray]

_INCREASING: dict[type, Callable[[np.ndarray], np.ndarray]] = {
    sp.exp: np.exp,
    sp.log: lambda x: np.log(np.maximum(x, 0)),
    sp.asin: lambda x: np.arcsin(np.clip(x, -1, 1)),
    sp.atan: np.arctan,
    sp.sinh: np.sinh,
    sp.tanh: np.tanh,
    sp.sign: np.sign,
    sp.Heaviside: lambda x: np.heaviside(x, 1.0),
}
_LEAST_GAMMA = 1.4616321449683623  # where the Gamma function turns


class Enclosure:
    """Bounds of expressions while the variable runs over each interval from `low` to `high`."""

    def __init__(
        self, variable: sp.Symbol, low: np.ndarray, high: np.ndarray, values: Mapping[sp.Symbol, float]
    ):
        self._values = values
        self._known: dict[sp.Basic, Bounds] = {variable: (low, high)}

    def __call__(self, e: sp.Basic) -> Bounds:
        if e not in self._known:
            self._known[e] = self._bounds(e)
        return self._known[e]

    def _bounds(self, e: sp.Basic) -> Bounds:
        if e.is_Symbol or e.is_Number or e.is_NumberSymbol:
            value = np.array(self._values[e] if e.is_Symbol else float(e))
            return value, value
        if isinstance(e, sp.Piecewise):
            return self._branches(e)
        parts = [self(part) for part in e.args]
        if e.is_Mul:
            return reduce(_product, parts)
        if combine := {sp.Add: np.add, sp.Min: np.minimum, sp.Max: np.maximum}.get(e.func):
            return reduce(lambda a, b: (combine(a[0], b[0]), combine(a[1], b[1])), parts)
        if e.is_Pow:
            return _power(*parts)
        return _function(e.func, *parts[0]) if parts else (np.array(np.nan), np.array(np.nan))

    def _branches(self, e: sp.Piecewise) -> Bounds:
        low, high, is_open = np.array(np.inf), np.array(-np.inf), np.array(True)
        for branch, condition in e.args:
            surely, maybe = self._truth(condition)
            low = np.where(is_open & maybe, np.minimum(low, self(branch)[0]), low)
            high = np.where(is_open & maybe, np.maximum(high, self(branch)[1]), high)
            is_open = is_open & ~surely
        return low, high

    def _truth(self, condition: sp.Basic) -> Bounds:
        """Where `condition` holds throughout, and where it may hold."""
        if condition.is_Relational:
            low, high = self(condition.lhs - condition.rhs)
            tests = {
                ">=": (low >= 0, high < 0), ">": (low > 0, high <= 0), "<=": (high <= 0, low > 0),
                "<": (high < 0, low >= 0), "==": ((low == 0) & (high == 0), (low > 0) | (high < 0)),
            }  # fmt: skip
            surely, never = tests.get(condition.rel_op, tests["=="][::-1])
            return surely, ~never
        if not condition.args:
            return np.array(bool(condition)), np.array(bool(condition))
        if not isinstance(condition, sp.And | sp.Or):
            return self._truth(condition.to_nnf(simplify=False))
        combine = np.logical_and if isinstance(condition, sp.And) else np.logical_or
        return reduce(
            lambda a, b: (combine(a[0], b[0]), combine(a[1], b[1])), map(self._truth, condition.args)
        )


def _product(a: Bounds, b: Bounds) -> Bounds:
    corners = [x * y for x in a for y in b]
    return reduce(np.minimum, corners), reduce(np.maximum, corners)


def _size(low: np.ndarray, high: np.ndarray) -> Bounds:
    return np.maximum(np.maximum(low, -high), 0), np.maximum(-low, high)


def _power(base: Bounds, exponent: Bounds) -> Bounds:
    low, high = base
    if exponent[0].ndim:
        return _function(sp.exp, *_product(exponent, _function(sp.log, low, high)))
    power = float(exponent[0])
    if power % 2 == 0:
        low, high = _size(low, high)
    elif power % 1:
        low = np.where(high < 0, low, np.maximum(low, 0))
    has_pole = (low < 0) & (high >= 0) & (power < 0)
    ends = low**power, high**power
    return np.where(has_pole, -np.inf, np.minimum(*ends)), np.where(has_pole, np.inf, np.maximum(*ends))


def _holds(low: np.ndarray, high: np.ndarray, phase: float, period: float) -> np.ndarray:
    """Whether some phase + k period lies strictly inside."""
    return (np.floor((low - phase) / period) < np.floor((high - phase) / period)) & (low < high)


def _function(function: type, low: np.ndarray, high: np.ndarray) -> Bounds:
    if function in _INCREASING:
        return _INCREASING[function](low), _INCREASING[function](high)
    if function in (sp.sin, sp.cos):
        wave, top = (np.sin, math.pi / 2) if function is sp.sin else (np.cos, 0.0)
        ends = wave(low), wave(high)
        return (
            np.where(_holds(low, high, top + math.pi, math.tau), -1.0, np.minimum(*ends)),
            np.where(_holds(low, high, top, math.tau), 1.0, np.maximum(*ends)),
        )
    if function is sp.tan:
        has_pole = _holds(low, high, math.pi / 2, math.pi)
        return np.where(has_pole, -np.inf, np.tan(low)), np.where(has_pole, np.inf, np.tan(high))
    if function is sp.cot:
        return _function(sp.tan, math.pi / 2 - high, math.pi / 2 - low)
    if function is sp.acos:
        return np.arccos(np.clip(high, -1, 1)), np.arccos(np.clip(low, -1, 1))
    if function in (sp.Abs, sp.cosh):
        least, most = _size(low, high)
        return (least, most) if function is sp.Abs else (np.cosh(least), np.cosh(most))
    if function is sp.gamma:
        from scipy.special import gamma

        bottom, top = gamma(np.clip(_LEAST_GAMMA, low, high)), np.maximum(gamma(low), gamma(high))
        return np.where((low > 0) | (low == high), bottom, np.nan), top
    return np.full_like(low, np.nan), np.full_like(low, np.nan)
