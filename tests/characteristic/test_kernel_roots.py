"""Roots for distributed delays."""

import mpmath
import numpy as np
import pytest

from tauzero.characteristic.spectrum import count_unstable, find_roots
from tests.spectra import collocation_roots, distance, problem, values


@pytest.mark.parametrize(("width", "stable"), [("4.9", True), ("pi^2/2", None), ("5", False), ("1e-7", True)])
def test_a_uniform_kernel_loses_stability_at_half_pi_squared(width, stable):
    spectrum = find_roots(*problem(f"x' = -integral(x(t - s)/h, s, 0, h)\nh = {width}"), -1.01)
    assert (spectrum.stable, spectrum.certified) == (stable, True)
    if stable is None:
        assert spectrum.roots[0].value == pytest.approx(2j / np.pi, abs=1e-15)


def test_a_removable_singularity_is_no_root():
    """With y the integral, y' = x - x(t - 5): the same roots, and one more at 0."""
    spectrum = find_roots(*problem("x' = -integral(x(t - s)/5, s, 0, 5)"), -1)
    chain = collocation_roots([np.array([[0, -0.2], [1, 0]]), np.array([[0, 0], [-1, 0]])], [0, 5], -1)
    assert distance(values(spectrum), chain[np.abs(chain) > 1e-6]) < 1e-9


@pytest.mark.parametrize("shape", [1, 2, 6])
def test_an_erlang_kernel_has_the_roots_of_its_chain(shape):
    text = f"x' = -integral(s^{shape - 1}*exp(-s)/{mpmath.fac(shape - 1)}*x(t - s), s, 0, infinity)"
    polynomial = np.polyadd(np.poly([0] + [-1] * shape), [1])
    for line in (-0.9, -1, -10):
        spectrum = find_roots(*problem(text), line)
        assert distance(values(spectrum), [z for z in np.roots(polynomial) if z.real > line]) < 1e-11
        assert spectrum.certified
        assert any("diverges" in w for w in spectrum.warnings) == any(root.re < -1 for root in spectrum.roots)


def test_a_pole_shared_by_several_entries_is_no_root():
    """The chain with Z' = S I - Z has the Jacobian below at S = 0.5, I = 1.8."""
    text = "S' = 1 - J - 0.2*S\nI' = J - 0.5*I\n"
    text += "J = integral(exp(-s)*S(t - s)*I(t - s), s, 0, infinity)\ninfected: I"
    spectrum = find_roots(*problem(text, "endemic"), -10)
    chain = np.linalg.eigvals([[-0.2, 0, -1], [0, -0.5, 1], [1.8, 0.5, -1]])
    assert spectrum.certified and distance(values(spectrum), chain) < 1e-12


def test_two_kernels_may_share_a_pole():
    text = "x' = -integral(exp(-s)*x(t - s), s, 0, infinity) - integral(s*exp(-s)*x(t - s), s, 0, infinity)"
    spectrum = find_roots(*problem(text), -10)
    assert spectrum.certified and distance(values(spectrum), np.roots([1, 2, 2, 2])) < 1e-12


def test_a_root_beside_a_pole_is_kept():
    """(z + 5)(z + 1) + 1e-17 = 0."""
    spectrum = find_roots(*problem("x' = -5*x - 1e-17*integral(exp(-s)*x(t - s), s, 0, infinity)"), -10)
    assert spectrum.certified and list(values(spectrum)) == [-1, -5]


def test_the_search_stops_at_a_branch_point():
    spectrum = find_roots(*problem("x' = -integral(s^1.5*exp(-s)*x(t - s), s, 0, infinity)"), -3)
    root = mpmath.findroot(lambda z: z + mpmath.gamma(2.5) / (1 + z) ** 2.5, 0.7j)
    assert distance(values(spectrum), [complex(root), complex(root).conjugate()]) < 1e-14
    assert spectrum.certified and spectrum.right_of == -0.999 and "diverges" in spectrum.warnings[0]


def test_a_gaussian_kernel_is_certified_by_quadrature():
    spectrum = find_roots(*problem("x' = -integral(exp(-s^2)*x(t - s), s, 0, infinity)"), -1.5, digits=25)
    with mpmath.workdps(40):
        half = mpmath.sqrt(mpmath.pi) / 2
        root = mpmath.findroot(lambda z: z + half * mpmath.exp(z * z / 4) * mpmath.erfc(z / 2), -1 + 1j)
        assert abs(mpmath.mpc(spectrum.roots[0].re, spectrum.roots[0].im) - root) < 1e-26
    assert (spectrum.count, spectrum.certified) == (2, True)


def test_a_heavy_tail_gives_a_numerical_verdict():
    """The kernel 2/(1 + s)^3 is convex and decreasing, so only positive feedback destabilises."""
    text = "x' = {}*integral(2*x(t - s)/(1 + s)^3, s, 0, infinity)"
    spectrum = find_roots(*problem(text.format(-5)))
    assert (spectrum.stable, spectrum.certified) == (True, False) and "tail" in spectrum.reason
    assert count_unstable(*problem(text.format(0.01))) == 1


def test_a_kernel_whose_poles_cancel_is_integrable():
    root = (
        find_roots(*problem("x' = -integral(sin(s)/s*x(t - s), s, 0, 3)"), -0.5, certify=False).roots[0].value
    )
    assert abs(root + mpmath.quad(lambda s: mpmath.sinc(s) * mpmath.exp(-root * s), [0, 3])) < 1e-10
    with pytest.raises(ValueError, match="cannot be integrated"):
        problem("x' = -integral(cos(s)/s*x(t - s), s, 0, 3)")
