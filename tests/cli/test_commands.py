"""What every command has in common: exit statuses, messages, JSON and start-up."""

import inspect
import subprocess
import sys

import pytest

import tauzero

OPTIONS = {
    "simulate": ["--until", "1"],
    "lyapunov": ["--until", "1"],
    "chart": ["--x", "b=1:2", "--y", "c=1:2"],
    "orbits": ["--vary", "tau", "--to", "2"],
    "sweep": ["--vary", "b=1:2:3"],
}
GOOD = "x' = b*x(t - tau) - a*c*x\nb = 1, c = 1, tau = 1\ninfected: x\nhistory: x = 1\nclaim c: bounded\n"
SYMBOLIC = ("derive", "check", "convert")


@pytest.mark.parametrize("command", tauzero.COMMANDS)
def test_bad_input_gives_status_2_and_its_cause(cli, model_file, command):
    cases = [
        (["nowhere.dde"], "no such file"),
        ([model_file("x' = -x(t - 1", "open.dde")], "open.dde:1:8: this '(' is never closed"),
        ([model_file(GOOD + "a = 1", "good.dde"), "--set", "tau=-1"], "the delay tau is negative"),
        *([([model_file(GOOD, "lacking.dde")], "--set a=1")] if command not in SYMBOLIC else []),
    ]
    for arguments, cause in cases:
        run = cli(command, *arguments, *OPTIONS.get(command, []), "--json")
        assert (run.status, run.out) == (2, "")
        assert cause in run.err


@pytest.mark.parametrize("command", ["roots", "delays"])
@pytest.mark.parametrize(("name", "kind"), [("wei2008", "pulses"), ("li2011", "vary in time")])
def test_a_kind_of_model_is_refused_by_name(cli, command, name, kind):
    run = cli(command, name)
    assert run.status == 2
    assert kind in run.err


@pytest.mark.parametrize("command", tauzero.COMMANDS)
def test_each_command_is_a_documented_function(cli, command):
    function = getattr(tauzero, command)
    assert {"model", "set", "out"} <= set(inspect.signature(function).parameters)
    assert function.__doc__
    usage = cli(command, "--help").out
    assert "--set" in usage
    assert "--json" in usage


def test_help_imports_nothing_heavy():
    code = (
        "import sys, tauzero.cli; tauzero.cli.application();"
        "print([m for m in ('sympy', 'numpy', 'scipy', 'numba', 'matplotlib', 'mpmath') if m in sys.modules])"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "[]\n"


def test_models_lists_the_four_papers(cli):
    listing = cli("models", "--json").json
    assert listing["schema"] == 1
    assert [model["name"] for model in listing["models"]] == ["li2011", "pei2014", "wei2008", "zhang2008"]


def test_new_never_replaces_a_file(cli, model_file):
    path = model_file("my work")
    assert cli("new", path).status == 2
    assert path.read_text() == "my work"


def test_a_destination_is_refused_before_the_work(cli, model_file, tmp_path):
    assert "ends in .csv" in cli("roots", "zhang2008", "--out", tmp_path / "roots.xyz").err
    run = cli("analyze", "zhang2008", "--out", model_file("a file") / "out")
    assert (run.status, run.out) == (2, "")
    assert "is a file, not a folder" in run.err


@pytest.mark.parametrize(
    "command", ["simulate zhang2008 --until 1 --states I", "sweep zhang2008 --vary tau=1:2:2 --state I"]
)
def test_an_option_that_shapes_a_plot_needs_a_plot(cli, tmp_path, command):
    for out in ([], ["--out", tmp_path / "table.csv"]):
        run = cli(*command.split(), *out)
        assert run.status == 2
        assert "shapes a plot" in run.err


def test_the_file_is_written_though_the_pipe_is_closed(cli, monkeypatch, tmp_path):
    def closed(*arguments, **options):
        raise SystemExit(1)  # what Rich does with a broken pipe

    monkeypatch.setattr("tauzero.cli.output.emit", closed)
    cli("roots", "zhang2008", "--out", tmp_path / "roots.csv")
    assert (tmp_path / "roots.csv").read_text().startswith("equilibrium,re,im")
