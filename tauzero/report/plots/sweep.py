"""The successive maxima of one state against the parameter."""

from __future__ import annotations

from typing import TYPE_CHECKING

from tauzero.analysis.shown import shown_state
from tauzero.report.plots import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from tauzero.analysis.sweep import Sweep


def draw(result: Sweep, ax: Axes, state: str | None = None) -> None:
    """Where a state has no maximum, its late value is shown. Failed points are marked on the axis."""
    name = shown_state(result.model, state)
    dots = [
        (p.value, peak) for p in result.points if not p.error for peak in p.maxima[name] or (p.max[name],)
    ]
    ax.plot(*zip(*dots, strict=True), ".", color=style.BLUE, markersize=2, markeredgewidth=0, rasterized=True)
    if failed := [point.value for point in result.points if point.error]:
        on_axis = ax.get_xaxis_transform()
        ax.plot(failed, [0.02] * len(failed), "x", color=style.VERMILION, transform=on_axis, label="failed")
        ax.legend(frameon=False, fontsize="small")
    style.frame(ax, style.label(result.parameter), f"successive maxima of {style.label(name)}")
