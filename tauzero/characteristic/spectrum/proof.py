"""The number of roots right of a line, proved in ball arithmetic.

Float64 proposes a rectangle and the witnesses of `region`; balls verify that no root lies outside it. Then
the boundary is walked in steps from a to b on which E(z) = Delta(a)^-1 (Delta(z) - Delta(a)) has Frobenius
norm e < 1. So Delta stays invertible, and the phase of its determinant changes by Im tr log(I + E), which is
within -log(1 - e) - e of Im tr E. That fixes the whole turns, and the determinants at a and b fix the rest.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
from flint import acb, acb_mat, arb

from tauzero.characteristic.matrix.ball_terms import BallGamma, BallTerm, least_distance
from tauzero.characteristic.matrix.balls import BallBlock
from tauzero.characteristic.matrix.floats import Block, balancing
from tauzero.characteristic.matrix.terms import Array
from tauzero.characteristic.spectrum.region import Comparison, right_edge, sharpest
from tauzero.symbolic.evaluation.balls import EnclosureError, interval

_NORM = 0.85  # the norm of E at which a step aims; the phase is then known to within 1.1
_MAX_STEPS = 400_000  # on one block of one state: some twenty seconds
_LEAST_BUDGET = 5_000  # on a large block, which is certified only on request
_HALVINGS = 60  # of one step
_GROWTH = 1.5  # of a height that the balls do not confirm
_GROWTHS = 40


class TooManySteps(EnclosureError):
    """The walk is too long, and more precision would not shorten it."""

    def __str__(self) -> str:
        return "the count would take too many steps in ball arithmetic."


def proved_height(block: BallBlock, rough: Block, x: float) -> float:
    """A height such that no root has Re >= x and |Im| at least that, for any values in the block's balls."""
    top, comparison = sharpest(rough, x)
    for _ in range(_GROWTHS):
        if math.isfinite(top) and _excludes(_scaled(block, rough.scaling), comparison, x, top):
            return top
        top = max(top * _GROWTH, rough.unit)
    raise EnclosureError(f"no bound could be proved for the roots right of Re = {x:.6g}.")


