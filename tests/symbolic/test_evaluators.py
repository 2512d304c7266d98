"""Every function of the language, and its derivatives, in every evaluator and against mpmath."""

import ctypes
import functools
import math
from itertools import combinations_with_replacement

import mpmath
import numpy as np
import pytest
import sympy as sp
from flint import acb, arb
from llvmlite import ir

import tauzero
from tauzero.core.errors import UnsupportedModelError
from tauzero.language.syntax.builtins import EXTREMA, UNARY
from tauzero.numerics.precision import precision
from tauzero.simulation.codegen.emitter import Emitter, Slots
from tauzero.simulation.codegen.machine import model_library
from tauzero.simulation.codegen.rounding import Gross
from tauzero.symbolic.evaluation.balls import ball_function, interval, to_ball
from tauzero.symbolic.evaluation.floats import numeric_function
from tauzero.symbolic.evaluation.functions import FUNCTIONS
from tauzero.symbolic.evaluation.intervals import Bounds, FloatBounds, Unbounded
from tauzero.symbolic.model import claims
from tauzero.symbolic.model.values import Values

x = sp.Symbol("x", real=True)
GENERIC = [-7.25, -2.5, -0.625, 0.375, 1.5, 1.625, 3.25, 20.5]
SPECIAL = [-2.0, -1.0, 0.0, 1.0, 2.0]  # zeros, poles, corners and ends of domains
POINTS = sorted(GENERIC + SPECIAL)
REFUSED = (sp.polygamma, sp.atan2, sp.Derivative)  # by intervals and machine code; only derivatives hold them
MODEL = tauzero.parse("y' = -y")
EPSILON = np.finfo(float).eps


def cases():
    plain = [function(x) for function in (*UNARY.values(), *FUNCTIONS)]
    plain = [e for e in plain if not e.has(claims.MaxT, claims.MinT, claims.LimInf, claims.LimSup)]
    plain += [function(x, 1, -x) for function in EXTREMA.values()]
    plain += [x**3, x**-2, x ** sp.Rational(3, 2), x ** sp.Rational(-1, 3), x**sp.pi, 2**x, (x + 3) ** x]
    plain += [sp.exp(x) - 1, sp.log(1 + x), sp.Piecewise((sp.log(x), x > 0), (sp.zoo, x < -1), (x, True))]
    plain += [
        sp.Abs(sp.sqrt(x + 9) - 3),
        sp.sign(sp.log(x + 9) - 2),
    ]  # of arguments that SymPy cannot tell to be real
    conditions = [relation(x, 1) for relation in (sp.Lt, sp.Le, sp.Gt, sp.Ge, sp.Eq, sp.Ne)]
    conditions += [
        (x > -1) & (x <= 1),
        (x < -1) | (x >= 2),
        ~((x > 0) & (x < 2)),
        sp.ITE(x > 0, x > 1, x > -1),
    ]
    choices = [sp.Piecewise((x + 9, condition), (-x, True)) for condition in conditions]
    quick = dict.fromkeys([*plain, *choices])
    derivatives = dict.fromkeys(e.diff(x, order) for e in plain for order in (1, 2))
    return [
        *quick,
        *(pytest.param(e, marks=pytest.mark.slow) for e in derivatives if e.has(x) and e not in quick),
    ]


@functools.cache
def exact(expression, point):
    """The value by SymPy's rules and mpmath, or None where there is no real one."""
    if any(power.subs(x, sp.Rational(point)).is_imaginary for power in expression.atoms(sp.Pow)):
        return None
    # The derivative of a switch is taken as zero.
    impulses = dict.fromkeys(expression.atoms(sp.DiracDelta, sp.Derivative), sp.S.Zero)
    value = expression.xreplace(impulses).subs(x, sp.Rational(point)).evalf(40)
    return value if value.is_Number and value.is_finite else None


def assert_values(expression, values, rel=1e-13):
    for point, value in zip(POINTS, values, strict=True):
        if (true := exact(expression, point)) is None:
            assert not math.isfinite(value), point
        else:
            assert value == pytest.approx(float(true), rel=rel, abs=1e-15), point


def holds(ball, true):
    return ball.overlaps(to_ball(true) + arb(0, 1e-35 * (1 + abs(float(true)))))


def in_floats(expression):
    function = numeric_function([expression], [x])
    assert_values(expression, [function(np.float64(point))[0] for point in POINTS])
    assert_values(expression, np.broadcast_to(function(np.array(POINTS))[0], len(POINTS)))


def in_mpmath(expression):
    function = numeric_function([expression], [x], "mpmath")
    with mpmath.workdps(30):
        for point in POINTS:
            if (true := exact(expression, point)) is not None:
                assert mpmath.almosteq(function(mpmath.mpf(point))[0], true, 1e-25), point


def in_decided_balls(expression):
    """A point that is known only to rounding is still a corner, a pole or the end of a domain."""
    for blur in (0, 2.0**-200):
        balls = [Values(MODEL, {x: arb(point, blur)})(expression) for point in POINTS]
        assert_values(expression, [float(ball) if ball.is_finite() else math.nan for ball in balls])


def in_real_balls(expression):
    function = ball_function([expression], [x])
    for low, high in combinations_with_replacement(POINTS, 2):
        (ball,) = function(interval(low, high))
        for true in (exact(expression, point) for point in POINTS if low <= point <= high):
            assert not ball.is_finite() or (true is not None and holds(ball, true)), (low, high)
        if low == high and low in GENERIC and exact(expression, low) is not None:
            assert ball.rad() < 1e-40 * (1 + abs(ball)), low


