"""Summary blocks as LaTeX, and the document around any body."""

from __future__ import annotations

import re
import textwrap
import unicodedata
from collections.abc import Sequence

from tauzero.document.blocks import Block, Cell, Heading, Math, Paragraph, Table, cell_text
from tauzero.document.letters import is_native, stand_in
from tauzero.language.syntax.characters import GREEK_LETTERS

PACKAGES = ("amsmath", "amssymb", "array", "booktabs", "longtable", "graphicx")

_SPECIAL = {character: f"\\{character}" for character in "#$%&_{}"}
_SPECIAL |= {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}
_SPECIAL |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}"}
_SPECIAL |= {"–": "--", "—": "---", "−": "$-$", "’": "'", "‘": "`", "“": "``", "”": "''", "…": r"\dots{}"}
_SPECIAL |= {"±": r"$\pm$", "≤": r"$\le$", "≥": r"$\ge$", "×": r"$\times$", "∞": r"$\infty$", "\n": " "}
_SPECIAL |= {letter: f"$\\{name}$" for letter, name in GREEK_LETTERS.items()}
_UNBROKEN = 12  # a longer run without a space may be broken, so that it cannot leave its column
_LINE = 88  # characters of \small text across the page
_CODE_LINE = 84  # the same in the typewriter face


def escape(text: str) -> str:
    """`text` as LaTeX that prints it and does nothing else, once it is in a `document` or a `fragment`."""
    words = unicodedata.normalize("NFC", text).split(" ")
    return " ".join(
        (r"\allowbreak{}" if len(word) > _UNBROKEN else "").join(map(_character, word)) for word in words
    )


def _character(character: str) -> str:
    if character in _SPECIAL:
        return _SPECIAL[character]
    return character if character.isprintable() else " "


def fragment(body: str) -> str:
    """`body` for a document whose preamble we do not write."""
    return "".join(c if is_native(c) else stand_in(c) for c in unicodedata.normalize("NFC", body))


def _declarations(text: str) -> list[str]:
    """The text keeps its own letters, so that removing these lines and adding a font prints them."""
    lines = [
        rf"\DeclareUnicodeCharacter{{{ord(character):04X}}}{{{stand_in(character)}}}"
        for character in sorted(set(text))
        if not is_native(character)
    ]
    return [r"\ifdefined\DeclareUnicodeCharacter", *lines, r"\fi"] if lines else []


def document(title: str, body: str) -> str:
    """A complete document. `title` and `body` are LaTeX already."""
    title, body = (unicodedata.normalize("NFC", text) for text in (title, body))
    return "\n".join(
        [
            r"\documentclass[11pt,a4paper]{article}",
            r"\usepackage[T1]{fontenc}",
            r"\usepackage{lmodern}",
            r"\usepackage[margin=2.4cm]{geometry}",
            rf"\usepackage{{{','.join(PACKAGES)}}}",
            *_declarations(title + body),
            r"\allowdisplaybreaks",
            r"\setlength{\emergencystretch}{4em}",
            rf"\title{{{title}}}",
            r"\author{}",
            r"\date{}",
            r"\begin{document}",
            r"\maketitle",
            body.strip("\n"),
            r"\end{document}",
            "",
        ]
    )


def blocks_latex(blocks: Sequence[Block]) -> str:
    return "\n\n".join(map(_block, blocks)) + "\n"


def cell_latex(cell: Cell) -> str:
    if isinstance(cell, Math):
        return f"${cell.latex}$"
    if isinstance(cell, float | complex):
        number = re.sub(r"e([+-]\d+)", lambda match: rf" \times 10^{{{int(match[1])}}}", cell_text(cell))
        return "$" + number.replace("inf", r"\infty") + "$"
    return "--" if cell is None else escape(cell_text(cell))


def _block(block: Block) -> str:
    if isinstance(block, Heading):
        return rf"\subsection*{{{escape(block.text)}}}"
    if isinstance(block, Paragraph):
        text = "".join(map(cell_latex, block.parts))
        lead = r"\emph{Warning:} " if block.tone == "warning" else ""
        return (
            r"\noindent "
            + (rf"\textbf{{{text}}}" if block.tone == "conclusion" else lead + text)
            + r"\smallskip"
        )
    if isinstance(block, Table):
        return _table(block)
    lines = [piece for line in block.text.splitlines() for piece in textwrap.wrap(line, _CODE_LINE) or [""]]
    code = "\\par\n".join(r"\strut " + escape(line).replace("--", "-{}-") for line in lines)
    return f"\\begin{{flushleft}}\\ttfamily\\small\n{code}\n\\end{{flushleft}}"


def _table(table: Table) -> str:
    """Columns at their natural width if that fits the page; otherwise the wide ones wrap."""
    widths = [
        max(len(cell_text(cell)) for cell in column)
        for column in zip(table.columns, *table.rows, strict=True)
    ]
    room = _LINE - 2 * len(widths)
    if sum(widths) <= room * 0.9:
        columns = "l" * len(widths)
    else:
        cap = max(c for c in range(max(widths) + 1) if sum(min(w + 4, c) for w in widths) <= max(room, 0))
        shares = [max(min(width + 4, cap), 1) for width in widths]
        columns = "".join(
            r">{\raggedright\arraybackslash}"
            rf"p{{\dimexpr {share / sum(shares) - 0.001:.3f}\linewidth-2\tabcolsep}}"
            for share in shares
        )
    head, *rows = (" & ".join(map(cell_latex, row)) + r" \\" for row in (table.columns, *table.rows))
    lines = [rf"{{\small\begin{{longtable}}{{@{{}}{columns}@{{}}}}", r"\toprule", head, r"\midrule\endhead"]
    return "\n".join([*lines, *(rf"\relax {row}" for row in rows), r"\bottomrule", r"\end{longtable}}"])
