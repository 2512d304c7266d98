"""The syntax tree: a model as it was written, with the user's names and order of terms.

Every reader (`.dde`, XPPAUT, SymPy) produces these statements, and `build` makes a Model of them.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal

from tauzero.core.errors import Location


@dataclass(frozen=True, slots=True)
class Node:
    at: Location | None = field(default=None, compare=False, repr=False, kw_only=True)

    @property
    def children(self) -> tuple[Node, ...]:
        return ()


@dataclass(frozen=True, slots=True)
class Number(Node):
    """An unsigned decimal, in its own spelling."""

    text: str


@dataclass(frozen=True, slots=True)
class Name(Node):
    name: str


@dataclass(frozen=True, slots=True)
class Compound(Node):
    parts: tuple[Node, ...]

    @property
    def children(self) -> tuple[Node, ...]:
        return self.parts


@dataclass(frozen=True, slots=True)
class Call(Compound):
    """A function of `parts`, or a state or definition at the time `parts[0]`."""

    name: str


@dataclass(frozen=True, slots=True)
class Negative(Compound):
    """Minus its one part."""


@dataclass(frozen=True, slots=True)
class Power(Compound):
    """`parts` are the base and the exponent."""


@dataclass(frozen=True, slots=True)
class Chain(Compound):
    """Parts with one operator between each two, read from the left."""

    operators: tuple[str, ...]

    @property
    def rest(self) -> Iterator[tuple[str, Node]]:
        """Each part after the first, with the operator before it."""
        return zip(self.operators, self.parts[1:], strict=True)


@dataclass(frozen=True, slots=True)
class Sum(Chain):
    """The operators are + and -."""


@dataclass(frozen=True, slots=True)
class Product(Chain):
    """The operators are * and /."""


@dataclass(frozen=True, slots=True)
class Compare(Chain):
    """The operators are <, <=, >, >=, == and !=."""


@dataclass(frozen=True, slots=True)
class Logic(Compound):
    word: Literal["and", "or", "not"]


Kind = Literal[
    "equation", "assignment", "function", "characteristic", "pulse", "history", "initial", "equilibrium",
    "infected", "new_infections", "nonnegative", "range", "claim",
]  # fmt: skip


@dataclass(frozen=True, slots=True)
class Statement:
    """One item of a model; a list such as `history: S = 1, I = 2` gives one statement for each item.

    `name` is the state, parameter or function that it is about, or a claim's id. `second` is a pulse's
    period, the upper end of a range, or a claim's hypothesis. `label` is an equilibrium's name.
    """

    kind: Kind
    name: str = ""
    value: Node | None = None
    second: Node | None = None
    formals: tuple[str, ...] = ()
    label: str = ""
    at: Location | None = field(default=None, compare=False, repr=False)

    @property
    def nodes(self) -> tuple[Node, ...]:
        return tuple(node for node in (self.second, self.value) if node is not None)

    @property
    def defines(self) -> bool:
        return self.kind in ("equation", "assignment", "function")


def free_names(statement: Statement) -> Iterator[Name | Call]:
    """Each use of a name that is neither a function's argument nor a variable of integration."""
    pending = [(node, frozenset(statement.formals)) for node in reversed(statement.nodes)]
    while pending:
        node, bound = pending.pop()
        if isinstance(node, Name | Call) and node.name not in bound:
            yield node
        variable = integration_variable(node)
        if variable is None:
            pending += [(child, bound) for child in reversed(node.children)]
        else:
            integrand, _, lower, upper = node.children
            pending += [(upper, bound), (lower, bound), (integrand, bound | {variable})]


def names_used(statements: Iterable[Statement], through: Mapping[str, Statement] | None = None) -> set[str]:
    """The free names of `statements`, and of the definitions in `through` that they lead to."""
    found: set[str] = set()
    pending = list(statements)
    while pending:
        fresh = {use.name for use in free_names(pending.pop())} - found
        found |= fresh
        pending += [through[name] for name in fresh if through and name in through]
    return found


def integration_variable(node: Node) -> str | None:
    """The variable of `node` if it is a well-formed integral."""
    if isinstance(node, Call) and node.name == "integral" and len(node.parts) == 4:
        variable = node.parts[1]
        return variable.name if isinstance(variable, Name) else None
    return None
