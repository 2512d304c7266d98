"""From marked tokens to a syntax tree, by the Lark grammar."""

from __future__ import annotations

from functools import cache
from importlib.resources import files
from typing import Any

from lark import Lark, Transformer, UnexpectedToken
from lark import Token as LarkToken

from tauzero.core.errors import InputError, Location
from tauzero.core.limits import MAX_NESTING
from tauzero.language.dde.layout import refuse_decimal_comma
from tauzero.language.dde.tokens import Token
from tauzero.language.syntax import tree as syntax
from tauzero.language.syntax.printing import node_text
from tauzero.language.syntax.tree import Node

_DROPPED = {kind: f"_{kind}" for kind in ("CLOSE", "COMMA", "IF", "THEN")}
_REMEDIES = {
    "EQUALS": "Put each statement on its own line, or separate them with commas.",
    "COMMA": "Commas separate the arguments of a function.",
    "THEN": "A claim reads 'if ... then ...'.",
}


def parse_tokens(tokens: list[Token], start: str, after: Location) -> Any:
    """The tree for the grammar's rule `start`. `after` is the place to blame if there is no token."""
    if not tokens:
        raise InputError("an expression is missing after this.", after)
    _check_chains(tokens)
    parser = _parser().parse_interactive("", start=start)
    for token in tokens:
        try:
            parser.feed_token(LarkToken(_DROPPED.get(token.type, token.type), token))
        except UnexpectedToken:
            if token.type == "COMMA":
                refuse_decimal_comma(tokens)
            message = f"unexpected '{token.written}'. {_REMEDIES.get(token.type, '')}"
            raise InputError(message.rstrip(), token.at) from None
    try:
        return parser.feed_eof()
    except UnexpectedToken:
        missing = "'then' and a conclusion are" if tokens[0].type == "IF" else "something is"
        raise InputError(f"{missing} missing after '{tokens[-1].written}'.", tokens[-1].at) from None


@cache
def _parser() -> Lark:
    grammar = files(__package__).joinpath("grammar.lark").read_text(encoding="utf-8")
    return Lark(
        grammar, parser="lalr", lexer="basic", start=["expression", "claim", "interval"], transformer=_Tree()
    )


def _check_chains(tokens: list[Token]) -> None:
    """Signs and powers nest without brackets: `---x`, `a^b^c`."""
    depths = [0]
    previous = "OPEN"
    for token in tokens:
        if token.type == "OPEN":
            depths.append(0)
        elif token.type == "CLOSE" and len(depths) > 1:
            depths.pop()
        elif token.type in ("POWER", "NOT") or (token.type == "SIGN" and previous in ("SIGN", "POWER")):
            depths[-1] += 1
            if sum(depths) > MAX_NESTING:
                raise InputError(
                    f"signs or powers are nested too deeply: the limit is {MAX_NESTING}.", token.at
                )
        elif token.type not in ("NAME", "NUMBER", "CALLED"):
            depths[-1] = 0
        previous = token.type


def _chain(kind: type[syntax.Chain], children: list[Any]) -> Node:
    operators = [child.value for child in children[1::2]]
    return kind(tuple(children[::2]), tuple(operator.value for operator in operators), at=operators[0].at)


class _Tree(Transformer):  # type: ignore[type-arg]
    """Each Lark token carries one of ours as its value."""

    def number(self, children: list[Any]) -> Node:
        return syntax.Number(children[0].value.value, at=children[0].value.at)

    def name(self, children: list[Any]) -> Node:
        return syntax.Name(children[0].value.value, at=children[0].value.at)

    def call(self, children: list[Any]) -> Node:
        return syntax.Call(tuple(children[2:]), children[0].value.value, at=children[0].value.at)

    def group(self, children: list[Any]) -> Node:
        return children[1]

    def power(self, children: list[Any]) -> Node:
        return syntax.Power((children[0], children[2]), at=children[1].value.at)

    def signed(self, children: list[Any]) -> Node:
        sign = children[0].value
        return syntax.Negative((children[1],), at=sign.at) if sign.value == "-" else children[1]

    def product(self, children: list[Any]) -> Node:
        for index in range(3, len(children), 2):
            if children[index].type == "IMPLICIT" and children[index - 2].value.value == "/":
                a, b, c = (node_text(children[index + step], as_factor=True) for step in (-3, -1, 1))
                raise InputError(
                    f"'{a}/{b} {c}' is ambiguous. Write {a}/({b}*{c}) or ({a}/{b})*{c}.",
                    children[index].value.at,
                )
        return _chain(syntax.Product, children)

    def sum(self, children: list[Any]) -> Node:
        return _chain(syntax.Sum, children)

    def comparison(self, children: list[Any]) -> Node:
        return _chain(syntax.Compare, children)

    def negated(self, children: list[Any]) -> Node:
        return syntax.Logic((children[1],), "not", at=children[0].value.at)

    def conjunction(self, children: list[Any]) -> Node:
        return syntax.Logic(tuple(children[::2]), "and", at=children[1].value.at)

    def disjunction(self, children: list[Any]) -> Node:
        return syntax.Logic(tuple(children[::2]), "or", at=children[1].value.at)

    def claim(self, children: list[Any]) -> tuple[Node | None, Node]:
        return (children[0] if len(children) == 2 else None, children[-1])

    def interval(self, children: list[Any]) -> tuple[Node, Node]:
        return (children[1], children[2])
