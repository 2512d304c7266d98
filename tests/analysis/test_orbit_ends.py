"""Where a branch of orbits ends, and which of its numbers are zero. Most orbits here are exact circles."""

import pytest
from pytest import approx

import tauzero


def circles(growth, to):
    """The orbits are the circles r = x^2 + y^2 on which `growth` vanishes."""
    model = tauzero.parse(f"x' = g*x - y\ny' = g*y + x\ng = {growth}\nr = x^2 + y^2\np = 1")
    return tauzero.orbits(model, "p", to)


def test_a_branch_between_two_hopf_points_is_complete():
    result = circles("(p - 1)*(2 - p) - r", 3)
    assert (result.end, result.reached) == (approx(2, abs=1e-8), False)
    assert "is complete" in result.warnings[0]
    assert "stops short" not in repr(result)


@pytest.mark.slow
@pytest.mark.parametrize("to", [2, 1.99999])
def test_the_last_stretch_before_a_hopf_point_is_reached(to):
    result = circles("(p - 1)*(2 - p) - r", to)
    assert (result.reached, result.warnings) == (True, ())


def test_a_branch_passes_zero_on_its_way_to_a_negative_value():
    result = circles("p - 0.1 + r", -0.15)
    assert (result.reached, result.branch[-1].max["x"]) == (True, approx(0.5))


@pytest.mark.slow
def test_a_fold_at_zero_is_at_zero():
    (fold,) = circles("p - 1/4 + r - r^2", 0.3).bifurcations
    assert fold.value == fold.orbit.value == 0


@pytest.mark.slow
def test_rounding_noise_is_zero_and_a_tiny_state_is_not():
    """u = v, so y = 0; z = u^2, whose least value is 0; and w is 1e-20 times a state of order 1."""
    model = tauzero.parse(
        "u' = -2*tanh(u(t - tau)) + v - u\nv' = -2*tanh(v(t - tau)) + u - v\ny' = u - v - y\n"
        "z' = -4*u*tanh(u(t - tau)) + u^2 - z\nw' = 1e-20*u - w\ns' = u - s\ntau = 1\nnonnegative: z"
    )
    result = tauzero.orbits(model, to=0.8)
    orbit = result.branch[-1]
    assert (orbit.min["y"], orbit.max["y"], orbit.min["z"], result.warnings) == (0, 0, 0, ())
    assert orbit.max["w"] == approx(1e-20 * orbit.max["s"], rel=1e-8, abs=0)
