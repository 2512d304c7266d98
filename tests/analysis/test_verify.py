"""`verify` as users meet it: options, papers, documents, reproducing commands and clusters."""

import functools
import json
import shlex
import textwrap

import pytest

import tauzero
from tauzero.core.errors import InputError
from tauzero.core.workers import Workers
from tauzero.theorems import papers
from tauzero.theorems.claim import Formula, Number, Paper, Theorem, Unchecked, Variant
from tauzero.theorems.quantities import Initial, critical_delay, jacobian_entry
from tests.cluster import cluster
from tests.theorems.textbook import MODELS

FILE = """
x' = -a*x(t - tau)
a = 1, tau = 1
history: x = 1
range: a in [0.1, 5], tau in [0, 5]
claim true: if a*tau < 1.5 then stable(origin)
claim false: if a*tau < 2 then stable(origin)
"""


def test_the_json_and_the_exit_status(cli, model_file):
    path = model_file(FILE)
    true, false = cli("verify", path, "--samples", 10, "--jobs", 1, "--json").json["claims"]
    assert (true["id"], true["verdict"], true["samples"], true["counterexample"]) == (
        "true",
        "consistent",
        10,
        None,
    )
    assert true["given"]["hypothesis"] == {
        "holds": True,
        "margin": pytest.approx(0.2),
        "values": "a*tau < 1.5: 1 < 1.5",
    }
    values = false["counterexample"]["parameters"]
    assert false["verdict"] == "refuted" and 1.5707 < values["a"] * values["tau"] < 2
    assert cli("verify", path, "--samples", 0, "--set", "a=1.8", "--strict").status == 1
    assert cli("verify", path, "--samples", 0, "--set", "a=1.8", "--strict", "--claim", "true").status == 0


def test_the_reported_margin_is_that_of_the_two_sides_that_are_shown():
    model = tauzero.parse("x' = -x\na = 103, b = 100\nclaim it: if a - b > 1 then a - b > 0")
    (claim,) = tauzero.verify(model, samples=0)
    assert claim.given.hypothesis.margin == pytest.approx((3 - 1) / (3 + 1))
    assert claim.given.conclusion.margin == pytest.approx(3 / 203)  # against 0, only the terms give a scale


def test_a_counterexample_keeps_the_names_of_a_claim_apart_from_the_models():
    model = tauzero.load("pei2014")
    example = tauzero.verify(model, claim="equation-36-m0", jobs=1)[0].counterexample
    assert set(example.parameters) == set(model.parameters)
    assert "eta" in example.where


def test_a_consistent_verdict_rests_on_200_samples_by_default():
    model = tauzero.parse("x' = -a*x\na = 1\nrange: a in [0.1, 5]\nclaim it: exp(a) > 1 + a")
    (result,) = tauzero.verify(model)
    assert (result.verdict, result.samples) == ("consistent", 200)


def test_a_file_without_ranges_is_checked_at_its_values_and_says_so():
    result = tauzero.verify(tauzero.parse(FILE.replace("range:", "#")))
    assert [(claim.verdict, claim.samples) for claim in result] == [("consistent", 1)] * 2
    assert "no 'range:' line" in result.warnings[0]


def test_a_failure_outside_the_ranges_is_reported_but_refutes_nothing():
    result = tauzero.verify(tauzero.parse(FILE), claim="true", samples=3, set={"a": -1})
    assert result["true"].verdict == "consistent"
    assert "a in [0.1, 5]" in result.warnings[0]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (FILE, ["--claim", "flase"], "Did you mean 'false'?"),
        (FILE, ["--samples", -1], "--samples must be"),
        (FILE, ["--seed", -1], "--seed must be"),
        (FILE, ["--jobs", 0], "--jobs must be"),
        (FILE, ["--paper", "zang2008"], "Did you mean 'zhang2008'?"),
        (FILE, ["--paper", "zhang2008"], "need S, I, R"),
        (FILE, ["--history", "y = 1"], "'y' is not a state"),
        (FILE, ["--where", "k=1"], "have no 'k'"),
        (FILE, ["--variant", "other"], "no variant 'other'"),
        (FILE.replace("stable(origin)", "stable(orign)"), [], "Did you mean 'origin'?"),
        ("x' = -a*x\nclaim it: stable(origin)", [], "neither a value nor a range"),
        ("x' = -x", [], "has no claims"),
    ],
)
@pytest.mark.filterwarnings("ignore::tauzero.TauzeroWarning")
def test_bad_input_is_named(cli, model_file, text, options, message):
    run = cli("verify", model_file(text), *options)
    assert run.status == 2
    assert message in " ".join(run.err.split())


@pytest.mark.parametrize(
    ("name", "claim"),
    [("linear", "false_gain"), ("allee", "false_global"), ("sir", "false_total"), ("linear", "false_sign")],
)
def test_the_printed_command_reproduces_the_counterexample(cli, model_file, name, claim):
    path = model_file(textwrap.dedent(MODELS[name]), "my model.dde")
    (found,) = cli("verify", path, "--claim", claim, "--set", "tau=0.25", "--jobs", 1, "--json").json[
        "claims"
    ]
    assert_reproduced(cli, found)


def assert_reproduced(cli, found):
    (again,) = cli(*shlex.split(found["counterexample"]["command"])[1:], "--json").json["claims"]
    assert (again["verdict"], again["samples"]) == ("refuted", 1)
    for key in ("parameters", "history", "variant"):
        assert again["counterexample"][key] == found["counterexample"][key]


