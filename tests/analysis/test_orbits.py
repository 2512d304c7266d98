"""Periodic orbits, against DDE-BIFTOOL, exact circular orbits and simulation."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq

import tauzero
from tauzero.simulation import Run
from tests.models import ZHANG_SI


def simulated(model, history, period, turns=60):
    """The period and the bounds that a long simulation settles on."""
    run = Run(model, history=history, rtol=1e-11)
    run.advance(turns * period, extrema=False)
    late = run.advance((turns + 2.5) * period, maxima=True)
    return late.maxima[0][1, 0] - late.maxima[0][0, 0], late.minimum, late.maximum


def test_the_branch_of_an_epidemic_model_agrees_with_dde_biftool(cli, model_file):
    data = cli("orbits", model_file(ZHANG_SI), "--vary", "tau", "--to", 38, "--at", "0.5,5", "--json").json
    expected = [
        (0.5, 50.3731179461, 0.6530089638, 2.8725319241, 0.9241845164),
        (5, 112.9517160817, 0.6365062209, 2.4647660744, 0.5211465223),
    ]
    for orbit, (value, period, low, high, multiplier) in zip(data["orbits"], expected, strict=True):
        assert (orbit["value"], orbit["stable"]) == (value, True)
        assert orbit["period"] == pytest.approx(period, abs=1e-7)
        assert (orbit["min"]["I"], orbit["max"]["I"]) == pytest.approx((low, high), abs=1e-7)
        assert orbit["multipliers"][0] == pytest.approx({"re": multiplier, "im": 0}, abs=1e-7)
    (torus,) = data["bifurcations"]
    assert (torus["kind"], torus["value"]) == ("torus", pytest.approx(36.8576404287, abs=1e-5))
    assert all(
        o["stable"] == (o["value"] < torus["value"]) for o in data["branch"] if o["value"] != torus["value"]
    )
    assert (data["reached"], data["branch"][-1]["value"], data["warnings"]) == (True, 38, [])


def test_mackey_glass_doubles_its_period_where_dde_biftool_says():
    result = tauzero.orbits(tauzero.parse("x' = 2*x(t - tau)/(1 + x(t - tau)^10) - x\ntau = 1"), to=1.4)
    (doubling,) = result.bifurcations
    assert (doubling.kind, doubling.value) == ("period_doubling", pytest.approx(1.324921525757, abs=1e-8))
    assert result.state == pytest.approx((1,))


def test_exact_circular_orbits_round_a_fold():
    """z' = (p + i + |z|^2 - |z|^4) z + k z(t - 1) has orbits r exp(i w t) with w = 1 - k sin w."""
    model = tauzero.parse(
        """
        x' = g*x - y + k*x(t - 1)
        y' = g*y + x + k*y(t - 1)
        g = p - 1 + (x^2 + y^2) - (x^2 + y^2)^2
        p = 0.5, k = 0.2
        """
    )
    w = brentq(lambda w: w - 1 + 0.2 * math.sin(w), 0, 2, xtol=1e-15)
    onset = 1 - 0.2 * math.cos(w)
    result = tauzero.orbits(model, "p", 1, at=0.7)
    assert (result.hopf.value, result.hopf.criticality) == (pytest.approx(onset), "subcritical")
    assert [(b.kind, b.value) for b in result.bifurcations] == [
        ("fold", pytest.approx(onset - 0.25, abs=1e-9))
    ]
    for orbit, sign in zip(result.orbits, (-1, 1), strict=True):
        radius = math.sqrt(0.5 + sign * math.sqrt(0.25 + 0.7 - onset))
        assert (orbit.min["y"], orbit.max["x"]) == pytest.approx((-radius, radius), rel=1e-8)
        assert (orbit.period, orbit.stable) == (pytest.approx(2 * math.pi / w, rel=1e-10), sign > 0)


def test_a_deep_trough_keeps_its_digits():
    model = tauzero.parse("N' = N*(1 - N(t - tau)/1e6)\ntau = 4\nnonnegative: N")
    orbit = tauzero.orbits(model, to=4).branch[-1]
    period, low, high = simulated(model, [5e5], orbit.period, turns=8)
    assert low[0] < 1e-10
    assert (orbit.period, orbit.min["N"], orbit.max["N"]) == pytest.approx(
        (period, low[0], high[0]), rel=1e-6, abs=0
    )


def test_a_closed_population_keeps_its_total():
    model = tauzero.parse(
        "S' = R/4 - 2*S*I\nI' = 2*S*I - 4*I(t - tau)*I\nR' = 4*I(t - tau)*I - R/4\ntau = 1\n"
        "nonnegative: all\nhistory: S = 1, I = 1, R = 5"
    )
    value = round(1.1 * tauzero.delays(model, certify=False).principal().tau0, 3)
    orbit = tauzero.orbits(model, to=value).branch[-1]
    period, low, high = simulated(model.with_parameters(tau=value), [1, 1, 5], orbit.period, turns=300)
    assert orbit.stable
    assert [orbit.period, *orbit.min.values(), *orbit.max.values()] == pytest.approx(
        [period, *low, *high], rel=1e-6
    )
    assert sum(orbit.states.values()) == pytest.approx(np.full(len(orbit.t), 7))


def test_a_branch_that_joins_two_hopf_points_says_so():
    model = tauzero.parse("x' = -x + 30*exp(-tau/3)*x(t - tau)*exp(-x(t - tau))\ntau = 1\nnonnegative: x")
    hopfs = [c.tau for c in tauzero.delays(model, certify=False).principal().crossings if c.omega]
    result = tauzero.orbits(model, to=6, at=5.9)
    assert (len(hopfs), result.reached, result.orbits) == (2, False, ())
    assert result.branch[-1].value == pytest.approx(hopfs[1], rel=1e-2)
    assert "another Hopf point" in result.warnings[0]
    assert "no orbit at tau = 5.9" in result.warnings[1]


def test_a_subcritical_branch_is_unstable_and_runs_backwards():
    model = tauzero.parse("x' = -x(t - tau) - x(t - tau)^3\ntau = 1")
    result = tauzero.orbits(model, to=1, at=1.5)
    assert result.reached
    assert {orbit.stable for orbit in result.branch} == {False}
    assert result.orbits[0].period == pytest.approx(4 * 1.5, rel=1e-10)  # Kaplan and Yorke: odd feedback


@pytest.mark.parametrize(
    ("text", "status", "cause"),
    [
        ("x' = -x(t - tau)", 3, "no terms of second or third order"),
        ("x' = -2*x - x(t - tau) + x^3", 3, "no Hopf point"),
        ("x' = -integral(x(t - s)^3, s, 0, tau)", 2, "distributed delay"),
        ("x' = -x(t - tau) + sin(t)", 2, "vary in time"),
        ("characteristic: lambda + exp(-lambda*tau)", 2, "needs differential equations"),
    ],
)
def test_refusals(cli, model_file, text, status, cause):
    run = cli("orbits", model_file(f"{text}\ntau = 1"), "--vary", "tau", "--to", 3)
    assert run.status == status
    assert cause in run.err
