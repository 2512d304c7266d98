import math
import pickle

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.special import lambertw

import tauzero
from tauzero.core.errors import InputError, UnsupportedModelError
from tauzero.symbolic.atoms import symbol
from tauzero.symbolic.equilibria import find_equilibria
from tauzero.symbolic.equilibria.single import found_alone
from tauzero.symbolic.evaluation.floats import numeric_function
from tauzero.symbolic.linear.linearisation import rest_equations
from tests.symbolic.equilibria import models
from tests.symbolic.equilibria.models import parse


def exactly(expected):
    return pytest.approx(expected, rel=1e-14, abs=0)


def scalars(found):
    return sorted(equilibrium.point[0] for equilibrium in found.equilibria)


def attractor(model, start):
    """Where the model without its delays goes, by SciPy."""
    system = model.system
    rates = numeric_function(rest_equations(system), [*system.states, *system.parameters])
    path = solve_ivp(lambda _, x: rates(*x, *model.floats), (0, 1e4), start, "LSODA", rtol=1e-11, atol=1e-12)
    return path.y[:, -1]


@pytest.mark.parametrize(
    ("values", "endemic"),
    [({}, (100 / 3, 14 / 9, 35 / 3)), ({"gamma": 0.5}, (20, 1.5, 7.5)), ({"alpha": 0.055}, (40, 1.6, 12))],
)
def test_zhang2008_has_the_states_of_the_papers_formulas(values, endemic):
    found = find_equilibria(tauzero.load("zhang2008").with_parameters(values))
    assert [(e.name, e.point) for e in found.equilibria] == [
        ("disease_free", (80, 0, 0)),
        ("endemic", endemic),
        ("trivial", (0, 0, 0)),
    ]
    assert found.complete
    assert pickle.loads(pickle.dumps(found)) == found


def test_pei2014_keeps_its_general_formulas_at_c_zero():
    endemic = find_equilibria(tauzero.load("pei2014")).named("endemic")
    assert endemic.state["I"] == pytest.approx(2.23, abs=5e-3)  # as printed
    assert endemic.formulas[symbol("I")].has(symbol("c"))
    assert endemic.unknowns == endemic.pinned == ()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (models.MACKEY_GLASS, [-1, 0, 1]),
        ("x' = 2*x(t - 1)/(1 + x(t - 1)^10) - x", [-1, 0, 1]),
        ("x' = 3*x(t - 1)/(1 + x(t - 1)^9.65) - x", [0, 2 ** (1 / 9.65)]),
        ("x' = b*x(t - 1)/(1 + x(t - 1)^n) - x; b = 0.5, n = 3", [-(0.5 ** (1 / 3)), 0]),
        ("N' = p*N(t - 1)*exp(-a*N(t - 1)) - N; p = 8, a = 0.5", [0, 2 * math.log(8)]),
        ("x' = -x + 3*exp(-x(t - 1))", [lambertw(3).real]),
        ("x' = exp(x)/10 - x", [-lambertw(-0.1).real, -lambertw(-0.1, -1).real]),
        ("x' = x^(n - 1) - 2*x; n = 3", [0, 2]),
        ("x' = 12 - x^9.654321987654", [12 ** (1 / 9.654321987654)]),
        ("x' = x*exp(-x) - 0.1", [-lambertw(-0.1).real, -lambertw(-0.1, -1).real]),
        ("x' = a*exp(x) + b; a = 1, b = -2", [math.log(2)]),
        ("x' = -x*log(x(t - 1)/5)", [5]),
        ("k' = s*k(t - 1)^a - d*k; s = 0.3, a = 0.4, d = 0.1", [0, 3 ** (1 / 0.6)]),
        ("x' = 1 - abs(x(t - 1))", [-1, 1]),
        ("x' = -x + 2*heaviside(x(t - 1) - 1) + 3*max(0, x - 5)", [0, 2, 6.5]),
        ("x' = -x + ifelse(x < 1, 0.5, 3)", [0.5, 3]),
        ("x' = x*(1 - x(t - 1)/4) - h; h = 1", [2]),
        ("x' = a + 3*x(t - 1) - x^3; a = 2", [-1, 2]),
        ("x' = x^1000 - 2", [-(2**0.001), 2**0.001]),
        ("x' = (x - 1)*(x - 1 - 1e-12)*(x^2 + 1)", [1, 1 + 1e-12]),
        ("x' = x*(1 - integral(exp(-s^2/w)*x(t - s), s, 0, infinity)); w = 2", [0, math.sqrt(2 / math.pi)]),
        ("x' = 1 + x(t - 1)^2", []),
        ("x' = -1 - x; nonnegative: x", []),
    ],
)
def test_scalar_equations_against_closed_forms(text, expected):
    found = find_equilibria(parse(text))
    assert scalars(found) == exactly(expected)
    assert found.complete
    assert bool(found.notes) == (not expected)


