"""Integrals without a closed form are right wherever their mass lies, or refused."""

import math
import signal

import mpmath
import numpy as np
import pytest
import sympy as sp
from flint import arb

from tauzero.core.errors import ComputationError
from tauzero.symbolic.atoms import AGE as s
from tauzero.symbolic.atoms import Memory, symbol
from tauzero.symbolic.evaluation.floats import numeric_function
from tauzero.symbolic.evaluation.integrals import quadrature_of
from tauzero.symbolic.evaluation.quadrature import integrate

x, y = symbol("x"), symbol("y")
R = sp.Rational


def gaussian(age, mean, deviation):
    return sp.exp(-((age - mean) ** 2) / (2 * deviation**2)) / (deviation * sp.sqrt(2 * sp.pi))


def weibull(shape, scale):
    return shape * (s / scale) ** (shape - 1) * sp.exp(-((s / scale) ** shape)) / scale


MASSES = {
    "a Gaussian": (gaussian(s, 365, 10), sp.oo, 1),
    "a very thin one, far out": (gaussian(s, 10**6, R(1, 1000)), sp.oo, 1),
    "one in a window": (gaussian(s, 37, R(1, 1000)), 100, 1),
    "one beyond another kernel's tail": (sp.exp(-s) + gaussian(s, 3650, 1), sp.oo, 2),
    "a low one on another kernel": (sp.exp(-s) + gaussian(s, 3, R(1, 1000)) / 1000, sp.oo, 1.001),
    "a lognormal beyond a tail": (sp.exp(-s) + gaussian(sp.log(s), 7, R(1, 100)) / s, sp.oo, 2),
    "a Weibull beyond a tail": (sp.exp(-s) + weibull(200, 300), sp.oo, 2),
    "a logistic beyond a tail": (sp.exp(-s) + 1 / sp.cosh(s - 365) ** 2, sp.oo, 3),
    "a box": (sp.Piecewise((10, (s > 365) & (s < R(3651, 10))), (0, True)), sp.oo, 1),
    "a box by a square": (sp.Piecewise((5, (s - 365) ** 2 < R(1, 100)), (0, True)), sp.oo, 1),
    "singular at 0": (weibull(R(1, 10), 3), sp.oo, 1),
    "singular at the far end": ((3 - s) ** R(-9, 10), 3, 10 * 3**0.1),
    "singular inside": (abs(s - 1) ** R(-1, 2), 2, 4),
    "0/0 inside": (sp.sin(s - 1) / (s - 1), 2, 2 * float(mpmath.si(1))),
    "a heavy tail": ((1 + s) ** R(-11, 10), sp.oo, 10),
    "no mass": (sp.sin(s), 2 * sp.pi, 0),
}


@pytest.mark.parametrize(("density", "upper", "mass"), MASSES.values(), ids=MASSES)
def test_the_mass_is_found(density, upper, mass):
    (value,) = numeric_function([Memory(density, 0, upper)], [])()
    assert value == pytest.approx(mass, rel=1e-13, abs=1e-15)


def test_the_working_precision_of_mpmath_is_reached():
    with mpmath.workdps(40):
        (value,) = numeric_function([Memory(gaussian(s, x, 1), 0, sp.oo)], [x], "mpmath")(mpmath.mpf(5))
        assert abs(value - mpmath.ncdf(5)) < 1e-39


@pytest.mark.parametrize(
    ("density", "upper"), [(1 / (1 + s), sp.oo), (1 / s, 1), (1 / (s - 1), 3), (sp.sqrt(1 - s), 3)], ids=str
)
def test_an_integral_that_does_not_exist_has_no_value(density, upper):
    assert math.isnan(numeric_function([Memory(density, 0, upper)], [])()[0])


def test_an_integral_that_cannot_be_enclosed_is_refused():
    with pytest.raises(ComputationError, match="could not be computed"):
        quadrature_of(Memory(abs(s**2 - 2) ** R(-1, 2), 0, 2))([], 20)


def test_a_switch_at_its_threshold_and_the_derivative_of_a_step():
    switched = Memory(sp.exp(-(s**2) * sp.Piecewise((1, x > 0), (4, True))), 0, sp.oo)
    assert numeric_function([switched], [x])(0.0) == pytest.approx([math.sqrt(math.pi) / 4])
    stepped = Memory(sp.Heaviside(x - 2 * s) * sp.cos(s), 0, 1)
    values = numeric_function([stepped, stepped.diff(x)], [x])(1.0)
    assert values == pytest.approx([math.sin(0.5), math.cos(0.5) / 2])


@pytest.mark.parametrize("failure", [KeyboardInterrupt, ZeroDivisionError, signal.SIGINT])
def test_a_failure_inside_an_integral_comes_out_as_itself(failure, capfd):
    calls = []

    def function(age, analytic=False):
        calls.append(age)
        if len(calls) == 30:
            if failure is not signal.SIGINT:
                raise failure
            signal.raise_signal(failure)
        return (100 * age).sin()

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt if failure is signal.SIGINT else failure):
            integrate(function, arb(0), arb(10))
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert len(calls) == 30 and capfd.readouterr() == ("", "")


def test_conditions_mix_arrays_and_scalars():
    choices = [(x > 0) & (y > 0), (x > 0) | (y < 0), ~((x > 0) & (y > 0) & (x < 5)) | (y > 9)]
    function = numeric_function([sp.Piecewise((1, choice), (0, True)) for choice in choices], [x, y])
    assert np.array(function(np.array([-1.0, 1.0]), 1.0)).tolist() == [[0, 1], [0, 1], [1, 0]]


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        (sp.log(10**20), 20 * math.log(10)),
        (sp.log(10**400), 400 * math.log(10)),
        (sp.log(R(3, 10**400)), math.log(3) - 400 * math.log(10)),
        (sp.sqrt(10**21 + 1), 10**10.5),
        (sp.atan(10**30) + sp.tanh(10**30), math.pi / 2 + 1),
        (sp.Max(x, 10**25), 1e25),
        (sp.Piecewise((10**25, x > 1), (R(1, 10**25), True)), 1e25),
        (x / 10**400 + sp.exp(-(10**20) * x), 0),
    ],
    ids=range(8),
)
def test_exact_numbers_of_any_size(expression, value):
    (result,) = numeric_function([expression], [x])(np.array([2.0]))
    assert np.asarray(result).dtype == float and result == pytest.approx(value, rel=1e-15)
