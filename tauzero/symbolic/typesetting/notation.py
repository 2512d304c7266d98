"""Names and expressions in conventional notation, as plain text and as LaTeX."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.str import StrPrinter

from tauzero.document.blocks import Math
from tauzero.document.letters import GREEK
from tauzero.symbolic.atoms import AGE, FREQUENCY, SPECTRAL, TIME, Lag, Memory
from tauzero.symbolic.typesetting.printing import Printer

RENAMED = {"Abs": "abs", "Heaviside": "heaviside", "gamma": "Gamma", "Min": "min", "Max": "max"}
_OWN_NAMES = {AGE.name: "s", SPECTRAL.name: "lambda", FREQUENCY.name: "omega", "_R0": "R0"}
# A stem, a tilde, a subscript and primes. Only names of our own making hold a tilde, a comma or a prime.
_NAME = re.compile(r"([A-Za-z]+)(~?)(?:_([A-Za-z0-9_,]+)|([0-9]+))?('*)")


def name_latex(name: str) -> str:
    """`mu1` as \\mu_{1}, `beta_h` as \\beta_{h}, `R0` as \\mathcal{R}_0, a word in italics."""
    name = _OWN_NAMES.get(name, name)
    if name == "R0":
        return r"\mathcal{R}_{0}"
    match = _NAME.fullmatch(name)
    if match is None:
        return _word(name)
    stem, subscript = match[1], match[3] or match[4]
    head = f"\\tilde{{{_word(stem)}}}" if match[2] else _word(stem)
    return head + (f"_{{{_word(subscript)}}}" if subscript else "") + match[5]


def name_stem(name: str) -> str:
    """The letter or word that a name is printed with, without its subscript."""
    match = _NAME.fullmatch(name)
    return name if match is None else match[1] + match[2]


def _word(word: str) -> str:
    if word in GREEK:
        return f"\\{word}"
    safe = re.sub(r"[^A-Za-z0-9_.,]", "?", word).replace("_", r"\_")
    return safe if len(safe) == 1 or safe.replace(",", "").isdigit() else f"\\mathit{{{safe}}}"


class LanguagePrinter(StrPrinter):
    """SymPy's text, with functions, conditions and constants as the model language spells them."""

    def _print_Exp1(self, expr: sp.Expr) -> str:
        return "exp(1)"

    def _print_Infinity(self, expr: sp.Expr) -> str:
        return "infinity"

    def _print_NegativeInfinity(self, expr: sp.Expr) -> str:
        return "-infinity"

    def _print_Piecewise(self, expr: sp.Piecewise) -> str:
        branches = [branch for branch in expr.args if branch.cond is not sp.true]
        last = expr.args[-1].expr if len(branches) < len(expr.args) else sp.nan
        opened = "".join(f"ifelse({self._print(test)}, {self._print(value)}, " for value, test in branches)
        return f"{opened}{self._print(last)}{')' * len(branches)}"

    def _print_Relational(self, expr: Any) -> str:
        return f"{self._print(expr.lhs)} {expr.rel_op} {self._print(expr.rhs)}"

    def _print_And(self, expr: Any) -> str:
        return "(" + f" {type(expr).__name__.lower()} ".join(map(self._print, expr.args)) + ")"

    _print_Or = _print_And

    def _print_Not(self, expr: Any) -> str:
        return f"(not {self._print(expr.args[0])})"

    def _print_ITE(self, expr: Any) -> str:
        return str(self._print(expr.to_nnf()))

    def _print_Function(self, expr: Any) -> str:
        own = type(expr).__name__
        name = own if isinstance(expr, AppliedUndef) else RENAMED.get(own, own)
        return (
            f"{name}({self.stringify(expr.args[:1] if isinstance(expr, sp.Heaviside) else expr.args, ', ')})"
        )

    def _print_Heaviside(self, expr: Any) -> str:
        return self._print_Function(expr)

    _print_LatticeOp = _print_Heaviside


class _Text(LanguagePrinter):
    def __init__(self, names: Mapping[sp.Symbol, str]) -> None:
        super().__init__()
        self._names = names

    def _print_Symbol(self, expr: sp.Symbol) -> str:
        return self._names.get(expr) or _OWN_NAMES.get(expr.name, expr.name)

    def _print_Lag(self, expr: Lag) -> str:
        return f"{self._print(expr.state)}({TIME} - {self.parenthesize(expr.lag, 45)})"

    def _print_Memory(self, expr: Memory) -> str:
        integrand, lower, upper = (self._print(argument) for argument in expr.args)
        return f"integral({integrand}, {self._print(AGE)}, {lower}, {upper})"


def to_latex(
    expression: Any,
    special: Mapping[sp.Basic, str] | None = None,
    states: Sequence[sp.Symbol] = (),
    parameters: Sequence[sp.Symbol] = (),
) -> str:
    """LaTeX for an expression. `special` spells chosen atoms; a model's names give the order of the terms."""
    return str(Printer(name_latex, special or {}, states, parameters).doprint(expression))


def to_text(expression: Any, names: Mapping[sp.Symbol, str] | None = None) -> str:
    """The expression in the model language. `names` renames symbols."""
    return str(_Text(names or {}).doprint(expression)).replace("**", "^")


def math(expression: sp.Expr | str) -> Math:
    """An expression, or a name, as a cell of a summary."""
    if isinstance(expression, str):
        return Math(expression, name_latex(expression))
    return Math(to_text(expression), to_latex(expression))
