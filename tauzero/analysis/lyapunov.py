"""`lyapunov`: the largest Lyapunov exponent along the solution from the model's history."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from tauzero.analysis.shared.times import Time, read_duration, read_time
from tauzero.core.errors import InputError
from tauzero.core.progress import Progress
from tauzero.document.blocks import Block, Paragraph, Table
from tauzero.document.result import Result
from tauzero.simulation import Run, log_growth
from tauzero.simulation.run import DEFAULT_RTOL
from tauzero.simulation.variational import SUPPORTS
from tauzero.symbolic.model import Model

_TRANSIENT = 0.2  # of the run, unless the user says otherwise
_BATCHES, _BATCH_SAMPLES = 10, 100
_SIGNIFICANCE = 3.25  # standard errors: Student's two-sided 1% point for 9 degrees of freedom
_FEW_DELAYS = 2.0  # in a batch: shorter batches are not independent, and the standard error is too small
_GOLDEN = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True, repr=False, eq=False)
class Lyapunov(Result):
    """`exponent` is the slope of `log_growth`, the logarithm of a perturbation's size, against `t`."""

    topic = "lyapunov"
    title = "Lyapunov exponent"
    model: Model
    exponent: float
    standard_error: float
    until: float
    transient: float
    t: np.ndarray
    log_growth: np.ndarray
    sign: int
    """1 or -1, or 0 where the run does not tell the exponent from zero."""
    warnings: tuple[str, ...]

    def data(self) -> dict[str, Any]:
        return {
            "model": self.model.name,
            "exponent": self.exponent,
            "standard_error": self.standard_error,
            "sign": self.sign,
            "until": self.until,
            "transient": self.transient,
            "warnings": list(self.warnings),
        }

    def table(self) -> Table:
        return Table(["t", "log_growth"], np.column_stack([self.t, self.log_growth]).tolist())

    def summary(self) -> list[Block]:
        meaning = {
            1: "It is positive: nearby solutions separate. If the solution is bounded and does not rest "
            "on an unstable equilibrium, that is chaos.",
            -1: "It is negative: nearby solutions converge to this one.",
        }
        estimate = f"{self.exponent:.5g}, with standard error {self.standard_error:.2g}"
        stretch = f"t = {self.transient:g} to {self.until:g}"
        return [
            Paragraph(f"The largest Lyapunov exponent is {estimate}.", tone="conclusion"),
            *([Paragraph(meaning[self.sign])] if self.sign else []),
            Paragraph(f"Numerical: from the variational equation, {stretch}.", tone="note"),
            *(Paragraph(warning, tone="warning") for warning in self.warnings),
        ]


def lyapunov(
    model: Model,
    until: Time,
    *,
    transient: Time | None = None,
    rtol: float | None = None,
    progress: Progress | None = None,
) -> Lyapunov:
    """`tauzero.lyapunov` for a model that is loaded."""
    model.require(SUPPORTS, "lyapunov")
    end = read_duration(model, until)
    start = _TRANSIENT * end if transient is None else read_time(model, transient, "--transient")
    if not 0 <= start < end:
        raise InputError(f"--transient must be 0 or more, and less than --until {end:g}, not {start:g}.")
    rtol = DEFAULT_RTOL if rtol is None else rtol
    plain = Run(model, rtol=rtol)
    plain.prepare(end)
    counts = np.arange(_BATCHES * _BATCH_SAMPLES)
    offsets = (counts * _GOLDEN) % 1  # out of step with any period
    times = start + (end - start) * (counts + offsets) / len(counts)
    times[-1] = end
    logarithms = log_growth(model, times, rtol=rtol, progress=progress)
    exponent = _slope(times, logarithms)
    slopes = list(map(_slope, np.split(times, _BATCHES), np.split(logarithms, _BATCHES)))
    floor = rtol * max(abs(exponent), 1 / (end - start))
    error = max(float(np.std(slopes, ddof=1)) / math.sqrt(_BATCHES), floor)
    warnings = _doubts(exponent, error, end - start, plain.delay)
    times.flags.writeable = logarithms.flags.writeable = False
    sign = 0 if warnings else int(np.sign(exponent))
    return Lyapunov(model, exponent, error, end, start, times, logarithms, sign, warnings)


def _slope(times: np.ndarray, values: np.ndarray) -> float:
    span = times[-1] - times[0]
    centred = (times - times.mean()) / span
    return float(centred @ (values - values.mean()) / (centred @ centred) / span)


def _doubts(exponent: float, error: float, duration: float, delay: float) -> tuple[str, ...]:
    if duration < _BATCHES * _FEW_DELAYS * delay:
        reason = f"it covers only {duration / delay:.2g} times the longest delay after the transient"
    elif abs(exponent) < _SIGNIFICANCE * error:
        reason = f"it lies within {abs(exponent) / error:.2g} standard errors of 0"
    elif abs(exponent) * duration < 1:
        reason = "the perturbation changed by less than a factor e"
    else:
        return ()
    return (
        f"the run is too short to tell the exponent from zero: {reason}. A periodic orbit of an autonomous "
        "model has the exponent 0; a longer --until narrows the estimate.",
    )
