"""The numbers that the stepper needs for each distributed delay: its range, panels and equations."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import sympy as sp

from tauzero.simulation.codegen.program import IntegralPlan
from tauzero.simulation.stepper.layout import FIRST_PARAMETER, KINK, Integral
from tauzero.symbolic.algebra.kernels import Kernel
from tauzero.symbolic.atoms import AGE
from tauzero.symbolic.evaluation.floats import numeric_function
from tauzero.symbolic.evaluation.integrals import narrow_features
from tauzero.symbolic.model import System

_MAX_CHAIN = 100  # auxiliary variables for one kernel
_STIFF_CHAIN = 1e7  # rate * duration: beyond this the equations would take more steps than quadrature costs
_MILD_DECAY = 8.0  # rate * width: up to this one panel resolves a Gamma kernel
_OCTAVES = 2.0 ** np.arange(-200, 401)  # the ages at which a kernel is surveyed
_HEAD, _TAIL = 0.3, 1e-17  # the shares of a kernel's mass in its first panel and beyond its core
# An exponential tail has underflowed after this many cores; until then it matters to a dying solution.
_TAIL_LENGTH = 24.0
_PANEL_RATIO = 4.0
_MAX_EDGES = 400  # from switches and peaks of one kernel
_MIN_GRADING = 4.0  # the first panel's mapping leaves at least this many derivatives
_AT_THE_END = 1e-14  # relative; a switch this near the end of a window is that end, but for rounding
_WHOLE_POWER = 1e-9  # a power this near a whole number needs no grading
_BESIDE = 1e-9  # relative; a kernel is sampled this far either side of a switch, to see both of its values
_UNSEEN_DECAY = (1e-9, 1e18)  # of the duration: the ages that get panels if the kernel alone does not decay


@dataclass(frozen=True)
class Window:
    """An `Integral` whose `row` and edges have yet to be placed."""

    integral: Integral
    edges: list[float]
    corners: list[float]
    """The ages at which the kernel jumps or has a kink, which carry discontinuities like discrete delays."""
    leaks: list[float]
    reach: float
    """The greatest age at which the solution is read after t = 0."""


def window_of(plan: IntegralPlan, system: System, x: np.ndarray, duration: float) -> Window:
    width = max(float(x[plan.width]), 0.0)
    integral = Integral(function=plan.function, slot=plan.slot, feed=plan.feed, width=width, is_direct=1)
    integral.first_lookup, integral.last_lookup = plan.lookups.start, plan.lookups.stop
    integral.grading = integral.norm = integral.scale = 1.0
    if width == 0:
        return Window(integral, [0.0], [], [], 0.0)
    if plan.term.gamma is not None:
        return _gamma_window(integral, float(x[plan.power]), float(x[plan.rate]), duration)
    values = x[FIRST_PARAMETER : FIRST_PARAMETER + len(system.parameters)]
    density = system.cached(
        ("simulated density", plan.term.density),
        lambda: numeric_function([plan.term.density], [AGE, *system.parameters]),
    )
    cells = np.array([0, *_OCTAVES[width > _OCTAVES][::8], min(width, 2 * _OCTAVES[-1])])
    marks, end = plan.features.find(cells, values)[0], width * (1 - _AT_THE_END)
    inner = [(age, order) for age, order in marks[:_MAX_EDGES] if _OCTAVES[0] < age < end]
    kernel = Kernel(plan.term.density, sp.S.Zero, plan.term.width)
    features = narrow_features(kernel, dict(zip(system.parameters, values, strict=True)))
    peaks = [age for age in features if _OCTAVES[0] < age < end]

    def size(ages: np.ndarray) -> np.ndarray:
        return np.abs(density(ages, *values)[0]) * np.ones_like(ages)

    with np.errstate(all="ignore"):
        integral.grading = _grading(float(np.log2(np.divide(*size(_OCTAVES[[1, 0]])))))
        edges, integral.core = _panels(size, width, [*(age for age, _ in inner), *peaks], duration)
    corners = [0.0, width, *(age for age, order in inner if order == KINK)]
    return Window(integral, edges, [age for age in corners if age <= edges[-1]], [], edges[-1])


def _gamma_window(integral: Integral, power: float, rate: float, duration: float) -> Window:
    width = integral.width
    scale = max(rate, 1 / width)
    integral.is_gamma, integral.power, integral.rate, integral.scale = 1, power, rate, scale
    integral.log_factorial, integral.grading = math.lgamma(power + 1), _grading(power)
    if width < math.inf:
        with np.errstate(all="ignore"):
            integral.norm = np.exp(integral.log_factorial - (power + 1) * math.log(scale))
    if rate * width <= _MILD_DECAY:
        edges, integral.core = [0.0, width], width
    else:  # the mean, and enough standard deviations and decay lengths for the tail to be negligible
        mean = (power + 1) / rate
        integral.core = min(width, mean + (9 * math.sqrt(power + 1) - math.log(_TAIL)) / rate)
        edges = _geometric(min(mean, width), min(width, _TAIL_LENGTH * integral.core))
    if not (power.is_integer() and power < _MAX_CHAIN and rate * duration < _STIFF_CHAIN):
        return Window(integral, edges, [], [], edges[-1])
    integral.length, integral.is_direct = int(power) + 1, 0
    if width == math.inf:
        return Window(integral, edges, [], [0.0] * integral.length, 0.0)
    exponents = [
        k * math.log(scale * width) - rate * width - math.lgamma(k + 1) for k in range(integral.length)
    ]
    with np.errstate(over="ignore"):
        return Window(integral, edges, [], (scale * np.exp(exponents)).tolist(), width)


def _grading(power: float) -> float:
    """The m for which s = v^m turns s^power ds into a whole power of v."""
    if not -1 < power < _MIN_GRADING or abs(power - round(power)) < _WHOLE_POWER:
        return 1.0
    return max(2, math.ceil(_MIN_GRADING * (power + 1))) / (power + 1)


def _geometric(first: float, last: float) -> list[float]:
    count = math.ceil(math.log(last / first, _PANEL_RATIO))
    return [0.0, *np.geomspace(last, first, count + 1)[::-1].tolist()]


def _panels(
    size: Callable[[np.ndarray], np.ndarray], width: float, marks: list[float], duration: float
) -> tuple[list[float], float]:
    """Edges that follow where the kernel's mass lies, and the age within which nearly all of it does."""
    beside = np.outer(marks, [1 - _BESIDE, 1 + _BESIDE]).ravel()
    ages = np.sort(np.concatenate([_OCTAVES[width > _OCTAVES], beside, [min(width, _OCTAVES[-1])]]))
    masses = np.nan_to_num(size(ages) * ages, posinf=0)
    beyond = np.cumsum(masses[::-1])[::-1]
    if width == math.inf and not masses[-1] < _TAIL * beyond[0]:  # the decay lies in a factor with the states
        first, last = (duration * share for share in _UNSEEN_DECAY)
        core = duration
    else:
        first = float(ages[np.argmax(beyond < (1 - _HEAD) * beyond[0])])
        core = float(ages[np.argmax(beyond < _TAIL * beyond[0])]) if masses[-1] < _TAIL * beyond[0] else width
        last = min(width, _TAIL_LENGTH * core)
        first = last if first * _PANEL_RATIO**4 > width or not beyond[0] else min(first, last)
    return sorted({*_geometric(first, last), *(age for age in marks if age < last)}), core
