"""An expression as a linear combination of products of states."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

import sympy as sp

from tauzero.symbolic.atoms import Lag

_MAX_TERMS = 2_000  # that an expression is multiplied out to

Row = Mapping[sp.Expr, sp.Expr]
"""The coefficient of each part. The parts hold the states, and the coefficients none."""


def as_row(expression: sp.Expr, states: frozenset[sp.Symbol]) -> Row:
    return collected(summands(expression, states))


def collected(pairs: Iterable[tuple[sp.Expr, sp.Expr]]) -> Row:
    """The row of these pairs of a part and its coefficient."""
    row: dict[sp.Expr, sp.Expr] = {}
    for part, coefficient in pairs:
        row[part] = row[part] + coefficient if part in row else coefficient
    return row


def summands(
    expression: sp.Expr, states: frozenset[sp.Symbol], most: float = _MAX_TERMS
) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """The part and the coefficient of each term, with the sums that hold states multiplied out to `most`."""
    pending, made = list(sp.Add.make_args(expression)), 0
    while pending:
        factors = sp.Mul.make_args(pending.pop())
        is_scaled = len(factors) == 2 and factors[0].is_Number
        if is_scaled and (factors[1] in states or isinstance(factors[1], Lag)):
            yield factors[1], factors[0]
            continue
        varying = [factor for factor in factors if not states.isdisjoint(factor.free_symbols)]
        inner = next((factor for factor in varying if factor.is_Add), None)
        if inner is None or made > most:
            yield sp.Mul(*varying), sp.Mul(*(factor for factor in factors if factor not in varying))
        else:
            rest = sp.Mul(*(factor for factor in factors if factor is not inner))
            pending += [rest * term for term in inner.args]
            made += len(inner.args)
