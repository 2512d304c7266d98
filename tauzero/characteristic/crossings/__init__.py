"""Where roots cross the imaginary axis as one parameter varies, and the stable intervals between."""

from tauzero.characteristic.crossings.diagram import (
    Crossing,
    Diagram,
    Frequency,
    Segment,
    Switch,
    SwitchingCurve,
)
from tauzero.characteristic.crossings.parameter import choose_parameter
from tauzero.characteristic.crossings.search import find_crossings

__all__ = [
    "Crossing",
    "Diagram",
    "Frequency",
    "Segment",
    "Switch",
    "SwitchingCurve",
    "choose_parameter",
    "find_crossings",
]
