"""The expected numbers are the textbook formulas of each model."""

import math

import pytest
import sympy as sp

import tauzero
from tauzero.core.errors import ComputationError, InputError
from tauzero.symbolic.atoms import symbol
from tauzero.symbolic.reproduction import new_infection_terms, reproduction_number
from tests.symbolic.equilibria import models
from tests.symbolic.equilibria.models import parse

HOST = "S' = 1 - S/10 - "


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (models.SIR, 5 / 0.3),
        (models.CLOSED_SIR, 2.5),
        (HOST + "a; I' = a - I; a = b*(2 + sin(t))*S*I; b = 0; infected: I", 0),
        ("I' = 3*I(t - 1)*(1 - I) - 2*I; infected: I", 1.5),
        ("I' = I*(b*(1 - I) - g); b = 3, g = 2; infected: I", 1.5),
        ("I' = b*I(t - 1) - g*I; b = 3, g = 2; infected: I", 1.5),
        ("E' = b*I - (s + m)*E; I' = s*E - g*I; b = 3, s = 1, m = 1, g = 2; infected: E, I", 0.75),
        (HOST + "S*I; I' = I*(S - 4); infected: I", 2.5),
        (HOST + "S*I^p; I' = S*I^p - 4*I; p = 2; infected: I", 0),
        (HOST + "S*I^p; I' = S*I^p - 4*I; p = 1; infected: I", 2.5),
        (HOST + "S*I/(S + E + I); E' = S*I/(S + E + I) - 2*E; I' = E - I/4; infected: E, I", 2),
        (HOST + "S*I - S*J; I' = S*I - 4*I; J' = S*J - 2*J; infected: I, J", 5),
        (HOST + "a; E' = a - a(t - 2); I' = a(t - 2) - 4*I; a = S*I; infected: E, I", 2.5),
        (HOST + "S*I; I' = integral(exp(-s)*S(t - s)*I(t - s), s, 0, 1) - I; infected: I", 10 - 10 / math.e),
        (HOST + "S*I; I' = S*integral(I(t - s)/(1 + s^2), s, 0, 1) - I; infected: I", 2.5 * math.pi),
        (HOST + "S*v; y' = S*v - y; v' = 6*y - 2*v - S*v; infected: y, v", 5),
        (HOST + "S*(I + W); I' = S*(I + W) - 4*I; W' = I - 2*W; infected: I, W", 3.75),
        ("x' = 4*y*(1 - x) - x; y' = 2*x(t - 1)*(1 - y) - 2*y; infected: x, y", 2),
        ("x' = (x + 2*y)*(1 - x) - x; y' = (3*x + 2*y)*(1 - y) - y; infected: x, y", 4),
        (HOST + "S*I; I' = S*I + p*I - g*I; p = 1, g = 5; infected: I", 2.5),
        (HOST + "S*I; I' = S*I + p*I - g*I; p = 1, g = 5; infected: I; new_infections: S*I + p*I", 2.2),
        (HOST + "S*I; I' = S*I + I - 5*I; infected: I; new_infections: S*I + I", 2.2),
        (
            HOST + "a; A' = q*a - A; I' = (1 - q)*a - 2*I; a = S*(A + I); q = 0.2; infected: A, I;"
            "new_infections: a",
            6,
        ),
    ],
)
def test_value_and_formula(text, expected):
    model = parse(text)
    number = reproduction_number(model)
    assert number.value == pytest.approx(expected, rel=1e-14)
    assert number.formula is not None


def test_zhang2008_formula():
    K, beta, alpha, mu1, gamma = map(symbol, ["K", "beta", "alpha", "mu1", "gamma"])
    number = reproduction_number(tauzero.load("zhang2008"))
    assert number.formula == beta * K / ((1 + alpha * K) * (mu1 + gamma))
    assert (number.value, number.warnings) == (1.28, ())


@pytest.mark.parametrize("kept", [[], ["f"]])
def test_pei2014_warns_of_its_delayed_recovery(kept):
    number = reproduction_number(tauzero.load("pei2014").keeping(kept))
    survival = math.exp(-0.2)
    assert number.value == pytest.approx(
        0.2 * survival * 8 * 0.39 / 0.41 / (0.59 + 0.2 * survival), rel=1e-14
    )
    assert "removed after a delay" in number.warnings[0]


