"""The result of `verify`: a verdict for each claim, with its evidence."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, get_args

import sympy as sp

from tauzero.analysis.verify import referee, remarks
from tauzero.analysis.verify.reproducing import command_for
from tauzero.core.frozen import FrozenMap
from tauzero.document.blocks import Block, Table
from tauzero.document.result import Result, json_number, pick
from tauzero.symbolic.model import Model
from tauzero.symbolic.typesetting.notation import to_text
from tauzero.theorems.checker import Record
from tauzero.theorems.claim import Entry, Formula, Number, Theorem, Unchecked
from tauzero.theorems.claim.logic import Outcome
from tauzero.theorems.claim_set import ClaimSet
from tauzero.theorems.evidence import histories
from tauzero.theorems.search.nominal import NominalCheck
from tauzero.theorems.verdict import Verdict, fault, verdict

_SHOWN_IN_FULL = 20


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

    topic: ClassVar[str] = "verify"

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
        return referee.details(self)

    def table(self) -> Table:
        return _table((self,))


@dataclass(frozen=True, repr=False)
class Verification(Result):
    """`result["theorem-9a"]` is one claim's result; iterate for all."""

    topic: ClassVar[str] = "verify"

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
        return referee.report(self, self.claims)

    def overview(self) -> list[Block]:
        """The summary for a screen: of many claims, only the refuted ones are shown in full."""
        return referee.report(self, self.claims if len(self) <= _SHOWN_IN_FULL else self.refuted)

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


def claim_result(claim_set: ClaimSet, record: Record, asked_paper: str | None) -> ClaimResult:
    entry = claim_set.entries[record.id]
    name, samples, evidence = verdict(entry, record)
    if (
        name == "refuted"
        and record.histories
        and (met := histories.conditions(claim_set.problem(entry.id).model))
    ):
        evidence += f" The history meets {met}."
    printed = derived = None
    fixed: Mapping[str, float] = FrozenMap()
    if not isinstance(entry, Unchecked):
        printed, derived = remarks.formulas(claim_set, record, name)
        fixed = remarks.held(claim_set, record, name)
        evidence = " ".join([evidence, *remarks.sentences(claim_set, record, name)])
    return ClaimResult(
        entry.id,
        name,
        samples,
        evidence,
        _text(entry),
        entry.source,
        " ".join(entry.statement.split()),
        entry.repairs,
        " ".join(f"{entry.copy} {entry.note}".split()),
        bool(entry.copy) and name == "refuted",
        entry.at is not None,
        record.given,
        _counterexample(claim_set, record, asked_paper) if name == "refuted" else None,
        printed,
        derived,
        tuple((reading.hypothesis, reading.conclusion) for reading in record.held),
        fixed,
        fault(record),
    )


def _text(entry: Entry) -> str:
    if isinstance(entry, Formula):
        derived = entry.derived if isinstance(entry.derived, str) else "the derived formula"
        text = f"if {entry.given} then " * bool(entry.given) + f"{entry.printed} == {derived}"
    elif isinstance(entry, Number):
        text = f"{entry.quantity} = {entry.printed}"
    else:
        assert isinstance(entry, Theorem | Unchecked)
        text = entry.text
    settings = ", ".join(f"{name} = {value}" for name, value in (entry.at or {}).items())
    text += f", assuming {entry.assume}" * bool(entry.assume) + f", at {settings}" * bool(settings)
    return " ".join((text + f", from {entry.history}" * bool(entry.history)).split())


def _counterexample(claim_set: ClaimSet, record: Record, asked_paper: str | None) -> Counterexample | None:
    if record.failure is None:
        return None
    index, failure = record.failure
    problem, sample = claim_set.problem(record.id, index), failure.sample
    history = sample.history.text(problem.model.states) if sample.history else None
    if history is None and problem.simulates and not problem.own_history_only:
        kept = histories.own_text(problem.at(sample.values), claim_set.as_given) if problem.is_own else None
        history = kept or claim_set.history
    command, changed = command_for(claim_set, record.id, index, sample.values, history, asked_paper)
    values = {problem.name_of(name): float(value) for name, value in sample.values.items()}
    own = claim_set.model.parameters
    return Counterexample(
        FrozenMap((name, value) for name, value in values.items() if name in own),
        FrozenMap((name, value) for name, value in values.items() if name not in own),
        FrozenMap(changed),
        history,
        problem.variant or None,
        failure.hypothesis,
        failure.conclusion,
        command,
    )
