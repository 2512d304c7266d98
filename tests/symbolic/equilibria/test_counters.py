"""Running totals do not hide the steady states of the other states."""

import pickle

import pytest

import tauzero
from tauzero.symbolic.equilibria import find_equilibria, without_counters

SI = """
S' = 1 - S/10 - beta*S*I(t - tau)
I' = beta*S*I(t - tau) - I/2
beta = 0.2, tau = 1
history: S = 9, I = 1
"""
INFECTED = "infected: I\n"


@pytest.mark.parametrize("declared", ["", INFECTED])
@pytest.mark.parametrize(
    ("totals", "omitted"),
    [
        ("C' = rho*beta*S*I; rho = 0.4; history: C = 0", ("C",)),
        ("R' = 0.4*I; D' = 0.1*I", ("R", "D")),
        ("R' = I; cost' = R", ("cost", "R")),
        ("C' = w*I; share = C/S; w = 1; range: w in [0, 1]; claim grows: limsup(share) > 1", ("C",)),
    ],
)
def test_the_endemic_state_is_found(declared, totals, omitted):
    model = tauzero.parse(SI + declared + totals)
    reduced = without_counters(model)
    assert reduced.system.omitted == omitted
    result = tauzero.roots(model)
    assert {"S": 2.5, "I": 1.5} in [dict(part.state) for part in result]
    assert ", ".join(omitted) in result.warnings[-1]
    assert without_counters(reduced) is reduced
    assert pickle.loads(pickle.dumps(reduced)).states == ("S", "I")


def test_other_values_share_the_work_and_keep_their_own_results():
    model = tauzero.parse(SI + INFECTED + "C' = I")
    first, second = without_counters(model), without_counters(model.with_parameters(beta=0.1))
    assert first.system is second.system
    assert find_equilibria(second).named("endemic").point == (5, 1)
    assert second.with_parameters(tau="2*beta").system.omitted == ("C",)


def test_an_infection_that_dies_out_at_these_values_may_persist_at_others():
    assert without_counters(tauzero.parse(SI + INFECTED + "C' = I").with_parameters(beta=0.01)).states == (
        "S",
        "I",
    )


@pytest.mark.parametrize(
    "text",
    [
        "S' = -S*I; I' = S*I - I; R' = 0.9*I; D' = 0.1*I; infected: I",  # bounded by the population
        "x' = v; v' = -v(t - 1)^3",  # at rest whenever v is
        SI + INFECTED + "C' = I - C + C(t - 1)",  # read by its own equation
        SI.replace("S = 9", "C = 1, S = 10 - C") + INFECTED + "C' = I",
    ],
)
def test_what_is_kept(text):
    model = tauzero.parse(text)
    assert without_counters(model) is model
