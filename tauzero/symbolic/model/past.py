"""The states up to t = 0: expressions along a history, and the values that a solution starts from."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import sympy as sp

from tauzero.symbolic.atoms import AGE, TIME, Lag, Memory
from tauzero.symbolic.model.model import Model, System


def at_zero(expression: sp.Expr) -> sp.Expr:
    return expression.xreplace({TIME: sp.S.Zero})


def along(
    expression: sp.Expr, history: Mapping[sp.Symbol, sp.Expr], present: Mapping[sp.Symbol, sp.Expr]
) -> sp.Expr | None:
    """`expression` with delayed states read from `history` and undelayed ones from `present`.

    None if that leaves an integral inside an integral. Integrals are not given closed forms: those divide by
    rates that may be 0.
    """
    values = dict(present)
    values |= {lag: history[lag.state].xreplace({TIME: TIME - lag.lag}) for lag in expression.atoms(Lag)}
    for memory in expression.atoms(Memory):
        read = {part: values[part] for part in values if memory.has(part)}
        inner = {m: sp.Dummy() for value in read.values() for m in value.atoms(Memory)}
        integrand = memory.integrand.xreplace({part: value.xreplace(inner) for part, value in read.items()})
        factor, density = integrand.as_independent(AGE, as_Add=False)
        if inner and (density.has(*inner.values()) or any(m.has(TIME) for m in inner)):
            return None
        is_flat = density == 1 and memory.upper != sp.oo
        mass = memory.upper - memory.lower if is_flat else Memory(density, memory.lower, memory.upper)
        values[memory] = factor.xreplace({dummy: m for m, dummy in inner.items()}) * mass
    return expression.xreplace(values)


def start_of(system: System) -> dict[sp.Symbol, sp.Expr]:
    """The value at t = 0 of each state that has one."""
    return {state: at_zero(value) for state, value in {**system.history, **system.initial}.items()}


def numbers(model: Model, expressions: Sequence[sp.Expr]) -> np.ndarray:
    """The values of expressions in the parameters; NaN where one has none."""
    return np.array(model.system.numbers(expressions, model.floats))
