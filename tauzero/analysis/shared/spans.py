"""Ranges of a parameter as options give them: `tau=0:30`, `tau=0:30:300` or `("tau", 0, 30)`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tauzero.core.errors import InputError, did_you_mean
from tauzero.core.limits import MAX_OUTPUT_POINTS
from tauzero.language import read_expression
from tauzero.symbolic.model import Model


@dataclass(frozen=True)
class Span:
    """The parameter `name` from `lower` up to `upper`, in `count` points where the user gave a number."""

    name: str
    lower: float
    upper: float
    count: int | None = None

    def values(self, default_count: int) -> NDArray[np.float64]:
        """Evenly spaced values, both ends included."""
        return np.linspace(self.lower, self.upper, self.count or default_count)


def read_span(model: Model, given: str | Sequence[Any], option: str) -> Span:
    """The range that `given` describes. The ends may be formulas such as `2*pi`. `option` is for messages."""
    if isinstance(given, str):
        name, equals, rest = given.partition("=")
        parts: Sequence[Any] = [name.strip(), *rest.split(":")] if equals else []
    else:
        parts = given if isinstance(given, Sequence) else []
    if len(parts) not in (3, 4):
        raise InputError(f"{option} takes NAME=A:B or NAME=A:B:N, such as tau=0:30, not {given!r:.60}.")
    require_parameter(model, parts[0], option)
    lower, upper = (read_number(model, end, option) for end in parts[1:3])
    if not lower < upper:
        raise InputError(
            f"{option} must go from a smaller to a larger value, not from {lower:g} to {upper:g}."
        )
    if len(parts) == 3:
        return Span(parts[0], lower, upper)
    count = read_number(model, parts[3], option)
    if not (count.is_integer() and 2 <= count <= MAX_OUTPUT_POINTS):
        raise InputError(
            f"the number of points in {option} must be a whole number from 2 to {MAX_OUTPUT_POINTS:,}, "
            f"not {count:g}."
        )
    return Span(parts[0], lower, upper, int(count))


def read_number(model: Model, given: Any, option: str) -> float:
    """A finite number, given as such or as a formula in the model's parameters."""
    value = given
    if isinstance(given, str) and given.strip():
        value = read_expression(model, given, option).xreplace(model.values)
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{option} must be a finite number, not {given!r:.60}.")
    return number


def require_parameter(model: Model, name: Any, option: str) -> None:
    """Refuse a name that is not one of the model's parameters."""
    if isinstance(name, str) and name in model.parameters:
        return
    if name in model.states:
        raise InputError(f"{option} needs a parameter, but '{name}' is a state.")
    if isinstance(name, str) and name in model.system.definitions:
        raise InputError(
            f"{option} needs a parameter, but '{name}' is defined by a formula. Vary a parameter of that "
            f"formula, or free it with --set {name}=VALUE."
        )
    known = list(model.parameters)
    hint = did_you_mean(str(name), known) or f" It has: {', '.join(known[:20]) or 'none'}."
    raise InputError(f"{option}: {model.name} has no parameter {name!r:.60}.{hint}")
