"""Plots: one module for each command, with its `draw`. Matplotlib is imported when the first is made."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, cast

from tauzero.document.result import Result
from tauzero.plots.style import image as image
from tauzero.plots.style import own_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FORMATS = ("png", "pdf", "svg")


def has_plot(kind: type[Result]) -> bool:
    from tauzero.plots.drawers import draw

    return draw.dispatch(kind) is not draw.dispatch(object)


def plot(result: Result, ax: Axes | None = None, **options: Any) -> Figure:
    """Draw `result` on the Matplotlib axis `ax`, or on a new figure, and return the figure.

    A new figure displays in Jupyter and has `savefig`. It does not belong to pyplot: for a window, pass an
    axis from `pyplot.subplots()`.
    """
    from tauzero.plots.drawers import draw
    from tauzero.plots.figure import new_figure

    ax = new_figure().add_subplot() if ax is None else ax
    with own_text():
        draw(result, ax, **options)
    return cast("Figure", ax.figure)
