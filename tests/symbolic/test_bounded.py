import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from tauzero.symbolic.algebra import bounded

a, b, c, d = sp.symbols("a b c d", real=True)

LEAVES = st.sampled_from(
    [a, b, sp.exp(-c), sp.exp(2 * c), sp.sqrt(d), d**a, sp.Rational(3, 2), sp.S.NegativeOne]
)
EXPRESSIONS = st.recursive(
    LEAVES,
    lambda parts: st.tuples(parts, parts).flatmap(
        lambda pair: st.sampled_from([pair[0] + pair[1], pair[0] * pair[1], pair[0] / (pair[1] ** 2 + 1)])
    ),
    max_leaves=8,
)


@given(EXPRESSIONS)
def test_every_form_has_the_same_value_and_the_sign_is_right(expression):
    point = {a: 0.7, b: 1.9, c: 0.3, d: 2.3}
    value = float(expression.xreplace(point))
    for form in (bounded.factor, bounded.cancel, bounded.expand, bounded.simplify):
        assert float(form(expression).xreplace(point)) == pytest.approx(value, abs=1e-9)
    assert bounded.sign(expression) in (None, sp.sign(round(value, 9)))


def test_terms_are_grouped_as_in_a_paper():
    threshold = (a * b - c * (c + d) * (a + c)) / (b * (c + d))
    assert bounded.simplify(sp.expand(sp.numer(threshold)) / sp.expand(sp.denom(threshold))) == threshold


def test_exponentials_of_multiples_are_related():
    assert bounded.is_zero((1 - sp.exp(-2 * a)) / (1 - sp.exp(-a)) - 1 - sp.exp(-a))
    assert not bounded.is_zero(sp.exp(-a) - sp.exp(-b))


def test_too_large_an_input_comes_back_unchanged():
    huge = sp.Add(*sp.symbols("x:20")) ** 60 - 1
    assert bounded.factor(huge) == bounded.expand(huge) == huge
    assert not bounded.is_zero(huge)
