"""The rightmost real part against the delay, and the functions S_n whose zeros are the crossings."""

from __future__ import annotations

import math

from tauzero.analysis.delays import Delays, EquilibriumDelays
from tauzero.core.errors import InputError
from tauzero.plots import style

_MARKS = {
    1: ("^", style.UNSTABLE, "roots enter the right half-plane"),
    -1: ("v", style.STABLE, "roots leave it"),
    0: ("o", style.GREY, "roots touch the axis"),
}
_DASHES = ("-", "--", ":", "-.")
_SLIVER = 0.01  # of the range; a shorter first stable interval shows only on a logarithmic axis
_NAMED_CURVES = 5  # values of n that get a line in the legend


def draw(result: Delays | EquilibriumDelays, ax: style.Axes, view: str = "abscissa") -> None:
    """Draw one equilibrium; of several, the one that `Delays.principal` picks.

    `view` is "abscissa", or "switching" for S_n(tau) = tau - (theta + 2 pi n)/omega.
    """
    if view not in ("abscissa", "switching"):
        raise InputError(f"view must be 'abscissa' or 'switching', not {view!r}.")
    part = result.principal() if isinstance(result, Delays) else result
    name = style.label(part.diagram.parameter)
    if view == "abscissa":
        ax.plot(*part.abscissa(), color="black", linewidth=1.3)
    else:
        _switching(part, ax)
    ax.axhline(0, color=style.GREY, linewidth=0.8)
    _regions(part, ax)
    _crossings(part, ax)
    title = style.words(part.name)
    if part.tau0 is not None:
        title += f": loses stability at {name} = {float(part.tau0):.6g}"
    style.frame(ax, name, r"largest Re $\lambda$" if view == "abscissa" else f"$S_n$({name})", title)
    if view == "abscissa" and part.tau0 is not None and part.tau0 < _SLIVER * part.max_delay:
        ax.set_xscale("symlog", linthresh=10 ** math.ceil(math.log10(part.tau0)))
    ax.set_xlim(0, part.max_delay)
    style.legend(ax)


def _switching(part: EquilibriumDelays, ax: style.Axes) -> None:
    curves, named = part.switching_curves(), set()
    for curve in curves:
        label = None if curve.n in named or curve.n >= _NAMED_CURVES else f"$S_{{{curve.n}}}$"
        named.add(curve.n)
        dashes = _DASHES[curve.branch % len(_DASHES)]
        ax.plot(curve.tau, curve.value, dashes, color=style.colour(curve.n), linewidth=1.3, label=label)
    if not curves:
        is_general = part.method == "general"
        text = "$S_n$ is not defined for this parameter" if is_general else "no crossing frequency"
        ax.text(0.5, 0.75, text, transform=ax.transAxes, ha="center", color=style.GREY)
        return
    # S_n falls to minus infinity where omega tends to 0.
    highest, span = max(max(curve.value) for curve in curves), max(max(curve.tau) for curve in curves)
    ax.set_ylim(min(highest, 0) - 1.2 * span, max(highest, 0) + 0.15 * span)


def _regions(part: EquilibriumDelays, ax: style.Axes) -> None:
    ends = [0.0, *(float(end) for interval in part.diagram.exists for end in interval), part.max_delay]
    gaps = [(a, b) for a, b in zip(ends[::2], ends[1::2], strict=True) if a < b]
    for spans, colour, label in (
        (part.stable_intervals, style.STABLE, "stable"),
        (gaps, style.GREY, "does not exist"),
    ):
        for index, (a, b) in enumerate(spans):
            ax.axvspan(
                float(a), float(b), color=colour, alpha=0.15, linewidth=0, label=None if index else label
            )


def _crossings(part: EquilibriumDelays, ax: style.Axes) -> None:
    for direction, (marker, colour, label) in _MARKS.items():
        taus = [float(crossing.tau) for crossing in part.crossings if crossing.direction == direction]
        if taus:
            ax.plot(taus, [0] * len(taus), marker, color=colour, ms=6, label=label, clip_on=False, zorder=3)
