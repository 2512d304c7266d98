"""Roots to any precision, each in a disc that is proved to hold it.

F is sampled at m + 1 points on a tiny circle of radius r about a cluster of m roots. The polynomial p through
the samples differs from F on that disc by at most 2 M q^(m+1)/(1 - q), where q = r/R and M bounds |F| on a
far larger circle of radius R (Cauchy's estimate; M comes from the row sums of Delta). If the leading term of
p outweighs its other terms and that error, the disc holds exactly m roots, by Rouché's theorem. If it does
not, p says how to move the centre or how to split the cluster. Only determinants at points are needed, so
simple, multiple and semisimple roots are all treated alike.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from flint import acb, arb

from tauzero.characteristic.matrix.ball_terms import BallGamma, BallLambda, BallTerm
from tauzero.characteristic.matrix.balls import BallBlock, ball_matrix
from tauzero.characteristic.matrix.floats import Block
from tauzero.characteristic.spectrum.newton import Cluster
from tauzero.symbolic.evaluation.balls import WORKING_BITS, EnclosureError, precision
from tauzero.symbolic.evaluation.elementary import integer_power
from tauzero.symbolic.linear.operator import components
from tauzero.symbolic.model import Model
from tauzero.symbolic.model.equilibrium import Equilibrium

_GUARD_DIGITS = 3  # beyond those asked for, so that rounding gives the right last digit
_ZERO_DIGITS = 50  # a real part that vanishes to so many digits, and to twice those asked for, is taken as 0
_STEPS = 60
_SPARE_BITS = 56  # at first; doubled while the balls are too wide
_MOST_SPARE_BITS = 900
_BLUR = 2.0**-24  # relative width of a leading coefficient up to which Newton's iteration is fast
_WANDER = 4  # in radii of the float64 cluster: a centre that moves further has left its roots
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
    _built: dict[int, dict[tuple[int, ...], BallBlock]] = field(default_factory=dict)

    def block(self, rough: Block, bits: int) -> BallBlock:
        """The block whose float64 form is `rough`."""
        if bits not in self._built:
            with precision(bits):
                blocks = ball_matrix(self.model, self.equilibrium, estimate=self.estimate).blocks
            self._built[bits] = {block.indices: block for block in blocks}
        return self._built[bits][rough.indices]


@dataclass(frozen=True)
class Refiner:
    """Refines the roots of the block whose float64 form is `rough` to `digits` digits in each part."""

    matrices: Matrices
    rough: Block
    digits: int

    def discs(self, cluster: Cluster) -> list[Disc]:
        """Discs on or above the real axis for the roots of a cluster, or EnclosureError."""
        with precision(WORKING_BITS):
            return self._settle(acb(cluster.centre), cluster.multiplicity, cluster)

    def _settle(self, centre: acb, count: int, origin: Cluster) -> list[Disc]:
        """Discs for the `count` roots near `centre`, which are some or all of those of `origin`."""
        outer = self._outer_radius(centre)
        radius, spare = self._wanted(centre, outer, arb(origin.radius)), _SPARE_BITS
        for _ in range(_STEPS):
            span = float((outer.max(abs(centre)) / radius).log()) / math.log(2)
            bits = 64 * math.ceil((count * span + spare) / 64)
            with precision(bits):
                fit = _fit(self.matrices.block(self.rough, bits), centre, radius, outer, count)
                moved = fit.mean_root()
                if fit.holds_all():
                    wanted = self._wanted(centre, outer, radius)
                    if radius <= 2 * wanted:
                        return [Disc(centre, count, radius)]
                    centre, radius = moved, wanted
                elif fit.is_blurred():
                    spare *= 2
                    if spare > _MOST_SPARE_BITS + 8 * self.rough.size + origin.multiplicity * span:
                        break
                elif not abs(moved - origin.centre) < _WANDER * origin.radius + 2 * radius:
                    break
                elif abs(moved - centre) > radius / 4:
                    centre = moved
                elif not fit.error < abs(fit.leading) / 4:
                    centre, radius = moved, (radius * abs(fit.leading) / (16 * fit.error)).abs_lower()
                elif parts := fit.groups():
                    return [disc for at, size in parts for disc in self._settle(at, size, origin)]
                else:
                    centre, radius = moved, (radius / 16).mid()
                if not radius > 0:
                    break
        raise EnclosureError(
            f"the root near {origin.centre:.10g} could not be enclosed, even at {bits} bits."
        )

    def _wanted(self, centre: acb, outer: arb, known: arb) -> arb:
        """The radius that gives each part of a root its digits. `known` is the present error of `centre`."""
        sizes = [abs(part) for part in (centre.real, centre.imag) if abs(part) > 2 * known]
        off_axis = abs(centre.real) > 2 * known
        digits = self.digits + _GUARD_DIGITS if off_axis else max(_ZERO_DIGITS, 2 * self.digits)
        return (min(sizes, default=outer) * arb(10) ** -digits).min(outer / 4).mid()

    def _outer_radius(self, centre: acb) -> arb:
        """The radius of a circle about `centre` that is clear of poles and in the kernels' domain."""
        z, rough = complex(centre), self.rough
        turn = 1 / rough.reach if rough.reach else np.inf
        radius = min(max(abs(z), rough.unit), turn, (z.real - rough.floor) / 2)
        while any(radius / 2 < abs(z - pole) < 2 * radius for pole, _, _ in rough.poles):
            radius /= 2
        return arb(radius)


