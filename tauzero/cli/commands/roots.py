from typing import Annotated

import typer

import tauzero
from tauzero.cli import options
from tauzero.cli.output import Output

RightOfOption = Annotated[
    str | None,
    typer.Option("--right-of", metavar="X", help="List the roots with Re >= X. Default: the rightmost ones."),
]


def command(
    model: options.Model,
    right_of: RightOfOption = None,
    digits: options.Digits = None,
    certify: options.Certify = None,
    changes: options.Set = None,
    as_json: options.Json = False,
    out: options.Out = None,
) -> None:
    """Find every characteristic root right of a line, and say which equilibria are stable."""
    output = Output("Finding roots", tauzero.Roots, model, as_json, out)
    result = tauzero.roots(
        model,
        right_of=right_of,
        digits=digits,
        certify=certify,
        progress=output.progress,
        set=options.settings(changes),
    )
    output.put(result)
