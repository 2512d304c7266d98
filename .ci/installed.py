"""Installs the wheel in a fresh environment, and runs each command once there.

    python .ci/installed.py newest   # the newest Python that the libraries have wheels for, and their newest
    python .ci/installed.py lowest   # the lowest Python and libraries that pyproject.toml allows

Pythons come from conda-forge through micromamba, or without that from the PATH.
The wheel is built with the package `build`.
"""

import json
import math
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
LOWEST_MINOR = int(PROJECT["requires-python"].removeprefix(">=3."))
SECONDS_ALLOWED = 900  # for one step

FILES = {
    "logistic.dde": "x' = a*x*(1 - x(t - tau))\na = 1, tau = 1\nnonnegative: x\nhistory: x = 0.5\n",
    "feedback.ode": "par tau=1\ndx/dt=-delay(x,tau)\nx(0)=1\ninit x=1\n@ delay=5\ndone\n",
    "memory.dde": "x' = -integral(x(t - s)/h, s, 0, h)\nh = 1\n",
}
# The runs below are too short to start worker processes.
WORKERS = (
    "import operator; from tauzero.core.workers import Workers;"
    "print(Workers(2, patience=0).map(operator.mul, 3, range(3)))"
)
ZHANG_TAU0 = 0.30543329842618359


def near(found: float, right: float, tolerance: float = 1e-7) -> bool:
    return math.isclose(found, right, rel_tol=tolerance)


def tau0(data: dict[str, Any]) -> float:
    return next(part["tau0"] for part in data["equilibria"] if part.get("tau0"))


def verdicts(data: dict[str, Any]) -> dict[str, str]:
    return {claim["id"]: claim["verdict"] for claim in data["claims"]}


# Each command, with what its JSON has to say.
RUNS: dict[str, Callable[[dict[str, Any]], object]] = {
    "models": lambda data: len(data["models"]) >= 4,
    "new mine": lambda data: data["path"] == "mine.dde",
    "check mine.dde": lambda data: data["states"],
    "convert feedback.ode --out feedback.dde": lambda data: data["states"] == ["x"],
    "analyze zhang2008 --out out": lambda data: near(tau0(data), ZHANG_TAU0, 1e-13),
    "roots logistic.dde --digits 30 --out roots.svg": lambda data: all(
        part["certified"] for part in data["equilibria"]
    ),
    "delays memory.dde --delay h --max 6 --out delays.csv": lambda data: near(tau0(data), math.pi**2 / 2),
    "derive pei2014 --out derivation.html": lambda data: data["latex"].startswith("\\documentclass"),
    "simulate feedback.dde --at 2 --out solution.pdf": lambda data: near(data["states"]["x"][0], -0.5),
    "lyapunov feedback.dde --until 400 --out exponent.png": lambda data: near(
        data["exponent"], -0.3181, 0.05
    ),
    "threshold wei2008 --out threshold.png": lambda data: near(data["R0"], 2.81758628),
    "chart logistic.dde --x tau=1:2:5 --y a=0.5:2:5 --out chart.png": lambda data: data["curves"],
    "orbits logistic.dde --at 1.7 --out orbits.png": lambda data: data["orbits"],
    "sweep logistic.dde --vary tau=1:2:3 --out sweep.png": lambda data: len(data["points"]) == 3,
    "verify zhang2008 --samples 0 --out verdicts": lambda data: (
        verdicts(data)["equation-4.17"] == "refuted" and "proved" in verdicts(data).values()
    ),
}


def call(*command: object, **options: Any) -> subprocess.CompletedProcess[str]:
    arguments = list(map(str, command))
    return subprocess.run(
        arguments, capture_output=True, encoding="utf-8", timeout=SECONDS_ALLOWED, **options
    )


def output(*command: object, **options: Any) -> str:
    done = call(*command, **options)
    if done.returncode:
        sys.exit(f"{shlex.join(done.args)} gave status {done.returncode}:\n{done.stdout}{done.stderr}")
    return done.stdout


