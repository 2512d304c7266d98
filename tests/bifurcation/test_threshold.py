"""Periodic thresholds against closed forms, separate calculations and simulation."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.sparse.linalg import ArpackNoConvergence
from scipy.special import i0e, lambertw

import tauzero
from tauzero.bifurcation.floquet import monodromy
from tauzero.bifurcation.threshold import (
    NotPeriodicError,
    basic_reproduction_number,
    common_period,
    disease_free_solution,
    growth_rate,
)
from tauzero.bifurcation.threshold.simulated import simulated_growth
from tauzero.numerics.gauss_mesh import FINER

LEAVING = 1.02
SIR = "S' = 0.02 - inc - 0.02*S\nI' = inc - 1.02*I\ninfected: I\nhistory: S = 0.9, I = 0.1\n"


def sir(incidence, *more):
    """Without infection or pulses S = 1, and the infected leave at the rate LEAVING."""
    return tauzero.parse(SIR + "\n".join([f"inc = {incidence}", *more]))


@pytest.mark.parametrize(
    ("name", "changes", "expected"),
    [  # from a separate calculation, to the digits given
        ("wei2008", {}, 2.81758628),
        ("wei2008", {"tau": 4}, 2.19768922),
        ("wei2008", {"beta": 0.2}, 1.12703451),
        ("wei2008", {"beta": 0.2, "theta": 0.9}, 0.85924128),
        ("li2011", {"beta": 0.05}, 0.7582515439),
    ],
)
def test_the_bundled_models(name, changes, expected):
    model = tauzero.load(name).with_parameters(changes)
    assert basic_reproduction_number(model) == approx(expected, abs=1e-8)
    assert (growth_rate(model) > 0) == (expected > 1)


@pytest.mark.parametrize(
    ("contact", "mean"),
    [
        ("2*(1 + 0.9*cos(2*pi*t))", 2),
        ("2*(1 + cos(2*pi*t/365))", 2),  # the infection spans 300 orders of magnitude in a year
        ("2 + sin(2*t) + cos(3*t)", 2),
        ("3*heaviside(sin(t) - 0.5)", 1),
        ("pi*abs(sin(t))", 2),
        ("pi*max(0, cos(t + 1))", 1),
        ("ifelse(sin(t) > 0, 3, 1)", 2),
        ("2 + atan(tan(t + 0.2))", 2),
        ("3e4*heaviside(sin(t + 0.1) - 0.99999999)", 3e4 * math.acos(0.99999999) / math.pi),
        ("300*exp(-1e4*sin(t + 0.3)^2)", 300 * i0e(5e3)),
    ],
)
def test_without_delay_the_time_average_is_exact(contact, mean):
    model = sir(f"({contact})*S*I")
    assert basic_reproduction_number(model) == approx(mean / LEAVING, rel=1e-7)
    assert growth_rate(model) == approx(mean - LEAVING, abs=1e-7)


SEASONAL = sir("b*(1 + swing*cos(2*pi*t/T))*S*I(t - tau)", "b = 2, swing = 0.5, T = 1, tau = 1")


@given(
    b=st.floats(0.2, 8),
    swing=st.floats(0.05, 1),
    period=st.sampled_from([0.25, 1, 7]),
    turns=st.integers(1, 9),
)
def test_a_delay_of_whole_periods_gives_lambert_w(b, swing, period, turns):
    tau = turns * period
    model = SEASONAL.with_parameters(b=b, swing=swing, T=period, tau=tau)
    assert basic_reproduction_number(model) == approx(b / LEAVING, rel=1e-7)
    exact = lambertw(b * tau * math.exp(LEAVING * tau)).real / tau - LEAVING
    assert growth_rate(model) == approx(exact, abs=1e-7)


def hill_number(transform, swing=0.9, harmonics=40):
    """R0 for the contact rate 2 (1 + swing cos 2 pi t), by the next-generation operator in Fourier series."""
    z = 2j * np.pi * np.arange(-harmonics, harmonics + 1)
    contact = 2 * (np.eye(len(z)) + swing / 2 * (np.eye(len(z), k=1) + np.eye(len(z), k=-1)))
    return np.abs(np.linalg.eigvals(contact * transform(z) / (z[:, None] + LEAVING))).max()


@pytest.mark.parametrize(
    ("past", "transform"),
    [
        ("I(t - sqrt(2)/3)", lambda z: np.exp(-z * math.sqrt(2) / 3)),
        ("I(t - 57.3)", lambda z: np.exp(-57.3 * z)),
        ("I(t - 1e-9)", lambda z: np.exp(-1e-9 * z)),
        ("(I(t - 0.3) + I(t - pi))/2", lambda z: (np.exp(-0.3 * z) + np.exp(-np.pi * z)) / 2),
        (
            "integral(I(t - s), s, 0.2, 1.5)",
            lambda z: 1.3 * np.exp(-0.85 * z) * np.sinc(0.65 * z.imag / np.pi),
        ),
        ("integral(4*s*exp(-2*s)*I(t - s), s, 0, infinity)", lambda z: (1 + z / 2) ** -2),
        ("integral(exp(-s)/sqrt(pi*s)*I(t - s), s, 0, infinity)", lambda z: (1 + z) ** -0.5),
        (
            "integral(1e3*exp(-1e3*s)*I(t - s - 0.4), s, 0, infinity)",
            lambda z: np.exp(-0.4 * z) / (1 + z / 1e3),
        ),
    ],
)
def test_delays_and_kernels_against_fourier_series(past, transform):
    model = sir(f"2*(1 + 0.9*cos(2*pi*t))*S*{past}")
    assert basic_reproduction_number(model, FINER) == approx(hill_number(transform), rel=1e-9)


@pytest.mark.parametrize(("contact", "period"), [(2, 365), (0.3, 1)])
def test_an_exponential_kernel_is_one_more_equation(contact, period):
    """The tail of the kernel matters most where the infection decays nearly as fast as the kernel does."""
    rate = f"{contact}*(1 + 0.9*cos(2*pi*t/{period}))"
    kernel = sir(f"{rate}*S*integral(exp(-s/2)/2*I(t - s), s, 0, infinity)")
    chain = tauzero.parse(f"I' = {rate}*(1 - I)*J - 1.02*I\nJ' = (I - J)/2\ninfected: I, J")
    assert growth_rate(kernel) == approx(growth_rate(chain), abs=1e-7)
    assert basic_reproduction_number(kernel) == approx(basic_reproduction_number(chain), rel=1e-7)


def test_a_tail_that_cannot_be_followed_to_its_end_is_refused():
    """The exponent is near the root -0.999 of (z + 2)(z + 1) = 0.001, so the tail fades like exp(-s/1000)."""
    text = "I' = (1 + cos(t/8)/100)/1000*integral(exp(-s)*I(t - s), s, 0, infinity) - 2*I\ninfected: I"
    with pytest.raises(NotPeriodicError, match="far tail"):
        growth_rate(tauzero.parse(text))


def test_a_growth_rate_of_zero_is_not_taken_for_a_tail_that_matters():
    text = "S' = -S\nI' = integral(4*exp(-4*s)*I(t - s), s, 0, infinity) - I + sin(t)*S*I\ninfected: I"
    assert growth_rate(tauzero.parse(text)) == approx(0, abs=1e-9)


def test_seir_against_the_monodromy_matrix_from_scipy():
    def multiplier(divisor):
        def rates(t, x):
            contact = 0.4 * (1 + 0.8 * math.cos(2 * math.pi * t / 365)) / divisor
            return (np.array([[-0.5, contact], [0.5, -0.33]]) @ x.reshape(2, 2)).ravel()

        end = solve_ivp(rates, (0, 365), np.eye(2).ravel(), "DOP853", rtol=1e-11, atol=1e-60).y[:, -1]
        return np.abs(np.linalg.eigvals(end.reshape(2, 2))).max()

    model = tauzero.parse(
        "S' = 1e-4*(1 - S) - b*S*I\nE' = b*S*I - 0.5*E\nI' = 0.5*E - 0.33*I\n"
        "b = 0.4*(1 + 0.8*cos(2*pi*t/365))\ninfected: E, I"
    )
    assert growth_rate(model) == approx(math.log(multiplier(1)) / 365, abs=1e-9)
    assert basic_reproduction_number(model) == approx(
        brentq(lambda r: math.log(multiplier(r)), 1, 2), rel=1e-8
    )


def test_pulses_on_the_infected():
    model = sir("2*S*I", "every 2: I = 0.5*I", "every 3: I = 0.8*I")
    culling = -math.log(0.5) / 2 - math.log(0.8) / 3
    assert common_period(model) == approx(6)
    assert growth_rate(model) == approx(2 - LEAVING - culling, abs=1e-9)
    assert basic_reproduction_number(model) == approx(2 / (LEAVING + culling), rel=1e-9)


def test_a_pulse_that_reads_the_previous_pulse_sees_the_value_before_it():
    gain = math.exp(2 * (1.5 - LEAVING))
    multiplier = np.roots([1, -0.5 * gain, -0.2 * gain]).max()
    assert growth_rate(sir("1.5*S*I", "every 2: I = 0.5*I + 0.2*I(t - 2)")) == approx(
        math.log(multiplier) / 2
    )


def test_nothing_survives_a_complete_cull():
    model = sir("2*S*I", "every 1: I = 0")
    assert (basic_reproduction_number(model), growth_rate(model)) == (0, -math.inf)


def test_units_do_not_matter():
    text = "S' = n/100 - S/100 - b*S*W\nI' = b*S*W - I\nW' = k*I - 3*W\nb = 10*(1 + sin(t))/(n*k)\n"
    model = tauzero.parse(text + "every pi: S = 0.99*S\ninfected: I, W\nn = 1, k = 1")
    scaled = model.with_parameters(n=1e9, k=1e9)
    assert basic_reproduction_number(scaled) == approx(basic_reproduction_number(model), rel=1e-9)


@pytest.mark.parametrize(
    "text",
    [
        SIR + "inc = 3*heaviside(sin(2*pi*t) - 0.3)*S*I(t - sqrt(2))",
        SIR + "inc = 8*S*I(t - 0.7)\nevery 2: S = 0.98*S\nevery 3: I = I/2, S = S - 0.01*S(t - 1)",
        SIR + "inc = integral(b(t - s)*S(t - s)*I(t - s), s, 0.2, 2.5)\nb(t) = 3*heaviside(sin(pi*t))",
        # delayed logistic growth without infection
        "S' = S*(1 - S(t - 0.8)/(10 + 3*sin(t))) - S*I/5\nI' = S(t - 1)*I(t - 1)/5 - I\ninfected: I",
        # a nonlinear birth pulse
        "S' = -0.3*S - S*I\nI' = S*I(t - 0.4) - 1.3*I\nevery 1: S = S + 3*(S + I)*exp(-S - I)\ninfected: I",
        # delayed removal, so the dominant multiplier is complex
        "S' = 1 - S - c\nI' = c - I/10 - 2*I(t - 1.3)\nc = (2 + sin(2*pi*t))*S*I(t - 0.2)/4\ninfected: I",
        # a fixed infectious period
        "S' = (1 - S)/10 - c\nI' = c - exp(-0.2)*c(t - 2) - I/10\nc = (2 + sin(3*t))*S*I/3\ninfected: I",
    ],
)
def test_the_exponent_is_the_simulated_growth_rate(text):
    model = tauzero.parse(text)
    assert growth_rate(model) == approx(simulated_growth(model, until=1500).rate, abs=1e-6)


def test_dividing_transmission_by_r0_reaches_the_threshold():
    model = tauzero.load("wei2008").with_parameters(tau=5.7, theta=0.8)
    critical = model.with_parameters(beta=0.5 / basic_reproduction_number(model))
    assert simulated_growth(critical, until=3000).rate == approx(0, abs=1e-7)


def test_the_solution_is_the_one_that_attracts_the_history():
    text = "S' = S*(S - 1)*(3 + sin(t) - S) - S*I\nI' = S*I - I\ninfected: I\nhistory: S = s0, I = 1\ns0 = 2"
    model = tauzero.parse(text)
    assert disease_free_solution(model).bounds()["S"][0] > 2
    assert growth_rate(model.with_parameters(s0=0.5)) == approx(-1)


def test_a_state_that_the_history_leaves_at_zero_is_seeded():
    model = tauzero.parse("S' = S*(2 + sin(t) - S) - S*I\nI' = S*I - I\ninfected: I\nhistory: S = 0, I = 1")
    assert basic_reproduction_number(model) == approx(2)  # the mean of S is that of its growth rate


def test_the_infected_count_towards_a_conserved_total():
    model = tauzero.parse(
        "S' = -0.004*S*I + R/10\nI' = 0.004*S*I - I\nR' = I - R/10\nevery 2: S = 0.8*S, R = R + 0.2*S\n"
        "infected: I\nhistory: S = 900, I = 50, R = 50"
    )
    solution = disease_free_solution(model)
    assert solution.conserved == 1
    assert solution(np.linspace(0, 5, 9)).sum(axis=1) == approx(1000, rel=1e-12)


def test_a_pulse_time_has_the_value_before_the_pulse():
    before, after, later = disease_free_solution(tauzero.load("wei2008"))([4, 4 + 1e-9, -8])[:, 0]
    assert after == approx(before / 2)
    assert later == approx(before)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (SIR + "inc = (2 + exp(-t))*S*I", "not periodic"),
        (SIR + "inc = (2 + sin(t^2))*S*I", "not periodic"),
        (SIR + "inc = (2 + cos(t))*S*I\nevery 1: I = 0.9*I", "no common multiple"),
        ("S' = S*(1 - S(t - 2)/(10 + sin(t)/10)) - S*I\nI' = S*I - I\ninfected: I", "do not settle"),
        ("S' = (1 + sin(t))*S/100 - S*I\nI' = S*I - I\ninfected: I", "do not settle"),
    ],
)
def test_what_floquet_theory_cannot_do_is_refused(text, reason):
    with pytest.raises(NotPeriodicError, match=reason):
        growth_rate(tauzero.parse(text))


def test_the_common_period_needs_no_infection():
    assert common_period(tauzero.parse("x' = sin(pi*t) - x(t - 1)\nevery 3: x = x/2")) == 6


def test_a_trend_that_is_switched_off_does_not_count():
    assert basic_reproduction_number(sir("(2 + sin(t) + a*t)*S*I", "a = 0")) == approx(2 / LEAVING)


def test_a_kernel_without_infection_is_one_more_equation():
    """The disease-free solution and the infected equations both read an integral along the curve."""
    text = "S' = 1 + cos(t)/2 - S*M/2 - S*I\nI' = (M - 1)*I\ninfected: I\n"
    kernel = tauzero.parse(text + "M = integral(8*exp(-8*s)*S(t - s), s, 0, infinity)")
    mean = solve_ivp(
        lambda t, u: [1 + math.cos(t) / 2 - u[0] * u[1] / 2, 8 * (u[0] - u[1]), u[1]],
        (0, 12 * math.pi),
        [1, 1, 0],
        "DOP853",
        t_eval=[10 * math.pi, 12 * math.pi],
        rtol=1e-10,
        atol=1e-12,
    ).y[2] @ [-1 / (2 * math.pi), 1 / (2 * math.pi)]
    assert growth_rate(kernel) == approx(mean - 1, abs=1e-7)


def test_a_window_of_no_width_adds_nothing():
    model = sir("(2 + sin(t))*S*I + S*integral(I(t - s), s, 0, h)", "h = 0")
    assert basic_reproduction_number(model) == approx(2 / LEAVING)


def test_a_failure_of_arnoldis_method_falls_back_on_all_eigenvalues(monkeypatch):
    def fail(*_, **__):
        raise ArpackNoConvergence("", [], [])

    monkeypatch.setattr("scipy.sparse.linalg.eigs", fail)
    monkeypatch.setattr(monodromy, "_DENSE", 0)
    assert growth_rate(SEASONAL) == approx(lambertw(2 * math.exp(LEAVING)).real - LEAVING, abs=1e-7)
    monkeypatch.setattr(monodromy, "_MAX_DENSE", 0)
    with pytest.raises(NotPeriodicError, match="nearly dominant"):
        growth_rate(SEASONAL)


def test_a_root_is_sought_only_within_its_span():
    assert monodromy.increasing_root(lambda u: u - 50, 0, 1) == approx(50)
    assert monodromy.increasing_root(lambda u: u - 50, 0, 1, span=10) is None


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("S' = 1 - S\nI' = (2 + sin(t))*S*I + I/10\ninfected: I", "do not die out"),
        (
            "S' = 1 - S\nI' = c - I\nc = (sin(9*t) - 2)*S*I(t - 1)\nnew_infections: c\ninfected: I",
            "no multiple",
        ),
        (SIR + "inc = (2 + sin(t))*S*I/(S - 1)", "no finite derivative"),
        (SIR + "inc = (2 + sin(t))*S*integral(I(t - s), s, 0, 1e7)", "too far"),
        (SIR + "inc = (2 + sin(t))*S*I(t - 1e5) - I(t - 1)", "too large"),
    ],
)
def test_a_threshold_that_cannot_be_had_is_refused(text, reason):
    model = tauzero.parse(text)
    with pytest.raises(tauzero.ComputationError, match=reason):
        growth_rate(model), basic_reproduction_number(model)
