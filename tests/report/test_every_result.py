"""Every kind of result can be typeset, drawn, displayed, pickled and saved."""

import csv
import json
import pickle
import re
from functools import cache
from xml.etree import ElementTree

import pytest
from matplotlib.figure import Figure

import tauzero
from tauzero.analysis.catalogue import starter
from tauzero.report.export import endings

LOGISTIC = tauzero.parse(
    """
    x' = r*x*(1 - x(t - tau))
    r = 1, tau = 1.7
    history: x = 0.5
    equilibrium full_size: x = 1
    range: tau in [0, 3]
    claim short_delay: if r*tau < 1.5 then stable(full_size)
    claim any_delay: stable(full_size)
    """,
    "logistic",
)
PULSED = tauzero.parse(
    """
    S' = 1 - S - beta*S*I
    I' = beta*S(t - tau)*I(t - tau) - I
    every T: S = S/2
    beta = 2, tau = 0.5, T = 1
    infected: I
    history: S = 1, I = 0.1
    """,
    "pulsed",
)
TYPED = tauzero.parse("characteristic: lambda + a*exp(-lambda*tau) \n a = 1, tau = 1", "typed")
WIDE = tauzero.parse(
    "x' = "
    + " - ".join(f"a{k}*x(t - {k})/(1 + x^{k + 1})" for k in range(1, 13))
    + "".join(f"\na{k} = 1/{7 * k}" for k in range(1, 13))
)

MAKERS = {
    "analyze": lambda: tauzero.analyze(LOGISTIC),
    "roots": lambda: tauzero.roots(LOGISTIC),
    "roots-part": lambda: result_of("roots")["full_size"],
    "roots-typed": lambda: tauzero.roots(TYPED, digits=60),
    "delays": lambda: tauzero.delays(LOGISTIC, max_delay=10),
    "delays-part": lambda: result_of("delays")["full_size"],
    "derive": lambda: tauzero.derive(LOGISTIC),
    "derive-pulsed": lambda: tauzero.derive(PULSED),
    "simulate": lambda: tauzero.simulate(LOGISTIC, until=40),
    "lyapunov": lambda: tauzero.lyapunov(LOGISTIC, until=500),
    "threshold": lambda: tauzero.threshold("zhang2008"),
    "threshold-pulsed": lambda: tauzero.threshold(PULSED, solve="beta", between=(1, 3)),
    "verify": lambda: tauzero.verify(LOGISTIC, samples=10, jobs=1),
    "verify-part": lambda: result_of("verify")["any_delay"],
    "chart": lambda: tauzero.chart(LOGISTIC, x="tau=0:3:5", y="r=0.5:2:5"),
    "orbits": lambda: tauzero.orbits(LOGISTIC, vary="tau", to=1.7),
    "sweep": lambda: tauzero.sweep(LOGISTIC, "tau=1:2:6", until=200, jobs=1),
    "check": lambda: tauzero.check(PULSED),
    "convert": lambda: tauzero.convert(LOGISTIC),
    "models": tauzero.models,
    "new": lambda: starter("my_model"),
}
TEXTS = ("derive", "derive-pulsed", "check", "convert", "models", "new")
DRAWN = [kind for kind in MAKERS if kind not in TEXTS]
SIGNATURES = {"png": b"\x89PNG", "pdf": b"%PDF", "tex": b"\\documentclass", "html": b"<!doctype html>"}


@cache
def result_of(kind):
    return MAKERS[kind]()


def concrete_subclasses(base):
    for kind in base.__subclasses__():
        yield from concrete_subclasses(kind)
        if kind.__module__.startswith("tauzero.") and not kind.__abstractmethods__:
            yield kind


def test_no_kind_of_result_is_left_out():
    assert set(tauzero.COMMANDS) <= set(MAKERS)
    results = list(map(result_of, MAKERS))
    kinds = concrete_subclasses(tauzero.Result)
    assert [kind for kind in kinds if not any(isinstance(result, kind) for result in results)] == []


