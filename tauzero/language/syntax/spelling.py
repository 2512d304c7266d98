"""SymPy objects as text of the `.dde` language."""

from __future__ import annotations

import re
from collections.abc import Set
from itertools import chain, count
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from tauzero.core.errors import InputError, UnsupportedModelError
from tauzero.language.syntax import characters
from tauzero.language.syntax.builtins import FUNCTIONS
from tauzero.symbolic.atoms import AGE, Lag, Memory
from tauzero.symbolic.model import exact_number
from tauzero.symbolic.typesetting.notation import RENAMED, LanguagePrinter


def expression_text(value: sp.Basic, names: Set[str] | None = None) -> str:
    """`value` as text. Lags and integrals are read from t = 0, with a variable that is not in `names`."""
    if value.has(Lag, Memory):
        taken = {symbol.name for symbol in value.free_symbols} | set(names or ())
        letters = chain("usvw" * (names is not None), (f"u_{index}" for index in count()))
        value = _in_past_time(
            value, sp.Symbol(next(name for name in letters if name not in taken), real=True)
        )
    return str(_Printer().doprint(value))


def _in_past_time(value: sp.Basic, time: sp.Symbol) -> sp.Basic:
    value = value.xreplace({lag: sp.Function(lag.state.name)(-lag.lag) for lag in value.atoms(Lag)})
    return value.xreplace(
        {
            memory: sp.Integral(memory.integrand.xreplace({AGE: -time}), (time, -memory.upper, -memory.lower))
            for memory in value.atoms(Memory)
        }
    )


def number_text(value: sp.Expr) -> str:
    """An exact constant as the language writes it: a decimal where that is exact."""
    if not value.is_Rational:
        return expression_text(value)
    twos, fives = (sp.multiplicity(prime, value.q) for prime in (2, 5))
    if value.q != 2**twos * 5**fives:
        return f"{value.p}/{value.q}"
    places = max(twos, fives)
    digits = str(abs(value.p) * 10**places // value.q)
    sign = "-" * int(value.p < 0)
    if places - len(digits) > 4:
        return f"{sign}{digits[0]}{('.' + digits[1:]).rstrip('.')}e{len(digits) - places - 1}"
    digits = digits.zfill(places + 1)
    return sign + (f"{digits[:-places]}.{digits[-places:]}" if places else digits)


def name_text(thing: Any) -> str:
    name = characters.spelt(characters.plain(str(getattr(thing, "name", thing)).lstrip("\\")))
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
        raise InputError(f"'{name:.60}' cannot be a name: use letters, digits and _.")
    return name


class _Printer(LanguagePrinter):
    def _print_Symbol(self, expr: sp.Symbol) -> str:
        return name_text(expr)

    def _print_Float(self, expr: sp.Float) -> str:
        return number_text(exact_number(expr, "a number"))

    def _print_ImaginaryUnit(self, expr: sp.Expr) -> str:
        raise InputError("the model holds SymPy's imaginary unit I. For a state, use Function('I').")

    def _print_Derivative(self, expr: sp.Expr) -> str:
        raise UnsupportedModelError(
            "a derivative stands on the right side: neutral equations are not supported."
        )

    _print_Subs = _print_Derivative

    def _print_Integral(self, expr: sp.Integral) -> str:
        if len(expr.limits) != 1 or len(expr.limits[0]) != 3:
            raise UnsupportedModelError("only single, definite integrals are supported.")
        return f"integral({self.stringify((expr.function, *expr.limits[0]), ', ')})"

    def _print_Piecewise(self, expr: sp.Piecewise) -> str:
        if expr.args[-1].cond is not sp.true:
            raise InputError("a Piecewise needs a last branch for every other case: (value, True).")
        return super()._print_Piecewise(expr)

    def _print_Function(self, expr: Any) -> str:
        own = type(expr).__name__
        if isinstance(expr, AppliedUndef):
            return f"{name_text(expr)}({self.stringify(expr.args, ', ')})"
        if RENAMED.get(own, own) not in FUNCTIONS:
            raise UnsupportedModelError(f"the function {own} is not supported.")
        return super()._print_Function(expr)
