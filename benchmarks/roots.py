"""Characteristic roots beside tdcpy, tdscontrol and qpmr: time, and how many true roots each one finds.

Each solver starts from a problem that is already set up: ours from a model and its equilibrium, the others
from matrices or coefficients. The true roots are our certified ones.
"""

from __future__ import annotations

import logging
import multiprocessing
import resource
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

import tauzero
from benchmarks.measure import best_time, duration, peer, print_table
from tauzero.characteristic.matrix.floats import characteristic_matrix
from tauzero.characteristic.spectrum import count_unstable, find_roots, rightmost
from tauzero.symbolic.equilibria import find_equilibria

AGREEMENT = 1e-5  # a peer's root counts as right within this distance; qpmr aims at 1e-6
QPMR_BYTES = 2 * 2**30
QPMR_SECONDS = 20

ZHANG = """
S' = 0.1*(1 - S/80)*S - incidence
I' = incidence - 1.25*I
incidence = 0.1*S/(1 + 0.05*S)*I(t - 27)
infected: I
"""


@dataclass
class Problem:
    name: str
    text: str
    right_of: float

    def __post_init__(self) -> None:
        self.model = tauzero.parse(self.text)
        found = find_equilibria(self.model)
        self.equilibrium = found.named("endemic") or found.equilibria[0]
        whole = characteristic_matrix(self.model, self.equilibrium).whole
        self.matrices = whole.jacobians
        self.delays = np.array([term.reach for term in whole.terms[:-1]])  # the last is lambda itself

    def solve(self, certify: bool) -> list[complex]:
        spectrum = find_roots(self.model, self.equilibrium, self.right_of, certify=certify)
        assert spectrum.certified == certify, spectrum.reason
        return [root.value for root in spectrum.roots for _ in range(root.multiplicity)]


def random_system(size: int, stretch: float = 1.0) -> str:
    """x' = A0 x + A1 x(t - 1) + A2 x(t - 2.3) with Gaussian matrices, the delays times `stretch`."""
    generator = np.random.default_rng(0)
    matrices = [generator.standard_normal((size, size)) / np.sqrt(size) for _ in range(3)]
    lags = ["", f"(t - {stretch:g})", f"(t - {2.3 * stretch:g})"]
    return "\n".join(
        f"x{i}' = "
        + " ".join(
            f"{m[i, j]:+.17g}*x{j}{lag}" for m, lag in zip(matrices, lags, strict=True) for j in range(size)
        )
        for i in range(size)
    )


def ring(size: int) -> str:
    """Each state is driven by both neighbours, with delays 1 and 2.3."""
    gains = np.random.default_rng(0).uniform(0.5, 1.5, (size, 3)).round(3)
    return "\n".join(
        f"x{i}' = -{a}*x{i} + {b}*x{(i + 1) % size}(t - 1) - {c}*x{(i - 1) % size}(t - 2.3)"
        for i, (a, b, c) in enumerate(gains)
    )


def score(found: Sequence[complex], true: Sequence[complex], right_of: float) -> str:
    listed = np.array([root for root in found if root.real > right_of])
    right = sum(bool(len(listed)) and np.abs(listed - root).min() < AGREEMENT for root in true)
    return f"{right} of {len(true)}" + (f", {len(listed) - right} others" if len(listed) > right else "")


