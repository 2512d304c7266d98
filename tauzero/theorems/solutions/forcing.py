"""Whether coefficients that vary in time without a period have shown all that they will do.

Until then a solution that looks steady may be waiting for a lockdown, and says nothing of the long run.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import sympy as sp

from tauzero.symbolic.atoms import AGE, TIME, Memory
from tauzero.symbolic.evaluation.floats import numeric_function
from tauzero.symbolic.model import Model, System

_POINTS = 4_000  # in the window, and again in the time after it
_LATEST = 1e9  # times the end of the window: how far ahead the coefficients are read
_SLACK = 0.02  # of a coefficient's size: how far outside its range in the window it may still go


def has_settled(model: Model, start: float, end: float) -> bool:
    """Whether each coefficient stays, after `end`, within the range that it has from `start` to `end`."""
    function = model.system.cached("coefficients in time", lambda: _compiled(model.system))
    with np.errstate(all="ignore"):
        ever, now, later = (
            [values + np.zeros(_POINTS) for values in function(times, *np.array(model.floats))]
            for times in (
                np.linspace(0, end, _POINTS),
                np.linspace(start, end, _POINTS),
                end * np.geomspace(1, _LATEST, _POINTS),
            )
        )
    return all(map(_stays_within, ever, now, later))


def _stays_within(ever: np.ndarray, now: np.ndarray, later: np.ndarray) -> bool:
    later = later[~np.isnan(later)]
    slack = _SLACK * np.abs(ever[np.isfinite(ever)]).max(initial=0)
    return bool(np.all((later >= now.min() - slack) & (later <= now.max() + slack)))


def _compiled(system: System) -> Callable[..., list[Any]]:
    parts = {part for rate in system.rates for part in _coefficients(rate, frozenset(system.states))}
    return numeric_function(
        [part.xreplace({AGE: sp.S.One}) for part in sp.ordered(parts)], [TIME, *system.parameters]
    )


def _coefficients(part: sp.Basic, states: frozenset[sp.Symbol]) -> Iterator[sp.Expr]:
    """The largest parts that hold the time and no state; a condition counts as 1 or 0."""
    if not part.has(TIME):
        return
    if states.isdisjoint(part.free_symbols) and not part.has(Memory) and not isinstance(part, sp.Tuple):
        yield part if isinstance(part, sp.Expr) else sp.Piecewise((1, part), (0, True))
    else:
        for argument in part.args:
            yield from _coefficients(argument, states)
