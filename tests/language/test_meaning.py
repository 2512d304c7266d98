"""What each statement means, against SymPy objects built by hand."""

import pickle

import pytest
import sympy as sp

import tauzero
from tauzero.language import extend, parse, read_expression
from tauzero.symbolic.atoms import AGE, SPECTRAL, TIME, Lag, Memory, symbol
from tauzero.symbolic.model import claims
from tests.comparison import meaning

x, y, a, b, h, tau, S, I, R = map(symbol, ["x", "y", "a", "b", "h", "tau", "S", "I", "R"])


def rate(right_side, rest=""):
    return parse(f"x' = {right_side}\ny' = 0\na = 2, b = 3, h = 1, tau = 1\n{rest}").system.rates[0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x^2", -(x**2)),
        ("2^-x", 2**-x),
        ("x^a^b", x ** (a**b)),
        ("a/b*x", a * x / b),
        ("a/b/x", a / (b * x)),
        ("a - b - x", a - b - x),
        ("a*-x", -a * x),
        ("0.1*x", x / 10),
        ("x(t)", x),
        ("x(t - 0)", x),
        ("x(t - 2*tau)", Lag(x, 2 * tau)),
        ("x(t - tau - 1)", Lag(x, tau + 1)),
        ("x(t - (tau - h))", Lag(x, tau - h)),
        ("x(-tau + t)", Lag(x, tau)),
        ("x(t - 1)^2", Lag(x, 1) ** 2),
        ("e^x + pi + ln(x) + log(y)", sp.exp(x) + sp.pi + sp.log(x) + sp.log(y)),
        ("heaviside(0)*x", x),
        ("ifelse(x > 1 and y <= 2, a, b)", sp.Piecewise((a, (x > 1) & (y <= 2)), (b, True))),
        ("integral(x(t - s)/h, s, 0, h)", Memory(Lag(x, AGE) / h, 0, h)),
        ("integral(x(u), u, t - h, t)", Memory(Lag(x, AGE), 0, h)),
        ("integral(x(t + u), u, -h, 0)", Memory(Lag(x, AGE), 0, h)),
        ("integral(exp(u - t)*x(u), u, -infinity, t)", Memory(sp.exp(-AGE) * Lag(x, AGE), 0, sp.oo)),
        ("integral(x(t - h*s), s, 0, 1)", Memory(Lag(x, AGE) / h, 0, h)),
        ("integral(s*x(t - tau - s), s, 0, h)", Memory((AGE - tau) * Lag(x, AGE), tau, tau + h)),
        ("integral(x(u)*y(u - tau), u, t - h, t)", Memory(Lag(x, AGE) * Lag(y, AGE + tau), 0, h)),
        ("integral(y*x(t - a), a, 0, h)", Memory(y * Lag(x, AGE), 0, h)),
        ("integral(cos(u), u, t - h, t)", Memory(sp.cos(TIME - AGE), 0, h)),
    ],
)
def test_right_sides(text, expected):
    assert rate(text) == expected


@pytest.mark.parametrize(
    ("text", "rest", "expected"),
    [
        ("N(t - tau)", "N = x + y(t - 1)", Lag(x, tau) + Lag(y, tau + 1)),
        ("N(t - tau)", "N(t) = x(t)*sin(t)", Lag(x, tau) * sp.sin(TIME - tau)),
        ("c(t - 1)*c", "c(t) = cos(t)", sp.cos(TIME - 1) * sp.cos(TIME)),
        ("f(y(t - 1), x)", "f(x, y) = x/(1 + y)", Lag(y, 1) / (1 + x)),
        ("f(y)", "f(a) = a*g\ng = a", a * y),
        ("F(t - 1)", "F(u) = x(u)*y(u)", Lag(x, 1) * Lag(y, 1)),
        (
            "integral(k(s)*N(t - s), s, 0, h)",
            "k(t) = exp(-t)\nN = x + y",
            Memory(sp.exp(-AGE) * (Lag(x, AGE) + Lag(y, AGE)), 0, h),
        ),
        ("M(t - 1)", "M = integral(x(t - s), s, 0, h)", Memory(Lag(x, AGE + 1), 0, h)),
        ("e*pi", "e = 2, pi = 3", symbol("e") * symbol("pi")),
    ],
)
def test_definitions_and_functions(text, rest, expected):
    assert rate(text, rest) == expected


def test_only_t_is_reserved():
    names = ["S", "E", "I", "N", "beta", "gamma", "lambda", "in", "or", "every", "range", "claim", "min", "s"]
    model = parse(f"x' = {' + '.join(names)}\n" + "\n".join(f"{name} = 1" for name in names))
    assert model.system.rates[0] == sum(map(symbol, names))


