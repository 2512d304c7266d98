"""A finished run that can be read at any time, from a few checkpoints."""

from __future__ import annotations

import numpy as np

from tauzero.core.progress import Progress
from tauzero.simulation.failures import step_cost
from tauzero.simulation.run import Run, Segment

_LEAST_SPACING = 40_000  # steps times components: a few milliseconds of replay
_MAX_CHECKPOINTS = 16
_MAX_CHECKPOINT_BYTES = 2**26  # in all: a model with a huge window keeps fewer


class Replay:
    """The solution of `run` up to `horizon`.

    Steps depend on nothing but the run and its horizon, so going on from a checkpoint repeats them bit for
    bit, even in chaos. The checkpoints are thinned as they come, so memory does not grow with the run.
    """

    def __init__(self, run: Run, horizon: float) -> None:
        run.prepare(horizon)
        self.horizon = horizon
        self._checkpoints = [run.copy()]
        self._spacing = _LEAST_SPACING // step_cost(run.work)

    def record(self, run: Run, until: float, at: np.ndarray, progress: Progress | None) -> Segment:
        """Advance the original `run`, keeping checkpoints."""

        def on_pause(run: Run) -> None:
            self._keep(run)
            if progress:
                progress(run.t / self.horizon)

        segment = run.advance(until, at=at, horizon=self.horizon, on_pause=on_pause)
        if progress:
            progress(until / self.horizon)
        return segment

    def values(self, times: np.ndarray) -> np.ndarray:
        """The states at `times`, which are in any order and at most the horizon: one row for each."""
        order = np.argsort(times)
        ordered = times[order]
        cuts = np.searchsorted(ordered, [checkpoint.t for checkpoint in self._checkpoints[1:]], side="right")
        values = np.empty((len(times), len(self._checkpoints[0].names)))
        for checkpoint, rows in zip(self._checkpoints, np.split(order, cuts), strict=True):
            if len(rows):
                until = max(times[rows[-1]], 0.0)
                run = checkpoint.copy()
                values[rows] = run.advance(until, at=times[rows], extrema=False, horizon=self.horizon).values
        return values

    def segment(self, start: float, end: float, *, maxima: bool = False) -> Segment:
        """The extrema, and on request the local maxima, between two times."""
        run = next(checkpoint for checkpoint in reversed(self._checkpoints) if checkpoint.t <= start).copy()
        run.advance(start, extrema=False, horizon=self.horizon)
        return run.advance(end, maxima=maxima, horizon=self.horizon)

    def _keep(self, run: Run) -> None:
        kept = self._checkpoints
        if run.steps < kept[-1].steps + self._spacing:
            return
        kept.append(run.copy())
        size = sum(checkpoint.work["coefficients"].nbytes for checkpoint in kept)
        if len(kept) > _MAX_CHECKPOINTS or size > _MAX_CHECKPOINT_BYTES:
            del kept[1::2]
            self._spacing = max(self._spacing, run.steps // len(kept))
