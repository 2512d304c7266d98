"""Some of a model's equations with their pulses, linearised and put on a mesh."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache, cached_property

import numpy as np
import sympy as sp

from tauzero.bifurcation.floquet.along import Along, Setting
from tauzero.bifurcation.floquet.clock import Trains
from tauzero.bifurcation.floquet.monodromy import Operator, assemble
from tauzero.bifurcation.floquet.slopes import LinearRows, Readings, slopes_of
from tauzero.numerics.gauss_mesh import SAME_TIME, Array
from tauzero.symbolic.atoms import Lag
from tauzero.symbolic.infection.absence import without
from tauzero.symbolic.model import Pulse, System


class Subsystem:
    """The equations of `states` without infection, along a curve whose components are the states `along`."""

    def __init__(
        self,
        system: System,
        states: Sequence[sp.Symbol],
        along: Sequence[sp.Symbol],
        pulses: Sequence[Pulse],
        new: Sequence[sp.Expr] | None = None,
    ) -> None:
        self.system, self.states, self.along, self.pulses = system, states, along, pulses
        self.rates = [system.rate_of[state] for state in states]
        self.flows = self._linear(self.rates)
        self.new = None if new is None else self._linear(new)
        self._linear_jumps = cache(lambda trains: self._linear(self._after(trains)))
        self._jumps = cache(lambda trains: self._along(self._after(trains)))

    def _linear(self, rows: Sequence[sp.Expr]) -> LinearRows:
        slopes = slopes_of(rows, self.states, self.system.infected)
        return LinearRows(self.system, slopes, self.states, self.along)

    def _along(self, rows: Sequence[sp.Expr]) -> Along:
        return Along(self.system, self.along, [without(row, self.system.infected) for row in rows])

    def _after(self, trains: Trains) -> list[sp.Expr]:
        """The states after these pulses, in the values before them."""
        values: dict[sp.Expr, sp.Expr] = {}
        for train in trains:
            values |= {
                state: update.xreplace({**values, **{lag: lag for lag in update.atoms(Lag)}})
                for state, update in self.pulses[train].updates.items()
            }
        return [values.get(state, state) for state in self.states]

    def _starts(self, setting: Setting) -> Iterator[tuple[Trains, Array]]:
        """The elements, grouped by the pulses that they start with."""
        mesh = setting.mesh
        plain = np.ones(len(mesh), bool)
        for trains, times in setting.cycle.pulses.items():
            elements = np.searchsorted(mesh.edges, np.array(times) - 2 * SAME_TIME * mesh.period)
            plain[elements] = False
            yield trains, elements
        yield (), np.flatnonzero(plain)

    def operator(self, setting: Setting) -> Operator:
        """The linearisation along the curve."""
        mesh = setting.mesh
        jumps: list[Readings] = []
        for trains, elements in self._starts(setting):
            readings = self._linear_jumps(trains).readings(setting, mesh.edges[elements], are_rates=False)
            jumps += [part._replace(owners=elements[part.owners]) for part in readings]
        times = mesh.times.ravel()
        new = None if self.new is None else self.new.readings(setting, times)
        return assemble(mesh, len(self.states), self.flows.readings(setting, times), jumps, new)

    @cached_property
    def _rates(self) -> Along:
        return self._along(self.rates)

    def residual(self, setting: Setting) -> Array:
        """By how much the curve of these states misses their equations, one row for each element."""
        mesh, values = setting.mesh, setting.curve.values
        starts = np.empty((len(mesh), len(self.states)))
        for trains, elements in self._starts(setting):
            starts[elements] = self._jumps(trains)(setting, mesh.edges[elements]).T
        rates = self._rates(setting, mesh.times.ravel()).T.reshape(values.shape)
        # A constant is taken out first: it solves the left side exactly, and would only add rounding error.
        level = values[:, :1]
        drive = mesh.element.inflow[:, None] * (starts[:, None] - level) + mesh.widths[:, None, None] * rates
        return (drive - mesh.element.stiffness @ (values - level)).reshape(len(mesh), -1)
