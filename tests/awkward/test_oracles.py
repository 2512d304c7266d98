"""The oracles against closed forms, and the checks against answers that are known to be false."""

import math
import random
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np
import pytest
from scipy.integrate import quad

from tests.awkward import checks, kernels, search, spectrum
from tests.awkward.arithmetic import Abstain
from tests.awkward.generate import TURNS, generate
from tests.awkward.model import Awkward, Claim, Equations, Face
from tests.awkward.point import Point
from tests.awkward.truth import Truth, judged


def scalar(rate, ranges=None, new=None, **values):
    equations = Equations(
        {"y": rate},
        (kernels.DISCRETE,),
        (Face("endemic", {"y": "u"}, f"({rate})/u"),),
        infected=("y",),
        new_infections={"y": new} if new else {},
    )
    spans = {name: tuple(map(Fraction, span)) for name, span in (ranges or {}).items()}
    return Awkward("test", equations, {k: Fraction(str(v)) for k, v in {"tau": 1, **values}.items()}, spans)


def truth(model, conclusion, hypothesis=""):
    return judged(Claim(hypothesis, conclusion), Point.at(model), model.ranges)[0]


COOKE = scalar("b*y_1*(1 - y) - c*y", {"b": (1, 3)}, "b*y_1*(1 - y)", b=2, c=1.37)


@pytest.mark.parametrize("tau", [0, 1.5707, 1.5709, 7.8, 7.9, 100])
def test_counts_of_delayed_feedback(tau):
    """A pair of roots of z + exp(-z tau) crosses at each pi/2 + 2 pi n."""
    transform = partial(kernels.DISCRETE.transform, p={"tau": tau})
    count = spectrum.unstable_roots(np.zeros((1, 1)), [-np.ones((1, 1))], [transform], tau)
    assert count == 2 * math.ceil((tau - math.pi / 2) / (2 * math.pi))


def test_counts_without_delay_are_those_of_the_eigenvalues():
    for now in np.random.default_rng(0).normal(size=(20, 3, 3)):
        assert spectrum.unstable_roots(now / 2, [now / 2], [np.ones_like], 0) == sum(
            np.linalg.eigvals(now).real > 0
        )


def test_a_root_on_the_axis_is_not_counted():
    with pytest.raises(Abstain):
        spectrum.unstable_roots(np.zeros((1, 1)), [-np.ones((1, 1))], [lambda z: np.exp(-z * np.pi / 2)], 2)


def test_crossings_of_a_scalar_equation():
    (series,) = spectrum.crossings(np.array([[-1.0]]), np.array([[-2.0]]))
    assert series == pytest.approx((math.acos(-1 / 2) / math.sqrt(3), 2 * math.pi / math.sqrt(3)), rel=1e-10)


@pytest.mark.parametrize(
    ("kernel", "density", "limits"),
    [
        (kernels.WINDOW, lambda s: 2, (0.3, 0.8)),
        (kernels.GAMMA, lambda s: 2**2.5 * s**1.5 * math.exp(-2 * s) / math.gamma(2.5), (0, 40)),
        (kernels.GAUSSIAN, lambda s: math.exp(-2 * (s - 0.3) ** 2) * math.sqrt(2 / math.pi), (0, 10)),
    ],
)
def test_transforms_agree_with_quadrature(kernel, density, limits):
    expected, _ = quad(lambda s: density(s) * np.exp(-1.7j * s), *limits, complex_func=True)
    found = kernel.transform(np.array([1.7j]), {"tau": 0.3, "w": 0.5, "rho": 2, "n": 2.5})
    assert found[0] == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(
    ("rate", "expected"),
    [
        ("y*(y - 2)*(2.001 - y)", [2, 2.001]),
        ("y*(1 + 0.001/(y - k))", [2.999]),
        ("y*ifelse(y < k, 1, -1)", []),
        ("y*ifelse(y < k, 2.99 - y, 1)", [2.99]),
    ],
)
def test_equilibria_close_together_and_beside_poles_and_jumps(rate, expected):
    found = Point.at(scalar(rate, k=3)).on("endemic")
    assert sorted(float(y) for (y,) in found) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("rate", ["y*(y - k)^2", "y*(k - 3)", "y^0.99 - k*y"])
