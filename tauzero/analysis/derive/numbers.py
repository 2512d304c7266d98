"""The derivation's formulas at the model's values, checked against the numerical engine."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import mpmath
import numpy as np
import sympy as sp

from tauzero.analysis.derive.steps.cases import Case, is_small
from tauzero.analysis.derive.steps.crossing import CrossingStudy
from tauzero.characteristic.matrix.floats import Block, NotDifferentiableError, characteristic_matrix
from tauzero.characteristic.spectrum import count_unstable, rightmost
from tauzero.core.errors import ComputationError, InputError
from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.algebra.abstract import made_concrete
from tauzero.symbolic.atoms import FREQUENCY, SPECTRAL, Memory
from tauzero.symbolic.equilibria import find_equilibria, follow, polish
from tauzero.symbolic.evaluation.floats import numeric_function
from tauzero.symbolic.linear.characteristic import CharacteristicFunction
from tauzero.symbolic.linear.conditions import root_velocity
from tauzero.symbolic.model import Model
from tauzero.symbolic.model.claims import R0
from tauzero.symbolic.model.equilibrium import Equilibrium

# Everything is evaluated at both precisions. A value on which they disagree is rounding error around zero.
_DIGITS = (25, 40)
_AGREEMENT = 1e-12  # relative; far above the error at 25 digits, far below any mistake in a formula
ENGINE_AGREEMENT = 1e-9  # the same beside the engine, which works in float64
_PROBE = 7 / 9  # a value of lambda, in the engine's units, that is unlikely to be special


@dataclass(frozen=True)
class CrossingFrequency:
    """A positive root omega of the frequency polynomial, and the first critical delay that belongs to it."""

    omega: float
    cosine: float
    sine: float
    first: float
    speed: float | None
    """d Re(lambda) / d lag at `first`; None where the root is multiple."""


@dataclass(frozen=True)
class Evaluation:
    """One equilibrium at the model's values."""

    name: str
    state: Mapping[str, float]
    note: str
    values: Mapping[sp.Expr, float] | None
    """Of each named quantity and of each condition's quantity. None if the formulas fail at these values."""
    branches: Mapping[int, tuple[CrossingFrequency, ...]]
    """By the position of the factor, for those whose critical delays have a closed form."""
    differentiable: bool = True
    flaw: str = ""
    """How the formulas disagree with the numerical engine here, if they do."""
    start: Start | None = None
    """Given where the conditions without delay, at the model's values, do not describe that start."""


@dataclass(frozen=True)
class Start:
    """The same equilibrium where the varied delay is zero, and all else has the model's values."""

    unstable_roots: int | None
    """None where the equilibrium does not exist there."""
    stable: bool | None = None
    values: Mapping[sp.Expr, float] | None = None
    branches: Mapping[int, tuple[CrossingFrequency, ...]] = field(default_factory=FrozenMap)
    """The critical values of the other delay, by the position of the factor."""


class _NotReal(ValueError):
    """A formula is undefined or complex at the values."""


class Point:
    """Values of the parameters, the equilibrium and the named quantities, at one precision."""

    def __init__(
        self, model: Model, kept: Model, equilibrium: Equilibrium, case: Case, r0: sp.Expr | None, digits: int
    ) -> None:
        self.digits = digits
        self._kept = kept
        exact = {**model.values, **(polish(model, equilibrium, digits) if model.states else {})}
        self._values = {name: sp.N(sp.sympify(value), digits) for name, value in exact.items()}
        if r0 is not None:
            self._values[R0] = self.of(r0)
        for definition in case.definitions:
            self._values[definition.name] = self.of(definition.expression)

    def of(self, expression: sp.Expr, extra: Mapping[sp.Symbol, sp.Expr] | None = None) -> sp.Expr:
        values = {
            **self._values,
            **{name: sp.N(value, self.digits) for name, value in (extra or {}).items()},
        }
        number = made_concrete(expression, self._kept.system.kept).xreplace(values)
        with mpmath.workdps(self.digits):
            integrals = {
                m: sp.sympify(numeric_function([m], [], "mpmath")()[0]) for m in number.atoms(Memory)
            }
            number = number.xreplace(integrals)
            minors = {minor: _determinant(minor.arg) for minor in number.atoms(sp.Determinant)}
        return sp.N(number.xreplace(minors), self.digits)


