"""The equilibria of a model at its values."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np
import sympy as sp

from tauzero.core.errors import ComputationError, InputError
from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.equilibria.closed_form.definition import Definition
from tauzero.symbolic.equilibria.counters import moving_counters
from tauzero.symbolic.equilibria.keeping import kept_names
from tauzero.symbolic.equilibria.naming import automatic_names, meant_by
from tauzero.symbolic.equilibria.problem import SUPPORTS
from tauzero.symbolic.equilibria.solving import Solution, Solutions, forced_zeros, solve, variant_of
from tauzero.symbolic.model import Model
from tauzero.symbolic.model.equilibrium import Equilibrium, EquilibriumSet
from tauzero.symbolic.model.values import Values, may_vanish, precision, to_float
from tauzero.symbolic.typesetting.notation import to_text

_TO_ADD = "To analyse another, give it or a guess with a line 'equilibrium NAME: ...'."
_NOT_PROVED = f"The equilibria were found by a numerical search, and there may be others. {_TO_ADD}"
_NONE_FOUND = "A numerical search found no equilibrium, but there may be one."
_UNLISTED_FAMILY = f"There may be a family of equilibria that is not listed. {_TO_ADD}"
_PERIODIC = f"There are infinitely many equilibria, a period apart; one period is listed. {_TO_ADD}"


_FOUND: WeakKeyDictionary[Model, EquilibriumSet] = WeakKeyDictionary()
"""The parts of one analysis all ask for the same model's equilibria; an entry goes when its model does."""


def find_equilibria(model: Model) -> EquilibriumSet:
    """The admissible equilibria of an autonomous model, named, and accurate to the last digit of float64.

    The equations are split into cases once for the model's structure; the cases are evaluated in ball
    arithmetic, and every point is checked against the rates. `complete` is true only where the cases, exact
    root isolation or interval exclusion leave room for no other equilibrium; the notes say why it is not.
    """
    if model not in _FOUND:
        _FOUND[model] = _find(model)
    return _FOUND[model]


def _find(model: Model) -> EquilibriumSet:
    model.require(SUPPORTS, "equilibria")
    model.require_values()
    if not model.system.states:
        return EquilibriumSet((Equilibrium("equilibrium", FrozenMap(), FrozenMap()),), complete=True)
    with precision(model):
        values = Values(model)
        solutions = solve(values, variant_of(model))
        _restore_disease_free(solutions, values)
        listed = len(solutions.found)
        lines = model.system.named_equilibria
        given = {name: meant_by(line, solutions, values) for name, line in lines.items()}
        equilibria = tuple(_named(solutions, listed, given, values))
        doubts = list(dict.fromkeys(_doubts(solutions)))
        notes = [*doubts, *_remarks(solutions, values, complete=not doubts)]
    missed = [name for name in given if not given[name]]
    notes += [f"'{name}' is no admissible equilibrium, and none was reached from it." for name in missed]
    return EquilibriumSet(equilibria, not doubts, tuple(notes))


def _restore_disease_free(solutions: Solutions, values: Values) -> None:
    """Where the states without infection form a family, take the member that precedes the infection.

    The history's own totals would pick another, or none. With E' = a(t) - a(t - tau), E less what is in
    transit is conserved, so E settles at a remainder, positive or negative, when the infection has died out.
    """
    problem = solutions.problem
    system, infected = problem.system, problem.system.infected
    healthy = [solution for solution in solutions.found if infected and solution.zeros.issuperset(infected)]
    transit = [law.in_transit for law in problem.laws if law.in_transit.has(*infected)]
    is_family = any(solution.branch and solution.branch.free for solution in healthy)
    if not (transit or (is_family and {*system.history, *system.initial}.intersection(infected))):
        return
    before = solve(values, replace(problem.variant, absent=infected)).found
    if not transit:  # a member that is already right keeps its description
        before = [next((old for old in healthy if old.is_at(new.point)), new) for new in before]
    others = [solution for solution in solutions.found if solution not in healthy]
    if not healthy:
        others = [s for s in others if not all(may_vanish(values.given(s.point)(t)) for t in transit)]
    solutions.found = others + (before or healthy)


def _named(
    solutions: Solutions, listed: int, given: dict[str, Solution | None], values: Values
) -> Iterator[Equilibrium]:
    taken = {name for name, solution in given.items() if solution}
    added = solutions.found[listed:]
    on_family = [solution for solution in added if _family_zeros(solution, values)]
    automatic = automatic_names([s for s in solutions.found if s not in on_family], values)
    if (reference := reference_of(values.model)) is not None:
        automatic = kept_names(automatic, values.model, reference, find_equilibria(reference))
    for solution, names in [*automatic, *((solution, ()) for solution in on_family)]:
        own = [name for name, meant in given.items() if meant is solution]
        spare = (f"E{index}" for index in range(len(automatic), 2 * len(automatic) + len(given) + 1))
        unused = [*own, *(n for n in names if n not in taken)]
        name, *aliases = unused or [next(n for n in spare if n not in taken)]
        taken.add(name)
        if solution in on_family:
            definition, zeros = _as_given(solution, name), _family_zeros(solution, values)
            note = "One of a family of equilibria, as the file gives it."
        else:
            definition, zeros, note = solution.definition, forced_zeros(solution), _choice(solution, values)
        yield Equilibrium(
            name,
            FrozenMap(zip(values.model.states, solution.floats, strict=True)),
            FrozenMap(definition.formulas),
            definition.unknowns,
            definition.equations,
            zeros,
            note,
            tuple(aliases),
            tuple(sp.ordered({*solution.problem.variant.pinned, *values.model.system.pinned})),
            values.model.values,
            tuple(law.total for law in solution.problem.laws),
        )


