"""The local analysis of one equilibrium: its Jacobians, its characteristic equation, and each factor."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

import sympy as sp

from tauzero.analysis.derive.steps.equilibria import shortened
from tauzero.analysis.derive.steps.factors import FactorStudy, named_factor, study_factor
from tauzero.analysis.derive.steps.matrices import is_cooperative, name_entries, pivot_of
from tauzero.analysis.derive.steps.premises import Piece, divisors, to_state
from tauzero.analysis.derive.steps.scope import Definition, Scope
from tauzero.core.errors import UnsupportedModelError
from tauzero.symbolic.algebra.signs import ABOVE_ONE, Assumptions
from tauzero.symbolic.atoms import AGE, SPECTRAL
from tauzero.symbolic.equilibria import SymbolicEquilibrium
from tauzero.symbolic.evaluation.floats import switches
from tauzero.symbolic.linear.characteristic import (
    CharacteristicFunction,
    Factor,
    characteristic_function,
    mapped,
    monic,
    split,
)
from tauzero.symbolic.linear.determinant import MAX_BLOCK, determinant, jacobians
from tauzero.symbolic.linear.linearisation import Linearisation
from tauzero.symbolic.linear.operator import SpectralTerm
from tauzero.symbolic.linear.quasipolynomial import QuasiPolynomial
from tauzero.symbolic.linear.relations import Relations
from tauzero.symbolic.model import System
from tauzero.symbolic.model.claims import R0
from tauzero.symbolic.model.letters import Letters
from tauzero.symbolic.model.provisos import Proviso, provisos


@dataclass(frozen=True)
class Setting:
    """What the analyses of all equilibria share."""

    system: System
    letters: Letters
    assumptions: Assumptions
    varied: sp.Symbol | None
    reproduction: sp.Expr | None
    """The formula of R0."""
    entry_letters: Mapping[SpectralTerm, str]


@dataclass(frozen=True)
class Case:
    """One kind of equilibrium. The symbols of the states stand for its components."""

    name: str
    factors: tuple[FactorStudy, ...]
    definitions: tuple[Definition, ...]
    """Every named quantity, each in terms of earlier ones."""
    letters: frozenset[str]
    """The stems in use."""
    provisos: tuple[Proviso, ...] = ()
    """What is assumed of its divisors, exponents and switches, beyond the signs of the parameters."""
    jumps: bool = False
    """Whether a switch is left in the Jacobians, so that the roots may jump as the parameters vary."""
    equilibrium: SymbolicEquilibrium | None = None
    """With its formulas shortened. None for a typed characteristic equation."""
    characteristic: CharacteristicFunction | None = None
    jacobians: Linearisation | None = None
    """With names for the long entries. None, with no factors, where the rates have no derivative."""
    entries: tuple[Definition, ...] = ()
    present: tuple[sp.Symbol, ...] = ()
    """The states that do not vanish. Those that are declared nonnegative were taken to be positive."""
    unmet: bool = False
    """Whether a proviso fails at the model's values, where the equilibrium does not exist anyway."""
    merged: str = ""
    """The equilibrium that its formulas give at the model's values, where that belongs to another case."""
    obstacle: str = ""
    """Why there are no factors, where the general formulas do not apply at the model's values."""

    def withheld(self, obstacle: str, failed: tuple[Proviso, ...]) -> Case:
        """Without any statement on stability. The provisos that are left are those that `failed`."""
        return replace(
            self, jacobians=None, entries=(), factors=(), definitions=(), provisos=failed, obstacle=obstacle
        )

    @property
    def aliases(self) -> tuple[str, ...]:
        """The other names of its instances."""
        instances = self.equilibrium.equilibria if self.equilibrium else ()
        return tuple(name for instance in instances for name in (instance.name, *instance.aliases))

    @property
    def expression(self) -> sp.Expr:
        """The characteristic function, with named coefficients."""
        return sp.Mul(*(factor.expression**factor.multiplicity for factor in self.factors))

    @property
    def always_unstable(self) -> bool:
        return any(factor.always_unstable for factor in self.factors)


def study_equilibrium(equilibrium: SymbolicEquilibrium, piece: Piece, setting: Setting) -> Case:
    system, setting = piece.system, replace(setting, system=piece.system)
    present = _present_states(equilibrium, system)
    characteristic = characteristic_function(system, equilibrium.formulas, present=present)
    scope = _scope(equilibrium, present, setting)
    named, factors = None, []
    entries: tuple[Definition, ...] = ()
    if characteristic.factors:
        linear = characteristic.jacobians
        named, entries = name_entries(
            mapped(linear, scope.simplify) if is_small(system) else linear, setting.entry_letters, scope
        )
        whole = CharacteristicFunction(system.states, named, ())
        factors = [_named(factor, whole, scope) for factor in characteristic.factors]
    studied = _studied(factors, setting, scope)
    short = shortened(equilibrium, system, setting.reproduction)
    shown = [entry for part in jacobians(characteristic.jacobians).values() for entry in part.values()]
    shown += [
        *(step for x, step in short.steps if not short.formulas[x].is_Atom),
        *_coefficients(studied, scope),
    ]
    corners = (Proviso(switch, "!=") for switch in piece.undecided)
    assumed = [*characteristic.assumed, *piece.sides, *corners, *divisors(shown)]
    case = _case(equilibrium.name, studied, assumed, bool(piece.undecided), scope)
    return replace(
        case,
        equilibrium=short,
        characteristic=characteristic,
        jacobians=named,
        entries=entries,
        present=present,
    )


