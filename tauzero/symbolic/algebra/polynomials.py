"""SymPy expressions as FLINT polynomials, with a bound on every operation.

Whatever is not rational, such as exp(-d tau), sqrt(x) or f(I), is a variable of its own. An operation that
would exceed the ring's allowance raises `TooLarge` before it starts. The allowance counts terms, not seconds,
so that the same input always gives the same result.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_mpoly_ctx

Poly = Any  # flint.fmpq_mpoly, which ships no usable type
Fraction = tuple[Poly, Poly]

_MAX_POWER = 64  # a higher power is a variable of its own
_MAX_MULTIPLE = 6  # exp(k x) is exp(x)^k up to this k
_MAX_GENERATORS = 1_000
_MAX_DEGREE = 200  # of a polynomial to be factored
_MAX_BITS = 50_000  # of its leading coefficient
_BITS_PER_TERM = 128  # a longer coefficient counts as several terms
_DEGREE_PER_TERM = 16  # and so does a term of high degree
_SPARE = 32  # room for the variables that substitution creates
_PRODUCTS_PER_TERM = 100  # a product of two terms costs about this much less than factoring one


class TooLarge(Exception):
    """An operation would exceed the allowance of its ring."""


@dataclass(frozen=True)
class Allowance:
    """The most `terms` that one polynomial may have, and the most `work`, in terms factored, in all."""

    terms: int
    work: int


class Ring:
    """Polynomials over the rationals in `generators`, a list of SymPy expressions that grows as needed."""

    def __init__(
        self,
        expressions: Iterable[sp.Expr],
        allowance: Allowance,
        is_opaque: Callable[[sp.Expr], bool] | None = None,
    ) -> None:
        """`expressions` set the room for generators. What `is_opaque` is always a generator."""
        self._is_opaque = is_opaque
        parts = set().union(*(e.atoms(sp.Symbol, sp.Function, sp.Pow) for e in expressions))
        needed = sum(not (part.is_Pow and part.exp.is_Integer) for part in parts)
        capacity = min(_MAX_GENERATORS, 16 * ((needed + _SPARE) // 16))  # FLINT keeps each context for good
        self._context = fmpq_mpoly_ctx.get(("g", capacity), "lex")
        self._indices: dict[sp.Expr, int] = {}
        self._fractions: dict[sp.Expr, Fraction] = {}
        self._allowance, self._spent = allowance, 0.0
        self.generators: list[sp.Expr] = []
        self.one = self._context.constant(1)

    def renewed(self, allowance: Allowance) -> Ring:
        """A ring that takes this one's polynomials, with an allowance of its own."""
        other = Ring((), allowance, self._is_opaque)
        other._context, other.one = self._context, self.one
        other._indices, other.generators = dict(self._indices), list(self.generators)
        return other

    def index(self, generator: sp.Expr) -> int:
        if generator not in self._indices:
            if len(self.generators) == self._context.nvars():
                raise TooLarge
            self._indices[generator] = len(self.generators)
            self.generators.append(generator)
        return self._indices[generator]

    def variable(self, generator: sp.Expr) -> Poly:
        return self._context.gen(self.index(generator))

    def fraction(self, expression: sp.Expr) -> Fraction:
        """Numerator and denominator, without a common factor."""
        if expression not in self._fractions:
            self._fractions[expression] = self._convert(expression)
        return self._fractions[expression]

    def expression(self, polynomial: Poly, images: Mapping[sp.Expr, sp.Expr] | None = None) -> sp.Expr:
        """The polynomial multiplied out, with any `images` in place of their generators."""
        bases = (
            [images.get(generator, generator) for generator in self.generators] if images else self.generators
        )
        return sp.Add(
            *(
                sp.Mul(rational(coefficient), *(bases[index] ** power for index, power in powers))
                for coefficient, powers in terms(polynomial)
            )
        )

    def product(self, *polynomials: Poly) -> Poly:
        total = self.one
        for polynomial in polynomials:
            size = len(total) * len(polynomial) / _PRODUCTS_PER_TERM
            if size > self._allowance.terms:
                raise TooLarge
            self._spend(size)
            total = total * polynomial
        return total

    def power(self, polynomial: Poly, exponent: int) -> Poly:
        return polynomial**exponent if len(polynomial) <= 1 else self.product(*[polynomial] * exponent)

    def factored(self, polynomial: Poly) -> tuple[fmpq, list[tuple[Poly, int]]]:
        """The constant, and the irreducible factors with their multiplicities."""
        self._admit(polynomial)
        constant, factors = polynomial.factor()
        return constant, [(factor, int(multiplicity)) for factor, multiplicity in factors]

    def reduced(self, numerator: Poly, denominator: Poly) -> Fraction:
        if not denominator.is_constant():
            self._admit(numerator)
            self._admit(denominator)
            common = numerator.gcd(denominator)
            numerator, denominator = numerator / common, denominator / common
        leading = denominator.leading_coefficient()
        return numerator / leading, denominator / leading

    def coefficients(self, polynomial: Poly, index: int) -> list[Poly]:
        """The coefficients of the powers of one generator, from the constant up."""
        found = []
        while not polynomial.is_zero():
            found.append(polynomial.subs({index: 0}))
            polynomial = (polynomial - found[-1]) / self._context.gen(index)
        return found

    def substituted(self, polynomial: Poly, index: int, value: Fraction) -> Fraction:
        """The polynomial with `value` for one generator; the fraction is not reduced."""
        *lower, total = self.coefficients(polynomial, index) or [polynomial]
        denominator = self.one
        for coefficient in reversed(lower):
            denominator = self.product(denominator, value[1])
            total = self.product(total, value[0]) + self.product(coefficient, denominator)
        return total, denominator

    def monomials(self, polynomial: Poly) -> list[Poly]:
        return [self._context.term(coefficient, powers) for powers, coefficient in polynomial.terms()]

    def _admit(self, polynomial: Poly) -> None:
        if len(polynomial) > self._allowance.terms or polynomial.total_degree() > _MAX_DEGREE:
            raise TooLarge
        bits, degree = polynomial.leading_coefficient().height_bits(), max(0, int(polynomial.total_degree()))
        if bits > _MAX_BITS:
            raise TooLarge
        self._spend((len(polynomial) + 1) * (1 + bits // _BITS_PER_TERM + degree // _DEGREE_PER_TERM))

    def _spend(self, work: float) -> None:
        self._spent += work
        if self._spent > self._allowance.work:
            raise TooLarge

    def _convert(self, expression: sp.Expr) -> Fraction:
        if expression.is_Rational:
            return self.one * fmpq(expression.p, expression.q), self.one
        if expression.is_Add:
            return self.sum([self.fraction(term) for term in expression.args])
        if expression.is_Mul:
            return self._product([self.fraction(factor) for factor in expression.args])
        base, exponent = expression.as_base_exp()
        if exponent == 1 or (self._is_opaque and self._is_opaque(expression)):
            return self.variable(expression), self.one
        if exponent.is_Integer and abs(exponent) <= _MAX_POWER:
            return self._raised(self.fraction(base), int(exponent))
        summands = sp.Add.make_args(exponent)
        divides = len(summands) > 1 and any(term.could_extract_minus_sign() for term in summands)
        if base == 0 or (divides and not base.is_number):  # x^(n - 1) is defined at 0, and x^n / x is not
            return self.variable(expression), self.one
        return self._product([self._power(base, term) for term in summands])

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Fraction:
        """base^exponent as a whole power of one generator, which relates exp(2 x) to exp(-x)."""
        multiple, rest = exponent.as_coeff_Mul(rational=True)
        if exponent.is_Integer and abs(exponent) <= _MAX_POWER:
            return self._raised(self.fraction(base), int(exponent))
        whole = multiple.p if abs(multiple.p) <= _MAX_MULTIPLE else int(sp.sign(multiple))
        if base == sp.E:
            whole = -whole  # models mostly hold decaying exponentials
        generator = base ** (multiple / whole * rest)
        if generator.as_base_exp()[0] != base:
            return self.variable(base**exponent), self.one
        return self._raised((self.variable(generator), self.one), whole)

    def _raised(self, fraction: Fraction, exponent: int) -> Fraction:
        numerator, denominator = fraction if exponent >= 0 else fraction[::-1]
        if denominator.is_zero():
            return self.variable(sp.zoo), self.one
        return self.power(numerator, abs(exponent)), self.power(denominator, abs(exponent))

    def _product(self, fractions: Sequence[Fraction]) -> Fraction:
        numerators, denominators = zip(*fractions, strict=True)
        return self.reduced(self.product(*numerators), self.product(*denominators))

    def sum(self, fractions: Sequence[Fraction]) -> Fraction:
        numerator, denominator = fractions[0]
        for top, bottom in fractions[1:]:
            if bottom == denominator:
                numerator = numerator + top
                continue
            theirs, ours = self.reduced(bottom, denominator)
            numerator = self.product(numerator, theirs) + self.product(top, ours)
            denominator = self.product(denominator, theirs)
        return self.reduced(numerator, denominator)


def rational(number: fmpq) -> sp.Rational:
    return sp.Rational(int(number.p), int(number.q))


def degrees(polynomial: Poly) -> dict[int, int]:
    """The degree in each generator that occurs, by index."""
    return {index: int(degree) for index, degree in enumerate(polynomial.degrees()) if degree > 0}


def terms(polynomial: Poly) -> list[tuple[fmpq, list[tuple[int, int]]]]:
    """Each term as its coefficient and its (generator, power) pairs."""
    used = degrees(polynomial)
    return [
        (coefficient, [(index, int(powers[index])) for index in used if powers[index]])
        for powers, coefficient in polynomial.terms()
    ]


def size(expression: sp.Expr, limit: float = math.inf) -> int:
    """The number of symbols and numbers that it takes to write `expression`; counting stops past `limit`."""
    count, pending = 0, [expression]
    while pending and count <= limit:
        part = pending.pop()
        count += not part.args and part != -1
        pending += part.args
    return count
