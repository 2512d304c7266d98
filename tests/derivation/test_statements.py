"""What a derivation says: where its argument starts, what it calls the equilibria, and what is zero."""

import math
import re

import numpy as np
import pytest
from pytest import approx
from scipy.special import lambertw

import tauzero
from tauzero.derivation.notation import Notation
from tauzero.document.breaking import break_lines


def derived(text, max_delay=2):
    derivation = tauzero.derive(tauzero.parse(text), max_delay=max_delay)
    return derivation, " ".join(derivation.latex.split())


def unstable_roots(a, b, tau):
    """Of x' = -a x - b x(t - tau)."""
    return int(np.sum(lambertw(-b * tau * math.exp(a * tau), np.arange(-30, 30)).real / tau > a))


@pytest.mark.parametrize(
    ("terms", "a", "b"),
    [
        ("b*exp(-tau1/4)*x(t - tau1) - 4*x(t - tau2)", 1.5, 4),
        ("8*b*exp(-tau1/4)*x(t - tau1 - tau2)", 1, 4),
        pytest.param("b*x(t - tau1) - 4*x(t - tau2)", 1.5, 4, marks=pytest.mark.slow),
    ],
)
def test_the_argument_starts_with_the_other_delay_as_it_is_held(terms, a, b):
    derivation, text = derived(f"x' = -x - {terms}\nb = 0.5, tau1 = 1, tau2 = 0.7")
    start = derivation.evaluations["trivial"][0].start
    assert start.unstable_roots == unstable_roots(a, b, 0.7) == 2
    assert start.branches[0][0].first == approx(math.acos(-a / b) / math.sqrt(b**2 - a**2))
    assert r"The case $\tau_{1} = 0$" in text
    assert r"$\tau_{2} = 0.7$ held fixed" in text
    assert "already unstable" in text
    assert "Without delay," not in text


def test_any_number_of_delays_is_held():
    derivation, text = derived(
        "x' = -x - exp(-tau1)*x(t - tau1)/2 - 3*x(t - tau2) - x(t - tau3)\ntau1 = 1, tau2 = 0.7, tau3 = 0.7"
    )
    assert derivation.evaluations["trivial"][0].start.unstable_roots == unstable_roots(1.5, 4, 0.7)
    assert r"Hold $\tau_{2}$ and $\tau_{3}$ fixed" in text


@pytest.mark.parametrize("closing", ["= 0", "> 0", r"\ge 0"])
@pytest.mark.parametrize("count", range(2, 12))
def test_a_closing_zero_is_no_factor(count, closing):
    lines = break_lines("D = " + r"(\lambda + a) " * count + closing, 14)
    assert lines[-1].endswith(f"a) {closing}")


def test_a_numbered_equilibrium_has_the_number_that_the_other_commands_give_it():
    model = "x' = x*(1 - x)*(x(t - 1) - a)\na = 0.3"
    derivation, text = derived(model)
    states = {part.name: part.state["x"] for part in tauzero.roots(tauzero.parse(model))}
    assert states == {"trivial": 0, "E1": 1, "E2": 0.3}
    assert "$E_{0}$ is $x = 0$" in text
    assert "$E_{1}$ is $x = 1$" in text
    assert "$E_{2}$ is $x = a$" in text
    assert Notation.of(derivation).points["E2"] == "E_{2}"


def test_a_number_that_the_file_gives_is_not_used_for_another_equilibrium():
    _, text = derived(
        "S' = S*(1 - S) - b*S*I\nI' = b*S*I - I\nb = 2\ninfected: I\nequilibrium E1: S = 1/2, I = 1/4"
    )
    assert re.search(r"\$E_\{1\}\$ is \$\(S\^\{\*\}", text)
    assert "trivial equilibrium $E_{2}$" in text


def test_a_form_with_several_solutions_names_each():
    _, text = derived("x' = -x(t - 1)^3 + a*x - 1 + x^2/10\na = 3")
    assert "$E^{*}$ (E1, E2 and E3)" in text


@pytest.mark.parametrize("scale", [1, 1e-20])
def test_rounding_noise_is_zero_and_a_tiny_value_is_not(scale):
    """For Hutchinson's equation h11 = 0, and y follows x with q_y = scale q_x/(1 + i omega)."""
    derivation, text = derived(f"x' = 0.9*x*(1 - x(t - tau))\ny' = {scale}*x - y\ntau = 1")
    hopf = derivation.onsets["E1"]
    assert hopf.h11 == (0, 0)
    assert hopf.q[1] == approx(scale * hopf.q[0] / (1 + 0.9j), rel=1e-12, abs=0)
    assert not re.search(r"10\^\{-(1[3-9]|3\d)\}", text)
