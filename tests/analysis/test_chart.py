"""Stability charts against boundaries that are known in closed form."""

import csv
import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from pytest import approx
from scipy.special import lambertw

import tauzero


def chart(text, x, y, nodes=7, **options):
    """On a coarse grid, which is quick and leaves more to the continuation."""
    return tauzero.chart(tauzero.parse(text), x=f"{x}:{nodes}", y=f"{y}:{nodes}", **options)


def curves(result, kind):
    return [curve for curve in result.curves if curve.kind == kind]


@pytest.fixture(scope="module")
def hayes():
    return chart("x' = a*x + b*x(t - 1)\na = 0, b = -1", "a=-10:10", "b=-10:10")


def test_the_boundaries_of_hayes_equation(hayes):
    (line,), arcs = curves(hayes, "transcritical"), curves(hayes, "hopf")
    assert line.x + line.y == approx(0, abs=1e-8)
    assert sorted(int(arc.omega.mean() // math.pi) for arc in arcs) == [0, 1, 2]
    for arc in arcs:
        assert arc.x == approx(arc.omega / np.tan(arc.omega), abs=1e-7)
        assert arc.y == approx(-arc.omega / np.sin(arc.omega), abs=1e-7)
    assert min(np.hypot(arc.x - 1, arc.y + 1).min() for arc in arcs) < 1e-3  # the double root at 0
    assert hayes.warnings == ()


@given(a=st.floats(-10, 10), b=st.floats(-10, 10))
def test_the_shading_is_the_count_from_lambert_w(hayes, a, b):
    def count(a, b):
        return int(np.sum((a + lambertw(b * math.exp(-a), np.arange(-9, 10))).real > 0))

    pixel = 0.08
    assert hayes.count_at(a, b) in {
        count(a + i * pixel, b + j * pixel) for i in (-1, 0, 1) for j in (-1, 0, 1)
    }


def test_zhang2008_through_the_command_line(cli, tmp_path):
    """The crossings come from a separate calculation; R0 = 1 at gamma = 1.1."""
    table = tmp_path / "curves.csv"
    found = cli(
        "chart", "zhang2008", "--x", "tau=0:60:7", "--y", "gamma=0.5:1.2:7", "--json", "--out", table
    ).json
    hopf = [curve for curve in found["curves"] if curve["kind"] == "hopf"]
    ends = sorted((c["x"][end], c["omega"][end]) for c in hopf for end in (0, -1) if c["y"][end] == 0.5)
    omega = 0.21985047160374705
    assert np.array(ends) == approx(np.array([[28.353841998255262, omega], [56.933199874294942, omega]]))
    (end,) = (curve for curve in found["curves"] if curve["kind"] == "transcritical")
    assert end["y"] == approx([1.1] * len(end["y"]))
    assert found["equilibrium"] == "endemic"
    assert {region["unstable_roots"] for region in found["regions"]} == {None, 0, 2, 4, 6}
    absent = next(region for region in found["regions"] if region["status"] == "absent")
    assert absent["area"] == approx(1 / 7, abs=0.005)
    assert found["grid"]["unstable_roots"][-1] == [None] * 7
    rows = list(csv.reader(table.read_text().splitlines()))
    assert rows[0] == ["curve", "kind", "tau", "gamma", "omega"]
    assert len(rows) == 1 + sum(len(curve["x"]) for curve in found["curves"])


def test_a_named_equilibrium():
    result = tauzero.chart("zhang2008", ("tau", 0, 3, 5), ("gamma", 0.5, 1.5, 5), equilibrium="disease_free")
    (curve,) = result.curves
    assert (curve.kind, result.count_at(1, 1), result.count_at(1, 1.2)) == ("transcritical", 1, 0)
    assert curve.y == approx(1.1)


def test_the_triangles_of_the_delayed_oscillator():
    """For x'' + d x = b x(t - 2 pi) the boundaries are b = 0 and the lines b = (-1)^k (d - k^2/4)."""
    result = chart("characteristic: lambda^2 + d - b*exp(-2*pi*lambda)\nd = 1, b = 1", "d=-1:5", "b=-1:1", 9)
    for curve in curves(result, "hopf"):
        assert curve.x - curve.omega**2 == approx(curve.y * np.cos(2 * np.pi * curve.omega), abs=1e-7)
    assert len(curves(result, "zero_root")) == 1
    areas = sorted(12 * region.area for region in result.regions if region.stable)
    assert areas[:4] == approx([1 / 64, 9 / 64, 25 / 64, 1 / 2], abs=0.02)


def test_a_typed_kernel_whose_pole_hides_the_zero_root():
    text = "characteristic: lambda + a + b*(1 - exp(-lambda))/lambda\na = 1, b = 1"
    (line,) = curves(chart(text, "a=0:2", "b=-3:1", 4), "zero_root")
    assert line.x + line.y == approx(0, abs=1e-8)


def test_a_gamma_kernel():
    text = "N' = N*(r - integral(s/m^2*exp(-s/m)*N(t - s), s, 0, infinity))\nr = 1, m = 1"
    (curve,) = chart(text, "m=0:5", "r=0:3", 4).curves
    assert curve.x * curve.y == approx(2)
    assert curve.omega == approx(1 / curve.x)


def test_an_equilibrium_that_moves_with_the_delay():
    text = "N' = p*exp(-tau/5)*N(t - tau)*exp(-N(t - tau)) - N\nnonnegative: N\np = 30, tau = 1"
    result = chart(text, "tau=0:20", "p=0:40")
    (end,), (tongue,) = curves(result, "transcritical"), curves(result, "hopf")
    assert end.y == approx(np.exp(end.x / 5))
    slope = 1 - np.log(tongue.y) + tongue.x / 5
    assert tongue.omega == approx(np.sqrt(slope**2 - 1))
    assert tongue.x * tongue.omega == approx(np.arccos(1 / slope))


def test_a_closed_curve_between_the_nodes():
    critical = math.hypot(1, 2.028757838110434)  # omega = -tan(omega)
    text = f"x' = -x - ({critical} + 0.001 - (p - 0.4)^2 - (q - 0.59)^2)*x(t - 1)\np = 0, q = 0"
    result = chart(text, "p=0:1", "q=0:1")
    (circle,) = result.curves
    assert circle.closed
    assert np.hypot(circle.x - 0.4, circle.y - 0.59) == approx(math.sqrt(0.001))
    assert (result.counts.max(), result.count_at(0.4, 0.59)) == (0, 2)


def test_double_roots_of_a_symmetric_ring():
    rows = [f"{u}' = -{u} + a*({v}(t - T) + {w}(t - T))" for u, v, w in ("xyz", "yzx", "zxy")]
    result = chart("\n".join([*rows, "a = 1, T = 1"]), "a=1.5:3", "T=0:0.8", 4)
    (curve,) = result.curves
    assert curve.omega == approx(np.sqrt(curve.x**2 - 1))
    assert sorted(region.count for region in result.regions) == [1, 5]


def test_a_backward_bifurcation_turns_the_boundary_into_a_fold():
    text = "S' = 1 - b*S*I - S\nI' = b*S*I - I - c*I/(1 + 5*I)\ninfected: I\nb = 4, c = 1"
    result = chart(text, "b=0.5:6", "c=0:4", 5)
    (fold,), straight = curves(result, "fold"), curves(result, "transcritical")
    b, c = fold.x[2:-2], fold.y[2:-2]
    assert (b * (1 + c) + 5 - 5 * b) ** 2 == approx(20 * b * (1 + c - b), abs=1e-6)
    assert len(straight) == 2
    for curve in straight:
        assert curve.x[3:-3] == approx(1 + curve.y[3:-3])


@pytest.mark.slow
def test_a_fold_without_a_closed_form():
    result = chart("x' = a - x - b*exp(-x(t - 1))\na = 2, b = 1", "a=0:2", "b=0.1:2", 4)
    (fold,) = result.curves
    assert fold.kind == "fold"
    assert fold.y == approx(np.exp(fold.x - 1), abs=1e-8)


@pytest.mark.slow
def test_a_cusp_is_shown_on_one_sheet():
    result = chart("x' = a + b*x - x(t - 0.3)^3\na = 1, b = 1", "a=-2:2", "b=-1:3", 9)
    (fold,) = curves(result, "fold")
    assert 27 * fold.x**2 == approx(4 * fold.y**3, abs=1e-6)
    assert {curve.kind for curve in result.curves} == {"fold", "hopf"}
    assert "one of several" in result.warnings[0]


@pytest.mark.slow
def test_a_switch_and_a_corner_of_negative_delays():
    text = "x' = -x - (0.5 + 3*heaviside(a - 0.5))*x(t - (tau - a))\na = 0.1, tau = 1"
    result = chart(text, "a=0:1", "tau=0.5:2", 5)
    (switch,), (edge,) = curves(result, "switch"), curves(result, "existence")
    assert switch.x == approx(0.5)
    assert edge.x == approx(edge.y)
    assert [result.count_at(*point) for point in ((0.4, 1.9), (0.6, 1.9), (0.9, 0.6))] == [0, 2, None]


def test_a_running_total_does_not_hide_the_endemic_equilibrium():
    text = "S' = 1 - S - b*S*I\nI' = b*S*I - g*I\nC' = b*S*I\ninfected: I\nb = 2, g = 1"
    result = chart(text, "b=1:3", "g=2:4", 3)
    (curve,) = result.curves
    assert (result.equilibrium, curve.x) == ("endemic", approx(curve.y))


def test_centres_are_not_called_stable():
    result = chart("x' = x*(a - y)\ny' = y*(x - b)\na = 1, b = 1", "a=0.5:2", "b=0.5:2", 3)
    assert [region.stable for region in result.regions] == [None]


def test_the_threshold_of_a_pulsed_model():
    """Without delay R0 is 2 mean(S), which is 1 where theta (e^T - 1) = T (e^T - 1 + theta)/2."""
    text = "S' = 1 - S - 2*S*I\nI' = 2*S*I - I\nevery T: S = (1 - theta)*S\ninfected: I\nT = 1, theta = 0.5"
    result = chart(text, "T=0:2", "theta=0:1", 4)
    (curve,) = result.curves
    growth = np.expm1(curve.x)
    assert curve.y == approx(curve.x * growth / (2 * growth - curve.x), abs=1e-6)
    assert curve.x.min() < 1e-3
    assert (result.kind, result.count_at(0.2, 0.9), result.count_at(1.5, 0.1)) == ("threshold", 0, 1)
    assert {region["invades"] for region in result.to_dict()["regions"]} == {True, False}


def test_the_plot_takes_an_axis_to_draw_over(hayes):
    ax = Figure().add_subplot()
    tauzero.plot(pickle.loads(pickle.dumps(hayes)), ax)
    ax.plot([0, 1], [0, 1], label="mine")
    labels = {text.get_text() for text in ax.legend().get_texts()}
    assert {"stable", "2 unstable roots", "Hopf", "transcritical", "mine"} <= labels
    assert (ax.get_xlim(), ax.get_ylabel()) == ((-10, 10), "$b$")


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ("zhang2008", ["--x", "tau=0:1", "--y", "tau=1:2"], "two different parameters"),
        ("zhang2008", ["--x", "tau=-1:1", "--y", "K=1:2"], "negative"),
        ("zhang2008", ["--x", "tau=0:1:9999", "--y", "K=1:2"], "at most"),
        (
            "zhang2008",
            ["--x", "tau=0:1", "--y", "K=70:90", "--equilibrium", "endemc"],
            "Did you mean 'endemic'",
        ),
        (
            "wei2008",
            ["--x", "T=1:2", "--y", "theta=0:1", "--equilibrium", "endemic"],
            "no equilibrium 'endemic'",
        ),
        ("x' = -a*x(t - b)*(2 + sin(t))\na = 1, b = 1", ["--x", "a=0:1", "--y", "b=0:1"], "infected:"),
        (
            "I' = a*(2 + exp(-t))*I*(1 - I) - b*I\ninfected: I\na = 1, b = 1",
            ["--x", "a=0:1", "--y", "b=0:1"],
            "periodic",
        ),
    ],
)
def test_mistakes_are_named(cli, model_file, model, options, message):
    run = cli("chart", model_file(model) if "=" in model else model, *options)
    assert run.status == 2
    assert message in " ".join(run.err.split())


