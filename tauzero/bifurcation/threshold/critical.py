"""The values of one parameter at which R0 = 1."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise

import numpy as np
import sympy as sp

from tauzero.bifurcation.floquet.clock import NotPeriodicError
from tauzero.bifurcation.threshold.invasion import basic_reproduction_number
from tauzero.bifurcation.threshold.simulated import simulated_growth
from tauzero.core.errors import ComputationError, InputError, TauzeroError
from tauzero.core.progress import Progress
from tauzero.numerics.gauss_mesh import FINE, FINER, QUICK, Resolution
from tauzero.symbolic.atoms import symbol
from tauzero.symbolic.model import Model

_SAMPLES, _SIMULATED_SAMPLES = 33, 9
_DECADES = 100.0  # a positive bracket with a larger ratio is sampled by logarithm as well
_WIDENINGS = (4, 64, 1_024)  # factors either way from the model's value, where no bracket is given
_EDGE_STEPS = 12  # halvings towards a value at which R0 is not defined
_ROOT_TOLERANCE, _SIMULATED_TOLERANCE = 1e-13, 1e-6  # relative
_TURN_TOLERANCE = 1e-4  # of the gap between samples; a turn only has to show on which side of 1 it lies
_AT_ONE = 1e-12  # R0 this near 1 at a sample is a root
_JUMP = 1e-6  # R0 this far from 1 at a change of sign has jumped


@dataclass(frozen=True)
class Critical:
    name: str
    between: tuple[float, float]
    values: tuple[float, ...]
    """In increasing order."""
    errors: tuple[float, ...]
    rising: tuple[bool, ...]
    """Whether the infection invades above the value, rather than below it."""
    samples: tuple[tuple[float, float], ...]
    """The parameter and R0 there; the simulated growth rate instead, where `simulated`."""
    simulated: bool
    warnings: tuple[str, ...]


def critical_values(
    model: Model,
    name: str,
    between: tuple[float, float] | None = None,
    until: float | None = None,
    progress: Progress | None = None,
) -> Critical:
    """Every change of sign of R0 - 1 that a scan of the bracket shows, located by Brent's method.

    Each turning point of the scan is examined too. If R0 does not exist because the model is not periodic,
    the simulated growth rate takes its place. InputError is raised if there is no change of sign.
    """
    for bracket in [between] if between else _brackets(model, name):
        scan = _Scan(model, name, bracket)
        if not scan.sample(progress):
            scan = _Scan(model, name, bracket, simulated=True, until=until)
            scan.sample(progress)
        if (found := scan.result()).values:
            return found
    raise InputError(scan.no_root())


def _brackets(model: Model, name: str) -> Iterator[tuple[float, float]]:
    """The model's `range:` line, or else widening brackets about its value. A fraction stays below 1."""
    system, parameter = model.system, symbol(name)
    if name in system.ranges:
        lower, upper = (float(end.xreplace(model.values)) for end in system.ranges[name])
        yield lower, upper
        return
    value = float(model.values.get(parameter, 0))
    sums = sp.Tuple(*system.dynamics).atoms(sp.Add)
    if 0 <= value <= 1 and any({sign, -sign * parameter} <= set(s.args) for s in sums for sign in (1, -1)):
        yield 0.0, 1.0
        return
    for factor in _WIDENINGS:
        lower, upper = sorted((value / factor, value * factor)) if value else (0.0, factor / _WIDENINGS[0])
        yield lower, upper


