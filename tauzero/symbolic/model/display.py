"""A model as displayed mathematics: its statements as the user wrote them, and its values."""

from __future__ import annotations

from typing import TYPE_CHECKING

from tauzero.document.blocks import SHOWN_DIGITS
from tauzero.symbolic.typesetting.notation import name_latex, to_latex
from tauzero.symbolic.typesetting.printing import number_latex

if TYPE_CHECKING:
    from tauzero.symbolic.model.model import Model

_VALUES_PER_LINE = 5


def model_lines(model: Model) -> list[tuple[str, str]]:
    """Each line in LaTeX, as the parts before and after the point of alignment."""
    periods = {pulse.period for pulse in model.system.pulses}
    pulses = rf"\text{{every }} {to_latex(*periods)}" if len(periods) == 1 else r"\text{at its pulses}"
    when = {"pulse": rf" \quad {pulses}", "history": r" \quad \text{for } t \le 0"}
    lines = [
        (line.left, f"= {' '.join(line.terms)}{when.get(line.kind, '')}") for line in model.source.written()
    ]
    values = [
        (name_latex(name), f"= {number_latex(float(value), SHOWN_DIGITS)}")
        for name, value in model.parameters.items()
        if value is not None
    ]
    for start in range(0, len(values), _VALUES_PER_LINE):
        (left, right), *others = values[start : start + _VALUES_PER_LINE]
        lines.append((left, r", \quad ".join([right, *map(" ".join, others)])))
    return lines