@pytest.mark.slow
def test_an_endemic_state_without_a_closed_form_ends_where_r0_is_one():
    text = "S' = 1 - S - a\nI' = a - g*I\na = b*S*I(t - 1)*exp(-I)\nb = 3, g = 1\ninfected: I"
    (edge,) = chart(text, "b=0.5:4", "g=1:2", 5).curves
    assert edge.kind == "transcritical"
    assert edge.x == approx(edge.y, abs=1e-8)


def test_a_state_that_vanishes_like_a_cube_root_is_no_fold():
    (edge,) = chart(
        "x' = a*x(t - 0.1)/(1 + x^3) - d*x\na = 3, d = 1\nnonnegative: x", "a=0.5:3", "d=1:2", 5
    ).curves
    assert edge.kind == "transcritical"
    assert edge.x == approx(edge.y, abs=1e-8)


@pytest.mark.slow
def test_a_double_root_at_zero_is_traced_by_the_count():
    """The ring has two equal roots of lambda + 1 + a exp(-lambda T), so its determinant keeps its sign."""
    rows = [f"{u}' = -{u} + a*({v}(t - T) + {w}(t - T))" for u, v, w in ("xyz", "yzx", "zxy")]
    result = chart("\n".join([*rows, "a = -1, T = 0.1"]), "a=-1.5:-0.6", "T=0.05:0.1", 3)
    (curve,) = result.curves
    assert (curve.kind, curve.x) == ("transcritical", approx(-1, abs=1e-5))
    assert (result.count_at(-1.2, 0.07), result.count_at(-0.8, 0.07)) == (2, 0)
