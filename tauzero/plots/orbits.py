"""A branch of periodic orbits: their extremes or period against the parameter, or their profiles."""

from __future__ import annotations

from itertools import groupby, pairwise

from tauzero.analysis.orbits import Orbits
from tauzero.analysis.shared.shown import shown_state
from tauzero.core.errors import InputError
from tauzero.plots import style

_MARKERS = {"fold": "s", "period_doubling": "v", "torus": "D", "branch_point": "P"}
_MOST_PROFILES = 6


def draw(result: Orbits, ax: style.Axes, view: str = "branch", state: str | None = None) -> None:
    """`view` is "branch" (the minimum and maximum of `state`), "period" or "profiles"."""
    name = shown_state(result.model, state)
    if view == "profiles":
        _profiles(result, ax, name)
    elif view in ("branch", "period"):
        _branch(result, ax, name if view == "branch" else None)
    else:
        raise InputError(f"the view of orbits is 'branch', 'period' or 'profiles', not '{view}'.")
    style.legend(ax)


def _branch(result: Orbits, ax: style.Axes, name: str | None) -> None:
    hopf = result.hopf
    onset = hopf.period if name is None else result.state[result.model.states.index(name)]
    values = [hopf.value, *(orbit.value for orbit in result.branch)]
    levels = [
        (onset, onset),
        *((o.period,) * 2 if name is None else (o.min[name], o.max[name]) for o in result.branch),
    ]
    special = [bifurcation.orbit for bifurcation in result.bifurcations]
    # A stretch that ends on a bifurcation has the stability of its other end.
    stable = [
        not (before if after in special else after).unstable_multipliers
        for before, after in pairwise([result.branch[0], *result.branch])
    ]
    labels = {True: "stable orbits", False: "unstable orbits"}
    for is_stable, group in groupby(range(len(stable)), stable.__getitem__):
        indices = list(group)
        stretch = slice(indices[0], indices[-1] + 2)
        look = ("-", style.STABLE) if is_stable else ("--", style.UNSTABLE)
        line, _ = ax.plot(values[stretch], levels[stretch], look[0], color=look[1])
        line.set_label(labels.pop(is_stable, "_"))
    ax.plot(hopf.value, onset, "o", color="black", markerfacecolor="white", label="Hopf point")
    for kind, marker in _MARKERS.items():
        places = [1 + result.branch.index(found.orbit) for found in result.bifurcations if found.kind == kind]
        if places:
            points = [(values[place], level) for place in places for level in levels[place]]
            ax.plot(
                *zip(*points, strict=True), marker, color="black", markersize=5, label=kind.replace("_", " ")
            )
    style.frame(
        ax, style.label(result.parameter), "period" if name is None else f"min and max of {style.label(name)}"
    )


def _profiles(result: Orbits, ax: style.Axes, name: str) -> None:
    stride = -(-len(result.orbits) // _MOST_PROFILES) or 1
    for index, orbit in enumerate(result.orbits[::-stride][::-1]):
        label = f"{style.label(result.parameter)} = {orbit.value:.4g}"
        ax.plot(orbit.t, orbit.states[name], color=style.colour(index), label=label)
    style.frame(ax, "$t$", style.label(name))
