import pytest
import sympy as sp

import tauzero
from tauzero.symbolic.atoms import symbol
from tauzero.symbolic.equilibria import symbolic_equilibria
from tauzero.symbolic.model.claims import R0
from tests.symbolic.equilibria import models
from tests.symbolic.equilibria.models import parse

S, I, R = map(symbol, "SIR")


def cases(model):
    return {case.name: case for case in symbolic_equilibria(model).cases}


def test_zhang2008_has_the_papers_formulas():
    r, K, beta, alpha, mu1, gamma = map(symbol, ["r", "K", "beta", "alpha", "mu1", "gamma"])
    found = cases(tauzero.load("zhang2008"))
    susceptible = (mu1 + gamma) / (beta - alpha * (mu1 + gamma))
    assert list(found) == ["disease_free", "endemic", "trivial"]
    assert found["endemic"].formulas[S] == susceptible
    assert (
        sp.cancel(found["endemic"].formulas[I] - r * (1 - susceptible / K) * susceptible / (mu1 + gamma)) == 0
    )
    assert found["endemic"].conditions == (R0 > 1,)


def test_parameters_need_no_values():
    with pytest.warns(UserWarning, match="no value"):
        found = cases(parse("S' = L - b*S*I - m*S; I' = b*S*I - g*I; infected: I"))
    assert found["disease_free"].formulas == {S: symbol("L") / symbol("m"), I: 0}
    assert found["endemic"].conditions == (R0 > 1,)
    assert found["endemic"].equilibria == ()


def test_a_case_is_listed_where_it_has_no_instance():
    assert cases(parse(models.SIR, b=0.01))["endemic"].formulas[S] == (symbol("g") + symbol("m")) / symbol(
        "b"
    )


def test_an_abstract_function_leaves_an_equation():
    found = cases(tauzero.load("pei2014").keeping(["f"]))
    assert list(found) == ["disease_free", "endemic", "trivial"]
    assert found["endemic"].unknowns == (I,)
    assert found["endemic"].equations[0].atoms(sp.core.function.AppliedUndef)
    assert found["endemic"].equilibria[0].state["I"] == pytest.approx(2.23, abs=5e-3)


def test_a_family_keeps_its_free_state():
    case = cases(parse(models.CLOSED_SIR))["disease_free"]
    assert (case.free, case.formulas) == ((R,), {I: 0, S: 1 - R})


@pytest.mark.parametrize("b", [0.002, 0.01, 0.03])
def test_conditions_hold_exactly_where_a_case_has_an_instance(b):
    model = parse(models.SATURATED_TREATMENT, b=b)
    for case in symbolic_equilibria(model).cases:
        tests = (condition.xreplace(case.formulas).xreplace(model.values) for condition in case.conditions)
        assert all(tests) == bool(case.equilibria)


def test_a_root_that_is_always_negative_is_left_out():
    found = cases(parse("S' = 1 - b*S*I - S; I' = A + b*S*I - g*I; A = 1, b = 1, g = 2; infected: I"))
    assert [case.equilibria != () for case in found.values()] == [True]
