"""Two parameters as the unit square, and the curves that are drawn in it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from tauzero.symbolic.features import CHARACTERISTIC_EQUATION, CONSTANT_DELAYS, FORCING, PULSES
from tauzero.symbolic.model import Model

SUPPORTS = (*CONSTANT_DELAYS, PULSES, FORCING, CHARACTERISTIC_EQUATION)

Array = NDArray[Any]
Point = Array
Kind = Literal["hopf", "fold", "transcritical", "zero_root", "existence", "switch", "threshold"]

ABSENT, UNDEFINED, FAILED = -1, -2, -3
"""In place of a count: no such equilibrium; values that the model does not allow; no trustworthy answer."""

_ON_CURVE = 1.5e-3  # a few times the most by which a chord leaves its curve
_SAME_FREQUENCY = 0.02  # relative; the same for omega along a chord


@dataclass(frozen=True)
class Plane:
    model: Model
    names: tuple[str, str]
    lower: tuple[float, float]
    upper: tuple[float, float]

    def values(self, points: Array) -> Array:
        """The parameters at points of the square, whose two coordinates run along the last axis."""
        return (1 - points) * self.lower + points * self.upper

    def model_at(self, point: Point) -> Model:
        return self.model.with_parameters(dict(zip(self.names, self.values(point).tolist(), strict=True)))

    def own_point(self) -> Point:
        """Where the model's own values lie, perhaps outside the square; the middle for a missing value."""
        own = [self.model.parameters[name] for name in self.names]
        ends = zip(own, self.lower, self.upper, strict=True)
        return np.array([0.5 if value is None else (float(value) - a) / (b - a) for value, a, b in ends])

    def describe(self, point: Point) -> str:
        return ", ".join(
            f"{n} = {value:.6g}" for n, value in zip(self.names, self.values(point), strict=True)
        )


@dataclass(frozen=True, eq=False)
class Path:
    """A traced curve in the unit square."""

    kind: Kind
    points: Array
    omega: Array
    change: int | None
    """By how much the count is higher on its left; None where that may vary along it."""
    closed: bool = False


@dataclass
class Atlas:
    """The curves that have been traced so far."""

    paths: list[Path] = field(default_factory=list)
    _chords: Array = field(default_factory=lambda: np.empty((0, 2, 3)))
    _owners: Array = field(default_factory=lambda: np.empty(0, int))

    def add(self, path: Path) -> None:
        vertices = np.column_stack([path.points, path.omega])
        self._chords = np.concatenate([self._chords, np.stack([vertices[:-1], vertices[1:]], axis=1)])
        self._owners = np.append(self._owners, np.full(len(vertices) - 1, len(self.paths)))
        self.paths.append(path)

    def changes(self, start: Point, end: Point) -> set[int]:
        """The changes of the count from `start` to `end` that the curves between them can account for."""
        tails, heads = self._chords[:, 0, :2], self._chords[:, 1, :2]
        straddles = (_cross(end - start, tails - start) > 0) != (_cross(end - start, heads - start) > 0)
        tails, along = tails[straddles], (heads - tails)[straddles]
        sides = (_cross(along, end - tails) > 0).astype(int) - (_cross(along, start - tails) > 0)
        possible = {0}
        for owner, side in zip(self._owners[straddles][sides != 0], sides[sides != 0].tolist(), strict=True):
            change = self.paths[owner].change
            possible = {
                total + step for total in possible for step in ((change * side,) if change else (-1, 1))
            }
        return possible

    def holds(self, kinds: tuple[Kind, ...], point: Point, omega: float = 0.0) -> bool:
        """Whether a curve of one of these kinds passes through `point` with this frequency."""
        tails, along = self._chords[:, 0], self._chords[:, 1] - self._chords[:, 0]
        lengths = (along[:, :2] ** 2).sum(axis=1) + np.finfo(float).tiny
        share = np.clip(((point - tails[:, :2]) * along[:, :2]).sum(axis=1) / lengths, 0, 1)
        nearest = tails + share[:, None] * along
        near = np.hypot(*(nearest[:, :2] - point).T) < _ON_CURVE
        near &= np.abs(nearest[:, 2] - omega) <= _SAME_FREQUENCY * omega + np.abs(along[:, 2]) / 8
        return any(self.paths[owner].kind in kinds for owner in self._owners[near])


def _cross(first: Array, second: Array) -> Array:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]
