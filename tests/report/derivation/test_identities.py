"""Every equality that a derivation displays, evaluated.

The equilibria and the imaginary roots come from the numerical layers, which do not use the derivation's
algebra. Integrals are taken by SciPy and determinants by NumPy.
"""

from functools import cache

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import quad

from tauzero.characteristic.crossings import find_crossings
from tauzero.report.derivation.outline import Display, Heading
from tauzero.report.derivation.sections import outline_of
from tauzero.symbolic.abstract import made_concrete
from tauzero.symbolic.atoms import AGE, FREQUENCY, SPECTRAL, Memory, symbol
from tauzero.symbolic.claims import R0
from tauzero.symbolic.equilibria import find_equilibria, follow
from tests.report.derivation.models import NAMES, derived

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


def crossing_points(derivation, case, vanishing, name):
    model, parameter = derivation.model, VARIED.get(name, derivation.parameter)
    if vanishing is not None:
        model = model.with_parameters({vanishing.name: 0})
        parameter = next(factor.other_delay.letter for factor in case.factors if factor.other_delay)
    for instance in instances(derivation, case):
        start = follow(model, instance)
        crossings = find_crossings(model, start, parameter, 4.0 if name in VARIED else None).crossings
        for crossing in [crossing for crossing in crossings if crossing.omega][:4]:
            there = model.with_parameters({str(parameter): crossing.tau})
            yield Point(derivation, case, there, follow(there, start), 1j * crossing.omega, crossing.omega)


def sections(derivation):
    """The displayed chains of equalities, by the equilibrium and the vanishing lag of their section."""
    found, vanishing = {}, None
    for block in outline_of(derivation):
        if isinstance(block, Heading):
            vanishing = block.vanishing
        elif isinstance(block, Display):
            found.setdefault((block.case, vanishing), []).extend(
                f for f in block.formulas if len(f.sides) > 1
            )
    return found


# Without a crossing at their values, these models cannot test the formulas that hold at one.
WITHOUT_CROSSINGS = {"pei2014", "li2011-constant", "six-states", "closed", "taken-letters"}


@pytest.mark.parametrize("name", NAMES)
def test_every_displayed_identity_holds(name):
    derivation = derived(name)
    assert derivation.omissions == ()
    checked = {"always": 0, "crossing": 0}
    for (case_name, vanishing), formulas in sections(derivation).items():
        case = derivation[case_name] if case_name else derivation.cases[-1]
        model = derivation.model.with_parameters({} if vanishing is None else {vanishing.name: 0})
        for instance in instances(derivation, case):
            point = Point(derivation, case, model, follow(model, instance), 0.37 + 0.61j, 0.83)
            for formula in (formula for formula in formulas if formula.validity == "always"):
                assert point.agree(formula), f"{case.name}: {formula.left} {formula.right}"
                checked["always"] += 1
        at_crossings = [formula for formula in formulas if formula.validity == "crossing"]
        points = list(crossing_points(derivation, case, vanishing, name)) if at_crossings else []
        for formula in at_crossings if points else ():  # a crossing belongs to one factor only
            assert any(point.agree(formula) for point in points), (
                f"{case.name}: {formula.left} {formula.right}"
            )
            checked["crossing"] += 1
    assert checked["always"] > 0
    assert checked["crossing"] > 0 or name in WITHOUT_CROSSINGS
