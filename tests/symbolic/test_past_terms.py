"""The contract of every kind of past term, against finite differences of a plain evaluation."""

import math
from dataclasses import replace
from functools import cache
from itertools import product

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from pytest import approx

import tauzero
from tauzero.bifurcation.floquet.slopes import slopes_of
from tauzero.bifurcation.normal_forms import forms
from tauzero.core.errors import InternalError
from tauzero.simulation.variational import _differential
from tauzero.symbolic.algebra.kernels import at_rest
from tauzero.symbolic.atoms import AGE, SPECTRAL, Lag, Memory, Multiplier, PastTerm, symbol
from tauzero.symbolic.features import Feature
from tauzero.symbolic.linear.linearisation import linearise_rates
from tauzero.symbolic.linear.variation import taylor_terms
from tauzero.symbolic.model.equilibrium import Equilibrium

x, y, dx, dy = map(symbol, ["x", "y", "dx", "dy"])
HALF = sp.S.Half


class Jet(Lag):
    """The n-th derivative of a state at a lag that may hold states: a kind that tauzero does not know."""

    def __new__(cls, state, lag, n):
        return sp.S.Zero if state == 0 else PastTerm.__new__(cls, state, lag, sp.S(n))

    def feature(self, moving):
        return Feature("a jet")

    def at_rest(self):
        return self.state if self.args[2] == 0 else sp.S.Zero

    def variation(self, vary):
        state, lag, n = self.args
        return Jet(vary(state), lag, n) - Jet(state, lag, n + 1) * vary(lag)

    def multiplier(self):
        return Multiplier(self.state, self.lag, SPECTRAL ** self.args[2])


TERMS = {
    "lag": Lag(x, HALF),
    "window": Memory(AGE * Lag(x, AGE), HALF, 1),
    "affine window": Memory(1 + Lag(x, AGE) - 2 * Lag(y, AGE + HALF), 0, 1),
    "nonlinear window": Memory(sp.exp(-AGE) * Lag(x, AGE) ** 2 * Lag(y, AGE), 0, 1),
    "window that reads the present": Memory(AGE * y * Lag(x, AGE) * Lag(x, HALF), 0, 1),
    "empty window": Memory(Lag(x, AGE), 1, 1),
    "variable lag": Jet(x, 1 + x * y / 4, 0),
    "delayed slope": Jet(x, HALF, 1),
}
_SLOW = ("variable lag", "window that reads the present")
each_term = pytest.mark.parametrize(
    "term",
    [pytest.param(term, id=name, marks=[pytest.mark.slow] * (name in _SLOW)) for name, term in TERMS.items()],
)

# A history gives each state as pairs (c, z), for the sum of c exp(z t).
REST = {x: [(0.75, 0)], y: [(1.25, 0)]}
MOVING = {x: [(0.75, 0), (0.2, -0.7)], y: [(1.25, 0.4)]}
MODES = [(np.array([1, 0.5j]), 0.1 + 0.8j), (np.array([-0.3, 0.7 + 0j]), 0j)]
PUSH = {state: [(vector[k], z) for vector, z in MODES] for k, state in enumerate((x, y))}
RULE = list(zip(*np.polynomial.legendre.leggauss(8), strict=True))
STEP = 1e-12


def rate_with(term):
    return y * term**2 + x * term + y


def value(e, history, age=0, read=None):
    """`e` at t = 0. With `read`, a reading takes its value from there and its time from `history`."""
    if e.is_Number or e == AGE:
        return age if e == AGE else mp.mpf(e.p) / e.q
    if e.is_Symbol or isinstance(e, Lag):
        state, lag, n = (*(e.args or (e, sp.S.Zero)), 0)[:3]
        lag = value(lag, history, age)
        return sum(c * mp.mpc(z) ** int(n) * mp.exp(-z * lag) for c, z in (read or history)[state])
    if isinstance(e, Memory):
        return integral(lambda s: value(e.integrand, history, s), e)
    parts = [value(part, history, age) for part in e.args]
    return {sp.Add: mp.fsum, sp.Mul: mp.fprod}[e.func](parts) if e.is_Add or e.is_Mul else _call(e, parts)


def _call(e, parts):
    return mp.power(*parts) if e.is_Pow else getattr(mp, e.func.__name__)(*parts)


def integral(function, window):
    lower, half = float(window.lower), float(window.upper - window.lower) / 2
    return sum(half * weight * function(lower + half * (1 + node)) for node, weight in RULE)


