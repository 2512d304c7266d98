"""The spectral terms in float64: lambda itself, delays and transforms of kernels.

Each is known where Re z >= `floor`, and along a vertical line oscillates no faster than the delay `reach`.
`jet(z)` gives the value, the derivative, and the size of the numbers whose rounding errors are in the value.
`bound(x, y)` bounds the modulus where Re z >= x and |Im z| >= y.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from flint import acb

from tauzero.characteristic.matrix.ball_terms import BallGamma, BallLag, BallLambda, BallTerm
from tauzero.characteristic.matrix.panels import Array, Panels, panels_of
from tauzero.core.errors import UnsupportedModelError

_BRANCH_CLEARANCE = 0.999  # lines stay this fraction of the way from the imaginary axis to a branch point


class Lambda:
    """z."""

    reach = 0.0
    floor = -math.inf

    def jet(self, z: Array) -> tuple[Array, Array, Array]:
        return z, np.ones(()), np.abs(z)

    def bound(self, x: float, y: Array) -> float:
        return math.inf


@dataclass(frozen=True)
class Lag:
    """exp(-z reach)."""

    reach: float
    floor = -math.inf

    def jet(self, z: Array) -> tuple[Array, Array, Array]:
        exponent = z * -self.reach
        value = np.exp(exponent)
        return value, value * -self.reach, np.abs(value) * (1 + np.abs(exponent))

    def bound(self, x: float, y: Array) -> float:
        return float(np.exp(-x * self.reach))


@dataclass(frozen=True)
class Gamma:
    """mass (rate/(z + rate))^shape exp(-z reach), the transform of a delayed Gamma density."""

    mass: complex
    shape: float
    rate: complex
    reach: float
    floor: float

    def jet(self, z: Array) -> tuple[Array, Array, Array]:
        shifted = z + self.rate
        value = self.mass * np.exp(self.shape * (np.log(self.rate) - np.log(shifted)) - z * self.reach)
        slope = -value * (self.reach + self.shape / shifted)
        return value, slope, np.abs(value) * (1 + self.shape) + np.abs(slope * z)

    def bound(self, x: float, y: Array) -> Array:
        distance = np.hypot(max(x + self.rate.real, 0), np.maximum(y - abs(self.rate.imag), 0))
        return abs(self.mass) * (abs(self.rate) / distance) ** self.shape * np.exp(-x * self.reach)


Term = Lambda | Lag | Gamma | Panels


def rounded(term: BallTerm) -> Term:
    """The float64 counterpart of a term in balls."""
    if isinstance(term, BallLambda):
        return Lambda()
    if isinstance(term, BallLag):
        return Lag(float(term.lag))
    if not isinstance(term, BallGamma):
        return panels_of(term)
    rate = complex(term.rate)
    if not (rate.real > 0 and term.power > -1):
        raise UnsupportedModelError("a kernel is not integrable at these values: its integral diverges.")
    floor = -math.inf if term.pole_order else -_BRANCH_CLEARANCE * rate.real
    return Gamma(complex(term.value(acb(0))), float(term.power) + 1, rate, float(term.lag), floor)
