"""An outline as Markdown with TeX, for notebooks."""

from __future__ import annotations

import base64
from collections.abc import Sequence

from tauzero.derivation.figures import rendered
from tauzero.derivation.outline import Block, Display, Heading, Part, Reference, Statements, Text
from tauzero.document.blocks import Table
from tauzero.document.markup import markdown, markdown_formula, markdown_line

_NUMERALS = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x")


def body_markdown(blocks: Sequence[Block]) -> str:
    """Its headings start at the third level, below a notebook's own."""
    paragraphs: list[str] = []
    for before, block in zip((None, *blocks), blocks, strict=False):
        if isinstance(block, Text) and isinstance(before, Text) and not block.opens:
            paragraphs[-1] += f" {_text(block.parts)}"
        else:
            paragraphs.append(_block(block))
    return "\n\n".join(filter(None, map(str.strip, paragraphs)))


def _block(block: Block) -> str:
    if isinstance(block, Text):
        return _text(block.parts)
    if isinstance(block, Heading):
        return f"{'#' * (block.level + 2)} {_text(block.parts)}"
    if isinstance(block, Display):
        return _display(block)
    if isinstance(block, Statements):
        return "\n\n".join(f"({_numeral(place)}) {_text(item)}" for place, item in enumerate(block.items))
    if isinstance(block, Table):
        return markdown([block])
    source = f"data:image/png;base64,{base64.b64encode(rendered(block, 'png')).decode()}"
    return f"![{block.name}]({source})\n\n{_text(block.caption)}"


def _numeral(place: int) -> str:
    return "x" * (place // len(_NUMERALS)) + _NUMERALS[place % len(_NUMERALS)]


def _text(parts: Sequence[Part]) -> str:
    return markdown_line([f"({part.tag})" if isinstance(part, Reference) else part for part in parts])


def _display(display: Display) -> str:
    lines = " \\\\ ".join(f"{left} &{right}" for left, right in display.lines())
    tag = "" if display.reference is None else f" \\tag{{{display.reference.tag}}}"
    return f"$$\\begin{{aligned}} {markdown_formula(lines)} \\end{{aligned}}{tag}$$"
