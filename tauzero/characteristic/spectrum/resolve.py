"""From each block's clusters to one list of roots: refined where float64 is not enough, and merged."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import mpmath
import numpy as np

from tauzero.characteristic.matrix.floats import EPSILON, Block, characteristic_matrix
from tauzero.characteristic.spectrum.certificate import count_at, less_poles, prove_complete
from tauzero.characteristic.spectrum.lines import Search, line_left_of
from tauzero.characteristic.spectrum.newton import Cluster
from tauzero.characteristic.spectrum.refine import Disc, Matrices, Refiner
from tauzero.characteristic.spectrum.root import Root
from tauzero.core.errors import ComputationError
from tauzero.core.progress import Progress
from tauzero.document.result import FLOAT_DIGITS
from tauzero.symbolic.evaluation.balls import WORKING_BITS, EnclosureError, precision, rounded_up, to_mpmath
from tauzero.symbolic.model import Model
from tauzero.symbolic.model.equilibrium import Equilibrium

_SHARP = 1e-9  # a cluster of less than this relative radius needs no refinement: it errs 64 times less
# Determinants times their cost, size^3, times the multiplicity, which sets the precision.
_UNASKED_WORK = 3e6  # a second or so
_ASKED_WORK = 2e9


class Resolver:
    def __init__(self, model: Model, equilibrium: Equilibrium | None) -> None:
        self.model, self.equilibrium = model, equilibrium
        self._matrix = characteristic_matrix(model, equilibrium)
        self.search = Search(self._matrix.blocks)
        self._estimated = Matrices(model, equilibrium, estimate=True)

    @cached_property
    def _structural(self) -> int:
        """The forced zeros that have eigenvectors. One in a Jordan chain lets solutions drift."""
        forced = self.equilibrium.structural_zeros if self.equilibrium else 0
        if forced <= 1:
            return forced
        whole = self._matrix.whole
        at_zero = whole(0.0).real
        at_zero[np.abs(at_zero) <= _SHARP * whole.magnitudes.sum(axis=0)] = 0
        for axis in (1, 0):  # so that the units of the states do not decide the rank
            largest = np.abs(at_zero).max(axis=axis, keepdims=True)
            at_zero = at_zero / np.where(largest > 0, largest, 1)
        return min(forced, len(at_zero) - int(np.linalg.matrix_rank(at_zero, tol=_SHARP)))

    def roots(self, x: float, digits: int | None = None, progress: Progress | None = None) -> list[Root]:
        """The roots right of x and perhaps a few more, without proof."""
        found = [(block, c) for block in self.search.blocks for c in self.search.locate(block, x).clusters]
        zeros = sum(cluster.total for _, cluster in found if abs(cluster.centre) <= cluster.radius)
        roots = []
        for done, (block, cluster) in enumerate(found):
            explained = zeros <= self._structural and abs(cluster.centre) <= cluster.radius
            if digits is not None:
                parts = self._to_digits(block, cluster, digits)
            elif explained or not _is_doubtful(cluster) or _work(block, cluster) > _UNASKED_WORK:
                parts = [_from_cluster(cluster)]
            else:
                parts = self._sharpened(block, cluster)
            roots += _without_poles(parts, block) if block.poles else parts
            if progress:
                progress(done / len(found))
        return self._assembled(roots, digits)

    def certified_roots(
        self, x: float, digits: int | None, unstable: Sequence[int] | None, progress: Progress | None
    ) -> list[Root]:
        """The roots right of x with proof, or EnclosureError.

        `unstable` holds each block's count right of the imaginary axis, where that is to be proved as well.
        """
        matrices, roots = Matrices(self.model, self.equilibrium, estimate=False), []
        for index, block in enumerate(self.search.blocks):
            located = self.search.locate(block, line_left_of(block, x))
            refiner, discs = Refiner(matrices, block, max(digits or 0, FLOAT_DIGITS)), []
            for done, cluster in enumerate(located.clusters):
                discs += _enclosed(refiner, cluster)
                if progress:
                    progress((index + done / len(located.clusters)) / len(self.search.blocks))
            with precision(WORKING_BITS):
                prove_complete(matrices, block, located, discs, x)
                discs = [less_poles(matrices.block(block, WORKING_BITS), disc) for disc in discs]
            if unstable is not None and count_at(matrices, block, 0.0) != unstable[index]:
                raise ComputationError(
                    "the proved number of unstable roots differs from the count in float64."
                )
            roots += [_from_disc(disc, digits) for disc in discs if disc.multiplicity]
        return self._assembled(roots, digits)

    def _sharpened(self, block: Block, cluster: Cluster) -> list[Root]:
        try:
            discs = Refiner(self._estimated, block, FLOAT_DIGITS).discs(cluster)
        except EnclosureError:  # the entries themselves are uncertain, as at a degenerate equilibrium
            return [_from_cluster(cluster)]
        return [_from_disc(disc, None) for disc in discs]

    def _to_digits(self, block: Block, cluster: Cluster, digits: int) -> list[Root]:
        refiner = Refiner(self._estimated, block, max(digits, FLOAT_DIGITS))
        try:
            return [_from_disc(disc, digits) for disc in _enclosed(refiner, cluster)]
        except EnclosureError as error:
            raise ComputationError(
                f"{digits} digits could not be reached: {error} Try without --digits."
            ) from None

    def _assembled(self, roots: list[Root], digits: int | None) -> list[Root]:
        """Rightmost first, with conjugates, with equal roots as one, and with structural zeros marked."""
        with mpmath.workdps(2 * (digits or 0) + 20):
            merged = _merged(roots) if len(self.search.blocks) > 1 or digits is None else roots
            for place, root in enumerate(merged):
                if root.re == root.im == 0:
                    merged[place] = replace(root, structural=min(self._structural, root.multiplicity))
            merged.sort(key=lambda root: (-root.re, root.im))
            mirrored = ((root, Root(root.re, -root.im, root.multiplicity, root.radius)) for root in merged)
            return [root for pair in mirrored for root in pair[: 2 if pair[0].im else 1]]


def _is_doubtful(cluster: Cluster) -> bool:
    """Whether float64 leaves open the root's side of the imaginary axis, or too many of its digits."""
    return abs(cluster.centre.real) <= cluster.radius or cluster.radius > _SHARP * abs(cluster.centre)


