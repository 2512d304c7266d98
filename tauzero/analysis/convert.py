"""`convert`: any model that can be read, as a `.dde` file."""

from __future__ import annotations

from dataclasses import dataclass

from tauzero.analysis.check import Understanding
from tauzero.symbolic.model import Model


@dataclass(frozen=True, repr=False)
class Conversion(Understanding):
    topic = "convert"

    @property
    def text(self) -> str:
        return repr(self.model)


def convert(model: Model) -> Conversion:
    return Conversion(model)
