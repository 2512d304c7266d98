"""The spectral terms in ball arithmetic: lambda itself, delays and transforms of kernels.

Each has `value(z, order)`, its order-th derivative, and `bound(x, y, order)`, a ball whose upper end bounds
the modulus of that derivative wherever Re z >= x and |Im z| >= y. A bound that does not exist is not finite.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import count, pairwise
from typing import Any

import sympy as sp
from flint import acb, arb, ctx

from tauzero.characteristic.matrix.ball_panels import BallPanels, ball_panels
from tauzero.characteristic.matrix.enclosure import Values
from tauzero.core.errors import UnsupportedModelError
from tauzero.symbolic.algebra.kernels import Kernel
from tauzero.symbolic.algebra.pieces import smooth_pieces
from tauzero.symbolic.atoms import AGE, SWITCHES
from tauzero.symbolic.evaluation.balls import (
    Ball,
    Keyed,
    ball_function,
    centres_of,
    density_of,
    encloser,
    proved_tail,
)
from tauzero.symbolic.evaluation.elementary import integer_power
from tauzero.symbolic.evaluation.quadrature import (
    UNIT_SQUARE,
    integrate,
    narrow_edges,
    on_line,
    reach_of_tail,
)
from tauzero.symbolic.evaluation.tails import Tail
from tauzero.symbolic.linear.operator import LAMBDA, ONE, SpectralTerm
from tauzero.symbolic.model import System

_SLICES = 64  # of a window, on each of which a density without a closed form is bounded
_SLICE_HALVINGS = 8  # of a slice on which that bound is loose
_OLDEST = 1e30  # stands for the end of an infinite range
_KEPT_WINDOWS = 32
_KEPT_MOMENTS = 256
_FEW_CALLS = 2  # of a transform, which are not worth the making of panels
_PANEL_BITS = 512  # beyond this precision panels cost more than they save
_PANEL_LOSS = 40  # bits
_LEAST_GROWTH = 32.0  # -Re z times the longest age; beyond it, each doubling gets its own panels

GammaTerms = Sequence[tuple[Ball, arb, Ball]]
Slice = tuple[arb, arb]
"""Ages, and a bound on the integral of a function's modulus over them."""


class BallLambda:
    """z."""

    def value(self, z: acb, order: int = 0) -> acb:
        return acb(int(order == 1)) if order else z

    def bound(self, x: arb | float, y: arb | float = 0, order: int = 0) -> arb:
        return arb(int(order == 1)) if order else arb.nan()


@dataclass(frozen=True)
class BallLag:
    """exp(-z lag)."""

    lag: arb

    def value(self, z: acb, order: int = 0) -> acb:
        value = (-z * self.lag).exp()
        return value * integer_power(-self.lag, order) if order else value

    def bound(self, x: arb | float, y: arb | float = 0, order: int = 0) -> arb:
        return (-self.lag * x).exp() * integer_power(self.lag, order)


@dataclass(frozen=True)
class BallGamma:
    """The transform of weight s^power exp(-rate s) on s > 0, delayed by `lag`, and its continuation."""

    weight: Ball
    power: arb
    rate: Ball
    lag: arb
    formula: sp.Expr
    """The rate as an expression: terms with the same one share a pole."""

    @property
    def pole_order(self) -> int | None:
        """None where the singularity at -rate is a branch point."""
        whole = self.power.unique_fmpz() if self.power.is_exact() else None
        return None if whole is None else int(whole) + 1

    def value(self, z: acb, order: int = 0) -> acb:
        return self._leibniz(acb(z + self.rate), -1, order) * self.weight * (-z * self.lag).exp()

    def bound(self, x: arb | float, y: arb | float = 0, order: int = 0) -> arb:
        if self.pole_order is None and not self.rate.real + x > 0:
            return arb.nan()
        return self.envelope(least_distance(self.rate, x, y), x, order)

    def envelope(self, distance: arb, x: arb | float, order: int = 0) -> arb:
        """The bound where Re z >= x and z is at least `distance` from the singularity."""
        return self._leibniz(distance, 1, order) * abs(self.weight) * (-self.lag * x).exp()

    def _leibniz(self, shifted: Ball, sign: int, order: int) -> Ball:
        total = sum(
            math.comb(order, k) * integer_power(self.lag, order - k) * (self.power + k + 1).gamma()
            * shifted ** -(self.power + k + 1)
            for k in range(order + 1)
        )  # fmt: skip
        return total * sign**order


