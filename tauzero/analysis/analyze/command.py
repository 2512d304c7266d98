"""Runs the parts of an analysis one by one, and notes those that fail."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from tauzero.analysis.analyze.crosscheck import cross_checks
from tauzero.analysis.analyze.result import Analysis
from tauzero.analysis.analyze.summary import Narrator
from tauzero.analysis.delays import delays
from tauzero.analysis.roots import roots
from tauzero.analysis.shared.spans import read_number
from tauzero.analysis.shared.varied import lag_parameters, varied_parameter
from tauzero.core.errors import ComputationError, InputError, InternalError, TauzeroError
from tauzero.core.limits import check_digits
from tauzero.core.progress import Progress
from tauzero.document.blocks import Block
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
    on_part: Callable[[list[Block]], None] | None = None,
) -> Analysis:
    """`tauzero.analyze` for a model that is loaded."""
    model.require_values()
    check_digits(digits)
    kept = (keep,) if isinstance(keep, str) else tuple(keep)
    if kept:
        model.keeping(kept)  # a misspelt name is refused before the work, not after it
    steps = _Steps(progress, on_part)
    result = Analysis(model, kept)
    if model.is_autonomous:
        result = _equilibrium_parts(result, steps, delay, max_delay, digits, certify)
        if simulate and result.delays is not None:
            name = result.delays.parameter
            for part in result.delays:
                checks = tuple((part.name, check) for check in cross_checks(part, name))
                result = steps.add(result, checks=result.checks + checks)
    else:
        result = _forced_parts(result, steps, simulate)
    if all(part is None for part in (result.roots, result.delays, result.threshold, result.trajectory)):
        raise steps.errors[0] if steps.errors else InputError(_NOTHING_APPLIES)
    if model.system.claims:
        from tauzero.analysis.verify.command import verify

        verdicts = steps.attempt("The claims", lambda: verify(model, samples=0, paper="none"))
        result = steps.add(result, verdicts=verdicts)
    steps.tell(result, is_complete=True)
    return result


_NOTHING_APPLIES = (
    "this model has pulses or coefficients that vary in time, so it has no equilibria to study. Add an "
    "'infected:' line for its threshold, or a 'history:' line to simulate it."
)


class _Steps:
    """Runs the parts one by one, so that one that fails does not take the others with it."""

    def __init__(self, progress: Progress | None, on_part: Callable[[list[Block]], None] | None) -> None:
        self.progress = progress
        self.on_part = on_part
        self.narrator = Narrator()
        self.errors: list[TauzeroError] = []
        self.omissions: list[str] = []
        self.notes: list[str] = []

    def attempt(
        self, what: str, step: Callable[[], Part], survive: type[TauzeroError] = TauzeroError
    ) -> Part | None:
        try:
            return step()
        except InternalError:
            raise
        except survive as error:
            self.errors.append(error)
            self.omissions.append(f"{what} could not be computed: {error.message}")
            return None

    def add(self, result: Analysis, **part: Any) -> Analysis:
        result = replace(result, notes=tuple(self.notes), omissions=tuple(self.omissions), **part)
        self.tell(result)
        return result

    def tell(self, result: Analysis, is_complete: bool = False) -> None:
        if self.on_part is not None and (news := self.narrator.news(result, is_complete)):
            self.on_part(news)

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
    steps.narrator.varied = parameter
    if (
        parameter is not None
        and max_delay is not None
        and (end := read_number(model, max_delay, "--max")) <= 0
    ):
        raise InputError(f"--max must be a positive number, not {end:g}.")  # before any part is shown
    if model.system.infected:
        result = steps.add(result, reproduction=steps.attempt("R0", lambda: reproduction_number(model)))
        steps.errors.clear()  # if all else fails too, that error says more
    spectra = steps.attempt(
        "The roots",
        lambda: roots(model, digits=digits, certify=certify, progress=steps.share(0, 0.3)),
        ComputationError,
    )
    result = steps.add(result, roots=spectra)
    if parameter is not None:
        options: dict[str, Any] = {"max_delay": max_delay, "digits": digits, "certify": certify}
        found = steps.attempt(
            "The critical delays",
            lambda: delays(model, delay=parameter, progress=steps.share(0.3, 0.9), **options),
            ComputationError,
        )
        result = steps.add(result, delays=found)
    return result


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
        result = steps.add(result, threshold=found)
    if simulate and len(model.system.history) == len(model.states):
        from tauzero.analysis.shared.horizon import horizon
        from tauzero.analysis.simulate import simulate as run

        result = steps.add(
            result, trajectory=steps.attempt("The solution", lambda: run(model, horizon(model)))
        )
    return result
