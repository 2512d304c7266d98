"""`delays` as a user calls it. Values not in closed form were computed separately with mpmath."""

import json
import math
import pickle

import mpmath
import numpy as np
import pytest

import tauzero
from tauzero.core.errors import InputError, UnsupportedModelError
from tests.models import ZHANG_SI

NICHOLSON = "N' = 30*exp(-tau/10)*N(t - tau)*exp(-N(t - tau)) - N\nnonnegative: N\ntau = 1"
SURVIVAL = "x' = -x - 4*exp(-tau/4)*x(t - tau)\ntau = 1"


def delays(text, **options):
    return tauzero.delays(tauzero.parse(text), **options)


def endemic(name, changes=None, **options):
    return tauzero.delays(name, set=changes, **options)["endemic"]


def test_zhang2008_to_thirty_digits():
    part = endemic("zhang2008", digits=32)
    assert part.certified
    assert part.to_dict()["tau0"] == "0.30543329842618359218291901278694"
    assert isinstance(part.tau0, mpmath.mpf)
    assert mpmath.nstr(part.crossings[0].omega, 20) == "0.14062856966080442168"
    assert float(part.crossings[0].slope) == pytest.approx(0.00517668190785, rel=1e-11)
    assert [float(c.tau) for c in part.crossings[1:3]] == pytest.approx(
        [44.984727998888584, 89.664022699350984]
    )


@pytest.mark.parametrize("certify", [True, False])
def test_zhang2008_in_float64(certify):
    part = endemic("zhang2008", certify=certify)
    assert type(part.tau0) is float and part.certified == certify
    assert part.tau0 == pytest.approx(0.3054332984261836, rel=1e-13)
    assert part.stable_intervals == ((0, part.tau0),)
    assert list(part.state.values()) == pytest.approx([100 / 3, 14 / 9, 35 / 3])


def test_zhang2008_unstable_from_the_start():
    """The arccosine alone would give 0.2255, which is no crossing."""
    part = endemic("zhang2008", {"gamma": 0.5})
    assert part.certified and part.tau0 is None and part.stable_intervals == ()
    expected = [28.353841998255262, 56.933199874294942, 85.512557750334623]
    assert [c.tau for c in part.crossings] == pytest.approx(expected, rel=1e-14)


def test_zhang2008_stable_at_every_delay():
    part = endemic("zhang2008", {"alpha": 0.055})
    assert part.certified and part.stable_at_every_delay
    assert (part.tau0, part.crossings) == (None, ())


@pytest.mark.parametrize(
    ("text", "ends", "omega"),
    [
        ("x' = -x - 2*x(t - tau)\ntau = 1", [0, 2 * math.pi / 27**0.5], 3**0.5),
        (
            "x' = -2*x - x(t - tau)\ny' = -0.9*y - x(t - tau) - y(t - tau)\ntau = 1",
            [0, 6.172581371221],
            0.19**0.5,
        ),
        ("x' = y\ny' = 0.1*y - 2*x + x(t - tau)\ntau = 1", [0.100168268452, 1.717858178297], None),
        (SURVIVAL, [0, 0.559045621855, 5.057465963223, 10], None),
        ("x' = -integral(x(t - s)/h, s, 0, h)\nh = 1", [0, math.pi**2 / 2], 2 / math.pi),
        ("x' = -integral(x(u), u, t - h, t)/h\nh = 1", [0, math.pi**2 / 2], 2 / math.pi),
        ("N' = N*(1 - integral(s/m^2*exp(-s/m)*N(t - s), s, 0, infinity))\nm = 1", [0, 2], 0.5),
        ("x' = 2*x(t - tau)/(1 + x(t - tau)^10) - x\ntau = 1", [0, math.acos(-1 / 4) / 15**0.5], 15**0.5),
        ("characteristic: lambda + 2*exp(-lambda*tau)\ntau = 1", [0, math.pi / 4], 2),
    ],
)
@pytest.mark.parametrize("certify", [True, False])
def test_known_critical_delays(text, ends, omega, certify):
    part = delays(text, max_delay=10, certify=certify).principal()
    assert part.certified == certify
    assert np.ravel(part.stable_intervals) == pytest.approx(ends, abs=1e-11)
    assert part.tau0 == (None if ends[0] else pytest.approx(ends[1], abs=1e-11))
    assert omega is None or part.crossings[0].omega == pytest.approx(omega, rel=1e-11)


