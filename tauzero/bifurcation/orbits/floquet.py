"""Floquet multipliers: the eigenvalues of the map that advances a small disturbance by one period."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigs, splu

from tauzero.bifurcation.orbits.collocation import Point, linearised
from tauzero.bifurcation.orbits.field import Field
from tauzero.numerics.continuous_mesh import Array
from tauzero.numerics.newton import StepError

_DENSE = 120  # up to this size all eigenvalues are found at once; above it, the largest by Arnoldi's method
_FIRST_TRY = 10
_WELL_INSIDE = 0.8  # the list is long enough when its smallest member is below this


def multipliers(field: Field, point: Point) -> Array:
    """The largest multipliers, largest first, with the trivial one among them and all that are unstable.

    The linearised collocation equations, no longer periodic, give the disturbance on (0, 1] from its past.
    """
    equations = linearised(field, point)
    count, size = len(equations.residual), point.profile.shape[1]
    if equations.columns.max() >= count + size:  # the equations read the future
        raise StepError("a delay reaches 0")
    is_new = equations.columns >= size
    # The past that matters: what the equations read, and what a later period will read of it.
    past = np.unique(equations.columns[~is_new])
    past = np.unique(past + count * np.arange(-past.min() // count + 2)[:, None])
    past = past[past < size]

    def part(chosen: Array, columns: Array, width: int) -> sparse.csc_array:
        return sparse.csc_array(
            (equations.entries[chosen], (equations.rows[chosen], columns)), (count, width)
        )

    ahead = splu(part(is_new, equations.columns[is_new] - size, count))
    behind = part(~is_new, np.searchsorted(past, equations.columns[~is_new]), len(past))
    later = past + count
    source = np.where(later < size, np.searchsorted(past, later), len(past) + later - size)

    def advance(disturbance: Array) -> Array:
        return np.concatenate([disturbance, ahead.solve(-(behind @ disturbance))])[source]

    wanted = _FIRST_TRY
    while len(past) > max(_DENSE, 4 * wanted):
        operator = LinearOperator((len(past), len(past)), advance, dtype=float)
        try:
            found = eigs(operator, wanted, v0=np.cos(np.arange(len(past))), return_eigenvectors=False)
        except ArpackNoConvergence:
            found = np.ones(1)
        if abs(found).min() < _WELL_INSIDE:
            return _ordered(found)
        wanted *= 2
    try:
        return _ordered(np.linalg.eigvals(advance(np.eye(len(past)))))
    except np.linalg.LinAlgError:
        raise StepError("the Floquet multipliers are too large for float64.") from None


def _ordered(found: Array) -> Array:
    """Largest first, and only whole conjugate pairs."""
    found = found.astype(complex)
    upper = found[found.imag >= 0]
    upper = upper[np.argsort(-abs(upper), kind="stable")]
    return np.array([member for z in upper for member in ((z, z.conjugate()) if z.imag else (z,))])
