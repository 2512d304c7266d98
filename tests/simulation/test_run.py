"""The interface for loops, and how runs fail."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import tauzero
from tauzero.simulation import Run, SampledHistory, SimulationError, log_growth
from tauzero.simulation.codegen import program

SINE = tauzero.parse("x' = -x(t - pi/2)\nhistory: x = sin(t)")
LINEAR = tauzero.parse("x' = a*x(t - tau)\na = -1, tau = 1\nhistory: x = 1")


def test_extrema_maxima_and_the_first_negative_time_come_from_the_dense_output():
    segment = Run(SINE, rtol=1e-10).advance(20, maxima=True)
    assert [segment.minimum[0], segment.maximum[0]] == pytest.approx([-1, 1], abs=1e-9)
    assert segment.first_negative[0] == pytest.approx(math.pi, abs=1e-8)
    assert segment.maxima[0] == pytest.approx(
        np.array([[math.pi * (k + 0.5), 1] for k in (0, 2, 4)]), abs=1e-7
    )


def test_windows_and_continuation():
    run = Run(SINE)
    low, high = run.windows([1, 2, 4])
    assert low[:, 0] == pytest.approx(np.sin([1, 4]), abs=1e-7)
    assert high[:, 0] == pytest.approx([1, math.sin(2)], abs=1e-7)
    assert len(run.advance(4 + 2000 * math.pi + 1, maxima=True).maxima[0]) == 1000


def test_an_equilibrium_has_no_maxima_and_a_pulse_has_one():
    run = Run(tauzero.parse("x' = 1 - x - 0.1*x(t - 1)\nhistory: x = 3"))
    run.advance(100)
    assert len(run.advance(5000, maxima=True).maxima[0]) == 0
    pulsed = Run(tauzero.parse("x' = 1\nevery 2: x = 0\nhistory: x = 0")).advance(5, maxima=True)
    assert pulsed.maxima[0] == pytest.approx(np.array([[2, 2], [4, 2]]))


def test_values_and_histories_are_data(monkeypatch):
    Run(LINEAR).advance(1)
    monkeypatch.setattr(program, "model_library", lambda source: pytest.fail("compiled again"))
    assert Run(LINEAR.with_parameters(a=2), history={"x": 3}).advance(1).final[0] == pytest.approx(9)
    assert Run(LINEAR, parameters={"a": 2}, history=[0], initial=[1]).advance(2).final[0] == pytest.approx(3)
    tent = SampledHistory(np.array([-0.5, -0.499, -0.498, 0]), np.array([[0], [1000], [0], [0]]))
    assert Run(LINEAR, history=tent).advance(1, at=[-0.499, 1]).values[:, 0] == pytest.approx([1000, -1])
    cubic = SampledHistory(np.array([-1, 0]), np.array([[-1], [0]]), np.array([[3], [0]]))
    assert Run(LINEAR, history=cubic).advance(1).final[0] == pytest.approx(1 / 4)


def test_copies_and_threads_repeat_a_run_exactly():
    run = Run(tauzero.load("li2011"))
    run.advance(300, horizon=600)
    with ThreadPoolExecutor(2) as pool:
        runs = [run, run.copy(), pickle.loads(pickle.dumps(run))]
        finals = list(pool.map(lambda run: run.advance(600).final.tolist(), runs))
    assert finals == [Run(tauzero.load("li2011")).advance(600).final.tolist()] * 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"parameters": {"tau": -1}}, "negative"),
        ({"parameters": {"tua": 1}}, "not a parameter"),
        ({"history": [1, 2]}, "one for each state"),
        ({"history": {"y": 1}}, "not a state"),
        ({"history": [math.nan]}, "not finite"),
        ({"history": SampledHistory(np.array([-1, 1]), np.ones((2, 1)))}, "end at 0"),
    ],
)
def test_bad_data_is_refused(options, message):
    with pytest.raises(tauzero.InputError, match=message):
        Run(LINEAR, **options)


@pytest.mark.parametrize(
    ("rate", "cause", "time"),
    [
        ("x^2", "blow-up", 1),
        ("100*x", "blow-up", math.log(1e307) / 100),
        ("1/(2 - t)", "blow-up", 2),
        ("sqrt(2 - t)", "undefined", 2),
        ("-sign(x)", "chattering", 1),
        ("-1/x", "stiff", 0.5),
        ("-1e12*(x - cos(t)) + x(t - 1)", "stiff", 0),
        ("0\nevery 1e-12: x = -x", "too long", 0),
    ],
)
def test_a_failure_names_its_time_and_cause(rate, cause, time):
    with pytest.raises(SimulationError) as caught:
        Run(tauzero.parse(f"x' = {rate}\nhistory: x = 1")).advance(10)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.cause, error.exit_status) == (cause, 3)
    assert error.time == pytest.approx(time, abs=0.05)


def test_the_growth_of_infection_along_a_disease_free_run():
    model = tauzero.parse("S' = 1 - S - S*I\nI' = (3 + sin(2*pi*t))*S*I - I\nhistory: S = 1, I = 1")
    growth = log_growth(model, [10, 1010], history={"I": 0}, states=["I"])
    assert np.diff(growth)[0] / 1000 == pytest.approx(2, rel=1e-7)
