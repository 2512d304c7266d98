"""The arguments that commands share, and the one way in which a result is put out."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer

import tauzero
from tauzero.cli.messages import say
from tauzero.cli.progress import stage
from tauzero.core.errors import InputError, InternalError
from tauzero.document.result import Result

ModelArgument = Annotated[
    str, typer.Argument(metavar="MODEL", help="A .dde or .ode file, or a bundled name.", show_default=False)
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Change a parameter, or tie it to another. Repeatable."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
OutOption = Annotated[
    Path | None,
    typer.Option("--out", metavar="FILE", help="Also write .csv, .png, .pdf, .svg, .tex, .html or .json."),
]
DigitsOption = Annotated[
    int | None,
    typer.Option("--digits", metavar="N", help="Significant digits; above 17, JSON holds strings."),
]
CertifyOption = Annotated[
    bool | None,
    typer.Option(
        "--certify/--no-certify", help="Prove the result in ball arithmetic. Default: up to 10 states."
    ),
]
DelayOption = Annotated[
    str | None,
    typer.Option("--delay", metavar="NAME", help="The parameter to vary. Default: the only delay, or tau."),
]
MaxDelayOption = Annotated[
    str | None,
    typer.Option("--max", metavar="X", help="Search from 0 to X. Default: far enough to hold tau0."),
]
JobsOption = Annotated[int | None, typer.Option("--jobs", metavar="N", help="Processes. Default: all cores.")]
SchedulerOption = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
]
KeepOption = Annotated[
    list[str] | None, typer.Option("--keep", metavar="NAME", help="Leave this function abstract. Repeatable.")
]
FragmentOption = Annotated[bool, typer.Option("--fragment", help="Write the LaTeX as a body to \\input.")]
PdfOption = Annotated[bool, typer.Option("--pdf", help="Also compile the LaTeX to a PDF beside it.")]
RtolOption = Annotated[
    float | None,
    typer.Option("--rtol", metavar="X", help="The relative error allowed in a step. Default: 1e-8."),
]

Answer = TypeVar("Answer", bound=Result)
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


class Output:
    """Where a command's result goes. A path or a PDF that cannot be written is refused before the work.

    `saving` holds the options of `tauzero.save`.
    """

    def __init__(
        self, kind: type[Result], model: str, as_json: bool, out: Path | None = None, **saving: Any
    ) -> None:
        from tauzero.document.pdf import pdflatex
        from tauzero.report.export import check_destination

        if out is not None:
            check_destination(kind, out, model)
        if saving.get("pdf"):
            pdflatex()
        self._as_json, self._out, self._saving = as_json, out, saving

    def put(self, result: Answer, printing: Callable[[Answer], None] | None = None) -> Answer:
        """Print `result`, by `printing` if that is given, and save it."""
        try:
            if printing is None:
                emit(result, self._as_json, saved=self._out is not None)
            else:
                printing(result)
            sys.stdout.flush()
        except (Exception, SystemExit):  # what cannot be printed may yet be saved
            self._save(result)
            raise
        self._save(result)
        return result

    def _save(self, result: Result) -> None:
        if self._out is not None:
            stage(f"Writing {self._out.name or self._out}")
            say("Wrote " + ", ".join(map(str, tauzero.save(result, self._out, **self._saving))))


def refuse_faults(verification: tauzero.Verification | None) -> None:
    """The other claims' verdicts have been put out by now; the run must still not pass for a success."""
    if verification is not None and (faults := verification.faults):
        raise InternalError("\n".join(f"{claim.name}: {claim.fault}" for claim in faults))


def emit(result: Result, as_json: bool, saved: bool = False) -> None:
    """Print a result. One that is a file's text is printed as it is, unless it goes to a file."""
    from tauzero.document.terminal import show
    from tauzero.report.export import json_text

    if as_json:
        sys.stdout.write(json_text(result))
        for warning in getattr(result, "warnings", ()):
            say(f"warning: {warning}")
    elif isinstance(result, tauzero.Understanding):
        sys.stdout.write("" if saved else result.text)
    else:
        show(result.overview())
