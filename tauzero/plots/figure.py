"""A figure that needs no pyplot, and so no global state and no screen."""

from __future__ import annotations

import contextlib
import os
import sys
from typing import Any

from tauzero.plots.style import FIGURE_SIZE, image, own_text

# Matplotlib cannot even be imported under an MPLBACKEND that it lacks, such as the one that a Jupyter in
# another environment hands down. Our figures need no backend, and a valid one is still there for pyplot.
if "matplotlib" not in sys.modules and (_backend := os.environ.pop("MPLBACKEND", None)):
    try:
        import matplotlib
    finally:
        os.environ["MPLBACKEND"] = _backend
    with contextlib.suppress(ValueError):
        matplotlib.rcParams["backend"] = _backend

from matplotlib.figure import Figure
from matplotlib.text import Text


class NotebookFigure(Figure):
    """Displays in Jupyter even where pyplot has never been imported."""

    def _repr_png_(self) -> bytes:
        return image(self, "png")

    def draw(self, renderer: Any) -> None:
        with own_text():  # ticks get their labels only now
            for text in self.findobj(Text):
                text.set_usetex(False)
            super().draw(renderer)


def new_figure() -> Figure:
    return NotebookFigure(figsize=FIGURE_SIZE, layout="constrained")
