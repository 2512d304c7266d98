"""The threshold command, as its users call it."""

import math
import pickle

import pytest
from pytest import approx
from scipy.special import lambertw

import tauzero

SIS = "I' = b*(1 - I)*I - g*I\ninfected: I\nhistory: I = 0.1\ng = 1\n"


def test_the_critical_vaccination_fraction_of_wei2008(cli):
    """The figures come from a separate calculation."""
    found = cli(
        "threshold", "wei2008", "--set", "beta=0.2", "--solve", "theta", "--between", 0, 1, "--json"
    ).json
    assert found["R0"] == approx(1.12703451, abs=1e-8)
    assert found["R0_error"] < 1e-10
    assert found["critical"] == {"theta": approx(0.694973, abs=1e-6)}
    assert found["multiplier"] == approx(math.exp(4 * found["growth_rate"]))
    assert found["disease_free"]["S"]["max"] == approx(10 * (1 - math.exp(-1.2)) / (1 - math.exp(-1.2) / 2))
    assert (found["kind"], found["warnings"]) == ("periodic", [])
    assert set(found["closed_form"]["solution"]) == {"S", "R"}


def test_an_autonomous_model():
    result = tauzero.threshold("zhang2008", solve="gamma")
    assert approx(1.28) == result.R0
    assert result.growth_rate == approx(lambertw(0.8 * math.exp(0.625)).real / 0.5 - 1.25)
    assert result.critical == {"gamma": approx(1.1, abs=1e-12)}
    assert float(result.formula.xreplace(result.model.values)) == approx(1.28)


def test_the_growth_rate_is_that_of_the_infected_alone():
    """The susceptibles return to their equilibrium more slowly than the infection dies out."""
    model = tauzero.parse("S' = (1 - S)/100 - S*I/2\nI' = S*I/2 - I\ninfected: I")
    assert tauzero.threshold(model).growth_rate == approx(-0.5)


def test_a_latent_class_that_only_keeps_count_does_not_hide_decay():
    model = tauzero.parse(
        "S' = 1 - S - c\nE' = c - c(t - 1)\nI' = c(t - 1) - I\nc = b*S*I\ninfected: E, I\nb = 0.5"
    )
    assert tauzero.threshold(model).growth_rate == approx(lambertw(0.5 * math.e).real - 1)


def test_a_delayed_removal_can_make_r0_no_threshold():
    result = tauzero.threshold("pei2014", set={"delta": 3})
    assert result.R0 < 1
    assert result.exponent == approx(0.0750036002 + 0.4994786510j, abs=1e-9)  # from a separate calculation
    assert any("no threshold" in warning for warning in result.warnings)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "between"), [("tau", (0, 30)), ("T", (0, 10)), ("beta", None)])
def test_any_parameter_can_be_solved_for(name, between):
    critical = tauzero.threshold("wei2008", set={"beta": 0.2}, solve=name, between=between).critical
    assert tauzero.threshold("wei2008", set={"beta": 0.2, **critical}).growth_rate == approx(0, abs=1e-11)


def test_two_roots_between_neighbouring_samples_are_both_found():
    model = tauzero.parse(SIS + "b = (1.0001 - (a - 0.51)^2)*(1 + sin(t))\na = 1\nrange: a in [0, 1.3]")
    result = tauzero.threshold(model, solve="a")
    assert result.critical_values == approx((0.5, 0.52))
    assert result.critical == {"a": approx(0.52)}
    assert any("2 critical values" in warning for warning in result.warnings)


def test_a_parameter_without_a_value_can_be_solved_for():
    with pytest.warns(tauzero.TauzeroWarning):
        model = tauzero.parse(SIS + "b = a*(2 + sin(t))")
    assert tauzero.threshold(model, solve="a", between=(0.1, 3)).critical == {"a": approx(0.5)}


def test_a_jump_across_one_is_no_root():
    model = tauzero.parse(SIS + "b = 0.5 + heaviside(a - 0.3)\na = 1")
    with pytest.raises(tauzero.InputError, match=r"jumps across 1 near a = 0\.3"):
        tauzero.threshold(model, solve="a", between=(0, 1))


