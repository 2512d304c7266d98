"""Where a coefficient or a kernel jumps or has a corner."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np
import sympy as sp

from tauzero.numerics.gauss_mesh import Array
from tauzero.symbolic.evaluation.floats import switches

_ZOOM = 32  # each round narrows an interval by about this factor
_ROUNDS = 10  # enough to go from a grid's spacing to rounding error


def switching_functions(expressions: Iterable[sp.Expr]) -> list[sp.Expr]:
    """The expressions whose changes of sign interrupt the smoothness of these, poles of tan included."""
    whole = sp.Tuple(*expressions)
    poles = {sp.cos(atom.args[0]) for atom in whole.atoms(sp.tan)}
    return list(sp.ordered({*switches(whole), *poles}))


def sign_changes(switch: Callable[..., list[Array]], values: Array, grid: Array) -> Array:
    """Where switch(x, *values)[0] changes sign. Dips towards 0 are examined too, for narrow windows."""

    def function(x: Array) -> Array:
        return np.broadcast_to(switch(x, *values)[0], x.shape)

    points = np.union1d(grid, _dips(function, grid))
    positive = function(points) > 0
    index = np.flatnonzero(positive[1:] != positive[:-1])
    lower, upper, rows = points[index], points[index + 1], np.arange(len(index))
    for _ in range(_ROUNDS if len(index) else 0):
        trial = np.linspace(lower, upper, _ZOOM + 1, axis=1)
        first = np.maximum(((function(trial) > 0) != positive[index, None]).argmax(axis=1), 1)
        lower, upper = trial[rows, first - 1], trial[rows, first]
    return upper


def _dips(function: Callable[[Array], Array], grid: Array) -> Array:
    """The extreme points between samples that come nearer to zero than they differ from their neighbours."""
    values = function(grid)
    before, here, after = np.abs(values[:-2]), np.abs(values[1:-1]), np.abs(values[2:])
    same_side = (values[:-2] > 0) == (values[2:] > 0)
    index = np.flatnonzero(same_side & (here <= before) & (here <= after) & (3 * here < before + after))
    lower, upper, rows = grid[index], grid[index + 2], np.arange(len(index))
    for _ in range(_ROUNDS if len(index) else 0):
        trial = np.linspace(lower, upper, _ZOOM + 1, axis=1)
        best = np.clip((function(trial) * np.sign(values[index, None])).argmin(axis=1), 1, _ZOOM - 1)
        lower, upper = trial[rows, best - 1], trial[rows, best + 1]
    return (lower + upper) / 2
