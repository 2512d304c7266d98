"""A seeded search for solutions from many starts. It proves nothing about those that it does not find."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from tauzero.symbolic.equilibria.numerical.equations import Equations, Floats

_STARTS = 240
_STARTS_BY_QUADRATURE = 12
_DECADES = 2  # searched beyond the smallest and the largest scale that the model shows
_ITERATIONS = 80
_CONVERGED = 1e-9  # relative step; Newton's method in balls takes over from there
_SAME = 1e-6  # relative distance below which two results are one solution
_SMALLEST_DAMPING = 1e-6
_RELAXATION_STEPS = 250
_RELAXATION_GROWTH = 1.15  # slow enough for the steps to follow the flow away from an unstable state
_SHRINK = 1e-2  # a state that must stay positive falls by at most this factor in a step


def starting_points(
    equations: Equations, hints: Floats, constants: Floats, positive: NDArray[np.bool_]
) -> Floats:
    """The `hints`, zero, and random points spread by logarithm over the scales of the hints and constants."""
    count = _STARTS_BY_QUADRATURE if equations.needs_quadrature else _STARTS
    size = len(equations.unknowns)
    magnitudes = np.abs([1.0, *hints.ravel(), *constants])
    exponents = np.log10(magnitudes[np.isfinite(magnitudes) & (magnitudes > 0)])
    widest = max(-exponents.min(), exponents.max()) + _DECADES
    random = np.random.default_rng(0)
    # Half lie near a scale that the model shows; half anywhere, since a ratio of constants may set the scale.
    centres = np.where(
        random.random(count) < 0.5, random.choice(exponents, count), random.uniform(-widest, widest, count)
    )
    centres[: count // 4] = 0
    spreads = random.uniform(0, _DECADES, count)
    points = 10 ** (centres[:, None] + spreads[:, None] * random.uniform(-1, 1, (count, size)))
    signs = np.where(positive | (random.random((count, 1)) < 0.25), 1, random.choice([-1, 1], (count, size)))
    return np.vstack([hints, np.zeros(size), signs * points])


def damped_newton(equations: Equations, starts: Floats, constants: Floats) -> Floats:
    """The distinct points to which Newton's method converges from `starts`, all at once.

    A step is taken if the next one, with the same Jacobian, is shorter; that test ignores how the equations
    are scaled.
    """
    points, damping = starts.astype(float), np.ones(len(starts))
    floors = _CONVERGED * np.maximum(
        np.abs(points), _CONVERGED * np.abs(points).max(axis=1, keepdims=True) + 1e-200
    )
    residuals, jacobians = equations.evaluate(points, constants)
    found: list[Floats] = []
    with np.errstate(all="ignore"):
        for _ in range(_ITERATIONS):
            inverse = inverses(jacobians)
            steps = np.where(np.any(residuals, axis=1, keepdims=True), _apply(inverse, residuals), 0)
            done = np.all(
                np.abs(steps) <= _CONVERGED * np.abs(points) + _CONVERGED * floors + _noise(points), axis=1
            )
            found += list((points - steps)[done])
            live = ~done & np.isfinite(steps).all(axis=1) & (damping > _SMALLEST_DAMPING)
            if not live.any():
                break
            points, damping, floors, residuals, jacobians, inverse, steps = (
                part[live] for part in (points, damping, floors, residuals, jacobians, inverse, steps)
            )
            trials = points - damping[:, None] * steps
            new_residuals, new_jacobians = equations.evaluate(trials, constants)
            scales = np.maximum(np.abs(points), np.abs(trials)) + floors + _noise(points)
            after, before = (
                np.linalg.norm(s / scales, axis=1) for s in (_apply(inverse, new_residuals), steps)
            )
            better = after < before
            points[better], residuals[better] = trials[better], new_residuals[better]
            jacobians[better] = new_jacobians[better]
            damping = np.where(better, np.minimum(1, 2 * damping), damping / 4)
    return _distinct(found, starts.shape[1])


def relax(
    equations: Equations, starts: Floats, constants: Floats, masses: Floats, positive: NDArray[np.bool_]
) -> Floats:
    """Where masses * x' = residual leads from `starts`, by implicit Euler steps of growing length.

    This reaches an attracting equilibrium of a large model, which Newton's method rarely does from afar.
    """
    points = starts.astype(float)
    with np.errstate(all="ignore"):
        rates = np.abs(np.diagonal(equations.evaluate(points, constants)[1], axis1=1, axis2=2)).max(axis=1)
        for _ in range(_RELAXATION_STEPS):
            residuals, jacobians = equations.evaluate(points, constants)
            moved = points + _apply(inverses(rates[:, None, None] * np.diag(masses) - jacobians), residuals)
            points = np.where(positive, np.maximum(moved, _SHRINK * points), moved)
            rates = rates / _RELAXATION_GROWTH
    return points[np.isfinite(points).all(axis=1)]


def inverses(matrices: Floats) -> Floats:
    """The inverse of each matrix; NaN for one that is singular or undefined."""
    finite = np.flatnonzero(np.isfinite(matrices).all(axis=(1, 2)))
    usable = finite[np.linalg.slogdet(matrices[finite])[0] != 0]
    result = np.full_like(matrices, np.nan)
    result[usable] = np.linalg.inv(matrices[usable])
    return result


def _distinct(points: list[Floats], size: int) -> Floats:
    kept = np.empty((0, size))
    for point in points:
        tolerance = _SAME * np.abs(point) + _noise(point[None])
        if np.isfinite(point).all() and not np.all(np.abs(kept - point) <= tolerance, axis=1).any():
            kept = np.vstack([kept, point])
    return kept


def _noise(points: Floats) -> Floats:
    """The rounding that the largest state of each point may cause in the others."""
    return 1e3 * np.finfo(float).eps * np.abs(points).max(axis=1, keepdims=True)


def _apply(matrices: Floats, vectors: Floats) -> Floats:
    return np.einsum("kij,kj->ki", matrices, vectors)
