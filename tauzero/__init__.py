"""Stability analysis of delay differential equations.

    import tauzero

    model = tauzero.load("zhang2008").with_parameters(gamma=0.75)
    tauzero.delays(model, delay="tau")["endemic"].tau0

Each name is imported when it is first used, so that `tauzero --help` answers at once.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

COMMANDS = (
    "analyze", "roots", "delays", "derive", "simulate", "lyapunov", "threshold", "verify", "chart", "orbits",
    "sweep", "check", "convert",
)  # fmt: skip
"""The commands that take a model. Each is a function here and a command of the same name."""

_HOMES = {
    "api": ("load", "parse", "models", "new"),
    "language.from_sympy": ("from_sympy",),
    "report.export": ("latex", "html", "save"),
    "plots": ("plot",),
    "symbolic.model": ("Model",),
    "document.result": ("Result",),
    "core.errors": (
        "TauzeroError",
        "InputError",
        "UnsupportedModelError",
        "ComputationError",
        "InternalError",
        "TauzeroWarning",
    ),
}
__all__ = [*COMMANDS, *(name for names in _HOMES.values() for name in names)]


def __getattr__(name: str) -> Any:
    if name in COMMANDS:
        return globals().setdefault(name, import_module("tauzero.api").command(name))
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"tauzero.{home}"), name)
    raise AttributeError(f"module 'tauzero' has no attribute '{name}'")


def __dir__() -> list[str]:
    return sorted(__all__)
