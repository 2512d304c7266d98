"""Blocks as an HTML fragment with MathML. It carries its own few styles, and fetches nothing."""

from __future__ import annotations

import base64
import re
from collections.abc import Sequence
from html import escape

from tauzero.document import blocks as b

_STYLE = """<style>
.derivation .display{display:flex;align-items:center;gap:1em;margin:.6em 0}
.derivation .lines{flex:1;display:grid;grid-template-columns:auto auto;justify-content:safe center;
align-items:baseline;gap:.35em .1em;overflow-x:auto;padding:.2em 0}
.derivation .lines>:nth-child(odd){justify-self:end}
.derivation .lines math{math-style:normal}
.derivation ol{list-style:lower-roman}
.derivation img{max-width:100%}
</style>"""

_TONES = {"conclusion": "<strong>{}</strong>", "warning": "Warning: {}"}
_MODULUS = re.compile(r"(?<!\\)\|([^|]*[^|\\])\|")


def html(blocks: Sequence[b.Block], prefix: str = "eq") -> str:
    """All text is escaped. `prefix` starts every anchor, so that a page can hold several fragments."""
    pieces = [_block(block, prefix) for block in b.joined(blocks)]
    if any(isinstance(block, b.Display | b.Statements) for block in blocks):
        pieces = ['<div class="derivation">', _STYLE, *pieces, "</div>"]
    return "\n".join(pieces)


def _block(block: b.Block, prefix: str) -> str:
    def element(name: str, *cells: b.Cell) -> str:
        return f"<{name}>{_text(cells, prefix)}</{name}>"

    match block:
        case b.Heading():
            return element(f"h{(block.level or 1) + 2}", *block.parts)
        case b.Paragraph(tone="prose" | "continued"):
            return element("p", *block.parts)
        case b.Paragraph():
            text = _TONES.get(block.tone, "{}").format(_text(block.parts, prefix))
            return f'<p class="{block.tone}">{text}</p>'
        case b.Display():
            sides = "".join(f"<span>{side and _mathml(side)}</span>" for row in block.lines() for side in row)
            tag = block.reference and block.reference.tag
            number = f'<span id="{prefix}-{tag}">({tag})</span>' if tag else ""
            return f'<div class="display"><div class="lines">{sides}</div>{number}</div>'
        case b.Statements():
            return f"<ol>{''.join(element('li', *item) for item in block.items)}</ol>"
        case b.Table():
            head = "".join(element("th", cell) for cell in block.columns)
            body = "".join(f"<tr>{''.join(element('td', cell) for cell in row)}</tr>" for row in block.rows)
            return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
        case b.Figure():
            source = f"data:image/svg+xml;base64,{base64.b64encode(block.image('svg')).decode()}"
            caption = element("figcaption", *block.caption) * any(block.caption)
            return f'<figure><img src="{source}" alt="{block.name}">{caption}</figure>'
        case b.Verbatim():
            return element("pre", block.text)


def _text(cells: Sequence[b.Cell], prefix: str) -> str:
    def spelled(cell: b.Cell) -> str:
        if isinstance(cell, b.Reference):
            return f'<a href="#{prefix}-{cell.tag}">({cell.tag})</a>'
        return _mathml(cell.latex) if isinstance(cell, b.Math) else escape(b.cell_text(cell))

    return "".join(map(spelled, cells))


def _mathml(latex: str) -> str:
    """MathML spaces a bare bar as an operator, so the bars of a modulus are paired."""
    from latex2mathml.converter import convert

    return str(convert(latex if r"\left|" in latex else _MODULUS.sub(r"{\\left|\1\\right|}", latex)))
