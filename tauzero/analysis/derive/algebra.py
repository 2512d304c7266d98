"""The algebra of an autonomous model, from its equilibria to each factor, and its values."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from tauzero.analysis.derive.numbers import Evaluation, evaluate
from tauzero.analysis.derive.result import Derivation
from tauzero.analysis.derive.steps.cases import Setting, study_equilibrium, study_typed
from tauzero.analysis.derive.steps.equilibria import (
    genuine,
    on_its_piece,
    shortened_reproduction,
    with_origin_apart,
)
from tauzero.analysis.derive.steps.premises import piece_of
from tauzero.core.errors import ComputationError, InputError
from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.equilibria import find_equilibria, symbolic_equilibria
from tauzero.symbolic.linear.determinant import jacobians
from tauzero.symbolic.linear.linearisation import linearise
from tauzero.symbolic.model import Model
from tauzero.symbolic.model.letters import Letters
from tauzero.symbolic.reproduction import reproduction_number

Found = TypeVar("Found")


class Omissions(list[str]):
    def attempt(self, what: str, step: Callable[[], Found], but: Any = ()) -> Found | None:
        """The result of `step`, or None and a sentence if it is refused. Errors of kind `but` pass."""
        try:
            return step()
        except but:
            raise
        except (ComputationError, InputError) as error:
            self.append(f"{what} left out: {error.message}")
            return None


def algebra(derivation: Derivation, model: Model, letters: Letters) -> Derivation:
    """The algebra, and its values if the model has them."""
    system, omissions = model.system, Omissions()
    setting = Setting(system, letters, derivation.assumptions, derivation.parameter, None, {})
    if system.characteristic is not None:
        derivation = replace(derivation, cases=(study_typed(system.characteristic, setting),))
    else:
        derivation = _with_cases(derivation, model, setting, omissions)
    evaluations = None
    if not derivation.missing:
        evaluations = omissions.attempt("The formulas' values are", lambda: _evaluations(derivation, model))
    return replace(derivation, evaluations=evaluations or FrozenMap(), omissions=tuple(omissions))


def _with_cases(derivation: Derivation, model: Model, setting: Setting, omissions: Omissions) -> Derivation:
    system, assumptions = model.system, derivation.assumptions
    equilibria = symbolic_equilibria(model)
    reproduction = omissions.attempt("R0 is", lambda: reproduction_number(model)) if system.infected else None
    reproduction = reproduction and shortened_reproduction(reproduction, system, assumptions)
    formula = None if reproduction is None else reproduction.formula
    if formula is not None and not formula.free_symbols & set(system.states):
        setting = replace(setting, reproduction=formula)
    entry_letters = {delay: setting.letters.take("a", "b", "c") for delay in jacobians(linearise(system))}
    setting = replace(setting, entry_letters=entry_letters)
    cases = []
    for equilibrium in with_origin_apart(genuine(equilibria.cases, system), system):
        piece = piece_of(equilibrium, model, assumptions)
        cases.append(study_equilibrium(on_its_piece(equilibrium, piece, system), piece, setting))
    return replace(
        derivation,
        equilibria=equilibria,
        reproduction=reproduction,
        linearisation=linearise(system),
        cases=tuple(cases),
    )


def _evaluations(derivation: Derivation, abstract: Model) -> Mapping[str, tuple[Evaluation, ...]]:
    model, reproduction = derivation.model, derivation.reproduction
    r0 = None if reproduction is None else reproduction.formula
    return FrozenMap(
        {
            case.name: tuple(
                evaluate(model, abstract, instance, case, r0, derivation.parameter)
                for instance in (case.equilibrium or find_equilibria(model)).equilibria
            )
            for case in derivation.cases
        }
    )
