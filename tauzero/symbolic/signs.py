"""Signs that follow from stated assumptions on the parameters, for all their values at once."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import product

import sympy as sp
from sympy.core.function import AppliedUndef

from tauzero.symbolic import bounded
from tauzero.symbolic.atoms import AGE
from tauzero.symbolic.model import Model
from tauzero.symbolic.relations import complemented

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
        rising = (name for name, definition in system.kept.items() if known._increases(definition))
        return replace(known, increasing=frozenset(rising))

    def also(self, positive: Iterable[sp.Symbol] = (), above_one: Iterable[sp.Symbol] = ()) -> Assumptions:
        above = self.above_one | frozenset(above_one)
        return replace(self, positive=self.positive | frozenset(positive) | above, above_one=above)

    def sign(self, expression: sp.Expr) -> int | None:
        """1, -1 or 0 where that is the sign for all values that meet the assumptions; otherwise None."""
        parts = expression.atoms(sp.exp, AppliedUndef)
        positive = {part: sp.Dummy(positive=True) for part in parts if self._is_positive(part)}
        return self._sign(expression.xreplace(positive), {*positive.values(), AGE})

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

    def _sign(self, expression: sp.Expr, extra: set[sp.Symbol]) -> int | None:
        vanishing = sorted(expression.free_symbols & self.nonnegative, key=str)
        unknown = expression.free_symbols - self.positive - self.nonnegative - extra
        if unknown or len(vanishing) > _MAX_VANISHING:
            return 0 if bounded.is_zero(expression) else None
        ranges = {name: 1 / (1 + name) for name in self.below_one} | {
            name: 1 + name for name in self.above_one
        }
        stretched = expression.xreplace(ranges)
        signs = set()
        for choice in product(*((name, sp.S.Zero) for name in vanishing)):
            special = stretched.xreplace(dict(zip(vanishing, choice, strict=True)))
            signs.add(None if special.has(sp.zoo, sp.nan) else bounded.sign(special))
            if None in signs:
                return None
        return signs.pop() if len(signs) == 1 else None
