"""Roots on the imaginary axis as one delay grows, in closed form as far as that goes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import reduce

import sympy as sp

from tauzero.analysis.derive.steps.scope import Definition, Inequality, Scope
from tauzero.symbolic.atoms import FREQUENCY, symbol
from tauzero.symbolic.linear.conditions import (
    CrossingEquations,
    by_powers,
    common_lag,
    crossing_equations,
    discriminant,
    lowered,
)
from tauzero.symbolic.linear.operator import ONE, SpectralTerm
from tauzero.symbolic.linear.quasipolynomial import QuasiPolynomial
from tauzero.symbolic.linear.relations import tidied

_MAX_MULTIPLE = 3  # of the delay; each one that is eliminated doubles the degree
_MAX_DEGREE = 12  # of the polynomial in omega^2 after elimination


@dataclass(frozen=True)
class Elimination:
    """`result` has every imaginary root of `source`, and one multiple of the delay fewer."""

    source: QuasiPolynomial
    result: QuasiPolynomial
    definitions: tuple[Definition, ...]


@dataclass(frozen=True)
class FrequencyPolynomial:
    """F(omega) = omega^(2 `zeros`) h(omega^2), with h monic."""

    letter: str
    coefficients: tuple[sp.Expr, ...]
    """Of h, ascending."""
    definitions: tuple[Definition, ...]
    zeros: int
    signs: tuple[Inequality, ...]
    """That each coefficient but the leading one is not negative."""
    complex_pair: Inequality | None
    """That the discriminant is negative, for degrees 2 and 3."""

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    @property
    def increasing(self) -> bool:
        """Whether h always increases on the positive axis, so that it has at most one root there."""
        return all(sign.holds for sign in self.signs[1:])

    @property
    def has_positive_root(self) -> bool | None:
        """For all admissible parameter values; None where it depends on them.

        Up to degree 3 the rule is exact. With a constant term that is not negative, two roots could be
        positive: both are at most zero, and then no coefficient is negative, or they are not real.
        """
        if all(sign.holds for sign in self.signs):
            return False
        constant, *middle = (sign.holds for sign in self.signs)
        pair = self.complex_pair and self.complex_pair.holds
        if constant is False or (False in middle and pair is False):
            return True
        return False if constant and pair else None


@dataclass(frozen=True)
class Solution:
    """The only frequency, and omega times the first critical lag, in the parameters."""

    omega: sp.Expr
    angle: sp.Expr


@dataclass(frozen=True)
class CrossingStudy:
    """The imaginary roots of a factor as a function of one lag."""

    lag: sp.Expr
    letter: sp.Symbol
    """The lag itself where it is a parameter, otherwise a new letter for it."""
    parameter: sp.Symbol
    """What is varied: the letter, or the parameter within the lag that the coefficients move with."""
    moving: bool
    """Whether anything but exp(-lambda lag) depends on the parameter."""
    original: QuasiPolynomial
    """The factor, written with the letter."""
    eliminations: tuple[Elimination, ...]
    parts: tuple[QuasiPolynomial, QuasiPolynomial]
    """P and Q of P + Q exp(-lambda letter), after the eliminations."""
    equations: CrossingEquations
    polynomial: FrequencyPolynomial | None
    """None where P or Q holds another delay."""
    solution: Solution | None

    @property
    def function(self) -> QuasiPolynomial:
        return self.eliminations[-1].result if self.eliminations else self.original

    @property
    def definitions(self) -> tuple[Definition, ...]:
        """The quantities that were named along the way."""
        steps = (definition for step in self.eliminations for definition in step.definitions)
        return (*steps, *(self.polynomial.definitions if self.polynomial else ()))

    @property
    def vanishing(self) -> sp.Expr:
        """What is zero where the argument starts."""
        return self.parameter if self.moving else self.lag

    @property
    def start(self) -> QuasiPolynomial:
        """The factor there. Its coefficients are to be taken there too."""
        left = self.lag.xreplace({self.parameter: sp.S.Zero}) if self.moving else sp.S.Zero
        return QuasiPolynomial.collect(
            (SpectralTerm(delay.lag.xreplace({self.letter: left}), delay.kernels), power, value)
            for delay, power, value in self.original
        )

    @property
    def held(self) -> tuple[sp.Expr, ...]:
        """The lags that are still there at the start, so that the undelayed model does not describe it."""
        return tuple(dict.fromkeys(delay.lag for delay in self.start.delays if delay.lag != 0))


def study_crossings(
    function: QuasiPolynomial, varied: sp.Symbol | None, scope: Scope
) -> CrossingStudy | None:
    """The closed-form crossing equations, for the lag that holds `varied` if there is one; else None."""
    choice = _choose_lag(function, varied)
    if choice is None:
        return None
    lag, parts = choice
    letter = lag if lag.is_Symbol else symbol(scope.letters.take("tau", "sigma"))
    inner = varied if varied in lag.free_symbols else min(lag.free_symbols, key=str, default=None)
    moving = any(inner in scope.parameters_of(part.expression) for part in parts)
    original = current = _joined(parts, letter)
    eliminations = []
    while len(parts) > 2:
        rows = lowered([part.terms.get(ONE, ()) for part in parts])
        unnamed = QuasiPolynomial.collect(
            (SpectralTerm(k * letter), power, value * (-1) ** current.degree)
            for k, row in enumerate(rows)
            for power, value in enumerate(row)
        )
        result, definitions = scope.name_coefficients(unnamed)
        eliminations.append(Elimination(current, result, definitions))
        current, parts = result, by_powers(result, letter) or []
    equations = crossing_equations(current, letter)
    if equations is None:
        return None
    if not (
        equations.gain.has(FREQUENCY) and all(value.as_coeff_Mul()[1].is_Atom for _, _, value in current)
    ):
        equations = replace(equations, cosine=tidied(equations.cosine), sine=tidied(equations.sine))
    h = None if equations.coefficients is None else _frequency_polynomial(equations.coefficients, scope)
    return CrossingStudy(
        lag,
        letter,
        inner if moving else letter,
        moving,
        original,
        tuple(eliminations),
        (parts[0], parts[1]),
        equations,
        h,
        _solution(equations, h, scope) if h and h.degree == 1 and h.has_positive_root is not False else None,
    )


def _solution(equations: CrossingEquations, h: FrequencyPolynomial, scope: Scope) -> Solution | None:
    """Where omega^2 = -h_0 and the sine keeps one sign, the frequency and the angle in the parameters."""
    square = -h.coefficients[0]
    cosine, sine = (
        side.xreplace({FREQUENCY: sp.sqrt(square)}) for side in (equations.cosine, equations.sine / FREQUENCY)
    )
    side, cosine, omega = scope.sign(sine), scope.explicit(cosine), scope.square_root(square)
    if side is None or cosine is None or omega is None:
        return None
    return Solution(omega, sp.acos(cosine) if side >= 0 else 2 * sp.pi - sp.acos(cosine))


def _choose_lag(
    function: QuasiPolynomial, varied: sp.Symbol | None
) -> tuple[sp.Expr, list[QuasiPolynomial]] | None:
    """A lag in which the function is linear or, if it is the only one, of low degree."""
    lags = [delay.lag for delay in function.delays if delay.lag != 0]
    if not lags:
        return None
    others = sorted(set().union(*(lag.free_symbols for lag in lags)), key=str)
    candidates = [common_lag(lags)]
    for parameter in others if varied not in others else [varied]:
        slopes = [lag.diff(parameter) for lag in lags if lag.has(parameter)]
        if all(slope.is_Rational for slope in slopes):
            candidates.append(reduce(sp.gcd, slopes) * parameter)
    if not others:
        candidates += lags[::-1]
    for lag in filter(None, candidates):
        parts = by_powers(function, lag)
        if parts is None:
            continue
        top = len(parts) - 1
        plain = not any(part.delays for part in parts)
        if top == 1 or (
            plain and 1 < top <= _MAX_MULTIPLE and function.degree * 2 ** (top - 1) <= _MAX_DEGREE
        ):
            return lag, parts
    return None


def _joined(parts: list[QuasiPolynomial], letter: sp.Symbol) -> QuasiPolynomial:
    return QuasiPolynomial.collect(
        (delay * SpectralTerm(k * letter), power, value)
        for k, part in enumerate(parts)
        for delay, power, value in part
    )


def _frequency_polynomial(coefficients: tuple[sp.Expr, ...], scope: Scope) -> FrequencyPolynomial:
    zeros = 0
    while len(coefficients) > 1 and scope.sign(coefficients[0]) == 0:
        coefficients, zeros = coefficients[1:], zeros + 1
    letter = scope.letters.take("h", "g", "k")
    named, definitions = scope.name_row(coefficients, letter)
    signs = tuple(scope.inequality(value, strict=False) for value in named[:-1])
    pair = scope.inequality(-discriminant(named)) if len(named) in (3, 4) else None
    return FrequencyPolynomial(letter, named, tuple(definitions), zeros, signs, pair)