@dataclass
class _Scan:
    """R0 - 1, or the simulated growth rate, over a bracket."""

    model: Model
    name: str
    between: tuple[float, float]
    simulated: bool = False
    until: float | None = None
    _margins: dict[float, float] = field(default_factory=dict)
    _failures: dict[float, TauzeroError] = field(default_factory=dict)
    _jumps: list[float] = field(default_factory=list)

    def _margin(self, value: float, resolution: Resolution) -> float:
        model = self.model.with_parameters({self.name: value})
        if self.simulated:
            return simulated_growth(model, self.until).rate
        return basic_reproduction_number(model, resolution) - 1

    def _record(self, value: float) -> float:
        try:
            self._margins[value] = self._margin(value, QUICK)
        except (InputError, ComputationError) as error:
            self._failures[value] = error
        return self._margins.get(value, math.nan)

    def sample(self, progress: Progress | None) -> bool:
        """Scan the bracket. False if the model is not periodic in most of it."""
        lower, upper = self.between
        count = _SIMULATED_SAMPLES if self.simulated else _SAMPLES
        grid = np.linspace(lower, upper, count)
        if lower > 0 and upper > _DECADES * lower:
            grid = np.union1d(grid[::2], np.geomspace(lower, upper, count))
        for done, value in enumerate(grid.tolist()):
            self._record(value)
            if progress:
                progress(done / len(grid))
        if 4 * sum(isinstance(error, NotPeriodicError) for error in self._failures.values()) > len(grid):
            return False
        if not self._margins:
            raise self._failures[float(grid[len(grid) // 2])]
        for first, second in pairwise(grid.tolist()):
            if (first in self._margins) != (second in self._margins):
                self._approach(*((first, second) if first in self._margins else (second, first)))
        if not self.simulated:
            self._examine_turns()
        return True

    def _approach(self, good: float, bad: float) -> None:
        """A root may lie just beside a value that is not allowed, such as a period of 0."""
        for _ in range(_EDGE_STEPS):
            middle = (good + bad) / 2
            good, bad = (good, middle) if math.isnan(self._record(middle)) else (middle, bad)

    def _examine_turns(self) -> None:
        """Between three samples that turn back short of 1, R0 may pass 1 twice."""
        from scipy.optimize import minimize_scalar

        points = sorted(self._margins.items())
        for (left, a), (_, b), (right, c) in zip(points, points[1:], points[2:], strict=False):
            if a * b > 0 < c * b and abs(b) <= min(abs(a), abs(c)) and 3 * abs(b) < abs(a + c):
                minimize_scalar(
                    lambda value, side: side * self._record(float(value)),
                    bounds=(left, right),
                    args=(np.sign(b),),
                    options={"xatol": _TURN_TOLERANCE * (right - left)},
                )

    def result(self) -> Critical:
        points = sorted(self._margins.items())
        roots: dict[float, tuple[float, bool]] = {}
        for (left, a), (right, b) in pairwise(points):
            at_end = [x for x, margin in ((left, a), (right, b)) if abs(margin) <= _AT_ONE]
            if len(at_end) == 1:
                roots.setdefault(at_end[0], (_AT_ONE * (right - left) / abs(b - a), b > a))
            elif not at_end and a * b < 0 and (root := self._root(left, right, (b - a) / (right - left))):
                roots[root[0]] = root[1], b > a
        shift = 0 if self.simulated else 1
        return Critical(
            self.name,
            self.between,
            tuple(roots),
            tuple(error for error, _ in roots.values()),
            tuple(rising for _, rising in roots.values()),
            tuple((value, margin + shift) for value, margin in points),
            self.simulated,
            tuple(self._remarks()),
        )

    def _root(self, left: float, right: float, slope: float) -> tuple[float, float] | None:
        """The root and an estimate of its error; None at a jump."""
        from scipy.optimize import brentq

        tolerance = _SIMULATED_TOLERANCE if self.simulated else _ROOT_TOLERANCE
        margin = partial(self._margin, resolution=FINER)
        try:
            root = float(brentq(margin, left, right, xtol=tolerance * (right - left), rtol=tolerance))
        except ComputationError:
            self._jumps.append((left + right) / 2)
            return None
        except ValueError:  # the finer resolution puts the root just outside: it is at an end
            root = min(left, right, key=lambda value: abs(self._margins[value]))
        if self.simulated:
            miss = simulated_growth(self.model.with_parameters({self.name: root}), self.until).error
        elif (miss := abs(self._margin(root, FINE))) > _JUMP and abs(margin(root)) > _JUMP:
            self._jumps.append(root)
            return None
        if abs(root) <= tolerance * (right - left) and left < 0 < right and not self.simulated:
            return 0.0, max(miss / abs(slope), tolerance * (right - left))  # all of it is rounding noise
        return root, max(miss / abs(slope), tolerance * abs(root))

    def _remarks(self) -> Iterator[str]:
        for value in self._jumps:
            yield f"R0 jumps across 1 near {self.name} = {value:.6g} without passing through it."
        inner = sorted(value for value in self._failures if value not in self.between)
        if inner:
            yield (
                f"R0 could not be computed for some {self.name} from {inner[0]:.6g} to {inner[-1]:.6g}, so "
                f"a critical value there may be missed: {self._failures[inner[len(inner) // 2]]}"
            )

    def no_root(self) -> str:
        lower, upper = self.between
        quantity, level = ("the simulated growth rate", 0) if self.simulated else ("R0", 1)
        least, most = (level + pick(self._margins.values()) for pick in (min, max))
        course = (
            f"stays at {least:.6g}" if math.isclose(least, most) else f"ranges from {least:.6g} to {most:.6g}"
        )
        message = (
            f"{quantity} does not pass through {level} for {self.name} between {lower:.6g} and {upper:.6g}: "
            f"it {course}. Give another bracket with --between A B."
        )
        return " ".join([message, *self._remarks()])
