"""However a run ends, it gives a short message and the right status; while it lasts, it shows progress."""

import io
import operator
import os
import signal
import subprocess
import sys
import threading
import time
from types import SimpleNamespace

import pytest

import tauzero
from tauzero.analysis.analyze import command as analysis
from tauzero.analysis.verify.command import Verification
from tauzero.cli import main, progress
from tauzero.core.interrupts import plain_interrupts
from tauzero.core.workers import Workers

TEXT = "# Modèle de Müller with delay τ\nx' = -a*x(t - tau)\na = 1, tau = 1\nhistory: x = 1\n"
PATIENCE = 120  # seconds; only a failing test waits so long


def process(*arguments, env=None, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    command = [sys.executable, "-m", "tauzero", *map(str, arguments)]
    return subprocess.Popen(command, env=os.environ | (env or {}), **options)


def finished(*arguments, **options):
    with process(*arguments, **options) as running:
        out, err = running.communicate(timeout=PATIENCE)
    return running.returncode, out, err.decode(errors="replace")


def in_place_of_check(monkeypatch, work):
    real = tauzero.check
    monkeypatch.setattr(tauzero, "check", lambda model, set: (work(), real(model))[1])


def raising(error):
    def work(*_, **__):
        raise error

    return work


@pytest.mark.parametrize(
    "error",
    [
        ZeroDivisionError("odd"),
        EOFError(),
        BrokenPipeError(),
        KeyError("x\n" * 900),
        tauzero.InternalError("odd"),
    ],
)
def test_an_unforeseen_error_gives_status_3_and_a_way_to_the_details(cli, monkeypatch, error):
    in_place_of_check(monkeypatch, raising(error))
    run = cli("check", "zhang2008")
    assert (run.status, run.out, len(run.err.splitlines())) == (3, "", 2)
    assert "TAUZERO_TRACEBACK=1" in run.err
    assert len(run.err) < 500
    monkeypatch.setenv("TAUZERO_TRACEBACK", "1")
    run = cli("check", "zhang2008")
    assert run.status == 3
    assert "Traceback" in run.err


@pytest.mark.slow
def test_so_does_one_in_a_worker(cli, monkeypatch):
    in_place_of_check(monkeypatch, lambda: Workers(2, patience=0).map(operator.truediv, 1, [1, 0, 2]))
    run = cli("check", "zhang2008")
    assert (run.status, len(run.err.splitlines())) == (3, 2)
    assert "ZeroDivisionError" in run.err


def test_analyze_does_not_pass_over_a_fault_of_its_own(monkeypatch):
    monkeypatch.setattr(analysis, "reproduction_number", raising(tauzero.InternalError("odd")))
    with pytest.raises(tauzero.InternalError):
        tauzero.analyze("zhang2008")


@pytest.mark.parametrize("command", ["verify --samples 0 --strict", "analyze --no-simulate"])
def test_a_contradicted_proof_gives_status_3_after_the_verdicts(cli, model_file, monkeypatch, command):
    faults = (SimpleNamespace(name="c", fault="A proof and the search disagree."),)
    monkeypatch.setattr(Verification, "faults", faults, raising=False)
    run = cli(*command.split(), model_file(TEXT + "claim c: unstable(origin)"))
    assert run.status == 3
    assert "refuted" in run.out
    assert "c: A proof and the search disagree." in run.err


def plainly():
    signal.raise_signal(signal.SIGINT)


def disguised():
    try:
        plainly()
    except KeyboardInterrupt:
        raise ValueError("an unrelated complaint") from None


def dropped():
    class Dropping:
        def __del__(self):
            plainly()

    Dropping()
    for _ in range(100 * PATIENCE):
        time.sleep(0.01)


@pytest.mark.parametrize("interrupt", [plainly, disguised, dropped])
def test_an_interrupt_gives_one_line_and_status_130(cli, monkeypatch, interrupt):
    in_place_of_check(monkeypatch, interrupt)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        run = cli("check", "zhang2008")
    finally:
        signal.signal(signal.SIGINT, before)
    assert (run.status, run.out, run.err) == (130, "", "interrupted.\n")


def test_an_interrupt_inside_flint_reaches_python_as_one():
    from flint import acb

    calls = iter(range(10**9))

    def integrand(x, _):
        if next(calls) == 3:
            raise KeyboardInterrupt
        return x.exp()

    with pytest.raises(KeyboardInterrupt), plain_interrupts():
        acb.integral(integrand, 0, 1)


def test_a_closed_pipe_is_silent_and_not_a_refutation():
    reading, writing = os.pipe()
    os.close(reading)
    assert finished("--help", stdout=writing) == (141, None, "")
    os.close(writing)


@pytest.mark.parametrize("command", ["analyze", "roots", "derive"])
def test_a_closed_pipe_costs_no_file(model_file, tmp_path, monkeypatch, command):
    class Closed(io.StringIO):
        write = raising(BrokenPipeError())

    monkeypatch.setattr(sys, "stdout", Closed())
    with pytest.raises(SystemExit, match="141"):
        main(
            [
                command,
                str(model_file(TEXT)),
                "--out",
                str(tmp_path / "r.json"),
                *["--json"] * (command == "derive"),
            ]
        )
    assert (tmp_path / "r.json").exists()


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="this system has no device that is always full")
def test_a_full_disk_is_named():
    with open("/dev/full", "w") as full:
        status, _, err = finished("--version", stdout=full)
    assert (status, len(err.splitlines())) == (2, 1)
    assert "The disk is full" in err


