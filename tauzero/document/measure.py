"""How wide TeX will set a formula, estimated from its source. Widths are in ems and err on the wide side."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

_TOKEN = re.compile(r"\\(?:begin|end)\{\w+\}|\\\\(?:\[\w+\])?|\\[A-Za-z]+|\\.|\d+(?:\.\d+)?|\S")
_RELATIONS = {"=", "<", ">", r"\le", r"\ge", r"\ne", r"\leq", r"\geq", r"\approx", r"\in", r"\to", r"\iff"}
_OPERATORS = {"+", "-", r"\pm"}
_CLOSERS = {"(": ")", "[": "]"}
_FONTS = {r"\mathit", r"\mathrm", r"\mathbf", r"\mathcal", r"\boldsymbol", r"\operatorname", r"\text"}
_ACCENTS = {r"\bar", r"\tilde", r"\hat", r"\overline", r"\widetilde", r"\widehat", r"\dot"}
_WORDS = {"sin", "cos", "tan", "sinh", "cosh", "tanh", "arccos", "arcsin", "arctan", "exp", "ln", "log"}
_WORDS |= {"det", "min", "max", "lim", "liminf", "limsup", "arg"}
_WIDTHS = {r"\,": 0.17, r"\;": 0.28, r"\ ": 0.34, r"\quad": 1.0, r"\qquad": 2.0, r"\int": 1.0, r"\sum": 1.6}
_WIDTHS |= {r"\infty": 1.0, r"\cdot": 0.73, r"\times": 1.23, r"\dots": 1.4, r"\iff": 2.8, r"\omega": 0.67}
_WIDTHS |= {"m": 0.88, "w": 0.75, "M": 1.08, "W": 1.09, "N": 0.92, "K": 0.93, "H": 0.92, "X": 0.91, "I": 0.52}
_WIDTHS |= {"t": 0.37, "i": 0.35, "l": 0.32, ",": 0.45, ".": 0.28, "'": 0.29, "|": 0.28, "S": 0.68}
_SCRIPT = 0.82  # a 7 pt letter is wider than 0.7 of a 10 pt one


@dataclass(frozen=True)
class Item:
    """One piece of a formula that is not broken without need, with its sub- and superscripts."""

    kind: Literal["atom", "operator", "relation", "bracket", "fraction", "root"]
    source: str
    width: float
    parts: tuple[tuple[Item, ...], ...] = ()
    """The content of a bracket or a root; the numerator and the denominator of a fraction."""
    brackets: tuple[str, str] = ("", "")
    scripts: str = ""
    exponent: tuple[Item, ...] = ()


def parse(latex: str) -> tuple[Item, ...]:
    return _Reader(latex).items(frozenset())


def total(items: Sequence[Item]) -> float:
    return sum(item.width for item in items)


def width(latex: str) -> float:
    return total(parse(latex))


class _Reader:
    def __init__(self, latex: str) -> None:
        self._latex = latex
        self._tokens = list(_TOKEN.finditer(latex))
        self._next = 0

    def items(self, stop: frozenset[str]) -> tuple[Item, ...]:
        """Read up to, but not including, a token in `stop`."""
        found: list[Item] = []
        while (token := self._peek()) and token not in stop and not token.startswith(("\\\\", "\\end")):
            start = self._tokens[self._next].start()
            item = self._item(stop)
            if item.kind == "operator" and (not found or found[-1].kind == "relation"):
                item = Item("atom", "", 0.78)  # a sign
            found.append(replace(self._scripted(item), source=self._since(start)))
        return tuple(found)

    def _peek(self) -> str:
        return self._tokens[self._next][0] if self._next < len(self._tokens) else ""

    def _take(self) -> str:
        token = self._peek()
        self._next += bool(token)
        return token

    def _since(self, start: int) -> str:
        """The source from `start` to the next token, so that joined items give back the formula."""
        return self._latex[start : self._tokens[self._next].start() if self._peek() else None]

    def _argument(self) -> tuple[Item, ...]:
        if self._peek() != "{":
            return (self._item(frozenset()),)
        self._take()
        content = self.items(frozenset("}"))
        self._take()
        return content

    def _item(self, stop: frozenset[str]) -> Item:
        if self._peek() == "{":
            return Item("atom", "", total(self._argument()))
        token = self._take()
        if token in _CLOSERS:
            content = self.items(frozenset({*_CLOSERS.values(), "}", r"\right", *stop}))
            closer = self._take() if self._peek() in _CLOSERS.values() else ""
            return Item(
                "bracket" if closer else "atom", "", total(content) + 0.78, (content,), (token, closer)
            )
        if token == r"\left":
            opener, content = self._take(), self.items(frozenset({r"\right"}))
            self._take()
            return Item("bracket", "", total(content) + 1.9, (content,), (opener, self._take()))
        if token in (r"\frac", r"\dfrac"):
            parts = self._argument(), self._argument()
            return Item("fraction", "", max(map(total, parts)) + 0.3, parts)
        if token == r"\sqrt":
            content = self._argument()
            return Item("root", "", total(content) + 1.1, (content,))
        if token in _FONTS or token in _ACCENTS:
            return Item(
                "atom", "", 1.1 * total(self._argument()) + 0.3 * (token in (r"\operatorname", r"\text"))
            )
        if token.startswith(r"\begin"):
            return Item("atom", "", sum(cell + 1.0 for cell in self._columns()) + 1.1)
        if token in _RELATIONS or token in _OPERATORS:
            return Item("relation" if token in _RELATIONS else "operator", "", _WIDTHS.get(token, 1.3))
        return Item("atom", "", _token_width(token))

    def _scripted(self, item: Item) -> Item:
        if self._peek() not in ("^", "_"):
            return item
        start, scripts = self._tokens[self._next].start(), {}
        while self._peek() in ("^", "_"):
            mark = self._take()
            scripts[mark] = self._argument()
        extra = _SCRIPT * max(map(total, scripts.values())) + 0.05
        return replace(
            item, width=item.width + extra, scripts=self._since(start), exponent=scripts.get("^", ())
        )

    def _columns(self) -> Iterator[float]:
        widest: dict[int, float] = {}
        column = 0
        while True:
            widest[column] = max(widest.get(column, 0.0), total(self.items(frozenset("&"))))
            token = self._take()
            if not token or token.startswith(r"\end"):
                return iter(widest.values())
            column = column + 1 if token == "&" else 0


def _token_width(token: str) -> float:
    if not token or token in _WIDTHS:
        return _WIDTHS.get(token, 0.0)
    if token[1:] in _WORDS:
        return 0.47 * len(token[1:]) + 0.3
    if token.startswith("\\"):
        return 0.8 if token[1].isupper() else 0.0 if token.startswith(r"\big") else 0.6
    return 0.82 if token.isupper() else 0.5 * len(token) if token[0].isdigit() else 0.56
