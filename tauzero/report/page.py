"""One self-contained HTML page: the conclusion, the mathematics, the plots and the verdicts."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from importlib.resources import files
from typing import Any

import jinja2

from tauzero.analysis.analyze import Analysis
from tauzero.core import __version__
from tauzero.derivation import derivation_html
from tauzero.document.blocks import Block, Figure, Heading, Verbatim
from tauzero.document.html import html
from tauzero.document.result import Result
from tauzero.plots import image
from tauzero.report.figures import Illustration
from tauzero.symbolic.model import Model


def page(result: Result, title: str, derivation: Any, illustrations: Sequence[Illustration]) -> str:
    """The page needs no network and runs no script: formulas are MathML and plots are embedded SVG."""
    model = getattr(result, "model", None)
    model = model if isinstance(model, Model) else None
    conclusion, verdicts = _split([] if result is derivation else result.summary())
    if isinstance(result, Analysis):
        conclusion = conclusion[1:]  # its first heading is the page's title
    figures = [Figure(shown.name, (shown.caption,), partial(image, shown.figure)) for shown in illustrations]
    sections = {
        "Conclusion": html(conclusion),
        "Mathematics": derivation and derivation_html(derivation),
        "Plots": html(figures),
        "Verdicts": html(verdicts, "claim"),
        "Model file": model and html([Verbatim(repr(model))]),
    }
    source = files(__package__).joinpath("page.html.jinja").read_text(encoding="utf-8")
    template = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True).from_string(source)
    return template.render(
        title=title, subtitle=model and model.title, sections=sections, version=__version__
    )


def _split(blocks: list[Block]) -> tuple[list[Block], list[Block]]:
    """A summary without its part on claims, which has a section to itself, and that part."""
    if Heading("Claims") not in blocks:
        return blocks, []
    start = blocks.index(Heading("Claims"))
    end = blocks.index(Heading("Remarks")) if Heading("Remarks") in blocks else len(blocks)
    return blocks[:start] + blocks[end:], blocks[start + 1 : end]