@pytest.mark.parametrize("arguments", ["roots", "new", "chart zhang2008 --x tau=0:1", "lyapunov zhang2008"])
def test_what_is_missing_is_named(cli, arguments):
    run = cli(*arguments.split())
    assert run.status == 2
    assert "Missing" in run.err


@pytest.mark.parametrize("encoding", ["cp1252", "ascii", "cp932"])
def test_redirected_output_is_utf8_and_messages_spell_letters_out(model_file, monkeypatch, encoding):
    def run(*arguments):
        streams = [io.TextIOWrapper(io.BytesIO(), encoding, write_through=True) for _ in range(2)]
        monkeypatch.setattr(sys, "stdout", streams[0])
        monkeypatch.setattr(sys, "stderr", streams[1])
        with pytest.raises(SystemExit):
            main(list(map(str, arguments)))
        return [stream.buffer.getvalue() for stream in streams]

    path = model_file(TEXT)
    assert "Modèle de Müller with delay τ" in run("convert", path)[0].decode()
    assert "Modèle de Müller" in run("derive", path)[0].decode()
    assert run("check", "τ.dde")[1].decode(encoding).startswith(("tau.dde", "τ.dde"))


@pytest.mark.parametrize("is_terminal", [False, True])
def test_work_that_reports_nothing_shows_progress(monkeypatch, capsys, is_terminal):
    seen = threading.Event()

    class Watched(io.StringIO):
        def isatty(self):
            return is_terminal

        def write(self, text):
            if "Reading the model (" in text:
                seen.set()
            return super().write(text)

    monkeypatch.setattr(sys, "stderr", err := Watched())
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    monkeypatch.setattr(progress, "_LINE_SECONDS", (0.01, 0.01))
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("TAUZERO_PROGRESS")
    in_place_of_check(monkeypatch, lambda: seen.wait(PATIENCE))
    with pytest.raises(SystemExit, match="0"):
        main(["check", "zhang2008", "--json"])
    assert seen.is_set()
    assert capsys.readouterr().out.startswith("{")
    assert err.getvalue().endswith("  \r" if is_terminal else " s)\n")


def test_analyze_prints_each_part_before_it_starts_the_next(cli, model_file, monkeypatch):
    path = model_file(TEXT)
    whole = cli("analyze", path).out
    for step, last, following in (
        ("cross_checks", "tau0 = 1.570796327", "agree"),
        ("delays", "At tau = 1", "tau0"),
    ):
        monkeypatch.setattr(analysis, step, raising(KeyboardInterrupt()))
        early = cli("analyze", path).out
        assert whole.startswith(early)
        assert last in early
        assert following in whole
        assert following not in early


@pytest.mark.parametrize("option", ["--max=-1", "--max=soon", "--digits=0", "--delay=tua"])
def test_analyze_refuses_an_option_before_it_prints(cli, option):
    run = cli("analyze", "zhang2008", option)
    assert (run.status, run.out) == (2, "")


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["module://absent_from_here.backend_inline", "no-such-backend"])
def test_the_settings_of_other_programs_do_not_matter(model_file, tmp_path, backend):
    (tmp_path / "matplotlibrc").write_text("text.usetex: True\ntext.latex.preamble: \\undefined\n")
    settings = {"MPLBACKEND": backend, "MATPLOTLIBRC": str(tmp_path / "matplotlibrc")}
    path = model_file("x' = -x - 2*exp(-tau/9)*x(t - tau)\ntau = 1")  # its derivation has a figure
    status, _, err = finished("analyze", path, "--no-simulate", "--out", tmp_path / "out", env=settings)
    assert status == 0, err
    assert list((tmp_path / "out").glob("*-switching.pdf"))


@pytest.mark.slow
def test_the_stepper_compiles_though_numba_is_switched_off(model_file, tmp_path):
    settings = {"NUMBA_DISABLE_JIT": "1", "TAUZERO_CACHE_DIR": str(tmp_path / "cache")}
    status, out, err = finished("simulate", model_file(TEXT), "--at", 2, env=settings)
    assert status == 0, err
    assert b"-0.5" in out  # by the method of steps
