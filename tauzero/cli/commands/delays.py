from typing import Annotated

import typer

from tauzero.cli.shared import (
    CertifyOption,
    DigitsOption,
    JsonOption,
    ModelArgument,
    OutOption,
    SetOption,
    run,
)


def command(
    model: ModelArgument,
    delay: Annotated[
        str | None,
        typer.Option(
            "--delay", metavar="NAME", help="The parameter to vary. Default: the only delay, or tau."
        ),
    ] = None,
    max_delay: Annotated[
        float | None,
        typer.Option("--max", metavar="X", help="Search from 0 to X. Default: far enough to hold tau0."),
    ] = None,
    digits: DigitsOption = None,
    certify: CertifyOption = None,
    changes: SetOption = None,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Find tau0, every crossing and every stable interval as a delay varies."""
    options = {"delay": delay, "max_delay": max_delay, "digits": digits, "certify": certify}
    run("delays", model, changes, as_json, out, doing="Finding crossings", **options)
