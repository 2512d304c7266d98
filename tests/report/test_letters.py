"""Titles in any script reach the LaTeX, and pdflatex takes them."""

import pytest

import tauzero
from tauzero.document.latex import document, escape, fragment
from tauzero.document.letters import stand_in

TITLE = "Łukasz Erdős Nguyễn Şahin Dvořák Μοντέλο επιδημίας Модель Щёкина R₀ ≈ 2° 漢字 🦠 ½ µ"


@pytest.mark.parametrize(
    ("character", "latex"),
    [("ő", r"\H{o}"), ("ễ", r"\~{\^{e}}"), ("₀", r"\textsubscript{0}"), ("ш", r"\v{s}"), ("漢", "[U+6F22]")],
)
def test_a_stand_in(character, latex):
    assert latex in stand_in(character)


def test_a_document_keeps_the_title_and_a_fragment_needs_no_preamble():
    model = tauzero.parse(f"# {TITLE}\nx' = -x(t - tau)\ntau = 1")
    text = tauzero.latex(model)
    assert "?" not in text
    assert "Łukasz Erdős Nguyễn" in text
    assert "Модель" in text
    assert fragment(escape("Erdős 漢")).isascii()


@pytest.mark.slow
def test_every_letter_compiles(pdflatex):
    blocks = [(0xA0, 0x530), (0x1E00, 0x2300), (0xFB00, 0xFB07), (0xFF01, 0xFF5F), (0x1D400, 0x1D440)]
    body = escape(" ".join(chr(code) for start, end in blocks for code in range(start, end)))
    pdflatex(document(escape(TITLE), f"\\raggedright {body}\n\n{fragment(body)}"))
    pdflatex(tauzero.derive(tauzero.parse(f"# {TITLE}\nx' = -x(t - tau)\ntau = 1")).latex)
