"""Blocks as Markdown with TeX, for notebooks."""

from __future__ import annotations

import base64
import re
from collections.abc import Sequence
from itertools import groupby

from tauzero.document import blocks as b

# What Markdown or MathJax would obey. A backslash before a dollar is gone by the time MathJax reads the page,
# but MathJax pairs no delimiters across elements.
_IN_TEXT = {character: f"\\{character}" for character in "`*_~#"}
_IN_TEXT |= {"&": "&amp;", "<": "&lt;", ">": "&gt;", "|": "&#124;", "[": "&#91;", "]": "&#93;", "\n": " "}
_IN_TEXT |= {character: f"<span>&#{ord(character)};</span>" for character in "$\\"}
_IN_FORMULAS = {r"\|": r"\Vert ", "|": r"\vert ", "<": r"\lt ", ">": r"\gt ", "*": r"\ast ", "\n": " "}
_LIST_MARK = re.compile(r"^(\d*)([-+.)])(?=[ -]|$)")  # or a rule
_TONES = {"conclusion": "**{}**", "warning": "*Warning:* {}"}


def markdown(blocks: Sequence[b.Block]) -> str:
    """All text is escaped, and formulas stand between dollars. Headings start below a notebook's own."""
    return "\n\n".join(map(_block, b.joined(blocks)))


def _block(block: b.Block) -> str:
    match block:
        case b.Heading():
            return f"{'#' * ((block.level or 2) + 2)} {_text(block.parts)}"
        case b.Paragraph():
            return _TONES.get(block.tone, "{}").format(_text(block.parts))
        case b.Display():
            lines = " \\\\ ".join(f"{left} &{right}" for left, right in block.lines())
            tag = "" if block.reference is None else f" \\tag{{{block.reference.tag}}}"
            return f"$$\\begin{{aligned}} {_formula(lines)} \\end{{aligned}}{tag}$$"
        case b.Statements():
            return "\n\n".join(f"{label} {_text(item)}" for label, item in block.labelled())
        case b.Table():
            head, *rows = ([_text([cell]) for cell in row] for row in (block.columns, *block.rows))
            return "\n".join(f"| {' | '.join(row)} |" for row in (head, [":--"] * len(head), *rows))
        case b.Figure():
            source = f"data:image/png;base64,{base64.b64encode(block.image('png')).decode()}"
            return f"![{block.name}]({source})\n\n{_text(block.caption)}"
        case b.Verbatim():
            fence = "`" * max(3, 1 + max(map(len, re.findall("`+", block.text)), default=0))
            return f"{fence}text\n{b.printable(block.text).rstrip()}\n{fence}"


def _text(cells: Sequence[b.Cell]) -> str:
    """Running text. Neighbouring formulas are joined, since two dollars would open a display."""
    pieces = []
    for _, run in groupby(cells, lambda cell: isinstance(cell, b.Math)):
        parts = list(run)
        formula = " ".join(part.latex for part in parts if isinstance(part, b.Math)).strip()
        text = "".join(b.cell_text(part) for part in parts if not isinstance(part, b.Math))
        pieces.append(f"${_formula(formula)}$" if formula else text.translate(str.maketrans(_IN_TEXT)))
    return _LIST_MARK.sub(r"\1\\\2", "".join(pieces).strip())


def _formula(latex: str) -> str:
    """Trusted LaTeX, without the characters that would end a table's cell or open a tag or an emphasis."""
    spelled = re.sub("|".join(map(re.escape, _IN_FORMULAS)), lambda found: _IN_FORMULAS[found[0]], latex)
    return spelled.strip()
