"""The derivation's formulas at the model's values, checked against the unsimplified linearisation."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import mpmath
import sympy as sp

from tauzero.analysis.derivation.cases import Case, is_small
from tauzero.analysis.derivation.crossing import CrossingStudy
from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.abstract import made_concrete
from tauzero.symbolic.atoms import FREQUENCY, SPECTRAL, Memory
from tauzero.symbolic.characteristic import CharacteristicFunction, mapped
from tauzero.symbolic.claims import R0
from tauzero.symbolic.conditions import root_velocity
from tauzero.symbolic.equilibria import polish
from tauzero.symbolic.equilibrium import Equilibrium
from tauzero.symbolic.evaluate import numeric_function
from tauzero.symbolic.linearisation import linearise
from tauzero.symbolic.model import Model
from tauzero.symbolic.relations import substituted

# Everything is evaluated at both precisions. A value on which they disagree is rounding error around zero.
_DIGITS = (25, 40)
_AGREEMENT = 1e-12  # relative; far above the error at 25 digits, far below any mistake in a formula
_PROBE = sp.Rational(7, 9)  # a value of lambda that is unlikely to be special


@dataclass(frozen=True)
class Branch:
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
    branches: Mapping[int, tuple[Branch, ...]]
    """By the position of the factor, for those whose critical delays have a closed form."""


class Point:
    """Values of the parameters, the equilibrium and the named quantities, at one precision."""

    def __init__(
        self, model: Model, kept: Model, equilibrium: Equilibrium, case: Case, r0: sp.Expr | None, digits: int
    ) -> None:
        self._digits = digits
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
            **{name: sp.N(value, self._digits) for name, value in (extra or {}).items()},
        }
        number = made_concrete(expression, self._kept.system.kept).xreplace(values)
        with mpmath.workdps(self._digits):
            integrals = {
                m: sp.sympify(numeric_function([m], [], "mpmath")()[0]) for m in number.atoms(Memory)
            }
            number = number.xreplace(integrals)
            minors = {minor: _determinant(minor.arg) for minor in number.atoms(sp.Determinant)}
        return sp.N(number.xreplace(minors), self._digits)


def evaluate(
    model: Model, kept: Model, equilibrium: Equilibrium, case: Case, r0: sp.Expr | None
) -> Evaluation:
    """The named quantities of `case`, which was derived from `kept`, at this equilibrium of `model`."""
    unusable = Evaluation(equilibrium.name, equilibrium.state, equilibrium.note, None, FrozenMap())
    if not (case.factors and is_small(model.system)):
        return unusable
    quantities = list(dict.fromkeys(_quantities(case)))
    try:
        rough, fine = (Point(model, kept, equilibrium, case, r0, digits) for digits in _DIGITS)
        values = {quantity: _settled(rough.of(quantity), fine.of(quantity)) for quantity in quantities}
        if model.states and not _is_characteristic(model, case, fine):
            return unusable
        branches = {
            place: tuple(_branches(factor.crossings, fine, values))
            for place, factor in enumerate(case.factors)
            if factor.crossings and factor.crossings.polynomial and not factor.crossings.moving
        }
    except (TypeError, ValueError, ZeroDivisionError, mpmath.libmp.NoConvergence):
        return unusable  # a general formula divides by something that is zero at these values
    return replace(unusable, values=FrozenMap(values), branches=FrozenMap(branches))


def _quantities(case: Case) -> Iterator[sp.Expr]:
    yield from (definition.name for definition in case.definitions)
    for factor in case.factors:
        yield from (inequality.quantity for inequality in factor.inequalities())
        if factor.crossings and factor.crossings.polynomial:
            yield from factor.crossings.polynomial.coefficients


def _settled(rough: sp.Expr, fine: sp.Expr) -> float:
    if not (fine.is_real and rough.is_real):
        raise ValueError(f"{fine} is not a real number")
    return float(fine) if abs(fine - rough) <= _AGREEMENT * abs(fine) else 0.0


def _determinant(matrix: sp.MatrixBase) -> sp.Expr:
    return sp.sympify(mpmath.det(mpmath.matrix(matrix.evalf(mpmath.mp.dps).tolist())))


def _is_characteristic(model: Model, case: Case, point: Point) -> bool:
    """Whether the factored function agrees with the determinant from which it was simplified."""
    formulas = case.equilibrium.formulas if case.equilibrium else {}
    zeros = {state: value for state, value in formulas.items() if value == 0}
    linear = mapped(linearise(model.system), lambda entry: substituted(entry, zeros))
    raw = CharacteristicFunction(model.system.states, linear, ()).matrix()
    expected, found = (point.of(form, {SPECTRAL: _PROBE}) for form in (sp.Determinant(raw), case.expression))
    return bool(abs(found - expected) <= _AGREEMENT * abs(expected))


def _branches(study: CrossingStudy, point: Point, values: Mapping[sp.Expr, float]) -> Iterator[Branch]:
    assert study.polynomial is not None
    coefficients = [point.of(c) if values[c] else sp.S.Zero for c in reversed(study.polynomial.coefficients)]
    exact = sp.Poly([sp.Rational(value) for value in coefficients], sp.Dummy())
    velocity = root_velocity(study.original.expression, study.letter)
    for root in reversed(exact.sqf_part().real_roots()):
        if not root > 0:
            break
        at = {FREQUENCY: sp.sqrt(root.evalf(_DIGITS[1]))}
        cosine, sine = (point.of(side, at) for side in (study.equations.cosine, study.equations.sine))
        if not (cosine.is_real and sine.is_real) or abs(cosine**2 + sine**2 - 1) > _AGREEMENT:
            continue  # P and Q vanish together: a root that an elimination has brought in
        first = sp.N(sp.atan2(sine, cosine) % (2 * sp.pi) / at[FREQUENCY], _DIGITS[1])
        there = {SPECTRAL: sp.I * at[FREQUENCY], study.letter: first}
        size = sum(abs(point.of(term, there)) for term in sp.Add.make_args(study.original.expression))
        if abs(point.of(study.original.expression, there)) <= _AGREEMENT * size:
            speed = sp.re(point.of(velocity, there))
            speed = float(speed) if speed.is_finite else None
            yield Branch(float(at[FREQUENCY]), float(cosine), float(sine), float(first), speed)
