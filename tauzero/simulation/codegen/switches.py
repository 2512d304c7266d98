"""Where a coefficient switches or has a narrow peak, in time or in the age of a kernel.

A stepper samples a coefficient at a few points, and would stride over heaviside(sin(t) - 0.999) or
exp(-(t - 50)^2/0.001). So the zeros of the arguments are found beforehand, by subdividing in interval
arithmetic, which cannot miss a window however short it is.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import sympy as sp

from tauzero.simulation.codegen.emitter import others
from tauzero.simulation.stepper.layout import EPSILON, KINK, LANDMARK
from tauzero.symbolic.atoms import Lag, Memory, edge_of
from tauzero.symbolic.evaluation.intervals import FloatBounds, Interval, Unbounded

_PARTS = 16
_FRACTIONS = np.linspace(0, 1, _PARTS + 1) ** 1.01  # uneven, so that samples do not keep time with a period
_LEVELS = 26  # of subdivision: enough for the last digit of a zero at 1e-15 of the range
_MAX_CELLS = 2_048  # that are subdivided at once; beyond them the search is cut short, to be resumed later
_FEW_ZEROS = 8  # among so many undecided cells: the bounds are too wide, rather than the zeros too many
# Many changes of sign, this small beside the function's size and this close together, are the rounding noise
# of a multiple zero. No subdivision resolves them.
_NOISE, _BLUR = 1e-14, 1e-4
_GENTLE_POWER = 4  # up to this power a wave has no narrow peak


@dataclass(frozen=True)
class Features:
    """Functions of one variable, each with the order of the discontinuity at its zeros."""

    variable: sp.Symbol
    parameters: tuple[sp.Symbol, ...]
    arguments: tuple[tuple[sp.Expr, int], ...]

    @classmethod
    def of(
        cls, expressions: Iterable[sp.Expr], variable: sp.Symbol, parameters: Sequence[sp.Symbol]
    ) -> Features:
        allowed = {variable, *parameters}
        orders: dict[sp.Expr, int] = {}
        for part in _parts(expressions, variable):
            marks = [(argument, KINK) for argument in _switch_arguments(part)]
            waves = [
                w
                for argument, _ in marks
                if argument.free_symbols - allowed
                for w in argument.atoms(sp.sin, sp.cos)
            ]
            marks += [(wave.fdiff(), LANDMARK) for wave in waves]
            if part.free_symbols <= allowed:
                marks += [(argument, LANDMARK) for argument in _landmarks(part, variable)]
            for argument, order in marks:
                if argument.has(variable) and argument.free_symbols <= allowed:
                    orders[argument] = min(order, orders.get(argument, order))
        return cls(variable, tuple(parameters), tuple((e, orders[e]) for e in sp.ordered(orders)))

    def find(self, edges: np.ndarray, values: np.ndarray) -> tuple[list[tuple[float, int]], float]:
        """The sorted zeros within `edges`, with their orders, and how far that list is complete.

        That is the last edge, unless there are thousands of zeros.
        """
        numbers = {
            parameter: (value, value) for parameter, value in zip(self.parameters, values, strict=True)
        }
        found, reach = [], float(edges[-1])
        with np.errstate(all="ignore"):
            for argument, order in self.arguments:
                with suppress(Unbounded):  # a slope may hold such a function; the emitter refuses any other
                    within = np.append(edges[edges < reach], reach)
                    zeros, reach = _zeros(argument, self.variable, within, numbers)
                    found += [(zero, order) for zero in zeros.tolist()]
        return sorted(mark for mark in found if mark[0] <= reach), reach


def _parts(expressions: Iterable[sp.Expr], variable: sp.Symbol) -> Iterator[sp.Basic]:
    """Each distinct part that holds `variable`, outside references to the past."""
    pending, seen = list(expressions), set()
    while pending:
        part = pending.pop()
        if part not in seen and not isinstance(part, Lag | Memory) and part.has(variable):
            seen.add(part)
            pending += part.args
            if isinstance(part, sp.Min | sp.Max):
                pending.append(others(part))
            yield part


def _switch_arguments(part: sp.Basic) -> list[sp.Expr]:
    if isinstance(part, sp.Min | sp.Max):
        return [part.args[0] - others(part)]
    return [edge_of(part)] if isinstance(part, sp.Heaviside | sp.sign | sp.Abs | sp.Rel) else []


def _landmarks(part: sp.Basic, variable: sp.Symbol) -> list[sp.Expr]:
    """Functions that vanish where `part` may be steep or sharply peaked."""
    if isinstance(part, sp.tanh | sp.atan | sp.cosh):
        return [part.args[0], _slope(part.args[0], variable)]
    if not (isinstance(part, sp.exp) or part.is_Pow):
        return []
    base, exponent = part.as_base_exp()
    if exponent.has(variable):
        is_centred = exponent.as_independent(variable, as_Add=False)[1] != variable
        return [_slope(exponent, variable), *[exponent] * is_centred]
    is_gentle = exponent.is_Integer and 0 < exponent <= _GENTLE_POWER
    return [] if is_gentle else [_slope(base, variable)]


def _slope(expression: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    slope = expression.diff(variable)
    if slope.has(sp.Derivative, sp.re, sp.polygamma):
        return sp.S.One
    return slope.xreplace(dict.fromkeys(slope.atoms(sp.DiracDelta), sp.S.Zero))


def _zeros(
    argument: sp.Expr, variable: sp.Symbol, edges: np.ndarray, values: Mapping[sp.Symbol, Interval]
) -> tuple[np.ndarray, float]:
    """Where `argument` changes between negative, zero and positive, and how far that list is complete."""
    low, high, reach = edges[:-1], edges[1:], float(edges[-1])
    zeros, size = [], 0.0
    for level in range(_LEVELS):
        points = low[:, None] + (high - low)[:, None] * _FRACTIONS
        points[:, -1] = high
        low, high = points[:, :-1], points[:, 1:]
        samples = np.broadcast_to(
            FloatBounds({**values, variable: (points, points)})(argument)[0], points.shape
        )
        least, most = FloatBounds({**values, variable: (low, high)})(argument)
        signs = np.nan_to_num(np.sign(samples), nan=2)
        changes = signs[:, :-1] != signs[:, 1:]
        is_undecided = (least < 0) & (most > 0) | np.isnan(least + most)
        is_open = changes | is_undecided & np.isfinite(samples[:, 1:])
        is_fine = (high - low <= 2 * EPSILON * np.abs(high)) | (level == _LEVELS - 1)
        size = max(size, np.abs(samples[np.isfinite(samples)]).max(initial=0))
        is_noise = (changes.sum(axis=1) > 2) & (np.abs(samples).max(axis=1) < _NOISE * size)
        is_fine |= (is_noise & (high[:, -1] - low[:, 0] < _BLUR * np.abs(high[:, -1])))[:, None]
        zeros.append(high[changes & is_fine])
        is_open &= ~is_fine
        if is_open.sum() > _MAX_CELLS and changes.sum() <= _FEW_ZEROS:
            is_open &= changes | (np.abs(samples).min(axis=1) < np.ptp(samples, axis=1))[:, None]
        low, high = low[is_open], high[is_open]
        if len(low) > _MAX_CELLS:
            low, high, reach = low[:_MAX_CELLS], high[:_MAX_CELLS], float(low[_MAX_CELLS])
        if not len(low):
            break
    return np.concatenate(zeros), reach
