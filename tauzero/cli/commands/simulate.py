from typing import Annotated, Any

import typer

from tauzero.cli.shared import JsonOption, ModelArgument, OutOption, RtolOption, SetOption, plot_options, run


def command(
    model: ModelArgument,
    until: Annotated[
        str | None, typer.Option(metavar="T", help="The end time, such as 50*tau. Default: the last of --at.")
    ] = None,
    at: Annotated[
        list[str] | None, typer.Option(metavar="T1,T2", help="Report these times instead of an even grid.")
    ] = None,
    points: Annotated[int, typer.Option(metavar="N", help="The size of the even grid.")] = 1001,
    rtol: RtolOption = None,
    atol: Annotated[
        float | None,
        typer.Option(metavar="X", help="An absolute error, for states not declared nonnegative. Default: 0."),
    ] = None,
    phase: Annotated[
        str | None, typer.Option(metavar="X,Y", help="Plot a phase portrait: S,I or 'x,x(t - tau)'.")
    ] = None,
    states: Annotated[
        str | None, typer.Option("--states", "--state", metavar="S,I", help="Plot only these states.")
    ] = None,
    log: Annotated[bool, typer.Option("--log", help="Plot on a logarithmic scale.")] = False,
    changes: SetOption = None,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Solve the model from its history."""
    plotting = plot_options(out, phase=phase, states=states, log=log)
    options: dict[str, Any] = {"until": until, "at": at or None, "points": points, "rtol": rtol, "atol": atol}
    run("simulate", model, changes, as_json, out, doing="Simulating", saving=plotting, **options)