@pytest.mark.slow
def test_coefficients_that_are_not_periodic_are_simulated_and_labelled():
    model = tauzero.parse(SIS + "b = a*(2 + sin(t) + sin(sqrt(2)*t))\na = 1")
    result = tauzero.threshold(model, solve="a", between=(0.1, 2), until=600)
    assert (result.kind, result.R0) == ("simulated", None)
    assert result.growth_rate == approx(1, abs=1e-5)
    assert result.critical == {"a": approx(0.5, abs=1e-5)}
    assert "simulated" in repr(result)


def test_a_simulation_outlasts_a_late_switch():
    result = tauzero.threshold(tauzero.parse(SIS + "b = 2 - 1.5*heaviside(t - 3000)"))
    assert result.growth_rate == approx(-0.5, abs=1e-5)


def test_a_running_total_does_not_hide_the_disease_free_equilibrium():
    text = "S' = 1 - 2*S - 3*S*I\nI' = 3*S*I - I\nV' = S\ninfected: I"
    assert approx(1.5) == tauzero.threshold(tauzero.parse(text)).R0


def test_forcing_that_does_not_reach_the_infection():
    text = "S' = 1 - S - S*I\nI' = S*I - I/2\nR' = sin(t) - R\ninfected: I"
    result = tauzero.threshold(tauzero.parse(text))
    assert (result.R0, result.period) == approx((2, 2 * math.pi))


def test_a_state_that_grows_for_ever_is_left_out():
    text = "S' = 1 - S - 2*S*I\nI' = 2*S*I - I\nV' = 0\nevery 1: S = S/2, V = V + S/2\ninfected: I"
    result = tauzero.threshold(tauzero.parse(text))
    assert approx(2 * (1 - (math.e - 1) / (2 * math.e - 1))) == result.R0
    assert list(result.to_dict()["disease_free"]) == ["S"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--solve", "theta"], "does not pass through 1 for theta between 0 and 1"),
        (["--solve", "thetta"], "Did you mean 'theta'"),
        (["--solve", "S"], "is a state"),
        (["--between", 0, 1], "needs --solve"),
        (["--solve", "beta", "--between", 1, 1], "two different numbers"),
        (["--solve", "beta", "--between", 0, "infinity"], "infinity"),
        (["--solve", "tau", "--between", -2, -1], "negative"),
        (["--until", -1], "must be positive"),
    ],
)
def test_bad_options_are_named(cli, arguments, message):
    run = cli("threshold", "wei2008", *arguments)
    assert run.status == 2
    assert message in " ".join(run.err.split())


@pytest.mark.parametrize(
    ("text", "status", "message"),
    [
        ("x' = -x(t - 1)", 2, "infected:"),
        ("characteristic: lambda + 1", 2, "needs differential equations"),
        (SIS + "b = 2\nevery 1: I = I + 0.1", 3, "no disease-free solution"),
        ("S' = 1 - S\nI' = (2 + sin(t))*S*sqrt(I) - I\ninfected: I", 3, "no finite derivative"),
    ],
)
def test_unsuitable_models_are_refused(cli, model_file, text, status, message):
    run = cli("threshold", model_file(text))
    assert run.status == status
    assert message in " ".join(run.err.split())


@pytest.mark.parametrize(
    "options", [{"model": "wei2008"}, {"model": "zhang2008", "solve": "K"}, {"model": "pei2014"}]
)
def test_results_are_saved_and_pickled(tmp_path, options):
    result = tauzero.threshold(**options)
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
    for ending, start in (("png", b"\x89PNG"), ("json", b"{"), ("csv", result.table().columns[0].encode())):
        (path,) = tauzero.save(result, tmp_path / f"threshold.{ending}")
        assert path.read_bytes().startswith(start)


def test_until_may_be_a_formula():
    model = tauzero.parse("S' = 1 - S - b*S*I\nI' = b*S*I - I\nb = 3 + exp(-t/h)\nh = 2\ninfected: I")
    result = tauzero.threshold(model, until="50*h")
    assert result.run.until == 100
    assert result.growth_rate == pytest.approx(3 - 1, rel=1e-4)
