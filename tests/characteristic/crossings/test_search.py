"""The float64 search, against closed forms and against root counts from a separate discretisation."""

import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.optimize import brentq, minimize_scalar

from tauzero.characteristic.crossings import find_crossings, search
from tauzero.characteristic.crossings.branch.equilibrium import EquilibriumBranch
from tauzero.characteristic.crossings.methods import plane
from tauzero.characteristic.crossings.methods.moving import moving_crossings
from tauzero.core.errors import ComputationError, InputError
from tauzero.symbolic.atoms import symbol
from tauzero.symbolic.equilibria import find_equilibria
from tests.spectra import collocation_roots, problem

SCALAR = problem("x' = -a*x - b*x(t - tau)\na = 1, b = 2, tau = 1")
SURVIVAL = problem("x' = -x - b*exp(-d*tau)*x(t - tau)\nb = 4, d = 0.25, tau = 1")


def diagram(text, upper=None, parameter="tau", name=None):
    return find_crossings(*problem(text, name), parameter, upper)


def with_values(case, upper=None, **values):
    model, equilibrium = case
    return find_crossings(model.with_parameters(values), equilibrium, "tau", upper)


def first_delay(a, b):
    """Of x' = -a x - b x(t - tau) with b > |a| (Hayes)."""
    return math.acos(-a / b) / math.sqrt(b * b - a * a)


def events(found):
    return [(c.direction, c.multiplicity) for c in found.crossings]


@given(st.floats(-0.9, 0.9), st.floats(-9, 9))
def test_scalar_equation_at_any_time_scale(ratio, exponent):
    b = 10.0**exponent
    assume(abs(ratio) > 1e-6)
    found = with_values(SCALAR, a=ratio * b, b=b)
    omega = b * math.sqrt(1 - ratio**2)
    assert found.tau0 == pytest.approx(first_delay(ratio * b, b), rel=1e-12)
    assert len(found.crossings) >= 3
    for n, crossing in enumerate(found.crossings):
        assert crossing.tau == pytest.approx(found.tau0 + 2 * math.pi * n / omega, rel=1e-12, abs=0)
        slope = omega**2 / ((1 + ratio * b * crossing.tau) ** 2 + (omega * crossing.tau) ** 2)
        assert crossing.slope == pytest.approx(slope, rel=1e-7, abs=0)


@pytest.mark.parametrize("b", [0.5, -0.99, 1])
def test_no_frequency_means_stable_at_every_delay(b):
    found = with_values(SCALAR, b=b)
    assert found.stable_at_every_delay
    assert (found.tau0, found.crossings) == (None, ())


def test_tau0_is_found_however_long():
    assert with_values(SCALAR, b=1.000001).tau0 == pytest.approx(first_delay(1, 1.000001), rel=1e-8)


def test_tau0_beyond_the_range_is_not_stability_for_ever():
    found = with_values(SCALAR, upper=1)
    assert found.stable_intervals == ((0, 1),)
    assert not found.stable_at_every_delay
    assert found.tau0 == pytest.approx(first_delay(1, 2))


def test_too_many_crossings_are_refused_with_a_range_that_works():
    with pytest.raises(InputError, match=r"max(_delay=| )3\.3e\+04"):
        with_values(SCALAR, upper=1e9)


def matrix_text(matrices, lags):
    return "\n".join(
        f"x{i}' = "
        + " + ".join(
            f"({value})*x{j}{lag}"
            for m, lag in zip(matrices, lags, strict=True)
            for j, value in enumerate(m[i])
        )
        for i in range(len(matrices[0]))
    )


KINDS = {
    "commensurate": (("", "(t - tau)", "(t - 2*tau)"), lambda tau: ([0, tau, 2 * tau], 1)),
    "one fixed": (("", "(t - tau)", "(t - 0.7)"), lambda tau: ([0, tau, 0.7], 1)),
    "offset": (("", "(t - tau)", "(t - tau - 0.5)"), lambda tau: ([0, tau, tau + 0.5], 1)),
    "unrelated": (("", "(t - tau)", "(t - sqrt(2)*tau)"), lambda tau: ([0, tau, 2**0.5 * tau], 1)),
    "survival": (("", "(t - tau)*exp(-tau/5)", "(t - 0.7)"), lambda tau: ([0, tau, 0.7], math.exp(-tau / 5))),
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(3))
def test_random_systems_against_collocation(kind, seed):
    lags, at = KINDS[kind]
    a, b, c = np.random.default_rng(seed).standard_normal((3, seed + 1, seed + 1)).round(2)
    a, b, c = a / 2 - np.eye(seed + 1), b - 1.5 * np.eye(seed + 1), c / 4
    found = diagram(matrix_text([a, b, c], lags) + "\ntau = 1", 4)

    def roots(tau):
        delays, survival = at(tau)
        return collocation_roots([a, survival * b, c], delays, -1e-6, degree=48)

    for crossing in found.crossings:
        assert np.abs(roots(crossing.tau) - 1j * crossing.omega).min() < 1e-8
    for tau in np.linspace(0.05, 3.95, 9):
        (segment,) = [s for s in found.segments if s.lower < tau < s.upper]
        assert segment.unstable_roots == len(roots(tau))


