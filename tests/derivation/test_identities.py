"""Every equality that a derivation displays, evaluated.

The equilibria and the imaginary roots come from the numerical layers, which do not use the derivation's
algebra. Integrals are taken by SciPy and determinants by NumPy.
"""

from functools import cache

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy.integrate import quad

from tauzero.analysis.derive.normal_form import deviation
from tauzero.characteristic.crossings import find_crossings
from tauzero.derivation.contents import outline_of
from tauzero.derivation.writer import Identity
from tauzero.document.blocks import Display
from tauzero.symbolic.algebra.abstract import made_concrete
from tauzero.symbolic.atoms import AGE, FREQUENCY, SPECTRAL, Lag, Memory, symbol
from tauzero.symbolic.equilibria import find_equilibria, follow
from tauzero.symbolic.model.claims import R0
from tests.derivation.models import AUTONOMOUS, derived

VARIED = {"numeric-lag": "r"}  # where no delay is a parameter


class Point:
    """The values of everything that one equilibrium's formulas mention."""

    def __init__(self, derivation, case, model, equilibrium, spectral, frequency):
        self.kept = model.keeping(derivation.kept).system.kept
        self.values = {name: sp.Float(value) for name, value in model.values.items()}
        self.values |= {state: sp.Float(equilibrium.state[state.name]) for state in model.system.states}
        self.values |= {SPECTRAL: sp.sympify(spectral), FREQUENCY: sp.Float(frequency)}
        if derivation.reproduction and derivation.reproduction.formula is not None:
            self.values[R0] = self(derivation.reproduction.formula)
        for factor in case.factors:
            for study in filter(None, (factor.crossings, factor.other_delay)):
                self.values[study.letter] = self(study.lag)
        for definition in case.definitions:
            self.values[definition.name] = self(definition.expression)

    def __call__(self, expression):
        number = made_concrete(gathered(expression), self.kept).xreplace(self.values)
        number = number.xreplace({memory: integral(memory) for memory in number.atoms(Memory)})
        minors = {d: sp.sympify(np.linalg.det(array(d.arg))) for d in number.atoms(sp.Determinant)}
        return number.xreplace(minors).evalf()

    def agree(self, formula):
        first, *others = (array(self(side)) for side in formula.sides)
        terms = [abs(array(self(term))).max() for side in formula.sides for term in summands(side)]
        return all(abs(other - first).max() <= 1e-7 * max(terms) + 1e-13 for other in others)


def gathered(expression):
    """x^n / x as one power, so that it has a value at x = 0."""
    return expression.replace(lambda part: part.is_Mul and part.has(symbol("n")), sp.powsimp)


def summands(side):
    return side.args if side.is_Add and not side.is_Matrix else (side,)


def array(value):
    return np.array(value.evalf().tolist() if value.is_Matrix else value.evalf(), dtype=complex)


@cache
def integral(memory):
    integrand = sp.lambdify(AGE, memory.integrand)
    limits = float(memory.lower), float(memory.upper)
    return sp.sympify(quad(integrand, *limits, complex_func=True, epsabs=1e-12, limit=200)[0])


def instances(derivation, case):
    return (case.equilibrium or find_equilibria(derivation.model)).equilibria


def crossing_points(derivation, case, subject, name):
    """The first few imaginary roots of the subject's factor."""
    model, parameter = derivation.model, VARIED.get(name, derivation.parameter)
    if subject.vanishing is not None:
        model = model.with_parameters({subject.vanishing.name: 0})
        parameter = next(factor.other_delay.letter for factor in case.factors if factor.other_delay)
    for instance in instances(derivation, case):
        start = follow(model, instance)
        crossings = find_crossings(model, start, parameter, 4.0 if name in VARIED else 30.0).crossings
        for crossing in [crossing for crossing in crossings if crossing.omega][:3]:
            there = model.with_parameters({str(parameter): crossing.tau})
            point = Point(derivation, case, there, follow(there, start), 1j * crossing.omega, crossing.omega)
            if abs(point(subject.factor)) < 1e-8:
                yield point


