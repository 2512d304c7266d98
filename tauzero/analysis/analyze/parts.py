"""The parts of an analysis, as far as they are computed."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from tauzero.analysis.analyze.crosscheck import CrossCheck
from tauzero.analysis.delays import Delays
from tauzero.analysis.roots import Roots
from tauzero.analysis.shared.phrases import attributed
from tauzero.symbolic.model import Model
from tauzero.symbolic.reproduction import ReproductionNumber

if TYPE_CHECKING:
    from tauzero.analysis.simulate import Trajectory
    from tauzero.analysis.threshold import Threshold
    from tauzero.analysis.verify.command import Verification


@dataclass(frozen=True, repr=False)
class Parts:
    """A part that does not apply, or could not be computed, is None."""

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
