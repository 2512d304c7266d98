"""A condition on an integral whose kernel has conditions of its own."""

import numpy as np
import pytest

import tauzero


@pytest.mark.parametrize("window", ["s > 1 and s < 2", "not (s <= 1 or s >= 2)", "1 <= s <= 2 and s != 3"])
def test_the_kernel_keeps_its_window(window):
    model = tauzero.parse(f"""
x' = b*m*ifelse(m < 1, 1, 0.5) - x
m = integral(ifelse({window}, 1, 0)*x(t - s), s, 0, 4)
b = 0.5
nonnegative: x
""")
    z = tauzero.roots(model, certify=False)["origin"].rightmost.value
    assert z + 1 == pytest.approx(0.5 * (np.exp(-z) - np.exp(-2 * z)) / z)
    # From x = 4 the integral is 4 until t = 1, so x' = 1 - x.
    assert tauzero.simulate(model.with_history("x = 4"), until=1)(1, "x") == pytest.approx(1 + 3 / np.e)
