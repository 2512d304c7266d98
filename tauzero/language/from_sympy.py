"""Models from SymPy expressions. They are written out as `.dde` text, so the same checks apply."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import sympy as sp

from tauzero.core.errors import InputError, UnsupportedModelError
from tauzero.language.loading import parse
from tauzero.language.syntax.builtins import CONSTANTS
from tauzero.language.syntax.spelling import expression_text, name_text
from tauzero.symbolic.model import Model, exact_number


def from_sympy(
    equations: Mapping[Any, Any] | Iterable[sp.Eq],
    parameters: Mapping[Any, Any] | None = None,
    *,
    history: Mapping[Any, Any] | None = None,
    infected: Iterable[Any] = (),
    extra: str = "",
    name: str = "model",
) -> Model:
    """A model from SymPy expressions in a symbol named t.

    `equations` maps each state (`x`, `x(t)` or its name) to its right side, or lists equations such as
    `Eq(x(t).diff(t), -x(t - tau))`. A distributed delay is an `Integral`. `extra` holds any further
    statements in the `.dde` language, such as pulses and claims.
    """
    pairs = list(equations.items() if isinstance(equations, Mapping) else map(_sides, equations))
    defined = {name_text(key) for key in (*dict(pairs), *(parameters or ()))}
    _refuse_clashes([rate for _, rate in pairs if isinstance(rate, sp.Basic)], defined)
    lines = [f"{name_text(state)}' = {_text(rate)}" for state, rate in pairs]
    lines += [f"{name_text(parameter)} = {_text(value)}" for parameter, value in (parameters or {}).items()]
    lines += [f"history: {name_text(state)} = {_text(past)}" for state, past in (history or {}).items()]
    lines += [f"infected: {name_text(state)}" for state in infected]
    return parse("\n".join([*lines, extra]), name)


def _refuse_clashes(rates: list[sp.Basic], defined: set[str]) -> None:
    """In text, a symbol named pi and the constant look alike."""
    symbols = {symbol.name for rate in rates for symbol in rate.free_symbols}
    for name in sorted(symbols & CONSTANTS.keys() - defined):
        raise InputError(f"the symbol '{name}' needs a value, or it would be read as the constant.")
    if "pi" in defined and any(rate.has(sp.pi) for rate in rates):
        raise InputError("the model uses both the constant pi and a symbol named pi. Rename the symbol.")


def _sides(equation: Any) -> tuple[Any, Any]:
    left = getattr(equation, "lhs", None)
    if not (isinstance(left, sp.Derivative) and left.derivative_count == 1):
        raise InputError(f"expected an equation such as Eq(x(t).diff(t), ...), not {equation!s:.80}.")
    if [str(argument) for argument in left.expr.args] != ["t"]:
        raise UnsupportedModelError(f"the left side must be a state's derivative at the time t, not {left}.")
    return left.expr, equation.rhs


def _text(value: Any) -> str:
    if not isinstance(value, sp.Basic):
        exact = exact_number(value, "a parameter")
        if exact is None:
            raise InputError(f"expected a number or a SymPy expression, not {value!r:.60}.")
        value = exact
    return expression_text(value)
