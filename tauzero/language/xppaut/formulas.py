"""XPPAUT's formulas as our syntax trees: `delay`, `heav`, `if/then/else`, and conditions that are numbers."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import pairwise

from tauzero.core.errors import InputError, UnsupportedModelError, did_you_mean
from tauzero.core.recursion import deep
from tauzero.language.dde.expressions import parse_tokens
from tauzero.language.dde.tokens import Token
from tauzero.language.syntax import tree as syntax
from tauzero.language.syntax.tree import Node

_SAME = "sin cos tan asin acos atan sinh cosh tanh exp ln log log10 sqrt abs sign min max"
FUNCTIONS = {name: name for name in _SAME.split()} | {"heav": "heaviside", "if": "ifelse"}
FUNCTIONS |= {"delay": "delay", "not": "not"}
_UNSUPPORTED = "atan2 ceil flr mod ran normal poisson besselj bessely besseli erf erfc lgamma shift del_shft"
_ZERO, _ONE = syntax.Number("0"), syntax.Number("1")


class Formulas:
    """Reads formulas. `spellings` maps each defined name, in lower case, to how its definition spells it."""

    def __init__(
        self, spellings: Mapping[str, str], states: Collection[str], functions: Collection[str]
    ) -> None:
        self._spellings = {"t": "t", "pi": "pi", **spellings}
        self._states = states
        self._functions = functions
        self.delayed: set[str] = set()

    def read(self, tokens: list[Token], head: syntax.Statement) -> Node:
        formals = {formal.lower(): formal for formal in head.formals}
        marked = self._marked(tokens, self._spellings | formals if formals else self._spellings)
        _refuse_surprises(marked)
        return self._number(parse_tokens(marked, "expression", head.at), head.formals)

    def _marked(self, tokens: list[Token], names: Mapping[str, str]) -> list[Token]:
        marked: list[Token] = []
        skip = False
        for token, following in zip(tokens, [*tokens[1:], None], strict=False):
            word, written = token.value.lower(), token.at.written
            called = following is not None and following.type == "OPEN"
            if skip:
                skip = False
            elif token.value == "{":
                raise InputError("XPPAUT does not read { } as brackets. Write ( ).", token.at)
            elif token.type != "NAME":
                marked.append(token)
            elif word in ("then", "else") and called and marked and marked[-1].type == "CLOSE":
                marked[-1], skip = replace(token, type="COMMA"), True  # ") then (" separates arguments
            elif called and (word in FUNCTIONS or names.get(word) in self._functions):
                marked.append(replace(token, type="CALLED", value=names.get(word, word)))
            elif called and word in _UNSUPPORTED.split():
                raise UnsupportedModelError(f"XPPAUT's function '{word}' is not supported.", token.at)
            elif word in FUNCTIONS and word not in names:
                raise InputError(f"'{written}' is a function: write {written}(...).", token.at)
            elif word not in names:
                hint = did_you_mean(word, [*names.values(), *FUNCTIONS])
                raise InputError(f"unknown name '{written}'.{hint or ' Declare it with par.'}", token.at)
            elif called:
                raise InputError(
                    f"'{written}' is not a function. Write * for a product, or delay(x, tau).",
                    token.at,
                )
            else:
                marked.append(replace(token, value=names[word]))
        return marked

    @deep
    def _number(self, node: Node, formals: tuple[str, ...]) -> Node:
        """`node` where a number is wanted: a condition is 1 or 0."""
        if _is_condition(node):
            return syntax.Call((self._condition(node, formals), _ONE, _ZERO), "ifelse", at=node.at)
        if not isinstance(node, syntax.Compound):
            return node
        name = node.name if isinstance(node, syntax.Call) and node.name not in self._functions else ""
        if name == "delay":
            return self._delay(node, formals)
        if name == "if" and len(node.parts) != 3:
            raise InputError("write if(condition)then(a)else(b).", node.at)
        first = self._condition if name == "if" else self._number
        parts = (first(node.parts[0], formals), *(self._number(part, formals) for part in node.parts[1:]))
        return syntax.Call(parts, FUNCTIONS[name], at=node.at) if name else replace(node, parts=parts)

    @deep
    def _condition(self, node: Node, formals: tuple[str, ...]) -> Node:
        """`node` where a condition is wanted: a number is true unless it is 0."""
        if isinstance(node, syntax.Compare):
            return replace(node, parts=tuple(self._number(part, formals) for part in node.parts))
        if not _is_condition(node):
            return syntax.Compare((self._number(node, formals), _ZERO), ("!=",), at=node.at)
        if isinstance(node, syntax.Call) and len(node.parts) != 1:
            raise InputError("write not(condition).", node.at)
        parts = tuple(self._condition(part, formals) for part in node.children)
        return syntax.Logic(parts, node.word if isinstance(node, syntax.Logic) else "not", at=node.at)

    def _delay(self, node: syntax.Compound, formals: tuple[str, ...]) -> Node:
        state = node.parts[0].name if isinstance(node.parts[0], syntax.Name) else ""
        if len(node.parts) != 2 or state not in self._states or state in formals:
            raise InputError("write delay(x, tau), where x is a variable that has an equation.", node.at)
        self.delayed.add(state)
        time = syntax.Sum((syntax.Name("t"), self._number(node.parts[1], formals)), ("-",), at=node.at)
        return syntax.Call((time,), state, at=node.at)


def _is_condition(node: Node) -> bool:
    is_negation = isinstance(node, syntax.Call) and node.name == "not"
    return is_negation or isinstance(node, syntax.Compare | syntax.Logic)


def _refuse_surprises(tokens: list[Token]) -> None:
    """XPPAUT groups powers from the left, and binds comparisons as tightly as powers."""
    levels: list[list[Token]] = [[]]
    for token in tokens:
        if token.type in ("CLOSE", "COMMA"):
            _check_level(levels.pop())
        elif token.type != "OPEN" or not levels[-1] or levels[-1][-1].type != "CALLED":
            levels[-1].append(token)  # an opening bracket stands for the whole bracket
        if token.type in ("OPEN", "COMMA"):
            levels.append([])
    _check_level(levels.pop())


def _check_negations(tokens: list[Token]) -> None:
    """XPPAUT's `not` is no function, but an operator that binds as loosely as a product does."""
    for index, token in enumerate(tokens):
        if token.type != "CALLED" or token.value != "not":
            continue
        before, after = tokens[:index], tokens[index + 1 : index + 2]
        starts_term = not before or before[-1].type == "OR" or (before[-1].type == "SIGN" and index > 1)
        if not starts_term or any(other.type in ("COMPARE", "POWER") for other in after):
            raise InputError(
                "XPPAUT does not bind not(...) as a function: it reads not(a)<b as not(a<b), and misreads "
                "b*not(a) and b&not(a). Put it in brackets, as in (not(a))<b.",
                token.at,
            )


