"""Seeded properties of reading and printing."""

import contextlib
import math

import pytest
import sympy as sp
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from tauzero import InputError
from tauzero.language import bundled_names, load, parse
from tauzero.language.dde.decoding import decode
from tauzero.symbolic.atoms import Lag, symbol
from tests.comparison import meaning

VALUES = {"x": 0.7, "y": 1.3, "a": 2.0, "lambda": 0.5, "x(t - a)": 0.4}


def combined(parts):
    """Pairs of a formula's text and its value, the value computed in plain Python."""
    rules = {
        "({}) + ({})": lambda p, q: p + q,
        "({}) - ({})": lambda p, q: p - q,
        "[{}]({})": lambda p, q: p * q,
        "({})/(1 + ({})²)": lambda p, q: p / (1 + q * q),
        "−({})^2 · ({})": lambda p, q: -(p**2) * q,
        "sin({}) a^-cos({})": lambda p, q: math.sin(p) * 2 ** -math.cos(q),
        "ifelse(not x > y, {}, {})": lambda p, q: p,
    }
    return st.builds(
        lambda rule, p, q: (rule.format(p[0], q[0]), rules[rule](p[1], q[1])),
        st.sampled_from(list(rules)),
        parts,
        parts,
    )


leaves = st.sampled_from([*VALUES.items(), ("2", 2), (".25", 0.25), ("3e-2", 0.03)])
formulas = st.recursive(leaves, combined, max_leaves=8)


@settings(max_examples=100)
@given(formulas, formulas, st.fractions(0, 100, max_denominator=10**6))
def test_printing_a_model_and_reading_it_back_gives_the_same_model(first, second, value):
    model = parse(
        f"x' = {first[0]}\ny' = d + integral(y(u), u, t - a, t)\nd = {second[0]}\na = 2, lambda = 0.5\n"
        f"history: x = 1 - t\nevery a: y = {first[0]}\nrange: a in [0, 1/3]\n"
        "claim c 1: if not (a > 1 or 0 < lambda <= 2) then extinct(x) and limsup(d) < 1"
    ).with_parameters({"lambda": value})
    assert meaning(parse(repr(model))) == meaning(model)


@settings(max_examples=100)
@given(formulas)
def test_a_formula_has_the_value_that_python_gives_it(formula):
    text, expected = formula
    assume(abs(expected) < 1e6)
    rate = parse(f"x' = {text}\ny' = 0\na = 2, lambda = 0.5").system.rates[0]
    numbers = {symbol(name): value for name, value in VALUES.items()}
    numbers[Lag(symbol("x"), symbol("a"))] = VALUES["x(t - a)"]
    assert float(rate.xreplace({k: sp.Float(v) for k, v in numbers.items()})) == pytest.approx(
        expected, abs=1e-9
    )


@pytest.mark.parametrize("name", bundled_names())
def test_the_bundled_models_read_back(name):
    assert meaning(parse(repr(load(name)))) == meaning(load(name))


WORDS = [
    "x", "y", "t", "s", "a", "e", "f", "x'", "x(t-1)", "f(x)", "x(0)", "0", "1", "-1", ".5", "1e9", "(",
    ")", "(", ")", "[", "]", ",", ",", ";", ":", "=", "=", "+", "-", "*", "/", "^", "<", "==", "'", "²",
    "β", "∞", "#", "\\", "&", "!", "@", "integral(", "integral(x(t-s),s,0,", "ifelse(", "exp(", "log(",
    "sqrt(", "max(", "Gamma(", "tan(", "max_t(", "delay(", "if", "then", "else", "and", "not", "in",
    "history:", "initial:", "infected:", "range:", "every", "claim", "equilibrium", "characteristic:",
    "lambda", "stable(", "endemic.x", "R0", "infinity", "par", "init", "aux", "done",
    *["\n"] * 6,
]  # fmt: skip
soup = st.lists(st.sampled_from(WORDS), max_size=14).map(" ".join)


def read_or_refuse(text, name):
    """A model that is read can be printed and read again; anything else is our own error."""
    try:
        model = parse(text, name)
    except InputError as error:
        assert str(error)
    else:
        assert parse(repr(model)).states == model.states
        assert model._repr_latex_()
        with contextlib.suppress(InputError):
            model.require_history()


@settings(max_examples=400)
@given(
    st.sampled_from(["", "x' = ", "x' = -x\n", "x' = -a*x\na = "]),
    soup | st.text(),
    st.sampled_from(["m", "m.ode"]),
)
def test_any_text_gives_a_model_or_an_input_error(start, text, name):
    read_or_refuse(start + text, name)


@settings(max_examples=150)
@given(st.sampled_from(bundled_names()), st.integers(0, 10**6), st.integers(0, 6), st.sampled_from(WORDS))
def test_any_slip_in_a_real_model_gives_a_model_or_an_input_error(name, place, cut, word):
    text = repr(load(name))
    place %= len(text)
    read_or_refuse(text[:place] + word + text[place + cut :], "m")


@given(st.binary())
def test_any_bytes_give_text_or_an_input_error(data):
    with contextlib.suppress(InputError):
        assert "\0" not in decode(data, "m")
