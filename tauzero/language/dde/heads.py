"""The left side of an `=`: what a statement is about."""

from __future__ import annotations

import re
from dataclasses import dataclass

from tauzero.core.errors import InputError, UnsupportedModelError, did_you_mean
from tauzero.language.dde.foreign import equation_advice
from tauzero.language.dde.tokens import HEADERS, Token
from tauzero.language.syntax.tree import Kind

_NAME = r"[A-Za-z]\w*"
_EQUATIONS = [
    re.compile(pattern)
    for pattern in (
        rf"({_NAME}) '(?: \( t \))?",
        rf"({_NAME}) \( t \) '",
        rf"d ?({_NAME})(?: \( t \))? / d ?t(?: \( t \))?",
        rf"d / d ?t ({_NAME})(?: \( t \))?",
    )
]
_FUNCTION = re.compile(rf"({_NAME}) \( ({_NAME}(?: , {_NAME})*) \)")
_MEMBER = re.compile(rf"({_NAME})(?: \( [t0] \))?")


@dataclass(frozen=True)
class Head:
    kind: Kind
    name: str
    formals: tuple[str, ...] = ()


def split_at_equals(tokens: list[Token]) -> tuple[list[Token], Token | None, list[Token]]:
    for index, token in enumerate(tokens):
        if token.type == "EQUALS":
            return tokens[:index], token, tokens[index + 1 :]
    return tokens, None, []


def head_of(left: list[Token]) -> Head | None:
    """What `left = ...` defines, or None if it is no valid left side."""
    text = _joined(left)
    if re.fullmatch(_NAME, text):
        return Head("assignment", text)
    for pattern in _EQUATIONS:
        if match := pattern.fullmatch(text):
            return Head("equation", match[1])
    if match := _FUNCTION.fullmatch(text):
        return Head("function", match[1], tuple(match[2].split(" , ")))
    return None


def member_of(left: list[Token]) -> str | None:
    """The state that a member of a list sets: `S`, `S(t)` or `S(0)`."""
    match = _MEMBER.fullmatch(_joined(left))
    return match[1] if match else None


def started_state(left: list[Token]) -> str | None:
    """The S of a left side `S(0)`."""
    match = re.fullmatch(rf"({_NAME}) \( 0(?:\.0*)? \)", _joined(left))
    return match[1] if match else None


def not_a_statement(tokens: list[Token]) -> InputError:
    """The error for an item that defines nothing."""
    left, equals, right = split_at_equals(tokens)
    text, at = _joined(left), tokens[0].at
    if any(token.type == "COLON" for token in left):
        if tokens[0].value.lower() == "initial":
            return InputError("write 'history: S = ...' for the past, or 'initial: S = ...' for t = 0.", at)
        hint = did_you_mean(tokens[0].value, HEADERS) or f" The keywords are: {', '.join(HEADERS)}."
        return InputError(f"unknown keyword '{tokens[0].written}'.{hint}", at)
    if advice := equation_advice(tokens):
        return InputError(advice, at)
    if equals is None:
        return InputError(
            "this is not a statement: it has no '='. Start a comment with #; to continue a line, end it or "
            "start the next with an operator.",
            at,
        )
    if "' '" in text or re.match(r"d ?(\^ (\( )?)?2", text):
        return UnsupportedModelError(
            "higher derivatives are not supported. Write first-order equations, such as x' = v and v' = ...",
            at,
        )
    if re.search(r"'|/ d ?t\b", text) and re.search(r"\( t -", text):
        return UnsupportedModelError(
            "neutral equations, which hold a delayed derivative, are not supported.", at
        )
    if name := member_of(left):
        return InputError(
            f"write 'history: {name} = ...' for the past, or 'initial: {name} = ...' for t = 0.", at
        )
    if any(token.value == "lambda" for token in left) and _joined(right) == "0":
        return InputError("a characteristic equation starts with 'characteristic:'.", at)
    return InputError(
        "the left side must be a derivative (S' or dS/dt), a name, or a function such as f(x). Start a title "
        "or comment with #.",
        at,
    )


def _joined(tokens: list[Token]) -> str:
    return " ".join(token.value for token in tokens)
