from pathlib import Path
from typing import Annotated

import typer

import tauzero
from tauzero.cli import options
from tauzero.cli.ending import REFUTED
from tauzero.cli.output import Output, refuse_faults

ClaimOption = Annotated[
    list[str] | None, typer.Option("--claim", metavar="ID", help="Check only this claim. Repeatable.")
]
SamplesOption = Annotated[
    int | None,
    typer.Option(
        "--samples",
        metavar="N",
        help="Samples that must meet each hypothesis. Default: 200. 0 checks the given values alone.",
    ),
]
SeedOption = Annotated[int, typer.Option("--seed", metavar="N", help="One seed gives one result.")]
StrictOption = Annotated[bool, typer.Option("--strict", help="Exit with status 1 if a claim is refuted.")]
PaperOption = Annotated[
    str | None,
    typer.Option(
        "--paper", metavar="NAME", help="Whose claims to add, or 'none'. Default: by the equations."
    ),
]
HistoryOption = Annotated[
    str | None,
    typer.Option("--history", metavar="TEXT", help="The given history, such as 'S = 9, I = 1 - t'."),
]
VariantOption = Annotated[
    str | None, typer.Option("--variant", metavar="NAME", help="Keep to one of a paper's forms of the model.")
]
WhereOption = Annotated[
    list[str] | None,
    typer.Option("--where", metavar="NAME=VALUE", help="Like --set, for a name that only a claim has."),
]
OutOption = Annotated[
    Path | None,
    typer.Option(
        "--out",
        metavar="PATH",
        help="Also write the table: to a .tex, .html, .pdf, .csv or .json file, or all forms to a folder.",
    ),
]


def command(
    model: options.Model,
    claim: ClaimOption = None,
    samples: SamplesOption = None,
    seed: SeedOption = 0,
    strict: StrictOption = False,
    paper: PaperOption = None,
    history: HistoryOption = None,
    variant: VariantOption = None,
    where: WhereOption = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    changes: options.Set = None,
    as_json: options.Json = False,
    out: OutOption = None,
) -> None:
    """Check a paper's claims, or your own: prove them, test them, or find a counterexample."""
    output = Output("Checking claims", tauzero.Verification, model, as_json, out)
    result = tauzero.verify(
        model,
        claim=claim,
        samples=samples,
        seed=seed,
        paper=paper,
        history=history,
        variant=variant,
        where=options.settings(where),
        jobs=jobs,
        scheduler=scheduler,
        progress=output.progress,
        set=options.settings(changes),
    )
    refuse_faults(output.put(result))
    if strict and result.refuted:
        raise SystemExit(REFUTED)
