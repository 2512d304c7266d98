import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

import tauzero
from tauzero.cli import options
from tauzero.cli.ending import PIPE_CLOSED
from tauzero.cli.output import Output, refuse_faults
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
    model: options.Model,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out", metavar="DIR", help="Write derivation.tex, report.html, result.json and figures."
        ),
    ] = None,
    delay: options.Delay = None,
    max_delay: options.MaxDelay = None,
    digits: options.Digits = None,
    certify: options.Certify = None,
    simulate: Annotated[
        bool, typer.Option("--simulate/--no-simulate", help="Check the spectrum by simulation.")
    ] = True,
    keep: options.Keep = None,
    fragment: options.Fragment = False,
    pdf: options.Pdf = False,
    changes: options.Set = None,
    as_json: options.Json = False,
) -> None:
    """Everything that applies: R0, equilibria, stability, tau0, and a check by simulation."""
    saving = {name: True for name, wanted in (("fragment", fragment), ("pdf", pdf)) if wanted}
    if saving and out is None:
        raise InputError("--fragment and --pdf need --out DIR.")
    output = Output("Analysing", tauzero.Analysis, model, as_json, out, **saving)
    result = tauzero.analyze(
        model,
        delay=delay,
        max_delay=max_delay,
        digits=digits,
        certify=certify,
        simulate=simulate,
        keep=options.listed(keep),
        on_part=None if as_json else _Printer(is_saved=out is not None),
        progress=output.progress,
        set=options.settings(changes),
    )
    output.put(result, None if as_json else lambda _: None)
    refuse_faults(result.verdicts)
