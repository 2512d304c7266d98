from pathlib import Path
from typing import Annotated

import typer

import tauzero
from tauzero.cli import options
from tauzero.cli.output import Output


def command(
    model: options.Model,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="FILE", help="Write a .dde file instead of printing.")
    ] = None,
    changes: options.Set = None,
    as_json: options.Json = False,
) -> None:
    """Translate an XPPAUT .ode file into the .dde language."""
    output = Output("Converting", tauzero.Conversion, model, as_json, out)
    output.put(tauzero.convert(model, set=options.settings(changes)))
