"""Quasi-polynomials: polynomials in lambda that multiply exp(-lambda lag) and transforms of kernels."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import sympy as sp

from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.algebra.kernels import Kernel
from tauzero.symbolic.atoms import AGE, SPECTRAL, Memory
from tauzero.symbolic.linear.operator import ONE, SpectralTerm

_MAX_PRODUCTS = 2_000  # of terms in one multiplication; a longer result could not be read


Term = tuple[SpectralTerm, int, sp.Expr]
"""A delay (a spectral term of power 0), a power of lambda, and the coefficient of their product."""


@dataclass(frozen=True)
class QuasiPolynomial:
    terms: Mapping[SpectralTerm, tuple[sp.Expr, ...]]
    """For each delay, the coefficients of lambda^0, lambda^1, ...; the last is not zero."""

    @classmethod
    def collect(cls, terms: Iterable[Term]) -> QuasiPolynomial:
        """The sum of `terms`."""
        parts: dict[SpectralTerm, dict[int, list[sp.Expr]]] = defaultdict(lambda: defaultdict(list))
        for delay, power, coefficient in terms:
            parts[delay][power].append(coefficient)
        collected = {}
        for delay in sorted(parts, key=SpectralTerm.sort_key):
            row = [sp.Add(*parts[delay][power]) for power in range(max(parts[delay]) + 1)]
            while row and row[-1] == 0:
                row.pop()
            if row:
                collected[delay] = tuple(row)
        return cls(FrozenMap(collected))

    @classmethod
    def of(cls, expression: sp.Expr) -> QuasiPolynomial | None:
        """`expression`, a function of SPECTRAL, collected; None if it is no quasi-polynomial or too long."""
        if not expression.has(SPECTRAL):
            return cls.collect([(ONE, 0, expression)])
        if expression == SPECTRAL:
            return cls.collect([(ONE, 1, sp.S.One)])
        if isinstance(expression, sp.exp | Memory):
            term = _exponential(expression) if isinstance(expression, sp.exp) else _integral(expression)
            return None if term is None else cls.collect([term])
        if expression.is_Pow and expression.exp.is_Integer and expression.exp > 0:
            parts = [cls.of(expression.base)] * int(expression.exp)
        elif expression.is_Add or expression.is_Mul:
            parts = [cls.of(argument) for argument in expression.args]
        else:
            return None
        known = [part for part in parts if part is not None]
        if len(known) < len(parts):
            return None
        return cls.collect(term for part in known for term in part) if expression.is_Add else _product(known)

    def __iter__(self) -> Iterator[Term]:
        """The nonzero terms, highest power first within each delay."""
        for delay, row in self.terms.items():
            yield from ((delay, power, row[power]) for power in reversed(range(len(row))) if row[power] != 0)

    @property
    def degree(self) -> int:
        return max(map(len, self.terms.values()), default=1) - 1

    @property
    def delays(self) -> tuple[SpectralTerm, ...]:
        return tuple(delay for delay in self.terms if delay != ONE)

    @property
    def kernels(self) -> tuple[Kernel, ...]:
        return tuple(dict.fromkeys(kernel for delay in self.terms for kernel in delay.kernels))

    @property
    def is_retarded(self) -> bool:
        """Whether the highest power of lambda occurs without delay only."""
        return all(len(self.terms[delay]) <= self.degree for delay in self.delays)

    @property
    def expression(self) -> sp.Expr:
        return sp.Add(*(polynomial(row, SPECTRAL) * delay.expression for delay, row in self.terms.items()))

    def coefficient(self, power: int, lag: sp.Expr = sp.S.Zero) -> sp.Expr:
        """The coefficient of lambda^power exp(-lambda lag)."""
        row = self.terms.get(SpectralTerm(sp.sympify(lag, strict=True)), ())
        return row[power] if power < len(row) else sp.S.Zero

    def polynomial(self, lag: sp.Expr = sp.S.Zero) -> sp.Expr:
        """The polynomial in SPECTRAL that multiplies exp(-lambda lag)."""
        return polynomial(self.terms.get(SpectralTerm(sp.sympify(lag, strict=True)), ()), SPECTRAL)

    def without_delay(self) -> tuple[sp.Expr, ...]:
        """The coefficients, ascending, once every exponential is 1 and every transform is its mass."""
        merged = self.collect((ONE, power, value * delay.mass) for delay, power, value in self)
        return merged.terms.get(ONE, (sp.S.Zero,))

    def map(self, change: Callable[[sp.Expr], sp.Expr]) -> QuasiPolynomial:
        """The quasi-polynomial with `change` applied to each nonzero coefficient."""
        return self.collect((delay, power, change(value)) for delay, power, value in self)


def polynomial(coefficients: Sequence[sp.Expr], variable: sp.Expr) -> sp.Expr:
    """The polynomial with these ascending coefficients."""
    return sp.Add(*(value * variable**power for power, value in enumerate(coefficients)))


def _product(factors: Sequence[QuasiPolynomial]) -> QuasiPolynomial | None:
    total = factors[0]
    for factor in factors[1:]:
        left, right = list(total), list(factor)
        if len(left) * len(right) > _MAX_PRODUCTS:
            return None
        total = QuasiPolynomial.collect((a * b, m + n, x * y) for a, m, x in left for b, n, y in right)
        if sum(len(value.args) for _, _, value in total) > _MAX_PRODUCTS:
            return None
    return total


def _exponential(power: sp.exp) -> Term | None:
    lag = -power.exp.diff(SPECTRAL)
    if lag.has(SPECTRAL):
        return None
    return SpectralTerm(lag), 0, sp.exp(power.exp.xreplace({SPECTRAL: sp.S.Zero}))


def _integral(memory: Memory) -> Term | None:
    powers = [power for power in memory.integrand.atoms(sp.exp) if power.has(SPECTRAL)]
    damped = {power: sp.exp(power.exp.xreplace({SPECTRAL: sp.S.Zero})) for power in powers}
    density = memory.integrand.xreplace(damped)
    factors = [factor for factor in sp.Mul.make_args(memory.integrand) if factor.has(SPECTRAL)]
    if len(factors) != 1 or factors[0] not in damped or factors[0].exp.diff(SPECTRAL) != -AGE:
        return None
    return SpectralTerm.of(Kernel(density, memory.lower, memory.upper)), 0, sp.S.One
