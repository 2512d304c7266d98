"""What `analyze` returns."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from tauzero.analysis.analyze.crosscheck import CrossCheck
from tauzero.analysis.analyze.summary import blocks
from tauzero.analysis.delays import Delays
from tauzero.analysis.roots import Roots
from tauzero.analysis.shared.phrases import attributed
from tauzero.document.blocks import Block
from tauzero.document.result import Result, json_number
from tauzero.symbolic.model import Model
from tauzero.symbolic.reproduction import ReproductionNumber
from tauzero.symbolic.typesetting.notation import to_text

if TYPE_CHECKING:
    from tauzero.analysis.derive.command import Derivation
    from tauzero.analysis.simulate import Trajectory
    from tauzero.analysis.threshold import Threshold
    from tauzero.analysis.verify.command import Verification


@dataclass(frozen=True, repr=False)
class Analysis(Result):
    """The parts of an analysis. One that does not apply, or could not be computed, is None."""

    topic = "analyze"

    model: Model
    keep: tuple[str, ...] = ()
    reproduction: ReproductionNumber | None = None
    roots: Roots | None = None
    delays: Delays | None = None
    checks: tuple[tuple[str, CrossCheck], ...] = ()
    """Simulation against the spectrum on both sides of tau0, each with its equilibrium's name."""
    threshold: Threshold | None = None
    trajectory: Trajectory | None = None
    """The solution from the model's history, for a model that has no equilibrium to study."""
    verdicts: Verification | None = None
    """The file's own claims, at the given values."""
    notes: tuple[str, ...] = ()
    omissions: tuple[str, ...] = ()
    """A sentence for each part that applies but could not be computed."""

    @property
    def R0(self) -> float | None:
        if self.threshold is not None:
            return self.threshold.R0
        return None if self.reproduction is None else self.reproduction.value

    @property
    def warnings(self) -> tuple[str, ...]:
        parts: list[object] = [self.reproduction, self.roots, self.delays, self.threshold, self.trajectory]
        found = [warning for part in parts for warning in getattr(part, "warnings", ())]
        own = [*(self.roots or ()), *(self.delays or ())]
        found += attributed((part.name, warning) for part in own for warning in part.warnings)
        found += [
            f"Simulation and spectrum disagree about {name} at the delay {check.delay:g}. Trust neither."
            for name, check in self.checks
            if check.agrees is False
        ]
        return tuple(w for w in dict.fromkeys((*self.omissions, *found)) if w not in self.model.warnings)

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
