"""The linearisation of right sides along a solution that varies in time, and its values on a mesh."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import sympy as sp

from tauzero.bifurcation.floquet.along import Along, Setting
from tauzero.bifurcation.floquet.memory import Window
from tauzero.core.errors import ComputationError
from tauzero.numerics.gauss_mesh import Array
from tauzero.symbolic.atoms import AGE
from tauzero.symbolic.evaluation.floats import numeric_function
from tauzero.symbolic.infection.absence import without
from tauzero.symbolic.linear.variation import Slope, slopes
from tauzero.symbolic.model import System

_NO_DERIVATIVE = (
    "the equations have no finite derivative at the disease-free solution, so there is no linearisation."
)


def slopes_of(
    rows: Sequence[sp.Expr], states: Sequence[sp.Symbol], absent: Collection[sp.Symbol] = ()
) -> list[Slope]:
    """The terms of the derivative of `rows` by `states`, taken where the states `absent` are zero."""
    found = []
    for row, state, lag, factor, kernel in slopes(rows, states):
        kernel = kernel and replace(kernel, density=without(kernel.density, absent))
        slope = Slope(row, state, lag, without(factor, absent), kernel)
        if (term := slope.factor * slope.reading).has(sp.nan, sp.zoo):
            raise ComputationError(_NO_DERIVATIVE)
        if term != 0:
            found.append(slope)
    return found


class Readings(NamedTuple):
    """At time number `owners[i]`, `row` takes `weights[i]` of `column`'s values in element `sources[i]`."""

    row: int
    column: int
    owners: Array
    sources: Array
    weights: Array
    is_positive: bool
    """Whether the coefficient is nowhere negative, or is that of a state's present value in its own rate."""
    is_cut: bool = False


@dataclass(frozen=True, eq=False)
class LinearRows:
    """Linear terms in the states `columns`, whose coefficients are read off a curve of the states `along`."""

    system: System
    slopes: Sequence[Slope]
    columns: Sequence[sp.Symbol]
    along: Sequence[sp.Symbol]

    @cached_property
    def _compiled(self) -> tuple[Along, Callable[..., list[float]], dict[int, tuple[Window, Along]]]:
        system = self.system
        offsets = [slope.lag.xreplace({AGE: sp.S.Zero}) for slope in self.slopes]
        kernels = {
            index: (Window(system, slope.reading), Along(system, self.along, [slope.kernel.density]))
            for index, slope in enumerate(self.slopes)
            if slope.kernel is not None
        }
        factors = Along(system, self.along, [slope.factor for slope in self.slopes])
        return factors, numeric_function(offsets, system.parameters), kernels

    def readings(self, setting: Setting, times: Array, *, are_rates: bool = True) -> Iterator[Readings]:
        """The terms at `times`. Unless they `are_rates`, the rows are the values after a jump."""
        evaluate, offsets, kernels = self._compiled
        factors, lags, mesh = evaluate(setting, times), offsets(*setting.values), setting.mesh
        if not np.isfinite(factors).all():
            raise ComputationError(_NO_DERIVATIVE)
        owners, located = np.arange(len(times)), {}
        for index, (slope, factor, lag) in enumerate(zip(self.slopes, factors, lags, strict=True)):
            place = slope.row, self.columns.index(slope.state)
            if index in kernels:
                window, kernel = kernels[index]
                for rows, ages, rule, is_cut in window.panels(times, mesh, setting.values, setting.reach):
                    density = kernel(setting, times[rows, None], ages)[0] * rule * factor[rows, None]
                    sources, positions = mesh.locate(times[rows, None] - lag - ages)
                    weights = (density[:, None, :] @ mesh.element.basis(positions))[:, 0]
                    middle = sources[:, sources.shape[1] // 2]
                    yield Readings(*place, rows, middle, weights, bool(density.min() >= 0), is_cut)
            elif factor.any():
                if lag not in located:
                    sources, positions = mesh.locate(times - lag)
                    located[lag] = sources, mesh.element.basis(positions)
                sources, basis = located[lag]
                is_positive = bool(factor.min() >= 0) or (are_rates and lag == 0 and place[0] == place[1])
                yield Readings(*place, owners, sources, factor[:, None] * basis, is_positive)
