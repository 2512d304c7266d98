import numpy as np
import pytest

import tauzero
from tauzero.characteristic.spectrum import find_roots
from tauzero.core.errors import UnsupportedModelError
from tests.spectra import distance, lambert_roots, problem, values


def spectrum(equation, line):
    return find_roots(tauzero.parse(f"characteristic: {equation}"), None, line)


@pytest.mark.parametrize(
    ("equation", "expected"),
    [
        ("lambda + 1 + 2*exp(-lambda)", lambert_roots(-1, -2, 1, -3)),
        ("3*(lambda + 1)*exp(lambda) + 6", lambert_roots(-1, -2, 1, -3)),
        ("1 + 2*exp(-lambda)/(lambda + 1)", lambert_roots(-1, -2, 1, -3)),
        ("a*lambda^2 + lambda + exp(-(lambda + b))\na = 0, b = 1/2", lambert_roots(0, -np.exp(-0.5), 1, -3)),
        ("(lambda + 1)^3*(lambda + exp(-lambda))", [-1, -1, -1, *lambert_roots(0, -1, 1, -3)]),
        ("lambda^2 + 2*lambda*exp(-lambda) + exp(-2*lambda)", np.repeat(lambert_roots(0, -1, 1, -3), 2)),
        ("lambda^4 + 4*lambda^3 + 6*lambda^2 + 4*lambda + 1", [-1] * 4),
        ("lambda + 1/(1 + lambda)^p\np = 2", np.roots([1, 2, 1, 1])),
        ("1 + 1/(lambda^2 + lambda + 1)", np.roots([1, 1, 2])),
    ],
)
def test_typed_equations_have_their_closed_form_roots(equation, expected):
    found = spectrum(equation, -3)
    assert found.certified and distance(values(found), expected) < 1e-12


@pytest.mark.parametrize(
    ("equation", "kernel"),
    [
        ("lambda + (1 - exp(-5*lambda))/(5*lambda)", "x(t - s)/5, s, 0, 5"),
        ("lambda + integral(exp(-lambda*s)/(1 + s), s, 0, 3)", "x(t - s)/(1 + s), s, 0, 3"),
        ("lambda*(1 + lambda)^1.5 + sqrt(pi)/2", "sqrt(s)*exp(-s)*x(t - s), s, 0, infinity"),
    ],
)
def test_typed_transforms_agree_with_the_differential_equation(equation, kernel):
    typed, written = spectrum(equation, -0.9), find_roots(*problem(f"x' = -integral({kernel})"), -0.9)
    assert typed.certified and typed.count and distance(values(typed), values(written)) < 1e-14


def test_a_fourfold_root_and_its_perturbation():
    """z^2 - 4z + 6 - (2z + 6) exp(-z) = z^4/12 + ..., so adding 1e-40 gives the roots of z^4 = -12e-40."""
    equation = "lambda^2 - 4*lambda + 6 - (2*lambda + 6)*exp(-lambda)"
    assert [(root.value, root.multiplicity) for root in spectrum(equation, -1).roots] == [(0, 4)]
    split = spectrum(f"{equation} + 1e-40", -1)
    assert np.abs(values(split)) == pytest.approx([12e-40**0.25] * 4, rel=1e-6)
    assert (split.unstable_roots, split.certified) == (2, True)


@pytest.mark.parametrize(
    ("equation", "kind"),
    [
        ("lambda + lambda*exp(-lambda)/2 + 1", "neutral"),
        ("1 + exp(-lambda)/2", "neutral"),
        ("lambda*exp(-lambda) + 1", "advanced"),
        ("lambda + exp(lambda)", "advanced"),
        ("sqrt(lambda) + exp(-lambda)", "fractional"),
        ("lambda + sin(lambda)", "sin"),
        ("lambda + 1/(2 + exp(-lambda))", "denominator"),
    ],
)
def test_other_types_are_refused_by_name(equation, kind):
    with pytest.raises(UnsupportedModelError, match=kind):
        spectrum(equation, -1)
