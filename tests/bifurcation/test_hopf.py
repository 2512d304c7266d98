"""The Hopf normal form, against closed forms, DDE-BIFTOOL, equivalent models and simulation."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tauzero.bifurcation.normal_forms.hopf import hopf_direction
from tauzero.characteristic.crossings import find_crossings
from tauzero.language import parse
from tauzero.simulation import Run
from tauzero.symbolic.equilibria import find_equilibria, follow
from tests.models import ZHANG_SI


def directions(text, near, parameter="tau", upto=None):
    """The normal form at each crossing of the equilibrium whose first state is nearest `near`."""
    model = parse(text)
    equilibrium = min(find_equilibria(model).equilibria, key=lambda found: abs(found.point[0] - near))
    found = []
    for crossing in find_crossings(model, equilibrium, parameter, upto).crossings:
        there = model.with_parameters({parameter: crossing.tau})
        if crossing.omega:
            found.append(hopf_direction(there, follow(there, equilibrium), crossing.omega, parameter))
    return found


@pytest.mark.parametrize(
    ("text", "near", "expected"),
    [  # from DDE-BIFTOOL with exact derivatives, in the same normalisation
        ("N' = N*(1 - N(t - tau))\ntau = 1", 1, [-0.214130922442]),
        ("x' = 2*x(t - tau)/(1 + x(t - tau)^10) - x\ntau = 1", 1, [-13.3425165501]),
        (ZHANG_SI, 33, [-1.86559025663e-4, -1.38159975111e-5, -7.13504403751e-6]),
    ],
)
def test_published_coefficients(text, near, expected):
    found = directions(text, near)[: len(expected)]
    assert [hopf.l1 for hopf in found] == pytest.approx(expected, rel=1e-9)
    assert {(hopf.criticality, hopf.side) for hopf in found} == {("supercritical", 1)}


def test_hutchinsons_equation_has_its_classical_amplitude_and_period():
    hopf = directions("N' = N*(1 - N(t - tau))\ntau = 1", 1)[0]
    assert hopf.amplitudes["N"] == pytest.approx(math.sqrt(40 / (3 * math.pi - 2)), rel=1e-9)
    # In units of the delay, the period is 4 + 16 (tau - pi/2)/(pi (3 pi - 2)).
    assert hopf.period_slope == pytest.approx(4 + 8 / (3 * math.pi - 2), rel=1e-9)
    assert hopf.speed == pytest.approx(1 / (1 + 0.5j * math.pi), rel=1e-9)


@given(st.floats(-2, 2), st.floats(-2, 2), st.floats(0.01, 100))
def test_a_scalar_equation_has_its_closed_form(a, b, rate):
    """x' = rate (-y + a y^2 + b y^3) with y = x(t - tau), worked by hand at rate tau = pi/2."""
    text = f"x' = r*(-y + a*y^2 + b*y^3)\ny = x(t - tau)\na = {a:.3f}, b = {b:.3f}, r = {rate:.3f}, tau = 1"
    a, b, rate = (round(value, 3) for value in (a, b, rate))
    model = parse(text).with_parameters(tau=math.pi / 2 / rate)
    origin = min(find_equilibria(model).equilibria, key=lambda found: abs(found.point[0]))
    h20, h11 = -2 * a / (2j - 1), 2 * a
    c1 = (-6j * b - 2j * a * h20 - 4j * a * h11) / (2 + 1j * math.pi)
    assert hopf_direction(model, origin, rate, "tau").c1 == pytest.approx(rate * c1, rel=1e-9, abs=1e-12)


def physical(hopf, state):
    """What does not depend on the normalisation."""
    return [hopf.value, hopf.side, hopf.amplitudes[state], hopf.period_slope]


def test_a_gamma_kernel_agrees_with_its_chain_of_ordinary_equations():
    kernel = "N' = N*(1 - integral(s/m^2*exp(-s/m)*N(t - s)^2/(1 + N/9), s, 0, infinity)^2)\nm = 1"
    chain = "N' = N*(1 - (v/(1 + N/9))^2)\nu' = (N^2 - u)/m\nv' = (u - v)/m\nm = 1"
    first, second = (directions(text, 1.05, "m", 3)[0] for text in (kernel, chain))
    assert physical(first, "N") == pytest.approx(physical(second, "N"), rel=1e-8)


