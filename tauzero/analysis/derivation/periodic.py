"""Models with pulses or seasonal coefficients: the disease-free solution, and the linearisation along it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.utilities.iterables import strongly_connected_components

from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.atoms import TIME, Lag, Memory
from tauzero.symbolic.kernels import at_rest
from tauzero.symbolic.model import Model, System
from tauzero.symbolic.pulsed import PulsedSolution, pulsed_solution
from tauzero.symbolic.relations import complemented, oriented, tidied
from tauzero.symbolic.reproduction import new_infection_terms
from tauzero.symbolic.signs import Assumptions


@dataclass(frozen=True)
class LoneClass:
    """The one infected class that infects itself: it gains at a positive rate, and loses at a constant one.

    A named seasonal coefficient counts as positive; the text states that proviso.
    """

    state: sp.Symbol
    gain: sp.Expr
    """The rate of new infection if the class were constantly 1. It varies with the disease-free solution."""
    loss: sp.Expr
    lags: tuple[sp.Expr, ...] | None
    """The discrete delays of its gains; None where a kernel weighs them."""


@dataclass(frozen=True)
class PeriodicStudy:
    """In the linearised equations, the uninfected states stand for the disease-free solution."""

    subsystem: Mapping[sp.Symbol, sp.Expr]
    """The rates of the uninfected states without infection."""
    jumps: tuple[Mapping[sp.Symbol, sp.Expr], ...]
    """For each pulse, the new values of the uninfected states without infection."""
    closed_form: PulsedSolution | None
    gains: Mapping[sp.Symbol, sp.Expr]
    """The new infections of each infected state, linearised."""
    transfers: Mapping[sp.Symbol, sp.Expr]
    """The rest of its rate, linearised."""
    infected_jumps: tuple[Mapping[sp.Symbol, sp.Expr], ...]
    """For each pulse, the new values of the infected states, linearised."""
    lone: LoneClass | None


def study_periodic(model: Model, assumptions: Assumptions) -> PeriodicStudy:
    """Coefficients such as b(t) keep their names."""
    seasons = [
        line.name for line in model.source.written() if line.kind == "function" and line.left.endswith("(t)")
    ]
    system = model.keeping(name for name in seasons if not _reads_states(model, name)).system
    infected = frozenset(system.infected)
    rates = dict(zip(system.states, system.rates, strict=True))
    new = dict(zip(system.states, new_infection_terms(system), strict=True))

    def healthy(updates: Mapping[sp.Symbol, sp.Expr]) -> Mapping[sp.Symbol, sp.Expr]:
        return FrozenMap(
            (x, _scaled(value, infected, 0)) for x, value in updates.items() if x not in infected
        )

    def linear(updates: Mapping[sp.Symbol, sp.Expr]) -> Mapping[sp.Symbol, sp.Expr]:
        return FrozenMap((x, _linearised(value, infected)) for x, value in updates.items() if x in infected)

    gains, whole = linear(new), linear(rates)
    transfers = FrozenMap((x, _grouped(whole[x] - gains[x], infected)) for x in gains)
    infected_jumps = tuple(linear(pulse.updates) for pulse in system.pulses)
    signs = assumptions.also(system.states)
    lone = None if any(infected_jumps) else _lone_class(gains, transfers, system.states, signs)
    jumps = tuple(healthy(pulse.updates) for pulse in system.pulses)
    return PeriodicStudy(
        healthy(rates), jumps, _closed_form(model.system), gains, transfers, infected_jumps, lone
    )


def _closed_form(system: System) -> PulsedSolution | None:
    solution = pulsed_solution(system)
    if solution is None:
        return None
    usual = {1 - fraction for fraction in complemented(*system.dynamics)}

    def turned(formulas: tuple[sp.Expr, ...]) -> tuple[sp.Expr, ...]:
        return tuple(oriented(formula, usual) for formula in formulas)

    return replace(
        solution,
        stroboscopic=turned(solution.stroboscopic),
        fixed_point=turned(solution.fixed_point),
        solution=turned(solution.solution),
        mean=turned(solution.mean),
    )


def _reads_states(model: Model, name: str) -> bool:
    definition = model.system.definitions.get(name)
    return definition is None or not definition.free_symbols.isdisjoint(model.system.states)


def _readings(expression: sp.Expr, infected: frozenset[sp.Symbol]) -> Iterator[sp.Expr]:
    """The present and past values of infected states."""
    yield from (lag for lag in expression.atoms(Lag) if lag.state in infected)
    yield from infected


def _scaled(expression: sp.Expr, infected: frozenset[sp.Symbol], factor: sp.Expr | int) -> sp.Expr:
    return expression.xreplace({atom: factor * atom for atom in _readings(expression, infected)})


def _linearised(expression: sp.Expr, infected: frozenset[sp.Symbol]) -> sp.Expr:
    size = sp.Dummy(real=True)
    return _scaled(expression, infected, size).diff(size).xreplace({size: sp.S.Zero})


def _grouped(expression: sp.Expr, infected: frozenset[sp.Symbol]) -> sp.Expr:
    """A linear expression with one term for each value of an infected state."""
    groups: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(sp.expand_mul(expression, deep=False)):
        coefficient, reading = term.as_independent(*infected, as_Add=False)
        groups[reading] = groups.get(reading, sp.S.Zero) + coefficient
    return sp.Add(*(tidied(coefficient) * reading for reading, coefficient in groups.items()))


def _lone_class(
    gains: Mapping[sp.Symbol, sp.Expr],
    transfers: Mapping[sp.Symbol, sp.Expr],
    states: tuple[sp.Symbol, ...],
    assumptions: Assumptions,
) -> LoneClass | None:
    """Where the linearised system is triangular, and new infections enter one diagonal entry only."""
    infected = frozenset(gains)
    edges = [(x, y) for x in gains for y in (gains[x] + transfers[x]).free_symbols & infected]
    sources = [x for x in gains if gains[x].has(x)]
    if len(sources) != 1 or len(strongly_connected_components((list(gains), edges))) < len(gains):
        return None
    (state,) = sources
    loss = -transfers[state] / state
    if gains[state].free_symbols & infected != {state} or loss.has(TIME, Lag, Memory, *states):
        return None
    gain = gains[state].xreplace(dict.fromkeys(_readings(gains[state], infected), sp.S.One))
    gain = gain.xreplace({memory: at_rest(memory) for memory in gain.atoms(Memory) if not memory.has(Lag)})
    seasons = dict.fromkeys((call for call in gain.atoms(AppliedUndef) if call.args == (TIME,)), sp.S.One)
    terms = (at_rest(term.xreplace(seasons)) for term in sp.Add.make_args(gains[state]))
    positive = all(assumptions.sign(rate) == 1 for rate in (loss, *terms))
    lags = tuple(sp.ordered(lag.lag for lag in gains[state].atoms(Lag) if lag.state == state))
    return LoneClass(state, gain, loss, None if gains[state].has(Memory) else lags) if positive else None
