"""From statements to a `Model`, and the ways in which a model is rebuilt from them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from tauzero.core.errors import InputError, did_you_mean
from tauzero.core.frozen import FrozenMap
from tauzero.language.dde.foreign import rate_advice, state_of_rate
from tauzero.language.dde.statements import Reading, read_node, read_statements
from tauzero.language.lowering.assembly import Assembly
from tauzero.language.lowering.expressions import Lowering
from tauzero.language.syntax import characters
from tauzero.language.syntax.printing import model_text
from tauzero.language.syntax.scope import Scope
from tauzero.language.syntax.spelling import number_text
from tauzero.language.syntax.tree import Node, Statement, names_used
from tauzero.language.syntax.typesetting import written
from tauzero.symbolic.atoms import TIME
from tauzero.symbolic.model import Model, Written, exact_number


def build(reading: Reading, name: str, abstract: Set[str] = frozenset()) -> Model:
    """The model that the statements describe."""
    if not any(statement.kind in ("equation", "characteristic") for statement in reading.statements):
        skipped = "".join(f" {warning}" for warning in reading.warnings)
        names = [statement.name for statement in reading.statements if statement.defines]
        guessed = [state for name in names if name.endswith("dt") and (state := state_of_rate(name))]
        candidates = _mentioned(reading.statements).union(guessed)
        advice = rate_advice(names, candidates) or " Write one such as x' = -x(t - 1)."
        raise InputError(f"{name} has no differential equation.{advice}{skipped}")
    assembly = Assembly(Scope(reading.statements), abstract)
    values = assembly.values()  # first, since they are quick to refuse
    system = replace(assembly.system(), omitted=reading.omitted)
    if system.characteristic is not None:  # the variable looks like a parameter without a value
        variables = {"lambda", assembly.variable}
        system = replace(system, parameters=tuple(p for p in system.parameters if p.name not in variables))
        values = {name: value for name, value in values.items() if name not in variables}
    states = set(system.states)
    varying = {n for n, value in system.definitions.items() if value.has(TIME) or value.free_symbols & states}
    source = Statements(
        reading, frozenset(values), frozenset(varying | {s.name for s in states}), frozenset(abstract)
    )
    blank = Model(name, reading.title, system, FrozenMap(dict.fromkeys(values)), source, reading.warnings)
    return blank.with_parameters({name: value for name, value in values.items() if value is not None})


def extend(model: Model, text: str, file: str = "<text>") -> Model:
    """`model` with the statements of `text` added. Each replaces an earlier one about the same name."""
    source = _source(model)
    old = source.current(model)
    added = read_statements(text, file, old).statements
    replaced = {_subject(statement) for statement in added}
    kept = [statement for statement in old if _subject(statement) not in replaced]
    return build(replace(source.reading, statements=(*kept, *added)), model.name, source.abstract)


def read_expression(model: Model, text: str, file: str = "<text>") -> sp.Expr:
    """An expression in the model's names, with its definitions expanded."""
    source = _source(model)
    statements = source.reading.statements
    return Lowering(Scope(statements), source.abstract).whole(read_node(text, file, statements))


