"""Models from text, from files and from the bundled collection."""

from __future__ import annotations

import os
from importlib.resources import files
from pathlib import Path

from tauzero.core.errors import InputError, did_you_mean
from tauzero.language.building import build
from tauzero.language.dde.decoding import read_text
from tauzero.language.dde.statements import Reading, read_statements
from tauzero.language.xppaut import looks_like_xppaut, read_xppaut
from tauzero.symbolic.model import Model

_BUNDLED = files("tauzero").joinpath("bundled")
_NAMES_SHOWN = 50


def parse(text: str, name: str = "model") -> Model:
    """The model that `text` describes in the `.dde` language. `name` stands for it in messages."""
    if not isinstance(text, str):
        raise InputError(
            f"a model's text must be a string, not {type(text).__name__}. For a file, use load()."
        )
    model = build(_reading(text, name), name)
    model.require_delays()
    return model


def _reading(text: str, name: str) -> Reading:
    """A file is XPPAUT's if its name says so, or if it is no `.dde` and has XPPAUT's directives."""
    if name.lower().endswith((".ode", ".xpp")):
        return read_xppaut(text, name)
    try:
        return read_statements(text, name)
    except InputError:
        if name.lower().endswith(".dde") or not looks_like_xppaut(text):
            raise
    return read_xppaut(text, name)


def load(path_or_name: str | os.PathLike[str]) -> Model:
    """The model in a file, or the bundled model of that name. A file wins over a bundled name."""
    name = os.fspath(path_or_name)
    if name in bundled_names() and not os.path.isfile(name):
        return parse(_BUNDLED.joinpath(f"{name}.dde").read_text(encoding="utf-8"), name)
    if not os.path.exists(name):
        raise _not_found(name)
    return parse(read_text(Path(name)), name)


def bundled_names() -> list[str]:
    return sorted(
        entry.name.removesuffix(".dde") for entry in _BUNDLED.iterdir() if entry.name.endswith(".dde")
    )


def _not_found(name: str) -> InputError:
    if "=" in name:
        return InputError(
            "this looks like the text of a model, not the name of a file. Use parse() for text."
        )
    near = [name + ending for ending in (".dde", ".ode", ".txt") if os.path.isfile(name + ending)]
    hint = f" Did you mean '{near[0]}'?" if near else did_you_mean(name, bundled_names())
    hint = hint or f" The bundled models are: {', '.join(bundled_names())}."
    return InputError(f"{name}: no such file or bundled model.{hint}")


def remarks(model: Model) -> list[str]:
    """What the user should know about how the model was read."""
    if not model.valueless:
        return list(model.warnings)
    used = {*model.valueless, *(parameter.name for parameter in model.system.dynamic_parameters)}
    hint = did_you_mean(model.valueless[0], [name for name in model.parameters if name not in used])
    names = ", ".join(model.valueless[:_NAMES_SHOWN]) + ", ..." * (len(model.valueless) > _NAMES_SHOWN)
    doubt = [f"{model.name}: {model.imaginary_doubt}"] * bool(model.imaginary_doubt)
    if doubt and len(model.valueless) == 1:
        return [*model.warnings, *doubt]
    return [*model.warnings, f"{model.name}: these parameters have no value: {names}.{hint}", *doubt]