def test_a_closed_population_agrees_with_its_reduced_form():
    rest = "\nI' = 2*S*I - 4*I(t - tau)*I\ntau = 1\nnonnegative: all\nhistory: S = 1, I = 1"
    closed = directions("S' = R/4 - 2*S*I\nR' = 4*I(t - tau)*I - R/4" + rest + ", R = 5", 0.5, upto=4)[0]
    reduced = directions("S' = (7 - S - I)/4 - 2*S*I" + rest, 0.5, upto=4)[0]
    assert physical(closed, "I") == pytest.approx(physical(reduced, "I"), rel=1e-7)


@pytest.mark.parametrize(
    ("text", "state", "parameter"),
    [
        ("x' = -x + 30*exp(-tau/10)*x(t - tau)*exp(-x(t - tau))\ntau = 2\nhistory: x = 2.2", "x", "tau"),
        ("x' = x*(1 - integral(x(t - s)^2/h, s, 0, h))\nh = 1\nhistory: x = 1.05", "x", "h"),
    ],
)
def test_amplitude_and_period_agree_with_simulation_just_past_the_crossing(text, state, parameter):
    hopf = directions(text, 3, parameter, 4)[0]
    distance = 0.002 * hopf.value
    run = Run(parse(text).with_parameters({parameter: hopf.value + hopf.side * distance}))
    settled = 12 / (distance * abs(hopf.speed.real))
    run.advance(settled, extrema=False)
    late = run.advance(settled + 5 * hopf.period, maxima=True)
    swing = (late.maximum[0] - late.minimum[0]) / 2
    assert swing == pytest.approx(hopf.amplitudes[state] * math.sqrt(distance), rel=0.02)
    period = late.maxima[0][1, 0] - late.maxima[0][0, 0]
    assert period - hopf.period == pytest.approx(hopf.period_slope * hopf.side * distance, rel=0.02)


def test_a_subcritical_orbit_separates_decay_from_growth():
    text = "x' = -x(t - tau) - x(t - tau)^3\ntau = 1"
    hopf = directions(text, 0)[0]
    assert (hopf.criticality, hopf.side) == ("subcritical", -1)
    model = parse(text).with_parameters(tau=hopf.value - 0.01)
    size = hopf.amplitudes["x"] * math.sqrt(0.01)
    for start, grows in ((0.5 * size, False), (1.1 * size, True)):
        run = Run(model, history=[start])
        peaks = run.advance(60, maxima=True).maxima[0][:, 1]
        assert (peaks[-1] > peaks[2]) == grows


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("x' = -x(t - tau)", "no terms of second or third order"),
        ("x' = -y + y^2 + (22*pi - 8)/(-15*pi)*y^3\ny = x(t - tau)", "Bautin"),
        ("x' = -x(t - tau) + x*abs(x)", "three derivatives"),
        ("x' = -x(t - tau) + u^2\nu' = 2*v + x^2\nv' = -2*u", "resonance"),
        ("x' = -x(t - tau) + u*x\nu' = x^2 + u^2", "zero-Hopf"),
    ],
)
def test_degenerate_cases_are_flagged(text, reason):
    model = parse(f"{text}\ntau = pi/2")
    origin = min(find_equilibria(model).equilibria, key=lambda found: sum(map(abs, found.point)))
    hopf = hopf_direction(model, origin, 1.0, "tau")
    assert reason in hopf.degenerate
    assert (hopf.criticality, hopf.side, hopf.amplitudes) == ("degenerate", None, None)


@pytest.mark.parametrize("gain", [1e-12, 0.3, 1, 1e9])
def test_a_driven_state_takes_its_share_of_the_eigenvector(gain):
    """y follows Hutchinson's N with the gain k/(1 + i), which only changes the length of q."""
    found = directions(f"N' = N*(1 - N(t - tau))\ny' = {gain}*N - y\ntau = 1", 1)[0]
    assert found.q[1] / found.q[0] == pytest.approx(gain / (1 + 1j), rel=1e-12, abs=0)
    assert found.l1 == pytest.approx(-0.214130922442 / (1 + gain**2 / 2), rel=1e-10, abs=0)
