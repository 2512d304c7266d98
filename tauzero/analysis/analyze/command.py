"""Runs the parts of an analysis one by one, and notes those that fail."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from tauzero.analysis.analyze.crosscheck import cross_checks
from tauzero.analysis.analyze.result import Analysis
from tauzero.analysis.delays import delays
from tauzero.analysis.roots import roots
from tauzero.analysis.varied import lag_parameters, varied_parameter
from tauzero.core.errors import ComputationError, InputError, TauzeroError
from tauzero.core.progress import Progress
from tauzero.symbolic.model import Model
from tauzero.symbolic.reproduction import reproduction_number

Part = TypeVar("Part")


def analyze(
    model: Model,
    *,
    delay: str | None = None,
    max_delay: float | str | None = None,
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
    max_delay: float | str | None,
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