@given(st.lists(st.integers(-6, 6), min_size=3, max_size=3))
def test_a_cubic_has_the_roots_that_it_was_made_from(roots):
    _, a, b, c = map(int, np.poly(roots))
    found = find_equilibria(parse("x' = x^3 + a*x^2 + b*x(t - 1) + c; a = 1, b = 1, c = 1", a=a, b=b, c=c))
    assert scalars(found) == sorted(set(roots))
    assert found.complete


def test_a_coefficient_that_is_not_rational_still_gives_all_roots():
    found = find_equilibria(parse("x' = exp(-d) + 3*x - x^3; d = 1"))
    assert scalars(found) == pytest.approx(sorted(np.roots([-1, 0, 3, math.exp(-1)])), rel=1e-13)
    assert found.complete


def test_two_equilibria_are_one_at_the_threshold():
    assert [e.name for e in find_equilibria(parse(models.SIR, b=0.03)).equilibria] == ["disease_free"]
    above = find_equilibria(parse(models.SIR, b="0.03 + 1e-30")).named("endemic")
    assert above.state["I"] == exactly(1e-30 / (0.03 * 0.3))


def test_a_badly_scaled_model_is_accurate():
    births, b, m, g = 400, 1e-7, 4e-5, 0.2
    endemic = find_equilibria(parse(models.SIR, L=births, b=b, m=m, g=g)).named("endemic")
    assert endemic.point == exactly(((g + m) / b, births / (g + m) - m / b))


def test_backward_bifurcation_gives_two_endemic_states_the_larger_first():
    found = find_equilibria(parse(models.SATURATED_TREATMENT))
    roots = sorted(np.roots([1, -33, 20]), reverse=True)  # 0.1 (1 + I) = (0.1 + 0.01 I)(1.4 + 0.2 I)
    assert [found.named(name).state["I"] for name in ("endemic", "endemic_2")] == exactly(roots)


def test_a_leading_coefficient_may_vanish():
    found = find_equilibria(parse(models.SATURATED_TREATMENT, a=0, b=0.03))
    assert found.named("endemic").point == exactly((1.4 / 0.03, 10 / 1.4 - 0.1 / 0.03))
    assert found.named("endemic").pinned == (symbol("a"),)
    assert found.complete


def test_a_point_where_a_denominator_vanishes_is_no_equilibrium():
    found = find_equilibria(parse("x' = x*(1 - x) - x*y/(x + y); y' = -0.3*y + 0.5*x*y/(x + y)"))
    assert [e.point for e in found.equilibria] == [(1, 0), (0.6, 0.4)]


def test_the_disease_free_state_is_one_that_attracts_without_infection():
    found = find_equilibria(parse("S' = S*(1 - S/10)*(S/2 - 1) - 0.1*S*I; I' = 0.1*S*I - 0.5*I; infected: I"))
    susceptible = {e.name: e.state["S"] for e in found.equilibria}
    assert susceptible == {"disease_free": 10, "endemic": 5, "disease_free_2": 2, "trivial": 0}
    found = find_equilibria(parse("S' = (S - 1)*(S - 5) - S*I; I' = S*I - 9*I; infected: I"))
    assert found.named("disease_free").state["S"] == 1


def test_six_states_without_a_closed_form():
    model = parse(models.SIX_STATES)
    found = find_equilibria(model)
    assert [e.name for e in found.equilibria] == ["disease_free", "endemic"]
    assert found.named("endemic").point == pytest.approx(attractor(model, [100] * 6), rel=1e-8)
    assert not found.named("disease_free").unknowns
    assert found.complete


def test_two_neurons_have_nine_equilibria():
    found = find_equilibria(parse("x' = -x + 2*tanh(x(t - 1)); y' = -y + 2*tanh(y(t - 1)) + 0.1*tanh(x)"))
    expected = []
    for x in (sign * brentq(lambda x: 2 * math.tanh(x) - x, 1, 3) for sign in (-1, 0, 1)):
        for ends in ((-3, -1), (-1, 1), (1, 3)):
            expected.append((x, brentq(lambda y, x=x: 2 * math.tanh(y) - y + 0.1 * math.tanh(x), *ends)))
    assert np.array(sorted(e.point for e in found.equilibria)) == pytest.approx(np.array(expected), abs=1e-10)
    assert found.complete


def test_logistic_sigmoids_are_proved_complete():
    model = parse("u' = -u + f(2*u - 10*v(t - 1) + 1); v' = -v + f(3*u - 2); f(z) = 1/(1 + exp(-z))")
    found = find_equilibria(model)
    assert [e.point for e in found.equilibria] == [pytest.approx(attractor(model, [0, 0]), rel=1e-8)]
    assert found.complete


def test_a_large_model_is_searched_and_says_so():
    patches = ";".join(
        f"S{i}' = 1 - 0.1*S{i}*(I{i} + 0.1*I{(i + 1) % 10}) - {0.1 + i / 100:.2f}*S{i};"
        f"I{i}' = 0.1*S{i}*(I{i} + 0.1*I{(i + 1) % 10}) - 0.5*I{i}"
        for i in range(10)
    )
    model = parse(patches + "; infected: " + ", ".join(f"I{i}" for i in range(10)))
    found = find_equilibria(model)
    assert found.named("endemic").point == pytest.approx(attractor(model, [1] * 20), rel=1e-7)
    assert found.named("disease_free").state["S5"] == exactly(1 / 0.15)
    assert not found.complete
    assert "numerical search" in found.notes[0]


