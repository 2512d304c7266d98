"""Signs that follow from stated assumptions on the parameters, for all their values at once."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product

import sympy as sp
from sympy.core.function import AppliedUndef

from tauzero.symbolic.algebra import bounded
from tauzero.symbolic.atoms import AGE
from tauzero.symbolic.linear.relations import complemented
from tauzero.symbolic.model import Model

ANY_SIGN = frozenset({-1, 0, 1})
_MAX_VANISHING = 4  # symbols that may be zero; each subset of them is tried


@dataclass(frozen=True)
class Assumptions:
    positive: frozenset[sp.Symbol]
    nonnegative: frozenset[sp.Symbol] = frozenset()
    below_one: frozenset[sp.Symbol] = frozenset()
    """Positive symbols, such as the p of (1 - p), that are also less than 1."""
    above_one: frozenset[sp.Symbol] = frozenset()
    increasing: frozenset[str] = frozenset()
    """Abstract functions with f(0) = 0 and f'(x) > 0 for x >= 0."""

    @classmethod
    def of(cls, model: Model) -> Assumptions:
        """Parameters keep the signs of their values. In a model of populations, the others are positive."""
        system = model.system
        default = sp.S.One if system.nonnegative else sp.S.NegativeOne
        values = {name: model.values.get(name, default) for name in system.dynamic_parameters}
        delays = {lag for lag in system.lags if lag in values}
        positive = {name for name, value in values.items() if value > 0}
        fractions = {
            name for name in positive & complemented(*system.dynamics) if model.values.get(name, 0) < 1
        }
        zero = {name for name, value in values.items() if value == 0}
        known = cls(frozenset(positive - delays), frozenset(zero | delays), frozenset(fractions))
        given = cls(  # a kept function may hold parameters that the dynamics no longer show
            frozenset(name for name, value in model.values.items() if value > 0),
            frozenset(name for name, value in model.values.items() if value == 0),
        )
        rising = (name for name, definition in system.kept.items() if given._increases(definition))
        return replace(known, increasing=frozenset(rising))

    def also(self, positive: Iterable[sp.Symbol] = (), above_one: Iterable[sp.Symbol] = ()) -> Assumptions:
        above = self.above_one | frozenset(above_one)
        return replace(self, positive=self.positive | frozenset(positive) | above, above_one=above)

    def signs(self, expression: sp.Expr) -> frozenset[int]:
        """The signs that `expression` may have under the assumptions: all three, unless fewer are shown."""
        calls = sp.ordered(call for call in expression.atoms(sp.exp, AppliedUndef) if self._is_positive(call))
        hidden = {call: sp.Symbol(f"_positive{place}", positive=True) for place, call in enumerate(calls)}
        expression = expression.xreplace(hidden)
        vanishing = sorted(expression.free_symbols & self.nonnegative, key=str)
        unknown = expression.free_symbols - self.positive - self.nonnegative - {*hidden.values(), AGE}
        if unknown or len(vanishing) > _MAX_VANISHING:
            return frozenset({0}) if bounded.is_zero(expression) else ANY_SIGN
        ranges = {name: 1 / (1 + name) for name in self.below_one} | {
            name: 1 + name for name in self.above_one
        }
        stretched, found = expression.xreplace(ranges), frozenset[int]()
        for choice in product(*((name, sp.S.Zero) for name in vanishing)):
            found |= _signs_for_positive_symbols(
                stretched.xreplace(dict(zip(vanishing, choice, strict=True)))
            )
            if found >= {-1, 1}:
                return ANY_SIGN
        return found

    def sign(self, expression: sp.Expr) -> int | None:
        """1, -1 or 0 where that is the sign for all values that meet the assumptions; otherwise None."""
        first, *others = self.signs(expression)
        return None if others else first

    def essential(self, expression: sp.Expr) -> sp.Expr:
        """An expression of the same sign: the factors whose sign is known are left out."""
        kept, sign = [], 1
        for factor in sp.Mul.make_args(bounded.factor(expression)):
            if known := self.sign(factor):
                sign *= known
            else:
                kept.append(factor)
        return sign * sp.Mul(*kept)

    def _increases(self, definition: sp.Lambda) -> bool:
        if len(definition.variables) > 1 or definition(sp.S.Zero) != 0:
            return False
        (argument,) = definition.variables
        slope = bounded.factor(definition.expr.diff(argument))
        return replace(self, nonnegative=self.nonnegative | {argument}).sign(slope) == 1

    def _is_positive(self, call: sp.Expr) -> bool:
        if isinstance(call, sp.exp):
            return not call.has(sp.I)
        if getattr(call, "origin", None) not in self.increasing or len(call.slots) > 1:
            return False
        return self.sign(call.args[0]) in ((0, 1) if call.slots else (1,))


@lru_cache(maxsize=1024)
def _signs_for_positive_symbols(expression: sp.Expr) -> frozenset[int]:
    if expression.has(sp.zoo, sp.nan):
        return ANY_SIGN
    if bounded.evident_sign(expression) is None:
        expression = bounded.factor(expression)
    sign = bounded.evident_sign(expression)
    if sign is None:
        return ANY_SIGN
    powers = (power for power in expression.atoms(sp.Pow) if power.exp.is_even and power.exp.is_positive)
    squares = {power: sp.S.Zero for power in powers if bounded.evident_sign(power.base) is None}
    return frozenset({sign} if bounded.evident_sign(expression.xreplace(squares)) == sign else {sign, 0})
