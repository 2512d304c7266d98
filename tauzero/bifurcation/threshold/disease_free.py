"""The periodic solution that the uninfected states approach when there is no infection.

Newton's method solves the periodic boundary value problem on an adaptive mesh. Unless the equations are
linear, it starts from a simulation and must stay near it, so the solution is the one that attracts the
model's history.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from tauzero.bifurcation.floquet.along import Setting
from tauzero.bifurcation.floquet.clock import Cycle, NotPeriodicError
from tauzero.bifurcation.floquet.monodromy import Operator, dominant_mode, period_map, too_large
from tauzero.bifurcation.threshold.structure import Structure
from tauzero.core.errors import ComputationError
from tauzero.numerics.gauss_mesh import Array, Curve, Mesh, Resolution
from tauzero.symbolic.atoms import TIME, symbol
from tauzero.symbolic.equilibria import find_equilibria
from tauzero.symbolic.equilibria.naming import DISEASE_FREE
from tauzero.symbolic.model import Model
from tauzero.symbolic.model.past import numbers, start_of

MAX_REFINEMENTS = 40

_NEUTRAL = 1e-7  # a multiplier this near 1 belongs to a conserved total
_ROUNDING = 1e-13  # of the largest state: what one state may pick up from the others
_CONVERGED = 1e-7  # relative Newton step; the error after it is about its square
_NEWTON_STEPS = 12
_NEAR = 0.1  # relative distance from the simulation within which a solution is the one that it approaches
_TRANSIENTS = (20, 100, 1_000, 10_000, 100_000)  # periods
_PATIENCE, _RESTLESS = 1_000, 1e-2  # a solution that still changes this much in a period will not settle
_SEED = 1e-3  # of the largest state: the start of a state that the history leaves at 0


@dataclass(frozen=True, eq=False)
class PeriodicSolution:
    """A disease-free periodic solution. Call it with times to get one row of states for each."""

    states: tuple[str, ...]
    curve: Curve
    multiplier: float | None
    """The largest modulus of a Floquet multiplier of the uninfected equations; None if too costly."""
    conserved: int
    """How many totals are conserved. They are taken from the history."""

    @property
    def period(self) -> float:
        return self.curve.mesh.period

    def __call__(self, times: ArrayLike) -> Array:
        return self.curve(np.asarray(times, float))

    def bounds(self) -> dict[str, tuple[float, float, float]]:
        """The minimum, the maximum and the mean of each state."""
        table = np.column_stack([*self.curve.extremes(), self.curve.mean()])
        table[np.abs(table) <= _ROUNDING * np.abs(table).max(initial=0)] = 0
        return {name: tuple(row) for name, row in zip(self.states, table.tolist(), strict=True)}


@np.errstate(all="ignore")
def attracting_solution(model: Model, structure: Structure, resolution: Resolution) -> PeriodicSolution:
    """The solution for the uninfected states of `structure`; NotPeriodicError if none attracts."""
    cycle = structure.cycle(model)
    mesh = structure.clock.mesh(model, cycle, resolution)
    names = tuple(state.name for state in structure.healthy.states)
    if not names:
        return PeriodicSolution((), Curve(mesh, np.zeros((*mesh.times.shape, 0))), 0.0, 0)
    start = _history(model, names)
    found = _Problem(model, structure, cycle, start).solve(mesh)
    if found is None and not start.all():
        seeded = np.where(start == 0, _SEED * (np.abs(start).max() or 1), start)
        found = _Problem(model, structure, cycle, seeded).solve(mesh)
    if found is not None and found.conserved and (shared := _with_totals(model, names)) is not None:
        found = _Problem(model, structure, cycle, shared).solve(mesh)
    if found is None:
        raise NotPeriodicError(
            f"without infection, the states {', '.join(names)} do not settle on a solution of period "
            f"{cycle.period:.6g}."
        )
    return found


def starting_state(model: Model) -> dict[str, float]:
    """A state without infection, with the totals of the model's history."""
    names = tuple(state.name for state in model.system.uninfected)
    shared = _with_totals(model, names)
    values = _history(model, names) if shared is None else shared
    return dict.fromkeys(model.states, 0.0) | dict(zip(names, values.tolist(), strict=True))


def _history(model: Model, names: tuple[str, ...]) -> Array:
    """The states at time 0; 1 where the model does not say."""
    start = start_of(model.system)
    values = numbers(model, [start.get(symbol(name), sp.S.One) for name in names])
    return np.where(np.isfinite(values), values, 1.0)


def _with_totals(model: Model, names: tuple[str, ...]) -> Array | None:
    """Where a total is conserved, the infected of the history count towards it, as at an equilibrium."""
    system = model.system
    freeze = partial(system.substituted, {TIME: sp.S.Zero}, pulses=(), general=None)
    frozen = system.cached("frozen in time", freeze)
    if any(rate.has(sp.nan, sp.zoo) for rate in frozen.rates):
        return None
    equilibrium = find_equilibria(replace(model, system=frozen)).named(DISEASE_FREE)
    if equilibrium is None or not equilibrium.structural_zeros:
        return None
    return np.array([equilibrium.state[name] for name in names])