def evaluate(
    given: Model,
    kept: Model,
    equilibrium: Equilibrium,
    case: Case,
    r0: sp.Expr | None,
    varied: sp.Symbol | None,
) -> Evaluation:
    """The named quantities of `case`, which was derived from `kept`, at this equilibrium of it.

    `given` is the model with no function kept and no value put in, on which the numerical engine works.
    """
    equilibrium = _counterpart(given, equilibrium)
    found = _evaluated(given, kept, equilibrium, case, r0, [factor.crossings for factor in case.factors])
    if varied is None or not _needs_start(case, varied):
        return found
    try:
        at_zero = given.with_parameters({varied.name: 0})
        there = follow(at_zero, equilibrium)
        if there is None:
            return replace(found, start=Start(None))
        count, leading = count_unstable(at_zero, there), rightmost(at_zero, there)
    except (
        ComputationError,
        InputError,
    ):  # the model does not allow this delay to be zero, or has no linearisation there
        return found
    others = [
        f.other_delay if f.crossings and f.crossings.vanishing.has(varied) else None for f in case.factors
    ]
    formulas = _evaluated(at_zero, kept, there, case, r0, others)
    stable = False if count else True if leading is None or leading.real < 0 else None
    return replace(found, start=Start(count, stable, formulas.values, formulas.branches))


def _needs_start(case: Case, varied: sp.Symbol) -> bool:
    """Whether other delays are held, or the conditions without delay move with the delay."""
    factors = [factor for factor in case.factors if not factor.cooperative]
    lags = {delay.lag for factor in factors if factor.working for delay in factor.working.delays}
    held = any(lag.xreplace({varied: sp.S.Zero}) != 0 for lag in lags)
    return not case.always_unstable and (held or any(factor.moving for factor in factors))


def _evaluated(
    model: Model,
    kept: Model,
    equilibrium: Equilibrium,
    case: Case,
    r0: sp.Expr | None,
    studies: Sequence[CrossingStudy | None],
) -> Evaluation:
    """`studies` holds, for each factor, the crossings whose critical delays are wanted."""
    unusable = Evaluation(equilibrium.name, equilibrium.state, equilibrium.note, None, FrozenMap())
    try:
        delta = characteristic_matrix(model, equilibrium).whole if model.states else None
    except NotDifferentiableError:
        return replace(unusable, differentiable=False)
    except (ComputationError, InputError):
        return unusable
    if not (case.factors and is_small(model.system)):
        return unusable
    try:
        rough, fine = (Point(model, kept, equilibrium, case, r0, digits) for digits in _DIGITS)
        values = {
            quantity: _settled(rough.of(quantity), fine.of(quantity))
            for quantity in dict.fromkeys(_quantities(case))
        }
        if flaw := _disagreement(case, fine, delta) or _wrong_sign(case, rough, fine, values):
            return replace(unusable, flaw=flaw)
    except _NotReal:
        return replace(unusable, flaw="a coefficient has no value there")
    except (TypeError, ValueError, ZeroDivisionError, mpmath.libmp.NoConvergence):
        return unusable
    try:
        branches = {
            place: tuple(_branches(study, rough, fine, values))
            for place, study in enumerate(studies)
            if study and study.polynomial and not study.moving
        }
    except (TypeError, ValueError, ZeroDivisionError, mpmath.libmp.NoConvergence):
        return unusable  # a general formula divides by something that is zero at these values
    return replace(unusable, values=FrozenMap(values), branches=FrozenMap(branches))


def _counterpart(given: Model, equilibrium: Equilibrium) -> Equilibrium:
    """The equilibrium as the engine knows it, in the model without any values put in."""
    same = (
        other
        for other in find_equilibria(given).equilibria
        if np.allclose(other.point, equilibrium.point, ENGINE_AGREEMENT, 0)
    )
    return next(same, equilibrium)


def _quantities(case: Case) -> Iterator[sp.Expr]:
    yield from (definition.name for definition in case.definitions)
    for factor in case.factors:
        yield from (inequality.quantity for inequality in factor.inequalities())
        for study in (factor.crossings, factor.other_delay):
            yield from study.polynomial.coefficients if study and study.polynomial else ()


def _settled(rough: sp.Expr, fine: sp.Expr) -> float:
    if not (fine.is_real and rough.is_real):
        raise _NotReal(f"{fine} is not a real number")
    return float(fine) if abs(fine - rough) <= _AGREEMENT * abs(fine) else 0.0


