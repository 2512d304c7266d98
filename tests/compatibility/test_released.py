"""Names, arguments, flags, model files and JSON keys keep working as they were released. Adding is fine."""

import json
import pkgutil
from pathlib import Path

import pytest

from tests.compatibility import surface

RELEASED = json.loads(Path(__file__).with_name("released.json").read_text(encoding="utf-8"))
PLOTTED = "analyze roots delays simulate lyapunov threshold verify chart orbits sweep"
QUICK = ("delays", "simulate", "check", "convert", "models", "new", "lyapunov")


@pytest.fixture
def models(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    surface.write_models()


@pytest.mark.parametrize("name", RELEASED["names"])
def test_a_name_takes_the_arguments_that_it_took(name):
    before, now = RELEASED["names"][name].split(), surface.arguments(name)
    placed = [argument.rstrip("=") for argument in before if not argument.startswith("*")]
    if name.rpartition(":")[2] not in ("Model", "System"):  # these are never constructed by their users
        assert [argument.rstrip("=") for argument in now[: len(placed)]] == placed
    assert {argument.strip("*=") for argument in before} <= {argument.strip("*=") for argument in now}
    required = [{a.lstrip("*") for a in listed if not a.endswith("=")} for listed in (now, before)]
    assert required[0] <= required[1]


@pytest.mark.parametrize("name", ["InputError", "UnsupportedModelError", "ComputationError"])
def test_an_error_is_caught_as_it_was(name):
    error = pkgutil.resolve_name(f"tauzero:{name}")
    built_in, status = (RuntimeError, 3) if name == "ComputationError" else (ValueError, 2)
    assert issubclass(error, built_in)
    assert issubclass(error, pkgutil.resolve_name("tauzero:TauzeroError"))
    assert error.exit_status == status


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_a_command_takes_the_flags_that_it_took(command):
    assert set(RELEASED["flags"][command].split()) <= set(surface.flags()[command])


@pytest.mark.usefixtures("models")
@pytest.mark.parametrize("name", RELEASED["models"])
def test_a_model_file_means_what_it_meant(name):
    before = RELEASED["models"][name]
    assert surface.meaning(name) == before | {"numbers": pytest.approx(before["numbers"], rel=1e-7)}


@pytest.mark.usefixtures("models")
@pytest.mark.parametrize(
    "run",
    [pytest.param(run, marks=[pytest.mark.slow] * (not run.startswith(QUICK))) for run in RELEASED["json"]],
)
def test_the_json_has_the_keys_that_it_had(run):
    now = surface.keys(run)
    lost = {
        parent: set(keys.split()) - now.get(parent, set()) for parent, keys in RELEASED["json"][run].items()
    }
    assert {parent: keys for parent, keys in lost.items() if keys} == {}


@pytest.mark.parametrize(
    ("module", "names"),
    [
        ("language.past", "lag_of memory"),
        ("symbolic.precision", "precision"),
        ("symbolic.model", "Pulse Written Source System Model exact_number"),
        ("characteristic.spectrum", "CERTIFIED_STATES refuse_too_many Certificate"),
        ("theorems.claim", "Variant Entry"),
        ("theorems.quantities", "Estimate Computed Derived Initial abscissa critical_delay jacobian_entry"),
        ("report.plots", "plot image"),
        *((f"analysis.{name}", name) for name in RELEASED["flags"] if name not in ("models", "new")),
        *((f"cli.commands.{name}", "command") for name in RELEASED["flags"]),
        *((f"report.plots.{name}", "draw") for name in PLOTTED.split()),
    ],
)
def test_a_module_that_the_released_guide_names_is_still_there(module, names):
    for name in names.split():
        assert pkgutil.resolve_name(f"tauzero.{module}:{name}")
