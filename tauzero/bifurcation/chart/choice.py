"""Which equilibrium a chart is about, and a point at which it exists."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from tauzero.bifurcation.chart.plane import Plane, Point
from tauzero.bifurcation.chart.survey import grid
from tauzero.core.errors import ComputationError, InputError, did_you_mean
from tauzero.symbolic.equilibria import find_equilibria
from tauzero.symbolic.equilibria.naming import ENDEMIC
from tauzero.symbolic.model.equilibrium import Equilibrium

_PROBES = (7, 7)
_NUDGE = np.array([1.7e-3, 1.1e-3])  # off the model's own values, which are often special


def choose_equilibrium(plane: Plane, name: str | None) -> tuple[Point, Equilibrium, list[str]]:
    """A point, the equilibrium there, and the names of the others that were met.

    By default it is the endemic one, else the first that the file names, else the one with most nonzero
    states. The point is as near to the model's own values as possible.
    """
    system = plane.model.system
    wanted = name or (ENDEMIC if system.infected else next(iter(system.named_equilibria), None))
    met: dict[str, tuple[Point, Equilibrium]] = {}
    chosen = None
    for point, found in _equilibria(plane):
        for equilibrium in found:
            if equilibrium.name not in met or _rank(equilibrium) > _rank(met[equilibrium.name][1]):
                met[equilibrium.name] = point, equilibrium
            if wanted in (equilibrium.name, *equilibrium.aliases):
                chosen = point, equilibrium
        if chosen or (wanted is None and any(_rank(e) == len(system.states) for e in found)):
            break
    if chosen is None and name is not None:
        hint = did_you_mean(name, met) or f" There are: {', '.join(met) or 'none'}."
        raise InputError(f"--equilibrium: no equilibrium '{name:.60}' was found in these ranges.{hint}")
    if not met:
        raise ComputationError(f"no equilibrium of {plane.model.name} was found in these ranges.")
    point, equilibrium = chosen or max(met.values(), key=lambda pair: _rank(pair[1]))
    return point, equilibrium, [other for other in met if other != equilibrium.name]


def _rank(equilibrium: Equilibrium) -> int:
    return int(np.count_nonzero(equilibrium.point))


def _equilibria(plane: Plane) -> Iterator[tuple[Point, tuple[Equilibrium, ...]]]:
    own = np.clip(plane.own_point(), 0, 1)
    first = own + np.where(own > 0.5, -_NUDGE, _NUDGE)
    for point in (first, *sorted(grid(_PROBES).reshape(-1, 2), key=lambda node: np.hypot(*(node - own)))):
        try:
            yield point, find_equilibria(plane.model_at(point)).equilibria
        except (InputError, ComputationError):
            continue
