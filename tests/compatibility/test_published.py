"""Every name that docs/api.md and CONTRIBUTING.md publish exists, with the arguments that they show."""

import functools
import importlib
import inspect
import pkgutil
import re
from pathlib import Path

import pytest

import tauzero

ROOT = Path(__file__).parent.parent.parent
API, GUIDE = ((ROOT / page).read_text(encoding="utf-8") for page in ("docs/api.md", "CONTRIBUTING.md"))
CALL = re.compile(r"`(\w+)\(([^`]*)\)`")


def rows(text, header):
    """The cells of every table whose header starts so."""
    tables = re.findall(rf"^\| {header}.*\n\|[-|]+\n((?:\|.*\n)+)", text, re.MULTILINE)
    assert tables, header
    return [[cell.strip() for cell in row.split("|")[1:-1]] for table in tables for row in table.splitlines()]


def calls():
    module = ""
    for home, functions, _ in rows(API, "Module of"):
        module = home.strip("`") or module
        yield from ((f"tauzero.{module}:{name}", given) for name, given in CALL.findall(functions))
    for functions, _ in rows(API, "Call"):
        yield from ((f"tauzero:{name}", given) for name, given in CALL.findall(functions))


@functools.cache
def modules():
    found = pkgutil.walk_packages(tauzero.__path__, "tauzero.")
    names = [module.name for module in found if not re.search(r"stepper\.(?!layout|tableau)", module.name)]
    return [tauzero, *map(importlib.import_module, names)]


@functools.cache
def defined():
    """The names in modules, and the attributes, fields and arguments of what those name."""
    names = {part for module in modules() for part in (*vars(module), *module.__name__.split("."))}
    things = [getattr(tauzero, name) for name in tauzero.__all__]
    things += [thing for module in modules() for thing in vars(module).values()]
    for thing in things:
        if (inspect.isclass(thing) or inspect.isfunction(thing)) and "tauzero" in str(thing.__module__):
            members = vars(thing).values() if inspect.isclass(thing) else [thing]
            names.update(dir(thing), getattr(thing, "__annotations__", ()))
            names.update(p for m in members if inspect.isfunction(m) for p in inspect.signature(m).parameters)
    return names


@pytest.mark.parametrize(("name", "given"), list(calls()))
def test_a_function_in_a_table_takes_its_arguments(name, given):
    signature = inspect.signature(pkgutil.resolve_name(name))
    parts = [part.strip() for part in given.split(",") if part.strip() and "**" not in part]
    named = {part.partition("=")[0]: None for part in parts if "=" in part}
    signature.bind_partial(*(part for part in parts if "=" not in part), **named)


def test_the_errors_and_the_exports_can_be_imported():
    for name, _, status in rows(API, "Class"):
        assert getattr(tauzero, name.strip("`")).exit_status == int(status)
    for name in {*tauzero.__all__, *re.findall(r"(?<!from )\btauzero\.(\w+)", API + GUIDE)}:
        assert hasattr(tauzero, name) or importlib.import_module(f"tauzero.{name}")


def test_the_imports_in_the_examples_work():
    for module, names in re.findall(r">>> from (tauzero\S*) import (.*)", API + GUIDE):
        for name in names.split(","):
            assert pkgutil.resolve_name(f"{module}:{name.strip()}")


def test_the_layers_and_files_of_the_guide_exist():
    (picture,) = re.findall(r"```text\n(.*?)```", GUIDE, re.DOTALL)
    package = ROOT / "tauzero"
    for layer in package.glob("*/__init__.py"):
        assert re.search(rf"(^|\| ){layer.parent.name}\b", picture, re.MULTILINE), layer
    for folder in re.findall(r"(\w+)/", picture):
        assert any(package.glob(f"*/{folder}/__init__.py")), folder
    for path in re.findall(r"`([a-z_]+(?:/\w+)+\.py)`", GUIDE):
        assert "NAME" in path or (ROOT / path).exists() or (ROOT / "tauzero" / path).exists(), path


@pytest.mark.slow
@pytest.mark.parametrize("text", [API, GUIDE], ids=["api", "contributing"])
def test_every_name_in_running_text_is_defined(text):
    prose = re.sub(r"^```.*?^```", "", text, flags=re.MULTILINE | re.DOTALL)
    spans = re.findall(r"`([A-Za-z_][\w.]*)(?:[(=\[][^`]*)?`", prose)
    instances = {"model", "result", "endemic", "derivation", "trajectory", "threshold", "run", "pyplot"}
    foreign = {"None", "ValueError", "RuntimeError", "Dummy", "mpf", "lambda", "help", "subplots", "savefig"}
    foreign |= {"eval", "sympify", "workdps", "pdflatex", "dde", "ode", "console", "pycon", "benchmarks"}
    foreign |= {"micromamba", "False", "True", "KeyboardInterrupt", "TAUZERO_TRACEBACK", "pyproject", "toml"}
    foreign |= {"proved", "refuted", "certified"}
    assert {name for span in spans for name in span.split(".")} - defined() - instances - foreign == set()
