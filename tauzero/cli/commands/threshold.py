from typing import Annotated

import typer

import tauzero
from tauzero.cli import options
from tauzero.cli.output import Output

SolveOption = Annotated[
    str | None,
    typer.Option("--solve", metavar="NAME", help="Find the values of this parameter where R0 = 1."),
]
BetweenOption = Annotated[
    tuple[str, str] | None,
    typer.Option("--between", metavar="A B", help="Where to look. Default: its range, or near its value."),
]
UntilOption = Annotated[
    str | None,
    typer.Option("--until", metavar="T", help="How long to simulate a model that is not periodic."),
]


def command(
    model: options.Model,
    solve: SolveOption = None,
    between: BetweenOption = None,
    until: UntilOption = None,
    changes: options.Set = None,
    as_json: options.Json = False,
    out: options.Out = None,
) -> None:
    """Give R0 and the growth rate of a small infection, also for seasonal and pulsed models."""
    output = Output("Finding the threshold", tauzero.Threshold, model, as_json, out)
    result = tauzero.threshold(
        model,
        solve=solve,
        between=between,
        until=until,
        progress=output.progress,
        set=options.settings(changes),
    )
    output.put(result)
