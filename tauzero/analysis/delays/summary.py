"""The critical delays of one equilibrium in words."""

from __future__ import annotations

from collections.abc import Sequence, Set
from typing import Any

from tauzero.analysis.delays.hopf import MAX_DIRECTIONS, Bifurcation
from tauzero.analysis.shared.phrases import to_digits
from tauzero.bifurcation.normal_forms.hopf import HopfDirection
from tauzero.characteristic.crossings import Crossing, Diagram
from tauzero.characteristic.crossings.diagram import Interval
from tauzero.document.blocks import Block, Cell, Math, Paragraph, Table, cell_text
from tauzero.document.result import FLOAT_DIGITS
from tauzero.symbolic.typesetting.notation import math

ONLY_NONNEGATIVE = "If negative states have no meaning, add the line 'nonnegative: all'."
_SHOWN_INTERVALS = 6
_SHOWN_SWITCHES = 12
_DIRECTIONS = {1: "enters", -1: "leaves", 0: "touches"}


def verdict(diagram: Diagram, digits: int | None) -> list[Block]:
    """The conclusion about tau0, then the stable intervals and the range that was searched."""
    name, stable = math(diagram.parameter), diagram.stable_intervals
    end, exists = diagram.max_delay, diagram.exists
    throughout = exists == ((0.0, end),)
    blocks: list[Block] = [Paragraph(*_conclusion(diagram, digits), tone="conclusion")]
    if not diagram.segments or (diagram.every_delay and throughout):
        return blocks
    parts: list[Cell] = ["Searched ", name, f" from 0 to {end:g}"]
    if not throughout:
        parts += [f"; it exists on {_intervals(exists)}" if exists else "; it does not exist there"]
    parts += [f"; stable on {_intervals(stable)}."] if stable else ["."]
    if diagram.clear_until and exists and exists[-1][1] == end < diagram.clear_until:
        parts += [f" A numerical scan up to {diagram.clear_until:.2g} shows no further crossing."]
    blocks.append(Paragraph(*parts))
    if switches := [cell_text(s.tau) + " (a pole)" * (s.kind == "pole") for s in diagram.switches]:
        where = f" = {_first_few(switches, _SHOWN_SWITCHES)}"
        blocks.append(Paragraph("The model switches at ", name, where, ": roots may jump the axis there."))
    return blocks


