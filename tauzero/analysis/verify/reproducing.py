"""A counterexample, with the command that reproduces it."""

from __future__ import annotations

import os
import shlex
from collections.abc import Mapping

from tauzero import language
from tauzero.analysis.verify.result import Counterexample
from tauzero.core.errors import InputError
from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.model import Model
from tauzero.symbolic.typesetting.notation import to_text
from tauzero.theorems.checker import Record
from tauzero.theorems.claim.problem import Values
from tauzero.theorems.claim_set import ClaimSet
from tauzero.theorems.evidence import histories

_UNSAVED = "MODEL.dde"  # stands for a model that has no file


def counterexample(claim_set: ClaimSet, record: Record, asked_paper: str | None) -> Counterexample:
    assert record.failure is not None
    index, failure = record.failure
    problem, sample = claim_set.problem(record.id, index), failure.sample
    history = sample.history.text(problem.model.states) if sample.history else None
    if history is None and problem.simulates and not problem.own_history_only:
        kept = histories.own_text(problem.at(sample.values), claim_set.as_given) if problem.is_own else None
        history = kept or claim_set.history
    command, changed = _command_for(claim_set, record.id, index, sample.values, history, asked_paper)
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


def _command_for(
    claim_set: ClaimSet, name: str, index: int, values: Values, history: str | None, paper: str | None
) -> tuple[str, dict[str, float]]:
    """The command that checks one claim at `values` alone, and the values that it has to give."""
    model, problem = claim_set.model, claim_set.problem(name, index)
    saved = _as_saved(model)
    overridden = claim_set.overridden(name, index)
    settings = {} if saved is None or overridden is None else _ties(model, saved)
    where, changed = {}, {}
    for variable, value in values.items():
        key = problem.name_of(variable)
        if overridden is not None and key in model.parameters and key not in overridden:
            if saved is not None and saved.parameters.get(key) == value:
                continue
            settings[key] = language.number_text(value)
        elif value != problem.given.get(variable) or variable in problem.free or key in claim_set.where:
            where[key] = language.number_text(value)
        else:
            continue
        changed[key] = float(value)
    words = ["tauzero", "verify", _UNSAVED if saved is None else model.name]
    words += ["--claim", name, "--samples", "0", *(["--paper", paper] if paper else [])]
    if index or (claim_set.variant and claim_set.variant == problem.variant):
        words += ["--variant", problem.variant]
    words += _listed("--set", settings) + _listed("--where", where)
    return shlex.join(words + (["--history", history] if history else [])), changed


def _as_saved(model: Model) -> Model | None:
    """The model as its file has it, before any `--set`."""
    if not (model.name in language.bundled_names() or os.path.isfile(model.name)):
        return None
    try:
        saved = language.load(model.name)
    except InputError:
        return None
    return saved if saved.states == model.states else None


def _ties(model: Model, saved: Model) -> dict[str, str]:
    """The parameters of the file that have since been set to a formula."""
    definitions = model.system.definitions
    return {name: to_text(definitions[name]) for name in saved.parameters if name in definitions}


def _listed(option: str, values: Mapping[str, str]) -> list[str]:
    return [option, ",".join(f"{name}={value}" for name, value in values.items())] if values else []
