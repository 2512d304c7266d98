"""Charts across switches of the equations, their shares, and their zeros, against closed forms."""

import math

import pytest
from pytest import approx
from scipy.optimize import brentq

import tauzero


def chart(text, x, y, nodes=4, **options):
    return tauzero.chart(tauzero.parse(text), x=f"{x}:{nodes}", y=f"{y}:{nodes}", **options)


def curves(result, kind):
    return [curve for curve in result.curves if curve.kind == kind]


@pytest.mark.slow
def test_a_strip_between_the_nodes_is_unstable_and_bounded_by_switches():
    """x' = -d x + b x(t - 1) is unstable exactly where b > d."""
    result = chart(
        "x' = -ifelse(a > 0.5 and a < 0.55, 0.4, 1)*x + b*x(t - 1)\na = 0, b = 0", "a=0:1", "b=0:0.9"
    )
    switches, (floor,) = curves(result, "switch"), curves(result, "transcritical")
    assert sorted(curve.x.mean() for curve in switches) == approx([0.5, 0.55])
    assert [curve.y.min() for curve in switches] == approx([0.4, 0.4], abs=1e-4)
    assert floor.y == approx(0.4)
    assert [result.count_at(a, b) for a, b in ((0.52, 0.7), (0.52, 0.3), (0.6, 0.7))] == [1, 0, 0]
    assert [region.area for region in result.regions] == approx([1 - 0.05 * 5 / 9, 0.05 * 5 / 9], abs=2e-3)
    assert (result.warnings, result.to_dict()["certified"]) == ((), False)


@pytest.mark.slow
def test_a_hopf_curve_within_a_strip_is_found():
    result = chart(
        "x' = -ifelse(abs(a - 0.53) < 0.01, 0.1, 1)*x - b*x(t - 3)\na = 1, b = 1", "a=0:1", "b=0.2:0.9"
    )
    omega = brentq(lambda w: w / math.tan(3 * w) + 0.1, 0.5, 1)
    (hopf,) = curves(result, "hopf")
    assert hopf.y == approx(math.hypot(omega, 0.1))
    assert result.count_at(0.53, 0.8) == 2


@pytest.mark.slow
def test_a_switch_in_a_state_is_met_where_the_equilibrium_reaches_it():
    """S = 10 A, so R0 = 0.8 A/g below A = 0.7, and 0.2 A/g above."""
    text = (
        "S' = A - 0.1*S - b*S*I\nI' = b*S*I - g*I\nb = ifelse(S < 7, 0.08, 0.02)\nA = 1, g = 1\ninfected: I"
    )
    result = chart(text, "A=0:2", "g=0.48:0.52", equilibrium="disease_free")
    (switch,) = curves(result, "switch")
    assert switch.x == approx(0.7)
    assert [result.count_at(A, 0.5) for A in (0.6, 0.66, 0.75)] == [0, 1, 0]


@pytest.mark.slow
def test_a_strip_too_thin_to_see_is_not_passed_over():
    text = "x' = -ifelse(a > 0.5 and a < 0.5001, 0.1, 1)*x + b*x\na = 0, b = 0"
    result = chart(text, "a=0:1", "b=0.2:0.9", 3)
    assert len(curves(result, "switch")) == 2
    assert "throughout" not in repr(result)


@pytest.mark.parametrize(("edge", "size"), [(0, 1), (1e-13, 1e-12)])
def test_a_region_has_one_share_and_a_boundary_at_zero_is_at_zero(edge, size):
    text = f"x' = (a - {edge})*x + b*{size}*(x(t - 1) - x)\na = 1, b = 0.1"
    result = chart(text, f"a={-size}:{0.7 * size}", "b=0:0.3", 3)
    stable, unstable = result.regions
    assert stable.area == approx((1 + edge / size) / 1.7, abs=2e-3)
    assert stable.area + unstable.area == approx(1)
    assert repr(result).count(f"{100 * stable.area:.1f}%") == 2
    assert result.curves[0].x == approx(edge, rel=1e-6, abs=0)