def proved_count(block: BallBlock, rough: Block, x: float) -> int:
    """The number of zeros of F right of x, with multiplicity; none lies on the line. Or EnclosureError."""
    top = proved_height(block, rough, x)
    if top == 0:
        return 0
    block, right = _scaled(block, rough.scaling), max(right_edge(rough), x + rough.unit)
    if not _excludes(block, Comparison.of(rough), right, 0.0):
        raise EnclosureError("no bound could be proved for the real parts of the roots.")
    budget = max(_MAX_STEPS // (1 + block.size**3 // 200), _LEAST_BUDGET)
    if top * rough.reach > budget:
        raise TooManySteps
    corners = [complex(right, 0), complex(right, top), complex(x, top), complex(x, 0)]
    steps = iter(range(budget))
    block = _scaled(block, _gain_scaling(rough, x))
    phase = sum((_phase_change(block, a, b, steps) for a, b in pairwise(corners)), arb(0))
    winding = (phase / arb.pi()).unique_fmpz()
    if winding is None:
        raise EnclosureError(f"the winding number right of Re = {x:.6g} is not determined at this precision.")
    return int(winding) + _poles_right_of(block, x)


def _poles_right_of(block: BallBlock, x: float) -> int:
    """What clearing the poles adds to the winding number. The proved height is above them all."""
    poles = [pole for pole in block.poles if pole.in_determinant]
    if any(pole.location.real.contains(x) for pole in poles):
        raise EnclosureError("the line passes through a pole of a kernel's transform.")
    return sum(pole.order for pole in poles if pole.location.real > x)


def _gain_scaling(rough: Block, x: float) -> Array:
    """Units for the states that balance Delta^-1 times a Jacobian, so that its norm allows long steps."""
    resistance = np.abs(complex(x, rough.unit) - rough.jacobians[0].diagonal()) + rough.unit
    return balancing(rough.magnitudes.sum(axis=0) / resistance[:, None])


def _scaled(block: BallBlock, factors: Array) -> BallBlock:
    """The block after a diagonal similarity by powers of two, which is exact and keeps the determinant."""
    if (factors == 1).all():
        return block
    scaling = [arb(factor) for factor in factors]
    entries = [{(i, j): v * scaling[j] / scaling[i] for (i, j), v in part.items()} for part in block.entries]
    return replace(block, entries=tuple(entries))


def _excludes(block: BallBlock, comparison: Comparison, x: float, y: float) -> bool:
    """Whether the dominance test of `region` holds in balls on Re z >= x, |Im z| >= y."""
    with np.errstate(all="ignore"):
        vector = [arb(entry) for entry in comparison.witnesses(x, np.array([y]))[1][0]]
    matrices = block.jacobians if comparison.basis is None else _in_basis(block, comparison.basis)
    bounds = [term.bound(x, y) for term in block.terms[:-1]]
    for i, weight in enumerate(vector):
        others = arb(0)
        for k, (matrix, bound) in enumerate(zip(matrices, bounds, strict=True)):
            others += bound * sum(abs(matrix[i, j]) * v for j, v in enumerate(vector) if k or j != i)
        if not (weight > 0 and others < least_distance(-matrices[0][i, i], x, y) * weight):
            return False
    return True


def _in_basis(block: BallBlock, basis: Array) -> tuple[acb_mat, ...]:
    columns = acb_mat(basis.astype(complex).tolist())
    return tuple(columns.solve(matrix * columns, nonstop=True) for matrix in block.jacobians)


def _norm(matrix: acb_mat) -> arb:
    """An upper bound on the Frobenius norm; not finite if the matrix is not."""
    if matrix.nrows() == 1:
        return abs(matrix[0, 0])
    flat = acb_mat(1, matrix.nrows() ** 2, matrix.entries())
    square = (flat * flat.conjugate().transpose())[0, 0].real
    return square.abs_upper().sqrt() if square.is_finite() else square


def _phase_change(block: BallBlock, start: complex, end: complex, steps: Iterator[int]) -> arb:
    """The change of the phase of det Delta along a horizontal or vertical segment."""
    total, here, matrix = arb(0), start, block(acb(start))
    determinant, length = matrix.det(), abs(end - start)
    while here != end:
        if next(steps, None) is None:
            raise TooManySteps
        there, predicted = _step(block, matrix, here, end, length)
        matrix, previous = block(acb(there)), determinant
        determinant = matrix.det()
        residue = (determinant / previous * acb(0, -predicted).exp()).arg()
        if not abs(residue) < 3:
            raise EnclosureError(f"the determinant near {here:.6g} is not determined at this precision.")
        total += predicted + residue
        here, length = there, 4 * abs(there - here)
    return total


def _curvature(term: BallTerm, here: complex, there: complex) -> arb:
    """A bound on the term's second derivative over a segment."""
    left = min(here.real, there.real)
    if isinstance(term, BallGamma) and term.pole_order:
        segment = acb(interval(here.real, there.real), interval(here.imag, there.imag))
        return term.envelope((segment + term.rate).abs_lower(), left, 2)
    return term.bound(left, min(here.imag, there.imag), 2)


def _step(
    block: BallBlock, matrix: acb_mat, here: complex, end: complex, length: float
) -> tuple[complex, arb]:
    """A point towards `end` up to which Delta is invertible, and the change of phase to better than pi."""
    z = acb(here)
    inverse = matrix.inv(nonstop=True)
    linear = inverse * block(z, 1)
    products = [inverse * delayed for delayed in block.jacobians[1:]]
    slope, norms, traces = _norm(linear), [_norm(p) for p in products], [abs(p.trace()) for p in products]
    if not slope.is_finite():
        raise EnclosureError(f"the line passes too near a root, at {here:.6g}.")
    length = min(length, _NORM / max(float(slope), 1e-300))
    for _ in range(_HALVINGS):
        there = end if length >= abs(end - here) else here + length * ((end - here) / abs(end - here))
        offset = acb(there) - z
        curvatures = [_curvature(term, here, there) for term in block.terms[1:-1]]  # 1 and z have none
        half_square = abs(offset) * abs(offset) / 2
        first = abs(offset) * slope
        second = half_square * sum((c * norm for c, norm in zip(curvatures, norms, strict=True)), arb(0))
        size = first + second
        if size < 0.95 and there != here:
            slack = half_square * sum(c * trace for c, trace in zip(curvatures, traces, strict=True))
            predicted = (offset * linear.trace()).imag
            if slack - (1 - size).log() - size + predicted.rad() < 3:
                return there, predicted.mid()
        a, b = float(second), float(first)
        shrink = 2 * _NORM / (b + math.sqrt(b * b + 4 * a * _NORM)) if 0 < a < 1e300 else 0.5
        length = abs(there - here) * min(0.9, max(shrink, 0.1))
    raise EnclosureError(f"the line passes too near a root or a singularity, at {here:.6g}.")
