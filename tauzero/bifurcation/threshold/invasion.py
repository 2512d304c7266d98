"""R0 and the growth rate of any autonomous or periodic model, fast enough for loops."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from tauzero.bifurcation.floquet.clock import Clock, NotPeriodicError
from tauzero.bifurcation.threshold.autonomous import disease_free_equilibrium, rightmost_roots
from tauzero.bifurcation.threshold.disease_free import PeriodicSolution, attracting_solution
from tauzero.bifurcation.threshold.floquet import Floquet
from tauzero.bifurcation.threshold.structure import SUPPORTS, Group, structure_of
from tauzero.numerics.gauss_mesh import FINER, QUICK, Curve, Resolution
from tauzero.symbolic.model import Model
from tauzero.symbolic.reproduction import reproduction_number

_NEUTRAL = 1e-11  # an exponent this small is the 0 of a compartment that nobody leaves at a rate


def basic_reproduction_number(model: Model, resolution: Resolution = QUICK) -> float:
    """The next-generation number, or the exact R0 of a periodic model.

    NotPeriodicError is raised where Floquet theory does not apply, and ComputationError where R0 is not
    defined.
    """
    model.require(SUPPORTS, "threshold")
    if not model.is_autonomous:
        return Floquet(model, resolution).reproduction_number()
    model.require_values()
    value = reproduction_number(model).value
    assert value is not None
    return value


def growth_rate(model: Model, resolution: Resolution = QUICK) -> float:
    """The real part of the rightmost root, or of the dominant Floquet exponent, of the infected equations."""
    model.require(SUPPORTS, "threshold")
    if model.is_autonomous:
        return dominant(rightmost_roots(model, disease_free_equilibrium(model))).real
    return dominant(Floquet(model, resolution).exponents()).real


def dominant(exponents: Mapping[Group, complex]) -> complex:
    """The exponent with the largest real part.

    A group that transmits nothing and has the exponent 0, such as E' = a(t) - a(t - tau), only keeps count,
    and is passed over.
    """
    counted = [value for group, value in exponents.items() if group.transmits or abs(value) > _NEUTRAL]
    return max(counted or exponents.values(), key=lambda value: value.real, default=complex(-math.inf))


def common_period(model: Model) -> float | None:
    """The common period of all coefficients and pulses; None for an autonomous model or if there is none."""
    if model.is_autonomous:
        return None
    model.require_values()
    system = model.system
    clock = system.cached("clock", lambda: Clock(system, system.dynamics, [p.period for p in system.pulses]))
    try:
        cycle = clock.cycle(model)
    except NotPeriodicError:
        return None
    return None if cycle is None else cycle.period


def disease_free_solution(model: Model, resolution: Resolution = FINER) -> PeriodicSolution:
    """The periodic solution of all states that attracts without infection; else NotPeriodicError."""
    model.require_values()
    found = attracting_solution(model, structure_of(model, every_state=True), resolution)
    values = np.zeros((*found.curve.mesh.times.shape, len(model.states)))
    values[:, :, [model.states.index(name) for name in found.states]] = found.curve.values
    return replace(found, states=model.states, curve=Curve(found.curve.mesh, values))
