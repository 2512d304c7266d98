"""The LaTeX printer: terms and factors in the order in which papers write them.

Positive terms precede negative ones, and powers of the spectral variable or the frequency descend.
In a product, parameters precede states, and the variable with its exponentials comes last.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from itertools import pairwise
from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter

from tauzero.symbolic.atoms import AGE, FREQUENCY, SPECTRAL, TIME, Lag, Memory

_TALL = ("\\frac", "\\int", "\\sum", "\\begin")
_DECIMAL_PLACES = 8  # a fraction with a longer decimal was not typed as one
_FLOAT_DIGITS = 10


def bracketed(latex: str, pair: str = "()") -> str:
    """`latex` between brackets that are as tall as it is."""
    if any(mark in latex for mark in _TALL):
        return f"\\left{pair[0]}{latex}\\right{pair[1]}"
    return f"{pair[0]}{latex}{pair[1]}"


def number_latex(value: float, digits: int = _FLOAT_DIGITS) -> str:
    """A float to so many significant digits, with a power of ten where Python would use an exponent."""
    mantissa, _, exponent = f"{value + 0.0:.{digits}g}".replace("inf", "\\infty").partition("e")
    if not exponent:
        return mantissa
    power = f"10^{{{int(exponent)}}}"
    return power if mantissa == "1" else f"{mantissa} \\times {power}"


class Printer(LatexPrinter):
    """`spell` turns a name into LaTeX, and `special` overrides it for whole atoms.

    `states` go last in a product. They and the `parameters` order the terms of a sum.
    """

    def __init__(
        self,
        spell: Callable[[str], str],
        special: Mapping[sp.Basic, str],
        states: Sequence[sp.Symbol],
        parameters: Sequence[sp.Symbol],
    ) -> None:
        super().__init__({"mat_delim": "", "mat_str": "pmatrix", "ln_notation": True})
        self._spell = spell
        self._special = {sp.E: "e", sp.I: "\\mathrm{i}", **special}
        self._states = {state: place for place, state in enumerate(states)}
        self._parameters = {parameter: place for place, parameter in enumerate(parameters)}
        self._in_exponent = False

    def _print(self, expr: Any, **options: Any) -> str:
        if isinstance(expr, sp.Basic) and not options and expr in self._special:
            return self._special[expr]
        return super()._print(expr, **options)

    def _print_Symbol(self, expr: sp.Symbol, style: str = "plain") -> str:
        return self._spell(expr.name)

    def _print_Float(self, expr: sp.Float) -> str:
        return number_latex(float(expr))

    def _print_Rational(self, expr: sp.Rational) -> str:
        return str(expr.p) if expr.q == 1 and abs(expr.p) < 10**_DECIMAL_PLACES else self._print_Mul(expr)

    def _print_Lag(self, expr: Lag) -> str:
        lag = self._print(expr.lag)
        return f"{self._print(expr.state)}(t - {bracketed(lag) if expr.lag.is_Add else lag})"

    def _print_Memory(self, expr: Memory) -> str:
        limits = f"_{{{self._raised(expr.lower)}}}^{{{self._raised(expr.upper)}}}"
        return f"\\int{limits} {self._factor(expr.integrand)}\\,d{self._print(AGE)}"

    def _print_Function(self, expr: sp.Function, exp: str | None = None) -> str:
        name = type(expr).__name__
        if expr.func in self._special:
            head = self._special[expr.func]
        elif isinstance(expr, sp.sin | sp.cos | sp.tan | sp.tanh):
            head = f"\\{name}"
        elif isinstance(expr, sp.core.function.AppliedUndef) or not expr.func.__module__.startswith("sympy"):
            head = self._spell(name)
        else:
            head = {"acos": "\\arccos", "atan": "\\arctan"}.get(name, f"\\operatorname{{{name}}}")
        call = head + bracketed(", ".join(self._argument(argument) for argument in expr.args))
        return call if exp is None else f"{call}^{{{exp}}}"

    def _print_Subs(self, expr: sp.Subs) -> str:
        inner = expr.expr
        if not (isinstance(inner, sp.Derivative) and inner.expr.args == expr.variables[:1]):
            return super()._print_Subs(expr)
        return self._primed(inner, expr.point[0])

    def _print_Derivative(self, expr: sp.Derivative) -> str:
        if expr.expr.is_Function and len(expr.expr.args) == 1 and set(expr.variables) == set(expr.expr.args):
            return self._primed(expr, expr.expr.args[0])
        return super()._print_Derivative(expr)

    def _primed(self, derivative: sp.Derivative, at: sp.Expr) -> str:
        name = type(derivative.expr).__name__ + "'" * derivative.derivative_count
        return self._spell(name) + bracketed(self._argument(at))

    def _print_ExpBase(self, expr: sp.exp, exp: str | None = None) -> str:
        power = f"{self._special[sp.E]}^{{{self._raised(expr.exp)}}}"
        return power if exp is None else f"({power})^{{{exp}}}"

    def _print_Pow(self, expr: sp.Pow) -> str:
        base, exponent = expr.args
        if _is_divisor(expr):
            return self._print_Mul(expr)
        if exponent == sp.S.Half:
            return f"\\sqrt{{{self._print(base)}}}"
        text = self._print(base)
        named = base in self._special or base.is_Symbol or base.is_Function or base == sp.pi
        plain = named or (base.is_Integer and base > 0)
        simple = plain and ("^" not in text or text.endswith(")")) and not isinstance(base, sp.exp)
        return f"{text if simple else bracketed(text)}^{{{self._raised(exponent)}}}"

    def _print_Add(self, expr: sp.Add, order: str | None = None) -> str:
        terms = sorted(((*self._signed(term), term) for term in expr.args), key=self._term_order)
        text = " ".join(f"{'-' if negative else '+'} {body}" for negative, body, _ in terms)
        return text[2:] if text.startswith("+") else f"-{text[2:]}"

    def _print_Mul(self, expr: sp.Expr) -> str:
        negative, body = self._signed(expr, alone=True)
        return "-" * negative + body

    def _print_Determinant(self, expr: sp.Determinant) -> str:
        return f"\\det {self._print(expr.arg)}"

    def _print_MatrixBase(self, expr: sp.MatrixBase) -> str:
        rows = [" & ".join(map(self._print, row)) for row in expr.tolist()]
        rows = [row.replace("\\frac", "\\dfrac") for row in rows]
        gap = " \\\\[2ex] " if any("\\dfrac" in row for row in rows) else " \\\\ "
        return f"\\begin{{pmatrix}} {gap.join(rows)} \\end{{pmatrix}}"

    def _raised(self, expr: sp.Expr) -> str:
        """An exponent or a limit, where a fraction is written with a slash."""
        before, self._in_exponent = self._in_exponent, True
        try:
            return self._argument(expr)
        finally:
            self._in_exponent = before

    def _argument(self, expr: sp.Expr) -> str:
        """In lambda tau and omega tau, unlike in a polynomial, the variable comes first."""
        for variable in (SPECTRAL, FREQUENCY):
            if expr.is_Mul and variable in expr.args:
                number, rest = (expr / variable).as_coeff_Mul()
                if rest.could_extract_minus_sign():
                    number, rest = -number, -rest
                if number.is_Integer and rest != 1 and not rest.has(variable, sp.I):
                    return f"{self._print(number * variable)} {self._factor(rest)}"
        return self._print(expr)

    def _factor(self, expr: sp.Expr) -> str:
        text = self._print(expr)
        if expr in self._special or not (expr.is_Add or text.startswith("-")):
            return text
        factors = (part for term in expr.args if term.is_Mul for part in term.args)
        nested = any(part.is_Add and part not in self._special for part in factors)
        return bracketed(text, "[]" if nested else "()")

    def _signed(self, term: sp.Expr, *, alone: bool = False) -> tuple[bool, str]:
        """Whether the term is subtracted, and the term without that sign."""
        number, factors = _number_and_factors(term)
        if number < 0 and (alone or term.is_Mul):
            turn = next((f for f in factors if f.is_Add and _turns_well(f, alone)), None)
            if turn is not None:
                number, factors = -number, [-f if f is turn else f for f in factors]
        factors.sort(key=self._factor_order)
        below = [f.base**-f.exp for f in factors if _is_divisor(f)]
        above = [f for f in factors if not _is_divisor(f)]
        top, bottom = _number_texts(abs(number))
        after: list[sp.Expr] = []
        if (below or bottom) and not self._in_exponent and not any(map(_varies, below)):
            after = [f for f in above if _varies(f)]
            if len(after) == len(above) and not top and not any(f.is_Function or f.has(Lag) for f in after):
                after = []
            above = [f for f in above if f not in after]
        if not (below or bottom):
            lone = alone and number > 0
            return bool(number < 0), self._product(top, above, bare=lone)
        if self._in_exponent:
            under = self._product(bottom, below, bare=False)
            under = f"({under})" if len(below) + bool(bottom) > 1 else under
            return bool(number < 0), f"{self._product(top, above, bare=False)}/{under}"
        fraction = f"\\frac{{{self._product(top, above)}}}{{{self._product(bottom, below)}}}"
        return bool(number < 0), " ".join([fraction, *map(self._factor, after)])

    def _product(self, number: str, factors: list[sp.Expr], *, bare: bool = True) -> str:
        if bare and not number and len(factors) == 1:
            return self._print(factors[0])
        texts = [number] * bool(number) + [self._factor(factor) for factor in factors]
        joined = texts[0] if texts else "1"
        for before, text in pairwise(texts):
            wordy = "\\mathit" in before or "\\mathit" in text
            joined += (" \\cdot " if text[0].isdigit() else "\\," if wordy else " ") + text
        return joined

    def _factor_order(self, factor: sp.Expr) -> tuple[Any, ...]:
        base = factor.base if factor.is_Pow else factor
        states = [self._states[state] for state in factor.free_symbols if state in self._states]
        if isinstance(base, Memory):
            rank = 11
        elif _varies(factor):
            rank = 8 if base.is_Symbol else 9 if base.is_Add else 10
        elif states or factor.has(Lag, TIME):
            rank = 5 if base.is_Symbol or base in self._special else 6 if base.is_Add else 7
        elif base.is_Symbol or base in (sp.I, sp.pi):
            is_time = self._in_exponent and (base == AGE or _name_order(base) > 1)
            rank = 4 if is_time else 0 if base == sp.I else 1
        else:
            rank = 2 if base.is_Add else 3
        return rank, min(states, default=0), _name_order(base), sp.default_sort_key(factor)

    def _term_order(self, signed: tuple[bool, str, sp.Expr]) -> tuple[Any, ...]:
        negative, body, term = signed
        waves = [f for f in sp.Mul.make_args(term) if _varies(f) and (f.is_Function or isinstance(f, Memory))]
        degree = sum(f.as_base_exp()[1] for f in sp.Mul.make_args(term) if _is_variable_power(f))
        wave = "".join(map(self._print, waves))
        state, parameter = (
            min((order[name] for name in term.free_symbols if name in order), default=-1)
            for order in (self._states, self._parameters)
        )
        plainness = not term.is_Number, state, parameter, not term.is_Symbol
        return len(wave), wave, -degree, negative, *plainness, body.lstrip("\\")


def _varies(expr: sp.Expr) -> bool:
    """Whether a factor holds the variable of a formula, or is the state under an integral."""
    return bool(expr.has(SPECTRAL, FREQUENCY)) or (isinstance(expr, Lag) and expr.has(AGE))


def _is_variable_power(factor: sp.Expr) -> bool:
    base, exponent = factor.as_base_exp()
    return base in (SPECTRAL, FREQUENCY) and exponent.is_Integer


def _is_divisor(factor: sp.Expr) -> bool:
    return factor.is_Pow and factor.exp.is_Rational and factor.exp < 0


def _name_order(base: sp.Expr) -> int:
    """Small Latin letters, Greek letters, capitals: r beta K. A delay goes after a rate."""
    name = base.name if base.is_Symbol else "pi" if base == sp.pi else ""
    stem = name.rstrip("0123456789").partition("_")[0]
    return 3 if stem[:1].isupper() else 2 if stem == "tau" else 1 if len(stem) > 1 else 0


def _number_and_factors(term: sp.Expr) -> tuple[sp.Expr, list[sp.Expr]]:
    """The numerical coefficient and the other factors; a sum of negative terms gives up its sign."""
    number, factors = sp.S.One, list[sp.Expr]()
    for factor in sp.Mul.make_args(term):
        if factor.is_Mul:
            inner, others = _number_and_factors(factor)
            number, factors = number * inner, factors + others
        elif factor.is_Rational or factor.is_Float:
            number *= factor
        elif factor.is_Add and all(part.as_coeff_Mul()[0] < 0 for part in factor.args):
            number, factors = -number, [*factors, -factor]
        else:
            factors.append(factor)
    return number, factors


def _turns_well(total: sp.Add, alone: bool) -> bool:
    """Whether -(x - y) is better written (y - x): always at the start of a formula, and for 1 - x."""
    if _varies(total):
        return False
    if -1 in total.args:
        return True
    is_difference = len(total.args) == 2 and any(part.as_coeff_Mul()[0] < 0 for part in total.args)
    return alone and is_difference and 1 not in total.args


def _number_texts(number: sp.Expr) -> tuple[str, str]:
    """The numerator and the denominator of a positive number; empty for 1. Decimals stay decimals."""
    if number.is_Float:
        return number_latex(float(number)), ""
    top, bottom = int(number.p), int(number.q)
    if max(top, bottom) >= 10**_DECIMAL_PLACES and len(str(top).rstrip("0")) <= _DECIMAL_PLACES:
        exact = Decimal(top) / Decimal(bottom)
        if len(exact.normalize().as_tuple().digits) <= _DECIMAL_PLACES and 1e-300 < exact < 1e300:
            return number_latex(float(exact)), ""
    if bottom % 5 == 0 and 10**_DECIMAL_PLACES % bottom == 0:
        return f"{Decimal(top) / Decimal(bottom):f}", ""
    return ("" if top == 1 else str(top)), ("" if bottom == 1 else str(bottom))
