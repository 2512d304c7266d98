"""Jacobians and kernel transforms, against hand calculation and quadrature."""

import mpmath
import pytest
import sympy as sp

from tauzero.language import parse
from tauzero.symbolic.algebra.abstract import made_concrete
from tauzero.symbolic.algebra.kernels import Kernel
from tauzero.symbolic.atoms import AGE, symbol
from tauzero.symbolic.evaluation.floats import numeric_function
from tauzero.symbolic.linear.linearisation import linearise, rest_equations

x, y, a, h, tau = map(symbol, ["x", "y", "a", "h", "tau"])


def test_one_jacobian_for_each_delay():
    found = linearise(parse("x' = x*y(t - tau)^2 - x(t - 1)\ny' = a*x(t - tau)").system)
    assert {lag: found.matrix(entries).tolist() for lag, entries in found.discrete.items()} == {
        0: [[y**2, 0], [0, 0]],
        1: [[-1, 0], [0, 0]],
        tau: [[0, 2 * x * y], [a, 0]],
    }


def test_a_nonlinear_function_of_an_integral_that_reads_the_present_too():
    system = parse("x' = integral(s*y*x(t - s)^2, s, 0, h)^2\ny' = 0").system
    inner = y * x**2 * h**2 / 2
    assert rest_equations(system)[0] == inner**2
    found = linearise(system)
    assert dict(found.discrete[0]) == {(0, 1): 2 * inner * x**2 * h**2 / 2}
    ((kernel, entries),) = found.distributed.items()
    assert kernel.density * entries[0, 0] == 2 * inner * AGE * y * 2 * x


def test_a_delayed_integral_shifts_its_kernel():
    found = linearise(parse("x' = M(t - tau)\nM = integral(s*x(t - s), s, 0, h)").system)
    assert list(found.distributed) == [Kernel(AGE - tau, tau, tau + h)]


@pytest.mark.parametrize(
    "kernel",
    [
        Kernel(sp.S.Half, sp.S.One, sp.Integer(3)),
        Kernel((2 - AGE) ** 2 * sp.exp(-AGE / 3), sp.S.Zero, sp.Integer(2)),
        Kernel(AGE ** sp.Rational(3, 2) * sp.exp(-2 * AGE), sp.S.Zero, sp.oo),
        Kernel((AGE - 1) * sp.exp(1 - AGE), sp.S.One, sp.oo),
        Kernel(2**-AGE * (1 + sp.cos(AGE)), sp.S.Zero, sp.Integer(4)),
    ],
)
def test_transforms_agree_with_quadrature(kernel):
    z = sp.Rational(3, 10) + sp.I / 2
    integrand = sp.lambdify(AGE, kernel.density * sp.exp(-z * AGE), "mpmath")
    expected = mpmath.quad(integrand, [float(kernel.lower), float(kernel.upper)])
    assert complex(kernel.transform(z).evalf()) == pytest.approx(complex(expected), rel=1e-10)


@pytest.mark.parametrize("backend", ["numpy", "mpmath"])
def test_a_mass_with_no_closed_form_is_integrated(backend):
    rest = rest_equations(parse("x' = integral(abs(s - a)*x(t - s), s, 0, 1)").system)
    (value,) = numeric_function(rest, [x, a], backend)(2.0, 0.3)
    assert float(value) == pytest.approx(0.3**2 + 0.7**2, rel=1e-12)


def test_an_abstract_function_keeps_its_derivative_at_zero():
    system = parse("x' = f(x(t - 1))\nf(u) = a*u/(1 + u)").keeping(["f"]).system
    slope = linearise(system).discrete[1][0, 0].xreplace({x: sp.S.Zero})
    assert str(slope) == "f'(0)"
    assert made_concrete(slope, system.kept) == a
    assert rest_equations(system)[0].xreplace({x: sp.S.Zero}) == 0
