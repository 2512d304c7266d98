"""An analysis in words: the conclusions first, then the evidence."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from tauzero.analysis.analyze.parts import Parts
from tauzero.analysis.delays import EquilibriumDelays
from tauzero.analysis.roots import EquilibriumRoots
from tauzero.analysis.shared.phrases import attributed, equilibrium_heading
from tauzero.document.blocks import Block, Cell, Heading, Paragraph, Table
from tauzero.symbolic.typesetting.notation import math

_LONGEST_FORMULA = 70  # characters; a longer R0 is left to the derivation
_SHOWN_CROSSINGS = 4
_SECTIONS = {"threshold": "", "trajectory": "Solution", "verdicts": "Claims"}  # with their headings
_AGREEMENT = {True: "agree", False: "DISAGREE"}


def blocks(analysis: Parts) -> list[Block]:
    """The whole analysis, equilibrium by equilibrium."""
    found: list[Block] = [_title(analysis), *_reproduction(analysis), *_no_equilibrium(analysis)]
    spectra, diagrams = _by_name(analysis)
    varied = None if analysis.delays is None else analysis.delays.parameter
    parts = diagrams | spectra
    for name in sorted(parts, key=lambda name: not _is_ever_stable(analysis, name)):
        found.append(equilibrium_heading(name, parts[name].state))
        if name in spectra:
            found.append(_present_verdict(analysis, spectra[name], varied))
        found += [*_findings(analysis, name), *_checks(analysis, name), _guarantee(name, spectra, diagrams)]
    for section in _SECTIONS:
        found += _section(analysis, section)
    remarks = [*_notes(analysis), *_warnings(analysis)]
    return [*found, *[Heading("Remarks")] * bool(remarks), *remarks]


class Narrator:
    """The same, part by part in the order of the work. No verdict is told without its warnings."""

    def __init__(self) -> None:
        self.varied: str | None = None
        self._told: set[object] = set()

    def news(self, analysis: Parts, is_complete: bool) -> list[Block]:
        """What `analysis` has that was not told before."""
        found = list(self._untold(analysis))
        if not (found or is_complete):
            return []
        remarks = _warnings(analysis)
        if is_complete:
            found += _no_equilibrium(analysis)
            remarks += _notes(analysis)
        remarks = [remark for remark in remarks if self._is_new(remark.parts)]
        heading = [Heading("Remarks")] * bool(remarks)
        return [*[_title(analysis)] * self._is_new("title"), *found, *heading, *remarks]

    def _is_new(self, key: object) -> bool:
        is_new = key not in self._told
        self._told.add(key)
        return is_new

    def _untold(self, analysis: Parts) -> Iterator[Block]:
        spectra, diagrams = _by_name(analysis)
        if analysis.reproduction is not None and self._is_new("R0"):
            yield from _reproduction(analysis)
        for name in sorted(spectra, key=lambda name: not spectra[name].stable):
            if self._is_new(("roots", name)):
                yield equilibrium_heading(name, spectra[name].state)
                yield _present_verdict(analysis, spectra[name], self.varied)
                yield _guarantee(name, spectra, {})
        for name in sorted(diagrams, key=lambda name: not _is_ever_stable(analysis, name)):
            if self._is_new(("delays", name)) and (findings := _findings(analysis, name)):
                state = diagrams[name].state
                subject = name if name in spectra and state else equilibrium_heading(name, state).text
                yield Heading(f"{subject}, as {self.varied} varies")
                yield from (*findings, _guarantee(name, spectra, diagrams))
        for name, _ in analysis.checks:
            if self._is_new(("checks", name)):
                yield from (Heading(f"{name}, by simulation"), *_checks(analysis, name))
        for section in _SECTIONS:
            if getattr(analysis, section) is not None and self._is_new(section):
                yield from _section(analysis, section)


def _title(analysis: Parts) -> Heading:
    model = analysis.model
    return Heading(f"{model.name}: {model.title}" if model.title not in ("", model.name) else model.name)


def _by_name(analysis: Parts) -> tuple[dict[str, EquilibriumRoots], dict[str, EquilibriumDelays]]:
    spectra = {part.name: part for part in analysis.roots or ()}
    return spectra, {part.name: part for part in analysis.delays or ()}


def _no_equilibrium(analysis: Parts) -> list[Block]:
    is_empty = analysis.roots is not None and not any(_by_name(analysis))
    return [Paragraph("No equilibrium was found.", tone="conclusion")] if is_empty else []


def _is_ever_stable(analysis: Parts, name: str) -> bool:
    spectra, diagrams = _by_name(analysis)
    return bool(
        (name in spectra and spectra[name].stable) or (name in diagrams and diagrams[name].stable_intervals)
    )


def _findings(analysis: Parts, name: str) -> list[Block]:
    spectra, diagrams = _by_name(analysis)
    if name not in diagrams or (name in spectra and not diagrams[name].diagram.segments):
        return []
    findings = diagrams[name].findings(_SHOWN_CROSSINGS)
    return findings if _is_ever_stable(analysis, name) else findings[:1]


def _section(analysis: Parts, name: str) -> list[Block]:
    section, heading = getattr(analysis, name), _SECTIONS[name]
    if section is None:
        return []
    body = [block for block in section.summary() if getattr(block, "tone", "") != "warning"]
    return [*[Heading(heading)] * bool(heading), *body]


def _notes(analysis: Parts) -> list[Paragraph]:
    notes = attributed((part.name, part.note) for part in analysis.roots or () if part.note)
    return [Paragraph(note, tone="note") for note in (*notes, *analysis.notes)]


def _warnings(analysis: Parts) -> list[Paragraph]:
    return [Paragraph(warning, tone="warning") for warning in analysis.warnings]


def _reproduction(analysis: Parts) -> list[Block]:
    if analysis.reproduction is None:
        return []
    parts: list[Cell] = [math("R0"), " = "]
    formula = analysis.reproduction.formula
    if formula is not None and formula.free_symbols and len(math(formula).text) <= _LONGEST_FORMULA:
        parts += [math(formula), " = "]
    return [Paragraph(*parts, analysis.reproduction.value, tone="conclusion")]


def _present_verdict(analysis: Parts, spectrum: EquilibriumRoots, name: str | None) -> Paragraph:
    """The stability at the model's own values, which names that of the varied parameter `name`."""
    verdict = spectrum.verdict().rstrip(".")
    parts: list[Cell] = [verdict]
    if name is not None:
        value = analysis.model.floats[list(analysis.model.parameters).index(name)]
        clause = f": {verdict[0].lower()}{verdict[1:]}".replace(": every", ", every")
        parts = ["At ", math(name), " = ", value, clause]
    if (root := spectrum.rightmost) is not None:
        pair = f" ± {abs(float(root.im)):.6g}i" if root.im else ""
        parts.append(f"; rightmost {float(root.re):.6g}{pair}")
    return Paragraph(*parts, ".", tone="plain" if name else "conclusion")


