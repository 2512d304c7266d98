"""The simulator beside jitcdde, its compile times, and how a run's cost grows with its length."""

from __future__ import annotations

import contextlib
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import numpy as np

import tauzero
from benchmarks.measure import best_time, duration, peer, print_table
from tauzero.simulation import Run

RTOL, ATOL, POINTS = 1e-8, 1e-10, 1000
REFERENCE_RTOL = 1e-13
LOOSER = (1e-10, 1e-8, 3e-8, 1e-7, 3e-7, 1e-6)


@dataclass(frozen=True)
class Problem:
    name: str
    model: Any
    until: float
    history: list[float]
    rates: Callable[[Any, Any], list[Any]]
    """The same equations for jitcdde, from its y and t."""

    @property
    def times(self) -> np.ndarray:
        return np.linspace(0, self.until, POINTS + 1)[1:]


def _mackey_glass(y: Any, t: Any) -> list[Any]:
    return [0.25 * y(0, t - 15) / (1 + y(0, t - 15) ** 10) - 0.1 * y(0)]


def _sir(y: Any, t: Any) -> list[Any]:
    incidence = 0.1 * y(0) / (1 + 0.05 * y(0)) * y(1, t - 27)
    return [0.1 * (1 - y(0) / 80) * y(0) - incidence, incidence - 1.25 * y(1), 0.75 * y(1) - 0.1 * y(2)]


def problems() -> list[Problem]:
    text = "x' = 0.25*x(t - 15)/(1 + x(t - 15)^10) - 0.1*x\nhistory: x = 1"
    return [
        Problem("M: Mackey-Glass to t = 10,000", tauzero.parse(text), 1e4, [1.0], _mackey_glass),
        Problem(
            "S: zhang2008, tau = 27, to t = 5,000",
            tauzero.load("zhang2008").with_parameters(tau=27),
            5e3,
            [40.0, 3.0, 7.0],
            _sir,
        ),
    ]


def _ours(problem: Problem, rtol: float, atol: float) -> np.ndarray:
    result = tauzero.simulate(problem.model, problem.until, at=problem.times, rtol=rtol, atol=atol)
    return np.column_stack(list(result.states.values()))


def _theirs(jitcdde: ModuleType, problem: Problem) -> tuple[float, np.ndarray]:
    """The best time of jitcdde, without its compilation and set-up, and its values."""
    solver = jitcdde.jitcdde(problem.rates(jitcdde.y, jitcdde.t), verbose=False)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):  # it reads any pyproject.toml
        solver.compile_C()
    best = np.inf
    for _ in range(5):
        solver.purge_past()
        solver.constant_past(problem.history)
        solver.set_integration_parameters(rtol=RTOL, atol=ATOL)
        solver.adjust_diff()
        start = time.perf_counter()
        values = np.array([solver.integrate(t) for t in problem.times])
        best = min(best, time.perf_counter() - start)
    return best, values


def beside_jitcdde() -> None:
    jitcdde, rows = peer("jitcdde"), []
    for problem in problems():
        reference = _ours(problem, REFERENCE_RTOL, 0)
        seconds, values = best_time(lambda problem=problem: _ours(problem, RTOL, ATOL), repeats=40)
        row = [problem.name, duration(seconds), f"{np.abs(values - reference).max():.0e}", *"-----"]
        if jitcdde is not None:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                slower, values = _theirs(jitcdde, problem)
            error = np.abs(values - reference).max()
            row[3:] = [duration(slower), f"{error:.0e}", f"{slower / seconds:.1f}"]
            rtol = max(r for r in LOOSER if np.abs(_ours(problem, r, ATOL) - reference).max() <= error)
            seconds, _ = best_time(lambda problem=problem, rtol=rtol: _ours(problem, rtol, ATOL), repeats=40)
            row += [f"{duration(seconds)} at rtol {rtol:g}", f"{slower / seconds:.1f}"]
        rows.append(row)
    title = f"rtol {RTOL:g}, atol {ATOL:g}, {POINTS:,} output times; errors against rtol {REFERENCE_RTOL:g}"
    columns = ["Problem", "tauzero", "Largest error", "jitcdde", "Largest error", "Times faster"]
    print_table(title, [*columns, "tauzero, within jitcdde's error", "Times faster"], rows)


def _ring(count: int) -> str:
    lines = [
        f"x{i}' = -x{i} + a*tanh(x{(i + 1) % count}(t - 1))/(1 + x{i}^2)\nhistory: x{i} = {i % 3}"
        for i in range(count)
    ]
    return "\n".join([*lines, "a = 2"])


def readiness() -> None:
    """Each row has an empty cache for what it compiles."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "tauzero", "simulate", "zhang2008", "--until", "100", "--json"]
        for name in ("Whole process, the very first run", "Whole process, later"):
            start = time.perf_counter()
            subprocess.run(
                command, env={**os.environ, "TAUZERO_CACHE_DIR": folder}, check=True, capture_output=True
            )
            rows.append([name, duration(time.perf_counter() - start)])
    novelty = f"{time.time() % 1 / 1e3:.15f}"  # a term that no cache has seen
    texts = {
        4: repr(tauzero.load("wei2008")).replace("S' = ", f"S' = {novelty}*R + "),
        200: _ring(200).replace("x0' = ", f"x0' = {novelty}*x1 "),
    }
    for count, text in texts.items():
        seconds, _ = best_time(lambda text=text: tauzero.simulate(tauzero.parse(text), 1), repeats=1)
        rows.append([f"A new model of {count} states, from its text", duration(seconds)])
    model = tauzero.load("zhang2008")
    seconds, _ = best_time(
        lambda: Run(model, parameters={"tau": 3}, history=[30, 2, 5]).advance(1), repeats=200
    )
    rows.append(["A short `Run` with other values and history", duration(seconds)])
    print_table("Time until the first result", ["Case", "Time"], rows)


def scaling() -> None:
    model, rows = problems()[0].model, []
    for until in (2e5, 2e6):
        seconds, result = best_time(lambda until=until: tauzero.simulate(model, until), repeats=3)
        tracemalloc.start()
        tauzero.simulate(model, until)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        rows.append([f"{until:,.0f}", f"{result.steps:,}", duration(seconds), f"{peak / 1e6:.2f} MB"])
    print_table("Longer runs of M", ["Until", "Steps", "Time", "Peak memory"], rows)


if __name__ == "__main__":
    beside_jitcdde()
    readiness()
    scaling()
