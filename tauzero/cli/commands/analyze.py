from pathlib import Path
from typing import Annotated

import typer

from tauzero.cli.shared import (
    CertifyOption,
    DelayOption,
    DigitsOption,
    FragmentOption,
    JsonOption,
    KeepOption,
    MaxDelayOption,
    ModelArgument,
    PdfOption,
    SetOption,
    listed,
    run,
)
from tauzero.core.errors import InputError


def command(
    model: ModelArgument,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out", metavar="DIR", help="Write derivation.tex, report.html, result.json and figures."
        ),
    ] = None,
    delay: DelayOption = None,
    max_delay: MaxDelayOption = None,
    digits: DigitsOption = None,
    certify: CertifyOption = None,
    simulate: Annotated[
        bool, typer.Option("--simulate/--no-simulate", help="Check the spectrum by simulation.")
    ] = True,
    keep: KeepOption = None,
    fragment: FragmentOption = False,
    pdf: PdfOption = False,
    changes: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Everything that applies: R0, equilibria, stability, tau0, and a check by simulation."""
    saving = {name: True for name, wanted in (("fragment", fragment), ("pdf", pdf)) if wanted}
    if saving and out is None:
        raise InputError("--fragment and --pdf need --out DIR.")
    options = {"delay": delay, "max_delay": max_delay, "digits": digits, "certify": certify}
    run(
        "analyze",
        model,
        changes,
        as_json,
        out,
        doing="Analysing",
        saving=saving,
        simulate=simulate,
        keep=listed(keep),
        **options,
    )
