"""One solution, followed over windows of doubling length until its fate is clear.

A fate is claimed only where it cannot be a transient: near an equilibrium that the linearisation says is
stable, or with every state steady or vanishing, and the linearisation agreeing that what vanishes cannot come
back.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import sympy as sp

from tauzero.core.errors import ComputationError, InputError
from tauzero.symbolic.atoms import edge_of
from tauzero.symbolic.model import System
from tauzero.symbolic.model.equilibrium import Equilibrium
from tauzero.theorems.evidence.histories import Ramp
from tauzero.theorems.evidence.point_analysis import PointAnalysis
from tauzero.theorems.solutions import forcing, trends
from tauzero.theorems.solutions.stage_errors import StageErrors

if TYPE_CHECKING:
    from tauzero.simulation import Run

_GOLDEN = (math.sqrt(5) - 1) / 2  # its multiples fall evenly in any period
_FIRST_TIME = 1e-3  # where the model has no delay or period to start from
_RESOLVED_STEPS = 40  # a window with fewer steps before it says nothing about the long run
_MAX_WINDOWS = 70
_NEAR = 0.05  # relative distance within which an equilibrium's linearisation is consulted
_UNSEEN = 1e-12  # of its scale: a state this small moves no other by more than the tolerance
_CONSTANT = 1e-3  # relative swing below which a solution looks like an equilibrium


@dataclass(frozen=True)
class Accuracy:
    """How hard a solution is looked at. Sizes are relative to a state's scale."""

    rtol: float
    steps: int
    """After which no new window is begun."""
    points: int
    """Sampled in each window."""
    arrived: float
    """The distance at which a stable equilibrium has been reached."""
    vanished: float
    escaped: float
    careful: bool = False
    is_rough: bool = False
    """Whether a claim may be taken to hold before the solution has settled."""

    @property
    def noise(self) -> float:
        """The global error, as far as it shows in the extremes of a window."""
        return max(20 * self.rtol, 1e-8)


@dataclass(frozen=True)
class Window:
    """`values` at the times `t`, and each state's exact extremes."""

    t: np.ndarray
    values: np.ndarray
    low: np.ndarray
    high: np.ndarray
    end: float


@dataclass(frozen=True)
class Fate:
    """What is known after some windows. `late` are those of doubling length."""

    windows: tuple[Window, ...]
    late: tuple[Window, ...]
    kind: Literal["open", "steady", "rest", "escaped"] = "open"
    equilibrium: Equilibrium | None = None
    """Where it has come to rest."""
    vanishing: tuple[int, ...] = ()
    """The states that tend to 0, once it is steady or at rest."""
    remark: str = ""

    @property
    def time(self) -> float:
        return self.windows[-1].end

    @property
    def is_settled(self) -> bool:
        return self.kind in ("steady", "rest")

    @property
    def is_final(self) -> bool:
        return self.kind in ("rest", "escaped")


class _OutOfSteps(Exception):
    pass


def _stopping(system: System) -> list[int]:
    """The nonnegative states whose own rate jumps at 0. They may stop there, a rounding error too far."""

    def stops(state: sp.Symbol, rate: sp.Expr) -> bool:
        switches = rate.atoms(sp.Rel, sp.Heaviside, sp.sign)
        return any(edge_of(switch).xreplace({state: sp.S.Zero}) == 0 for switch in switches)

    def build() -> list[int]:
        rows = enumerate(system.rate_of.items())
        return [row for row, (state, rate) in rows if state in system.nonnegative and stops(state, rate)]

    return system.cached("states that stop at 0", build)


