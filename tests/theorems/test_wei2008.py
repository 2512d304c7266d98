"""The verdicts on wei2008. Counterexamples are recomputed here from system (2.4) by Heun's method."""

import math
from textwrap import dedent
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import brentq

import tauzero
from tauzero import language
from tauzero.theorems.papers import paper

PAPER = paper("wei2008")
REPAIRED = {
    *("equation-2.6", "equation-3.1", "equation-4.24-T", "equation-4.24-theta", "theorem-4.3-m"),
    *(
        "corollary-3.2-i",
        "corollary-3.2-iii",
        "corollary-3.2-iii-theta",
        "corollary-4.5-1",
        "corollary-4.5-2",
    ),
}
REFUTED = REPAIRED | {"equation-2.6-positive", "corollary-4.5-1-with-tau", "corollary-4.5-2-with-tau"}


@pytest.fixture(scope="module")
def model():
    return tauzero.load("wei2008")


@pytest.fixture(scope="module")
def value(model):
    """A formula in the paper's notation, at the bundled values with some changes."""
    form = language.extend(model, dedent(PAPER.definitions))

    def evaluate(text, **changes):
        expression = language.read_expression(form, text, "test")
        return float(expression.xreplace(form.with_parameters(changes).values))

    return evaluate


def checked(model, claim, **options):
    return tauzero.verify(model, claim=claim, jobs=1, **options)[claim]


def notation(model, **changes):
    """The parameters, with G and R2 written afresh from the paper."""
    v = SimpleNamespace(**{name: float(value) for name, value in model.parameters.items()} | changes)
    v.removal, decay = v.r + v.d + v.mu, math.exp(-v.mu * v.T)
    v.G = v.A / v.mu * (v.beta * math.exp(-v.mu * v.tau) / v.removal - v.a)
    v.R2 = v.G * (1 - v.theta) * (1 - decay) / (1 - (1 - v.theta) * decay)
    return v


def solution(v, history, periods, step):
    """S, I and R from a constant history, by period and step. The step divides tau and T."""
    lag, count = round(v.tau / step), round(v.T / step)
    assert (lag * step, count * step) == pytest.approx((v.tau, v.T))
    survival = math.exp(-v.mu * v.tau)

    def incidence(S, I, R):
        return v.beta * S * I / (1 + v.a * S)

    def rates(S, I, R, earlier):
        gain = v.A - incidence(S, I, R) - v.mu * S - (1 - v.p) * v.mu * I + v.alpha * R
        return gain, survival * earlier - v.removal * I, v.r * I - (v.mu + v.alpha) * R

    ends = [(incidence(*history),) * 2] * lag  # the incidence at both ends of each step
    now, states = history, []
    for index in range(periods * count):
        first = rates(*now, ends[index][0])
        second = rates(*(x + step * slope for x, slope in zip(now, first, strict=True)), ends[index][1])
        S, I, R = (x + step * (a + b) / 2 for x, a, b in zip(now, first, second, strict=True))
        ends.append((incidence(*now), incidence(S, I, R)))
        states.append((S, I, R))
        now = (S, I, R) if (index + 1) % count else ((1 - v.theta) * S, I, R + v.theta * S)
    return np.array(states).T.reshape(3, periods, count)


def test_every_false_claim_has_a_repair():
    assert {claim.repairs for claim in PAPER.claims} - {None} == REPAIRED
    assert {f"{name}-repaired" for name in REPAIRED} <= {claim.id for claim in PAPER.claims}


def test_the_second_integrator_gives_the_reference_solution(model):
    """The reference at t = 30 is from an independent solver."""
    at_30 = solution(notation(model), (5, 1, 1), 8, 0.005)[:, 7, 399]
    assert at_30 == pytest.approx([1.711921942, 1.648517626, 3.005042938], rel=1e-4)


@pytest.mark.parametrize(
    ("changes", "R1", "R2"),
    [
        ({}, 3.2374388690, 1.5304219814),
        ({"tau": 4}, 2.5213199263, 1.1370498524),
        ({"beta": 0.2}, 1.2949755476, 0.4634051959),
        ({"beta": 0.2, "theta": 0.9}, 1.2014794546, 0.0660452023),
    ],
)
def test_R1_and_R2_are_the_values_calculated_separately(value, changes, R1, R2):
    assert (value("R1", **changes), value("R2", **changes)) == pytest.approx((R1, R2), abs=1e-10)


@pytest.mark.parametrize(
    ("formula", "number", "parameter", "between", "changes"),
    [
        ("T_upper", "R1", "T", (0.01, 30), {"beta": 0.2}),
        ("theta_upper", "R1", "theta", (0.01, 0.99), {"beta": 0.2, "T": 1}),
        ("T_lower(G)", "R2", "T", (0.01, 30), {}),
        ("theta_lower(G)", "R2", "theta", (0.01, 0.99), {}),
    ],
)
def test_a_critical_value_is_the_numerical_root(value, formula, number, parameter, between, changes):
    root = brentq(lambda x: value(number, **changes, **{parameter: x}) - 1, *between)
    assert value(formula, **changes) == pytest.approx(root, rel=1e-9)


