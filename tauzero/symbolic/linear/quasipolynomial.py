"""Quasi-polynomials: polynomials in lambda that multiply exp(-lambda lag) and transforms of kernels."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import sympy as sp

from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.algebra.kernels import Kernel
from tauzero.symbolic.atoms import AGE, SPECTRAL, Memory

_MAX_PRODUCTS = 2_000  # of terms in one multiplication; a longer result could not be read


def transform(kernel: Kernel) -> sp.Expr:
    """The integral of the kernel against exp(-lambda s), unevaluated."""
    return Memory(kernel.density * sp.exp(-SPECTRAL * AGE), kernel.lower, kernel.upper)


@dataclass(frozen=True)
class Delay:
    """exp(-lambda lag) times the transforms of `kernels`. `Delay()` is 1."""

    lag: sp.Expr = sp.S.Zero
    kernels: tuple[Kernel, ...] = ()

    @classmethod
    def of(cls, delay: sp.Expr | Kernel) -> Delay:
        return cls(kernels=(delay,)) if isinstance(delay, Kernel) else cls(delay)

    @property
    def expression(self) -> sp.Expr:
        return sp.exp(-SPECTRAL * self.lag) * sp.Mul(*map(transform, self.kernels))

    @property
    def mass(self) -> sp.Expr:
        """The value at lambda = 0."""
        return sp.Mul(*(kernel.mass() for kernel in self.kernels))

    def __mul__(self, other: Delay) -> Delay:
        kernels = sorted(
            self.kernels + other.kernels, key=lambda kernel: sp.default_sort_key(transform(kernel))
        )
        return Delay(self.lag + other.lag, tuple(kernels))

    def __pow__(self, power: int) -> Delay:
        return Delay() * Delay(self.lag * power, self.kernels * power)

    def sort_key(self) -> tuple[object, ...]:
        """No delay first, then single delays before their multiples and sums."""
        multiple, lag = self.lag.as_content_primitive()
        terms = len(sp.Add.make_args(lag)) if self.lag != 0 else 0
        return (
            len(self.kernels),
            terms,
            not str(lag).startswith("tau"),
            sp.default_sort_key(lag),
            multiple,
            sp.default_sort_key(self.expression),
        )


Term = tuple[Delay, int, sp.Expr]
"""A delay, a power of lambda, and the coefficient of their product."""


@dataclass(frozen=True)
class QuasiPolynomial:
    terms: Mapping[Delay, tuple[sp.Expr, ...]]
    """For each delay, the coefficients of lambda^0, lambda^1, ...; the last is not zero."""

    @classmethod
    def collect(cls, terms: Iterable[Term]) -> QuasiPolynomial:
        """The sum of `terms`."""
        parts: dict[Delay, dict[int, list[sp.Expr]]] = defaultdict(lambda: defaultdict(list))
        for delay, power, coefficient in terms:
            parts[delay][power].append(coefficient)
        collected = {}
        for delay in sorted(parts, key=Delay.sort_key):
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
            return cls.collect([(Delay(), 0, expression)])
        if expression == SPECTRAL:
            return cls.collect([(Delay(), 1, sp.S.One)])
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
    def delays(self) -> tuple[Delay, ...]:
        return tuple(delay for delay in self.terms if delay != Delay())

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
        row = self.terms.get(Delay(sp.sympify(lag, strict=True)), ())
        return row[power] if power < len(row) else sp.S.Zero

    def polynomial(self, lag: sp.Expr = sp.S.Zero) -> sp.Expr:
        """The polynomial in SPECTRAL that multiplies exp(-lambda lag)."""
        return polynomial(self.terms.get(Delay(sp.sympify(lag, strict=True)), ()), SPECTRAL)

    def without_delay(self) -> tuple[sp.Expr, ...]:
        """The coefficients, ascending, once every exponential is 1 and every transform is its mass."""
        merged = self.collect((Delay(), power, value * delay.mass) for delay, power, value in self)
        return merged.terms.get(Delay(), (sp.S.Zero,))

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
        total = QuasiPolynomial.collect(
            (a * b, m + n, x * y) for (a, m, x), (b, n, y) in product(left, right)
        )
        if sum(len(value.args) for _, _, value in total) > _MAX_PRODUCTS:
            return None
    return total


def _exponential(power: sp.exp) -> Term | None:
    lag = -power.exp.diff(SPECTRAL)
    if lag.has(SPECTRAL):
        return None
    return Delay(lag), 0, sp.exp(power.exp.xreplace({SPECTRAL: sp.S.Zero}))


def _integral(memory: Memory) -> Term | None:
    powers = memory.integrand.atoms(sp.exp)
    damped = {
        power: sp.exp(power.exp.xreplace({SPECTRAL: sp.S.Zero})) for power in powers if power.has(SPECTRAL)
    }
    density = memory.integrand.xreplace(damped)
    factors = [factor for factor in sp.Mul.make_args(memory.integrand) if factor.has(SPECTRAL)]
    if len(factors) != 1 or factors[0] not in damped or factors[0].exp.diff(SPECTRAL) != -AGE:
        return None
    return Delay.of(Kernel(density, memory.lower, memory.upper)), 0, sp.S.One
