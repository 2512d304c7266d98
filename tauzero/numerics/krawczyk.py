"""Zeros of a square system in ball arithmetic: Newton's method, and the test of Krawczyk (1969)."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from flint import arb, arb_mat, ctx

from tauzero.core.errors import ComputationError

VectorFunction = Callable[[list[arb]], list[arb]]
Linearisation = Callable[[list[arb]], tuple[list[arb], arb_mat]]
"""Gives the residuals and their Jacobian."""

_NOISE_BITS = 8  # the last bits of an iterate, which rounding decides
_SAFETY = 16  # the error of a converged iterate, in units of the next Newton step
_STALLS = 8  # steps in a row that may fail to shrink
_SIMPLE_STEPS = 30  # each doubles the digits, so this is never the limit near a simple zero
_INFLATIONS = 12  # of the box in Krawczyk's test; where it can pass, it passes within a few


class EnclosureError(ComputationError):
    """Something could not be proved in ball arithmetic. The message says what."""


def may_vanish(ball: arb) -> bool:
    return bool(ball.is_finite() and ball.contains(0))


def newton(linearised: Linearisation, guess: Sequence[Any], steps: int) -> list[arb] | None:
    """The zero that Newton's method reaches from `guess`, as far as the precision resolves it; or None.

    The radii are estimates. A multiple zero is reached too, slowly and with wider balls.
    """
    point = [arb(coordinate).mid() for coordinate in guess]
    floor = max(map(abs, point))
    shortest, stalls = arb("inf"), 0
    for _ in range(steps):
        noise = arb(0, max(floor, *map(abs, point)) * arb((1, _NOISE_BITS - ctx.prec)))
        blurred = [coordinate + noise for coordinate in point]
        residual, jacobian = linearised(blurred)
        step = _step(residual, jacobian)
        if all(map(may_vanish, residual)):
            errors = step or [abs(x) * arb((1, -ctx.prec // 3)) for x in point]
            return [x + arb(0, _SAFETY * error.abs_upper()) for x, error in zip(blurred, errors, strict=True)]
        if step is None:
            return None
        length = max(abs(part.mid()) for part in step)
        shortest, stalls = (length, 0) if length < shortest else (shortest, stalls + 1)
        if stalls > _STALLS:
            return None
        point = [(coordinate - part).mid() for coordinate, part in zip(point, step, strict=True)]
    return None


def _step(residual: list[arb], jacobian: arb_mat) -> list[arb] | None:
    right = arb_mat(len(residual), 2, [part for value in residual for part in (value.mid(), value.rad())])
    solution = jacobian.solve(right, nonstop=True, algorithm="approx")
    step = [solution[row, 0] + arb(0, abs(solution[row, 1])) for row in range(len(residual))]
    return step if all(part.is_finite() for part in (*step, *residual)) else None


def krawczyk(function: VectorFunction, jacobian: VectorFunction, guess: Sequence[arb]) -> list[arb]:
    """A box near `guess` that holds exactly one zero of `function`, or EnclosureError.

    `jacobian` gives the derivatives row by row. If the two depend on parameters that are balls, the claim
    holds for each value of those. The test is K(X) = c - Y f(c) + (I - Y J(X))(X - c) inside X.
    """
    size = len(guess)
    slopes = arb_mat(size, size)

    def linearised(point: list[arb]) -> tuple[list[arb], arb_mat]:
        nonlocal slopes
        slopes = arb_mat(size, size, jacobian(point))
        return function(point), slopes

    # The test is sound for any c and Y, so it is tried at the guess if the iteration fails.
    centre = arb_mat(size, 1, newton(linearised, guess, _SIMPLE_STEPS) or list(guess)).mid()
    inverse = slopes.mid().inv(nonstop=True).mid()
    shift = -inverse * arb_mat(size, 1, function(centre.entries()))
    if not all(entry.is_finite() for entry in shift.entries()):
        raise EnclosureError("the equations are singular or undefined at the solution.")
    identity = arb_mat(size, size, [int(i == j) for i in range(size) for j in range(size)])
    offsets, rounding = shift.entries(), arb(2) ** (4 - ctx.prec)
    for _ in range(_INFLATIONS):
        radii = [
            abs(offset) * 1.25 + rounding * (abs(value) + rounding)
            for offset, value in zip(offsets, centre.entries(), strict=True)
        ]
        box = arb_mat(size, 1, [arb(0, radius.abs_upper()) for radius in radii])
        slopes = arb_mat(size, size, jacobian((centre + box).entries()))
        offsets = (shift + (identity - inverse * slopes) * box).entries()
        if all(
            new.is_finite() and old.contains_interior(new)
            for old, new in zip(box.entries(), offsets, strict=True)
        ):
            return (centre + arb_mat(size, 1, offsets)).entries()
    raise EnclosureError("Krawczyk's test does not isolate the solution; it may be degenerate.")
