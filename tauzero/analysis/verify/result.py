"""The result of `verify`: a verdict for each claim, with its evidence."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, get_args

import sympy as sp

from tauzero.analysis.shared.phrases import counted
from tauzero.analysis.verify.typesetting import side_by_side
from tauzero.core.frozen import FrozenMap
from tauzero.document.blocks import Block, Cell, Heading, Paragraph, Table, Verbatim
from tauzero.document.result import Result, json_number, pick
from tauzero.symbolic.model import Model
from tauzero.symbolic.typesetting.notation import to_text
from tauzero.theorems.claim.logic import Outcome
from tauzero.theorems.provers.proof import Proof
from tauzero.theorems.search.nominal import NominalCheck
from tauzero.theorems.verdict import Verdict

_SHOWN_IN_FULL = 20
_WORDS = {True: "holds", False: "fails", None: "undecided"}


@dataclass(frozen=True)
class Counterexample:
    parameters: Mapping[str, float]
    """Every parameter of the model, so that `model.with_parameters` gives the failing one."""
    where: Mapping[str, float]
    """The names that only the paper's claims or variants have."""
    changed: Mapping[str, float]
    """Those that differ from the file's, and the values of a formula's free variables."""
    history: str | None
    """As a `history:` line writes it; None for the model's own."""
    variant: str | None
    hypothesis: Outcome
    conclusion: Outcome
    command: str

    def data(self) -> dict[str, Any]:
        return {
            "parameters": dict(self.parameters),
            "where": dict(self.where),
            "changed": dict(self.changed),
            "history": self.history,
            "variant": self.variant,
            "hypothesis": _outcome_data(self.hypothesis),
            "conclusion": _outcome_data(self.conclusion),
            "confirmed_by": self.conclusion.method,
            "command": self.command,
        }


@dataclass(frozen=True, repr=False)
class ClaimResult(Result):
    """`samples` counts those that met the hypothesis and were decided."""

    topic = "verify"
    title = "Verification"
    folder_stem = "verdicts"

    id: str
    verdict: Verdict
    samples: int
    evidence: str
    text: str
    """The claim as it was checked."""
    source: str = ""
    statement: str = ""
    repairs: str | None = None
    note: str = ""
    differs_in_copy: bool = False
    is_example: bool = False
    given: NominalCheck | None = None
    counterexample: Counterexample | None = None
    printed: sp.Expr | None = None
    derived: sp.Expr | None = None
    margins: tuple[tuple[float, float], ...] = field(default=(), compare=False)
    """Of the hypothesis and of the conclusion, at each sample that agreed."""
    held_fixed: Mapping[str, float] = field(default_factory=FrozenMap)
    """The parameters that bear on the claim and were not varied. The verdict is for these values of them."""
    fault: str = ""
    """What went wrong, where tauzero contradicted itself. The claim is then left undecided."""
    proof: Proof | None = None
    """Of a claim that is proved for all values. One example that ball arithmetic settles has none."""

    @property
    def name(self) -> str:
        return self.id

    def data(self) -> dict[str, Any]:
        given = self.given and {
            "hypothesis": _outcome_data(self.given.hypothesis),
            "conclusion": _outcome_data(self.given.conclusion),
            "outside": self.given.outside or None,
        }
        return {
            "id": self.id,
            "verdict": self.verdict,
            "samples": self.samples,
            "counterexample": self.counterexample and self.counterexample.data(),
            "evidence": self.evidence,
            "source": self.source or None,
            "statement": self.statement or self.text,
            "claim": self.text,
            "repairs": self.repairs,
            "note": self.note or None,
            "differs_in_our_copy": self.differs_in_copy,
            "given": given,
            "printed": None if self.printed is None else to_text(self.printed),
            "derived": None if self.derived is None else to_text(self.derived),
            "held_fixed": dict(self.held_fixed),
            "fault": self.fault or None,
        }

    def summary(self) -> list[Block]:
        return _details(self)

    def table(self) -> Table:
        return _table((self,))


@dataclass(frozen=True, repr=False)
class Verification(Result):
    """`result["theorem-9a"]` is one claim's result; iterate for all."""

    topic = "verify"
    title = "Verification"
    folder_stem = "verdicts"

    model: Model
    claims: tuple[ClaimResult, ...]
    paper: str | None
    citation: str
    samples: int
    seed: int
    warnings: tuple[str, ...] = ()

    def __getitem__(self, key: str | int) -> ClaimResult:
        return pick(self.claims, key, "claim")

    def __iter__(self) -> Iterator[ClaimResult]:
        return iter(self.claims)

    def __len__(self) -> int:
        return len(self.claims)

    @property
    def refuted(self) -> tuple[ClaimResult, ...]:
        return tuple(claim for claim in self.claims if claim.verdict == "refuted")

    @property
    def faults(self) -> tuple[ClaimResult, ...]:
        """The claims on which a proof and the search disagreed."""
        return tuple(claim for claim in self.claims if claim.fault)

    @property
    def counts(self) -> Mapping[str, int]:
        counts = Counter(claim.verdict for claim in self.claims)
        return {name: counts[name] for name in get_args(Verdict)}

    def data(self) -> dict[str, Any]:
        return {
            "model": self.model.name,
            "paper": self.paper,
            "seed": self.seed,
            "counts": dict(self.counts),
            "claims": [claim.data() for claim in self.claims],
            "warnings": list(self.warnings),
        }

    def summary(self) -> list[Block]:
        return _report(self, self.claims)

    def overview(self) -> list[Block]:
        """The summary for a screen: of many claims, only the refuted ones are shown in full."""
        return _report(self, self.claims if len(self) <= _SHOWN_IN_FULL else self.refuted)

    def table(self) -> Table:
        return _table(self.claims)


