"""Which function draws which result."""

from __future__ import annotations

from functools import singledispatch
from typing import Any

from tauzero.analysis.analyze import Analysis
from tauzero.analysis.chart import Chart
from tauzero.analysis.delays import Delays, EquilibriumDelays
from tauzero.analysis.lyapunov import Lyapunov
from tauzero.analysis.orbits import Orbits
from tauzero.analysis.roots import EquilibriumRoots, Roots
from tauzero.analysis.simulate import Trajectory
from tauzero.analysis.sweep import Sweep
from tauzero.analysis.threshold import Threshold
from tauzero.analysis.verify.result import ClaimResult, Verification
from tauzero.core.errors import InputError
from tauzero.plots import chart, delays, lyapunov, orbits, roots, simulate, style, sweep, threshold, verify


@singledispatch
def draw(result: object, ax: style.Axes, **options: Any) -> None:
    raise InputError(f"there is no plot of a {type(result).__name__}. Plot the result of an analysis.")


@draw.register(Analysis)
def _most_telling_part(result: Analysis, ax: style.Axes, **options: Any) -> None:
    part = result.delays or result.roots or result.trajectory or result.threshold
    if part is None:
        raise InputError("there is nothing to plot: the model has no equilibrium.")
    draw(part, ax, **options)


draw.register(Chart, chart.draw)
draw.register(Delays | EquilibriumDelays, delays.draw)
draw.register(Lyapunov, lyapunov.draw)
draw.register(Orbits, orbits.draw)
draw.register(Roots | EquilibriumRoots, roots.draw)
draw.register(Trajectory, simulate.draw)
draw.register(Sweep, sweep.draw)
draw.register(Threshold, threshold.draw)
draw.register(Verification | ClaimResult, verify.draw)
