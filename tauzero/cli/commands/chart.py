from typing import Annotated

import typer

import tauzero
from tauzero.cli import options
from tauzero.cli.output import Output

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
    model: options.Model,
    x: XOption,
    y: YOption,
    equilibrium: EquilibriumOption = None,
    changes: options.Set = None,
    as_json: options.Json = False,
    out: options.Out = None,
) -> None:
    """Chart stability in two parameters; for a seasonal or pulsed model, the curve R0 = 1."""
    output = Output("Charting", tauzero.Chart, model, as_json, out)
    result = tauzero.chart(
        model, x=x, y=y, equilibrium=equilibrium, progress=output.progress, set=options.settings(changes)
    )
    output.put(result)
