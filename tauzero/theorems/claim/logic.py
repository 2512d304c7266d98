"""Conditions in negation normal form, and their outcomes in Kleene's three-valued logic."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Set
from dataclasses import dataclass, replace

import sympy as sp

from tauzero.core.errors import ComputationError
from tauzero.symbolic.atoms import TIME
from tauzero.symbolic.model.claims import All, AnyOf, Comparison, LimInf, LimSup, MaxT, MinT, Not, Predicate

OVER_TIME = (MaxT, MinT, LimInf, LimSup)
_OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}


@dataclass(frozen=True)
class Throughout:
    """`part` compares bare states or t, and holds at every time.

    In a hypothesis the states are those of the history; in a conclusion, those of the solution.
    """

    part: Test
    text: str


@dataclass(frozen=True)
class Rounds:
    """`quantity` rounds or truncates to the digits `printed`."""

    quantity: sp.Expr
    printed: str
    text: str


Test = Comparison | Predicate | Throughout | Rounds | All | AnyOf | Not


class Undecided(ComputationError):
    """One sample cannot be decided. The message says why."""


class Undefined(Undecided):
    """A quantity has no value, such as the root of a negative number."""


class Absent(Undefined):
    """A component is read of an equilibrium that does not exist."""

    def __str__(self) -> str:
        return f"{self.args[0]} does not exist"


@dataclass(frozen=True)
class Outcome:
    """A condition at one sample: true, false or undecided (None), with the numbers in `text`."""

    truth: bool | None
    margin: float = 0.0
    """How far from changing its truth, on a relative scale: positive where it holds."""
    text: str = ""
    method: str = ""
    """How it was confirmed, where that was asked for."""
    rigorous: bool = False
    """Whether it rests on ball arithmetic alone."""

    def negated(self) -> Outcome:
        return replace(self, truth=None if self.truth is None else not self.truth, margin=-self.margin)


def conjunction(outcomes: Iterable[Outcome]) -> Outcome:
    """All of them. The margin is the least of those that hold, or the sum of those that fail."""
    every = list(outcomes)
    failed = [outcome for outcome in every if outcome.truth is False]
    deciding = failed or [outcome for outcome in every if outcome.truth is None] or every
    margins = [outcome.margin for outcome in deciding]
    return Outcome(
        deciding[0].truth if deciding else True,
        sum(margins) if failed else min(margins, default=1.0),
        "; ".join(dict.fromkeys(outcome.text for outcome in deciding if outcome.text)),
        " and ".join(dict.fromkeys(outcome.method for outcome in deciding if outcome.method)),
        all(outcome.rigorous for outcome in deciding),
    )


def disjunction(outcomes: Iterable[Outcome]) -> Outcome:
    every = list(outcomes)
    joined = conjunction(outcome.negated() for outcome in every).negated()
    return replace(joined, margin=max(outcome.margin for outcome in every))


def normalised(test: Test, states: Set[sp.Symbol], negate: bool = False) -> Test:
    """`test` with `not` only on predicates, and with what reads the present wrapped in `Throughout`."""
    if isinstance(test, Not):
        return normalised(test.part, states, not negate)
    if isinstance(test, Comparison):
        if negate:
            test = replace(test, operator=_OPPOSITE[test.operator], text=f"not {test.text}")
        bare = bare_symbols(test.left) | bare_symbols(test.right)
        return Throughout(test, test.text) if bare & {*states, TIME} else test
    if not isinstance(test, All | AnyOf):
        return Not(test) if negate else test  # type: ignore[arg-type]
    parts = [normalised(part, states, negate) for part in test.parts]
    if isinstance(test, All) != negate:
        return All(tuple(parts))  # type: ignore[arg-type]
    # "x > 0 or y > 0" is read at each time: neither need hold throughout.
    pointwise = [part for part in parts if all(isinstance(leaf, Throughout) for leaf in leaves(part))]
    if len(pointwise) > 1:
        text = " or ".join(leaf.text for part in pointwise for leaf in leaves(part))
        joined = Throughout(AnyOf(tuple(pointwise)), text)  # type: ignore[arg-type]
        parts = [*(part for part in parts if part not in pointwise), joined]
    return parts[0] if len(parts) == 1 else AnyOf(tuple(parts))  # type: ignore[arg-type]


def text_of(test: Test) -> str:
    if isinstance(test, All | AnyOf):
        return f"({(' and ' if isinstance(test, All) else ' or ').join(map(text_of, test.parts))})"
    return f"not {text_of(test.part)}" if isinstance(test, Not) else test.text


def conjuncts(test: Test | None) -> tuple[Test, ...]:
    if isinstance(test, All):
        return tuple(inner for part in test.parts for inner in conjuncts(part))
    return () if test is None else (test,)


def leaves(test: Test) -> Iterator[Comparison | Predicate | Throughout | Rounds]:
    if isinstance(test, All | AnyOf):
        for part in test.parts:
            yield from leaves(part)
    elif isinstance(test, Not):
        yield from leaves(test.part)
    else:
        yield test


def expressions(test: Test) -> Iterator[sp.Expr]:
    for leaf in leaves(test):
        if isinstance(leaf, Comparison):
            yield from (leaf.left, leaf.right)
        elif isinstance(leaf, Rounds):
            yield leaf.quantity
        elif isinstance(leaf, Throughout):
            yield from expressions(leaf.part)


def rewritten(test: Test, change: Callable[[sp.Expr], sp.Expr]) -> Test:
    """`test` with `change` applied to each of its expressions."""
    if isinstance(test, Comparison):
        return replace(test, left=change(test.left), right=change(test.right))
    if isinstance(test, Rounds):
        return replace(test, quantity=change(test.quantity))
    if isinstance(test, All | AnyOf):
        return type(test)(tuple(rewritten(part, change) for part in test.parts))  # type: ignore[misc]
    if isinstance(test, Not | Throughout):
        return replace(test, part=rewritten(test.part, change))  # type: ignore[arg-type]
    return test


def terms(expression: sp.Expr) -> set[sp.Expr]:
    """The outermost max_t, min_t, liminf and limsup, and the symbols outside them."""
    if isinstance(expression, OVER_TIME):
        return {expression}
    if not expression.has(*OVER_TIME):
        return set(expression.free_symbols)
    return set().union(*map(terms, expression.args))


def bare_symbols(expression: sp.Expr) -> set[sp.Symbol]:
    return {term for term in terms(expression) if term.is_Symbol}


def excess(comparison: Comparison) -> sp.Expr:
    """What an inequality says is positive."""
    difference = comparison.left - comparison.right
    return -difference if comparison.operator[0] == "<" else difference


def magnitude(expression: sp.Expr) -> sp.Expr:
    """The size of `expression` if nothing in it cancelled: the scale of its margin and of its rounding."""
    if expression.is_Add or isinstance(expression, sp.Min | sp.Max):
        return sp.Add(*map(magnitude, expression.args))
    if expression.is_Mul:
        return sp.Mul(*map(magnitude, expression.args))
    if isinstance(expression, sp.Abs):
        return magnitude(expression.args[0])
    if expression.is_Pow and expression.exp.is_Integer and expression.exp > 0:
        return magnitude(expression.base) ** expression.exp
    return abs(expression) if expression.is_Number else sp.Abs(expression, evaluate=False)
