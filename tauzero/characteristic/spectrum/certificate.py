"""Certificates: discs that hold the roots, and a proved count that leaves no room for another."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

from flint import arb

from tauzero.characteristic.matrix.balls import BallBlock
from tauzero.characteristic.matrix.floats import Block, characteristic_matrix
from tauzero.characteristic.spectrum.locate import Located
from tauzero.characteristic.spectrum.proof import TooManySteps, proved_count
from tauzero.characteristic.spectrum.refine import Disc, Matrices
from tauzero.symbolic.evaluation.balls import WORKING_BITS, EnclosureError, precision
from tauzero.symbolic.model import Model
from tauzero.symbolic.model.equilibrium import Equilibrium

_RAISED_BITS = 4 * WORKING_BITS


def count_at(matrices: Matrices, rough: Block, x: float) -> int:
    """The proved number of zeros of one block's F right of x, raising the precision if need be."""
    try:
        with precision(WORKING_BITS):
            return proved_count(matrices.block(rough, WORKING_BITS), rough, x)
    except TooManySteps:
        raise
    except EnclosureError:
        with precision(_RAISED_BITS):
            return proved_count(matrices.block(rough, _RAISED_BITS), rough, x)


def certified_count(model: Model, equilibrium: Equilibrium | None, right_of: float = 0.0) -> int:
    """The proved number of roots right of a line, with multiplicity, or EnclosureError.

    Success also proves that no root lies on the line.
    """
    matrices, total = Matrices(model, equilibrium, estimate=False), 0
    for block in characteristic_matrix(model, equilibrium).blocks:
        if any(pole.real >= right_of for pole, _, _ in block.poles):
            raise EnclosureError("a pole of the characteristic function lies on or right of the line.")
        total += count_at(matrices, block, right_of)
    return total


def prove_complete(matrices: Matrices, rough: Block, located: Located, discs: list[Disc], x: float) -> None:
    """Prove that the `discs` of one block hold all its zeros right of x, or raise EnclosureError."""
    line = _clear_line(rough, located, x)
    inside = [disc for disc in discs if disc.centre.real - disc.radius > line]
    if any(not disc.centre.real + disc.radius < line for disc in discs if disc not in inside):
        raise EnclosureError("the enclosure of a root meets the line.")
    _require_disjoint(inside)
    enclosed = sum(disc.multiplicity * (1 if disc.centre.imag.is_zero() else 2) for disc in inside)
    counted = count_at(matrices, rough, line)
    if counted != enclosed:
        raise EnclosureError(
            f"{counted} roots are proved to lie right of {line:.6g}, but {enclosed} are enclosed."
        )


def _clear_line(rough: Block, located: Located, x: float) -> float:
    """The line from `located.line` to x furthest from roots and poles, where the count is quickest."""
    obstacles = [cluster.centre for cluster in located.clusters] + [pole for pole, _, _ in rough.poles]
    edges = sorted({located.line, *(point.real for point in obstacles if located.line < point.real)})
    gaps = [(left, right) for left, right in pairwise([*edges, math.inf]) if left < x]
    lines = [(min((left + right) / 2, x), left) for left, right in gaps]
    return max(lines, key=lambda pair: pair[0] - pair[1], default=(located.line, 0))[0]


def _require_disjoint(discs: Sequence[Disc]) -> None:
    """No two discs meet, and none above the real axis meets its mirror image."""
    ordered = sorted(discs, key=lambda disc: disc.centre.imag)
    widest = max((disc.radius for disc in discs), default=arb(0))
    for position, disc in enumerate(ordered):
        apart = disc.centre.imag.is_zero() or disc.centre.imag > disc.radius
        for other in (ordered[later] for later in range(position + 1, len(ordered))):
            if other.centre.imag - disc.centre.imag > 2 * widest:
                break
            apart = apart and abs(other.centre - disc.centre) > disc.radius + other.radius
        if not apart:
            raise EnclosureError(f"the enclosures of two roots near {complex(disc.centre):.10g} overlap.")


def less_poles(block: BallBlock, disc: Disc) -> Disc:
    """The disc without the zeros of F that cancel a pole, or EnclosureError if they may lie beside it."""
    poles = [pole for pole in block.poles if not abs(pole.location - disc.centre) > disc.radius]
    if not poles:
        return disc
    if len(poles) > 1 or not poles[0].cancelled == poles[0].order <= disc.multiplicity:
        raise EnclosureError(f"a root cannot be told from the pole at {complex(disc.centre):.10g}.")
    return disc._replace(multiplicity=disc.multiplicity - poles[0].order)