def _work(block: Block, cluster: Cluster) -> float:
    return (cluster.multiplicity + 1) * cluster.multiplicity * block.size**3


def _enclosed(refiner: Refiner, cluster: Cluster) -> list[Disc]:
    if _work(refiner.rough, cluster) > _ASKED_WORK:
        raise EnclosureError(
            f"a root of multiplicity {cluster.multiplicity} among {refiner.rough.size} coupled states is too "
            "costly to enclose."
        )
    return refiner.discs(cluster)


def _from_cluster(cluster: Cluster) -> Root:
    centre, multiplicity, radius = cluster
    if abs(centre.real) <= radius:
        return Root(0.0, centre.imag, multiplicity, radius + abs(centre.real))
    return Root(centre.real, centre.imag, multiplicity, radius)


def _from_disc(disc: Disc, digits: int | None) -> Root:
    """The root as it is reported. Its radius covers the rounding of the centre, to a float or to `digits`."""
    with precision(WORKING_BITS):
        re, im, radius = disc.centre.real, disc.centre.imag, disc.radius
        if not abs(re) > 2 * radius:
            re, radius = re * 0, radius + abs(re)
        if digits is None or digits <= FLOAT_DIGITS:
            radius += abs(disc.centre - complex(float(re), float(im)))
            return Root(float(re), float(im), disc.multiplicity, rounded_up(radius))
        return Root(to_mpmath(re), to_mpmath(im), disc.multiplicity, to_mpmath(radius.abs_upper()))


def _without_poles(roots: list[Root], block: Block) -> list[Root]:
    """The roots less the zeros of F that only cancel a pole."""
    kept = []
    for root in roots:
        near = float(root.radius) + 4 * EPSILON * abs(root.value)
        order = sum(order for pole, order, _ in block.poles if abs(pole - root.value) <= near)
        if root.multiplicity > order:
            kept.append(replace(root, multiplicity=root.multiplicity - order) if order else root)
    return kept


def _merged(roots: list[Root]) -> list[Root]:
    """Roots whose discs meet become one, in a disc that covers both. One on an axis stays apart."""
    merged: list[Root] = []
    window = 4 * max((root.radius for root in roots), default=0)
    for root in sorted(roots, key=lambda root: root.im):
        for position in range(len(merged) - 1, -1, -1):
            other = merged[position]
            if root.im - other.im > window:
                merged.append(root)
                break
            gaps = abs(root.re - other.re), abs(root.im - other.im)
            alike = bool(root.im) == bool(other.im) and bool(root.re) == bool(other.re)
            if alike and max(gaps) <= root.radius + other.radius:
                sharp, blunt = sorted((root, other), key=lambda root: root.radius)
                radius = (sum(gaps) + blunt.radius) * (1 + 8 * EPSILON)
                merged[position] = Root(sharp.re, sharp.im, root.multiplicity + other.multiplicity, radius)
                break
        else:
            merged.append(root)
    return merged
