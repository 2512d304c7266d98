"""A kernel's transform near the imaginary axis, quickly enough for thousands of values of its parameters.

The density is sampled in float64, which may step over a peak. So the panels are used only if they add up to
the mass that ball arithmetic gives.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp
from flint import arb

from tauzero.characteristic.matrix.panels import Array, Panels, assembled, legendre_series, nodes_of
from tauzero.symbolic.algebra.kernels import Kernel
from tauzero.symbolic.algebra.pieces import smooth_pieces
from tauzero.symbolic.atoms import AGE, Memory
from tauzero.symbolic.evaluation.balls import centres_of, encloser
from tauzero.symbolic.evaluation.floats import numeric_function

_OCTAVES = 2.0 ** np.arange(-20, 41)
_RESOLVED = 2e-14  # of the mass: the error of one panel, just above the rounding noise of the samples
_NEGLIGIBLE = 1e-20  # of the mass: a panel that is left out
_AGREEMENT = 1e-12  # between the sum of the panels and the mass
_LIFT = 6.0  # -Re z times the last age; further left, what was left out may matter
_LEVELS = 60
_MAX_PENDING = 500


def sampled_transform(kernel: Kernel, values: Mapping[sp.Symbol, float], z: Array) -> Array | None:
    """The transform at each `z`; None where this method cannot vouch for it."""
    panels = _panels(kernel, tuple(float(values[symbol]) for symbol in kernel.symbols))
    if panels is None or -z.real.min(initial=0) * panels.reach > _LIFT:
        return None
    return panels.jet(z)[0]


@lru_cache(maxsize=4_096)
def _panels(kernel: Kernel, numbers: tuple[float, ...]) -> Panels | None:
    enclose = encloser(kernel.symbols, [arb(number) for number in numbers])
    parts = []
    with np.errstate(all="ignore"):
        (mass,) = _mass(kernel)(*np.array(numbers))
        if not (math.isfinite(mass) and mass):
            return None
        for piece in smooth_pieces(kernel, enclose):
            lower = float(enclose(piece.lower))
            upper = lower + _OCTAVES[-1] if piece.is_infinite else float(enclose(piece.upper))
            centres = [float(centre) for centre in centres_of(piece.density, enclose)]
            edges = np.unique(np.clip([lower, upper, *centres, *(lower + _OCTAVES)], lower, upper))
            parts += _bisected(_density(piece.density, kernel.symbols), numbers, edges, abs(mass))
    if not parts:
        return None
    centres_, halves, series = (np.concatenate(column) for column in zip(*parts, strict=True))
    if not abs(2 * series[:, 0] @ halves - mass) <= _AGREEMENT * abs(mass):
        return None
    return assembled(centres_, halves, series, float((centres_ + halves).max()))


def _bisected(
    density: Callable[..., list[Any]], numbers: tuple[float, ...], edges: Array, mass: float
) -> list[tuple[Array, Array, Array]]:
    """The centres, half widths and Legendre coefficients of the resolved panels, level by level."""
    starts, stops, parts = edges[:-1], edges[1:], []
    for _ in range(_LEVELS):
        if not 0 < len(starts) < _MAX_PENDING:
            break
        centres, halves = (starts + stops) / 2, (stops - starts) / 2
        ages = nodes_of(centres, halves)
        samples = np.nan_to_num(np.real(density(ages, *np.array(numbers))[0]) + 0 * ages, posinf=0, neginf=0)
        series = legendre_series(samples)
        rough = np.abs(series[:, -3:]).max(axis=1) * halves > _RESOLVED * mass
        kept = ~rough & (np.abs(samples).max(axis=1) * halves > _NEGLIGIBLE * mass)
        parts.append((centres[kept], halves[kept], series[kept]))
        starts, stops = np.append(starts[rough], centres[rough]), np.append(centres[rough], stops[rough])
    return parts


@lru_cache(maxsize=64)
def _mass(kernel: Kernel) -> Callable[..., list[Any]]:
    return numeric_function([Memory(kernel.density, kernel.lower, kernel.upper)], kernel.symbols)


@lru_cache(maxsize=64)
def _density(density: sp.Expr, symbols: tuple[sp.Symbol, ...]) -> Callable[..., list[Any]]:
    return numeric_function([density], [AGE, *symbols])
