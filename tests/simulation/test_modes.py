import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tauzero.numerics.modes import fitted_modes


@given(st.floats(-0.05, 0.05), st.floats(0.5, 2), st.floats(-0.2, -0.06))
def test_the_modes_of_a_known_signal_are_recovered(rate, frequency, slow):
    t = np.arange(150) * 0.3
    wave, drift = np.exp(rate * t) * np.cos(frequency * t + 1), np.exp(slow * t)
    modes = sorted(fitted_modes(np.column_stack([wave + drift, 2 * wave - drift]), 0.3), key=lambda z: z.imag)
    assert modes == pytest.approx([slow, complex(rate, frequency)], abs=1e-9)
