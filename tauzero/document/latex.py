"""Blocks as LaTeX, and the document around any body."""

from __future__ import annotations

import re
import textwrap
import unicodedata
from collections.abc import Sequence
from itertools import chain

from tauzero.document import blocks as b
from tauzero.document.letters import GREEK_LETTERS, is_native, stand_in

PACKAGES = ("amsmath", "amssymb", "array", "booktabs", "longtable", "graphicx")

_SPECIAL = {character: f"\\{character}" for character in "#$%&_{}"}
_SPECIAL |= {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}
_SPECIAL |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}"}
_SPECIAL |= {"–": "--", "—": "---", "−": "$-$", "’": "'", "‘": "`", "“": "``", "”": "''", "…": r"\dots{}"}
_SPECIAL |= {"±": r"$\pm$", "≤": r"$\le$", "≥": r"$\ge$", "×": r"$\times$", "∞": r"$\infty$", "\n": " "}
_SPECIAL |= {letter: f"$\\{name}$" for letter, name in GREEK_LETTERS.items()}
_TONES = {"conclusion": r"\textbf{{{}}}", "warning": r"\emph{{Warning:}} {}"}
_UNBROKEN = 12  # a longer run without a space may be broken, so that it cannot leave its column
PROSE_UNBROKEN = 30  # across the whole page, only a word of absurd length needs that
_UNBROKEN_LINES = 8  # a longer display may continue on the next page
_LINE = 88  # characters of \small text across the page
_CODE_LINE = 84  # the same in the typewriter face
_SOURCE_COLUMNS = 100


def escape(text: str, unbroken: int = _UNBROKEN) -> str:
    """`text` as LaTeX that prints it and does nothing else, once it is in a `document` or a `fragment`."""
    words = unicodedata.normalize("NFC", text).split(" ")
    return " ".join((r"\allowbreak{}" * (len(word) > unbroken)).join(map(_character, word)) for word in words)


def _character(character: str) -> str:
    return _SPECIAL.get(character, character if character.isprintable() else " ")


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


def blocks_latex(blocks: Sequence[b.Block], prefix: str = "eq") -> str:
    """A body that defines no macro. `prefix` starts every label, so that a manuscript can hold several."""
    pieces = filter(None, (_block(block, prefix) for block in blocks))
    return "\n".join(pieces).replace("\n\n\n", "\n\n").strip("\n") + "\n"


def _block(block: b.Block, prefix: str) -> str:
    """What is no part of the paragraph before it starts with an empty line."""
    match block:
        case b.Heading(level=int(level)):
            return f"\n\\{'sub' * (level - 1)}section{{{_prose(block.parts, prefix)}}}"
        case b.Heading():
            return f"\n\\subsection*{{{_text(block.parts, prefix)}}}"
        case b.Paragraph(tone="prose" | "continued"):
            return "\n" * (block.tone == "prose") + _wrapped(_prose(block.parts, prefix))
        case b.Paragraph():
            text = _TONES.get(block.tone, "{}").format(_text(block.parts, prefix))
            return f"\n\\noindent {text}\\smallskip"
        case b.Display():
            return _display(block, prefix)
        case b.Statements():
            items = [_wrapped(f"\\item[{label}] {_prose(item, prefix)}") for label, item in block.labelled()]
            return "\n".join([r"\begin{enumerate}", *items, r"\end{enumerate}"])
        case b.Table():
            return _table(block, prefix)
        case b.Figure():  # without its file the figure is left out, so the text compiles on its own
            return (
                f"\n\\IfFileExists{{{block.name}.pdf}}{{%\n\\begin{{figure}}[htbp]\n  \\centering\n"
                f"  \\includegraphics[width=0.8\\linewidth]{{{block.name}.pdf}}\n"
                f"  \\caption{{{_prose(block.caption, prefix)}}}\n\\end{{figure}}}}{{}}"
            )
        case b.Verbatim():
            lines = [textwrap.wrap(line, _CODE_LINE) or [""] for line in block.text.splitlines()]
            code = "\\par\n".join(r"\strut " + escape(line).replace("--", "-{}-") for line in chain(*lines))
            return f"\n\\begin{{flushleft}}\\ttfamily\\small\n{code}\n\\end{{flushleft}}"