def quasi_polynomial(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """Coefficients and delays of det Delta, by a Fourier transform in each exponential."""
    size, count = problem.matrices.shape[1], len(problem.delays) - 1
    turns = np.exp(2j * np.pi * np.arange(size + 1) / (size + 1))
    samples = [
        np.poly(np.tensordot([1, *w], problem.matrices, 1))[::-1] for w in product(turns, repeat=count)
    ]
    grid = np.reshape(samples, (size + 1,) * count + (-1,))
    coefficients = np.fft.fftn(grid, axes=range(count)).real / (size + 1) ** count
    powers = [power for power in product(range(size + 1), repeat=count) if sum(power) <= size]
    rows = np.array([coefficients[power] for power in powers])
    return np.where(np.abs(rows) < 1e-14, 0, rows), np.array(powers) @ problem.delays[1:]


def time_qpmr(
    coefficients: np.ndarray, delays: np.ndarray, region: tuple[float, ...]
) -> tuple[float, list[complex]]:
    """Runs in a process of its own, whose memory and time are limited."""
    import qpmr

    resource.setrlimit(resource.RLIMIT_AS, (QPMR_BYTES, QPMR_BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (QPMR_SECONDS, QPMR_SECONDS))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    warnings.simplefilter("ignore")
    seconds, (roots, _) = best_time(lambda: qpmr.qpmr(coefficients, delays, region=region), 5, 2)
    return seconds, [*roots, *(root.conjugate() for root in roots if root.imag > AGREEMENT)]


def run_qpmr(problem: Problem, true: Sequence[complex]) -> tuple[float, Any]:
    """qpmr needs a rectangle, so it is given one that just holds the true roots."""
    region = (problem.right_of, max(z.real for z in true) + 0.1, 0.0, 1.05 * max(z.imag for z in true))
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(time_qpmr, *quasi_polynomial(problem), region).result()


def peers() -> dict[str, Callable[[Problem, Sequence[complex]], tuple[float, Any]]]:
    solvers: dict[str, Callable[[Problem, Sequence[complex]], tuple[float, Any]]] = {}
    if tdcpy := peer("tdcpy"):
        logging.getLogger("tdcpy").setLevel(logging.ERROR)

        def run_tdcpy(problem: Problem, _: Sequence[complex]) -> tuple[float, Any]:
            system = tdcpy.RDDE(np.stack(list(problem.matrices), axis=2), problem.delays)
            return best_time(lambda: tdcpy.roots(system, r=problem.right_of)[0], 100, 3)

        solvers["tdcpy"] = run_tdcpy
    if tdscontrol := peer("tdscontrol"):

        def run_tdscontrol(problem: Problem, _: Sequence[complex]) -> tuple[float, Any]:
            system = tdscontrol.tds([np.asfortranarray(m) for m in problem.matrices], list(problem.delays))
            return best_time(lambda: tdscontrol.roots(system, problem.right_of), 100, 2)

        solvers["tdscontrol"] = run_tdscontrol
    if peer("qpmr"):
        solvers["qpmr"] = run_qpmr
    return solvers


def compare(problems: Sequence[Problem]) -> None:
    rows, solvers = [], peers()
    for problem in problems:
        certified, true = best_time(lambda problem=problem: problem.solve(True), 30, 2)
        ours, found = best_time(lambda problem=problem: problem.solve(False), 100, 2)
        outcomes = {"tauzero": (ours, found), "tauzero, certified": (certified, true)}
        for name, solver in solvers.items():
            try:
                outcomes[name] = solver(problem, true)
            except (MemoryError, BrokenProcessPool):
                outcomes[name] = (0.0, f"exceeded {QPMR_BYTES // 2**30} GB or {QPMR_SECONDS} s")
        for name, (seconds, roots) in outcomes.items():
            cells = (
                ("-", "-", roots)
                if isinstance(roots, str)
                else (duration(seconds), f"{seconds / ours:.3g}", score(roots, true, problem.right_of))
            )
            rows.append((problem.name, name, *cells))
    print_table("Roots right of a line", ("Problem", "Solver", "Time", "Over ours", "Right roots"), rows)


def growth(problems: Sequence[Problem]) -> None:
    rows = []
    for problem in problems:
        seconds, roots = best_time(lambda problem=problem: problem.solve(False), 20, 1)
        rows.append(
            (problem.name, problem.right_of, len(roots), duration(seconds), duration(seconds / len(roots)))
        )
    print_table(
        "Ten times the states, ten times the delay",
        ("Problem", "Right of", "Roots", "Time", "Per root"),
        rows,
    )


def in_loops() -> None:
    rows = []
    for name, changes in (("zhang2008", {}), ("pei2014", {}), ("li2011", {"swing": 0})):
        model = tauzero.load(name).with_parameters(changes)
        endemic = find_equilibria(model).named("endemic")
        times = [
            best_time(lambda f=f, m=model, e=endemic: f(m, e), 100, 1)[0] for f in (count_unstable, rightmost)
        ]
        rows.append((name, *map(duration, times)))
    print_table("One call, at the endemic equilibrium", ("Model", "count_unstable", "rightmost"), rows)


def main() -> None:
    warnings.simplefilter("ignore")
    compare(
        [
            Problem("A", "x' = -x - 2*x(t - 1)", -3.0),
            Problem("B", ZHANG, -0.05),
            Problem("C", random_system(20), -1.0),
        ]
    )
    growth(
        [
            *(Problem(f"ring of {size} states", ring(size), -0.3) for size in (2, 20, 200)),
            *(
                Problem(f"x' = -x - 2x(t - {tau})", f"x' = -x - 2*x(t - {tau})", -3 / tau)
                for tau in (1, 10, 100)
            ),
            *(Problem(f"C, delays times {k}", random_system(20, k), -1 / k) for k in (1, 10)),
        ]
    )
    in_loops()


if __name__ == "__main__":
    main()