@dataclass(frozen=True, eq=False)
class BallWindow:
    """The transform of a smooth density from `lower` to `upper`: in closed form, or by `acb.integral`."""

    density: Callable[..., Ball]
    lower: arb
    upper: arb
    closed: GammaTerms | None
    """The density as a sum of weight s^power exp(-rate s), where s is the age less `lower`."""
    estimate: bool
    tail: Tail | None = None
    """A bound on the density beyond `upper`, where the kernel goes on for ever."""
    slope: Callable[..., Ball] | None = None
    """The derivative of a density that has no closed form and no jump."""
    _panels: dict[tuple[int, int], BallPanels | None] = field(default_factory=dict, repr=False, compare=False)
    _calls: Iterator[int] = field(default_factory=count, repr=False, compare=False)

    def value(self, z: acb, order: int = 0) -> acb:
        if self.closed is None:
            value = self._by_panels(z, order) if next(self._calls) >= _FEW_CALLS else None
            if value is None:
                value = self._by_quadrature(z, order)
            return value + self._beyond(z.real, order) * UNIT_SQUARE
        return self._closed_form(self.closed, z, order) * (-1) ** order

    def _by_quadrature(self, z: acb, order: int) -> acb:
        def integrand(age: acb, analytic: bool = False) -> acb:
            return self.density(age, analytic) * integer_power(-age, order) * (-z * age).exp()

        return integrate(integrand, self.lower, self.upper, self.estimate)

    def _by_panels(self, z: acb, order: int) -> acb | None:
        """The same, far more quickly; None where the panels do not come near the working precision."""
        if ctx.prec > _PANEL_BITS or not (z.is_finite() and self.mass > 0):
            return None
        level = math.ceil(math.log2(max(-float(z.real * self.upper), _LEAST_GROWTH)))
        if (key := (ctx.prec, level)) not in self._panels:
            growth = 2.0**level / float(self.upper)
            self._panels[key] = ball_panels(self.density, self.lower, self.upper, self.mass, growth)
        if (panels := self._panels[key]) is None:
            return None
        value = panels.transform(z, order)
        size = abs(value).max(self.mass * integer_power(self.upper, order))
        return value if value.rad() < size * arb(2) ** (_PANEL_LOSS - ctx.prec) else None

    def bound(self, x: arb | float, y: arb | float = 0, order: int = 0) -> arb:
        # A walk along a line asks for the same moments at every step. A ball cannot be a key.
        moment = _remembered if isinstance(x, float) else _remembered.__wrapped__
        plain = moment(self._absolute_moment, x, order)
        if self.closed is not None:
            decaying = self._by_parts(x, y) * integer_power(self.upper, order)
        elif self.slope is not None and y > 0:
            decaying = moment(self._variation, x, order) / y + self._beyond(x, order)
        else:
            return plain
        return decaying.abs_upper() if decaying < plain else plain

    def _absolute_moment(self, x: arb | float, order: int) -> arb:
        """A bound on the integral of |density| s^order exp(-x s)."""
        if self.closed is not None:
            majorant = [(abs(weight), power, rate.real) for weight, power, rate in self.closed]
            return abs(self._closed_form(majorant, acb(x), order))
        return _moment(self._slices, x, order) + self._beyond(x, order)

    def _variation(self, x: arb | float, order: int) -> arb:
        """By parts, a bound on |z| times the transform of density s^order from `lower` to `upper`."""
        ends = [(end, _upper(on_line(self.density, end))) for end in (self.lower, self.upper)]
        total = _moment([*ends, *self._slope_slices], x, order)
        return total + order * _moment(self._slices, x, order - 1) if order else total

    def _beyond(self, x: arb | float, order: int) -> arb:
        return arb(0) if self.tail is None else self.tail.bound(x, order)

    def _closed_form(self, terms: GammaTerms, z: acb, order: int) -> acb:
        total = acb(0)
        for weight, power, rate in terms:
            for k in range(order + 1):
                moment = window_moment(power + k, acb(z + rate), self.upper - self.lower)
                total += math.comb(order, k) * integer_power(self.lower, order - k) * weight * moment
        return total * (-z * self.lower).exp()

    def _by_parts(self, x: arb | float, y: arb | float) -> arb:
        """By parts: a rising function times exp(-u s) integrates to at most twice its end over |u|."""
        total, width = arb(0), self.upper - self.lower
        for weight, power, rate in self.closed or ():
            if not power >= 0:
                return arb.nan()
            largest = (-(rate.real + x) * width).exp().max(arb(1))
            total += 2 * abs(weight) * width**power * largest / least_distance(rate, x, y)
        return total * (-self.lower * x).exp()

    @cached_property
    def _slices(self) -> list[Slice]:
        return _sliced(self.density, self.lower, self.upper, self.mass, self.estimate)

    @cached_property
    def _slope_slices(self) -> list[Slice]:
        assert self.slope is not None
        return _sliced(self.slope, self.lower, self.upper, self.mass / abs(self.upper - self.lower), False)

    @cached_property
    def edges(self) -> list[float]:
        """Ages about each peak of the density that samples might step over."""
        return narrow_edges(self.density, self.lower, self.upper)

    @cached_property
    def mass(self) -> arb:
        """The modulus of the integral of the density, or 0 if that cannot be enclosed."""
        mass = abs(self._by_quadrature(acb(0), 0))
        return mass.abs_upper() if mass.is_finite() else arb(0)


