"""The characteristic roots of each equilibrium, and what they say about its stability."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from tauzero.analysis.shared.phrases import counted, equilibrium_heading, equilibrium_table, to_digits
from tauzero.analysis.shared.spans import read_number
from tauzero.characteristic.matrix.floats import NotDifferentiableError
from tauzero.characteristic.matrix.structure import SUPPORTS
from tauzero.characteristic.spectrum import find_roots, refuse_too_many
from tauzero.characteristic.spectrum.root import Root, Spectrum
from tauzero.core.frozen import FrozenMap
from tauzero.core.limits import check_digits
from tauzero.core.progress import Progress
from tauzero.document.blocks import Block, Cell, Paragraph, Table
from tauzero.document.result import FLOAT_DIGITS, PerEquilibrium, Result, json_number
from tauzero.symbolic.equilibria import find_equilibria, polish, without_counters
from tauzero.symbolic.model import Model
from tauzero.symbolic.model.equilibrium import Equilibrium

_SHOWN_ROOTS = 12  # rows of the summary; a conjugate pair takes one
_COLUMNS = ("re", "im", "multiplicity", "radius")


@dataclass(frozen=True, repr=False)
class EquilibriumRoots(Spectrum, Result):
    """The spectrum of one equilibrium."""

    topic = "roots"
    title = "Characteristic roots"

    name: str
    state: Mapping[str, Any]
    differentiable: bool = True
    aliases: tuple[str, ...] = ()
    note: str = ""
    """How the equilibrium was chosen, where it is one of a family."""

    @property
    def stable(self) -> bool | None:
        return super().stable if self.differentiable else None

    def data(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "state": {name: json_number(value, self.digits) for name, value in self.state.items()},
            "note": self.note or None,
            "stable": self.stable,
            "unstable_roots": self.unstable_roots if self.differentiable else None,
            "axis_roots": self.axis_roots,
            "structural_zeros": self.structural_zeros,
            "certified": self.certified,
            "reason": self.reason or None,
            "right_of": self.right_of,
            "roots": [self._root_data(root) for root in self.roots],
            "warnings": list(self.warnings),
        }

    def _root_data(self, root: Root) -> dict[str, Any]:
        radius = root.radius
        if self.digits and self.digits > FLOAT_DIGITS:  # the decimal strings are rounded once more
            radius = (radius + (abs(root.re) + abs(root.im)) * 5 / 10**self.digits) * 1.01
        return {
            "re": json_number(root.re, self.digits),
            "im": json_number(root.im, self.digits),
            "multiplicity": root.multiplicity,
            "radius": json_number(radius, self.digits),
            "structural": root.structural > 0,
        }

    def table(self) -> Table:
        return equilibrium_table([self], "roots", _COLUMNS)

    def verdict(self) -> str:
        """The conclusion in one sentence."""
        if not self.differentiable:
            return "Undecided: there is no linearisation."
        if self.unstable_roots:
            return f"Unstable: {counted(self.unstable_roots, 'root')} in the right half-plane."
        if self.axis_roots:
            roots = counted(self.axis_roots, "root")
            return f"Undecided by the linearisation: {roots} on the imaginary axis."
        if self.structural_zeros:
            zeros = counted(self.structural_zeros, "structural zero root")
            return f"Stable apart from {zeros}: nearby solutions settle on the family of equilibria."
        return "Stable: every root has a negative real part."

    def summary(self) -> list[Block]:
        blocks: list[Block] = [equilibrium_heading(self.name, self.state)]
        blocks.append(Paragraph(self.verdict(), tone="conclusion"))
        blocks += [Paragraph(self.note, tone="note")] * bool(self.note)
        if self.differentiable:
            proof = "certified in ball arithmetic" if self.certified else "numerical, not certified"
            roots = counted(self.count, "root")
            blocks.append(Paragraph(f"{roots} right of Re = ", self.right_of, f" ({proof})."))
        if upper := [root for root in self.roots if root.im >= 0]:
            blocks.append(self._listing(upper[:_SHOWN_ROOTS]))
        if hidden := sum(root.multiplicity * (2 if root.im else 1) for root in upper[_SHOWN_ROOTS:]):
            blocks.append(Paragraph(f"... and {hidden:,} more; --json or --out lists them all.", tone="note"))
        return blocks + [Paragraph(warning, tone="warning") for warning in self.warnings]

    def _listing(self, roots: list[Root]) -> Table:
        def spelled(part: Any) -> str:
            return to_digits(part, self.digits if part else None)

        def remark(root: Root) -> str:
            notes = [f"multiplicity {root.multiplicity}"] * (root.multiplicity > 1)
            return ", ".join(notes + ["structural"] * (root.structural > 0))

        rows: list[tuple[Cell, ...]] = [
            (spelled(r.re), f"±{spelled(r.im)}" if r.im else "0", remark(r)) for r in roots
        ]
        width = 3 if any(row[2] for row in rows) else 2
        return Table(("Re", "Im", "note")[:width], [row[:width] for row in rows])


@dataclass(frozen=True, repr=False)
class Roots(PerEquilibrium[EquilibriumRoots]):
    """The spectra of a model's equilibria: `result["endemic"]`, `result[0]`, or iterate."""

    topic = "roots"
    title = "Characteristic roots"

    model: Model
    complete: bool
    """Whether it is proved that the model has no other equilibrium."""
    warnings: tuple[str, ...]

    def data(self) -> dict[str, Any]:
        return {
            "model": self.model.name,
            "equilibria": [part.data() for part in self.equilibria],
            "equilibria_complete": self.complete,
            "warnings": list(self.warnings),
        }

    def table(self) -> Table:
        return equilibrium_table(self.equilibria, "roots", _COLUMNS)

    def summary(self) -> list[Block]:
        blocks = [block for part in self.equilibria for block in part.summary()]
        blocks = blocks or [Paragraph(f"No equilibrium of {self.model.name} was found.", tone="conclusion")]
        return blocks + [Paragraph(warning, tone="warning") for warning in self.warnings]


