"""`analyze`: everything that applies to a model, in one result."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

from tauzero.analysis import analyze_summary
from tauzero.analysis.crosscheck import CrossCheck, cross_checks
from tauzero.analysis.delays import Delays, delays
from tauzero.analysis.roots import Roots, roots
from tauzero.analysis.varied import lag_parameters, varied_parameter
from tauzero.core.errors import ComputationError, InputError, TauzeroError
from tauzero.core.progress import Progress
from tauzero.core.result import Result, json_number
from tauzero.core.summary import Block
from tauzero.symbolic.model import Model
from tauzero.symbolic.notation import to_text
from tauzero.symbolic.reproduction import ReproductionNumber, reproduction_number

if TYPE_CHECKING:
    from tauzero.analysis.derive import Derivation
    from tauzero.analysis.simulate import Trajectory
    from tauzero.analysis.threshold import Threshold
    from tauzero.analysis.verify import Verification

Part = TypeVar("Part")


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
        parts += [*(self.roots or ()), *(self.delays or ())]
        found = [warning for part in parts for warning in getattr(part, "warnings", ())]
        found += [
            f"Simulation and spectrum disagree about {name} at the delay {check.delay:g}. Trust neither."
            for name, check in self.checks
            if check.agrees is False
        ]
        return tuple(w for w in dict.fromkeys((*self.omissions, *found)) if w not in self.model.warnings)

    @cached_property
    def derivation(self) -> Derivation:
        """The symbolic derivation behind the numbers. It is worked out when first asked for."""
        from tauzero.analysis.derive import derive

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
        return analyze_summary.blocks(self)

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


def analyze(
    model: Model,
    *,
    delay: str | None = None,
    max_delay: float | None = None,
    digits: int | None = None,
    certify: bool | None = None,
    simulate: bool = True,
    keep: str | tuple[str, ...] | list[str] = (),
    progress: Progress | None = None,
) -> Analysis:
    """Everything that applies to the model.

    For an autonomous model: R0, the equilibria with their roots, and the crossings and stable intervals as
    `delay` varies (by default the only delay, or tau, or else the first). Unless `simulate` is false, the
    model is also simulated on both sides of each tau0, as a check on the spectrum. For a model with pulses
    or varying coefficients: the periodic threshold, and a simulation. The file's own claims are checked at
    the given values. The other options are those of `delays` and `derive`.

    A part that cannot be computed is left out with a warning; if nothing can, the error is raised.
    """
    model.require_values()
    kept = (keep,) if isinstance(keep, str) else tuple(keep)
    if kept:
        model.keeping(kept)  # a misspelt name is refused before the work, not after it
    steps = _Steps(progress)
    result = Analysis(model, kept)
    if model.is_autonomous:
        result = _equilibrium_parts(result, steps, delay, max_delay, digits, certify)
        if simulate and result.delays is not None:
            name = result.delays.parameter
            checks = [(part.name, check) for part in result.delays for check in cross_checks(part, name)]
            result = replace(result, checks=tuple(checks))
    else:
        result = _forced_parts(result, steps, simulate)
    if all(part is None for part in (result.roots, result.delays, result.threshold, result.trajectory)):
        raise steps.errors[0] if steps.errors else InputError(_NOTHING_APPLIES)
    if model.system.claims:
        from tauzero.analysis.verify import verify

        verdicts = steps.attempt("The claims", lambda: verify(model, samples=0, paper="none"))
        result = replace(result, verdicts=verdicts)
    return replace(result, notes=tuple(steps.notes), omissions=tuple(steps.omissions))


_NOTHING_APPLIES = (
    "this model has pulses or coefficients that vary in time, so it has no equilibria to study. Add an "
    "'infected:' line for its threshold, or a 'history:' line to simulate it."
)


class _Steps:
    """Runs the parts one by one, so that one that fails does not take the others with it."""

    def __init__(self, progress: Progress | None) -> None:
        self.progress = progress
        self.errors: list[TauzeroError] = []
        self.omissions: list[str] = []
        self.notes: list[str] = []

    def attempt(
        self, what: str, step: Callable[[], Part], survive: type[TauzeroError] = TauzeroError
    ) -> Part | None:
        try:
            return step()
        except survive as error:
            self.errors.append(error)
            self.omissions.append(f"{what} could not be computed: {getattr(error, 'message', error)}")
            return None

    def share(self, start: float, end: float) -> Progress | None:
        report = self.progress
        return report and (lambda fraction: report(start + fraction * (end - start)))


def _equilibrium_parts(
    result: Analysis,
    steps: _Steps,
    delay: str | None,
    max_delay: float | None,
    digits: int | None,
    certify: bool | None,
) -> Analysis:
    model = result.model
    parameter = _varied(model, delay, steps.notes)
    spectra = steps.attempt(
        "The roots",
        lambda: roots(model, digits=digits, certify=certify, progress=steps.share(0, 0.3)),
        ComputationError,
    )
    if parameter is not None:
        options: dict[str, Any] = {"max_delay": max_delay, "digits": digits, "certify": certify}
        found = steps.attempt(
            "The critical delays",
            lambda: delays(model, delay=parameter, progress=steps.share(0.3, 0.9), **options),
            ComputationError,
        )
        result = replace(result, delays=found)
    if model.system.infected:
        result = replace(result, reproduction=steps.attempt("R0", lambda: reproduction_number(model)))
    return replace(result, roots=spectra)


def _varied(model: Model, delay: str | None, notes: list[str]) -> str | None:
    """The parameter to vary. A note names the other delays, or says why there is none."""
    try:
        chosen = varied_parameter(model, delay)
    except InputError as error:
        if delay is not None:
            raise
        notes.append(f"No critical delay was sought: {error.message}")
        return None
    if others := [other for other in lag_parameters(model.system) if other != chosen]:
        notes.append(f"Only {chosen.name} is varied. For another delay, use --delay {others[0].name}.")
    return chosen.name


def _forced_parts(result: Analysis, steps: _Steps, simulate: bool) -> Analysis:
    model = result.model
    if model.system.infected:
        from tauzero.analysis.threshold import threshold

        found = steps.attempt("The threshold", lambda: threshold(model, progress=steps.share(0, 0.7)))
        result = replace(result, threshold=found)
    if simulate and len(model.system.history) == len(model.states):
        from tauzero.analysis.horizon import horizon
        from tauzero.analysis.simulate import simulate as run

        result = replace(result, trajectory=steps.attempt("The solution", lambda: run(model, horizon(model))))
    return result
