"""Roots for discrete delays. Scalar references are Lambert W values; others say where they come from."""

import pickle
import re

import mpmath
import numpy as np
import pytest

from tauzero.characteristic.spectrum import count_unstable, find_roots, locate, rightmost
from tauzero.characteristic.spectrum.lines import TooManyRootsError
from tauzero.core.errors import ComputationError
from tests.spectra import collocation_roots, distance, lambert_roots, linear_text, problem, values

ZHANG = "S' = 0.1*(1 - S/80)*S - J\nI' = J - 1.25*I\nJ = 0.1*S/(1 + 0.05*S)*I(t - 27)\ninfected: I"


def dense_system():
    generator = np.random.default_rng(0)
    return [generator.standard_normal((20, 20)) / np.sqrt(20) for _ in range(3)], [0, 1, 2.3]


@pytest.mark.parametrize("certify", [False, True])
@pytest.mark.parametrize(
    ("a", "b", "tau", "line", "count"),
    [
        (-1, -2, 1, -3, 14),
        (0, -2, 1, -1, 2),
        (-1, -2, 100, 0, 56),
        (-300, 150, 1, -0.7, 13),
        (0, -1, 1e-9, -1e6, 1),
    ],
)
def test_scalar_equations(a, b, tau, line, count, certify):
    spectrum = find_roots(*problem(f"x' = {a}*x + {b}*x(t - {tau})"), line, certify=certify)
    assert (spectrum.count, spectrum.certified) == (count, certify)
    assert distance(values(spectrum), lambert_roots(a, b, tau, line)) < 1e-12
    assert [root.re for root in spectrum.roots] == sorted((root.re for root in spectrum.roots), reverse=True)


def test_an_epidemic_with_a_long_delay():
    """The count and the root were computed with mpmath, by the argument principle."""
    spectrum = find_roots(*problem(ZHANG, "endemic"), -0.05)
    assert (spectrum.count, spectrum.unstable_roots, spectrum.certified) == (42, 2, True)
    assert spectrum.rightmost.value == pytest.approx(0.00271939 + 0.0272248j, abs=5e-8)


def test_twenty_states_and_two_unrelated_delays():
    spectrum = find_roots(*problem(linear_text(*dense_system())), -1)
    assert (spectrum.count, spectrum.certified) == (99, False)
    assert spectrum.roots[0].value == pytest.approx(1.0977875, abs=1e-7)
    assert distance(values(spectrum), collocation_roots(*dense_system(), -1, degree=36)) < 1e-7


@pytest.mark.slow
def test_twenty_states_are_certified_on_request():
    spectrum = find_roots(*problem(linear_text(*dense_system())), -1, certify=True)
    assert (spectrum.count, spectrum.certified) == (99, True)


@pytest.mark.parametrize("size", [40, pytest.param(200, marks=pytest.mark.slow)])
def test_a_ring_has_the_roots_of_its_fourier_modes(size):
    matrices = [-np.eye(size), -1.1 * np.roll(np.eye(size), 1, axis=0)]
    modes = -1.1 * np.exp(2j * np.pi * np.arange(size) / size)
    expected = np.concatenate([lambert_roots(-1, mode, 1, -0.3, branches=3) for mode in modes])
    assert distance(values(find_roots(*problem(linear_text(matrices, [0, 1])), -0.3)), expected) < 1e-12


