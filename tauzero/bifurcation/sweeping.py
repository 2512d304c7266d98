"""One point of a sweep: a long simulation, and what it settles on."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tauzero.core.errors import ComputationError, InputError
from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.model import Model

MOST_MAXIMA = 200  # for each state at each point; the latest are kept
_DRIFT = 0.02  # of the swing: two halves whose bounds differ by more have not settled
AT_REST = 1e-4  # a swing below this share of the state's largest size is an equilibrium


@dataclass(frozen=True)
class Plan:
    model: Model
    parameter: str
    transient: float
    until: float
    rtol: float


@dataclass(frozen=True)
class SweepPoint:
    """What a run does after its transient. One that failed has only its `error`."""

    value: float
    maxima: Mapping[str, tuple[float, ...]] = FrozenMap()
    """The successive local maxima of each state; none at an equilibrium."""
    min: Mapping[str, float] = FrozenMap()
    max: Mapping[str, float] = FrozenMap()
    settled: bool | None = None
    """False where the bounds of the two halves of the record still differ."""
    error: str | None = None


def sweep_point(plan: Plan, value: float) -> SweepPoint:
    """Simulate from the model's own history, so that no point depends on another or on the order."""
    from tauzero.simulation import Run

    try:
        model = plan.model.with_parameters({plan.parameter: value})
        run = Run(model, rtol=plan.rtol)
        start = abs(run.state)
        run.advance(plan.transient, extrema=False)
        halves = [run.advance(end, maxima=True) for end in ((plan.transient + plan.until) / 2, plan.until)]
    except (ComputationError, InputError) as error:
        return SweepPoint(value, error=getattr(error, "message", str(error)))
    lows, highs = np.array([half.minimum for half in halves]), np.array([half.maximum for half in halves])
    low, high = lows.min(axis=0), highs.max(axis=0)
    drift = np.maximum(np.ptp(lows, axis=0), np.ptp(highs, axis=0))
    settled = (drift <= _DRIFT * (high - low)) | (high - low <= AT_REST * np.maximum(abs(high), start))
    maxima = [
        np.concatenate(parts)[-MOST_MAXIMA:, 1]
        for parts in zip(*(half.maxima for half in halves), strict=True)
    ]
    names = model.states
    return SweepPoint(
        value,
        FrozenMap((name, tuple(peaks.tolist())) for name, peaks in zip(names, maxima, strict=True)),
        FrozenMap(zip(names, low.tolist(), strict=True)),
        FrozenMap(zip(names, high.tolist(), strict=True)),
        bool(settled.all()),
    )
