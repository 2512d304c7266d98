"""The referee's check of a model's claims."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any

from tauzero import language
from tauzero.analysis.verify import remarks
from tauzero.analysis.verify.result import Verification, claim_result
from tauzero.core.errors import InputError, did_you_mean
from tauzero.core.progress import Progress
from tauzero.core.workers import Workers
from tauzero.symbolic.model import Model
from tauzero.theorems import papers
from tauzero.theorems.checker import SUPPORTS, check
from tauzero.theorems.claim import Unchecked
from tauzero.theorems.claim_set import ClaimSet
from tauzero.theorems.evidence import histories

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
    """Check the claims in the model's file and, if it has a bundled paper's equations, that paper's.

    Each claim is decided at the model's values, and then proved or searched for a counterexample over its
    ranges and over histories. The model's values are where the check starts; the search still varies every
    parameter that has a range. The verdicts are:

    - proved: shown symbolically for all values in the ranges, with the other parameters `held_fixed`;
    - refuted: a counterexample was confirmed by a certificate, exact arithmetic or two simulations;
    - consistent: `samples` (default 200) met the hypothesis and none contradicted it, which is no proof;
    - undecided: with the reason.

    `claim` selects by id. `samples=0` checks the given values alone, from `history` (such as "S = 9, I = 1")
    if that is given. `paper` names the paper whose claims apply, or is "none". `variant` keeps to one of a
    paper's forms of the model, and `where` gives values to names that only a claim has. One `seed` gives one
    result, whatever the number of `jobs` (default: all cores), and on the Dask cluster at the address
    `scheduler` too.
    """
    model.require(SUPPORTS, "verify")
    samples = _whole("--samples", DEFAULT_SAMPLES if samples is None else samples, MAX_SAMPLES)
    seed = _whole("--seed", seed, 2**64 - 1)
    name, warnings = _paper_for(model, paper)
    claim_set = ClaimSet(model, name, variant, history, dict(where or {}))
    ids = _selected(claim_set, claim)
    _check_options(claim_set, ids)
    with Workers(jobs, scheduler) as workers:
        records = check(claim_set, ids, samples, seed, workers, progress)
    claims = tuple(claim_result(claim_set, record, paper) for record in records)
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
        warnings += histories.remarks(claim_set.as_given)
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
    if asked is None and (found := papers.matching(model)):
        return found, []
    if asked is None:
        return None, []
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
