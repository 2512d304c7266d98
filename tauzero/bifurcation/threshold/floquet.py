"""The growth rate and R0 of a periodic model, from its infected equations along the disease-free solution.

R0 is the number by which new infections must be divided for a Floquet multiplier to be 1 (Bacaer and
Guernaoui; Wang and Zhao). The mesh is refined until the Floquet solution in question is resolved.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tauzero.bifurcation.threshold.along import Setting
from tauzero.bifurcation.threshold.clock import Cycle
from tauzero.bifurcation.threshold.disease_free import MAX_REFINEMENTS, PeriodicSolution, attracting_solution
from tauzero.bifurcation.threshold.mesh import Array, Mesh, Resolution
from tauzero.bifurcation.threshold.monodromy import (
    Mode,
    Operator,
    dominant_mode,
    increasing_root,
    leading_mode,
    too_large,
)
from tauzero.bifurcation.threshold.structure import Group, Structure, structure_of
from tauzero.bifurcation.threshold.subsystem import Subsystem
from tauzero.core.errors import ComputationError
from tauzero.symbolic.model import Model

_FIRST_STEP = 0.5  # in log R0
_FARTHEST = 40.0  # in log R0: beyond it R0 is taken as 0, or as undefined
_AT_THRESHOLD = 1e-7  # log of a multiplier that counts as 1
_MINOR = 1e-3  # of its usual share of the solution: a state is resolved relative to no less than this


@dataclass(frozen=True, eq=False)
class Floquet:
    """The infected equations of one model, linearised, at one resolution."""

    model: Model
    resolution: Resolution

    @cached_property
    def structure(self) -> Structure:
        self.model.require_values()
        return structure_of(self.model)

    @cached_property
    def cycle(self) -> Cycle:
        return cycle_of(self.model, self.structure)

    @cached_property
    def disease_free(self) -> PeriodicSolution:
        """Of the uninfected states that the infection depends on."""
        with np.errstate(all="ignore"):
            return attracting_solution(self.model, self.structure, self.cycle, self.resolution)

    def exponents(self) -> dict[Group, complex]:
        """The dominant Floquet exponent of each group of infected states."""
        with np.errstate(all="ignore"):
            return {group: self._exponent(block) for group, block in self.structure.blocks.items()}

    def reproduction_number(self) -> float:
        """R0; ComputationError if the infected do not die out even without new infections."""
        with np.errstate(all="ignore"):
            blocks = [block for group, block in self.structure.blocks.items() if group.transmits]
            return max(map(self._number, blocks), default=0.0)

    def _operator(self, block: Subsystem, mesh: Mesh, decay: float = 0.0) -> Operator:
        return block.operator(
            Setting(mesh, self.disease_free.curve, np.array(self.model.floats)), self.cycle, decay
        )

    def _resolved(self, solve: Callable[[Mesh], Mode | None]) -> Mode | None:
        mesh = self.disease_free.curve.mesh
        for _ in range(MAX_REFINEMENTS):
            mode = solve(mesh)
            if mode is None or (finer := mesh.refined(_errors(mesh, mode.shape))) is None:
                return mode
            mesh = finer
        raise too_large(mesh)

    def _exponent(self, block: Subsystem) -> complex:
        mode = self._resolved(lambda mesh: dominant_mode(self._operator(block, mesh)))
        assert mode is not None
        if mode.exponent.real < 0 and any(slope.kernel for slope in block.flows.slopes):
            decay = -mode.exponent.real  # the past was larger, so more of the kernel's tail counts
            mode = self._resolved(lambda mesh: dominant_mode(self._operator(block, mesh, decay))) or mode
        return mode.exponent

    def _number(self, block: Subsystem) -> float:
        level, step = 0.0, _FIRST_STEP  # new infections are multiplied by exp(level)

        def at_threshold(mesh: Mesh) -> Mode | None:
            nonlocal level, step
            operator = self._operator(block, mesh).folded()

            def mode(trial: float) -> Mode:
                return leading_mode(
                    operator.with_new_infections(math.exp(trial)), real=not operator.is_positive
                )

            if operator.new is None or not operator.new.any():
                level = math.inf
                return None
            if step == _FIRST_STEP:
                level = _averaged_level(operator)
            root = increasing_root(lambda trial: mode(trial).exponent.real, level, step, _FARTHEST)
            if root is None:
                return mode(level)
            level, step = root, _FIRST_STEP / 64
            return mode(level)

        mode = self._resolved(at_threshold)
        if mode is not None and abs(mode.exponent.real) * self.cycle.period <= _AT_THRESHOLD:
            return math.exp(-level)
        if mode is None or mode.exponent.real < 0:
            return 0.0
        raise ComputationError(
            "R0 is not defined: the infected do not die out without new infections. Check the 'infected:' "
            "line, or name the new infections with a 'new_infections:' line."
        )


def cycle_of(model: Model, structure: Structure) -> Cycle:
    """The common period. Where the forcing does not reach these states any period will do."""
    cycle = structure.clock.cycle(model)
    return cycle or Cycle(1.0, 1.0, ())


def _averaged_level(operator: Operator) -> float:
    """-log R0 for the time averages of the coefficients: a first guess."""
    mesh, size = operator.mesh, operator.size
    shape = (-1, mesh.resolution.order, size, mesh.resolution.order, size)
    whole, new = (
        np.einsum("n,bnimj->ij", mesh.element.weights, np.reshape(blocks, shape))
        for blocks in (operator.blocks, operator.new)
    )
    losses = len(mesh) * np.eye(size) + new - whole
    radius = np.abs(np.linalg.eigvals(new @ np.linalg.pinv(losses))).max()
    return -math.log(radius) if math.exp(-_FARTHEST / 2) < radius < math.exp(_FARTHEST / 2) else 0.0


def _errors(mesh: Mesh, shape: Array) -> Array:
    """For each element, how far the solution is from a polynomial, relative to its size there."""
    sizes = np.abs(shape).max(axis=1)
    largest = sizes.max(axis=1, keepdims=True) + np.finfo(float).tiny
    floor = _MINOR * largest * np.maximum((sizes / largest).max(axis=0), _MINOR**3)
    return (mesh.element.tails(shape) / (sizes + floor)).max(axis=1)
