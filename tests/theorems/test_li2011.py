"""The verdicts on li2011. Counterexamples are recomputed here from system (1.1) by Heun's method."""

import math
from textwrap import dedent
from types import SimpleNamespace

import numpy as np
import pytest

import tauzero
from tauzero import language
from tauzero.theorems.papers import paper

PAPER = paper("li2011")
REFUTED = {
    *("theorem-3.1", "proposition-3.4"),
    *("equation-3.3", "equation-3.12", "equation-3.13", "equation-3.14", "equation-3.28"),
}
SEASONAL = ("beta", "beta1", "lambda", "mu1", "mu2", "mu3")
YEAR = np.linspace(0, 1, 4001)


@pytest.fixture(scope="module")
def model():
    return tauzero.load("li2011")


def checked(model, claim, **options):
    return tauzero.verify(model, claim=claim, jobs=1, **options)[claim]


def coefficients(values, t):
    """Every coefficient at the times `t`. `recovery` is the paper's lambda."""
    wave = {
        name: values.get(f"swing_{name}", 0) * np.sin(2 * np.pi * (t + values.get(f"phase_{name}", 0)))
        for name in SEASONAL
    }
    mu1 = values["mu1"] * (1 + wave["mu1"])
    return SimpleNamespace(
        b=values["b0"] * (1 + values["swing"] * np.sin(2 * np.pi * t)),
        beta=values["beta"] * (1 + wave["beta"]),
        beta1=values["beta1"] * (1 + (1 - values["beta1"]) * wave["beta1"]),
        recovery=values["lambda"] * (1 + wave["lambda"]),
        mu1=mu1,
        mu2=mu1 + (values["mu2"] - values["mu1"]) * (1 + wave["mu2"]),
        mu3=mu1 + (values["mu3"] - values["mu1"]) * (1 + wave["mu3"]),
    )


def condition(values):
    """The two sides of (3.1), from a grid over one year."""
    c = coefficients(values, YEAR)
    assert (c.mu1 > 0).all() and (c.mu2 >= c.mu1).all() and (c.mu3 >= c.mu1).all() and (c.beta1 < 1).all()
    linear = c.b.max() * (1 - c.beta1).max() - c.mu1.min()
    S0 = (linear + math.sqrt(linear**2 + 4 * c.mu1.min() * c.b.max())) / (2 * c.mu1.min())
    return S0, ((c.mu2 + c.recovery) / c.beta).max()


def constants(values):
    """rho and d of (3.13), for epsilon0 = 0 and the least d."""
    c, (S0, critical) = coefficients(values, YEAR), condition(values)
    inflow = (c.b * (1 - c.beta1) + c.b * c.beta1 / (1 + S0)).min()
    rho = values.get("rho_share", 0.5) * (inflow / critical - c.mu1.max()) / c.beta.max()
    p = inflow / (c.mu1 + rho * c.beta.max()).max()
    assert rho > 0 and p > critical
    return rho, -math.log(1 - critical / p) / (c.mu1.min() + rho * c.beta.max())


def solution(values, years, steps_per_year, is_point_mass=False):
    """S, I and R from the bundled history, by year and step. The kernel is uniform or a point mass."""
    step, lag = 1 / steps_per_year, values["h"] * steps_per_year
    whole = int(lag)
    table = np.array(list(vars(coefficients(values, np.arange(steps_per_year) * step)).values())).T.tolist()
    infected, states = [1.0] * (whole + 2), [(8.0, 1.0, 1.0)]

    def remembered():
        edge, rest = infected[-whole - 1], lag - whole
        oldest = edge + rest * (infected[-whole - 2] - edge)
        if is_point_mass:
            return oldest
        return (sum(infected[-whole - 1 :]) - (edge + infected[-1]) / 2 + rest * (edge + oldest) / 2) / lag

    def rates(index, S, I, R):
        b, beta, beta1, recovery, mu1, mu2, mu3 = table[index % steps_per_year]
        incidence, N = beta * S * remembered(), S + I + R
        births = b * (1 - beta1 * N / (1 + N))
        return births - incidence - mu1 * S, incidence - (mu2 + recovery) * I, recovery * I - mu3 * R

    for index in range(years * steps_per_year - 1):
        now = states[-1]
        first = rates(index, *now)
        guess = [x + step * slope for x, slope in zip(now, first, strict=True)]
        infected.append(guess[1])
        second = rates(index + 1, *guess)
        states.append([x + step * (a + b) / 2 for x, a, b in zip(now, first, second, strict=True)])
        infected[-1] = states[-1][1]
    return np.array(states).T.reshape(3, years, steps_per_year)


def test_every_false_claim_has_a_repair():
    repaired = {claim.repairs for claim in PAPER.claims} - {None}
    assert repaired == REFUTED - {"equation-3.12"}  # the repair of its proposition has the right bound
    assert {f"{name}-repaired" for name in repaired} <= {claim.id for claim in PAPER.claims}


