"""Matrices and lists of definitions, within the width and the length of a page."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import sympy as sp

from tauzero.analysis.derive.steps.scope import Definition
from tauzero.derivation.writer import Spelled, Writer
from tauzero.document.blocks import Formula, Reference
from tauzero.document.breaking import LINE
from tauzero.document.measure import width
from tauzero.symbolic.linear.relations import length

_MARGIN = 4.5  # ems for the name of a matrix
_MAX_COLUMNS = 10  # amsmath's limit
_MAX_DEFINITIONS = 1_500  # their total length; this fills about two pages


def show_matrices(
    w: Writer, matrices: Mapping[str, tuple[sp.MatrixBase, sp.MatrixBase | None]], ending: str = "."
) -> None:
    """Each matrix by its name, with what it stands for if known. A wide one is given by its entries."""
    formulas: list[Formula] = []
    sparse = False
    for name, (matrix, meaning) in matrices.items():
        if matrix.shape == (1, 1):
            formulas.append(w.formula(Spelled(name, meaning and meaning[0]), matrix[0]))
        elif matrix.is_zero_matrix:
            formulas.append(Formula(name, "= 0"))
        elif matrix.cols <= _MAX_COLUMNS and width(w.tex(matrix)) <= LINE - _MARGIN:
            formulas.append(w.formula(Spelled(name, meaning), matrix))
        else:
            sparse = True
            for (row, column), value in sorted(matrix.todok().items()):
                entry = Spelled(f"({name})_{{{row + 1},{column + 1}}}", meaning and meaning[row, column])
                formulas.append(w.formula(entry, value))
    if sparse:
        w.say("(entries that are not listed are zero)")
    w.show(formulas, ending)


def show_definitions(w: Writer, definitions: Sequence[Definition]) -> None:
    """Continue a sentence that ends in a comma with the definitions, or say that they are too long."""
    if sum(length(definition.expression) for definition in definitions) > _MAX_DEFINITIONS:
        w.say("whose coefficients follow by multiplying out, and are too long to print.")
    elif definitions:
        w.say("where")
        w.show(w.formula(d.name, d.expression, *filter(None, [d.explicit])) for d in definitions)


def number_defined(w: Writer, formula: Formula, definitions: Sequence[Definition]) -> Reference:
    """A numbered display, and the definitions of its coefficients."""
    reference = w.number([formula], ending_for(definitions))
    show_definitions(w, definitions)
    return reference


def ending_for(definitions: Sequence[Definition]) -> str:
    return "," if definitions else "."
