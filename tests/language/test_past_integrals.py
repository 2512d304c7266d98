"""Integrals over the past in `history:` and `initial:`, and the stages of fixed length that need them."""

import math
import re

import pytest
from scipy.integrate import quad

import tauzero
from tauzero import InputError
from tauzero.language import parse, stage_warnings, with_stage_conditions
from tauzero.symbolic.model.past import numbers, start_of
from tauzero.symbolic.model.stages import stages_of
from tauzero.theorems.evidence.histories import own_text
from tests.comparison import meaning

SIR = """
I' = -k*I(t - 1)
R' = g*I - g*exp(-m*tau)*I(t - tau) - m*R
k = 0.1, g = 0.5, m = 0.2, tau = 3
history: I = 2 + t/4
"""


def start(model):
    values = start_of(model.system)
    return dict(zip(map(str, values), numbers(model, list(values.values())), strict=True))


def survivors(m, tau, time=0.0):
    return quad(lambda u: 0.5 * (2 + u / 4) * math.exp(m * (u - time)), time - tau, time)[0]


@pytest.mark.parametrize("header", ["history", "initial"])
@pytest.mark.parametrize(
    "value",
    [
        "integral(g*I(u)*exp(m*u), u, -tau, 0)",
        "g*integral(I(-s)*exp(-m*s), s, 0, tau)",
        "integral(g*I(t - s)*exp(-m*s), s, 0, tau)",
        "integral(g*I(u)*exp(-m*(t - u)), u, t - tau, t)",
        "integral(flow(u)*exp(m*u), u, -tau, 0)\nflow = g*I",
        "Rstart\nRstart = g*J\nJ = integral(I(u)*exp(m*u), u, -tau, 0)",
    ],
)
def test_each_spelling_gives_the_integral_and_reads_back(header, value):
    model = parse(f"{SIR}{header}: R = {value}")
    for m, tau in [(0.2, 3), (0, 3), (-0.1, 1), (0.2, 0)]:
        assert start(model.with_parameters(m=m, tau=tau))["R"] == pytest.approx(survivors(m, tau), rel=1e-11)
    assert not list(stage_warnings(model))
    assert meaning(parse(repr(model))) == meaning(model)


def test_a_simulation_starts_from_the_integral_and_stays_on_it():
    model = parse(SIR + "history: R = integral(g*I(t - s)*exp(-m*s), s, 0, tau)")
    run = tauzero.simulate(model, 2)
    assert run([-1, 0], "R") == pytest.approx([survivors(0.2, 3, -1), survivors(0.2, 3)])
    later = quad(lambda u: 0.5 * run(u, "I") * math.exp(0.2 * (u - 2)), -1, 2, points=[0, 1])[0]
    assert run.final["R"] == pytest.approx(later, rel=1e-7)


def test_other_values_may_use_an_integral_or_a_past_time():
    model = parse(
        "x' = -x(t - 1)\ny' = x\nz' = y\nhistory: x = exp(t)\n"
        "initial: z = 1 - y - x + x(-2), y = integral(x(u), u, -infinity, 0)"
    )
    assert start(model) == pytest.approx({"x": 1, "y": 1, "z": math.exp(-2) - 1})


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("initial: R = integral(I(u), u, 0, tau)", "reaches into the future"),
        ("history: R = integral(I(u), u, -tau, t)", "both ends"),
        ("history: R = integral(R(u), u, -tau, 0)", "'initial:' line"),
        ("initial: R = integral(R(u), u, -tau, 0)", "no value here: R"),
        ("initial: R = I(1)", "ambiguous"),
        ("J = integral(I(u), u, -tau, 0)\ny' = J", "Volterra"),
        ("y' = I(0)", "ambiguous"),
    ],
)
def test_what_cannot_be_read_from_the_past_is_refused(lines, message):
    with pytest.raises(InputError, match=message):
        parse(SIR + lines)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("integral(I(u), u, -h, 0)\nh = -1", "its delay h is -1"),
        ("I(-h)\nh = -1", "its delay h is -1"),
        ("integral(sqrt(I(u) - 2), u, -1, 0)", "not a finite real number"),
        ("integral(I(u), u, -infinity, 0)", "not a finite real number"),
    ],
)
def test_an_integral_without_a_value_is_not_simulated(value, message):
    with pytest.raises(InputError, match=message):
        tauzero.simulate(parse(f"{SIR}initial: R = {value}"), 1)


def test_a_delayed_state_cannot_have_a_moving_integral_as_its_past():
    model = parse(SIR + "y' = R(t - 1)\nhistory: y = 0, R = integral(I(u)^2, u, t - 1, t)")
    with pytest.raises(tauzero.UnsupportedModelError, match="initial: R"):
        tauzero.simulate(model, 1)


OTHERS = """
S' = -S*I
I' = S*I - I(t - 1)
b = 2, c = 0.5, m = 0.3, d = 0.3, tau = 2, w = 0.7, A = 4
history: S = 1 - t/3, I = exp(t), X = 7
"""


