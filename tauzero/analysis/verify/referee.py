"""The referee's table: every verdict at a glance, then each claim with its numbers and its evidence."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import sympy as sp

from tauzero.document.blocks import Block, Cell, Heading, Math, Paragraph, Table, Verbatim
from tauzero.symbolic.typesetting.notation import name_latex, to_latex, to_text
from tauzero.theorems.claim.logic import Outcome
from tauzero.theorems.provers.hypotheses import components

if TYPE_CHECKING:
    from tauzero.analysis.verify.result import ClaimResult, Verification

_WORDS = {True: "holds", False: "fails", None: "undecided"}
_MARKS = {"endemic": "*", "disease_free": "0"}
_LINE = 92  # characters of a formula that fit across a page, names of Greek letters spelt out
_LONGEST_FORMULA = 900  # characters: a longer one would fill a page


def report(result: Verification, in_full: Sequence[ClaimResult]) -> list[Block]:
    counts = ", ".join(f"{count} {name}" for name, count in result.counts.items() if count)
    total = f"{len(result)} claim{'s' * (len(result) != 1)}"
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
        blocks += details(claim, [other.id for other in result if other.repairs == claim.id])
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


def details(claim: ClaimResult, repaired_by: list[str] | None = None) -> list[Block]:
    blocks: list[Block] = [Heading(f"{claim.id}: {_verdict(claim)}")]
    words = ". ".join(part.rstrip(".") for part in (claim.source, claim.statement) if part)
    blocks += [Paragraph(f"{words}.")] * bool(words) + [Paragraph(f"Claim: {claim.text}")]
    if claim.printed is not None and claim.derived is not None:
        blocks += _side_by_side(claim.printed, claim.derived)
    given, example = claim.given, claim.counterexample
    if given is not None and given.conclusion.text not in claim.evidence:
        place = "In the example" if claim.is_example else "At the given values"
        outside = f" ({given.outside})" * bool(given.outside)
        blocks.append(
            Paragraph(f"{place}{outside}: {_hypothesis(given.hypothesis)}{_conclusion(given.conclusion)}")
        )
    elif given is not None and given.hypothesis.text and example is None:
        blocks.append(Paragraph(f"There, {_hypothesis(given.hypothesis).rstrip('; ')}."))
    blocks.append(Paragraph(claim.evidence, tone="conclusion" if example else "plain"))
    if example is not None:
        values = ", ".join(f"{name} = {value:.10g}" for name, value in example.changed.items())
        parts = [
            values or ("the example itself" if claim.is_example else "the file's own values"),
            *[f"the variant {example.variant}"] * bool(example.variant),
        ]
        parts += [f"the history {example.history}"] * bool(example.history)
        met = f" There {_hypothesis(example.hypothesis).rstrip('; ')}." * bool(example.hypothesis.text)
        blocks += [Paragraph(f"Counterexample: {'; '.join(parts)}.{met}"), Verbatim(example.command)]
    notes = [claim.note, f"This repairs {claim.repairs}." * bool(claim.repairs)]
    notes.append(f"See {', '.join(repaired_by or ())} for a repair." * bool(repaired_by))
    return blocks + [Paragraph(" ".join(filter(None, notes)), tone="note")] * any(notes)


def _side_by_side(printed: sp.Expr, derived: sp.Expr) -> list[Block]:
    """Beside each other where they fit, else one above the other. What no line holds is plain text."""
    sides = [_math(printed), _math(derived)]
    widths = [_widest_term(printed), _widest_term(derived)]
    if max(len(side.text) for side in sides) > _LONGEST_FORMULA:
        return []
    if max(widths) <= _LINE // 2 - 5:
        return [Table(("printed", "derived"), [sides])]
    cells = [side if width <= _LINE else side.text for side, width in zip(sides, widths, strict=True)]
    return [Paragraph(label, cell) for label, cell in zip(("Printed: ", "Derived: "), cells, strict=True)]


def _math(expression: sp.Expr) -> Math:
    """With endemic.I typeset as papers write it."""
    special = {
        name: f"{{{name_latex(state)}^{{{_MARKS[equilibrium]}}}}}"
        for name, (equilibrium, state) in components(expression).items()
        if equilibrium in _MARKS
    }
    return Math(to_text(expression), to_latex(expression, special))


def _widest_term(expression: sp.Expr) -> int:
    """In characters: a typeset formula can be broken only between its terms."""
    return max(len(to_text(term).replace("*", "").replace(" ", "")) for term in sp.Add.make_args(expression))


def _hypothesis(outcome: Outcome) -> str:
    if not outcome.text:
        return ""
    margin = f" by {100 * abs(outcome.margin):.2g}%" * (
        outcome.truth is not None and 0 < abs(outcome.margin) < 0.995
    )
    return f"the hypothesis {_state(outcome)}{margin} ({outcome.text}); "


def _conclusion(outcome: Outcome) -> str:
    return f"the conclusion {_state(outcome)} ({outcome.text})."


def _state(outcome: Outcome) -> str:
    return "is " * (outcome.truth is None) + _WORDS[outcome.truth]
