"""The functions and constants that need no definition. A file may redefine any of them."""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp

from tauzero.symbolic.evaluation import functions
from tauzero.symbolic.model import claims

CONSTANTS = {"e": sp.E, "pi": sp.pi, "infinity": sp.oo, "inf": sp.oo}

UNARY: dict[str, Callable[[sp.Expr], sp.Expr]] = {
    **{name: kind for kind, function in functions.FUNCTIONS.items() for name in function.names.split()},
    "log10": lambda x: sp.log(x) / sp.log(10),
    "sqrt": sp.sqrt,
    "abs": sp.Abs,
    "sign": sp.sign,
    "heaviside": lambda x: sp.Heaviside(x, 1),
    "factorial": lambda x: sp.gamma(x + 1),
    "max_t": claims.MaxT,
    "min_t": claims.MinT,
    "liminf": claims.LimInf,
    "limsup": claims.LimSup,
}
EXTREMA = {"min": sp.Min, "max": sp.Max}
FUNCTIONS = frozenset({*UNARY, *EXTREMA, "integral", "ifelse"})
