"""The growth of a perturbation, and the line whose slope is the exponent."""

from __future__ import annotations

from tauzero.analysis.lyapunov import Lyapunov
from tauzero.plots import style
from tauzero.symbolic.typesetting.printing import number_latex


def draw(result: Lyapunov, ax: style.Axes) -> None:
    t, growth = result.t, result.log_growth
    ax.plot(t, growth, color=style.BLUE, linewidth=1.0, label="variational equation")
    line = growth.mean() + result.exponent * (t - t.mean())
    slope = rf"slope ${number_latex(result.exponent, 4)} \pm {number_latex(result.standard_error, 2)}$"
    ax.plot(t, line, "--", color=style.VERMILION, linewidth=1.2, label=slope)
    style.frame(ax, "$t$", "logarithm of the perturbation's size", style.literal(result.model.name))
    ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(0, -0.14), ncols=2)
