"""R0 against the solved parameter, the disease-free period, or the growth of a small infection."""

from __future__ import annotations

import numpy as np

from tauzero.analysis.threshold.result import Threshold
from tauzero.bifurcation.threshold import PeriodicSolution
from tauzero.bifurcation.threshold.critical import Critical
from tauzero.core.errors import InputError
from tauzero.plots import style

_POINTS = 1_200
_PERIODS = 2
_E_FOLDS = 3.0  # how much growth or decay the plot of an autonomous model shows
_WIDE = 100.0  # a ratio of values that calls for a logarithmic axis


def draw(result: Threshold, ax: style.Axes, view: str | None = None) -> None:
    """`view` is "critical", "disease_free" or "growth"; by default the first of these that the result has."""
    solution, infected = result.disease_free, {state.name for state in result.model.system.infected}
    periodic = solution.states if isinstance(solution, PeriodicSolution) else ()
    shown = [name for name in periodic if name not in infected]
    if result.solved is not None and view in (None, "critical"):
        _critical(result.solved, ax)
    elif isinstance(solution, PeriodicSolution) and shown and view in (None, "disease_free"):
        _disease_free(result, solution, shown, ax)
    elif view in (None, "growth"):
        _growth(result, ax)
    else:
        raise InputError(
            f"this result has no view {view!r}. 'critical' needs solve=NAME, 'disease_free' a periodic "
            "model; 'growth' always works."
        )
    style.legend(ax)


def _critical(solved: Critical, ax: style.Axes) -> None:
    level = 0 if solved.simulated else 1
    values, numbers = np.array(sorted([*solved.samples, *((value, level) for value in solved.values)])).T
    ax.plot(values, numbers, color=style.BLUE)
    ax.axhline(level, color=style.GREY, linewidth=0.8)
    for value in solved.values:
        ax.plot(value, level, "o", color=style.VERMILION, label=f"{style.label(solved.name)} = {value:.6g}")
    if values[0] > 0 and values[-1] > _WIDE * values[0]:
        ax.set_xscale("log")
    if level and numbers.min() > 0 and numbers.max() > _WIDE:
        ax.set_yscale("log")
    quantity = "simulated growth rate" if solved.simulated else style.label("R0")
    style.frame(ax, style.label(solved.name), quantity, "Critical values")


def _disease_free(result: Threshold, solution: PeriodicSolution, shown: list[str], ax: style.Axes) -> None:
    times = np.linspace(0, _PERIODS * solution.period, _POINTS + 1)[1:]
    values = solution(times)
    for index, name in enumerate(shown):
        curve = values[:, solution.states.index(name)]
        ax.plot(times, curve, color=style.colour(index), label=style.label(name))
    title = "" if result.R0 is None else f", {style.label('R0')} = {result.R0:.6g}"
    style.frame(ax, "$t$", "state", f"Disease-free periodic solution{title}")


def _growth(result: Threshold, ax: style.Axes) -> None:
    rate, run = result.growth_rate, result.run
    caption = f"slope {rate:.6g}"
    if run is None:
        end = _E_FOLDS / abs(rate) if result.invades is not None and np.isfinite(rate) else 1.0
        ax.plot([0, end], [0, rate * end], color=style.UNSTABLE if rate > 0 else style.STABLE, label=caption)
    else:
        late, logs = run.times[len(run.times) // 2 :], run.logs[len(run.times) // 2 :]
        ax.plot(run.times, run.logs, color=style.BLUE, label="simulated")
        ax.plot(late, logs.mean() + rate * (late - late.mean()), "--", color=style.VERMILION, label=caption)
    style.frame(ax, "$t$", "logarithm of the infection", "Growth of a small infection")
