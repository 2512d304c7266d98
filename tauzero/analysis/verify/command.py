"""The referee's check of a model's claims."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any

from tauzero import language
from tauzero.analysis.verify import remarks
from tauzero.analysis.verify.reproducing import counterexample
from tauzero.analysis.verify.result import ClaimResult, Verification
from tauzero.core.errors import InputError, did_you_mean
from tauzero.core.frozen import FrozenMap
from tauzero.core.progress import Progress
from tauzero.core.workers import Workers
from tauzero.symbolic.model import Model
from tauzero.theorems import papers
from tauzero.theorems.checker import SUPPORTS, Record, check
from tauzero.theorems.claim import Entry, Formula, Number, Theorem, Unchecked
from tauzero.theorems.claim_set import ClaimSet
from tauzero.theorems.evidence import histories
from tauzero.theorems.verdict import fault, verdict

DEFAULT_SAMPLES = 200
MAX_SAMPLES = 1_000_000
NO_PAPER = "none"


def verify(
    model: Model,
    *,
    claim: str | Iterable[str] | None = None,
    samples: int | None = None,
    seed: int = 0,
    paper: str | None = None,
    history: str | None = None,
    variant: str | None = None,
    where: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Verification:
    """`tauzero.verify` for a model that is loaded."""
    model.require(SUPPORTS, "verify")
    samples = _whole("--samples", DEFAULT_SAMPLES if samples is None else samples, MAX_SAMPLES)
    seed = _whole("--seed", seed, 2**64 - 1)
    name, warnings = _paper_for(model, paper)
    claim_set = ClaimSet(model, name, variant, history, dict(where or {}))
    ids = _selected(claim_set, claim)
    _check_options(claim_set, ids)
    with Workers(jobs, scheduler) as workers:
        records = check(claim_set, ids, samples, seed, workers, progress)
    claims = tuple(_result(claim_set, record, paper) for record in records)
    if samples and not model.system.ranges and any(name in claim_set.own for name in ids):
        warnings.append(
            f"{model.name} has no 'range:' line, so its claims were checked at its own values only. Add "
            f"one, such as 'range: {next(iter(model.parameters), 'a')} in [0.1, 10]', to search."
        )
    warnings += [
        f"'{result.id}' fails at the given values, but {result.given.outside}, so that does not refute it."
        for result in claims
        if result.verdict != "refuted"
        and result.given
        and result.given.outside
        and result.given.hypothesis.truth
        and result.given.conclusion.truth is False
    ]
    warnings += remarks.warnings(claim_set, ids)
    warnings += [f"'{result.id}': {result.fault}" for result in claims if result.fault]
    if any(record.histories and record.id in claim_set.own for record in records):
        unsuited = language.stage_warnings(claim_set.as_given)
        warnings += [f"{warning} Until then, the search tries such histories too." for warning in unsuited]
    return Verification(
        model,
        claims,
        name,
        claim_set.paper.citation if claim_set.paper else "",
        samples,
        seed,
        tuple(warnings),
    )


def _whole(option: str, value: Any, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not 0 <= int(value) <= most:
        raise InputError(f"{option} must be a whole number from 0 to {most:,}, not {value}.")
    return int(value)


def _paper_for(model: Model, asked: str | None) -> tuple[str | None, list[str]]:
    if asked == NO_PAPER:
        return None, []
    if asked is None:
        return papers.matching(model), []
    papers.paper(asked)
    original = language.load(asked)
    known = {*model.states, *model.parameters, *model.system.definitions}
    missing = [name for name in (*original.states, *original.parameters) if name not in known]
    if missing:
        raise InputError(
            f"the claims of {asked} need {', '.join(missing)}, which {model.name} does not have."
        )
    if papers.same_equations(model, original):
        return asked, []
    return asked, [
        f"The equations of {model.name} differ from those of {asked}: the verdicts are not about the paper."
    ]


def _selected(claim_set: ClaimSet, claim: str | Iterable[str] | None) -> list[str]:
    known = list(claim_set.entries)
    if not known:
        raise InputError(
            f"{claim_set.model.name} has no claims. Add a line such as 'claim small_delay: if tau < 1 then "
            f"stable(origin)', or use --paper with one of: {', '.join(papers.names())}."
        )
    asked = [claim] if isinstance(claim, str) else list(claim or ())
    for name in asked:
        if name not in known:
            parts = [other for other in known if other.startswith(name)]
            hint = f" Did you mean {', '.join(map(repr, parts[:6]))}?" if parts else did_you_mean(name, known)
            raise InputError(
                f"there is no claim '{name:.60}'.{hint or ' The claims are: ' + ', '.join(known) + '.'}"
            )
    return [name for name in known if name in asked or not asked]


def _check_options(claim_set: ClaimSet, ids: list[str]) -> None:
    if claim_set.variant is not None:
        names = {variant.name for name in ids for variant in claim_set.variants(name)} - {""}
        if claim_set.variant not in names:
            hint = f" The variants are: {', '.join(sorted(names))}." if names else " These claims have none."
            raise InputError(f"there is no variant '{claim_set.variant:.60}'.{hint}")
    if claim_set.where:
        problems = [
            claim_set.problem(name) for name in ids if not isinstance(claim_set.entries[name], Unchecked)
        ]
        known = {problem.name_of(name) for problem in problems for name in problem.given}
        for name in claim_set.where.keys() - known:
            raise InputError(f"--where: these claims have no '{name:.60}'.{did_you_mean(name, known)}")


def _result(claim_set: ClaimSet, record: Record, asked_paper: str | None) -> ClaimResult:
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
        counterexample(claim_set, record, asked_paper) if name == "refuted" else None,
        printed,
        derived,
        tuple((reading.hypothesis, reading.conclusion) for reading in record.held),
        fixed,
        fault(record),
        record.proof if name == "proved" else None,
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
