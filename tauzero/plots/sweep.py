"""The successive maxima of one state against the parameter."""

from __future__ import annotations

from tauzero.analysis.shared.shown import shown_state
from tauzero.analysis.sweep import Sweep
from tauzero.plots import style

_SMALLEST_DOT, _LARGEST_DOT, _ROW_OF_DOTS = 1.2, 4.0, 200.0  # in points; a row fills half the axis
_CROWD = 5_000  # more dots than this would make a vector file slow to open


def draw(result: Sweep, ax: style.Axes, state: str | None = None) -> None:
    """Where a state has no maximum, its late value is shown. Failed points are marked on the axis."""
    name = shown_state(result.model, state)
    dots = [
        (p.value, peak) for p in result.points if not p.error for peak in p.maxima[name] or (p.max[name],)
    ]
    size = max(_SMALLEST_DOT, min(_LARGEST_DOT, _ROW_OF_DOTS / max(result.planned, 1)))
    ax.plot(*zip(*dots, strict=True), "o", color=style.BLUE, ms=size, mew=0, rasterized=len(dots) > _CROWD)
    if failed := [point.value for point in result.points if point.error]:
        on_axis = ax.get_xaxis_transform()
        ax.plot(failed, [0.02] * len(failed), "x", color=style.VERMILION, transform=on_axis, label="failed")
        style.legend(ax)
    style.frame(ax, style.label(result.parameter), f"successive maxima of {style.label(name)}")
