"""Closed forms of pulsed disease-free solutions."""

import pytest
import sympy as sp

import tauzero
from tauzero.symbolic.atoms import TIME, symbol
from tauzero.symbolic.infection.pulsed import pulsed_solution

INFECTION = "\nI' = b*S*I - g*I\ninfected: I"

pytestmark = pytest.mark.filterwarnings("ignore::tauzero.TauzeroWarning")


def test_wei2008_has_the_solution_that_its_paper_gives():
    """Equation 3.3 of Wei and Chen (2008)."""
    A, mu, alpha, theta, T = map(symbol, ("A", "mu", "alpha", "theta", "T"))
    printed = (
        A / mu * (1 - theta * sp.exp(-(alpha + mu) * TIME) / (1 - (1 - theta) * sp.exp(-(alpha + mu) * T)))
    )
    closed = pulsed_solution(tauzero.load("wei2008").system)
    assert [state.name for state in closed.states] == ["S", "R"]
    assert sp.simplify(closed.solution[0] - printed) == 0


@pytest.mark.parametrize(
    "text",
    [
        "S' = A - m*S - b*S*I\nevery T: S = (1 - p)*S",
        "S' = A - m*S - b*S*I\nevery T: S = S + k",
        "S' = A - b*S*I\nevery T: S = S/2",
        "S' = A - m*S + w*V - b*S*I\nV' = -m*V\nevery T: S = (1 - p)*S, V = V + p*S",  # a double eigenvalue
        "S' = A - (m + v)*S + w*V - b*S*I\nV' = v*S - (m + w)*V\nevery T: S = S/2, V = V + S/2",
        "S' = w*V - b*S*I\nV' = g*I - w*V\nevery T: S = (1 - p)*S, V = V + p*S",  # S + V is conserved
    ],
)
def test_the_formulas_solve_the_equations(text):
    closed = pulsed_solution(tauzero.parse(text + INFECTION).system)
    names = sorted(sp.Tuple(*closed.solution, *closed.rates).free_symbols - {TIME, *closed.states}, key=str)
    values = {name: sp.Rational(3 + 2 * index, 17) for index, name in enumerate(names)}
    period = closed.period.xreplace(values)

    def same(first, second, states=()):
        gaps = sp.Matrix(first).xreplace(dict(zip(closed.states, states, strict=False))) - sp.Matrix(second)
        return gaps.xreplace(values).xreplace({TIME: sp.Rational(1, 9)}).evalf(30).norm() < 1e-20

    solution = sp.Matrix(closed.solution)
    assert same(closed.rates, solution.diff(TIME), solution)
    assert same(closed.jumps, solution.subs(TIME, 0), solution.subs(TIME, closed.period))
    assert same(closed.stroboscopic, closed.fixed_point, closed.fixed_point)
    assert same(closed.flow, solution, closed.fixed_point)
    assert same(closed.mean, solution.xreplace(values).integrate((TIME, 0, period)) / period)
    assert all(same([total], [name], solution) for name, total in closed.totals.items())


@pytest.mark.parametrize(
    "text",
    [
        "S' = S*(1 - S) - b*S*I\nevery T: S = S/2",
        "S' = 1 - S(t - 1) - b*S*I\nevery T: S = S/2",
        "S' = 2 + sin(t) - S - b*S*I\nevery T: S = S/2",
        "S' = 1 - S - b*S*I\nevery T: S = S^2",
        "S' = 1 - S - b*S*I\nevery 2: S = S/2\nevery 3: S = S/3",
        "S' = -b*S*I\nevery T: S = S + 1",
    ],
)
def test_other_kinds_have_none(text):
    assert pulsed_solution(tauzero.parse(text + INFECTION).system) is None
