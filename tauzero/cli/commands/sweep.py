from typing import Annotated

import typer

import tauzero
from tauzero.cli import options
from tauzero.cli.output import Output


def command(
    model: options.Model,
    vary: Annotated[
        str, typer.Option(metavar="NAME=A:B:N", help="The parameter, its range and the number of points.")
    ],
    until: Annotated[
        str | None,
        typer.Option(metavar="T", help="The end time. Default: 500 times the longest delay or period."),
    ] = None,
    transient: Annotated[
        str | None, typer.Option(metavar="T", help="Leave out the run up to here. Default: three quarters.")
    ] = None,
    rtol: Annotated[
        float | None, typer.Option(metavar="X", help="The relative error allowed in a step. Default: 1e-7.")
    ] = None,
    state: Annotated[str | None, typer.Option(metavar="NAME", help="The state to plot.")] = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    changes: options.Set = None,
    as_json: options.Json = False,
    out: options.Out = None,
) -> None:
    """Record the successive maxima of long simulations against a parameter."""
    output = Output("Sweeping", tauzero.Sweep, model, as_json, out, **options.plot_options(out, state=state))
    result = tauzero.sweep(
        model,
        vary=vary,
        until=until,
        transient=transient,
        rtol=rtol,
        jobs=jobs,
        scheduler=scheduler,
        progress=output.progress,
        set=options.settings(changes),
    )
    if output.put(result).interrupted:
        raise KeyboardInterrupt