def test_first_lyapunov_coefficients():
    """The values are DDE-BIFTOOL's, with an eigenvector of length 1."""
    hutchinson = delays("N' = N*(1 - N(t - tau))\ntau = 1").principal()
    assert hutchinson.crossings[0].l1 == pytest.approx(-0.214130922442, rel=1e-9)
    assert hutchinson.to_dict()["crossings"][0]["criticality"] == "supercritical"
    assert "Supercritical: stable orbits appear for tau > 1.5708" in repr(hutchinson)
    expected = [-1.86559025663e-4, -1.38159975111e-5, -7.13504403751e-6]
    assert [c.l1 for c in delays(ZHANG_SI)["endemic"].crossings] == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(
    "text", ["characteristic: lambda + exp(-lambda*tau)", "x' = -x(t - tau)\ny' = -y(t - tau)*(1 + y^2)"]
)
def test_no_lyapunov_coefficient_without_a_simple_nonlinear_crossing(text):
    assert delays(text + "\ntau = 1")[0].to_dict()["crossings"][0]["l1"] is None


def test_kernel_width_to_forty_digits():
    part = delays("x' = -integral(x(t - s)/h, s, 0, h)\nh = 1", digits=40)[0]
    with mpmath.workdps(50):
        assert abs(part.tau0 - mpmath.pi**2 / 2) < 1e-39


def test_closed_sir_has_structural_zeros_and_is_stable():
    text = """
    S' = -0.3*S*I(t - tau)
    I' = 0.3*S*I(t - tau) - 0.5*I
    R' = 0.5*I
    tau = 1
    history: S = 0.9, I = 0.1, R = 0
    infected: I
    """
    part = delays(text)["disease_free"]
    assert part.certified and part.stable_at_every_delay
    assert part.equilibrium.structural_zeros == 2


@pytest.mark.parametrize("changes", [{}, {"omega": "tau"}])
def test_pei2014_agrees_with_its_roots(changes):
    model = tauzero.load("pei2014").with_parameters(changes)
    result = tauzero.delays(model, max_delay=25)
    (threshold,) = [c.tau for c in result["disease_free"].crossings if c.kind == "zero_root"]
    # R0 = 1, with S = 8 - 0.4/1.025 at the disease-free state and a death rate of 0.39.
    recovery = 0.2 * math.exp(-0.04 * (threshold if changes else 5))
    assert 0.2 * math.exp(-0.04 * threshold) * 8 * 0.39 / 0.41 == pytest.approx(0.59 + recovery, rel=1e-12)
    assert result["endemic"].diagram.exists == ((0, pytest.approx(threshold, rel=1e-12)),)
    for part in (result["disease_free"], result["endemic"]):
        assert part.certified
        for segment in part.diagram.segments:
            moved = model.with_parameters(tau=0.3 * segment.lower + 0.7 * segment.upper)
            assert tauzero.roots(moved, certify=False)[part.name].unstable_roots == segment.unstable_roots


def test_li2011_without_seasons():
    part = endemic("li2011", {"swing": 0}, max_delay=30)
    assert part.certified and part.stable_intervals == ((0, 30),)
    assert "may be lost beyond" in part.warnings[0]
    with pytest.raises(UnsupportedModelError, match="vary in time"):
        tauzero.delays("li2011")


