from typing import Annotated

import typer

import tauzero
from tauzero.cli.progress import stage
from tauzero.cli.shared import JsonOption, ModelArgument, OutOption, Output, RtolOption, SetOption, settings


def command(
    model: ModelArgument,
    until: Annotated[str, typer.Option(metavar="T", help="The end time, such as 50000 or 2000*tau.")],
    transient: Annotated[
        str | None, typer.Option(metavar="T", help="Leave out the run up to here. Default: its first fifth.")
    ] = None,
    rtol: RtolOption = None,
    changes: SetOption = None,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Estimate the largest Lyapunov exponent."""
    progress = stage("Simulating")
    output = Output(tauzero.Lyapunov, model, as_json, out)
    result = tauzero.lyapunov(
        model, until=until, transient=transient, rtol=rtol, progress=progress, set=settings(changes)
    )
    output.put(result)
