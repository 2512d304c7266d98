"""The arguments and options that commands share."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Annotated, Any

import typer

from tauzero.core.errors import InputError

Model = Annotated[
    str, typer.Argument(metavar="MODEL", help="A .dde or .ode file, or a bundled name.", show_default=False)
]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Change a parameter, or tie it to another. Repeatable."),
]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Out = Annotated[
    Path | None,
    typer.Option("--out", metavar="FILE", help="Also write .csv, .png, .pdf, .svg, .tex, .html or .json."),
]
Digits = Annotated[
    int | None,
    typer.Option("--digits", metavar="N", help="Significant digits; above 17, JSON holds strings."),
]
Certify = Annotated[
    bool | None,
    typer.Option(
        "--certify/--no-certify", help="Prove the result in ball arithmetic. Default: up to 10 states."
    ),
]
Delay = Annotated[
    str | None,
    typer.Option("--delay", metavar="NAME", help="The parameter to vary. Default: the only delay, or tau."),
]
MaxDelay = Annotated[
    str | None,
    typer.Option("--max", metavar="X", help="Search from 0 to X. Default: far enough to hold tau0."),
]
Jobs = Annotated[int | None, typer.Option("--jobs", metavar="N", help="Processes. Default: all cores.")]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
]
Keep = Annotated[
    list[str] | None, typer.Option("--keep", metavar="NAME", help="Leave this function abstract. Repeatable.")
]
Fragment = Annotated[bool, typer.Option("--fragment", help="Write the LaTeX as a body to \\input.")]
Pdf = Annotated[bool, typer.Option("--pdf", help="Also compile the LaTeX to a PDF beside it.")]
Rtol = Annotated[
    float | None,
    typer.Option("--rtol", metavar="X", help="The relative error allowed in a step. Default: 1e-8."),
]

_NEXT_SETTING = re.compile(r"[,;](?=[^,;()]*=)")


def settings(given: list[str] | None) -> dict[str, str]:
    """The values of `--set`, by name. One option may hold several: `--set a=1,b=2`."""
    changes = {}
    for setting in (piece for option in given or () for piece in _NEXT_SETTING.split(option)):
        name, equals, value = setting.partition("=")
        if not (equals and name.strip()):
            raise InputError(f"--set takes NAME=VALUE, such as tau=5, not '{setting:.60}'.")
        changes[name.strip()] = value
    return changes


def listed(given: list[str] | None) -> list[str]:
    """The names in a repeatable option, each of which may hold several: `--keep f,g`."""
    return [name.strip() for option in given or () for name in option.split(",")]


def plot_options(out: Path | None, **options: Any) -> dict[str, Any]:
    """Those of `options` that were given. They shape a plot, so `out` must be one."""
    from tauzero.plots import FORMATS

    given = {name: value for name, value in options.items() if value}
    if given and (out is None or out.suffix.lower().lstrip(".") not in FORMATS):
        raise InputError(f"--{next(iter(given))} shapes a plot. Add --out with a .png, .pdf or .svg file.")
    return given
