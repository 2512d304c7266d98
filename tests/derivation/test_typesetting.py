"""The printer and the line breaker: what is printed has the value of what was computed, and fits the page."""

import re

import pytest
import sympy as sp
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from tauzero.document.breaking import break_lines
from tauzero.document.measure import width
from tauzero.document.pdf import typeset
from tauzero.symbolic.atoms import FREQUENCY, SPECTRAL, Lag, symbol
from tauzero.symbolic.model.letters import Letters
from tauzero.symbolic.typesetting.notation import to_latex
from tests.derivation.reading import value_of

a, beta, mu1, tau, K, S, I = map(symbol, ["a", "beta", "mu1", "tau", "K", "S", "I"])
STARS = {S: "S^{*}", I: "I^{*}"}
VALUES = {a: 0.31, beta: 1.7, mu1: 0.83, tau: 0.47, K: 2.9, S: 1.13, I: 0.59, SPECTRAL: 0.71, FREQUENCY: 1.37}
READ = {to_latex(name, STARS): value for name, value in VALUES.items()}

leaves = st.sampled_from([*VALUES, *map(sp.Rational, ["1", "-1", "2", "-3", "1/2", "-2/3", "0.9", "1e-9"])])
expressions = st.recursive(
    leaves,
    lambda inner: st.one_of(
        st.lists(inner, min_size=2, max_size=4).map(lambda terms: sp.Add(*terms)),
        st.lists(inner, min_size=2, max_size=4).map(lambda factors: sp.Mul(*factors)),
        st.tuples(inner, inner).map(lambda pair: pair[0] - pair[1]),
        st.tuples(inner, st.sampled_from([-2, -1, -1, 2])).map(lambda pair: pair[0] ** pair[1]),
        inner.map(lambda x: sp.sqrt(a + x**2)),
        inner.map(lambda x: sp.exp(-SPECTRAL * x / K)),
        inner.map(lambda x: sp.cos(FREQUENCY * x)),
    ),
    max_leaves=25,
)


@settings(max_examples=50)
@given(expressions, st.sampled_from([8.0, 14.0, 33.0]))
def test_a_printed_and_broken_formula_reads_back_to_its_value(expression, room):
    assume(not expression.has(sp.zoo, sp.nan))
    expected = expression.subs(VALUES).evalf()
    assume(expected.is_real and 1e-6 < abs(expected) < 1e6)
    lines = break_lines(to_latex(expression, STARS, (S, I)), room)
    assert value_of(" ".join(lines), READ) == pytest.approx(float(expected), rel=1e-5)


@pytest.mark.parametrize(
    ("expression", "latex"),
    [
        (beta * S * Lag(I, tau), r"\beta S I(t - \tau)"),
        (-(mu1 + a) * SPECTRAL + SPECTRAL**2, r"\lambda^{2} - (a + \mu_{1}) \lambda"),
        (beta * K / (1 + a * K) * sp.exp(-SPECTRAL * tau), r"\frac{\beta K}{1 + a K} e^{-\lambda \tau}"),
        (-mu1 * (K - 1), r"\mu_{1} (1 - K)"),
        (sp.exp(-tau / 4), r"e^{-\tau/4}"),
    ],
)
def test_terms_and_factors_come_in_the_usual_order(expression, latex):
    assert to_latex(expression, states=(S, I)) == latex


def test_a_starred_state_is_bracketed_before_it_is_raised():
    assert to_latex(S**2, STARS) == "(S^{*})^{2}"


def test_letters_avoid_the_stems_in_use_and_never_run_out():
    letters = Letters(["lambda", "p"])
    assert (letters.take("lambda", "xi"), letters.take("p", "q")) == ("xi", "q")
    assert len({letters.take("p") for _ in range(200)} - {"p", "q"}) == 200


LONG = sp.Add(*(symbol(f"m{k}") * beta**k * (S + k * I) for k in range(1, 12)))


@pytest.mark.parametrize(
    "expression",
    [
        LONG,
        K * LONG * sp.exp(-tau),
        LONG / (1 + a),
        a / LONG,
        LONG / (LONG + 1),
        sp.sqrt(LONG),
        sp.exp(-LONG),
    ],
)
def test_a_long_formula_is_broken_within_the_room(expression):
    lines = break_lines(to_latex(expression), 25.0)
    assert len(lines) > 1
    assert max(map(width, lines)) <= 25.0


def test_the_estimate_of_width_is_never_much_below_what_tex_sets(pdflatex):
    samples = [
        to_latex(LONG, STARS),
        to_latex(sp.Matrix([[beta * S / (1 + a * S), -mu1], [K * I, symbol("recruitment")]]), STARS),
        r"\int_{0}^{\infty} \frac{s}{m^{2}} e^{-s/m} N(t - s)\,ds + W M \Lambda - \mathit{incidence}(t)",
        r"\operatorname{Re} \left(\frac{d \lambda}{d \tau}\right)^{-1} = \mathcal{R}_{0} \cos(\omega \tau)",
    ]
    boxes = "".join(rf"\sbox0{{$\displaystyle {sample}$}}\typeout{{width \the\wd0}}" for sample in samples)
    _, log = typeset(
        rf"\documentclass{{article}}\usepackage{{amsmath}}\begin{{document}}x{boxes}\end{{document}}"
    )
    ems = [float(points) / 10 for points in re.findall(r"width ([\d.]+)pt", log)]
    assert len(ems) == len(samples)
    for sample, actual in zip(samples, ems, strict=True):
        assert 0.98 * actual <= width(sample) <= 1.2 * actual
