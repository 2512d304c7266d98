import json
import sys
from pathlib import Path
from typing import Annotated

import typer

import tauzero
from tauzero.cli.messages import say
from tauzero.cli.shared import (
    DelayOption,
    FragmentOption,
    JsonOption,
    KeepOption,
    MaxDelayOption,
    ModelArgument,
    PdfOption,
    SetOption,
    listed,
    settings,
)
from tauzero.core.errors import InputError

_Out = Annotated[
    Path | None,
    typer.Option("--out", metavar="FILE", help="Write .tex, .pdf, .html or .json instead of printing."),
]


def command(
    model: ModelArgument,
    out: _Out = None,
    keep: KeepOption = None,
    delay: DelayOption = None,
    max_delay: MaxDelayOption = None,
    fragment: FragmentOption = False,
    pdf: PdfOption = False,
    changes: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write the stability analysis as LaTeX, ready for a manuscript."""
    from tauzero.report.export import check_destination

    if out is None and pdf:
        out = Path(f"{Path(model).stem}.tex")
    is_latex = out is None or out.suffix.lower() == ".tex"
    if out is not None:
        check_destination("derive", out)
        if not is_latex and (fragment or (pdf and out.suffix.lower() != ".pdf")):
            raise InputError(
                f"--{'fragment' if fragment else 'pdf'} needs --out to be a .tex file, not {out}."
            )
    result = tauzero.derive(model, set=settings(changes), keep=listed(keep), delay=delay, max_delay=max_delay)
    for warning in result.warnings:
        say(f"warning: {warning}")
    if as_json:
        content = result.to_dict() | ({"latex": tauzero.latex(result, fragment=True)} if fragment else {})
        sys.stdout.write(json.dumps(content, indent=2, allow_nan=False) + "\n")
    elif out is None:
        sys.stdout.write(tauzero.latex(result, fragment=fragment))
    if out is not None:
        options = {"fragment": fragment, "pdf": pdf} if is_latex else {}
        say("Wrote " + ", ".join(map(str, tauzero.save(result, out, **options))))
