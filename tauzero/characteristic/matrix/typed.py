"""A typed characteristic equation as the determinant of companion matrices, one for each of its factors.

Denominators are cleared and remembered, so that their zeros are not taken for roots. What remains must be of
retarded type: lambda^n plus lower powers, each times delays exp(-lambda tau) and transforms of kernels.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp

from tauzero.core.errors import UnsupportedModelError
from tauzero.core.limits import MAX_STATES
from tauzero.symbolic.algebra import bounded
from tauzero.symbolic.algebra.kernels import Kernel
from tauzero.symbolic.atoms import AGE, SPECTRAL, Memory
from tauzero.symbolic.linear.operator import LAMBDA, ONE, CharacteristicOperator, SpectralTerm, Summand
from tauzero.symbolic.model import Model

Fixed = tuple[tuple[sp.Symbol, sp.Expr], ...]

_FORM = "a polynomial in lambda whose coefficients hold exp(-lambda*tau), fractions in lambda and integrals"


@dataclass(frozen=True)
class Divisor:
    """A polynomial in lambda that divides the typed function `order` times."""

    coefficients: tuple[sp.Expr, ...]
    """From the constant upwards."""
    order: int
    cancelled: int
    """The numerator is proved to vanish to this order at the polynomial's zero."""


Blocks = Mapping[tuple[int, ...], tuple[Divisor, ...]]
"""The rows of each diagonal block, with the denominators that were cleared from it."""


@dataclass(frozen=True)
class _Shape:
    """exp(-lambda lag), times the transform of `kernel` or times base^exponent where there is one."""

    lag: sp.Expr = sp.S.Zero
    kernel: Kernel | None = None
    base: sp.Expr | None = None
    exponent: sp.Expr = sp.S.Zero

    def times(self, other: _Shape, power: int) -> _Shape:
        if power == 0:
            return self
        bases = {shape.base for shape in (self, other) if shape.base is not None}
        kernels = (self.kernel is not None) + (other.kernel is not None) * abs(power)
        if len(bases) + kernels > 1 or (other.kernel is not None and power < 0):
            raise _unsupported("a product or quotient of kernels that have no rational transform")
        exponent = self.exponent + power * other.exponent
        base = bases.pop() if exponent != 0 else None
        return _Shape(sp.expand(self.lag + power * other.lag), self.kernel or other.kernel, base, exponent)

    def delay(self) -> sp.Expr | Kernel:
        """The lag or the kernel whose transform this is."""
        kernel = self.kernel
        if self.base is not None:
            slope, constant = self.base.diff(SPECTRAL), self.base.xreplace({SPECTRAL: 0})
            shape = -self.exponent
            if not shape.is_positive:
                raise _unsupported("a fractional power of lambda that rivals the highest")
            density = AGE ** (shape - 1) * sp.exp(-constant / slope * AGE) / (slope**shape * sp.gamma(shape))
            kernel = Kernel(density, sp.S.Zero, sp.oo)
        if kernel is None:
            return self.lag
        density = kernel.density.xreplace({AGE: AGE - self.lag})
        return Kernel(density, kernel.lower + self.lag, kernel.upper + self.lag)


_Terms = dict[tuple[int, _Shape], sp.Expr]
"""Coefficients by power of lambda and shape."""


def decisive_values(function: sp.Expr, model: Model) -> Fixed:
    """The values that decide the form of the equation: exponents, and coefficients that are zero."""

    def roles() -> list[set[sp.Symbol]]:
        powers = [power.exp for power in function.atoms(sp.Pow) if power.base.has(SPECTRAL, AGE)]
        delays = [power.exp for power in function.atoms(sp.exp) if power.has(SPECTRAL)]
        return [sp.Tuple(*parts).free_symbols for parts in (powers, delays)]

    exponents, lags = model.system.cached("roles in the typed equation", roles)
    return tuple(
        (name, value)
        for name, value in model.values.items()
        if name in exponents or (value == 0 and name not in lags)
    )


def companion_form(function: sp.Expr, fixed: Fixed) -> tuple[CharacteristicOperator, Blocks]:
    """The block diagonal operator, and its blocks."""
    summands: list[Summand] = []
    blocks, size = {}, 0
    for factor in _factors(_closed_forms(function.xreplace(dict(fixed)))):
        terms, cleared = _quasi_polynomial(factor)
        degree = max(power for power, _ in terms)
        if size + degree > MAX_STATES:
            raise _unsupported(f"a degree above {MAX_STATES}")
        rows = tuple(range(size, size + degree))
        for (power, delay), coefficient in _monic(terms, degree).items():
            summands.append((SpectralTerm.of(delay), rows[-1], rows[power], -coefficient))
        summands += [(ONE, row, row + 1, sp.S.One) for row in rows[:-1]]
        summands += [(LAMBDA, row, row, sp.S.NegativeOne) for row in rows]
        if degree:
            blocks[rows] = cleared
        size += degree
    if not size:
        raise UnsupportedModelError("the characteristic equation has no roots: it holds no power of lambda.")
    return CharacteristicOperator.collect(size, summands), blocks


def _unsupported(what: str) -> UnsupportedModelError:
    return UnsupportedModelError(f"the characteristic equation has {what}. Supported is {_FORM}.")


def _kernel(memory: Memory) -> tuple[Kernel, sp.Expr]:
    """The kernel, and the factor free of age, whose product an integral in lambda is the transform of."""
    factor, density = sp.powsimp(
        sp.expand_mul(memory.integrand * sp.exp(SPECTRAL * AGE)), combine="exp"
    ).as_independent(AGE, as_Add=False)
    density = density.replace(sp.exp, lambda argument: sp.exp(sp.expand(argument)))
    if density.has(SPECTRAL):
        raise _unsupported("an integral that is not of the form integral(k(s)*exp(-lambda*s), s, a, b)")
    return Kernel(density, memory.lower, memory.upper), factor