def wheel(folder: Path) -> Path:
    """It is built from a copy, so that nothing stale in the checkout can enter it."""
    source = folder / "source"
    shutil.copytree(ROOT / "tauzero", source / "tauzero", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    output(sys.executable, "-m", "build", "--wheel", "--outdir", folder, source)
    return next(folder.glob("*.whl"))


def environments(folder: Path, is_newest: bool) -> Iterator[Path]:
    """The Python of a fresh environment, for each version to try in turn."""
    if shutil.which("micromamba"):
        wanted = "python" if is_newest else f"python=3.{LOWEST_MINOR}"
        for attempt in range(3 if is_newest else 1):
            home = folder / f"environment-{attempt}"
            output(
                "micromamba", "create", "--yes", "--prefix", home, "--channel", "conda-forge", wanted, "pip"
            )
            yield home / "bin" / "python"
            wanted = "python<3." + output(home / "bin" / "python", "--version").split(".")[1]
        return
    print("micromamba is not installed, so only the Pythons on the PATH are tried.")
    minors = range(LOWEST_MINOR, 30)
    for minor in reversed(minors) if is_newest else minors:
        home, program = folder / f"environment-{minor}", shutil.which(f"python3.{minor}")
        if program and call(program, "-m", "venv", home).returncode == 0:
            yield home / "bin" / "python"


def installed(folder: Path, is_newest: bool) -> Path:
    """The Python of an environment that holds the wheel."""
    bounds = [re.match(r"([\w-]+)>=([\d.]+)", requirement) for requirement in PROJECT["dependencies"]]
    pins = [] if is_newest else [f"{bound[1]}=={bound[2]}" for bound in bounds if bound]
    built = wheel(folder)
    for python in environments(folder, is_newest):
        done = call(python, "-m", "pip", "install", "--only-binary", ":all:", built, *pins)
        print(output(python, "--version").strip())
        if done.returncode == 0:
            print(" ".join(output(python, "-m", "pip", "list", "--format", "freeze").split()))
            return python
        print(f"The libraries cannot be installed on it:\n{done.stderr[-1000:]}")
    sys.exit("No Python takes the wheel.")


def faults(python: Path, folder: Path) -> Iterator[str]:
    """Run the commands away from the checkout, with an empty cache."""
    folder.mkdir()
    for name, text in FILES.items():
        (folder / name).write_text(text, encoding="utf-8")
    settings = {"TAUZERO_CACHE_DIR": str(folder / "cache"), "TAUZERO_TRACEBACK": "1"}
    away = {"cwd": folder, "env": os.environ | settings}
    program = python.with_name("tauzero")
    commands = output(python, "-c", "import tauzero; print(*tauzero.COMMANDS)", **away).split()
    yield from (f"{name} is not run" for name in set(commands) - {run.split()[0] for run in RUNS})
    for run, status in {"--help": 0, "roots --help": 0, "roots": 2, "sweep zhang2008": 2, "rots": 2}.items():
        done = call(program, *run.split(), cwd=folder)
        if done.returncode != status or "Traceback" in done.stderr:
            yield f"tauzero {run} gave status {done.returncode}, not {status}:\n{done.stderr}"
    if output(python, "-c", WORKERS, **away) != "[0, 3, 6]\n":
        yield "worker processes gave a wrong result"
    for run, is_right in RUNS.items():
        done = call(program, *run.split(), "--json", **away)
        print(f"tauzero {run}: status {done.returncode}", flush=True)
        print("".join(re.findall(r"^warning: .*\n", done.stderr, re.MULTILINE)), end="")
        if done.returncode:
            yield f"tauzero {run} failed:\n{done.stderr}"
        elif not is_right(json.loads(done.stdout)):
            yield f"tauzero {run} gave a wrong result:\n{done.stdout[:2000]}"


def main() -> None:
    if sys.argv[1:] not in (["newest"], ["lowest"]):
        sys.exit(__doc__)
    os.environ.pop("PYTHONPATH", None)
    with tempfile.TemporaryDirectory() as name:
        python = installed(Path(name), sys.argv[1] == "newest")
        found = list(faults(python, Path(name) / "work"))
    sys.exit("\n".join(found) or None)


if __name__ == "__main__":
    main()
