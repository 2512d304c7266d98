"""An outline as an HTML fragment with MathML. It carries its own few styles, and fetches nothing."""

from __future__ import annotations

import base64
import re
from collections.abc import Iterator, Sequence
from html import escape

from tauzero.derivation.figures import rendered
from tauzero.derivation.outline import Block, Display, Figure, Heading, Part, Reference, Statements, Text
from tauzero.document.blocks import Math, Table
from tauzero.document.markup import html, mathml

_STYLE = """<style>
.derivation .display{display:flex;align-items:center;gap:1em;margin:.6em 0}
.derivation .lines{flex:1;display:grid;grid-template-columns:auto auto;justify-content:safe center;
align-items:baseline;gap:.35em .1em;overflow-x:auto;padding:.2em 0}
.derivation .lines>:nth-child(odd){justify-self:end}
.derivation .lines math{math-style:normal}
.derivation ol{list-style:lower-roman}
.derivation img{max-width:100%}
</style>"""


def body_html(blocks: Sequence[Block], prefix: str) -> str:
    """`prefix` starts every anchor."""
    return "\n".join(['<div class="derivation">', _STYLE, *_blocks(blocks, prefix), "</div>"])


def _blocks(blocks: Sequence[Block], prefix: str) -> Iterator[str]:
    sentences: list[str] = []
    for block in (*blocks, None):
        if any(sentences) and (not isinstance(block, Text) or block.opens):
            yield f"<p>{' '.join(sentences).strip()}</p>"
            sentences = []
        if isinstance(block, Text):
            sentences.append(_text(block.parts, prefix))
        elif isinstance(block, Heading):
            yield f"<h{block.level + 2}>{_text(block.parts, prefix)}</h{block.level + 2}>"
        elif isinstance(block, Display):
            yield _display(block, prefix)
        elif isinstance(block, Statements):
            yield "<ol>" + "".join(f"<li>{_text(item, prefix)}</li>" for item in block.items) + "</ol>"
        elif isinstance(block, Table):
            yield html([block])
        elif isinstance(block, Figure):
            source = f"data:image/svg+xml;base64,{base64.b64encode(rendered(block, 'svg')).decode()}"
            caption = _text(block.caption, prefix)
            image = f'<img src="{source}" alt="{block.name}">'
            yield f"<figure>{image}<figcaption>{caption}</figcaption></figure>"


def _mathml(latex: str) -> str:
    """MathML spaces a bare bar as an operator, so the bars of a modulus are paired."""
    return mathml(latex if r"\left|" in latex else re.sub(r"\|([^|]+)\|", r"{\\left|\1\\right|}", latex))


def _text(parts: Sequence[Part], prefix: str) -> str:
    def spelled(part: Part) -> str:
        if isinstance(part, Reference):
            return f'<a href="#{prefix}-{part.tag}">({part.tag})</a>'
        return _mathml(part.latex) if isinstance(part, Math) else escape(part)

    return "".join(map(spelled, parts))


def _display(display: Display, prefix: str) -> str:
    cells = "".join(
        f"<span>{_mathml(cell) if cell else ''}</span>" for line in display.lines() for cell in line
    )
    tag = "" if display.reference is None else display.reference.tag
    number = f'<span id="{prefix}-{tag}">({tag})</span>' if tag else ""
    return f'<div class="display"><div class="lines">{cells}</div>{number}</div>'
