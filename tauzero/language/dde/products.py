"""Decides what juxtaposition means: `f(x)` calls, `S(t - 1)` delays, `r(1 - S)` and `2x` multiply.

Where two readings remain, the input is refused with the spelling for each.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal

from tauzero.core.errors import InputError, UnsupportedModelError, did_you_mean
from tauzero.document.letters import GREEK
from tauzero.language.dde.foreign import rate_advice
from tauzero.language.dde.layout import refuse_decimal_comma
from tauzero.language.dde.tokens import Token
from tauzero.language.syntax.builtins import CONSTANTS, FUNCTIONS
from tauzero.language.syntax.scope import LONGEST_PRODUCT, factors_of
from tauzero.symbolic.model.claims import PREDICATES

Role = Literal["state", "function", "assigned", "constant"]
"""An assigned name may be a definition that can be delayed; a constant is known to be a number."""

_EQUATION_NUMBER = re.compile(r"[0-9]+(\.[0-9]+[a-f]?)?")
_VARYING = ("state", "assigned")
_WORDS = ("and", "or", "not")
_CLAIM_WORDS = (*_WORDS, "if", "then")
_OPERAND_STARTS = ("NUMBER", "NAME", "CALLED", "OPEN")


@dataclass
class _Bracket:
    """What a pair of brackets holds outside any inner call (`direct`) and at its own level (`own`)."""

    direct: set[str]
    own: list[Token]
    everything: set[str]
    end: int = 0
    """The index of the closing bracket."""

    @property
    def first(self) -> str:
        return self.own[0].value if self.own else ""


def marked(
    tokens: list[Token], roles: Mapping[str, Role], formals: tuple[str, ...] = (), claim: bool = False
) -> list[Token]:
    """`tokens` with keywords and called names marked, and an IMPLICIT token inside each implicit product."""
    words = [
        word for word in (_CLAIM_WORDS if claim else _WORDS) if word not in roles and word not in formals
    ]
    tokens = [
        replace(t, type=t.value.upper()) if t.type == "NAME" and t.value in words else t for t in tokens
    ]
    _refuse_derivatives(tokens, roles)
    brackets = _brackets(tokens)
    times = {"t", *_integration_variables(tokens, brackets)}
    local = {*formals, *times}
    if moves := list(_powers_before_arguments(tokens, brackets, roles, times, local)):
        for power, opening in reversed(moves):  # inner ones first; none changes the length of a bracket
            end = brackets[opening].end + 1
            tokens[power:end] = tokens[opening:end] + tokens[power:opening]
        brackets = _brackets(tokens)
    result: list[Token] = []
    for index, token in enumerate(tokens):
        if token.type == "NAME" and index + 1 in brackets:
            known = token.value in local or (claim and token.value in PREDICATES)
            if known and token.value not in PREDICATES:
                _refuse_constant_at_time(token, brackets[index + 1], times)
            elif known or (
                not _is_valueless_factor(tokens, index, brackets, roles, times)
                and _is_call(token, brackets[index + 1], roles, times, formals)
            ):
                token = replace(token, type="CALLED")
        if result and result[-1].type in ("NUMBER", "NAME", "CLOSE") and token.type in _OPERAND_STARTS:
            _check_implicit(result, token)
            if index in brackets:
                _check_bracket_as_factor(result, token, brackets[index], roles, local)
            result.append(Token("IMPLICIT", "*", token.at))
        elif token.type == "NAME" and roles.get(token.value, "constant") == "constant":
            _check_exponent_of_e(result, token)
        result.append(token)
    return result


def refuse_exponent_lookalikes(tokens: list[Token], roles: Mapping[str, Role]) -> None:
    """In an equation with a state E, `2E-1` could be 0.2 or 2*E - 1."""
    for token in tokens:
        match = token.type == "NUMBER" and re.fullmatch(
            r"(?!1[eE])([0-9.]+)([eE])([+-])([0-9]+)", token.value
        )
        if match and roles.get(match[2]) == "state":
            digits, letter, sign, power = match.groups()
            raise InputError(
                f"'{token.value}' is ambiguous, since {letter} is a state. Write {digits}*10^({sign}{power}) "
                f"or {digits}*{letter} {sign} {power}.",
                token.at,
            )


def _brackets(tokens: list[Token]) -> dict[int, _Bracket]:
    found: dict[int, _Bracket] = {}
    stack: list[int] = []
    for index, token in enumerate(tokens):
        if token.type == "CLOSE" and stack:
            start = stack.pop()
            found[start].end = index
            if stack:
                found[stack[-1]].everything |= found[start].everything
                if tokens[start - 1].type != "NAME":
                    found[stack[-1]].direct |= found[start].direct
        elif stack:
            found[stack[-1]].own.append(token)
            if token.type == "NAME":
                found[stack[-1]].direct.add(token.value)
                found[stack[-1]].everything.add(token.value)
        if token.type == "OPEN":
            stack.append(index)
            found[index] = _Bracket(set(), [], set())
    return found


def _integration_variables(tokens: list[Token], brackets: Mapping[int, _Bracket]) -> set[str]:
    variables = set()
    for index, bracket in brackets.items():
        commas = [place for place, token in enumerate(bracket.own[:-1]) if token.type == "COMMA"]
        if index and tokens[index - 1].value == "integral" and commas:
            variables.add(bracket.own[commas[0] + 1].value)
    return variables


def _powers_before_arguments(
    tokens: list[Token],
    brackets: Mapping[int, _Bracket],
    roles: Mapping[str, Role],
    times: set[str],
    local: set[str],
) -> Iterator[tuple[int, int]]:
    """The places of the ^ and of the argument in each I^2(t - tau) or sin^2(x), as papers write a power."""
    for index, (base, power, exponent) in enumerate(zip(tokens, tokens[1:], tokens[2:], strict=False), 1):
        if power.type != "POWER" or base.type != "NAME" or base.value in local:
            continue
        opening = brackets[index + 1].end + 1 if index + 1 in brackets else index + 2
        if opening not in brackets or exponent.type not in ("NUMBER", "NAME", "OPEN"):
            continue
        if exponent.type == "NAME" and _role_of(exponent.value, roles) not in (None, "constant"):
            continue
        role = _role_of(base.value, roles)
        is_inverse = any(token.type == "SIGN" for token in tokens[index:opening])
        if (role in _VARYING and brackets[opening].direct & times) or (role == "function" and not is_inverse):
            yield index, opening


def _role_of(name: str, roles: Mapping[str, Role]) -> Role | None:
    return roles.get(name, "function" if name in FUNCTIONS else "constant" if name in CONSTANTS else None)


def _is_call(
    token: Token, bracket: _Bracket, roles: Mapping[str, Role], times: set[str], formals: tuple[str, ...]
) -> bool:
    name = token.value
    role = _role_of(name, roles)
    if role is None:
        raise _unknown_call(token, bracket, roles, times)
    if role == "constant":
        _refuse_constant_at_time(token, bracket, times)
        return False
    if role == "function":
        if name in ("min", "max") and sum(inner.type == "COMMA" for inner in bracket.own) > 1:
            refuse_decimal_comma(bracket.own)
        return True
    if bracket.direct & times or bracket.first in formals:
        return True
    is_sum = any(inner.type == "SIGN" for inner in bracket.own[1:])
    return not is_sum and not any(roles.get(inner) == "state" for inner in bracket.everything)


def _is_valueless_factor(
    tokens: list[Token],
    index: int,
    brackets: Mapping[int, _Bracket],
    roles: Mapping[str, Role],
    times: set[str],
) -> bool:
    """Whether an undefined name before a bracket is plainly a parameter: `s(s + 1)`, or `β (1 - u)`."""
    token, bracket = tokens[index], brackets[index + 1]
    kinds = [inner.type for inner in bracket.own]
    if _role_of(token.value, roles) or bracket.direct & times or "COMMA" in kinds or "SIGN" not in kinds[1:]:
        return False
    if rate_advice(roles, [token.value]):
        return False
    is_set_apart = _is_greek(token.value) and not token.touches(tokens[index + 1])
    return is_set_apart or any(
        other.value == token.value and place + 1 not in brackets for place, other in enumerate(tokens)
    )


def _is_greek(name: str) -> bool:
    return name.partition("_")[0].rstrip("0123456789") in GREEK


def _unknown_call(token: Token, bracket: _Bracket, roles: Mapping[str, Role], times: set[str]) -> InputError:
    name = token.value
    factors = factors_of(name, {*roles, *times}) if len(name) <= LONGEST_PRODUCT else []
    if len(factors) > 1 and roles.get(factors[-1]) == "state":
        remedy = f" Write {'*'.join(factors)}(...) for a product."
    elif not (remedy := rate_advice(roles, [name])):
        hint = "" if _is_greek(name) else did_you_mean(name, [*FUNCTIONS, *PREDICATES, *roles])
        shape = f", as in '{name}(t) = ...'" * (bracket.first == "t")
        verb = "If not, define" if hint else "Define"
        remedy = f"{hint} {verb} it{shape}, or write {name}*(...) for a product."
    return InputError(f"unknown function or state '{name}'.{remedy}", token.at)


def _refuse_constant_at_time(token: Token, bracket: _Bracket, times: set[str]) -> None:
    if bracket.first == "t" and token.value not in times:
        raise InputError(constant_at_time(token.value), token.at)


def constant_at_time(name: str) -> str:
    return (
        f"'{name}(...)' is ambiguous, since {name} is a constant. Write {name} alone, {name}*(...) for a "
        f"product, or define '{name}(t) = ...'."
    )


def _check_implicit(before: list[Token], token: Token) -> None:
    last = before[-1]
    if token.type == "NUMBER":
        raise InputError(
            f"an operator is missing before '{token.value}'. Write * for a product, ^ for a power, and a "
            "number or name without spaces.",
            token.at,
        )
    signed = len(before) > 2 and before[-2].type == "SIGN"
    power = len(before) - 2 - signed
    if last.type == "CLOSE" or power < 1 or before[power].type != "POWER":
        return
    base = before[power - 1].value
    if (signed and last.type == "NAME") or base == "e" or (last.touches(token) and token.type != "OPEN"):
        exponent = "".join(part.value for part in before[power + 1 :])
        factor = "(...)" if token.type == "OPEN" else token.value
        base = "(...)" if before[power - 1].type == "CLOSE" else base
        raise _ambiguous_exponent(base, exponent, f"*{factor}", token)


def _check_bracket_as_factor(
    before: list[Token], opening: Token, bracket: _Bracket, roles: Mapping[str, Role], local: set[str]
) -> None:
    """Refuse a bracket that may be an equation's number, as (2.1), or a time, as in (S + I)(t - tau)."""
    label = "".join(token.value for token in bracket.own)
    if _EQUATION_NUMBER.fullmatch(label) and not before[-1].touches(opening):
        raise InputError(
            f"({label}) looks like the number of an equation or a reference. Delete it, or write "
            f"*({label}) for a factor.",
            opening.at,
        )
    if bracket.first == "t":
        names = {token.value for token in _last_factor(before) if token.type in ("NAME", "CALLED")}
        if varying := sorted(name for name in names - local if roles.get(name) in _VARYING):
            raise InputError(
                f"this bracket may be a time or a factor. Give each state its own time, as in "
                f"{varying[0]}(t - tau), or write * before the bracket for a product.",
                opening.at,
            )