def in_complex_balls(expression):
    """What is finite with `analytic` must be so: it equals its mean over a circle."""
    function = ball_function([expression], [x])
    circle = [acb(k / 4).exp_pi_i() / 4096 for k in range(8)]
    for centre in [*POINTS, 2j, -2j, 1j, 0.5j, 0.375 + 0.5j]:
        (ball,) = function(acb(centre) + acb(arb(0, 1 / 4096), arb(0, 1 / 4096)), analytic=True)
        (middle,) = function(acb(centre))
        true = exact(expression, centre) if centre in POINTS else None
        if true is not None:
            assert not middle.is_finite() or (holds(middle.real, true) and middle.imag.contains(0)), centre
        if ball.is_finite():
            mean = sum(function(centre + offset)[0] for offset in circle) / len(circle)
            assert abs(mean - middle) < 1e-12 * (1 + abs(middle)) and acb(ball).overlaps(acb(middle)), centre
        elif not expression.has(sp.polygamma, sp.atan2):  # which may have no finite complex ball
            assert true is None or centre not in GENERIC, centre


def in_intervals(expression):
    lower, upper = np.array([*combinations_with_replacement([-np.inf, *POINTS, np.inf], 2)][1:-1]).T
    if expression.has(*REFUSED):
        with pytest.raises(Unbounded):
            Bounds(Values(MODEL), {x: (lower, upper)})(expression)
        return
    bounds = Bounds(Values(MODEL), {x: (lower, upper)})
    low, high, smooth = np.broadcast_arrays(*bounds(expression), bounds.smooth, lower)[:3]
    for point in POINTS:
        inside, true = (lower <= point) & (point <= upper), exact(expression, point)
        if true is None:
            assert not np.any(inside & smooth & np.isfinite(low + high)), point
        else:
            assert np.all((low[inside] <= float(true)) & (float(true) <= high[inside])), point
    at_points = np.broadcast_to(FloatBounds({x: (np.array(POINTS),) * 2})(expression)[0], len(POINTS))
    for point, value in zip(POINTS, at_points, strict=True):
        true = exact(expression, point)
        assert true is None or value == pytest.approx(float(true), rel=1e-13, abs=1e-15), point


def in_machine_code(expression):
    """The value, and the bound on its rounding error."""
    module = ir.Module()
    emitter = Emitter(module, Slots([x], []), hoists=False)
    if expression.has(*REFUSED, sp.DiracDelta):
        with pytest.raises(UnsupportedModelError, match="cannot be simulated"):
            emitter.value(expression)
        return
    emitter.finish([emitter.value(expression), Gross(emitter)(expression)])
    library, results = model_library(str(module)), np.empty((len(POINTS), 2))
    function = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 3)(library.address("f0"))
    for point, out in zip(np.array(POINTS)[:, None], results, strict=True):
        function(None, point.ctypes.data, out.ctypes.data)
    assert_values(expression, results[:, 0])
    for point, (value, gross) in zip(POINTS, results, strict=True):
        if (true := exact(expression, point)) is not None:
            # Where the slope is infinite there is no bound, and the stepper allows for no noise.
            is_bounded = math.isfinite(gross)
            assert abs(true - value) <= 4 * EPSILON * gross if is_bounded else point in SPECIAL, point


EVALUATORS = (
    in_floats, in_mpmath, in_decided_balls, in_real_balls, in_complex_balls, in_intervals, in_machine_code,
)  # fmt: skip


@pytest.mark.parametrize("evaluator", EVALUATORS)
@pytest.mark.parametrize("expression", cases(), ids=str)
def test_every_function_agrees_with_mpmath(expression, evaluator):
    with np.errstate(all="ignore"), precision(256):
        evaluator(expression)


@pytest.mark.parametrize("kind", FUNCTIONS)
def test_the_table_lists_every_turn_and_pole(kind):
    """Between neighbouring points of a fine grid, and over longer stretches of it."""
    grid = np.linspace(-8, 8, 1_600)
    with np.errstate(all="ignore"):
        values = FUNCTIONS[kind].array(grid)
        for stride in (2, 41, 400):
            windows = np.lib.stride_tricks.sliding_window_view(values, stride + 1).T
            low, high = Bounds(Values(MODEL), {x: (grid[:-stride], grid[stride:])})(kind(x))
            assert np.all((low <= windows) & (windows <= high) | np.isnan(windows))


def test_a_comparison_with_an_undefined_side_fails_as_it_does_in_float64():
    choice = sp.Piecewise((1, sp.log(x) >= 0), (2, sp.sqrt(x) < 5), (3, True))
    with np.errstate(all="ignore"):
        assert numeric_function([choice], [x])(-1.0) == [3]
        assert Bounds(Values(MODEL), {x: (np.array([-1.0]), np.array([0.5]))})(choice)[1] >= 3
    assert Values(MODEL, {x: arb(-1)})(choice) == 3


@pytest.mark.parametrize(
    ("rate", "states", "slopes"),
    [
        ("1/2 - abs(sqrt(x(t - 1)) - 1)", [1 / 4, 9 / 4], [1, -1 / 3]),
        ("pi/6 - asin(x(t - 1)) + (1 - 2*x)/9", [1 / 2], [-2 / 3**0.5 - 2 / 9]),
    ],
)
def test_equilibria_and_roots_are_proved_through_such_functions(rate, states, slopes):
    found = tauzero.roots(tauzero.parse(f"x' = {rate}")).to_dict()["equilibria"]
    found.sort(key=lambda equilibrium: equilibrium["state"]["x"])
    assert [equilibrium["state"]["x"] for equilibrium in found] == pytest.approx(states)
    assert [equilibrium["stable"] for equilibrium in found] == [slope < 0 for slope in slopes]
    assert all(equilibrium["certified"] for equilibrium in found)
