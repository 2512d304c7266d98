"""Proofs of a comparison: its sides have values, and their difference is 0 or has the right sign."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from tauzero.symbolic.algebra.signs import Assumptions
from tauzero.symbolic.model.claims import R0, Comparison
from tauzero.symbolic.model.provisos import provisos
from tauzero.theorems.claim.problem import Problem
from tauzero.theorems.provers.formulas import NOWHERE, definition_of, exists, has_reproduction_number
from tauzero.theorems.provers.hypotheses import Hypotheses, equilibria_read
from tauzero.theorems.provers.proof import Declined, Proof

_IDENTICAL = "the two sides are identical"
_UNDEFINED = Declined("a side is not shown to have a value")


def identity(setting: Hypotheses, test: Comparison) -> Proof | Declined:
    """A formula is for where its equilibrium exists, unless a hypothesis is meant to ensure that."""
    problem, sides = setting.problem, sp.Tuple(test.left, test.right)
    if problem.reads_history(test) or not setting.vanishes(test.left - test.right):
        return Declined("the difference of the two sides is not shown to be 0")
    if problem.general is not None:  # a paper's formula, in variables such as lambda that may hit a pole
        return Proof(
            _IDENTICAL + " wherever they are defined" * bool(equilibria_read(test) or provisos(sides))
        )
    if has_values(setting, test):
        return Proof(_IDENTICAL)
    cases = {
        name: definition_of(setting, name) for name in equilibria_read(test) if not exists(setting, name)
    }
    is_implicit = all(case is not None and case.unknowns for case in cases.values())
    if sides.has(R0) and not has_reproduction_number(setting):
        return _UNDEFINED
    if not cases or (problem.hypothesis and not is_implicit):
        return _UNDEFINED
    if all(case is NOWHERE for case in cases.values()) or _operations_have_values(setting, test):
        return Proof(f"{_IDENTICAL} wherever {' and '.join(cases)} exist{'s' * (len(cases) == 1)}")
    return _UNDEFINED


def inequality(setting: Hypotheses, test: Comparison) -> Proof | Declined:
    if setting.problem.reads_history(test) or not setting.is_closed(test):
        return Declined(f"{test.text} cannot be written in the parameters alone")
    if not has_values(setting, test):
        return _UNDEFINED
    tests = [replace(test, operator=operator) for operator in "<>"] if test.operator == "!=" else [test]
    if any(setting.proves(setting.inequality(one), setting.inequalities) for one in tests):
        return Proof(f"{test.text} by algebra")
    return Declined(f"the sign prover does not show {test.text}")


def holds_for_any_function(problem: Problem, general: Comparison, used: list[Assumptions]) -> bool:
    """Whether a formula holds with the problem's functions left abstract."""
    generic = problem.generic
    kept = problem.system.cached(("abstract", problem.abstract), lambda: generic.keeping(problem.abstract))
    model = kept.with_parameters({name.name: value for name, value in generic.values.items()})
    whole, difference = Hypotheses.of(problem, model, used), general.left - general.right
    return whole.vanishes(difference) or all(case.vanishes(difference) for case in whole.cases())


def has_values(setting: Hypotheses, test: Comparison) -> bool:
    """Whether both sides are shown to be defined."""
    sides = sp.Tuple(test.left, test.right)
    return (
        all(exists(setting, name) for name in equilibria_read(test))
        and (not sides.has(R0) or has_reproduction_number(setting))
        and _operations_have_values(setting, test)
    )


def _operations_have_values(setting: Hypotheses, test: Comparison) -> bool:
    # A paper's claims are written in names that stand for derived formulas, and only the sides have those.
    parts = sp.Tuple(test.left, test.right, *(test.written if setting.problem.is_own else ()))
    return setting.discharges(provisos(parts, setting.formulas_in(parts)))
