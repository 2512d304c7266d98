"""Reasons why an equilibrium that is unstable throughout a range stays so at every larger value."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import sympy as sp

from tauzero.characteristic.crossings.branch.factor import Factor
from tauzero.characteristic.crossings.branch.regime import Regime
from tauzero.characteristic.crossings.branch.terms import Moment
from tauzero.characteristic.crossings.diagram import Diagram, Frequency
from tauzero.characteristic.matrix.floats import characteristic_matrix
from tauzero.characteristic.spectrum.winding import RootOnPath, count_on
from tauzero.core.limits import MAX_ROOTS
from tauzero.numerics.zeros import NOISE
from tauzero.symbolic.atoms import Memory

_MAX_STATES = 4  # of a block whose determinant is multiplied out
_MAX_OPERATIONS = 150  # in its entries; likewise


def too_few_leave(diagram: Diagram, frequencies: Sequence[Frequency]) -> bool:
    """With fixed coefficients and no real crossing: whether some root is unstable at each later delay."""
    count, end = diagram.segments[-1].unstable_roots, diagram.segments[-1].upper
    if count % 2 or all(f.direction >= 0 for f in frequencies):  # pairs never take a real root with them
        return True
    drift = sum(f.direction * f.multiplicity / f.period for f in frequencies)
    # Over a longer time than this, more pairs have entered than can have left.
    span = sum(f.multiplicity for f in frequencies) / drift if drift > 0 else math.inf
    if span * sum(1 / f.period for f in frequencies) > MAX_ROOTS:
        return False
    changes = sorted(
        (tau, 2 * f.direction * f.multiplicity)
        for f in frequencies
        for n in range(math.floor((end - f.first) / f.period), math.ceil((end + span) / f.period) + 1)
        if n >= 0 and (tau := f.first + n * f.period) >= end * (1 - 10 * NOISE)
    )
    return bool((count + np.cumsum([change for _, change in changes]) > 0).all())


def has_fixed_unstable_root(factors: Sequence[Factor]) -> bool:
    """Whether a block that does not feel the parameter has an unstable root."""
    branch = factors[0].branch
    fixed = [factor.block.states for factor in factors if not factor.varies]
    for block in characteristic_matrix(branch.model, branch.equilibrium).blocks if fixed else ():
        with suppress(RootOnPath):
            if block.indices in fixed and count_on(block, 0.0).total:
                return True
    return False


def has_positive_root(factor: Factor, regime: Regime) -> bool:
    """Whether F(0) < 0 at every positive value, by the signs of its terms. F is positive far to the right."""
    block = factor.block
    if factor.size > _MAX_STATES or any(term.kernels for term in block.terms):
        return False
    matrix = sp.zeros(factor.size)
    for term, row, column, entry in block.operator:
        matrix[row, column] -= regime.explicit(entry * term.mass)
    matrix = matrix.replace(lambda e: isinstance(e, Moment) and e.args[1] == 0, lambda e: 1 / (e.args[0] + 1))
    parameter = factor.branch.parameter
    if matrix.free_symbols - {parameter} or matrix.has(Memory) or sp.count_ops(matrix) > _MAX_OPERATIONS:
        return False
    value = matrix.det(method="berkowitz").xreplace({parameter: sp.Dummy(positive=True)})
    # exp(x) is 1 + u for a positive x and 1/(1 + u) for a negative one, with u positive.
    powers = [power for power in value.atoms(sp.exp) if power.free_symbols]
    value = value.xreplace(
        {w: (1 + sp.Dummy(positive=True)) ** sp.sign(w.exp) for w in powers if sp.sign(w.exp).is_Integer}
    )
    top, bottom = value.as_numer_denom()
    return bool((sp.sign(sp.expand_mul(top)) * sp.sign(bottom)).is_negative)
