"""Whole derivations: they compile, fit the page, keep clear of the user's letters, and say what is true."""

import re
from xml.etree import ElementTree

import pytest

from tauzero.analysis.derive.command import derive
from tauzero.derivation import derivation_files, derivation_html, derivation_latex
from tauzero.document.pdf import typeset
from tauzero.language import parse
from tests.derivation.models import EVERY, derived

ASKED_FOR = ["zhang2008", "pei2014", "li2011", "wei2008", "predator-prey", "six-states", "gamma-kernel"]


def text_of(derivation):
    return " ".join(derivation_latex(derivation).split())


def complaints(tex, files=None):
    _, log = typeset(tex, files)
    return [line for line in log.splitlines() if line.startswith(("Overfull", "LaTeX Warning: There were"))]


@pytest.mark.parametrize("name", ASKED_FOR)
def test_the_document_compiles_with_nothing_off_the_page(name, pdflatex):
    derivation = derived(name)
    assert complaints(derivation_latex(derivation), derivation_files(derivation)) == []


@pytest.mark.slow
def test_all_fragments_fit_one_manuscript_with_the_narrowest_standard_page(pdflatex):
    fragments = [derivation_latex(derived(case.values[0]), fragment=True) for case in EVERY]
    unique = {
        re.search(r"\\label\{(.*?):", body)[1]: body for body in fragments
    }  # by the prefix of their labels
    packages = fragments[0].splitlines()[0].removeprefix("% Needs ")
    body = "\n".join(unique.values())
    assert (
        complaints(f"\\documentclass{{article}}{packages}\\begin{{document}}\n{body}\\end{{document}}") == []
    )


def test_the_figure_of_s_n_is_included_and_may_be_missing(pdflatex):
    derivation = derived("survival")
    ((name, content),) = derivation_files(derivation).items()
    latex = derivation_latex(derivation)
    assert content.startswith(b"%PDF")
    assert r"S_{n}(\tau) = \tau - \frac{\theta(\tau) + 2 n \pi}{\omega(\tau)}" in latex
    assert len(pdflatex(latex, {name: content})) > len(pdflatex(latex))


def test_zhang2008_reads_in_the_order_of_a_paper_and_ends_with_tau0():
    text = text_of(derived("zhang2008"))
    landmarks = [
        "The model", "Equilibria", r"\mathcal{R}_{0} =", "Linearisation", "Routh--Hurwitz",
        "real and imaginary parts", r"\omega^{4} + h_{1} \omega^{2} + h_{0} = 0", r"\tau_{n} =",
        r"\operatorname{Re} \left(", "Conclusion", "Numerical results", r"\tau_{0} = 0.3054332984",
    ]  # fmt: skip
    places = [text.index(landmark) for landmark in landmarks]
    assert places == sorted(places)
    assert r"equivalent to $\mathcal{R}_{0} < 1$" in text


def test_an_abstract_function_stays_abstract_and_the_frequency_avoids_omega():
    text = text_of(derived("pei2014"))
    assert "f'(I^{*})" in text
    assert r"\lambda = \mathrm{i} \nu" in text


def test_the_transform_of_a_gamma_kernel_gives_the_exact_condition():
    text = text_of(derived("gamma-kernel"))
    assert r"\frac{1}{(m \lambda + 1)^{2}}" in text
    assert "equivalent to $m r < 2$" in text


def test_a_closed_population_is_not_called_asymptotically_stable():
    text = text_of(derived("closed"))
    assert "asymptotically stable" not in text[text.index(r"\section{Stability") :]


def test_the_users_letters_and_text_are_safe(pdflatex):
    derivation = derive(
        parse(
            "# Costs in $ & 100% of the_letters \\input{x}\n"
            "P' = lambda - omega*P - p*P(t - theta) - q*s*P(t - 2*theta)\n"
            "lambda = 2, omega = 0.3, s = 1, theta = 1, p = 1, q = 0.1"
        )
    )
    assert {derivation.roles[role] for role in ("spectral", "frequency", "angle", "age")}.isdisjoint(
        derivation.model.parameters
    )
    assert not any(entry.name.name[0] in "pq" for entry in derivation[0].definitions)
    assert r"\input{" not in derivation_latex(derivation)
    assert pdflatex(derivation_latex(derivation))


def test_without_values_the_algebra_is_given_and_the_numbers_are_said_to_be_missing():
    text = text_of(derive(parse("x' = a*x + b*x(t - tau)")))
    assert r"\tau_{n} =" in text
    assert "no value for a, b, tau" in text


@pytest.mark.parametrize("rate", ["-abs(x) - x(t - 1)/2", "-x + sqrt(x(t - 1))"])
def test_no_linearisation_is_claimed_where_there_is_no_derivative(rate):
    derivation = derive(parse(f"x' = {rate}\nnonnegative: x"))
    assert derivation["trivial"].factors == ()
    assert "no derivative" in text_of(derivation)


def test_a_large_model_stays_with_its_matrices(pdflatex):
    rows = [f"x{i}' = -2*x{i} + x{(i + 1) % 30}(t - tau)" for i in range(30)]
    derivation = derive(parse("\n".join([*rows, "tau = 1"])), max_delay=2)
    assert "too many terms to expand" in text_of(derivation)
    assert complaints(derivation_latex(derivation)) == []


@pytest.mark.parametrize("name", ["zhang2008", "survival", "wei2008", "double-lag", "six-states"])
def test_the_html_holds_well_formed_mathml_with_no_latex_left(name):
    page = derivation_html(derived(name))
    formulas = re.findall(r"<math.*?</math>", page, re.DOTALL)
    assert len(formulas) > 20
    assert not any("\\" in "".join(ElementTree.fromstring(formula).itertext()) for formula in formulas)
    assert set(re.findall(r'href="#(.*?)"', page)) <= set(re.findall(r'id="(.*?)"', page))


def test_hutchinsons_equation_gives_its_exact_angle_and_published_l1():
    """l1 = -0.214130922442 is DDE-BIFTOOL's value in the same normalisation."""
    text = text_of(derive(parse("N' = r*N*(1 - N(t - tau))\nr = 1, tau = 1")))
    assert r"\omega = r, \qquad \theta = \frac{\pi}{2}" in text
    assert r"\ell_{1} = -0.2141309" in text
    assert "is supercritical (not certified)" in text
