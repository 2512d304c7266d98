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

RightOfOption = Annotated[
    str | None,
    typer.Option("--right-of", metavar="X", help="List the roots with Re >= X. Default: the rightmost ones."),
]


def command(
    model: ModelArgument,
    right_of: RightOfOption = None,
    digits: DigitsOption = None,
    certify: CertifyOption = None,
    changes: SetOption = None,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Find every characteristic root right of a line, and say which equilibria are stable."""
    run(
        "roots",
        model,
        changes,
        as_json,
        out,
        doing="Finding roots",
        right_of=right_of,
        digits=digits,
        certify=certify,
    )
