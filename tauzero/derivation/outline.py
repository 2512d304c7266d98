"""A derivation as a list of blocks, free of any medium. LaTeX and HTML both render this."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import sympy as sp

from tauzero.analysis.derive.steps.scope import Inequality
from tauzero.document.blocks import Math, Table
from tauzero.document.breaking import LINE, break_lines
from tauzero.document.measure import width

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TAG = 3.5  # ems kept free for the number of an equation
_GAP = 2.3  # between formulas on one line
_PACKED_GAP = 1.5
_FEW, _SHORT = 4, 13.0  # more formulas than this share lines, if none is wider than this
_LEFT = 11.0  # the widest left side on which a display is aligned


@dataclass(frozen=True)
class Reference:
    """The number of a display, such as 7 or H1. In a sentence given to the writer it is spelled @{7}."""

    tag: str

    def __str__(self) -> str:
        return f"@{{{self.tag}}}"


@dataclass(frozen=True)
class Hypothesis:
    """Inequalities that must all hold, under one number."""

    reference: Reference
    inequalities: tuple[Inequality, ...]
    alternative: Inequality | None = None
    """It may stand in for all of `inequalities` but the first."""
    at_start: bool = False
    """Whether it is about the case where the varied delay is zero."""

    def holds(self, values: Mapping[sp.Expr, float]) -> bool:
        """At these values of the quantities."""

        def met(inequality: Inequality) -> bool:
            value = values[inequality.quantity]
            return value > 0 or (value == 0 and not inequality.strict)

        first, *others = map(met, self.inequalities)
        return first and (all(others) or (self.alternative is not None and met(self.alternative)))


Status = Hypothesis | bool
"""A hypothesis, or the verdict where it is the same for all admissible values."""


Part = str | Math | Reference
Validity = Literal["always", "crossing"]


@dataclass(frozen=True)
class Formula:
    """`left` and then `right`, which begins with a relation.

    `sides` are the SymPy expressions that it says are equal. They are so for the subject of its display:
    for all lambda and omega, or at each root lambda = i omega.
    """

    left: str
    right: str
    sides: tuple[sp.Basic, ...] = ()
    validity: Validity = "always"


@dataclass(frozen=True)
class Subject:
    """What a display is about, so that its formulas can be evaluated."""

    case: str | None = None
    """The name of the equilibrium that the states stand for."""
    factor: sp.Expr | None = None
    """The factor whose imaginary roots are meant."""
    vanishing: sp.Expr | None = None
    """A lag that is zero meanwhile."""


@dataclass(frozen=True)
class Heading:
    parts: tuple[Part, ...]
    level: int


@dataclass(frozen=True)
class Text:
    """Running text. It continues the paragraph, also after a display, unless it `opens` one."""

    parts: tuple[Part, ...]
    opens: bool


@dataclass(frozen=True)
class Display:
    formulas: tuple[Formula, ...]
    reference: Reference | None
    ending: str
    """The punctuation after the last formula."""
    subject: Subject
    packed: bool = False
    """Whether short formulas share lines even if one line cannot hold them all."""

    def lines(self) -> list[tuple[str, str]]:
        """Each line as the parts before and after the point of alignment."""
        whole = [f"{formula.left} {formula.right}".strip() for formula in self.formulas]
        room = LINE - _TAG * (self.reference is not None)
        if sum(map(width, whole)) + _GAP * (len(whole) - 1) <= room:
            return [("", ", \\qquad ".join(whole) + self.ending)]
        if max(map(width, whole)) <= (room if self.packed else _SHORT if len(whole) > _FEW else 0):
            return [("", line) for line in _packed(whole, room, self.ending)]
        widest = max(width(formula.left) for formula in self.formulas)
        lines = []
        for place, (formula, both) in enumerate(zip(self.formulas, whole, strict=True), start=1):
            left, right = (formula.left, formula.right) if widest <= _LEFT else ("", both)
            first, *more = break_lines(right, room - widest * (widest <= _LEFT) - 0.5)
            rows = [(left, first), *(("", line if line[0] == "=" else f"\\quad {line}") for line in more)]
            rows[-1] = rows[-1][0], rows[-1][1] + ("," if place < len(whole) else self.ending)
            lines += rows
        return lines


def _packed(formulas: list[str], room: float, ending: str) -> list[str]:
    rows: list[list[str]] = [[]]
    for formula in formulas:
        if sum(width(other) + _PACKED_GAP for other in rows[-1]) + width(formula) > room:
            rows.append([])
        rows[-1].append(formula)
    return [", \\quad ".join(row) + ("," if row is not rows[-1] else ending) for row in rows]


@dataclass(frozen=True)
class Statements:
    """A list (i), (ii), ..."""

    items: tuple[tuple[Part, ...], ...]


@dataclass(frozen=True)
class Figure:
    name: str
    """Of its file, without the ending."""
    caption: tuple[Part, ...]
    draw: Callable[[Axes], None]


Block = Heading | Text | Display | Statements | Table | Figure
