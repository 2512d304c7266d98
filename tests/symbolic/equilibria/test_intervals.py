import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from tauzero.symbolic.evaluation.intervals import Bounds
from tauzero.symbolic.model.values import Values
from tests.symbolic.equilibria.models import parse

x = sp.Symbol("x", real=True)
ENDS = st.sampled_from([-np.inf, 0.0, np.inf]) | st.floats(-20, 20)


@pytest.mark.parametrize(
    "expression",
    [
        x * sp.exp(-x),
        -3 * x**2 * sp.exp(x / 5),
        sp.sin(3 * x) * sp.cos(x),
        1 / (x - 1) + x**-2,
        sp.sqrt(x) * sp.log(x),
        sp.cosh(x) - x**3,
        2**x * sp.tanh(x),
    ],
)
@given(first=ENDS, second=ENDS)
def test_bounds_hold_every_sampled_value(expression, first, second):
    lower, upper = sorted((first, second))
    points = np.linspace(*np.clip([lower, upper], -50, 50), 101)
    with np.errstate(all="ignore"):
        low, high = Bounds(Values(parse("x' = -x")), {x: (np.array([lower]), np.array([upper]))})(expression)
        samples = sp.lambdify(x, expression)(points[(lower <= points) & (points <= upper)])
    samples = samples[np.isfinite(samples)]
    assert np.all((low <= samples) & (samples <= high))
