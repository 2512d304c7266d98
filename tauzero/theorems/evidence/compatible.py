"""Drawn histories that keep the model's ties, such as E(0) = the integral of past infections that survive.

The tied values are found by Newton's method, since an integrand may read them, and since a conserved total
has to make room for them.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import sympy as sp

from tauzero.core.errors import ComputationError, InputError
from tauzero.symbolic.atoms import Lag
from tauzero.symbolic.evaluation.floats import numeric_function
from tauzero.symbolic.model import Model, System
from tauzero.symbolic.model.past import at_zero

_STEPS, _BACKTRACKS = 30, 12
_MET = 1e-13  # relative: a tie holds to the digits that are printed
_DIFFERENCE = 1e-7  # relative step of the finite differences

Totals = Sequence[tuple[np.ndarray, float]]
"""The weights of each conserved sum of states, and its value."""


def tied_rows(system: System) -> list[int]:
    return [system.states.index(state) for state in system.ties]


def compatible(model: Model, rows: np.ndarray, length: float, totals: Totals) -> np.ndarray | None:
    """The rows `before` and `now` of a ramp, changed so that the ties and `totals` hold; None if none do.

    The largest free state of a total makes room if it can, which leaves the others their few digits.
    """
    system = model.system
    tied, function = tied_rows(system), _ties_on_ramp(system)
    read = system.delayed_states.union(lag.state for tie in system.ties.values() for lag in tie.atoms(Lag))
    is_fixed = np.zeros(rows.shape, dtype=bool)
    is_fixed[1, tied] = True
    is_fixed[0, tied] = [state not in system.initial or state not in read for state in system.ties]

    def placed(values: np.ndarray, shared: bool) -> np.ndarray:
        ramp = rows.copy()
        ramp[:, tied] = np.where(is_fixed[:, tied], values, rows[:, tied])
        for row, fixed in zip(ramp, is_fixed, strict=True):
            for weights, total in totals:
                parts = np.where(fixed, 0, weights * row)
                free = parts > 0 if shared else np.arange(len(row)) == np.argmax(parts)
                share = 1 + (total - weights @ row) / parts[free].sum()
                row[free] *= share if share > 0 else np.nan
        return ramp

    def needed(ramp: np.ndarray) -> np.ndarray:
        if not np.isfinite(ramp).all():
            return np.full(len(tied), np.nan)
        return np.array(function(*ramp.ravel(), np.float64(length), *np.array(model.floats)), dtype=float)

    for shared in (False, True)[: 1 + bool(totals)]:
        try:
            with np.errstate(all="ignore"):
                values = _fixed_point(lambda x, shared=shared: needed(placed(x, shared)), rows[1, tied])  # type: ignore[misc]
        except (ComputationError, InputError):  # an integral that cannot be computed
            return None
        if values is not None and np.isfinite(ramp := placed(values, shared)).all():
            return ramp
    return None


def _ties_on_ramp(system: System) -> Callable[..., list[Any]]:
    """The tied values as a function of the states before and now, the ramp's length, and the parameters."""

    def build() -> Callable[..., list[Any]]:
        before, length = {state: sp.Dummy(real=True) for state in system.states}, sp.Dummy(positive=True)
        values = []
        for tie in map(at_zero, system.ties.values()):
            ramps = {
                lag: lag.state + (before[lag.state] - lag.state) * sp.Min(length, lag.lag) / length
                for lag in tie.atoms(Lag)
            }
            values.append(tie.xreplace(ramps))
        return numeric_function(values, [*before.values(), *system.states, length, *system.parameters])

    return system.cached("ties on a ramp", build)


def _fixed_point(image: Callable[[np.ndarray], np.ndarray], drawn: np.ndarray) -> np.ndarray | None:
    """Values that are their own image. One step is enough where the image does not depend on them."""
    values = next((x for x in (image(drawn), drawn, 0 * drawn) if np.isfinite(image(x)).all()), None)
    if values is None:
        return None
    target = image(values)
    for _ in range(_STEPS):
        if (np.abs(target - values) <= _MET * np.abs(values)).all():
            return target
        sizes = np.maximum(np.abs(values), np.abs(target))
        steps = np.diag(_DIFFERENCE * np.where(sizes > 0, sizes, 1.0))
        slopes = np.array([(target - image(values - step)) / step.sum() for step in steps]).T
        if not np.isfinite(slopes).all():
            return None
        move = np.linalg.lstsq(np.eye(len(values)) - slopes, target - values, rcond=None)[0]
        move[~slopes.any(axis=1)] = (target - values)[~slopes.any(axis=1)]
        for _ in range(_BACKTRACKS):
            if np.isfinite(target := image(values + move)).all():
                break
            move /= 2
        values = values + move
    return None
