"""The figures of a derivation."""

from __future__ import annotations

import re
from pathlib import PurePath
from typing import TYPE_CHECKING

from tauzero.analysis.delays import EquilibriumDelays
from tauzero.analysis.derive.result import Derivation
from tauzero.analysis.derive.steps.cases import Case
from tauzero.derivation.notation import Notation
from tauzero.derivation.outline import Figure
from tauzero.derivation.writer import parts
from tauzero.plots import image, plot
from tauzero.symbolic.typesetting.notation import to_latex

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from tauzero.analysis.threshold import Threshold

_SIZE = (5.6, 3.3)  # inches: the lettering is then as large as the text around it


def slug(text: str) -> str:
    """A name, or the stem of a path, as a part of a file name or a label that TeX accepts."""
    return re.sub(r"[^A-Za-z0-9]+", "-", PurePath(text).stem).strip("-")[:40] or "model"


def switching_figure(
    part: EquilibriumDelays, case: Case, derivation: Derivation, notation: Notation
) -> Figure | None:
    """The functions S_n, where the derivation defines them and they exist at these values."""
    if part.name not in derivation.switching:
        return None

    def draw(ax: Axes) -> None:
        plot(part, ax, view="switching")
        ax.set(title="", ylabel=f"${name}$")

    name = f"{notation.switching}_{{{notation.index}}}({to_latex(derivation.parameter)})"
    caption = (
        f"The functions ${name}$ at ${notation.points[case.name]}$. Each zero is a crossing of the "
        "imaginary axis."
    )
    return Figure(f"{slug(derivation.model.name)}-{slug(part.name)}-switching", parts(caption), draw)


def threshold_figure(threshold: Threshold, derivation: Derivation) -> Figure | None:
    """The disease-free periodic solution, where there is one."""
    if threshold.kind != "periodic" or len(derivation.model.system.infected) == len(derivation.model.states):
        return None

    def draw(ax: Axes) -> None:
        plot(threshold, ax, view="disease_free")
        ax.set_title("")

    return Figure(
        f"{slug(derivation.model.name)}-disease-free", parts("The disease-free periodic solution."), draw
    )


def rendered(figure: Figure, format: str) -> bytes:
    from tauzero.plots.figure import new_figure

    canvas = new_figure()
    canvas.set_size_inches(*_SIZE)
    figure.draw(canvas.add_subplot())
    return image(canvas, format)
