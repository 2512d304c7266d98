"""An analysis is drawn by its most telling part."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from tauzero.core.errors import InputError
from tauzero.plots import plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from tauzero.analysis.analyze import Analysis


def draw(result: Analysis, ax: Axes, **options: Any) -> None:
    part = result.delays or result.roots or result.trajectory or result.threshold
    if part is None:
        raise InputError("there is nothing to plot: the model has no equilibrium.")
    plot(part, ax, **options)
