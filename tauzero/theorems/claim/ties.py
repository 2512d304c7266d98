"""Equalities in a hypothesis, which no random sample would meet, solved for one parameter each."""

from __future__ import annotations

from dataclasses import dataclass, replace

import sympy as sp

from tauzero.symbolic.algebra import bounded
from tauzero.symbolic.model.claims import R0, Comparison
from tauzero.theorems.claim.problem import Problem


@dataclass(frozen=True)
class Tie:
    """`parameter` makes `residual` zero. `value` is its formula, or None if it is found numerically."""

    parameter: sp.Symbol
    residual: sp.Expr
    value: sp.Expr | None
    slope: sp.Expr = sp.S.One
    """The formula is the only solution wherever this is not 0."""


def ties_of(problem: Problem) -> tuple[Tie, ...]:
    """In the order in which they are applied. No formula holds a parameter that has a formula of its own."""
    ties: list[Tie] = []
    for test in problem.premises:
        if not (isinstance(test, Comparison) and test.operator == "==") or problem.reads_history(test):
            continue
        residual = test.left - test.right
        if problem.reproduction is not None:
            residual = residual.xreplace({R0: problem.reproduction.formula})
        residual = residual.xreplace({tie.parameter: tie.value for tie in ties if tie.value is not None})
        tie = _solved(problem, test, residual, {tie.parameter for tie in ties})
        if tie is not None:
            later = {} if tie.value is None else {tie.parameter: tie.value}
            ties = [t if t.value is None else replace(t, value=t.value.xreplace(later)) for t in ties]
            ties.append(tie)
    return tuple(ties)


def _solved(problem: Problem, test: Comparison, residual: sp.Expr, taken: set[sp.Symbol]) -> Tie | None:
    numerator = bounded.fraction(residual)[0]
    lone = [side for side in (test.left, test.right) if side in problem.domain]
    ranged = [name for name in problem.system.parameters if name in problem.ranges]
    candidates = [name for name in dict.fromkeys((*lone, *ranged)) if name not in taken]
    formulas = []
    for name in (name for name in candidates if numerator.has(name)):
        slope = numerator.diff(name)
        # The slope of a step is 0 too, so a slope without the name does not show that it enters linearly.
        if not (slope.has(name) or any(part.has(name) for part in numerator.atoms(sp.Function))):
            formulas.append(
                Tie(name, residual, bounded.cancel(-numerator.xreplace({name: sp.S.Zero}) / slope), slope)
            )
    if formulas:  # a formula that is always positive is seldom out of range
        return min(formulas, key=lambda tie: (tie.parameter not in lone, bounded.sign(tie.value) != 1))
    is_implicit = bool(residual.free_symbols - set(problem.system.parameters))
    usable = [name for name in candidates if name in ranged and (residual.has(name) or is_implicit)]
    return Tie(usable[0], residual, None) if usable and residual != 0 else None
