"""A claim's expressions as numerical functions of the time and the states."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp
from flint import arb

from tauzero.symbolic.atoms import TIME, Lag
from tauzero.symbolic.evaluation.floats import numeric_function
from tauzero.symbolic.model import System
from tauzero.theorems.claim import coefficients
from tauzero.theorems.claim.logic import Undecided, bare_symbols, terms
from tauzero.theorems.claim.quantities import Estimate

_KEPT_EXTREMES = 512  # of one coefficient: every claim on a batch of samples asks for the same ones


def compiled(
    system: System, expressions: tuple[sp.Expr, ...]
) -> tuple[list[sp.Expr], Callable[..., list[Any]]]:
    """The constant terms in `expressions`, and a function of the time, the states and those."""

    def build() -> tuple[list[sp.Expr], Callable[..., list[Any]]]:
        if any(expression.has(Lag) for expression in expressions):
            raise Undecided("a claim about solutions can use present states only, not delayed ones")
        constants = list(sp.ordered(set().union(*map(terms, expressions)) - {TIME, *system.states}))
        return constants, numeric_function(expressions, [TIME, *system.states, *constants])

    return system.cached(("observed", expressions), build)


def along(
    function: Callable[..., list[Any]], constants: Sequence[float]
) -> Callable[[np.ndarray, np.ndarray], list[np.ndarray]]:
    numbers = list(np.array(constants))  # NumPy's floats give inf or NaN where Python's would raise

    def evaluate(times: np.ndarray, states: np.ndarray) -> list[np.ndarray]:
        with np.errstate(all="ignore"):
            return [value + np.zeros(len(times)) for value in function(times, *states.T, *numbers)]

    return evaluate


def scanner(
    system: System, term: sp.Expr
) -> tuple[list[sp.Expr], tuple[sp.Expr, ...], Callable[..., Estimate]]:
    """The constants and frequencies of a coefficient, and its extreme as a function of their values."""
    inner, states = term.args[0], system.states
    if bare_symbols(inner) & set(states):
        raise Undecided("a limit along the solution cannot stand inside another")
    frequencies, is_waves = coefficients.frequencies_of(inner)
    constants, function = compiled(system, (inner,))
    nothing = np.zeros((1, len(states)))
    in_balls = None if is_waves else coefficients.enclosure(inner, constants)

    @lru_cache(maxsize=_KEPT_EXTREMES)
    def extreme(numbers: tuple[float, ...], rates: tuple[float, ...]) -> Estimate:
        values, known = along(function, numbers), list(map(arb, numbers))

        def enclose(time: arb) -> arb:
            return in_balls(time, known) if in_balls else arb.nan()

        return coefficients.extreme(term, lambda times: values(times, nothing)[0], enclose, rates, is_waves)

    return constants, frequencies, extreme
