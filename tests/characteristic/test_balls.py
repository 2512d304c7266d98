import mpmath
import pytest
import sympy as sp
from flint import acb, arb, ctx
from hypothesis import given
from hypothesis import strategies as st

from tauzero.characteristic.matrix.enclosure import enclose
from tauzero.numerics.krawczyk import krawczyk
from tauzero.symbolic.atoms import AGE, Memory, symbol
from tauzero.symbolic.evaluation.balls import (
    EnclosureError,
    ball_function,
    interval,
    precision,
    to_ball,
    to_mpmath,
)
from tauzero.symbolic.evaluation.tails import tail_of
from tests.spectra import problem

x = symbol("x")
EXPRESSIONS = [
    x**4 - 3 * x**3 + sp.Rational(1, 3),
    sp.exp(-x) * sp.sin(x) / (2 + sp.cos(x)),
    sp.sqrt(9 + x) * sp.log(10 + x) + sp.atan(x) + sp.tanh(x),
    sp.Abs(x) + sp.Max(x, 1) - sp.Min(x, sp.pi) + sp.Heaviside(x - 1),
    sp.Piecewise((x**2, x > 1), (sp.exp(x), (x > -1) & (x < 0)), (7, True)),
    sp.asin(x / 7) + 3 * sp.acos(x / 8),
    (10 + x) ** x * sp.gamma(x + 8),
]


@pytest.mark.parametrize("expression", EXPRESSIONS, ids=str)
@given(st.integers(-50, 50), st.integers(0, 10), st.integers(0, 10))
def test_a_ball_holds_the_value_at_each_of_its_points(expression, start, width, share):
    low, high = sp.Rational(start, 10), sp.Rational(start + width, 10)
    exact = expression.subs(x, low + (high - low) * sp.Rational(share, 10)).evalf(60)
    with precision(100):
        (ball,) = ball_function([expression], [x])(interval(low, high))
    with precision(300):
        assert not ball.is_finite() or ball.overlaps(arb(str(exact)) * arb(1, 1e-55))
    assert ball.is_finite() or width > 0


def test_a_branch_that_is_not_taken_may_be_undefined():
    function = ball_function([sp.Piecewise((sp.log(x), x > 0), (2, True))], [x])
    assert function(arb(-1)) == [2]


def test_a_ball_on_a_branch_cut_is_not_analytic():
    function = ball_function([sp.sqrt(x + 0), sp.log(x)], [x])
    assert not any(ball.is_finite() for ball in function(acb(-1, arb(0, 0.1)), analytic=True))


def test_precision_is_restored_and_conversions_are_exact():
    before = ctx.prec
    with precision(400):
        third = to_mpmath(to_ball(sp.Rational(1, 3)))
    with mpmath.workprec(400):
        assert abs(3 * third - 1) < mpmath.mpf(2) ** -395
    assert ctx.prec == before


@pytest.mark.parametrize(
    ("integral", "exact"),
    [
        (Memory(1 / (x + AGE), 0, 2), sp.log(2)),
        (Memory(sp.exp(-x * AGE**2), 0, sp.oo), sp.sqrt(sp.pi / 8)),
        (Memory(sp.Abs(AGE - 1), 0, x), sp.S.One),
    ],
)
def test_integrals_are_enclosed(integral, exact):
    with precision(100):
        (ball,) = ball_function([integral], [x])(arb(2))
        assert ball.overlaps(to_ball(exact)) and ball.rad() < 1e-20


def test_a_heavy_tail_is_estimated_only_on_request():
    heavy = Memory((1 + AGE) ** -3, 0, sp.oo)
    with precision(64):
        with pytest.raises(EnclosureError, match="tail"):
            ball_function([heavy], [])()
        assert float(ball_function([heavy], [], estimate=True)()[0]) == pytest.approx(0.5, abs=1e-15)


@pytest.mark.parametrize(
    "density",
    [
        sp.exp(-((AGE - 3) ** 2)),
        AGE**1.5 * sp.exp(-(AGE**2.5)),
        sp.exp(-AGE) * (AGE**3 - 2) / (1 + AGE) * sp.cos(AGE),
        sp.exp(-AGE - 1 / AGE) - sp.exp(-2 * AGE),
    ],
    ids=str,
)
def test_the_bound_on_a_tail_exceeds_the_tail(density):
    weighted = sp.lambdify(AGE, abs(density) * AGE**2 * sp.exp(AGE / 4), "mpmath")
    true = mpmath.quad(weighted, mpmath.linspace(16, 116, 26))
    bound = tail_of(density, arb(16), to_ball).bound(-0.25, 2)
    assert arb(true) < bound.upper() < 100


def test_krawczyk_encloses_a_simple_zero_and_refuses_a_double_one():
    with precision(200):
        (root,) = krawczyk(lambda v: [v[0] * v[0] - 2], lambda v: [2 * v[0]], [arb(1.4)])
        assert root.overlaps(arb(2).sqrt()) and root.rad() < 1e-55
        with pytest.raises(EnclosureError):
            krawczyk(lambda v: [v[0] * v[0]], lambda v: [2 * v[0]], [arb(1e-9)])


def test_an_interval_for_a_parameter_encloses_the_whole_branch():
    model, equilibrium = problem("x' = cos(a*x(t - 1)) - x\na = 1")
    with precision(100):
        state = enclose(model, equilibrium, {"a": interval(0.99, 1.01)})[x]
    for a in (0.99, 1, 1.01):
        assert state.contains(arb(mpmath.findroot(lambda v, a=a: mpmath.cos(a * v) - v, 0.7)))
    assert state.rad() < 0.01
