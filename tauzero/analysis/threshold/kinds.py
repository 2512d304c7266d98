"""R0 and the growth rate at given values, for an autonomous, a periodic or any other model."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import sympy as sp

from tauzero.analysis.threshold.result import Threshold
from tauzero.bifurcation.threshold import NotPeriodicError, PeriodicSolution, disease_free_solution
from tauzero.bifurcation.threshold.autonomous import disease_free_equilibrium, rightmost_roots
from tauzero.bifurcation.threshold.floquet import Floquet
from tauzero.bifurcation.threshold.invasion import dominant
from tauzero.bifurcation.threshold.simulated import simulated_growth
from tauzero.bifurcation.threshold.structure import Group
from tauzero.core.errors import ComputationError
from tauzero.numerics.gauss_mesh import FINE, FINER
from tauzero.symbolic.atoms import TIME
from tauzero.symbolic.evaluation.floats import numeric_function
from tauzero.symbolic.infection.pulsed import PulsedSolution, pulsed_solution
from tauzero.symbolic.model import Model
from tauzero.symbolic.reproduction import reproduction_number

_ROUNDING = 1e-13  # relative; no error is estimated as smaller
_DOUBTFUL = 1e-6  # relative difference between two computations of one number that earns a warning


def threshold_at_values(model: Model, until: float | None) -> Threshold:
    """By the method that suits the model. `until` matters only if the growth rate has to be simulated."""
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
    exponents = {group: _without_noise(value, _ROUNDING / period) for group, value in exponents.items()}
    exponent = dominant(exponents)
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
        covered = {*solution.states, *(state.name for state in model.system.infected)}
        others = ", ".join(state for state in model.states if state not in covered)
        warnings.append(
            f"Without infection, not all of {others} become periodic. The infection "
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
    warning = (
        f"The growth rate is simulated, over t from {run.until / 2:.6g} to {run.until:.6g}, and there is no "
        f"R0: {reason}"
    )
    return Threshold(
        model, "simulated", complex(run.rate), {}, growth_rate_error=run.error, run=run, warnings=(warning,)
    )


def _without_noise(exponent: complex, noise: float) -> complex:
    return complex(*(part if abs(part) > noise else 0.0 for part in (exponent.real, exponent.imag)))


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
