"""A derivation states what it assumes, and derives the case that the model's values are in."""

import importlib
from dataclasses import replace

import pytest
import sympy as sp
from pytest import approx

import tauzero
from tauzero.symbolic.atoms import SPECTRAL, Lag, symbol

slow = pytest.mark.slow
A, mu, g, beta, tau, S, I = map(symbol, ["A", "mu", "g", "beta", "tau", "S", "I"])


def derived(text, **options):
    derivation = tauzero.derive(tauzero.parse(text), max_delay=1, **options)
    return derivation, " ".join(derivation.latex.split())


def sir(contact, values, removal=""):
    return (
        f"S' = A - mu*S - beta*S*{contact}\nI' = beta*S*{contact} - (mu + g)*I{removal}\n"
        f"A = 1, mu = 0.1, g = 0.4, beta = 0.02, tau = 1, {values}\ninfected: I"
    )


def fixed(derivation):
    return {name.name: float(value) for name, value in derivation.fixed.items()}


@pytest.mark.parametrize(
    ("contact", "values", "special", "share"),
    [
        ("I(t - tau)^p", "p = 1", {"p": 1}, 1),
        ("I(t - tau)/(1 + I(t - tau)^q)", "q = 0", {"q": 0}, sp.S.Half),
        pytest.param("I(t - tau)^(p - q)", "p = 3, q = 2", {"p": 3, "q": 2}, 1, marks=slow),
        pytest.param("I(t - tau)^2/(k + I(t - tau))", "k = 0", {"k": 0}, 1, marks=slow),
    ],
)
def test_a_special_value_is_put_in_first(contact, values, special, share):
    """Each is the plain SIR model with the contact rate share * beta."""
    derivation, text = derived(sir(contact, values))
    expected = (SPECTRAL + mu) * (SPECTRAL + mu + g - share * beta * S * sp.exp(-SPECTRAL * tau))
    assert fixed(derivation) == derivation.to_dict()["fixed"] == special
    assert sp.expand(derivation["disease_free"].expression - expected) == 0
    assert sp.simplify(derivation.reproduction.formula - share * beta * A / mu / (mu + g)) == 0
    assert "We treat the special case" in text
    assert "stable for all admissible" not in text
    assert derivation.warnings == ()


def test_no_theorem_is_stated_where_the_slope_is_infinite():
    derivation, text = derived(sir("I(t - tau)^p", "p = 0.5"))
    section = text[text.index("Stability of the disease-free") : text.index("Stability of the endemic")]
    assert (derivation["disease_free"].factors, derivation.reproduction) == ((), None)
    assert "do not apply" in section
    assert "$p > 1$" in section
    assert "asymptotically stable" not in section
    assert "nowhere stable" not in text
    assert derivation["endemic"].factors


@slow
def test_an_assumption_that_holds_is_stated_and_carried_into_the_theorem():
    derivation, text = derived(sir("I(t - tau)^p", "p = 2"))
    assert derivation.to_dict()["equilibria"][0]["assumptions"] == ["p - 1 > 0"]
    assert r"stable for all admissible parameter values that satisfy \eqref{model:A1}" in text
    assert "This presumes $p > 1$" in text
    assert r"\tag{A1}" in text


@pytest.mark.filterwarnings("ignore:.*have no value")
@pytest.mark.parametrize(("p", "special", "analysed"), [(1, {"p": 1}, True), (0.5, {}, False)])
def test_the_values_that_are_given_are_checked_although_others_are_missing(p, special, analysed):
    derivation, _ = derived(f"x' = a*x(t - tau)^p - b*x\np = {p}\nnonnegative: x")
    assert (fixed(derivation), bool(derivation["trivial"].factors)) == (special, analysed)


@pytest.mark.parametrize(
    ("text", "special", "root"),
    [
        ("x' = -x + 2*x(t - 1)^2/(k + x(t - 1))\nk = 0\nnonnegative: x", "k", 0.3748225282),
        ("characteristic: a*lambda^2 + lambda + 1 - 2*exp(-lambda)\na = 0", "a", 0.3748225282),
        ("x' = 1 - x + 2*x(t - 1) - c*x^2\nc = 0", "c", 0.3748225282),
    ],
)
def test_a_divisor_that_is_zero(text, special, root):
    """The root is W(2 e) - 1."""
    derivation, _ = derived(text)
    assert fixed(derivation) == {special: 0}
    assert float(derivation[0].expression.subs(SPECTRAL, root)) == approx(0, abs=1e-9)


