"""The derivation for pulses and seasonal coefficients, against direct integration and finite differences."""

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import quad, solve_ivp

from tauzero.analysis.derive.command import derive
from tauzero.core.errors import UnsupportedModelError
from tauzero.derivation import derivation_latex
from tauzero.language import load, parse
from tauzero.symbolic.atoms import TIME, Lag, symbol
from tests.derivation.models import derived

S, E, I, R, tau = map(symbol, ["S", "E", "I", "R", "tau"])


def one_period(start):
    """wei2008 without infection, typed again from the paper: the solution, and the state after the pulse."""

    def rates(t, x):
        return [1 - 0.1 * x[0] + 0.2 * x[1], -0.3 * x[1]]

    run = solve_ivp(rates, (0, 4), start, dense_output=True, rtol=1e-11, atol=1e-12)
    susceptible, recovered = run.y[:, -1]
    return run.sol, [0.5 * susceptible, recovered + 0.5 * susceptible]


def test_the_stroboscopic_map_and_the_periodic_solution_agree_with_integration():
    derivation = derived("wei2008")
    closed = derivation.periodic.closed_form

    def at(formulas, start=(0, 0), time=0):
        values = {**derivation.model.values, S: start[0], R: start[1], TIME: time}
        return [float(formula.subs(values)) for formula in formulas]

    solution, after = one_period([3.0, 2.0])
    assert at(closed.flow, (3, 2), 1.7) == pytest.approx(solution(1.7))
    assert at(closed.stroboscopic, (3, 2)) == pytest.approx(after)
    solution, after = one_period(at(closed.fixed_point))
    assert at(closed.fixed_point) == pytest.approx(after)
    assert at(closed.solution, time=2.9) == pytest.approx(solution(2.9))
    assert at(closed.mean)[0] == pytest.approx(quad(lambda t: solution(t)[0], 0, 4)[0] / 4)


def test_the_linearised_equations_are_the_limit_of_small_infections():
    derivation = derived("wei2008")
    system, study, size = derivation.model.system, derivation.periodic, 1e-8
    healthy = {**derivation.model.values, S: 5.0, Lag(S, tau): 6.0, R: 1.0}
    sick = {E: 0.3, I: 0.7, Lag(I, tau): 1.1}
    for state in (E, I):
        rate = system.rates[system.states.index(state)]
        expected = rate.xreplace(healthy | {atom: size * value for atom, value in sick.items()}) / size
        found = (study.gains[state] + study.transfers[state]).xreplace(healthy | sick)
        assert float(found) == pytest.approx(float(expected), rel=1e-6)


@pytest.mark.parametrize(("delay", "is_average"), [(1.5, False), (4, True)])
def test_r0_lies_within_the_stated_bounds_and_is_the_average_only_at_a_multiple_of_the_period(
    delay, is_average
):
    derivation = derive(load("wei2008").with_parameters(tau=delay))
    study, values = derivation.periodic, derivation.model.values
    ratio = (study.lone.gain / study.lone.loss).xreplace({Lag(S, tau): study.closed_form.solution[0]})
    ratio = sp.lambdify(TIME, ratio.xreplace(values))
    samples, exact = ratio(np.linspace(0, 4, 50)), derivation.threshold.R0
    assert samples.min() < exact < samples.max()
    assert (exact == pytest.approx(quad(ratio, 0, 4)[0] / 4, rel=1e-6)) == is_average


def test_a_seasonal_coefficient_keeps_its_name():
    latex = derivation_latex(derived("li2011"))
    reduced = latex[latex.index("reduces to") : latex.index("The threshold")]
    assert "b(t)" in reduced
    assert r"\sin" not in reduced


def test_a_forced_model_without_infection_is_refused_by_name():
    with pytest.raises(UnsupportedModelError, match="coefficients that vary in time"):
        derive(parse("x' = -x(t - 1) + sin(t)"))
