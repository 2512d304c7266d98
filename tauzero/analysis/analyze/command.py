"""Runs the parts of an analysis one by one, and notes those that fail."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from tauzero.analysis.analyze.crosscheck import cross_checks
from tauzero.analysis.analyze.result import Analysis
from tauzero.analysis.analyze.summary import Narrator
from tauzero.analysis.delays import delays
from tauzero.analysis.roots import roots
from tauzero.analysis.shared.horizon import horizon
from tauzero.analysis.shared.spans import read_number
from tauzero.analysis.shared.varied import lag_parameters, varied_parameter
from tauzero.core.errors import ComputationError, InputError, InternalError, TauzeroError
from tauzero.core.limits import check_digits
from tauzero.core.progress import Progress
from tauzero.document.blocks import Block
from tauzero.symbolic.model import Model
from tauzero.symbolic.reproduction import reproduction_number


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
    steps = _Steps(Analysis(model, kept), progress, on_part)
    if model.is_autonomous:
        _equilibrium_parts(steps, delay, max_delay, digits, certify)
        if simulate:
            for part in steps.result.delays or ():
                checks = tuple((part.name, check) for check in cross_checks(part))
                steps.add(checks=steps.result.checks + checks)
    else:
        _forced_parts(steps, simulate)
    found = steps.result
    if all(part is None for part in (found.roots, found.delays, found.threshold, found.trajectory)):
        raise steps.errors[0] if steps.errors else InputError(_NOTHING_APPLIES)
    if model.system.claims:
        from tauzero.analysis.verify.command import verify

        steps.attempt("verdicts", "The claims", lambda: verify(model, samples=0, paper="none"))
    steps.add(is_complete=True)
    return steps.result


_NOTHING_APPLIES = (
    "this model has pulses or coefficients that vary in time, so it has no equilibria to study. Add an "
    "'infected:' line for its threshold, or a 'history:' line to simulate it."
)


class _Steps:
    """Runs the parts one by one, so that one that fails does not take the others with it."""

    def __init__(
        self, result: Analysis, progress: Progress | None, on_part: Callable[[list[Block]], None] | None
    ) -> None:
        self.result, self.progress, self.on_part = result, progress, on_part
        self.narrator = Narrator()
        self.errors: list[TauzeroError] = []

    def attempt(
        self, field: str, what: str, step: Callable[[], Any], survive: type[TauzeroError] = TauzeroError
    ) -> None:
        """Fill `field` of the result by `step`, or else say why `what` is missing."""
        try:
            part = step()
        except InternalError:
            raise
        except survive as error:
            self.errors.append(error)
            self.add(omissions=(*self.result.omissions, f"{what} could not be computed: {error.message}"))
        else:
            self.add(**{field: part})

    def add(self, *, is_complete: bool = False, **fields: Any) -> None:
        """Fill these fields of the result, and tell what is new."""
        self.result = replace(self.result, **fields)
        if self.on_part is not None and (news := self.narrator.news(self.result, is_complete)):
            self.on_part(news)

    def share(self, start: float, end: float) -> Progress | None:
        report = self.progress
        return report and (lambda fraction: report(start + fraction * (end - start)))


def _equilibrium_parts(
    steps: _Steps, delay: str | None, max_delay: float | str | None, digits: int | None, certify: bool | None
) -> None:
    model = steps.result.model
    parameter = steps.narrator.varied = _varied(steps, delay)
    if parameter and max_delay is not None and (end := read_number(model, max_delay, "--max")) <= 0:
        raise InputError(f"--max must be a positive number, not {end:g}.")  # before any part is shown
    if model.system.infected:
        steps.attempt("reproduction", "R0", lambda: reproduction_number(model))
        steps.errors.clear()  # if all else fails too, that error says more
    spectra = partial(roots, model, digits=digits, certify=certify, progress=steps.share(0, 0.3))
    steps.attempt("roots", "The roots", spectra, ComputationError)
    if parameter is not None:
        options: dict[str, Any] = {"max_delay": max_delay, "digits": digits, "certify": certify}
        search = partial(delays, model, delay=parameter, progress=steps.share(0.3, 0.9), **options)
        steps.attempt("delays", "The critical delays", search, ComputationError)


def _varied(steps: _Steps, delay: str | None) -> str | None:
    """The parameter to vary. A note names the other delays, or says why there is none."""
    model = steps.result.model
    try:
        chosen = varied_parameter(model, delay)
    except InputError as error:
        if delay is not None:
            raise
        steps.add(notes=(f"No critical delay was sought: {error.message}",))
        return None
    if others := [other for other in lag_parameters(model.system) if other != chosen]:
        steps.add(notes=(f"Only {chosen.name} is varied. For another delay, use --delay {others[0].name}.",))
    return chosen.name


def _forced_parts(steps: _Steps, simulate: bool) -> None:
    model = steps.result.model
    if model.system.infected:
        from tauzero.analysis.threshold import threshold

        steps.attempt("threshold", "The threshold", lambda: threshold(model, progress=steps.share(0, 0.7)))
    if simulate and len(model.system.history) == len(model.states):
        from tauzero.analysis.simulate import simulate as run

        steps.attempt("trajectory", "The solution", lambda: run(model, horizon(model)))
