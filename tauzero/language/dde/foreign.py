"""Equations in the notation of other programs, and how each is written here."""

from __future__ import annotations

import re
from collections.abc import Iterable

from tauzero.language.dde.tokens import NAME, Token, joined

_RATE_NAMES = (r"d_?(\w+?)[_.]?dt", r"(\w+?)_?(?:dot|prime)", r"d_?(\w+)")
_DERIVATIVES = (
    rf"({NAME}) ' \[ t \]",  # Mathematica
    rf"D \[ ({NAME}) \[ t \] , t \]",
    rf"(?:diff|Derivative) \( ({NAME})(?: \( t \))? , t \)",  # Maple, MATLAB and SymPy
    rf"D \( ({NAME}) \)(?: \( t \))?",  # ModelingToolkit
    rf"({NAME}) '(?: \( t \))?",
    rf"d ?({NAME})(?: \( t \))? / d ?t",
)


def state_of_rate(name: str) -> str | None:
    """The S in dS, dSdt or S_dot, as programs for ordinary equations name a derivative."""
    found = (re.fullmatch(pattern, name) for pattern in _RATE_NAMES)
    return next((match[1] for match in found if match and re.fullmatch(NAME, match[1])), None)


def rate_advice(names: Iterable[str], states: Iterable[str]) -> str:
    """The advice for the first of `names` that looks like the derivative of one of `states`; or nothing."""
    states = set(states)
    for name in names:
        if (state := state_of_rate(name)) in states:
            return f" '{name} =' defines a name. For a derivative, write 'd{state}/dt =' or \"{state}' =\"."
    return ""


def equation_advice(tokens: list[Token]) -> str:
    """How to write an equation that is in another program's notation; nothing if it is not."""
    text = joined(tokens).lstrip("{ ")
    for pattern in _DERIVATIVES:
        if match := re.match(rf"{pattern} ==? ", text):
            brackets = f", and a delay as {match[1]}(t - tau)" * ("[" in text)
            return f"write this equation as \"{match[1]}'(t) = ...\", with one '='{brackets}."
    if re.match(r"d\w* [\[(] [0-9]+ [\])] = ", text):
        return "numbered states are not supported. Give each a name, and write 'dS/dt = ...'."
    if match := re.match(rf"({NAME}) (?:\[ 0 \]|\( 0 \)) ==? ", text):
        return f"write '{match[1]}(0) = ...' for t = 0, or 'history: {match[1]} = ...' for the past."
    if match := re.match(rf"({NAME}) < - ", text):  # R
        state = state_of_rate(match[1])
        return "write '=' for '<-'" + f", and 'd{state}/dt =' for a derivative" * bool(state) + "."
    return ""
