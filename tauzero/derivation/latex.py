"""An outline as LaTeX. The body defines no macro, so that it can be pasted into a manuscript."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Sequence

from tauzero.derivation.outline import Block, Display, Figure, Heading, Part, Reference, Statements, Text
from tauzero.document.blocks import Math, Table
from tauzero.document.latex import cell_latex, escape

PACKAGES = ("amsmath", "booktabs", "graphicx")
"""All that the body needs."""

_UNBROKEN_LINES = 8  # a longer display may continue on the next page
_LONGEST_WORD = 30
_SOURCE_COLUMNS = 100
_NUMERALS = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x")


def body_latex(blocks: Sequence[Block], prefix: str) -> str:
    """`prefix` starts every label, so that several derivations can stand in one manuscript."""
    pieces = [piece for block in blocks if (piece := _block(block, prefix))]
    return "\n".join(pieces).replace("\n\n\n", "\n\n").strip("\n") + "\n"


def _block(block: Block, prefix: str) -> str:
    if isinstance(block, Heading):
        return f"\n\\{'sub' * (block.level - 1)}section{{{_text(block.parts, prefix)}}}"
    if isinstance(block, Text):
        return "\n" * block.opens + _wrapped(_text(block.parts, prefix))
    if isinstance(block, Display):
        return _display(block, prefix)
    if isinstance(block, Statements):
        items = [
            _wrapped(
                f"\\item[({_NUMERALS[place] if place < len(_NUMERALS) else place + 1})] {_text(item, prefix)}"
            )
            for place, item in enumerate(block.items)
        ]
        return "\n".join([r"\begin{enumerate}", *items, r"\end{enumerate}"])
    if isinstance(block, Table):
        return _table(block)
    return _figure(block, prefix)


def _text(parts: Sequence[Part], prefix: str) -> str:
    def spelled(part: Part) -> str:
        if isinstance(part, Reference):
            return f"\\eqref{{{prefix}:{part.tag}}}"
        return f"${part.latex}$" if isinstance(part, Math) else prose(part)

    return "".join(map(spelled, parts)).strip()


def prose(text: str) -> str:
    """Escaped text. Unlike in a narrow column, only a word of absurd length may be broken anywhere."""
    return " ".join(
        escape(word) if len(word) > _LONGEST_WORD else "".join(map(escape, word)) for word in text.split(" ")
    )


def _wrapped(source: str) -> str:
    return textwrap.fill(source, _SOURCE_COLUMNS, break_long_words=False, break_on_hyphens=False)


def _display(display: Display, prefix: str) -> str:
    lines, reference = display.lines(), display.reference
    label = ""
    if reference is not None:
        label = (
            f"\\tag{{{reference.tag}}}" * reference.tag[0].isalpha() + f"\\label{{{prefix}:{reference.tag}}}"
        )
    star = "*" * (reference is None)
    rows = [f"  {left} &{re.sub('^-', '{-}', right)}" for left, right in lines]  # a sign, not a subtraction
    if len(lines) > _UNBROKEN_LINES:
        between = " \\notag \\\\\n" if reference else " \\\\\n"
        body = f"\\begin{{align{star}}}\n{between.join(rows)}{label}\n\\end{{align{star}}}"
        return f"{{\\allowdisplaybreaks{body}}}%"
    if len(lines) == 1:
        content = "  " + " ".join(lines[0]).strip()
    else:
        content = "\n".join([r"\begin{aligned}", " \\\\\n".join(rows), r"\end{aligned}"])
    return f"\\begin{{equation{star}}}{label}\n{content}\n\\end{{equation{star}}}"


def _table(table: Table) -> str:
    """Our tables are short. A longtable, which could break across pages, overruns a page that has a float."""
    head, *rows = (" & ".join(map(cell_latex, row)) + r" \\" for row in (table.columns, *table.rows))
    lines = [f"\\begin{{tabular}}{{{'l' * len(table.columns)}}}", r"\toprule", head, r"\midrule", *rows]
    return "\n".join([r"\begin{center}\small", *lines, r"\bottomrule", r"\end{tabular}", r"\end{center}"])


def _figure(figure: Figure, prefix: str) -> str:
    """Without its file the figure is left out, so the text compiles on its own."""
    return "\n".join(
        [
            f"\n\\IfFileExists{{{figure.name}.pdf}}{{%",
            r"\begin{figure}[htbp]",
            r"  \centering",
            f"  \\includegraphics[width=0.8\\linewidth]{{{figure.name}.pdf}}",
            f"  \\caption{{{_text(figure.caption, prefix)}}}",
            r"\end{figure}}{}",
        ]
    )