@dataclass(frozen=True)
class Statements:
    """A model's `Source`."""

    reading: Reading
    parameters: frozenset[str]
    varying: frozenset[str]
    abstract: frozenset[str]

    def current(self, model: Model) -> tuple[Statement, ...]:
        """The statements, with the model's present values in place of those that were written."""
        texts = {name: number_text(value) for name, value in model.parameters.items() if value is not None}
        nodes = {name: read_node(text, "<value>", ()) for name, text in texts.items()}
        return _assigned(self.reading.statements, nodes)

    def revise(self, model: Model, changes: Mapping[str, Any]) -> Model:
        changes = {characters.spelt(characters.plain(name).strip()): value for name, value in changes.items()}
        statements = self.reading.statements
        if self.reading.ignores_case:
            changes = _respelt(changes, {s.name.lower(): s.name for s in statements if s.defines})
        nodes = {}
        for name, value in changes.items():
            _check_settable(model, name)
            exact = exact_number(value, name)
            text = value if isinstance(value, str) else number_text(value if exact is None else exact)
            nodes[name] = read_node(text, f"--set {name}", statements)
        lowering = Lowering(Scope(statements), self.abstract)
        values = {name: lowering.whole(node) for name, node in nodes.items()}
        if all(name in model.parameters and not value.free_symbols for name, value in values.items()):
            return model.with_parameters(values)
        revised = replace(self.reading, statements=_assigned(self.current(model), nodes))
        return build(revised, model.name, self.abstract)

    def text(self, model: Model) -> str:
        return model_text(self.current(model), model.title)

    def written(self) -> tuple[Written, ...]:
        return written(self.reading.statements, self.parameters, self.varying)

    def with_history(self, model: Model, history: str | Mapping[str, Any]) -> Model:
        if not isinstance(history, str):
            exact = {name: exact_number(value, name) for name, value in history.items()}
            history = ", ".join(
                f"{name} = {history[name] if value is None else number_text(value)}"
                for name, value in exact.items()
            )
        return extend(model, f"history: {history}", "<history>")

    def keeping(self, model: Model, functions: Iterable[str]) -> Model:
        names = {characters.spelt(characters.plain(name)) for name in functions}
        known = [statement.name for statement in self.reading.statements if statement.kind == "function"]
        for name in sorted(names - set(known)):
            hint = did_you_mean(name, known) or f" Its functions are: {', '.join(known) or 'none'}."
            raise InputError(f"{model.name} has no function '{name}' to keep.{hint}")
        for statement in self.reading.statements:
            if statement.name in names and names_used([statement]) & set(model.states):
                raise InputError(
                    f"'{statement.name}' cannot stay abstract: it reads a state that is not its argument.",
                    statement.at,
                )
        return build(replace(self.reading, statements=self.current(model)), model.name, names | self.abstract)

    def without(self, model: Model, states: Iterable[str]) -> Model | None:
        omitted, statements = tuple(states), self.current(model)
        gone = set(omitted)
        while readers := {s.name for s in statements if s.defines and names_used([s]) & gone} - gone:
            gone |= readers
        kept = [s for s in statements if s.kind not in ("claim", "range") and s.name not in gone]
        if names_used(kept) & gone or gone & set(model.states) != set(omitted):
            return None
        known = _mentioned(kept)
        kept += [s for s in statements if s.kind == "range" and s.name in known]
        reading = replace(self.reading, statements=tuple(kept), omitted=(*self.reading.omitted, *omitted))
        return build(reading, model.name, self.abstract)


def _mentioned(statements: Sequence[Statement]) -> set[str]:
    return {statement.name for statement in statements} | names_used(statements)


def _source(model: Model) -> Statements:
    assert isinstance(model.source, Statements)
    return model.source


def _subject(statement: Statement) -> tuple[str, str, str]:
    return ("defines" if statement.defines else statement.kind, statement.label, statement.name)


def _respelt(changes: Mapping[str, Any], spellings: Mapping[str, str]) -> dict[str, Any]:
    def respelt(text: str) -> str:
        return re.sub(r"(?<![\w.])[A-Za-z]\w*", lambda word: spellings.get(word[0].lower(), word[0]), text)

    return {respelt(name): respelt(v) if isinstance(v, str) else v for name, v in changes.items()}


def _check_settable(model: Model, name: str) -> None:
    known = [*model.parameters, *model.system.definitions]
    if name in model.states:
        raise InputError(f"'{name}' is a state, not a parameter. Its past is set by the 'history:' line.")
    if name not in known:
        hint = did_you_mean(name, known) or f" Its parameters are: {', '.join(known[:40]) or 'none'}."
        raise InputError(f"{model.name} has no parameter '{name:.60}'.{hint}")


def _assigned(statements: tuple[Statement, ...], nodes: Mapping[str, Node]) -> tuple[Statement, ...]:
    """`statements` with each name in `nodes` assigned that value."""
    fresh = dict(nodes)
    result = [
        Statement("assignment", s.name, fresh.pop(s.name), at=s.at) if s.defines and s.name in fresh else s
        for s in statements
    ]
    return (*result, *(Statement("assignment", name, node) for name, node in fresh.items()))