def _check_level(tokens: list[Token]) -> None:
    """`tokens` are those within one pair of brackets."""
    _check_negations(tokens)
    pairs = zip([None, *tokens], tokens, strict=False)
    operators = [
        token
        for before, token in pairs
        if token.type in ("SIGN", "TIMES", "POWER", "COMPARE", "AND", "OR")
        and not (token.type == "SIGN" and before is not None and before.type in ("COMPARE", "POWER"))
    ]
    kinds = [operator.type for operator in operators]
    logical = next((o for o in operators if o.type in ("COMPARE", "AND", "OR")), None)
    for kind, operator in zip(kinds, operators[1:], strict=False):
        if kind == operator.type == "POWER":
            raise InputError(
                "XPPAUT reads a^b^c as (a^b)^c, unlike mathematics. Write (a^b)^c or a^(b^c).", operator.at
            )
    tight = any(a == "COMPARE" and b in ("COMPARE", "POWER") for a, b in pairwise(kinds))
    if logical is not None and (tight or {"SIGN", "TIMES"} & set(kinds)):
        raise InputError(
            "XPPAUT compares before it adds or multiplies, unlike mathematics: it reads a+b>c as a+(b>c). "
            "Put brackets round each side, as in (a+b)>c.",
            logical.at,
        )
