"""The `threshold` command: R0, the growth rate of a small infection, and critical values."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import sympy as sp

from tauzero.analysis.spans import read_number, require_parameter
from tauzero.analysis.threshold_result import Threshold
from tauzero.bifurcation.threshold import NotPeriodicError, PeriodicSolution, disease_free_solution
from tauzero.bifurcation.threshold.autonomous import disease_free_equilibrium, rightmost_roots
from tauzero.bifurcation.threshold.critical import Critical, critical_values
from tauzero.bifurcation.threshold.floquet import Floquet
from tauzero.bifurcation.threshold.invasion import dominant
from tauzero.bifurcation.threshold.mesh import FINE, FINER
from tauzero.bifurcation.threshold.simulated import simulated_growth
from tauzero.bifurcation.threshold.structure import Group
from tauzero.core.errors import ComputationError, InputError
from tauzero.core.progress import Progress
from tauzero.symbolic.atoms import TIME
from tauzero.symbolic.equilibria import without_counters
from tauzero.symbolic.evaluate import numeric_function
from tauzero.symbolic.infections import new_infection_terms
from tauzero.symbolic.model import Model
from tauzero.symbolic.pulsed import PulsedSolution, pulsed_solution
from tauzero.symbolic.reproduction import reproduction_number

_ROUNDING = 1e-13  # relative; no error is estimated as smaller
_DOUBTFUL = 1e-6  # relative difference between two computations of one number that earns a warning


def threshold(
    model: Model,
    *,
    solve: str | None = None,
    between: Sequence[float | str] | None = None,
    until: float | None = None,
    progress: Progress | None = None,
) -> Threshold:
    """Whether a small infection grows: R0 and the growth rate at the disease-free solution.

    The model needs an `infected:` line. If it is autonomous, R0 is the next-generation number and the growth
    rate is the rightmost characteristic root of the infected equations. If it is seasonal or pulsed, the
    growth rate is the dominant Floquet exponent, and R0 is the number by which new infections must be divided
    for a Floquet multiplier to be 1; both are computed at two resolutions, whose difference is the stated
    error. If the model is not periodic, the growth rate comes from a simulation to the time `until`, `kind`
    is "simulated", and R0 is None. Nothing here is certified.

    `solve` names a parameter whose critical values, where R0 = 1, are sought `between` two numbers. The
    default bracket is the parameter's `range:` line, or else is widened from its value.
    """
    model.require_states("threshold")
    new_infection_terms(model.system)
    bracket = _bracket(model, solve, between)
    if until is not None and not read_number(model, until, "--until") > 0:
        raise InputError(f"--until must be positive, not {until}.")
    reduced = without_counters(model)
    if solve is None or solve in reduced.parameters:
        model = reduced
    if solve is None:
        return _at_values(model, until)
    if model.parameters[solve] is None:
        critical = critical_values(model, solve, bracket, until, progress)
        result = _at_values(model.with_parameters({solve: critical.values[0]}), until)
    else:
        result = _at_values(model, until)
        critical = critical_values(model, solve, bracket, until, progress)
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


def _at_values(model: Model, until: float | None) -> Threshold:
    if model.is_autonomous:
        result = _autonomous(model)
    else:
        try:
            result = _periodic(model)
        except NotPeriodicError as reason:
            return _simulated(model, until, str(reason))
    return replace(result, warnings=(*result.warnings, *_on_agreement(result)))


def _autonomous(model: Model) -> Threshold:
    equilibrium = disease_free_equilibrium(model)
    roots = rightmost_roots(model, equilibrium)
    result = Threshold(model, "autonomous", dominant(roots), _by_name(roots), disease_free=equilibrium.state)
    notes = (equilibrium.note,) if equilibrium.note else ()
    try:
        number = reproduction_number(model)
    except ComputationError as reason:
        return replace(result, warnings=(str(reason), *notes))
    return replace(result, R0=number.value, formula=number.formula, warnings=(*number.warnings, *notes))


def _periodic(model: Model) -> Threshold:
    fine, finer = Floquet(model, FINE), Floquet(model, FINER)
    exponents, period = finer.exponents(), finer.cycle.period
    exponent, warnings = dominant(exponents), []
    scale = abs(exponent.real) + 1 / period
    difference = abs(exponent.real - dominant(fine.exponents()).real)
    error = max(difference, _ROUNDING * scale) if math.isfinite(scale) else 0.0
    number = number_error = None
    try:
        number = finer.reproduction_number()
        number_error = max(abs(number - fine.reproduction_number()), _ROUNDING * number)
    except ComputationError as reason:
        number, warnings = None, [str(reason)]
    if error > _DOUBTFUL * scale or (number and number_error and number_error > _DOUBTFUL * number):
        warnings.append("The two resolutions differ by more than usual: mind the stated errors.")
    try:
        solution = disease_free_solution(model)
    except NotPeriodicError:
        solution = finer.disease_free
        others = [
            s for s in model.system.states if s.name not in solution.states and s not in model.system.infected
        ]
        warnings.append(
            f"Without infection, not all of {', '.join(map(str, others))} become periodic. The infection "
            "does not depend on them, and they are left out."
        )
    if solution.conserved:
        warnings.append(
            "The disease-free solution is one of a family: its conserved totals come from the history."
        )
    return Threshold(
        model,
        "periodic",
        exponent,
        _by_name(exponents),
        R0=number,
        R0_error=number_error,
        growth_rate_error=error,
        period=period if finer.structure.clock.cycle(model) else solution.period,
        disease_free=solution,
        closed_form=_closed_form(model, solution),
        warnings=tuple(warnings),
    )


def _simulated(model: Model, until: float | None, reason: str) -> Threshold:
    run = simulated_growth(model, until)
    warnings = [
        f"The growth rate is simulated, over t from {run.until / 2:.6g} to {run.until:.6g}, and there is no "
        f"R0: {reason}"
    ]
    return Threshold(
        model,
        "simulated",
        complex(run.rate),
        {},
        growth_rate_error=run.error,
        run=run,
        warnings=tuple(warnings),
    )


def _by_name(exponents: Mapping[Group, complex]) -> dict[tuple[str, ...], complex]:
    return {tuple(state.name for state in group.states): value for group, value in exponents.items()}


def _on_agreement(result: Threshold) -> Iterator[str]:
    if result.R0 is not None and abs(result.R0 - 1) > _DOUBTFUL and result.invades == (result.R0 < 1):
        yield (
            f"R0 is {'below' if result.R0 < 1 else 'above'} 1, yet the infection "
            f"{'grows' if result.invades else 'decays'}: R0 is no threshold here; the growth rate decides."
        )


def _closed_form(model: Model, solution: PeriodicSolution) -> PulsedSolution | None:
    """The closed form, if it holds at these values: it has 0/0 where two of its rates coincide."""
    closed = pulsed_solution(model.system)
    if closed is None or solution.states != model.states:
        return None
    system, times = model.system, np.array([0.3, 0.9]) * float(closed.period.xreplace(model.values))
    formulas = sp.Tuple(*closed.solution).xreplace(closed.totals)
    if formulas.atoms(sp.core.function.AppliedUndef):
        return None
    numbers = solution(times)
    with np.errstate(all="ignore"):
        values = numeric_function(formulas, [TIME, *system.states, *system.parameters])(
            times, *numbers.T, *np.array(model.floats)
        )
    misses = [
        np.abs(value - numbers[:, system.states.index(s)]).max()
        for s, value in zip(closed.states, values, strict=True)
    ]
    return closed if math.fsum(misses) <= _DOUBTFUL * np.abs(numbers).max() else None
