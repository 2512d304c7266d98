"""The options of `threshold`, and the search for critical values that they may ask for."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from tauzero.analysis.shared.spans import read_number, require_parameter
from tauzero.analysis.shared.times import Time, read_duration
from tauzero.analysis.threshold.kinds import threshold_at_values
from tauzero.analysis.threshold.result import Threshold
from tauzero.bifurcation.threshold.critical import Critical, critical_values
from tauzero.bifurcation.threshold.structure import SUPPORTS
from tauzero.core.errors import InputError
from tauzero.core.progress import Progress
from tauzero.symbolic.equilibria import without_counters
from tauzero.symbolic.infection.infections import new_infection_terms
from tauzero.symbolic.model import Model


def threshold(
    model: Model,
    *,
    solve: str | None = None,
    between: Sequence[float | str] | None = None,
    until: Time | None = None,
    progress: Progress | None = None,
) -> Threshold:
    """`tauzero.threshold` for a model that is loaded."""
    model.require(SUPPORTS, "threshold")
    new_infection_terms(model.system)
    bracket = _bracket(model, solve, between)
    end = None if until is None else read_duration(model, until)
    reduced = without_counters(model)
    if solve is None or solve in reduced.parameters:
        model = reduced
    if solve is None:
        return threshold_at_values(model, end)
    if model.parameters[solve] is None:
        critical = critical_values(model, solve, bracket, end, progress)
        result = threshold_at_values(model.with_parameters({solve: critical.values[0]}), end)
    else:
        result = threshold_at_values(model, end)
        critical = critical_values(model, solve, bracket, end, progress)
    return replace(result, solved=critical, warnings=(*result.warnings, *_on_critical(critical, model)))


def _bracket(
    model: Model, solve: str | None, between: Sequence[float | str] | None
) -> tuple[float, float] | None:
    if solve is not None:
        require_parameter(model, solve, "--solve")
    if between is None:
        return None
    if solve is None:
        raise InputError("--between needs --solve NAME, the parameter to solve for.")
    if isinstance(between, str) or np.shape(between) != (2,):
        raise InputError(f"--between takes two numbers, not {between!r:.60}.")
    lower, upper = sorted(read_number(model, end, "--between") for end in between)
    if lower == upper:
        raise InputError(f"--between takes two different numbers, not {lower:g} twice.")
    return lower, upper


def _on_critical(critical: Critical, model: Model) -> Iterator[str]:
    name = critical.name
    yield from critical.warnings
    if len(critical.values) > 1:
        listed = ", ".join(f"{value:.7g}" for value in critical.values)
        yield f"There are {len(critical.values)} critical values of {name} in the bracket: {listed}."
    if critical.simulated:
        yield f"The critical {name} is where the simulated growth rate is 0: the model is not periodic there."
    if model.parameters[name] is None:
        yield f"{name} has no value, so R0 and the growth rate are those at its critical value."
