"""Whole processes: the main job, start-up, reading large models, and refusals past the limits."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.measure import best_time, duration, print_table

SIX_STATES = """
S' = A - force*S - (mu + v)*S + w*R
V' = v*S - sigma*force*V - mu*V
E' = force(t - tau)*(S(t - tau) + sigma*V(t - tau)) - (mu + k)*E
I' = k*E - (mu + d + gamma + q)*I - h*I/(1 + b*I)
Q' = q*I - (mu + delta)*Q
R' = gamma*I + delta*Q + h*I/(1 + b*I) - (mu + w)*R
force = beta*I*exp(-m*I)/(1 + c*I^2)
A = 10, mu = 0.02, v = 0.01, w = 0.05, sigma = 0.2, k = 0.3, d = 0.01, gamma = 0.1, q = 0.1
h = 0.1, b = 0.1, delta = 0.2, beta = 0.004, m = 0.01, c = 0.001, tau = 5
infected: E, I, Q
"""
REFUSED = {
    "9^9^9^9": "x' = 9^9^9^9",
    "forty doubling definitions": "x' = d40\nd0 = x\n"
    + "".join(f"d{k + 1} = d{k} + d{k}\n" for k in range(40)),
    "10,000 states": "".join(f"x{k}' = -x{k}\n" for k in range(10_000)),
    "brackets 100,000 deep": "x' = " + "(" * 100_000,
    "20 MB of text": "x' = x\n" + "#" * 20_000_000,
}


def process(*arguments: object, status: int = 0, environment: dict[str, str] | None = None) -> float:
    """Runs the command and gives its peak memory in MB."""
    command = [sys.executable, "-m", "tauzero", *map(str, arguments)]
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, env=environment)
    _, outcome, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(outcome)
    if child.returncode != status:
        raise SystemExit(f"{' '.join(command)} ended with status {child.returncode}")
    return usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def main_job(folder: Path) -> None:
    (folder / "six.dde").write_text(SIX_STATES)
    process("analyze", "zhang2008", "--json")
    cases = [
        ("--help", ["--help"], "0.5 s"),
        ("analyze zhang2008 --json", ["analyze", "zhang2008", "--json"], "5 s"),
        ("analyze zhang2008 --out", ["analyze", "zhang2008", "--out", folder / "out"], ""),
        (
            "analyze --out, six states without a closed form",
            ["analyze", folder / "six.dde", "--out", folder / "six"],
            "30 s",
        ),
    ]
    rows = [
        (name, duration(best_time(lambda a=a: process(*a), 3, 10)[0]), target) for name, a, target in cases
    ]
    cold = {**os.environ, "TAUZERO_CACHE_DIR": str(folder / "cache")}
    seconds, _ = best_time(lambda: process("analyze", "zhang2008", "--json", environment=cold), 1)
    rows.append(("analyze zhang2008 --json, the first time ever", duration(seconds), ""))
    print_table("Commands", ("Command", "Whole process", "Target"), rows)


def refusals(folder: Path) -> None:
    rows = []
    for name, text in REFUSED.items():
        (folder / "refused.dde").write_text(text)
        seconds, memory = best_time(lambda: process("check", folder / "refused.dde", status=2), 2)
        rows.append((name, duration(seconds), f"{memory:.0f} MB"))
    print_table("Refusals (target: 2 s and 500 MB)", ("Input", "Whole process", "Memory"), rows)


def reading() -> None:
    from tauzero.language import parse

    rows = []
    for terms in (2, 20, 200):
        text = "".join(
            f"x{i}' = " + " + ".join(f"0.{i + 1}{j:03}*x{j}(t - 1)" for j in range(terms)) + "\n"
            for i in range(200)
        )
        start = time.perf_counter()
        parse(text)
        seconds = time.perf_counter() - start
        rows.append((f"{len(text) / 1000:.0f} kB", duration(seconds), duration(seconds / len(text) * 1000)))
    print_table("Reading 200 equations", ("File", "Time", "Per kB"), rows)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        main_job(Path(name))
        refusals(Path(name))
    reading()


if __name__ == "__main__":
    main()
