"""Summary blocks as HTML with MathML, for Jupyter and for reports."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape

from tauzero.core.summary import Block, Cell, Heading, Math, Paragraph, Verbatim, cell_text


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
