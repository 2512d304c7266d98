"""A stability chart: regions shaded by their number of unstable roots, and the curves between them."""

from __future__ import annotations

import numpy as np

from tauzero.analysis.chart.result import KIND_NAMES, Chart
from tauzero.bifurcation.chart.plane import ABSENT, FAILED, UNDEFINED
from tauzero.plots import style

_LINES = {
    "hopf": ("#000000", "-"),
    "threshold": ("#000000", "-"),
    "fold": (style.PURPLE, "-"),
    "transcritical": (style.GREEN, "-"),
    "zero_root": (style.GREEN, "-"),
    "existence": (style.GREY, "--"),
    "switch": (style.GREY, ":"),
}
_BLANKS = {ABSENT: "#E4E4E4", UNDEFINED: "#FFFFFF", FAILED: "#F0E442"}
_LEVELS = 7  # counts that the legend lists; with more, it lists a selection


def draw(result: Chart, ax: style.Axes, shade: bool = True, legend: bool = True) -> None:
    """Everything is labelled, so curves added to `ax` afterwards join the legend on a new `ax.legend()`."""
    x, y = result.x, result.y
    if shade:
        _shade(result, ax)
    seen = set()
    for curve in result.curves:
        colour, dashes = _LINES[curve.kind]
        name = None if curve.kind in seen else _typeset(KIND_NAMES[curve.kind])
        ax.plot(curve.x, curve.y, dashes, color=colour, linewidth=1.3, label=name)
        seen.add(curve.kind)
    own = [result.model.parameters[span.name] for span in (x, y)]
    if all(value is not None and s.lower <= value <= s.upper for value, s in zip(own, (x, y), strict=True)):
        point = np.array(own, float)
        ax.plot(*point, "o", color="#FFFFFF", markeredgecolor="#000000", clip_on=False, label="given values")
    subject = result.equilibrium.replace("_", " ") if result.model.states else ""
    title = ": ".join(filter(None, [result.model.name, subject]))
    style.frame(ax, style.label(x.name), style.label(y.name), style.literal(title))
    ax.set(xlim=(x.lower, x.upper), ylim=(y.lower, y.upper))
    ax.grid(False)
    ax.locator_params(axis="x", nbins=6)
    if legend and ax.get_legend_handles_labels()[0]:
        ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1.01, 1), fontsize="small")


def _shade(result: Chart, ax: style.Axes) -> None:
    counts, index = np.unique(result.picture, return_inverse=True)
    unstable = [count for count in counts.tolist() if count > 0]
    colours = [_colour(count, unstable) for count in counts.tolist()]
    extent = (result.x.lower, result.x.upper, result.y.lower, result.y.upper)
    image = np.array(colours)[index.reshape(result.picture.shape).T]
    ax.imshow(image, origin="lower", extent=extent, aspect="auto", interpolation="nearest")
    listed = {unstable[round(place)] for place in np.linspace(0, len(unstable) - 1, _LEVELS) if unstable}
    for count, colour in sorted(zip(counts.tolist(), colours, strict=True), key=lambda pair: pair[0] < 0):
        if count <= 0 or count in listed:
            name = _typeset(result.meaning(count))
            ax.fill([], [], facecolor=colour, edgecolor=style.GREY, linewidth=0.4, label=name)


def _colour(count: int, unstable: list[int]) -> tuple[float, ...]:
    from matplotlib.colors import to_rgb

    if count < 0:
        return to_rgb(_BLANKS[count])
    strength = 0.25 + 0.65 * unstable.index(count) / max(len(unstable) - 1, 3) if count else 0.35
    return tuple(1 - strength * (1 - part) for part in to_rgb(style.UNSTABLE if count else style.STABLE))


def _typeset(words: str) -> str:
    return words.replace("R0", style.label("R0"))
