import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

import tauzero
from tauzero.cli.ending import PIPE_CLOSED
from tauzero.cli.progress import stage
from tauzero.cli.shared import (
    CertifyOption,
    DelayOption,
    DigitsOption,
    FragmentOption,
    JsonOption,
    KeepOption,
    MaxDelayOption,
    ModelArgument,
    Output,
    PdfOption,
    SetOption,
    listed,
    refuse_faults,
    settings,
)
from tauzero.cli.streams import output_failure
from tauzero.core.errors import InputError
from tauzero.document.blocks import Block, Heading


@dataclass
class _Printer:
    """Prints each part as it comes."""

    is_saved: bool
    has_begun: bool = False

    def __call__(self, blocks: list[Block]) -> None:
        from tauzero.document.terminal import show

        sys.stdout.write("\n" * (self.has_begun and isinstance(blocks[0], Heading)))
        show(blocks)
        sys.stdout.flush()
        self.has_begun = True
        if isinstance(output_failure(), BrokenPipeError) and not self.is_saved:
            raise SystemExit(PIPE_CLOSED)  # nobody would see the rest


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
    progress = stage("Analysing")
    output = Output(tauzero.Analysis, model, as_json, out, **saving)
    result = tauzero.analyze(
        model,
        delay=delay,
        max_delay=max_delay,
        digits=digits,
        certify=certify,
        simulate=simulate,
        keep=listed(keep),
        on_part=None if as_json else _Printer(is_saved=out is not None),
        progress=progress,
        set=settings(changes),
    )
    output.put(result, None if as_json else lambda _: None)
    refuse_faults(result.verdicts)
