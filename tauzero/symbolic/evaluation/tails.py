"""A proved bound on the tail of an integral to infinity whose integrand has no closed form.

For s >= T each part of the integrand is enclosed as B s^p, with a ball B. An exponential of such a part with
B < 0 and p >= 1 is at most exp(-c s). That covers Gaussian and Weibull densities, and exponentials times any
algebraic function; a heavier tail, such as the lognormal's, gets no bound.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp
from flint import arb

from tauzero.symbolic.atoms import AGE
from tauzero.symbolic.evaluation.elementary import integer_power

Enclose = Callable[[sp.Expr], arb]
"""Gives the ball of an expression that is free of the age."""

_BOUNDED = (sp.sin, sp.cos, sp.tanh, sp.atan, sp.erf, sp.sign, sp.Heaviside)  # all within [-2, 2]


@dataclass(frozen=True)
class Tail:
    """|integrand| <= the sum of size s^power exp(-rate s) over `terms`, for s >= start."""

    start: arb
    terms: tuple[tuple[arb, arb, arb], ...]

    def bound(self, x: arb | float = 0, order: int = 0) -> arb:
        """A bound on the integral of |integrand| s^order exp(-x s) from `start` on, or NaN."""
        total = arb(0)
        for size, power, rate in self.terms:
            # Beyond the start, s^power grows no faster than exp(power s/start).
            decay = rate + x - (power + order).max(arb(0)) / self.start
            if not decay > 0:
                return arb.nan()
            total += size * self.start ** (power + order) * (-(rate + x) * self.start).exp() / decay
        return total


def tail_of(integrand: sp.Expr, start: arb, enclose: Enclose) -> Tail | None:
    """A bound on `integrand` from the age `start` on, or None."""
    terms = _envelope(integrand, start, enclose) if start > 0 else []
    sound = terms and all(size.is_finite() and power.is_finite() and rate > 0 for size, power, rate in terms)
    return Tail(start, tuple(terms)) if sound else None


def _envelope(part: sp.Expr, start: arb, enclose: Enclose) -> list[tuple[arb, arb, arb]]:
    if part.is_Add and part.has(sp.exp):
        return [term for summand in part.args for term in _envelope(summand, start, enclose)]
    if part.is_Mul:
        terms = [(arb(1), arb(0), arb(0))]
        for factor in part.args:
            others = _envelope(factor, start, enclose)
            terms = [(a * b, p + q, r + s) for a, p, r in terms for b, q, s in others]
        return terms
    if isinstance(part, sp.exp) and part.has(AGE):
        size, power = _growth(part.exp, start, enclose)
        if size < 0 and power >= 1:
            return [(arb(1), arb(0), (-size * start ** (power - 1)).lower())]
    size, power = _growth(part, start, enclose)
    return [(abs(size), power, arb(0))]


def _growth(part: sp.Expr, start: arb, enclose: Enclose) -> tuple[arb, arb]:
    """B and p such that `part` lies in B s^p for all s >= start. B is not finite where that is not known."""
    if not part.has(AGE):
        value = enclose(part)
        return value if isinstance(value, arb) else arb.nan(), arb(0)
    if part == AGE:
        return arb(1), arb(1)
    if isinstance(part, _BOUNDED):
        return arb(0, 2), arb(0)
    if part.is_Pow and not part.exp.has(AGE):
        (size, power), exponent = _growth(part.base, start, enclose), enclose(part.exp)
        return integer_power(size, int(part.exp)) if part.exp.is_Integer else size**exponent, power * exponent
    parts = [_growth(argument, start, enclose) for argument in part.args if isinstance(argument, sp.Expr)]
    if part.is_Mul:
        return math.prod((size for size, _ in parts), start=arb(1)), sum(
            (power for _, power in parts), arb(0)
        )
    if part.is_Add:
        first = max(range(len(parts)), key=lambda index: parts[index][1].mid())
        total, top = parts.pop(first)
        for size, power in parts:
            total += size if power == top else size * _falling(start, power - top)
        return total, top
    if isinstance(part, sp.exp) and parts[0][0] <= 0:
        return arb(0.5, 0.5), arb(0)
    if isinstance(part, sp.exp):
        return (parts[0][0] * _falling(start, parts[0][1])).exp(), arb(0)
    return arb.nan(), arb(0)


def _falling(start: arb, power: arb) -> arb:
    """The range of s^power for s >= start, where the power is not positive."""
    return (start**power).union(arb(0)) if power <= 0 else arb.nan()
