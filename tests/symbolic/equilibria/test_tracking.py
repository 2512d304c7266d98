import math

import mpmath
import numpy as np
import pytest
from flint import ctx
from hypothesis import given
from hypothesis import strategies as st

import tauzero
from tauzero.symbolic.atoms import symbol
from tauzero.symbolic.equilibria import find_equilibria, follow, polish
from tests.symbolic.equilibria import models
from tests.symbolic.equilibria.models import parse


@pytest.mark.parametrize(
    ("text", "digits", "expected"),
    [
        ("x' = 3*exp(-x(t - 1)) - x", 300, lambda: mpmath.lambertw(3)),
        ("x' = 1 - x - x^2; nonnegative: x", 300, lambda: mpmath.phi - 1),
        ("x' = a*x^3 + b*x + c; a = 27, b = -9, c = 2; nonnegative: x", 60, lambda: mpmath.mpf(1) / 3),
        ("x' = 1 - integral(x(t - s)/(1 + s^2), s, 0, 1)", 40, lambda: 4 / mpmath.pi),
    ],
)
def test_polish_gives_the_digits_and_leaves_no_precision_changed(text, digits, expected):
    model, before = parse(text), (mpmath.mp.prec, ctx.prec)
    value = polish(model, find_equilibria(model).equilibria[0], digits)[symbol("x")]
    assert (mpmath.mp.prec, ctx.prec) == before
    with mpmath.workdps(digits + 10):
        assert abs(value / expected() - 1) < mpmath.mpf(10) ** -digits


def test_an_endemic_branch_ends_at_the_threshold():
    model = parse(models.SIR)
    endemic = find_equilibria(model).named("endemic")
    assert follow(model.with_parameters(b=0.1), endemic).point == pytest.approx((3, 7 / 3), rel=1e-15)
    assert follow(model.with_parameters(b=0.03), endemic) is None
    assert follow(model.with_parameters(b=0.02), endemic) is None


@given(st.floats(-3, 3).filter(lambda a: abs(abs(a) - 2) > 1e-6))
def test_each_root_of_a_cubic_is_followed_up_to_its_fold(a):
    """x^3 - 3x = a has folds: a = 2 ends the lower two roots, and a = -2 the upper two."""
    model = parse(models.CUBIC)
    starts = sorted(find_equilibria(model).equilibria, key=lambda e: e.point)
    roots = sorted(root.real for root in np.roots([1, 0, -3, -a]) if abs(root.imag) < 1e-9)
    expected = roots if len(roots) == 3 else [None, None, *roots] if a > 0 else [*roots, None, None]
    moved = [follow(model.with_parameters(a=a), start) for start in starts]
    assert [e and e.point[0] for e in moved] == pytest.approx(expected, abs=1e-9)


def test_a_branch_without_a_closed_form_keeps_its_name_and_ends():
    model = parse(models.SIX_STATES)
    endemic = find_equilibria(model).named("endemic")
    other = model.with_parameters(b=0.6, tau=5)
    assert follow(other, endemic) == find_equilibria(other).named("endemic")
    assert follow(model.with_parameters(b=0.1), endemic) is None


def test_a_branch_passes_into_and_out_of_special_values():
    general = parse(models.SATURATED_TREATMENT, b=0.03)
    special = general.with_parameters(a=0)
    for start, end in ((general, special), (special, general)):
        moved = follow(end, find_equilibria(start).named("endemic"))
        assert moved.point == find_equilibria(end).named("endemic").point


def test_a_negative_root_needs_a_whole_exponent():
    model = parse(models.MACKEY_GLASS)
    negative = find_equilibria(model).named("E2")
    assert follow(model.with_parameters(b=3), negative).point == pytest.approx((-(2**0.1),))
    assert follow(model.with_parameters(n=9.5), negative) is None


def test_a_survival_factor_moves_the_state_from_zero_delay():
    model = tauzero.load("wei2008").with_parameters(theta=0, tau=0)
    moved = follow(model.with_parameters(tau=2), find_equilibria(model).named("endemic"))
    assert moved.state["S"] == pytest.approx(0.6 / (0.5 * math.exp(-0.2) - 0.06), rel=1e-14)


def test_the_roots_of_a_quadratic_do_not_swap_where_they_cross():
    """The roots are 1 +- p sqrt(2)."""
    model = tauzero.parse("x' = (x - 1)^2 - c*p^2; c = 2, p = 1")
    upper = find_equilibria(model).equilibria[0]
    assert upper.point == pytest.approx((1 + math.sqrt(2),))
    assert follow(model.with_parameters(p=-1), upper).point == pytest.approx((1 - math.sqrt(2),))


NEURONS = "u' = -u/2 + b*tanh(u(t - 1)) + tanh(v); v' = -v/2 + b*tanh(v(t - 1)) + 2.25*tanh(u); b = -0.95"


@pytest.mark.parametrize("b", [-1.001, -1.1, -1.2, -1.5, -5])
def test_a_side_branch_does_not_slide_onto_the_origin_beyond_its_pitchfork(b):
    """The pitchfork is where (1/2 - b)^2 = 2.25."""
    model = parse(NEURONS)
    side = find_equilibria(model).named("E1")
    assert min(follow(model.with_parameters(b=-0.999), side).point) > 0
    assert follow(model.with_parameters(b=b), side) is None
