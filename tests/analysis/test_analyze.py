"""The main job, from a typed model to tau0, against closed forms and published values."""

import json
import math
from dataclasses import replace

import pytest

import tauzero
from tauzero.analysis.analyze import crosscheck

CLOSED_SIRS = """
S' = -beta*S*I(t - tau) + w*R
I' = beta*S*I(t - tau) - gamma*I
R' = gamma*I - w*R
beta = 0.5, gamma = 0.2, w = 0.05, tau = 1
infected: I
history: S = 0.9, I = 0.1, R = 0
"""


def by_name(data):
    return {part["name"]: part for part in data["equilibria"]}


def test_the_main_job_writes_every_file(cli, tmp_path):
    run = cli("analyze", "zhang2008", "--out", tmp_path / "out")
    assert run.status == 0
    assert "0.3054332984" in run.out
    names = {path.name for path in (tmp_path / "out").iterdir()}
    assert names == {"derivation.tex", "report.html", "result.json", "spectrum.png", "abscissa.png"}
    saved = json.loads((tmp_path / "out" / "result.json").read_text())
    assert saved == cli("analyze", "zhang2008", "--json").json
    endemic = by_name(saved)["endemic"]
    # R0 = beta K / ((1 + alpha K)(mu1 + gamma)); the equilibrium by hand; tau0 from a separate mpmath solve.
    assert saved["R0"] == pytest.approx(8 / (5 * 1.25))
    assert endemic["state"] == pytest.approx({"S": 100 / 3, "I": 14 / 9, "R": 35 / 3})
    assert endemic["tau0"] == pytest.approx(0.30543329842618359, rel=1e-13)
    assert (endemic["stable"], endemic["unstable_roots"], endemic["certified"]) == (False, 2, True)
    assert [check["agrees"] for check in endemic["simulation"]] == [True, True]


@pytest.mark.parametrize(
    ("text", "tau0"),
    [
        ("x' = -x - 2*x(t - tau)\ntau = 1", 2 * math.pi / (3 * math.sqrt(3))),
        ("x' = -1e6*x(t - tau)\ntau = 1e-6", math.pi / 2e6),
        ("N' = 0.01*N*(1 - N(t - lag)/1e7)\nlag = 20", 50 * math.pi),
        (
            "x' = 2*x(t - tau)/(1 + x(t - tau)^10) - x\ntau = 1\nnonnegative: x",
            math.acos(-1 / 4) / math.sqrt(15),
        ),
        ("x' = -integral(x(t - s)/h, s, 0, h)\nh = 1", math.pi**2 / 2),
        ("N' = N*(1 - integral(s/m^2*exp(-s/m)*N(t - s), s, 0, infinity))\nm = 1", 2),
        ("x' = -x + (1 + tau)*x(t - tau)/3\ntau = 1", 2),
    ],
)
def test_simulation_sees_decay_below_tau0_and_growth_above(text, tau0):
    analysis = tauzero.analyze(tauzero.parse(text), max_delay=2 * tau0)
    assert analysis.delays.principal().tau0 == pytest.approx(tau0, rel=1e-10)
    (_, below), (_, above) = analysis.checks
    assert below.delay < tau0 < above.delay
    assert below.simulated.real < 0 < above.simulated.real
    assert (below.agrees, above.agrees) == (True, True)


def test_a_wrong_spectrum_is_caught_by_the_simulation(monkeypatch):
    find_roots = crosscheck.find_roots

    def shifted(*arguments, **options):
        spectrum = find_roots(*arguments, **options)
        return replace(spectrum, roots=tuple(replace(root, re=root.re * 1.1) for root in spectrum.roots))

    monkeypatch.setattr(crosscheck, "find_roots", shifted)
    analysis = tauzero.analyze(tauzero.parse("x' = -x(t - tau)\ntau = 1"))
    assert [check.agrees for _, check in analysis.checks] == [False, False]
    assert "disagree" in analysis.warnings[0]


def test_a_closed_population_takes_its_total_from_the_history():
    endemic = by_name(tauzero.analyze(tauzero.parse(CLOSED_SIRS)).to_dict())["endemic"]
    assert endemic["state"] == pytest.approx({"S": 0.4, "I": 0.12, "R": 0.48})
    assert (endemic["structural_zeros"], endemic["unstable_roots"]) == (1, 0)


def test_a_delay_that_is_a_number_gives_the_roots_and_a_note():
    analysis = tauzero.analyze(tauzero.parse("x' = -2*x(t - 1)"))
    assert analysis.roots[0].unstable_roots == 2
    assert analysis.delays is None
    assert "No critical delay" in analysis.notes[0]


def test_of_two_delays_the_first_is_varied_and_the_other_named():
    analysis = tauzero.analyze(tauzero.parse("x' = -x(t - p)\ny' = -y(t - q)\np = 1, q = 1"), simulate=False)
    assert (analysis.delays.parameter, analysis.delays[0].tau0) == ("p", pytest.approx(math.pi / 2))
    assert 'delay="q"' in analysis.notes[0]


def test_a_pulsed_model_gets_its_exact_threshold(cli):
    data = cli("analyze", "wei2008", "--json").json
    assert data["R0"] == pytest.approx(2.81758628, abs=1e-6)  # by a separate Floquet calculation
    assert data["equilibria"] == []


def test_the_starter_model_runs_as_it_is(cli, tmp_path):
    assert cli("new", tmp_path / "mine").status == 0
    data = cli("analyze", tmp_path / "mine.dde", "--json").json
    assert data["R0"] == pytest.approx(0.2 * 10 / 0.5)
    assert [claim["id"] for claim in data["claims"]] == ["threshold"]
    assert data["warnings"] == []


@pytest.mark.parametrize("births", [16, 1.6e11])
def test_simulation_confirms_a_hopf_point_without_infection(births):
    """Treatment saturates at half a person, however large the population is."""
    text = f"""
    S' = A - S/10 - 0.16*S*I/A; I' = 0.16*S*I/A - 0.42*I - 2*I(t - tau)/(1 + 2*I(t - tau))
    A = {births}, tau = 0.3; infected: I
    """
    result = tauzero.analyze(tauzero.parse(text), certify=False)
    assert [check.agrees for name, check in result.checks if name == "disease_free"] == [True, True]
    assert any("I goes negative" in warning for warning in result.warnings)


def test_the_summary_says_once_how_a_family_member_was_chosen():
    text = "S' = -2*S*I + I\nI' = 2*S*I - I\ninfected: I\nhistory: S = 3, I = 1"
    shown = " ".join(str(tauzero.analyze(tauzero.parse(text))).split())
    assert shown.count("S + I is conserved and equals 4") == 1


@pytest.mark.parametrize(
    "text",
    [
        "x' = -x + exp((tau - 30)/25)*x(t - tau)\ntau = 1",  # a real root, among many slow pairs
        "x' = -x - exp((tau - 30)/25)*y(t - tau)\ny' = x - y/5 - 2*(y - x)\ntau = 1",
    ],
)
def test_the_critical_mode_is_measured_beside_a_long_delay(text):
    result = tauzero.analyze(tauzero.parse(text), certify=False)
    assert [check.agrees for _, check in result.checks] == [True, True]


def test_a_warning_names_its_equilibrium():
    text = "x' = 2*exp(-tau)*x(t - tau) - x - x^2\ntau = 1\nnonnegative: x"
    (warning,) = tauzero.analyze(tauzero.parse(text)).warnings
    assert warning.startswith("E1: This equilibrium does not exist")
