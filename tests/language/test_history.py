"""A model's history can be changed from Python."""

import math

import pytest

import tauzero

MODEL = tauzero.parse("x' = -a*x(t - 1) \n y' = 0 \n a = 1 \n history: x = 1, y = 5").with_parameters(a=2)


@pytest.mark.parametrize(
    ("history", "expected"),
    # By the method of steps, x(1) is x(0) less twice the integral of the history over [-1, 0].
    [("x = 3 + t", -2), ({"x": "3 + t"}, -2), ({"x": 0.25}, -0.25)],
)
def test_the_named_states_change_and_the_rest_stays(history, expected):
    final = tauzero.simulate(MODEL.with_history(history), until=1).final
    assert dict(final) == pytest.approx({"x": expected, "y": 5})


@pytest.mark.parametrize("history", ["z = 1", {"z": 1}, {"x": math.nan}, {"x": None}, "", "x = "])
def test_a_bad_history_is_refused(history):
    with pytest.raises(tauzero.InputError):
        MODEL.with_history(history)
