"""Which delay to vary in a command that should go on where the model has no evident one."""

from __future__ import annotations

import sympy as sp

from tauzero.characteristic.crossings import choose_parameter
from tauzero.core.errors import InputError
from tauzero.symbolic.model import Model, System


def lag_parameters(system: System) -> list[sp.Symbol]:
    """The parameters that occur in a discrete delay, in the model's order."""
    used = set().union(*(lag.free_symbols for lag in system.lags))
    return [parameter for parameter in system.parameters if parameter in used]


def varied_parameter(model: Model, asked: str | None) -> sp.Symbol:
    """As `choose_parameter`, but of several delays the first is taken if none was asked for."""
    try:
        return choose_parameter(model, asked)
    except InputError:
        candidates = lag_parameters(model.system)
        if asked is not None or not candidates:
            raise
        return candidates[0]
