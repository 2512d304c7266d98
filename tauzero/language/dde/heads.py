"""The left side of an `=`: what a statement is about."""

from __future__ import annotations

import re

from tauzero.core.errors import InputError, UnsupportedModelError, did_you_mean
from tauzero.language.dde.foreign import equation_advice
from tauzero.language.dde.tokens import HEADERS, NAME, Token, joined
from tauzero.language.syntax.tree import Statement

_EQUATIONS = (
    re.compile(rf"({NAME}) '(?: \( t \))?"),
    re.compile(rf"({NAME}) \( t \) '"),
    re.compile(rf"d ?({NAME})(?: \( t \))? / d ?t(?: \( t \))?"),
    re.compile(rf"d / d ?t ({NAME})(?: \( t \))?"),
)
_FUNCTION = re.compile(rf"({NAME}) \( ({NAME}(?: , {NAME})*) \)")
_MEMBER = re.compile(rf"({NAME})(?: \( [t0] \))?")


def split_at_equals(tokens: list[Token]) -> tuple[list[Token], Token | None, list[Token]]:
    for index, token in enumerate(tokens):
        if token.type == "EQUALS":
            return tokens[:index], token, tokens[index + 1 :]
    return tokens, None, []


def head_of(left: list[Token]) -> Statement | None:
    """The statement `left = ...`, still without its value; None if that is no valid left side."""
    text = joined(left)
    if re.fullmatch(NAME, text):
        return Statement("assignment", text, at=left[0].at)
    for pattern in _EQUATIONS:
        if match := pattern.fullmatch(text):
            return Statement("equation", match[1], at=left[0].at)
    if match := _FUNCTION.fullmatch(text):
        return Statement("function", match[1], formals=tuple(match[2].split(" , ")), at=left[0].at)
    return None


def member_of(left: list[Token]) -> str | None:
    """The state that a member of a list sets: `S`, `S(t)` or `S(0)`."""
    match = _MEMBER.fullmatch(joined(left))
    return match[1] if match else None


def started_state(left: list[Token]) -> str | None:
    """The S of a left side `S(0)`."""
    match = re.fullmatch(rf"({NAME}) \( 0(?:\.0*)? \)", joined(left))
    return match[1] if match else None


def not_a_statement(tokens: list[Token]) -> InputError:
    """The error for an item that defines nothing."""
    left, equals, right = split_at_equals(tokens)
    text, at = joined(left), tokens[0].at
    if any(token.type == "COLON" for token in left):
        if tokens[0].value.lower() == "initial":
            return InputError("write 'history: S = ...' for the past, or 'initial: S = ...' for t = 0.", at)
        hint = did_you_mean(tokens[0].value, HEADERS) or f" The keywords are: {', '.join(HEADERS)}."
        return InputError(f"unknown keyword '{at.written}'.{hint}", at)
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
    if any(token.value == "lambda" for token in left) and joined(right) == "0":
        return InputError("a characteristic equation starts with 'characteristic:'.", at)
    return InputError(
        "the left side must be a derivative (S' or dS/dt), a name, or a function such as f(x). Start a title "
        "or comment with #.",
        at,
    )
