"""Whether a model's history suits its fixed-length stages, and the line that makes it do so."""

from __future__ import annotations

import math
from collections.abc import Iterator

import sympy as sp

from tauzero.core.errors import ComputationError, InputError
from tauzero.language.building import extend
from tauzero.language.syntax.spelling import expression_text
from tauzero.symbolic.algebra import bounded
from tauzero.symbolic.atoms import TIME, Lag, undelayed
from tauzero.symbolic.model import Model
from tauzero.symbolic.model.past import along, at_zero, numbers, start_of
from tauzero.symbolic.model.stages import Stage, stages_of

_TYPED_DIGITS = 1e-6  # relative: a number copied from a calculator still counts as the integral


def integral_text(model: Model, expression: sp.Expr) -> str:
    """An expression in the past as `initial:` writes it."""
    names = {*model.states, *model.parameters, *model.system.definitions}
    return expression_text(at_zero(expression), names)


def is_met(model: Model, stage: Stage) -> bool:
    """Whether the stage starts with its survivors: by the file's own integral, or at these values."""
    system = model.system
    start, history = start_of(system), system.history
    left = start.get(stage.state)
    tie = system.ties.get(stage.state)
    if tie is not None:  # it has to agree on every history, so on one that is in no way special
        history = {s: (2 + sp.sin(TIME + row)) / (3 + row) for row, s in enumerate(system.states)}
        left = along(tie, history, {state: at_zero(value) for state, value in history.items()})
    if left is None or any(lag.state not in history for lag in stage.survivors.atoms(Lag)):
        return False
    right = along(stage.survivors, history, start)
    if right is None:
        return False
    try:
        given, needed = numbers(model, [at_zero(left), at_zero(right)])
    except (InputError, ComputationError):
        return False
    if math.isnan(given + needed):
        return bounded.is_zero(at_zero(left - right))
    return math.isclose(given, needed, rel_tol=_TYPED_DIGITS)


def with_stage_conditions(model: Model) -> Model:
    """`model` with each condition that its history meets written out, so that it holds at other values."""
    met = [s for s in stages_of(model) if s.state not in model.system.ties and is_met(model, s)]
    return model.passed_on(extend(model, "\n".join(_line(model, stage) for stage in met))) if met else model


def stage_warnings(model: Model) -> Iterator[str]:
    """One for each stage whose history does not meet its condition, with the line to add."""
    system = model.system
    for stage in stages_of(model):
        if not _is_population(model, stage) or is_met(model, stage):
            continue
        state = stage.state
        action = "Replace its initial value with" if state in system.initial else "Add the line"
        yield (
            f"{state} is a stage of fixed length, but {state}(0) is not the integral of those who entered it "
            f"and survive. So {state} may go below 0. {action} '{_line(model, stage)}'."
        )


def _is_population(model: Model, stage: Stage) -> bool:
    """x' = k*(x(t - 1) - x) has the form of a stage, but counts nobody."""
    if stage.state in model.system.nonnegative:
        return True
    return not all(bounded.sign(undelayed(flow)) == -1 for flow, _, _ in stage.inflows)


def _line(model: Model, stage: Stage) -> str:
    return f"initial: {stage.state} = {integral_text(model, stage.survivors)}"
