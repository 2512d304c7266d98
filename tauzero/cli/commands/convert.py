from pathlib import Path
from typing import Annotated

import typer

from tauzero.cli.shared import JsonOption, ModelArgument, SetOption, run


def command(
    model: ModelArgument,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="FILE", help="Write a .dde file instead of printing.")
    ] = None,
    changes: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Translate an XPPAUT .ode file into the .dde language."""
    run("convert", model, changes, as_json, out, doing="Converting")
