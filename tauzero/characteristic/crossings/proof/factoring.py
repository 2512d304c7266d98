"""A block's determinant in irreducible factors, by exact arithmetic.

This takes out what no test in ball arithmetic can handle: repeated factors, and roots that stay at 0.
Whatever in an entry is not a rational number becomes a letter, so the factors hold at every delay.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import sympy as sp
from flint import arb, arb_poly, fmpq, fmpq_mpoly_ctx, fmpq_poly

from tauzero.characteristic.crossings.branch.motion import Motion, Moving
from tauzero.characteristic.crossings.proof.piece import Exponents, Form, Piece, Polynomials, determinant

_MAX_MONOMIALS = 5_000  # that the letters could form in the determinant


def is_rational(form: Form) -> bool:
    return all(entry.is_Rational for *_, entry in form.entries)


def irreducible_pieces(form: Form, motion: Motion, multiplicity: int) -> list[Piece] | None:
    """The factors of a block that occurs `multiplicity` times; None if it has too many letters."""
    split: list[tuple[Any, ...]] = [
        (exponents, row, column, *term.as_coeff_Mul(rational=True))
        for exponents, row, column, entry in form.entries
        for term in sp.Add.make_args(entry)
    ]
    letters = list(dict.fromkeys(letter for *_, letter in split if letter != 1))
    if math.comb(form.size + len(letters), form.size) > _MAX_MONOMIALS:
        return None
    ring = fmpq_mpoly_ctx.get(("x", 1 + len(form.terms) + len(letters)))
    rows = [{row: ring.gen(0)} for row in range(form.size)]
    for exponents, row, column, number, letter in split:
        monomial = (0, *exponents, *(int(letter == other) for other in letters))
        rows[row][column] = rows[row].get(column, 0) - ring.from_dict({monomial: fmpq(number.p, number.q)})
    return [
        _piece(form, motion, _coefficients(part.to_dict(), letters), multiplicity * power)
        for part, power in determinant(rows).factor()[1]
    ]


def _coefficients(
    monomials: Mapping[Sequence[int], fmpq], letters: Sequence[sp.Expr]
) -> dict[Exponents, list[sp.Expr]]:
    """The coefficients of each P_b, ascending, scaled so that the highest power of lambda has 1."""
    top = max(monomials, key=lambda exponents: exponents[0])
    rows: dict[Exponents, list[sp.Expr]] = defaultdict(lambda: [sp.S.Zero] * (int(top[0]) + 1))
    for exponents, coefficient in monomials.items():
        power, *others = map(int, exponents)
        terms = len(others) - len(letters)
        number = coefficient / monomials[top]
        product = sp.Mul(*(letter**k for letter, k in zip(letters, others[terms:], strict=True)))
        rows[tuple(others[:terms])][power] += sp.Rational(int(number.p), int(number.q)) * product
    return rows


def _piece(form: Form, motion: Motion, rows: Mapping[Exponents, list[sp.Expr]], multiplicity: int) -> Piece:
    flat = [coefficient for row in rows.values() for coefficient in row]
    if all(coefficient.is_Rational for coefficient in flat):
        exact = {b: fmpq_poly([fmpq(c.p, c.q) for c in row]) for b, row in rows.items()}
        fixed = {b: (arb_poly(polynomial), arb_poly()) for b, polynomial in exact.items()}
        return Piece(form, lambda _: fixed, multiplicity, exact)
    moving = {b: Moving(row, motion) for b, row in rows.items()}

    def polynomials(tau: arb) -> Polynomials:
        pairs = {b: row.over(row.relevant(tau)) for b, row in moving.items()}
        return {b: (arb_poly([v for v, _ in row]), arb_poly([s for _, s in row])) for b, row in pairs.items()}

    return Piece(form, polynomials, multiplicity)
