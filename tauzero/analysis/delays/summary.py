"""The critical delays of one equilibrium in words."""

from __future__ import annotations

from collections.abc import Sequence, Set
from typing import Any

from tauzero.analysis.delays.hopf import MAX_DIRECTIONS, Bifurcation
from tauzero.bifurcation.hopf import HopfDirection
from tauzero.characteristic.crossings import Crossing, Diagram
from tauzero.characteristic.crossings.diagram import Interval
from tauzero.core.result import FLOAT_DIGITS, json_number
from tauzero.core.summary import Block, Cell, Math, Paragraph, Table, cell_text
from tauzero.symbolic.notation import math

ONLY_NONNEGATIVE = "If negative states have no meaning, add the line 'nonnegative: all'."
_SHOWN_INTERVALS = 6
_DIRECTIONS = {1: "enters", -1: "leaves", 0: "touches"}


def verdict(diagram: Diagram, digits: int | None) -> list[Block]:
    """The conclusion about tau0, then the stable intervals and the range that was searched."""
    name, stable = math(diagram.parameter), diagram.stable_intervals
    blocks: list[Block] = [Paragraph(*_conclusion(diagram, digits), tone="conclusion")]
    if not diagram.segments or (diagram.every_delay and diagram.exists == ((0.0, diagram.max_delay),)):
        return blocks
    parts: list[Cell] = ["Searched ", name, f" from 0 to {diagram.max_delay:g}"]
    if diagram.exists != ((0.0, diagram.max_delay),):
        parts += [
            f"; it exists on {_intervals(diagram.exists)}" if diagram.exists else "; it does not exist there"
        ]
    parts += [f"; stable on {_intervals(stable)}."] if stable else ["."]
    if (
        diagram.clear_until
        and diagram.exists
        and diagram.exists[-1][1] == diagram.max_delay < diagram.clear_until
    ):
        parts += [f" A numerical scan up to {diagram.clear_until:.2g} shows no further crossing."]
    return [*blocks, Paragraph(*parts)]


def onset(diagram: Diagram, crossings: Sequence[Bifurcation]) -> list[Block]:
    """The orbits that are born where stability is first lost to a pair of roots."""
    hopf = _first_loss(diagram, crossings)
    if hopf is None:
        return []
    name, value = math(diagram.parameter), f"{hopf.value:.6g}"
    if hopf.degenerate or not hopf.amplitudes:
        return [Paragraph("The Hopf bifurcation at ", name, f" = {value} is degenerate: {hopf.degenerate}.")]
    state, amplitude = max(hopf.amplitudes.items(), key=lambda item: item[1])
    kind, side = (
        "stable" if hopf.criticality == "supercritical" else "unstable",
        ">" if hopf.side == 1 else "<",
    )
    parts: list[Cell] = [
        f"{hopf.criticality.capitalize()}: {kind} orbits appear for ",
        name,
        f" {side} {value}",
    ]
    parts += [
        f", with period {hopf.period:.6g} and amplitude {amplitude:.4g} sqrt|",
        name,
        f" - {value}| in ",
    ]
    return [Paragraph(*parts, math(state), ".")]


def crossing_table(diagram: Diagram, shown: Sequence[Bifurcation], digits: int | None) -> list[Block]:
    """The crossings `shown`, each with the number of unstable roots just after it."""
    if not shown:
        return []
    frequency = "frequency" if diagram.parameter == "omega" else math("omega")
    columns: list[Cell] = [math(diagram.parameter), frequency, "roots", "slope", "unstable"]
    rows = [_row(diagram, crossing, digits) for crossing in shown]
    if any(crossing.l1 for crossing in shown):
        columns.append(Math("l1", r"\ell_1"))
        rows = [[*row, _brief(crossing.l1)] for row, crossing in zip(rows, shown, strict=True)]
    more = len(diagram.crossings) - len(rows)
    rest = [Paragraph(f"... and {more} more; --json lists them all.", tone="note")] if more else []
    return [Table(columns, rows), *rest]


