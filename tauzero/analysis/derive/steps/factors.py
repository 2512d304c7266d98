"""What can be said in closed form about the roots of one factor of the characteristic function."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import sympy as sp

from tauzero.analysis.derive.steps.crossing import CrossingStudy, study_crossings
from tauzero.analysis.derive.steps.scope import Definition, Inequality, Scope
from tauzero.symbolic.atoms import SPECTRAL
from tauzero.symbolic.linear.characteristic import cleared
from tauzero.symbolic.linear.conditions import hurwitz_conditions
from tauzero.symbolic.linear.operator import ONE, transform
from tauzero.symbolic.linear.quasipolynomial import QuasiPolynomial
from tauzero.symbolic.linear.relations import length, tidied

_LONE_COEFFICIENT = 30  # the longest c that is written out in a factor lambda + c
_FIRST_ORDER_COEFFICIENT = 9  # and in a first-order factor with delays
_DIRECT = 14  # a coefficient up to this length is always given in the parameters
_MAX_HURWITZ_DEGREE = 9  # the last determinant of a higher degree is wider than a page


@dataclass(frozen=True)
class Hurwitz:
    """A monic polynomial, and the conditions that all its roots have negative real part."""

    coefficients: tuple[sp.Expr, ...]
    definitions: tuple[Definition, ...]
    conditions: tuple[Inequality, ...]
    """Empty where the degree is too high to write them down."""

    @property
    def holds(self) -> bool | None:
        verdicts = [condition.holds for condition in self.conditions]
        return False if False in verdicts else True if verdicts and all(verdicts) else None


@dataclass(frozen=True)
class Clearing:
    """`function` is `multiplier` times the factor, once the transforms are put in closed form."""

    multiplier: sp.Expr
    harmless: bool
    """Whether every root of the multiplier lies left of the imaginary axis."""
    function: QuasiPolynomial
    definitions: tuple[Definition, ...]


@dataclass(frozen=True)
class FactorStudy:
    expression: sp.Expr
    """The factor, with its named coefficients. The determinant of a large block is left unevaluated."""
    states: tuple[sp.Symbol, ...] = ()
    multiplicity: int = 1
    function: QuasiPolynomial | None = None
    definitions: tuple[Definition, ...] = ()
    at_zero: Inequality | None = None
    """That the factor is positive at lambda = 0. Where it is negative, there is a positive root."""
    cooperative: bool = False
    """Whether every coupling in its block is nonnegative, so that delays cannot change its stability."""
    pivot: sp.Symbol | None = None
    """A state without which a cooperative block is always stable. Then `at_zero` alone decides."""
    moving: bool = False
    """Whether its coefficients depend on a delay."""
    dominance: Inequality | None = None
    """For a first-order factor with several delays or a kernel: enough for stability at all delays."""
    clearing: Clearing | None = None
    hurwitz: Hurwitz | None = None
    """Of the factor without its discrete delays: of the cleared factor if the multiplier is harmless."""
    crossings: CrossingStudy | None = None
    other_delay: CrossingStudy | None = None
    """Where `crossings` leaves one other delay fixed: the crossings in that one while the first is zero."""

    @property
    def is_root(self) -> bool:
        """Whether the factor is lambda + c."""
        return self.function is not None and self.function.degree == 1 and not self.function.delays

    @property
    def always_unstable(self) -> bool:
        return self.at_zero is not None and self.at_zero.sign == -1

    @property
    def has_zero_root(self) -> bool:
        return self.at_zero is not None and self.at_zero.sign == 0

    @property
    def working(self) -> QuasiPolynomial | None:
        """The form in which the factor is analysed."""
        return self.function if self.clearing is None else self.clearing.function

    def inequalities(self) -> Iterator[Inequality]:
        """Every condition that was derived."""
        yield from filter(None, (self.at_zero, self.dominance))
        yield from self.hurwitz.conditions if self.hurwitz else ()
        for study in filter(None, (self.crossings, self.other_delay)):
            if study.polynomial:
                yield from filter(None, (*study.polynomial.signs, study.polynomial.complex_pair))


def named_factor(
    function: QuasiPolynomial, scope: Scope, by_entries: QuasiPolynomial | None = None
) -> FactorStudy:
    """The factor with names for its coefficients, each defined by parameters or by entries."""
    explicit = function = function.map(scope.simplify)
    if by_entries is not None:
        other = {(delay, power): tidied(value) for delay, power, value in by_entries}
        function = QuasiPolynomial.collect(
            (delay, power, _readable(value, other.get((delay, power), value)))
            for delay, power, value in explicit
        )
    definitions: tuple[Definition, ...] = ()
    if _needs_names(function):
        function, definitions = scope.name_coefficients(function, explicit)
    at_zero = scope.inequality(function.without_delay()[0])
    return FactorStudy(function.expression, function=function, definitions=definitions, at_zero=at_zero)


def _readable(explicit: sp.Expr, by_entries: sp.Expr) -> sp.Expr:
    """The form in the parameters, unless the one by entries is much shorter."""
    return explicit if length(explicit) <= max(_DIRECT, 1.5 * length(by_entries)) else by_entries


def study_factor(factor: FactorStudy, varied: sp.Symbol | None, scope: Scope) -> FactorStudy:
    """The named factor with its conditions for stability and its crossing equations."""
    function = factor.function
    if factor.is_root or factor.pivot is not None or factor.expression.has(sp.Determinant):
        return factor
    if function is not None and (factor.cooperative or not function.delays):
        return replace(factor, hurwitz=_hurwitz(function.without_delay(), scope))
    if function is None or function.kernels:
        factor = replace(factor, clearing=_clearing(factor.expression, function, scope))
    working = factor.working
    if working is None:
        return factor
    if function is not None and working.delays:
        factor = replace(factor, dominance=_dominance(function, scope))
    delays = set().union(*(delay.lag.free_symbols for delay in working.delays))
    undelayed = _undelayed(factor, delays)
    if undelayed is not None and not factor.has_zero_root:
        moving = any(scope.parameters_of(coefficient) & delays for coefficient in undelayed)
        factor = replace(factor, hurwitz=_hurwitz(undelayed, scope), moving=moving)
    return _with_crossings(factor, working, varied, scope)


def _undelayed(factor: FactorStudy, delays: set[sp.Symbol]) -> tuple[sp.Expr, ...] | None:
    """The polynomial that is left without delay; None where a window's mass changes with its width."""
    if factor.working is not None and (factor.clearing is None or factor.clearing.harmless):
        return factor.working.without_delay()
    if factor.function is None or any(delay.mass.free_symbols & delays for delay in factor.function.delays):
        return None
    return factor.function.without_delay()