@pytest.mark.parametrize("forcing", [0, 1])
def test_a_large_linear_model(forcing):
    matrix = np.random.default_rng(0).integers(-9, 10, (40, 40))
    rates = (
        f"x{i}' = {forcing}" + "".join(f"{a:+}*x{j}(t - 1)" for j, a in enumerate(matrix[i]))
        for i in range(40)
    )
    found = find_equilibria(parse(";".join(rates)))
    assert found.equilibria[0].point == pytest.approx(np.linalg.solve(matrix, [-forcing] * 40), rel=1e-10)
    assert found.complete


def test_a_sine_has_infinitely_many():
    found = find_equilibria(parse("x' = 1 - 2*sin(x(t - 1))"))
    assert scalars(found) == exactly([math.pi / 6, 5 * math.pi / 6])
    assert not found.complete
    assert "infinitely many" in found.notes[0]


def test_the_file_names_equilibria_exactly_or_by_a_guess():
    found = find_equilibria(parse("x' = sin(x(t - 1)); equilibrium rest: x = 0; equilibrium far: x = 6"))
    assert found.named("rest").point == (0,)
    assert found.named("far").point == exactly((2 * math.pi,))
    found = find_equilibria(parse(models.SIR + "; equilibrium E0: I = 0; equilibrium E1: S = 1, I = 3"))
    assert [(e.name, e.aliases) for e in found.equilibria] == [
        ("E0", ("disease_free",)),
        ("E1", ("endemic",)),
    ]


def test_a_guess_that_leads_nowhere_is_reported():
    found = find_equilibria(parse("x' = 1 + x^2; equilibrium far: x = 6"))
    assert found.named("far") is None
    assert "'far'" in found.notes[-1]


def test_a_typed_equation_has_one_equilibrium_without_states():
    (equilibrium,) = find_equilibria(parse("characteristic: lambda + exp(-lambda)")).equilibria
    assert equilibrium.point == ()


def test_refusals():
    with pytest.raises(UnsupportedModelError, match="pulses"):
        find_equilibria(tauzero.load("wei2008"))
    with pytest.warns(UserWarning), pytest.raises(InputError, match="no value for 'a'"):
        find_equilibria(parse("x' = a - x"))


def test_formulas_and_equations_define_the_state():
    model = parse("x' = x*(1 - x/10) - x*y/(1 + x/2); y' = x*y/(2 + x) - d*y - y^2/20; d = 0.3")
    for equilibrium in find_equilibria(model).equilibria:
        at = {
            **model.values,
            **{symbol(name): sp.Float(value, 30) for name, value in equilibrium.state.items()},
        }
        residuals = [
            *equilibrium.equations,
            *(state - value for state, value in equilibrium.formulas.items()),
        ]
        assert [complex(r.xreplace(at)) for r in residuals] == pytest.approx([0, 0], abs=1e-10)


def test_endemic_is_the_state_in_which_everything_coexists():
    """The immune response z holds the infection at y = 1; without it y = 9."""
    found = find_equilibria(parse("x' = 10 - x - x*y; y' = x*y - y - y*z; z' = y*z - z; infected: y"))
    assert (found.named("endemic").point, found.named("endemic_2").point) == ((5, 1, 4), (1, 9, 0))


@pytest.mark.parametrize("p", [0.5, 1.5, 2.345678])
def test_a_power_of_the_infected_leaves_a_complete_list(p):
    """Besides I = 0, the equilibria solve (10 - 5 I) I^(p - 1) = 2.5."""
    text = "S' = 1 - S/10 - S*I^p/5\nI' = S*I^p/5 - I/2\ninfected: I"
    model = tauzero.parse(f"{text}\np = {p}")
    found = find_equilibria(model)
    levels = [e.state["I"] for e in found.equilibria if e.state["I"]]
    assert found.complete
    assert [(10 - 5 * level) * level ** (p - 1) for level in levels] == pytest.approx([2.5] * (1 + (p > 1)))
    assert found_alone(model, "disease_free", {}).point == found.named("disease_free").point == (10, 0)


@pytest.mark.parametrize(("loss", "level"), [("x + x^2", (5**0.5 - 1) / 2), ("exp(x) - 1", math.log(2))])
def test_an_integral_to_infinity_is_a_finite_coefficient(loss, level):
    """The kernel has the mass 1 and no closed form, so it stays an integral in the formula of x."""
    text = f"x' = y - ({loss})\ny' = integral(2*exp(-s^2)/sqrt(pi)*(2 - y(t - s)), s, 0, infinity) - y"
    found = find_equilibria(tauzero.parse(f"{text}\nnonnegative: all"))
    assert [e.point for e in found.equilibria] == [pytest.approx((level, 1))]
