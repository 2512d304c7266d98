"""Parameter values at which a rate takes another form where a state is 0.

I/(k + I) vanishes at I = 0 unless k = 0, and I^q does unless q = 0. General formulas for equilibria,
Jacobians and R0 all put in I = 0 first, and so are wrong at such values. There the value goes in first.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import sympy as sp

from tauzero.symbolic.atoms import AGE, Memory


@dataclass(frozen=True)
class Degeneracy:
    """Where `critical`, an expression in the parameters, is 0, `part` of a rate is `special`."""

    part: sp.Expr
    critical: sp.Expr
    special: sp.Expr

    def occurs(self, values: Mapping[str, sp.Expr | None]) -> bool:
        known = {p: value for p in self.critical.free_symbols if (value := values.get(p.name)) is not None}
        return bool(self.critical.xreplace(known) == 0)


def degeneracies(
    rates: Sequence[sp.Expr], states: frozenset[sp.Symbol], parameters: frozenset[sp.Symbol]
) -> tuple[Degeneracy, ...]:
    """Each exponent of the states, and what keeps a divisor, radicand or logarithm off 0 when they vanish."""

    def of(part: sp.Expr) -> Iterator[Degeneracy]:
        base, *exponent = part.args
        if exponent:
            yield Degeneracy(part, exponent[0], sp.S.One)
        if not base.is_Add or (exponent and exponent[0].is_Integer and exponent[0] > 0):
            return
        terms = sp.Add.make_args(sp.expand_mul(base))
        varying = [term for term in terms if term.free_symbols & states]
        if len(varying) < len(terms):
            yield Degeneracy(part, sp.Add(*terms) - sp.Add(*varying), part.func(sp.Add(*varying), *exponent))
        elif len(terms) > 1:
            for term in terms:
                weight = sp.Mul(*(f for f in sp.Mul.make_args(term) if not f.free_symbols & states))
                yield Degeneracy(part, weight, part.func(sp.Add(*terms) - term, *exponent))

    parts = sp.ordered(sp.Tuple(*rates).atoms(sp.Pow, sp.log))
    candidates = [found for part in parts if part.args[0].free_symbols & states for found in of(part)]
    candidates += _undamped(rates)
    return tuple(found for found in candidates if set() < found.critical.free_symbols <= parameters)


def _undamped(rates: Sequence[sp.Expr]) -> Iterator[Degeneracy]:
    """exp(-c s) over a window has the mass (1 - exp(-c h))/c, which is 0/0 at c = 0."""
    for memory in sp.ordered(sp.Tuple(*rates).atoms(Memory)):
        for wave in sp.ordered(memory.integrand.atoms(sp.exp)) if memory.upper != sp.oo else ():
            rate = -wave.exp.diff(AGE)
            special = memory.xreplace({wave: wave.xreplace({AGE: sp.S.Zero})})
            yield Degeneracy(memory, rate, special)
