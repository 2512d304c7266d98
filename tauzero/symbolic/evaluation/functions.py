"""The smooth functions of one argument: the table that the language and every evaluator read.

A new function is one row. FLINT's balls and mpmath must know it by SymPy's name, and SymPy its derivative.
Sums, products, powers and switches are no rows: each evaluator has its own arithmetic for them.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from math import inf, pi, tau
from typing import Any

import numpy as np
import sympy as sp

ROUNDING = 8 * np.finfo(float).eps  # NumPy's elementary functions are good to 4 units in the last place


@dataclass(frozen=True)
class Function:
    """One function. Enclosures rest on its being monotone between its `turns`, as a test checks."""

    names: str
    """Its names in the language. One that has none is brought in by SymPy, as cot is by tan(pi/2 - x)."""
    array: Callable[..., Any]
    libm: str | None
    """Its name in the C library, for machine code."""
    domain: tuple[float, float] = (-inf, inf)
    """Where it is real. The rest of the real axis is a branch cut."""
    turns: tuple[tuple[float, float], ...] = ()
    """The place and the value of each extremum. A pole has both infinite values."""
    period: float = 0
    least: float = -inf
    """A bound on its values that rounding must not lose."""
    turns_from: float = -inf
    """The `turns` are complete only to the right of this."""
    has_imaginary_cuts: bool = False
    """From i and from -i outwards."""
    error: float = ROUNDING
    """Of `array`, relative."""


def special(name: str) -> Callable[..., Any]:
    """A function of `scipy.special`, which is slow to import and seldom needed."""

    def function(*arguments: Any) -> Any:
        import scipy.special

        return getattr(scipy.special, name)(*arguments)

    return function


def is_impulse(expression: sp.Basic) -> bool:
    """Whether this is a derivative of a jump. SymPy leaves that of sign(u) undone if u may not be real."""
    is_undone = isinstance(expression, sp.Derivative) and isinstance(expression.expr, sp.sign)
    return is_undone or isinstance(expression, sp.DiracDelta)


_LEAST_GAMMA = (1.4616321449683623, 0.8856031944108887)

FUNCTIONS: dict[Any, Function] = {
    sp.exp: Function("exp", np.exp, "exp", least=0),
    sp.log: Function("log ln", np.log, "log", domain=(0, inf)),
    sp.sin: Function("sin", np.sin, "sin", turns=((pi / 2, 1), (-pi / 2, -1)), period=tau),
    sp.cos: Function("cos", np.cos, "cos", turns=((0, 1), (pi, -1)), period=tau),
    sp.tan: Function("tan", np.tan, "tan", turns=((pi / 2, inf), (pi / 2, -inf)), period=pi),
    sp.cot: Function("", lambda x: 1 / np.tan(x), None, turns=((0, inf), (0, -inf)), period=pi),
    sp.asin: Function("asin arcsin", np.arcsin, "asin", domain=(-1, 1)),
    sp.acos: Function("acos arccos", np.arccos, "acos", domain=(-1, 1)),
    sp.atan: Function("atan arctan", np.arctan, "atan", has_imaginary_cuts=True),
    sp.sinh: Function("sinh", np.sinh, "sinh"),
    sp.cosh: Function("cosh", np.cosh, "cosh", turns=((0, 1),)),
    sp.tanh: Function("tanh", np.tanh, "tanh"),
    sp.asinh: Function("", np.arcsinh, "asinh", has_imaginary_cuts=True),
    sp.acosh: Function("", np.arccosh, "acosh", domain=(1, inf)),
    sp.atanh: Function("", np.arctanh, "atanh", domain=(-1, 1)),
    sp.erf: Function("", special("erf"), "erf"),
    sp.gamma: Function("Gamma", special("gamma"), "tgamma", turns=(_LEAST_GAMMA,), turns_from=0, error=1e-12),
}
