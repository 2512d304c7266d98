"""True theorems that a solution, a family or a switch at a special value must not refute."""

import math

import pytest

import tauzero

SIR = "S' = mu - b*S*I - mu*S\nI' = b*S*I - (mu + g)*I\nnonnegative: all\n"


def verdict_on(text, samples=0):
    return tauzero.verify(tauzero.parse(text), jobs=1, samples=samples)["it"].verdict


def test_a_tiny_infection_at_the_threshold_is_not_steady():
    """At R0 = 1 it dies out like 1/t, by LaSalle's principle, which cannot be seen at 1e-40."""
    text = f"{SIR}mu = 0.5, g = 0.5, b = 1\nhistory: S = 1, I = 1e-40\nclaim it: extinct(I)"
    assert verdict_on(text) != "refuted"


@pytest.mark.parametrize(("later", "verdict"), [(0.1, "consistent"), (4, "refuted")])
def test_a_fate_waits_for_a_switch_in_time(later, verdict):
    text = f"{SIR}b = ifelse(t < 20000, 5, {later})\nmu = 0.5, g = 1\nhistory: S = 1, I = 0.1\n"
    assert verdict_on(f"{text}claim it: extinct(I)") == verdict


def test_a_family_that_arises_at_one_value_refutes_nothing():
    """At g = 0 any z is at rest without infection, and R0 depends on which."""
    text = """
x' = 1 - x - beta*x*y
y' = beta*x*y - y - y*z
z' = y*z - g*z
beta = 2, g = 1
infected: y
history: x = 1, y = 1, z = 1
range: g in [0, 3]
claim it: R0 == beta
"""
    assert verdict_on(text, samples=8) == "consistent"


@pytest.mark.parametrize(("switch", "loss"), [("ifelse(u > 0.1, 1, 0)", 1), ("heaviside(u - 0.1)", 2)])
def test_a_switch_in_a_parameter_on_its_edge_has_its_value(switch, loss):
    model = tauzero.parse(f"x' = -(1 + {switch})*x\nu = 0.1")
    assert tauzero.roots(model)["origin"].rightmost.value == -loss
    assert verdict_on(f"x' = -x\nu = 0.1\nclaim it: 1 + {switch} != {loss}") == "refuted"


@pytest.mark.parametrize("c", [0, 2])
def test_a_window_without_decay(c):
    text = "S' = 1 - S - S*I\nI' = integral(exp(-c*s)*S(t - s)*I(t - s), s, 0, 3) - 2*I\ninfected: I"
    mass = (1 - math.exp(-3 * c)) / c if c else 3
    assert pytest.approx(mass / 2) == tauzero.threshold(tauzero.parse(f"{text}\nc = {c}")).R0


@pytest.mark.slow
def test_a_stretch_without_a_linearisation_is_left_unsearched():
    text = "y' = ifelse(tau < 1.5, 1, 4)*y(t - tau)^p*(1 - y) - y\np = 0.5, tau = 0.5\ninfected: y"
    result = tauzero.delays(tauzero.parse(text), max_delay=3)
    assert not result["disease_free"].certified
    assert result["disease_free"].stable_intervals == ()
    assert [span for part in result for span in part.stable_intervals] == [(0, 1.5), (1.5, 3)]


@pytest.mark.parametrize(
    ("claim", "verdicts"),
    [
        ("if a + ifelse(a > 1, 1, 0) == 2.5 then a > 2", {"refuted"}),
        ("if a + heaviside(a - 1) == 2.5 then a < 2", {"consistent"}),
        ("min_t(cos(1 - exp(-t))*a) == -a", {"refuted"}),
        ("min_t(cos(1 - exp(-t))*a) > a/2", {"consistent"}),
        ("min_t(ifelse(t > 500*a and t < 500*a + 7, 0.2, 1)) < 0.5", {"consistent"}),
        ("max_t(1 + 10*exp(-4*(t - 500)^2)) < 2*a", {"refuted"}),
        ("liminf(a + 1/log(2 + t)) == a", {"consistent", "undecided"}),
    ],
)
def test_steps_and_episodes_in_a_claim(claim, verdicts):
    assert verdict_on(f"x' = -a*x\na = 1\nrange: a in [0.5, 3]\nclaim it: {claim}", samples=2) in verdicts


@pytest.mark.parametrize(("rate", "claim"), [("-x", "limsup(x*exp(t)) > 0"), ("-x^2", "liminf(t*x) == 1")])
def test_a_rate_of_decay_is_not_refuted_by_the_decay(rate, claim):
    assert verdict_on(f"x' = {rate}\nnonnegative: x\nhistory: x = 1\nclaim it: {claim}") != "refuted"


@pytest.mark.parametrize(("floor", "verdict"), [(0, "undecided"), (-0.001, "refuted")])
def test_a_state_that_stops_at_zero_is_not_called_negative(floor, verdict):
    text = f"x' = -x/3 - ifelse(x > {floor}, 0.3, -x/3)\nnonnegative: x\nhistory: x = 1\nclaim it: positive"
    assert verdict_on(text) == verdict


def test_a_range_that_a_formula_overrides_is_said_to_be_unused():
    text = "x' = -a*x + b*x(t - 1)\na = 1, b = a/2\nrange: a in [1, 2], b in [0, 9]\nclaim it: stable(origin)"
    result = tauzero.verify(tauzero.parse(text), jobs=1, samples=1)
    assert "range of b is not used" in result["it"].evidence
    assert any("range of b is not used" in warning for warning in result.warnings)


@pytest.mark.parametrize(("history", "verdict"), [("", "undecided"), ("history: S = 0.9, I = 0.1", "proved")])
def test_a_closed_population_needs_its_size(history, verdict):
    text = f"S' = g*I - b*S*I\nI' = b*S*I - g*I\nb = 2, g = 1\ninfected: I\n{history}\nrange: b in [0.1, 5]\n"
    assert verdict_on(f"{text}claim it: R0 == b/g", samples=2) == verdict


def _checked(claim, ranges):
    text = f"x' = -x + a + b + c\na = 0.5, b = 1, c = 0.5\nrange: {ranges}\nclaim k: {claim}"
    return tauzero.verify(tauzero.parse(text), samples=2, jobs=1)["k"]


@pytest.mark.parametrize(("lowest", "is_true"), [(-1, False), (0, True)])
def test_a_power_with_an_even_looking_exponent_is_a_square_only_of_a_nonnegative_base(lowest, is_true):
    """At a = -1, b = 1/2 and c = 0.8, a^(2 b) = -1 is below c - 1."""
    claim = "if a^(2*b) < c - 1 or c < 0.6 then c < 0.6"
    result = _checked(claim, f"a in [{lowest}, 1], b in [0.5, 2], c in [0, 1]")
    assert (result.verdict == "proved", bool(result.fault)) == (is_true, False)


@pytest.mark.parametrize("side", ["min(b, 2/c)", "-max(-b, log(c))", "ifelse(1/c > b, 0, 1)"])
def test_a_switch_that_has_no_value_at_the_end_of_a_range_is_only_sampled(side):
    assert _checked(f"{side} <= b", "b in [1, 2], c in [0, 1]").verdict == "consistent"


def test_a_hypothesis_may_tie_a_parameter_to_a_power_of_two_others():
    result = _checked("if a^b == c then c <= 1", "a in [0.1, 1], b in [0.5, 2], c in [0, 1]")
    assert result.verdict in ("proved", "consistent")
