"""The derivation's numbers against published and exact values, and the command."""

import math
import pickle
from types import SimpleNamespace

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import tauzero
from tauzero.analysis.derive.steps.crossing import FrequencyPolynomial
from tauzero.core.errors import ComputationError, InputError
from tauzero.symbolic.linear.conditions import discriminant
from tests.derivation.models import derived

SCALAR = "x' = -a*x - b*f(x(t - tau))\nf(u) = u + u^3\na = 1, b = 2, tau = 1"


def branches(derivation, name):
    (evaluation,) = derivation.evaluations[name]
    return [branch for found in evaluation.branches.values() for branch in found]


def test_zhang2008_closed_forms_give_tau0_and_the_speed():
    """The values were recomputed separately with mpmath from the characteristic equation."""
    (branch,) = branches(derived("zhang2008"), "endemic")
    assert branch.omega == pytest.approx(0.14062856966080442, rel=1e-13)
    assert branch.first == pytest.approx(0.30543329842618359, rel=1e-13)
    assert branch.speed == pytest.approx(0.00517668190785, rel=1e-10)


def test_a_negative_sine_takes_the_other_branch():
    """For gamma = 0.5 the principal arccosine would give 0.2255, which is no crossing."""
    (branch,) = branches(derived("zhang2008-late"), "endemic")
    assert branch.sine < 0
    assert branch.first == pytest.approx(28.353841998255262, rel=1e-13)


@pytest.mark.slow
def test_pei2014_coefficients_with_f_abstract():
    """With omega = tau their equation 36 has m0 and n0, recomputed separately from the Jacobian."""
    derivation = derived("pei2014")
    function, values = derivation["endemic"].factors[-1].function, derivation.evaluations["endemic"][0].values
    delayed = sum(values[function.coefficient(0, delay.lag)] for delay in function.delays)
    assert values[function.coefficient(0)] == pytest.approx(0.3840631672, abs=1e-10)
    assert delayed == pytest.approx(-0.1822110990, abs=1e-10)


@pytest.mark.parametrize("name", ["double-lag", "switches", "commensurate", "mackey-glass", "typed"])
def test_the_formulas_give_the_frequencies_that_the_search_finds(name):
    derivation = derived(name)
    for part in (part for part in derivation.delays if part.stable_intervals):
        expected = sorted((found.omega, found.first) for found in part.frequencies)
        closed = sorted((branch.omega, branch.first) for branch in branches(derivation, part.name))
        assert [x for pair in closed for x in pair] == pytest.approx([x for pair in expected for x in pair])


def test_results_that_are_given_are_not_computed_again():
    model = tauzero.parse(SCALAR)
    roots, delays = tauzero.roots(model), tauzero.delays(model)
    derivation = tauzero.derive(model, roots=roots, delays=delays)
    assert derivation.roots is roots
    assert derivation.delays is delays


def test_a_failing_numerical_step_is_left_out_with_its_reason(monkeypatch):
    def refuse(*_, **__):
        raise ComputationError("too hard.")

    monkeypatch.setattr("tauzero.analysis.derive.command.find_roots", refuse)
    assert "The roots are left out: too hard." in tauzero.derive(tauzero.parse(SCALAR)).latex


@pytest.mark.parametrize("options", [{"keep": "g"}, {"delay": "sigma"}, {"max_delay": -1}])
def test_bad_options_are_refused(options):
    with pytest.raises(InputError):
        tauzero.derive(tauzero.parse(SCALAR), **options)


def test_a_neutral_equation_is_refused_by_name():
    with pytest.raises(InputError, match="neutral"):
        tauzero.derive(tauzero.parse("characteristic: lambda + 1 + lambda*exp(-lambda)/2"))


def test_each_equilibrium_is_analysed_once_and_the_origin_on_its_own():
    piecewise = tauzero.derive(tauzero.parse("x' = -x + ifelse(x(t-1) > 1, 0.5*x(t-1), -2*x(t-1))"))
    assert [case.name for case in piecewise.cases] == ["trivial"]
    clipped = tauzero.derive(tauzero.parse("x' = -x + max(0, 2 - 3*x(t-1))"))
    assert [list(case.equilibrium.formulas.values()) for case in clipped.cases] == [[sp.S.Half]]
    network = tauzero.derive(
        tauzero.parse("u' = -u - 2*tanh(v(t-1)) + tanh(u)/2\nv' = -v + tanh(u) + tanh(v)/3")
    )
    assert not any(network["trivial"].equilibrium.formulas.values())
    assert network["trivial"].equilibrium.unknowns == ()


def test_a_derivation_can_be_pickled():
    derivation = tauzero.derive(tauzero.parse(SCALAR), keep="f")
    assert pickle.loads(pickle.dumps(derivation)).latex == derivation.latex


def test_the_command_prints_a_document_or_a_fragment(cli, model_file):
    path = model_file(SCALAR)
    assert cli("derive", path).out.startswith(r"\documentclass")
    fragment = cli("derive", path, "--fragment", "--keep", "f").out
    assert "f'(0)" in fragment
    assert r"\begin{document}" not in fragment


def test_the_json_holds_the_latex_and_the_exact_critical_delay(cli, model_file):
    path = model_file(SCALAR)
    content = cli("derive", path, "--json").json
    assert content == tauzero.derive(path).to_dict()
    assert content["latex"] == cli("derive", path).out
    (frequency,) = content["equilibria"][0]["instances"][0]["frequencies"]
    assert frequency["first"] == pytest.approx(2 * math.pi / math.sqrt(27))


def test_the_command_writes_tex_and_pdf(cli, model_file, tmp_path, pdflatex):
    run = cli("derive", model_file(SCALAR), "--out", tmp_path / "paper" / "part.tex", "--fragment", "--pdf")
    assert (run.status, run.out) == (0, "")
    assert (tmp_path / "paper" / "part.tex").read_text().startswith("% Needs")
    assert (tmp_path / "paper" / "part.pdf").read_bytes().startswith(b"%PDF")


def test_a_fragment_cannot_be_a_pdf(cli, tmp_path):
    run = cli("derive", "zhang2008", "--fragment", "--out", tmp_path / "a.pdf")
    assert run.status == 2
    assert ".tex" in run.err


@settings(max_examples=150)
@given(st.lists(st.integers(-4, 4), min_size=1, max_size=3))
def test_the_rule_for_a_positive_root_is_exact_up_to_degree_three(lower):
    coefficients = (*map(sp.Integer, lower), sp.S.One)
    signs = tuple(SimpleNamespace(holds=value >= 0) for value in lower)
    pair = SimpleNamespace(holds=bool(discriminant(coefficients) < 0)) if len(lower) > 1 else None
    roots = sp.Poly(coefficients[::-1], sp.Symbol("z")).real_roots()
    h = FrequencyPolynomial(sp.Symbol("h"), coefficients, (), 0, signs, pair)
    assert h.has_positive_root == any(root > 0 for root in roots)
