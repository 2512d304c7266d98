"""Models as people really write them mean the same as the clean spelling."""

import codecs

import pytest

import tauzero
from tauzero.language import load, parse
from tests.comparison import meaning

CLEAN = """\
S' = r*(1 - S/K)*S - beta*S*I(t - tau)
I' = beta*exp(-mu1*tau)*S*I(t - tau) - mu1*I^2
r = 0.5, K = 1000, beta = 0.001
mu1 = 1/365, tau = 2
infected: I
history: S = 40, I = 3
"""
EXPECTED = meaning(parse(CLEAN))


@pytest.mark.parametrize(
    ("clean", "real"),
    [
        ("\n", "\r\n"),
        ("\n", "\r"),
        ("\n", "\u2028"),
        ("\n", "\n\n \t\n"),
        ("\n", ";\n"),
        ("\n", ",\n"),
        ("\n", "  # remark; x = 1\n"),
        ("\n", "; "),
        (" ", "\t"),
        (" ", "\u00a0"),
        (" ", "\u2009"),
        (" ", ""),
        (", ", ";"),
        (", ", ",\n"),
        ("beta", "be\u200bta"),
        ("I^2\n", "I^2.\n"),
        (" - beta", "\n    - beta"),
        (" - beta", " -\n beta"),
        (" - beta", " \\\n - beta"),
        (" - beta", " ...\n - beta"),
        (" - beta", "\n# infection\n- beta"),
        ("(1 - S/K)", "(\n1 - S/K\n)"),
        ("S' =", "S'\n="),
        ("history: S = 40, I = 3", "history:\n  S(t) = 40\n  I(t) = 3"),
        ("history: S = 40, I = 3", "History : S = 40\nhistory: I = 3"),
        ("beta", "β"),
        ("beta", "𝛽"),
        ("mu1", "μ₁"),
        ("mu1", "µ1"),
        ("tau", "τ"),
        ("S", "𝑆"),
        ("-", "−"),
        ("-", "–"),
        ("*", "·"),
        ("*", " × "),
        ("*", " "),
        ("'", "′"),
        ("'", "’"),
        ("S' =", "dS/dt ="),
        ("S' =", "dS(t)/dt ="),
        ("S' =", "d/dt S(t) ="),
        ("S' =", "S'(t) ="),
        ("I^2", "I²"),
        ("I^2", "I**2"),
        ("I^2", "I(t)²"),
        ("I^2", "I²(t)"),
        ("I^2", "I^{2}(t)"),
        ("S' =", "Ṡ(t) ="),
        ("I' =", "I\u0307 ="),
        ("I' =", "˙I ="),
        ("I' =", "I˙ (t) ="),
        ("(1 - S/K)", "[1 - S/K]"),
        ("r*(1 - S/K)*S", "r(1 - S/K)S"),
        ("r*(1 - S/K)*S", "r S(1 - S/K)"),
        ("r*(1 - S/K)*S", "r S(t)[1 - S(t)/K]"),
        ("0.001", "1e-3"),
        ("0.001", "1E−3"),
        ("0.001", "10⁻³"),
        ("1000", "1×10³"),
        ("0.5", ".5"),
        ("tau = 2", "tau = 2."),
        ("exp(-mu1*tau)", "e^(-mu1*tau)"),
        ("exp(-mu1*tau)*", "e^{-μ₁ τ}"),
    ],
)
def test_spellings(clean, real):
    assert clean in CLEAN
    assert meaning(parse(CLEAN.replace(clean, real))) == EXPECTED


@pytest.mark.parametrize(
    ("real", "clean"),
    [
        ("2x", "2*x"),
        ("2(x + 1)(x - 1)", "2*(x + 1)*(x - 1)"),
        ("a(1 - x)^2", "a*(1 - x)^2"),
        ("x(1 - x)²", "x*(1 - x)^2"),
        ("x^a(1 - x)", "x^a*(1 - x)"),
        ("x(1 - x(t - 1))", "x*(1 - x(t - 1))"),
        ("x(1 + a cos(t))", "x*(1 + a*cos(t))"),
        ("x^2 a", "x^2*a"),
        ("x^2(t - 1)", "x(t - 1)^2"),
        ("1/(1 + x^a(t - 1))", "1/(1 + x(t - 1)^a)"),
        ("x^(a + 1)(t) x²(t - 1)", "x^(a + 1)*x(t - 1)^2"),
        ("tanh^2(x^3(t - 1))", "tanh(x(t - 1)^3)^2"),
        ("x^2(1 + cos(t))", "x^2*(1 + cos(t))"),
        ("integral(s^2(1 - s) x^2(t - s), s, 0, 1)", "integral(s^2*(1 - s)*x(t - s)^2, s, 0, 1)"),
        ("a (2a)", "2*a^2"),
        ("x²a", "x^2*a"),
        ("a x/2", "a*x/2"),
        ("-a x", "-a*x"),
        ("2e", "2*e"),
        ("βₕ x", "beta_h*x"),
        ("β_{h} x", "beta_h*x"),
    ],
)
def test_implicit_products(real, clean):
    rest = "\na = 2, beta_h = 1"
    assert parse(f"x' = {real}{rest}").system.rates == parse(f"x' = {clean}{rest}").system.rates


@pytest.mark.parametrize(
    ("encoding", "mark"),
    [
        ("utf-8", b""),
        ("utf-8", codecs.BOM_UTF8),
        ("utf-16-le", codecs.BOM_UTF16_LE),
        ("utf-16-be", codecs.BOM_UTF16_BE),
        ("utf-16-le", b""),
        ("utf-16-be", b""),
        ("utf-32-le", codecs.BOM_UTF32_LE),
        ("cp1252", b""),
    ],
)
def test_encodings(tmp_path, encoding, mark):
    text = "# Modèle\n" + CLEAN.replace("mu", "µ").replace("-", "–").replace("'", "’").replace("^2", "²")
    path = tmp_path / "model.dde"
    path.write_bytes(mark + text.replace("\n", "\r\n").encode(encoding))
    model = load(path)
    assert (meaning(model), model.title) == (EXPECTED, "Modèle")


@pytest.mark.parametrize("title", ["SIR with delay (Smith & Wu, 2001)", "Model 1: what's new?"])
def test_a_title_line_is_skipped_with_a_warning(title):
    with pytest.warns(tauzero.TauzeroWarning, match="model:2: skipped the title line"):
        model = tauzero.parse(f"\n{title}\n{CLEAN}")
    assert (meaning(model), model.title) == (EXPECTED, title)


def test_a_trailing_comma_does_not_pull_a_parameter_into_a_list():
    model = parse("x' = -a*x\ny' = x\nhistory: x = 1,\ny = 2,\na = 3")
    assert (len(model.system.history), dict(model.parameters)) == (2, {"a": 3})


def test_set_reads_the_same_notation(cli):
    settings = ["--set", "β=2×10⁻³", "--set", "μ₁ = 1/4", "--set", "K=1e2,τ=.5"]
    values = cli("check", "zhang2008", "--json", *settings).json["parameters"]
    assert [values[name] for name in ("beta", "mu1", "K", "tau")] == [0.002, 0.25, 100, 0.5]
