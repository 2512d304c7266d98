"""Signs that follow from stated assumptions on the parameters, for all their values at once."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import product

import sympy as sp

from tauzero.symbolic import bounded
from tauzero.symbolic.atoms import AGE
from tauzero.symbolic.model import Model

_MAX_VANISHING = 4  # symbols that may be zero; each subset of them is tried


@dataclass(frozen=True)
class Assumptions:
    positive: frozenset[sp.Symbol]
    nonnegative: frozenset[sp.Symbol] = frozenset()
    below_one: frozenset[sp.Symbol] = frozenset()
    """Positive symbols, such as the p of (1 - p), that are also less than 1."""
    above_one: frozenset[sp.Symbol] = frozenset()

    @classmethod
    def of(cls, model: Model) -> Assumptions:
        """Parameters keep the signs of their values. In a model of populations, the others are positive."""
        system = model.system
        default = sp.S.One if system.nonnegative else sp.S.NegativeOne
        values = {name: model.values.get(name, default) for name in system.dynamic_parameters}
        delays = {lag for lag in system.lags if lag in values}
        positive = {name for name, value in values.items() if value > 0}
        sums = set().union(*(part.atoms(sp.Add) for part in system.dynamics))
        fractions = {name for name in positive if 1 - name in sums and values[name] < 1}
        zero = {name for name, value in values.items() if value == 0}
        return cls(frozenset(positive - delays), frozenset(zero | delays), frozenset(fractions))

    def also(self, positive: Iterable[sp.Symbol] = (), above_one: Iterable[sp.Symbol] = ()) -> Assumptions:
        above = self.above_one | frozenset(above_one)
        return replace(self, positive=self.positive | frozenset(positive) | above, above_one=above)

    def sign(self, expression: sp.Expr) -> int | None:
        """1, -1 or 0 where that is the sign for all values that meet the assumptions; otherwise None."""
        decays = {wave: sp.Dummy() for wave in expression.atoms(sp.exp) if not wave.has(sp.I)}
        for candidate in dict.fromkeys((expression.xreplace(decays), expression)):
            if (sign := self._sign(candidate, {*decays.values(), AGE})) is not None:
                return sign
        return None

    def essential(self, expression: sp.Expr) -> sp.Expr:
        """An expression of the same sign: the factors whose sign is known are left out."""
        kept, sign = [], 1
        for factor in sp.Mul.make_args(bounded.factor(expression)):
            if known := self.sign(factor):
                sign *= known
            else:
                kept.append(factor)
        return sign * sp.Mul(*kept)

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
