"""From marked tokens to a syntax tree, by the Lark grammar."""

from __future__ import annotations

from functools import cache
from importlib.resources import files
from typing import Any

from lark import Lark, Transformer, UnexpectedToken, v_args
from lark import Token as LarkToken

from tauzero.core.errors import InputError, Location
from tauzero.core.limits import MAX_NESTING
from tauzero.language.dde.layout import refuse_decimal_comma
from tauzero.language.dde.tokens import Token
from tauzero.language.syntax import tree as syntax
from tauzero.language.syntax.printing import factor_text
from tauzero.language.syntax.tree import Node

_DROPPED = {kind: f"_{kind}" for kind in ("OPEN", "CLOSE", "COMMA", "IF", "THEN")}
_CHAINS: dict[str, type[syntax.Chain]] = {"SIGN": syntax.Sum, "COMPARE": syntax.Compare}
_REMEDIES = {
    "EQUALS": "Put each statement on its own line, or separate them with commas.",
    "COMMA": "Commas separate the arguments of a function.",
    "THEN": "A claim reads 'if ... then ...'.",
}


def parse_tokens(tokens: list[Token], start: str, after: Location | None) -> Any:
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
            message = f"unexpected '{token.at.written}'. {_REMEDIES.get(token.type, '')}"
            raise InputError(message.rstrip(), token.at) from None
    try:
        return parser.feed_eof()
    except UnexpectedToken:
        missing = "'then' and a conclusion are" if tokens[0].type == "IF" else "something is"
        raise InputError(f"{missing} missing after '{tokens[-1].at.written}'.", tokens[-1].at) from None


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


def _with_our_tokens(method: Any, _rule: str, children: list[Any], _meta: Any) -> Node:
    """Each Lark token carries one of ours as its value."""
    return method(*[child.value if isinstance(child, LarkToken) else child for child in children])


@v_args(wrapper=_with_our_tokens)
class _Tree(Transformer):  # type: ignore[type-arg]
    """A claim and an interval stay Lark's trees, each with two children."""

    def number(self, token: Token) -> Node:
        return syntax.Number(token.value, at=token.at)

    def name(self, token: Token) -> Node:
        return syntax.Name(token.value, at=token.at)

    def call(self, name: Token, *arguments: Node) -> Node:
        return syntax.Call(arguments, name.value, at=name.at)

    def power(self, base: Node, operator: Token, exponent: Node) -> Node:
        return syntax.Power((base, exponent), at=operator.at)

    def signed(self, sign: Token, node: Node) -> Node:
        return syntax.Negative((node,), at=sign.at) if sign.value == "-" else node

    def product(self, *row: Any) -> Node:
        for index in range(3, len(row), 2):
            if row[index].type == "IMPLICIT" and row[index - 2].value == "/":
                a, b, c = map(factor_text, row[index - 3 : index + 2 : 2])
                raise InputError(
                    f"'{a}/{b} {c}' is ambiguous. Write {a}/({b}*{c}) or ({a}/{b})*{c}.", row[index].at
                )
        return self.chain(*row)

    def chain(self, *row: Any) -> Node:
        kind = _CHAINS.get(row[1].type, syntax.Product)
        return kind(row[::2], tuple(operator.value for operator in row[1::2]), at=row[1].at)

    def negated(self, word: Token, node: Node) -> Node:
        return syntax.Logic((node,), "not", at=word.at)

    def logic(self, *row: Any) -> Node:
        return syntax.Logic(row[::2], row[1].type.lower(), at=row[1].at)
