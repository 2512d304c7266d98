"""A derivation as the analysis section of a paper, in LaTeX or in HTML, from one outline."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import PurePath
from typing import Any

from tauzero.analysis.derive.result import Derivation
from tauzero.derivation.contents import outline_of
from tauzero.derivation.figures import rendered, slug
from tauzero.derivation.html import body_html
from tauzero.derivation.latex import PACKAGES, body_latex, prose
from tauzero.derivation.markdown import body_markdown
from tauzero.derivation.outline import Figure
from tauzero.document.latex import document

_LONGEST_TITLE = 200


def derivation_latex(derivation: Derivation, *, fragment: bool = False) -> str:
    """A complete document or, with `fragment`, a body to `\\input`."""
    model = derivation.model
    body = body_latex(outline_of(derivation), slug(model.name))
    if fragment:
        needs = f"% Needs \\usepackage{{{','.join(PACKAGES)}}}"
        return f"{needs}\n\\begingroup\\setlength{{\\emergencystretch}}{{4em}}\n{body}\\par\\endgroup\n"
    title = model.title.rstrip(".") if 0 < len(model.title) <= _LONGEST_TITLE else PurePath(model.name).stem
    return document(f"{prose(title)}\\\\[1ex] \\large Stability analysis", body)


def derivation_files(derivation: Derivation) -> Mapping[str, bytes]:
    """The figures that the LaTeX includes, by file name. It also compiles without them."""
    figures = [block for block in outline_of(derivation) if isinstance(block, Figure)]
    return {f"{figure.name}.pdf": rendered(figure, "pdf") for figure in figures}


def derivation_html(derivation: Derivation) -> str:
    """The same content as a self-contained HTML fragment with MathML."""
    return body_html(outline_of(derivation), slug(derivation.model.name))


@dataclass(frozen=True, repr=False)
class TypesetDerivation(Derivation):
    """A derivation that knows its document: as `latex`, in its JSON, and in a notebook."""

    @property
    def latex(self) -> str:
        return derivation_latex(self)

    def data(self) -> dict[str, Any]:
        return {**super().data(), "latex": self.latex}

    def _repr_markdown_(self) -> str:
        return body_markdown(outline_of(self))

    def _repr_html_(self) -> str:
        return derivation_html(self)


def typeset(derivation: Derivation) -> TypesetDerivation:
    return TypesetDerivation(**{field.name: getattr(derivation, field.name) for field in fields(derivation)})
