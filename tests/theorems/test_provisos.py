"""A proof covers the whole range, ends included. Each false claim has a true neighbour that is proved."""

import pytest
import sympy as sp
from scipy.special import lambertw

import tauzero
from tauzero.symbolic.atoms import symbol
from tauzero.symbolic.linear.characteristic import characteristic_function
from tauzero.symbolic.linear.relations import tidied
from tauzero.symbolic.reproduction import reproduction_number
from tauzero.theorems import checker
from tauzero.theorems.claim_set import ClaimSet
from tauzero.theorems.provers.proof import Proof
from tauzero.theorems.provers.proving import prove


def sir(incidence="beta*S*I(t - tau)", treatment="0", values=""):
    return f"""
        S' = A - mu*S - {incidence}
        I' = {incidence} - (mu + g)*I - {treatment}
        A = 1, mu = 0.1, g = 0.4, beta = 0.02, tau = 1{", " * bool(values)}{values}
        infected: I
        history: S = 5, I = 0.1
    """


POWER = sir("beta*S*I(t - tau)^p", values="p = 1")
SQUARE = sir("beta*S*I(t - tau)^p", values="p = 2")
INHIBITED = sir("beta*S*I(t - tau)/(1 + I(t - tau)^q)", values="q = 1")
SATURATED = sir(treatment="r*I/(k + I)", values="r = 0.5, k = 1")
CAPPED = sir(treatment="min(r*I, cap)", values="r = 0.5, cap = 1")
STANDARD = sir("beta*S*I/(S + I)")
HARVEST = """
    S' = r*S*(1 - S/K) - h*S - beta*S*I(t - tau)
    I' = beta*S*I(t - tau) - g*I
    r = 1, K = 10, h = 0.1, beta = 0.2, g = 1, tau = 1
    infected: I
"""
TWO_SIGNS = "I' = I*(b - I(t - tau))*(1 + c*I)\nb = 1, c = 0.5, tau = 1\ninfected: I\n"
SIGMOID = "x' = -d*x + b*x(t - tau)^2/(k + x(t - tau))\nd = 1, b = 2, k = 1, tau = 1\nnonnegative: x\n"
LINEAR = "x' = -a*x + b*x(t - tau)\na = 2, b = 1, tau = 1\n"


def with_claim(model, ranges, claim):
    lines = [line.strip() for line in model.splitlines()]
    return tauzero.parse("\n".join([*lines, f"range: {ranges}", f"claim it: {claim}"]))


def is_proved(*parts):
    return isinstance(prove([ClaimSet(with_claim(*parts)).problem("it")]), Proof)


def verdict_on(*parts, **options):
    return tauzero.verify(with_claim(*parts), jobs=1, samples=options.pop("samples", 12), **options)["it"]


