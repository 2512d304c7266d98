"""From what was found about a claim to its verdict, with the evidence in words."""

from __future__ import annotations

import re
from collections import Counter
from typing import Literal

from tauzero.theorems.checker import Record
from tauzero.theorems.claim import Entry, Unchecked

Verdict = Literal["proved", "refuted", "consistent", "undecided"]

_TOLERATED_SUSPECTS = (
    0.02  # of the samples: with more failures that could not be confirmed, there is no verdict
)


def verdict(entry: Entry, record: Record) -> tuple[Verdict, int, str]:
    """The verdict, the number of samples that met the hypothesis and were decided, and the evidence."""
    if isinstance(entry, Unchecked):
        return "undecided", 0, sentence(entry.reason)
    held = len(record.held)
    probed = sum(len(tally.held) for tally in record.probes)
    if problem := fault(record):
        return "undecided", held, problem
    if record.failure is not None:
        outcome = record.failure[1].conclusion
        lead = "Differs in our copy" if entry.copy else "False as stated"
        return "refuted", held + 1, f"{lead}: {outcome.text}. Confirmed by {outcome.method}."
    if record.proof:
        check = f" A search of {held + probed} samples, {probed} of them at special values, agreed." * bool(
            probed
        )
        return "proved", held + probed, sentence(record.proof.summary) + check
    if record.is_single and held:
        return (
            "consistent",
            held,
            "The hypothesis leaves nothing to vary, and its solution agreed with the claim.",
        )
    if record.is_single or not record.wanted:
        return _at_given_values(entry, record)
    undecided = sum((tally.undecided for tally in record.batches), Counter[str]())
    suspects = sum(tally.suspects for tally in record.batches)
    doubts = _doubts(undecided, suspects, sum(tally.suspects for tally in record.descents))
    if held >= record.wanted and suspects <= _TOLERATED_SUSPECTS * held:
        source = f", from {record.histories}," * bool(record.histories)
        return (
            "consistent",
            held,
            f"{held} samples{source} met the hypothesis, and none contradicted the claim."
            + _at_special_values(record)
            + doubts,
        )
    if undecided and not held:
        return "undecided", 0, f"No sample could be decided.{doubts}"
    if held:
        return (
            "undecided",
            held,
            f"{held} of the {record.wanted} samples wanted agreed with the claim.{doubts}",
        )
    draws = sum(tally.draws for tally in record.batches)
    obstacle = next((tally.obstacle for tally in record.batches if tally.obstacle), "")
    return (
        "undecided",
        0,
        f"No sample met the hypothesis in {draws} draws and a search from them"
        + (f" (nearest: {obstacle})." if obstacle else "."),
    )


def fault(record: Record) -> str:
    """What went wrong, where a claim has both a proof and a counterexample."""
    if not (record.proof and record.failure):
        return ""
    failure = record.failure[1]
    values = ", ".join(f"{name} = {float(value):.10g}" for name, value in failure.sample.values.items())
    return (
        f"This is a fault of tauzero, and no verdict: it found a proof, and also that "
        f"{failure.conclusion.text} at {values}. Please report it, with the model file."
    )


def _at_special_values(record: Record) -> str:
    probed = sum(len(tally.held) for tally in record.probes)
    text = f" Nor did {probed} at the ends of the ranges and other special values." * bool(probed)
    open_ = next((edge for edge in record.probes[1:] if edge.undecided and not edge.held), None)
    if open_ is not None:
        reason = open_.undecided.most_common(1)[0][0]
        text += f" Where the hypothesis holds with equality, no sample could be decided: {reason}."
    elif skipped := sum((tally.undecided for tally in record.probes), Counter[str]()):
        text += f" Undecided at special values: {skipped.total()}, as where {skipped.most_common(1)[0][0]}."
    return text


def _at_given_values(entry: Entry, record: Record) -> tuple[Verdict, int, str]:
    given = record.given
    if given is None:
        return "undecided", 0, "Some parameters have a range but no value, and there was no search."
    where = "In the example" if entry.at is not None else "At the given values"
    if given.outside:
        return "undecided", 0, f"{where}, {given.outside}."
    if not given.hypothesis.truth:
        state = "is undecided" if given.hypothesis.truth is None else "fails"
        return "undecided", 0, f"{where} the hypothesis {state}: {given.hypothesis.text}."
    if not given.conclusion.truth:
        return "undecided", 0, f"{where}, {given.conclusion.text}."
    if entry.at is not None and record.is_single and given.conclusion.rigorous and given.hypothesis.rigorous:
        return "proved", 1, f"{where}, {given.conclusion.text}. Shown by {given.conclusion.method}."
    return (
        "consistent",
        1,
        f"{where}, {given.conclusion.text}." + " No other values were tried." * (entry.at is None),
    )


def _doubts(undecided: Counter[str], suspects: int, late_suspects: int) -> str:
    text = ""
    if undecided:
        kinds = Counter[str]()
        examples: dict[str, str] = {}
        for reason, count in undecided.items():
            kind = re.sub(r"[-+]?\d[\d.e+-]*", "", reason)
            kinds[kind] += count
            examples.setdefault(kind, reason)
        text = f" Left undecided: {undecided.total()}, as where {examples[kinds.most_common(1)[0][0]]}."
    if suspects + late_suspects:
        text += f" Seeming failures that a careful run could not confirm: {suspects + late_suspects}."
    return text


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:].rstrip(".") + "."
