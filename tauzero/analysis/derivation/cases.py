"""The local analysis of one equilibrium: its Jacobians, its characteristic equation, and each factor."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace

import sympy as sp

from tauzero.analysis.derivation.factors import FactorStudy, named_factor, study_factor
from tauzero.analysis.derivation.scope import Definition, Scope
from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.characteristic import (
    CharacteristicFunction,
    Factor,
    characteristic_function,
    mapped,
    monic,
    split,
)
from tauzero.symbolic.claims import R0
from tauzero.symbolic.determinant import MAX_BLOCK, determinant, jacobians
from tauzero.symbolic.equilibria import SymbolicEquilibrium
from tauzero.symbolic.kernels import Kernel
from tauzero.symbolic.letters import Letters
from tauzero.symbolic.linearisation import Entries, Linearisation
from tauzero.symbolic.model import System
from tauzero.symbolic.quasipolynomial import Delay, QuasiPolynomial
from tauzero.symbolic.relations import Relations, length
from tauzero.symbolic.signs import Assumptions

_ROW_LENGTH = 24  # shared among the columns of a matrix; a longer entry gets a name


@dataclass(frozen=True)
class Setting:
    """What the analyses of all equilibria share."""

    system: System
    letters: Letters
    assumptions: Assumptions
    varied: sp.Symbol | None
    reproduction: sp.Expr | None
    """The formula of R0."""
    entry_letters: Mapping[Delay, str]


@dataclass(frozen=True)
class Case:
    """One kind of equilibrium. The symbols of the states stand for its components."""

    name: str
    equilibrium: SymbolicEquilibrium | None
    """None for a typed characteristic equation."""
    characteristic: CharacteristicFunction | None
    jacobians: Linearisation | None
    """With names for the long entries."""
    entries: tuple[Definition, ...]
    factors: tuple[FactorStudy, ...]
    definitions: tuple[Definition, ...]
    """Every named quantity, each in terms of earlier ones."""
    present: tuple[sp.Symbol, ...]
    """The states that do not vanish. Those that are declared nonnegative were taken to be positive."""
    letters: frozenset[str]
    """The stems in use."""

    @property
    def expression(self) -> sp.Expr:
        """The characteristic function, with named coefficients."""
        return sp.Mul(*(factor.expression**factor.multiplicity for factor in self.factors))

    @property
    def always_unstable(self) -> bool:
        return any(factor.always_unstable for factor in self.factors)


def study_equilibrium(equilibrium: SymbolicEquilibrium, setting: Setting) -> Case:
    system = setting.system
    present = _present_states(equilibrium, system)
    characteristic = characteristic_function(system, equilibrium.formulas, present=present)
    positive = tuple(state for state in present if state in system.nonnegative)
    scope = _scope(equilibrium, present, positive, setting)
    linear = characteristic.jacobians
    if is_small(system):
        linear = mapped(linear, scope.simplify)
    named, entries = _name_entries(linear, setting.entry_letters, scope)
    whole = CharacteristicFunction(system.states, named, ())
    factors = [_named(factor, whole, scope) for factor in characteristic.factors]
    return Case(
        equilibrium.name,
        equilibrium,
        characteristic,
        named,
        entries,
        _studied(factors, setting, scope),
        tuple(scope.definitions),
        present,
        frozenset(scope.letters.used),
    )


def study_typed(expression: sp.Expr, setting: Setting) -> Case:
    """The same for a characteristic function that the user gave."""
    scope = Scope(setting.letters.copy(), Relations({}), setting.assumptions, {})
    function = QuasiPolynomial.of(expression)
    if function is None or not function.is_retarded or function.degree == 0:
        factors = [FactorStudy(expression)]
    else:
        counts = Counter(split(monic(function)))
        factors = [replace(named_factor(part, scope), multiplicity=count) for part, count in counts.items()]
    studied = _studied(factors, setting, scope)
    return Case(
        "equilibrium",
        None,
        None,
        None,
        (),
        studied,
        tuple(scope.definitions),
        (),
        frozenset(scope.letters.used),
    )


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


def _scope(
    equilibrium: SymbolicEquilibrium,
    present: tuple[sp.Symbol, ...],
    positive: tuple[sp.Symbol, ...],
    setting: Setting,
) -> Scope:
    relations = Relations.at(setting.system, equilibrium.formulas, present)
    assumptions = setting.assumptions.also(positive)
    implicit = frozenset().union(*(equation.free_symbols for equation in equilibrium.equations))
    dependence = dict.fromkeys(equilibrium.unknowns, implicit)
    for state, formula in equilibrium.formulas.items():
        dependence[state] = frozenset().union(
            *(dependence.get(name, {name}) for name in formula.free_symbols)
        )
    if (formula := setting.reproduction) is not None:
        relations = relations.naming(R0, formula)
        dependence[R0] = frozenset(formula.free_symbols)
        above = any(condition.canonical == (R0 > 1) for condition in equilibrium.conditions)
        assumptions = assumptions.also([R0] * (assumptions.sign(formula) == 1), [R0] * above)
    return Scope(setting.letters.copy(), relations, assumptions, dependence)


def _name_entries(
    linear: Linearisation, letters: Mapping[Delay, str], scope: Scope
) -> tuple[Linearisation, tuple[Definition, ...]]:
    """Long entries become a_11, b_12, ...; an entry that repeats an earlier one, up to sign, reuses its name."""
    if not 1 < linear.size <= MAX_BLOCK:
        return linear, ()
    known: dict[sp.Expr, sp.Expr] = {}
    definitions = []

    def named(delay: sp.Expr | Kernel, entries: Entries) -> Entries:
        for (row, column), value in sorted(entries.items()):
            if (
                value not in known
                and not value.is_Atom
                and length(value) > max(1, _ROW_LENGTH // linear.size - 1)
            ):
                place = f"{row + 1}{',' * (linear.size > 9)}{column + 1}"
                definitions.append(scope.define(f"{letters[Delay.of(delay)]}_{place}", value))
                known.update({value: definitions[-1].name, -value: -definitions[-1].name})
        return FrozenMap((place, known.get(value, value)) for place, value in entries.items())

    discrete = FrozenMap((lag, named(lag, entries)) for lag, entries in linear.discrete.items())
    distributed = FrozenMap(
        (kernel, named(kernel, entries)) for kernel, entries in linear.distributed.items()
    )
    return Linearisation(linear.size, discrete, distributed), tuple(definitions)


def _named(factor: Factor, whole: CharacteristicFunction, scope: Scope) -> FactorStudy:
    block = [whole.states.index(state) for state in factor.states]
    if factor.polynomial is None:
        return FactorStudy(sp.Determinant(whole.matrix(factor.states)), factor.states)
    entire = factor.polynomial.degree == len(block) and factor.multiplicity == 1
    study = named_factor(factor.polynomial, scope, determinant(whole.jacobians, block) if entire else None)
    cooperative = entire and bool(factor.polynomial.delays) and _is_cooperative(whole.jacobians, block, scope)
    return replace(study, states=factor.states, multiplicity=factor.multiplicity, cooperative=cooperative)


def _is_cooperative(linear: Linearisation, block: list[int], scope: Scope) -> bool:
    """Whether all entries of the block, but the undelayed diagonal, and all their kernels are positive."""
    return all(
        scope.sign(value) == 1 and all(scope.sign(kernel.density) == 1 for kernel in delay.kernels)
        for delay, entries in jacobians(linear).items()
        for (row, column), value in entries.items()
        if row in block and column in block and (row != column or delay != Delay())
    )
