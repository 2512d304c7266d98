"""What `analyze` returns."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from tauzero.analysis.analyze.parts import Parts
from tauzero.analysis.analyze.summary import blocks
from tauzero.document.blocks import Block
from tauzero.document.result import Result, json_number
from tauzero.symbolic.typesetting.notation import to_text

if TYPE_CHECKING:
    from tauzero.analysis.derive.command import Derivation


@dataclass(frozen=True, repr=False)
class Analysis(Parts, Result):
    """The parts of an analysis. One that does not apply, or could not be computed, is None."""

    topic = "analyze"
    title = "Stability analysis"
    folder_stem = "derivation"

    @cached_property
    def derivation(self) -> Derivation:
        """The symbolic derivation behind the numbers. It is worked out when first asked for."""
        from tauzero.analysis.derive.command import derive

        return derive(
            self.model, keep=self.keep, roots=self.roots, delays=self.delays, threshold=self.threshold
        )

    def data(self) -> dict[str, Any]:
        formula = None if self.reproduction is None else self.reproduction.formula
        return {
            "model": self.model.name,
            "title": self.model.title,
            "parameters": {name: json_number(value) for name, value in self.model.parameters.items()},
            "R0": json_number(self.R0),
            "R0_formula": None if formula is None else to_text(formula),
            "delay": None if self.delays is None else self.delays.parameter,
            "equilibria": self._equilibria(),
            "equilibria_complete": None if self.roots is None else self.roots.complete,
            "growth_rate": None if self.threshold is None else json_number(self.threshold.growth_rate),
            "threshold": None if self.threshold is None else self.threshold.data(),
            "trajectory": None if self.trajectory is None else self.trajectory.data(),
            "claims": [] if self.verdicts is None else self.verdicts.data()["claims"],
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }

    def summary(self) -> list[Block]:
        return blocks(self)

    def _equilibria(self) -> list[dict[str, Any]]:
        """For each equilibrium, the keys of `roots` and of `delays` together."""
        spectra = {part.name: part.data() for part in self.roots or ()}
        diagrams = {part.name: part.data() for part in self.delays or ()}
        merged = []
        for name in {**spectra, **diagrams}:
            spectrum, diagram = spectra.get(name, {}), diagrams.get(name, {})
            merged.append(
                {**spectrum, **diagram}
                | {
                    "certified": all(part["certified"] for part in (spectrum, diagram) if part),
                    "roots_certified": spectrum.get("certified"),
                    "delays_certified": diagram.get("certified"),
                    "simulation": [check.data() for owner, check in self.checks if owner == name],
                    "warnings": [*spectrum.get("warnings", ()), *diagram.get("warnings", ())],
                }
            )
        return merged
