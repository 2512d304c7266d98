import csv
import json
import pickle

import mpmath
import pytest

import tauzero

SCALAR = "x' = -x - 2*x(t - 1)"


def test_the_json_has_the_fixed_keys(cli, model_file):
    (part,) = cli("roots", model_file(SCALAR), "--right-of", "-3", "--json").json["equilibria"]
    assert (part["state"], part["stable"], part["unstable_roots"], part["certified"]) == (
        {"x": 0},
        True,
        0,
        True,
    )
    first, second = part["roots"][:2]
    assert (first["re"], first["im"]) == pytest.approx(
        (-0.0924843222914664, 1.997282691039464), abs=1e-15
    )  # W(-2e) - 1
    assert (second["im"], second["multiplicity"], len(part["roots"])) == (-first["im"], 1, 14)


def test_many_digits_are_strings(cli, model_file):
    path = model_file("x' = 1 - 3*x(t - 1)")
    (part,) = cli("roots", path, "--digits", 40, "--no-certify", "--json").json["equilibria"]
    with mpmath.workdps(60):
        assert part["roots"][0]["re"] == mpmath.nstr(mpmath.lambertw(-3).real, 40, strip_zeros=False)
    assert part["state"]["x"] == "0." + "3" * 40 and not part["certified"]


@pytest.mark.parametrize(
    ("changes", "name", "root"),
    [
        ({"delta": 3, "omega": "tau"}, "disease_free", 0.0750036002 + 0.4994786510j),
        ({"tau": 0, "omega": 5}, "disease_free", None),
        (
            {"beta": 5.6, "delta": 2.4, "mu1": 2, "theta": 0.53, "tau": 2.5, "omega": "tau"},
            "endemic",
            0.0391505156 + 0.7559595974j,
        ),
    ],
)
def test_unstable_roots_of_pei2014(changes, name, root):
    """The values were computed separately, with mpmath, from the factored characteristic equations."""
    part = tauzero.roots("pei2014", set=changes)[name]
    assert (part.stable, part.certified) == (False, True)
    assert part.rightmost.value == pytest.approx(root or 0.9303885830, abs=1e-10)


@pytest.mark.parametrize(("tau", "stable"), [(0.3054, True), (0.3055, False)])
def test_zhang2008_changes_stability_at_its_critical_delay(tau, stable):
    result = tauzero.roots("zhang2008", set={"tau": tau})
    assert (result["endemic"].stable, result["disease_free"].stable) == (stable, False)
    assert pickle.loads(pickle.dumps(result)).to_dict() == json.loads(
        json.dumps(result.to_dict(), allow_nan=False)
    )


def test_li2011_needs_constant_coefficients(cli):
    refused = cli("roots", "li2011")
    assert refused.status == 2 and "vary in time" in refused.err
    parts = cli("roots", "li2011", "--set", "swing=0", "--json").json["equilibria"]
    assert [(part["stable"], part["certified"]) for part in parts] == [(False, True), (True, True)]


def test_the_suggested_line_works_for_every_equilibrium(cli, model_file):
    path = model_file("x' = (x - 1)*(0.001 - x)*1000*x(t - 1) - 0.001*(x(t - 1) - x)")
    refused = cli("roots", path, "--right-of", -40)
    assert refused.status == 2 and "Traceback" not in refused.err
    line = refused.err.split("--right-of")[1].split()[0]
    assert cli("roots", path, "--right-of", line, "--no-certify", "--json").status == 0


@pytest.mark.parametrize("option", [("--right-of", "nan"), ("--right-of", "-inf"), ("--digits", 0)])
def test_bad_options_are_refused(cli, option):
    refused = cli("roots", "zhang2008", *option)
    assert refused.status == 2 and option[0] in refused.err


def test_an_equilibrium_without_a_derivative_is_undecided():
    part = tauzero.roots(tauzero.parse("x' = -x - abs(x(t - 1))/2"))[0]
    assert (part.stable, part.data()["unstable_roots"], part.certified) == (None, None, False)
    assert "no linearisation" in repr(part)


def test_the_summary_leads_with_the_verdict(cli, model_file):
    text = cli("roots", model_file("x' = -x - 2*x(t - 100)")).out
    assert "Unstable: 56 roots in the right half-plane." in text.splitlines()[1] and "more;" in text


def test_the_table_and_the_plot_hold_every_root(tmp_path):
    result = tauzero.roots(tauzero.parse(SCALAR), right_of=-3, out=tmp_path / "roots.csv")
    with (tmp_path / "roots.csv").open() as stream:
        assert [float(row["im"]) for row in csv.DictReader(stream)] == [root.im for root in result[0].roots]
    assert len(tauzero.plot(result).axes[0].collections[0].get_offsets()) == 14
    *equilibria, line = tauzero.plot(tauzero.roots("zhang2008")).axes[0].get_legend().get_texts()
    assert (len(equilibria), line.get_text()) == (3, "left end of the search")
