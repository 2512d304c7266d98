"""From the syntax of a claim to a `Claim`."""

from __future__ import annotations

import sympy as sp

from tauzero.core.errors import InputError, did_you_mean
from tauzero.core.recursion import deep
from tauzero.language.lowering.expressions import Lowering
from tauzero.language.syntax import tree as syntax
from tauzero.language.syntax.builtins import EXTREMA, UNARY
from tauzero.language.syntax.printing import claim_text, node_text
from tauzero.language.syntax.scope import Scope
from tauzero.language.syntax.tree import Node, Statement
from tauzero.symbolic.model import claims


def claim(statement: Statement, scope: Scope, lowering: Lowering) -> claims.Claim:
    *hypothesis, conclusion = (_condition(node, scope, lowering) for node in statement.nodes)
    return claims.Claim(
        statement.name, claim_text(statement), hypothesis[0] if hypothesis else None, conclusion
    )


@deep
def _condition(node: Node, scope: Scope, lowering: Lowering) -> claims.Condition:
    if isinstance(node, syntax.Logic):
        parts = tuple(_condition(part, scope, lowering) for part in node.parts)
        if node.word == "not":
            return claims.Not(parts[0])
        return claims.All(parts) if node.word == "and" else claims.AnyOf(parts)
    if isinstance(node, syntax.Compare):
        links = tuple(
            claims.Comparison(
                lowering.whole(left),
                sign,
                lowering.whole(right),
                f"{node_text(left)} {sign} {node_text(right)}",
                _partial_operations((left, right), scope, lowering),
            )
            for left, sign, right in zip(node.parts, node.operators, node.parts[1:], strict=False)
        )
        return links[0] if len(links) == 1 else claims.All(links)
    if isinstance(node, syntax.Name | syntax.Call) and node.name in claims.PREDICATES:
        return _predicate(node, scope)
    hint = did_you_mean(node.name, claims.PREDICATES) if isinstance(node, syntax.Name | syntax.Call) else ""
    raise InputError(
        f"'{node_text(node):.60}' is not a condition."
        + (hint or f" Write a comparison, or one of: {', '.join(claims.PREDICATES)}."),
        node.at,
    )


def _partial_operations(sides: tuple[Node, ...], scope: Scope, lowering: Lowering) -> tuple[sp.Expr, ...]:
    """Each divisor's inverse, power and function, as written there and in the definitions that they use."""
    found, pending, seen = [], list(sides), set()
    while pending:
        node = pending.pop()
        if node in seen or (isinstance(node, syntax.Call) and node.name not in (*UNARY, *EXTREMA)):
            continue
        seen.add(node)
        pending += node.children
        if isinstance(node, syntax.Name) and node.name in lowering.definitions:
            pending += scope.defined[node.name].nodes
        elif isinstance(node, syntax.Product):
            found += [1 / lowering.whole(part) for sign, part in node.rest if sign == "/"]
        elif isinstance(node, syntax.Power | syntax.Call):
            found.append(lowering.whole(node))
    return tuple(part for part in found if part.free_symbols)


def _predicate(node: syntax.Name | syntax.Call, scope: Scope) -> claims.Predicate:
    kinds = claims.PREDICATES[node.name]
    names = [part.name for part in node.children if isinstance(part, syntax.Name)]
    if not len(names) == len(node.children) == len(kinds):
        shape = f"({', '.join(kinds)})" if kinds else ""
        raise InputError(f"write {node.name}{shape}.", node.at)
    known = {"state": scope.states, "parameter": scope.parameters}
    for kind, name, part in zip(kinds, names, node.children, strict=True):
        if kind in known and name not in known[kind]:
            raise InputError(f"'{name}' is not a {kind}.{did_you_mean(name, known[kind])}", part.at)
    return claims.Predicate(node.name, tuple(names), node_text(node))
