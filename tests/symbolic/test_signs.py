"""The sign prover must show what is evident, and never what is false."""

import itertools

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.algebra.abstract import abstract_function
from tauzero.symbolic.algebra.signs import ANY_SIGN, NONNEGATIVE, POSITIVE, Assumptions, Interval, Positive

a, b, c, d = sp.symbols("a b c d", real=True)
DOMAIN = FrozenMap({a: POSITIVE, b: NONNEGATIVE, c: Interval(sp.Integer(-1), sp.Integer(2))})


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
        (Positive(1 - sp.exp(-a)), [], True),
        (Positive(1 - sp.exp(-b)), [], False),
        (Positive((a - c) ** 2 + a * b + a), [], True),
        (Positive((a - c) ** 2 + b), [], False),
        (Positive(1 / (a - c) ** 2), [], False),
        (Positive(sp.Max(a, c) - c, False), [], True),
        (Positive(sp.Min(a, c) - c, False), [], False),
    ],
)
def test_inequalities(goal, facts, expected):
    assert bool(Assumptions(DOMAIN, tuple(facts)).prove(goal)) is expected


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
    """From those assumptions alone that the prover says it used."""
    if used := Assumptions(DOMAIN, tuple(facts)).prove(goal):
        assert set(used.facts) <= set(facts)
        assert set().union(*(part.expression.free_symbols for part in (goal, *used.facts))) <= set(
            used.bounds
        )
        assert all(is_true(goal, point) for point in GRID if all(is_true(fact, point) for fact in used.facts))


@settings(max_examples=30)
@given(statements)
def test_every_sign_on_the_grid_is_among_those_given(statement):
    values = (statement.expression.xreplace(dict(zip((a, b, c), map(sp.S, p), strict=True))) for p in GRID)
    assert set(map(sp.sign, values)) <= Assumptions(DOMAIN).signs(statement.expression)


@pytest.mark.parametrize(
    ("goal", "needed", "names"),
    [
        (Positive(a), [], {a}),
        (Positive(a - 1), [0], {a, b}),
        (Positive(a - c), [0, 1], {a, b, c}),
        (Positive(a - sp.Max(c, 1)), [0, 1], {a, b, c}),
    ],
)
def test_it_reports_the_facts_and_bounds_that_it_used(goal, needed, names):
    facts = (Positive(a - b - 1), Positive(b - c), Positive(d - 3))
    used = Assumptions(DOMAIN, facts).also([d]).prove(goal)
    assert used.facts == tuple(facts[place] for place in needed)
    assert set(used.bounds) == names


f = abstract_function("f", True)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (-a - b, {-1}),
        (a * b, {0, 1}),
        (a * (b + 1) - a * b - a, {0}),
        (a / (a - 1) ** 2, {1}),
        (sp.exp(d) * sp.tanh(a) * sp.gamma(a) * sp.atan(a), {1}),
        (f(a) + f(b).diff(b), {1}),
        (f(b), {0, 1}),
        (f(c), ANY_SIGN),
        (f(a).diff(a, 2), ANY_SIGN),
        (a / b, ANY_SIGN),  # no value at b = 0
        (a + sp.sqrt(c), ANY_SIGN),  # not real at c < 0
        (a + d**2, ANY_SIGN),  # d has no bounds
    ],
)
def test_signs(expression, expected):
    assert Assumptions(DOMAIN, increasing=frozenset("f")).signs(expression) == expected
