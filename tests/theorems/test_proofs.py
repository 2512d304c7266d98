"""The prover must prove what is evident, and never what is false."""

import itertools

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import tauzero
from tauzero.symbolic.algebra.inequalities import Positive, follows
from tauzero.theorems.claim.problem import Interval
from tauzero.theorems.claim_set import ClaimSet
from tauzero.theorems.provers.proofs import proof

a, b, c = sp.symbols("a b c", real=True)
ABOVE_ZERO, FROM_ZERO = Interval(sp.S.Zero, sp.oo, open_below=True), Interval(sp.S.Zero, sp.oo)
DOMAIN = {a: ABOVE_ZERO, b: FROM_ZERO, c: Interval(sp.Integer(-1), sp.Integer(2))}


@pytest.mark.parametrize(
    ("goal", "facts", "expected"),
    [
        (Positive(a + b), [], True),
        (Positive(a * b), [], False),
        (Positive(a * b, False), [], True),
        (Positive(2 - c), [], False),
        (Positive(2 - c, False), [], True),
        (Positive(a**2 - c**2), [Positive(a - abs(c))], True),
        (Positive(a**2 - c**2), [Positive(a - c)], False),
        (Positive(a**2 - c**2), [Positive(a - abs(c), False)], False),
        (Positive(1 - a * sp.exp(-b)), [Positive(1 - a)], True),
        (Positive(1 - a * sp.exp(-c)), [Positive(1 - a)], False),
        (Positive(1 - b / a), [Positive(a / (b + 1) - 1)], True),
        (Positive(sp.Max(a, c) - c, False), [], True),
        (Positive(sp.Min(a, c) - c, False), [], False),
    ],
)
def test_inequalities(goal, facts, expected):
    assert follows(goal, facts, DOMAIN) is expected


MONOMIALS = [sp.S.One, a, b, c, a * b, a * c, b * c, abs(c), 1 / a]
statements = st.builds(
    lambda terms, strict: Positive(sp.Add(*(weight * part for weight, part in terms)), strict),
    st.lists(st.tuples(st.sampled_from([-2, -1, 1, 2]), st.sampled_from(MONOMIALS)), min_size=1, max_size=3),
    st.booleans(),
)
HALF = sp.S.Half
GRID = list(itertools.product([HALF / 4, HALF, 1, 2, 8], [0, HALF, 1, 2, 8], [-1, -HALF, 0, HALF, 1, 2]))


def is_true(statement, point):
    value = statement.expression.xreplace(dict(zip((a, b, c), map(sp.S, point), strict=True)))
    return value > 0 if statement.strict else value >= 0


@settings(max_examples=60)
@given(statements, st.lists(statements, max_size=2))
def test_what_is_proved_holds_on_a_grid_that_includes_the_edges(goal, facts):
    if follows(goal, facts, DOMAIN):
        assert all(is_true(goal, point) for point in GRID if all(is_true(fact, point) for fact in facts))


SIR = """
S' = Lambda - beta*S*I(t - tau) - mu*S
I' = beta*S*I(t - tau) - (mu + gamma)*I
Lambda = 1, beta = 0.1, mu = 0.1, gamma = 0.4, tau = 1
infected: I
range: Lambda in [0.5, 2], beta in [0.005, 1], mu in [0.05, 0.5], gamma in [0.1, 1], tau in [0, 5]
"""


@pytest.mark.parametrize(
    ("claim", "is_proved"),
    [
        ("if R0 < 1 then stable(disease_free)", True),
        ("if R0 <= 1 then stable(disease_free)", False),
        ("if R0 < 1.0001 then stable(disease_free)", False),
        ("if R0 > 1 then unstable(disease_free) and exists(endemic)", True),
        ("if R0 >= 1 then exists(endemic)", False),
        ("if R0 > 1 then stable(endemic)", True),
        ("if R0 > 1 then endemic.I == mu*(R0 - 1)/beta", True),
        ("if R0 > 1 then endemic.I == mu*R0/beta", False),
        ("if R0 > 2 or beta*Lambda > 3 then not stable(disease_free)", True),
        ("if R0 > 2 or beta*Lambda > 0.1 then not stable(disease_free)", False),
        ("positive", True),
        ("if R0 < 1 then extinct(I)", False),
    ],
)
def test_theorems_of_the_sir_model(claim, is_proved):
    problem = ClaimSet(tauzero.parse(f"{SIR}claim it: {claim}")).problem("it")
    assert bool(proof([problem])) is is_proved


def test_a_delayed_loss_is_not_quasi_positive():
    model = tauzero.parse("x' = 1 - a*x(t - 1)\na = 1\nrange: a in [0.1, 2]\nclaim it: positive")
    assert not proof([ClaimSet(model).problem("it")])
