from typing import Annotated

import typer

from tauzero.cli.shared import JsonOption, ModelArgument, OutOption, SetOption, run
from tauzero.core.errors import InputError

RtolOption = Annotated[
    float | None,
    typer.Option("--rtol", metavar="X", help="The relative error allowed in a step. Default: 1e-8."),
]


def command(
    model: ModelArgument,
    until: Annotated[
        str | None, typer.Option(metavar="T", help="The end time, such as 200 or 50*tau.")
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
    states: Annotated[str | None, typer.Option(metavar="S,I", help="Plot only these states.")] = None,
    log: Annotated[bool, typer.Option("--log", help="Plot on a logarithmic scale.")] = False,
    changes: SetOption = None,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Solve the model from its history."""
    plotting = {
        name: value for name, value in {"phase": phase, "states": states, "log": log}.items() if value
    }
    if plotting and (out is None or out.suffix.lower() not in (".png", ".pdf", ".svg")):
        raise InputError(f"--{next(iter(plotting))} shapes a plot. Add --out with a .png, .pdf or .svg file.")
    options = {"until": until, "at": at or None, "points": points, "rtol": rtol, "atol": atol}
    run("simulate", model, changes, as_json, out, doing="Simulating", saving=plotting, **options)
