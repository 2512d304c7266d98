"""Equilibria followed round folds, against closed forms."""

import math

import numpy as np
import pytest
import sympy as sp
from pytest import approx

import tauzero
from tauzero.numerics.newton import StepError
from tauzero.symbolic.equilibria import equilibrium_curve, find_equilibria, follow
from tauzero.symbolic.equilibria.numerical.continuation import EquilibriumCurve
from tauzero.symbolic.equilibria.numerical.equations import Equations

x, p = sp.symbols("x p", real=True)

BACKWARD = """
S' = A - d*S - beta*S*I(t - tau)/(1 + k*I(t - tau))
I' = beta*S*I(t - tau)/(1 + k*I(t - tau)) - (d + gamma + epsilon)*I - r*I/(1 + alpha*I)
R' = gamma*I + r*I/(1 + alpha*I) - d*R
A = 16, d = 0.1, beta = 0.01, k = 0.01, gamma = 0.12, epsilon = 0.2, r = 2, alpha = 2, tau = 1
infected: I
"""


def curve(rate, state, begin, end):
    return EquilibriumCurve(Equations((x,), (rate,)), *np.array([[state], [begin], [end]], float))


def points(events, begin, end, kind=None):
    """The unknowns, and then the parameter itself."""
    found = np.array([event.point.u for event in events if kind in (None, event.kind)])
    return (*found.T[:-1], begin + found[:, -1] * (end - begin))


@pytest.mark.parametrize("begin", [1, 1e-4, 1e6])
def test_a_parabola_is_followed_round_its_fold_and_back(begin):
    events = list(curve(p - x**2, math.sqrt(begin), begin, -1).follow())
    states, values = points(events, begin, -1)
    assert values == approx(states**2, abs=1e-12 * max(begin, 1))
    assert (np.diff(states) < 0).all()
    assert (states[-1], values[-1]) == (approx(-math.sqrt(begin), rel=1e-10), begin)
    assert np.ravel(points(events, begin, -1, "fold")) == approx([0, 0], abs=1e-7)


@pytest.mark.parametrize("width", [1, 0.1, 1e-3])
def test_an_s_shaped_curve_has_both_folds_however_narrow(width):
    """x^3 - 3 w^2 x = p turns at x = -+w."""
    end = 27 - 9 * width**2
    events = list(curve(p + 3 * width**2 * x - x**3, -3, -end, end).follow())
    states, values = points(events, -end, end, "fold")
    assert states == approx([-width, width], rel=1e-6)
    assert values == approx([2 * width**3, -2 * width**3], abs=1e-13)
    assert events[-1].point.u == approx([3, 1], rel=1e-12)


def test_a_fold_at_the_very_end_of_the_line_is_not_jumped_from():
    assert curve(p + 3 * x - x**3, -2, -2, 2).first_stop().point.u == approx([-1, 1], abs=1e-6)


def test_a_backward_bifurcation_turns_where_the_discriminant_vanishes():
    """The endemic states solve beta A (1 + alpha I) = (d + (d k + beta) I) (m (1 + alpha I) + r)."""
    beta, infected = sp.symbols("beta I")
    quadratic = 16 * beta * (1 + 2 * infected) - (0.1 + (0.001 + beta) * infected) * (2.42 + 0.84 * infected)
    a, b, c = sp.Poly(quadratic, infected).all_coeffs()
    critical = max(np.roots(np.array(sp.Poly(b**2 - 4 * a * c).all_coeffs(), float)))
    model = tauzero.parse(BACKWARD)
    lower, upper = sorted(
        (e for e in find_equilibria(model).equilibria if e.state["I"]), key=lambda e: e.point[1]
    )
    events = list(equilibrium_curve(model.with_parameters(beta=0.001), upper).follow())
    assert points(events, 0.01, 0.001, "fold")[-1] == approx([critical], rel=1e-11)
    assert events[-1].point.u[:-1] == approx(lower.point, rel=1e-10)

    near = model.with_parameters(beta=critical * (1 + 1e-8))
    roots = np.roots(np.array(sp.Poly(quadratic.subs(beta, critical * (1 + 1e-8))).all_coeffs(), float))
    assert [follow(near, e).state["I"] for e in (lower, upper)] == approx(sorted(roots), rel=1e-9)
    assert follow(model.with_parameters(beta=critical * (1 - 1e-8)), upper) is None


