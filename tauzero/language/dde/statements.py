"""From the text of a `.dde` file to statements."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import cast

from tauzero.core.errors import InputError
from tauzero.core.limits import check_state_count
from tauzero.document.blocks import printable
from tauzero.language.dde import layout
from tauzero.language.dde.decoding import split_lines
from tauzero.language.dde.expressions import parse_tokens
from tauzero.language.dde.heads import head_of, member_of, not_a_statement, split_at_equals, started_state
from tauzero.language.dde.layout import Item
from tauzero.language.dde.products import Role, marked, refuse_exponent_lookalikes
from tauzero.language.dde.tokens import Token
from tauzero.language.syntax import characters
from tauzero.language.syntax.builtins import CONSTANTS, FUNCTIONS
from tauzero.language.syntax.tree import Kind, Name, Node, Statement, Sum, free_names

_SETS_STATES = ("history", "initial", "equilibrium", "every")


@dataclass(frozen=True)
class Reading:
    statements: tuple[Statement, ...]
    title: str = ""
    warnings: tuple[str, ...] = ()
    ignores_case: bool = False
    omitted: tuple[str, ...] = ()
    """States whose statements have been taken out."""


def read_statements(text: str, file: str, known: Iterable[Statement] = ()) -> Reading:
    """The statements of `text`, which may use the names that `known` defines."""
    lines = split_lines(text, file)
    layout.check_equation_count(lines, file)
    skipped = layout.title_line(lines)
    title, warnings = heading(lines, skipped, file)
    items = layout.items(((index + 1, line) for index, line in enumerate(lines) if index != skipped), file)
    roles = roles_of(known)
    declared = list(_declaring(items, roles))
    statements = tuple(_Reader(roles).statements(declared))
    return Reading(statements, title, (*warnings, *_on_pi(statements, roles)))


def _on_pi(statements: Iterable[Statement], roles: Mapping[str, Role]) -> list[str]:
    """Papers write pi for a recruitment rate, which would silently be 3.14."""
    rates = [s.value for s in statements if s.kind == "equation" and "pi" not in roles]
    terms = [term for rate in rates if isinstance(rate, Sum) for term in rate.parts if term == Name("pi")]
    return [f"{term.at}: pi is 3.14159... here. If it is a rate, give it a value." for term in terms[:1]]


def read_node(text: str, file: str, known: Iterable[Statement]) -> Node:
    """One expression, such as the value in `--set`."""
    items = list(layout.items(enumerate(split_lines(text, file), 1), file))
    if not items:
        raise InputError(f"{file}: a value is missing.")
    if len(items) > 1:
        raise InputError("one value is expected here.", items[1].tokens[0].at)
    return parse_tokens(marked(items[0].tokens, roles_of(known)), "expression", items[0].tokens[0].at)


def roles_of(statements: Iterable[Statement]) -> dict[str, Role]:
    return {s.name: _role(s, (use.name for use in free_names(s))) for s in statements if s.defines}


def _role(head: Statement, uses: Iterable[str]) -> Role:
    if head.kind == "equation":
        return "state"
    if head.kind == "function":
        return "assigned" if head.formals == ("t",) else "function"
    return "constant" if all(name in FUNCTIONS or name in CONSTANTS for name in uses) else "assigned"


def heading(lines: list[str], skipped: int | None, file: str) -> tuple[str, list[str]]:
    """The title, from the line of prose that is skipped or else from an opening comment, and any warning."""
    if skipped is not None:
        title = printable(lines[skipped]).strip()
        return title, [
            f"{file}:{skipped + 1}: skipped the title line '{title:.60}'. Start it with # to say so."
        ]
    first = next((line.strip() for line in lines if line.strip()), "")
    return printable(first.lstrip("#% ")).strip() if first.startswith(("#", "%")) else "", []


def _declaring(items: Iterable[Item], roles: dict[str, Role]) -> Iterator[Item]:
    """Pass the items on, entering in `roles` what each defines: statements may come in any order."""
    states = 0
    for item in items:
        left, equals, right = split_at_equals(item.tokens)
        head = head_of(left) if equals and item.tokens[0].type != "HEADER" else None
        if head and (head.kind == "equation" or roles.get(head.name) != "state"):
            roles[head.name] = _role(head, (t.value for t in right if t.type == "NAME"))
            states += head.kind == "equation"
            check_state_count(states, head.at)
        yield item


class _Reader:
    def __init__(self, roles: Mapping[str, Role]) -> None:
        self._roles = roles

    def statements(self, items: list[Item]) -> Iterator[Statement]:
        header: Token | None = None
        period: Node | None = None
        for item in items:
            tokens = item.tokens
            if tokens[0].type == "HEADER":
                header, period, tokens = tokens[0], None, tokens[1:]
                if header.value == "every":
                    period, tokens = self._period(header, tokens)
                if not tokens:
                    raise InputError(f"nothing follows '{header.value}'.", header.at)
            elif header and not self._belongs(item, header):
                header = None
            yield self._member(header, period, tokens) if header else self._definition(tokens)

    def _belongs(self, item: Item, header: Token) -> bool:
        """Whether `item` goes on with the list that `header` opened."""
        first = item.tokens[0]
        left, equals, _ = split_at_equals(item.tokens)
        if header.value in ("claim", "characteristic"):
            if item.separator == ",":
                raise InputError("one statement is expected here; join conditions with 'and'.", first.at)
            return False
        if item.separator == ",":
            return True
        if not item.separator and first.at.column <= header.at.column:
            return False
        if header.value in _SETS_STATES:
            return equals is not None and self._roles.get(member_of(left) or "") == "state"
        return equals is None

    def _node(self, tokens: list[Token], after: Token, formals: tuple[str, ...] = ()) -> Node:
        return parse_tokens(marked(tokens, self._roles, formals), "expression", after.at)

    def _definition(self, tokens: list[Token]) -> Statement:
        left, equals, right = split_at_equals(tokens)
        if equals and (state := started_state(left)):
            return Statement("initial", state, self._node(right, equals), at=left[0].at)
        head = head_of(left)
        if head is None or equals is None:
            raise not_a_statement(tokens)
        if head.kind == "equation":
            refuse_exponent_lookalikes(right, self._roles)
        return replace(head, value=self._node(right, equals, head.formals))

    def _period(self, header: Token, tokens: list[Token]) -> tuple[Node, list[Token]]:
        colon = next((index for index, token in enumerate(tokens) if token.type == "COLON"), None)
        if colon is None:
            raise InputError("a pulse reads 'every T: S = ..., R = ...'.", header.at)
        return self._node(tokens[:colon], header), tokens[colon + 1 :]

    def _member(self, header: Token, period: Node | None, tokens: list[Token]) -> Statement:
        keyword, at = header.value, tokens[0].at
        kind = cast(Kind, "pulse" if keyword == "every" else keyword)
        if keyword in _SETS_STATES:
            left, equals, right = split_at_equals(tokens)
            name = member_of(left)
            if name is None or equals is None:
                raise InputError(f"'{keyword}' takes a list such as 'S = 1, I = 2'.", at)
            return Statement(kind, name, self._node(right, equals), period, label=_label(header), at=at)
        if keyword in ("infected", "nonnegative"):
            if len(tokens) > 1 or tokens[0].type != "NAME":
                raise InputError(f"'{keyword}' takes states separated by commas.", tokens[-1].at)
            return Statement(kind, tokens[0].value, at=at)
        if keyword == "range":
            return self._range(tokens)
        if keyword == "claim":
            return self._claim(header, tokens)
        if keyword == "characteristic":
            tokens = _as_difference(tokens)
        formals = ("lambda",) * (keyword == "characteristic")
        return Statement(kind, value=self._node(tokens, header, formals), formals=formals, at=at)

    def _range(self, tokens: list[Token]) -> Statement:
        if len(tokens) < 3 or tokens[0].type != "NAME" or tokens[1].value not in ("in", "∈"):
            raise InputError("a range reads 'a in [0.1, 5]'.", tokens[0].at)
        lower, upper = parse_tokens(marked(tokens[2:], self._roles), "interval", tokens[1].at).children
        return Statement("range", tokens[0].value, lower, upper, at=tokens[0].at)

    def _claim(self, header: Token, tokens: list[Token]) -> Statement:
        if not header.label:
            raise InputError("a claim needs an id: 'claim my_theorem: ...'.", header.at)
        tokens = [replace(t, type="COMPARE", value="==") if t.type == "EQUALS" else t for t in tokens]
        tokens = marked(tokens, self._roles, claim=True)
        hypothesis, conclusion = parse_tokens(tokens, "claim", header.at).children
        return Statement("claim", printable(header.label), conclusion, hypothesis, at=header.at)


def _label(header: Token) -> str:
    label = characters.spelt(characters.plain(header.label))
    if header.value == "equilibrium" and not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", label):
        raise InputError(
            "an equilibrium needs a name of letters, digits and _: 'equilibrium E1: ...'.", header.at
        )
    return label


def _as_difference(tokens: list[Token]) -> list[Token]:
    """`left = right` as `left - (right)`, and `left = 0` as `left`."""
    left, equals, right = split_at_equals(tokens)
    if equals is None or [token.value for token in right] == ["0"]:
        return left
    at = equals.at
    return [*left, Token("SIGN", "-", at), Token("OPEN", "(", at), *right, Token("CLOSE", ")", at)]