def test_switches_back_and_forth():
    """x'' + 0.02 x' + x + 0.1 x(t - tau) = 0: (1 - y)^2 + 0.0004 y = 0.01 with y = omega^2."""
    found = diagram("x' = y\ny' = -x - 0.02*y - 0.1*x(t - tau)\ntau = 1")
    leaving, entering = (
        [(np.angle(-0.1 / (1 - w * w + 0.02j * w)) % (2 * np.pi) + 2 * np.pi * n) / w for n in range(9)]
        for w in np.sqrt(np.sort(np.roots([1, -1.9996, 0.99])))
    )
    expected = [(a, b) for a, b in zip([0, *leaving], entering, strict=False) if a < b]
    assert len(expected) == 6
    assert np.array(found.stable_intervals) == pytest.approx(np.array(expected), rel=1e-10)


def survival_gap(tau, b):
    """S_0 of x' = -x - b exp(-tau/4) x(t - tau)."""
    return tau - first_delay(1, b * math.exp(-tau / 4))


@pytest.mark.parametrize("excess", [1e-2, 1e-6, 1e-10])
def test_very_narrow_window(excess):
    def peak(b):
        return minimize_scalar(lambda tau: -survival_gap(tau, b), bounds=(1, 3.2), options={"xatol": 1e-9})

    b = brentq(lambda b: peak(b).fun, 2.3, 4, xtol=1e-15) * (1 + excess)
    ends = [brentq(survival_gap, peak(b).x, end, args=(b,), xtol=1e-14) for end in (1, 3.5)]
    found = with_values(SURVIVAL, b=b)
    assert [c.tau for c in found.crossings] == pytest.approx(ends, abs=1e-9)
    assert events(found) == [(1, 1), (-1, 1)]
    assert with_values(SURVIVAL, b=b * (1 - 2 * excess)).crossings == ()


@pytest.mark.parametrize(
    "text",
    [
        "x' = -x - 4*exp(-tau/25)*x(t - tau)",
        "x' = 3.4*exp(-tau/25)*x(t - tau) - 0.915*x - 0.243*x(t - 10.47)",  # a longer fixed delay
        "x' = y\ny' = -0.3*y - x - exp(-tau/40)*x(t - tau) - 0.3*exp(-tau/20)*x(t - 2*tau)",
    ],
)
def test_switching_functions_and_subdivision_agree(text):
    (factor,) = search.Search(EquilibriumBranch(*problem(text + "\ntau = 1"), symbol("tau"))).varying
    with np.errstate(all="ignore"):
        by_cells = plane.plane_crossings(factor, plane.strips(factor, 0, 70), 0)
        by_curves = moving_crossings(factor, (0, 70), 0)
    first, second = (sorted((c.tau, c.omega, c.direction) for c in found) for found in (by_cells, by_curves))
    assert len(first) >= 10
    assert np.array(first) == pytest.approx(np.array(second), rel=1e-10)


@pytest.mark.parametrize(
    "text",
    [
        "characteristic: (lambda + exp(-lambda*tau))^2",
        "characteristic: lambda^2 + 2*lambda*exp(-lambda*tau) + exp(-2*lambda*tau)",
        "x' = -x(t - tau)\ny' = x - y(t - tau)",
        "x' = x + y - x(t - tau)\ny' = -x - y - y(t - tau)",
    ],
)
def test_repeated_factor(text):
    found = diagram(text + "\ntau = 1", 5)
    assert events(found) == [(1, 2)]
    assert found.tau0 == pytest.approx(math.pi / 2, rel=1e-10)


def test_symmetric_ring_with_a_survival_factor():
    """The coupling has the eigenvalues 2, -1, -1, so x' = -x - 4 exp(-tau/4) x(t - tau) is a factor twice."""
    rows = [
        f"x{i}' = -x{i} + 4*exp(-tau/4)*(x{(i + 1) % 3}(t - tau) + x{(i + 2) % 3}(t - tau))" for i in range(3)
    ]
    double = [c for c in diagram("\n".join(rows) + "\ntau = 1", 6).crossings if c.multiplicity == 2]
    assert [c.tau for c in double] == pytest.approx([0.559045621855, 5.057465963223], rel=1e-9)