def cautions(diagram: Diagram, crossings: Sequence[Bifurcation], absent: Set[str]) -> list[str]:
    """What a reader might otherwise misread. `absent` are the nonnegative states that are zero."""
    name, notes = diagram.parameter, []
    open_ended = diagram.tau0 is None and not (
        diagram.every_delay or (diagram.clear_until or 0) > diagram.max_delay
    )
    if diagram.pole is not None:
        notes.append(
            f"The search ends at {name} = {diagram.max_delay:.6g}: at {diagram.pole:.5g} this equilibrium "
            f"makes a denominator vanish. {ONLY_NONNEGATIVE}"
        )
    elif open_ended and diagram.stable_intervals == ((0.0, diagram.max_delay),):
        notes.append(
            f"Stability may be lost beyond {name} = {diagram.max_delay:g}: raise --max, or leave it out."
        )
    if diagram.later_junction is not None:
        lower, upper = diagram.later_junction
        notes.append(
            f"Beyond the range searched, between {name} = {lower:.3g} and {upper:.3g}, a real root changes "
            "its sign or the equilibrium ends. Raise --max to see it."
        )
    hopf = _first_loss(diagram, crossings)
    if hopf and (swinging := [s for s, q in zip(hopf.states, hopf.q, strict=False) if q and s in absent]):
        notes.append(
            f"The orbits born at {name} = {hopf.value:.6g} swing about {swinging[0]} = 0, so on them "
            f"{swinging[0]} goes negative: the model does not keep it nonnegative."
        )
    if any(segment.stable is None for segment in diagram.segments):
        notes.append(
            f"A root stays on the imaginary axis at every {name}, so the linearisation does not decide."
        )
    if any(c.hopf for c in crossings) and any(c.omega and not c.hopf for c in crossings):
        notes.append(f"l1 is given at the first {MAX_DIRECTIONS} crossings, and wherever stability changes.")
    notes += [
        f"At {name} = {float(c.tau):.7g} roots touch the imaginary axis, as far as rounding can tell. "
        "Float64 locates a touch to about 7 digits."
        for c in diagram.crossings
        if not c.direction and c.tau_enclosure is None
    ][:1]
    return notes


def _first_loss(diagram: Diagram, crossings: Sequence[Bifurcation]) -> HopfDirection | None:
    losses = {upper for _, upper in diagram.stable_intervals}
    return next((crossing.hopf for crossing in crossings if crossing.hopf and crossing.tau in losses), None)


def _conclusion(diagram: Diagram, digits: int | None) -> list[Cell]:
    name, stable = math(diagram.parameter), diagram.stable_intervals
    if diagram.tau0 is not None:
        beyond = ", beyond the range searched" if diagram.tau0 > diagram.max_delay else ""
        critical = math(diagram.parameter + ("0" if diagram.parameter[-1].isalpha() else "_0"))
        return ["Stable up to ", critical, f" = {_shown(diagram.tau0, digits)}{beyond}{_cause(diagram)}."]
    if not diagram.segments:
        return [
            "Undecided: there is no linearisation." if diagram.exists else "Does not exist in this range."
        ]
    if diagram.stable_at_every_delay:
        return ["Stable at every ", name, ": no root can reach the imaginary axis."]
    if stable and stable[0][0] == 0:
        if stable[0][1] < diagram.max_delay:
            return ["Stable until it ceases to exist, at ", name, f" = {_shown(stable[0][1], digits)}."]
        return ["Stable for ", name, f" up to {diagram.max_delay:g}, the end of the range searched."]
    if stable:
        start = "Unstable at first" if diagram.segments[0].unstable_roots else "Absent at first"
        return [f"{start}; becomes stable at ", name, f" = {_shown(stable[0][0], digits)}."]
    if any(segment.stable is None for segment in diagram.segments):
        return ["Not decided by the linearisation."]
    if diagram.every_delay:
        return ["Unstable at every ", name, "."]
    if diagram.exists != ((0.0, diagram.max_delay),):
        return ["Unstable wherever it exists, for ", name, f" up to {diagram.max_delay:g}."]
    return ["Unstable for ", name, f" up to {diagram.max_delay:g}, the end of the range searched."]


def _cause(diagram: Diagram) -> str:
    crossing = next((c for c in diagram.crossings if c.tau == diagram.tau0), None)
    if crossing is None:
        return ""
    if not crossing.direction:
        return ", where roots touch the imaginary axis"
    return ", where a pair of roots crosses (Hopf)" if crossing.omega else ", where a real root crosses 0"


def _row(diagram: Diagram, crossing: Crossing, digits: int | None) -> list[Cell]:
    kind = "pair" if crossing.omega else "real root"
    roots = f"{kind} {_DIRECTIONS[crossing.direction]}" + f" x{crossing.multiplicity}" * (
        crossing.multiplicity > 1
    )
    after = next((s.unstable_roots for s in diagram.segments if s.upper > crossing.tau), None)
    return [_shown(crossing.tau, digits), float(crossing.omega), roots, _brief(crossing.slope), after]


def _brief(value: float | None) -> str | None:
    return None if value is None else f"{float(value):.4g}"


def _shown(value: Any, digits: int | None) -> str:
    if digits is None:
        return cell_text(float(value))
    if digits <= FLOAT_DIGITS or isinstance(value, float):
        return f"{float(value):.{min(digits, FLOAT_DIGITS)}g}"
    return str(json_number(value, digits))


def _intervals(intervals: Sequence[Interval]) -> str:
    shown = [f"({cell_text(float(a))}, {cell_text(float(b))})" for a, b in intervals[:_SHOWN_INTERVALS]]
    more = len(intervals) - len(shown)
    return ", ".join(shown) + f" and {more} more" * (more > 0)
