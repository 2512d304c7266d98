"""The prover must prove what is evident, and never what is false."""

import pickle

import pytest

import tauzero
from tauzero.document.blocks import Paragraph, plain_text
from tauzero.symbolic.features import DISCRETE_DELAYS
from tauzero.theorems.claim_set import ClaimSet
from tauzero.theorems.evidence import point_analysis
from tauzero.theorems.provers import proving
from tauzero.theorems.provers.proof import Declined, Proof, Prover
from tauzero.theorems.provers.proving import prove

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
    assert isinstance(prove([problem]), Proof) is is_proved


def test_a_delayed_loss_is_not_quasi_positive():
    model = tauzero.parse("x' = 1 - a*x(t - 1)\na = 1\nrange: a in [0.1, 2]\nclaim it: positive")
    assert isinstance(prove([ClaimSet(model).problem("it")]), Declined)


LINEAR = "x' = -a*x + b*x(t - tau)\na = 2, b = 1, tau = 1, c = 1\nrange: a in [0.5, 5], tau in [0, 2]\n"


def checked(claim):
    return tauzero.verify(tauzero.parse(f"{LINEAR}claim it: {claim}"), samples=2, jobs=1)["it"]


def test_a_proof_has_its_method_and_assumptions():
    result = checked("if a > b then stable(origin) and a + b > 2")
    proof = result.proof
    assert proof.method == "local stability and inequality"
    assert set(proof.assumptions) == {"a > b", "a in [0.5, 5]", "tau in [0, 2]", "b = 1"}
    assert "a - 1 > 0" in proof.used
    assert result.evidence.startswith(plain_text(proof.blocks))
    assert pickle.loads(pickle.dumps(proof)) == proof
    assert checked("a > b").proof is None


@pytest.mark.parametrize(
    ("rate", "claim", "reason"),
    [
        ("-a*x", "a > 1", "does not show a > 1"),
        ("-a*x", "bounded", "no prover takes"),
        ("-a*x", "if a < 0 then a > 1", "no values meet"),
        ("(2*a*sin(t)^2 - a/2)*x", "stable(origin)", "does not support coefficients that vary in time"),
    ],
)
def test_a_prover_that_declines_says_why(rate, claim, reason):
    model = tauzero.parse(f"x' = {rate}\na = 1\nrange: a in [0.1, 2]\nclaim it: {claim}")
    assert reason in prove([ClaimSet(model).problem("it")]).reason


@pytest.mark.parametrize(("supports", "verdict"), [((DISCRETE_DELAYS,), "proved"), ((), "consistent")])
def test_a_new_prover_needs_only_its_entry_in_the_list(monkeypatch, supports, verdict):
    def attempt(setting, test):
        return Proof("the square falls", (Paragraph("Let V be the square."),), ("x is smooth",))

    monkeypatch.setattr(proving, "PROVERS", (Prover("squares", (">=",), supports, attempt),))
    result = checked("a^2 >= 0")
    assert result.verdict == verdict
    assert ("Let V be the square." in str(result)) is (verdict == "proved")
    assert not result.proof or (result.proof.method, result.proof.assumptions[-1]) == (
        "squares",
        "x is smooth",
    )


def test_a_fault_of_tauzero_is_not_taken_for_an_undecided_sample(monkeypatch):
    def fail(*_):
        raise tauzero.InternalError("two methods disagree")

    monkeypatch.setattr(point_analysis, "rightmost", fail)
    with pytest.raises(tauzero.InternalError):
        checked("stable(origin)")
