"""The public functions are written out: a type checker knows them, and each passes on all its options."""

import ast
import importlib
import inspect
import pkgutil
import subprocess
import sys
import typing
from pathlib import Path

import pytest

import tauzero
from tauzero import exports

ROOT = Path(__file__).parent.parent
MODEL = tauzero.parse("x' = -x(t - 1)")
USE = """
import tauzero

m = tauzero.load("zhang2008")
reveal_type(tauzero.delays(m)["endemic"].tau0)
reveal_type(tauzero.roots("zhang2008", set={"tau": 1})[0].stable)
reveal_type(tauzero.verify(m))
tauzero.dealys(m)
tauzero.delays(m, max_dealy=3)
tauzero.delays(m)["endemic"].tau
"""


@pytest.mark.parametrize("name", tauzero.COMMANDS)
def test_a_command_passes_on_every_option_of_its_analysis(name, monkeypatch):
    module = importlib.import_module(f"tauzero.analysis.{name}")
    public, inner = (inspect.signature(f).parameters for f in (getattr(tauzero, name), getattr(module, name)))
    assert list(public) == [*inner, "set", "out"]
    assert [(p.kind, p.default) for p in inner.values()] == [
        (public[p].kind, public[p].default) for p in inner
    ]

    def spy(model, **options):
        raise LookupError(model, options)

    monkeypatch.setattr(module, name, spy)
    options = {option: object() for option in list(inner)[1:]}
    with pytest.raises(LookupError) as passed:
        getattr(tauzero, name)(MODEL, **options)
    assert passed.value.args == (MODEL, options)


@pytest.mark.parametrize("name", tauzero.COMMANDS)
def test_a_command_returns_an_exported_class(name):
    returned = typing.get_type_hints(getattr(tauzero, name))["return"]
    assert getattr(tauzero, returned.__name__) is returned
    assert issubclass(returned, tauzero.Result)


def test_python_and_type_checkers_find_the_same_names():
    def declared(module):
        nodes = ast.walk(ast.parse(inspect.getsource(module)))
        imports = (n for n in nodes if isinstance(n, ast.ImportFrom) and n.module.startswith("tauzero."))
        return {alias.name: node.module for node in imports for alias in node.names}

    assert set(declared(tauzero)) == {*tauzero.__all__, "__version__"}
    for name, home in declared(exports).items():
        assert getattr(tauzero, name) is pkgutil.resolve_name(f"{home}:{name}")


def test_no_module_takes_the_place_of_a_public_name():
    assert {module.name for module in pkgutil.iter_modules(tauzero.__path__)}.isdisjoint(tauzero.__all__)
    assert not any((ROOT / "tauzero" / name).exists() for name in tauzero.__all__)


def test_a_warning_points_at_the_caller(model_file):
    with pytest.warns(tauzero.TauzeroWarning) as caught:
        tauzero.check(model_file("x' = -a*x"))
    assert caught[0].filename == __file__


@pytest.mark.slow
def test_mypy_knows_the_results_and_rejects_mistakes():
    pytest.importorskip("mypy")
    command = [
        sys.executable,
        "-m",
        "mypy",
        "--follow-imports=silent",
        "--config-file=",
        "--no-implicit-reexport",
    ]
    command += ["--cache-dir", ".mypy_cache/as-a-user", "-c", USE]
    said = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout.splitlines()
    said = [line.replace("builtins.", "") for line in said if line.startswith("<string>")]
    assert '"float | None"' in said[0]
    assert '"bool | None"' in said[1]
    assert '.Verification"' in said[2]
    assert ["error" in line for line in said[3:] if "note" not in line] == [True] * 3
    for mistake in ("dealys", "max_dealy", "tau"):
        assert any(f'"{mistake}"' in line for line in said[3:])