@pytest.mark.parametrize("certify", [False, True])
class TestMultipleRoots:
    def test_a_double_root_is_one_enclosure(self, certify):
        spectrum = find_roots(*problem("x' = -exp(-1)*x(t - 1)"), -2, certify=certify)
        assert [(root.value, root.multiplicity) for root in spectrum.roots] == [(-1, 2)]
        assert spectrum.certified == certify

    @pytest.mark.parametrize("exponent", [8, 14, 24])
    def test_a_near_double_root_is_two(self, exponent, certify):
        spectrum = find_roots(*problem(f"x' = -(exp(-1) - 1e-{exponent})*x(t - 1)"), -2, certify=certify)
        with mpmath.workdps(60):
            expected = [
                complex(mpmath.lambertw(mpmath.mpf(10) ** -exponent - 1 / mpmath.e, k)) for k in (0, -1)
            ]
        assert [root.multiplicity for root in spectrum.roots] == [1, 1]
        assert distance(values(spectrum), expected) < 2e-12

    def test_identical_units_give_semisimple_roots(self, certify):
        """The coupling has the eigenvalue -0.5 five times and -2 once."""
        text = linear_text([-np.eye(6), -0.25 * np.ones((6, 6)) - 0.5 * np.eye(6)], [0, 1])
        spectrum = find_roots(*problem(text), -2, certify=certify)
        expected = [*lambert_roots(-1, -2, 1, -2), *np.repeat(lambert_roots(-1, -0.5, 1, -2), 5)]
        assert distance(values(spectrum), expected) < 1e-12
        assert ({root.multiplicity for root in spectrum.roots}, spectrum.certified) == ({1, 5}, certify)

    def test_equal_roots_of_different_blocks_are_merged(self, certify):
        spectrum = find_roots(*problem("x' = -x(t - 1)\ny' = x - y(t - 1)"), -1, certify=certify)
        assert [root.multiplicity for root in spectrum.roots] == [2, 2]


@pytest.mark.parametrize("certify", [False, True])
@pytest.mark.parametrize(
    ("rate", "stable", "unstable"),
    [
        ("-x(t - pi/2)", None, 0),
        ("-x(t - 1.5707963267948966)", True, 0),
        ("-x(t - 1.5707963267948967)", False, 2),
        ("-x(t - 5*pi/2)", False, 2),
        ("-x + (1 + 1e-25)*x(t - 1)", False, 1),
        ("-x^3", None, 0),
        ("x - x(t - 1)", None, 0),  # x = t is a solution
    ],
)
def test_roots_on_and_near_the_imaginary_axis(rate, stable, unstable, certify):
    model, equilibrium = problem(f"x' = {rate}")
    for line in (None, 0, 0.5):
        spectrum = find_roots(model, equilibrium, line, certify=certify)
        assert (spectrum.stable, spectrum.unstable_roots, spectrum.certified) == (stable, unstable, certify)
        assert all(root.re >= spectrum.right_of for root in spectrum.roots)
    assert count_unstable(model, equilibrium) == unstable


def test_a_root_on_the_line_is_listed_with_a_warning():
    spectrum = find_roots(*problem("x' = -0.1*x\ny' = -exp(-1)*y(t - 10)/10"), -0.1)
    assert [(root.value, root.multiplicity) for root in spectrum.roots] == [(-0.1, 3)]
    assert spectrum.certified and "on the line" in spectrum.warnings[0]


def test_structural_zeros_are_left_out_of_the_verdict():
    text = "S' = -0.3*S*I(t - 1)\nI' = 0.3*S*I(t - 1) - 0.4*I\nR' = 0.4*I\n"
    text += "infected: I\nhistory: S = 1, I = 0, R = 0"
    model, equilibrium = problem(text)
    spectrum = find_roots(model, equilibrium)
    assert (spectrum.stable, spectrum.structural_zeros, spectrum.roots[0].structural) == (True, 2, 2)
    assert rightmost(model, equilibrium) == pytest.approx(lambert_roots(-0.4, 0.3, 1, -1)[0], abs=1e-14)


@pytest.mark.parametrize(
    ("a", "b", "tau"),
    [(-1, -2, 0), (-1, -2, 3000), (-2, -1, 1e4), (-500, 1, 1), (-1, 1e-30, 1), (3, 1, 1e-3)],
)
def test_the_default_line_shows_the_rightmost_root(a, b, tau):
    model, equilibrium = problem(f"x' = {a}*x + {b}*x(t - tau)\ntau = {tau}")
    expected = complex(a + mpmath.lambertw(b * tau * mpmath.exp(-a * tau)) / tau) if tau else a + b
    spectrum = find_roots(model, equilibrium, certify=False)
    assert 0 < spectrum.count <= 100
    assert spectrum.roots[0].value == pytest.approx(expected, rel=1e-9)
    assert rightmost(model, equilibrium) == pytest.approx(expected, rel=1e-9)


