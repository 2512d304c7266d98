"""The transform of a density in ball arithmetic, at a small cost for each point.

On each panel the density is interpolated at n + 1 Chebyshev points. Where it is analytic and at most M within
the Bernstein ellipse rho, that errs by at most 4 M rho^-n/(rho - 1) (Trefethen, Approximation Theory and
Approximation Practice, Theorem 8.2). The transform of a polynomial is then a closed form.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from flint import acb, acb_poly, arb, arb_poly, ctx

from tauzero.numerics.precision import precision
from tauzero.symbolic.evaluation.elementary import integer_power
from tauzero.symbolic.evaluation.quadrature import UNIT_SQUARE, Integrand, on_line

_RHO = 4
_ELLIPSE = acb(arb(0, (_RHO + 1 / _RHO) / 2), arb(0, (_RHO - 1 / _RHO) / 2))  # a box that holds it
_LEBESGUE = 8  # bounds the Lebesgue constant of up to 50,000 Chebyshev points
_SPARE_DEGREE = 24  # beyond what a density of constant size would need
_GUARD_BITS = 32
_MAX_TRIALS = 2_000


@dataclass(frozen=True)
class _Panel:
    """On centre + half t, |t| <= 1, the density is within `error` of `polynomial`, and at most `size`."""

    centre: arb
    half: arb
    size: arb
    error: arb = field(default_factory=arb)
    polynomial: arb_poly = field(default_factory=arb_poly)
    bits: int = 0
    """The precision that outlasts the cancellation among its coefficients."""
    _tables: dict[int, tuple[acb_poly, acb_poly, acb_poly]] = field(default_factory=dict)

    def transform(self, z: acb, order: int, negligible: arb) -> acb:
        ages = arb(self.centre, self.half)
        weight = 2 * self.half * integer_power(ages.abs_upper(), order) * (-z.real * ages).upper().exp()
        if not self.polynomial.length() or weight * self.size < negligible:
            return weight * self.size * UNIT_SQUARE
        # The closed form cancels, so it is taken at an exact point; the slope by z covers the rest of z.
        error = weight * (self.error + (self.size + self.error) * z.rad() * ages.abs_upper())
        if order not in self._tables:
            self._tables[order] = self._tabulated(order)
        series, left, right = self._tables[order]
        limit, goal = self._series_limit, arb(2) ** -ctx.prec
        with precision(ctx.prec + 2 * limit + _GUARD_BITS):
            w = z.mid() * self.half
            if abs(w) < limit:
                value = series(w)
                error += weight * (self.size + self.error) * goal
            else:
                inverse, growth = 1 / w, w.exp()
                value = (left(inverse) * growth - right(inverse) / growth) * inverse
            value *= self.half * (-z.mid() * self.centre).exp()
        return value + error * UNIT_SQUARE

    @property
    def _series_limit(self) -> int:
        """The |w| at which the series in w and the sum by parts cancel about equally."""
        return len(self.polynomial) // 4 + 1

    def _tabulated(self, order: int) -> tuple[acb_poly, acb_poly, acb_poly]:
        """For the integral of p(t) exp(-w t): its series in w, and the derivatives of p at both ends."""
        limit = self._series_limit
        terms = 2 * limit  # from here on the rest of exp(-w t) is less than twice its first term
        while limit**terms * 2 ** (ctx.prec + 1) > math.factorial(terms):
            terms += 4
        with precision(self.bits):
            polynomial = self.polynomial * arb_poly([-self.centre, -self.half]) ** order
            length = len(polynomial)
            powers = arb_poly([0 if k % 2 else arb(2) / (k + 1) for k in range(length + terms)])
            moments = arb_poly(polynomial.coeffs()[::-1]) * powers
            series = [moments[length - 1 + k] * (-1) ** k / arb.fac_ui(k) for k in range(terms)]
            shifted = (polynomial(arb_poly([end, 1])).coeffs() for end in (-1, 1))
            left, right = ([c * arb.fac_ui(k) for k, c in enumerate(part)] for part in shifted)
            return acb_poly(series), acb_poly(left), acb_poly(right)


@dataclass(frozen=True)
class BallPanels:
    """An enclosure of a density. It serves at the precision at which it was made."""

    panels: tuple[_Panel, ...]
    negligible: arb
    oldest: arb

    def transform(self, z: acb, order: int) -> acb:
        """The integral of density (-s)^order exp(-z s)."""
        negligible = self.negligible * integer_power(self.oldest, order)
        return sum((panel.transform(z, order, negligible) for panel in self.panels), acb(0))


def ball_panels(density: Integrand, lower: arb, upper: arb, mass: arb, growth: float) -> BallPanels | None:
    """Panels for Re z >= -`growth`, with errors near the rounding error of `mass`; None if there are none."""
    start, stop, goal = lower.mid(), upper.mid(), arb(2) ** -ctx.prec
    if not start < stop:
        return None
    panels = [_Panel(end.mid(), end.rad(), abs(on_line(density, end))) for end in (lower, upper)]
    pending = [(start, stop)]
    for _ in range(_MAX_TRIALS):
        if not pending:
            return BallPanels(tuple(panels), goal * mass, upper)
        start, stop = pending.pop()
        with precision(4 * ctx.prec):
            centre, half = (start + stop) / 2, (stop - start) / 2
        if not (centre.is_exact() and half.is_exact()):
            return None
        negligible = goal * mass * (-growth * stop).exp() / half
        size = abs(on_line(density, arb(centre, half)))
        if size < negligible:
            panels.append(_Panel(centre, half, size.abs_upper()))
        elif panel := _interpolated(density, centre, half, size, negligible.max(goal * abs(density(centre)))):
            panels.append(panel)
        else:
            pending += [(start, centre), (centre, stop)]
    return None


def _interpolated(density: Integrand, centre: arb, half: arb, size: arb, allowed: arb) -> _Panel | None:
    ceiling = abs(density(centre + half * _ELLIPSE, True))
    if not (ceiling.is_finite() and size.is_finite() and allowed > 0 and ceiling.abs_upper() > 0):
        return None
    needed = float((ceiling.abs_upper() / allowed).log()) / math.log(_RHO)
    if not needed < ctx.prec / math.log2(_RHO) + _SPARE_DEGREE:
        return None
    degree = max(2, math.ceil(needed))
    bits = ctx.prec + (degree + 4) * (degree.bit_length() + 4)
    with precision(bits):
        nodes = [(arb(k) / degree).cos_pi() for k in range(degree + 1)]
    samples = [density(centre + half * node) for node in nodes]
    if not all(isinstance(sample, arb) and sample.is_finite() for sample in samples):
        return None
    error = 4 * ceiling / (arb(_RHO) ** degree * (_RHO - 1)) + _LEBESGUE * max(s.rad() for s in samples)
    with precision(bits):
        polynomial = arb_poly.interpolate(nodes, [sample.mid() for sample in samples])
    return _Panel(centre, half, size.abs_upper(), error.abs_upper(), polynomial, bits)
