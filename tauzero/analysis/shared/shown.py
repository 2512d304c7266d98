"""Which state to show where there is room for only one."""

from __future__ import annotations

from tauzero.core.errors import InputError, did_you_mean
from tauzero.symbolic.model import Model


def shown_state(model: Model, asked: str | None = None) -> str:
    """The state that was asked for; by default the last infected one, or else the first."""
    if asked is None:
        return model.system.infected[-1].name if model.system.infected else model.states[0]
    if asked not in model.states:
        raise InputError(f"{model.name} has no state '{asked:.60}'.{did_you_mean(asked, model.states)}")
    return asked
