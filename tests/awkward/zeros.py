"""Every zero of a scalar function on u > 0, by a scan. It may jump and have poles."""

import numpy as np
from scipy.optimize import brentq

from tests.awkward.arithmetic import EQUAL, Abstain, mp

LEAST, MOST = 1e-7, 1e7  # of the scan
_GRID = np.geomspace(LEAST, MOST, 700)
_CLOSE = np.geomspace(LEAST, MOST, 70_000)  # for a second look: a jump can hide a zero in the same cell
_BESIDE = 1e-9  # relative distance of the nodes on either side of a landmark
_DIP = 0.7  # a node this much nearer to 0 than a neighbour may hide two zeros
_ZOOMS = 7
_NOISE = 1e-9  # a value of the function that float64 cannot tell from 0 for sure
_SECANT_STEPS = 12


def zeros(rough, precise, landmarks, closely=False):
    """To 60 digits. `rough` takes arrays, and `landmarks` are where it may jump or have a pole."""
    marks = np.outer([mark for mark in landmarks if LEAST < mark < MOST], [1 - _BESIDE, 1 + _BESIDE])
    found = []
    for a, b in _brackets(
        rough, np.unique(np.concatenate([_CLOSE if closely else _GRID, marks.ravel()])), _ZOOMS
    ):
        try:
            u = brentq(lambda u: float(rough(np.float64(u))), a, b, xtol=1e-300, maxiter=200)
        except (ValueError, RuntimeError):  # it has hit 0/0
            raise Abstain("a rate is undefined beside an equilibrium") from None
        if _is_zero(rough, u):
            found.append(_polished(precise, u))
    return found


def _brackets(rough, grid, zooms):
    values = rough(grid) + 0 * grid
    size, is_finite = np.abs(values), np.isfinite(values)
    if not is_finite.any() or np.count_nonzero(values == 0) > 1:
        raise Abstain("the equilibria are not isolated, or their curve is singular")
    changes = ((values[:-1] > 0) != (values[1:] > 0)) & is_finite[:-1] & is_finite[1:]
    found = [(grid[i], grid[i + 1]) for i in np.flatnonzero(changes)]
    left, middle, right = size[:-2], size[1:-1], size[2:]
    dips = (middle <= left) & (middle < right) & (middle < _DIP * np.maximum(left, right))
    for i in np.flatnonzero(dips & ~changes[:-1] & ~changes[1:]):
        if middle[i] < _NOISE:
            raise Abstain("two equilibria nearly meet")
        if zooms:
            found += _brackets(rough, np.linspace(grid[i], grid[i + 2], 24), zooms - 1)
    return found


def _is_zero(rough, u):
    """Towards a zero the function shrinks from both sides, and towards a jump or a pole from neither."""
    values = np.abs(rough(u * (1 + np.array([-1e-9, 1e-9, -1e-6, 1e-6]))))
    near, far = values[:2], values[2:]
    if (near < far / 100).all():
        return True
    if (near > far / 2).all() and (near > _NOISE).all():
        return False
    raise Abstain("an equilibrium lies on a switch, or is ill-conditioned")


def _polished(precise, start):
    before, u = mp.mpf(start) * (1 + 1e-13), mp.mpf(start)
    earlier = precise(before)
    for _ in range(_SECANT_STEPS):
        value = precise(u)
        if value == earlier or abs(u - before) < EQUAL * u:
            break
        before, earlier, u = u, value, u - value * (u - before) / (value - earlier)
    if abs(u - start) > _BESIDE * start or abs(precise(u)) > EQUAL:
        raise Abstain("an equilibrium cannot be polished")
    return u
