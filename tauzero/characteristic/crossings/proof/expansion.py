"""A block's determinant, multiplied out: F = sum_b P_b(lambda) prod_k wave_k^(b_k), with P_b polynomials.

The determinant of a matrix of wide balls is far too wide, so the coefficients are enclosed first, once for each
interval of the parameter. Where they are rational numbers, F is also factored exactly, which takes out repeated
factors and zero roots.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from operator import mul
from typing import Any

import sympy as sp
from flint import arb, arb_poly, fmpq, fmpq_mpoly_ctx, fmpq_poly

from tauzero.characteristic.balls import EnclosureError
from tauzero.characteristic.crossings.factor import Factor
from tauzero.characteristic.crossings.proof.motion import Motion, key_of, tightened
from tauzero.characteristic.crossings.waves import Wave

Exponents = tuple[int, ...]
Terms = Mapping[Exponents, tuple[arb_poly, arb_poly]]
"""Each P_b and its derivative by the parameter."""

_MAX_LENGTH = 20_000  # monomials that the determinant could have
_MAX_PRODUCTS = 300_000  # in the expansion by minors: a full block of 15 states, or a sparse one of any size


@dataclass(frozen=True)
class Piece:
    """A factor of the characteristic function, monic in lambda, that occurs `multiplicity` times."""

    waves: tuple[Wave, ...]
    powers: tuple[int, ...]
    """For each wave, its lag's multiple of `unit` times the parameter."""
    unit: sp.Expr
    terms: Callable[[arb], Terms]
    multiplicity: int
    exact: Mapping[Exponents, fmpq_poly] | None = None

    @property
    def is_commensurate(self) -> bool:
        """Whether its one wave is exp(-lambda unit tau)."""
        return self.powers == (1,) and self.waves[0].is_discrete and (self.waves[0].lag / self.unit).is_Symbol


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
    """Monomials in lambda and the waves are packed into powers of one variable (Kronecker's substitution)."""

    def __init__(self, factor: Factor, motion: Motion) -> None:
        self.factor, self.motion, block = factor, motion, factor.block
        if any(wave.kernel or wave.shape.has(sp.I) for wave in block.waves):
            raise EnclosureError("a kernel is neither a polynomial nor a Gamma density.")
        self.waves, self.powers, self._monomials = _generators(factor)
        degrees = [self._degree(k) for k in range(len(self.waves))]
        *self._strides, length = accumulate((degree + 1 for degree in (block.size, *degrees)), mul)
        if length > _MAX_LENGTH:
            raise EnclosureError("the characteristic function has too many terms to be multiplied out.")
        self._entries = list(block.entries.values())
        self._is_constant = not block.entry_symbols & factor.branch.moving
        self._known: dict[object, Terms] = {}

    def pieces(self) -> list[Piece]:
        """The irreducible factors where the coefficients are rational, otherwise F whole."""
        unit, count = self.factor.unit, self.factor.block.multiplicity
        numbers = self._rational_entries()
        if numbers is None:
            return [Piece(self.waves, self.powers, unit, self._terms, count)]
        packed = _determinant(self._matrix(numbers, fmpq_poly, 1))
        ring = fmpq_mpoly_ctx.get(("x", 1 + len(self.waves)))
        whole = {
            (j, *b): c for b, row in self._unpacked(packed.coeffs()).items() for j, c in enumerate(row) if c
        }
        pieces = []
        for part, power in ring.from_dict(whole).factor()[1]:
            exact = _monic(part.to_dict())
            terms = {b: (arb_poly(polynomial), arb_poly()) for b, polynomial in exact.items()}
            pieces.append(Piece(self.waves, self.powers, unit, lambda _, t=terms: t, count * power, exact))  # type: ignore[misc]
        return pieces

    def _degree(self, generator: int) -> int:
        """A bound on the determinant's degree in one wave: the sum over the rows, or over the columns."""
        rows: dict[int, int] = defaultdict(int)
        columns: dict[int, int] = defaultdict(int)
        for k, row, column in self.factor.block.entries:
            rows[row] = max(rows[row], self._monomials[k][generator])
            columns[column] = max(columns[column], self._monomials[k][generator])
        return min(sum(rows.values()), sum(columns.values()))

    def _rational_entries(self) -> list[fmpq] | None:
        if not self._is_constant:
            return None
        branch = self.factor.branch
        formulas = {
            s: f for s, f in branch.equilibrium.formulas.items() if s in self.factor.block.entry_symbols
        }
        values = {**branch.model.values, **{s: f.xreplace(branch.model.values) for s, f in formulas.items()}}
        numbers = [entry.xreplace(values) for entry in self._entries]
        return [fmpq(n.p, n.q) for n in numbers] if all(n.is_Rational for n in numbers) else None

    def _matrix(self, values: Sequence[Any], polynomial: Any, diagonal: int) -> list[dict[int, Any]]:
        """The rows of `diagonal` lambda I - sum_k A_k wave_k, packed."""
        rows = [{row: polynomial([0, diagonal])} for row in range(self.factor.size)]
        for (k, row, column), value in zip(self.factor.block.entries, values, strict=True):
            shift = sum(map(mul, self._monomials[k], self._strides))
            rows[row][column] = rows[row].get(column, polynomial()) - polynomial([0] * shift + [value])
        return rows

    def _unpacked(self, coefficients: Sequence[Any]) -> dict[Exponents, list[Any]]:
        width, rows = self.factor.size + 1, {}
        for start in range(0, len(coefficients), width):
            row = list(coefficients[start : start + width])
            if not all(coefficient == 0 for coefficient in row):
                rest, exponents = start, []
                for stride in reversed(self._strides):
                    exponent, rest = divmod(rest, stride)
                    exponents.append(exponent)
                rows[tuple(reversed(exponents))] = row
        return rows

    def _terms(self, tau: arb) -> Terms:
        tau = arb(self.factor.branch.own) if self._is_constant else tau
        key = key_of(tau)
        if key not in self._known:
            self._known[key] = self._enclosed(tau)
        return self._known[key]

    def _entries_at(self, tau: arb) -> tuple[list[arb], list[arb]]:
        system = self.factor.branch.model.system
        function = system.cached(
            ("crossing entries", self.factor.block, self.factor.branch.moving),
            lambda: self.motion.function([*self._entries, *map(self.motion.derivative, self._entries)]),
        )
        balls = [ball.real for ball in function(*self.motion.arguments(tau))]
        if not all(ball.is_finite() for ball in balls):
            raise EnclosureError("the linearisation is not smooth there.")
        return balls[: len(self._entries)], balls[len(self._entries) :]

    def _enclosed(self, tau: arb) -> Terms:
        values, slopes = self._entries_at(tau)
        offset, wide = tau - tau.mid(), not tau.is_exact()
        if wide:
            centres = self._entries_at(tau.mid())[0]
            values = [tightened(*balls, offset) for balls in zip(values, centres, slopes, strict=True)]
        rows = zip(self._matrix(values, arb_poly, 1), self._matrix(slopes, arb_poly, 0), strict=True)
        whole = _determinant([{j: _Dual(row[j], change[j]) for j in row} for row, change in rows])
        direct, changes = self._unpacked(whole.value.coeffs()), self._unpacked(whole.slope.coeffs())
        centre, terms = self._terms(tau.mid()) if wide else {}, {}
        for b in {*direct, *changes}:
            polynomial, change = arb_poly(direct.get(b, [])), arb_poly(changes.get(b, []))
            if b in centre:
                width = range(len(polynomial))
                polynomial = arb_poly(
                    [tightened(polynomial[j], centre[b][0][j], change[j], offset) for j in width]
                )
            terms[b] = polynomial, change
        return terms