def _with_crossings(
    factor: FactorStudy, working: QuasiPolynomial, varied: sp.Symbol | None, scope: Scope
) -> FactorStudy:
    windowed = factor.clearing is not None and not factor.clearing.harmless
    if windowed and all(delay.lag.is_number for delay in working.delays):
        return factor  # the lag is a window's width, and cannot be varied apart from the coefficients
    crossings = study_crossings(working, varied, scope)
    if crossings is None or not crossings.held or factor.clearing or working.kernels:
        return replace(factor, crossings=crossings)
    if any(lag.could_extract_minus_sign() for lag in crossings.held):  # the start is no delay equation
        return replace(factor, crossings=crossings)
    other = study_crossings(crossings.start, None, scope)
    closed = other is not None and other.polynomial is not None and not other.held
    return replace(factor, crossings=crossings, other_delay=other if closed else None)


def _needs_names(function: QuasiPolynomial) -> bool:
    longest = max(length(value) for _, _, value in function if not value.is_Number or value == 1)
    if function.degree > 1:
        return longest > 1
    return longest > (_FIRST_ORDER_COEFFICIENT if function.delays else _LONE_COEFFICIENT)


def _hurwitz(coefficients: tuple[sp.Expr, ...], scope: Scope) -> Hurwitz:
    definitions: list[Definition] = []
    if len(coefficients) > 3:
        coefficients, definitions = scope.name_row(coefficients, scope.letters.take("c", "k", "g"))
    quantities = hurwitz_conditions(coefficients) if len(coefficients) <= _MAX_HURWITZ_DEGREE + 1 else ()
    return Hurwitz(coefficients, tuple(definitions), tuple(map(scope.inequality, quantities)))


def _dominance(function: QuasiPolynomial, scope: Scope) -> Inequality | None:
    """In the right half-plane no delay term exceeds its value at 0, if its kernel is nonnegative."""
    if function.degree > 1 or (len(function.delays) == 1 and not function.kernels):
        return None
    if any(scope.sign(kernel.density) != 1 for kernel in function.kernels):
        return None
    gains = []
    for delay, _, value in function:
        if delay != ONE:
            sign = scope.sign(value)
            gains.append((sp.Abs(value) if sign is None else sign * value) * delay.mass)
    bound = scope.inequality(function.coefficient(0) - sp.Add(*gains))
    return None if bound.holds is False else bound


def _clearing(expression: sp.Expr, function: QuasiPolynomial | None, scope: Scope) -> Clearing | None:
    kernels = () if function is None else function.kernels
    closed = {transform(kernel): kernel.transform(SPECTRAL) for kernel in kernels}
    if any(form is None or form.has(sp.I) for form in closed.values()):
        return None
    result = cleared(expression.xreplace(closed))
    if result is None:
        return None
    multiplier, polynomial = result
    definitions: tuple[Definition, ...] = ()
    if polynomial.degree > 2 or any(length(value) > _FIRST_ORDER_COEFFICIENT for _, _, value in polynomial):
        polynomial, definitions = scope.name_coefficients(polynomial)
    bases = [factor.as_base_exp()[0] for factor in sp.Mul.make_args(multiplier) if factor.has(SPECTRAL)]
    harmless = all(
        not (slope := base.diff(SPECTRAL)).has(SPECTRAL) and scope.sign(base.subs(SPECTRAL, 0) / slope) == 1
        for base in bases
    )
    return Clearing(multiplier, harmless, polynomial, definitions)
