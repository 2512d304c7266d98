"""From the two ranges to a chart: checks them, picks what to count, and surveys the plane."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from tauzero.analysis.chart.result import Boundary, Chart, Region
from tauzero.analysis.shared.spans import Span, read_span
from tauzero.bifurcation.chart.choice import choose_equilibrium
from tauzero.bifurcation.chart.continuation import LOCATED
from tauzero.bifurcation.chart.invasion import Invasion
from tauzero.bifurcation.chart.plane import SUPPORTS, Path, Plane
from tauzero.bifurcation.chart.regions import Patch, partition
from tauzero.bifurcation.chart.stability import Stability
from tauzero.bifurcation.chart.surface import EquilibriumSurface
from tauzero.bifurcation.chart.survey import Field, grid, survey
from tauzero.core.errors import InputError, UnsupportedModelError
from tauzero.core.frozen import FrozenMap
from tauzero.core.progress import Progress
from tauzero.symbolic.equilibria import without_counters
from tauzero.symbolic.equilibria.naming import DISEASE_FREE
from tauzero.symbolic.infection.infections import new_infection_terms
from tauzero.symbolic.model import Model

_NODES, _PERIODIC_NODES = 17, 11  # along each axis
_MAX_NODES = 500


def chart(
    model: Model,
    x: str | Sequence[Any],
    y: str | Sequence[Any],
    *,
    equilibrium: str | None = None,
    progress: Progress | None = None,
) -> Chart:
    """`tauzero.chart` for a model that is loaded."""
    model.require(SUPPORTS, "chart")
    across, up = read_span(model, x, "--x"), read_span(model, y, "--y")
    plane = Plane(model, (across.name, up.name), (across.lower, up.lower), (across.upper, up.upper))
    _check(plane, across, up)
    plane = _without_counters(plane)
    others: list[str] = []
    if plane.model_at(grid((3, 3))[1, 1]).is_autonomous:
        anchor, start, others = choose_equilibrium(plane, equilibrium)
        name, nodes = start.name, grid((across.count or _NODES, up.count or _NODES))
        field: Field = Stability(EquilibriumSurface(plane, nodes, anchor, start))
    else:
        _check_periodic(model, equilibrium)
        name, nodes = DISEASE_FREE, grid((across.count or _PERIODIC_NODES, up.count or _PERIODIC_NODES))
        field = Invasion(plane)
    with np.errstate(all="ignore"):
        counts = survey(field, nodes, progress)
        picture, patches = partition(field, nodes, counts)
        regions = tuple(_region(field, patch) for patch in patches)
    return Chart(
        model,
        across,
        up,
        "threshold" if isinstance(field, Invasion) else "stability",
        name,
        tuple(_boundary(plane, path) for path in field.atlas.paths),
        regions,
        plane.values(nodes),
        counts,
        picture,
        tuple(others),
        (*_on_model(model, plane), *field.remarks, *_on_failures(field)),
    )


def _check(plane: Plane, across: Span, up: Span) -> None:
    if across.name == up.name:
        raise InputError(f"--x and --y need two different parameters, not '{up.name}' twice.")
    if max(across.count or 0, up.count or 0) > _MAX_NODES:
        raise InputError(f"a chart takes at most {_MAX_NODES} nodes along an axis.")
    nodes = grid((3, 3))
    faults = {}
    for index in np.ndindex(3, 3):
        try:
            plane.model_at(nodes[index]).require_values()
        except InputError as error:
            faults[index] = error
    # A corner may be cut off, as by the delay tau - sigma. A whole side is a mistake in a range.
    for axis, end in product((0, 1), (0, 2)):
        side = [error for index, error in faults.items() if index[axis] == end]
        if len(side) == len(nodes):
            raise side[1]


def _without_counters(plane: Plane) -> Plane:
    """A running total, such as the number of cases, never rests at an endemic state and would hide it."""
    reduced = without_counters(plane.model_at(grid((3, 3))[1, 1]))
    if reduced.states == plane.model.states or not set(plane.names) <= set(reduced.parameters):
        return plane
    given = FrozenMap((name, plane.model.parameters[name]) for name in reduced.parameters)
    return replace(plane, model=replace(reduced, parameters=given))


def _check_periodic(model: Model, equilibrium: str | None) -> None:
    if not model.system.infected:
        raise UnsupportedModelError(
            f"{model.name} has pulses or coefficients that vary in time, so its chart is the curve R0 = 1. "
            "That needs the infected compartments: add a line such as 'infected: E, I'."
        )
    new_infection_terms(model.system)
    if equilibrium not in (None, DISEASE_FREE):
        raise InputError(
            f"{model.name} has pulses or coefficients that vary in time, so it has no equilibrium "
            f"'{equilibrium:.60}'. Leave out --equilibrium to chart its disease-free solution."
        )


def _boundary(plane: Plane, path: Path) -> Boundary:
    """A value within the curve's own accuracy of 0 is 0. On the border of the chart it is exact."""
    values = plane.values(path.points)
    lower, upper = np.array(plane.lower), np.array(plane.upper)
    error = (Invasion.tolerance if path.kind == "threshold" else LOCATED) * (upper - lower)
    exact = (values == lower) | (values == upper) | (lower > 0) | (upper < 0)
    x, y = np.where(exact | (abs(values) > error), values, 0.0).T
    return Boundary(path.kind, x, y, path.omega if path.kind == "hopf" else None, path.closed)


def _region(field: Field, patch: Patch) -> Region:
    x, y = field.plane.values(patch.point).tolist()
    is_neutral = patch.count == 0 and field.margin(patch.point) == 0
    return Region(patch.count, is_neutral, (x, y), patch.area)


def _on_model(model: Model, plane: Plane) -> Iterator[str]:
    if omitted := [name for name in model.states if name not in plane.model.states]:
        yield f"No equation depends on {', '.join(omitted)}; the chart is that of the other states."
    system = plane.model.system.general or plane.model.system
    past = [*system.history.values(), *system.initial.values()]
    used = {s.name for s in set(system.dynamic_parameters).union(*(value.free_symbols for value in past))}
    for name in plane.names:
        if name not in used:
            yield f"The equations do not depend on {name}."


def _on_failures(field: Field) -> Iterator[str]:
    if field.failures:
        point, reason = field.failures[0]
        more = f" and {len(field.failures) - 1} more places" * (len(field.failures) > 1)
        yield f"The chart is incomplete near {field.plane.describe(point)}{more}: {reason}"