def _generators(factor: Factor) -> tuple[tuple[Wave, ...], tuple[int, ...], list[Exponents]]:
    """The waves that F is a polynomial in, their powers, and each of the block's waves as a monomial in them.

    Lags that are all multiples of one lag need one wave only.
    """
    waves, lag = factor.block.waves, factor.unit * factor.branch.parameter
    others = {
        name: value for name, value in factor.branch.model.values.items() if name != factor.branch.parameter
    }
    pairs = zip(waves, factor.powers, strict=True)
    if any(factor.powers) and all(
        w.is_discrete and w.lag.xreplace(others) == power * lag for w, power in pairs
    ):
        return (Wave(lag),), (1,), [(power,) for power in factor.powers]
    monomials = [tuple(int(k == j) for j in range(1, len(waves))) for k in range(len(waves))]
    return waves[1:], factor.powers[1:], monomials


def _determinant(rows: Sequence[Mapping[int, Any]]) -> Any:
    """By minors, row by row. It never divides, and no term is made only to cancel."""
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


def _monic(monomials: Mapping[Sequence[int], fmpq]) -> dict[Exponents, fmpq_poly]:
    lead = monomials[max(monomials, key=lambda exponents: exponents[0])]
    terms: dict[Exponents, fmpq_poly] = defaultdict(fmpq_poly)
    for (power, *exponents), coefficient in monomials.items():
        terms[tuple(map(int, exponents))] += fmpq_poly([0] * int(power) + [coefficient / lead])
    return dict(terms)
