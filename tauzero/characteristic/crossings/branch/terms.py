"""The transforms of kernels as spectral terms in closed form, in which a parameter can stay free.

A kernel's weight is kept out of its term. The weight then cancels against the width or the mean, so that the
uniform kernel 1/h and the Gamma kernel s/m^2 exp(-s/m) can be evaluated, and enclosed, at h = 0 and m = 0.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import sympy as sp

from tauzero.symbolic.algebra.kernels import GammaTerm, Kernel
from tauzero.symbolic.atoms import SPECTRAL
from tauzero.symbolic.linear.operator import SpectralTerm

_SERIES_TERMS = 30  # beyond the largest term, after which each is less than half of the last


class Moment(sp.Function):
    """`Moment(p, x)` is the integral of s^p exp(-x s) over [0, 1]: an entire function of x."""

    def fdiff(self, argindex: int = 2) -> sp.Expr:
        power, x = self.args
        return -Moment(power + 1, x)

    @staticmethod
    def _imp_(power: int, x: Any) -> Any:
        """In float64: by parts where that recurrence is stable, by Kummer's series elsewhere."""
        x = np.asarray(x, dtype=complex)
        near = np.abs(x) <= power + 1
        far, small = np.where(near, 1, x), np.where(near, x, 0)
        decay = np.exp(-far)
        by_parts = (1 - decay) / far
        for k in range(1, power + 1):
            by_parts = (k * by_parts - decay) / far
        series = np.ones_like(small)
        for k in range(power + _SERIES_TERMS, 0, -1):
            series = 1 + series * small / (power + 1 + k)
        return np.where(near, np.exp(-small) * series / (power + 1), by_parts)


def closed_terms(kernel: Kernel) -> list[tuple[sp.Expr, SpectralTerm]]:
    """The transform of `kernel` as a sum of real weight * term. Without a closed form it stays as it is."""
    gammas = kernel.gamma_terms()
    if not gammas or not (kernel.is_infinite or all(t.power.is_Integer and t.power >= 0 for t in gammas)):
        return [(sp.S.One, SpectralTerm.of(kernel))]
    width = sp.S.Zero if kernel.is_infinite else kernel.upper - kernel.lower
    parts = [_gamma_part(term, width, kernel.is_infinite) for term in gammas]
    means = [1 / sp.re(term.rate) if kernel.is_infinite else sp.S.Zero for term in gammas]
    if any(part.has(sp.I) for pair in parts for part in pair):  # an oscillating kernel: only the sum is real
        parts, means = [(sp.S.One, sp.Add(*(weight * shape for weight, shape in parts)))], [sp.Add(*means)]
    return [
        (weight, SpectralTerm(kernel.lower, shape=shape, width=width, mean=mean))
        for (weight, shape), mean in zip(parts, means, strict=True)
    ]


def _gamma_part(term: GammaTerm, width: sp.Expr, infinite: bool) -> tuple[sp.Expr, sp.Expr]:
    order = term.power + 1
    if not infinite:
        return term.weight * width**order, Moment(term.power, (SPECTRAL + term.rate) * width)
    mean = 1 / term.rate
    weight = sp.powsimp(sp.expand_power_base(term.weight * mean**order, force=True))
    return sp.gamma(order) * weight, (1 + SPECTRAL * mean) ** -order
