"""Users' text stays text in LaTeX, HTML, the terminal and CSV."""

import csv
import io
import shutil
import subprocess
from dataclasses import dataclass

import pytest
from rich.console import Console

import tauzero
from tauzero.document.blocks import Heading, Paragraph, Table, Verbatim
from tauzero.document.result import Result
from tauzero.document.terminal import show

AWKWARD = r"=1+1 [red]50%[/red] <b>&amp; \input{x} $a_b^c$ #~"


@dataclass(frozen=True, repr=False)
class Echo(Result):
    topic = "roots"
    text: str

    def data(self):
        return {"text": self.text}

    def table(self):
        return Table((self.text, "number"), [(self.text, -1.5), (self.text * 6, 1e-30)])

    def summary(self):
        return [Heading(self.text), Paragraph(self.text), self.table(), Verbatim(self.text * 6)]


def test_latex_prints_the_text(pdflatex, tmp_path):
    (tmp_path / "echo.pdf").write_bytes(pdflatex(tauzero.latex(Echo(AWKWARD + " β é 漢"))))
    if shutil.which("pdftotext") is None:
        pytest.skip("pdftotext is not installed")
    printed = subprocess.run(["pdftotext", tmp_path / "echo.pdf", "-"], capture_output=True, text=True).stdout
    assert r"=1+1 [red]50%[/red] <b>&amp; \input{x}" in printed


def test_html_holds_no_tag_of_the_text():
    page = Echo(AWKWARD)._repr_html_()
    assert "<b>" not in page
    assert "&lt;b&gt;&amp;amp;" in page


def test_the_terminal_obeys_neither_markup_nor_control_codes():
    stream = io.StringIO()
    show(Echo(AWKWARD + "\x1b[2J").summary(), Console(file=stream))
    assert AWKWARD in stream.getvalue()
    assert "\x1b" not in stream.getvalue()


def test_csv_holds_no_formula_and_keeps_negative_numbers(tmp_path):
    (path,) = tauzero.save(Echo(AWKWARD), tmp_path / "echo.csv")
    header, first, _ = csv.reader(io.StringIO(path.read_text()))
    assert header[0] == first[0] == "'" + AWKWARD
    assert first[1] == "-1.5"