def chains(derivation):
    """The displayed chains of equalities, by what they are about."""
    found = {}
    for block in outline_of(derivation):
        if isinstance(block, Display):
            for formula in block.formulas:
                if isinstance(formula, Identity) and len(formula.sides) > 1:
                    found.setdefault(formula.subject, []).append(formula)
    return found


# Without a crossing at their values, these models cannot test the formulas that hold at one.
WITHOUT_CROSSINGS = {"li2011-constant", "six-states", "closed"}


@pytest.mark.parametrize("name", AUTONOMOUS)
def test_every_displayed_identity_holds(name):
    derivation = derived(name)
    assert derivation.omissions == ()
    checked = {"always": 0, "crossing": 0}
    for subject, formulas in chains(derivation).items():
        case = derivation[subject.case or -1]
        model = derivation.model.with_parameters({subject.vanishing.name: 0} if subject.vanishing else {})
        anywhere = [
            Point(derivation, case, model, follow(model, instance), 0.37 + 0.61j, 0.83)
            for instance in instances(derivation, case)
        ]
        points = {"always": anywhere, "crossing": []}
        if any(formula.validity == "crossing" for formula in formulas):
            points["crossing"] = list(crossing_points(derivation, case, subject, name))
        for formula in formulas:
            for point in points[formula.validity]:
                assert point.agree(formula), f"{case.name}: {formula.left} {formula.right}"
                checked[formula.validity] += 1
    assert checked["always"] > 0
    assert checked["crossing"] > 0 or name in WITHOUT_CROSSINGS


@pytest.mark.parametrize("name", ["zhang2008", "two-feedbacks", "double-lag", "closed", "mackey-glass"])
def test_stated_signs_and_equivalences_hold_at_other_values(name):
    derivation, random = derived(name), np.random.default_rng(1)
    checked = 0
    for _ in range(8):
        scaled = {
            p: round(float(v) * random.uniform(0.5, 1.6), 3) for p, v in derivation.model.parameters.items()
        }
        model = derivation.model.with_parameters(scaled)
        for equilibrium in find_equilibria(model).equilibria:
            case = next((case for case in derivation.cases if case.name == equilibrium.name), None)
            point = case and Point(derivation, case, model, equilibrium, 0, 1)
            for inequality in (i for factor in (case.factors if case else ()) for i in factor.inequalities()):
                sign = np.sign(round(float(point(inequality.quantity)), 13))
                assert sign in inequality.signs
                if inequality.equivalent is not None:
                    assert np.sign(float(point(inequality.equivalent))) == sign
                checked += 1
    assert checked >= 8


@pytest.mark.parametrize("name", ["zhang2008", "mackey-glass"])
def test_the_nonlinear_terms_leave_a_remainder_of_fourth_order(name):
    derivation = derived(name)
    system, ((case_name, terms),) = derivation.model.system, derivation.nonlinear.items()
    (equilibrium,) = instances(derivation, derivation[case_name])
    rest = {state: sp.Float(equilibrium.state[state.name], 30) for state in system.states}
    size, names = sp.Symbol("size"), {state: deviation(state) for state in system.states}
    for state, rate in zip(system.states, system.rates, strict=True):
        readings = [*sp.ordered(rate.atoms(Lag)), *system.states]
        steps = {reading: size * sp.Rational(k + 2, 7) for k, reading in enumerate(readings)}
        moved = {x: rest[getattr(x, "state", x)] + step for x, step in steps.items()}
        exact = sp.lambdify(size, rate.xreplace({**moved, **derivation.model.values}), "mpmath")
        found = terms[state].xreplace({x.xreplace(names): step for x, step in steps.items()})
        found = found.xreplace({**rest, **derivation.model.values}).expand()
        expected = [float(value) for value in mpmath.taylor(exact, 0, 3)[2:]]
        assert [float(found.coeff(size, k)) for k in (2, 3)] == pytest.approx(expected, rel=1e-8, abs=1e-12)
