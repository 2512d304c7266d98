"""What is reported of a periodic orbit and of a branch of them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from tauzero.bifurcation.orbits.collocation import Point
from tauzero.bifurcation.orbits.field import Field
from tauzero.bifurcation.orbits.floquet import multipliers
from tauzero.core.frozen import FrozenMap
from tauzero.numerics.continuous_mesh import Array

_LISTED = 8  # multipliers, besides any further unstable ones
_MARGIN = 10  # a multiplier within this many errors of the unit circle does not decide
_ROUNDING = 1e-11
_LEAST_MULTIPLIER = 1e-14  # relative to the largest; a smaller eigenvalue is lost in the rounding of the map

Kind = Literal["fold", "period_doubling", "torus", "branch_point"]


@dataclass(frozen=True, eq=False)
class Orbit:
    """One periodic orbit. `multipliers` leaves out the trivial one, whose distance from 1 is `error`."""

    value: float
    period: float
    min: Mapping[str, float]
    max: Mapping[str, float]
    multipliers: tuple[complex, ...]
    error: float
    t: Array = field(repr=False)
    """Times over one period, denser where the orbit is steep."""
    states: Mapping[str, Array] = field(repr=False)

    @property
    def unstable_multipliers(self) -> int:
        return sum(abs(multiplier) > 1 for multiplier in self.multipliers)

    @property
    def stable(self) -> bool | None:
        """None where the largest multiplier is too near the unit circle for the error."""
        largest = abs(self.multipliers[0]) if self.multipliers else 0.0
        return None if abs(largest - 1) <= _MARGIN * self.error + _ROUNDING else largest < 1


@dataclass(frozen=True)
class Bifurcation:
    """Where a multiplier crosses the unit circle: at 1 (a fold or branch point), at -1, or as a pair."""

    kind: Kind
    value: float
    orbit: Orbit
    multiplier: complex


@dataclass(frozen=True)
class OrbitBranch:
    """`orbits` is in the order of the branch, and holds those at the requested values too.

    `shortfall` is empty if the branch reached the value that was asked for, and otherwise says why not.
    `end` is the value at which the orbits shrink into another Hopf point: the branch is then complete.
    """

    orbits: tuple[Orbit, ...]
    bifurcations: tuple[Bifurcation, ...]
    shortfall: str
    end: float | None = None


def described(field: Field, point: Point, names: tuple[str, ...], tolerance: float) -> Orbit:
    """`tolerance` is that of the profile, relative to its swing. What is within its error of 0 is 0."""
    found = multipliers(field, point)
    trivial = int(np.argmin(abs(found - 1)))
    error, rest = abs(found[trivial] - 1), np.delete(found, trivial)
    if found[trivial].imag:  # at a fold, rounding can turn the two multipliers at 1 into a pair
        rest[rest == found[trivial].conjugate()] = 2 * found[trivial].real - 1
    count = max(_LISTED, int((abs(rest) > 1).sum()) + 2)
    count += bool(len(rest) > count and rest[count - 1].imag > 0)
    values = field.states(point.profile)
    low, high = point.mesh.extremes(values)
    for bound, extreme in zip((low, high), point.mesh.extremes(point.profile), strict=True):
        bound[field.kept] = field.states(extreme[None])[0, field.kept]  # a trough keeps its relative accuracy
    errors = field.errors(point.profile, point.value, point.period, tolerance)
    low, high, values = (np.where(abs(part) <= errors, 0.0, part) for part in (low, high, values))
    rest[abs(rest) <= _LEAST_MULTIPLIER * abs(found).max()] = 0
    closed = np.vstack([values, values[:1]])
    return Orbit(
        point.value,
        point.period,
        FrozenMap(zip(names, low.tolist(), strict=True)),
        FrozenMap(zip(names, high.tolist(), strict=True)),
        tuple(map(complex, rest[:count])),
        float(error),
        np.append(point.mesh.nodes, 1) * point.period,
        FrozenMap(zip(names, closed.T, strict=True)),
    )