@pytest.mark.parametrize("name", ["zhang2008", "pei2014", "li2011", "wei2008"])
def test_dividing_the_new_infections_divides_the_transmission_rate(name):
    system, beta = tauzero.load(name).system, symbol("beta")
    for state, rate, new in zip(system.states, system.rates, new_infection_terms(system), strict=True):
        expected = rate - rate.xreplace({beta: 0}) if state in system.infected else 0
        assert sp.expand(new - expected) == 0


def test_a_formula_needs_no_values():
    with pytest.warns(UserWarning, match="no value"):
        number = reproduction_number(parse("S' = L - b*S*I - m*S; I' = b*S*I - g*I; infected: I"))
    L, b, m, g = map(symbol, "Lbmg")
    assert (number.formula, number.value) == (L * b / (m * g), None)


@pytest.mark.parametrize(
    ("text", "error", "message"),
    [
        ("x' = -x", InputError, "infected:"),
        ("I' = -I; infected: I", InputError, "new_infections:"),
        (HOST + "S*I; I' = 1 + S*I - 4*I; infected: I", ComputationError, "no disease-free"),
        (HOST + "S*I; I' = S*I + p*I - g*I; p = 2, g = 1; infected: I", ComputationError, "do not die out"),
        (HOST + "S*I; I' = S*sqrt(I) - I; infected: I", ComputationError, "no derivative"),
        (HOST + "S*I; I' = b*S*I - I; b = -1; infected: I", ComputationError, "negative"),
    ],
)
def test_refusals(text, error, message):
    with pytest.raises(error, match=message):
        reproduction_number(parse(text))


def test_a_saturating_delayed_treatment_gives_the_warning():
    number = reproduction_number(
        tauzero.parse("S' = 1 - S - S*I; I' = S*I - I - 2*I(t - 1)/(1 + 3*I(t - 1)); infected: I")
    )
    assert number.value == pytest.approx(1 / 3)
    assert "I is removed after a delay" in number.warnings[0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("S' = -a; I' = a - a(t - 7); a = 0.3*S*I; infected: I; history: S = 1, I = 0", 2.1),
        (
            "S' = -a; E' = a - a(t - w); I' = a(t - w) - a(t - w - T); a = S*I/10; w = 2, T = 5\n"
            "infected: E, I; history: S = 1, E = 0, I = 0",
            0.5,
        ),
        ("H' = a - a(t - 10); a = (1 - H)*V/10; V' = 0.3*(1 - V)*H - V/10; infected: H, V", math.sqrt(3)),
    ],
)
def test_a_fixed_infectious_period_is_the_mean_stay(text, expected):
    number = reproduction_number(tauzero.parse(text))
    assert number.value == pytest.approx(expected, rel=1e-14)
    assert "left after the fixed time" in number.warnings[0]


def test_treatment_with_a_capacity_leaves_no_switch_in_the_formula():
    text = "S' = 1 - S - b*S*I; I' = b*S*I - g*I - min(k*I, k*c); b = 2, g = 1, k = 3, c = 5; infected: I"
    b, g, k = map(symbol, "bgk")
    assert reproduction_number(tauzero.parse(text)).formula == b / (g + k)
    assert reproduction_number(tauzero.parse(text).with_parameters(c=0)).value == 2


def test_a_delayed_sum_of_uninfected_states_in_the_incidence():
    model = parse(
        """
        S' = 1 - force*S - S
        V' = 2 - sigma*force*V - V
        E' = force(t - 1)*(S(t - 1) + sigma*V(t - 1)) - 3*E
        I' = 2*E - 5*I
        force = beta*I*exp(-I)/(1 + I^2)
        beta = 7, sigma = 0.25
        infected: E, I
        """
    )
    found = reproduction_number(model)
    assert found.value == pytest.approx(7 * (1 + 2 / 4) * (2 / 3) / 5)
    assert found.warnings == ()


@pytest.mark.parametrize(
    "density",
    [
        "s^(n - 1)*exp(-s/m)/(m^n*Gamma(n))",
        "n^n*s^(n - 1)*exp(-n*s/m)/(m^n*factorial(n - 1))",
        "(n/m)^n*s^(n - 1)*exp(-n*s/m)/Gamma(n)",
        "m^(n + 1)*s^n*exp(-m*s)/factorial(n)",
        "(s/m)^(n - 1)*exp(-s/m)/(m*Gamma(n))",
    ],
)
def test_a_gamma_density_leaves_no_trace_in_the_formula(density):
    model = tauzero.parse(
        f"I' = b*integral({density}*I(t - s), s, 0, infinity) - d*I\nb = 2, d = 1, n = 3, m = 2\ninfected: I"
    )
    assert str(reproduction_number(model).formula) == "b/d"
