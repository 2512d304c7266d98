"""From lines to items: joins continued lines, and splits at commas, semicolons and line ends."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from tauzero.core.errors import InputError, did_you_mean
from tauzero.core.limits import MAX_NESTING, MAX_STATES, check_state_count
from tauzero.language.dde.tokens import HEADERS, Token, has_header, tokenize
from tauzero.language.syntax import characters

_PARTNER = {"(": ")", "[": "]", "{": "}"}
_OPERATORS = {"SIGN", "TIMES", "POWER", "EQUALS", "COMPARE"}
_JOINING_WORDS = {"if", "then", "and", "or"}
_EQUATION_START = re.compile(r" *(?:\w+'(?!\w)|d *\w*(?:\(t\))? */ *dt\b)")


@dataclass
class Item:
    """The tokens of one statement, or of one member of a list.

    `separator` is what stands between it and the item before: "," on the same line, ";" for a semicolon or
    a comma that ends a line, and "" for a line end alone.
    """

    separator: str
    tokens: list[Token] = field(default_factory=list)


def title_line(lines: list[str]) -> int | None:
    """The index of a first line of prose, which is no statement and no comment."""
    for index, line in enumerate(lines):
        text = characters.plain(line).partition("#")[0].strip()
        if not text or text.startswith("%"):
            continue
        word, colon, _ = text.partition(":")
        misspelt_header = colon and did_you_mean(word[:40], HEADERS)
        if "=" in text or has_header(line) or misspelt_header or _EQUATION_START.match(text):
            return None
        return index
    return None


def check_equation_count(lines: list[str], file: str) -> None:
    """Refuse too many states from the starts of the lines alone, before a large file is read."""
    starts = [number for number, line in enumerate(lines, 1) if _EQUATION_START.match(line)]
    if len(starts) > MAX_STATES:
        number = starts[MAX_STATES]
        check_state_count(len(starts), tokenize(lines[number - 1], file, number)[0].at)


def items(lines: Iterable[tuple[int, str]], file: str) -> Iterator[Item]:
    """The items of numbered lines."""
    item = Item("")
    brackets: list[Token] = []
    for number, line in lines:
        tokens = [] if line.lstrip().startswith("%") else tokenize(line, file, number)
        if not tokens:
            continue
        if item.tokens and not _continues(item.tokens, tokens, bool(brackets)):
            _check_closed(brackets)
            yield item
            item = Item("")
        elif not item.tokens and item.separator:
            item.separator = ";"
        elif item.tokens and item.tokens[-1].type == "MORE":
            item.tokens.pop()
        for index, token in enumerate(tokens):
            if token.type in ("OPEN", "CLOSE"):
                _track(brackets, token)
            if token.type == "SEMICOLON" or (token.type == "COMMA" and not brackets):
                _check_closed(brackets)
                if token.type == "COMMA":
                    refuse_decimal_comma(tokens[max(index - 1, 0) : index + 2])
                if item.tokens:
                    yield item
                item = Item("," if token.type == "COMMA" else ";")
            else:
                item.tokens.append(token)
    _check_closed(brackets)
    if item.tokens:
        yield item


def check_brackets(tokens: list[Token]) -> None:
    """Raise unless the brackets in `tokens` match, within the limit on nesting."""
    brackets: list[Token] = []
    for token in tokens:
        if token.type in ("OPEN", "CLOSE"):
            _track(brackets, token)
    _check_closed(brackets)


def refuse_decimal_comma(tokens: list[Token]) -> None:
    """Raise if `tokens` hold digits, a comma and digits, with no space between them."""
    for before, comma, after in zip(tokens, tokens[1:], tokens[2:], strict=False):
        digits = before.value.isdigit() and after.type == "NUMBER" and after.value[0].isdigit()
        if comma.type == "COMMA" and digits and before.touches(comma) and comma.touches(after):
            whole, rest = before.value, after.value
            thousands = f", or {whole}{rest} if it separates thousands" * (len(rest) == 3)
            raise InputError(
                f"'{whole},{rest}' has a decimal comma. Write {whole}.{rest}{thousands}.", comma.at
            )


def _continues(before: list[Token], line: list[Token], inside_brackets: bool) -> bool:
    last, first = before[-1], line[0]
    if first.type == "HEADER":
        return False
    if last.type in ("MORE", "HEADER", "COLON") or first.type == "EQUALS":
        return True
    if before[0].type == "HEADER" and before[0].value in ("claim", "characteristic"):
        if last.type in _OPERATORS or {last.value, first.value} & _JOINING_WORDS or first.type in _OPERATORS:
            return True
    elif "EQUALS" in (kinds := [token.type for token in line]):
        head = kinds[: kinds.index("EQUALS")]
        if first.type == "NAME" or {"COMMA", "SEMICOLON"}.isdisjoint(head):
            return False
    return inside_brackets or last.type in _OPERATORS or first.type in _OPERATORS


def _track(brackets: list[Token], token: Token) -> None:
    if token.type == "OPEN":
        brackets.append(token)
        if len(brackets) > MAX_NESTING:
            raise InputError(f"brackets are nested too deeply: the limit is {MAX_NESTING}.", token.at)
    elif not brackets:
        raise InputError(f"this '{token.value}' closes no bracket.", token.at)
    elif _PARTNER[(opening := brackets.pop()).value] != token.value:
        raise InputError(
            f"this '{token.value}' closes the '{opening.value}' at line {opening.at.line}, column "
            f"{opening.at.column}. Write '{_PARTNER[opening.value]}'.",
            token.at,
        )


def _check_closed(brackets: list[Token]) -> None:
    if brackets:
        opening = brackets[-1]
        raise InputError(
            f"this '{opening.value}' is never closed. Add '{_PARTNER[opening.value]}'.", opening.at
        )
