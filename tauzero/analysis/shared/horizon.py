"""How long to simulate when the user has not said."""

from __future__ import annotations

import sympy as sp

from tauzero.symbolic.model import Model

_SPANS = 50


def horizon(model: Model) -> float:
    """Fifty times the longest of the model's delays and periods."""
    from tauzero.bifurcation.threshold import common_period

    periods = [float(pulse.period.xreplace(model.values)) for pulse in model.system.pulses]
    return _SPANS * (max([longest_delay(model), *periods, common_period(model) or 0.0]) or 1.0)


def longest_delay(model: Model) -> float:
    """Of the discrete delays and the finite windows; 0 if there is none."""
    spans = [*model.system.lags, *(memory.upper for memory in model.system.memories)]
    return max((float(span.xreplace(model.values)) for span in spans if span != sp.oo), default=0.0)