@pytest.mark.parametrize("kind", MAKERS)
def test_latex_compiles_within_the_margins(kind, pdflatex):
    assert pdflatex(tauzero.latex(result_of(kind))).startswith(b"%PDF")
    assert "\\documentclass" not in tauzero.latex(result_of(kind), fragment=True)


@pytest.mark.parametrize("kind", DRAWN)
def test_the_plot_is_on_the_given_axis_and_labelled(kind):
    figure = Figure()
    other, ax = figure.subplots(1, 2)
    assert tauzero.plot(result_of(kind), ax) is figure
    figure.draw_without_rendering()
    assert ax.has_data() and ax.get_xlabel() and ax.get_ylabel()
    assert not other.has_data()


@pytest.mark.parametrize("kind", TEXTS)
def test_a_text_has_no_plot_and_says_so(kind):
    with pytest.raises(tauzero.InputError, match="no plot"):
        tauzero.plot(result_of(kind))


@pytest.mark.parametrize("kind", MAKERS)
def test_html_and_markdown_are_well_formed(kind):
    result = result_of(kind)
    closed = re.sub(r"(<img [^>]*)>", r"\1/>", result._repr_html_())
    assert "".join(ElementTree.fromstring(f"<div>{closed}</div>").itertext()).strip()
    paragraphs = result._repr_markdown_().split("\n\n")
    assert all(paragraph and paragraph.count("$") % 2 == 0 for paragraph in paragraphs)


@pytest.mark.parametrize("kind", MAKERS)
def test_the_dictionary_is_strict_json_and_survives_pickling(kind):
    result = result_of(kind)
    data = result.to_dict()
    assert data["schema"] == 1
    assert json.loads(json.dumps(data, allow_nan=False)) == data
    copy = pickle.loads(pickle.dumps(result))
    assert (copy.to_dict(), repr(copy)) == (data, repr(result))


@pytest.mark.slow
@pytest.mark.usefixtures("pdflatex")
@pytest.mark.parametrize("kind", MAKERS)
def test_every_ending_on_offer_is_written(kind, tmp_path):
    result = result_of(kind)
    for ending in endings(type(result)):
        content = tauzero.save(result, tmp_path / f"result.{ending}")[0].read_bytes()
        if ending == "json":
            assert json.loads(content) == result.to_dict()
        elif ending == "csv":
            header, *rows = csv.reader(content.decode().splitlines())
            assert {len(row) for row in rows} == {len(header)}
        elif ending == "svg":
            assert ElementTree.fromstring(content).tag.endswith("svg")
        elif ending in ("dde", "txt"):
            assert tauzero.parse(content.decode()).states
        else:
            assert content.lower().startswith(SIGNATURES[ending].lower())


def test_a_figure_for_print_has_no_type_3_font_and_is_reproducible(tmp_path):
    def saved(ending):
        return tauzero.save(result_of("roots"), tmp_path / f"roots.{ending}")[0].read_bytes()

    assert b"/Type3" not in saved("pdf")
    assert (saved("pdf"), saved("svg")) == (saved("pdf"), saved("svg"))


@pytest.mark.parametrize("model", [PULSED, TYPED, WIDE], ids=["pulsed", "typed", "wide"])
def test_a_model_compiles_within_the_margins(model, pdflatex):
    assert pdflatex(tauzero.latex(model)).startswith(b"%PDF")


def test_a_model_says_when_its_pulses_and_history_apply():
    shown = PULSED._repr_latex_()
    assert r"S(t^{+}) &= \frac{S(t)}{2} \quad \text{every } T" in shown
    assert r"I(t) &= 0.1 \quad \text{for } t \le 0" in shown
    assert r"\beta &= 2, \quad \tau = 0.5, \quad T = 1" in shown


@pytest.mark.parametrize(
    ("kind", "title"),
    [("roots-part", "roots"), ("delays", "Critical delays of logistic"), ("convert", "Convert of logistic")],
)
def test_a_document_has_the_title_of_its_result(kind, title):
    assert f"\\title{{{title}}}" in tauzero.latex(result_of(kind))