def study_typed(expression: sp.Expr, setting: Setting) -> Case:
    """The same for a characteristic function that the user gave."""
    scope = Scope(setting.letters.copy(), Relations({}), setting.assumptions, {})
    function = QuasiPolynomial.of(expression)
    if function is not None and not function.is_retarded:
        raise UnsupportedModelError(
            "the characteristic equation is of neutral type, as a delay multiplies the highest power of "
            "lambda. Only retarded equations can be analysed."
        )
    if function is None or function.degree == 0:
        factors = [FactorStudy(expression)]
    else:
        counts = Counter(split(monic(function)))
        factors = [replace(named_factor(part, scope), multiplicity=count) for part, count in counts.items()]
    studied = _studied(factors, setting, scope)
    assumed = [*provisos([expression]), *divisors(_coefficients(studied, scope))]
    jumps = any(not switch.has(AGE, SPECTRAL) for switch in switches(expression))
    return _case("equilibrium", studied, assumed, jumps, scope)


def is_small(system: System) -> bool:
    """Whether the Jacobians are written down at all."""
    return len(system.states) <= MAX_BLOCK


def _studied(factors: list[FactorStudy], setting: Setting, scope: Scope) -> tuple[FactorStudy, ...]:
    if any(factor.always_unstable for factor in factors):  # a positive root settles the matter
        return tuple(factors)
    return tuple(study_factor(factor, setting.varied, scope) for factor in factors)


def _present_states(equilibrium: SymbolicEquilibrium, system: System) -> tuple[sp.Symbol, ...]:
    """The states that vanish neither by their formula nor at an instance of this equilibrium."""
    return tuple(
        state
        for state in system.states
        if equilibrium.formulas.get(state) != 0
        and all(instance.state[state.name] != 0 for instance in equilibrium.equilibria)
        and (state in equilibrium.formulas or state in system.nonnegative or equilibrium.equilibria)
    )


def _coefficients(factors: Iterable[FactorStudy], scope: Scope) -> Iterator[sp.Expr]:
    yield from (factor.expression for factor in factors)
    for definition in scope.definitions:
        yield from filter(None, (definition.expression, definition.explicit))


def _case(
    name: str, factors: tuple[FactorStudy, ...], assumed: list[Proviso], jumps: bool, scope: Scope
) -> Case:
    """Provisos are in parameters and states: what divides by a named quantity is covered by its own."""
    named = {R0, *(definition.name for definition in scope.definitions)}
    plain = (proviso for proviso in assumed if named.isdisjoint(proviso.expression.free_symbols))
    stated = to_state(plain, scope.signs)
    return Case(name, factors, tuple(scope.definitions), frozenset(scope.letters.used), stated, jumps)


def _scope(equilibrium: SymbolicEquilibrium, present: tuple[sp.Symbol, ...], setting: Setting) -> Scope:
    relations = Relations.at(setting.system, equilibrium.formulas, present)
    assumptions = setting.assumptions.also(state for state in present if state in setting.system.nonnegative)
    implicit = frozenset().union(*(equation.free_symbols for equation in equilibrium.equations))
    dependence = dict.fromkeys(equilibrium.unknowns, implicit)
    for state, formula in equilibrium.formulas.items():
        dependence[state] = frozenset().union(
            *(dependence.get(name, {name}) for name in formula.free_symbols)
        )
    if (formula := setting.reproduction) is not None:
        dependence[R0] = frozenset(formula.free_symbols)
        above = any(condition.canonical == (R0 > 1) for condition in equilibrium.conditions)
        relations = relations.naming(R0, formula, above=above)
        assumptions = assumptions.also([R0] * (assumptions.sign(formula) == 1)).also([R0] * above, ABOVE_ONE)
    return Scope(setting.letters.copy(), relations, assumptions, dependence)


def _named(factor: Factor, whole: CharacteristicFunction, scope: Scope) -> FactorStudy:
    linear, block = whole.jacobians, [whole.states.index(state) for state in factor.states]
    if factor.polynomial is None:
        return FactorStudy(sp.Determinant(whole.matrix(factor.states)), factor.states)
    entire = factor.polynomial.degree == len(block) and factor.multiplicity == 1
    study = named_factor(factor.polynomial, scope, determinant(linear, block) if entire else None)
    study = replace(study, states=factor.states, multiplicity=factor.multiplicity)
    if not entire or study.is_root or study.has_zero_root or not is_cooperative(linear, block, scope):
        return study
    pivot = pivot_of(linear, block, scope)
    return replace(study, cooperative=True, pivot=None if pivot is None else whole.states[pivot])
