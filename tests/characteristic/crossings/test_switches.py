"""Ranges across which the linearisation jumps.

x' = -a x + b x(t - tau) is stable at every delay if |b| < a, and has a positive root if b > a. That gives
most of the right answers here.
"""

import math

import pytest

import tauzero
from tauzero.core.errors import ComputationError

CAPPED_CONTACTS = """
S' = A - 0.1*S - b*S*I(t - 1)
I' = b*S*I(t - 1) - 0.5*I
b = ifelse(S < 7, 0.08, 0.02)
A = 0.5
infected: I
"""
WINDOW = "x' = -ifelse(tau > 6 and tau < 9, 0.4, 1)*x + 0.5*x(t - tau)\ntau = 1"


def delays(text, **options):
    return tauzero.delays(tauzero.parse(text), **options)


def only(text, **options):
    (part,) = delays(text, **options)
    return part


def ends(intervals):
    return [end for interval in intervals for end in interval]


@pytest.mark.parametrize("certify", [True, False])
def test_a_switch_in_a_state(certify):
    """S = 10 A, so R0 is 1.6 A below A = 0.7 and 0.4 A above."""
    part = delays(CAPPED_CONTACTS, delay="A", max_delay=2, certify=certify)["disease_free"]
    assert ends(part.stable_intervals) == pytest.approx([0, 0.625, 0.7, 2], rel=1e-12)
    assert part.tau0 == pytest.approx(0.625) and part.certified == certify
    assert part.to_dict()["switches"] == [{"tau": 0.7, "kind": "switch", "stable": False}]


@pytest.mark.parametrize("certify", [True, False])
def test_a_switch_in_the_delay(certify):
    part = only(WINDOW, max_delay=10, certify=certify)
    assert part.stable_intervals == ((0, 6), (9, 10)) and part.certified == certify
    assert part.tau0 == 6 and not part.crossings
    assert "where the model switches" in str(part) and "6, 9" in str(part)


@pytest.mark.parametrize(
    ("gain", "stable"),
    [
        ("ifelse(tau > 2 and tau < 2.0000000001, 2, 0.5)", [0, 2, 2.0000000001, 4]),
        ("ifelse(tau == 3, 2, 0.5)", [0, 3, 3, 4]),
        ("ifelse(tau > 1, 2, 0.5)", [0, 1]),  # at the model's own value
        ("ifelse(tau >= 4, 2, 0.5)", [0, 4]),
        ("ifelse(tau > 0, 0.5, 2)", [0, 4]),
        ("ifelse(tau > 3, 0.2, 0.5)", [0, 4]),
        ("ifelse(max(tau, 2)*abs(tau - 1) > 3, 2, 0.5)", [0, (1 + math.sqrt(13)) / 2]),
        ("0.5 + heaviside(1e-12 - (tau - 3)^2)", [0, 3 - 1e-6, 3 + 1e-6, 4]),
        (
            "1.5 + sign(sin(tau) - 0.999999)",
            [0, math.asin(0.999999), math.pi - math.asin(0.999999), 4],
        ),
        ("1 - abs(tau - 3)/4", [0, 3, 3, 4]),
        ("min(tau/2, 1.5)", [0, 2]),
    ],
)
def test_every_stretch_is_found_and_proved(gain, stable):
    part = only(f"x' = -x + ({gain})*x(t - tau)\ntau = 1", max_delay=4)
    assert ends(part.stable_intervals) == pytest.approx(stable, rel=1e-13)
    assert part.certified and not part.stable_at_every_delay


def test_a_lag_that_jumps():
    """Pairs cross at the lags (2 pi/3 + 2 pi n)/sqrt(3); the first of them is jumped over."""
    part = only("x' = -x - 2*x(t - tau - 3*heaviside(tau - 1))\ntau = 0.5", max_delay=3)
    assert part.stable_intervals == ((0, 1),) and part.certified
    assert [c.tau for c in part.crossings] == pytest.approx([8 * math.pi / 3 / math.sqrt(3) - 3])


def test_a_typed_equation():
    part = only("characteristic: lambda + 1 - ifelse(tau > 2, 2, 0.5)*exp(-lambda*tau)\ntau = 1", max_delay=3)
    assert part.stable_intervals == ((0, 2),) and part.certified


def test_a_narrow_stretch_of_a_state_with_no_formula():
    text = "x' = a - x - tanh(x)\ny' = -y + ifelse(x > 1 and x < 1.00001, 2, 0.5)*y(t - 1)\na = 1"
    part = only(text, delay="a", max_delay=3)
    switches = [x + math.tanh(x) for x in (1, 1.00001)]
    assert ends(part.stable_intervals) == pytest.approx([0, *switches, 3], rel=1e-13) and part.certified


