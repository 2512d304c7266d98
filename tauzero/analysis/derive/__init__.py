"""The `derive` command: a derivation as SymPy objects, which `tauzero.derivation` puts into words."""

from tauzero.analysis.derive.command import derive
from tauzero.analysis.derive.result import Derivation

__all__ = ["Derivation", "derive"]
