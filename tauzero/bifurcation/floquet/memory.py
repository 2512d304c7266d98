"""Quadrature for a distributed delay along a piecewise polynomial.

The ages are cut into panels that resolve the kernel. For each time the panels are cut again wherever the past
crosses an edge of the mesh, so that Gauss's rule always meets a smooth integrand.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import sympy as sp

from tauzero.bifurcation.floquet.clock import NotPeriodicError
from tauzero.bifurcation.floquet.switches import sign_changes, switching_functions
from tauzero.core.errors import ComputationError
from tauzero.numerics.gauss_mesh import Array, Mesh
from tauzero.symbolic.algebra.kernels import Kernel, separated
from tauzero.symbolic.atoms import AGE, TIME, Lag, Memory, undelayed
from tauzero.symbolic.evaluation.floats import numeric_function
from tauzero.symbolic.evaluation.integrals import narrow_features
from tauzero.symbolic.model import System

_TYPICAL = sp.Rational(37, 100)  # stands for a state or a wave where only the kernel's shape is wanted
_NEGLIGIBLE = 1e-3  # of the tolerance: the share of a kernel's mass that may be left out or misjudged
_FLANK = 1e-3  # the share of a kernel's mass on either side of its bulk, which gets panels of its own
_SURVEY = np.union1d(np.geomspace(1e-18, 1, 1_500), np.linspace(0, 1, 500)[1:])  # fractions of the window
_FAR = 1e7  # periods; an infinite kernel is surveyed this far
_PEAK_SAMPLES = 17  # between two edges of a narrow feature
_BISECTIONS = 200  # enough for an integrable singularity such as s^(-0.8)
_TAIL_PANELS = 8
_CHUNK = 200_000  # quadrature points held at once
_MAX_POINTS = 2e7


class Panels(NamedTuple):
    """Gauss rules, one to a row. Row i belongs to the integral at time number `owners[i]`."""

    owners: Array
    ages: Array
    weights: Array
    is_cut: bool
    """Whether the kernel goes on beyond the last panel."""


class Window:
    """The ages over which one `Memory` is integrated."""

    def __init__(self, system: System, memory: Memory) -> None:
        densities = _densities(memory.integrand, frozenset(system.states))
        shape = sp.Add(*(sp.Abs(density, evaluate=False) for density in densities))
        offsets = {lag.lag - AGE for lag in memory.integrand.atoms(Lag) if lag.lag.has(AGE)} or {sp.S.Zero}
        arguments = [AGE, *system.parameters]
        self._parameters = system.parameters
        self._kernels = [Kernel(density, memory.lower, memory.upper) for density in densities]
        self._shape = numeric_function([shape], arguments)
        self._switches = [
            numeric_function([s], arguments) for s in switching_functions([shape]) if s.has(AGE)
        ]
        self._numbers = numeric_function([*memory.args[1:], *sp.ordered(offsets)], system.parameters)

    def panels(self, times: Array, mesh: Mesh, values: Array, reach: float) -> Iterator[Panels]:
        """Rules for the integrals at `times`, which go `reach` times as far as the kernel seems to matter."""
        lower, upper, *offsets = map(float, self._numbers(*values))
        if not lower < upper:
            return
        marks = self._marks(lower, upper, mesh, values)
        end = min(upper, lower + reach * (marks[-1] - lower))
        marks = np.union1d(marks, np.linspace(marks[-1], end, _TAIL_PANELS + 1))
        turns = int((marks[-1] - marks[0]) / mesh.period) + 2
        crossed = int(np.searchsorted(mesh.edges, marks[-1] - marks[0])) if turns == 2 else turns * len(mesh)
        each = (len(marks) + len(offsets) * crossed) * mesh.resolution.order
        if each * len(times) > _MAX_POINTS:
            raise NotPeriodicError(
                f"a kernel reaches back {marks[-1]:.3g}, too far for a period of {mesh.period:.6g}."
            )
        step = max(1, _CHUNK // each)
        for start in range(0, len(times), step):
            now = times[start : start + step]
            cuts = [_crossings(now - offset, marks, mesh) for offset in offsets]
            ends = np.sort(np.hstack([np.broadcast_to(marks, (len(now), len(marks))), *cuts]), axis=1)
            owners, column = np.nonzero(np.diff(ends, axis=1) > 0)
            left, width = ends[owners, column, None], np.diff(ends, axis=1)[owners, column, None]
            ages, weights = left + width * mesh.element.nodes, width * mesh.element.weights
            yield Panels(start + owners, ages, weights, not math.isclose(end, upper))

    def _marks(self, lower: float, upper: float, mesh: Mesh, values: Array) -> Array:
        """The ends of panels on which the kernel is nearly a polynomial. A negligible tail is cut."""

        def shape(ages: Array) -> Array:
            return np.nan_to_num(self._shape(ages, *values)[0] + 0 * ages, posinf=0)

        known = dict(zip(self._parameters, values, strict=True))
        peaks = np.unique([age for kernel in self._kernels for age in narrow_features(kernel, known)])
        if 2 * np.isfinite(self._shape(peaks, *values)[0] + 0 * peaks).sum() < len(peaks):
            raise ComputationError(
                f"a kernel overflows near the age {np.median(peaks):.3g}. Write it as one exp(...) of a sum."
            )
        survey = np.union1d(
            lower + min(upper - lower, _FAR * mesh.period) * _SURVEY,
            np.linspace(peaks[:-1], peaks[1:], _PEAK_SAMPLES),
        )
        masses = shape(survey) * np.gradient(survey)
        remaining = np.cumsum(masses[::-1])[::-1]
        allowed = _NEGLIGIBLE * mesh.resolution.tolerance * remaining[0]
        levels = [(1 - _FLANK) * remaining[0], _FLANK * remaining[0], allowed]
        *bulk, last = survey[
            np.minimum(np.searchsorted(-remaining, np.negative(levels), "right"), len(survey) - 1)
        ]
        jumps = [sign_changes(switch, values, survey) for switch in self._switches]
        narrow = bulk if bulk[1] - bulk[0] < (last - lower) / 4 else []
        marks = np.unique(np.clip(np.concatenate([[lower, last], narrow, peaks, *jumps]), lower, last))
        for _ in range(_BISECTIONS):
            widths = np.diff(marks)
            tails = mesh.element.tails(shape(marks[:-1, None] + widths[:, None] * mesh.element.nodes))
            rough = tails * widths > allowed
            finer = np.union1d(marks, (marks[:-1] + widths / 2)[rough])
            if len(finer) == len(marks):
                break
            marks = finer
        return marks


def _crossings(times: Array, marks: Array, mesh: Mesh) -> Array:
    """For each time, the ages within the marks at which the past is at an edge; padded with the end marks."""
    oldest, newest = mesh.locate(times - marks[-1])[0], mesh.locate(times - marks[0])[0]
    turns, index = np.divmod(oldest[:, None] + 1 + np.arange((newest - oldest).max()), len(mesh))
    return np.clip(times[:, None] - (turns * mesh.period + mesh.edges[index]), marks[0], marks[-1])


def _densities(integrand: sp.Expr, states: frozenset[sp.Symbol]) -> list[sp.Expr]:
    """The parts of the integrand as functions of the age alone."""
    timed = integrand.atoms(sp.Heaviside, sp.Piecewise, sp.sin, sp.cos, sp.tan)
    steady = undelayed(integrand).xreplace({part: _TYPICAL for part in (*timed, TIME) if part.has(TIME)})
    densities = [d.xreplace(dict.fromkeys(states, _TYPICAL)) for _, d in separated(steady, states)]
    # A sharp Gamma kernel overflows without its constants.
    aged = [d if d.has(sp.gamma) else d.as_independent(AGE, as_Add=False)[1] for d in densities]
    return list(dict.fromkeys(aged))
