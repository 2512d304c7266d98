from typing import Annotated

import typer

from tauzero.cli.shared import JsonOption, ModelArgument, OutOption, RtolOption, SetOption, run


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
    run(
        "lyapunov",
        model,
        changes,
        as_json,
        out,
        doing="Simulating",
        until=until,
        transient=transient,
        rtol=rtol,
    )
