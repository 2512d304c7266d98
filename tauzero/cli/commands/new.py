from typing import Annotated

import typer

import tauzero
from tauzero.cli import options
from tauzero.cli.output import emit


def command(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The file to write, with or without .dde.")],
    as_json: options.Json = False,
) -> None:
    """Write a commented starter model."""
    emit(tauzero.new(name), as_json)
