from typing import Annotated

import typer

import tauzero
from tauzero.cli import options
from tauzero.cli.output import Output


def command(
    model: options.Model,
    vary: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The parameter to vary. Default: the only delay, or tau."),
    ] = None,
    to: Annotated[
        str | None, typer.Option(metavar="X", help="Follow the branch as far as this value.")
    ] = None,
    at: Annotated[
        list[str] | None, typer.Option(metavar="X1,X2", help="Give the orbits at exactly these values.")
    ] = None,
    equilibrium: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Start from this one. Default: the one that loses stability."),
    ] = None,
    hopf: Annotated[int | None, typer.Option(metavar="N", help="Start from its N-th Hopf point.")] = None,
    changes: options.Set = None,
    as_json: options.Json = False,
    out: options.Out = None,
) -> None:
    """Follow periodic orbits from a Hopf point, with their stability and bifurcations."""
    output = Output("Following orbits", tauzero.Orbits, model, as_json, out)
    result = tauzero.orbits(
        model,
        vary=vary,
        to=to,
        at=at,
        equilibrium=equilibrium,
        hopf=hopf,
        progress=output.progress,
        set=options.settings(changes),
    )
    output.put(result)
