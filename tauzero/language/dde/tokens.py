"""From a line to tokens, each with its place in the file."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from tauzero.core.errors import InputError, Location
from tauzero.language.syntax import characters

LIST_HEADERS = ("history", "initial", "infected", "new_infections", "nonnegative", "range", "characteristic")
HEADERS = (*LIST_HEADERS, "equilibrium", "every", "claim")
NAME = r"[A-Za-z]\w*"

_LETTER = "A-Za-z" + "".join(characters.GREEK_LETTERS)
_TAIL = rf"(?:_\{{[{_LETTER}0-9]+\}}|[{_LETTER}0-9_₀-₉{''.join(characters.SUBSCRIPT_LETTERS)}])*"
_WORD = rf"[{_LETTER}]{_TAIL}"
_PATTERNS = {
    "DOTTED": rf"(?:[{characters.DOTTED_LETTERS}]|[{_LETTER}][{characters.DOTS}]|˙ ?[{_LETTER}]){_TAIL}",
    "NUMBER": r"(?:[0-9]+\.(?!\.)[0-9]*|\.?[0-9]+)(?:[eE][+-]?[0-9]+)?",
    "NAME": rf"{_WORD}(?:\.{_WORD})?|∞",
    "SIGN": r"[+-]",
    "POWER": r"\^|\*\*",
    "TIMES": r"[*/]",
    "OPEN": r"[(\[{]",
    "CLOSE": r"[)\]}]",
    "COMPARE": r"<=|>=|==|!=|[<>≤≥≠⩽⩾]",
    "EQUALS": r":?=",
    "COMMA": r",",
    "SEMICOLON": r";|\.(?= *$)",  # papers end an equation with a full stop
    "COLON": r":",
    "PRIME": r"'",
    "RAISED": f"[{''.join(characters.SUPERSCRIPTS)}]+",
    "MORE": r"(?:\\|\.\.\.|…)(?= *$)",
    "IN": "∈",
    "STRAY": r"\S",
}
_TOKEN = re.compile("|".join(f"(?P<{kind}>{pattern})" for kind, pattern in _PATTERNS.items()))
_HEADER = re.compile(
    rf" *(?:(?P<word>{'|'.join(LIST_HEADERS)}) *:(?!=)|(?P<every>every)\b(?=[^=]*:(?!=))"
    r"|(?P<labelled>claim|equilibrium)(?P<label> (?! *[=(':])[^:]*| *):(?!=))",
    re.IGNORECASE,
)
_SPELLINGS = {"≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">=", "≠": "!=", "∞": "infinity"}


@dataclass(slots=True)
class Token:
    """`type` and `value` are what Lark reads. A header's value is its keyword."""

    type: str
    value: str
    at: Location
    label: str = ""

    def touches(self, following: Token) -> bool:
        return (self.at.line, self.at.column + self.at.width) == (following.at.line, following.at.column)


def joined(tokens: list[Token]) -> str:
    """The values with a space between each two, for matching against a pattern."""
    return " ".join(token.value for token in tokens)


def has_header(line: str) -> bool:
    return _HEADER.match(characters.plain(line)) is not None


def tokenize(line: str, file: str, number: int, signs: Mapping[str, str] | None = None) -> list[Token]:
    """The tokens of one line, without its comment. `signs` gives the types of a dialect's own characters."""
    text = characters.plain(line).partition("#")[0]
    found: list[Token] = []
    position: int | None = 0
    while position is not None:
        if header := _HEADER.match(text, position):
            keyword = header["word"] or header["every"] or header["labelled"]
            label = line[slice(*header.span("label"))].strip() if header["label"] else ""
            at = Location(file, number, text.index(keyword, position) + 1, len(keyword), line)
            found.append(Token("HEADER", keyword.lower(), at, label))
            position = header.end()
        start, position = position, None
        for match in _TOKEN.finditer(text, start):
            kind, value = match.lastgroup or "", match[0]
            if signs:
                kind = signs.get(value, kind)
            at = Location(file, number, match.start() + 1, len(value), line)
            if value.isascii() and kind != "STRAY" and "_{" not in value:
                found.append(Token(kind, value, at))
            else:
                found += _translated(kind, value, at)
            if kind == "SEMICOLON":
                position = match.end()
                break
    return found


def _translated(kind: str, value: str, at: Location) -> Iterator[Token]:
    if kind == "STRAY":
        remedy = characters.REMEDIES.get(
            value, "Names use Latin and Greek letters." if value.isalpha() else ""
        )
        raise InputError(f"unexpected character {characters.describe(value)}. {remedy}".rstrip(), at)
    if kind == "RAISED":
        exponent = "".join(characters.SUPERSCRIPTS[character] for character in value)
        for match in _TOKEN.finditer(f"^({exponent})"):
            yield Token(match.lastgroup or "", match[0], at)
    elif kind == "DOTTED":  # Newton's notation for a derivative
        yield Token("NAME", characters.spelt(characters.undotted(value)), at)
        yield Token("PRIME", "'", at)
    else:
        yield Token(kind, _SPELLINGS.get(value) or characters.spelt(value), at)