def incidence(u):
    return 2 * (1 - u / 3) * math.exp(u)


def stage(inflow, m=0.3, first=0.0, last=2.0):
    return quad(lambda age: inflow(-age) * math.exp(-m * age), first, last)[0]


@pytest.mark.parametrize(
    ("rate", "expected"),
    [
        ("b*S*I - b*exp(-m*tau)*S(t - tau)*I(t - tau) - m*X", stage(incidence)),
        ("b*(S*I - S(t - tau)*I(t - tau)/e^(m*tau)) - X*m", stage(incidence)),
        ("g - g(t - tau)\ng = b*S*I", stage(incidence, 0)),
        ("g - p*g(t - tau) - (m + c)*X\ng = b*S*I, p = exp(-m*tau)*exp(-c*tau)", stage(incidence, 0.8)),
        ("g - exp(-k*tau)*g(t - tau) - k*X\ng = b*S*I, k = m + c", stage(incidence, 0.8)),
        ("g - exp(-0.6)*g(t - 2) - 0.3*X\ng = b*S*I", stage(incidence)),
        ("g - exp(-d*tau)*g(t - 2) - m*X\ng = b*S*I", stage(incidence)),
        (
            "b*S*I/(1 + c*I) - b*exp(-m*tau)*S(t - tau)/(1/I(t - tau) + c) - m*X",
            stage(lambda u: incidence(u) / (1 + math.exp(u) / 2)),
        ),
        (
            "g - exp(-m*tau)*g(t - tau) - m*X\ng = b*S*I/(S + I + X)",
            stage(lambda u: incidence(u) / (8 - u / 3 + math.exp(u))),
        ),
        ("b*X - b*exp(-m*tau)*X(t - tau) - m*X", stage(lambda u: 14)),
        (
            "exp(-m*w)*g(t - w) - exp(-m*(w + tau))*g(t - w - tau) - m*X\ng = b*S*I",
            stage(incidence, first=0.7, last=2.7),
        ),
        (
            "g + I - exp(-m*tau)*g(t - tau) - exp(-m*w)*I(t - w) - m*X\ng = b*S*I",
            stage(incidence) + stage(math.exp, last=0.7),
        ),
        (
            "g - exp(-m*tau)*g(t - tau) - m*X\ng = S(t - w)*I(t - 1)",
            stage(lambda u: (1 - (u - 0.7) / 3) * math.exp(u - 1)),
        ),
        ("g - exp(-m*tau)*g(t - tau) - m*X\ng = A + b*S*I", stage(lambda u: 4 + incidence(u))),
        (
            "g - exp(-m*tau)*g(t - tau) - m*X\ng = (1 + c*cos(2*pi*t/A))*min(I, c)",
            stage(lambda u: (1 + math.cos(math.pi * u / 2) / 2) * min(math.exp(u), 0.5)),
        ),
        ("b*S*I - b*exp(-c*tau)*S(t - tau)*I(t - tau) - m*X", None),
        ("b*S*I - b*exp(-m*tau)*S*I(t - tau) - m*X", None),
        ("b*S*I - b*S(t - tau)*I(t - tau) - m*X", None),
        ("A + I - exp(-m*tau)*I(t - tau) - m*X", None),
        ("I - exp(-d*tau)*I(t - tau) - m*X\nrange: d in [0, 1]", None),
    ],
)
def test_a_stage_is_recognised_and_the_line_in_its_warning_mends_it(rate, expected):
    text = f"X' = {rate}{OTHERS}"
    model = parse(text)
    assert [stage.state.name for stage in stages_of(model)] == ["X"] * (expected is not None)
    if expected is not None:
        (warning,) = tauzero.check(model).data()["warnings"]
        mended = parse(text + re.search("'(initial: .*)'", warning)[1])
        assert start(mended)["X"] == pytest.approx(expected, rel=1e-7)
        assert not list(stage_warnings(mended))


def test_an_integral_that_is_right_for_constant_histories_only_is_flagged():
    text = SIR.replace("2 + t/4", "2") + "initial: R = integral(g*I(u)*exp(-m*(u + tau)), u, -tau, 0)"
    assert "Replace its initial value" in next(stage_warnings(parse(text)))


def test_a_number_that_meets_the_condition_is_replaced_at_other_values():
    model = parse(f"{SIR}history: R = {survivors(0.2, 3):.9g}")
    searched = with_stage_conditions(model).with_parameters(tau=5)
    assert start(searched)["R"] == pytest.approx(survivors(0.2, 5))
    again = model.with_parameters(tau=5).with_history(own_text(searched, model))
    assert tauzero.simulate(again, 1).final == pytest.approx(tauzero.simulate(searched, 1).final)


def test_delayed_feedback_is_not_taken_for_a_population():
    assert not list(stage_warnings(parse("x' = k*(x(t - 1) - x)\nk = 2\nhistory: x = 1")))
