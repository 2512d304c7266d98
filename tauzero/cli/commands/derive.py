import json
import sys
from pathlib import Path
from typing import Annotated

import typer

import tauzero
from tauzero.cli.messages import say
from tauzero.cli.shared import JsonOption, ModelArgument, SetOption, settings
from tauzero.core.errors import InputError


def command(
    model: ModelArgument,
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="FILE", help="Write .tex, .pdf, .html or .json instead of printing."),
    ] = None,
    keep: Annotated[
        list[str] | None,
        typer.Option("--keep", metavar="NAME", help="Leave this function abstract. Repeatable."),
    ] = None,
    delay: Annotated[
        str | None,
        typer.Option(
            "--delay", metavar="NAME", help="The parameter to vary. Default: the only delay, or tau."
        ),
    ] = None,
    max_delay: Annotated[
        float | None, typer.Option("--max", metavar="X", help="List the crossings up to this delay.")
    ] = None,
    fragment: Annotated[bool, typer.Option("--fragment", help="Only the body, to \\input.")] = False,
    pdf: Annotated[
        bool, typer.Option("--pdf", help="Also compile a PDF, named after FILE or else after the model.")
    ] = False,
    changes: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write the stability analysis as LaTeX, ready for a manuscript."""
    from tauzero.report.export import check_destination

    if out is not None:
        check_destination("derive", out)
    ending = ".tex" if out is None else out.suffix.lower()
    if fragment and ending != ".tex":
        raise InputError(f"--fragment gives LaTeX, so it cannot be written to {out}. Give a .tex file.")
    functions = [name.strip() for option in keep or () for name in option.split(",")]
    result = tauzero.derive(model, set=settings(changes), keep=functions, delay=delay, max_delay=max_delay)
    for omission in result.omissions:
        say(f"warning: {omission}")
    if as_json:
        content = {**result.to_dict(), "latex": tauzero.latex(result, fragment=fragment)}
        sys.stdout.write(json.dumps(content, indent=2, allow_nan=False) + "\n")
    elif out is None and not pdf:
        sys.stdout.write(tauzero.latex(result, fragment=fragment))
    if out is None and pdf:
        out = Path(f"{Path(result.model.name).name}.tex")
    if out is not None:
        _report(tauzero.save(result, out, **({"fragment": True} if fragment else {})))
        if pdf and ending != ".pdf":
            _report(tauzero.save(result, out.with_suffix(".pdf")))


def _report(written: list[Path]) -> None:
    say("Wrote " + ", ".join(map(str, written)))
