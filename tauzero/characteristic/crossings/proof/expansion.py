"""A block's determinant with balls for coefficients.

The determinant of a matrix of wide balls is far too wide. So the coefficients of lambda and of the terms are
enclosed first, once for each interval of the parameter, by the mean value form.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from operator import mul

from flint import arb, arb_poly

from tauzero.characteristic.crossings.branch.motion import Motion, Moving, remembered, tightened
from tauzero.characteristic.crossings.proof.piece import Form, Polynomials
from tauzero.symbolic.evaluation.balls import EnclosureError
from tauzero.symbolic.linear.determinant import Exponents, by_minors

_MAX_LENGTH = 20_000  # monomials that the determinant could have


@dataclass(frozen=True)
class _Dual:
    """A polynomial and its derivative by the parameter."""

    value: arb_poly
    slope: arb_poly

    def __add__(self, other: _Dual) -> _Dual:
        return _Dual(self.value + other.value, self.slope + other.slope)

    def __neg__(self) -> _Dual:
        return _Dual(-self.value, -self.slope)

    def __mul__(self, other: _Dual) -> _Dual:
        return _Dual(self.value * other.value, self.value * other.slope + self.slope * other.value)


class Expansion:
    """Monomials in lambda and the terms are packed into powers of one variable (Kronecker's substitution)."""

    def __init__(self, form: Form, motion: Motion) -> None:
        self.form = form
        degrees = map(self._degree, range(1 + len(form.terms)))
        self._strides = list(accumulate((degree + 1 for degree in degrees), mul, initial=1))
        if self._strides[-1] > _MAX_LENGTH:
            raise EnclosureError("the characteristic function has too many terms to be multiplied out.")
        self._entries = Moving([entry for *_, entry in form.entries], motion)
        self._over = remembered(self._enclosed)

    def polynomials(self, tau: arb) -> Polynomials:
        return self._over(self._entries.relevant(tau))

    def _degree(self, variable: int) -> int:
        """A bound on the determinant's degree in one variable: the sum over the rows, or over the columns."""
        rows: dict[int, int] = defaultdict(int)
        columns: dict[int, int] = defaultdict(int)
        for exponents, row, column, _ in self.form.entries:
            rows[row] = max(rows[row], exponents[variable])
            columns[column] = max(columns[column], exponents[variable])
        return min(sum(rows.values()), sum(columns.values()))

    def _enclosed(self, tau: arb) -> Polynomials:
        cells = []
        for (exponents, i, j, _), balls in zip(self.form.entries, self._entries.over(tau), strict=True):
            padding = [0] * sum(map(mul, exponents, self._strides))
            cells.append((i, j, -_Dual(*(arb_poly([*padding, ball]) for ball in balls))))
        if (whole := by_minors(cells)) is None:
            raise self.form.too_full()
        direct, changes = self._unpacked(whole.value.coeffs()), self._unpacked(whole.slope.coeffs())
        centre, offset, found = {} if tau.is_exact() else self.polynomials(tau.mid()), tau - tau.mid(), {}
        for b in {*direct, *changes}:
            values, change = direct.get(b, []), arb_poly(changes.get(b, []))
            if b in centre:
                values = [tightened(v, centre[b][0][j], change[j], offset) for j, v in enumerate(values)]
            found[b] = arb_poly(values), change
        return found

    def _unpacked(self, coefficients: Sequence[arb]) -> dict[Exponents, list[arb]]:
        width, rows = self.form.size + 1, {}
        for start in range(0, len(coefficients), width):
            row = list(coefficients[start : start + width])
            if not all(coefficient.is_zero() for coefficient in row):
                rows[tuple(start % above // stride for stride, above in pairwise(self._strides[1:]))] = row
        return rows