def reference_of(model: Model) -> Model | None:
    """The model at the values whose names it keeps; None if it keeps none, or those give no equilibria."""
    if model.named_at is None:
        return None
    earlier = model.named_at
    parameters = FrozenMap((name, earlier.get(name, value)) for name, value in model.parameters.items())

    def build() -> Model | None:
        system = model.system.settled(parameters)
        reference = replace(model, system=system, parameters=parameters, named_at=None)
        try:
            find_equilibria(reference)
        except (InputError, ComputationError):
            return None
        return reference

    return (model.system.general or model.system).cached(("named at", parameters), build)


def _family_zeros(solution: Solution, values: Values) -> int:
    """For a point that the file gives: the dimension of the family that it lies on."""
    problem = solution.problem
    most = len(problem.laws) + max((len(branch.free) for branch in problem.branches), default=0)
    if not most:
        return 0
    rank = np.linalg.matrix_rank(np.nan_to_num(solution.jacobian(values)))
    return min(most, len(problem.states) - int(rank))


def _as_given(solution: Solution, name: str) -> Definition:
    given = solution.problem.system.named_equilibria[name]
    numbers = zip(solution.problem.states, solution.floats, strict=True)
    return Definition({state: given.get(state, sp.Rational(repr(number))) for state, number in numbers})


def _choice(solution: Solution, values: Values) -> str:
    """How the solution was chosen from its family."""
    problem, free = solution.problem, solution.branch.free if solution.branch else {}
    facts = []
    for law in problem.laws:
        terms = sorted(
            sp.Add.make_args(law.present), key=lambda term: [not term.has(s) for s in problem.states]
        )
        quantity = _listed(list(map(to_text, terms)), " + ").replace("+ -", "- ")
        quantity += " with what is in transit" * (law.in_transit != 0)
        facts.append(f"{quantity} is conserved and equals {to_float(values(law.total)):.10g}")
    facts += [f"{state} is free and set to {to_float(values(value)):.10g}" for state, value in free.items()]
    if not facts:
        return ""
    used = set(free).union(*(law.present.free_symbols for law in problem.laws))
    missing = [state for state in problem.states if state in used and state not in problem.system.history]
    assumed = [f"{state} = {to_text(problem.past[state])}" for state in missing]
    source = f"the history, taken as {_listed(assumed)} where none is given" if missing else "the history"
    source += ", with the infected counted as susceptible" * bool(problem.variant.absent)
    return f"One of a family of equilibria, chosen by {source}: {_listed(facts, '; ')}."


def _doubts(solutions: Solutions) -> Iterator[str]:
    """Why the list may not be complete."""
    branches = solutions.problem.branches
    if not solutions.proved:
        yield _NOT_PROVED if solutions.found else _NONE_FOUND
    if solutions.singular:
        yield _UNLISTED_FAMILY
    if any(solution.branch and solution.branch.case.periodic for solution in solutions.found):
        yield _PERIODIC
    elif any(branch.case.periodic for branch in branches):
        yield "Equilibria were sought in one period of the trigonometric functions only."
    if any(solution.branch and solution.branch.free for solution in solutions.found):
        yield f"The equilibria form a family, of which one member is listed. {_TO_ADD}"
    elif any(branch.free for branch in branches):
        yield _UNLISTED_FAMILY


def _remarks(solutions: Solutions, values: Values, complete: bool) -> Iterator[str]:
    problem = solutions.problem
    if complete and not solutions.found:
        restricted = " in which the states declared nonnegative are so" * bool(problem.system.nonnegative)
        yield f"The model has no equilibrium{restricted}."
    yield from _misfits(solutions, values)
    if growing := [counter.name for counter in moving_counters(values.model)]:
        yield (
            f"No equation depends on {_listed(growing)}, which grows or falls without bound at a steady "
            "state of the other states; that is then no equilibrium. Remove the equation to analyse it."
        )
    if omitted := problem.system.omitted:
        yield (
            f"Left out as a running total that no equation depends on: {_listed(omitted)}. The results are "
            "those of the other states, whose steady states do not stop such a total from changing."
        )


def _misfits(solutions: Solutions, values: Values) -> Iterator[str]:
    """Where only a compartment of transit is negative, the history is at fault and not the model."""
    problem = solutions.problem
    laws = [law for law in problem.laws if law.in_transit != 0]
    for point in solutions.rejected if laws else ():
        negative = [state for state in problem.system.nonnegative if point[state] < 0]
        moving = [law for law in laws if not may_vanish(values.given(point)(law.in_transit))]
        if negative and all(
            any(law.present.free_symbols & point.keys() == {s} for law in moving) for s in negative
        ):
            where = _listed([f"{state} = {to_float(point[state]):.6g}" for state in negative])
            yield (
                f"This history leads to an equilibrium with {where}, which is not listed. Such a state holds "
                "what is in transit during a delay: let it start with what entered it in the history."
            )


def _listed(items: Sequence[str], separator: str = ", ") -> str:
    """At most a few of them."""
    shown = 6
    return separator.join(items[:shown]) + f"{separator}..." * (len(items) > shown)