def test_an_equilibrium_that_ceases_to_exist():
    trivial, positive = delays(NICHOLSON, digits=25, certify=False)
    with mpmath.workdps(30):
        end = 10 * mpmath.log(30)
        assert abs(positive.stable_intervals[-1][1] - end) < 1e-23
        assert abs(trivial.stable_intervals[0][0] - end) < 1e-23
    assert (trivial.crossings[-1].kind, trivial.crossings[-1].direction) == ("zero_root", -1)
    gain = math.log(30) - float(positive.tau0) / 10 - 1
    assert float(positive.tau0) == pytest.approx(math.acos(-1 / gain) / math.sqrt(gain**2 - 1))


def test_an_equilibrium_that_exists_only_at_other_delays():
    here, elsewhere = (delays(NICHOLSON, set={"tau": tau}, certify=False)[1] for tau in (1, 50))
    assert elsewhere.tau0 == pytest.approx(here.tau0, rel=1e-12)
    assert elsewhere.state["N"] == pytest.approx(math.log(30) - elsewhere.state_at / 10)
    assert "does not exist at the model's own tau" in elsewhere.warnings[0]


def test_rates_that_decay_to_nothing():
    """Aiello and Freedman proved that the positive equilibrium attracts at every delay."""
    result = delays("x' = 2*exp(-0.1*tau)*x(t - tau) - 0.5*x^2\ntau = 1\nnonnegative: x", certify=False)
    trivial, positive = result
    assert trivial.stable_intervals == () and trivial.max_delay < 100
    assert (positive.tau0, positive.stable_intervals) == (None, ((0, positive.max_delay),))


def test_an_equilibrium_with_no_linearisation_does_not_hide_the_others():
    zero, positive = delays("x' = sqrt(x(t - tau)) - 2*x\ntau = 1\nnonnegative: x")
    assert not zero.certified and zero.stable_intervals == ()
    assert positive.stable_at_every_delay


@pytest.mark.filterwarnings("ignore::tauzero.TauzeroWarning")
def test_the_delay_needs_a_value_only_if_the_equilibrium_does():
    assert delays("x' = -x(t - lag)")[0].tau0 == pytest.approx(math.pi / 2)
    with pytest.raises(InputError, match="no value for 'tau'"):
        delays("x' = 1 - exp(-tau)*x(t - tau)")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("x' = -x(t - 1)", {}, "written as the number 1"),
        ("x' = -x", {}, "no delay parameter"),
        ("x' = -x(t - a) - x(t - b)\na = 1, b = 2", {}, "delay'?: a, b"),
        (SURVIVAL, {"delay": "tua"}, "no parameter 'tua'"),
        (SURVIVAL, {"max_delay": -1}, "max"),
        (SURVIVAL, {"max_delay": math.nan}, "max"),
        (SURVIVAL, {"digits": 0}, "digits"),
    ],
)
def test_refusals(text, options, message):
    with pytest.raises(InputError, match=message):
        delays(text, **options)


def test_curves_vanish_at_the_crossings():
    part = pickle.loads(pickle.dumps(delays(SURVIVAL, certify=False)[0]))
    crossings = [crossing.tau for crossing in part.crossings]
    assert np.interp(crossings, *part.abscissa(points=10)) == pytest.approx([0, 0], abs=1e-10)
    (curve,) = [curve for curve in part.switching_curves() if curve.n == 0]
    gain = 4 * np.exp(-np.array(curve.tau[:50]) / 4)
    assert curve.value[:50] == pytest.approx(curve.tau[:50] - np.arccos(-1 / gain) / np.sqrt(gain**2 - 1))


@pytest.mark.parametrize("view", ["abscissa", "switching"])
def test_plot_marks_the_crossings(view):
    (ax,) = tauzero.plot(delays(SURVIVAL, certify=False), view=view).axes
    marks = [line.get_xdata()[0] for line in ax.lines if line.get_marker() in "^v"]
    assert marks == pytest.approx([0.559045621855, 5.057465963223])
    assert ax.get_xlabel() == r"$\tau$"


