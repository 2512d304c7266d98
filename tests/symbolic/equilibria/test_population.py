"""The disease-free state of a closed population is that population before the infection."""

import math

import pytest

import tauzero
from tauzero.symbolic.equilibria import find_equilibria

VALUES = "beta = 0.3, mu = 0.01, tau = 14, N = 1000, gamma = 0.1, w = 0.05, p = 0.25\n"
FIXED_STAY = """
S' = -beta*S*I/N
I' = beta*S*I/N - beta*S(t-tau)*I(t-tau)/N*exp(-mu*tau) - mu*I
R' = beta*S(t-tau)*I(t-tau)/N*exp(-mu*tau)
infected: I
"""
DEATHS = "D' = mu*I\n"


def load(text):
    return tauzero.parse(text + "\n" + VALUES)


@pytest.mark.parametrize(
    "rest",
    [
        DEATHS + "history: S = 990, I = 10, R = 0, D = 0",
        "history: S = 990, I = 10, R = 0",
        DEATHS + "history: S = 1000, I = 0, R = 0, D = 0\ninitial: S = 990, I = 10",
    ],
)
def test_what_is_in_transit_does_not_move_the_disease_free_state(rest):
    model = load(FIXED_STAY + rest)
    state = find_equilibria(model).named("disease_free").state
    assert {name: value for name, value in state.items() if value} == {"S": 1000}
    assert pytest.approx(0.3 * (1 - math.exp(-0.14)) / 0.01, rel=1e-12) == tauzero.threshold(model).R0


CASES = {
    "a fixed latent period": (
        """S' = -beta*S*I/N
        E' = beta*S*I/N - beta*S(t-tau)*I(t-tau)/N
        I' = beta*S(t-tau)*I(t-tau)/N - gamma*I
        R' = gamma*I
        infected: E, I
        history: S = 970, E = 20, I = 10, R = 0""",
        {"S": 1000},
        3,
    ),
    "immunity of fixed length": (
        """S' = -beta*S*I/N + gamma*I(t-tau)
        I' = beta*S*I/N - gamma*I
        R' = gamma*I - gamma*I(t-tau)
        infected: I
        history: S = 940, I = 10, R = 50""",
        {"S": 1000},
        2,
    ),
    "waning immunity and deaths in transit": (
        """S' = -beta*S*I/N + w*R
        I' = exp(-mu*tau)*beta*S(t-tau)*I(t-tau)/N - gamma*I
        R' = gamma*I - w*R
        infected: I
        history: S = 900, I = 10, R = 90""",
        {"S": 1000},
        1,
    ),
    "no equation for the recovered": (
        """S' = -beta*S*I/N
        I' = integral(w*exp(-w*s)*beta*S(t-s)*I(t-s)/N, s, 0, infinity) - gamma*I
        infected: I
        history: S = 990, I = 10""",
        {"S": 1000},
        1,
    ),
    "the recovered first, a split, and deaths": (
        """R' = gamma*(I + A)
        S' = -beta*S*(I + A)/(S + E + I + A + R)
        E' = beta*S*(I + A)/(S + E + I + A + R) - (w + mu)*E
        I' = p*w*E - gamma*I
        A' = (1 - p)*w*E - gamma*A
        infected: E, I, A
        history: S = 970, E = 15, I = 10, A = 5, R = 0""",
        {"S": 1000},
        2,
    ),
    "two groups": (
        """S1' = -beta*S1*(I1 + I2)/N
        S2' = -p*beta*S2*(I1 + I2)/N
        I1' = beta*S1(t-tau)*(I1(t-tau) + I2(t-tau))/N - gamma*I1
        I2' = p*beta*S2(t-tau)*(I1(t-tau) + I2(t-tau))/N - gamma*I2
        R' = gamma*(I1 + I2)
        infected: I1, I2
        history: S1 = 590, S2 = 395, I1 = 10, I2 = 5, R = 0""",
        {"S1": 600, "S2": 400},
        3,
    ),
    "a leaky vaccine": (
        """S' = -beta*S*I/N
        V' = -p*beta*V*I/N
        I' = beta*(S(t-tau) + p*V(t-tau))*I(t-tau)/N - gamma*I
        R' = gamma*I
        infected: I
        history: S = 690, V = 300, I = 10, R = 0""",
        {"S": 700, "V": 300},
        3,
    ),
    "vaccination that wanes": (
        """S' = -beta*S*I/N - 3*w*S + w*V
        V' = 3*w*S - w*V
        I' = beta*S(t-tau)*I(t-tau)/N - gamma*I
        R' = gamma*I
        infected: I
        history: S = 990, V = 0, I = 10, R = 0""",
        {"S": 250, "V": 750},
        2,
    ),
    "virus is no part of the cells": (
        """T' = -beta*T*V
        I' = beta*T(t-tau)*V(t-tau) - gamma*I
        V' = N*gamma*I - w*V
        infected: I, V
        history: T = 999, I = 1, V = 50""",
        {"T": 1000},
        1,
    ),
}


@pytest.mark.parametrize(("text", "expected", "zero_roots"), CASES.values(), ids=CASES)
def test_the_infected_return_to_the_state_that_they_came_from(text, expected, zero_roots):
    equilibrium = find_equilibria(load(text.replace("\n        ", "\n"))).named("disease_free")
    assert {name: value for name, value in equilibrium.state.items() if value} == expected
    assert equilibrium.structural_zeros == zero_roots
