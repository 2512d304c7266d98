from typing import Annotated, Any

import typer

from tauzero.cli.shared import JsonOption, ModelArgument, OutOption, SetOption, run


def command(
    model: ModelArgument,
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
    changes: SetOption = None,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Follow periodic orbits from a Hopf point, with their stability and bifurcations."""
    options: dict[str, Any] = {"vary": vary, "to": to, "at": at, "equilibrium": equilibrium, "hopf": hopf}
    run("orbits", model, changes, as_json, out, doing="Following orbits", **options)