def test_command_line(cli, tmp_path):
    data = cli("delays", "zhang2008", "--max", 50, "--digits", 20, "--json", "--out", tmp_path / "a.csv").json
    (part,) = [part for part in data["equilibria"] if part["name"] == "endemic"]
    assert part["tau0"] == part["stable_intervals"][0][1] == "0.30543329842618359218"
    assert part["crossings"][0]["tau_enclosure"] == ["0.30543329842618359218", "0.30543329842618359219"]
    assert {"tau", "omega", "direction", "l1", "kind", "slope"} <= part["crossings"][0].keys()
    assert "endemic,0.30543329842618359218" in (tmp_path / "a.csv").read_text()
    json.dumps(data, allow_nan=False)
    assert "tau0 = 0.3054332984" in cli("delays", "zhang2008").out
    assert cli("delays", "zhang2008", "--delay", "nothing").status == 2


STEM_CELLS = """
Q' = 2*exp(-tau/5)*B(Q(t - tau))*Q(t - tau) - (1/20 + B(Q))*Q
B(x) = 2/(1 + x)
tau = 2
"""


@pytest.mark.parametrize("max_delay", [None, 10])
def test_the_search_stops_short_of_a_pole(max_delay):
    """Q = 40 (2 exp(-tau/5) - 1) - 1 passes through 0, and reaches the pole -1 at tau = 5 log 2."""
    part = delays(STEM_CELLS, max_delay=max_delay)["E1"]
    assert part.tau0 == pytest.approx(5 * math.log(80 / 41), rel=1e-10)
    assert part.diagram.pole == pytest.approx(5 * math.log(2), rel=1e-5)
    assert part.tau0 < part.max_delay < part.diagram.pole
    assert part.certified == (max_delay is None)
    assert "makes a denominator vanish" in part.warnings[0]


@pytest.mark.slow
def test_the_default_range_holds_a_short_spell_of_stability():
    """With no immune response, y = 20 exp(-tau/10) - 3/2 is stable from y = 2 down to y = 0."""
    text = """
    x' = 10 - x/100 - x*v/500; y' = exp(-tau/10)*x(t - tau)*v(t - tau)/500 - y/2 - y*z
    v' = 10*y - 3*v; z' = y(t - 1/2)*z(t - 1/2)/10 - z/5; tau = 1
    """
    part = next(p for p in delays(text, certify=False) if p.state["y"] and not p.state["z"])
    assert part.stable_intervals == (pytest.approx((10 * math.log(40 / 7), 10 * math.log(40 / 3))),)


TEMPORARY_IMMUNITY = """
S' = -beta*S*I + I(t - tau)
I' = beta*S*I - I
R' = I - I(t - tau)
beta = 3, tau = 8
infected: I
"""


def test_a_total_that_moves_with_the_delay_is_pointed_out():
    moving = delays(TEMPORARY_IMMUNITY + "history: S = 0.91, I = 0.01, R = 0.08", max_delay=7)["endemic"]
    fixed = delays(TEMPORARY_IMMUNITY + "history: S = 1 - I - R, I = 0.01, R = tau*I", max_delay=7)["endemic"]
    assert any("total changes with tau" in warning for warning in moving.warnings)
    assert not fixed.warnings

    def residual(omega, tau):
        """Of lambda^2 + beta I (lambda + 1 - exp(-lambda tau)), with beta I = 2/(1 + tau)."""
        value = -(omega**2) + 2 / (1 + tau) * (1j * omega + 1 - mpmath.exp(-1j * omega * tau))
        return value.real, value.imag

    assert fixed.tau0 == pytest.approx(float(mpmath.findroot(residual, (0.7, 5.5))[1]), rel=1e-10)


def test_the_range_may_be_a_formula():
    result = delays("x' = -x - 2*x(t - tau)\ntau = 1/3", max_delay="6*tau")
    assert result["trivial"].max_delay == 2
    assert result.to_dict()["equilibria_complete"] is True


