from typing import Annotated

import typer

import tauzero
from tauzero.cli.shared import JsonOption, emit


def command(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The file to write, with or without .dde.")],
    as_json: JsonOption = False,
) -> None:
    """Write a commented starter model."""
    emit(tauzero.new(name), as_json)
