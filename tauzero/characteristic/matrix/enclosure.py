"""Enclosures of an equilibrium, by its formulas and by Krawczyk's test for the states that have none."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import product

import sympy as sp
from flint import arb

from tauzero.numerics.krawczyk import krawczyk
from tauzero.symbolic.equilibria.numerical.equations import Equations
from tauzero.symbolic.evaluation.balls import BallFunction, EnclosureError, ball_function, to_ball
from tauzero.symbolic.model import Model
from tauzero.symbolic.model.equilibrium import Equilibrium

Values = dict[sp.Symbol, arb]
"""A ball for every parameter and every state."""

_DEGENERATE_ERROR = 1e-12  # relative error assumed for an unknown at which Krawczyk's test fails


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
    formulas, system = (
        tuple(equilibrium.formulas.values()),
        Equations(equilibrium.unknowns, equilibrium.equations),
    )

    def build() -> tuple[BallFunction, ...]:
        places = product(range(len(system.expressions)), range(len(system.unknowns)))
        slopes = [system.jacobian.get(place, sp.S.Zero) for place in places]
        arguments = [*model.system.parameters, *system.unknowns]
        parts = formulas, system.expressions, slopes
        return tuple(ball_function(part, arguments, estimate=estimate) for part in parts)

    return model.system.cached(("equilibrium in balls", formulas, system, estimate), build)
