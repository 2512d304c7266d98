"""Solutions against closed forms, and against the method of steps."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import lambertw

import tauzero
from tauzero.simulation import Run

ONE, ZERO = "\nhistory: x = 1", "\nhistory: x = 0"
BOTH = "\nhistory: x = 0, y = 0"


def final(text, until, **options):
    return Run(tauzero.parse(text), **options).advance(until).final[0]


def stepwise(rate, lag, t):
    """x' = rate x(t - lag) with the history 1, by the method of steps."""
    steps = range(int(t / lag) + 2)
    return math.fsum((rate * (t - (k - 1) * lag)) ** k / math.factorial(k) for k in steps)


# By the method of steps with SciPy's DOP853 at 1e-12.
@pytest.mark.parametrize(
    ("name", "changes", "until", "expected"),
    [
        ("zhang2008", {"tau": 5}, 200, [56.598177212, 0.799336541, 5.027860916]),
        ("pei2014", {}, 30, [7.999999184, 2.151388933, 1.095703661]),
        ("li2011", {}, 20, [5.545403349, 0.431962073, 3.128320214]),
        ("wei2008", {}, 30, [1.711921942, 1.982336868, 1.648517626, 3.005042938]),
    ],
)
def test_the_papers_models(name, changes, until, expected):
    run = Run(tauzero.load(name).with_parameters(changes), rtol=1e-10)
    assert run.advance(until).final == pytest.approx(expected, rel=0, abs=1e-8)


CLOSED_FORMS = [
    ("x' = -x(t - tau)\ntau = 0" + ONE, 1, math.exp(-1)),
    ("x' = -x(t - tau)\ntau = 1e-9" + ONE, 1, math.exp(-1)),
    ("x' = -1e9*x(t - 1e-9)" + ONE, 3e-9, -1 / 6),
    ("x' = -1e-6*x(t - 1e6)\nhistory: x = 1e7", 3e6, -1e7 / 6),
    ("x' = -x(t - 1)\nhistory: x = 1e-9", 3, -1e-9 / 6),
    ("x' = -x(t - 1)\nhistory: x = sqrt(-t)", 1, -2 / 3),
    ("x' = -x(t - 1)\ninitial: x = 1" + ZERO, 2, 0),
    ("x' = -x(t - 1)\ninitial: x = 1" + ZERO, 3, -1 / 2),
    ("x' = -(1 + cos(2*pi*t))*x(t - 1)" + ONE, 0.25, 0.75 - 1 / math.tau),
    # Pulses
    ("x' = y(t - 1)\ny' = 0\nevery 2: y = y + 1" + BOTH, 3.5, 0.5),
    ("x' = 0\ny' = x(t - 0.3)\nevery 0.04: x = x + 1" + BOTH, 40.02, 1000),
    ("x' = 0\nevery 0.1: x = x + 1\nevery 0.3: x = 2*x" + ZERO, 0.65, 18),
    ("x' = 0\ny' = 1\nevery 1: x = x + t + y(t - 0.5) + integral(y(t - s), s, 0, 1)" + BOTH, 1.5, 2),
    # Switches and narrow peaks in t
    ("x' = 100*heaviside(t - 50)*heaviside(50.01 - t)" + ZERO, 100, 1),
    ("x' = heaviside(sin(2*pi*t))" + ZERO, 1500.25, 750.25),
    ("x' = heaviside(sin(t) - 0.999999)" + ZERO, 200 * math.pi, 200 * math.acos(0.999999)),
    ("x' = heaviside(t^2 - 2*t + 1)" + ZERO, 10, 10),
    ("x' = max(0, 1 - 1000*abs(t - 70))" + ZERO, 100, 1e-3),
    ("x' = ifelse(t > 5 and t < 5.001, 1000, 0)" + ZERO, 100, 1),
    ("x' = exp(-((t - 50)/0.01)^2)" + ZERO, 100, math.sqrt(math.pi) / 100),
    ("x' = tanh(1e4*(t - 5)) - tanh(1e4*(t - 5.01))" + ZERO, 100, 0.02),
    ("x' = y(t - 1)\ny' = 0\nhistory: x = 0, y = heaviside(t + 0.5)*heaviside(-0.499 - t)", 1, 1e-3),
    # Switches in the states
    ("x' = -sign(x(t - 1))" + ONE, 100.5, 0.5),
    ("x' = -sign(x)" + ZERO, 3, 0),
    ("x' = heaviside(0.01 - abs(y - 50))\ny' = 1" + BOTH, 100, 0.02),
    ("x' = heaviside(sin(y) - 0.999)\ny' = 1" + BOTH, 200 * math.pi, 200 * math.acos(0.999)),
    ("x' = sqrt(max(1 - y, 0))\ny' = 1" + BOTH, 3, 2 / 3),
    # Distributed delays
    ("x' = -integral(x(t - s), s, 0, 1)" + ONE, 1, 1 - math.sin(1)),
    ("x' = -integral(x(t - s)/h, s, 0, h)\nh = 1e-9" + ONE, 1, math.exp(-1)),
    ("x' = -x - integral(x(t - s), s, 0, h)\nh = 0" + ONE, 1, math.exp(-1)),
    ("x' = -integral(exp(-s/m)/m*x(t - s), s, 0, infinity)\nm = 1e-9" + ONE, 1, math.exp(-1)),
    ("x' = integral(y(t - s), s, 1, 2)\ny' = 0\nevery 1: y = y + 1" + BOTH, 4, 2),
    ("x' = integral(t*s*y(t - s), s, 0, 1)\ny' = 1\nhistory: x = 0, y = t", 3, 3),
    ("x' = integral(exp(s*y), s, 0, 1)*y\ny' = 1" + BOTH, 1, math.e - 2),
]


