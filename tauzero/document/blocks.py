"""What a result or a derivation says, free of any medium, and the same as plain text.

Each describes itself once, as a list of blocks. The terminal, LaTeX, HTML and Markdown all render that list,
so they cannot disagree, and users' text is escaped in one place for each medium.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from tauzero.document.breaking import aligned

SHOWN_DIGITS = 10
_NUMERALS = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x")


@dataclass(frozen=True)
class Math:
    """A formula in two spellings. `latex` is trusted: build it with `symbolic.typesetting`."""

    text: str
    latex: str


@dataclass(frozen=True)
class Reference:
    """The number of a display. Plain numbers run 1, 2, ... as LaTeX counts; a tag such as H1 is free."""

    tag: str

    def __str__(self) -> str:
        """As it stands in a sentence for `derivation.writer`."""
        return f"@{{{self.tag}}}"


Cell = str | int | float | complex | bool | Math | Reference | None
Tone = Literal["plain", "conclusion", "warning", "note", "prose", "continued"]


@dataclass(frozen=True)
class Heading:
    text: str | tuple[Cell, ...]
    level: int | None = None
    """1 for a numbered section of a paper and 2 for a subsection. The headings of a summary have none."""

    @property
    def parts(self) -> tuple[Cell, ...]:
        return (self.text,) if isinstance(self.text, str) else self.text


class Paragraph:
    """Running text: the parts are joined with nothing between them.

    The tone "prose" opens a paragraph as in a paper, and "continued" carries one on, also after a display.
    The other tones are for the lines of a summary.
    """

    def __init__(self, *parts: Cell, tone: Tone = "plain") -> None:
        self.parts = parts
        self.tone = tone


@dataclass(frozen=True)
class Formula:
    """`left` and then `right`, which begins with a relation. Both are trusted LaTeX."""

    left: str
    right: str
    text: str = ""
    """The whole as plain text. Without it a terminal shows the LaTeX."""


@dataclass(frozen=True)
class Display:
    formulas: Sequence[Formula]
    reference: Reference | None = None
    ending: str = "."
    """The punctuation after the last formula."""
    packed: bool = False
    """Whether short formulas share lines even if one line cannot hold them all."""

    def lines(self) -> list[tuple[str, str]]:
        """Each line in LaTeX, as the parts before and after the point of alignment."""
        formulas = [(formula.left, formula.right) for formula in self.formulas]
        return aligned(formulas, self.ending, numbered=self.reference is not None, packed=self.packed)


@dataclass(frozen=True)
class Statements:
    """The parts (i), (ii), ... of a theorem."""

    items: Sequence[Sequence[Cell]]

    def labelled(self) -> list[tuple[str, Sequence[Cell]]]:
        return [(f"({'x' * (k // 10)}{_NUMERALS[k % 10]})", item) for k, item in enumerate(self.items)]


@dataclass(frozen=True)
class Table:
    columns: Sequence[Cell]
    rows: Sequence[Sequence[Cell]]
    small: bool = False
    """Whether it is known to fit a page as it is, with no cell wrapped and no break between rows."""


@dataclass(frozen=True)
class Figure:
    name: str
    """Of its file, without the ending. It is trusted: letters, digits and hyphens."""
    caption: Sequence[Cell]
    image: Callable[[str], bytes]
    """Gives the content of a "png", "pdf" or "svg" file."""


@dataclass(frozen=True)
class Verbatim:
    """Text to be copied as it stands, such as a command or a model."""

    text: str


Block = Heading | Paragraph | Display | Statements | Table | Figure | Verbatim


def joined(blocks: Sequence[Block]) -> list[Block]:
    """`blocks` with each paragraph in one piece, as far as the next block of another kind."""
    found: list[Block] = []
    for block in blocks:
        last = found[-1] if found else None
        if isinstance(block, Paragraph) and block.tone == "continued" and isinstance(last, Paragraph):
            space = [" "] if last.parts and block.parts else []
            found[-1] = Paragraph(*last.parts, *space, *block.parts, tone=last.tone)
        else:
            found.append(block)
    return [block for block in found if not isinstance(block, Paragraph) or block.parts]


def printable(text: str) -> str:
    """`text` without the control characters that a terminal would obey."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)


def cell_text(cell: Cell) -> str:
    """The plain spelling of a cell."""
    if cell is None:
        return "-"
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, complex):
        if cell.imag == 0:
            return cell_text(cell.real)
        return f"{cell_text(cell.real)} {'-' if cell.imag < 0 else '+'} {cell_text(abs(cell.imag))}i"
    if isinstance(cell, float):
        return f"{cell + 0.0:.{SHOWN_DIGITS}g}"
    if isinstance(cell, Reference):
        return f"({cell.tag})"
    return printable(cell.text if isinstance(cell, Math) else str(cell))


def plain_text(blocks: Sequence[Block]) -> str:
    """The blocks as unstyled text."""
    return "\n".join(map(block_text, joined(blocks))).strip("\n")


def block_text(block: Block) -> str:
    match block:
        case Heading():
            return f"\n{_text(block.parts)}"
        case Paragraph():
            return "Warning: " * (block.tone == "warning") + _text(block.parts)
        case Display():
            lines = ",\n".join(f"    {f.text or f'{f.left} {f.right}'.strip()}" for f in block.formulas)
            return _text([lines, block.ending, *(("    ", block.reference) if block.reference else ())])
        case Statements():
            return "\n".join(f"  {label} {_text(item)}" for label, item in block.labelled())
        case Table():
            rows = [[cell_text(cell) for cell in row] for row in (block.columns, *block.rows)]
            widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
            return "\n".join("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
        case Figure():
            return f"[Figure: {_text(block.caption) or block.name}]"
        case Verbatim():
            return printable(block.text)


def _text(cells: Sequence[Cell]) -> str:
    return "".join(map(cell_text, cells))