@pytest.mark.parametrize(
    "claim", ["theorem-3.1", "corollary-3.2-ii", "theorem-4.3", "theorem-4.4", "equation-3.3"]
)
def test_the_main_results_hold(model, claim):
    result = checked(model, claim, samples=20)
    assert result.verdict == "proved" or (result.verdict, result.samples) == ("consistent", 20)


@pytest.mark.parametrize("claim", ["equation-3.1", "corollary-3.2-iii-theta", "equation-4.24-T"])
def test_a_garbled_formula_is_laid_to_our_copy(model, claim):
    result = checked(model, claim, samples=0)
    assert result.verdict == "refuted" and result.differs_in_copy


@pytest.mark.parametrize(("theta", "survives"), [(0.5, True), (0.9, False)])
def test_the_exact_threshold_decides_in_the_gap(model, theta, survives):
    given = checked(model.with_parameters(beta=0.2, theta=theta), "gap", samples=0).given
    assert given.hypothesis.truth and given.conclusion.truth
    infected = solution(notation(model, beta=0.2, theta=theta), (5, 1, 1), 100, 0.05)[1, -1]
    assert (infected.min() > 1e-2) if survives else (infected.max() < 1e-6)


@pytest.mark.slow
def test_the_bound_m_fails_for_an_acute_infection(model, value):
    changes = {"beta": 20, "a": 0.002, "mu": 0.2, "alpha": 0.02, "r": 40, "tau": 0.002, "T": 30, "theta": 0.2}
    result = checked(
        model.with_parameters(changes), "theorem-4.3-m", samples=0, history="S = 2, E = 1, I = 0.1, R = 1"
    )
    assert result.verdict == "refuted", result.evidence
    v = notation(model, **changes)
    level = v.A * v.mu * (v.R2 - 1) / (v.A * v.beta + (1 - v.p) * v.mu**2 * v.R2)
    m = min(level / 2, level * math.exp(-v.removal * v.tau))
    lowest = solution(v, (2, 0.1, 1), 4, 0.002)[1, 2:].min(axis=1)
    assert v.R2 > 1 and lowest[0] == pytest.approx(lowest[1], rel=0.02)
    assert value("m_repaired", **changes) < lowest[1] < m / 2


def test_a_solution_leaves_omega_and_the_orthant(model):
    changes = {"beta": 5, "a": 0.01, "p": 0.1}
    for claim in ("equation-2.6", "equation-2.6-positive"):
        assert checked(model.with_parameters(changes), claim, samples=0).verdict == "refuted"
    states = solution(notation(model, **changes), (10 / 3,) * 3, 1, 0.001)[:, 0]
    assert states.sum(axis=0).max() > 20 and states[0].min() < 0


def test_corollary_3_2_i_fails_with_T_for_tau(model):
    v = notation(model, A=0.66, beta=0.3, a=0.02, mu=0.14, r=0.6, theta=0.1)
    assert v.A * v.beta * math.exp(-v.mu * v.T) < v.removal * (v.mu + v.a * v.A)
    early, late = solution(v, (2, 0.002, 0.2), 200, 0.05)[1, [150, -1], 0]
    assert late == pytest.approx(early, rel=1e-2) and late > 1e-2


def test_corollary_3_2_iii_fails_with_the_garbled_theta(model, value):
    changes = {"A": 6, "beta": 8, "mu": 2, "r": 10, "tau": 0.05, "T": 1, "theta": 0.08}
    assert value("theta_upper_printed", **changes) < 0.08 < value("theta_upper", **changes)
    early, late = solution(notation(model, **changes), (2, 0.01, 0.01), 40, 0.005)[1, [30, -1], 0]
    assert late == pytest.approx(early, rel=1e-2) and late > 1e-2


@pytest.mark.parametrize(("suffix", "delay"), [("", "T"), ("-with-tau", "tau")])
def test_corollary_4_5_needs_a_disease_that_can_spread(model, suffix, delay):
    changes = {"beta": 0.2, "a": 0.5, "r": 0.7}
    for part in (1, 2):
        result = checked(model.with_parameters(changes), f"corollary-4.5-{part}{suffix}", samples=0)
        assert result.verdict == "refuted"
    v = notation(model, **changes)
    G = notation(model, **changes, tau=getattr(v, delay)).G
    T_lower = -math.log((1 - v.theta * G / (G - 1)) / (1 - v.theta)) / v.mu
    theta_lower = 1 - math.exp(v.mu * v.T) / (G * (math.exp(v.mu * v.T) - 1) + 1)
    assert T_lower < v.T and v.theta < theta_lower
    assert solution(v, (5, 1, 1), 20, 0.05)[1, -1].max() < 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1])
def test_the_whole_paper(model, seed):
    result = tauzero.verify(model, seed=seed)
    assert {claim.id for claim in result if claim.verdict == "refuted"} == REFUTED
    for claim in (claim for claim in result if claim.id not in REFUTED):
        assert claim.verdict == "proved" or (claim.verdict == "consistent" and claim.samples >= 200), claim.id