def test_a_fast_exchange_does_not_widen_the_search():
    """x - y relaxes at once, so (x + y)/2 obeys u' = -u(t - 1) to within 1e-6."""
    spectrum = find_roots(*problem("x' = 1e6*(y - x)\ny' = 1e6*(x - y) - 2*y(t - 1)"), -3)
    assert spectrum.certified and distance(values(spectrum), lambert_roots(0, -1, 1, -3)) < 1e-4


def test_roots_too_crowded_to_list_still_give_a_verdict():
    spectrum = find_roots(*problem("x' = -1e9*x + 0.5e9*x(t - 1)"))
    assert (spectrum.stable, spectrum.certified, spectrum.roots) == (True, True, ())
    assert "crowded" in spectrum.warnings[0]


@pytest.mark.parametrize("certify", [False, True])
def test_every_digit_is_right(certify):
    simple = find_roots(*problem("x' = -x - 2*x(t - 1)"), -2, 100, certify)
    split = find_roots(*problem("x' = -(exp(-1) + 1e-60)*x(t - 1)"), -2, 50, certify)
    (double,) = find_roots(*problem("x' = -exp(-1)*x(t - 1)"), -2, 60, certify).roots
    with mpmath.workdps(200):
        for branch, root in enumerate(simple.roots[::2]):
            exact = mpmath.lambertw(-2 * mpmath.e, branch) - 1
            assert abs(root.re / exact.real - 1) < 1e-101 and abs(root.im / exact.imag - 1) < 1e-101
        exact = mpmath.lambertw(-1 / mpmath.e - mpmath.mpf(10) ** -60)
        assert abs(split.roots[0].im / exact.imag - 1) < 1e-51
        assert abs(double.re + 1) < 1e-61 and (double.im, double.multiplicity) == (0, 2)


@pytest.mark.parametrize("line", [-9.7, -30, -1e308])
def test_too_many_roots_are_refused_with_a_line_that_works(line):
    model, equilibrium = problem("x' = -x - 2*x(t - 1)")
    with pytest.raises(TooManyRootsError, match="10,000") as refusal:
        find_roots(model, equilibrium, line)
    assert str(pickle.loads(pickle.dumps(refusal.value))) == str(refusal.value)
    if line > -100:  # the roots reach up to 2 exp(-line), and are 2 pi apart
        estimate = float(re.match(r"about (\S+)", str(refusal.value))[1].replace(",", ""))
        assert estimate == pytest.approx(2 * np.exp(-line) / np.pi, rel=0.15)
    workable = float(re.search(r"right_of=(\S+)", str(refusal.value))[1])
    assert find_roots(model, equilibrium, workable, certify=False).count == len(
        lambert_roots(-1, -2, 1, workable)
    )


def test_subdivision_alone_finds_every_root(monkeypatch):
    monkeypatch.setattr(locate, "seeds", lambda *_: iter(()))
    matrices = list(np.random.default_rng(1).standard_normal((2, 5, 5)).round(2))
    spectrum = find_roots(*problem(linear_text(matrices, [0, 1])), -1.5, certify=False)
    assert distance(values(spectrum), collocation_roots(matrices, [0, 1], -1.5)) < 1e-9


def test_roots_that_fall_short_of_the_count_are_an_error(monkeypatch):
    monkeypatch.setattr(locate, "seeds", lambda *_: iter(()))
    monkeypatch.setattr(locate, "_CELLS_PER_ROOT", 0)
    with pytest.raises(ComputationError, match="counts 14 roots"):
        find_roots(*problem("x' = -x - 2*x(t - 1)"), -3)
