from typing import Annotated

import typer

import tauzero
from tauzero.cli.progress import stage
from tauzero.cli.shared import JsonOption, ModelArgument, OutOption, Output, SetOption, settings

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
    model: ModelArgument,
    solve: SolveOption = None,
    between: BetweenOption = None,
    until: UntilOption = None,
    changes: SetOption = None,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Give R0 and the growth rate of a small infection, also for seasonal and pulsed models."""
    progress = stage("Finding the threshold")
    output = Output(tauzero.Threshold, model, as_json, out)
    result = tauzero.threshold(
        model, solve=solve, between=between, until=until, progress=progress, set=settings(changes)
    )
    output.put(result)