def _table(claims: tuple[ClaimResult, ...]) -> Table:
    rows = [
        (
            c.id,
            c.source,
            c.text,
            c.verdict,
            c.samples,
            c.evidence,
            c.counterexample.command if c.counterexample else None,
        )
        for c in claims
    ]
    return Table(("id", "source", "claim", "verdict", "samples", "evidence", "command"), rows)


def _outcome_data(outcome: Outcome) -> dict[str, Any]:
    margin = None if outcome.truth is None or not outcome.text else json_number(outcome.margin)
    return {"holds": outcome.truth, "margin": margin, "values": outcome.text or None}


def _report(result: Verification, in_full: Sequence[ClaimResult]) -> list[Block]:
    """The referee's table: every verdict at a glance, then claims with their numbers and evidence."""
    counts = ", ".join(f"{count} {name}" for name, count in result.counts.items() if count)
    total = counted(len(result), "claim")
    blocks: list[Block] = [Paragraph(f"{result.model.name}: {total}: {counts}.", tone="conclusion")]
    blocks += [Paragraph(f"The paper is {result.citation.rstrip('.')}.", tone="note")] * bool(result.citation)
    blocks += [Paragraph(warning, tone="warning") for warning in result.warnings]
    if len(result) > 1:
        blocks.append(
            Table(("claim", "verdict", "samples", "hypothesis", "conclusion"), list(map(_row, result)))
        )
        blocks.append(
            Paragraph("The last two columns are at the given values, or at those of an example.", tone="note")
        )
    for claim in in_full:
        blocks += _details(claim, [other.id for other in result if other.repairs == claim.id])
    if len(in_full) < len(result):
        blocks.append(
            Paragraph("For the evidence on the other claims, use --claim ID or --out FOLDER.", tone="note")
        )
    if result.counts["consistent"]:
        blocks.append(
            Paragraph(f"Consistent is evidence, and no proof. The seed was {result.seed}.", tone="note")
        )
    return blocks


def _row(claim: ClaimResult) -> tuple[Cell, ...]:
    given = claim.given
    hypothesis = _WORDS[given.hypothesis.truth] if given and given.hypothesis.text else None
    conclusion = _WORDS[given.conclusion.truth] if given else None
    return claim.id, _verdict(claim), claim.samples or None, hypothesis, conclusion


def _verdict(claim: ClaimResult) -> str:
    return claim.verdict + " (our copy)" * claim.differs_in_copy


def _details(claim: ClaimResult, repaired_by: Sequence[str] = ()) -> list[Block]:
    blocks: list[Block] = [Heading(f"{claim.id}: {_verdict(claim)}")]
    words = ". ".join(part.rstrip(".") for part in (claim.source, claim.statement) if part)
    blocks += [Paragraph(f"{words}.")] * bool(words) + [Paragraph(f"Claim: {claim.text}")]
    if claim.printed is not None and claim.derived is not None:
        blocks += side_by_side(claim.printed, claim.derived)
    given, example = claim.given, claim.counterexample
    if given is not None and given.conclusion.text not in claim.evidence:
        place = "In the example" if claim.is_example else "At the given values"
        outside = f" ({given.outside})" * bool(given.outside)
        parts = [_hypothesis(given.hypothesis), _described("conclusion", given.conclusion)]
        blocks.append(Paragraph(f"{place}{outside}: {'; '.join(filter(None, parts))}."))
    elif given is not None and given.hypothesis.text and example is None:
        blocks.append(Paragraph(f"There, {_hypothesis(given.hypothesis)}."))
    blocks += claim.proof.argument if claim.proof else ()  # the evidence opens with the proof's summary
    blocks.append(Paragraph(claim.evidence, tone="conclusion" if example else "plain"))
    if example is not None:
        values = ", ".join(f"{name} = {value:.10g}" for name, value in example.changed.items())
        parts = [
            values or ("the example itself" if claim.is_example else "the file's own values"),
            *[f"the variant {example.variant}"] * bool(example.variant),
        ]
        parts += [f"the history {example.history}"] * bool(example.history)
        met = f" There {_hypothesis(example.hypothesis)}." * bool(example.hypothesis.text)
        blocks += [Paragraph(f"Counterexample: {'; '.join(parts)}.{met}"), Verbatim(example.command)]
    notes = [claim.note, f"This repairs {claim.repairs}." * bool(claim.repairs)]
    notes.append(f"See {', '.join(repaired_by)} for a repair." * bool(repaired_by))
    return blocks + [Paragraph(" ".join(filter(None, notes)), tone="note")] * any(notes)


def _hypothesis(outcome: Outcome) -> str:
    if not outcome.text:
        return ""
    margin = f" by {100 * abs(outcome.margin):.2g}%" * (
        outcome.truth is not None and 0 < abs(outcome.margin) < 0.995
    )
    return _described("hypothesis", outcome, margin)


def _described(part: str, outcome: Outcome, margin: str = "") -> str:
    state = "is " * (outcome.truth is None) + _WORDS[outcome.truth]
    return f"the {part} {state}{margin} ({outcome.text})"
