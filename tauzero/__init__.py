"""Stability analysis of delay differential equations.

    import tauzero

    model = tauzero.load("zhang2008").with_parameters(gamma=0.75)
    tauzero.delays(model, delay="tau")["endemic"].tau0

Each command takes a `Model`, a path or a bundled name. Its `set` changes parameters, as
`Model.with_parameters` does, and its `out` also saves the result, as `save` does.
"""

from typing import TYPE_CHECKING

from tauzero import exports
from tauzero.api import (
    analyze,
    chart,
    check,
    convert,
    delays,
    derive,
    load,
    lyapunov,
    models,
    new,
    orbits,
    parse,
    roots,
    simulate,
    sweep,
    threshold,
    verify,
)
from tauzero.core import __version__ as __version__
from tauzero.core.errors import (
    ComputationError,
    InputError,
    InternalError,
    TauzeroError,
    TauzeroWarning,
    UnsupportedModelError,
)
from tauzero.document.result import Result

if TYPE_CHECKING:
    from tauzero.exports import (
        Analysis,
        Catalogue,
        Chart,
        ClaimResult,
        Conversion,
        Delays,
        Derivation,
        EquilibriumDelays,
        EquilibriumRoots,
        Lyapunov,
        Model,
        Orbits,
        Roots,
        Starter,
        Sweep,
        Threshold,
        Trajectory,
        TypesetDerivation,
        Understanding,
        Verification,
        from_sympy,
        html,
        latex,
        plot,
        save,
    )
else:  # hidden, or a type checker would take every misspelt name for valid
    __getattr__ = exports.__getattr__

COMMANDS = (
    "analyze", "roots", "delays", "derive", "simulate", "lyapunov", "threshold", "verify", "chart", "orbits",
    "sweep", "check", "convert",
)  # fmt: skip
"""The names of the commands that take a model."""

__all__ = [
    "Analysis", "Catalogue", "Chart", "ClaimResult", "ComputationError", "Conversion", "Delays", "Derivation",
    "EquilibriumDelays", "EquilibriumRoots", "InputError", "InternalError", "Lyapunov", "Model", "Orbits",
    "Result", "Roots", "Starter", "Sweep", "TauzeroError", "TauzeroWarning", "Threshold", "Trajectory",
    "TypesetDerivation", "Understanding", "UnsupportedModelError", "Verification", "analyze", "chart",
    "check", "convert", "delays", "derive", "from_sympy", "html", "latex", "load", "lyapunov", "models",
    "new", "orbits", "parse", "plot", "roots", "save", "simulate", "sweep", "threshold", "verify",
]  # fmt: skip


def __dir__() -> list[str]:
    return sorted(__all__)
