"""The texts of a paper's claims, read in the names of one model."""

from __future__ import annotations

from collections.abc import Iterable, Set

import sympy as sp

from tauzero import language
from tauzero.core.errors import InputError
from tauzero.language.building import Statements
from tauzero.language.dde.statements import read_node, read_statements
from tauzero.language.lowering import conditions
from tauzero.language.lowering.expressions import Lowering
from tauzero.language.syntax.scope import Scope
from tauzero.language.syntax.tree import Statement
from tauzero.symbolic.atoms import TIME
from tauzero.symbolic.model import Model
from tauzero.symbolic.model.claims import Claim

_HISTORY = "--history"


class Reader:
    """Reads many short texts without building the model again. Functions in `abstract` stay undefined."""

    def __init__(self, model: Model, abstract: Set[str] = frozenset()) -> None:
        self._statements = _statements(model)
        self._scope = Scope(self._statements)
        self._lowering = Lowering(self._scope, abstract)

    def claim(self, text: str, where: str) -> Claim:
        line = "claim text: " + " ".join(text.split())
        (statement,) = read_statements(line, where, self._statements).statements
        return conditions.claim(statement, self._scope, self._lowering)

    def expression(self, text: str, where: str) -> sp.Expr:
        return self._lowering.whole(read_node(" ".join(text.split()), where, self._statements))


def assigned(model: Model, texts: Iterable[str]) -> set[str]:
    """The names that the statements in `texts` define."""
    lines = "\n".join(line.strip() for text in texts for line in text.splitlines())
    return {s.name for s in read_statements(lines, "<text>", _statements(model)).statements if s.defines}


def with_history(model: Model, history: str) -> Model:
    """`model` with this history, which also replaces any `initial:` value of the states that it gives."""
    line = "history: " + " ".join(history.removeprefix("history:").split())
    statements = read_statements(line, _HISTORY, _statements(model)).statements
    if any(statement.kind != "history" for statement in statements):
        raise InputError("--history takes a list of states, such as 'S = 9, I = 1 - t'.")
    changed = language.extend(model, line, _HISTORY)
    starts = [
        f"{state} = {language.number_text(changed.system.history[state].xreplace({TIME: sp.S.Zero}))}"
        for state in changed.system.initial
        if any(statement.name == state.name for statement in statements)
    ]
    return language.extend(changed, f"initial: {', '.join(starts)}", _HISTORY) if starts else changed


def _statements(model: Model) -> tuple[Statement, ...]:
    assert isinstance(model.source, Statements)
    return model.source.reading.statements
