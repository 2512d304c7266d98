"""Transforms and roots for kernels whose mass lies in a narrow peak, against the Gaussian's closed form."""

import mpmath
import numpy as np
import pytest
import sympy as sp
from flint import acb, arb

import tauzero
from tauzero.characteristic.matrix.ball_panels import ball_panels
from tauzero.characteristic.matrix.ball_terms import BallWindow
from tauzero.characteristic.matrix.sampled import sampled_transform
from tauzero.characteristic.spectrum import count_unstable
from tauzero.core.errors import UnsupportedModelError
from tauzero.core.frozen import FrozenMap
from tauzero.numerics.precision import precision
from tauzero.symbolic.algebra.kernels import Kernel
from tauzero.symbolic.atoms import AGE, symbol
from tauzero.symbolic.evaluation.elementary import integer_power
from tauzero.symbolic.model.equilibrium import Equilibrium

SIR = """
S' = A - beta*S*force - mu*S
I' = beta*S*force - (mu + gamma)*I
force = integral(k(s)*I(t - s), s, 0, infinity)
k(s) = (1 - w)*exp(-s) + w*exp(-(s - m)^2/(2*d^2))/(d*sqrt(2*pi))
A = 1, mu = 0.1, gamma = 0.4, beta = 0.2, m = 365, d = 10, w = 1
infected: I
history: S = 9, I = 1
"""
PURE = SIR.replace("(1 - w)*exp(-s) + w*", "").replace(", w = 1", "")


def bell(age, analytic=False):
    return (-integer_power(age - 30, 2) / 2).exp()


@pytest.mark.parametrize("z", [0, 1e-9j, -0.06 + 0.3j, 0.5 + 3j, -0.3 + 20j, 4 + 1000j])
def test_panels_enclose_the_transform_and_its_derivative(z):
    with precision(128):
        z = acb(z)
        panels = ball_panels(bell, arb(0), arb(64), arb(2.5), 0.5)
        exact = (2 * arb.pi()).sqrt() * (z * z / 2 - 30 * z).exp()  # the ends cut off less than exp(-400)
        for order, value in enumerate((exact, exact * (z - 30))):
            ball = panels.transform(z, order)
            assert ball.overlaps(value + arb(0, 1e-170)) and ball.rad() < 1e-28


@pytest.mark.parametrize("order", [0, 2])
def test_the_bound_by_parts_exceeds_the_transform_and_falls(order):
    def slope(age, analytic=False):
        return (30 - age) * bell(age)

    with precision(128):
        window = BallWindow(bell, arb(29), arb(40), None, False, None, slope)
        for y in (0.5, 3.0, 40.0):
            assert abs(window.value(acb(-0.1, y), order)) < window.bound(-0.1, y, order).upper()
        assert window.bound(-0.1, 40.0, order) < window.bound(-0.1, 0.0, order) / 10


@pytest.mark.parametrize(
    ("m", "d", "w"),
    [(365, 10, 1), (30, 1, 1), (5, 0.001, 0.01), pytest.param(200, 1, 0.5, marks=pytest.mark.slow)],
)
def test_r0_and_the_growth_rate(m, d, w):
    model = tauzero.parse(PURE) if w == 1 else tauzero.parse(SIR).with_parameters(w=w)
    result = tauzero.threshold(model.with_parameters(m=m, d=d))

    def characteristic(z):
        return z + 0.5 - 2 * ((1 - w) / (1 + z) + w * mpmath.exp(-m * z + (d * z) ** 2 / 2))

    assert pytest.approx(4, rel=1e-14) == result.R0
    assert result.growth_rate == pytest.approx(
        mpmath.findroot(characteristic, (0, 1), solver="anderson"), rel=1e-11
    )


@pytest.mark.slow
def test_the_roots_are_certified():
    for part in tauzero.roots(tauzero.parse(PURE)):
        assert part.certified and part.stable == (part.name == "endemic")
        S, I = part.state.values()
        for z in (root.value for root in part.roots):
            force = 0.2 * S * mpmath.exp(-365 * z + 50 * z**2)
            assert abs((z + 0.1 + 0.2 * I) * (z + 0.5) - (z + 0.1) * force) < 1e-12


@pytest.mark.parametrize(
    "kernel",
    [
        "exp(-s)/2 + n/m*(s/m)^(n - 1)*exp(-(s/m)^n)/2\nn = 300, m = 30",
        "(n/100)^n*s^(n - 1)*exp(-n*s/100)/Gamma(n)\nn = 400",
    ],
    ids=["Weibull on an exponential", "Gamma"],
)
def test_a_simulation_sees_all_of_the_mass(kernel):
    text = f"x' = integral(k(s)*y(t - s), s, 0, infinity)\ny' = 0\nhistory: x = 0, y = 1\nk(s) = {kernel}"
    assert tauzero.simulate(tauzero.parse(text), until=1).final["x"] == pytest.approx(1, rel=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize(
    "kernel",
    [
        "exp(-s)/2 + exp(-(s - 5)^2/0.0002)/(0.02*sqrt(2*pi))",
        "(n/100)^n*s^(n - 1)*exp(-n*s/100)/Gamma(n)\nn = 400",
    ],
    ids=["Gaussian on an exponential", "Gamma"],
)
def test_a_periodic_threshold_sees_all_of_the_mass(kernel):
    # Gain and loss share one season, so a constant solves the equation once the gain is halved.
    text = f"""
S' = 1 - S - S*I
I' = 2*season*S*integral(k(s)*I(t - s), s, 0, infinity) - season*I
season = 1 + 0.5*cos(2*pi*t/50)
infected: I
k(s) = {kernel}"""
    assert pytest.approx(2, rel=1e-8) == tauzero.threshold(tauzero.parse(text)).R0


def test_the_sampled_transform_is_right_or_declines():
    m, z = symbol("m"), np.array([0, 0.3j, 2j])
    bell = sp.exp(-((AGE - m) ** 2) / 2) / sp.sqrt(2 * sp.pi)
    exact = np.exp(z * z / 2 - 30 * z)
    assert sampled_transform(Kernel(bell, sp.S.Zero, sp.oo), {m: 30}, z) == pytest.approx(exact, abs=1e-13)
    hidden = sp.exp(-AGE) + sp.exp(-(10**9) * sp.log(AGE / m) ** 2)
    assert sampled_transform(Kernel(hidden, sp.S.Zero, sp.oo), {m: 5.3}, z) is None


def test_an_impulse_in_the_linearised_kernel_is_refused():
    # At x = 1/2 the step moves with x(t - 1/2), a term that no quadrature sees.
    model = tauzero.parse("x' = 1 - x - integral(heaviside(x(t - s) - s), s, 0, 1)")
    point = Equilibrium("middle", FrozenMap({"x": 0.5}), FrozenMap({model.system.states[0]: sp.S.Half}))
    with pytest.raises(UnsupportedModelError, match="depends on the state"):
        count_unstable(model, point)