@dataclass(frozen=True)
class _Problem:
    model: Model
    structure: Structure
    cycle: Cycle
    start: Array

    def solve(self, mesh: Mesh) -> PeriodicSolution | None:
        system = self.structure.healthy_system
        if self.structure.is_linear:
            found = self._from(Curve(mesh, np.broadcast_to(self.start, (*mesh.times.shape, len(self.start)))))
            # Totals that are partly in transit are kept exactly only by a guess that solves the equations.
            if found is None or not (found.conserved and (system.lags or system.memories)):
                return found
        for guess in self._simulated(mesh):
            found = self._from(guess)
            if found is not None:
                distance = np.abs(found(mesh.times) - guess.values).max(axis=(0, 1))
                if (distance <= _NEAR * np.maximum(self._sizes(guess), _SEED * np.abs(self.start))).all():
                    return found
        return None

    def _simulated(self, mesh: Mesh) -> Iterator[Curve]:
        """One period after longer and longer transients."""
        from tauzero.simulation import Run, SimulationError

        run = Run(replace(self.model, system=self.structure.healthy_system), history=self.start.tolist())
        for periods in _TRANSIENTS:
            turns = 1 + int(periods * self.cycle.shortest / mesh.period) + round(run.t / mesh.period)
            begin = turns * mesh.period
            try:
                before = run.advance(begin, extrema=False).final
                segment = run.advance(begin + mesh.period, at=begin + mesh.times.ravel(), extrema=False)
            except SimulationError:
                return
            curve = Curve(mesh, segment.values.reshape(*mesh.times.shape, -1))
            yield curve
            change = np.abs(segment.final - before) / self._sizes(curve)
            if periods >= _PATIENCE and change.max() > _RESTLESS:
                return

    def _sizes(self, curve: Curve) -> Array:
        """The size of each state, but no less than can be resolved beside the largest."""
        sizes = np.abs(curve.values).max(axis=(0, 1))
        largest = max(sizes.max(), _SEED * np.abs(self.start).max()) or 1.0
        return sizes + largest * _ROUNDING / min(curve.mesh.resolution.tolerance, _CONVERGED)

    def _from(self, curve: Curve) -> PeriodicSolution | None:
        """The solution that Newton's method finds from `curve`, unless it repels."""
        for _ in range(MAX_REFINEMENTS):
            if (solved := self._newton(curve)) is None:
                return None
            curve, operator, conserved = solved
            errors = (curve.mesh.element.tails(curve.values) / self._sizes(curve)).max(axis=1)
            if (finer := curve.mesh.refined(errors)) is None:
                multiplier = _multiplier(operator)
                if multiplier is not None and multiplier > 1 + curve.mesh.resolution.tolerance:
                    return None
                names = tuple(state.name for state in self.structure.healthy.states)
                return PeriodicSolution(names, curve, multiplier, conserved)
            curve = Curve(finer, curve(finer.times))
        raise too_large(curve.mesh)

    def _newton(self, curve: Curve) -> tuple[Curve, Operator, int] | None:
        healthy, values = self.structure.healthy, np.array(self.model.floats)
        for _ in range(_NEWTON_STEPS):
            setting = Setting(curve.mesh, curve, values, self.cycle)
            residual = healthy.residual(setting)
            if not np.isfinite(residual).all():
                return None
            operator, units = healthy.operator(setting).balanced()
            mapping = period_map(operator.folded(), residual / np.resize(units, residual.shape[1]))
            matrix, size = mapping.matrix()[0], (self._sizes(curve) / units).max()
            if not np.isfinite(matrix).all():
                return None
            past, conserved, drift = _fixed_point(matrix[:, :-1], matrix[:, -1])
            step = mapping.solution(np.append(past, 1)) * units
            curve = Curve(curve.mesh, curve.values + step)
            if self.structure.is_linear or (np.abs(step) <= _CONVERGED * self._sizes(curve)).all():
                is_periodic = drift / size <= curve.mesh.resolution.tolerance
                return (curve, operator, conserved) if is_periodic else None
        return None


def _fixed_point(matrix: Array, shift: Array) -> tuple[Array, int, float]:
    """The x = matrix x + shift that changes no conserved total, the number of totals, and their drift."""
    from scipy.linalg import matrix_balance

    matrix, (scales, _) = matrix_balance(matrix, permute=False, separate=True)
    shift, gap = shift / scales, np.eye(len(matrix)) - matrix
    conserved = int(np.sum(np.abs(np.linalg.eigvals(gap)) < _NEUTRAL))
    if not conserved:
        return scales * np.linalg.solve(gap, shift), 0, 0.0
    left, _, right = np.linalg.svd(gap)
    totals, family = left[:, -conserved:].T, right[-conserved:].T
    bordered = np.block([[gap, family], [totals, np.zeros((conserved, conserved))]])
    solution = np.linalg.lstsq(bordered, np.append(shift, np.zeros(conserved)), rcond=None)[0]
    drift = np.abs(scales * (family @ solution[-conserved:])).max()
    return scales * solution[:-conserved], conserved, float(drift)


def _multiplier(operator: Operator) -> float | None:
    try:
        return float(np.exp(dominant_mode(operator).exponent.real * operator.mesh.period))
    except ComputationError:
        return None
