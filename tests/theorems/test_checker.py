"""The checker on textbook theorems: a true one is never refuted, and one weakened on purpose always is."""

import functools
import math
import textwrap

import pytest

import tauzero
from tests.theorems.textbook import MODELS

COSTLY = ("false_mean", "false_trough", "false_hopf", "critical", "exact", "hopf", "thin", "stays", "cycles")


@functools.cache
def model(name):
    return tauzero.parse(textwrap.dedent(MODELS[name]), name)


def claims(false):
    ids = [
        (name, line.split()[1][:-1])
        for name, text in MODELS.items()
        for line in text.splitlines()
        if "claim " in line
    ]
    chosen = [(name, claim) for name, claim in ids if claim.startswith("false_") == false]
    return [pytest.param(*pair, marks=[pytest.mark.slow] * (pair[1] in COSTLY)) for pair in chosen]


def check(text, **options):
    return tauzero.verify(tauzero.parse(textwrap.dedent(text)), jobs=1, **options)


@pytest.mark.parametrize(("name", "claim"), claims(false=False))
def test_a_true_claim_stands(name, claim):
    (result,) = tauzero.verify(model(name), claim=claim, samples=4, jobs=1)
    assert result.verdict in ("proved", "consistent"), result.evidence


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize(("name", "claim"), claims(false=False))
def test_a_true_claim_stands_a_full_search(name, claim, seed):
    (result,) = tauzero.verify(model(name), claim=claim, seed=seed, jobs=1)
    assert result.verdict == "proved" or (result.verdict == "consistent" and result.samples >= 200), (
        result.evidence
    )


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (1, 2))])
@pytest.mark.parametrize(("name", "claim"), claims(false=True))
def test_a_weakened_claim_is_refuted(name, claim, seed):
    (result,) = tauzero.verify(model(name), claim=claim, seed=seed, jobs=1)
    assert result.verdict == "refuted", result.evidence
    assert result.counterexample.conclusion.method
    for parameter, (lower, upper) in model(name).system.ranges.items():
        assert float(lower) <= result.counterexample.parameters[parameter] <= float(upper)


def test_a_counterexample_lies_where_the_theory_puts_it_and_has_few_digits():
    values = tauzero.verify(model("hutchinson"), claim="false_local", jobs=1)[0].counterexample.parameters
    assert math.pi / 2 < values["r"] * values["tau"] < 1.01 * math.pi / 2
    assert values["K"] == 10  # it plays no part, so it keeps its given value
    assert all(value == float(f"{value:.4g}") for value in values.values())


SIS = """
    I' = beta*(1 - I)*I(t - 1) - I
    infected: I
    beta = {beta}
    history: I = {start}
    claim it: {claim}
"""


@pytest.mark.parametrize(
    ("beta", "claim"),
    [
        (1, "extinct(I)"),  # like 1/t
        (1, "attracts(disease_free) and limsup(I) <= 0"),
        (0.999999, "extinct(I)"),
        (1.000001, "persists(I)"),
        (1.000001, "attracts(endemic) and liminf(I) >= endemic.I"),
    ],
)
def test_a_slow_transient_at_the_threshold_refutes_nothing(beta, claim):
    assert check(SIS.format(beta=beta, start=0.5, claim=claim), samples=0)[0].verdict != "refuted"


@pytest.mark.parametrize("claim", ["persists(I)", "attracts(endemic)", "liminf(I) > 0.1"])
def test_a_history_without_infection_refutes_nothing(claim):
    (result,) = check(SIS.format(beta=2, start=0, claim=claim), samples=0)
    assert result.verdict == "undecided"
    assert "invariant boundary I = 0" in result.evidence


@pytest.mark.parametrize(("mu", "verdict"), [(1e-3, "consistent"), (1e-5, "undecided")])
def test_a_deep_trough_is_no_extinction(mu, verdict):
    """After the first wave, I falls by about 0.1/mu decades before births bring it back."""
    text = f"""
        S' = mu - 3*S*I - mu*S
        I' = 3*S*I - I
        mu = {mu}
        infected: I
        history: S = 1, I = 0.001
        claim it: persists(I)
    """
    assert check(text, samples=0)[0].verdict == verdict


def test_rounding_does_not_decide_the_edge_of_a_hypothesis():
    text = """
        x' = (a + b - c)*x
        a = 0.1, b = 0.2, c = 0.3
        claim open: if a + b > c then 1 < 0
        claim closed: if a + b >= c then 1 < 0
    """
    assert [claim.verdict for claim in check(text)] == ["undecided", "refuted"]


def test_the_logic_is_three_valued():
    text = """
        x' = -x^3
        claim neutral: stable(origin)
        claim denied: not stable(origin)
        claim saved: stable(origin) or 1 < 2
        claim sunk: stable(origin) and 2 < 1
    """
    assert [claim.verdict for claim in check(text)] == ["undecided", "undecided", "consistent", "refuted"]


def test_alternatives_about_states_are_read_at_each_time():
    text = """
        x' = y
        y' = -x
        history: x = 1, y = 0
        claim circle: abs(x) > 0.7 or abs(y) > 0.7
        claim square: abs(x) > 0.72 or abs(y) > 0.72
    """
    assert [claim.verdict for claim in check(text, samples=0)] == ["consistent", "refuted"]


def test_the_extremes_of_a_coefficient():
    """cos t + cos 2t has the least value -9/8, at cos t = -1/4; t exp(-t) has the greatest 1/e."""
    text = """
        x' = (cos(t) + cos(2*t) - 1)*x
        claim least: -1.1250001 < min_t(cos(t) + cos(2*t)) < -1.1249999
        claim hump: abs(max_t(t*exp(-t)) - 1/e) < 1e-7 and limsup(t*exp(-t)) < 1e-7
        claim always: cos(t) + cos(2*t) > -1.12
    """
    assert [claim.verdict for claim in check(text)] == ["consistent", "consistent", "refuted"]


def test_a_hypothesis_that_nothing_meets_is_undecided():
    (result,) = check("x' = -a*x\na = 1\nrange: a in [0.1, 2]\nclaim never: if a > 3 then stable(origin)")
    assert (result.verdict, result.samples) == ("undecided", 0)
    assert "No sample met the hypothesis" in result.evidence


def test_a_claim_that_fails_only_at_a_delay_of_zero():
    text = """
        x' = -x(t - tau)
        tau = 1
        range: tau in [0, 1]
        claim it: tau > 0
    """
    assert check(text)[0].counterexample.parameters == {"tau": 0}


def test_a_result_does_not_depend_on_the_other_claims():
    ids = ["false_local", "local", "false_beyond"]
    together = tauzero.verify(model("hutchinson"), claim=ids, samples=12, seed=5, jobs=1)
    for claim in ids[:2]:
        (alone,) = tauzero.verify(model("hutchinson"), claim=claim, samples=12, seed=5, jobs=1)
        assert (alone.data(), alone.margins) == (together[claim].data(), together[claim].margins)
    (reseeded,) = tauzero.verify(model("hutchinson"), claim="false_local", samples=12, seed=6, jobs=1)
    assert reseeded.margins != together["false_local"].margins
