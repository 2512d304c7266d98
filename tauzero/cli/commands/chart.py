from typing import Annotated

import typer

import tauzero
from tauzero.cli.progress import stage
from tauzero.cli.shared import JsonOption, ModelArgument, OutOption, Output, SetOption, settings

XOption = Annotated[
    str,
    typer.Option(
        "--x", metavar="NAME=A:B", help="The horizontal axis, such as tau=0:30.", show_default=False
    ),
]
YOption = Annotated[
    str,
    typer.Option(
        "--y", metavar="NAME=A:B", help="The vertical axis. Add :N to count at N nodes.", show_default=False
    ),
]
EquilibriumOption = Annotated[
    str | None, typer.Option("--equilibrium", metavar="NAME", help="Default: the endemic or the fullest one.")
]


def command(
    model: ModelArgument,
    x: XOption,
    y: YOption,
    equilibrium: EquilibriumOption = None,
    changes: SetOption = None,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Chart stability in two parameters; for a seasonal or pulsed model, the curve R0 = 1."""
    progress = stage("Charting")
    output = Output(tauzero.Chart, model, as_json, out)
    result = tauzero.chart(model, x=x, y=y, equilibrium=equilibrium, progress=progress, set=settings(changes))
    output.put(result)