@pytest.mark.parametrize(("text", "until", "expected"), CLOSED_FORMS)
def test_closed_forms_with_default_options(text, until, expected):
    assert final(text, until) == pytest.approx(expected, rel=1e-7, abs=1e-14 * (expected == 0))


@pytest.mark.parametrize(
    ("kernel", "upper", "transform"),
    [
        *((f"s^({n} - 1)*exp(-2*s)/Gamma({n})", "infinity", 2.5**-n) for n in (1, 3, 40, 2.5, 0.5, 0.05)),
        ("s*exp(s)", 2, 4),  # e^(s/2) (2 s - 4) between the limits
        ("exp(-s)*cos(s)", "infinity", 1.5 / (1.5**2 + 1)),
        ("exp(s/2)/(1 + s)^2", 9, 0.9),
        ("exp(s/2)*heaviside(s - 3)*heaviside(3.001 - s)*1000", 100, 1),
        ("exp(-((s - 1)/1e-4)^2)/1e-4", "infinity", math.sqrt(math.pi) * math.exp(-0.5)),
        ("s^(-0.95)*exp(s/2)*(1 + sin(s)^2 - sin(s - h)^2)", 1, 20),
        ("-log(s)*exp(s/2)", 1, 1),
    ],
)
def test_a_kernel_keeps_its_exponential_solution(kernel, upper, transform):
    """exp(t/2) solves x' = c integral(k(s) x(t - s)) when c times the transform of k at 1/2 is 1/2."""
    text = (
        f"x' = c*integral({kernel}*x(t - s), s, 0, {upper})\nc = {0.5 / transform!r}\nhistory: x = exp(t/2)"
    )
    assert final(text + "\nh = 0" * ("h)" in kernel), 6) == pytest.approx(math.exp(3), rel=1e-7)


@given(st.floats(-2, 2), st.floats(0.05, 3), st.floats(0.1, 4))
def test_the_linear_equation_at_any_values(rate, lag, until):
    run = Run(LINEAR, parameters={"a": rate, "tau": lag}, rtol=1e-10)
    assert run.advance(until).final[0] == pytest.approx(stepwise(rate, lag, until), rel=1e-8, abs=1e-8)


LINEAR = tauzero.parse("x' = a*x(t - tau)\na = 1, tau = 1" + ONE)


