"""Each mistake is refused with its place and its remedy."""

import re

import pytest

import tauzero
from tauzero import InputError, UnsupportedModelError
from tauzero.language import load, parse

REST = "\nI' = -I\nbeta = 1, a = 2, b = 3, c = 4, tau = 1"


def test_an_error_shows_the_line():
    with pytest.raises(InputError) as caught:
        parse("beta = 1, gamma = 1\nS' = -beta*S\nI' = S*I(t-1)*betta - gamma*I", "sir.dde")
    assert str(caught.value) == (
        "sir.dde:3:15: unknown name 'betta'. Did you mean 'beta'?\n"
        "    I' = S*I(t-1)*betta - gamma*I\n"
        "                  ^^^^^"
    )


@pytest.mark.parametrize(
    ("right_side", "column", "remedy"),
    [
        ("βSI", 6, "beta*S*I"),
        ("beta*SI", 11, "S*I"),
        ("a/b c", 10, "a/(b*c) or (a/b)*c"),
        ("1/2S", 9, "1/(2*S) or (1/2)*S"),
        ("a/b(1 + S)", 9, "a/(b*(1 + S))"),
        ("e^-a tau", 11, "e^(-a*tau)"),
        ("e^-a*tau*S", 11, "e^(-a*tau) or e^(-a)*tau"),
        ("a*S(t - 1)  (2.1)", 18, "number of an equation"),
        ("S*a (3.2b)", 10, "number of an equation"),
        ("(S + I)(t - tau)", 13, "a time or a factor"),
        ("(S + I)^2(t)", 15, "a time or a factor"),
        ("βI(t - tau)", 6, "beta*I(...)"),
        ("S^2I", 9, "S^(2)*I"),
        ("0,5*S", 7, "0.5"),
        ("(0,5)*S", 8, "0.5"),
        ("max(S, 0,5)", 14, "0.5"),
        ("exp(-0,5*S)", 6, "decimal comma"),
        ("1 000*S", 8, "operator is missing"),
        ("S(2)", 6, "S*(...)"),
        ("I(tau)", 6, "I(t - tau)"),
        ("beta(t)*S", 6, "beta is a constant"),
        ("I(t + tau)", 6, "future"),
        ("exq(S)", 6, "Did you mean 'exp'?"),
        ("sin t", 6, "sin(...)"),
        ("S +* I", 9, "unexpected '*'"),
        ("(S + I", 6, "never closed"),
        ("S + I)", 11, "closes no bracket"),
        ("(S + I]", 12, "Write ')'"),
        ("S +", 8, "missing after '+'"),
        ("5% S", 7, "0.05"),
        ("|S|", 6, "abs("),
        ("S/0", 7, "divides by zero"),
        ("sqrt(-1)", 6, "not a real number"),
        ("S > 1", 8, "ifelse"),
        ("integral(I(t - s), s, 0)", 6, "integral(f, s, a, b)"),
        ("integral(I(t + s), s, 0, 1)", 6, "future"),
        ("integral(I(t - s), s, 0, infinity)", 6, "does not decay"),
        ("integral(exp(a*s)*I(t - s), s, 0, infinity)", 6, "does not decay"),
        ("integral(I(t - s)/s, s, 0, 1)", 6, "too singular"),
        ("integral(I(t - s)/(1 + s), s, 0, infinity)", 6, "cannot be integrated"),
        ("integral(I(t - s)/(s - 0.3)^2, s, 0, 1)", 6, "cannot be integrated"),
        ("I(t - (tau - b))", 6, "is negative at b = 3, tau = 1"),
    ],
)
def test_mistakes_in_a_right_side(right_side, column, remedy):
    with pytest.raises(InputError, match=re.escape(remedy)) as caught:
        parse(f"S' = {right_side}{REST}")
    assert (caught.value.location.line, caught.value.location.column) == (1, column)


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("a = 5", "'a' is defined twice (first on line 3)"),
        ("S = 5", "history: S = ..."),
        ("S(t) = 5", "history: S = ..."),
        ("t = 1", "'t' is time"),
        ("p = q + 1, q = 2*p", "circular definition"),
        ("f(x) = f(x - 1)", "f -> f"),
        ("histroy: S = 1", "Did you mean 'history'?"),
        ("history: s = 1", "Did you mean 'S'?"),
        ("history: S = 1, S = 2", "given twice"),
        ("history: S = I", "uses a state"),
        ("infected: J", "'J' is not a state"),
        ("every 0: S = 0", "must be positive"),
        ("range: a in [2, 1]", "smaller first"),
        ("range: bet in [1, 2]", "Did you mean 'beta'?"),
        ("claim c1: if a > 1 then stabel(E)", "stable"),
        ("claim c1: if z > 1 then bounded", "unknown name 'z'"),
        ("claim c1: extinct(a)", "'a' is not a state"),
        ("claim c1: R0 > 1", "infected:"),
        ("K = 1,000", "1000 if it separates thousands"),
        ("beta*S", "not a statement"),
    ],
)
def test_mistakes_in_a_statement(line, remedy):
    with pytest.raises(InputError, match=re.escape(remedy)) as caught:
        parse(f"S' = -S{REST}\n{line}")
    assert caught.value.location.line == 4


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("x' = -x + 0.5*x'(t - 1)", "Neutral"),
        ("x' = -x + 0.5*dx(t - 1)/dt", "Neutral"),
        ("x'(t) - 0.5*x'(t - 1) = -x", "neutral"),
        ("x' = -x(t - x)", "state-dependent"),
        ("x' = -x(t - d)\nd = 1 + x^2", "state-dependent"),
        ("x' = -integral(x(t - s), s, 0, x)", "state-dependent"),
        ("x' = -x(t - 1 - sin(t))", "time-dependent"),
        ("x' = -x(t/2)", "time-dependent"),
        ("x' = -integral(x(u), u, 0, t)", "Volterra"),
        ("x'' = -x", "first-order"),
    ],
)
def test_unsupported_kinds_are_refused_by_name(text, kind):
    with pytest.raises(UnsupportedModelError, match=kind):
        parse(text)


