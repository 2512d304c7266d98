"""A piece of the characteristic function on the imaginary axis, as a function of two real variables."""

from __future__ import annotations

import math
from dataclasses import dataclass

from flint import acb, arb, arb_poly

from tauzero.characteristic.crossings.branch.motion import Motion, remembered, tightened
from tauzero.characteristic.crossings.proof.piece import Piece, on_axis
from tauzero.symbolic.atoms import SPECTRAL
from tauzero.symbolic.evaluation.balls import rounded_up
from tauzero.symbolic.linear.determinant import Exponents


@dataclass(frozen=True)
class Jet:
    """Enclosures of G and its two derivatives over a box."""

    value: acb
    by_omega: acb
    by_t: acb
    parts: dict[Exponents, tuple[acb, acb, acb, arb]]
    """For each term: P_b, its derivatives by lambda and by t, and the modulus of its terms."""

    @property
    def area(self) -> arb:
        """The Jacobian determinant. At a zero it has the sign of dRe(lambda)/dtau."""
        return self.by_omega.real * self.by_t.imag - self.by_omega.imag * self.by_t.real


class Surface:
    """G(omega, t) = F(i omega, tau), where t is tau.

    With `torus`, for fixed coefficients, t is the angle omega unit tau, so [0, 2 pi] covers every delay.
    """

    def __init__(self, piece: Piece, motion: Motion, *, torus: bool = False) -> None:
        self.piece, self.motion, self.torus = piece, motion, torus
        lags = [part for g in piece.form.terms for part in (g.lag, motion.derivative(g.lag))]
        self._lags = motion.function(lags)
        shapes = [(g.shape, g.shape.diff(SPECTRAL), motion.derivative(g.shape)) for g in piece.form.terms]
        self._shapes = motion.function([part for shape in shapes for part in shape], spectral=True)
        self._is_discrete = all(term.is_discrete for term in piece.form.terms)
        self._origin = arb(motion.branch.own)
        self._gaps = remembered(self._gap_and_slope)

    def jet(self, omega: arb, t: arb) -> Jet:
        """EnclosureError where the coefficients are not smooth over `t`."""
        z, zero = acb(0, omega), acb(0)
        terms = self._terms(z, t)
        value = by_z = by_t = zero
        parts = {}
        for exponents, (polynomial, change) in self.piece.polynomials(t).items():
            product, product_z, product_t, modulus = acb(1), zero, zero, arb(1)
            for exponent, (phase, phase_z, phase_t, shape) in zip(exponents, terms, strict=True):
                if not exponent:
                    continue
                term = (exponent * phase).exp()
                term_z, term_t = exponent * phase_z * term, exponent * phase_t * term
                if shape is not None:
                    lower = shape[0] ** (exponent - 1)
                    power, rise = lower * shape[0], exponent * lower * term
                    term_z, term_t = term_z * power + rise * shape[1], term_t * power + rise * shape[2]
                    term *= power
                    modulus *= abs(power)
                product_z = product_z * term + product * term_z
                product_t = product_t * term + product * term_t
                product *= term
            p, p_z, p_t = polynomial(z), polynomial.derivative()(z), change(z)
            value += p * product
            by_z = by_z + p_z * product + p * product_z
            by_t = by_t + p_t * product + p * product_t
            parts[exponents] = p, p_z, p_t, modulus
        return Jet(value, acb(-by_z.imag, by_z.real), by_t, parts)

    def modulus_gap(self, omega: arb, t: arb) -> arb:
        """|P|^2 - |Q|^2 where G is P + Q times terms of modulus 1; any real number for another form.

        Taken as one polynomial in omega^2, it stays narrow where |P| and |Q| are nearly equal.
        """
        polynomials = self._gaps(t)
        if polynomials is None:
            return arb.nan()
        square = omega * omega
        gap, slope = (
            tightened(p(square), p(square.mid()), p.derivative()(square), square - square.mid())
            for p in polynomials
        )
        return gap + slope * (t - t.mid())

    def _gap_and_slope(self, t: arb) -> tuple[arb_poly, arb_poly] | None:
        """|P|^2 - |Q|^2 at the middle of `t`, and its derivative over `t`."""
        whole, centre = self.piece.polynomials(t), self.piece.polynomials(t.mid())
        if not (self._is_discrete and len(whole) == 2 and whole.keys() == centre.keys()):
            return None
        p, q = whole
        gap = on_axis(centre[p][0], centre[p][0]) - on_axis(centre[q][0], centre[q][0])
        return gap, 2 * (on_axis(*whole[p]) - on_axis(*whole[q]))

    def height(self, t: arb) -> float:
        """No zero has a larger omega, by Fujiwara's bound. On the axis no term exceeds its value at 0."""
        masses = [arb(1) if g is None else abs(g[0]).abs_upper() for *_, g in self._terms(acb(0), t)]
        polynomials = self.piece.polynomials(t)
        degree = max(polynomial.degree() for polynomial, _ in polynomials.values())
        sizes = [arb(0)] * degree
        for exponents, (polynomial, _) in polynomials.items():
            weight = math.prod(mass**k for mass, k in zip(masses, exponents, strict=True))
            sizes = [size + polynomial[j].abs_upper() * weight for j, size in enumerate(sizes)]
        roots = (size.abs_upper().root(degree - j) for j, size in enumerate(sizes) if size != 0)
        return 2 * max(map(rounded_up, roots), default=0.0)

    def _terms(self, z: acb, t: arb) -> list[tuple[acb, acb, acb, list[acb] | None]]:
        """For each term: its exponent with both derivatives, and its shape with both, unless that is 1."""
        arguments = self.motion.arguments(self._origin if self.torus else t)
        lags = self._lags(*arguments)
        shapes = [] if self._is_discrete else self._shapes(z, *arguments)
        terms = []
        for k, (term, power) in enumerate(zip(self.piece.form.terms, self.piece.form.powers, strict=True)):
            lag, speed = lags[2 * k : 2 * k + 2]
            shape = None if term.is_discrete else [acb(ball) for ball in shapes[3 * k : 3 * k + 3]]
            if self.torus:
                offset = lag - speed * self._origin
                terms.append((-z * offset - acb(0, power * t), -offset, acb(0, -power), shape))
            else:
                terms.append((-z * lag, -lag, -z * speed, shape))
        return terms
