"""What the benchmarks share: timing, optional peers and Markdown tables."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Sequence
from importlib import import_module
from types import ModuleType
from typing import TypeVar

Value = TypeVar("Value")


def best_time(work: Callable[[], Value], repeats: int = 5, budget: float = 5.0) -> tuple[float, Value]:
    """The least wall time of up to `repeats` runs within about `budget` seconds, and the last value."""
    times: list[float] = []
    while not times or (len(times) < repeats and sum(times) < budget):
        start = time.perf_counter()
        value = work()
        times.append(time.perf_counter() - start)
    return min(times), value


def peer(name: str) -> ModuleType | None:
    """The module `name`, or None with a remark if it is not installed."""
    try:
        return import_module(name)
    except ImportError:
        print(f"{name} is not installed and is left out: pip install '.[benchmarks]'\n")
        return None


def duration(seconds: float) -> str:
    return f"{seconds * 1e3:.3g} ms" if seconds < 1 else f"{seconds:.3g} s"


def print_table(title: str, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    lines = [columns, ["---"] * len(columns), *rows]
    print(f"### {title}\n\n" + "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines), flush=True)
