"""Writing loses nothing: not the input, not a mode, not half of a folder."""

import errno
import os
import signal
import stat
from pathlib import Path

import pytest

import tauzero
from tauzero.core.files import write_atomically, write_together

TEXT = "# my comment\nx' = -a*x(t - tau)  # and another\na = 1, tau = 1\nclaim c: stable(origin)\n"


def snapshot(folder):
    return {
        path.relative_to(folder): (path.is_file() and path.read_bytes(), path.lstat().st_mode)
        for path in folder.rglob("*")
    }


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.dde").write_text(TEXT)
    Path("sub").mkdir()
    Path("soft.dde").symlink_to("m.dde")
    Path("loop").symlink_to(".")
    os.link("m.dde", "hard.dde")
    return tmp_path


@pytest.mark.parametrize("given", ["m.dde", "soft.dde"])
@pytest.mark.parametrize(
    "out", ["m.dde", "./m.dde", "sub/../m.dde", "none/../m.dde", "soft.dde", "hard.dde", "loop/m.dde"]
)
def test_the_input_is_never_replaced(cli, here, given, out):
    run = cli("convert", given, "--out", out)
    assert (run.status, run.out) == (2, "")
    assert "the model's own file" in run.err
    assert Path("m.dde").read_text() == Path("hard.dde").read_text() == TEXT


def test_nor_from_python_in_another_folder(here, monkeypatch):
    model = tauzero.load("m.dde").with_parameters(a="tau")
    monkeypatch.chdir("sub")
    with pytest.raises(tauzero.InputError, match="own file"):
        tauzero.convert(model, out="../m.dde")
    with pytest.raises(tauzero.InputError, match="own file"):
        tauzero.save(tauzero.check(model), here / "hard.dde")
    assert (here / "m.dde").read_text() == TEXT
    tauzero.convert(model, out="m.dde")
    tauzero.convert(model, out="m.dde")  # a namesake is not the input


@pytest.mark.parametrize(
    ("name", "command"),
    [
        ("m.json", "roots --out m.json"),
        ("m.tex", "derive --out m.tex"),
        ("sub/verdicts.tex", "verify --samples 0 --out sub"),
    ],
)
def test_nor_by_any_command(cli, here, name, command):
    Path(name).write_text(TEXT)
    before = snapshot(here)
    assert cli(*command.split(), name).status == 2
    assert snapshot(here) == before


def test_a_folder_may_be_named_after_the_model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("model").mkdir()
    assert tauzero.save(tauzero.verify(tauzero.parse(TEXT), samples=0), "model")


@pytest.mark.parametrize("mode", [0o600, 0o640, 0o666, 0o755])
def test_a_file_keeps_its_mode_and_a_link_stays_one(here, mode):
    Path("m.dde").chmod(mode)
    os.utime("m.dde", (0, 0))
    write_atomically("soft.dde", "new")
    assert Path("soft.dde").is_symlink()
    assert (Path("m.dde").read_text(), stat.S_IMODE(os.stat("m.dde").st_mode)) == ("new", mode)
    assert os.stat("m.dde").st_mtime > 0


def test_a_new_file_has_the_usual_mode(here):
    assert write_atomically("new", "").stat().st_mode == Path("m.dde").stat().st_mode


@pytest.mark.parametrize("step", ["fsync", "replace"])
@pytest.mark.parametrize("failing", range(4))
@pytest.mark.parametrize("has_links", [True, False])
def test_a_failure_at_any_step_leaves_all_as_it_was(here, monkeypatch, step, failing, has_links):
    Path("sub/old").write_text("old")
    Path("sub/old").chmod(0o600)
    before, real, calls = snapshot(here), getattr(os, step), iter(range(100))

    def full(*arguments):
        if next(calls) == failing:
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(*arguments)

    def no_link(*_):
        raise PermissionError

    monkeypatch.setattr(os, step, full)
    if not has_links:
        monkeypatch.setattr(os, "link", no_link)
    with pytest.raises(tauzero.InputError, match="The disk is full"):
        write_together({Path(name): "new" for name in ("sub/old", "a/b/new", "soft.dde", "sub/new")})
    assert snapshot(here) == before


def test_an_interrupt_waits_until_every_file_is_in_place(tmp_path, monkeypatch):
    replace = os.replace
    monkeypatch.setattr(os, "replace", lambda *paths: (replace(*paths), signal.raise_signal(signal.SIGINT)))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    (tmp_path / "a").write_text("old")
    try:
        with pytest.raises(KeyboardInterrupt):
            write_together({tmp_path / "a": "new", tmp_path / "b": "new"})
    finally:
        signal.signal(signal.SIGINT, before)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "new", "b": "new"}


@pytest.mark.slow
def test_a_folder_is_written_whole_or_not_at_all(here, monkeypatch):
    result = tauzero.verify("m.dde", samples=0)
    Path("sub/result.json").write_text("old")
    Path("sub/notes.txt").write_text("mine")
    before = snapshot(here)
    monkeypatch.setenv("PATH", "")
    with pytest.raises(tauzero.ComputationError, match="needs pdflatex"):
        tauzero.save(result, "sub", pdf=True)
    Path("sub/report.html").mkdir()
    with pytest.raises(tauzero.InputError, match="not an ordinary file"):
        tauzero.save(result, "sub")
    Path("sub/report.html").rmdir()
    assert snapshot(here) == before
    written = tauzero.save(result, "sub")
    assert set(Path("sub").iterdir()) == {*written, Path("sub/notes.txt")}
    assert Path("sub/notes.txt").read_text() == "mine"
