"""SymPy expressions in ball arithmetic: a result holds the exact value at each point of the arguments."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import mpmath
import sympy as sp
from flint import acb, arb, ctx, fmpq

from tauzero.numerics.krawczyk import EnclosureError as EnclosureError
from tauzero.numerics.precision import precision as precision
from tauzero.symbolic.algebra.kernels import Kernel
from tauzero.symbolic.algebra.pieces import smooth_pieces
from tauzero.symbolic.atoms import AGE, Memory
from tauzero.symbolic.evaluation.elementary import Ball as Ball
from tauzero.symbolic.evaluation.elementary import Mode, operation
from tauzero.symbolic.evaluation.quadrature import (
    UNIT_SQUARE,
    Integrand,
    integrate,
    integrate_onwards,
    reach_of_tail,
)
from tauzero.symbolic.evaluation.tails import Enclose, Tail, tail_of

BallFunction = Callable[..., list[Ball]]

WORKING_BITS = 128  # leaves a float64's 53 bits after any ordinary cancellation


class Keyed:
    """A ball that can be the key of a cache."""

    def __init__(self, ball: Ball) -> None:
        self.ball = ball
        parts = (ball.real, ball.imag) if isinstance(ball, acb) else (ball,)
        self._key = tuple((part.mid().man_exp(), part.rad().man_exp()) for part in parts)

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Keyed) and self._key == other._key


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
            if isinstance(expression, Memory):
                operands: Sequence[sp.Basic] = sorted(expression.free_symbols, key=sp.default_sort_key)
                function, is_modal = _integral(expression, tuple(operands), estimate), False
            else:
                function, operands, is_modal = operation(expression)
            places = tuple(slot(operand) for operand in operands)
            slots[expression] = len(arguments) + len(steps)
            steps.append((function, places, is_modal))
        return slots[expression]

    results = [slot(sp.sympify(expression, strict=True)) for expression in expressions]

    def evaluate(*balls: Ball, analytic: bool = False) -> list[Ball]:
        values, mode = list(balls), Mode.ANALYTIC if analytic else Mode.ENCLOSE
        for function, places, is_modal in steps:
            operands = [values[place] for place in places]
            values.append(function(mode, *operands) if is_modal else function(*operands))
        return [values[place] for place in results]

    return evaluate


def encloser(symbols: tuple[sp.Symbol, ...], values: Sequence[Ball]) -> Enclose:
    """Gives the ball of any expression in `symbols`, at these values."""
    return lambda part: remembered(part, symbols)(*values)[0]


def density_of(expression: sp.Expr, symbols: tuple[sp.Symbol, ...], values: Sequence[Ball]) -> Integrand:
    """`expression` as a function of the age alone. What does not depend on the age is computed once."""
    constants, function = _staged(expression, symbols)
    known = constants(*values)

    def density(age: Ball, analytic: bool = False) -> Ball:
        return function(age, *known, analytic=analytic)[0]

    return density


def centres_of(expression: sp.Expr, enclose: Enclose) -> list[arb]:
    """The ages at which a linear part of `expression` vanishes: the m in a peak such as 1/cosh(s - m)."""
    centres = (enclose(centre).real for centre in _linear_zeros(expression))
    return [centre for centre in centres if centre.is_finite()]


@lru_cache(maxsize=256)
def _linear_zeros(expression: sp.Expr) -> list[sp.Expr]:
    slopes = {
        part: part.diff(AGE) for part in sp.ordered(expression.atoms(sp.Add)) if part.is_polynomial(AGE)
    }
    return [
        -part.xreplace({AGE: sp.S.Zero}) / slope
        for part, slope in slopes.items()
        if slope != 0 and not slope.has(AGE)
    ]


@lru_cache(maxsize=1_024)
def remembered(expression: sp.Expr, arguments: tuple[sp.Expr, ...], estimate: bool = False) -> BallFunction:
    return ball_function([expression], arguments, estimate=estimate)


@lru_cache(maxsize=256)
def _staged(expression: sp.Expr, symbols: tuple[sp.Symbol, ...]) -> tuple[BallFunction, BallFunction]:
    """A function for the largest parts that are free of the age, and one of the age and those."""
    constants, pending = [], [expression]
    while pending:
        part = pending.pop()
        if isinstance(part, sp.Piecewise) and part.has(AGE):
            pending += [each for branch in part.args for each in branch]
        elif part.has(AGE):
            pending += part.args
        elif part not in constants:
            constants.append(part)
    return ball_function(constants, symbols, estimate=True), ball_function([expression], [AGE, *constants])


def proved_tail(integrand: sp.Expr, start: arb, enclose: Enclose) -> Tail:
    """`tails.tail_of`, or EnclosureError."""
    tail = tail_of(integrand, start, enclose)
    if tail is None:
        raise EnclosureError("no bound could be proved for the tail of an integral to infinity.")
    return tail


def _integral(memory: Memory, symbols: tuple[sp.Symbol, ...], estimate: bool) -> Callable[..., Ball]:
    kernel, is_real = Kernel(memory.integrand, memory.lower, memory.upper), not memory.has(sp.I)

    def integral(*values: Ball) -> Ball:
        enclose, total = encloser(symbols, values), acb(0)
        for piece in smooth_pieces(kernel, lambda part: enclose(part).real):
            density, lower = density_of(piece.density, symbols, values), enclose(piece.lower).real
            upper, centres = enclose(piece.upper).real, centres_of(piece.density, enclose)
            for centre in sorted(centres, key=arb.mid) if estimate else ():
                if (
                    lower < centre
                    and (piece.is_infinite or centre < upper)
                    and not density(centre).is_finite()
                ):
                    total, lower = total + integrate(density, lower, centre, estimate), centre
            if not piece.is_infinite:
                total += integrate(density, lower, upper, estimate)
            elif estimate:
                total += integrate_onwards(density, lower, centres)
            else:
                upper = reach_of_tail(density, lower, ctx.prec, centres)
                error = proved_tail(piece.density, upper, enclose).bound()
                total += integrate(density, lower, upper) + error * UNIT_SQUARE
        if is_real and all(isinstance(value, arb) for value in values):
            return total.real if total.imag.contains(0) else arb.nan()
        return total

    return integral