@pytest.mark.parametrize("centre", [0, 1, 1000])
def test_a_side_branch_turns_at_its_pitchfork_and_does_not_slide(centre):
    stop = curve((x - centre) * (p - 1 - (x - centre) ** 2), centre + 1, 2, 0).first_stop()
    assert (stop.kind, stop.point.u) == ("branch_point", approx([centre, 0.5], rel=1e-8, abs=1e-6))
    assert stop.point.value == approx(0.5, abs=1e-10)


@pytest.mark.parametrize(
    ("rate", "state", "expected"),
    [
        (x * (x - sp.sinh(p)), math.sinh(-1), math.sinh(1)),  # through another branch
        (x * (x - p) - 1e-6, (math.sqrt(1 + 4e-6) - 1) / 2, (math.sqrt(1 + 4e-6) + 1) / 2),  # just past one
        (x - 3 - p - 5 * sp.Heaviside(p - 0.1), 2, 9),
        (sp.log(x) - 2 * p - 2 - sp.Piecewise((0, p <= 0), (0.5, True)), 1, math.exp(4.5)),  # steep
        (sp.Piecewise((1e-4 - (1.01 - x) ** 2, x < 1), (x - 1, True)) - p, 1.01 - math.sqrt(1.0001), 2),
    ],
)
def test_a_branch_without_a_fold_reaches_the_end(rate, state, expected):
    assert curve(rate, state, -1, 1).first_stop().point.u == approx([expected, 1], rel=1e-9)


@pytest.mark.parametrize("rate", [p * x - 1, x - sp.sqrt(p), (x - 1) ** 2 + (p - 1) ** 2])
def test_a_pole_an_edge_and_an_isolated_point_are_no_folds(rate):
    kinds = set()
    with pytest.raises(StepError):
        kinds.update(event.kind for event in curve(rate, 1, 1, -2).follow())
    assert kinds <= {""}


@pytest.mark.parametrize("half_gap", [0.5, 0.1, 0.003, 0])
@pytest.mark.parametrize("end", [0.83, 1.4, 1.5])
def test_a_branch_is_not_followed_across_a_gap(half_gap, end):
    """u^2 = (p - 2.03)^2 - half_gap^2 has no solution near p = 2.03. Without a gap, u^2 has 0.01 more."""
    shift = -(half_gap**2) or 0.01
    model = tauzero.parse(f"x' = (p - 2.03)^2 + {shift:.9f} - u^2\nu = x + exp(x) - 1\np = 2.6")
    upper = max(find_equilibria(model).equilibria, key=lambda found: found.state["x"])
    moved = follow(model.with_parameters(p=end), upper)
    if half_gap:
        assert moved is None
    else:
        assert moved.state["x"] + math.expm1(moved.state["x"]) == approx(math.hypot(end - 2.03, 0.1))


@pytest.mark.slow
def test_delays_finds_the_gap_between_two_folds():
    """x exp(-x) is at most 1/e, so positive equilibria need 2.7 + (tau - 2)^2 >= e."""
    model = tauzero.parse("x' = (2.7 + (tau - 2)^2)*x(t - tau)^2*exp(-x(t - tau)) - x\ntau = 0.2")
    parts = [part for part in tauzero.delays(model, max_delay=2.4, certify=False) if part.state_at == 0.2]
    ends = sorted(part.diagram.exists[0][1] for part in parts)
    assert ends == approx([2 - math.sqrt(math.e - 2.7)] * 2 + [2.4], rel=1e-6)
