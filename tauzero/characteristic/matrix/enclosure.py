"""Enclosures of an equilibrium, by its formulas and by Krawczyk's test for the states that have none."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

import sympy as sp
from flint import arb, arb_mat, ctx

from tauzero.symbolic.evaluation.balls import BallFunction, EnclosureError, ball_function, to_ball
from tauzero.symbolic.model import Model
from tauzero.symbolic.model.equilibrium import Equilibrium

Values = dict[sp.Symbol, arb]
"""A ball for every parameter and every state."""
VectorFunction = Callable[[list[arb]], list[arb]]

_NEWTON_STEPS = 30  # each doubles the digits, so this is never the limit near a simple zero
_INFLATIONS = 12  # of the box in Krawczyk's test; where it can pass, it passes within a few
_DEGENERATE_ERROR = 1e-12  # relative error assumed for an unknown at which Krawczyk's test fails


def krawczyk(function: VectorFunction, jacobian: VectorFunction, guess: Sequence[arb]) -> list[arb]:
    """A box near `guess` that holds exactly one zero of `function`, or EnclosureError.

    `jacobian` gives the derivatives row by row. If the two depend on parameters that are balls, the claim
    holds for each value of those. The test is K(X) = c - Y f(c) + (I - Y J(X))(X - c) inside X.
    """
    size = len(guess)
    centre, inverse = _newton(function, jacobian, arb_mat(size, 1, [arb(value).mid() for value in guess]))
    shift = -inverse * arb_mat(size, 1, function(centre.entries()))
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


def _newton(function: VectorFunction, jacobian: VectorFunction, point: arb_mat) -> tuple[arb_mat, arb_mat]:
    """Newton's iteration on midpoints: the last point, and an approximate inverse of the Jacobian near it."""
    size = point.nrows()
    settled = arb(2) ** -(ctx.prec // 2)
    for _ in range(_NEWTON_STEPS):
        inverse = arb_mat(size, size, jacobian(point.entries())).mid().inv(nonstop=True).mid()
        step = inverse * arb_mat(size, 1, function(point.entries()))
        if not all(entry.is_finite() for entry in step.entries()):
            raise EnclosureError("the equations are singular or undefined at the solution.")
        point = (point - step).mid()
        if all(
            s.contains(0) or abs(s) < settled * abs(x)
            for s, x in zip(step.entries(), point.entries(), strict=True)
        ):
            break
    return point, inverse


def enclose(
    model: Model,
    equilibrium: Equilibrium | None,
    parameters: Mapping[str, arb] | None = None,
    guess: Mapping[str, float] | None = None,
    *,
    estimate: bool = False,
) -> Values:
    """Balls for all parameters and states, at the working precision.

    `parameters` replaces values by balls; the states then enclose the equilibrium for each value in them.
    `guess` replaces the equilibrium's state as the start for the unknowns. With `estimate`, what cannot be
    proved gets an estimated radius instead of an EnclosureError.
    """
    symbols = model.system.parameters
    values = {symbol: to_ball(model.values.get(symbol, sp.nan)) for symbol in symbols}
    if parameters:
        values |= {symbol: arb(parameters[symbol.name]) for symbol in symbols if symbol.name in parameters}
    if equilibrium is None or not model.system.states:
        return values
    known = list(values.values())
    formulas, equations, jacobian = _functions(model, equilibrium, estimate)
    unknowns = [arb((guess or equilibrium.state)[unknown.name]) for unknown in equilibrium.unknowns]
    if unknowns:
        try:
            unknowns = krawczyk(lambda x: equations(*known, *x), lambda x: jacobian(*known, *x), unknowns)
        except EnclosureError as error:
            if not estimate:
                raise EnclosureError(f"the equilibrium could not be enclosed: {error}") from None
            unknowns = [value * arb(1, _DEGENERATE_ERROR) for value in unknowns]
    values |= zip(equilibrium.unknowns, unknowns, strict=True)
    values |= zip(equilibrium.formulas, (ball.real for ball in formulas(*known, *unknowns)), strict=True)
    for state in equilibrium.formulas:
        if not values[state].is_finite():  # such as the square root of a ball about zero, at a fold
            if not estimate:
                raise EnclosureError(
                    f"the equilibrium could not be enclosed: the formula of {state} is singular."
                )
            values[state] = equilibrium.state[state.name] * arb(1, _DEGENERATE_ERROR)
    return values


def _functions(model: Model, equilibrium: Equilibrium, estimate: bool) -> tuple[BallFunction, ...]:
    """The formulas, the equations and their Jacobian, as functions of the parameters and the unknowns."""
    formulas, unknowns, equations = (
        tuple(equilibrium.formulas.values()),
        equilibrium.unknowns,
        equilibrium.equations,
    )

    def build() -> tuple[BallFunction, ...]:
        slopes = [
            equation.diff(unknown) if unknown in present else sp.S.Zero
            for equation, present in ((equation, equation.free_symbols) for equation in equations)
            for unknown in unknowns
        ]
        arguments = [*model.system.parameters, *unknowns]
        return tuple(
            ball_function(part, arguments, estimate=estimate) for part in (formulas, equations, slopes)
        )

    return model.system.cached(("equilibrium in balls", formulas, unknowns, equations, estimate), build)
