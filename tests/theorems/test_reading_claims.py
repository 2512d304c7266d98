"""What a claim means: on the edge of its hypothesis, by the names of its equilibria, and beside R0."""

import math

import pytest
import sympy as sp

import tauzero
from tauzero.symbolic.equilibria import find_equilibria


def verify(text, **options):
    model = tauzero.parse("\n".join(line.strip() for line in text.splitlines()))
    return tauzero.verify(model, **{"jobs": 1, "samples": 10, **options})


def verdicts(result):
    return {claim.id: claim.verdict for claim in result}


IMMUNE = """
x' = 1 - x - beta*x*y
y' = beta*x*y - y - y*z
z' = c*y(t - tau)*z(t - tau) - z
beta = 4, c = 2, tau = 0.1
R1 = c*(1 - 1/beta)
infected: y
range: c in [0.1, 5]
claim without_cells: if R1 < 1 then stable(endemic_2)
claim no_cells: if R1 < 1 then not exists(endemic)
claim wrong: exists(endemic)
"""


class TestNames:
    def test_a_name_keeps_its_states_at_zero(self):
        result = verify(IMMUNE)
        assert verdicts(result) == {
            "without_cells": "consistent",
            "no_cells": "consistent",
            "wrong": "refuted",
        }
        assert result["wrong"].counterexample.parameters["c"] <= 4 / 3
        assert "z > 0" in result["wrong"].evidence

    def test_so_a_counterexample_is_reproduced_by_setting_its_values(self):
        result = verify(IMMUNE, set={"c": 0.5}, samples=0)
        assert verdicts(result) == {
            "without_cells": "consistent",
            "no_cells": "consistent",
            "wrong": "refuted",
        }
        assert any("'endemic_2'" in warning for warning in result.warnings)

    def test_a_model_keeps_its_names_only_on_request(self):
        model = tauzero.parse(IMMUNE)
        assert [part.name for part in tauzero.roots(model.with_parameters(c=0.5))] == [
            "disease_free",
            "endemic",
        ]
        kept = model.keeping_names()
        for moved in (kept.with_parameters(c=0.5), kept.with_parameters(c="1/2").with_history("y = 1")):
            assert [part.name for part in tauzero.roots(moved)] == ["disease_free", "endemic_2"]
        assert find_equilibria(kept.with_parameters(c=4)).named("endemic").point == pytest.approx(
            (0.5, 0.25, 1)
        )
        assert tauzero.delays(kept.with_parameters(c=0.5))["endemic_2"].tau0 is None

    def test_a_newcomer_takes_no_name_from_another(self):
        kept = tauzero.parse(IMMUNE.replace("c = 2", "c = 0.5")).keeping_names().with_parameters(c=2)
        assert find_equilibria(kept).named("endemic").state["z"] == 0
        assert find_equilibria(kept).named("endemic_2").state["z"] == pytest.approx(1 / 3)

    def test_names_without_infection(self):
        model = tauzero.parse(
            "x' = x*(1 - x - y)\ny' = y*(a*x - 1)\na = 2\nnonnegative: x, y"
        ).keeping_names()
        assert find_equilibria(model).named("E1").point == (1, 0)
        assert find_equilibria(model.with_parameters(a=0.5)).named("E2") is None

    @pytest.mark.parametrize("given", [0, 0.5])
    def test_a_state_that_is_zero_only_for_want_of_inflow_is_no_pattern(self, given):
        result = verify(f"""
            S' = 1 - S - 4*S*I
            I' = 4*S*I - (1 + g)*I
            R' = g*I - R
            g = {given}
            infected: I
            range: g in [0, 1]
            claim it: exists(endemic)
        """)
        assert result["it"].verdict in ("proved", "consistent")

    def test_one_of_two_endemic_states_is_said_to_be_so(self):
        result = verify("""
            I' = I*(I - a)*(2 - I)
            a = 1
            infected: I
            range: a in [0.5, 1.5]
            claim it: stable(endemic)
        """)
        assert result["it"].verdict == "consistent"
        assert "one of 2" in result["it"].evidence
        assert "endemic = (2), endemic_2 = (1)" in result["it"].evidence

    def test_a_running_total_hides_no_equilibrium(self):
        result = verify("""
            S' = 1 - S - beta*S*I(t - tau)
            I' = beta*S*I(t - tau) - 2*I
            D' = I
            beta = 4, tau = 1
            infected: I
            history: S = 1, I = 0.1, D = 0
            range: beta in [1, 5]
            claim there: if R0 > 1 then exists(endemic) and endemic.S == 2/beta
            claim wrong: if R0 > 1 then endemic.I > 0.1
            claim total: positive and D >= 1
        """)
        assert verdicts(result)["there"] == "proved"
        assert verdicts(result)["wrong"] == "refuted"
        assert "running total" in result["there"].evidence
        assert "running total" not in result["total"].evidence