def _text(cells: Sequence[b.Cell], prefix: str, unbroken: int = _UNBROKEN) -> str:
    def spelled(cell: b.Cell) -> str:
        if isinstance(cell, b.Math):
            return f"${cell.latex}$"
        if isinstance(cell, b.Reference):
            return f"\\eqref{{{prefix}:{cell.tag}}}"
        if isinstance(cell, float | complex):
            number = re.sub(
                r"e([+-]\d+)", lambda power: rf" \times 10^{{{int(power[1])}}}", b.cell_text(cell)
            )
            return "$" + number.replace("inf", r"\infty") + "$"
        return "--" if cell is None else escape(b.cell_text(cell), unbroken)

    return "".join(map(spelled, cells))


def _prose(cells: Sequence[b.Cell], prefix: str) -> str:
    return _text(cells, prefix, PROSE_UNBROKEN).strip()


def _wrapped(source: str) -> str:
    return textwrap.fill(source, _SOURCE_COLUMNS, break_long_words=False, break_on_hyphens=False)


def _display(display: b.Display, prefix: str) -> str:
    lines, tag = display.lines(), display.reference and display.reference.tag
    label = f"\\tag{{{tag}}}" * tag[0].isalpha() + f"\\label{{{prefix}:{tag}}}" if tag else ""
    star = "*" * (not tag)
    rows = [f"  {left} &{re.sub('^-', '{-}', right)}" for left, right in lines]  # a sign, not a subtraction
    if len(lines) > _UNBROKEN_LINES:
        between = " \\notag \\\\\n" if tag else " \\\\\n"
        body = f"\\begin{{align{star}}}\n{between.join(rows)}{label}\n\\end{{align{star}}}"
        return f"{{\\allowdisplaybreaks{body}}}%"
    if len(lines) == 1:
        content = "  " + " ".join(lines[0]).strip()
    else:
        content = "\n".join([r"\begin{aligned}", " \\\\\n".join(rows), r"\end{aligned}"])
    return f"\\begin{{equation{star}}}{label}\n{content}\n\\end{{equation{star}}}"


def _table(table: b.Table, prefix: str) -> str:
    """A longtable can break across pages, but it overruns a page that has a float: a small table is none."""
    head, *rows = (
        " & ".join(_text([c], prefix) for c in row) + r" \\" for row in (table.columns, *table.rows)
    )
    rows = [r"\relax " * (not table.small or row[0] == "*") + row for row in rows]  # \\ would take the star
    if table.small:
        start = f"\\begin{{center}}\\small\n\\begin{{tabular}}{{{'l' * len(table.columns)}}}"
        rule, end = r"\midrule", "\\end{tabular}\n\\end{center}"
    else:
        start = f"\n{{\\small\\begin{{longtable}}{{@{{}}{_columns(table)}@{{}}}}"
        rule, end = r"\midrule\endhead", r"\end{longtable}}"
    return "\n".join([start, r"\toprule", head, rule, *rows, r"\bottomrule", end])


def _columns(table: b.Table) -> str:
    """Columns at their natural width if that fits the page; otherwise the wide ones wrap."""
    widths = [
        max(map(len, map(b.cell_text, cells))) for cells in zip(table.columns, *table.rows, strict=True)
    ]
    room = _LINE - 2 * len(widths)
    if sum(widths) <= room * 0.9:
        return "l" * len(widths)
    cap = max(c for c in range(max(widths) + 1) if sum(min(w + 4, c) for w in widths) <= max(room, 0))
    shares = [max(min(width + 4, cap), 1) for width in widths]
    return "".join(
        r">{\raggedright\arraybackslash}"
        rf"p{{\dimexpr {share / sum(shares) - 0.001:.3f}\linewidth-2\tabcolsep}}"
        for share in shares
    )
