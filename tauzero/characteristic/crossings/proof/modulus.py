"""Every crossing frequency of P(lambda) + Q(lambda) exp(-lambda tau), from |P(i omega)|^2 = |Q(i omega)|^2.

That is a polynomial in omega^2, whose real roots are isolated: exactly where the coefficients are rational,
so that a tangency is proved too, and otherwise in ball arithmetic.
"""

from __future__ import annotations

from typing import Any

from flint import acb, acb_poly, arb, arb_poly

from tauzero.characteristic.crossings.proof.boxes import Zero
from tauzero.characteristic.crossings.proof.piece import Piece, on_axis
from tauzero.numerics.krawczyk import krawczyk
from tauzero.symbolic.evaluation.balls import EnclosureError


def has_one_delay(piece: Piece) -> bool:
    """Whether `piece`, with fixed coefficients, has the form P + Q exp(-lambda unit tau)."""
    return piece.form.is_commensurate and set(piece.polynomials(arb(0))) == {(0,), (1,)}


def modulus_zeros(piece: Piece) -> list[Zero]:
    """Each frequency, with t the angle omega unit tau in (-pi/2, 3 pi/2); or EnclosureError."""
    (p, _), (q, _) = (piece.polynomials(arb(0))[(k,)] for k in (0, 1))
    if piece.exact is None:
        roots = _simple_roots(on_axis(p, p) - on_axis(q, q))
    else:
        exact_p, exact_q = piece.exact[(0,)], piece.exact[(1,)]
        roots = _exact_roots(on_axis(exact_p, exact_p) - on_axis(exact_q, exact_q))
    zeros = []
    for square, direction in roots:
        z = acb(0, square.sqrt())
        turn = -q(z) / p(z)
        # The argument jumps across the negative axis, so there it is measured from that axis.
        angle = turn.arg() if turn.real.mid() > 0 else arb.pi() + (-turn).arg()
        if not angle.rad() < 1:
            raise EnclosureError("P and Q may vanish together on the imaginary axis.")
        zeros.append(Zero(z.imag, angle, direction))
    return zeros


def _exact_roots(polynomial: Any) -> list[tuple[arb, int]]:
    """The positive roots, each with the sign of the change there of a polynomial that ends positive."""
    real = [(root.real, order) for root, order in polynomial.complex_roots() if root.imag.is_zero()]
    roots, sign = [], 1
    for root, order in sorted(real, key=lambda pair: pair[0].mid(), reverse=True):
        if root > 0:
            roots.append((root, sign * (order % 2)))
        elif not root <= 0:
            raise EnclosureError("a crossing frequency is too near 0.")
        sign *= (-1) ** order
    return roots


def _simple_roots(polynomial: arb_poly) -> list[tuple[arb, int]]:
    try:
        discs = acb_poly(polynomial).roots()
    except ValueError:
        raise EnclosureError("the crossing frequencies could not be separated.") from None
    slope, roots = polynomial.derivative(), []
    for disc in discs:
        if disc.imag.contains(0) and not disc.real < 0:
            (root,) = krawczyk(lambda y: [polynomial(y[0])], lambda y: [slope(y[0])], [disc.real])
            met = [other for other in discs if other.overlaps(acb(root))]
            if len(met) != 1 or met[0] is not disc or root.contains(0) or slope(root).contains(0):
                raise EnclosureError("the crossing frequencies could not be separated.")
            roots += [(root, 1 if slope(root) > 0 else -1)] if root > 0 else []
    return roots