class Solution:
    """Iterating gives the fate after each window. The run goes only as far as anyone has asked."""

    def __init__(self, analysis: PointAnalysis, history: Ramp | None, accuracy: Accuracy) -> None:
        from tauzero.simulation import Run, SampledHistory

        self.analysis, self.accuracy = analysis, accuracy
        self._history: Any = None if history is None else SampledHistory(history.times, history.values)
        self._run = Run(analysis.model, history=self._history, rtol=accuracy.rtol)
        self.initial = self._run.state
        self.trouble = ""
        """Why the run ended early."""
        self.stages = StageErrors(analysis.model, self.initial, accuracy.noise)
        self._fates: list[Fate] = []
        self._ahead = self._follow()

    def __iter__(self) -> Iterator[Fate]:
        index = 0
        while True:
            if index == len(self._fates):
                fate = next(self._ahead, None)
                if fate is None:
                    return
                self._fates.append(fate)
            yield self._fates[index]
            index += 1

    def _follow(self) -> Iterator[Fate]:
        from tauzero.simulation import SimulationError

        run, analysis = self._run, self.analysis
        period = analysis.period
        end = period * math.ceil(max(analysis.reach / period, 1)) if period else analysis.reach or _FIRST_TIME
        fate = Fate((), ())
        while not fate.is_final and run.steps < self.accuracy.steps and len(fate.windows) < _MAX_WINDOWS:
            is_late = bool(fate.late) or run.steps >= _RESOLVED_STEPS or len(fate.windows) > 12
            end = run.t * (2 if is_late else 3) or end
            try:
                window = self._window(end)
            except _OutOfSteps:
                return
            except SimulationError as error:
                self.trouble = str(error).partition(". ")[0].rstrip(".")
                last = Window(np.array([run.t]), run.state[None], run.state, run.state, run.t)
                kind: Any = "escaped" if error.cause == "blow-up" else "open"
                yield Fate((*fate.windows, last), fate.late, kind, remark=self.trouble)
                return
            for row in (row for row in _stopping(analysis.model.system) if window.low[row] < 0):
                name = analysis.model.states[row]
                self.trouble = f"{name} reaches a switch at 0, past which it cannot be told from rounding"
                return
            fate = Fate((*fate.windows, window), (*fate.late, window)[: (len(fate.late) + 1) * is_late])
            yield (fate := self._judged(fate))
            if fate.kind == "open" and len(fate.late) > 4 and (lost := self._lost(fate)):
                self.trouble = f"{lost} falls below 1e-300, from where it cannot be followed"
                return

    def _lost(self, fate: Fate) -> str:
        """A state that underflowed some windows ago, if the others have since stopped changing."""
        first, last = fate.late[-4], fate.late[-1]
        rows = np.flatnonzero((first.high == 0) & np.isfinite(self._run.underflow))
        is_still = np.allclose([first.low, first.high], [last.low, last.high], rtol=_CONSTANT, atol=0)
        return self.analysis.model.states[rows[0]] if len(rows) and is_still else ""

    def _window(self, end: float) -> Window:
        run, count, period = self._run, self.accuracy.points, self.analysis.period
        start, spread = run.t, np.arange(count) * _GOLDEN % 1
        if period:  # the same phases in every window, among them just after and just before a pulse
            cycles = np.floor(spread * round((end - start) / period))
            offsets = period * (cycles + np.linspace(1e-7, 1 - 1e-7, count))
        else:
            offsets = (end - start) * spread
        times = np.minimum(start + np.sort(offsets), end)
        segment = run.advance(end, at=times, on_pause=self._check_budget)
        cleared = self.stages.cleared(start, end, segment.values, segment.minimum, segment.maximum)
        return Window(times, *cleared, end)

    def _check_budget(self, run: Run) -> None:
        if run.steps > 2 * self.accuracy.steps:
            raise _OutOfSteps

    def _judged(self, fate: Fate) -> Fate:
        if len(fate.late) < 2:
            return fate
        analysis = self.analysis
        is_aperiodic = analysis.model.system.varies_in_time and not analysis.period
        if is_aperiodic and not forcing.has_settled(analysis.model, fate.late[-2].end, fate.time):
            return fate
        try:
            return self._escaped(fate) or self._at_rest(fate) or self._steady(fate) or fate
        except (ComputationError, InputError):  # without the linearisation, the fate stays open
            return fate

    def _escaped(self, fate: Fate) -> Fate | None:
        sizes = np.array([np.maximum(-window.low, window.high) for window in fate.late[-3:]])
        bound = self.accuracy.escaped * max(self.analysis.scales.max(), np.abs(self.initial).max())
        for row in np.flatnonzero((sizes[-1] > bound) & (sizes[1:] > 1.3 * sizes[:-1]).all(axis=0)):
            state = self.analysis.model.states[row]
            remark = f"|{state}| has grown to {sizes[-1, row]:.3g} by t = {fate.time:.4g}"
            return replace(fate, kind="escaped", remark=remark)
        return None

    def distance(self, window: Window, point: Any) -> float:
        """The greatest relative distance from `point` within `window`."""
        point = np.asarray(point)
        scales = np.where(point == 0, self.analysis.scales, np.abs(point))
        return float((np.maximum(window.high - point, point - window.low) / scales).max())

    def _nearest(self, window: Window) -> tuple[float, Equilibrium | None]:
        analysis = self.analysis
        isolated = [e for e in analysis.rest_points if not e.structural_zeros or analysis.equilibria.complete]
        pairs = [(self.distance(window, found.point), found) for found in isolated]
        return min(pairs, key=lambda pair: pair[0], default=(math.inf, None))

    def _at_rest(self, fate: Fate) -> Fate | None:
        distance, nearest = self._nearest(fate.late[-1])
        if nearest is None or distance > self.accuracy.arrived:
            return None
        others = [
            self.distance(fate.late[-1], e.point) for e in self.analysis.rest_points if e is not nearest
        ]
        if any(other < 100 * distance for other in others) or self.analysis.growth(nearest).sign >= 0:
            return None
        zeros = tuple(row for row, value in enumerate(nearest.point) if value == 0)
        remark = f"the solution has come to rest at {nearest.name} by t = {fate.time:.4g}"
        return replace(fate, kind="rest", equilibrium=nearest, vanishing=zeros, remark=remark)

    def _steady(self, fate: Fate) -> Fate | None:
        if len(fate.late) < 3:
            return None
        lows, highs = (
            np.array([getattr(w, side) for w in fate.late[-5:]]).T.tolist() for side in ("low", "high")
        )
        vanishing = []
        for row, (low, high) in enumerate(zip(lows, highs, strict=True)):
            sizes = [max(-a, b) for a, b in zip(low, high, strict=True)]
            if trends.vanishes(sizes, self.accuracy.vanished * self.analysis.scales[row]):
                vanishing.append(row)
            elif not all(
                bound and bound.is_steady
                for bound in (self.limit(low, sizes[-1]), self.limit(high, sizes[-1]))
            ):
                return None
        if not self._is_plausible(fate, vanishing):
            return None
        return replace(fate, kind="steady", vanishing=tuple(vanishing))

    def limit(self, values: list[float], size: float) -> trends.Limit | None:
        """Where the extremes of successive windows tend; those of one sign are compared by their ratios."""
        noise = self.accuracy.noise
        if min(values[-5:]) > 0:
            return trends.positive_limit(values, noise)
        return trends.limit(values, noise, size) if values[-1] or not any(values[-3:]) else None

    def _is_plausible(self, fate: Fate, vanishing: list[int]) -> bool:
        """Whether the linearisation agrees that what looks steady is so."""
        analysis, window = self.analysis, fate.late[-1]
        distance, nearest = self._nearest(window)
        is_constant = bool(
            (
                window.high - window.low
                <= _CONSTANT
                * np.maximum(
                    analysis.scales * np.isin(range(len(analysis.scales)), vanishing), np.abs(window.high)
                )
            ).all()
        )
        # At a threshold a state that is already small falls too slowly to be seen, and only looks steady.
        lingering = [row for row in range(len(analysis.scales)) if row not in vanishing]
        if any(
            0 < window.high[row] < _UNSEEN * analysis.scales[row] for row in lingering if window.low[row] > 0
        ):
            return False
        if nearest is not None and distance < _NEAR and (vanishing or is_constant):
            return analysis.growth(nearest).sign <= 0 and all(nearest.point[row] for row in lingering)
        if is_constant and analysis.model.is_autonomous and analysis.equilibria.complete:
            return False  # a bottleneck, left by an equilibrium that has gone
        has_underflowed = any(window.high[row] == 0 for row in vanishing)
        return not (vanishing and (has_underflowed or self.accuracy.careful)) or self._stays_absent(
            fate, vanishing
        )

    def _stays_absent(self, fate: Fate, vanishing: list[int]) -> bool:
        analysis = self.analysis
        names = tuple(analysis.model.states[row] for row in vanishing)
        infected = {state.name for state in analysis.model.system.infected}
        if analysis.period and infected and infected <= set(names) and len(names) < len(analysis.scales):
            return analysis.invasion().sign < 0
        key = ("stays absent", id(self), names)
        return (
            analysis.remembered(
                key, lambda: analysis.simulated_growth(self._history, names, fate.time / 2)
            ).sign
            < 0
        )