def test_no_list_at_a_fold_of_a_family_or_beyond_the_scan(rate):
    with pytest.raises(Abstain):
        Point.at(scalar(rate, k=3)).on("endemic")


@pytest.mark.parametrize(
    ("p", "b", "expected"),
    [(1.001, 3, Truth.TRUE), (1, 3, Truth.FALSE), (1, 1, Truth.VOID), (0.999, 0.5, Truth.FALSE)],
)
def test_the_slope_of_a_power_at_zero(p, b, expected):
    assert truth(scalar("b*y_1^p - y", p=p, b=b), "stable(disease_free)") is expected


@pytest.mark.parametrize(("k", "expected"), [(-1, Truth.TRUE), (0, Truth.VOID), (1, Truth.FALSE)])
def test_the_quadratic_term_decides_at_a_zero_root(k, expected):
    assert truth(scalar("y_1*(1 + k*y) - y", k=k), "stable(disease_free)") is expected


@pytest.mark.parametrize(("b", "expected"), [(2, Truth.FALSE), (0.5, Truth.UNKNOWN)])
def test_zero_over_zero_is_judged_only_where_both_readings_agree(b, expected):
    assert truth(scalar("b*y_1^2/(k + y_1) - y", b=b, k=0), "stable(disease_free)") is expected


@pytest.mark.parametrize(("p", "cap", "expected"), [(1, 1, "1"), (1, 0, "3"), (0, 1, "1/2")])
def test_reproduction_numbers_at_special_values(p, cap, expected):
    new = "3*y_1*(1 - y)/(1 + y_1^p)"
    model = scalar(f"{new} - y - min(2*y, cap)", new=new, p=p, cap=cap)
    assert truth(model, f"R0 == {expected}") is Truth.TRUE


@pytest.mark.parametrize(
    ("harvest", "expected"),
    [("y/(1 + y)", Truth.TRUE), ("y/(k + y)", Truth.FALSE), ("ifelse(y > k, 1, 0)", Truth.UNKNOWN)],
)
def test_positivity(harvest, expected):
    assert truth(scalar(f"y_1 - {harvest}", k=0), "positive") is expected


@pytest.mark.parametrize(
    ("hypothesis", "expected"), [("", Truth.TRUE), ("tau < 1.5", Truth.FALSE), ("tau < 1.6", Truth.TRUE)]
)
def test_a_crossing_counts_only_if_it_meets_the_hypothesis(hypothesis, expected):
    assert truth(scalar("y*(1 - y_1)", {"tau": (0, 5)}), "hopf(endemic, tau)", hypothesis) is expected


def kinds(trial):
    return [finding.kind for finding in trial.report.findings]


@pytest.mark.parametrize(
    ("claim", "expected"),
    [
        (Claim("R0 > 1", "exists(endemic)"), []),
        (Claim("R0 >= 1", "exists(endemic)"), ["false proved"]),
        (Claim("", "(b - 1)^2 > 0"), ["false proved"]),
        (Claim("", "R0 < 3"), ["unnamed fixed value"]),
    ],
)
def test_a_false_proof_is_found(claim, expected):
    trial = checks.Trial(COOKE, 0)
    checks.check_proof(trial, claim, "", search.shared_points(COOKE, random.Random(0)))
    assert kinds(trial) == expected


@pytest.mark.parametrize(("b", "expected"), [(2.0, []), (1.2, ["false refuted"])])
def test_a_false_refutation_is_found(b, expected):
    trial = checks.Trial(COOKE, 0)
    checks.check_refutation(trial, Claim("", "stable(disease_free)"), "", {"b": b, "c": 1.37, "tau": 1.0})
    assert kinds(trial) == expected


@pytest.mark.parametrize(("end", "expected"), [(1.37, []), (3, ["false certified"])])
def test_a_false_interval_is_found(end, expected):
    trial = checks.Trial(replace(COOKE, varied=("b", 3)), 0)
    across = [Point.at(COOKE).moved("b", b) for b in (0.5, 1, 2)]
    checks.check_interval(
        trial, "origin", {"interval": [0, end], "unstable_roots": 0, "stable": True}, across
    )
    assert kinds(trial) == expected


def test_a_seed_gives_one_model():
    assert [generate(seed).text for seed in range(len(TURNS))] == [
        generate(seed).text for seed in range(len(TURNS))
    ]
