"""Searches with close frequencies, singular matrices, singular points of a branch, and no given range."""

import math

import numpy as np
import pytest

import tauzero
from tauzero.characteristic.crossings import find_crossings
from tauzero.characteristic.crossings.branch.equilibrium import EquilibriumBranch
from tauzero.characteristic.crossings.ranges import horizon
from tauzero.characteristic.spectrum import count_unstable
from tauzero.symbolic.equilibria import find_equilibria

CLOSE_FREQUENCIES = """
x' = -1.41*x - 0.681*y + 1.16*x(t - tau) + 0.258*z(t - 3*tau) + x(t - sigma)
y' = -9.35*x - 11.6*y + 10.3*z + 18.6*y(t - 3*tau) + 7.74*y(t - sigma) + 13.7*z(t - sigma)
z' = 5.45*x + 0.17*z - 6.45*x(t - tau) - 11*y(t - tau) + 8.12*x(t - 3*tau) + 4.8*z(t - 3*tau) - w
w = 8.83*y(t - sigma)
tau = 0.9597, sigma = 0.4923
"""
NEURONS = """
x' = -x/2 - tanh(x(t - 1.5)) + tanh(y(t - 0.2))
y' = -y/2 - tanh(y(t - 1.5)) + a*tanh(x(t - 0.2))
a = 2.34
"""
FEEDBACK = """
s' = 0.1 + (S*s)^3/((S*s)^3 + (5*c)^3 + 1) - s
a' = (s - a)/10
b' = (a - b)/10
c' = (b - c)/10
S = 1
nonnegative: all
"""
MALARIA = """
S' = 4 - 0.2*S*V/N - mu*S
I' = 0.2*exp(-mu*tau)*S(t - tau)*V(t - tau)/N(t - tau) - (mu + gamma + 0.001)*I
R' = gamma*I - mu*R
U' = 20000 - 0.2*U*I/N - 0.07*U
V' = 0.2*exp(-0.7)*U(t - 10)*I(t - 10)/N(t - 10) - 0.07*V
N = S + I + R
mu = 0.00004, gamma = 0.14, tau = 5
infected: I, V
"""


def delays(text, **options):
    return tauzero.delays(tauzero.parse(text), **{"certify": False} | options)


def assert_counts_agree(part):
    for segment in part.diagram.segments:
        model = part.model.with_parameters(tau=0.3 * segment.lower + 0.7 * segment.upper)
        assert count_unstable(model, part.equilibrium) == segment.unstable_roots


def test_one_gain_rises_through_one_as_another_falls():
    (part,) = delays(CLOSE_FREQUENCIES, max_delay=0.7)
    assert len(part.frequencies) == 15
    close = sorted((f.omega, f.first) for f in part.frequencies if 5.6 < f.omega < 5.7)
    assert np.ravel(close) == pytest.approx([5.64040, 0.74175, 5.65179, 1.02468], abs=1e-5)


def test_a_narrow_peak_of_the_gain():
    """Without tau, a pair lies just left of +-i pi/2, and the weak loop reaches it only there."""
    (part,) = delays("x' = -1.5705*x(t - 1) + 0.001*x(t - tau)\ntau = 1", max_delay=1)
    omega = np.array([f.omega for f in part.frequencies])
    assert abs(1j * omega + 1.5705 * np.exp(-1j * omega)) == pytest.approx([0.001, 0.001], rel=1e-9)


@pytest.mark.parametrize(
    "text",
    [
        "x' = x - y - x(t - tau)\ny' = x - y - y(t - 1)",
        "x' = x - y - x(t - tau)\ny' = x - y - y(t - tau)",
        "x' = 2*x - 4*y - x(t - tau)\ny' = x - 2*y - 0.5*exp(-tau)*y(t - 1)",
        "x' = x - y - x(t - tau)\ny' = x - y - 0.5*x(t - tau) - x(t - 2*tau) + 0.1*y(t - tau - 1)",
        "x' = y\ny' = z\nz' = -x(t - tau) - 2*y(t - 1) - z(t - tau)",
    ],
)
def test_a_nilpotent_undelayed_matrix(text):
    (part,) = delays(text + "\ntau = 1", max_delay=2)
    assert_counts_agree(part)


@pytest.mark.slow
def test_a_branch_passes_through_another_at_a_sample():
    """x = 1 has the slope a/2 - 1, and so meets another equilibrium at a = 2."""
    model = tauzero.parse("x' = 2*x(t - 1)^a/(1 + x(t - 1)^a) - x\na = 0.5\nnonnegative: x")
    one = next(e for e in find_equilibria(model).equilibria if e.point == pytest.approx((1,)))
    diagram = find_crossings(model, one, "a", 4)
    assert diagram.exists == ((0, 4),) and diagram.tau0 == pytest.approx(2)


