"""A printed formula beside the derived one."""

from __future__ import annotations

import sympy as sp

from tauzero.document.blocks import Block, Math, Paragraph, Table
from tauzero.symbolic.typesetting.notation import name_latex, to_latex, to_text
from tauzero.theorems.provers.hypotheses import components

_MARKS = {"endemic": "*", "disease_free": "0"}
_LINE = 92  # characters of a formula that fit across a page, names of Greek letters spelt out
_LONGEST_FORMULA = 900  # characters: a longer one would fill a page


def side_by_side(printed: sp.Expr, derived: sp.Expr) -> list[Block]:
    """Beside each other where they fit, else one above the other. What no line holds is plain text."""
    sides = [_math(printed), _math(derived)]
    widths = [_widest_term(printed), _widest_term(derived)]
    if max(len(side.text) for side in sides) > _LONGEST_FORMULA:
        return []
    if max(widths) <= _LINE // 2 - 5:
        return [Table(("printed", "derived"), [sides])]
    cells = [side if width <= _LINE else side.text for side, width in zip(sides, widths, strict=True)]
    return [Paragraph(label, cell) for label, cell in zip(("Printed: ", "Derived: "), cells, strict=True)]


def _math(expression: sp.Expr) -> Math:
    """With endemic.I typeset as papers write it."""
    special = {
        name: f"{{{name_latex(state)}^{{{_MARKS[equilibrium]}}}}}"
        for name, (equilibrium, state) in components(expression).items()
        if equilibrium in _MARKS
    }
    return Math(to_text(expression), to_latex(expression, special))


def _widest_term(expression: sp.Expr) -> int:
    """In characters: a typeset formula can be broken only between its terms."""
    return max(len(to_text(term).replace("*", "").replace(" ", "")) for term in sp.Add.make_args(expression))
