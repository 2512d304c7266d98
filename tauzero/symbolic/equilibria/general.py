"""The equilibria of a model in general: a list of cases, as the analysis section of a paper gives them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count

import sympy as sp
from flint import arb
from sympy.core.function import AppliedUndef

from tauzero.core.errors import InputError
from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.algebra.abstract import made_concrete
from tauzero.symbolic.atoms import symbol
from tauzero.symbolic.equilibria.closed_form.definition import Definition
from tauzero.symbolic.equilibria.closed_form.existence import Existence
from tauzero.symbolic.equilibria.finding import find_equilibria
from tauzero.symbolic.equilibria.naming import DISEASE_FREE, ENDEMIC, TRIVIAL, numbered
from tauzero.symbolic.equilibria.problem import SUPPORTS, Problem, problem_of
from tauzero.symbolic.equilibria.solving import variant_of
from tauzero.symbolic.equilibria.tracking import enclosed
from tauzero.symbolic.infection.next_generation import next_generation
from tauzero.symbolic.model import Model, System
from tauzero.symbolic.model.equilibrium import Equilibrium
from tauzero.symbolic.model.values import Values, may_vanish, precision


@dataclass(frozen=True)
class SymbolicEquilibrium:
    """One case. Its `unknowns` solve `equations` = 0, and its `free` states are arbitrary."""

    name: str
    formulas: Mapping[sp.Symbol, sp.Expr]
    """The other states, in the parameters, the unknowns and the free states."""
    steps: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()
    """The same in shorter form: each may hold the states listed before it."""
    unknowns: tuple[sp.Symbol, ...] = ()
    equations: tuple[sp.Expr, ...] = ()
    free: tuple[sp.Symbol, ...] = ()
    conditions: tuple[sp.Basic, ...] = ()
    """For it to be real and admissible, with positive parameters; they may hold `claims.R0` and states."""
    equilibria: tuple[Equilibrium, ...] = ()
    """Its admissible instances at the model's values."""


@dataclass(frozen=True)
class SymbolicEquilibria:
    """`complete`: for generic parameters of these signs, every admissible equilibrium is in some case."""

    cases: tuple[SymbolicEquilibrium, ...]
    complete: bool
    notes: tuple[str, ...] = ()


def symbolic_equilibria(model: Model) -> SymbolicEquilibria:
    """The cases of an autonomous model, which may lack values and have abstract functions."""
    model.require(SUPPORTS, "equilibria")
    concrete = with_functions_defined(model)
    found = find_equilibria(concrete) if concrete else None
    instances = list(found.equilibria) if found else []
    if not model.system.states:
        return SymbolicEquilibria(
            (SymbolicEquilibrium("equilibrium", FrozenMap(), equilibria=tuple(instances)),), True
        )
    problem = problem_of(model.system, variant_of(model))
    general, complete = _general_cases(problem)
    cases = []
    for definition, free in sorted(general, key=lambda case: len(case[0].unknowns)):
        own = [e for e in instances if concrete and _belongs(e, definition, model.system, concrete)]
        instances = [equilibrium for equilibrium in instances if equilibrium not in own]
        cases.append(
            _case(_oriented(definition, own[0], concrete) if own and concrete else definition, free, own)
        )
    notes = list(found.notes) if found else []
    if instances:
        special = ", ".join(equilibrium.name for equilibrium in instances)
        notes.append(f"The formulas for {special} hold at these parameter values, and not in general.")
        cases += [
            _case(Definition(e.formulas, tuple(e.formulas.items()), e.unknowns, e.equations), (), [e])
            for e in instances
        ]
    return SymbolicEquilibria(tuple(_finished(cases, model)), complete and not instances, tuple(notes))


def with_functions_defined(model: Model) -> Model | None:
    """The model with the definitions of its abstract functions; None if these or any values are missing."""
    system = model.system
    if system.kept:

        def defined() -> System:
            rates, terms = (
                tuple(made_concrete(expression, system.kept) for expression in part)
                for part in (system.rates, system.new_infections)
            )
            return replace(system, rates=rates, new_infections=terms, kept=FrozenMap(), general=None)

        model = replace(model, system=system.cached("with functions defined", defined))
    abstract = model.system.cached(
        "abstract", lambda: any(rate.atoms(AppliedUndef) for rate in model.system.rates)
    )
    return None if abstract or not all(p in model.values for p in model.system.dynamic_parameters) else model


def _general_cases(problem: Problem) -> tuple[list[tuple[Definition, tuple[sp.Symbol, ...]]], bool]:
    """The definition and the free states of each case, and whether they are all there are."""
    infected = problem.system.infected
    cases = []
    is_unsplit = problem.decomposition is None
    if infected and (is_unsplit or any(law.in_transit.has(*infected) for law in problem.laws)):
        cases += _own_cases(problem_of(problem.system, replace(problem.variant, absent=infected)))
    elif is_unsplit and not (origin := problem.implicit_definition(frozenset(problem.states))).unknowns:
        cases.append((origin, ()))
        if problem.linear:
            return cases, True
    return [*cases, *_own_cases(problem)], not any(branch.case.periodic for branch in problem.branches)


def _own_cases(problem: Problem) -> list[tuple[Definition, tuple[sp.Symbol, ...]]]:
    cases = [(b.general_definition, tuple(b.free)) for b in problem.branches if b.general_definition]
    if problem.decomposition is None or len(cases) < len(problem.branches):
        cases.append((problem.implicit_definition(frozenset(problem.variant.absent)), ()))
    return cases


