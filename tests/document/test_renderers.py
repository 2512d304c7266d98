"""Every kind of block through every renderer. Each medium is read back by a parser of its own."""

import io
import re
import shutil
import subprocess
import sys
import typing
from xml.etree import ElementTree

import pytest
from markdown_it import MarkdownIt
from rich.console import Console

from tauzero.document import blocks as b
from tauzero.document.html import html
from tauzero.document.latex import blocks_latex, document
from tauzero.document.markdown import markdown
from tauzero.document.terminal import show

AWKWARD = r"*1 [red]5%[/red] <b>&amp; \input{x} $a_b$ #|"
TEXT = AWKWARD + "\x1b"
MATH = b.Math("|x| < 1", "|x| < 1")
ONE, HYPOTHESIS = b.Reference("1"), b.Reference("H1")
LONG = b.Formula("y", "= " + " + ".join(f"a_{{{k}}}" for k in range(150)))


def blocks(image=lambda format: b""):
    """With how often each holds the awkward text."""
    return [
        (b.Heading(TEXT), 1),
        (b.Heading((TEXT, MATH), level=1), 1),
        (b.Heading((TEXT, ONE), level=2), 1),
        *((b.Paragraph(TEXT, MATH, 1e-30, None, ONE, tone=tone), 1) for tone in typing.get_args(b.Tone)),
        (b.Display([b.Formula("x", "= 1", "x = 1")], ONE), 0),
        (b.Display([LONG, LONG], HYPOTHESIS, ","), 0),
        (b.Display([b.Formula("", r"\|x\| > 0")]), 0),
        (b.Statements([(TEXT, HYPOTHESIS), (TEXT, MATH)]), 2),
        (b.Table([TEXT, MATH], [[TEXT, ONE], [True, 2j]]), 2),
        (b.Table([TEXT, MATH], [[True, 2j], [TEXT, ONE]], small=True), 2),
        (b.Figure("picture", (TEXT, MATH, ONE), image), 1),
        (b.Verbatim(TEXT), 1),
    ]


def read_html(page):
    closed = re.sub("(<img [^>]*?)/?>", r"\1/>", page)
    return "".join(ElementTree.fromstring(f"<body>{closed}</body>").itertext())


def read_terminal(some):
    stream = io.StringIO()
    show(some, Console(file=stream))
    return stream.getvalue()


READERS = {
    "text": b.plain_text,
    "terminal": read_terminal,
    "html": lambda some: read_html(html(some)),
    "markdown": lambda some: read_html(MarkdownIt("commonmark").enable("table").render(markdown(some))),
}


def test_no_kind_of_block_is_left_out():
    assert {type(block) for block, _ in blocks()} == set(typing.get_args(b.Block))


@pytest.mark.parametrize("medium", READERS)
def test_text_stays_text(medium):
    for block, count in blocks():
        shown = READERS[medium]([block])
        assert shown.strip()
        assert shown.count(AWKWARD) == count, shown
        assert "\x1b" not in shown


@pytest.mark.parametrize("medium", READERS)
def test_a_paragraph_is_continued_and_a_display_shows_its_number(medium):
    words = [b.Paragraph("So", tone="prose"), b.Paragraph("by ", HYPOTHESIS, tone="continued")]
    before, _, after = READERS[medium]([*words, b.Display([LONG], HYPOTHESIS)]).partition("So by (H1)")
    assert "H1" in after and "H1" not in before


def test_the_latex_compiles_and_prints_the_text_and_the_numbers(pdflatex, tmp_path):
    some, counts = zip(*blocks(), strict=True)
    files = {"picture.pdf": pdflatex(r"\documentclass{minimal}\begin{document}.\end{document}")}
    (tmp_path / "all.pdf").write_bytes(pdflatex(document("All", blocks_latex(some)), files))
    if shutil.which("pdftotext") is None:
        pytest.skip("pdftotext is not installed")
    run = subprocess.run(["pdftotext", "-raw", tmp_path / "all.pdf", "-"], capture_output=True, text=True)
    printed = "".join(run.stdout.split())
    assert printed.count("".join(AWKWARD.split())) == sum(counts)
    assert printed.count("(H1)") == 2
    assert "??" not in printed


def test_the_renderers_load_no_heavy_library():
    modules = ", ".join(f"tauzero.document.{name}" for name in ("html", "latex", "markdown", "terminal"))
    script = f"import sys, {modules}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert {"sympy", "numpy", "matplotlib", "latex2mathml"}.isdisjoint(loaded.split())
