"""Where a branch of orbits ends, and which of its numbers are zero. Most orbits here are exact circles."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.special import lambertw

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


@pytest.mark.slow
def test_a_value_within_the_first_step_is_reached():
    result = circles("p - 1 - r", 1 + 1e-6)
    assert (result.reached, result.branch[-1].max["x"]) == (True, approx(1e-3, rel=1e-6))


@pytest.mark.slow
def test_a_branch_that_runs_the_other_way_says_so():
    result = circles("p - 1 + r", 2)
    assert not result.reached
    assert "other side of the Hopf point" in result.warnings[0]


@pytest.mark.slow
def test_a_branch_ends_where_the_delay_vanishes():
    """The circles have tau = 1 - r, since z stays 0."""
    model = tauzero.parse(
        "x' = g*x - y\ny' = g*y + x\nz' = z(t - tau) - 2*z\ng = tau - 1 + x^2 + y^2\ntau = 2"
    )
    result = tauzero.orbits(model, "tau", 2)
    assert "a delay reaches 0" in result.warnings[0]
    assert (result.branch[-1].value, result.branch[-1].max["x"]) == approx((0, 1), abs=1e-4)


@pytest.mark.slow
def test_a_multiplier_that_passes_one_without_a_fold_is_a_branch_point():
    """Across the circles r = p - 1, z grows at the rate r - 1/4."""
    model = tauzero.parse("x' = g*x - y\ny' = g*y + x\nz' = (r - 1/4)*z\ng = p - 1 - r\nr = x^2 + y^2\np = 1")
    (found,) = tauzero.orbits(model, "p", 1.4).bifurcations
    assert (found.kind, found.value, found.multiplier) == ("branch_point", approx(1.25), approx(1))


@pytest.mark.slow
def test_the_multipliers_of_a_delay_of_several_periods():
    """z is decoupled, with the roots W(15 exp(30))/30 - 1. Its past is too long for a dense matrix."""
    model = tauzero.parse("x' = g*x - y\ny' = g*y + x\nz' = z(t - 30)/2 - z\ng = p - 1 - x^2 - y^2\np = 1")
    orbit = tauzero.orbits(model, "p", 1.05).branch[-1]
    roots = lambertw(15 * math.exp(30), [0, 1, -1, 2, -2]) / 30 - 1
    assert np.abs(orbit.multipliers[:5]) == approx(np.exp(2 * math.pi * roots.real), rel=1e-7)
