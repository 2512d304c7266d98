"""SymPy expressions in ball arithmetic: a result holds the exact value at each point of the arguments."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import Any

import mpmath
import sympy as sp
from flint import acb, arb, ctx, fmpq

from tauzero.characteristic import elementary
from tauzero.characteristic.tails import Enclose, Tail, tail_of
from tauzero.core.errors import ComputationError
from tauzero.symbolic.atoms import AGE, Memory
from tauzero.symbolic.precision import precision as precision

Ball = Any  # an arb or an acb
BallFunction = Callable[..., list[Ball]]

WORKING_BITS = 128  # leaves a float64's 53 bits after any ordinary cancellation
UNIT_SQUARE = acb(arb(0, 1), arb(0, 1))  # times a bound, this holds any complex number within it
_SLIVER = 2.0**-24  # share of a range that is set aside at an end where the integrand is singular
_OCTAVES = range(-80, 400)  # the ages 2^k at which the tail of an integrand is inspected


class EnclosureError(ComputationError):
    """Something could not be proved in ball arithmetic. The message says what."""


def to_ball(number: Any) -> arb:
    """An exact SymPy number, a float or an mpf as a ball."""
    if isinstance(number, sp.Rational):
        return arb(fmpq(number.p, number.q))
    if isinstance(number, sp.Expr) and not number.is_Float:
        return ball_function([number], [])()[0]
    return arb(number)


def interval(lower: Any, upper: Any) -> arb:
    """A ball that holds every number from `lower` to `upper`."""
    return to_ball(lower).union(to_ball(upper))


def to_mpmath(ball: Ball) -> Any:
    """The midpoint of a finite ball, exactly, whatever mpmath's precision."""
    if isinstance(ball, acb):
        return mpmath.mp.make_mpc((to_mpmath(ball.real)._mpf_, to_mpmath(ball.imag)._mpf_))
    mantissa, exponent = ball.mid().man_exp()
    return mpmath.mp.make_mpf(mpmath.libmp.from_man_exp(int(mantissa), int(exponent)))


def rounded_up(ball: Ball) -> float:
    """A float that is no less than the modulus of any point of `ball`."""
    return math.nextafter(float(ball.abs_upper()), math.inf) if ball.is_finite() else math.inf


def ball_function(
    expressions: Sequence[sp.Expr], arguments: Sequence[sp.Expr], *, estimate: bool = False
) -> BallFunction:
    """A function of `arguments`, each an arb or acb of any width, that encloses the values of `expressions`.

    Where an expression may be undefined its ball is not finite. With the keyword `analytic=True` that is also
    so where it may fail to be analytic, as `acb.integral` requires. An integral with too heavy a
    tail raises EnclosureError, unless `estimate` allows errors that are estimated instead of bounded.
    """
    slots = {argument: index for index, argument in enumerate(arguments)}
    steps: list[tuple[Callable[..., Ball], tuple[int, ...], bool]] = []

    def slot(expression: sp.Basic) -> int:
        if expression not in slots:
            operation, operands, branches = _operation(expression, estimate)
            places = tuple(slot(operand) for operand in operands)
            slots[expression] = len(arguments) + len(steps)
            steps.append((operation, places, branches))
        return slots[expression]

    results = [slot(sp.sympify(expression, strict=True)) for expression in expressions]

    def evaluate(*balls: Ball, analytic: bool = False) -> list[Ball]:
        values = list(balls)
        for operation, places, branches in steps:
            operands = [values[place] for place in places]
            values.append(operation(*operands, analytic=analytic) if branches else operation(*operands))
        return [values[place] for place in results]

    return evaluate


def reach_of_tail(function: Callable[[arb], Ball], start: arb, bits: float) -> arb:
    """An age beyond which the integral of `function` appears to be 2^-bits of the whole. This is no proof."""
    widths = [arb(2) ** octave for octave in _OCTAVES]
    weights = [(function(start + width) * width).abs_upper() for width in widths]
    weights = [weight if weight.is_finite() else arb(0) for weight in weights]
    negligible = max(weights) * arb(2) ** -bits
    last = max((index for index, weight in enumerate(weights) if weight > negligible), default=0)
    if last + 1 == len(widths):
        raise ComputationError("an integral to infinity converges too slowly, or not at all.")
    return start + widths[last + 1]


def proved_tail(integrand: sp.Expr, start: arb, enclose: Enclose) -> Tail:
    """`tails.tail_of`, or EnclosureError."""
    tail = tail_of(integrand, start, enclose)
    if tail is None:
        raise EnclosureError("no bound could be proved for the tail of an integral to infinity.")
    return tail


