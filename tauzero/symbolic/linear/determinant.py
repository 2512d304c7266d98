"""The determinant of the characteristic matrix multiplied out, within a bound on its size."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from operator import mul
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from tauzero.symbolic.linear.linearisation import Entries, Linearisation
from tauzero.symbolic.linear.operator import LAMBDA, ONE, CharacteristicOperator, SpectralTerm
from tauzero.symbolic.linear.quasipolynomial import QuasiPolynomial

Exponents = tuple[int, ...]
Monomial = tuple[Exponents, int, int, sp.Expr]
"""The powers of lambda and of some spectral terms, a row, a column, and the entry of their matrix there."""

MAX_BLOCK = 12  # states; the expansion visits up to 2^n minors
_MAX_TERMS = 1_500  # products of entries in all minors of one size; a full 5 by 5 block without delay has 326
_MAX_PRODUCTS = 300_000  # of an entry and a minor: a full block of 15 states, or a much larger sparse one


def jacobians(linear: Linearisation) -> dict[SpectralTerm, Entries]:
    """Every matrix of the linearisation by its term, in the order in which they are printed."""
    parts = CharacteristicOperator.of(linear).parts
    return {term: parts[term] for term in sorted(parts, key=SpectralTerm.sort_key) if term != LAMBDA}


def determinant(linear: Linearisation, block: Sequence[int]) -> QuasiPolynomial | None:
    """The determinant of Delta on the states `block`, or None above the size bound."""
    if len(block) > MAX_BLOCK:
        return None
    operator = CharacteristicOperator.of(linear).restricted(block)
    if sum(len(part) for term, part in operator.parts.items() if not term.power) > _MAX_TERMS:
        return None
    terms = [term for term in operator.parts if term != ONE and term != LAMBDA]
    powers = {term: tuple(int(term == other) for other in (LAMBDA, *terms)) for term in operator.parts}
    matrix = Lettered([(powers[term], row, column, entry) for term, row, column, entry in operator])
    expanded = matrix.determinant(_MAX_TERMS)
    if expanded is None:
        return None
    return QuasiPolynomial.collect(
        (reduce(mul, (term for term, k in zip(terms, counts, strict=True) for _ in range(k)), ONE), power, c)
        for (power, *counts), c in matrix.coefficients(expanded)
    )


class Lettered:
    """Delta as a matrix of polynomials with rational coefficients, in which each entry is one letter.

    Entries that differ by a numerical factor share their letter, so a flow out of one compartment cancels
    against the same flow into another.
    """

    def __init__(self, monomials: Sequence[Monomial]) -> None:
        self._split = [(powers, i, j, *_number_and_rest(entry)) for powers, i, j, entry in monomials]
        self._variables = len(monomials[0][0])
        self.letters = list(dict.fromkeys(letter for *_, letter in self._split if letter != 1))

    def determinant(self, most_terms: int | None = None) -> fmpq_mpoly | None:
        """In lambda, the spectral terms and the letters, in that order; None where `by_minors` gives up."""
        ring = fmpq_mpoly_ctx.get(("x", self._variables + len(self.letters)))
        generator = dict(zip(self.letters, ring.gens()[self._variables :], strict=True))
        padding = (0,) * len(self.letters)
        cells = (
            (i, j, -ring.from_dict({powers + padding: fmpq(number.p, number.q)}) * generator.get(letter, 1))
            for powers, i, j, number, letter in self._split
        )
        return by_minors(cells, most_terms)

    def coefficients(self, polynomial: fmpq_mpoly) -> Iterator[tuple[Exponents, sp.Expr]]:
        """For each monomial, the powers of lambda and of the terms, and the rest with its letters put in."""
        for monomial, number in polynomial.terms():
            powers = tuple(map(int, monomial))
            entries = (x**k for x, k in zip(self.letters, powers[self._variables :], strict=True) if k)
            yield powers[: self._variables], sp.Mul(sp.Rational(int(number.p), int(number.q)), *entries)


def _number_and_rest(entry: sp.Expr) -> tuple[sp.Rational, sp.Expr]:
    number, rest = entry.as_coeff_Mul(rational=True)
    return (-number, -rest) if rest.could_extract_minus_sign() else (number, rest)


def by_minors(cells: Iterable[tuple[int, int, Any]], most_terms: int | None = None) -> Any:
    """The determinant of a sparse matrix over any ring, by Laplace's expansion; None if that is too long.

    `cells` add up to the matrix, and fill its diagonal. The expansion never divides, and makes no term only
    to cancel it. For polynomials, `most_terms` bounds the products of monomials in all minors of one size.
    """
    rows: dict[int, dict[int, Any]] = defaultdict(dict)
    for i, j, entry in cells:
        rows[i][j] = rows[i][j] + entry if j in rows[i] else entry
    last_use = {column: index for index in range(len(rows)) for column in rows[index]}
    minors = {1 << column: entry for column, entry in rows[0].items()}
    products = 0
    for index in range(1, len(rows)):
        needed = sum(1 << column for column, last in last_use.items() if last <= index)
        products += len(minors) * len(rows[index]) // 2
        if products > _MAX_PRODUCTS:
            return None
        larger: dict[int, Any] = {}
        room = most_terms or math.inf
        for used, minor in minors.items():
            for column, entry in rows[index].items():
                columns = used | 1 << column
                if columns != used and columns & needed == needed:
                    if most_terms and (room := room - len(entry) * len(minor)) < 0:
                        return None
                    term = -(entry * minor) if (used >> column).bit_count() % 2 else entry * minor
                    larger[columns] = larger[columns] + term if columns in larger else term
        minors = larger
    return minors[(1 << len(rows)) - 1]
