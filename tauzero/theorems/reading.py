"""The texts of a paper's claims, read in the names of one model."""

from __future__ import annotations

from collections.abc import Mapping, Set

import sympy as sp

from tauzero import language
from tauzero.language import conditions
from tauzero.language.building import Statements
from tauzero.language.lowering import Lowering
from tauzero.language.scope import Scope
from tauzero.language.statements import read_node, read_statements
from tauzero.symbolic.atoms import TIME
from tauzero.symbolic.claims import Claim
from tauzero.symbolic.model import Model


class Reader:
    """Reads many short texts without building the model again. Functions in `abstract` stay undefined."""

    def __init__(self, model: Model, abstract: Set[str] = frozenset()) -> None:
        assert isinstance(model.source, Statements)
        self._statements = model.source.reading.statements
        self._scope = Scope(self._statements)
        self._lowering = Lowering(self._scope, abstract)

    def claim(self, text: str, where: str) -> Claim:
        line = "claim text: " + " ".join(text.split())
        (statement,) = read_statements(line, where, self._statements).statements
        return conditions.claim(statement, self._scope, self._lowering)

    def expression(self, text: str, where: str) -> sp.Expr:
        return self._lowering.whole(read_node(" ".join(text.split()), where, self._statements))


def assigned(model: Model, statements: str) -> set[str]:
    """The names that `statements` would define in `model`."""
    assert isinstance(model.source, Statements)
    added = read_statements(statements, "<variant>", model.source.reading.statements).statements
    return {statement.name for statement in added if statement.defines}


def with_history(model: Model, history: str, where: str) -> Model:
    """`model` with this history, which also replaces any `initial:` value of the states that it gives."""
    assert isinstance(model.source, Statements)
    line = "history: " + " ".join(history.removeprefix("history:").split())
    given = {s.name for s in read_statements(line, where, model.source.reading.statements).statements}
    changed = language.extend(model, line, where)
    system = changed.system
    starts: Mapping[sp.Symbol, sp.Expr] = {
        state: system.history[state].xreplace({TIME: sp.S.Zero})
        for state in system.initial
        if state.name in given
    }
    if not starts:
        return changed
    values = ", ".join(f"{state} = {language.number_text(value)}" for state, value in starts.items())
    return language.extend(changed, f"initial: {values}", where)