def test_S0_is_the_independent_value(model):
    """17.2044 is the positive root of 0.1 N^2 - 1.61 N - 1.9."""
    given = checked(model.with_parameters(beta=0.05), "theorem-3.6", samples=0).given
    assert given.hypothesis.truth is False
    assert "17.2044 > 12" in given.hypothesis.text
    assert condition({name: float(v) for name, v in model.parameters.items()})[0] == pytest.approx(
        17.2044, 1e-5
    )


@pytest.mark.parametrize("variant", PAPER.variants[1:], ids=lambda variant: variant.name)
def test_a_variant_is_system_1_1_with_a_kernel_of_mass_one(model, variant):
    form = language.extend(language.extend(model, dedent(PAPER.definitions)), dedent(variant.statements))
    values = {f"swing_{name}": 0.9 - 0.1 * n for n, name in enumerate(SEASONAL)} | {"mu2": 0.3, "mu3": 0.2}
    values |= {f"phase_{name}": 0.15 * n for n, name in enumerate(SEASONAL)}
    form = form.with_parameters(values)
    ours = solution(
        {name: float(value) for name, value in form.parameters.items()}, 3, 400, variant.name == "point-mass"
    )
    theirs = tauzero.simulate(form, until=2, at=[2])
    assert [theirs[name][-1] for name in "SIR"] == pytest.approx(ours[:, 2, 0], rel=1e-4)


def test_theorem_3_1_fails_at_a_lower_contact_rate_where_its_repair_is_silent(model):
    lower = model.with_parameters(beta=0.05)
    assert checked(lower, "theorem-3.1", samples=0).verdict == "refuted"
    assert checked(lower, "theorem-3.1-repaired", samples=0).given.hypothesis.truth is False
    exact = checked(lower, "theorem-3.1-repaired-periodic", samples=0).given
    assert exact.hypothesis.truth and exact.conclusion.truth


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 6))])
def test_the_search_refutes_theorem_3_1_on_the_bundled_model(model, seed):
    result = checked(model, "theorem-3.1", seed=seed)
    assert result.verdict == "refuted", result.evidence
    assert "--variant" not in result.counterexample.command
    values = {**result.counterexample.parameters, **result.counterexample.where}
    S0, critical = condition(values)
    assert critical < S0
    late = solution(values, 120, 200)[1, :, 0]
    assert late[-1] < late[-20] < late[-40]
    assert tauzero.threshold(model.with_parameters({n: values[n] for n in model.parameters})).R0 < 1


def test_theorem_3_6_is_consistent(model):
    result = checked(model, "theorem-3.6", samples=30)
    assert (result.verdict, result.samples) == ("consistent", 30)


def test_the_repair_is_the_papers_condition_for_constant_coefficients(model):
    form = language.extend(model, dedent(PAPER.definitions))
    capacity = form.system.definitions["capacity"].xreplace(form.with_parameters(swing=0).values)
    N = float(capacity)
    assert pytest.approx(0.1 * N) == 1 - 0.1 * N / (1 + N)


def test_equation_3_14_fails_where_beta1_varies(model):
    result = checked(model, "equation-3.14", samples=0, where={"swing_beta1": 0.2})
    assert result.verdict == "refuted"
    values = {**result.counterexample.parameters, **result.counterexample.where}
    c, (S0, _) = coefficients(values, YEAR), condition(values)
    printed = ((c.b * (1 - c.beta1)).max() + (c.b * c.beta1).max() / (1 + S0)) / c.mu1.min()
    assert printed < 0.99 * S0


def test_the_bound_3_12_fails_for_a_lethal_disease():
    values = {"b0": 10, "swing": 0, "beta": 3, "beta1": 0.1, "h": 0.002, "swing_beta": 0.2}
    values |= {"mu1": 0.2, "mu2": 70, "mu3": 0.2, "lambda": 0.5}
    rho, d = constants(values)
    lowest = solution(values, 60, 2000, is_point_mass=True)[1, 40:].min()
    assert rho * math.exp(-70.5 * (d + 0.002)) < lowest < 0.5 * rho * math.exp(-0.7 * d)


def test_the_bound_3_28_fails_where_the_recovered_die_fast(model):
    changes = {"swing": 0.4, "beta": 1, "mu3": 8}
    assert checked(model.with_parameters(changes), "equation-3.28", samples=0).verdict == "refuted"
    values = {name: float(value) for name, value in model.parameters.items()} | changes
    rho, d = constants(values)
    nu2 = rho * math.exp(-0.6 * (d + 1))
    assert nu2 * 0.5 / 8 < solution(values, 40, 200)[2, 30:].min() < 0.5 * nu2 * 0.5 / 0.1


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1])
def test_the_whole_paper(model, seed):
    result = tauzero.verify(model, seed=seed)
    assert {claim.id for claim in result if claim.verdict == "refuted"} == REFUTED
    for claim in (claim for claim in result if claim.id not in REFUTED):
        assert claim.verdict == "proved" or (claim.verdict == "consistent" and claim.samples >= 200), claim.id