STEEP = Variant("steep", "incidence = beta*S/(1 + alpha*S)*I(t - tau)*k\nk = 1\nrange: k in [2, 3]")
INVENTED = Paper(
    citation="An invented paper about the bundled model",
    definitions="""
        loss = mu1 + gamma
        threshold = beta*K/((1 + alpha*K)*loss)
        range: beta in [0.01, 1], gamma in [0.1, 1], tau in [0, 2]
    """,
    assume="beta < 10",
    quantities={"tau0": critical_delay("endemic", "tau"), "S_start": Initial("S")},
    claims=(
        Theorem("local", "Theorem 1", "if threshold < 1 then stable(disease_free)"),
        Theorem(
            "any-k",
            "Theorem 2",
            "if threshold < 1 then stable(disease_free)",
            variants=(Variant("plain"), STEEP),
        ),
        Theorem("start", "Lemma 1", "max_t(S) <= max(S_start, K)", history="S = 100, I = 1, R = 1", at={}),
        Formula("right", "Equation 1", "loss/(beta - alpha*loss)", "endemic.S", given="threshold > 1"),
        Formula(
            "slip",
            "Equation 2",
            "beta*S/(1 + alpha*S)*exp(-lambda*tau)",
            jacobian_entry("I", "I"),
            copy="A term may be lost.",
        ),
        Formula(
            "mended",
            "Equation 2",
            "beta*S/(1 + alpha*S)*exp(-lambda*tau) - loss",
            jacobian_entry("I", "I"),
            repairs="slip",
        ),
        Number("rounded", "Example", "endemic.I", "1.56"),  # 14/9
        Number("cut-off", "Example", "endemic.I", "1.55"),
        Number("wrong", "Example", "endemic.I", "1.57"),
        Number("delay", "Example", "tau0", "0.31"),  # as Zhang et al. print it
        Unchecked("vague", "Remark", "It is complex & 100% so.", "the word is not defined"),
    ),
)


@pytest.fixture
def invented(monkeypatch):
    monkeypatch.setattr(papers, "paper", lambda name: INVENTED)


def test_each_kind_of_claim_in_a_paper(invented, cli, tmp_path, pdflatex):
    result = tauzero.verify("zhang2008", samples=20, jobs=1, set={"K": 70}, out=tmp_path)
    verdicts = {claim.id: claim.verdict for claim in result}
    assert verdicts == {
        **dict.fromkeys(["local", "right", "mended", "rounded", "cut-off"], "proved"),
        **dict.fromkeys(["any-k", "slip", "wrong"], "refuted"),
        **dict.fromkeys(["start", "delay"], "consistent"),
        "vague": "undecided",
    }
    assert result["slip"].evidence.startswith("Differs in our copy")
    assert result["any-k"].counterexample.variant == "steep"
    for claim in result.refuted:
        assert_reproduced(cli, claim.data())
    assert json.loads((tmp_path / "result.json").read_text()) == result.to_dict()
    page, tex = ((tmp_path / name).read_text() for name in ("report.html", "verdicts.tex"))
    assert "<th>printed</th><th>derived</th>" in page and "<math" in page
    assert "printed & derived" in tex
    assert pdflatex(tex).startswith(b"%PDF")


def test_a_copy_of_a_bundled_model_gets_the_papers_claims_and_its_own(invented, model_file):
    text = repr(tauzero.load("zhang2008").with_parameters(mu2="mu1")) + "claim mine: mu1 > 0\n"
    result = tauzero.verify(model_file(text), samples=0, claim=["rounded", "mine"])
    assert (result.paper, [claim.id for claim in result]) == ("zhang2008", ["rounded", "mine"])
    assert len(tauzero.verify(model_file(text), samples=0, paper="none")) == 1
    changed = tauzero.parse(text.replace("R' = gamma*I", "R' = 2*gamma*I"))
    assert tauzero.verify(changed, samples=0).paper is None
    assert "differ" in tauzero.verify(changed, samples=0, paper="zhang2008", claim="local").warnings[0]
    with pytest.raises(InputError, match="no claim 'local'"):
        tauzero.verify(changed, claim="local")


@pytest.mark.parametrize("claim", ["true", None])
def test_the_plot_has_labelled_axes(claim):
    (ax,) = tauzero.plot(tauzero.verify(tauzero.parse(FILE), claim=claim, samples=5, jobs=1)).axes
    assert ax.get_xlabel() and ax.get_ylabel() and ax.collections


def outcome(**options):
    result = tauzero.verify(tauzero.parse(FILE), samples=40, seed=3, **options)
    return result.to_dict(), [claim.margins for claim in result]


def test_worker_processes_give_the_same_result(monkeypatch):
    alone = outcome(jobs=1)
    monkeypatch.setattr("tauzero.analysis.verify.command.Workers", functools.partial(Workers, patience=0))
    assert outcome(jobs=2) == alone


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_results():
    model = tauzero.parse("x' = p*x*(1 - x(t - 1))\np = 1\nhistory: x = 0.5")
    with cluster() as address:
        assert outcome(scheduler=address) == outcome(jobs=1)
        swept = tauzero.sweep(model, "p=1:3:4", scheduler=address)
    assert swept.to_dict() == tauzero.sweep(model, "p=1:3:4", jobs=1).to_dict()
