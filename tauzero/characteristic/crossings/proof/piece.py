"""A factor of the characteristic function, multiplied out: F = sum_b P_b(lambda) prod_k term_k^(b_k)."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp
from flint import arb, arb_poly, fmpq_poly

from tauzero.characteristic.crossings.branch.factor import Factor
from tauzero.characteristic.crossings.branch.terms import SpectralTerm
from tauzero.symbolic.evaluation.balls import EnclosureError

Exponents = tuple[int, ...]
Polynomials = Mapping[Exponents, tuple[arb_poly, arb_poly]]
"""Each polynomial P_b and its derivative by the parameter."""

_MAX_PRODUCTS = 300_000  # in the expansion by minors: a full block of 15 states, or a much larger sparse one


@dataclass(frozen=True)
class Form:
    """A block at the model's exact values, with its entries in the parameter and the unknown states alone."""

    size: int
    unit: sp.Expr
    terms: tuple[SpectralTerm, ...]
    """The variables of F. Lags that are all multiples of one lag need one term only."""
    powers: tuple[int, ...]
    """For each term, its lag's multiple of `unit` times the parameter."""
    entries: tuple[tuple[Exponents, int, int, sp.Expr], ...]
    """Each term of the matrix: its powers of the terms, row, column and coefficient."""
    is_commensurate: bool
    """Whether the one term is exp(-lambda unit tau)."""

    @classmethod
    def of(cls, factor: Factor) -> Form:
        """Putting the equilibrium's formulas in lets a survival factor cancel, which balls alone never do."""
        block, branch = factor.block, factor.branch
        if any(term.kernel or term.shape.has(sp.I) for term in block.terms):
            raise EnclosureError("a kernel is neither a polynomial nor a Gamma density.")
        values, formulas = branch.fixed, branch.equilibrium.formulas
        known = values | {s: formulas[s].xreplace(values) for s in block.entry_symbols if s in formulas}
        lag = factor.unit * branch.parameter
        commensurate = any(factor.powers) and all(
            term.is_discrete and term.lag.xreplace(values) == power * lag
            for term, power in zip(block.terms, factor.powers, strict=True)
        )
        count = len(block.terms)
        monomials = [
            (factor.powers[k],) if commensurate else tuple(int(k == j) for j in range(1, count))
            for k in range(count)
        ]
        entries = tuple(
            (monomials[k], i, j, entry.xreplace(known)) for (k, i, j), entry in block.entries.items()
        )
        terms, powers = ((SpectralTerm(lag),), (1,)) if commensurate else (block.terms[1:], factor.powers[1:])
        return cls(block.size, factor.unit, terms, powers, entries, commensurate)


@dataclass(frozen=True)
class Piece:
    """A factor of a block's determinant, monic in lambda, that occurs `multiplicity` times."""

    form: Form
    polynomials: Callable[[arb], Polynomials]
    """Enclosures for all values of the parameter in a ball."""
    multiplicity: int
    exact: Mapping[Exponents, fmpq_poly] | None = None
    """The P_b, where they are fixed and rational."""


def determinant(rows: Sequence[Mapping[int, Any]]) -> Any:
    """Of a sparse matrix over any ring, by minors. It never divides, and makes no term only to cancel it."""
    last_use = {column: index for index, row in enumerate(rows) for column in row}
    minors = {1 << column: entry for column, entry in rows[0].items()}
    products = 0
    for index, row in enumerate(rows[1:], 1):
        needed = sum(1 << column for column, last in last_use.items() if last <= index)
        larger: dict[int, Any] = {}
        products += len(minors) * len(row) // 2
        if products > _MAX_PRODUCTS:
            raise EnclosureError(f"a block of {len(rows)} states is too full to be multiplied out.")
        for used, minor in minors.items():
            for column, entry in row.items():
                columns = used | 1 << column
                if columns != used and columns & needed == needed:
                    term = -(entry * minor) if (used >> column).bit_count() % 2 else entry * minor
                    larger[columns] = larger[columns] + term if columns in larger else term
        minors = larger
    return minors[(1 << len(rows)) - 1]


def on_axis(a: Any, b: Any) -> Any:
    """Re(a(i omega) conj(b(i omega))) as a polynomial in omega^2, for two real polynomials of one type."""
    make = type(a)
    left, right = ([-c if j % 4 > 1 else c for j, c in enumerate(p.coeffs())] for p in (a, b))
    return make(left[::2]) * make(right[::2]) + make([0, 1]) * make(left[1::2]) * make(right[1::2])
