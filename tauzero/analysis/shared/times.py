"""Times as options: numbers, or exact text such as "1/3" or "10*tau"."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from tauzero.analysis.shared.spans import read_number
from tauzero.core.errors import InputError
from tauzero.core.limits import MAX_OUTPUT_POINTS
from tauzero.symbolic.model import Model

Time = float | str

_LONGEST, _SHORTEST = 1e250, 1e-250  # steps are small fractions of a run, and must be ordinary floats
_COMMA = re.compile(r",(?![^()]*\))")


def read_time(model: Model, value: Time, option: str) -> float:
    """A finite time. A plain numeral is not sent to the parser, since a list may hold very many."""
    if isinstance(value, str):
        with suppress(ValueError):
            if math.isfinite(time := float(value)):
                return time
    return read_number(model, value, option)


def read_duration(model: Model, value: Time, option: str = "--until") -> float:
    time = read_time(model, value, option)
    if not _SHORTEST <= time <= _LONGEST:
        limits = "positive" if time <= 0 else f"between {_SHORTEST:g} and {_LONGEST:g}"
        raise InputError(f"{option} must be {limits}, not {time:g}: a run starts at t = 0.")
    return time


def read_times(model: Model, values: Time | Iterable[Time], option: str) -> np.ndarray:
    """One time or several, in the order given. Text may hold several, between commas."""
    if isinstance(values, np.ndarray) and values.dtype.kind in "fiu" and np.isfinite(values).all():
        times = values.astype(float).ravel()
    else:
        several = values if isinstance(values, Iterable) and not isinstance(values, str) else [values]
        items = [
            item for v in several for item in (_COMMA.split(v.strip(", ")) if isinstance(v, str) else [v])
        ]
        times = np.array([read_time(model, item, option) for item in items if item != ""])
    if not 1 <= len(times) <= MAX_OUTPUT_POINTS:
        raise InputError(f"{option} must give from 1 to {MAX_OUTPUT_POINTS:,} times, not {len(times):,}.")
    return times


def read_points(points: int) -> int:
    if not (isinstance(points, numbers.Integral) and 2 <= points <= MAX_OUTPUT_POINTS):
        raise InputError(
            f"--points must be a whole number from 2 to {MAX_OUTPUT_POINTS:,}, not {points!r:.60}."
        )
    return int(points)
