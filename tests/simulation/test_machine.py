"""The cache of machine code."""

import logging
import os
import subprocess
import sys

import pytest

import tauzero
from tauzero.simulation import Run
from tauzero.simulation.codegen import cache, machine, program

TEXT = "secretname' = -3*secretname(t - 1)\nhistory: secretname = 1"


def solved():
    return Run(tauzero.parse(TEXT)).advance(1).final[0]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    machine.stepper()
    monkeypatch.setenv("TAUZERO_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_a_model_is_stored_once_and_a_damaged_file_is_replaced(folder, caplog):
    caplog.set_level(logging.INFO, "tauzero")
    assert solved() == pytest.approx(-2)
    (path,) = folder.iterdir()
    content, written = path.read_bytes(), path.stat().st_mtime_ns
    assert solved() == pytest.approx(-2)
    assert path.stat().st_mtime_ns == written
    path.write_bytes(content[:-40])
    assert solved() == pytest.approx(-2)
    assert path.read_bytes() == content
    assert caplog.messages == []


def test_an_unwritable_cache_is_survived(folder):
    folder.write_text("a file in the way")
    assert not cache.store("model-0", b"code")
    assert solved() == pytest.approx(-2)


def test_generated_code_holds_no_name_of_the_model(monkeypatch):
    sources = []
    monkeypatch.setattr(
        program, "model_library", lambda text: sources.append(text) or machine.model_library(text)
    )
    solved()
    assert "define void" in sources[0]
    assert "secretname" not in sources[0]


@pytest.mark.slow
def test_only_the_first_process_compiles(tmp_path):
    command = [sys.executable, "-X", "importtime", "-m", "tauzero", "simulate", "zhang2008", "--until", "1"]
    options = {
        "env": {**os.environ, "TAUZERO_CACHE_DIR": str(tmp_path)},
        "capture_output": True,
        "text": True,
    }
    first, second = (subprocess.run(command, check=True, **options) for _ in range(2))
    assert "Compiling" in first.stderr
    assert "Compiling" not in second.stderr
    assert "numba" not in second.stderr
    assert first.stdout == second.stdout
