"""Closed-form conditions on a quasi-polynomial: stability without delay, and roots on the imaginary axis.

This is algebra on whatever coefficients it is given, be they letters or formulas in the parameters.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import zip_longest

import sympy as sp

from tauzero.symbolic.algebra.kernels import Kernel
from tauzero.symbolic.atoms import AGE, FREQUENCY, SPECTRAL, Memory
from tauzero.symbolic.linear.operator import ONE, SpectralTerm
from tauzero.symbolic.linear.quasipolynomial import QuasiPolynomial, Term, polynomial

_MAX_EXPANDED_MINOR = 3  # larger Hurwitz determinants read better as determinants
_MAX_MULTIPLE = 20  # of a lag; lags such as 1 and 2.301 are commensurate to no purpose


def hurwitz_conditions(coefficients: Sequence[sp.Expr]) -> tuple[sp.Expr, ...]:
    """Quantities that are all positive exactly when every root of a monic polynomial has Re < 0.

    `coefficients` ascend. This is the Liénard-Chipart form of the Routh-Hurwitz criterion: the coefficients
    of lambda^0, lambda^2, ... and every other Hurwitz determinant, the one of order n - 1 last.
    """
    degree = len(coefficients) - 1
    minors = [hurwitz_determinant(coefficients, order) for order in range(1 + degree % 2, degree, 2)]
    if degree % 2 == 0 and minors:  # the first determinant is the coefficient of lambda^(n - 1)
        return (minors[0], *reversed(coefficients[0:degree:2]), *minors[1:])
    return (*reversed(coefficients[0:degree:2]), *minors)


def hurwitz_determinant(coefficients: Sequence[sp.Expr], order: int) -> sp.Expr:
    """The leading minor of this order of the Hurwitz matrix; a large one is left unevaluated."""
    a = dict(enumerate(reversed(coefficients)))
    if order > _MAX_EXPANDED_MINOR:
        return sp.Determinant(sp.ImmutableMatrix(order, order, lambda i, j: a.get(2 * j - i + 1, 0)))
    a1, a2, a3, a4, a5 = (a.get(index, sp.S.Zero) for index in range(1, 6))
    return (a1, a1 * a2 - a3, a1 * a2 * a3 - a3**2 - a1**2 * a4 + a1 * a5)[order - 1]


def discriminant(coefficients: Sequence[sp.Expr]) -> sp.Expr:
    """The discriminant of a monic quadratic or cubic; it is negative where two roots are not real."""
    if len(coefficients) == 3:
        return coefficients[1] ** 2 - 4 * coefficients[0]
    d, c, b, _ = coefficients
    return b**2 * c**2 - 4 * c**3 - 4 * b**3 * d + 18 * b * c * d - 27 * d**2


def kernel_parts(kernel: Kernel) -> tuple[sp.Expr, sp.Expr]:
    """The cosine and sine transforms C and S; the kernel's transform at i omega is C - i S."""
    cosine, sine = (kernel.density * circular(FREQUENCY * AGE) for circular in (sp.cos, sp.sin))
    return Memory(cosine, kernel.lower, kernel.upper), Memory(sine, kernel.lower, kernel.upper)


def axis_parts(function: QuasiPolynomial) -> tuple[sp.Expr, sp.Expr]:
    """The real and imaginary parts at lambda = i FREQUENCY, for real coefficients."""
    real, imaginary = sp.S.Zero, sp.S.Zero
    for delay, row in function.terms.items():
        even, odd = (polynomial(part, FREQUENCY**2) for part in _on_axis(row))
        odd *= FREQUENCY
        cosine, sine = sp.cos(FREQUENCY * delay.lag), sp.sin(FREQUENCY * delay.lag)
        for c, s in map(kernel_parts, delay.kernels):
            cosine, sine = cosine * c - sine * s, sine * c + cosine * s
        real += even * cosine + odd * sine
        imaginary += odd * cosine - even * sine
    return real, imaginary


def common_lag(lags: Iterable[sp.Expr]) -> sp.Expr | None:
    """The longest lag of which all these are whole multiples, or None."""
    first, *others = lags
    ratios = [sp.S.One, *(_ratio(lag, first) for lag in others)]
    return first * reduce(sp.gcd, ratios) if all(r.is_Rational and r > 0 for r in ratios) else None


def by_powers(function: QuasiPolynomial, lag: sp.Expr) -> list[QuasiPolynomial] | None:
    """P_0, P_1, ... with `function` = sum P_k exp(-k lambda lag); other delays stay in the P_k.

    None where a delay shares a symbol with `lag` in any other way.
    """
    rows: dict[int, list[Term]] = {}
    for delay, power, value in function:
        multiple = _ratio(delay.lag, lag)
        rest = sp.S.Zero
        if not multiple.is_Integer:
            rest, moving = sp.expand_mul(delay.lag).as_independent(*lag.free_symbols, as_Add=True)
            multiple = _ratio(moving, lag)
        if not multiple.is_Integer or multiple < 0:
            return None
        rows.setdefault(int(multiple), []).append((SpectralTerm(rest, delay.kernels), power, value))
    if max(rows) > _MAX_MULTIPLE:
        return None
    return [QuasiPolynomial.collect(rows.get(multiple, [])) for multiple in range(max(rows) + 1)]