def roots(
    model: Model,
    *,
    right_of: float | str | None = None,
    digits: int | None = None,
    certify: bool | None = None,
    progress: Progress | None = None,
) -> Roots:
    """`tauzero.roots` for a model that is loaded."""
    check_digits(digits)
    right_of = None if right_of is None else read_number(model, right_of, "--right-of")
    model.require(SUPPORTS, "roots")
    model.require_values()
    model = without_counters(model)
    found = find_equilibria(model)
    if right_of is not None and len(found.equilibria) > 1:
        refuse_too_many(model, found.equilibria, right_of)
    parts = []
    for done, equilibrium in enumerate(found.equilibria):
        share = None if progress is None else partial(_report, progress, done, len(found.equilibria))
        parts.append(_spectrum(model, equilibrium, right_of, digits, certify, share))
    return Roots(tuple(parts), model, found.complete, (*model.warnings, *found.notes))


def _spectrum(
    model: Model,
    equilibrium: Equilibrium,
    right_of: float | None,
    digits: int | None,
    certify: bool | None,
    progress: Progress | None,
) -> EquilibriumRoots:
    """The part of `roots` for one equilibrium."""
    state = equilibrium.state
    if state and digits is not None and digits > FLOAT_DIGITS:
        polished = {symbol.name: value for symbol, value in polish(model, equilibrium, digits + 5).items()}
        state = {name: polished[name] for name in state}
    try:
        spectrum, differentiable = find_roots(model, equilibrium, right_of, digits, certify, progress), True
    except NotDifferentiableError as error:
        reason = str(error).rstrip(".")
        spectrum = Spectrum((), right_of or 0.0, 0, 0, 0, False, reason, (f"{reason.capitalize()}.",), digits)
        differentiable = False
    return EquilibriumRoots(
        **vars(spectrum),
        name=equilibrium.name,
        state=FrozenMap(state),
        differentiable=differentiable,
        aliases=equilibrium.aliases,
        note=equilibrium.note,
    )


def _report(progress: Progress, done: int, total: int, fraction: float) -> None:
    progress((done + fraction) / total)
