"""The error that a simulation leaves in a stage of fixed length.

The stage is its integral plus c exp(-m t), and each step's error adds to c. So once the inflow dies out
faster than exp(-m t), that error is all that is left, and it has either sign.
"""

from __future__ import annotations

import numpy as np

from tauzero.symbolic.model import Model, System
from tauzero.symbolic.model.past import numbers
from tauzero.symbolic.model.stages import stages_of

_SUMMED = 5  # times the noise of one window: errors add up, since nothing pulls a stage back
_ROUNDING = 1e-14  # of the largest state: what is left where inflow and outflow cancel
_MAX_GROWTH = 50  # of the logarithm of an error, where the loss is negative


class StageErrors:
    """Follows the error from window to window, and takes for 0 what cannot be told from it."""

    def __init__(self, model: Model, initial: np.ndarray, noise: float) -> None:
        system, stages = model.system, stages_of(model)
        self._noise = _SUMMED * noise
        self.rows = [system.states.index(stage.state) for stage in stages]
        self._fed = system.cached(("fed by", *self.rows), lambda: _fed_by(system, self.rows))
        losses = numbers(model, [stage.loss for stage in stages]) if stages else np.zeros(1)
        self._losses = np.full(len(system.states), losses.min())
        self._losses[self.rows] = losses
        self._peaks = np.zeros(len(system.states))
        self._void = [  # a stage of length 0 that starts empty holds nothing but rounding
            row
            for row, stage in zip(self.rows, stages, strict=True)
            if initial[row] == 0
            and not numbers(model, [last - first for _, first, last in stage.inflows]).any()
        ]

    def cleared(
        self, start: float, end: float, values: np.ndarray, low: np.ndarray, high: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """A window's samples and extremes, without the dips below 0 that lie within the error.

        That goes for the states that a stage feeds too. A stage that stays within its error is empty.
        """
        if not self.rows:
            return values, low, high
        sizes = np.maximum(-low, high)
        errors = self._noise * np.maximum(self._peaks, sizes)
        errors[self._void] = np.inf
        fading = np.exp(np.minimum(-self._losses * (end - start), _MAX_GROWTH))
        self._peaks = np.maximum(self._peaks * fading, sizes)
        is_empty = (sizes <= errors) & np.isin(range(len(sizes)), self.rows)
        is_slight = self._fed & (low >= -np.maximum(errors, _ROUNDING * sizes.max()))

        def clear(part: np.ndarray) -> np.ndarray:
            return np.where(is_empty | ((part < 0) & is_slight), 0.0, part)

        return clear(values), clear(low), clear(high)


def _fed_by(system: System, rows: list[int]) -> np.ndarray:
    """For each state, whether it is one of `rows` or reads one, however indirectly."""
    fed = {system.states[row] for row in rows}
    reads = {state: rate.free_symbols for state, rate in system.rate_of.items() if rows}
    while more := {state for state, used in reads.items() if used & fed} - fed:
        fed |= more
    return np.array([state in fed for state in system.states])
