"""A trajectory against time, or as a phase portrait."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from tauzero.analysis.simulate import LATE, Trajectory, read_coordinate
from tauzero.core.errors import InputError
from tauzero.plots import style

_POINTS_PER_STEP, _MIN_POINTS, _MAX_VALUES = 2, 2_000, 200_000
_MAX_LEGEND = 14
_DASHES = ("-", "--", ":")


def draw(
    result: Trajectory,
    ax: style.Axes,
    *,
    states: str | Sequence[str] | None = None,
    phase: str | Sequence[str] | None = None,
    log: bool = False,
) -> None:
    """Draw `states` (default: all) against time, or the two coordinates of `phase` against each other.

    A coordinate may be delayed, as in `phase=("x", "x(t - tau)")`. The curves are sampled as finely as the
    steps were, whatever the output times.
    """
    if phase is not None:
        _portrait(result, ax, _listed(phase), log)
        return
    names = list(result.states) if states is None else _listed(states)
    times = _times(result, len(names))
    values = result(times)
    for index, name in enumerate(names):
        row, lag = read_coordinate(result.model, name)
        curve = result(times, name) if lag else values[:, row]
        dashes = _DASHES[index // len(style.PALETTE) % len(_DASHES)]
        ax.plot(times, curve, dashes, color=style.colour(index), linewidth=1.2, label=_label(result, name))
    if log:
        ax.set_yscale("log", nonpositive="mask")
    ax.set_xlim(0, result.until)
    style.frame(
        ax, "$t$", _label(result, names[0]) if len(names) == 1 else "states", style.literal(result.model.name)
    )
    if 1 < len(names) <= _MAX_LEGEND:
        ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))


def _portrait(result: Trajectory, ax: style.Axes, names: list[str], log: bool) -> None:
    if len(names) != 2:
        first = result.model.states[0]
        example = ",".join(result.model.states[:2]) if len(result.states) > 1 else f"'{first},{first}(t - 1)'"
        raise InputError(f"a phase portrait needs two coordinates, such as {example}.")
    times = _times(result, 2)
    x, y = (result(times, name) for name in names)
    late = int((1 - LATE) * len(times))
    ax.plot(x[: late + 1], y[: late + 1], color=style.SKY, linewidth=0.6, label="earlier")
    ax.plot(
        x[late:], y[late:], color=style.BLUE, linewidth=1.0, label=f"from $t$ = {(1 - LATE) * result.until:g}"
    )
    ax.plot(x[0], y[0], "o", color=style.GREY, markerfacecolor="white", label="start")
    ax.plot(x[-1], y[-1], "o", color=style.VERMILION, markersize=4, label="end")
    if log:
        ax.set_xscale("log", nonpositive="mask")
        ax.set_yscale("log", nonpositive="mask")
    style.frame(ax, _label(result, names[0]), _label(result, names[1]), style.literal(result.model.name))
    ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))


def _listed(names: str | Sequence[str]) -> list[str]:
    listed = (
        [name.strip() for name in re.split(r",(?![^()]*\))", names)]
        if isinstance(names, str)
        else list(names)
    )
    if not listed:
        raise InputError("name at least one state to plot.")
    return listed


def _times(result: Trajectory, curves: int) -> np.ndarray:
    count = max(_MIN_POINTS, min(_POINTS_PER_STEP * result.steps, _MAX_VALUES // curves))
    return np.linspace(0, result.until, count + 1)


def _label(result: Trajectory, name: str) -> str:
    row, lag = read_coordinate(result.model, name)
    return style.label(result.model.states[row]) + f"$(t - {lag:g})$" * bool(lag)