def test_a_slow_frequency_does_not_stretch_the_default_range():
    text = "x' = -x - 2*x(t - tau)\ny' = -y/1000 - y(t - tau)/500\ntau = 1"
    part = delays(text)["trivial"]
    first = 2 * math.pi / math.sqrt(27)
    assert sorted(f.first for f in part.frequencies) == pytest.approx([first, 1000 * first])
    assert len(part.crossings) == 3


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_curves_of_a_model_that_is_singular_at_zero_delay():
    part = delays("x' = -x(t - tau)/tau\ntau = 1", max_delay=4)["trivial"]
    taus, real_parts = part.abscissa(8)
    assert np.multiply(taus, real_parts) == pytest.approx(float(mpmath.lambertw(-1).real))


def test_the_side_branches_end_at_a_pitchfork():
    text = """
    u' = -u/2 - tanh(u(t - tau))/2 + exp(-tau/2)*tanh(v(t - tau))
    v' = -v/2 - tanh(v(t - tau))/2 + 2.34*tanh(u)
    tau = 0.2
    """
    result = delays(text, max_delay=6, certify=False)
    assert result["E1"].diagram.exists == (pytest.approx((0, 2 * math.log(2.34)), abs=1e-7),)
    assert result["trivial"].stable_intervals == (pytest.approx((2 * math.log(2.34), 6)),)


def test_an_equilibrium_that_exists_only_between_two_invasions_is_found():
    text = """
    S' = 1 - S - a - b
    I' = exp(-tau)*a(t - tau) - I
    J' = b - J
    a = 9*S*I/(1 + I), b = 1.2*S*J/(1 + J), tau = 0.1
    infected: I, J
    """
    result = delays(text, max_delay=2.15, certify=False)
    (both,) = [part for part in result if min(part.state.values()) > 0]
    # J invades where S = 1/1.2 beside I alone, and I invades where 9 S exp(-tau) = 1 beside J alone.
    first = mpmath.findroot(lambda tau: 7.5 * mpmath.exp(-tau) - 1 - mpmath.exp(-tau) / 6, 2)
    assert both.stable_intervals == (pytest.approx((float(first), math.log(9 * 10 / 11))),)


def test_a_population_that_dies_out_under_standard_incidence():
    text = """
    N' = 14.2*N(t - tau)*exp(-0.571*N(t - tau) - 0.248*tau) - 0.819*N - 0.377*I
    I' = 11.4*(N - I)*I/N - 2.376*I
    tau = 1.19
    infected: I
    """
    result = delays(text, certify=False)
    for name, deaths in (("disease_free", 0.819), ("endemic", 0.819 + 0.377 * (1 - 2.376 / 11.4))):
        assert result[name].diagram.exists == (pytest.approx((0, math.log(14.2 / deaths) / 0.248)),)


def test_a_zero_root_beyond_the_default_range_is_announced():
    part = delays("x' = 70*exp(-tau/35)*x(t - tau) - 4*x\ntau = 1", certify=False)["trivial"]
    lower, upper = part.diagram.later_junction
    assert part.max_delay < lower < 35 * math.log(70 / 4) < upper
    assert "Raise " in part.warnings[0] and "max" in part.warnings[0]


def test_a_moving_equilibrium_without_a_closed_form_is_certified():
    text = """
    S' = 1 - S*I/10 - S/10 + (U - S)/20
    I' = exp(-tau/10)*S(t - tau)*I(t - tau)/10 - 0.6*I + (J - I)/20
    U' = 2 - U*J/50 - U/10 + (S - U)/20
    J' = exp(-tau/10)*U(t - tau)*J(t - tau)/50 - 0.6*J + (I - J)/20
    tau = 3
    infected: I, J
    """
    part = delays(text)["endemic"]
    ((_, end),) = part.stable_intervals
    assert part.certified
    assert abs(tauzero.threshold(tauzero.parse(text), set={"tau": end}).R0 - 1) < 1e-8
