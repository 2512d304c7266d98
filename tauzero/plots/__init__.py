"""Plots. A result is drawn by the `draw` function of the module here that its `topic` names."""

from __future__ import annotations

import io
from contextlib import AbstractContextManager
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, cast

from tauzero.core.errors import InputError
from tauzero.document.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FORMATS = ("png", "pdf", "svg")
_DOTS_PER_INCH = {"png": 150, "pdf": 600, "svg": 300}  # a vector file needs them for its rasterised parts
_UNDATED: dict[str, dict[str, None]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


def has_plot(topic: str) -> bool:
    return find_spec(f"{__name__}.{topic}") is not None


def plot(result: Result, ax: Axes | None = None, **options: Any) -> Figure:
    """Draw `result` on the Matplotlib axis `ax`, or on a new figure, and return the figure.

    A new figure displays in Jupyter and has `savefig`. It does not belong to pyplot: for a window, pass an
    axis from `pyplot.subplots()`.
    """
    if not isinstance(result, Result) or not has_plot(result.topic):
        raise InputError(f"there is no plot of a {type(result).__name__}. Plot the result of an analysis.")
    if ax is None:
        from tauzero.plots.figure import new_figure

        ax = new_figure().add_subplot()
    with own_text():
        import_module(f"{__name__}.{result.topic}").draw(result, ax, **options)
    return cast("Figure", ax.figure)


def own_text() -> AbstractContextManager[None]:
    """Our labels are written for Matplotlib's own mathematics, whatever a matplotlibrc prefers."""
    from matplotlib import rc_context

    return rc_context({"text.usetex": False, "text.parse_math": True})


def image(figure: Figure, format: str) -> bytes:
    """The figure as the content of a PNG, PDF or SVG file."""
    from matplotlib import rc_context

    stream = io.BytesIO()
    # Journals refuse the Type 3 fonts that are the default. The salt makes an SVG the same each time.
    with rc_context({"pdf.fonttype": 42, "svg.hashsalt": "tauzero"}):
        figure.savefig(stream, format=format, dpi=_DOTS_PER_INCH[format], metadata=_UNDATED.get(format))
    return stream.getvalue()
