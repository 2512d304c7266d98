"""Whether a derivation applies at the values: its assumptions hold, and it agrees with the engine."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import sympy as sp

from tauzero.analysis.derive.numbers import ENGINE_AGREEMENT
from tauzero.analysis.derive.result import Derivation
from tauzero.analysis.derive.steps.cases import Case
from tauzero.analysis.derive.steps.premises import delay_parameters, holds_at, sign_at
from tauzero.core.errors import ComputationError, InputError
from tauzero.symbolic.algebra import bounded
from tauzero.symbolic.algebra.abstract import made_concrete
from tauzero.symbolic.equilibria import SymbolicEquilibrium, find_equilibria
from tauzero.symbolic.equilibria.general import with_functions_defined
from tauzero.symbolic.equilibria.naming import DISEASE_FREE
from tauzero.symbolic.equilibria.tracking import enclosed
from tauzero.symbolic.linear.linearisation import rest_equations
from tauzero.symbolic.model import Model
from tauzero.symbolic.model.claims import R0
from tauzero.symbolic.model.provisos import Proviso
from tauzero.symbolic.model.values import Values, precision, to_float
from tauzero.symbolic.reproduction import ReproductionNumber, reproduction_number

REPRODUCTION = ""
"""In place of the name of a case: a fault of F, V or the formula of R0."""

_RADIUS_AGREEMENT = 1e-6  # relative; eigenvalues of a defective matrix are little better


@dataclass(frozen=True)
class Fault:
    """Why the formulas for one case do not apply at the model's values."""

    case: str
    reason: str
    failed: tuple[Proviso, ...] = ()
    special: frozenset[sp.Symbol] = frozenset()
    """Parameters whose values are special, and may be put in to mend it."""
    final: bool = False
    """Whether no other values that are put in could help."""
    harmless: bool = False
    """Whether what is said stays true, and is only of no use at these values."""


def faults_of(derivation: Derivation, abstract: Model) -> list[Fault]:
    """`abstract` is the model that the algebra was done on. The engine works on the model as it was given."""
    found = [fault for case in derivation.cases for fault in _of_case(case, derivation, abstract)]
    if derivation.reproduction is not None:
        found += _of_reproduction(derivation.reproduction, derivation, abstract)
    return found


def merged_with(case: Case, derivation: Derivation, abstract: Model) -> str:
    """The equilibrium of another case that this one's formulas give, as the endemic ones do where R0 = 1."""
    own = case.equilibrium
    if own is None or own.equilibria or own.unknowns or own.free:
        return ""
    others = (e for other in derivation.cases if other.equilibrium for e in other.equilibrium.equilibria)
    differences = [state - formula for state, formula in own.formulas.items()]
    return next((e.name for e in others if all(sign_at(gap, abstract, e) == 0 for gap in differences)), "")


def _of_case(case: Case, derivation: Derivation, abstract: Model) -> Iterator[Fault]:
    instances = case.equilibrium.equilibria if case.equilibrium else ()
    evaluations = derivation.evaluations.get(case.name, ())
    rough = bool(evaluations) and not any(evaluation.differentiable for evaluation in evaluations)
    failed = tuple(
        p for p in case.provisos if any(holds_at(p, abstract, e) is False for e in instances or [None])
    )
    if failed:
        special = _on_the_edge(failed, abstract)
        absent = not instances and not derivation.missing and case.equilibrium is not None
        final = not special and (rough or not instances)
        reason = "the right sides have no derivative there" if rough else "an assumption fails"
        yield Fault(case.name, reason, failed, special, final, harmless=absent)
    elif rough and case.factors:
        yield Fault(case.name, "the right sides have no derivative there", final=True)
    if case.equilibrium is not None:
        yield from _of_formulas(case.equilibrium, derivation, abstract)
    for evaluation in evaluations:
        if evaluation.flaw:
            yield Fault(case.name, evaluation.flaw)


def _on_the_edge(failed: tuple[Proviso, ...], model: Model) -> frozenset[sp.Symbol]:
    """The parameters of a divisor, an exponent or a switch that is exactly 0, whatever the states."""
    edges = (proviso.expression for proviso in failed if sign_at(proviso.expression, model, None) == 0)
    return frozenset().union(*(edge.free_symbols for edge in edges))


def _of_formulas(
    equilibrium: SymbolicEquilibrium, derivation: Derivation, abstract: Model
) -> Iterator[Fault]:
    for instance in equilibrium.equilibria:
        theirs = find_equilibria(derivation.model).named(instance.name)
        if theirs is None or not np.allclose(instance.point, theirs.point, ENGINE_AGREEMENT, 0):
            yield Fault(
                equilibrium.name, "its formulas disagree with the equilibrium that is found numerically"
            )
        if (
            instance.pinned
            and instance.formulas == equilibrium.formulas
            and not _is_general(equilibrium, abstract)
        ):
            yield Fault(
                equilibrium.name, "its formulas hold at special values only", (), frozenset(instance.pinned)
            )
        vanished = (formula for x, formula in equilibrium.formulas.items() if instance.state[x.name] == 0)
        used = frozenset().union(*(formula.free_symbols for formula in vanished))
        zeros = frozenset(name for name in used if abstract.values.get(name) == 0)
        if zeros := zeros - delay_parameters(abstract.system) - {derivation.parameter}:
            yield Fault(equilibrium.name, "its formulas are those of another equilibrium", special=zeros)
        for state, step in equilibrium.steps:
            if not step.is_Atom and sign_at(state - _with_r0(step, derivation), abstract, instance) != 0:
                yield Fault(equilibrium.name, f"the formula for {state} has no value there, or another")


def _with_r0(expression: sp.Expr, derivation: Derivation) -> sp.Expr:
    formula = derivation.reproduction and derivation.reproduction.formula
    return expression if formula is None else expression.xreplace({R0: formula})


def _is_general(equilibrium: SymbolicEquilibrium, model: Model) -> bool:
    residuals = (rate.xreplace(equilibrium.formulas) for rate in rest_equations(model.system))
    return not equilibrium.unknowns and all(map(bounded.is_zero, residuals))


def _of_reproduction(
    reproduction: ReproductionNumber, derivation: Derivation, abstract: Model
) -> Iterator[Fault]:
    concrete = with_functions_defined(abstract)
    instance = find_equilibria(concrete).named(DISEASE_FREE) if concrete else None
    if failed := tuple(p for p in reproduction.assumed if holds_at(p, abstract, instance) is False):
        special = _on_the_edge(failed, abstract)
        yield Fault(REPRODUCTION, "an assumption fails", failed, special, final=not special)
    if concrete is None or instance is None:
        return
    with precision(concrete):
        values = Values(concrete)
        values = values.given(enclosed(values, instance) or {})

        def number(expression: sp.Expr) -> float:
            return to_float(values(made_concrete(expression, abstract.system.kept)))

        gains, losses = (np.reshape(list(map(number, m)), m.shape) for m in (reproduction.F, reproduction.V))
        found = [] if reproduction.formula is None else [number(reproduction.formula)]
    expected = None
    try:
        expected = reproduction_number(derivation.model).value
        found.append(abs(np.linalg.eigvals(gains @ np.linalg.inv(losses))).max())
    except np.linalg.LinAlgError:  # V is singular where an infected state, such as the dead, infects nobody
        pass
    except (ComputationError, InputError) as error:
        yield Fault(REPRODUCTION, str(error).rstrip("."), final=True)
        return
    if expected is not None and not np.allclose(found, expected, _RADIUS_AGREEMENT, 0):
        yield Fault(REPRODUCTION, "its formulas disagree with the value that is found numerically")
