"""Stability charts and periodic thresholds: `python -m benchmarks.chart`.

DDE-BIFTOOL is not run here. Its time is a stated baseline: 14 to 17 s for the Hopf curve of the same model in
(gamma, tau), with the version of February 2020 under Octave 7.3 on a two-core machine.
"""

from __future__ import annotations

from functools import partial

import tauzero
from benchmarks.measure import best_time, duration, print_table
from benchmarks.models import ZHANG_SI
from tauzero.bifurcation.threshold import basic_reproduction_number, growth_rate

STATED_BASELINE = 14.0  # seconds; the faster end
TARGET = 1 / 5


def hopf_curve() -> None:
    work = partial(tauzero.chart, tauzero.parse(ZHANG_SI), x="gamma=0.5:1", y="tau=0:30")
    work()
    seconds, chart = best_time(work, budget=20)
    points = sum(len(curve.x) for curve in chart.curves)
    share = seconds / STATED_BASELINE
    print_table(
        "The Hopf curves of zhang2008 in (gamma, tau), warm, with root counts and regions",
        ["curves", "points", "tauzero", "DDE-BIFTOOL (stated)", "ratio", f"under {TARGET:g}"],
        [
            [
                len(chart.curves),
                points,
                duration(seconds),
                duration(STATED_BASELINE),
                f"{share:.3f}",
                share < TARGET,
            ]
        ],
    )


def thresholds() -> None:
    wei, li = tauzero.load("wei2008").with_parameters(beta=0.2), tauzero.load("li2011")
    cases = {
        "wei2008: R0, for loops": partial(basic_reproduction_number, wei),
        "wei2008: growth rate, for loops": partial(growth_rate, wei),
        "li2011: R0, for loops": partial(basic_reproduction_number, li),
        "li2011: growth rate, for loops": partial(growth_rate, li),
        "wei2008: `threshold`": partial(tauzero.threshold, wei),
        "wei2008: `threshold --solve theta`": partial(tauzero.threshold, wei, solve="theta"),
        "wei2008: `chart --x T=0:10 --y theta=0:1`": partial(tauzero.chart, wei, x="T=0:10", y="theta=0:1"),
    }
    rows = []
    for name, work in cases.items():
        work()
        rows.append([name, duration(best_time(work, repeats=20, budget=3)[0])])
    print_table("Periodic thresholds, warm", ["case", "time"], rows)


if __name__ == "__main__":
    hopf_curve()
    thresholds()
