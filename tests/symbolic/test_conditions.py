"""Closed-form conditions against NumPy's roots and exact critical delays."""

import numpy as np
import pytest
import sympy as sp
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from tauzero.symbolic.atoms import FREQUENCY, SPECTRAL, symbol
from tauzero.symbolic.linear.conditions import (
    axis_parts,
    by_powers,
    common_lag,
    crossing_equations,
    discriminant,
    hurwitz_conditions,
    lowered,
    root_velocity,
)
from tauzero.symbolic.linear.quasipolynomial import QuasiPolynomial, polynomial

tau, sigma = symbol("tau"), symbol("sigma")
wave = sp.exp(-SPECTRAL * tau)


@settings(max_examples=150)
@given(st.lists(st.tuples(st.integers(-6, 1), st.integers(0, 6)), min_size=1, max_size=4))
def test_hurwitz_conditions_hold_exactly_for_stable_polynomials(roots):
    factors = [(SPECTRAL - x) ** 2 + y**2 if y > 1 else SPECTRAL - x for x, y in roots]
    coefficients = sp.Poly(sp.Mul(*factors), SPECTRAL).all_coeffs()[::-1]
    stable = all(condition.doit() > 0 for condition in hurwitz_conditions(coefficients))
    assert stable == all(x < 0 for x, _ in roots)


@given(st.lists(st.integers(-4, 4), min_size=2, max_size=3))
def test_discriminant_is_that_of_sympy(lower):
    coefficients = [*map(sp.Integer, lower), sp.S.One]
    assert discriminant(coefficients) == sp.discriminant(polynomial(coefficients, SPECTRAL), SPECTRAL)


def test_the_scalar_equation_gives_its_exact_critical_delay():
    equations = crossing_equations(QuasiPolynomial.of(SPECTRAL + 1 + 2 * wave), tau)
    assert equations.coefficients == (-3, 1)
    assert sp.simplify(equations.delay(0).subs(FREQUENCY, sp.sqrt(3)) - 2 * sp.pi / sp.sqrt(27)) == 0


@given(st.lists(st.integers(-5, 5), min_size=4, max_size=4), st.integers(0, 2))
def test_each_critical_delay_gives_a_root_that_moves_as_stated(numbers, n):
    p0, p1, q0, q1 = numbers
    function = SPECTRAL**2 + p1 * SPECTRAL + p0 + (q1 * SPECTRAL + q0) * wave
    assume(p0**2 < q0**2)
    equations = crossing_equations(QuasiPolynomial.of(function), tau)
    omega = np.sqrt(max(np.roots([float(value) for value in equations.coefficients[::-1]])))
    at = {SPECTRAL: sp.I * omega, tau: equations.delay(n).subs(FREQUENCY, omega).evalf()}
    assert abs(complex(function.subs(at))) < 1e-6  # an arccosine near 1 loses half its digits
    speed = complex((1 / root_velocity(function, tau)).subs(at)).real
    assert float(equations.inverse_speed.subs(FREQUENCY, omega)) == pytest.approx(speed, rel=1e-5)


def test_the_angle_passes_pi_where_the_sine_is_negative():
    """lambda + 1 - 2 exp(-lambda tau): cos = 1/2 and sin = -sqrt(3)/2, so the angle is 5 pi/3."""
    equations = crossing_equations(QuasiPolynomial.of(SPECTRAL + 1 - 2 * wave), tau)
    assert equations.angle.subs(FREQUENCY, sp.sqrt(3)) == 5 * sp.pi / 3


def test_a_second_delay_stays_inside_the_parts():
    function = SPECTRAL + 1 + sp.exp(-SPECTRAL * sigma) + 3 * wave * sp.exp(-SPECTRAL * sigma)
    q = QuasiPolynomial.of(function)
    at = {FREQUENCY: 1.3, tau: 0.4, sigma: 0.9}
    real, imaginary = (float(part.subs(at)) for part in axis_parts(q))
    assert complex(real, imaginary) == pytest.approx(complex(function.subs(SPECTRAL, 1.3j).subs(at)))
    equations = crossing_equations(q, tau)
    assert equations.coefficients is None
    assert float(equations.modulus.subs(at)) == pytest.approx(abs(1.3j + 1 + np.exp(-1.17j)) ** 2 - 9)


def test_eliminating_a_multiple_keeps_the_imaginary_roots():
    """(lambda + 1 + 2z)(lambda + 3 + z) has the root i sqrt 3 where z = -(1 + i sqrt 3)/2."""
    q = QuasiPolynomial.of((SPECTRAL + 1 + 2 * wave) * (SPECTRAL + 3 + wave))
    first, second = lowered([next(iter(part.terms.values())) for part in by_powers(q, tau)])
    root = sp.I * sp.sqrt(3)
    assert sp.expand(polynomial(first, root) - polynomial(second, root) * (1 + root) / 2) == 0


def test_common_lag():
    assert common_lag([tau, 3 * tau / 2]) == tau / 2
    assert common_lag([tau + sigma, 2 * tau + 2 * sigma]) == tau + sigma
    assert common_lag([tau, sigma]) is None