@dataclass(frozen=True)
class _Fit:
    """On |w| <= 1, F(centre + radius w) is within `error` of the polynomial with these coefficients."""

    centre: acb
    radius: arb
    lower: list[acb]
    leading: acb
    error: arb

    def holds_all(self) -> bool:
        """Rouché's test against the leading term: the disc holds as many roots as the degree."""
        return bool(sum(map(abs, self.lower)) + self.error < abs(self.leading))

    def is_blurred(self) -> bool:
        """Whether the balls are too wide for the polynomial to say where the roots are."""
        return not self.leading.rad() < _BLUR * abs(self.leading)

    def mean_root(self) -> acb:
        """Newton's step for the derivative of F that has a simple zero at the cluster."""
        step = -self.radius * self.lower[-1] / (len(self.lower) * self.leading)
        return (self.centre + (step.real if self.centre.imag.is_zero() else step)).mid()

    def groups(self) -> list[tuple[acb, int]]:
        """The centre and size of each group of the roots on or above the real axis; none if all are one."""
        degree, real = len(self.lower), self.centre.imag.is_zero()
        monic = [(coefficient / self.leading).mid() for coefficient in self.lower]
        sizes = (abs(c).root(degree - k).mid() for k, c in enumerate(monic) if not c.is_zero())
        width = max(sizes, default=arb(1))
        scaled = np.array([complex(c / integer_power(width, degree - k)) for k, c in enumerate(monic)] + [1])
        roots = np.roots((scaled.real if real else scaled)[::-1]).astype(complex)
        linked = np.abs(roots[:, None] - roots) <= _LINKED * np.abs(roots).max() * min(1, 20 / degree)
        groups = [roots[list(members)] for members in components(degree, np.argwhere(linked).tolist())]
        parts = []
        for group in groups if len(groups) > 1 else ():
            mean = group.mean().real if real and group.imag.min() <= 0 <= group.imag.max() else group.mean()
            if not real or mean.imag >= 0:
                parts.append(((self.centre + self.radius * width * acb(complex(mean))).mid(), len(group)))
        return parts


def _fit(block: BallBlock, centre: acb, radius: arb, outer: arb, degree: int) -> _Fit:
    """Interpolate F at the roots of unity on a circle that is at most a quarter as wide as `outer`."""
    turns = [(acb(2 * k) / (degree + 1)).exp_pi_i() for k in range(degree + 1)]
    samples = [block.determinant(z) * block.clearing(z) for z in (centre + radius * turn for turn in turns)]
    *lower, leading = (coefficient / (degree + 1) for coefficient in acb.dft(samples))
    ratio = radius / outer
    error = 2 * _ceiling(block, centre, outer) * integer_power(ratio, degree + 1) / (1 - ratio)
    return _Fit(centre, radius, lower, leading, error)


def _ceiling(block: BallBlock, centre: acb, radius: arb) -> arb:
    """A bound on |F| over the circle: a determinant is at most the product of its rows' sums."""
    bounds = [_on_circle(term, centre, radius) for term in block.terms]
    product = arb(1)
    for sums in zip(*block.row_sums, strict=True):
        product *= sum(size * bound for size, bound in zip(sums, bounds, strict=True))
    for pole in block.poles:
        if pole.in_determinant:
            product *= integer_power(abs(centre - pole.location) + radius, pole.order)
    return product.abs_upper() if product.is_finite() else product


def _on_circle(term: BallTerm, centre: acb, radius: arb) -> arb:
    """A bound on the modulus of a term."""
    left = (centre.real - radius).lower()
    if isinstance(term, BallGamma) and term.pole_order:
        return term.envelope(abs(abs(centre + term.rate) - radius).abs_lower(), left)
    return abs(centre) + radius if isinstance(term, BallLambda) else term.bound(left)
