"""A derivation as the analysis section of a paper, in LaTeX, HTML or Markdown, from one list of blocks."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import PurePath
from typing import Any

from tauzero.analysis.derive.result import Derivation
from tauzero.derivation.contents import outline_of
from tauzero.derivation.figures import slug
from tauzero.document.blocks import Figure
from tauzero.document.html import html
from tauzero.document.latex import PROSE_UNBROKEN, blocks_latex, document, escape
from tauzero.document.markdown import markdown

_PACKAGES = "amsmath,booktabs,graphicx"  # all that the body needs
_LONGEST_TITLE = 200


def derivation_latex(derivation: Derivation, *, fragment: bool = False) -> str:
    """A complete document or, with `fragment`, a body to `\\input`."""
    model = derivation.model
    body = blocks_latex(outline_of(derivation), slug(model.name))
    if fragment:
        needs = f"% Needs \\usepackage{{{_PACKAGES}}}"
        return f"{needs}\n\\begingroup\\setlength{{\\emergencystretch}}{{4em}}\n{body}\\par\\endgroup\n"
    title = model.title.rstrip(".") if 0 < len(model.title) <= _LONGEST_TITLE else PurePath(model.name).stem
    return document(f"{escape(title, PROSE_UNBROKEN)}\\\\[1ex] \\large Stability analysis", body)


def derivation_files(derivation: Derivation) -> Mapping[str, bytes]:
    """The figures that the LaTeX includes, by file name. It also compiles without them."""
    figures = [block for block in outline_of(derivation) if isinstance(block, Figure)]
    return {f"{figure.name}.pdf": figure.image("pdf") for figure in figures}


def derivation_html(derivation: Derivation) -> str:
    """The same content as a self-contained HTML fragment with MathML."""
    return html(outline_of(derivation), slug(derivation.model.name))


@dataclass(frozen=True, repr=False)
class TypesetDerivation(Derivation):
    """A derivation that knows its document: as `latex`, in its JSON, and in a notebook."""

    @property
    def latex(self) -> str:
        return derivation_latex(self)

    def data(self) -> dict[str, Any]:
        return {**super().data(), "latex": self.latex}

    def _repr_markdown_(self) -> str:
        return markdown(outline_of(self))

    def _repr_html_(self) -> str:
        return derivation_html(self)


def typeset(derivation: Derivation) -> TypesetDerivation:
    return TypesetDerivation(**{field.name: getattr(derivation, field.name) for field in fields(derivation)})
