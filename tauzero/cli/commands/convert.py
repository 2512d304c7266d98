from pathlib import Path
from typing import Annotated

import typer

import tauzero
from tauzero.cli.progress import stage
from tauzero.cli.shared import JsonOption, ModelArgument, Output, SetOption, settings


def command(
    model: ModelArgument,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="FILE", help="Write a .dde file instead of printing.")
    ] = None,
    changes: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Translate an XPPAUT .ode file into the .dde language."""
    stage("Converting")
    output = Output(tauzero.Conversion, model, as_json, out)
    output.put(tauzero.convert(model, set=settings(changes)))
