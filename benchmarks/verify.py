"""Each paper's claims, verified by the command as a user runs it. The target is 60 s for each on two cores.

Name papers to time only those: `python -m benchmarks.verify pei2014`.
"""

from __future__ import annotations

import json
import os
import subprocess
import sys

from benchmarks.measure import best_time, duration, print_table
from tauzero.theorems import papers

TARGET_SECONDS = 60
VERDICTS = ("proved", "refuted", "consistent", "undecided")


def verify(name: str) -> dict[str, int]:
    command = [sys.executable, "-m", "tauzero", "verify", name, "--json"]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["counts"]


def row(name: str) -> tuple[object, ...]:
    seconds, counts = best_time(lambda: verify(name), repeats=1)
    numbers = [counts[verdict] for verdict in VERDICTS]
    return name, sum(numbers), *numbers, duration(seconds), f"{seconds / TARGET_SECONDS:.2f}"


def main() -> None:
    columns = (
        "Paper",
        "Claims",
        *map(str.capitalize, VERDICTS),
        "Time",
        f"Of the {TARGET_SECONDS} s allowed",
    )
    print_table(
        f"verify, on {os.cpu_count()} cores", columns, [row(name) for name in sys.argv[1:] or papers.names()]
    )


if __name__ == "__main__":
    main()