def test_simultaneous_crossings_of_two_frequencies():
    found = diagram("x' = -x(t - tau)\ny' = -5*y(t - tau)\ntau = 1", 1.7)
    assert sorted(c.omega for c in found.crossings[1:]) == pytest.approx([1, 5])
    assert [s.unstable_roots for s in found.segments] == [0, 2, 6]


def test_tangency():
    """|P|^2 - |Q|^2 = (omega^2 - 1)^2."""
    found = diagram("characteristic: lambda^2 + lambda + 1 + lambda*exp(-lambda*tau)\ntau = 1", 10)
    assert events(found) == [(0, 1), (0, 1)]
    assert [c.tau for c in found.crossings] == pytest.approx([math.pi, 3 * math.pi], rel=1e-7)


@pytest.mark.parametrize(
    ("force", "direction", "tau0"), [("-x(t - tau)", 1, None), ("-2*x + x(t - tau)", -1, math.pi / 3**0.5)]
)
def test_roots_on_the_axis_at_zero_delay(force, direction, tau0):
    found = diagram(f"x' = y\ny' = {force}\ntau = 1")
    assert (found.crossings[0].tau, found.crossings[0].direction) == (0, direction)
    assert found.tau0 == pytest.approx(tau0)


def test_real_root_through_a_structural_zero():
    """F/lambda is 1 - 4 tau at lambda = 0."""
    found = diagram("x' = 4*x - 4*x(t - tau)\ntau = 0.1\nhistory: x = 1")
    assert [(c.kind, c.direction) for c in found.crossings] == [("zero_root", 1)]
    assert found.tau0 == pytest.approx(0.25, rel=1e-10)


def test_a_root_that_stays_on_the_axis_leaves_stability_undecided():
    found = diagram("x' = -x - 2*x(t - tau)\ny' = z\nz' = -y\ntau = 1")
    assert (found.tau0, found.stable_intervals, found.segments[0].stable) == (None, (), None)


def test_stiff_model():
    """x follows y a million times faster than y moves."""
    found = diagram("x' = -1e6*(x - y)\ny' = -y - 4*exp(-tau/4)*x(t - tau)\ntau = 1")
    assert [c.tau for c in found.crossings] == pytest.approx([0.559045621855, 5.057465963223], rel=1e-4)


def test_long_chain():
    """(lambda + 1)^60 + 1.05 exp(-lambda tau)."""
    chain = "".join(f"x{i}' = x{i - 1} - x{i}\n" for i in range(1, 60))
    omega = math.sqrt(1.05 ** (1 / 30) - 1)
    expected = (math.pi - 60 * math.atan(omega)) / omega
    assert diagram(chain + "x0' = -x0 - 1.05*x59(t - tau)\ntau = 1", 30).tau0 == pytest.approx(
        expected, rel=1e-10
    )


def test_gamma_kernel_loses_and_regains_stability_far_from_its_own_mean():
    """(lambda + 1)(1 + m lambda)^2 + 50 is stable unless 2 (m + 1)^2 < 50 m, by Routh and Hurwitz."""
    text = "x' = -x - 50*integral(s/m^2*exp(-s/m)*x(t - s), s, 0, infinity)\nm = 0.01"
    found = diagram(text, parameter="m")
    assert [c.tau for c in found.crossings] == pytest.approx(np.sort(np.roots([2, -46, 2])), rel=1e-10)


def test_kernel_with_no_closed_transform():
    """A density k symmetric about h/2 crosses at omega = pi/h, with h = pi/integral(k(u) sin(pi u))."""
    found = diagram("x' = -integral(x(t - s)/h/(1 + (2*s/h - 1)^2), s, 0, h)\nh = 1", 7, "h")
    expected = math.pi / quad(lambda u: math.sin(math.pi * u) / (1 + (2 * u - 1) ** 2), 0, 1)[0]
    assert found.tau0 == pytest.approx(expected, rel=1e-9)


def test_a_parameter_that_is_no_delay():
    assert diagram("x' = -a*x(t - 1)\na = 1", parameter="a").tau0 == pytest.approx(math.pi / 2, rel=1e-12)


def test_branch_with_no_closed_form_ends_in_a_fold():
    """x exp(-x) = exp(tau)/10 has its two solutions meet at x = 1."""
    model, _ = problem("x' = x(t - tau)*exp(-x(t - tau)) - exp(tau)/10\ntau = 0.2")

    for equilibrium in find_equilibria(model).equilibria:
        ((lower, upper),) = find_crossings(model, equilibrium, "tau", 2).exists
        assert (lower, upper) == pytest.approx((0, math.log(10) - 1), rel=1e-7)


def test_a_missed_crossing_is_never_passed_over(monkeypatch):
    monkeypatch.setattr(search.plane, "plane_crossings", lambda *_: [])
    with pytest.raises(ComputationError, match="were counted"):
        diagram("x' = -integral(x(t - s)/h, s, 0, h)\nh = 1", 8, "h")
