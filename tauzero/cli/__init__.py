"""The command line. Exit status: 0 done, 1 a claim refuted under --strict, 2 bad input, 3 not computable."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

import tauzero
from tauzero.cli.messages import messages_on_stderr, say
from tauzero.core.errors import TauzeroError
from tauzero.core.options import as_flags

_INTERRUPTED = 130  # the shell's convention for Ctrl-C


def _version(wanted: bool) -> None:
    if wanted:
        print(f"tauzero {tauzero.__version__}")
        raise typer.Exit


def _options(
    version: Annotated[bool, typer.Option("--version", callback=_version, help="Print the version.")] = False,
) -> None:
    """Stability analysis of delay differential equations. Start with: tauzero analyze zhang2008"""


def application() -> typer.Typer:
    app = typer.Typer(
        callback=_options,
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    for name in (*tauzero.COMMANDS, "models", "new"):
        app.command(name)(import_module(f"tauzero.cli.commands.{name}").command)
    return app


def main(arguments: Sequence[str] | None = None) -> None:
    """Run one command and exit."""
    with as_flags(), messages_on_stderr():
        try:
            application()(args=arguments, prog_name="tauzero")
        except TauzeroError as error:
            say(str(error))
            sys.exit(error.exit_status)
        except MemoryError:
            say("out of memory. Ask for fewer points, roots or digits.")
            sys.exit(TauzeroError.exit_status)
        except KeyboardInterrupt:
            say("interrupted.")
            sys.exit(_INTERRUPTED)
