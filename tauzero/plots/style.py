"""The look that all plots and their files share. The colours, Okabe and Ito's, suit colour-blind readers."""

from __future__ import annotations

import io
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING

from tauzero.symbolic.typesetting.notation import name_latex

if TYPE_CHECKING:  # the plots annotate with `style.Axes`, and so are imported without Matplotlib
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"
GREY = "#666666"
PALETTE = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, "#000000")
STABLE, UNSTABLE = BLUE, VERMILION
FIGURE_SIZE = (6.4, 4.2)
_DOTS_PER_INCH = {"png": 150, "pdf": 600, "svg": 300}  # a vector file needs them for its rasterised parts
_UNDATED: dict[str, dict[str, None]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


def colour(index: int) -> str:
    return PALETTE[index % len(PALETTE)]


def label(name: str) -> str:
    """A state's or parameter's name as Matplotlib mathematics."""
    return f"${name_latex(name)}$"


def literal(text: str) -> str:
    """A user's text, safe from being read as mathematics."""
    return text.replace("$", r"\$")


def words(name: str) -> str:
    """The name of an equilibrium, as running text."""
    return literal(name.replace("_", " "))


def legend(ax: Axes) -> None:
    """A legend inside the axes, if anything is labelled. Its frame keeps its markers apart from the data."""
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize="small", framealpha=0.9, edgecolor="#CCCCCC", fancybox=False)


def frame(ax: Axes, x: str, y: str, title: str = "") -> None:
    """Label the axes and give them the common look."""
    ax.set(xlabel=x, ylabel=y)
    if title:
        ax.set_title(title, fontsize="medium")
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#000000", alpha=0.08, linewidth=0.6)
    ax.set_axisbelow(True)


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
