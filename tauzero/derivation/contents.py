"""The order of the sections."""

from __future__ import annotations

from tauzero.analysis.derive.result import Derivation
from tauzero.derivation.sections.equilibria import write_equilibria
from tauzero.derivation.sections.hopf import write_normal_form
from tauzero.derivation.sections.linear import write_linearisation
from tauzero.derivation.sections.model import write_model
from tauzero.derivation.sections.numbers import write_numbers
from tauzero.derivation.sections.periodic import write_periodic
from tauzero.derivation.sections.stability import write_case
from tauzero.derivation.writer import Writer
from tauzero.document.blocks import Block


def outline_of(derivation: Derivation) -> list[Block]:
    """The whole document, free of any medium."""
    w = Writer(derivation)
    system = write_model(w)
    if derivation.periodic is not None:
        write_periodic(w, system)
        return w.blocks
    if derivation.equilibria is not None:
        write_equilibria(w, system)
    if derivation.linearisation is not None and derivation.cases:
        write_linearisation(w, system)
    hypotheses = {}
    for case in sorted(derivation.cases, key=lambda case: not case.always_unstable):
        write_case(w, case)
        hypotheses[case.name] = w.hypotheses
    if derivation.nonlinear:
        write_normal_form(w)
    if derivation.cases or derivation.omissions:
        write_numbers(w, hypotheses)
    return w.blocks
