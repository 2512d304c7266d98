"""The growth rate and R0 of a periodic model, from its infected equations along the disease-free solution.

R0 is the number by which new infections must be divided for a Floquet multiplier to be 1 (Bacaer and
Guernaoui; Wang and Zhao). The mesh is refined until the Floquet solution in question is resolved.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from tauzero.bifurcation.floquet.along import Setting
from tauzero.bifurcation.floquet.clock import Cycle, NotPeriodicError
from tauzero.bifurcation.floquet.monodromy import (
    Mode,
    Operator,
    dominant_mode,
    increasing_root,
    leading_mode,
    too_large,
)
from tauzero.bifurcation.floquet.subsystem import Subsystem
from tauzero.bifurcation.threshold.disease_free import MAX_REFINEMENTS, PeriodicSolution, attracting_solution
from tauzero.bifurcation.threshold.structure import Group, structure_of
from tauzero.core.errors import ComputationError
from tauzero.numerics.gauss_mesh import Array, Mesh, Resolution
from tauzero.symbolic.model import Model

_FIRST_STEP = 0.25  # in log R0
_FARTHEST = 40.0  # in log R0: how far from the first guess it is sought
_LASTING = 1e-12  # a multiplier this near 1 is no decay
_TAIL = 1e-2  # of the tolerance: a change that shows that a kernel was followed far enough
_TAIL_DOUBLINGS = 4  # an exponential tail is then down to 1e-150
_MINOR = 1e-3  # of its usual share of the solution: a state is resolved relative to no less than this


class Floquet:
    """The infected equations of one model, linearised, at one resolution."""

    def __init__(self, model: Model, resolution: Resolution) -> None:
        model.require_values()
        self.model, self.resolution, self.structure = model, resolution, structure_of(model)

    @cached_property
    def cycle(self) -> Cycle:
        return self.structure.cycle(self.model)

    @cached_property
    def disease_free(self) -> PeriodicSolution:
        """Of the uninfected states that the infection depends on."""
        return attracting_solution(self.model, self.structure, self.resolution)

    def exponents(self) -> dict[Group, complex]:
        """The dominant Floquet exponent of each group of infected states."""
        blocks = self.structure.blocks.items()
        return {g: self._settled(block, _Problem.exponent, 1 / self.cycle.period) for g, block in blocks}

    def reproduction_number(self) -> float:
        """R0; ComputationError if the infected do not die out even without new infections."""
        blocks = [block for group, block in self.structure.blocks.items() if group.transmits]
        return max((self._settled(b, _Problem.reproduction_number).real for b in blocks), default=0.0)

    @np.errstate(all="ignore")
    def _settled(self, block: Subsystem, measure: Callable[[_Problem], complex], unit: float = 0) -> complex:
        """`measure`, with the tails of kernels followed until they no longer matter; else NotPeriodicError.

        How far that is depends on the solution: after a fast decay the past was much larger than the present.
        A value near 0 is accepted with an error that is small beside `unit`.
        """
        curve, tolerance = self.disease_free.curve, self.resolution.tolerance
        problem = _Problem(block, Setting(curve.mesh, curve, np.array(self.model.floats), self.cycle))
        value, last = measure(problem), complex(math.inf)
        for _ in range(_TAIL_DOUBLINGS):
            if not problem.operator.is_cut or abs(value - last) <= _TAIL * tolerance * abs(value):
                break
            problem.use(replace(problem.setting, reach=2 * problem.setting.reach))
            value, last = measure(problem), value
        if problem.operator.is_cut and abs(value - last) > tolerance * (abs(value) + unit):
            raise NotPeriodicError("the far tail of a kernel matters beyond where it can be followed.")
        return complex(value)


class _Problem:
    """The equations of one group on a mesh that is refined whenever a solution needs it."""

    def __init__(self, block: Subsystem, setting: Setting) -> None:
        self._block = block
        self.use(setting)

    def use(self, setting: Setting) -> None:
        self.setting = setting
        self.operator = self._block.operator(setting).balanced()[0]
        self._folded = self.operator.folded()

    def _resolved(self, solve: Callable[[], Mode]) -> complex:
        for _ in range(MAX_REFINEMENTS):
            mode, mesh = solve(), self.setting.mesh
            if mode.exponent.real == -math.inf or (finer := mesh.refined(_errors(mesh, mode.shape))) is None:
                return mode.exponent
            self.use(replace(self.setting, mesh=finer))
        raise too_large(self.setting.mesh)

    def exponent(self) -> complex:
        return self._resolved(lambda: dominant_mode(self.operator))

    def _surplus(self, level: float) -> complex:
        """Positive where new infections times exp(level) sustain the infection; 0 at the threshold."""
        factor = math.exp(level)
        return self._resolved(lambda: leading_mode(self._folded.with_new_infections(factor), rightmost=True))

    def _is_wiped_out(self) -> bool:
        """Whether nothing is left after a period, as when a pulse removes all the infected."""
        return self.operator.is_positive and leading_mode(self._folded).exponent.real == -math.inf

    def reproduction_number(self) -> float:
        level = _averaged_level(self._folded)
        unfed = leading_mode(self._folded.with_new_infections(0), rightmost=True)
        if unfed.exponent.real * self.setting.cycle.period > -_LASTING:
            raise _undefined("the infected do not die out without new infections")
        if not np.any(self._folded.new) or self._is_wiped_out():
            return 0.0
        root = increasing_root(lambda trial: self._surplus(trial).real, level, _FIRST_STEP, _FARTHEST)
        if root is None or (not self.operator.is_positive and self._surplus(root).imag):
            raise _undefined("no multiple of the new infections gives the Floquet multiplier 1")
        return math.exp(-root)


def _undefined(reason: str) -> ComputationError:
    return ComputationError(
        f"R0 is not defined: {reason}. Check the 'infected:' line, or name the new infections with a "
        "'new_infections:' line."
    )


def _averaged_level(operator: Operator) -> float:
    """-log R0 for the time averages of the coefficients: a first guess."""
    mesh, size = operator.mesh, operator.size
    shape = (-1, mesh.resolution.order, size, mesh.resolution.order, size)
    whole, new = (
        np.einsum("n,bnimj->ij", mesh.element.weights, np.reshape(blocks, shape))
        for blocks in (operator.blocks, operator.blocks - operator.with_new_infections(0).blocks)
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
