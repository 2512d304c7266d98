"""The figures of a derivation."""

from __future__ import annotations

import re
from functools import partial
from pathlib import PurePath
from typing import TYPE_CHECKING

from tauzero.analysis.delays import EquilibriumDelays
from tauzero.analysis.derive.steps.cases import Case
from tauzero.derivation.writer import Writer, parts
from tauzero.document.blocks import Figure
from tauzero.document.result import Result
from tauzero.plots import image, plot
from tauzero.symbolic.typesetting.notation import to_latex

if TYPE_CHECKING:
    from tauzero.analysis.threshold import Threshold

_SIZE = (5.6, 3.3)  # inches: the lettering is then as large as the text around it


def slug(text: str) -> str:
    """A name, or the stem of a path, as a part of a file name or a label that TeX accepts."""
    return re.sub(r"[^A-Za-z0-9]+", "-", PurePath(text).stem).strip("-")[:40] or "model"


def draw_switching(w: Writer, part: EquilibriumDelays, case: Case) -> None:
    """The functions S_n, where the derivation defines them and they exist at these values."""
    if part.name not in w.derivation.switching:
        return
    name = f"${w.notation.switching}_{{{w.notation.index}}}({to_latex(w.derivation.parameter)})$"
    caption = f"The functions {name} at {w.point(case.name)}. Each zero is a crossing of the imaginary axis."
    draw = partial(_image, part, "switching", ylabel=name)
    w.blocks.append(Figure(f"{slug(w.model.name)}-{slug(part.name)}-switching", parts(caption), draw))


def draw_disease_free(w: Writer, threshold: Threshold) -> None:
    """The disease-free periodic solution, where there is one."""
    if threshold.kind == "periodic" and len(w.model.system.infected) != len(w.model.states):
        name, draw = f"{slug(w.model.name)}-disease-free", partial(_image, threshold, "disease_free")
        w.blocks.append(Figure(name, ("The disease-free periodic solution.",), draw))


def _image(result: Result, view: str, format: str, **labels: str) -> bytes:
    canvas = plot(result, view=view)
    canvas.set_size_inches(*_SIZE)
    canvas.axes[0].set(title="", **labels)
    return image(canvas, format)
