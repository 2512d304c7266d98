"""A block's determinant in irreducible factors, by exact arithmetic.

This takes out what no test in ball arithmetic can handle: repeated factors, and roots that stay at 0.
Whatever in an entry is not a rational number becomes a letter, so the factors hold at every delay.
"""

from __future__ import annotations

import math
from collections.abc import Mapping

import sympy as sp
from flint import arb, arb_poly, fmpq, fmpq_poly

from tauzero.characteristic.crossings.branch.motion import Motion, Moving
from tauzero.characteristic.crossings.proof.piece import Form, Piece, Polynomials
from tauzero.symbolic.linear.determinant import Exponents, Lettered

_MAX_MONOMIALS = 5_000  # that the letters could form in the determinant


def irreducible_pieces(form: Form, motion: Motion, multiplicity: int) -> list[Piece] | None:
    """The factors of a block that occurs `multiplicity` times; None if it has too many letters."""
    matrix = Lettered([(b, i, j, part) for b, i, j, a in form.entries for part in sp.Add.make_args(a)])
    if math.comb(form.size + len(matrix.letters), form.size) > _MAX_MONOMIALS:
        return None
    if (whole := matrix.determinant()) is None:
        raise form.too_full()
    pieces = []
    for part, count in whole.factor()[1]:
        # The monomials are in lexical order with lambda first, so this makes the factor monic in lambda.
        monomials = list(matrix.coefficients(part / part.leading_coefficient()))
        rows = {b[1:]: [sp.S.Zero] * (int(part.degrees()[0]) + 1) for b, _ in monomials}
        for b, coefficient in monomials:
            rows[b[1:]][b[0]] += coefficient
        pieces.append(_piece(form, motion, rows, multiplicity * count))
    return pieces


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