def _determinant(matrix: sp.MatrixBase) -> sp.Expr:
    return sp.sympify(mpmath.det(mpmath.matrix(matrix.evalf(mpmath.mp.dps).tolist())))


def _disagreement(case: Case, point: Point, delta: Block | None) -> str:
    """Compare the Jacobians with the engine's, and the factored function with their determinant."""
    if delta is None or case.jacobians is None or case.characteristic is None:
        return ""
    probe = _PROBE * delta.unit
    at = {SPECTRAL: sp.Rational(probe)}
    symbolic = CharacteristicFunction(case.characteristic.states, case.jacobians, ()).matrix()
    matrix = symbolic.applyfunc(lambda entry: point.of(entry, at))
    found, expected = np.array(matrix.tolist(), complex), delta(probe)
    sizes = delta.magnitudes.sum(axis=0) + abs(expected) + probe * np.eye(delta.size)
    if not (abs(found - expected) <= ENGINE_AGREEMENT * sizes + 10.0 ** -_DIGITS[0] * sizes.max()).all():
        return "its Jacobians disagree with those that are found numerically"
    whole = point.of(sp.Determinant(matrix))
    if not abs(point.of(case.expression, at) - whole) <= _AGREEMENT * abs(whole):
        return "its characteristic function disagrees with its Jacobians"
    return ""


def _wrong_sign(case: Case, rough: Point, fine: Point, values: Mapping[sp.Expr, float]) -> str:
    """Whether what is said of a sign for all admissible values, or of an equivalent, is true at these."""
    for inequality in (inequality for factor in case.factors for inequality in factor.inequalities()):
        sign, other = np.sign(values[inequality.quantity]), inequality.equivalent
        if sign not in inequality.signs or (
            other is not None and np.sign(_settled(rough.of(other), fine.of(other))) != sign
        ):
            return "a quantity does not have the sign that was derived for it"
    return ""


def _branches(
    study: CrossingStudy, rough: Point, fine: Point, values: Mapping[sp.Expr, float]
) -> Iterator[CrossingFrequency]:
    """Each number is found at both precisions, so that rounding error around zero becomes zero."""
    estimates = [_crossings(study, point, values) for point in (rough, fine)]
    for numbers in estimates[1]:
        near = min(estimates[0], key=lambda other: abs(other[0] - numbers[0]), default=numbers)
        omega, cosine, sine = (_settled(*pair) for pair in zip(near[:3], numbers[:3], strict=True))
        first = (math.atan2(sine, cosine) % math.tau) / omega
        speed = _settled(near[3], numbers[3]) if near[3].is_finite and numbers[3].is_finite else None
        yield CrossingFrequency(omega, cosine, sine, first, speed)


def _crossings(
    study: CrossingStudy, point: Point, values: Mapping[sp.Expr, float]
) -> list[tuple[sp.Expr, sp.Expr, sp.Expr, sp.Expr]]:
    """The frequency, the cosine, the sine and the speed of each imaginary root."""
    assert study.polynomial is not None
    coefficients = [point.of(c) if values[c] else sp.S.Zero for c in reversed(study.polynomial.coefficients)]
    exact = sp.Poly([sp.Rational(value) for value in coefficients], sp.Dummy())
    velocity = root_velocity(study.original.expression, study.letter)
    found = []
    for root in reversed(exact.sqf_part().real_roots()):
        if not root > 0:
            break
        at = {FREQUENCY: sp.sqrt(root.evalf(point.digits))}
        cosine, sine = (point.of(side, at) for side in (study.equations.cosine, study.equations.sine))
        if not (cosine.is_real and sine.is_real) or abs(cosine**2 + sine**2 - 1) > _AGREEMENT:
            continue  # P and Q vanish together: a root that an elimination has brought in
        first = sp.N(sp.atan2(sine, cosine) % (2 * sp.pi) / at[FREQUENCY], point.digits)
        there = {SPECTRAL: sp.I * at[FREQUENCY], study.letter: first}
        size = sum(abs(point.of(term, there)) for term in sp.Add.make_args(study.original.expression))
        if abs(point.of(study.original.expression, there)) <= _AGREEMENT * size:
            found.append((at[FREQUENCY], cosine, sine, sp.re(point.of(velocity, there))))
    return found
