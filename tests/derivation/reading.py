"""Reads a printed formula as a person would, and evaluates it. It shares nothing with the printer."""

import cmath
import math
import re

from lark import Lark, Transformer, v_args

_GRAMMAR = r"""
?sum: product | "-" product -> negative | sum "+" product -> add | sum "-" product -> subtract
?product: power | product power -> multiply | product "/" power -> divide
?power: atom | atom "^" "{" sum "}" -> raised
?atom: NUMBER -> number
     | NAME -> name
     | group
     | "\\frac" "{" sum "}" "{" sum "}" -> divide
     | "\\sqrt" "{" sum "}" -> root
     | FUNCTION group -> call
?group: "(" sum ")" | "[" sum "]"
FUNCTION.2: /\\(sin|cos|exp|ln)/
NAME: /(\\(?!frac|sqrt)[a-z]+|[A-Za-z])(_\{\w+\})?(\^\{\*\})?/
NUMBER: /[0-9]+(\.[0-9]+)?/
%ignore " "
"""
_PARSER = Lark(_GRAMMAR, start="sum", parser="lalr")
_DECORATION = re.compile(r"\\(left|right|bigg?[lr]|cdot|times|quad|,)")


@v_args(inline=True)
class _Value(Transformer):
    def __init__(self, values):
        super().__init__()
        self._values = {"e": math.e, **values}

    def number(self, token):
        return float(token)

    def name(self, token):
        return self._values[str(token)]

    def negative(self, x):
        return -x

    def add(self, x, y):
        return x + y

    def subtract(self, x, y):
        return x - y

    def multiply(self, x, y):
        return x * y

    def divide(self, x, y):
        return x / y

    def raised(self, x, y):
        return x**y

    def root(self, x):
        return x**0.5

    def call(self, function, x):
        return getattr(cmath, function[1:].replace("ln", "log"))(x)


def value_of(latex, values):
    """`values` are by the LaTeX of each letter."""
    return _Value(values).transform(_PARSER.parse(_DECORATION.sub(" ", latex)))
