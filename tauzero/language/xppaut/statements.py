"""From the directives of an `.ode` file to statements."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from tauzero.core.errors import InputError
from tauzero.core.limits import check_state_count
from tauzero.language.dde.decoding import split_lines
from tauzero.language.dde.heads import head_of, member_of, not_a_statement, split_at_equals
from tauzero.language.dde.layout import refuse_decimal_comma
from tauzero.language.dde.statements import Reading, heading
from tauzero.language.dde.tokens import Token
from tauzero.language.syntax import tree as syntax
from tauzero.language.syntax.tree import Statement
from tauzero.language.xppaut import lines as ode
from tauzero.language.xppaut.evaluation import evaluation_warnings
from tauzero.language.xppaut.formulas import FUNCTIONS, Formulas

_ZERO = syntax.Number("0")


@dataclass(frozen=True)
class _Entry:
    """`name = formula`. The head is the statement that it will become, still without a value."""

    head: Statement
    formula: list[Token]
    keyword: str = ""
    is_plain: bool = False
    """Whether the formula is a number, written so that XPPAUT reads it as one."""


def read_xppaut(text: str, file: str) -> Reading:
    """The statements of an `.ode` file. Each name is spelt as its definition spells it."""
    lines = split_lines(text, file)
    skipped = ode.title_line(lines)
    title, warnings = heading(lines, skipped, file)
    entries = list(_entries(ode.directives(lines, file, skipped, warnings), warnings))
    defining = _defining(entries)
    spellings = {entry.head.name.lower(): entry.head.name for entry in reversed(defining)}
    states = [entry.head.name for entry in defining if entry.head.kind == "equation"]
    formulas = Formulas(spellings, states, {e.head.name for e in defining if e.head.kind == "function"})

    def statement(entry: _Entry) -> Statement:
        head = entry.head
        value = formulas.read(entry.formula, head) if entry.formula else _ZERO
        return replace(head, name=spellings.get(head.name.lower(), head.name), value=value)

    statements = list(map(statement, defining))
    starts = [(statement(e), e.is_plain) for e in entries if not e.head.defines]
    keywords = {entry.head.name: entry.keyword for entry in defining}
    warnings += evaluation_warnings(statements, keywords, [start for start, _ in starts])
    statements += _past(starts, states, formulas.delayed, warnings)
    return Reading(tuple(statements), title, tuple(warnings), ignores_case=True)


def _entries(directives: Iterator[ode.Directive], warnings: list[str]) -> Iterator[_Entry]:
    states = 0
    for keyword, tokens in directives:
        if keyword in ("par", "number", "init"):
            yield from _listed(keyword, tokens, warnings)
            continue
        left, equals, formula = split_at_equals(tokens)
        head = _head(left)
        if head is None or equals is None:
            raise not_a_statement(tokens)
        if not formula:
            raise InputError("a formula is missing after this.", equals.at)
        if head.formals in (("t",), ("T",)):
            raise ode.unsupported("Volterra equations, written name(t)=...,", tokens[0].at)
        if len({formal.lower() for formal in head.formals}) < len(head.formals):
            raise InputError("these arguments need different names: XPPAUT ignores letter case.", left[0].at)
        states += head.kind == "equation"
        check_state_count(states, tokens[0].at)
        yield _Entry(head, formula, keyword, _is_plain(equals, formula))


def _is_plain(equals: Token, value: list[Token]) -> bool:
    """Whether `value` is a number, with any sign joined to it and to the `=`."""
    kinds = [token.type for token in value]
    is_joined = kinds == ["SIGN", "NUMBER"] and equals.touches(value[0]) and value[0].touches(value[1])
    return (is_joined or kinds == ["NUMBER"]) and all(token.at.written.isascii() for token in value)


def _head(left: list[Token]) -> Statement | None:
    words = [token.value for token in left]
    if len(words) == 3 and words[1] == "/" and words[0][0] + words[2] in ("ddt", "DDT", "ddT", "Ddt"):
        return Statement("equation", words[0][1:], at=left[0].at) if words[0][1:2].isalpha() else None
    state = member_of(left)
    return head_of(left) or (Statement("history", state, at=left[0].at) if state else None)


def _listed(keyword: str, tokens: list[Token], warnings: list[str]) -> Iterator[_Entry]:
    """The members of `par a=1, b=-2 c`: separated by commas or spaces, and 0 where there is no value."""
    refuse_decimal_comma(tokens)
    tokens = tokens[::-1]
    while tokens:
        name = tokens.pop()
        if name.type in ("COMMA", "SEMICOLON"):
            continue
        value: list[Token] = []
        if tokens and tokens[-1].type == "EQUALS":
            value = [tokens.pop()]
            while tokens and value[-1].type in ("EQUALS", "SIGN"):
                value.append(tokens.pop())
        glued = bool(value and tokens) and tokens[-1].type == "NAME" and value[-1].touches(tokens[-1])
        if name.type != "NAME" or "." in name.value or glued or (value and value[-1].type != "NUMBER"):
            remedy = "x(0)=1/2" if keyword == "init" else "!a=1/2"
            raise InputError(
                f"'{keyword}' takes plain numbers: XPPAUT reads 1/2 there as 1. For a formula, "
                f"write a line such as {remedy}.",
                (value[-1] if value else name).at,
            )
        equals = value.pop(0) if value else None
        if equals and name.touches(equals) and not (equals.touches(value[0]) and _is_plain(equals, value)):
            number = "".join(token.value for token in value)
            warnings.append(
                f"{name.at}: we read {name.value} as {number}. XPPAUT 6.11 reads 0 or stops, since a value "
                "must be a plain number, with no space after the '='."
            )
        head = Statement("initial" if keyword == "init" else "assignment", name.value, at=name.at)
        yield _Entry(head, value, keyword)


def _defining(entries: list[_Entry]) -> list[_Entry]:
    """The entries that define a name. An `aux` that shares its name with one only labels an output column."""
    defining = [entry for entry in entries if entry.head.defines]
    heads = [entry.head for entry in defining if entry.keyword != "aux"]
    for head in heads:
        if head.name.lower() in ("t", "pi", *FUNCTIONS, *FUNCTIONS.values()):
            raise InputError(
                f"'{head.name}' is reserved: XPPAUT ignores letter case. Choose another name.", head.at
            )
    taken = {"t", *FUNCTIONS, *(head.name.lower() for head in heads)}
    return [e for e in defining if e.keyword != "aux" or e.head.name.lower() not in taken]


def _past(
    starts: list[tuple[Statement, bool]], states: list[str], delayed: set[str], warnings: list[str]
) -> list[Statement]:
    """`x(0)=` gives the history, which is zero without it. `init` gives the value at t = 0 alone."""
    history: dict[str, Statement] = {}
    initial: dict[str, Statement] = {}
    unsettled: dict[str, Statement] = {}
    for start, is_plain in starts:
        name = start.name
        (history if start.kind == "history" else initial)[name] = start
        unsettled.pop(name, None)
        if start.kind == "history" and not is_plain:
            unsettled[name] = start
        elif start.kind == "history" and name in initial and initial.pop(name).value != start.value:
            warnings.append(f"{start.at}: as in XPPAUT, this replaces the earlier 'init' value of {name}.")
    for name, start in unsettled.items():
        value = "its 'init' value" if name in initial else "this formula's value"
        warnings.append(
            f"{start.at}: {name} starts at {value}, as XPPAUT's manual says. XPPAUT 6.11 itself starts at "
            "the formula's leading number, or 0; put an 'init' line after this one to settle it."
        )
    jumping = [name for name in states if name in delayed and name in initial and name not in history]
    if jumping:
        warnings.append(
            f"as in XPPAUT, the history of {', '.join(jumping)} is 0: 'init' sets the value at t = 0 only. "
            f"For a constant past, write {jumping[0]}(0)=..."
        )
    zeros = [Statement("history", name, _ZERO) for name in states if name not in history]
    jumps = [
        s for name, s in initial.items() if s.value != (history[name].value if name in history else _ZERO)
    ]
    return [*history.values(), *zeros, *jumps]
