import json
import sys
from pathlib import Path
from typing import Annotated

import typer

import tauzero
from tauzero.cli import options
from tauzero.cli.messages import say
from tauzero.cli.output import Output
from tauzero.core.errors import InputError

_Out = Annotated[
    Path | None,
    typer.Option("--out", metavar="FILE", help="Write .tex, .pdf, .html or .json instead of printing."),
]


def command(
    model: options.Model,
    out: _Out = None,
    keep: options.Keep = None,
    delay: options.Delay = None,
    max_delay: options.MaxDelay = None,
    fragment: options.Fragment = False,
    pdf: options.Pdf = False,
    changes: options.Set = None,
    as_json: options.Json = False,
) -> None:
    """Write the stability analysis as LaTeX, ready for a manuscript."""
    if out is None and pdf:
        out = Path(f"{Path(model).stem}.tex")
    ending = ".tex" if out is None else out.suffix.lower()
    if ending != ".tex" and (fragment or (pdf and ending != ".pdf")):
        raise InputError(f"--{'fragment' if fragment else 'pdf'} needs --out to be a .tex file, not {out}.")

    def printing(result: tauzero.Derivation) -> None:
        for warning in result.warnings:
            say(f"warning: {warning}")
        if as_json:
            body = {"latex": tauzero.latex(result, fragment=True)} if fragment else {}
            sys.stdout.write(json.dumps(result.to_dict() | body, indent=2, allow_nan=False) + "\n")
        elif out is None:
            sys.stdout.write(tauzero.latex(result, fragment=fragment))

    saving = {"fragment": fragment, "pdf": pdf} if ending == ".tex" else {}
    output = Output("Deriving", tauzero.Derivation, model, as_json, out, **saving)
    result = tauzero.derive(
        model, keep=options.listed(keep), delay=delay, max_delay=max_delay, set=options.settings(changes)
    )
    output.put(result, printing)