def _closed_forms(function: sp.Expr) -> sp.Expr:
    """`function` with the real closed form in place of each transform that has one."""
    forms = {}
    for memory in function.atoms(Memory):
        if memory.has(SPECTRAL):
            kernel, factor = _kernel(memory)
            closed = kernel.transform(SPECTRAL)
            if closed is not None and not closed.has(sp.I):
                forms[memory] = factor * closed
    return function.xreplace(forms)


def _factors(function: sp.Expr) -> list[sp.Expr]:
    """The factors as typed, with repeats. A denominator may cancel across factors, so it joins them."""
    if function == 0 or function.has(sp.nan, sp.zoo):
        raise UnsupportedModelError("the characteristic equation is 0 = 0 or undefined at these values.")
    if any(
        power.base.has(SPECTRAL) and not (power.exp.is_Integer and power.exp > 0)
        for power in function.atoms(sp.Pow)
    ):
        return [function]
    powers = [factor.args if factor.is_Pow else (factor, 1) for factor in sp.Mul.make_args(function)]
    return [base for base, count in powers if base.has(SPECTRAL) for _ in range(count)] or [function]


def _hidden(function: sp.Expr) -> tuple[sp.Expr, dict[sp.Symbol, _Shape]]:
    """`function` as a rational function of lambda and of a new symbol for each shape."""
    symbols: dict[_Shape, sp.Symbol] = defaultdict(sp.Dummy)

    def hide(part: sp.Expr) -> sp.Expr:
        if part == SPECTRAL or not part.has(SPECTRAL):
            return part
        if part.is_Add or part.is_Mul or (part.is_Pow and part.exp.is_Integer):
            return part.func(*map(hide, part.args))
        if isinstance(part, Memory):
            kernel, factor = _kernel(part)
            return hide(factor) * symbols[_Shape(kernel=kernel)]
        if isinstance(part, sp.sinh | sp.cosh):
            return hide(part.rewrite(sp.exp))
        base, exponent = part.as_base_exp()
        if not base.has(SPECTRAL) and not exponent.diff(SPECTRAL).has(SPECTRAL):
            lag = sp.expand(-exponent.diff(SPECTRAL) * sp.log(base))
            return base ** exponent.xreplace({SPECTRAL: 0}) * symbols[_Shape(lag)]
        if part.is_Pow and not exponent.has(SPECTRAL) and not base.diff(SPECTRAL).has(SPECTRAL):
            if base.xreplace({SPECTRAL: 0}) == 0:
                raise _unsupported("a derivative of fractional order")
            return symbols[_Shape(base=base, exponent=exponent)]
        raise _unsupported(f"the term {part.xreplace({SPECTRAL: sp.Symbol('lambda')})}")

    return hide(function), {symbol: shape for shape, symbol in symbols.items()}


def _quasi_polynomial(function: sp.Expr) -> tuple[_Terms, tuple[Divisor, ...]]:
    """The terms of the numerator, and the factors of the denominator."""
    rational, shapes = _hidden(function)
    numerator, denominator = bounded.fraction(rational)
    terms: _Terms = defaultdict(lambda: sp.S.Zero)
    for (power, *counts), coefficient in sp.Poly(numerator, SPECTRAL, *shapes).terms():
        shape = _Shape()
        for other, count in zip(shapes.values(), counts, strict=True):
            shape = shape.times(other, count)
        terms[power, shape] += coefficient
    terms = {key: value for key, value in terms.items() if not bounded.is_zero(value)}
    if not terms:
        raise UnsupportedModelError("the characteristic equation is 0 = 0 at these values.")
    divisors = []
    for factor in sp.Mul.make_args(bounded.factor(denominator)):
        base, order = factor.as_base_exp()
        if base.has(*shapes) and not (base in shapes and shapes[base].kernel is None):
            raise _unsupported("a delay in a denominator")
        if base.has(SPECTRAL):
            coefficients = tuple(reversed(sp.Poly(base, SPECTRAL).all_coeffs()))
            cancelled = _vanishing_order(terms, coefficients, int(order))
            divisors.append(Divisor(coefficients, int(order), cancelled))
    return terms, tuple(divisors)


def _vanishing_order(terms: _Terms, divisor: tuple[sp.Expr, ...], most: int) -> int:
    if len(divisor) != 2 or any(shape != _Shape(shape.lag) for _, shape in terms):
        return 0
    numerator = sp.Add(*(c * SPECTRAL**power * sp.exp(-SPECTRAL * s.lag) for (power, s), c in terms.items()))
    for order in range(most):
        if not bounded.is_zero(sp.expand(numerator.xreplace({SPECTRAL: -divisor[0] / divisor[1]}))):
            return order
        numerator = numerator.diff(SPECTRAL)
    return most


def _monic(terms: _Terms, degree: int) -> dict[tuple[int, sp.Expr | Kernel], sp.Expr]:
    """The coefficients of the lower powers, after division by the whole leading term."""
    leading = [shape for power, shape in terms if power == degree]
    if len({shape.lag for shape in leading}) > 1:
        raise UnsupportedModelError(
            "the characteristic equation is of neutral type: the highest power of lambda appears both with "
            "and without a delay. Only equations of retarded type are supported."
        )
    if len(leading) > 1:
        raise _unsupported("a kernel beside the highest power of lambda")
    lead = leading[0]
    return {
        (power, shape.times(lead, -1).delay()): coefficient / terms[degree, lead]
        for (power, shape), coefficient in terms.items()
        if power < degree
    }
