"""The main job from an installed copy, away from the checkout."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
pytestmark = pytest.mark.slow


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def wheel(folder):
    source = folder / "source"
    shutil.copytree(ROOT / "tauzero", source / "tauzero", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    call(sys.executable, "-m", "build", "--outdir", folder, source)  # the wheel is built from the sdist
    return next(folder.glob("*.whl"))


def git_url(folder):
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_an_installed_copy_runs_the_main_job(source, tmp_path):
    site = tmp_path / "site"
    call(sys.executable, "-m", "pip", "install", "--no-deps", "--target", site, source(tmp_path))
    away = {"cwd": tmp_path, "env": {**os.environ, "PYTHONPATH": str(site)}}
    assert call(sys.executable, "-c", "import tauzero; print(tauzero.__file__)", **away).startswith(str(site))
    call(site / "bin" / "tauzero", "new", "mine", **away)
    call(site / "bin" / "tauzero", "analyze", "zhang2008", "--out", "out", **away)
    result = json.loads((tmp_path / "out" / "result.json").read_text())
    (endemic,) = [part for part in result["equilibria"] if part["name"] == "endemic"]
    assert endemic["tau0"] == pytest.approx(0.30543329842618359, rel=1e-13)
    assert (tmp_path / "out" / "derivation.tex").read_text().startswith("\\documentclass")
