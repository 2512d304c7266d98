"""A factor of the characteristic function, multiplied out: F = sum_b P_b(lambda) prod_k g_k^(b_k)."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp
from flint import arb, arb_poly, fmpq_poly

from tauzero.characteristic.crossings.branch.factor import Factor
from tauzero.symbolic.evaluation.balls import EnclosureError
from tauzero.symbolic.linear.determinant import Exponents, Monomial
from tauzero.symbolic.linear.operator import LAMBDA, ONE, SpectralTerm

Polynomials = Mapping[Exponents, tuple[arb_poly, arb_poly]]
"""Each polynomial P_b and its derivative by the parameter."""


@dataclass(frozen=True)
class Form:
    """A block at the model's exact values, with its entries in the parameter and the unknown states alone."""

    size: int
    unit: sp.Expr
    terms: tuple[SpectralTerm, ...]
    """The variables g_k of F. Lags that are all multiples of one lag need one term only."""
    powers: tuple[int, ...]
    """For each term, its lag's multiple of `unit` times the parameter."""
    entries: tuple[Monomial, ...]
    is_commensurate: bool
    """Whether the one term is exp(-lambda unit tau)."""

    @classmethod
    def of(cls, factor: Factor) -> Form:
        """Putting the equilibrium's formulas in lets a survival factor cancel, which balls alone never do."""
        block, branch = factor.block, factor.branch
        if any(term.kernels or term.shape.has(sp.I) for term in block.terms):
            raise EnclosureError("a kernel is neither a polynomial nor a Gamma density.")
        values, formulas = branch.fixed, branch.equilibrium.formulas
        known = values | {s: formulas[s].xreplace(values) for s in block.entry_symbols if s in formulas}
        lag = factor.unit * branch.parameter
        commensurate = any(factor.powers) and all(
            term.is_discrete and term.lag.xreplace(values) == power * lag
            for term, power in zip(block.terms, factor.powers, strict=True)
        )
        delayed = [k for k, term in enumerate(block.terms) if term not in (ONE, LAMBDA)]
        monomials = [
            (int(term == LAMBDA), *([factor.powers[k]] if commensurate else [int(k == j) for j in delayed]))
            for k, term in enumerate(block.terms)
        ]
        entries = tuple(
            (monomials[k], i, j, entry.xreplace(known)) for (k, i, j), entry in block.entries.items()
        )
        if commensurate:
            return cls(factor.size, factor.unit, (SpectralTerm(lag),), (1,), entries, True)
        terms, powers = tuple(block.terms[k] for k in delayed), tuple(factor.powers[k] for k in delayed)
        return cls(factor.size, factor.unit, terms, powers, entries, False)

    def too_full(self) -> EnclosureError:
        return EnclosureError(f"a block of {self.size} states is too full to be multiplied out.")


@dataclass(frozen=True)
class Piece:
    """A factor of a block's determinant, monic in lambda, that occurs `multiplicity` times."""

    form: Form
    polynomials: Callable[[arb], Polynomials]
    """Enclosures for all values of the parameter in a ball."""
    multiplicity: int
    exact: Mapping[Exponents, fmpq_poly] | None = None
    """The P_b, where they are fixed and rational."""


def on_axis(a: Any, b: Any) -> Any:
    """Re(a(i omega) conj(b(i omega))) as a polynomial in omega^2, for two real polynomials of one type."""
    make = type(a)
    left, right = ([-c if j % 4 > 1 else c for j, c in enumerate(p.coeffs())] for p in (a, b))
    return make(left[::2]) * make(right[::2]) + make([0, 1]) * make(left[1::2]) * make(right[1::2])
