"""How long to simulate when the user has not said."""

from __future__ import annotations

import sympy as sp

from tauzero.bifurcation.threshold import common_period
from tauzero.symbolic.model import Model

_SPANS = 50


def horizon(model: Model) -> float:
    """Fifty times the longest of the model's delays and periods."""
    system = model.system
    spans = [*system.lags, *(m.upper for m in system.memories), *(pulse.period for pulse in system.pulses)]
    lengths = [float(span.xreplace(model.values)) for span in spans if span != sp.oo]
    return _SPANS * (max([*lengths, common_period(model) or 0.0]) or 1.0)
