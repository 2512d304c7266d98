"""A model as displayed mathematics: its statements as the user wrote them, and its values."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

import sympy as sp

from tauzero.document.blocks import SHOWN_DIGITS
from tauzero.symbolic.typesetting.notation import name_latex, to_latex
from tauzero.symbolic.typesetting.printing import number_latex

_VALUES_PER_LINE = 5


@dataclass(frozen=True)
class Written:
    """One statement as the user wrote it, in LaTeX, with the user's order of terms.

    `kind` is equation, definition, function, pulse, history, initial or characteristic. Each of `terms`
    but the first starts with its sign, so a line may be broken between any two.
    """

    kind: str
    name: str
    left: str
    terms: tuple[str, ...]


def displayed(
    written: Iterable[Written], periods: Collection[sp.Expr], parameters: Mapping[str, sp.Expr | None]
) -> list[tuple[str, str]]:
    """Each line in LaTeX, as the parts before and after the point of alignment."""
    pulses = rf"\text{{every }} {to_latex(*periods)}" if len(periods) == 1 else r"\text{at its pulses}"
    when = {"pulse": rf" \quad {pulses}", "history": r" \quad \text{for } t \le 0"}
    lines = [(line.left, f"= {' '.join(line.terms)}{when.get(line.kind, '')}") for line in written]
    values = [
        (name_latex(name), f"= {number_latex(float(value), SHOWN_DIGITS)}")
        for name, value in parameters.items()
        if value is not None
    ]
    for start in range(0, len(values), _VALUES_PER_LINE):
        (left, right), *others = values[start : start + _VALUES_PER_LINE]
        lines.append((left, r", \quad ".join([right, *map(" ".join, others)])))
    return lines