@cache
def differences(term, is_at_rest):
    """The Taylor coefficients of degree 0 to 3 in the direction PUSH."""
    base = REST if is_at_rest else MOVING
    with mp.workdps(70):
        h = mp.mpf(STEP)
        pushed = [{s: base[s] + [(k * h * c, z) for c, z in PUSH[s]] for s in base} for k in range(4)]
        a, b, c, d = (value(rate_with(term), history) for history in pushed)
        steps = a, (b - a) / h, (c - 2 * b + a) / h**2 / 2, (d - 3 * c + 3 * b - a) / h**3 / 6
        return [approx(complex(step), rel=1e-9, abs=1e-9) for step in steps]


def response(readings, kernel, history):
    def product_at(age):
        return math.prod(value(reading, history, age, PUSH) for reading in readings)

    if kernel is None:
        return product_at(0)
    return integral(lambda age: value(kernel.density, history, age) * product_at(age), kernel)


def test_every_kind_is_tried():
    def kinds(base):
        return {kind for child in base.__subclasses__() for kind in (child, *kinds(child))}

    assert {k for k in kinds(PastTerm) if k.__module__.startswith("tauzero")} <= set(
        map(type, TERMS.values())
    )


@each_term
def test_the_value_at_rest(term):
    assert complex(value(at_rest(rate_with(term)), REST)) == differences(term, True)[0]


@each_term
def test_the_taylor_terms_along_a_moving_solution(term):
    sums = [0j] * 3
    for _, degree, coefficient, factors in taylor_terms([rate_with(term)], (x, y), 3):
        sums[degree - 1] += complex(
            value(coefficient, MOVING) * math.prod(response(*f, MOVING) for f in factors)
        )
    assert sums == differences(term, False)[1:]


@each_term
def test_the_variational_equation(term):
    change = _differential({x: dx, y: dy})(rate_with(term))
    assert complex(value(change, {**MOVING, dx: PUSH[x], dy: PUSH[y]})) == differences(term, False)[1]


@pytest.mark.parametrize("name", [name for name in TERMS if name != "delayed slope"])
def test_the_linearisation_at_rest(name):
    linear = linearise_rates([rate_with(TERMS[name])], (x, y))
    parts = [(lag, None, entries) for lag, entries in linear.discrete.items()]
    parts += [(AGE, kernel, entries) for kernel, entries in linear.distributed.items()]
    total = sum(
        value(entry, REST) * response([Lag((x, y)[column], lag)], kernel, REST)
        for lag, kernel, entries in parts
        for (_, column), entry in entries.items()
    )
    assert complex(total) == differences(TERMS[name], True)[1]


@pytest.mark.parametrize("name", [name for name in TERMS if not isinstance(TERMS[name], Jet)])
def test_the_linearisation_along_a_moving_solution(name):
    total = sum(
        value(s.factor, MOVING) * response([Lag(s.state, s.lag)], s.kernel, MOVING)
        for s in slopes_of([rate_with(TERMS[name])], (x, y))
    )
    assert complex(total) == differences(TERMS[name], False)[1]


@each_term
def test_the_forms_need_only_a_line_in_supports(term, monkeypatch):
    plain = tauzero.parse("x' = 0\ny' = 0")
    model = replace(plain, system=replace(plain.system, rates=(rate_with(term), sp.S.Zero)))
    point = Equilibrium("point", {"x": 0.75, "y": 1.25}, {x: sp.Rational(3, 4), y: sp.Rational(5, 4)})
    monkeypatch.setattr(forms, "SUPPORTS", (*forms.SUPPORTS, Feature("a jet")))
    form = forms.Forms(model, point)
    sums = [sum(form(*modes)[0] for modes in product(MODES, repeat=k)) / math.factorial(k) for k in (2, 3)]
    assert sums == differences(term, True)[2:]


@pytest.mark.parametrize("term", [TERMS["delayed slope"], Lag(x, y), Memory(Lag(x, AGE), 0, y)])
def test_a_term_that_a_linearisation_cannot_hold_is_not_passed_over(term):
    with pytest.raises(InternalError):
        linearise_rates([term], (x, y))


@pytest.mark.parametrize(
    ("switch", "branch"), [("sign(log(x(t - 1)))", "1"), ("abs(log(x(t - 1)))", "log(x(t - 1))")]
)
def test_away_from_its_corner_a_switch_of_a_logarithm_is_its_branch(switch, branch):
    point = Equilibrium("point", {"x": 2.0}, {x: sp.Integer(2)})
    mode = np.ones(1, complex), 0.8j
    found, expected = (forms.Forms(tauzero.parse(f"x' = x^3*{part}"), point) for part in (switch, branch))
    assert found(mode, mode, mode) == approx(expected(mode, mode, mode))
