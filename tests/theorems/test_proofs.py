"""The prover must prove what is evident, and never what is false."""

import pytest

import tauzero
from tauzero.theorems.claim_set import ClaimSet
from tauzero.theorems.provers.proofs import proof

SIR = """
S' = Lambda - beta*S*I(t - tau) - mu*S
I' = beta*S*I(t - tau) - (mu + gamma)*I
Lambda = 1, beta = 0.1, mu = 0.1, gamma = 0.4, tau = 1
infected: I
range: Lambda in [0.5, 2], beta in [0.005, 1], mu in [0.05, 0.5], gamma in [0.1, 1], tau in [0, 5]
"""


@pytest.mark.parametrize(
    ("claim", "is_proved"),
    [
        ("if R0 < 1 then stable(disease_free)", True),
        ("if R0 <= 1 then stable(disease_free)", False),
        ("if R0 < 1.0001 then stable(disease_free)", False),
        ("if R0 > 1 then unstable(disease_free) and exists(endemic)", True),
        ("if R0 >= 1 then exists(endemic)", False),
        ("if R0 > 1 then stable(endemic)", True),
        ("if R0 > 1 then endemic.I == mu*(R0 - 1)/beta", True),
        ("if R0 > 1 then endemic.I == mu*R0/beta", False),
        ("if R0 > 2 or beta*Lambda > 3 then not stable(disease_free)", True),
        ("if R0 > 2 or beta*Lambda > 0.1 then not stable(disease_free)", False),
        ("positive", True),
        ("if R0 < 1 then extinct(I)", False),
    ],
)
def test_theorems_of_the_sir_model(claim, is_proved):
    problem = ClaimSet(tauzero.parse(f"{SIR}claim it: {claim}")).problem("it")
    assert bool(proof([problem])) is is_proved


def test_a_delayed_loss_is_not_quasi_positive():
    model = tauzero.parse("x' = 1 - a*x(t - 1)\na = 1\nrange: a in [0.1, 2]\nclaim it: positive")
    assert not proof([ClaimSet(model).problem("it")])