def _belongs(equilibrium: Equilibrium, definition: Definition, system: System, concrete: Model) -> bool:
    with precision(concrete):
        values = Values(concrete)
        if (point := enclosed(values, equilibrium)) is None:
            return False
        here, gaps = values.given(point), (state - formula for state, formula in definition.formulas.items())
        return all(may_vanish(here(made_concrete(e, system.kept))) for e in (*definition.equations, *gaps))


def _oriented(definition: Definition, equilibrium: Equilibrium, model: Model) -> Definition:
    """With every bracket positive at this equilibrium, as papers write them: K - I, not -(I - K)."""
    values = Values(model).given({symbol(name): arb(value) for name, value in equilibrium.state.items()})

    def turned(expression: sp.Expr) -> sp.Expr:
        if not (expression.is_Add or expression.is_Mul):
            return expression
        if expression.is_Add:
            return sp.Add(*map(turned, expression.args))
        sign, factors = 1, []
        for base, exponent in (factor.as_base_exp() for factor in expression.args):
            flips = base.is_Add and exponent.is_Integer and values(base) < 0
            sign *= (-1) ** exponent if flips else 1
            factors.append(turned(-base if flips else base) ** exponent)
        return sp.Mul(sign, *factors)

    formulas = {state: turned(formula) for state, formula in definition.formulas.items()}
    steps = tuple((state, turned(step)) for state, step in definition.steps)
    return Definition(formulas, steps, definition.unknowns, tuple(map(turned, definition.equations)))


def _case(
    definition: Definition, free: tuple[sp.Symbol, ...], own: Sequence[Equilibrium]
) -> SymbolicEquilibrium:
    return SymbolicEquilibrium(
        own[0].name if own else "",
        FrozenMap(definition.formulas),
        definition.steps,
        definition.unknowns,
        definition.equations,
        free,
        equilibria=tuple(own),
    )


def _finished(cases: list[SymbolicEquilibrium], model: Model) -> list[SymbolicEquilibrium]:
    """The cases that can be admissible, named, in order, and with their conditions."""
    system = model.system
    plain = Existence(model, None)
    cases = [
        case
        for case in cases
        if case.equilibria or not (_needs_whole_exponent(case) or _conditions(case, plain) is None)
    ]
    cases.sort(key=lambda c: (_kind(c, system), not c.equilibria, c.name, -sum(_present(c, system))))
    taken = {case.name for case in cases} | {e.name for case in cases for e in case.equilibria}
    taken |= {alias for case in cases for equilibrium in case.equilibria for alias in equilibrium.aliases}
    for index, case in enumerate(cases):
        if not case.name:
            name = next(name for name in _names(case, system) if name not in taken)
            cases[index] = replace(case, name=name)
            taken.add(name)
    existence = Existence(model, _threshold(cases, system))
    return [replace(case, conditions=_conditions(case, existence) or ()) for case in cases]


def _needs_whole_exponent(case: SymbolicEquilibrium) -> bool:
    """Whether a state is -c^(1/n), which solves x^n = c for some whole n only."""
    negated = (-formula for formula in case.formulas.values())
    return any(power.is_Pow and power.exp.free_symbols for power in negated)


def _conditions(case: SymbolicEquilibrium, existence: Existence) -> tuple[sp.Basic, ...] | None:
    return existence.conditions(
        Definition(case.formulas, case.steps, case.unknowns, case.equations), case.free
    )


def _present(case: SymbolicEquilibrium, system: System) -> list[bool]:
    return [case.formulas.get(state) != 0 for state in system.states]


def _kind(case: SymbolicEquilibrium, system: System) -> int:
    """The rank of a case in the list: disease-free, endemic, trivial; or trivial, the rest."""
    is_origin = not any(_present(case, system))
    if not system.infected:
        return int(not is_origin)
    if is_origin and case.name != DISEASE_FREE:
        return 2
    return int(any(case.formulas.get(state) != 0 for state in system.infected))


def _names(case: SymbolicEquilibrium, system: System) -> Iterator[str]:
    """The names that would suit a case with no instance, best first."""
    for name, given in system.named_equilibria.items():
        if all(case.formulas.get(state) == value for state, value in given.items()):
            yield name
    if system.infected and _kind(case, system) == 2:
        yield DISEASE_FREE
    if not any(_present(case, system)):
        yield TRIVIAL
    stem = ENDEMIC if _kind(case, system) else DISEASE_FREE
    yield from (numbered(stem, index) if system.infected else f"E{index + 1}" for index in count())


def disease_free_case(cases: Sequence[SymbolicEquilibrium], system: System) -> SymbolicEquilibrium | None:
    """The case that R0 belongs to, whatever the file calls it."""
    healthy = [case for case in cases if all(case.formulas.get(state) == 0 for state in system.infected)]
    named = (c for c in healthy if any(DISEASE_FREE in (e.name, *e.aliases) for e in c.equilibria))
    return next(named, healthy[0] if healthy else None)


def _threshold(cases: Sequence[SymbolicEquilibrium], system: System) -> sp.Expr | None:
    """The formula for R0, where it holds parameters only."""
    case = disease_free_case(cases, system) if system.infected else None
    try:
        formula = next_generation(system, case.formulas).formula if case else None
    except InputError:  # the new infections cannot be told; `reproduction_number` says so
        return None
    return formula if formula is not None and formula.free_symbols.isdisjoint(system.states) else None
