"""Distributed delays, brought to the form in which they are cheapest to simulate.

Each becomes a sum of terms. A term whose kernel is s^p exp(-r s) and whose signal depends on t - s alone has
exact auxiliary equations when p is a whole number. Any other term is left to quadrature.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp

from tauzero.symbolic.algebra.kernels import GammaTerm, Kernel
from tauzero.symbolic.atoms import AGE, TIME, Lag, Memory

_MAX_PRODUCTS = 64  # into which one integrand is multiplied out


@dataclass(frozen=True)
class Term:
    """The integral of kernel * `integrand` for AGE from 0 to `width`; the lags include the lower limit.

    With `gamma` = (p, r) the kernel is AGE^p exp(-r AGE), divided by its mass if the range is infinite.
    Otherwise it is 1, and `density` is the part of the integrand that holds only AGE and parameters.
    """

    integrand: sp.Expr
    lower: sp.Expr
    width: sp.Expr
    gamma: tuple[sp.Expr, sp.Expr] | None = None
    density: sp.Expr = sp.S.One

    @property
    def atom(self) -> Memory:
        """What stands for this term in an expression."""
        power, rate = self.gamma or (0, 0)
        return Memory(AGE**power * sp.exp(-rate * AGE) * self.integrand, 0, self.width)

    @property
    def feeds(self) -> tuple[sp.Expr, sp.Expr]:
        """The signal where it enters the window and where it leaves, for the auxiliary equations."""
        if self.gamma is None:
            return sp.S.Zero, sp.S.Zero
        leaving = sp.S.Zero if self.width == sp.oo else self.integrand.xreplace({AGE: self.width})
        return self.integrand.xreplace({AGE: sp.S.Zero}), leaving


def terms_of(memory: Memory, states: frozenset[sp.Symbol]) -> list[tuple[sp.Expr, Term]]:
    """`memory` as a sum of factor * term."""
    integrand = memory.integrand.xreplace({AGE: AGE + memory.lower})
    lower, width = memory.lower, sp.oo if memory.upper == sp.oo else memory.upper - memory.lower
    terms = []
    for product in _products(integrand, states):
        outside, inside = product.as_independent(AGE, as_Add=False)
        factors = sp.Mul.make_args(inside)
        density = sp.Mul(*(factor for factor in factors if _is_density(factor, states)))
        signal = sp.Mul(*(factor for factor in factors if not _is_density(factor, states)))
        gammas = Kernel(density, sp.S.Zero, width).gamma_terms() if _is_signal(signal, states) else None
        if gammas is None or any(sp.Tuple(g.weight, g.rate, g.power).has(sp.I) for g in gammas):
            terms.append((outside, Term(inside, lower, width, density=density)))
        else:
            terms += [
                (_weight(outside, g, width, states), Term(signal, lower, width, (g.power, g.rate)))
                for g in gammas
            ]
    return terms


def _weight(outside: sp.Expr, gamma: GammaTerm, width: sp.Expr, states: frozenset[sp.Symbol]) -> sp.Expr:
    """Over an infinite range the kernel's mass is cancelled here: for a large shape it is beyond float64."""
    if width != sp.oo:
        return outside * gamma.weight
    constant, varying = outside.as_independent(TIME, *states, as_Add=False)
    kernel = Kernel(AGE**gamma.power * sp.exp(-gamma.rate * AGE), sp.S.Zero, sp.oo)
    return varying * kernel.mass(constant * gamma.weight)


def _is_density(factor: sp.Expr, states: frozenset[sp.Symbol]) -> bool:
    return not factor.free_symbols & {TIME, *states}


def _is_signal(factor: sp.Expr, states: frozenset[sp.Symbol]) -> bool:
    """Whether `factor` is a function of t - AGE."""
    moving = {lag: sp.Dummy() for lag in factor.atoms(Lag) if lag.has(AGE)}
    rest = factor.xreplace(moving)
    if rest.free_symbols & states:
        return False
    shifted = rest.xreplace({TIME: TIME + AGE})
    return not shifted.has(AGE) or not sp.expand_mul(shifted).has(AGE)


def _products(integrand: sp.Expr, states: frozenset[sp.Symbol]) -> Iterator[sp.Expr]:
    """Multiply out the sums that mix densities with signals, where their parts can then be told apart."""
    pending, count = [integrand], 1
    while pending:
        factors = sp.Mul.make_args(pending.pop())
        mixed = next((factor for factor in factors if _is_mixed_sum(factor, states)), None)
        if mixed is None or count + len(mixed.args) > _MAX_PRODUCTS:
            yield sp.Mul(*factors)
        else:
            count += len(mixed.args) - 1
            rest = sp.Mul(*(factor for factor in factors if factor is not mixed))
            pending += [rest * summand for summand in mixed.args]


def _is_mixed_sum(factor: sp.Expr, states: frozenset[sp.Symbol]) -> bool:
    if not (factor.is_Add and factor.has(AGE)) or _is_density(factor, states) or _is_signal(factor, states):
        return False
    # x(t - s) - x(t) stays whole: its kernel may be integrable only because the difference vanishes at 0.
    return all(summand.has(AGE) for summand in factor.args)