class TestEdges:
    COOKE = """
        y' = b*y(t - T)*(1 - y) - c*y
        b = 2, c = 1, T = 1
        infected: y
        range: b in [0.1, 5], c in [0.2, 4], T in [0, 10]
    """

    @pytest.mark.parametrize(
        "claim",
        [
            "if b >= c then exists(endemic)",
            "if R0 >= 1 then stable(endemic)",
            "if b >= c then unstable(disease_free)",
            "if b > 4.5 or c <= b then b - c > 0",
            "b != c",
        ],
    )
    def test_what_fails_only_at_equality_is_refuted_there(self, claim):
        example = verify(f"{self.COOKE}claim it: {claim}", samples=30)["it"].counterexample
        assert example.parameters["b"] == example.parameters["c"]

    def test_what_holds_at_equality_is_not(self):
        assert (
            verify(f"{self.COOKE}claim it: if b <= c then stable(disease_free)")["it"].verdict == "consistent"
        )

    @pytest.mark.parametrize(("curve", "verdict"), [(2, "refuted"), (-2, "consistent"), (0, "undecided")])
    def test_at_a_zero_root_the_quadratic_term_decides(self, curve, verdict):
        text = f"y' = y(t - 1) - y + {curve}*y^2 - y^3\nnonnegative: y\nclaim it: stable(origin)"
        assert verify(text)["it"].verdict == verdict

    def test_a_saddle_node_is_unstable_without_a_boundary(self):
        assert verify("y' = y(t - 1) - y - y^2\nclaim it: stable(origin)")["it"].verdict == "refuted"

    @pytest.mark.parametrize(
        ("claim", "name", "value"), [("c < 4", "c", 4), ("b*T > 0", "T", 0), ("b != 1", "b", 1)]
    )
    def test_ends_and_special_values_are_always_tried(self, claim, name, value):
        example = verify(f"{self.COOKE}claim it: {claim}", samples=1)["it"].counterexample
        assert example.parameters[name] == value


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ("hopf(E1, tau)", "consistent"),
        ("if tau == pi/(2*r) then hopf(E1, tau)", "consistent"),
        ("if 2*r*tau == 5*pi then hopf(E1, tau)", "consistent"),
        ("if r*tau > 1 then hopf(E1, tau)", "consistent"),
        ("if r*tau < 1 then not hopf(E1, tau)", "consistent"),
        ("if tau == 1/r then hopf(E1, tau)", "refuted"),
        ("if r*tau < 1 then hopf(E1, tau)", "refuted"),
        ("if r*tau > 2 and r*tau < 7 then hopf(E1, tau)", "refuted"),
        ("if r*tau < 2 then not hopf(E1, tau)", "refuted"),
    ],
)
def test_hopf_counts_the_crossings_that_meet_the_hypothesis(claim, verdict):
    """Hutchinson's equation has its crossings at r tau = pi/2 + 2 pi n."""
    model = "N' = r*N*(1 - N(t - tau))\nr = 1, tau = 1\nnonnegative: N\nrange: r in [0.5, 2], tau in [0.1, 9]"
    assert verify(f"{model}\nclaim it: {claim}", samples=4)["it"].verdict == verdict


def test_macdonalds_number_is_the_square_of_r0():
    result = verify("""
        x' = -r*x + a*m*(1 - x)*y(t - tau)
        y' = -mu*y + a*c*x(t - tau)*(1 - y)
        a = 0.2, c = 0.5, m = 2, r = 0.05, mu = 0.1, tau = 5
        infected: x, y
        claim square: R0 == a^2*c*m/(r*mu)
        claim wrong: a*c*m/(r*mu) == R0
        claim state: endemic.x == 1/2
    """)
    assert len(result.refuted) == 3
    assert "square" in result["square"].evidence
    assert "same threshold" in result["square"].evidence
    assert "square" not in result["wrong"].evidence
    derived = [float(sp.N(claim.derived.xreplace(result.model.values))) for claim in result]
    assert derived == pytest.approx([math.sqrt(8), math.sqrt(8), 7 / 9])
