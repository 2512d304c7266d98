"""Roots to any precision, each in a disc that is proved to hold it.

F is sampled at m + 1 points on a tiny circle of radius r about a cluster of m roots. The polynomial p through the
samples differs from F on that disc by at most 2 M q^(m+1)/(1 - q), where q = r/R and M bounds |F| on a far larger
circle of radius R (Cauchy's estimate; M comes from the row sums of Delta). If the leading term of p outweighs its
other terms and that error, the disc holds exactly m roots, by Rouché's theorem. If it does not, p says how to move
the centre or how to split the cluster. Only determinants at points are needed, so simple, multiple and semisimple
roots are all treated alike.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from flint import acb, arb

from tauzero.characteristic.ball_matrix import BallBlock, BallMatrix, ball_matrix
from tauzero.characteristic.ball_terms import BallGamma
from tauzero.characteristic.balls import WORKING_BITS, EnclosureError, precision
from tauzero.characteristic.elementary import integer_power
from tauzero.characteristic.matrix import Block
from tauzero.characteristic.newton import Cluster
from tauzero.symbolic.equilibrium import Equilibrium
from tauzero.symbolic.model import Model

_GUARD_DIGITS = 3  # beyond those asked for, so that rounding gives the right last digit
_ZERO_DIGITS = (
    50  # a real part that vanishes to this many digits, and to twice those asked for, is taken as zero
)
_STEPS = 60
_RAISES = 4  # of the precision, each doubling the spare bits
_LINKED = 0.1  # roots this close, relative to the width of their cluster, stay together when it is split


class Disc(NamedTuple):
    """Exactly `multiplicity` zeros of F lie within `radius` of `centre`. Both are exact balls."""

    centre: acb
    multiplicity: int
    radius: arb


@dataclass
class Matrices:
    """One characteristic matrix at whatever precision is asked for."""

    model: Model
    equilibrium: Equilibrium | None
    estimate: bool
    _built: dict[int, BallMatrix] = field(default_factory=dict)

    def block(self, index: int, bits: int) -> BallBlock:
        with precision(bits):
            if bits not in self._built:
                self._built[bits] = ball_matrix(self.model, self.equilibrium, estimate=self.estimate)
            return self._built[bits].blocks[index]


@dataclass(frozen=True)
class Refiner:
    """Refines the roots of block `index`, whose float64 form is `rough`, to `digits` digits in each part."""

    matrices: Matrices
    index: int
    rough: Block
    digits: int

    def discs(self, cluster: Cluster) -> list[Disc]:
        """Discs on or above the real axis for the roots of a cluster, or EnclosureError."""
        with precision(WORKING_BITS):
            return self._settle(acb(cluster.centre), cluster.multiplicity, cluster)

    def _settle(self, centre: acb, count: int, origin: Cluster) -> list[Disc]:
        outer = self._outer_radius(centre)
        radius, spare = self._wanted(centre, outer, arb(origin.radius)), 48
        for _ in range(_STEPS):
            span = float((outer.max(abs(centre)) / radius).log()) / np.log(2)
            bits = 64 * int(np.ceil((count * span + spare) / 64))
            with precision(bits):
                block = self.matrices.block(self.index, bits)
                *lower, leading = coefficients = _interpolate(block, centre, radius, count)
                error = 4 * _ceiling(block, centre, outer) * integer_power(radius / outer, count + 1)
                if sum(map(abs, lower)) + error < abs(leading):
                    wanted = self._wanted(centre, outer, radius)
                    if radius <= 2 * wanted:
                        return [Disc(centre, count, radius)]
                    centre, radius = _recentred(centre, radius, coefficients), wanted
                    continue
                step = -lower[-1] / (count * leading)
                if not sum(c.rad() for c in coefficients) < abs(leading) / 16 + sum(map(abs, lower)) / 2**20:
                    spare *= 2
                    if spare > (48 << _RAISES) + 8 * self.rough.size:
                        break
                    continue
                moved = _recentred(centre, radius, coefficients)
                if not abs(moved - origin.centre) < 4 * origin.radius + 2 * radius:
                    break
                if abs(step) < 0.25 and not error < abs(leading) / 4:
                    radius = (radius * abs(leading) / (16 * error)).abs_lower()
                elif count > 1 and abs(step) < 0.25 and sum(map(abs, lower[:-1])) > abs(leading) / 2:
                    parts = _split(coefficients, centre, radius)
                    if parts:
                        return [disc for at, size in parts for disc in self._settle(at, size, origin)]
                    radius = (radius / 16).mid()
                centre = moved
        raise EnclosureError(
            f"the root near {origin.centre:.10g} could not be enclosed, even at {bits} bits."
        )

    def _wanted(self, centre: acb, outer: arb, known: arb) -> arb:
        """The radius that gives each part of a root its digits. `known` is the present error of `centre`."""
        sizes = [abs(part) for part in (centre.real, centre.imag) if abs(part) > 2 * known]
        radius = min(sizes, default=outer) * arb(10) ** -(self.digits + _GUARD_DIGITS)
        if not abs(centre.real) > 2 * known:
            radius = min(sizes, default=outer) * arb(10) ** -max(_ZERO_DIGITS, 2 * self.digits)
        return radius.min(outer / 4).mid()

    def _outer_radius(self, centre: acb) -> arb:
        """The radius of a circle about `centre` that stays clear of poles and inside the domain of the kernels."""
        z, rough = complex(centre), self.rough
        radius = min(
            max(abs(z), rough.unit), 1 / rough.reach if rough.reach else np.inf, (z.real - rough.floor) / 2
        )
        while any(radius / 2 < abs(z - pole) < 2 * radius for pole, _, _ in rough.poles):
            radius /= 2
        return arb(radius)


def _interpolate(block: BallBlock, centre: acb, radius: arb, degree: int) -> list[acb]:
    """The coefficients in w of the polynomial that equals F(centre + radius w) at the roots of unity."""
    turns = (
        [acb(1), acb(-1)]
        if degree == 1
        else [(acb(2 * k) / (degree + 1)).exp_pi_i() for k in range(degree + 1)]
    )
    samples = [block.determinant(z) * block.clearing(z) for z in (centre + radius * turn for turn in turns)]
    return [coefficient / (degree + 1) for coefficient in acb.dft(samples)]


def _recentred(centre: acb, radius: arb, coefficients: list[acb]) -> acb:
    """The mean of the polynomial's roots: Newton's step for the derivative of F that has a simple zero there."""
    step = -radius * coefficients[-2] / ((len(coefficients) - 1) * coefficients[-1])
    return (centre + (step.real if centre.imag.is_zero() else step)).mid()


def _ceiling(block: BallBlock, centre: acb, radius: arb) -> arb:
    """A bound on |F| over the circle: a determinant is at most the product of its rows' sums."""
    left = (centre.real - radius).lower()
    bounds = [
        term.envelope(abs(abs(centre + term.rate) - radius).abs_lower(), left)
        if isinstance(term, BallGamma) and term.pole_order
        else term.bound(left)
        for term in block.terms
    ]
    product = arb(1)
    for sums in zip(*block.row_sums, strict=True):
        product *= abs(centre) + radius + sum(size * bound for size, bound in zip(sums, bounds, strict=True))
    for pole in block.poles:
        if pole.in_determinant:
            product *= integer_power(abs(centre - pole.location) + radius, pole.order)
    return product.abs_upper() if product.is_finite() else product


