"""Where R0 is exactly 1, the growth rate is 0 and not rounding noise."""

import pytest

import tauzero

SEIR = """
S' = 1 - beta*S*I(t - 1) - 0.3*S
E' = beta*S*I(t - 1) - 0.7*E
I' = 0.7*E - 0.7*I
beta = 0.21
infected: E, I
"""
SEASONAL = """
S' = 1 - S - S*I
I' = 0.3*(1 + 0.5*cos(2*pi*t))*S*I - 0.3*I
infected: I
"""


@pytest.mark.parametrize("text", [SEIR, SEASONAL], ids=["autonomous", "periodic"])
def test_the_growth_rate_is_zero(text):
    result = tauzero.threshold(tauzero.parse(text))
    assert result.growth_rate == 0 and result.invades is None


def test_a_tiny_growth_rate_keeps_its_digits():
    # (z + 0.7)^2 = 0.49 R0 exp(-z) gives z = (R0 - 1)/(1 + 2/0.7) to first order.
    result = tauzero.threshold(tauzero.parse(SEIR.replace("0.21", "0.21*(1 + 1e-14)")))
    assert result.growth_rate == pytest.approx(1e-14 / (1 + 2 / 0.7), rel=1e-9, abs=0)
