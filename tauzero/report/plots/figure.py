"""A figure that needs no pyplot, and so no global state and no screen."""

from __future__ import annotations

from matplotlib.figure import Figure

from tauzero.report.plots import image
from tauzero.report.plots.style import FIGURE_SIZE


class NotebookFigure(Figure):
    """Displays in Jupyter even where pyplot has never been imported."""

    def _repr_png_(self) -> bytes:
        return image(self, "png")


def new_figure() -> Figure:
    return NotebookFigure(figsize=FIGURE_SIZE, layout="constrained")