@pytest.mark.parametrize(
    ("model", "claim", "too_wide", "narrow"),
    [
        (POWER, "stable(disease_free)", "beta in [0.001, 0.06]", "beta in [0.001, 0.04]"),
        (POWER, "R0 < 1", "beta in [0.001, 0.06]", "beta in [0.001, 0.04]"),
        (SQUARE, "stable(disease_free)", "p in [0.3, 0.9]", "p in [1.1, 3]"),
        (
            SQUARE,
            "stable(disease_free)",
            "p in [1, 3], beta in [0.01, 1]",
            "p in [1, 3], beta in [0.01, 0.04]",
        ),
        (INHIBITED, "R0 == beta*A/(mu*(mu + g))", "q in [0, 2]", "q in [1, 2]"),
        (HARVEST, "R0 == beta*K*(1 - h/r)/g", "r in [0.5, 5], h in [0.01, 1]", "r in [1.5, 5], h in [0, 1]"),
        (HARVEST, "disease_free.S == K*(1 - h/r)", "r in [0.5, 5], h in [0, 1]", "r in [2, 5], h in [0, 1]"),
        (TWO_SIGNS, "endemic.I <= b", "c in [-0.2, 5], b in [0.5, 2]", "c in [0, 5], b in [0.5, 2]"),
        (CAPPED, "R0 < 1", "cap in [0, 5], beta in [0.01, 0.09]", "cap in [0.1, 5], beta in [0.01, 0.09]"),
        (SATURATED, "positive", "k in [0, 5]", "k in [0.01, 5], r in [0, 1]"),
        (STANDARD, "positive", "A in [-1, 1]", "A in [0, 1], beta in [0, 2]"),
        (SIGMOID, "stable(origin)", "k in [0, 5], b in [0.1, 3]", "k in [0.01, 5], b in [0, 3]"),
        (LINEAR, "log(b^2) == 2*log(b)", "b in [-5, 5]", "b in [0.1, 5]"),
        (LINEAR, "log(a*b) == log(a) + log(b)", "a in [-2, -1], b in [-2, -1]", "a in [1, 2], b in [1, 2]"),
        (LINEAR, "(a^2 - b^2)/(a - b) == a + b", "b in [0, 3]", "b in [0, 1]"),
        (LINEAR, "sqrt(b)^2 == b", "b in [-1, 1]", "b in [0, 1]"),
        (LINEAR, "exp(log(b)) >= b", "b in [0, 1]", "b in [0.5, 1]"),
        (LINEAR + "q = a*b/b", "q == a", "b in [0, 1]", "b in [0.5, 1]"),
        (LINEAR, "sqrt(b) >= 0", "b in [-1, 1]", "b in [0, 1]"),
        (LINEAR, "a/b > 0 or b < 0", "b in [0, 1]", "b in [0.5, 1]"),
        (LINEAR, "stable(origin)", "tau in [-1, 5]", "tau in [0, 5]"),
        (sir(), "R0 < 1", "beta in [-1, 0.01]", "beta in [0, 0.01]"),
        (sir(), "exists(disease_free)", "mu in [0, 1]", "mu in [0.01, 1], A in [0, 1]"),
    ],
)
def test_a_proof_holds_on_the_whole_range_or_is_not_given(model, claim, too_wide, narrow):
    assert not is_proved(model, too_wide, claim)
    assert is_proved(model, narrow, claim)


@pytest.mark.parametrize(
    ("model", "ranges", "claim"),
    [
        (sir(), "beta in [0, 1], mu in [0, 1], g in [0.1, 1]", "if R0 < 1 then stable(disease_free)"),
        (sir(), "beta in [0, 1], tau in [0, 5]", "if R0 > 1 then exists(endemic)"),
        (POWER, "beta in [0.001, 1]", "if R0 > 1 then unstable(disease_free)"),
        (HARVEST, "r in [0.5, 5], h in [0, 1]", "if r > h then R0 == beta*K*(1 - h/r)/g"),
        (HARVEST, "r in [0.5, 5], h in [0, 1]", "if h > r then disease_free.S == 0"),
    ],
)
def test_ends_and_hypotheses_are_taken_as_cases(model, ranges, claim):
    assert is_proved(model, ranges, claim)


@pytest.mark.parametrize(
    ("model", "ranges", "claim", "fails"),
    [
        (POWER, "beta in [0.001, 0.06]", "stable(disease_free)", lambda at: 20 * at["beta"] > 1),
        (SQUARE, "p in [1, 3], beta in [0.1, 1]", "stable(disease_free)", lambda at: at["p"] == 1),
        (HARVEST, "r in [0.5, 5], h in [0.01, 1]", "R0 == beta*K*(1 - h/r)/g", lambda at: at["h"] > at["r"]),
        (TWO_SIGNS, "c in [-0.2, 5], b in [0.5, 2]", "endemic.I <= b", lambda at: at["c"] < 0),
        (CAPPED, "cap in [0, 5], beta in [0.06, 0.09]", "R0 < 1", lambda at: at["cap"] == 0),
        (SATURATED, "k in [0, 5]", "positive", lambda at: at["k"] == 0),
        (SIGMOID, "k in [0, 5]", "stable(origin)", lambda at: at["k"] == 0),
    ],
)
def test_what_fails_at_one_end_is_refuted_there(model, ranges, claim, fails):
    result = verdict_on(model, ranges, claim)
    assert result.verdict == "refuted"
    assert fails(result.counterexample.parameters)


