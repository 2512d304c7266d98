from typing import Annotated, Any

import typer

from tauzero.cli.shared import JsonOption, ModelArgument, OutOption, SetOption, run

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
    options: dict[str, Any] = {"solve": solve, "between": between, "until": until}
    run("threshold", model, changes, as_json, out, doing="Finding the threshold", **options)
