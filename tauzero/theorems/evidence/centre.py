"""Stability where one simple root is 0 and the others are left of the axis, as at R0 = 1.

On the centre manifold x = E + s v + ..., and s' = a s^2 + ... with a = w F''(v, v) / (2 w Delta'(0) v), where
F is the rate along constant solutions and v and w are the null vectors of Delta(0) (Faria and Magalhães 1995;
Castillo-Chavez and Song 2004). Only the side of E on which no nonnegative state is negative counts.
"""

from __future__ import annotations

import numpy as np
import sympy as sp

from tauzero.characteristic.matrix.floats import characteristic_matrix
from tauzero.characteristic.spectrum import find_roots
from tauzero.symbolic.atoms import SWITCHES
from tauzero.symbolic.equilibria.tracking import enclosed
from tauzero.symbolic.linear.linearisation import rest_equations
from tauzero.symbolic.model import Model, System
from tauzero.symbolic.model.equilibrium import Equilibrium
from tauzero.symbolic.model.provisos import with_powers_joined
from tauzero.symbolic.model.values import Values, precision, to_float

_MAX_STATES = 12  # whose second derivatives are written out
_NEGLIGIBLE = 1e-7  # relative: a null vector in float64 is right to far more than this


def drift(model: Model, equilibrium: Equilibrium) -> int:
    """1 if solutions near the equilibrium drift off it, -1 if all return, and 0 if that is not decided."""
    system = model.system
    if not 0 < len(system.states) <= _MAX_STATES or sp.Tuple(*system.rates).has(*SWITCHES):
        return 0
    spectrum = find_roots(model, equilibrium, certify=False)
    leading = spectrum.rightmost
    if (
        spectrum.structural_zeros
        or spectrum.unstable_roots
        or spectrum.axis_roots != 1
        or not leading
        or leading.im
    ):
        return 0
    delta = characteristic_matrix(model, equilibrium).whole
    left, _, right = np.linalg.svd(delta(0).real)
    w, v = (np.where(abs(u) > _NEGLIGIBLE * abs(u).max(), u, 0) for u in (left[:, -1], right[-1]))
    with precision(model):
        values = Values(model)
        there = values.given(enclosed(values, equilibrium) or {})
        terms = [
            w[i] * v[j] * v[k] * to_float(there(bend))
            for (i, j, k), bend in _second_derivatives(system).items()
        ]
    if not np.isfinite(terms).all() or abs(sum(terms)) <= _NEGLIGIBLE * sum(map(abs, terms)):
        return 0
    outward = np.sign(sum(terms) * (w @ delta.derivative(0).real @ v))  # the side of s that drifts off
    edge = [
        index
        for index, state in enumerate(system.states)
        if state in system.nonnegative and not equilibrium.state[state.name]
    ]
    sides = [side for side in (1, -1) if all(side * v[edge] >= 0)]
    return 1 if outward in sides else -1 if sides else 0


def _second_derivatives(system: System) -> dict[tuple[int, int, int], sp.Expr]:
    def build() -> dict[tuple[int, int, int], sp.Expr]:
        states = list(enumerate(system.states))
        return {
            (i, j, k): with_powers_joined(rate.diff(first).diff(second))
            for i, rate in enumerate(rest_equations(system))
            for j, first in states
            for k, second in states
            if rate.has(first) and rate.has(second)
        }

    return system.cached("second derivatives at rest", build)
