"""One solution of a system of equations, carried in float64 from one set of constants to another."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from tauzero.numerics.effort import spend
from tauzero.symbolic.equilibria.numerical.equations import Equations, Floats
from tauzero.symbolic.equilibria.numerical.search import inverses
from tauzero.symbolic.evaluation.values import Values, precision
from tauzero.symbolic.model import Model
from tauzero.symbolic.model.equilibrium import Equilibrium

_SHORTEST_STEP = 1e-9  # of the way between two sets of values; a branch that needs less has ended
_CROSSING_STEP = 1e-4  # only in a step this short may the determinant change sign, where two branches cross
_MAX_STEPS = 400
_CORRECTIONS = 8
_NEWTON_EFFORT = 200.0  # of one correction
_CONTRACTION = 0.25  # Newton's method that gains less in a step may be leaving the branch
_CONVERGED = 1e-8  # relative step; Newton's method in balls takes over from there
_RETURN = 0.5  # of a step, by which the way back may miss its start


class _Solved(NamedTuple):
    point: Floats
    constants: Floats
    inverse: Floats
    """Of the Jacobian."""
    side: float
    """The sign of its determinant."""


def continued(equations: Equations, point: Floats, begin: Floats, end: Floats) -> list[float] | None:
    """The branch through `point`, from the constants `begin` straight to `end`; None if it ends first."""
    with np.errstate(all="ignore"):
        jacobians = equations.evaluate(point[None], begin)[1]
        here = _Solved(point, begin, inverses(jacobians)[0], _orientation(jacobians[0]))
        done, step = 0.0, 1.0
        for _ in range(_MAX_STEPS):
            step = min(step, 1 - done)
            there = _stepped(equations, here, (1 - done - step) * begin + (done + step) * end)
            if there is not None and (there.side == here.side or step < _CROSSING_STEP):
                here, done, step = there, done + step, 2 * step
                if 1 - done < np.finfo(float).eps:
                    return list(here.point)
            elif (step := step / 4) < _SHORTEST_STEP:
                break
    return None


def has_tangent(model: Model, equilibrium: Equilibrium) -> bool:
    """False where the Jacobian is singular to the last bit, so that a step may leave along any branch."""
    unknowns, expressions = equilibrium.unknowns, equilibrium.equations
    equations = model.system.cached(
        ("tangent", unknowns, expressions), lambda: Equations(unknowns, expressions)
    )
    point = np.array([[equilibrium.state[unknown.name] for unknown in unknowns]])
    with precision(model), np.errstate(all="ignore"):
        jacobians = equations.evaluate(point, equations.constants(Values(model)))[1]
        return bool(np.isfinite(inverses(jacobians)).all())


def _stepped(equations: Equations, here: _Solved, constants: Floats) -> _Solved | None:
    """The solution at `constants` that lies along the tangent, if its own tangent leads back.

    Newton's method alone may slide onto another branch, as beyond a pitchfork. From there the way back stays
    on that branch.
    """
    guess = _predicted(equations, here, constants)
    if not np.isfinite(guess).all():  # a singular point has no tangent
        return _corrected(equations, here.point, constants, np.abs(here.point))
    there = _corrected(equations, guess, constants, np.abs(here.point))
    if there is None:
        return None
    scale = _with_floor(np.abs(here.point) + np.abs(there.point))
    miss = np.abs(_predicted(equations, there, here.constants) - here.point) / scale
    length = np.abs(there.point - here.point) / scale
    return None if miss.max() > _RETURN * length.max() + _CONVERGED else there


def _predicted(equations: Equations, known: _Solved, constants: Floats) -> Floats:
    return known.point - known.inverse @ equations.evaluate(known.point[None], constants)[0][0]


def _corrected(equations: Equations, point: Floats, constants: Floats, sizes: Floats) -> _Solved | None:
    """The solution next to `point`, if Newton's method contracts to it."""
    last = math.inf
    for _ in range(_CORRECTIONS):
        spend(_NEWTON_EFFORT)
        residuals, jacobians = equations.evaluate(point[None], constants)
        inverse = inverses(jacobians)[0]
        step = inverse @ residuals[0]
        if last == math.inf:
            scale = _with_floor(np.maximum(sizes, np.abs(point)) + np.abs(step))
        length = np.max(np.abs(step) / scale)
        if length < _CONVERGED:
            return _Solved(point - step, constants, inverse, _orientation(jacobians[0]))
        if not length < _CONTRACTION * last:
            return None
        point, last = point - step, length
    return None


def _with_floor(scale: Floats) -> Floats:
    return scale + _CONVERGED * scale.max() + np.finfo(float).tiny


def _orientation(jacobian: Floats) -> float:
    return float(np.linalg.slogdet(np.nan_to_num(jacobian))[0])