def integrate(function: Callable[[acb, bool], Ball], lower: Ball, upper: Ball, estimate: bool = False) -> acb:
    """An enclosure of an integral. `function(s, analytic)` follows the contract of `acb.integral`.

    Where the integrand has no finite ball at an end there is no enclosure. With `estimate`, a sliver at that
    end is integrated by the tanh-sinh rule instead.
    """
    sliver, total = (upper - lower) * _SLIVER, acb(0)
    for end, inward in ((lower, 1), (upper, -1)):
        if not function(acb(end.union(end + inward * sliver)), False).is_finite():
            if not estimate:
                return acb(arb.nan())
            total += _tanh_sinh(function, end, inward * sliver)
            lower, upper = (lower + sliver, upper) if inward > 0 else (lower, upper - sliver)
    width = upper - lower
    samples = (acb(function(acb(lower + width * k / 8), False)) for k in range(1, 8))
    size = max((sample.abs_upper() for sample in samples if sample.is_finite()), default=arb(1))
    tolerance = (size * abs(width)).abs_upper() * arb(2) ** -ctx.prec
    return total + acb.integral(
        lambda s, analytic: acb(function(s, analytic)), lower, upper, abs_tol=tolerance
    )


def _tanh_sinh(function: Callable[[acb, bool], Ball], end: arb, sliver: arb) -> acb:
    """The integral between `end` and `end + sliver`, with an estimated radius."""

    def sample(
        root: Any,
    ) -> Any:  # the age is end + sliver root^4, which tames an inverse square root and worse
        value = function(acb(end + sliver * arb(root**4)), False)
        return 4 * root**3 * to_mpmath(value) if value.is_finite() else 0

    with mpmath.workprec(ctx.prec):
        value, error = mpmath.quad(sample, [0, 1], error=True)
        return (acb(value) + arb(error) * UNIT_SQUARE) * abs(sliver)


def _operation(expression: sp.Basic, estimate: bool) -> tuple[Callable[..., Ball], Sequence[sp.Basic], bool]:
    """How to compute `expression`: a function, its operands, and whether it takes the `analytic` keyword."""
    if expression.is_Rational:
        return partial(arb, fmpq(expression.p, expression.q)), (), False
    if expression.is_Float:
        return partial(arb, mpmath.mp.make_mpf(expression._mpf_)), (), False
    if expression in elementary.CONSTANTS:
        return elementary.CONSTANTS[expression], (), False
    if expression.is_Add or expression.is_Mul:
        binary = operator.add if expression.is_Add else operator.mul
        return (
            binary if len(expression.args) == 2 else lambda *all_: reduce(binary, all_),
            expression.args,
            False,
        )
    if expression.is_Pow and expression.exp.is_Integer:
        return partial(elementary.integer_power, exponent=int(expression.exp)), (expression.base,), False
    if isinstance(expression, Memory):
        symbols = sorted(expression.free_symbols, key=sp.default_sort_key)
        return _integral(expression, symbols, estimate), symbols, False
    if isinstance(expression, sp.Piecewise):
        return elementary.select, [part for branch in expression.args for part in branch], True
    if expression.func in elementary.MEROMORPHIC:
        return elementary.MEROMORPHIC[expression.func], expression.args, False
    if expression.func in elementary.BRANCHED:
        return elementary.BRANCHED[expression.func], expression.args, True
    raise EnclosureError(f"'{expression}' has no value in ball arithmetic.")


def _integral(memory: Memory, symbols: list[sp.Symbol], estimate: bool) -> Callable[..., Ball]:
    infinite = memory.upper == sp.oo
    integrand = ball_function([memory.integrand], [AGE, *symbols])
    limits = ball_function([memory.lower, memory.lower if infinite else memory.upper], symbols)

    def integral(*values: Ball) -> Ball:
        def function(age: Ball, analytic: bool = False) -> Ball:
            return integrand(age, *values, analytic=analytic)[0]

        def enclose(part: sp.Expr) -> Ball:
            return ball_function([part], symbols)(*values)[0]

        lower, upper = (limit.real for limit in limits(*values))
        error = arb(0)
        if infinite:
            upper = reach_of_tail(function, lower, ctx.prec)
            error = arb(0) if estimate else proved_tail(memory.integrand, upper, enclose).bound()
        total = integrate(function, lower, upper, estimate) + error * UNIT_SQUARE
        return (
            total.real if all(isinstance(value, arb) for value in values) and not memory.has(sp.I) else total
        )

    return integral
