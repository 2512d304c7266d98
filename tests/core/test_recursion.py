"""Deep models open within Python's usual recursion limit, and only they are blamed for exceeding it."""

import math
import sys

import pytest
import sympy as sp

import tauzero


def wrapped(pattern, depth=99):
    text = "x"
    for _ in range(depth):
        text = pattern % text
    return text


def chain(length):
    return f"f{length}(x)\nf0(u) = u\n" + "\n".join(f"f{k + 1}(u) = f{k}(u)" for k in range(length))


@pytest.fixture(autouse=True)
def _limit_is_left_alone(monkeypatch):
    monkeypatch.setattr(sys, "setrecursionlimit", lambda limit: pytest.fail("the limit was changed"))


@pytest.mark.parametrize(
    "rate",
    [wrapped("(1 + x*%s)"), wrapped("sin(1 + 2*%s^2)"), wrapped("-%s"), chain(600)],
    ids=len,
)
def test_the_deepest_models_open_and_print(rate):
    model = tauzero.parse(f"x' = {rate}")
    model.require_values()
    assert repr(tauzero.parse(repr(model))) == repr(model)
    assert "x'(t)" in tauzero.latex(model)


@pytest.mark.slow
def test_the_deepest_xppaut_file_opens():
    assert tauzero.parse(f"x' = {wrapped('sin(1 + 2*%s^2)', 98)}\ndone", "deep.ode").states == ("x",)


def test_a_deep_model_is_solved():
    """The continued fraction 1/(2 + 1/(2 + ...)) is sqrt(2) - 1."""
    solution = tauzero.simulate(tauzero.parse(f"x' = {wrapped('1/(2 + %s)')}\nhistory: x = 0"), until=1)
    assert solution["x"][-1] == pytest.approx(math.sqrt(2) - 1, rel=1e-9)


def test_what_is_too_deep_to_simplify_keeps_its_value():
    expected = 0.5
    for _ in range(50):
        expected = math.cos(1 - expected**2 / 3)
    model = tauzero.parse(f"x' = -{wrapped('cos(1 - %s^2/3)', 50)}")
    rate, state = model.system.rates[0], model.system.states[0]
    assert float(rate.xreplace({state: sp.Float(0.5)})) == pytest.approx(-expected, rel=1e-13)


@pytest.mark.slow
def test_an_endless_chain_of_functions_is_refused():
    with pytest.raises(tauzero.InputError, match="the limit is"):
        tauzero.parse(f"x' = {chain(3000)}")


def recurse(fraction):
    recurse(fraction)


def test_a_recursion_of_the_caller_is_not_put_down_to_the_model():
    with pytest.raises(RecursionError):
        tauzero.simulate("zhang2008", until=10, progress=recurse)


def test_a_model_that_is_too_deep_for_sympy_is_told_so():
    with pytest.raises(tauzero.InputError, match=r"nested too deeply.* \d{3} operations"):
        tauzero.roots(tauzero.parse(f"x' = -x(t - 1) + {wrapped('1/(2 + %s)')}"))
