import mpmath
import numpy as np
import pytest
from flint import acb

import tauzero
from tauzero.characteristic.matrix.balls import ball_matrix
from tauzero.characteristic.matrix.floats import NotDifferentiableError, characteristic_matrix
from tauzero.characteristic.spectrum.region import height
from tauzero.symbolic.equilibria import find_equilibria
from tauzero.symbolic.evaluation.balls import interval, precision, to_mpmath
from tests.spectra import lambert_roots, problem

POINTS = np.array([0, 1e-9, 0.3 - 2j, -0.4 + 7j, 0.1 + 45j])

# Each kernel in the model language and in mpmath, with the ages at which it is not smooth.
KERNELS = {
    "uniform": ("1/3, 0, 3", lambda s: mpmath.mpf(1) / 3, [0, 3]),
    "shifted polynomial": ("(s - 1)^2*(3 - s), 1, 3", lambda s: (s - 1) ** 2 * (3 - s), [1, 3]),
    "triangle": ("max(0, 1 - abs(s - 1)), 0, infinity", lambda s: 1 - abs(s - 1), [0, 1, 2]),
    "steps": ("ifelse(s < 1, 1, 2), 0, 2", lambda s: 1 if s < 1 else 2, [0, 1, 2]),
    "sine": ("sin(pi*s), 0, 1", lambda s: mpmath.sinpi(s), [0, 1]),
    "root": ("sqrt(s), 0, 2", mpmath.sqrt, [0, 2]),
    "rational": ("1/(1 + s), 0, 2", lambda s: 1 / (1 + s), [0, 2]),
    "gamma": ("s^1.5*exp(-9*s), 0, infinity", lambda s: s**1.5 * mpmath.exp(-9 * s), [0, 5]),
    "damped": ("exp(-9*s)*cos(s), 1, infinity", lambda s: mpmath.exp(-9 * s) * mpmath.cos(s), [1, 6]),
    "gaussian": ("exp(-4*s^2), 0, infinity", lambda s: mpmath.exp(-4 * s**2), [0, 4]),
    "narrow peak": ("exp(-400*(s - 5)^2), 0, 20", lambda s: mpmath.exp(-400 * (s - 5) ** 2), [4.6, 5.4]),
}


@pytest.mark.parametrize("name", KERNELS)
def test_a_transform_agrees_with_quadrature(name):
    written, density, corners = KERNELS[name]
    kernel, lower, upper = written.rsplit(", ", 2)
    model, equilibrium = problem(f"x' = -integral(({kernel})*x(t - s), s, {lower}, {upper})")
    block = characteristic_matrix(model, equilibrium).blocks[0]
    ages = sorted({*corners, *np.linspace(corners[0], corners[-1], 9)})
    mass = abs(mpmath.quad(density, ages))
    for z in POINTS[:4]:
        value, slope = (
            complex(mpmath.quad(lambda s, k=k, z=z: (-s) ** k * density(s) * mpmath.exp(-z * s), ages))
            for k in (0, 1)
        )
        assert abs(block(z)[0, 0] - z - value) < 1e-11 * mass + 1e-15
        assert abs(block.derivative(z)[0, 0] - 1 - slope) < 1e-10 * mass + 1e-15
    with precision(80):
        balls = ball_matrix(model, equilibrium).blocks[0]
        for z in POINTS[[0, 3, 4]]:
            assert complex(balls(acb(z))[0, 0]) == pytest.approx(block(z)[0, 0], abs=1e-12)
            assert complex(balls(acb(z), 1)[0, 0]) == pytest.approx(block.derivative(z)[0, 0], abs=1e-11)
            assert not any(
                abs(t.value(acb(z), 2)) > t.bound(float(z.real), abs(z.imag), 2) for t in balls.terms
            )


def test_floats_and_balls_give_the_factored_function_of_zhang2008():
    """At (80, 0, 0) the Jacobian is triangular: (z + 0.1)^2 (z + 1.25 - 1.6 exp(-z/2))."""
    model = tauzero.load("zhang2008")
    healthy = find_equilibria(model).named("disease_free")
    matrix = characteristic_matrix(model, healthy)
    assert [block.indices for block in matrix.blocks] == [(0,), (1,), (2,)]
    expected = (POINTS + 0.1) ** 2 * (POINTS + 1.25 - 1.6 * np.exp(-POINTS / 2))
    assert np.linalg.det(matrix.whole(POINTS)) == pytest.approx(expected, rel=1e-13)
    with mpmath.workdps(50), precision(200):
        z, tenth = mpmath.mpc(1, 2), mpmath.mpf(1) / 10
        exact = (z + tenth) ** 2 * (z + 1.25 - 16 * tenth * mpmath.exp(-z / 2))
        balls = ball_matrix(model, healthy)
        assert abs(mpmath.fprod(to_mpmath(b.determinant(acb(z))) for b in balls.blocks) - exact) < 1e-48
        assert abs(to_mpmath(balls.whole.determinant(acb(z))) - exact) < 1e-47
        assert abs(to_mpmath(balls.whole(acb(z), 1)[1, 1]) - 1 - 8 * tenth * mpmath.exp(-z / 2)) < 1e-48


def test_an_interval_for_the_delay_encloses_each_determinant():
    model, equilibrium = problem("x' = -x - 4*exp(-tau/4)*x(t - tau)\ntau = 1")
    with precision(64):
        block = ball_matrix(model, equilibrium, {"tau": interval(2, 2.01)}).blocks[0]
        ball = block.determinant(acb(0, 1))
    assert all(ball.contains(acb(1j + 1 + 4 * np.exp(-tau / 4 - 1j * tau))) for tau in (2.0001, 2.0099))


def test_an_entry_that_cancels_is_exactly_zero():
    model, equilibrium = problem("x' = (a + b - c)*x - x^3\na = 0.1, b = 0.2, c = 0.3")
    assert characteristic_matrix(model, equilibrium).whole.jacobians[0, 0, 0] == 0


@pytest.mark.parametrize("rate", ["-abs(x)", "-x - max(x(t - 1), 0)", "-ifelse(x > 0, x, 2*x)"])
def test_a_corner_has_no_linearisation(rate):
    with pytest.raises(NotDifferentiableError):
        characteristic_matrix(*problem(f"x' = {rate}"))


def test_the_height_holds_all_roots_and_is_sharp_for_a_stiff_rate():
    block = characteristic_matrix(*problem("x' = -300*x + 150*x(t - 1)")).blocks[0]
    highest = lambert_roots(-300, 150, 1, -0.7).imag.max()
    assert highest < height(block, -0.7) < 2 * highest
    assert height(block, -0.6) == 0