def test_a_narrow_gap_in_existence():
    found = delays("x' = a - x(t - 1) + ifelse(x > 2 and x < 2.001, 1, 0)\na = 1", delay="a", max_delay=4)
    on_the_diagonal = [part for part in found if part.state["x"] == part.state_at]
    assert [end for part in on_the_diagonal for end in ends(part.diagram.exists)] == [0, 2, 2.001, 4]


def test_a_default_range_reaches_a_narrow_stretch():
    part = only("x' = -x + ifelse(tau > 60 and tau < 60.01, 2, 0.5)*x(t - tau)\ntau = 1")
    assert part.tau0 == 60 and part.stable_intervals[1][0] == 60.01


def test_switches_too_near_for_float64_are_not_certified():
    part = only("x' = -x + ifelse(tau > 2 and tau < 2 + 1e-20, 2, 0.5)*x(t - tau)\ntau = 1", max_delay=4)
    assert part.stable_intervals == ((0, 2), (2, 4)) and not part.certified


def test_too_many_switches_are_refused():
    with pytest.raises(ComputationError, match="more than 200 switches"):
        delays("x' = -x + 0.5*sign(sin(100*tau))*x(t - tau)\ntau = 1", max_delay=10)


def test_an_exponent_that_passes_one():
    """The slope of x^p at 0 is infinite for p < 1, and 0 for p > 1."""
    part = delays("x' = -x - 2*x(t - 1)^p\np = 2\nnonnegative: x", delay="p", max_delay=3).equilibria[0]
    assert part.stable_intervals == ((1, 3),) and part.diagram.unsearched == ((0, 1),)
    assert part.tau0 is None and not part.certified


def test_a_divisor_that_vanishes_with_the_state():
    """At k = 0 the rate is -x + 2 x(t - 1)."""
    text = "x' = -x + 2*x(t - 1)^2/(k + x(t - 1))\nk = 1\nnonnegative: x"
    part = delays(text, delay="k", max_delay=2, certify=False).equilibria[0]
    assert part.stable_intervals == ((0, 2),) and not part.stable_at_every_delay


@pytest.mark.parametrize("certify", [True, False])
def test_a_root_changes_sides_through_a_pole(certify):
    part = only("x' = x/(tau - 2) + 0.1*x(t - tau)\ntau = 1", max_delay=4, certify=certify)
    assert part.stable_intervals == ((0, 2),) and part.tau0 == 2 and not part.crossings
    assert [(s.tau, s.kind) for s in part.switches] == [(2, "pole")] and not part.certified


def test_crossings_that_accumulate_at_a_pole_are_left_unsearched():
    part = only("x' = -x + 0.1*x(t - tau)/(tau - 2)\ntau = 1", max_delay=4, certify=False)
    ((lower, upper),) = part.diagram.unsearched
    assert part.tau0 < lower < 2 < upper and part.stable_intervals[-1] == pytest.approx((2.1, 4))


@pytest.mark.parametrize("corner", ["max(x(t - tau), 0)", "abs(x(t - tau))"])
def test_nothing_touches_where_an_equilibrium_ends_in_a_corner(corner):
    part = delays(f"x' = -x - 3*{corner} + 2 - tau\ntau = 1\nnonnegative: x", max_delay=3).equilibria[0]
    assert [c.tau for c in part.crossings] == pytest.approx([math.acos(-1 / 3) / math.sqrt(8)])
    assert part.diagram.exists == ((0, 2),) and part.certified


def test_a_corner_in_a_lag():
    part = only("x' = -2*x - 0.5*x(t - 0.2 - abs(max(0, 1 - tau/1.5)))\ntau = 1", max_delay=3)
    assert part.stable_intervals == ((0, 3),) and part.certified


def test_a_rate_that_is_switched_off():
    """S = 2 and R0 = 4 but for 1 <= tau < 2, where nobody is infected."""
    text = CAPPED_CONTACTS.replace("S < 7, 0.08, 0.02", "tau >= 1 and tau < 2, 0, 1") + "tau = 0.5"
    found = delays(text.replace("A = 0.5", "A = 0.2"), delay="tau", max_delay=3, certify=False)
    assert found["disease_free"].stable_intervals == ((1, 2),)
    assert ends(found["endemic"].diagram.exists) == [0, 1, 2, 3]