def _last_factor(tokens: list[Token]) -> Iterator[Token]:
    """Its tokens, from the end."""
    depth = 0
    for token in reversed(tokens):
        if depth == 0 and token.type not in ("NAME", "CALLED", "NUMBER", "CLOSE", "POWER"):
            return
        depth += (token.type == "CLOSE") - (token.type == "OPEN")
        yield token


def _check_exponent_of_e(before: list[Token], constant: Token) -> None:
    """e^-mu*tau is a survival factor to most who write it, and e^(-mu) times tau to a computer."""
    if [token.type for token in before[-4:]] == ["POWER", "SIGN", "NAME", "TIMES"] and before[-5:-4]:
        base, _, sign, name, times = (token.value for token in before[-5:])
        if base == "e":
            raise _ambiguous_exponent(base, sign + name, times + constant.value, constant)


def _ambiguous_exponent(base: str, exponent: str, rest: str, token: Token) -> InputError:
    spellings = f"{base}^({exponent}{rest}) or {base}^({exponent}){rest}"
    return InputError(f"it is ambiguous where this exponent ends. Write {spellings}.", token.at)


def _refuse_derivatives(tokens: list[Token], roles: Mapping[str, Role]) -> None:
    for index, token in enumerate(tokens):
        leibniz = token.value == "dt" and "dt" not in roles and index > 1 and tokens[index - 1].value == "/"
        if token.type == "PRIME" or leibniz:
            raise UnsupportedModelError(
                "a derivative stands on the right side. Neutral equations, which hold a delayed derivative, "
                "are not supported; for an undelayed one, write out its right side.",
                token.at,
            )
