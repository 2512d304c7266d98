"""What a result says, free of any medium.

A result describes itself once, as a list of blocks. The terminal, Jupyter, HTML and LaTeX all render that
list, so they cannot disagree, and users' text is escaped in one place for each medium.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

SHOWN_DIGITS = 10


@dataclass(frozen=True)
class Math:
    """A formula in two spellings. `latex` is trusted: build it with `symbolic.notation`."""

    text: str
    latex: str


Cell = str | int | float | complex | bool | Math | None
Tone = Literal["plain", "conclusion", "warning", "note"]


@dataclass(frozen=True)
class Heading:
    text: str


class Paragraph:
    """Running text: the parts are joined with nothing between them."""

    def __init__(self, *parts: Cell, tone: Tone = "plain") -> None:
        self.parts = parts
        self.tone = tone


@dataclass(frozen=True)
class Table:
    columns: Sequence[Cell]
    rows: Sequence[Sequence[Cell]]


@dataclass(frozen=True)
class Verbatim:
    """Text to be copied as it stands, such as a command or a model."""

    text: str


Block = Heading | Paragraph | Table | Verbatim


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
    return printable(cell.text if isinstance(cell, Math) else str(cell))


def plain_text(blocks: Sequence[Block]) -> str:
    """The blocks as unstyled text."""
    return "\n".join(_block_text(block) for block in blocks).strip("\n")


def _block_text(block: Block) -> str:
    if isinstance(block, Heading):
        return f"\n{printable(block.text)}"
    if isinstance(block, Verbatim):
        return printable(block.text)
    if isinstance(block, Paragraph):
        return ("Warning: " if block.tone == "warning" else "") + "".join(map(cell_text, block.parts))
    rows = [[cell_text(cell) for cell in row] for row in (block.columns, *block.rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