def test_a_root_where_a_divisor_loses_its_constant():
    for model in (SIGMOID, SIGMOID.replace("(k + x", "(k^2 - k*d + x")):
        root = tauzero.roots(tauzero.parse(model).with_parameters(k=int("^2 - k" in model)))[
            "origin"
        ].rightmost
        assert root.value == pytest.approx(lambertw(2 * 2.718281828459045) - 1)


@pytest.mark.parametrize(
    ("model", "values", "expected"),
    [
        (INHIBITED, {"q": 0}, 0.2),
        (INHIBITED, {"q": 0.5}, 0.4),
        (POWER, {"p": 1}, 0.4),
        (POWER, {"p": 1.5}, 0),
        (sir("beta*S*I^2/(k + I)", values="k = 1"), {"k": 0}, 0.4),
        (sir("beta*S*I^2/(a*S + I)", values="a = 1"), {"a": 0}, 0.4),
        (CAPPED, {"cap": 0}, 0.4),
        (CAPPED, {"cap": 1}, 0.2),
    ],
)
def test_r0_and_its_formula_at_special_values(model, values, expected):
    model = with_claim(model, "tau in [0, 1]", "positive").with_parameters(values)
    number = reproduction_number(model)
    assert number.value == pytest.approx(expected)
    assert number.formula is None or float(number.formula.xreplace(model.values)) == pytest.approx(expected)
    assert pytest.approx(expected) == tauzero.threshold(model).R0


@pytest.mark.parametrize("removal", ["ifelse(I > 0, r, 0)", "ifelse(I(t - 1) <= 0, 0, r*S)", "r*sign(I)"])
def test_a_rate_that_jumps_at_the_equilibrium_has_no_linearisation(removal):
    """A constant removal wipes out any small infection, although the slopes alone give R0 = 4."""
    model = sir(treatment=removal, values="r = 0.05")
    for claim in ("stable(disease_free)", "R0 > 1"):
        assert verdict_on(model, "beta in [0.2, 1]", claim, samples=2).verdict == "undecided"


def test_the_linearisation_reports_what_it_assumed():
    at_zero = {symbol("I"): sp.S.Zero}
    assumed = [
        set(
            map(
                str,
                characteristic_function(with_claim(model, "g in [0, 1]", "positive").system, at_zero).assumed,
            )
        )
        for model in (SQUARE, SATURATED)
    ]
    assert "p - 1 > 0" in assumed[0]
    assert assumed[1] == {"k != 0"}


def test_tidying_decides_no_sign():
    a, b, c = map(symbol, "abc")
    for part in (sp.Heaviside(a - b), sp.Abs(a - b), sp.Max(0, a - b), sp.sqrt((a - b) ** 2)):
        assert tidied(c + a * part).subs({a: 1, b: 3, c: 5}) == 5 + part.subs({a: 1, b: 3})


def test_a_verdict_names_what_it_held_fixed():
    model = with_claim(LINEAR, "a in [2, 5], tau in [0, 10]", "if b > 0 then stable(origin)")
    result = tauzero.verify(model, jobs=1, samples=12)
    assert result["it"].verdict == "proved"
    assert result["it"].to_dict()["held_fixed"] == {"b": 1}
    assert "b = 1" in result["it"].evidence
    assert any("hypothesis on b" in warning for warning in result.warnings)


def test_a_proof_that_the_search_contradicts_is_a_fault_and_no_verdict(monkeypatch):
    monkeypatch.setattr(checker, "prove", lambda problems: Proof("By a false step"))
    model = with_claim(LINEAR, "b in [0, 5]", "(b - 1.5)^2 + (a - 2)^2 > 0 and b != a")
    result = tauzero.verify(model, jobs=1)
    assert result["it"].verdict == "undecided"
    assert result["it"].counterexample is None
    assert result.faults == (result["it"],)
    assert "fault of tauzero" in result["it"].evidence
    assert "b = 2" in result["it"].fault