BallTerm = BallLambda | BallLag | BallGamma | BallWindow


@lru_cache(maxsize=_KEPT_MOMENTS)
def _remembered(moment: Callable[[Any, int], arb], x: arb | float, order: int) -> arb:
    return moment(x, order)


def _sliced(function: Callable[..., Ball], lower: arb, upper: arb, mass: arb, estimate: bool) -> list[Slice]:
    """Slices of a window, halved where their bound is loose and matters beside `mass`."""
    edges = [lower + (upper - lower) * k / _SLICES for k in range(_SLICES + 1)]
    mean = mass / abs(upper - lower)
    typical = mean if mean.is_finite() else arb(0)
    pending, slices = [(start, end, 0) for start, end in pairwise(edges)], []
    while pending:
        start, end, depth = pending.pop()
        middle, ages = (start + end) / 2, start.union(end)
        ceiling = _upper(on_line(function, ages))
        loose = not ceiling < 4 * abs(function(acb(middle))).max(typical)
        if loose and depth < _SLICE_HALVINGS:
            pending += [(start, middle, depth + 1), (middle, end, depth + 1)]
        elif estimate and not ceiling.is_finite():
            slices.append((ages, _upper(8 * function(acb(middle)) * (end - start))))
        else:
            slices.append((ages, ceiling * abs(end - start)))
    return slices


def _moment(slices: Sequence[Slice], x: arb | float, order: int) -> arb:
    """A bound on the integral of |function| s^order exp(-x s) over the slices of a function."""
    parts = (mass * _upper(integer_power(ages, order) * (-ages * x).exp()) for ages, mass in slices)
    return sum(parts, arb(0))


def _upper(ball: Ball) -> arb:
    """An upper bound on the modulus that, unlike `abs_upper`, is not finite if the ball is not."""
    return ball.abs_upper() if ball.is_finite() else arb.nan()


def least_distance(rate: Ball, x: arb | float, y: arb | float) -> arb:
    """A lower bound on |z + rate| where Re z >= x and |Im z| >= y."""
    across, up = (rate.real + x).lower().max(arb(0)), (y - abs(rate.imag)).lower().max(arb(0))
    return acb(across, up).abs_lower()


def window_moment(power: arb, rate: acb, width: arb) -> acb:
    """The integral of s^power exp(-rate s) from 0 to width. Kummer's function is entire in the rate."""
    argument = -rate * width
    whole = power.unique_fmpz() if power.is_exact() else None
    if whole is not None and abs(argument) > whole + 1:  # by parts, which is quicker and here cancels nothing
        end = argument.exp()
        moment = (1 - end) / rate
        for k in range(1, int(whole) + 1):
            end *= width
            moment = (k * moment - end) / rate
        return moment
    return width ** (power + 1) / (power + 1) * argument.hypgeom_1f1(power + 1, power + 2)


def evaluate(
    system: System, expressions: tuple[sp.Expr, ...], values: Values, estimate: bool = False
) -> list[Ball]:
    """Enclosures of expressions in the parameters and the states."""
    arguments = (*system.parameters, *system.states)
    function = system.cached(
        ("balls", expressions, estimate), lambda: ball_function(expressions, arguments, estimate=estimate)
    )
    return function(*(values[argument] for argument in arguments))


