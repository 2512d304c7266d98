"""What defines the curves across which the number of unstable roots changes."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tauzero.bifurcation.chart.continuation import EdgeTrack, LevelTrack
from tauzero.bifurcation.chart.plane import Array, Point
from tauzero.bifurcation.chart.surface import EquilibriumSurface
from tauzero.characteristic.matrix.floats import Block, characteristic_matrix
from tauzero.core.errors import ComputationError, InputError
from tauzero.symbolic.model.equilibrium import Equilibrium

_ROOT_STEPS = 12
_ROOT_TOLERANCE = 1e-14  # relative to the root
_DRIFT = 0.3  # of its frequency: a root that moves further in one step may be another
_CIRCLE = np.exp(2j * np.pi * (np.arange(32) + 0.5) / 32)
_RADIUS = 0.3  # in the block's units
_VANISHING = 1e-12  # of the largest Taylor coefficient


def _block_at(
    branch: EquilibriumSurface, point: Point, near: Equilibrium, indices: tuple[int, ...]
) -> tuple[Equilibrium, Block] | None:
    if (equilibrium := branch.moved(point, near)) is None:
        return None
    try:
        blocks = characteristic_matrix(branch.plane.model_at(point), equilibrium).blocks
    except (InputError, ComputationError):
        return None
    return next(((equilibrium, block) for block in blocks if block.indices == indices), None)


@dataclass(frozen=True)
class HopfTrack(LevelTrack[tuple[Equilibrium, complex]]):
    """Where the real part of one complex root of one block is zero."""

    branch: EquilibriumSurface
    indices: tuple[int, ...]

    def height(
        self, point: Point, state: tuple[Equilibrium, complex]
    ) -> tuple[float, tuple[Equilibrium, complex], float] | None:
        near, last = state
        if (found := _block_at(self.branch, point, near, self.indices)) is None:
            return None
        equilibrium, block = found
        root = _root_near(block, last, min(_DRIFT * last.imag, 1 / block.reach if block.reach else math.inf))
        return None if root is None else (root.real, (equilibrium, root), root.imag)


def _root_near(block: Block, start: complex, radius: float) -> complex | None:
    """By the secant method on F/F', whose zeros are simple whatever the multiplicity of the root."""
    z, gain, before = start, 1 + 0j, None
    for _ in range(_ROOT_STEPS):
        if z.real < block.floor or abs(z - start) > radius:
            return None
        sample = block.sample(np.array([z]), log=False)
        slope = complex(sample.slope[0])
        if not cmath.isfinite(slope) or sample.noise[0] >= 1:
            return z
        if slope == 0:
            return None
        if before is not None and 1 / slope != before[1]:
            gain = (z - before[0]) / (1 / slope - before[1])
        before, z = (z, 1 / slope), z - gain / slope
        if abs(z - before[0]) <= _ROOT_TOLERANCE * abs(z):
            return z
    return None


@dataclass(frozen=True)
class ZeroTrack(LevelTrack[Equilibrium]):
    """Where one block has one more root at 0 than the `order` that it has everywhere."""

    branch: EquilibriumSurface
    indices: tuple[int, ...]
    order: int
    scale: complex
    """The logarithm of the Taylor coefficient on the higher side."""

    def height(self, point: Point, state: Equilibrium) -> tuple[float, Equilibrium, float] | None:
        if (found := _block_at(self.branch, point, state, self.indices)) is None:
            return None
        coefficients, log_factor, log_radius = _taylor(found[1])
        value = (coefficients[self.order] * np.exp(log_factor - self.order * log_radius - self.scale)).real
        return (float(value), found[0], 0.0) if math.isfinite(value) else None


def first_coefficient(block: Block) -> tuple[int, complex]:
    """The order of the first Taylor coefficient of F at 0 that does not vanish, and its logarithm."""
    coefficients, log_factor, log_radius = _taylor(block)
    order = int(np.argmax(np.abs(coefficients) > _VANISHING * np.abs(coefficients).max()))
    return order, cmath.log(coefficients[order]) + log_factor - order * log_radius


def _taylor(block: Block) -> tuple[Array, float, float]:
    """The coefficients of F(radius z) at 0, by Cauchy; the logs of their common factor and the radius."""
    radius = _RADIUS * min(block.unit, -block.floor or math.inf)
    logs = block.sample(radius * _CIRCLE).log
    top = float(logs.real.max())
    powers = _CIRCLE ** -np.arange(len(_CIRCLE) // 2)[:, None]
    return (powers @ np.exp(logs - top)).real / len(_CIRCLE), top, math.log(radius)


@dataclass(frozen=True)
class CountTrack(EdgeTrack[Equilibrium]):
    """Where the count falls below `least` in some other way, as at a switch in the equations."""

    count: Callable[[Point], int]
    least: int

    def inside(self, point: Point, state: Equilibrium) -> Equilibrium | None:
        return state if self.count(point) >= self.least else None
