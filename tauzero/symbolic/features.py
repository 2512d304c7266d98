"""What a model can hold beyond ordinary differential equations.

`System.features` finds them, each engine lists those that it supports, and `Model.require` refuses the rest
by name. No engine says "all", so a new feature is refused everywhere until an engine lists it.
"""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Feature:
    """A refusal reads: 'COMMAND' needs `instead`, but MODEL `verb` `name`. `remedy`"""

    name: str
    instead: str = ""
    remedy: str = ""
    verb: str = "has"


_TO_FOLLOW_TIME = "Use 'threshold' or 'simulate'."

CHARACTERISTIC_EQUATION = Feature(
    "only a characteristic equation", "differential equations", "Use 'roots' or 'delays'.", "gives"
)
PULSES = Feature("pulses", "an autonomous model", _TO_FOLLOW_TIME)
FORCING = Feature("coefficients that vary in time", "an autonomous model", _TO_FOLLOW_TIME)
DISCRETE_DELAYS = Feature("discrete delays")
DISTRIBUTED_DELAYS = Feature(
    "a distributed delay",
    "discrete delays",
    "Use 'sweep', or write a Gamma kernel as a chain of ordinary equations.",
)
CONSTANT_DELAYS = (DISCRETE_DELAYS, DISTRIBUTED_DELAYS)
VARIABLE_DELAYS = Feature("a delay that depends on the state or on time", "constant delays")


def refusal(command: str, model: str, lacking: list[Feature]) -> str:
    """Why `command` cannot take the model. It names the first feature, and those with the same remedy."""
    first = lacking[0]
    names = " and ".join(f.name for f in lacking if (f.instead, f.remedy) == (first.instead, first.remedy))
    if not first.instead:
        return f"'{command}' does not support {names}, which {model} {first.verb}. {first.remedy}".strip()
    return f"'{command}' needs {first.instead}, but {model} {first.verb} {names}. {first.remedy}".strip()
