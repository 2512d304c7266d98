"""The values of expressions at one point, each with an error bound, so that zero is told from small.

Whether a pivot vanishes, a state is negative or two equilibria coincide cannot be settled in float64. Here
such questions are put to balls of hundreds of bits, and a ball that still holds zero counts as zero.
"""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import AbstractContextManager
from functools import reduce
from operator import add, mul

import mpmath
import sympy as sp
from flint import arb, ctx

from tauzero.numerics.krawczyk import EnclosureError
from tauzero.numerics.krawczyk import may_vanish as may_vanish
from tauzero.numerics.precision import precision as fixed_precision
from tauzero.symbolic.atoms import Memory
from tauzero.symbolic.evaluation.balls import to_ball, to_mpmath
from tauzero.symbolic.evaluation.elementary import Ball as Ball
from tauzero.symbolic.evaluation.elementary import Mode, operation
from tauzero.symbolic.evaluation.integrals import quadrature_of
from tauzero.symbolic.model.model import Model

BITS = 256
"""The least working precision. A triple root keeps a third of it, which is still more than float64 has."""

_QUADRATURE_SHARE = 3  # quadrature is slow, and so works to this fraction of the precision
_UNDEFINED = arb.nan()


def precision(model: Model, least: int = BITS) -> AbstractContextManager[None]:
    """Work at a precision that resolves the last digit of every parameter."""
    lengths = [
        max(abs(value.p), value.q).bit_length() for value in model.values.values() if value.is_Rational
    ]
    return fixed_precision(least + 2 * max(0, max(lengths, default=0) - BITS // 4))


def to_float(ball: Ball) -> float:
    return 0.0 if may_vanish(ball) else float(ball)


def to_mpf(ball: Ball) -> mpmath.mpf:
    """The midpoint, exactly, whatever mpmath's precision."""
    return to_mpmath(arb(0) if may_vanish(ball) else ball)


class Values:
    """Call it with an expression to get its ball, which is not finite where it is undefined or not real."""

    def __init__(self, model: Model, known: Mapping[sp.Expr, Ball] | None = None) -> None:
        self.model = model
        self._known = dict(known or {})

    def given(self, states: Mapping[sp.Symbol, Ball]) -> Values:
        """These values, and those of states that had none."""
        return Values(self.model, self._known | dict(states))

    def __call__(self, expression: sp.Expr) -> Ball:
        value = self._known.get(expression)
        if value is None:
            value = self._known[expression] = self._compute(expression)
        return value

    def _compute(self, expression: sp.Expr) -> Ball:
        if expression.is_Mul or expression.is_Add:  # most parts are, so they take the shortest way
            return reduce(mul if expression.is_Mul else add, map(self, expression.args))
        if expression.is_Symbol:
            if expression not in self.model.values:
                self.model.require_values(expression)
            return self(self.model.values[expression])
        if expression.is_Rational:
            return to_ball(expression)
        if expression is sp.I or expression is sp.oo:  # an enclosure takes the first, and not the second
            return _UNDEFINED if expression is sp.I else arb("inf")
        if isinstance(expression, sp.Piecewise):  # a branch that is not taken may lack a value, or be slow
            return next((self(value) for value, test in expression.args if self(test) == 1), _UNDEFINED)
        if isinstance(expression, Memory):
            return self._integral(expression)
        try:
            function, operands, is_modal = operation(expression)
        except EnclosureError:  # such as a function that is left abstract
            return _UNDEFINED
        balls = [*map(self, operands)]
        if is_modal and expression.is_Relational and any(ball.is_nan() for ball in balls):
            return arb(int(expression.rel_op == "!="))  # as in float64
        if expression.is_Function and not all(ball.is_finite() for ball in balls):
            return _UNDEFINED  # the sine of an overflow would hold zero
        return function(Mode.DECIDE, *balls) if is_modal else function(*balls)

    def _integral(self, memory: Memory) -> Ball:
        quadrature = quadrature_of(memory)
        arguments = [arb(0) if may_vanish(ball) else ball for ball in map(self, quadrature.arguments)]
        return quadrature(arguments, ctx.prec // _QUADRATURE_SHARE) + self(quadrature.impulses)