def test_the_direction_of_a_hopf_point_far_from_the_model_s_value():
    hopf = delays(FEEDBACK, delay="S", max_delay=4).equilibria[0].crossings[0].hopf
    assert hopf.criticality == "subcritical"
    assert (hopf.value, hopf.l1) == pytest.approx((2.800521267, 587.256), rel=1e-6)


def test_the_speed_of_roots_beside_a_switch():
    """lambda = -a exp(-lambda) has d lambda/da = lambda/(a (1 + lambda))."""
    text = "x' = -ifelse(a < 1.571, a, 9)*tanh(x(t - 1))\na = 1"
    hopf = delays(text, delay="a", max_delay=2).equilibria[0].crossings[0].hopf
    assert hopf.speed == pytest.approx(1j / (1 + 0.5j * math.pi), rel=1e-7)


@pytest.mark.slow
def test_the_side_branches_of_a_pitchfork_that_falls_on_a_sample():
    trivial, *sides = delays(NEURONS, delay="a", max_delay=3)
    assert [c.tau for c in trivial.crossings] == pytest.approx([0.807123225, 2.25])
    assert [c.tau for side in sides for c in side.crossings] == pytest.approx([2.328183566] * 2)
    assert [c.hopf.criticality for side in sides for c in side.crossings] == ["subcritical"] * 2


def test_a_scan_that_runs_out_of_its_budget_says_so(monkeypatch):
    monkeypatch.setattr(horizon, "_SCAN_EFFORT", 1e5)
    (part,) = delays("x' = exp(-tau) + 1 - x - 0.1*tanh(x(t - tau))\ntau = 1")
    assert part.diagram.cut_short and any("budget" in warning for warning in part.warnings)


@pytest.mark.slow
@pytest.mark.parametrize("values", [{}, {"mu": 0.00003, "gamma": 0.2}])
def test_a_default_range_where_the_delay_could_be_a_lifetime(values):
    part = tauzero.delays(tauzero.parse(MALARIA).with_parameters(values), certify=False)["endemic"]
    assert part.stable_intervals[0][0] == 0 and part.stable_intervals[0][1] >= 50
    assert part.diagram.cut_short or part.diagram.exists[0][1] < part.max_delay


@pytest.mark.parametrize(
    ("text", "always"),
    [
        ("x' = -x + 2*x(t - tau)", True),
        ("x' = x + 3*exp(-tau)*x(t - tau)", True),
        ("x' = -x + 2*integral(x(t - s), s, 0, tau)/tau", True),
        ("x' = -x - 3*exp(-tau)*x(t - tau)\ny' = y + z\nz' = -y + z", True),
        ("x' = y\ny' = -x + y - 2*x(t - tau)", True),
        ("x' = -x + 2*exp(-tau/100)*x(t - tau)", False),  # stable beyond 100 log 2
        ("x' = y\ny' = -x + 0.1*y - 0.5*x(t - tau)", False),  # stable again for a delay near 4.5
    ],
)
def test_unstable_at_every_delay(text, always):
    (part,) = delays(text + "\ntau = 1", max_delay=2)
    assert not part.stable_intervals
    assert part.to_dict()["unstable_at_every_delay"] == always == ("Unstable at every" in str(part))


@pytest.mark.parametrize(
    "text",
    [
        "x' = -x(t - tau) + sin(pi*(1 + x)) + pi*x - (pi*x)^3/6",
        "x' = -2*x(t - tau) - y(t - tau) + (0.3*x - 0.3*y)^3/7\ny' = -2*y(t - tau) - x(t - tau)",
    ],
)
def test_rounding_noise_is_no_lyapunov_coefficient(text):
    model = tauzero.parse(text + "\ntau = 1")
    part = next(p for p in tauzero.delays(model, max_delay=1.6, certify=False) if not any(p.state.values()))
    assert part.crossings[0].l1 == 0 and part.crossings[0].hopf.criticality == "degenerate"


@pytest.mark.slow
def test_a_side_branch_ends_though_a_step_lands_on_the_pitchfork():
    """x = a sin(x) has side branches for a > 1 only."""
    _, *sides = delays("x' = -x + a*sin(x(t - 1))\na = 2", delay="a", max_delay=4)
    assert np.ravel([side.diagram.exists for side in sides]) == pytest.approx([1, 4, 1, 4])


def test_a_branch_that_needs_too_many_steps_is_not_said_to_end(monkeypatch):
    monkeypatch.setattr(EquilibriumBranch, "most_steps", 3)
    with pytest.raises(tauzero.ComputationError, match="could not be followed"):
        delays("x' = a - x - tanh(x(t - 1))\na = 1", delay="a", max_delay=100)
