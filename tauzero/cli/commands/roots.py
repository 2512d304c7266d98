from typing import Annotated

import typer

import tauzero
from tauzero.cli.progress import stage
from tauzero.cli.shared import (
    CertifyOption,
    DigitsOption,
    JsonOption,
    ModelArgument,
    OutOption,
    Output,
    SetOption,
    settings,
)

RightOfOption = Annotated[
    str | None,
    typer.Option("--right-of", metavar="X", help="List the roots with Re >= X. Default: the rightmost ones."),
]


def command(
    model: ModelArgument,
    right_of: RightOfOption = None,
    digits: DigitsOption = None,
    certify: CertifyOption = None,
    changes: SetOption = None,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Find every characteristic root right of a line, and say which equilibria are stable."""
    progress = stage("Finding roots")
    output = Output(tauzero.Roots, model, as_json, out)
    result = tauzero.roots(
        model, right_of=right_of, digits=digits, certify=certify, progress=progress, set=settings(changes)
    )
    output.put(result)
