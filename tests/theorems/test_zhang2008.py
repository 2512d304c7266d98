"""The verdicts on zhang2008. Counterexamples are recomputed here from the paper's equations with mpmath."""

import mpmath
import pytest

import tauzero
from tauzero.theorems.papers import paper

REFUTED = {
    "equation-4.16",
    "equation-4.17",
    "theorem-4.3-iii",
    "example-tau0-0.23",
    "example-1-cycle",
    "figure-2",
    "figure-6",
}
UNDECIDED = {"table-1-dde-complex", "figure-7-chaos"}
HOLDS = ("proved", "consistent")


@pytest.fixture(scope="module")
def model():
    return tauzero.load("zhang2008")


def checked(model, claim, **options):
    return tauzero.verify(model, claim=claim, jobs=1, **options)[claim]


class Endemic:
    """The linearisation of (4.1) at its positive equilibrium, and the delay that (4.16) gives."""

    def __init__(self, values):
        r, K, beta, alpha = (mpmath.mpf(values[name]) for name in ("r", "K", "beta", "alpha"))
        self.g = g = mpmath.mpf(values["mu1"] + values["gamma"])
        S = g / (beta - alpha * g)
        self.Rp, self.Rcc = K / S, 2 + 1 / (alpha * S)
        self.u, self.v = u, v = r * (1 - 2 * S / K), r * (1 - S / K) / (1 + alpha * S)
        self.omega = mpmath.sqrt(max(mpmath.polyroots([1, (v - u) ** 2, g**2 * v * (v - 2 * u)], 200, 60)))
        cosine = (self.omega**2 * (v + g) - (v - u) * g * u) / (g * (self.omega**2 + u**2))
        self.printed_delay = mpmath.acos(cosine) / self.omega

    def determinant(self, z, tau):
        delayed = self.g * mpmath.exp(-z * tau)
        return (self.u - self.v - z) * (delayed - self.g - z) + delayed * self.v

    def residual(self, tau):
        return abs(self.determinant(1j * self.omega, tau)) / (self.g * self.omega)

    def root(self, tau):
        return mpmath.findroot(lambda z: self.determinant(z, tau), 1j * self.omega)


def test_every_false_claim_has_a_repair():
    assert {claim.repairs for claim in paper("zhang2008").claims} - {None} == REFUTED
    assert {f"{name}-repaired" for name in REFUTED} <= {claim.id for claim in paper("zhang2008").claims}


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_the_arccosine_of_equation_4_16_gives_a_delay_with_no_imaginary_root(model, seed):
    result = checked(model, "equation-4.16", seed=seed)
    assert result.verdict == "refuted"
    endemic = Endemic(result.counterexample.parameters)
    assert endemic.Rp > endemic.Rcc
    assert endemic.residual(endemic.printed_delay) > 1e-6
    assert endemic.residual(2 * mpmath.pi / endemic.omega - endemic.printed_delay) < 1e-12


def test_the_printed_critical_delays(model):
    wrong = checked(model, "example-tau0-0.23")
    assert wrong.verdict == "refuted"
    endemic = Endemic(wrong.counterexample.parameters)
    assert float(endemic.printed_delay) == pytest.approx(0.2255, abs=1e-4)
    assert endemic.root(endemic.printed_delay).real > 1e-3
    assert abs(endemic.root(28.353842).real) < 1e-9
    assert "28.35" in wrong.evidence
    assert checked(model, "example-tau0-0.31").verdict in HOLDS
    assert checked(model, "example-tau0-0.23-repaired").verdict in HOLDS


def test_equation_4_17_has_the_sign_but_not_the_value_of_the_speed(model):
    result = checked(model, "equation-4.17")
    endemic, step = Endemic(result.counterexample.parameters), 1e-4
    before, after = (endemic.root(endemic.printed_delay + shift).real for shift in (-step, step))
    assert f"{float((after - before) / (2 * step)):.4g}" == "0.005177"
    assert "0.00050082" in result.evidence and "0.0051766" in result.evidence


@pytest.mark.parametrize("claim", ["theorem-3.2", "theorem-4.3-i", "theorem-4.3-ii"])
def test_the_main_theorems_hold(model, claim):
    assert checked(model, claim, samples=25).verdict in HOLDS


@pytest.mark.parametrize("claim", ["threshold-paper", "threshold-next-generation", "equation-4.15"])
def test_both_reproduction_numbers_and_the_frequency_equation_are_proved(model, claim):
    assert checked(model, claim).verdict == "proved"


@pytest.mark.parametrize("claim", ["figure-1", "figure-5", "figure-6-repaired"])
def test_the_cycles_of_the_figures(model, claim):
    assert checked(model, claim).verdict == "consistent"


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1, 2])
def test_the_whole_paper(model, seed):
    results = tauzero.verify(model, seed=seed)
    assert {result.id for result in results.refuted} == REFUTED
    assert {result.id for result in results if result.verdict == "undecided"} == UNDECIDED
    searched = [result for result in results if result.verdict == "consistent" and not result.is_example]
    assert min(result.samples for result in searched) >= 200
    # DDE-BIFTOOL puts the torus bifurcation at 36.8576404287.
    assert "36.857" in results["figure-7"].evidence
