"""Blocks on a terminal. Text is passed as `rich.text.Text`, so none of it is read as markup."""

from __future__ import annotations

from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from tauzero.document.blocks import Block, Heading, Paragraph, Table, block_text, cell_text, joined

_STYLES = {"conclusion": "bold", "warning": "yellow", "note": "dim"}
_PIPE_WIDTH = 110  # where there is no terminal to ask


def show(blocks: Sequence[Block], console: Console | None = None) -> None:
    console = console or Console(highlight=False)
    if not console.is_terminal:
        console.width = max(console.width, _PIPE_WIDTH)
    for index, block in enumerate(joined(blocks)):
        if isinstance(block, Heading):
            console.print(Text(block_text(block)[index == 0 :], style="bold cyan"))  # no blank line on top
        elif isinstance(block, Paragraph):
            console.print(Text(block_text(block).strip("\n"), style=_STYLES.get(block.tone, "")))
        elif isinstance(block, Table):
            console.print(_table(block))
        else:
            console.print(Text(block_text(block)), soft_wrap=True)


def _table(block: Table) -> RichTable:
    table = RichTable(box=box.SIMPLE_HEAD, show_edge=False, header_style="italic", padding=(0, 1))
    for column in block.columns:
        table.add_column(Text(cell_text(column)), overflow="fold")
    for row in block.rows:
        table.add_row(*(Text(cell_text(cell)) for cell in row))
    return table