def test_scientific_notation_beside_a_state_named_e_is_ambiguous():
    with pytest.raises(InputError, match=re.escape("2*E - 1")):
        parse("E' = 2E-1")


@pytest.mark.parametrize(
    ("setting", "remedy"),
    [
        ("betta=1", "Did you mean 'beta'?"),
        ("omega=tua", "Did you mean 'tau'?"),
        ("beta=0,5", "Write 0.5"),
        ("beta=1/2 a", "ambiguous"),
        ("beta", "NAME=VALUE"),
        ("beta=", "value is missing"),
        ("I=1", "is a state"),
        ("tau=2*tau", "circular"),
        ("tau=-1", "negative at tau = -1"),
        ("K=0", "not a finite real number at K = 0"),
        ("K=1e999", "1e308"),
    ],
)
def test_mistakes_in_set(cli, setting, remedy):
    run = cli("check", "pei2014", "--set", setting)
    assert (run.status, run.out) == (2, "")
    assert remedy in run.err


def test_a_missing_history_is_named():
    with pytest.raises(InputError, match=r"model:2:1: .*no history for y.*'history: y = 1'"):
        parse("x' = y\ny' = -x\nhistory: x = 1").require_history()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "no differential equation"),
        (b"%PDF-1.7", "a PDF"),
        (b"PK\x03\x04", "Word"),
        (bytes(64), "not text"),
    ],
)
def test_files_that_hold_no_model(tmp_path, content, cause):
    (tmp_path / "m.dde").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        load(tmp_path / "m.dde")


def test_missing_files(tmp_path):
    with pytest.raises(InputError, match="Did you mean 'zhang2008'"):
        tauzero.load("zhang208")
    with pytest.raises(InputError, match="cannot read"):
        tauzero.load(tmp_path)


def test_a_model_is_never_executed(tmp_path):
    marker = tmp_path / "marker"
    with pytest.raises(InputError):
        parse(f"x' = __import__('pathlib').Path('{marker}').touch()")
    assert not marker.exists()
    parse("import' = -exit*import(t - print)\nexit = 1, print = 1").require_values()
