"""One equilibrium of a derivation as JSON and as a short summary. Formulas are in the model language."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import sympy as sp

from tauzero.analysis.derive.numbers import CrossingFrequency, Evaluation
from tauzero.analysis.derive.steps.cases import Case
from tauzero.analysis.derive.steps.factors import FactorStudy
from tauzero.document.blocks import Block, Heading, Math, Paragraph
from tauzero.document.result import json_number
from tauzero.symbolic.typesetting.notation import name_latex, to_latex, to_text

Names = Mapping[sp.Symbol, str]


def case_data(case: Case, names: Names, evaluations: Sequence[Evaluation]) -> dict[str, Any]:
    equilibrium = case.equilibrium
    formulas, equations = ({}, ()) if equilibrium is None else (equilibrium.formulas, equilibrium.equations)
    return {
        "name": case.name,
        "formulas": {state.name: to_text(formula) for state, formula in formulas.items()},
        "equations": [to_text(equation) for equation in equations],
        "assumptions": list(map(str, case.provisos)),
        "characteristic": to_text(case.expression, names) if _is_explicit(case) else None,
        "definitions": {entry.name.name: to_text(entry.expression, names) for entry in case.definitions},
        "factors": [_factor_data(factor, names) for factor in case.factors],
        "instances": [_evaluation_data(evaluation, case) for evaluation in evaluations],
    }


def case_summary(case: Case, names: Names) -> list[Block]:
    def math(expression: sp.Expr) -> Math:
        spellings = {name: name_latex(letter) for name, letter in names.items()}
        return Math(to_text(expression, names), to_latex(expression, spellings))

    blocks: list[Block] = [Heading(case.name)]
    if not case.factors:
        reason = (
            f"The formulas do not apply: {case.obstacle}." if case.obstacle else "There is no linearisation."
        )
        return [*blocks, Paragraph(reason)]
    if case.provisos:
        blocks.append(Paragraph(f"Assuming {', '.join(map(str, case.provisos))}:"))
    if not _is_explicit(case):
        return [*blocks, Paragraph("The characteristic determinant is too large to expand.")]
    blocks.append(Paragraph(math(case.expression), " = 0"))
    shown = [*case.entries, *(entry for factor in case.factors for entry in factor.definitions)]
    return blocks + [Paragraph("  ", math(entry.name), " = ", math(entry.expression)) for entry in shown]


def _is_explicit(case: Case) -> bool:
    return bool(case.factors) and not case.expression.has(sp.Determinant)


def _factor_data(factor: FactorStudy, names: Names) -> dict[str, Any]:
    def text(expression: sp.Expr | None) -> str | None:
        return None if expression is None or expression.has(sp.Determinant) else to_text(expression, names)

    equations = factor.crossings and factor.crossings.equations
    return {
        "states": [state.name for state in factor.states],
        "expression": text(factor.expression),
        "multiplicity": factor.multiplicity,
        "routh_hurwitz": factor.hurwitz and [text(entry.quantity) for entry in factor.hurwitz.conditions],
        "frequency_equation": text(equations.modulus if equations else None),
        "cosine": text(equations.cosine if equations else None),
        "sine": text(equations.sine if equations else None),
    }


def _evaluation_data(evaluation: Evaluation, case: Case) -> dict[str, Any]:
    values, start = evaluation.values or {}, evaluation.start
    named = [entry.name for entry in case.definitions if entry.name in values]
    return {
        "name": evaluation.name,
        "state": dict(evaluation.state),
        "values": {name.name: json_number(values[name]) for name in named},
        "frequencies": _frequency_data(evaluation.branches),
        "start": start
        and {
            "unstable_roots": start.unstable_roots,
            "stable": start.stable,
            "frequencies": _frequency_data(start.branches),
        },
    }


def _frequency_data(by_factor: Mapping[int, Sequence[CrossingFrequency]]) -> list[dict[str, float | None]]:
    return [
        {"omega": branch.omega, "first": branch.first, "speed": branch.speed}
        for branches in by_factor.values()
        for branch in branches
    ]