def _checks(analysis: Parts, name: str) -> list[Block]:
    checks = [check for owner, check in analysis.checks if owner == name]
    if not checks or analysis.delays is None:
        return []
    delay = math(analysis.delays.parameter)
    rows = [
        (f"{check.delay:.6g}", _mode(check.predicted), _mode(check.simulated), _AGREEMENT[check.agrees])
        for check in checks
        if check.agrees is not None
    ]
    table = Table((delay, "spectrum", "simulation", "they"), rows)
    notes = [
        Paragraph("No simulation at ", delay, f" = {check.delay:.6g}: {check.reason}", tone="note")
        for check in checks
        if check.agrees is None
    ]
    return [Paragraph("Growth rate ± frequency on both sides:"), table, *notes] if rows else [*notes]


def _mode(root: complex | None) -> str:
    return "" if root is None else f"{root.real:+.4g}" + f" ± {root.imag:.6g}i" * bool(root.imag)


def _guarantee(
    name: str, spectra: Mapping[str, EquilibriumRoots], diagrams: Mapping[str, EquilibriumDelays]
) -> Paragraph:
    parts = {"roots": spectra.get(name), "crossings": diagrams.get(name)}
    sentences = [
        f"{label}: {' and '.join(kinds)}."
        for label, wanted in (("Certified", True), ("Numerical, not certified", False))
        if (kinds := [kind for kind, part in parts.items() if part is not None and part.certified is wanted])
    ]
    return Paragraph(" ".join(sentences), tone="note")
