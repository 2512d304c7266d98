"""The command line. `cli.ending` has its exit statuses."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from tauzero.cli.ending import ending, watched_interrupts
from tauzero.cli.messages import messages_on_stderr
from tauzero.cli.streams import guarded_streams
from tauzero.core.options import as_flags

if TYPE_CHECKING:
    import typer


def application() -> typer.Typer:
    from tauzero.cli.parser import parser  # late, so that Ctrl-C is answered while Typer is imported

    return parser()


def main(arguments: Sequence[str] | None = None) -> None:
    """Run one command and exit."""
    with guarded_streams(), watched_interrupts(), as_flags(), messages_on_stderr(), ending():
        application()(args=arguments, prog_name="tauzero")
