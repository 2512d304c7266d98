"""The factored characteristic function against determinants taken by hand or by NumPy."""

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from tauzero.language import load, parse
from tauzero.symbolic.atoms import AGE, SPECTRAL, Memory, symbol
from tauzero.symbolic.linear.characteristic import characteristic_function, cleared
from tauzero.symbolic.linear.operator import (
    ONE,
)
from tauzero.symbolic.linear.quasipolynomial import QuasiPolynomial

N, I, R, S = map(symbol, "NIRS")
r, K, d, d1, a, beta, delta, mu1, theta, tau, omega = map(
    symbol, ["r", "K", "d", "d1", "a", "beta", "delta", "mu1", "theta", "tau", "omega"]
)


def same(left, right):
    return sp.simplify(left - right) == 0


@pytest.fixture(scope="module")
def pei():
    """The model with f abstract, and f."""
    system = load("pei2014").keeping(["f"]).system
    calls = system.rates[1].atoms(sp.core.function.AppliedUndef)
    return system, calls.pop().func


def test_pei2014_disease_free_equation_has_both_delays(pei):
    """Their h(lambda) = lambda + C - A exp(-(d1 + lambda) tau) + delta exp(-(d1 + lambda) omega)."""
    system, f = pei
    death = d + (1 - a) * r
    immune = K * theta / (death + theta)
    function = characteristic_function(system, {N: K, I: sp.S.Zero, R: immune}, present=[N, R])
    A = beta * f(I).diff(I).xreplace({I: 0}) * (K - immune)
    h = SPECTRAL + death + mu1 - A * sp.exp(-(d1 + SPECTRAL) * tau) + delta * sp.exp(-(d1 + SPECTRAL) * omega)
    found = [factor.polynomial.expression.xreplace({R: immune}) for factor in function.factors]
    assert len(found) == 3
    for expected in (SPECTRAL + r, SPECTRAL + death + theta, h):
        assert any(
            sp.expand(sp.together(factor - expected)) == 0 or same(factor, expected) for factor in found
        )


def test_pei2014_endemic_equation_has_both_delays(pei):
    """The determinant of the I, R block, differentiated by hand."""
    system, f = pei
    function = characteristic_function(system, {N: K}, present=[N, I, R])
    force, death = beta * sp.exp(-d1 * tau) * f(I), d + (1 - a) * r
    infection = beta * sp.exp(-(d1 + SPECTRAL) * tau) * (K - I - R) * f(I).diff(I)
    recovery = delta * sp.exp(-(d1 + SPECTRAL) * omega)
    block = (SPECTRAL + force + death + mu1 - infection + recovery) * (SPECTRAL + death + theta)
    block += force * (recovery - theta)
    assert [factor.states for factor in function.factors] == [(N,), (I, R)]
    assert sp.expand(function.expression - (SPECTRAL + r) * block) == 0
    assert {delay.lag for delay in function.factors[1].polynomial.delays} == {tau, omega}


def test_zhang2008_coefficients_equal_the_printed_ones_at_the_equilibrium():
    """Equation 4.11 at S* = 100/3, I* = 14/9, where their R0 is 12/5."""
    model = load("zhang2008")
    q = characteristic_function(model.system, present=[S, I, R]).factors[-1].polynomial
    at = {**model.values, S: sp.Rational(100, 3), I: sp.Rational(14, 9)}
    growth, removal, ratio = sp.Rational(1, 10), sp.Rational(5, 4), sp.Rational(12, 5)
    logistic = growth * (1 - 2 / ratio)
    loss = growth / (1 + sp.Rational(5, 3)) * (1 - 1 / ratio) - logistic
    assert q.polynomial().xreplace(at).expand() == ((SPECTRAL + loss) * (SPECTRAL + removal)).expand()
    assert q.polynomial(tau).xreplace(at).expand() == (removal * (logistic - SPECTRAL)).expand()
    assert q.coefficient(1, tau) == -symbol("gamma") - mu1  # the equilibrium relation has been used


def test_the_total_population_gives_a_factor_that_no_ordering_shows():
    model = parse("S' = A - b*S*I(t-tau) - m*S + a*R\nI' = b*S*I(t-tau) - (m+g)*I\nR' = g*I - (m+a)*R")
    factors = characteristic_function(model.system, present=[S, I, R]).factors
    assert factors[0].polynomial.expression == SPECTRAL + symbol("m")
    assert [factor.polynomial.degree for factor in factors] == [1, 2]


def test_equal_factors_are_counted():
    (factor,) = characteristic_function(parse("x' = -a*x(t-1)\ny' = x - a*y(t-1)").system).factors
    assert factor.multiplicity == 2


def test_a_large_block_stays_a_matrix():
    rows = [f"x{i}' = " + " + ".join(f"a{i}_{j}*x{j}(t - 1)" for j in range(9)) for i in range(9)]
    function = characteristic_function(parse("\n".join(rows)).system)
    assert function.factors[0].polynomial is None
    assert isinstance(function.expression, sp.Determinant)


matrices = st.lists(
    st.lists(st.sampled_from([0, 0, 0, 1, -1, 2, -3]), min_size=9, max_size=9), min_size=3, max_size=3
)


@given(matrices)
def test_the_factors_multiply_to_the_determinant(entries):
    parts, lags = np.array(entries).reshape(3, 3, 3), ["", "(t - 1)", "(t - 2.5)"]
    rows = [
        f"x{i}' = " + " + ".join(f"({parts[k, i, j]})*x{j}{lags[k]}" for k in range(3) for j in range(3))
        for i in range(3)
    ]
    z = 0.3 + 0.7j
    expected = np.linalg.det(z * np.eye(3) - parts[0] - parts[1] * np.exp(-z) - parts[2] * np.exp(-2.5 * z))
    found = characteristic_function(parse("\n".join(rows)).system).expression.xreplace(
        {SPECTRAL: sp.sympify(z)}
    )
    assert complex(found) == pytest.approx(expected, rel=1e-11)


def test_a_typed_function_is_collected_by_delay():
    q = QuasiPolynomial.of((SPECTRAL + a * sp.exp(-(SPECTRAL + d) * tau)) ** 2)
    assert q.coefficient(2) == 1
    assert q.coefficient(1, tau) == 2 * a * sp.exp(-d * tau)
    assert q.coefficient(0, 2 * tau) == a**2 * sp.exp(-2 * d * tau)
    assert QuasiPolynomial.of(SPECTRAL + sp.sqrt(SPECTRAL)) is None
    (delay,) = QuasiPolynomial.of(SPECTRAL + Memory(AGE * sp.exp(-SPECTRAL * AGE), 0, 1)).delays
    assert delay.mass == sp.Rational(1, 2)


def test_denominators_are_cleared():
    multiplier, q = cleared(SPECTRAL + 1 / (1 + a * SPECTRAL) ** 2)
    assert same(multiplier, (SPECTRAL + 1 / a) ** 2)
    assert q.terms == {ONE: (1 / a**2, 1 / a**2, 2 / a, 1)}


def test_per_capita_rates_simplify_the_diagonal():
    x, y = symbol("x"), symbol("y")
    system = parse("x' = x*(r - a*x - b*y(t-1))\ny' = y*(c*x - d)").system
    assert characteristic_function(system, present=[x, y]).jacobians.discrete[0][0, 0] == -a * x
    assert (1, 1) in characteristic_function(system).jacobians.discrete[0]  # y might be 0, so no division
