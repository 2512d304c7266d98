"""Ways of typing that other fields and programs teach are read, or answered with the spelling to use."""

import math
import re

import pytest
import sympy as sp

import tauzero
from tauzero import InputError, UnsupportedModelError
from tauzero.language import parse, remarks
from tauzero.symbolic.typesetting.notation import to_text
from tests.comparison import meaning

LOOP = "characteristic: 1 + 2/(5*lambda + 1)*exp(-lambda*tau)\ntau = 1"


@pytest.mark.parametrize(
    "text",
    [
        "characteristic: 1 + 2/(5*s+1)*exp(-s*tau)",
        "characteristic: 1 + 2 e^(-z tau)/(5z + 1) = 0",
        "characteristic: 1 + G(s)*exp(-s*tau)\nG(s) = 2/(5*s + 1)",
        "characteristic: 1 + L\nL = 2*exp(-s*tau)/(5*s + 1)",
    ],
)
def test_a_characteristic_equation_may_be_in_s_or_z(text):
    model = parse(f"{text}\ntau = 1")
    assert model.system.characteristic == parse(LOOP).system.characteristic
    assert list(model.parameters) == ["tau"]
    assert parse(repr(model)).system.characteristic == model.system.characteristic


def test_the_delay_margin_of_a_loop_in_s():
    omega = math.sqrt(3) / 5  # where the gain is 1
    (part,) = tauzero.delays(parse(LOOP.replace("lambda", "s")), delay="tau", max_delay=8)
    assert part.tau0 == pytest.approx((math.pi - math.atan(5 * omega)) / omega)


def test_s_beside_lambda_or_with_a_value_is_a_parameter():
    assert parse("characteristic: P + s\nP = lambda^2").valueless == ("s",)
    assert list(parse("characteristic: z(z + 1) + s*lambda2\ns = 2").parameters) == ["s", "lambda2"]
    with pytest.raises(InputError, match="one of s and z"):
        parse("characteristic: s + z")


@pytest.mark.parametrize("start", ["x(0) = 0.0", "x(0.0) = x0, x0 = 0", "initial: x = 0"])
def test_a_state_that_is_never_delayed_needs_no_past(start):
    model = parse(f"dx/dt = (-x(t) + u(t - d))/181\nd = 180\nu(t) = 0.3*heaviside(t)\n{start}")
    assert tauzero.simulate(model, 500).final["x"] == pytest.approx(0.3 * (1 - math.exp(-320 / 181)))
    assert meaning(parse(repr(model))) == meaning(model)


def test_a_delayed_state_needs_one():
    with pytest.raises(InputError, match="x is delayed"):
        tauzero.simulate(parse("x' = -x(t - 1)\ny' = x\nx(0) = 1, y(0) = 2"), 1)
    model = parse("x' = -x(t - 1)\ny' = x\nhistory: x = 3\nx(0) = 1, y(0) = 2")
    assert dict(tauzero.simulate(model, 1).final) == pytest.approx({"x": -2, "y": 1.5})


@pytest.mark.parametrize(
    "text",
    [
        "characteristic: lambda + 1.5 - (1 + 2i)*exp(-0.3*lambda)",
        "characteristic: s + 1.5 - 2j*exp(-s)",
        "characteristic: lambda + k*exp(-lambda)\nk = exp(I*pi/3)",
        "z' = (1 + 2*i)*z - z(t - 1)",
    ],
)
def test_complex_coefficients_are_refused_by_name(text):
    model = parse(text)
    with pytest.raises(UnsupportedModelError, match="complex coefficients") as caught:
        tauzero.roots(model)
    assert "=1" not in caught.value.message.replace(" ", "")
    assert "complex coefficients" in remarks(model)[-1]


def test_a_real_parameter_may_be_called_i():
    model = parse("characteristic: lambda + 2i").with_parameters(i=1)
    assert tauzero.roots(model)[0].rightmost.re == pytest.approx(-2)


@pytest.mark.parametrize(
    ("typed", "clean"),
    [
        ("β (S + η_A I)/N", "beta*(S + eta_A*I)/N"),
        ("β₁ (1 - u) S", "beta1*(1 - u)*S"),
        ("k*I + k(1 - S)", "k*I + k*(1 - S)"),
    ],
)
def test_a_parameter_without_a_value_multiplies_a_bracket(typed, clean):
    assert parse(f"S' = {typed}\nI' = S").system.rates == parse(f"S' = {clean}\nI' = S").system.rates


@pytest.mark.parametrize("typed", ["β(1 - u) S", "gamma(S)", "gamma (S)", "rate(1 - S)", "ε(S + 1)"])
def test_what_may_be_a_function_is_refused_with_the_product_on_offer(typed):
    with pytest.raises(InputError, match=re.escape("*(...) for a product")) as caught:
        parse(f"S' = {typed}")
    assert "Gamma" not in caught.value.message


def test_pi_as_a_whole_term_is_pointed_out():
    assert "3.14" in parse("S' = π - μ S").warnings[0]
    assert not parse("S' = π - μ S\nπ = 10").warnings


@pytest.mark.parametrize(
    ("text", "offer"),
    [
        ("dS= -lambda*S + rho*R\ndR = r*S - rho*R\nlambda = 0.3, delta = 1", "dS/dt ="),
        ("delta = 1\ndSdt = -delta*S", "dS/dt ="),
        ("dN_dt = 1", "dN/dt ="),
        ("xdot = -x(t - 1)", "dx/dt ="),
        ("S' = -S\ndI = S*I(t - 1)", "dI/dt ="),
        ("b = 1\ndS <- -b*S", "dS/dt ="),
        ("dy[0] = -y[0]", "dS/dt ="),
        ("x'[t] == r x[t] (1 - x[t - tau])\nr = 1; tau = 2;", "x'(t) ="),
        ("y'[t] = -y[t - 1]", "y'(t) ="),
        ("{x'[t] == -x[t - 1], x[0] == 1}", "x'(t) ="),
        ("D[x[t], t] == -x[t]", "x'(t) ="),
        ("diff(x(t), t) = -x(t - 1)", "x'(t) ="),
        ("x' == -x", "x'(t) ="),
        ("x' = -x\nx[0] == 1", "x(0) ="),
        ("lambda + a*exp(-lambda) = 0", "characteristic:"),
    ],
)
def test_other_programs_notation_gets_the_spelling_to_use(text, offer):
    with pytest.raises(InputError) as caught:
        parse(text)
    assert offer in caught.value.message


def test_switches_are_printed_as_the_language_spells_them():
    rate = "ifelse(t < 2 and not (x > 0 or x < -1), abs(x), max(x, heaviside(t - 1)))*Gamma(k)"
    model = parse(f"x' = {rate}")
    assert parse(f"x' = {to_text(model.system.rates[0])}").system.rates == model.system.rates


def test_a_coefficient_is_called_by_its_name():
    model = parse("x' = -c*b(t)*x + t^2\nb(t) = k*(1 + ifelse(t < 20, 1, 2))\nu(t) = cos(t)")
    b = model.system.definitions["b"]
    square = tauzero.language.read_expression(model, "t^2")
    parts = [b, 3 * b, *b.atoms(sp.Piecewise)]
    assert {model.coefficient_text(part) for part in parts} == {"b(t)"}
    assert model.coefficient_text(square) == "t^2"
