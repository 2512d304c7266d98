"""The past of a run, given by the model or as data, as the first pieces of its solution."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tauzero.core.errors import InputError, did_you_mean
from tauzero.simulation.stepper.layout import BEND, KINK, SMOOTH, TERMS, Piece

Values = Mapping[str, float] | Sequence[float] | np.ndarray
"""A value for each state in the model's order, or for some of them by name."""


@dataclass(frozen=True)
class SampledHistory:
    """A past through `values[i]` at `times[i]`, which increase to 0. Before the first it is constant.

    It is piecewise linear, or with `slopes` piecewise cubic.
    """

    times: np.ndarray
    values: np.ndarray
    slopes: np.ndarray | None = None

    def pieces(self, count: int, earliest: float) -> tuple[np.ndarray, np.ndarray]:
        """The checked pieces for `count` states, after one that is constant from `earliest` or before."""
        times, values = np.asarray(self.times, dtype=float), np.asarray(self.values, dtype=float)
        slopes = values if self.slopes is None else np.asarray(self.slopes, dtype=float)
        if times.ndim != 1 or not len(times) or times[-1] != 0 or not (np.diff(times) > 0).all():
            raise InputError("the times of a sampled history must increase and end at 0.")
        if not values.shape == slopes.shape == (len(times), count) or not np.isfinite([values, slopes]).all():
            raise InputError(f"a sampled history needs a row of {count} finite values for each of its times.")
        widths, rises = np.diff(times), np.diff(values, axis=0)
        pieces = np.zeros(len(times), dtype=Piece)
        pieces["start"] = [min(earliest, 2 * times[0]), *times[:-1]]
        pieces["scale"][1:] = 1 / widths
        pieces["order"] = KINK if self.slopes is None else BEND
        pieces["order"][1:2], pieces["order"][0] = KINK, SMOOTH
        coefficients = np.zeros((len(times), count, TERMS))
        coefficients[0, :, 0], coefficients[1:, :, 0], coefficients[1:, :, 1] = values[0], values[:-1], rises
        if self.slopes is not None:
            left, right = slopes[:-1] * widths[:, None], slopes[1:] * widths[:, None]
            cubic = [left, 3 * rises - 2 * left - right, left + right - 2 * rises]
            coefficients[1:, :, 1:4] = np.dstack(cubic)
        return pieces, coefficients


def by_row(values: Values, names: Sequence[str], what: str) -> dict[int, float]:
    if isinstance(values, Mapping):
        for name in values.keys() - names:
            raise InputError(f"{what} names '{name}', which is not a state.{did_you_mean(name, names)}")
        rows = {row: float(values[name]) for row, name in enumerate(names) if name in values}
    elif len(values) == len(names):
        rows = dict(enumerate(map(float, values)))
    else:
        raise InputError(f"{what} needs {len(names)} values, one for each state, not {len(values)}.")
    if not all(map(math.isfinite, rows.values())):
        raise InputError(f"{what} holds a value that is not finite.")
    return rows


def values_at(pieces: np.ndarray, coefficients: np.ndarray, times: np.ndarray) -> np.ndarray:
    """A row of states for each of `pieces`, at its own time."""
    u = (times - pieces["start"]) * pieces["scale"]
    return np.einsum("psk,pk->ps", coefficients, u[:, None] ** np.arange(TERMS))


def constant_pieces(
    values: np.ndarray, marks: Sequence[tuple[float, int]], earliest: float
) -> tuple[np.ndarray, np.ndarray]:
    """Pieces from `earliest` to 0 that hold `values`, broken at the `marks` of a history's expression."""
    starts = [(earliest, SMOOTH), *marks]
    pieces = np.array([(start, 0.0, order) for start, order in starts], dtype=Piece)
    coefficients = np.zeros((len(pieces), len(values), TERMS))
    coefficients[:, :, 0] = values
    return pieces, coefficients
