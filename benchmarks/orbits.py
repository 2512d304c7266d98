"""Hopf coefficients, a branch of orbits and a sweep.

DDE-BIFTOOL is not run here. Its times are a stated baseline, measured elsewhere on two cores with the
February 2020 release under Octave 7.3.
"""

from __future__ import annotations

import subprocess
import sys

import tauzero
from benchmarks.measure import best_time, duration, print_table
from benchmarks.models import ZHANG_SI


def main() -> None:
    model = tauzero.parse(ZHANG_SI)
    cases = [
        ("three Hopf points with l1", lambda: tauzero.delays(model, max_delay=100, certify=False), 4, 10),
        ("the same, with certificates", lambda: tauzero.delays(model, max_delay=100), 4, 10),
        ("branch to tau = 30, with multipliers", lambda: tauzero.orbits(model, "tau", 30), 37, 5),
    ]
    rows = []
    for name, work, baseline, target in cases:
        work()
        seconds, _ = best_time(work)
        rows.append((name, duration(seconds), f"{baseline} s", f"{baseline / seconds:.0f}", target))
    columns = ("Task", "tauzero, warm", "DDE-BIFTOOL (stated)", "Times faster", "Target")
    print_table("Hopf points and orbits of zhang2008 in S and I", columns, rows)

    command = [
        sys.executable,
        "-m",
        "tauzero",
        "sweep",
        "zhang2008",
        "--vary",
        "tau=0:30:300",
        "--until",
        "20000",
    ]
    seconds, _ = best_time(lambda: subprocess.run(command, capture_output=True, check=True), 2, 60)
    print_table(
        "Sweep",
        ("Task", "Whole process", "Target"),
        [("zhang2008, 300 runs to t = 20,000", duration(seconds), "10 s")],
    )


if __name__ == "__main__":
    main()
