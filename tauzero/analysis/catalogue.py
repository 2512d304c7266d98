"""`models` and `new`: the models to start from."""

from __future__ import annotations

import os
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

from tauzero import language
from tauzero.core.errors import InputError
from tauzero.document.blocks import Block, Paragraph, Table
from tauzero.document.result import ModelFile, Result
from tauzero.symbolic.model import Model


@dataclass(frozen=True, repr=False)
class Catalogue(Result):
    topic = "models"
    models: tuple[Model, ...]

    def data(self) -> dict[str, Any]:
        return {"models": [{"name": m.name, "title": m.title, "states": list(m.states)} for m in self.models]}

    def summary(self) -> list[Block]:
        return [
            Table(("name", "states", "model"), [(m.name, " ".join(m.states), m.title) for m in self.models])
        ]


@dataclass(frozen=True, repr=False)
class Starter(ModelFile):
    topic = "new"
    path: str

    @property
    def text(self) -> str:
        return files(__package__).joinpath("starter.txt").read_text(encoding="utf-8")

    def data(self) -> dict[str, Any]:
        return {"path": self.path, "text": self.text}

    def summary(self) -> list[Block]:
        return [Paragraph(f"Wrote {self.path}. Edit it, then run: tauzero analyze {self.path}")]


def catalogue() -> Catalogue:
    return Catalogue(tuple(map(language.load, language.bundled_names())))


def starter(name: str | os.PathLike[str]) -> Starter:
    path = os.fspath(name).removesuffix(".dde") + ".dde"
    if os.path.basename(path) == ".dde":
        raise InputError("the new model needs a name, such as 'my-model'.")
    if os.path.lexists(path):
        raise InputError(f"{path} exists already, and was left as it is. Choose another name.")
    return Starter(path)
