"""Names and expressions in conventional notation, as plain text and as LaTeX."""

from __future__ import annotations

import re
from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from tauzero.core.summary import Math
from tauzero.symbolic.atoms import AGE, SPECTRAL, TIME, Lag, Memory

GREEK = (
    "alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "iota", "kappa", "lambda", "mu",
    "nu", "xi", "pi", "rho", "sigma", "tau", "upsilon", "phi", "chi", "psi", "omega", "varepsilon", "varphi",
    "Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Upsilon", "Phi", "Psi", "Omega",
)  # fmt: skip
_OWN_NAMES = {AGE.name: "s", SPECTRAL.name: "lambda", "_R0": "R0"}


def name_latex(name: str) -> str:
    """`mu1` as \\mu_{1}, `beta_h` as \\beta_{h}, `R0` as \\mathcal{R}_0, a word in italics."""
    name = _OWN_NAMES.get(name, name)
    if name == "R0":
        return r"\mathcal{R}_{0}"
    match = re.fullmatch(r"([A-Za-z]+)(?:_([A-Za-z0-9_]+)|([0-9]+))?", name)
    if match is None:
        return _word(name)
    subscript = match[2] or match[3]
    return _word(match[1]) + (f"_{{{_word(subscript)}}}" if subscript else "")


def _word(word: str) -> str:
    if word in GREEK:
        return f"\\{word}"
    safe = re.sub(r"[^A-Za-z0-9_.]", "?", word).replace("_", r"\_")
    return safe if len(safe) == 1 or safe.isdigit() else f"\\mathit{{{safe}}}"


class _Latex(LatexPrinter):
    def _print_Symbol(self, expr: sp.Symbol, style: str = "plain") -> str:
        return name_latex(expr.name)

    def _print_Lag(self, expr: Lag) -> str:
        return f"{self._print(expr.state)}(t - {self.parenthesize(expr.lag, 45)})"

    def _print_Memory(self, expr: Memory) -> str:
        integrand, lower, upper = (self._print(argument) for argument in expr.args)
        return f"\\int_{{{lower}}}^{{{upper}}} {integrand}\\,d{self._print(AGE)}"


class _Text(StrPrinter):
    def _print_Symbol(self, expr: sp.Symbol) -> str:
        return _OWN_NAMES.get(expr.name, expr.name)

    def _print_Lag(self, expr: Lag) -> str:
        return f"{self._print(expr.state)}({TIME} - {self.parenthesize(expr.lag, 45)})"

    def _print_Memory(self, expr: Memory) -> str:
        integrand, lower, upper = (self._print(argument) for argument in expr.args)
        return f"integral({integrand}, {self._print(AGE)}, {lower}, {upper})"

    def _print_Infinity(self, expr: sp.Expr) -> str:
        return "infinity"


def to_latex(expression: Any) -> str:
    return str(_Latex().doprint(expression))


def to_text(expression: Any) -> str:
    return str(_Text().doprint(expression)).replace("**", "^")


def math(expression: sp.Expr | str) -> Math:
    """An expression, or a name, as a cell of a summary."""
    if isinstance(expression, str):
        return Math(expression, name_latex(expression))
    return Math(to_text(expression), to_latex(expression))