def test_the_error_falls_at_fifth_order_with_pulses_and_carried_jumps():
    """y jumps every 0.7, and x' = -2 x + y(t - 1) and z' = x(t - 0.45) carry the jumps on."""
    text = (
        "x' = -2*x + y(t - 1)\ny' = -y\nz' = x(t - 0.45)\nevery 0.7: y = y + 1\nhistory: x = 0, y = 0, z = 1"
    )
    times = np.linspace(0, 6, 241)
    ages = np.maximum(times[:, None] - 0.7 * np.arange(1, 9) - 1, 0)
    later = np.maximum(ages - 0.45, 0)
    x = (np.exp(-ages) - np.exp(-2 * ages)).sum(axis=1)
    z = 1 + (0.5 - np.exp(-later) + np.exp(-2 * later) / 2).sum(axis=1)
    steps, errors = [], []
    for rtol in 10.0 ** -np.arange(9, 13.1, 0.5):
        run = Run(tauzero.parse(text), rtol=rtol, atol=rtol)
        errors.append(np.abs(run.advance(6, at=times).values[:, [0, 2]] - np.column_stack([x, z])).max())
        steps.append(run.steps)
    assert 4.7 < -np.polyfit(np.log(steps), np.log(errors), 1)[0] < 6
    assert run.rejected < run.steps / 10


def test_a_triple_zero_is_located_as_well_as_rounding_allows():
    assert final("x' = heaviside(t^3 - 3*t^2 + 3*t - 1)" + ZERO, 10) == pytest.approx(9, abs=2e-5)


def test_extinction_is_followed_to_1e_300():
    text = "x' = -x + 0.1*x(t - 1)\nnonnegative: x" + ONE
    root = lambertw(0.1 * math.e).real - 1
    residue = (1 + 0.1 * (1 - math.exp(-root)) / root) / (1 + 0.1 * math.exp(-root))
    segment = Run(tauzero.parse(text), atol=1e-6).advance(5000, at=[100, 880, 5000])
    expected = [residue * math.exp(100 * root), residue * math.exp(880 * root), 0]
    assert expected[0] == pytest.approx(1.0826002e-34, rel=1e-7, abs=0)
    assert segment.values[:, 0] == pytest.approx(expected, rel=3e-6, abs=0)
    assert segment.minimum[0] == 0
    assert math.isnan(segment.first_negative[0])


@pytest.mark.parametrize(
    ("rate", "characteristic"),
    [
        ("0.1*integral(x(t - s), s, 0, 1)", lambda z: 0.1 * (1 - math.exp(-z)) / z),
        ("0.5*(1 - exp(-x(t - 1)))", lambda z: 0.5 * math.exp(-z)),
    ],
)
def test_no_residue_masks_extinction(rate, characteristic):
    values = Run(tauzero.parse(f"x' = -x + {rate}\nnonnegative: x" + ONE)).advance(500, at=[400, 500]).values
    root = math.log(values[1, 0] / values[0, 0]) / 100
    assert root + 1 == pytest.approx(characteristic(root), abs=1e-7)


@pytest.mark.parametrize(
    ("link", "expected"),
    [("x{0} - x{1}", 1 - sum(math.exp(-15) * 15**k / math.factorial(k) for k in range(11))),
     ("x{0}(t - 1)", 4**11 / math.factorial(11))],
)  # fmt: skip
def test_a_chain_that_starts_at_zero_neither_stalls_nor_goes_negative(link, expected):
    lines = [f"x{i + 1}' = {link.format(i, i + 1)}\nhistory: x{i + 1} = 0" for i in range(11)]
    run = Run(
        tauzero.parse("\n".join(["x0' = 0\nhistory: x0 = 0\ninitial: x0 = 1\nnonnegative: all", *lines]))
    )
    segment = run.advance(15)
    assert segment.final[-1] == pytest.approx(expected, rel=1e-7)
    assert np.isnan(segment.first_negative).all()
    assert run.steps < 10_000


def test_a_velocity_that_settles_to_zero_does_not_stall():
    run = Run(tauzero.parse("x' = y\ny' = 0.3 - y - sin(x(t - 0.1) - 1)" + BOTH))
    assert run.advance(1000).final == pytest.approx([1 + math.asin(0.3), 0], abs=1e-12)
    assert run.steps < 3000
