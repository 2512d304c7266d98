from typing import Annotated

import typer

import tauzero
from tauzero.cli.progress import stage
from tauzero.cli.shared import (
    JobsOption,
    JsonOption,
    ModelArgument,
    OutOption,
    Output,
    SchedulerOption,
    SetOption,
    plot_options,
    settings,
)


def command(
    model: ModelArgument,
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
    jobs: JobsOption = None,
    scheduler: SchedulerOption = None,
    changes: SetOption = None,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Record the successive maxima of long simulations against a parameter."""
    progress = stage("Sweeping")
    output = Output(tauzero.Sweep, model, as_json, out, **plot_options(out, state=state))
    result = tauzero.sweep(
        model,
        vary=vary,
        until=until,
        transient=transient,
        rtol=rtol,
        jobs=jobs,
        scheduler=scheduler,
        progress=progress,
        set=settings(changes),
    )
    if output.put(result).interrupted:
        raise KeyboardInterrupt
