"""Claims as data: a hypothesis and a conclusion about a model.

Quantities are SymPy expressions in the parameters and in the special terms below. The logic around them is
our own small tree, so that SymPy never decides or rewrites a comparison before the checker sees it.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import sympy as sp

R0 = sp.Symbol("_R0", real=True)
"""The next-generation (or exact periodic) number, where the file does not define its own `R0`."""

# Each takes one expression: over time for the first two, in states along a solution for the others.
MaxT = sp.Function("max_t", real=True)
MinT = sp.Function("min_t", real=True)
LimInf = sp.Function("liminf", real=True)
LimSup = sp.Function("limsup", real=True)

PREDICATES = {
    "stable": ("equilibrium",),
    "unstable": ("equilibrium",),
    "exists": ("equilibrium",),
    "attracts": ("equilibrium",),
    "hopf": ("equilibrium", "parameter"),
    "extinct": ("state",),
    "persists": ("state",),
    "positive": (),
    "bounded": (),
}
"""What each predicate takes."""


def component(equilibrium: str, state: str) -> sp.Symbol:
    """The symbol for `endemic.I`."""
    return sp.Symbol(f"{equilibrium}.{state}", real=True)


def component_parts(candidate: sp.Symbol) -> tuple[str, str] | None:
    """The equilibrium and the state of a `component` symbol; None for any other symbol."""
    equilibrium, dot, state = candidate.name.partition(".")
    return (equilibrium, state) if dot else None


@dataclass(frozen=True)
class Comparison:
    """`operator` is one of <, <=, >, >=, ==, !=. A chain is an `All` of comparisons."""

    left: sp.Expr
    operator: str
    right: sp.Expr
    text: str
    written: tuple[sp.Expr, ...] = field(default=(), compare=False)
    """Parts that need a value for the sides to have one. SymPy may have cancelled them, as in sqrt(b)^2."""


@dataclass(frozen=True)
class Predicate:
    name: str
    arguments: tuple[str, ...]
    text: str


@dataclass(frozen=True)
class All:
    parts: tuple[Condition, ...]


@dataclass(frozen=True)
class AnyOf:
    parts: tuple[Condition, ...]


@dataclass(frozen=True)
class Not:
    part: Condition


Condition = Comparison | Predicate | All | AnyOf | Not


@dataclass(frozen=True)
class Claim:
    """If `hypothesis` holds (None: always), then `conclusion` does. `statement` is its text."""

    id: str
    statement: str
    hypothesis: Condition | None
    conclusion: Condition
