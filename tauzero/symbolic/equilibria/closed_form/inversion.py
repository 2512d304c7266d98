"""Closed forms for one equation: the inverse of a function, or the roots of a quadratic.

Each gives candidates: every real solution is among them, and one that is not real or is no solution at the
model's values is discarded there.
"""

from __future__ import annotations

import sympy as sp

from tauzero.core.limits import MAX_EXPONENT
from tauzero.symbolic.algebra import bounded

PERIODIC = (sp.sin, sp.cos, sp.tan)
"""Functions with infinitely many preimages, of which only those in one period are given."""


def preimages(function: sp.Expr, value: sp.Expr, variables: frozenset[sp.Symbol]) -> list[sp.Expr] | None:
    """What the argument of `function` may be where it takes `value`; None if it cannot be inverted."""
    if function.is_Pow:
        base, exponent = function.args
        if not base.free_symbols & variables:
            return [sp.log(value) / sp.log(base)] if base.is_number else None
        is_long = exponent.is_Rational and max(abs(exponent.p), exponent.q) > MAX_EXPONENT
        if exponent.free_symbols & variables or (is_long and abs(value.as_coeff_Mul()[0]) != 1):
            return None  # SymPy would work out 12^(1/9.654321) with integers of a million digits
        return _roots(value, exponent)
    inverses = {
        sp.exp: lambda y: [-sp.log(1 / y) if function.args[0].could_extract_minus_sign() else sp.log(y)],
        sp.log: lambda y: [sp.exp(y)],
        sp.tanh: lambda y: [sp.log(bounded.simplify((1 + y) / (1 - y))) / 2],
        sp.sinh: lambda y: [sp.log(y + sp.sqrt(y**2 + 1))],
        sp.cosh: lambda y: [sign * sp.log(y + sp.sqrt(y**2 - 1)) for sign in (1, -1)],
        sp.atan: lambda y: [sp.tan(y)],
        sp.asin: lambda y: [sp.sin(y)],
        sp.acos: lambda y: [sp.cos(y)],
        sp.sin: lambda y: [sp.asin(y), sp.pi - sp.asin(y)] if y != -1 else [-sp.pi / 2],
        sp.cos: lambda y: [sp.acos(y), -sp.acos(y)] if y != -1 else [sp.pi],
        sp.tan: lambda y: [sp.atan(y)],
    }
    inverse = inverses.get(function.func)
    return None if inverse is None else inverse(value)


def argument(function: sp.Expr, variables: frozenset[sp.Symbol]) -> sp.Expr:
    """The part of `function` that `preimages` solves for."""
    return next(part for part in function.args if part.free_symbols & variables)


def quadratic_roots(a: sp.Expr, b: sp.Expr, c: sp.Expr) -> list[sp.Expr]:
    """The roots of a x^2 + b x + c."""
    if bounded.sign(a) == -1:
        a, b, c = -a, bounded.simplify(-b), bounded.simplify(-c)
    radical = sp.sqrt(bounded.simplify(b**2 - sp.Mul(4, a, c)))
    # Both signs are taken anyway, and with |p| for p the two formulas would swap roots where p changes sign.
    radical = sp.Mul(*(f.args[0] if isinstance(f, sp.Abs) else f for f in sp.Mul.make_args(radical)))
    return [(-b + sign * radical) / (2 * a) for sign in (1, -1)]


def _roots(value: sp.Expr, exponent: sp.Expr) -> list[sp.Expr]:
    """A negative base is real only under a whole exponent, which a parameter may turn out to be."""
    if value == 0:
        return [sp.S.Zero]
    if bounded.evident_sign(exponent) == -1 or exponent.as_coeff_Add()[0] < 0:
        value, exponent = bounded.simplify(1 / value), -exponent
    roots = [value ** (1 / exponent)]
    if exponent.is_even is not False:
        roots.append(-roots[0])
    if exponent.is_odd is not False:
        roots.append(-(bounded.simplify(-value) ** (1 / exponent)))
    return roots