def ball_terms(system: System, term: SpectralTerm, values: Values, estimate: bool) -> tuple[BallTerm, ...]:
    """The functions that add up to a spectral term. A kind of term that has none here is refused by name.

    With `estimate`, the tail of a kernel that has no closed form is estimated instead of bounded.
    """
    if term in (ONE, LAMBDA):  # every block has these two, and they need no values
        return (BallLambda() if term.power else BallLag(arb(0)),)
    if term.kernels and term == SpectralTerm.of(term.kernels[0]):
        pieces = smooth_pieces(term.kernels[0], lambda part: evaluate(system, (part,), values)[0])
        return tuple(part for piece in pieces for part in _kernel_terms(system, piece, values, estimate))
    if term.power or not term.is_discrete:
        raise UnsupportedModelError(f"the term {term} of the characteristic matrix is not supported.")
    (lag,) = evaluate(system, (term.lag,), values, estimate)
    if lag < 0:  # states refuse a negative delay long before; only a typed equation gets here
        raise UnsupportedModelError(
            "the characteristic equation is of advanced type: a lower power of lambda has less delay than "
            "the highest, so roots lie arbitrarily far to the right. Only retarded type is supported."
        )
    return (BallLag(lag),)


def _kernel_terms(system: System, kernel: Kernel, values: Values, estimate: bool) -> Iterator[BallTerm]:
    shapes = system.cached(("gamma terms", kernel), kernel.gamma_terms)
    closed = [tuple(evaluate(system, (s.weight, s.power, s.rate), values, estimate)) for s in shapes or ()]
    lower, upper = evaluate(system, (kernel.lower, kernel.upper), values)
    known = [values[symbol] for symbol in kernel.symbols]
    for impulse in kernel.density.atoms(sp.DiracDelta):
        switch = density_of(impulse.args[0], kernel.symbols, known)
        ages = lower.union(lower + _OLDEST if kernel.is_infinite else upper)
        if impulse.has(AGE) and not abs(switch(ages)) > 0:  # no sample of the density would ever meet it
            raise UnsupportedModelError(
                "a switch inside an integral moves with a state, which makes a delay that depends on the "
                "state. Such an equation can be simulated, but its roots are not supported."
            )
    if shapes is None:
        yield _window(kernel, tuple(map(Keyed, known)), estimate, ctx.prec)
    elif kernel.is_infinite:
        for shape, (weight, power, rate) in zip(shapes, closed, strict=True):
            if not weight.is_zero():
                yield BallGamma(weight, power, rate, lower, shape.rate)
    else:
        yield BallWindow(density_of(kernel.density, kernel.symbols, known), lower, upper, closed, estimate)


@lru_cache(maxsize=_KEPT_WINDOWS)
def _window(kernel: Kernel, values: tuple[Keyed, ...], estimate: bool, bits: int) -> BallWindow:
    """A kernel without a closed form. It is kept, with its panels, for the working precision `bits`."""
    symbols, known = kernel.symbols, [value.ball for value in values]
    density, enclose = density_of(kernel.density, symbols, known), encloser(symbols, known)
    lower, derivative = enclose(kernel.lower), _derivative(kernel.density)
    slope = None if derivative is None else density_of(derivative, symbols, known)
    if not kernel.is_infinite:
        return BallWindow(density, lower, enclose(kernel.upper), None, estimate, None, slope)
    upper = reach_of_tail(density, lower, bits, centres_of(kernel.density, enclose))
    if estimate:  # as if the density went on falling at its mean rate so far
        peak = max(abs(density(lower + (upper - lower) / 2**k)).abs_upper() for k in range(1, 40))
        last = abs(density(upper)).abs_upper()
        rate = ((peak / last).log() / upper).mid() if last > 0 else 1 / upper
        tail = Tail(upper, ((last * (rate * upper).exp(), arb(0), rate),))
    else:
        tail = proved_tail(kernel.density, upper, enclose)
    return BallWindow(density, lower, upper, None, estimate, tail, slope)


@lru_cache(maxsize=_KEPT_WINDOWS)
def _derivative(density: sp.Expr) -> sp.Expr | None:
    """None where the density has a switch in the age, at which it may jump."""
    if any(part.has(AGE) for part in density.atoms(*SWITCHES, sp.DiracDelta)):
        return None
    slope = density.diff(AGE)
    return None if slope.has(sp.Derivative) else slope