def test_declarations():
    system = parse(
        """
        claim 3.2(i): if 0 < a < 1 and not R0 > endemic.I then stable(E1) or liminf(I) >= 1
        range: a in [0.1, 5]
        every 2*a: S = (1 - a)*S, I = I + a*S
        history: S = 1 - I, I = 3 + t
        initial: I = 1
        equilibrium E1: S = 1, I = 0
        infected: I
        new_infections: S*I
        a = 0.5
        dS/dt = -S*I
        I'(t) = S*I - I
        """
    ).system
    assert system.states == system.nonnegative == (S, I)
    assert (system.pulses[0].period, dict(system.pulses[0].updates)) == (
        2 * a,
        {S: (1 - a) * S, I: I + a * S},
    )
    assert dict(system.history) == {S: -2 - TIME, I: 3 + TIME}
    assert dict(system.initial) == {I: 1}
    assert dict(system.named_equilibria["E1"]) == {S: 1, I: 0}
    assert system.new_infections == (S * I,)
    assert system.ranges["a"] == (sp.Rational(1, 10), 5)
    (claim,) = system.claims
    assert claim.id == "3.2(i)"
    chain, negated = claim.hypothesis.parts
    assert [(c.left, c.operator, c.right) for c in chain.parts] == [(0, "<", a), (a, "<", 1)]
    assert (negated.part.left, negated.part.right) == (claims.R0, claims.component("endemic", "I"))
    assert claim.conclusion.parts[0].arguments == ("E1",)
    assert claim.conclusion.parts[1].left == claims.LimInf(I)


@pytest.mark.parametrize(
    "text",
    [
        "characteristic: lambda + a*exp(-lambda*tau)",
        "characteristic: λ + a e^(-λ τ) = 0",
        "characteristic: lambda = -a*exp(-lambda*tau)",
        "characteristic: lambda + a*z\nz = exp(-lambda*tau)",
        "characteristic: lambda + Q(lambda)\nQ(z) = a*exp(-z*tau)",
    ],
)
def test_typed_characteristic_equation(text):
    model = parse(f"{text}\na = 1, tau = 1")
    assert model.system.characteristic == SPECTRAL + a * sp.exp(-SPECTRAL * tau)
    assert list(model.parameters) == ["a", "tau"]


def test_a_parameter_may_lack_a_value():
    with pytest.warns(tauzero.TauzeroWarning, match="no value: mu2, eta"):
        model = tauzero.parse("x' = -mu1*x - mu2*x(t - 1) + beta*eta\nmu1 = 1, beta = 1")
    with pytest.raises(tauzero.InputError, match="model:1:15: no value for 'mu2', 'eta'"):
        model.require_values()
    model.with_parameters(mu2=1, eta=2).require_values()


def test_new_values_are_exact_and_share_the_structure():
    model = tauzero.load("zhang2008")
    other = model.with_parameters(tau=0.1, gamma="1/3", K=10**20 + 1)
    assert other.system is model.system
    assert [other.parameters[name] for name in ("tau", "gamma", "K")] == [
        sp.Rational(1, 10),
        sp.Rational(1, 3),
        10**20 + 1,
    ]
    assert model.parameters["tau"] == sp.Rational(1, 2)


def test_a_tie_follows_its_parameter_and_can_be_undone():
    tied = tauzero.load("pei2014").with_parameters(theta=0.3).with_parameters(omega="tau")
    assert tied.system.lags == (tau,)
    assert tied.parameters["theta"] == sp.Rational(3, 10)
    assert meaning(tied.with_parameters(omega=5, theta=0.02)) == meaning(tauzero.load("pei2014"))


def test_switching_off_the_forcing_makes_a_model_autonomous_and_back():
    steady = tauzero.load("li2011").with_parameters(swing=0, beta1=0)
    assert steady.is_autonomous
    assert symbol("beta1") in steady.system.dynamic_parameters
    assert not steady.with_parameters(swing=0.5).is_autonomous
    assert tauzero.load("wei2008").with_parameters(theta=0).is_autonomous


def test_extending_replaces_statements_about_the_same_name():
    model = extend(parse("x' = -f(x)\nf(u) = a*u\na = 1").with_parameters(a=3), "f(u) = a*u^2\nk = 2*a")
    assert model.system.rates == (-a * x**2,)
    assert read_expression(model, "k + 1").xreplace(model.values) == 7


def test_a_model_survives_pickling():
    model = tauzero.load("wei2008")
    model.require_history()
    assert meaning(pickle.loads(pickle.dumps(model))) == meaning(model)
