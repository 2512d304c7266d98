"""All real solutions of a small transcendental system, by branch and bound over the whole space.

A box is dropped when interval arithmetic shows that an equation cannot hold in it, and settled when
Krawczyk's test shows that it holds exactly one solution. If no box is left, the list is complete.
"""

from __future__ import annotations

from collections.abc import Collection

import numpy as np
import sympy as sp

from tauzero.symbolic.equilibria.numerical.equations import Equations, Floats
from tauzero.symbolic.equilibria.numerical.search import inverses
from tauzero.symbolic.evaluation.intervals import Bounds, Interval, Unbounded
from tauzero.symbolic.model.values import Values

_MAX_ROUNDS = 40
_MAX_WORK = 12_000_000  # boxes times the length of the equations, over all rounds: about half a second
_OVERHEAD = 500  # boxes that an operation on arrays costs as much as, however few it has
_BATCH = 256  # boxes cost little more than one does, so few boxes are cut into many parts
_INFLATION = 0.125  # of a box in Krawczyk's test, so that a solution on its edge is inside
_ROUNDING = 1e-13  # relative; covers the float64 matrix products of the test, for up to 200 unknowns
_NARROWEST = 1e-11  # relative width of a box that float64 cannot settle
_LEFT_OVER = 40  # unsettled boxes that are handed on as starting points


