import math
import pickle
import tracemalloc

import mpmath
import numpy as np
import pytest

import tauzero

SINE = "x' = -x(t - tau)\ntau = pi/2\nhistory: x = sin(t)"
CHAOS = tauzero.parse("x' = 0.2*x(t - 17)/(1 + x(t - 17)^10) - 0.1*x\nhistory: x = 1.2")


def test_a_trajectory_is_read_at_any_time():
    trajectory = tauzero.simulate(tauzero.parse(SINE), "20*tau", points=2)
    times = np.array([7.3, -1, 0, 0.123, 31])
    assert trajectory(times)[:, 0] == pytest.approx(np.sin(times), abs=1e-7)
    assert trajectory(3, "x(t - tau)") == pytest.approx(-math.cos(3), abs=1e-7)
    assert trajectory.extrema(2, 4)["x"].min == pytest.approx(math.sin(4), abs=1e-7)
    assert trajectory.late_bounds()["x"].max == pytest.approx(1, abs=1e-7)
    assert trajectory.maxima("x", start=24)[:, 0] == pytest.approx([8.5 * math.pi], abs=1e-6)
    with pytest.raises(tauzero.InputError, match="ends at"):
        trajectory(40)


def test_replay_is_exact_in_chaos_and_survives_pickling():
    trajectory = pickle.loads(pickle.dumps(tauzero.simulate(CHAOS, 2e5)))
    assert trajectory(trajectory.t[::-37], "x").tolist() == trajectory["x"][::-37].tolist()


def test_memory_does_not_grow_with_the_run():
    def peak(until):
        tracemalloc.start()
        tauzero.simulate(CHAOS, until)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    tauzero.simulate(CHAOS, 1)
    assert peak(1.5e6) < 1.1 * peak(1.5e5) < 2e6


def test_at_a_pulse_the_value_is_the_one_before_it():
    model = tauzero.parse("x' = 0\nevery 0.1: x = x + 1\nhistory: x = 0")
    assert tauzero.simulate(model, at=[0.1 + 0.2, 0.3, "7/10", 0.70001, 0])["x"].tolist() == [2, 2, 6, 7, 0]


def test_a_negative_state_is_shown_and_warned_of():
    trajectory = tauzero.simulate(tauzero.parse("x' = -x(t - 1)\nnonnegative: x\nhistory: x = 1"), at=2)
    assert trajectory["x"][0] == pytest.approx(-0.5)
    assert "below 0 at t = 1 and reaches -0.5" in trajectory.warnings[0]


@pytest.mark.parametrize(("rate", "words"), [("-10*x", "below 1e-300"), ("sqrt(1 + x) - 1 - x", "rounding")])
def test_the_limits_of_relative_accuracy_are_warned_of(rate, words):
    trajectory = tauzero.simulate(tauzero.parse(f"x' = {rate}\nnonnegative: x\nhistory: x = 1"), 200)
    assert any(words in warning for warning in trajectory.warnings)


def test_an_interrupt_stops_a_long_run():
    def interrupt(fraction):
        raise KeyboardInterrupt(fraction)

    with pytest.raises(KeyboardInterrupt) as caught:
        tauzero.simulate(CHAOS, 1e9, progress=interrupt)
    assert 0 < caught.value.args[0] < 1e-3


def test_the_command(cli, model_file, tmp_path):
    path = model_file(SINE)
    data = cli("simulate", path, "--until", 3, "--at", "2.5,1/3", "--json", "--out", tmp_path / "x.csv").json
    assert data["states"]["x"] == pytest.approx(np.sin([2.5, 1 / 3]), abs=1e-7)
    assert np.loadtxt(tmp_path / "x.csv", delimiter=",", skiprows=1).T.tolist() == [
        data["t"],
        data["states"]["x"],
    ]
    assert (
        cli("simulate", path, "--until", 9, "--phase", "x,x(t - tau)", "--out", tmp_path / "x.svg").status
        == 0
    )
    failed = cli("simulate", model_file("x' = x^2\nhistory: x = 1"), "--until", 2)
    assert failed.status == 3
    assert "blows up at t = 1" in failed.err


def test_plots_follow_the_solution_whatever_the_output_times():
    trajectory = tauzero.simulate(tauzero.parse(SINE), at=10)
    t, x = tauzero.plot(trajectory).axes[0].lines[0].get_data()
    assert x == pytest.approx(np.sin(t), abs=1e-7)
    x, y = tauzero.plot(trajectory, phase=("x", "x(t - tau)")).axes[0].lines[0].get_data()
    assert np.hypot(x, y) == pytest.approx(1, abs=1e-7)


@pytest.mark.parametrize(
    "options",
    ["", "--until 0", "--until nan", "--until soon", "--until 1 --at 2", "--until 1 --rtol 0",
     "--until 1 --atol -1", "--until 1 --points 1", "--until 1 --phase S,I", "--until 1 --set tau=-1"],
)  # fmt: skip
def test_bad_options(cli, options):
    assert cli("simulate", "zhang2008", *options.split()).status == 2


@pytest.mark.parametrize("rate", [380, 500, 900])
def test_a_state_that_underflows_does_not_come_back_as_noise(rate):
    model = tauzero.parse(f"I' = {rate}*((1 - sin(t))*I(t - 1e-4) - I)\nhistory: I = 1")
    trajectory = tauzero.simulate(model, 6.2)
    assert (trajectory["I"].min(), trajectory["I"][-1]) == (0, 0)
    assert "a recovery from them would be missed" in trajectory.warnings[0]


def test_a_source_revives_a_state_that_has_underflowed():
    model = tauzero.parse("x' = -100*x + exp(-(t - 50)^2)\nnonnegative: x\nhistory: x = 1")
    exact = mpmath.quad(lambda s: mpmath.exp(-100 * s - s**2), [0, 0.1, 1])
    assert tauzero.simulate(model, 50)["x"][-1] == pytest.approx(float(exact), rel=1e-6)
