from typing import Annotated

import typer

import tauzero
from tauzero.cli import options
from tauzero.cli.output import Output


def command(
    model: options.Model,
    until: Annotated[str, typer.Option(metavar="T", help="The end time, such as 50000 or 2000*tau.")],
    transient: Annotated[
        str | None, typer.Option(metavar="T", help="Leave out the run up to here. Default: its first fifth.")
    ] = None,
    rtol: options.Rtol = None,
    changes: options.Set = None,
    as_json: options.Json = False,
    out: options.Out = None,
) -> None:
    """Estimate the largest Lyapunov exponent."""
    output = Output("Simulating", tauzero.Lyapunov, model, as_json, out)
    result = tauzero.lyapunov(
        model,
        until=until,
        transient=transient,
        rtol=rtol,
        progress=output.progress,
        set=options.settings(changes),
    )
    output.put(result)