@pytest.mark.filterwarnings("ignore:.*have no value")
def test_r0_is_zero_only_for_an_exponent_strictly_above_one():
    derivation, _ = derived("S' = 1 - S - b*S*I^p\nI' = b*S*I^p - I\ninfected: I")
    assert (derivation.reproduction.formula, *map(str, derivation.reproduction.assumed)) == (0, "p - 1 > 0")


def test_a_divisor_and_a_negative_value_are_stated():
    derivation, text = derived("x' = x*(b - x(t - 1))*(1 + c*x)\nb = 1, c = -0.1\nnonnegative: x")
    assert "$c$ is negative" in text
    assert list(map(str, derivation["E1"].provisos)) == ["c != 0"]


def test_each_branch_of_a_switch_has_its_own_condition_and_slope():
    derivation, _ = derived("x' = 1 - abs(x - a) - c*x(t - 1)\na = 2, c = 3")
    delayed = SPECTRAL + symbol("c") * sp.exp(-SPECTRAL)
    found = {(str(case.equilibrium.conditions), case.expression - delayed) for case in derivation.cases}
    assert found == {("(a > x,)", -1), ("(x > a,)", 1)}


@slow
def test_a_capacity_of_zero_removes_nobody():
    derivation, _ = derived(sir("I(t - tau)", "cap = 0", " - min(I/2, cap)"))
    assert fixed(derivation) == {"cap": 0}
    assert derivation.reproduction.V[0] == mu + g
    assert derivation["disease_free"].equilibrium.formulas == {S: A / mu, I: 0}


def test_a_switch_in_the_delay_is_not_argued_across():
    derivation, text = derived("x' = -x - ifelse(tau > 0.9, 0.5, 3)*x(t - tau)\ntau = 0.5")
    assert derivation[0].jumps
    assert "the roots jump" in text
    assert r"switches where $\tau$ is $0.9$" in text


def test_an_equilibrium_on_a_switch_has_no_theorem():
    derivation, _ = derived("x' = a - x - ifelse(x < 1, 1, 2)*(x(t - 1) - a)\na = 1")
    assert not any(case.factors for case in derivation.cases if case.equilibrium.equilibria)


@slow
def test_r0_is_said_to_belong_to_one_equilibrium():
    _, text = derived("S' = r*S*(1 - S) - h*S - b*S*I\nI' = b*S*I - I\nr = 0.6, h = 0.9, b = 2\ninfected: I")
    assert "settles at $E_{1}$ instead, it is not the threshold" in text


def test_formulas_that_disagree_with_the_engine_are_withheld(monkeypatch):
    cases = importlib.import_module("tauzero.analysis.derive.steps.cases")
    right = cases.characteristic_function

    def wrong(system, *arguments, **options):
        return right(replace(system, rates=tuple(2 * rate for rate in system.rates)), *arguments, **options)

    monkeypatch.setattr(cases, "characteristic_function", wrong)
    derivation, text = derived("x' = -a*x(t - tau)\na = 1, tau = 1")
    assert derivation[0].factors == ()
    assert "disagree with those that are found numerically" in derivation.warnings[0]
    assert "Conclusion" not in text


@pytest.mark.filterwarnings("ignore:.*have no value")
@pytest.mark.parametrize(
    ("contact", "removal", "value", "loss"),
    [
        ("I(t - tau)^p", "", "p = 1", g),
        ("max(I(t - tau), 0)", "", "", g),
        ("I(t - tau)", " - min(I, cap)", "cap = 0", g),
        ("I(t - tau)", " - min(I, cap)", "cap = 1", g + 1),
        ("I(t - tau)^p", "", "p = 0.5", None),
    ],
)
def test_a_seasonal_model_is_linearised_at_its_values(contact, removal, value, loss):
    gain = f"beta*(2 + cos(t))*S*{contact}"
    derivation, text = derived(f"S' = 1 - S - {gain}\nI' = {gain} - g*I{removal}\n{value}\ninfected: I")
    study = derivation.periodic
    assert study.differentiable == (loss is not None) == ("Linearise" in text)
    if loss is not None:
        assert sp.expand(study.transfers[I] + loss * I) == 0
        assert study.gains[I].replace(sp.cos, lambda _: 0) == 2 * beta * S * Lag(I, tau)
