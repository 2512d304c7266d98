"""A closed population before the infection.

Where nothing is born, every split of the population among the uninfected states may be at rest. R0 belongs to
the one that the infection entered: whoever is infected at t = 0, or in a stage of fixed length that infection
leads to, is counted in the susceptible state that they came from. Other states keep their values.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping

import sympy as sp

from tauzero.symbolic.algebra import bounded
from tauzero.symbolic.algebra.kernels import at_rest, separated
from tauzero.symbolic.algebra.rows import as_row
from tauzero.symbolic.atoms import AGE, Memory, undelayed
from tauzero.symbolic.model import System

Flow = tuple[sp.Expr, sp.Expr]
"""What tells one flow from another: its states and, if it is linear, its rate."""


def before_infection(system: System, start: Mapping[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
    """`start` with the infected back among the susceptible. Only values that the file gives are moved."""
    origins, given = origins_of(system), {*system.history, *system.initial}
    before = {**start, **dict.fromkeys((*system.infected, *origins), sp.S.Zero)}
    for state, origin in origins.items():
        if state in given and origin in given:
            before[origin] += start[state]
    return before


def origins_of(system: System) -> dict[sp.Symbol, sp.Symbol]:
    """For each state that holds members of a population, the nearest susceptible state that feeds it.

    A state that is only produced, such as free virus, has none. Among equally near ones the first is taken,
    and one that the infected recover into comes last.
    """
    return system.cached("origins", lambda: _origins(system))


def _origins(system: System) -> dict[sp.Symbol, sp.Symbol]:
    infected = frozenset(system.infected)
    passing = infected | {
        state
        for state, rate in zip(system.states, system.rates, strict=True)
        if rate.free_symbols & infected and bounded.is_zero(at_rest(rate))
    }
    feeds: dict[sp.Symbol, set[sp.Symbol]] = defaultdict(set)
    for source, target in _transfers(system):
        feeds[source].add(target)
    recovered = set().union(*(feeds[state] for state in passing))
    queue = sorted((state for state in system.states if state not in passing), key=recovered.__contains__)
    origins: dict[sp.Symbol, sp.Symbol] = {}
    for source in queue:
        for target in sp.ordered(feeds[source] & passing - origins.keys()):
            origins[target] = origins.get(source, source)
            queue.append(target)
    return origins


def _transfers(system: System) -> Iterator[tuple[sp.Symbol, sp.Symbol]]:
    """Pairs of states, where a term that involves the infection leaves the first and enters the second."""
    states, infected = frozenset(system.states), frozenset(system.infected)
    losses: dict[Flow, dict[sp.Symbol, sp.Expr]] = defaultdict(dict)
    gains: dict[Flow, dict[sp.Symbol, sp.Expr]] = defaultdict(dict)
    for state, rate in zip(system.states, system.rates, strict=True):
        for flow, number in _flows(rate, states):
            if flow[0].free_symbols & infected:
                side = (gains if number > 0 else losses)[flow]
                side[state] = side.get(state, 0) + abs(number)
    for flow, sources in losses.items():
        for source, lost in sources.items():
            for target, gained in gains[flow].items():
                if target != source and (gained <= lost or not flow[0].is_Symbol):
                    yield source, target


def _flows(rate: sp.Expr, states: frozenset[sp.Symbol]) -> Iterator[tuple[Flow, sp.Expr]]:
    """Each term of `rate` and its signed number, without delays, kernels and factors of survival."""
    plain = rate.xreplace({memory: _signal(memory, states) for memory in rate.atoms(Memory)})
    for part, coefficient in as_row(plain, states).items():
        reading = undelayed(part)
        surviving = coefficient.xreplace(dict.fromkeys(coefficient.atoms(sp.exp), sp.S.One))
        for term in sp.Add.make_args(bounded.expand(surviving)):
            number, factor = term.as_coeff_Mul()
            if number:
                yield (reading, factor if reading.is_Symbol else sp.S.One), number


def _signal(memory: Memory, states: frozenset[sp.Symbol]) -> sp.Expr:
    """What `memory` averages."""
    pairs = separated(undelayed(memory.integrand), states)
    return sp.Add(*(factor for factor, _ in pairs)).xreplace({AGE: sp.S.Zero})
