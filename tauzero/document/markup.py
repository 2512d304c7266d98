"""Summary blocks as HTML with MathML, for reports, and as Markdown with TeX, for notebooks."""

from __future__ import annotations

import re
from collections.abc import Sequence
from html import escape
from itertools import groupby

from tauzero.document.blocks import Block, Cell, Heading, Math, Paragraph, Verbatim, cell_text, printable

# What Markdown or MathJax would obey. A backslash before a dollar is gone by the time MathJax reads the page,
# but MathJax pairs no delimiters across elements.
_IN_TEXT = {character: f"\\{character}" for character in "`*_~#"}
_IN_TEXT |= {"&": "&amp;", "<": "&lt;", ">": "&gt;", "|": "&#124;", "[": "&#91;", "]": "&#93;", "\n": " "}
_IN_TEXT |= {character: f"<span>&#{ord(character)};</span>" for character in "$\\"}
_IN_FORMULAS = {r"\|": r"\Vert ", "|": r"\vert ", "<": r"\lt ", ">": r"\gt ", "*": r"\ast ", "\n": " "}
_LIST_MARK = re.compile(r"^(\d*)([-+.)])(?=[ -]|$)")  # or a rule


def html(blocks: Sequence[Block]) -> str:
    """An HTML fragment in which all text is escaped."""
    return "\n".join(_block(block) for block in blocks)


def mathml(latex: str, *, display: bool = False) -> str:
    """MathML for trusted LaTeX."""
    from latex2mathml.converter import convert

    return str(convert(latex, display="block" if display else "inline"))


def _cell(cell: Cell) -> str:
    return mathml(cell.latex) if isinstance(cell, Math) else escape(cell_text(cell))


def _block(block: Block) -> str:
    if isinstance(block, Heading):
        return f"<h3>{_cell(block.text)}</h3>"
    if isinstance(block, Verbatim):
        return f"<pre>{_cell(block.text)}</pre>"
    if isinstance(block, Paragraph):
        text = "".join(map(_cell, block.parts))
        if block.tone == "conclusion":
            text = f"<strong>{text}</strong>"
        return f'<p class="{block.tone}">{"Warning: " if block.tone == "warning" else ""}{text}</p>'
    head = "".join(f"<th>{_cell(cell)}</th>" for cell in block.columns)
    body = "".join(
        "<tr>" + "".join(f"<td>{_cell(cell)}</td>" for cell in row) + "</tr>" for row in block.rows
    )
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def markdown(blocks: Sequence[Block]) -> str:
    """Markdown in which all text is escaped, and formulas stand between dollars."""
    return "\n\n".join(map(_markdown_block, blocks))


def markdown_line(cells: Sequence[Cell]) -> str:
    """Running text. Neighbouring formulas are joined, since two dollars would open a display."""
    pieces = []
    for _, run in groupby(cells, lambda cell: isinstance(cell, Math)):
        parts = list(run)
        formula = " ".join(part.latex for part in parts if isinstance(part, Math)).strip()
        text = "".join(cell_text(part) for part in parts if not isinstance(part, Math))
        pieces.append(
            f"${markdown_formula(formula)}$" if formula else text.translate(str.maketrans(_IN_TEXT))
        )
    return _LIST_MARK.sub(r"\1\\\2", "".join(pieces).strip())


def markdown_formula(latex: str) -> str:
    """Trusted LaTeX, without the characters that would end a table's cell or open a tag or an emphasis."""
    spelled = re.sub("|".join(map(re.escape, _IN_FORMULAS)), lambda found: _IN_FORMULAS[found[0]], latex)
    return spelled.strip()


def _markdown_block(block: Block) -> str:
    if isinstance(block, Heading):
        return f"#### {markdown_line([block.text])}"
    if isinstance(block, Verbatim):
        fence = "`" * max(3, 1 + max(map(len, re.findall("`+", block.text)), default=0))
        return f"{fence}text\n{printable(block.text).rstrip()}\n{fence}"
    if isinstance(block, Paragraph):
        text = markdown_line(block.parts)
        if block.tone == "conclusion":
            return f"**{text}**"
        return "*Warning:* " * (block.tone == "warning") + text
    head, *rows = ([markdown_line([cell]) for cell in row] for row in (block.columns, *block.rows))
    return "\n".join(f"| {' | '.join(row)} |" for row in (head, [":--"] * len(head), *rows))
