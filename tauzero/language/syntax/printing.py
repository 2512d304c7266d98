"""From statements back to `.dde` text, which reads back as the same model."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import groupby

from tauzero.core.recursion import deep
from tauzero.language.syntax import tree as syntax
from tauzero.language.syntax.tree import Node, Statement

_LINE_WIDTH = 100
_LOGIC = {"or": 1, "and": 2, "not": 3}
_PRECEDENCE = {syntax.Compare: 4, syntax.Sum: 5, syntax.Product: 6, syntax.Negative: 7, syntax.Power: 8}
_ATOM = 9


def precedence(node: Node) -> int:
    """Higher binds tighter."""
    return _LOGIC[node.word] if isinstance(node, syntax.Logic) else _PRECEDENCE.get(type(node), _ATOM)


@deep
def node_text(node: Node) -> str:
    """`node` with every product explicit, and no bracket that is not needed to keep its shape."""
    own = precedence(node)
    match node:
        case syntax.Number():
            return node.text
        case syntax.Name():
            return node.name
        case syntax.Call():
            return f"{node.name}({', '.join(map(node_text, node.parts))})"
        case syntax.Negative():
            return f"-{_within(node.parts[0], own)}"
        case syntax.Power():
            return f"{_within(node.parts[0], own)}^{_within(node.parts[1], own)}"
        case syntax.Logic(word="not"):
            return f"not {_within(node.parts[0], own)}"
        case syntax.Logic():
            return f" {node.word} ".join(_within(part, own) for part in node.parts)
    assert isinstance(node, syntax.Chain)
    space = "" if isinstance(node, syntax.Product) else " "
    rest = "".join(f"{space}{sign}{space}{_within(part, own)}" for sign, part in node.rest)
    return _within(node.parts[0], own) + rest


def factor_text(node: Node) -> str:
    return _within(node, _PRECEDENCE[syntax.Negative])


def _within(node: Node, outer: int) -> str:
    return node_text(node) if precedence(node) > outer else f"({node_text(node)})"


def claim_text(statement: Statement) -> str:
    *hypothesis, conclusion = map(node_text, statement.nodes)
    return f"if {hypothesis[0]} then {conclusion}" if hypothesis else conclusion


def model_text(statements: Iterable[Statement], title: str = "") -> str:
    """A whole file, in the order of `statements`."""
    lines = [f"# {title}"] if title else []
    previous = None
    for (section, header), group in groupby(statements, _section):
        if previous not in (None, section):
            lines.append("")
        previous = section
        members = list(map(_member, group))
        listed = section == "parameters" or (header and section != "claim")
        lines += _wrapped(header, members) if listed else [header + member for member in members]
    return "\n".join(lines) + "\n"


def _section(statement: Statement) -> tuple[str, str]:
    """The paragraph of the file that a statement belongs to, and the header of its line."""
    kind = statement.kind
    if kind == "equation":
        return kind, ""
    if statement.defines:
        numeric = kind == "assignment" and not any(syntax.free_names(statement))
        return ("parameters" if numeric else "definitions"), ""
    if kind == "pulse":
        return kind, f"every {node_text(statement.nodes[0])}: "
    if kind == "claim":
        return kind, f"claim {statement.name}: "
    return "declarations", f"{kind} {statement.label}".strip() + ": "


def _member(statement: Statement) -> str:
    kind, name = statement.kind, statement.name
    if statement.value is None:
        return name
    if kind == "claim":
        return claim_text(statement)
    value = node_text(statement.value)
    if kind == "range":
        return f"{name} in [{value}, {node_text(statement.nodes[0])}]"
    if kind == "function":
        name += f"({', '.join(statement.formals)})"
    return f"{name}{chr(39) * (kind == 'equation')} = {value}" if name else value


def _wrapped(header: str, members: list[str]) -> Iterator[str]:
    line = header + members[0]
    for member in members[1:]:
        if len(line) + len(member) + 2 > _LINE_WIDTH:
            yield line
            line = header + member
        else:
            line += f", {member}"
    yield line