def onset(diagram: Diagram, crossings: Sequence[Bifurcation]) -> list[Block]:
    """The orbits that are born where stability is first lost to a pair of roots."""
    hopf = _first_loss(diagram, crossings)
    if hopf is None:
        return []
    name, value = math(diagram.parameter), f"{hopf.value:.6g}"
    if hopf.degenerate or not hopf.amplitudes:
        return [Paragraph("The Hopf bifurcation at ", name, f" = {value} is degenerate: {hopf.degenerate}.")]
    state, amplitude = max(hopf.amplitudes.items(), key=lambda item: item[1])
    kind = "stable" if hopf.criticality == "supercritical" else "unstable"
    orbits = f"{hopf.criticality.capitalize()}: {kind} orbits appear for "
    side = f" {'>' if hopf.side == 1 else '<'} {value}"
    size = f", with period {hopf.period:.6g} and amplitude {amplitude:.4g} sqrt|"
    return [Paragraph(orbits, name, side, size, name, f" - {value}| in ", math(state), ".")]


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
    scanned = max(diagram.max_delay, diagram.clear_until or 0)
    open_ended = diagram.tau0 is None and not diagram.every_delay and scanned == diagram.max_delay
    if diagram.pole is not None:
        notes.append(
            f"The search ends at {name} = {diagram.max_delay:.6g}: at {diagram.pole:.5g} this equilibrium "
            f"makes a denominator vanish. {ONLY_NONNEGATIVE}"
        )
    elif open_ended and not diagram.cut_short and diagram.stable_intervals == ((0.0, diagram.max_delay),):
        notes.append(
            f"Stability may be lost beyond {name} = {diagram.max_delay:g}: raise --max, or leave it out."
        )
    if diagram.unsearched and diagram.segments:
        notes.append(
            f"Nothing is decided for {name} in {_intervals(diagram.unsearched)}: there is no linearisation, "
            "or crossings accumulate at a pole, or two switches are too near for float64."
        )
    if diagram.cut_short:
        notes.append(
            f"The search for a default range ran out of its budget, so stability may change beyond {name} = "
            f"{scanned:g}. Give --max to look further."
        )
    if diagram.later_junction is not None:
        lower, upper = diagram.later_junction
        notes.append(
            f"Beyond the range searched, between {name} = {lower:.3g} and {upper:.3g}, a real root changes "
            "its sign, the model switches or the equilibrium ends. Raise --max to see it."
        )
    hopf = _first_loss(diagram, crossings)
    if hopf and (swinging := [s for s, q in zip(hopf.states, hopf.q, strict=False) if q and s in absent]):
        notes.append(
            f"The orbits born at {name} = {hopf.value:.6g} swing about {swinging[0]} = 0, so on them "
            f"{swinging[0]} goes negative: the model does not keep it nonnegative."
        )
    if neutral := [(s.lower, s.upper) for s in diagram.segments if s.stable is None]:
        where = f"for {name} in {_intervals(neutral)}" if diagram.switches else f"at every {name}"
        notes.append(f"A root stays on the imaginary axis {where}, so the linearisation does not decide.")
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
    name, stable, exists = math(diagram.parameter), diagram.stable_intervals, diagram.exists
    if diagram.tau0 is not None:
        beyond = ", beyond the range searched" if diagram.tau0 > diagram.max_delay else ""
        critical = math(diagram.parameter + ("0" if diagram.parameter[-1].isalpha() else "_0"))
        return ["Stable up to ", critical, f" = {_shown(diagram.tau0, digits)}{beyond}{_cause(diagram)}."]
    if not diagram.segments:
        return ["Undecided: there is no linearisation." if exists else "Does not exist in this range."]
    if diagram.stable_at_every_delay:
        return ["Stable at every ", name, ": no root can reach the imaginary axis."]
    if stable and stable[0][0] == 0:
        if stable[0][1] < exists[0][1]:
            return ["Stable up to ", name, f" = {_shown(stable[0][1], digits)}, and not decided just beyond."]
        if stable[0][1] < diagram.max_delay:
            return ["Stable until it ceases to exist, at ", name, f" = {_shown(stable[0][1], digits)}."]
        return ["Stable for ", name, f" up to {diagram.max_delay:g}, the end of the range searched."]
    if stable:
        first = diagram.segments[0]
        start = "Unstable at first" if first.unstable_roots else "Absent at first"
        if exists[0][0] < first.lower or first.stable is None:
            start = "Not decided at first"
        return [f"{start}; becomes stable at ", name, f" = {_shown(stable[0][0], digits)}."]
    if any(segment.stable is None for segment in diagram.segments):
        return ["Not decided by the linearisation."]
    if diagram.unsearched:
        return ["Unstable wherever it is decided, for ", name, f" up to {diagram.max_delay:g}."]
    whole = exists == ((0.0, diagram.max_delay),)
    if diagram.unstable_at_every_delay:
        return ["Unstable at every ", name, "." if whole else " at which it exists."]
    if not whole:
        return ["Unstable wherever it exists, for ", name, f" up to {diagram.max_delay:g}."]
    return ["Unstable for ", name, f" up to {diagram.max_delay:g}, the end of the range searched."]


def _cause(diagram: Diagram) -> str:
    crossing = next((c for c in diagram.crossings if c.tau == diagram.tau0), None)
    if crossing is None:
        kind = next((switch.kind for switch in diagram.switches if switch.tau == diagram.tau0), "")
        return {"switch": ", where the model switches", "pole": ", where the rates have a pole"}.get(kind, "")
    if not crossing.direction:
        return ", where roots touch the imaginary axis"
    return ", where a pair of roots crosses (Hopf)" if crossing.omega else ", where a real root crosses 0"


def _row(diagram: Diagram, crossing: Crossing, digits: int | None) -> list[Cell]:
    kind = "pair" if crossing.omega else "real root"
    times = f" x{crossing.multiplicity}" * (crossing.multiplicity > 1)
    roots = f"{kind} {_DIRECTIONS[crossing.direction]}{times}"
    after = next((s.unstable_roots for s in diagram.segments if s.upper > crossing.tau), None)
    return [_shown(crossing.tau, digits), float(crossing.omega), roots, _brief(crossing.slope), after]


def _brief(value: float | None) -> str | None:
    return None if value is None else f"{float(value):.4g}"


def _shown(value: Any, digits: int | None) -> str:
    """A float is not given more digits than it has."""
    return to_digits(value, min(digits, FLOAT_DIGITS) if digits and isinstance(value, float) else digits)


def _intervals(intervals: Sequence[Interval]) -> str:
    shown = [f"({cell_text(float(a))}, {cell_text(float(b))})" for a, b in intervals]
    return _first_few(shown, _SHOWN_INTERVALS)


def _first_few(items: Sequence[str], most: int) -> str:
    return ", ".join(items[:most]) + f" and {len(items) - most} more" * (len(items) > most)
