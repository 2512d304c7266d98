"""Statements as LaTeX, in the user's own order of terms."""

from __future__ import annotations

import re
from collections.abc import Sequence, Set

from tauzero.core.recursion import deep
from tauzero.language.syntax import tree as syntax
from tauzero.language.syntax.printing import precedence
from tauzero.language.syntax.tree import Node, Statement
from tauzero.symbolic.model import Written
from tauzero.symbolic.typesetting.notation import name_latex

_OPERATORS = {name: f"\\{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "min", "max")}
_OPERATORS |= {"log": r"\ln", "ln": r"\ln", "log10": r"\log_{10}", "Gamma": r"\Gamma", "exp": r"\exp"}
_OPERATORS |= {f"{prefix}{name}": f"\\arc{name}" for prefix in ("a", "arc") for name in ("sin", "cos", "tan")}
_OPERATORS |= {
    "heaviside": r"\mathrm{H}",
    "sign": r"\operatorname{sgn}",
    "max_t": r"\max_t",
    "min_t": r"\min_t",
}
_OPERATORS |= {"liminf": r"\liminf_{t \to \infty}", "limsup": r"\limsup_{t \to \infty}"}
_RELATIONS = {"<=": r"\le", ">=": r"\ge", "==": "=", "!=": r"\ne", "<": "<", ">": ">"}
_LEFT_SIDES = {"equation": "NAME'(t)", "characteristic": "0", "pulse": "NAME(t^{+})", "initial": "NAME(0)"}
_KINDS = ("equation", "characteristic", "definition", "function", "pulse", "history", "initial")


def written(statements: Sequence[Statement], parameters: Set[str], varying: Set[str]) -> tuple[Written, ...]:
    """The mathematical statements. The names in `varying` are functions of time, and are shown so."""
    defined = {statement.name for statement in statements if statement.defines} | parameters
    lines = []
    for statement in statements:
        kind = "definition" if statement.kind == "assignment" else statement.kind
        if kind in _KINDS and statement.name not in parameters and statement.value is not None:
            setter = _Typesetter(defined, varying - set(statement.formals))
            lines.append(Written(kind, statement.name, setter.left(statement), setter.terms(statement.value)))
    return tuple(sorted(lines, key=lambda line: _KINDS.index(line.kind)))


def _bracketed(latex: str) -> str:
    tall = any(command in latex for command in (r"\frac", r"\int", r"\left", r"\begin"))
    return rf"\left({latex}\right)" if tall else f"({latex})"


class _Typesetter:
    def __init__(self, defined: Set[str], varying: Set[str]) -> None:
        self._defined = defined
        self._varying = varying

    def left(self, statement: Statement) -> str:
        name = name_latex(statement.name)
        if statement.kind == "function":
            return f"{name}({', '.join(map(name_latex, statement.formals))})"
        if statement.kind in _LEFT_SIDES:
            return _LEFT_SIDES[statement.kind].replace("NAME", name)
        return f"{name}(t)" if statement.name in self._varying else name

    def terms(self, node: Node) -> tuple[str, ...]:
        if not isinstance(node, syntax.Sum):
            return (self.latex(node),)
        first = node.parts[0]
        lead = _bracketed(self.latex(first)) if isinstance(first, syntax.Sum) else self.latex(first)
        return (lead, *(f"{sign} {self._operand(part)}" for sign, part in node.rest))

    @deep
    def latex(self, node: Node) -> str:
        match node:
            case syntax.Number():
                digits, _, power = node.text.lower().partition("e")
                digits = re.sub(r"^\.", "0.", digits).rstrip(".")
                scale = f"10^{{{int(power)}}}" if power else ""
                return scale if power and digits == "1" else digits + rf" \times {scale}" * bool(power)
            case syntax.Name():
                if node.name in ("infinity", "inf") and node.name not in self._defined:
                    return r"\infty"
                return name_latex(node.name) + "(t)" * (node.name in self._varying)
            case syntax.Call():
                return self._call(node)
            case syntax.Negative():
                return f"-{self._operand(node.parts[0])}"
            case syntax.Power():
                base, exponent = map(self.latex, node.parts)
                plain = isinstance(node.parts[0], syntax.Name | syntax.Number | syntax.Call)
                plain = plain and not re.search(r"\^|\\int|!$", base)
                return f"{base if plain else _bracketed(base)}^{{{exponent}}}"
            case syntax.Sum():
                return " ".join(self.terms(node))
            case syntax.Product():
                return self._product(node)
            case syntax.Compare():
                rest = "".join(f" {_RELATIONS[sign]} {self.latex(part)}" for sign, part in node.rest)
                return self.latex(node.parts[0]) + rest
        assert isinstance(node, syntax.Logic)
        own = precedence(node)
        parts = [self.latex(p) if precedence(p) > own else _bracketed(self.latex(p)) for p in node.parts]
        if node.word == "not":
            return rf"\text{{not }} {parts[0]}"
        return rf" \text{{ {node.word} }} ".join(parts)

    def _operand(self, node: Node) -> str:
        """`node` after a sign or beside another factor."""
        latex = self.latex(node)
        return _bracketed(latex) if isinstance(node, syntax.Sum) or latex.startswith("-") else latex

    def _product(self, node: syntax.Product) -> str:
        """`a*b/c*d` is set as (ab over c) d: a fraction ends where its denominator does."""
        first, sign = node.parts[0], ""
        if isinstance(first, syntax.Negative):
            first, sign = first.parts[0], "-"
        groups: list[tuple[list[Node], list[Node]]] = [([first], [])]
        for operator, part in node.rest:
            if operator == "*" and groups[-1][1]:
                groups.append(([], []))
            groups[-1][operator == "/"].append(part)
        pieces = [
            rf"\frac{{{self._storey(above)}}}{{{self._storey(below)}}}" if below else self._factors(above)
            for above, below in groups
        ]
        return sign + _side_by_side(pieces)

    def _storey(self, factors: list[Node]) -> str:
        return self.latex(factors[0]) if len(factors) == 1 else self._factors(factors)

    def _factors(self, factors: list[Node]) -> str:
        return _side_by_side([self._operand(factor) for factor in factors])

    def _call(self, node: syntax.Call) -> str:
        name = node.name
        variable = syntax.integration_variable(node)
        if variable is not None and name not in self._defined:
            inner = _Typesetter(self._defined | {variable}, self._varying - {variable})
            lower, upper = map(self.latex, node.parts[2:])
            return rf"\int_{{{lower}}}^{{{upper}}} {inner._operand(node.parts[0])}\,d{name_latex(variable)}"
        parts = [self.latex(part) for part in node.parts]
        if name not in self._defined:
            if name == "exp" and "e" not in self._defined and r"\int" not in parts[0]:
                return f"e^{{{_flattened(parts[0])}}}"
            if name == "sqrt":
                return rf"\sqrt{{{parts[0]}}}"
            if name == "abs":
                return rf"\left|{parts[0]}\right|"
            if name == "factorial":
                is_atom = precedence(node.parts[0]) == precedence(node)
                return f"{parts[0] if is_atom else _bracketed(parts[0])}!"
            if name == "ifelse":
                condition, yes, no = parts
                cases = rf"{yes} & \text{{if }} {condition} \\ {no} & \text{{otherwise}}"
                return rf"\begin{{cases}} {cases} \end{{cases}}"
        head = name_latex(name) if name in self._defined else _OPERATORS.get(name, name_latex(name))
        return head + _bracketed(", ".join(parts))


def _flattened(exponent: str) -> str:
    """A lone fraction of two symbols is easier to read with a slash in an exponent."""
    return re.sub(r"^(-?)\\frac\{(\\?\w+)\}\{(\\?\w+)\}$", r"\1\2/\3", exponent)


def _side_by_side(factors: list[str]) -> str:
    joined = factors[0]
    for factor in factors[1:]:
        if factor[0].isdigit() or (joined[-1].isdigit() and factor.startswith(r"\frac")):
            joined += r" \cdot "
        else:
            joined += r"\," if r"\mathit" in factor + joined[-40:] else " "
        joined += factor
    return joined
