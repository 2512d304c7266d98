"""Every equilibrium that exists somewhere in a range of the parameter, not only at the model's own value."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import sympy as sp

from tauzero.characteristic.crossings.branch.equilibrium import NEARLY_ZERO, EquilibriumBranch
from tauzero.characteristic.crossings.diagram import Diagram
from tauzero.characteristic.crossings.methods.frequencies import SAME
from tauzero.characteristic.crossings.parameter import delay_parameters
from tauzero.core.errors import ComputationError, InputError
from tauzero.numerics.effort import OutOfEffort, budget
from tauzero.symbolic.equilibria import find_equilibria
from tauzero.symbolic.linear.linearisation import rest_equations
from tauzero.symbolic.model import Model

_PLACES = (0.5, 0.97, 0.75, 0.25, 0.12, 0.04, 1e-2, 1e-3, 1e-5)  # fractions of the range
_FARTHER = (2.0, 5.0, 20.0)
_REACH_EFFORT = 2e6  # for following the known branches to a sample outside their ranges
_BESIDE = 1e-4  # relative distance from a junction at which the equilibria that meet there are distinct


def equilibria_move(model: Model, parameter: sp.Symbol) -> bool:
    return any(equation.has(parameter) for equation in rest_equations(model.system))


def spread_over(upper: float, *, beyond: bool) -> list[float]:
    """Sample values in [0, upper] and, with `beyond`, a few larger ones."""
    return [float(f"{place * upper:.3g}") for place in _PLACES + _FARTHER * beyond]


def beside_junctions(diagrams: Sequence[Diagram]) -> list[float]:
    """Sample values between the junctions and then next to them, which meet every connected equilibrium."""
    ordered = sorted({float(f"{tau:.8g}") for diagram in diagrams for tau in diagram.junctions})
    samples = [(a + b) / 2 for a, b in pairwise(ordered) if b - a > _BESIDE * b]
    samples += [tau * (1 + side * _BESIDE) for tau in ordered for side in (-1, 1)]
    # A switch may bring an equilibrium that exists only until the next one, however near that is.
    switches = [[switch.tau for switch in diagram.switches] for diagram in diagrams]
    narrow = [(a + b) / 2 for taus in switches for a, b in pairwise(taus) if b - a <= _BESIDE * b]
    return [*(float(f"{tau:.6g}") for tau in samples), *narrow]


def other_branches(
    model: Model,
    parameter: sp.Symbol,
    known: list[EquilibriumBranch],
    samples: Iterable[float],
    reach: float = math.inf,
) -> Iterator[EquilibriumBranch]:
    """The equilibria found at the values `samples` that lie on none of the branches `known`, one at a time.

    Each comes with the model at the value where it was found. A delay moves the equilibria through survival
    factors, so the states are then populations, and none is added that has a negative state. Beyond `reach`,
    samples are given up where the known branches are too hard to follow.
    """
    is_delay = parameter in delay_parameters(model.system)
    found: list[EquilibriumBranch] = []
    farthest = math.inf
    for tau in samples if equilibria_move(model, parameter) else ():
        if tau >= farthest:
            continue
        moved = model.with_parameters({parameter.name: tau})
        try:
            equilibria = find_equilibria(moved).equilibria
        except (InputError, ComputationError):  # the model has no meaning there, as with a negative delay
            continue
        for equilibrium in (e for e in equilibria if not is_delay or min(e.point) >= 0):
            try:
                with budget(_REACH_EFFORT if tau > reach else math.inf):
                    is_known = any(_passes_through(b, tau, equilibrium.point) for b in (*known, *found))
            except OutOfEffort:
                farthest = min(farthest, tau)
                break
            if not is_known:
                name = _unused(equilibrium.name, {branch.equilibrium.name for branch in (*known, *found)})
                found.append(EquilibriumBranch(moved, replace(equilibrium, name=name), parameter))
                yield found[-1]


def _passes_through(branch: EquilibriumBranch, tau: float, point: tuple[float, ...]) -> bool:
    """Also where `tau` is the very end of the branch, which continuation only approaches."""
    for near in (tau, tau * (1 - NEARLY_ZERO), tau * (1 + NEARLY_ZERO)):
        state = branch.states(np.array([near]))[:, 0]
        if np.isfinite(state).all():
            return bool(np.allclose(state, point, rtol=10 * SAME, atol=SAME**2 * max(map(abs, point))))
    return False


def _unused(name: str, taken: set[str]) -> str:
    return next(n for n in (name, *(f"{name}_{k}" for k in range(2, len(taken) + 3))) if n not in taken)
