from typing import Annotated, Any

import typer

from tauzero.cli.shared import (
    JobsOption,
    JsonOption,
    ModelArgument,
    OutOption,
    SchedulerOption,
    SetOption,
    plot_options,
    run,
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
    options: dict[str, Any] = {"vary": vary, "until": until, "transient": transient, "rtol": rtol}
    plotting = plot_options(out, state=state)
    result = run(
        "sweep",
        model,
        changes,
        as_json,
        out,
        doing="Sweeping",
        saving=plotting,
        jobs=jobs,
        scheduler=scheduler,
        **options,
    )
    if result.interrupted:
        raise KeyboardInterrupt
