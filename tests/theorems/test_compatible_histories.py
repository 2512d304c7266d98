"""A search keeps the integral conditions of a model, at every value that it draws."""

import math
import shlex

import numpy as np
import pytest
from scipy.integrate import quad

import tauzero
from tauzero.theorems.claim_set import ClaimSet
from tauzero.theorems.evidence.histories import region_of
from tauzero.theorems.search.space import Space

SIRS = """
S' = mu - beta*S*I - mu*S + gamma*exp(-mu*tau)*I(t - tau)
I' = beta*S*I - (mu + gamma)*I
R' = gamma*I - gamma*exp(-mu*tau)*I(t - tau) - mu*R
mu = 0.01, beta = 0.3, gamma = 0.2, tau = 20
infected: I
range: mu in [0, 0.1], beta in [0.05, 1], tau in [0, 30]
claim pos: positive
"""
CLOSED = """
S' = -g + gamma*I
E' = g - g(t - tau)
I' = g(t - tau) - gamma*I
g = beta*S*I/(S + E + I)
beta = 0.5, gamma = 0.4, tau = 2
infected: E, I
range: beta in [0.05, 3], tau in [0, 6]
history: S = 80, I = 10, E = 10
initial: S = 100 - E - I, E = integral(g(u), u, -tau, 0)
claim pos: positive
"""
MET = ["gamma*I*(1 - exp(-mu*tau))/mu", "0.0362538494", "integral(gamma*I(u)*exp(mu*u), u, -tau, 0)"]


def drawn(text, count=8):
    """Samples of the search, each with its states as a function of time."""
    space = Space(ClaimSet(tauzero.parse(text)).problem("pos"))
    points = np.random.default_rng(0).random((count, space.size))
    points[0, : len(space.axes)] = 0
    for point in points:
        case = space.completed(space.screen(point))
        ramp = case.sample.history
        yield case.values, ramp, lambda u, r=ramp: [np.interp(u, r.times, row) for row in r.values.T]


def integral(function, ramp, tau):
    return quad(function, -tau, 0, points=[-min(ramp.length, tau)], epsabs=0, epsrel=1e-12)[0]


@pytest.mark.parametrize("value", MET)
def test_drawn_histories_meet_the_condition_that_the_file_meets(value):
    for p, ramp, past in drawn(f"{SIRS}history: S = 0.9, I = 0.01, R = {value}"):
        needed = integral(lambda u, p=p, past=past: 0.2 * past(u)[1] * math.exp(p["mu"] * u), ramp, p["tau"])
        assert ramp.now[2] == pytest.approx(needed, rel=1e-10)


def test_a_condition_that_reads_its_own_state_is_kept_along_with_a_total():
    for p, ramp, past in drawn(CLOSED):
        share = integral(lambda u, past=past: past(u)[0] * past(u)[2] / sum(past(u)), ramp, p["tau"])
        assert (ramp.now[1], sum(ramp.now)) == pytest.approx((p["beta"] * share, 100), rel=1e-10)


def test_positivity_survives_an_infection_that_dies_out_faster_than_the_error_of_its_stage():
    model = tauzero.parse(CLOSED + "claim gone: if beta < gamma then extinct(E)")
    result = tauzero.verify(model.with_parameters(beta=0.1), samples=6, jobs=1)
    assert result["pos"].verdict == "consistent"
    assert result["gone"].verdict != "refuted"
    assert "integral condition E(0)" in result["pos"].evidence


def test_rounding_in_a_stage_of_length_0_refutes_nothing():
    text = CLOSED.replace("g(t - tau)\nI'", "beta*S(t - tau)/(1 + (S(t - tau) + E(t - tau))/I(t - tau))\nI'")
    result = tauzero.verify(tauzero.parse(text).with_parameters(beta=1.3, tau=0), samples=0, jobs=1)
    assert result["pos"].verdict == "consistent"


def test_a_history_that_breaks_the_condition_gets_the_line_to_add():
    result = tauzero.verify(tauzero.parse(SIRS + "history: S = 0.9, I = 0.1, R = 0"), samples=0, jobs=1)
    assert "'initial: R = integral(gamma*I(u)*exp(mu*u), u, -tau, 0)'" in result.warnings[0]


@pytest.mark.slow
@pytest.mark.parametrize("value", MET[1:])
def test_a_true_claim_stands_and_a_false_one_is_refuted_from_a_compatible_history(value, cli, model_file):
    text = f"{SIRS}history: S = 0.9, I = 0.01, R = {value}\n"
    assert tauzero.verify(tauzero.parse(text), samples=40, jobs=1)["pos"].verdict == "consistent"
    path = model_file(text.replace("S' = mu -", "S' = mu - h*I -") + "h = 0\nrange: h in [0, 2]")
    example = tauzero.verify(tauzero.load(path), samples=40, jobs=1)["pos"].counterexample
    model = tauzero.load(path).with_parameters(example.parameters)
    run = tauzero.simulate(model.with_history(example.history) if example.history else model, 1)
    mu, tau = example.parameters["mu"], example.parameters["tau"]
    assert run(0, "R") == pytest.approx(quad(lambda u: 0.2 * run(u, "I") * math.exp(mu * u), -tau, 0)[0])
    assert "S >= 0 fails" in example.conclusion.text
    assert "1 refuted" in cli(*shlex.split(example.command)[1:]).out


@pytest.mark.parametrize(("power", "floor"), [(0, None), (1, 0.0), (0.5, 0.0)])
def test_a_loss_with_the_exponent_0_does_not_vanish_with_its_state(power, floor):
    model = tauzero.parse(f"x' = x(t - 1) - 2*x^p\np = {power}\nhistory: x = 1\nclaim b: bounded")
    assert region_of(ClaimSet(model).problem("b")).floors == (floor,)
