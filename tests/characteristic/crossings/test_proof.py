"""Certificates: what they enclose, what they repair, and what they refuse."""

from dataclasses import replace
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp
from flint import acb, arb
from hypothesis import given
from hypothesis import strategies as st

from tauzero.characteristic.crossings.branch.equilibrium import EquilibriumBranch
from tauzero.characteristic.crossings.branch.motion import Motion
from tauzero.characteristic.crossings.proof.boxes import Pruning
from tauzero.characteristic.crossings.proof.certificate import certify_crossings
from tauzero.characteristic.crossings.proof.expansion import Expansion
from tauzero.characteristic.crossings.proof.piece import Form, Piece
from tauzero.characteristic.crossings.proof.surface import Surface
from tauzero.characteristic.crossings.search import Search
from tauzero.symbolic.atoms import symbol
from tauzero.symbolic.evaluation.balls import interval, precision
from tauzero.symbolic.linear.determinant import by_minors
from tests.spectra import problem

SURVIVAL = "x' = -x - 4*exp(-tau/4)*x(t - tau)\ntau = 1"
MIXED = """
x' = -x - 3*exp(-tau/4)*y(t - tau) + integral(x(t - s), s, 0, tau)/tau/2
y' = x - y - integral(s/tau^2*exp(-s/tau)*y(t - s), s, 0, infinity)
tau = 1
"""


def search_of(text, name=None):
    return Search(EquilibriumBranch(*problem(text, name), symbol("tau")))


def verdict(text, upper, name=None):
    search = search_of(text, name)
    return certify_crossings(search, search.run(upper))


def surface_of(text):
    search = search_of(text)
    form, motion = Form.of(search.varying[0]), Motion(search.branch)
    return Surface(Piece(form, Expansion(form, motion).polynomials, 1), motion)


def holds(enclosure, value):
    return enclosure[0] <= Fraction(str(sp.N(value, 60))) <= enclosure[1]


def test_enclosures_hold_the_exact_values_and_are_narrow():
    found = verdict("x' = -x - 2*x(t - tau)\ntau = 1", 6)
    assert found.certified
    for n, crossing in enumerate(found.diagram.crossings):
        assert holds(crossing.tau_enclosure, (2 * sp.pi / 3 + 2 * sp.pi * n) / sp.sqrt(3))
        assert holds(crossing.omega_enclosure, sp.sqrt(3))
        assert crossing.tau_enclosure[1] - crossing.tau_enclosure[0] < 1e-30


@given(st.floats(0, 4), st.floats(0.01, 4), st.floats(0, 2), st.floats(0, 1), st.floats(0, 1))
def test_a_jet_holds_the_function_and_its_derivatives_throughout_a_box(omega, tau, width, across, along):
    def exact(w, t):
        z = 1j * w
        window = mpmath.hyp1f1(1, 2, -z * t)
        return (z + 1 - window / 2) * (z + 1 + (1 + z * t) ** -2) + 3 * mpmath.exp(-t / 4 - z * t)

    with precision(128):
        jet = surface_of(MIXED).jet(interval(omega, omega + width), interval(tau, tau + width))
        with mpmath.workdps(60):
            point = omega + across * width, tau + along * width
            for ball, order in ((jet.value, (0, 0)), (jet.by_omega, (1, 0)), (jet.by_t, (0, 1))):
                assert ball.overlaps(
                    acb(mpmath.diff(exact, point, order)) + acb(arb(0, 1e-35), arb(0, 1e-35))
                )


@given(st.integers(1, 6), st.integers(0, 1000))
def test_determinant_by_minors(size, seed):
    matrix = np.random.default_rng(seed).integers(-3, 4, (size, size))
    cells = [(i, j, int(v)) for (i, j), v in np.ndenumerate(matrix) if v or i == j]
    assert by_minors(cells) == sp.Matrix(matrix).det()


@pytest.mark.parametrize("text", [SURVIVAL, "x' = -x(t - tau) - 0.5*x(t - 1)\ntau = 1", MIXED])
def test_a_list_with_crossings_removed_is_repaired(text):
    search = search_of(text)
    whole = search.run(6)
    repaired = certify_crossings(search, replace(whole, crossings=()))
    assert repaired.certified
    assert whole.crossings
    assert [c.tau for c in repaired.diagram.crossings] == pytest.approx(
        [c.tau for c in whole.crossings], rel=1e-10
    )


@pytest.mark.parametrize(
    "text",
    [
        "x' = -2*x - x(t - tau) + 0.5*x(t - 2*tau)",
        "x' = -x - x(t - tau)",
        "x' = -2*x - x(t - tau) - 0.5*x(t - 1)",
        "x' = -sqrt(2)*x - x(t - tau)",
    ],
)
def test_stability_at_every_delay_is_proved(text):
    assert verdict(text + "\ntau = 1", 1).statement == "Certified: there is no crossing at any tau."


def test_a_frequency_that_float64_cannot_see_is_found():
    found = verdict("x' = -x - 1.00000000000000000001*x(t - tau)\ntau = 1", 10)
    assert not found.diagram.stable_at_every_delay
    assert found.diagram.tau0 == pytest.approx(np.pi / np.sqrt(2e-20), rel=1e-9)


def test_a_tangency_is_proved_exactly():
    found = verdict("characteristic: lambda^2 + lambda + 1 + lambda*exp(-lambda*tau)\ntau = 1", 4)
    (crossing,) = found.diagram.crossings
    assert found.certified and crossing.direction == 0
    assert holds(crossing.tau_enclosure, sp.pi)


def test_a_repeated_factor_with_moving_coefficients():
    found = verdict("x' = y - 4*exp(-tau/4)*x(t - tau)\ny' = -x - 2*y - 4*exp(-tau/4)*y(t - tau)\ntau = 1", 2)
    assert found.certified
    assert [(c.tau, c.multiplicity) for c in found.diagram.crossings] == [(pytest.approx(0.559045621855), 2)]


def test_at_a_fold_it_says_what_was_shown():
    found = verdict(
        "x' = 4*exp(-tau/10)*x(t - tau)^2/(1 + x(t - tau)^2) - x\ntau = 1\nnonnegative: x", 8, "E2"
    )
    assert not found.certified
    assert "except for tau in [6.93" in found.statement  # the fold is at 10 log 2
    assert all(crossing.tau_enclosure for crossing in found.diagram.crossings)


def test_spent_effort_leaves_the_rest_undecided():
    with precision(128):
        assert Pruning(surface_of(SURVIVAL), (0.0, 8.0), effort=10).undecided[-1][1] == 8
        assert Pruning(surface_of(SURVIVAL), (0.0, 8.0)).undecided == []