def _split(coefficients: list[acb], centre: acb, radius: arb) -> list[tuple[acb, int]]:
    """The groups into which the roots of the polynomial fall, on or above the real axis; none if they are one."""
    degree, real = len(coefficients) - 1, centre.imag.is_zero()
    monic = [(coefficient / coefficients[-1]).mid() for coefficient in coefficients]
    width = max(abs(c).root(degree - k).mid() for k, c in enumerate(monic[:-1]) if not c.is_zero())
    scaled = np.array([complex(c / integer_power(width, degree - k)) for k, c in enumerate(monic)])
    roots = np.roots((scaled.real if real else scaled)[::-1]).astype(complex)
    linked = np.abs(roots[:, None] - roots) <= _LINKED * np.abs(roots).max() * min(1, 20 / degree)
    for _ in range(degree.bit_length()):
        linked = linked @ linked
    groups = [roots[list(members)] for members in {tuple(np.flatnonzero(row)) for row in linked}]
    means = [
        (complex(g.mean().real) if real and g.imag.min() <= 0 <= g.imag.max() else g.mean(), len(g))
        for g in groups
    ]
    parts = [
        ((centre + radius * width * acb(at)).mid(), size) for at, size in means if not real or at.imag >= 0
    ]
    return parts if len(groups) > 1 else []
