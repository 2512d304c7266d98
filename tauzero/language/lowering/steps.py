"""Conditionals inside an integral, written as steps where that integral stands in another condition.

SymPy pulls every conditional out of a condition, and would take the variable of integration along.
"""

from __future__ import annotations

import sympy as sp

from tauzero.symbolic.atoms import Memory


def with_steps(side: sp.Expr) -> sp.Expr:
    """One side of a comparison, with the same value and no conditional left in its integrals."""
    held = [memory for memory in side.atoms(Memory) if memory.has(sp.Piecewise)]
    return side.xreplace({memory: memory.replace(sp.Piecewise, _chosen) for memory in held})


def _chosen(*branches: sp.Tuple) -> sp.Expr:
    total = sp.S.Zero
    for value, condition in reversed(branches):
        weight = _indicator(condition)
        total = weight * value + (1 - weight) * total
    return total


def _indicator(condition: sp.Basic) -> sp.Expr:
    if condition.is_Relational:
        above, below = (sp.Heaviside(sign * (condition.lhs - condition.rhs), 1) for sign in (1, -1))
        equal = above * below
        return {">=": above, "<=": below, ">": 1 - below, "<": 1 - above, "==": equal, "!=": 1 - equal}[
            condition.rel_op
        ]
    if not condition.args:
        return sp.Integer(bool(condition))
    plain = condition.to_nnf(simplify=False)
    if isinstance(plain, sp.And):
        return sp.Mul(*map(_indicator, plain.args))
    if isinstance(plain, sp.Or):
        return 1 - sp.Mul(*(1 - _indicator(part) for part in plain.args))
    return _indicator(plain)
