"""Simplification that cannot hang.

Each function works on the rational structure of an expression with FLINT, within a fixed allowance. It
treats exp, roots, abstract functions and integrals as variables. Too large an input comes back unchanged.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import sympy as sp

from tauzero.symbolic.algebra.polynomials import (
    Allowance,
    Fraction,
    Poly,
    Ring,
    TooLarge,
    degrees,
    rational,
    size,
)

ALLOWANCE = Allowance(terms=2_000, work=60_000)
"""A few tenths of a second at worst."""

_MAX_SIZE = 20_000  # of an expression that is looked at at all


def fraction(expression: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """Numerator and denominator, multiplied out and without a common factor."""
    pair = _through_ring(expression, lambda ring, parts: sp.Tuple(*map(ring.expression, parts)))
    return tuple(pair) if isinstance(pair, sp.Tuple) else sp.fraction(expression)


def cancel(expression: sp.Expr) -> sp.Expr:
    """One fraction in lowest terms."""
    numerator, denominator = fraction(expression)
    return numerator / denominator


def expand(expression: sp.Expr) -> sp.Expr:
    """A sum of products, each over the common denominator."""

    def spread(ring: Ring, parts: Fraction) -> sp.Expr:
        denominator = _factored(ring, parts[1], ring.expression)
        return sp.Add(*(term / denominator for term in sp.Add.make_args(ring.expression(parts[0]))))

    return _through_ring(expression, spread)


def factor(expression: sp.Expr) -> sp.Expr:
    """A quotient of irreducible polynomials, each multiplied out."""
    return _through_ring(expression, lambda ring, parts: _quotient(ring, parts, ring.expression))


def simplify(expression: sp.Expr) -> sp.Expr:
    """The shorter of `expression` and its factored form, with the terms of each factor grouped."""
    return min(_through_ring(expression, compact), expression, key=lambda form: size(form, _MAX_SIZE))


def is_zero(expression: sp.Expr) -> bool:
    """True only where `expression` is proved to vanish identically."""
    return bool(_through_ring(expression, lambda _, parts: sp.Integer(len(parts[0]))) == 0)


def sign(expression: sp.Expr) -> int | None:
    """The sign where every symbol is positive, if the signs of the terms show it; otherwise None."""
    evident = evident_sign(expression)
    return evident_sign(factor(expression)) if evident is None else evident


def evident_sign(expression: sp.Expr) -> int | None:
    """`sign` of the expression as it is written."""
    if expression.is_Rational:
        return (expression.p > 0) - (expression.p < 0)
    if expression.is_Symbol or expression.is_NumberSymbol or isinstance(expression, sp.exp):
        return 1
    signs = [evident_sign(part) for part in expression.args]
    if expression.is_Pow:
        if expression.exp.is_odd:
            return signs[0]
        return 1 if signs[0] == 1 or expression.exp.is_even else None
    if expression.is_Add or isinstance(expression, sp.Min | sp.Max | sp.tanh | sp.sinh | sp.atan):
        return signs[0] if len(set(signs)) == 1 else None
    if expression.is_Mul and None not in signs:
        return 0 if 0 in signs else (-1) ** signs.count(-1)
    return 1 if isinstance(expression, sp.gamma) and signs == [1] else None


def zero_powers(expression: sp.Expr, negative: frozenset[sp.Symbol] = frozenset()) -> sp.Expr:
    """`expression` with 0^n as 0 where n is positive, taking every symbol but the `negative` ones to be."""
    powers = [p for p in expression.atoms(sp.Pow) if p.base == 0 and negative.isdisjoint(p.free_symbols)]
    return expression.xreplace({power: sp.S.Zero for power in powers if sign(power.exp) == 1})


def compact(ring: Ring, parts: Fraction) -> sp.Expr:
    """A fraction of `ring` as a paper would print it: beta Lambda - mu (mu + gamma), not three products."""
    return _quotient(ring, parts, lambda polynomial: _grouped(ring, polynomial))


def _through_ring(expression: sp.Expr, finish: Callable[[Ring, Fraction], sp.Expr]) -> sp.Expr:
    expression = sp.sympify(expression, strict=True)
    if expression.is_Atom or size(expression, _MAX_SIZE) > _MAX_SIZE:
        return expression
    try:
        ring = Ring([expression], ALLOWANCE)
        return finish(ring, ring.fraction(expression))
    except TooLarge:
        return expression


def _quotient(ring: Ring, parts: Fraction, write: Callable[[Poly], sp.Expr]) -> sp.Expr:
    factors = [*_factors(ring, parts[0], write), *(1 / factor for factor in _factors(ring, parts[1], write))]
    return _signed_product(factors)


def _factored(ring: Ring, polynomial: Poly, write: Callable[[Poly], sp.Expr]) -> sp.Expr:
    return sp.Mul(*_factors(ring, polynomial, write))


def _factors(ring: Ring, polynomial: Poly, write: Callable[[Poly], sp.Expr]) -> list[sp.Expr]:
    constant, factors = ring.factored(polynomial)
    written = []
    for factor, multiplicity in factors:
        *others, last = factor.coeffs()
        ends_in_number = not any(factor.monomial(len(others)))  # 1 - p, not p - 1
        if 2 * sum(number < 0 for number in (*others, last)) + (ends_in_number and last < 0) > len(factor):
            factor, constant = -factor, constant * (-1) ** multiplicity
        written.append(write(factor) ** multiplicity)
    return [rational(constant), *written]


def _signed_product(factors: list[sp.Expr]) -> sp.Expr:
    """The product, with a minus sign taken into a factor that is a difference anyway."""
    product = sp.Mul(*factors)
    if not (product.is_Mul and product.args[0].is_negative and product.args[0].is_Rational):
        return product
    differences = [
        part
        for part in product.args
        if part.as_base_exp()[0].is_Add and part.as_base_exp()[1] in (1, -1) and evident_sign(part) is None
    ]
    if not differences:
        return product
    chosen = min(differences, key=lambda part: part.is_Pow)
    base, exponent = chosen.as_base_exp()
    return sp.Mul(
        -product.args[0], (-base) ** exponent, *(part for part in product.args[1:] if part != chosen)
    )


def _grouped(ring: Ring, polynomial: Poly) -> sp.Expr:
    """An irreducible polynomial as a short sum of products: each split is chosen greedily."""
    if len(polynomial) <= 2 or polynomial.total_degree() == 1:
        return ring.expression(polynomial)
    try:
        parts = min(_splits(ring, polynomial), key=lambda split: sum(_weight(ring, part) for part in split))
        return sp.Add(*(_factored(ring, part, lambda factor: _grouped(ring, factor)) for part in parts))
    except TooLarge:
        return ring.expression(polynomial)


def _splits(ring: Ring, polynomial: Poly) -> Iterator[list[Poly]]:
    """Ways to write the polynomial as a sum: gains and losses, or by the powers of one generator."""
    gains = sum((term for term in ring.monomials(polynomial) if term.leading_coefficient() > 0), 0 * ring.one)
    if 0 < len(gains) < len(polynomial):
        yield [gains, polynomial - gains]
    for index in degrees(polynomial):
        variable = ring.variable(ring.generators[index])
        coefficients = enumerate(ring.coefficients(polynomial, index))
        yield [
            coefficient * variable**power for power, coefficient in coefficients if not coefficient.is_zero()
        ]


def _weight(ring: Ring, polynomial: Poly) -> int:
    """An estimate of the length of the factored polynomial."""
    return sum(len(factor) * int(factor.total_degree()) for factor, _ in ring.factored(polynomial)[1])
