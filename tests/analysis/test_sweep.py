"""Sweeps, against an exact orbit and the known period doubling of Mackey-Glass."""

import math

import pytest

import tauzero

MACKEY_GLASS = "x' = 2*x(t - tau)/(1 + x(t - tau)^10) - x\ntau = 1\nhistory: x = 0.5"
CIRCLE = "x' = g*x - y\ny' = g*y + x\ng = p - x^2 - y^2\np = 1\nhistory: x = 1, y = 0"


def test_the_maxima_of_a_circular_orbit_are_its_radius():
    result = tauzero.sweep(tauzero.parse(CIRCLE), "p=1:4:4", until=200)
    for point in result.points:
        assert len(point.maxima["y"]) == 8  # in 50 units of time, with period 2 pi
        assert point.maxima["y"] == pytest.approx([math.sqrt(point.value)] * 8, rel=1e-5)
    assert result.warnings == ()


def test_rest_one_maximum_and_two_maxima_are_told_apart(cli, model_file):
    # The Hopf point is at 0.4708 and the period doubling at 1.3249.
    run = cli("sweep", model_file(MACKEY_GLASS), "--vary", "tau=0.2:1.4:3", "--until", 2000)
    assert (
        run.out.index("comes to rest")
        < run.out.index("repeats one maximum")
        < run.out.index("repeats 2 maxima")
    )


def test_a_point_that_fails_is_reported_and_the_rest_are_kept(cli, model_file, tmp_path):
    path = model_file("x' = a*x^2\na = 0\nhistory: x = 1")
    data = cli("sweep", path, "--vary", "a=-1:1:3", "--until", 9, "--json", "--out", tmp_path / "s.png").json
    assert [point["min"].get("x") for point in data["points"]] == [pytest.approx(0.1, rel=1e-6), 1, None]
    assert "t = 1" in data["points"][2]["error"]
    assert "1 of 3 points failed" in data["warnings"][0]


def test_an_interrupted_sweep_keeps_what_it_finished(cli, model_file, tmp_path, monkeypatch):
    from tauzero.analysis import sweep

    def until_three(plan, value, point=sweep.sweep_point):
        if value == 3:
            raise KeyboardInterrupt
        return point(plan, value)

    monkeypatch.setattr(sweep, "sweep_point", until_three)
    run = cli("sweep", model_file(CIRCLE), "--vary", "p=1:4:4", "--jobs", 1, "--out", tmp_path / "kept.csv")
    assert run.status == 130
    assert "Interrupted after 2 of 4" in run.out
    assert {line.split(",")[0] for line in (tmp_path / "kept.csv").read_text().splitlines()} == {
        "p",
        "1.0",
        "2.0",
    }
