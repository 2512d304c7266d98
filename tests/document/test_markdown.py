"""Markdown keeps text as text and formulas as formulas. Rich's parser reads it back."""

from html import unescape

import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from tauzero.document.blocks import Math, Paragraph, Table, Verbatim
from tauzero.document.markdown import markdown

PARSER = MarkdownIt("commonmark").enable(["table", "strikethrough"])


@given(st.text(r"a1 .)*_`~#<>&|[]$\!+-=", min_size=1).map(str.strip).filter(bool))
def test_any_text_comes_back_as_it_was(text):
    rendered = PARSER.render(markdown([Paragraph(text)])).replace("<span>", "").replace("</span>", "")
    assert rendered.count("<") == 2
    assert unescape(rendered) == f"<p>{text}</p>\n"


@pytest.mark.parametrize("text", ["---", "- a", "1. a", "1)", "+", "[a](b)", "# a"])
def test_text_opens_no_block(text):
    assert PARSER.render(markdown([Paragraph(text)])) == f"<p>{text}</p>\n"


def test_a_modulus_does_not_end_its_cell():
    table = Table(("a|b", "c"), [(Math("|x| < 1", r"\left|x\right| < 1"), 2)])
    rendered = PARSER.render(markdown([table]))
    assert rendered.count("<td") == 2
    assert r"$\left\vert x\right\vert  \lt  1$" in rendered


def test_neighbouring_formulas_open_no_display():
    assert markdown([Paragraph("so ", Math("a", "a"), Math("b", "b"), ".")]) == "so $a b$."


def test_verbatim_text_cannot_close_its_fence():
    (fence,) = PARSER.parse(markdown([Verbatim("a\n```\n*b*")]))
    assert fence.content == "a\n```\n*b*\n"
