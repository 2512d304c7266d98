"""Integrals without a closed form, at given values and with a checked error."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import lru_cache

import sympy as sp
from flint import arb

from tauzero.core.errors import ComputationError
from tauzero.numerics.precision import precision
from tauzero.symbolic.algebra.kernels import Kernel
from tauzero.symbolic.algebra.pieces import smooth_pieces
from tauzero.symbolic.atoms import AGE, Memory
from tauzero.symbolic.evaluation.balls import Ball, Keyed, centres_of, density_of, encloser, remembered
from tauzero.symbolic.evaluation.quadrature import DivergentError, narrow_edges, reach_of_tail
from tauzero.symbolic.typesetting.notation import to_text

_GUARD_BITS = 24
_LEAST_BITS = 44  # 13 digits: an integral that is known less well is refused
_RAISED = (1, 2, 4)  # times the precision; a singular end other than 0 costs half of it
_SURVEY_BITS = 96
_SURVEYED_MASS = 50  # bits: a feature beyond the age that holds this much of a kernel is not looked for
_SURVEYED_REACH = 2.0**64
_PROBES = 33


class Quadrature:
    """One `Memory` as a function of `arguments`, which the caller evaluates.

    They are its symbols, and the switches that do not depend on the age: the caller knows how to decide one
    that is exactly at its threshold, where a ball holds both sides.
    """

    def __init__(self, memory: Memory) -> None:
        self._memory = memory
        integrand, self.impulses = _sifted(memory)
        """What the derivatives of steps contribute. The caller adds it."""
        switches = integrand.atoms(sp.Heaviside, sp.sign, sp.core.relational.Relational)
        letters = {switch: sp.Dummy(real=True) for switch in sp.ordered(switches) if not switch.has(AGE)}
        plain = integrand.xreplace({s: d > 0 if s.is_Relational else d for s, d in letters.items()})
        symbols = list(sp.ordered(memory.free_symbols))
        self.arguments = [
            *symbols,
            *(sp.Piecewise((1, s), (-1, True)) if s.is_Relational else s for s in letters),
        ]
        self._symbols = (*symbols, *letters.values())
        self._kernel = Kernel(plain, memory.lower, memory.upper)
        self._value = lru_cache(maxsize=4_096)(self._checked)

    def __call__(self, values: Sequence[Ball], bits: int) -> Ball:
        """The integral to about `bits`; not finite where it is undefined or diverges.

        ComputationError where it exists, for all that is known, and 13 digits of it could not be reached.
        """
        if not all(value.is_finite() for value in values):
            return arb.nan()
        try:
            return self._value(tuple(map(Keyed, values)), bits)
        except DivergentError:
            return arb.nan()

    def _checked(self, exact: tuple[Keyed, ...], bits: int) -> Ball:
        values = [each.ball for each in exact]
        given = min((value.rel_accuracy_bits() for value in values if not value.is_exact()), default=4 * bits)
        for factor in _RAISED:
            with precision(factor * (bits + _GUARD_BITS)):
                value = self._integral(self._kernel.density, values)
                if not value.is_finite():
                    if self._is_undefined(values):
                        return value
                    break
                size = abs(value)
                if value.rel_accuracy_bits() < bits:  # it may be small because its parts cancel
                    with precision(_GUARD_BITS + 8), suppress(DivergentError):
                        gross = self._integral(sp.Abs(self._kernel.density, evaluate=False), values)
                        size = abs(gross) if gross.rel_accuracy_bits() > 0 else size
                wanted = min(bits, _LEAST_BITS) if factor > 1 else bits
                if value.rad() <= size.abs_upper() * arb(2) ** -min(wanted, given // 2 - _GUARD_BITS):
                    return value
        raise ComputationError(
            f"{to_text(self._memory):.120} could not be computed: its integrand is singular inside the "
            "range, or too irregular. Split the integral there, or use a smoother kernel."
        )

    def _integral(self, integrand: sp.Expr, values: Sequence[Ball]) -> Ball:
        memory = Memory(integrand, self._kernel.lower, self._kernel.upper)
        return remembered(memory, self._symbols, estimate=True)(*values)[0]

    def _is_undefined(self, values: Sequence[Ball]) -> bool:
        """Whether the integrand has no real value on a part of the range."""
        kernel, enclose = self._kernel, encloser(self._symbols, values)
        lower, density = enclose(kernel.lower), density_of(kernel.density, self._symbols, values)
        if kernel.is_infinite:
            offsets = [arb(2) ** (k - _PROBES // 2) for k in range(_PROBES)]
        else:
            offsets = [(enclose(kernel.upper) - lower) * k / _PROBES for k in range(1, _PROBES)]
        return sum(not density(lower + offset).is_finite() for offset in offsets) > 1


@lru_cache(maxsize=128)
def quadrature_of(memory: Memory) -> Quadrature:
    return Quadrature(memory)


def _sifted(memory: Memory) -> tuple[sp.Expr, sp.Expr]:
    """The integrand without its impulses at a fixed age, and their integral."""
    integrand, total = memory.integrand, sp.S.Zero
    for impulse in sp.ordered(integrand.atoms(sp.DiracDelta)):
        slope = impulse.args[0].diff(AGE)
        if slope.has(AGE) or (slope != 0 and len(impulse.args) > 1):
            continue
        rest = integrand.xreplace({impulse: sp.S.Zero})
        if slope != 0:  # otherwise it is the derivative of a switch, which is zero wherever it exists
            age = -impulse.args[0].xreplace({AGE: sp.S.Zero}) / slope
            weight = (integrand.xreplace({impulse: sp.S.One}) - rest).xreplace({AGE: age}) / abs(slope)
            total += sp.Piecewise((weight, (age > memory.lower) & (age < memory.upper)), (0, True))
        integrand = rest
    return integrand, total


def narrow_features(kernel: Kernel, values: Mapping[sp.Symbol, float]) -> tuple[float, ...]:
    """Ages at which a rule in float64 must end its panels so as not to step over a peak of the density.

    There are none for a density that cannot be integrated on its own: the rule's own checks then apply.
    """
    return _narrow_features(kernel, tuple(float(values[symbol]) for symbol in kernel.symbols))


@lru_cache(maxsize=64)
def _narrow_features(kernel: Kernel, numbers: tuple[float, ...]) -> tuple[float, ...]:
    symbols = kernel.symbols
    values, edges = [arb(number) for number in numbers], set()
    with precision(_SURVEY_BITS):
        enclose = encloser(symbols, values)
        for piece in smooth_pieces(kernel, enclose):
            density, lower = density_of(piece.density, symbols, values), enclose(piece.lower)
            try:
                if piece.is_infinite:
                    upper = reach_of_tail(density, lower, _SURVEYED_MASS, centres_of(piece.density, enclose))
                    upper = upper.min(lower + _SURVEYED_REACH)
                else:
                    upper = enclose(piece.upper)
                edges.update(narrow_edges(density, lower, upper))
            except DivergentError:
                continue
    return tuple(sorted(edges))
