"""Inequalities in words and displays: which always hold, and what the others come to in the parameters."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from tauzero.analysis.derive.steps.scope import Inequality
from tauzero.derivation.writer import Hypothesis, Side, Spelled, Status, Writer, agreeing, listed, plural
from tauzero.document.blocks import Formula
from tauzero.symbolic.model.provisos import Proviso

_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth")


def comparison(w: Writer, quantity: sp.Expr, *, strict: bool = True) -> str:
    """quantity > 0, with its negative terms moved to the other side: R0 < 1 for 1 - R0."""
    terms = sp.Add.make_args(quantity)
    losses = -sp.Add(*(term for term in terms if term.as_coeff_Mul()[0] < 0))
    gains = sp.Add(*(term for term in terms if term.as_coeff_Mul()[0] > 0))
    if gains.is_number and not losses.is_number:
        return " ".join((w.tex(losses), "<" if strict else r"\le", w.tex(gains)))
    return " ".join((w.tex(gains), ">" if strict else r"\ge", w.tex(losses)))


def proviso_latex(w: Writer, proviso: Proviso) -> str:
    if proviso.relation == "!=":
        return f"{w.tex(proviso.expression)} \\ne 0"
    return comparison(w, proviso.expression, strict=proviso.relation == ">")


def write_conditions(w: Writer, lead: str, conditions: Sequence[str]) -> None:
    """End a sentence with `lead` and the conditions, which are LaTeX: within the line if all are short."""
    if all(w.fits_inline(Spelled(text)) for text in conditions):
        w.say(f"{lead} {listed(f'${text}$' for text in conditions)}.".lstrip())
    else:
        w.say(lead)
        w.show(Formula("", text) for text in conditions)


def show_provisos(w: Writer, provisos: Sequence[Proviso]) -> None:
    """End a sentence with them."""
    write_conditions(w, "", [proviso_latex(w, proviso) for proviso in provisos])


def formula_of(w: Writer, inequality: Inequality, name: Spelled | None = None) -> Formula:
    """The inequality, and its form in the parameters unless a definition has given that."""
    sides: list[Side] = [inequality.quantity]
    if inequality.explicit is not None and not inequality.quantity.is_Symbol:
        sides.append(inequality.explicit)
    if name is not None:
        sides = [name, sides[-1]]
    return w.formula(*sides, then="> 0" if inequality.strict else r"\ge 0")


def require(w: Writer, inequalities: Sequence[Inequality], name: Spelled | None = None) -> Status:
    """End a sentence with the inequalities, and say what is known of them. A lone one may have a `name`."""
    verdicts = [inequality.holds for inequality in inequalities]
    formulas = [formula_of(w, inequality, name) for inequality in inequalities]
    numbers = all(inequality.quantity.is_number for inequality in inequalities)
    scope = "" if numbers else w.always
    if all(verdicts) or False in verdicts:
        w.show(formulas)
        if all(verdicts):
            w.say(f"{plural(len(verdicts), 'This holds', 'These hold')}{scope}.")
        else:
            w.say(f"{_which([verdicts.index(False)], len(verdicts))} fails{scope}.")
        return all(verdicts)
    hypothesis = w.assume(formulas, inequalities)
    remark(w, inequalities)
    return hypothesis


def remark(w: Writer, inequalities: Sequence[Inequality], *, among: int = 0) -> None:
    """Which of the inequalities just shown always hold, and simpler forms of the others."""
    count = among or len(inequalities)
    for verdict, verb in ((True, "hold"), (False, "fail")):
        if places := [place for place, inequality in enumerate(inequalities) if inequality.holds is verdict]:
            w.say(f"{_which(places, count)} {verb}{'s' * (len(places) == 1)}{w.always}.")
    for place, inequality in enumerate(inequalities):
        if inequality.equivalent is not None:
            simpler = comparison(w, inequality.equivalent, strict=inequality.strict)
            write_conditions(w, f"{_which([place], count)} is equivalent to", [simpler])


def _which(places: Sequence[int], count: int) -> str:
    if count == 1:
        return "This"
    words = [_ORDINALS[place] if place < len(_ORDINALS) else f"{place + 1}th" for place in places]
    return f"The {listed(words)}"


def provided(statuses: Sequence[Status]) -> str:
    """`(H1) and (H2) hold`; empty where nothing is left to assume."""
    references = dict.fromkeys(status.reference for status in statuses if isinstance(status, Hypothesis))
    return agreeing(references, "holds", "hold") if references else ""
