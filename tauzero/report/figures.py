"""The figures that go with a result in a folder or a report."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from tauzero import plots
from tauzero.analysis.analyze import Analysis
from tauzero.document.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Illustration:
    name: str
    """The file's name, without its ending."""
    caption: str
    figure: Figure


def figures(result: Result) -> list[Illustration]:
    wanted = _of_analysis(result) if isinstance(result, Analysis) else [(result.topic, "", result, {})]
    return [
        Illustration(name, caption, plots.plot(part, **options))
        for name, caption, part, options in wanted
        if plots.has_plot(type(part))
    ]


def _of_analysis(analysis: Analysis) -> Iterator[tuple[str, str, Result, dict[str, Any]]]:
    if analysis.roots:
        yield "spectrum", "The rightmost characteristic roots at the given values.", analysis.roots, {}
    if analysis.delays:
        name, principal = analysis.delays.parameter, analysis.delays.principal()
        yield "abscissa", f"The real part of the rightmost root against {name}.", analysis.delays, {}
        if principal.method == "moving" and principal.switching_curves():
            caption = f"The switching functions of {principal.name}: roots cross where one of them is zero."
            yield "switching", caption, principal, {"view": "switching"}
    if analysis.threshold is not None:
        yield "threshold", "The threshold of the disease-free solution.", analysis.threshold, {}
    if analysis.trajectory is not None:
        yield "solution", "The solution from the given history.", analysis.trajectory, {}