def enclosed_solutions(
    equations: Equations, values: Values, nonnegative: Collection[sp.Symbol]
) -> tuple[Floats, Floats]:
    """The centres of the boxes that hold one solution each, and of some that were not settled, if any were.

    A solution may be listed more than once.
    """
    size = len(equations.unknowns)
    if _is_hopeless(equations, values):
        return np.empty((0, size)), np.ones((1, size))
    lower = np.array([[0.0 if unknown in nonnegative else -np.inf for unknown in equations.unknowns]])
    upper = np.full((1, size), np.inf)
    solved, unsettled, work = [np.empty((0, size))], [np.empty((0, size))], 0
    try:
        with np.errstate(all="ignore"):
            lower, upper = _bounded(equations, values, lower, upper)
            for _ in range(_MAX_ROUNDS):
                work += (len(lower) + _OVERHEAD) * equations.length
                if not len(lower) or work > _MAX_WORK:
                    break
                lower, upper, centres = _krawczyk(
                    equations, values, *_possible(equations, values, lower, upper)
                )
                narrow = np.all(upper - lower < _NARROWEST * np.minimum(np.abs(lower), np.abs(upper)), axis=1)
                solved.append(centres)
                unsettled.append(lower[narrow])
                lower, upper = _divided(lower[~narrow], upper[~narrow])
            left = np.vstack([*unsettled, _cuts(lower, upper)])
    except Unbounded:
        return solved[0], np.ones((1, size))
    return np.vstack(solved), left[:: 1 + len(left) // _LEFT_OVER]


def _is_hopeless(equations: Equations, values: Values) -> bool:
    """Whether some boxes would never be settled: at the endless poles of tan, or where x^y has x < 0."""
    unknowns = equations.unknowns
    for part in sp.Tuple(*equations.expressions).atoms(sp.tan, sp.cot, sp.gamma, sp.Pow):
        if part.args[-1].has(*unknowns):
            base = part.args[0]
            if not (part.is_Pow and (base.is_positive or (not base.has(*unknowns) and values(base) > 0))):
                return True
    return False


def _bounds(equations: Equations, values: Values, lower: Floats, upper: Floats) -> Bounds:
    return Bounds(values, dict(zip(equations.unknowns, zip(lower.T, upper.T, strict=True), strict=True)))


def _bounded(equations: Equations, values: Values, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The box cut down by each equation of the form a x + rest = 0, as in x = W tanh(x)."""
    lower, upper = lower.copy(), upper.copy()
    for _ in range(2):
        bounds = _bounds(equations, values, lower, upper)
        for column, slope, rest in equations.fixed_point_forms:
            divisor = bounds(slope)
            if np.all((divisor[0] > 0) | (divisor[1] < 0)):
                low, high = bounds.multiply(bounds(rest), bounds.reciprocal(divisor))
                lower[:, column], upper[:, column] = (
                    np.fmax(lower[:, column], -high),
                    np.fmin(upper[:, column], -low),
                )
    possible = np.all(lower <= upper, axis=1)
    return lower[possible], upper[possible]


def _possible(equations: Equations, values: Values, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    bounds = _bounds(equations, values, lower, upper)
    possible = np.ones(len(lower), dtype=bool)
    for low, high in map(bounds, equations.expressions):
        possible &= (low <= 0) & (high >= 0)
    return lower[possible], upper[possible]


def _krawczyk(
    equations: Equations, values: Values, lower: Floats, upper: Floats
) -> tuple[Floats, Floats, Floats]:
    """The boxes still open, cut down to K = c - Y f(c) + (1 - Y J(X))(X - c), and the solutions settled."""
    count, size = lower.shape
    centre = lower / 2 + upper / 2
    radius = (0.5 + _INFLATION) * (upper - lower) + _ROUNDING * np.abs(centre) + np.finfo(float).tiny
    over_box = _bounds(equations, values, centre - radius, centre + radius)
    at_centre = _bounds(equations, values, centre, centre)
    f, f_error = np.empty((2, count, size))
    slopes, spread = np.zeros((2, count, size, size))
    for row, expression in enumerate(equations.expressions):
        f[:, row], f_error[:, row] = _midpoint_radius(at_centre(expression))
        over_box(expression)  # for what it says of smoothness
    for (row, column), entry in equations.jacobian.items():
        slopes[:, row, column], spread[:, row, column] = _midpoint_radius(over_box(entry))
    inverse = inverses(slopes)
    contraction = np.abs(np.eye(size) - inverse @ slopes) + np.abs(inverse) @ spread
    image = centre - (inverse @ f[..., None])[..., 0]
    reach = (contraction @ radius[..., None] + np.abs(inverse) @ f_error[..., None])[..., 0]
    reach = (1 + _ROUNDING) * reach + np.finfo(float).eps * (np.abs(image) + np.abs(centre))
    valid = (np.isfinite(image + reach).all(axis=1) & over_box.smooth)[:, None]
    settled = np.all(valid & (np.abs(image - centre) + reach < radius), axis=1)
    lower = np.where(valid, np.maximum(lower, image - reach), lower)
    upper = np.where(valid, np.minimum(upper, image + reach), upper)
    still_open = ~settled & np.all(lower <= upper, axis=1)
    return lower[still_open], upper[still_open], image[settled]


def _midpoint_radius(interval: Interval) -> Interval:
    lower, upper = interval
    return lower / 2 + upper / 2, upper / 2 - lower / 2 + _ROUNDING * np.maximum(np.abs(lower), np.abs(upper))


def _divided(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Each box halved across its widest side, and again for as long as there are few."""
    while len(lower):
        finite = np.isfinite(upper - lower)
        typical = (
            np.where(finite, np.maximum(np.abs(lower), np.abs(upper)), 0).max(axis=0) + np.finfo(float).tiny
        )
        widths = np.where(
            finite, (upper - lower) / typical, 2 + 1 / (1 + np.minimum(np.abs(lower), np.abs(upper)))
        )
        side = np.arange(lower.shape[1]) == widths.argmax(axis=1)[:, None]
        cuts = _cuts(lower, upper)
        lower, upper = (
            np.vstack([lower, np.where(side, cuts, lower)]),
            np.vstack([np.where(side, cuts, upper), upper]),
        )
        if 2 * len(lower) > _BATCH:
            break
    return lower, upper


def _cuts(lower: Floats, upper: Floats) -> Floats:
    """The middle of each side, by logarithm if it spans decades; a point further out if it has no end."""
    near, far = np.minimum(np.abs(lower), np.abs(upper)), np.maximum(np.abs(lower), np.abs(upper))
    outwards = np.where(upper > -lower, 1, -1)
    straddles = (lower < 0) & (upper > 0)
    cuts = np.where(
        ~straddles & (far > 8 * near) & (near > 0),
        outwards * np.sqrt(near) * np.sqrt(far),
        lower / 2 + upper / 2,
    )
    return np.where(np.isinf(far), np.where(straddles, 0, outwards * np.minimum(4 * near + 1, 1e300)), cuts)
