"""The spectrum in the complex plane."""

from __future__ import annotations

from typing import Any

from tauzero.plots import style

_MARKERS = "osD^vP*"
_CROWD = 300  # roots from which the markers shrink
_LEGEND_ROWS = 8
_VERDICTS = {True: "stable", False: "unstable", None: "undecided"}


def draw(result: Any, ax: style.Axes, *, legend: bool = True) -> None:
    """The roots of one equilibrium, coloured by their side of the axis, or of all, each in a colour."""
    parts = list(getattr(result, "equilibria", [result]))
    size = 30 if sum(len(part.roots) for part in parts) < _CROWD else 5
    for index, part in enumerate(parts):
        _draw_part(part, ax, size, index if len(parts) > 1 else None)
    ax.axvline(0, color="#000000", linewidth=0.8)
    left, right = ax.get_xlim()
    right = max(right, 0.08 * (right - left))
    ax.axvspan(0, right, color=style.UNSTABLE, alpha=0.06, linewidth=0)
    ax.set_xlim(left, right)
    ax.plot([], [], ":", color=style.GREY, linewidth=1, label="left end of the search")
    title = "Characteristic roots"
    if len(parts) == 1:
        title += f" ({style.words(parts[0].name)})" * bool(parts[0].state) + f": {_VERDICTS[parts[0].stable]}"
    style.frame(ax, r"Re $\lambda$", r"Im $\lambda$", title)
    if legend and len(parts) <= _LEGEND_ROWS:
        style.legend(ax)


def _draw_part(part: Any, ax: style.Axes, size: float, index: int | None) -> None:
    """With an `index`, this is one of several equilibria: its markers are hollow, and hide no others."""
    re, im = [float(root.re) for root in part.roots], [float(root.im) for root in part.roots]
    colour = style.GREY if index is None else style.colour(index)
    if index is None:
        colours = [style.UNSTABLE if x > 0 else style.STABLE if x < 0 else style.GREY for x in re]
        ax.scatter(re, im, size, colours or None, zorder=3)
    else:
        marker = _MARKERS[index % len(_MARKERS)]
        label = f"{style.words(part.name)} ({_VERDICTS[part.stable]})"
        ax.scatter(re, im, size, "none", marker=marker, edgecolors=colour, label=label, zorder=3)
    ax.axvline(part.right_of, color=colour, linestyle=":", linewidth=1)
    for root, x, y in zip(part.roots, re, im, strict=True):
        if root.multiplicity > 1:
            times = f"×{root.multiplicity}"
            ax.annotate(times, (x, y), (4, 4), textcoords="offset points", color=colour, size="small")
