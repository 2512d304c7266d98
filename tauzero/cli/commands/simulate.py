from typing import Annotated

import typer

import tauzero
from tauzero.cli import options
from tauzero.cli.output import Output


def command(
    model: options.Model,
    until: Annotated[
        str | None, typer.Option(metavar="T", help="The end time, such as 50*tau. Default: the last of --at.")
    ] = None,
    at: Annotated[
        list[str] | None, typer.Option(metavar="T1,T2", help="Report these times instead of an even grid.")
    ] = None,
    points: Annotated[int, typer.Option(metavar="N", help="The size of the even grid.")] = 1001,
    rtol: options.Rtol = None,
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
    changes: options.Set = None,
    as_json: options.Json = False,
    out: options.Out = None,
) -> None:
    """Solve the model from its history."""
    output = Output(
        "Simulating",
        tauzero.Trajectory,
        model,
        as_json,
        out,
        **options.plot_options(out, phase=phase, states=states, log=log),
    )
    result = tauzero.simulate(
        model,
        until=until,
        at=at or None,
        points=points,
        rtol=rtol,
        atol=atol,
        progress=output.progress,
        set=options.settings(changes),
    )
    output.put(result)
