"""An analysis in words: the conclusions first, then the evidence."""

from __future__ import annotations

from typing import TYPE_CHECKING

from tauzero.analysis.phrases import attributed, equilibrium_heading
from tauzero.core.summary import Block, Cell, Heading, Paragraph, Table
from tauzero.symbolic.notation import math

if TYPE_CHECKING:
    from tauzero.analysis.analyze.result import Analysis
    from tauzero.analysis.roots import EquilibriumRoots

_LONGEST_FORMULA = 70  # characters; a longer R0 is left to the derivation
_SHOWN_CROSSINGS = 4
_AGREEMENT = {True: "agree", False: "DISAGREE"}


def blocks(analysis: Analysis) -> list[Block]:
    model = analysis.model
    found: list[Block] = [
        Heading(f"{model.name}: {model.title}" if model.title not in ("", model.name) else model.name)
    ]
    found += _reproduction(analysis)
    spectra = {part.name: part for part in analysis.roots or ()}
    diagrams = {part.name: part for part in analysis.delays or ()}
    if analysis.roots is not None and not spectra and not diagrams:
        found.append(Paragraph("No equilibrium was found.", tone="conclusion"))
    states = {part.name: part.state for part in diagrams.values()}
    states |= {part.name: part.state for part in spectra.values()}
    ever_stable = {name for name, part in diagrams.items() if part.stable_intervals}
    ever_stable |= {name for name, part in spectra.items() if part.stable}
    for name in sorted(states, key=lambda name: name not in ever_stable):
        found.append(equilibrium_heading(name, states[name]))
        if name in spectra:
            found.append(_present_verdict(analysis, spectra[name]))
        if name in diagrams and (diagrams[name].diagram.segments or name not in spectra):
            findings = diagrams[name].findings(_SHOWN_CROSSINGS)
            found += findings if name in ever_stable else findings[:1]
        found += _checks(analysis, name)
        found.append(
            _guarantee(*(parts[name].certified if name in parts else None for parts in (spectra, diagrams)))
        )
    for heading, section in (
        ("", analysis.threshold),
        ("Solution", analysis.trajectory),
        ("Claims", analysis.verdicts),
    ):
        if section is not None:
            found += [Heading(heading)] * bool(heading)
            found += [block for block in section.summary() if getattr(block, "tone", "") != "warning"]
    notes = [*attributed((name, part.note) for name, part in spectra.items() if part.note), *analysis.notes]
    if notes or analysis.warnings:
        found.append(Heading("Remarks"))
    found += [Paragraph(note, tone="note") for note in notes]
    return found + [Paragraph(warning, tone="warning") for warning in analysis.warnings]


def _reproduction(analysis: Analysis) -> list[Block]:
    if analysis.reproduction is None:
        return []
    parts: list[Cell] = [math("R0"), " = "]
    formula = analysis.reproduction.formula
    if formula is not None and formula.free_symbols and len(math(formula).text) <= _LONGEST_FORMULA:
        parts += [math(formula), " = "]
    return [Paragraph(*parts, analysis.reproduction.value, tone="conclusion")]


def _present_verdict(analysis: Analysis, spectrum: EquilibriumRoots) -> Paragraph:
    """The stability at the model's own values."""
    verdict = spectrum.verdict().rstrip(".")
    parts: list[Cell] = [verdict]
    if analysis.delays is not None:
        name = analysis.delays.parameter
        value = analysis.model.floats[list(analysis.model.parameters).index(name)]
        parts = [
            "At ",
            math(name),
            " = ",
            value,
            f": {verdict[0].lower()}{verdict[1:]}".replace(": every", ", every"),
        ]
    if (root := spectrum.rightmost) is not None:
        pair = f" ± {abs(float(root.im)):.6g}i" if root.im else ""
        parts.append(f"; rightmost {float(root.re):.6g}{pair}")
    return Paragraph(*parts, ".", tone="plain" if analysis.delays else "conclusion")


def _checks(analysis: Analysis, name: str) -> list[Block]:
    checks = [check for owner, check in analysis.checks if owner == name]
    if not checks or analysis.delays is None:
        return []
    delay = math(analysis.delays.parameter)
    rows = [
        (f"{check.delay:.6g}", _mode(check.predicted), _mode(check.simulated), _AGREEMENT[check.agrees])
        for check in checks
        if check.agrees is not None
    ]
    found: list[Block] = []
    if rows:
        found.append(Paragraph("Growth rate ± frequency on both sides:"))
        found.append(Table((delay, "spectrum", "simulation", "they"), rows))
    return found + [
        Paragraph("No simulation at ", delay, f" = {check.delay:.6g}: {check.reason}", tone="note")
        for check in checks
        if check.agrees is None
    ]


def _mode(root: complex | None) -> str:
    return "" if root is None else f"{root.real:+.4g}" + f" ± {root.imag:.6g}i" * bool(root.imag)


def _guarantee(roots: bool | None, crossings: bool | None) -> Paragraph:
    parts = {"roots": roots, "crossings": crossings}
    sentences = [
        f"{label}: {' and '.join(names)}."
        for label, wanted in (("Certified", True), ("Numerical, not certified", False))
        if (names := [name for name, certified in parts.items() if certified is wanted])
    ]
    return Paragraph(" ".join(sentences), tone="note")
