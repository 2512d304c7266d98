"""`sweep`: the successive maxima of long simulations against a parameter."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np

from tauzero.analysis.shared.horizon import horizon
from tauzero.analysis.shared.shown import shown_state
from tauzero.analysis.shared.spans import read_number, read_span
from tauzero.bifurcation.sweeping import AT_REST, Plan, SweepPoint, sweep_point
from tauzero.core.errors import ComputationError, InputError
from tauzero.core.progress import Progress, notices
from tauzero.core.workers import Workers
from tauzero.document.blocks import Block, Paragraph, Table
from tauzero.document.result import Result
from tauzero.simulation.start import SUPPORTS
from tauzero.symbolic.model import Model
from tauzero.symbolic.typesetting.notation import math

_POINTS = 100
_MOST_POINTS = 25_000  # each keeps up to 200 maxima of each state
_HORIZONS = 10  # transients near a bifurcation are long
_TRANSIENT = 0.75  # of the run
_RTOL = 1e-7  # maxima then hold about five digits, more than a diagram shows
_SAME_HEIGHT = 1e-3  # of the swing
_MOST_HEIGHTS = 8  # more different maxima than this are reported as irregular
_SHOWN_STRETCHES = 16


@dataclass(frozen=True, repr=False)
class Sweep(Result):
    """`points` holds those that were finished, by increasing value."""

    topic = "sweep"

    model: Model
    parameter: str
    transient: float
    until: float
    points: tuple[SweepPoint, ...]
    planned: int

    @property
    def interrupted(self) -> bool:
        return len(self.points) < self.planned

    @property
    def warnings(self) -> tuple[str, ...]:
        failed = [point for point in self.points if point.error]
        unsettled = sum(point.settled is False for point in self.points)
        found = [f"Interrupted after {len(self.points)} of {self.planned} points."] * self.interrupted
        found += [
            f"{len(failed)} of {len(self.points)} points failed, the first at {self.parameter} = "
            f"{point.value:g}: {point.error}"
            for point in failed[:1]
        ]
        found += [
            f"At {unsettled} of {len(self.points)} points the bounds were still changing, as in a slow "
            "transient or an irregular motion. A larger --until tells the two apart."
        ] * bool(unsettled)
        nonnegative = [state.name for state in self.model.system.nonnegative]
        negative = [name for name in nonnegative if any(point.min.get(name, 0) < 0 for point in self.points)]
        return (*found, *[f"{', '.join(negative)} goes negative at some points."] * bool(negative))

    def data(self) -> dict[str, Any]:
        return {
            "model": self.model.name,
            "parameter": self.parameter,
            "transient": self.transient,
            "until": self.until,
            "interrupted": self.interrupted,
            "points": [
                {
                    "value": point.value,
                    "maxima": {name: list(peaks) for name, peaks in point.maxima.items()},
                    "min": dict(point.min),
                    "max": dict(point.max),
                    "settled": point.settled,
                    "error": point.error,
                }
                for point in self.points
            ],
            "warnings": list(self.warnings),
        }

    def table(self) -> Table:
        """A row for each maximum; a state without one has a single row with its late value."""
        rows = [
            (point.value, name, peak)
            for point in self.points
            for name, peaks in point.maxima.items()
            for peak in peaks or (point.max[name],)
        ]
        return Table((self.parameter, "state", "maximum"), rows)

    def summary(self) -> list[Block]:
        name = shown_state(self.model)
        rows = []
        for behaviour, group in groupby(self.points, lambda point: _behaviour(point, name)):
            points = list(group)
            low = min((point.min[name] for point in points if point.min), default=None)
            high = max((point.max[name] for point in points if point.max), default=None)
            extent = None if low is None else f"{low:.5g} to {high:.5g}"
            rows.append((f"{points[0].value:.5g}", f"{points[-1].value:.5g}", behaviour, extent))
        more = len(rows) - _SHOWN_STRETCHES
        return [
            Paragraph(
                f"{len(self.points)} simulations against ",
                math(self.parameter),
                f", recorded from t = {self.transient:g} to {self.until:g}.",
                tone="conclusion",
            ),
            Table(("from", "to", f"what {name} does", f"range of {name}"), rows[:_SHOWN_STRETCHES]),
            *[Paragraph(f"... and {more} more stretches; --out FILE.png draws them all.", tone="note")]
            * (more > 0),
            *(Paragraph(warning, tone="warning") for warning in self.warnings),
        ]


def sweep(
    model: Model,
    vary: str | Sequence[Any],
    *,
    until: float | str | None = None,
    transient: float | str | None = None,
    rtol: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """`tauzero.sweep` for a model that is loaded."""
    model.require(SUPPORTS, "sweep")
    span = read_span(model, vary, "--vary")
    values = span.values(_POINTS).tolist()
    if len(values) > _MOST_POINTS:
        raise InputError(f"--vary asks for too many points: the limit is {_MOST_POINTS:,}.")
    inside = model.with_parameters({span.name: (span.lower + span.upper) / 2})
    inside.require_history()
    if until is None:
        end = _HORIZONS * max(map(horizon, (inside, model.with_parameters({span.name: span.upper}))))
    else:
        end = read_number(model, until, "--until")
    start = _TRANSIENT * end if transient is None else read_number(model, transient, "--transient")
    if not 0 <= start < end:
        raise InputError(f"--until must be positive and above --transient, not {end:g} and {start:g}.")
    if rtol is not None and not 0 < rtol < 1:
        raise InputError(f"--rtol must lie between 0 and 1, not {rtol:g}.")
    plan = Plan(model, span.name, start, end, rtol or _RTOL)
    finished: dict[int, SweepPoint] = {}
    with Workers(jobs, scheduler) as workers:
        try:
            finished.update(workers.finished(sweep_point, plan, values, progress))
        except (KeyboardInterrupt, ComputationError) as stop:
            if not finished:
                raise
            if isinstance(stop, ComputationError):
                notices.warning(str(stop))
    points = tuple(finished[index] for index in sorted(finished))
    if all(point.error for point in points):
        raise ComputationError(f"every point failed; at {span.name} = {points[0].value:g}: {points[0].error}")
    return Sweep(model, span.name, start, end, points, len(values))


def _behaviour(point: SweepPoint, name: str) -> str:
    if point.error:
        return "failed"
    peaks, swing = np.sort(point.maxima[name]), point.max[name] - point.min[name]
    if point.settled and (len(peaks) < 2 or swing <= AT_REST * abs(point.max[name])):
        return "comes to rest"
    heights = 1 + int((np.diff(peaks) > _SAME_HEIGHT * swing).sum())
    if not point.settled or heights > _MOST_HEIGHTS or 2 * heights > len(peaks):
        return "irregular or unsettled"
    return "repeats one maximum" if heights == 1 else f"repeats {heights} maxima"