def lowered(parts: Sequence[Sequence[sp.Expr]]) -> list[tuple[sp.Expr, ...]]:
    """Remove the highest multiple of the delay from sum P_k exp(-k lambda tau), keeping its imaginary roots.

    The polynomials are given by ascending coefficients. The result has P_0(-lambda) P_k(lambda) -
    P_m(lambda) P_(m-k)(-lambda) for k < m: an imaginary root of the sum is also one of its conjugate, and
    this combination of the two is free of exp(-m lambda tau). It gains roots where |P_0| = |P_m|.
    """
    top = len(parts) - 1
    return [
        _difference(_product(_mirrored(parts[0]), parts[k]), _product(parts[top], _mirrored(parts[top - k])))
        for k in range(top)
    ]


@dataclass(frozen=True)
class CrossingEquations:
    """When P + Q exp(-lambda lag) has the root i omega. The expressions are in FREQUENCY.

    Such a root exists exactly when `modulus` vanishes and omega lag has this `cosine` and this `sine`.
    """

    modulus: sp.Expr
    """F(omega) = |P(i omega)|^2 - |Q(i omega)|^2."""
    coefficients: tuple[sp.Expr, ...] | None
    """Of F as a polynomial in omega^2, ascending. None where P or Q holds another delay."""
    cosine: sp.Expr
    sine: sp.Expr
    gain: sp.Expr
    """|Q(i omega)|^2."""

    @property
    def angle(self) -> sp.Expr:
        """omega lag in [0, 2 pi). The arccosine alone is wrong wherever the sine is negative."""
        principal = sp.acos(self.cosine)
        return sp.Piecewise((principal, self.sine >= 0), (2 * sp.pi - principal, True))

    def delay(self, n: sp.Expr | int) -> sp.Expr:
        """The critical value of the lag with index n = 0, 1, ..."""
        return (self.angle + 2 * sp.pi * n) / FREQUENCY

    @property
    def inverse_speed(self) -> sp.Expr:
        """Re (d lambda / d lag)^-1 at the root, where P and Q do not depend on the lag."""
        return self.modulus.diff(FREQUENCY) / (2 * FREQUENCY * self.gain)


def crossing_equations(function: QuasiPolynomial, lag: sp.Expr) -> CrossingEquations | None:
    """The equations for imaginary roots, or None unless `function` is P + Q exp(-lambda lag)."""
    parts = by_powers(function, lag)
    if parts is None or len(parts) != 2:
        return None
    if any(part.delays for part in parts):
        return crossing_from_parts(*axis_parts(parts[0]), *axis_parts(parts[1]))
    p, q = (part.terms.get(ONE, ()) for part in parts)
    coefficients = _on_axis(_difference(_product(p, _mirrored(p)), _product(q, _mirrored(q))))[0]
    gain = polynomial(_on_axis(_product(q, _mirrored(q)))[0], FREQUENCY**2)
    real, imaginary = (polynomial(row, FREQUENCY**2) for row in _on_axis(_product(p, _mirrored(q))))
    modulus = polynomial(coefficients, FREQUENCY**2)
    return CrossingEquations(modulus, coefficients, -real / gain, FREQUENCY * imaginary / gain, gain)


def crossing_from_parts(p_re: sp.Expr, p_im: sp.Expr, q_re: sp.Expr, q_im: sp.Expr) -> CrossingEquations:
    """The same from the real and imaginary parts of P(i omega) and Q(i omega)."""
    gain = q_re**2 + q_im**2
    cosine, sine = -((p_re * q_re + p_im * q_im) / gain), (p_im * q_re - p_re * q_im) / gain
    return CrossingEquations(p_re**2 + p_im**2 - gain, None, cosine, sine, gain)


def root_velocity(function: sp.Expr, parameter: sp.Symbol) -> sp.Expr:
    """d lambda / d parameter along a simple root of `function`, an expression in SPECTRAL."""
    return -function.diff(parameter) / function.diff(SPECTRAL)


def _ratio(lag: sp.Expr, unit: sp.Expr) -> sp.Expr:
    return sp.factor_terms(lag) / sp.factor_terms(unit)


def _mirrored(row: Sequence[sp.Expr]) -> list[sp.Expr]:
    """P(-lambda), which is the conjugate of P(lambda) on the imaginary axis."""
    return [-value if power % 2 else value for power, value in enumerate(row)]


def _product(left: Sequence[sp.Expr], right: Sequence[sp.Expr]) -> list[sp.Expr]:
    total = [sp.S.Zero] * max(0, len(left) + len(right) - 1)
    for i, a in enumerate(left):
        for j, b in enumerate(right):
            total[i + j] += _times(a, b)
    return total


def _times(a: sp.Expr, b: sp.Expr) -> sp.Expr:
    """a b with the signs of sums pulled out, so that (x + y)(-x - y) cancels against (x + y)^2."""
    signs = [-1 if value.could_extract_minus_sign() else 1 for value in (a, b)]
    return signs[0] * signs[1] * ((signs[0] * a) * (signs[1] * b))


def _difference(left: Sequence[sp.Expr], right: Sequence[sp.Expr]) -> tuple[sp.Expr, ...]:
    return tuple(a - b for a, b in zip_longest(left, right, fillvalue=sp.S.Zero))


def _on_axis(row: Sequence[sp.Expr]) -> tuple[tuple[sp.Expr, ...], tuple[sp.Expr, ...]]:
    """The coefficients, in omega^2, of A and B in P(i omega) = A + i omega B."""
    signed = [value * (-1) ** (power // 2) for power, value in enumerate(row)]
    return tuple(signed[0::2]), tuple(signed[1::2])
