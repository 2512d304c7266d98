"""The public functions. Each command is its function in `analysis`, with loading before and saving after."""

from __future__ import annotations

import functools
import inspect
import os
import warnings
from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any

from tauzero import language
from tauzero.analysis.catalogue import Catalogue, Starter, catalogue, starter
from tauzero.core.errors import InputError, TauzeroWarning
from tauzero.core.files import note_input, spare_input
from tauzero.core.interrupts import plain_interrupts
from tauzero.core.limits import deep_recursion
from tauzero.document.result import Result
from tauzero.report import export
from tauzero.symbolic.model import Model
from tauzero.symbolic.model.admissible import check_delays

Path = str | os.PathLike[str]

_SHARED_OPTIONS = """

    `model` is a Model, a path or a bundled name. `set` changes parameters, as `Model.with_parameters` does.
    `out` also saves the result, as `tauzero.save` does.
    """


def load(path_or_name: Path) -> Model:
    """The model in a `.dde` or XPPAUT `.ode` file, or the bundled model of that name."""
    return _announced(_read(path_or_name))


def parse(text: str, name: str = "model") -> Model:
    """The model that `text` describes. `name` stands for it in messages and titles."""
    return _announced(language.parse(text, name))


def models() -> Catalogue:
    """The bundled models."""
    return catalogue()


def new(name: Path) -> Starter:
    """Write a commented starter model to `name`.dde. An existing file is never replaced."""
    result = starter(name)
    export.save(result, result.path)
    return result


def command(name: str) -> Callable[..., Result]:
    """The public function for the command `name`."""
    module = import_module(f"tauzero.analysis.{name}")
    compute = getattr(module, name)

    @functools.wraps(compute)
    def public(
        model: Model | Path,
        *arguments: Any,
        set: Mapping[str, Any] | None = None,
        out: Path | None = None,
        **options: Any,
    ) -> Result:
        if out is not None:
            export.check_destination(name, out)
        with plain_interrupts(), deep_recursion():
            prepared = _prepared(model, set)
            if out is not None:
                spare_input(prepared.name, [out])
            result = compute(prepared, *arguments, **options)
            if name == "derive":  # its LaTeX is part of the result, and only `report` writes LaTeX
                result = import_module("tauzero.derivation").typeset(result)
            if out is not None:
                export.save(result, out)
        return result

    signature = inspect.signature(compute)
    shared = [inspect.signature(public, follow_wrapped=False).parameters[option] for option in ("set", "out")]
    public.__signature__ = signature.replace(parameters=[*signature.parameters.values(), *shared])  # type: ignore[attr-defined]
    public.__doc__ = (compute.__doc__ or "").rstrip() + _SHARED_OPTIONS
    public.__module__ = "tauzero"
    return public


def _read(path_or_name: Path) -> Model:
    model = language.load(path_or_name)
    note_input(model.name)
    return model


def _prepared(given: Model | Path, changes: Mapping[str, Any] | None) -> Model:
    if not isinstance(given, Model | str | os.PathLike):
        raise InputError(f"expected a Model, a path or a bundled name, not {type(given).__name__}.")
    model = given if isinstance(given, Model) else _read(given)
    if changes:
        model = model.with_parameters(changes)
    check_delays(model)
    return model if isinstance(given, Model) else _announced(model, stacklevel=4)


def _announced(model: Model, stacklevel: int = 3) -> Model:
    for message in language.remarks(model):
        warnings.warn(message, TauzeroWarning, stacklevel=stacklevel)
    return model
