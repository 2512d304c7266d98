"""How a model falls apart without infection: the uninfected equations, and blocks of infected ones."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import sympy as sp
from sympy.utilities.iterables import strongly_connected_components

from tauzero.bifurcation.floquet.clock import Clock, Cycle
from tauzero.bifurcation.floquet.slopes import slopes_of
from tauzero.bifurcation.floquet.subsystem import Subsystem
from tauzero.core.errors import ComputationError
from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.algebra import bounded
from tauzero.symbolic.features import CONSTANT_DELAYS, FORCING, PULSES
from tauzero.symbolic.infection.absence import without
from tauzero.symbolic.infection.infections import new_infection_terms
from tauzero.symbolic.model import Model, Pulse, System

SUPPORTS = (*CONSTANT_DELAYS, PULSES, FORCING)


@dataclass(frozen=True)
class Group:
    """An irreducible diagonal block of the linearised infected equations."""

    states: tuple[sp.Symbol, ...]
    new: tuple[sp.Expr, ...]
    """The new infections among the rate of each."""
    transmits: bool
    """Whether it makes new infections of its own. A latent class of fixed duration only receives them."""


@dataclass(frozen=True, eq=False)
class Structure:
    healthy: Subsystem
    """The uninfected states that are followed: all, or only those that the infection depends on."""
    blocks: Mapping[Group, Subsystem]
    clock: Clock

    @cached_property
    def is_linear(self) -> bool:
        """Whether the uninfected equations and pulses are linear."""
        system = self.healthy_system
        slopes = slopes_of(system.dynamics, system.states)
        coefficients = [s.factor for s in slopes] + [s.kernel.density for s in slopes if s.kernel]
        return not sp.Tuple(*coefficients).has(*system.states)

    @cached_property
    def healthy_system(self) -> System:
        """The uninfected equations as a system of their own, for simulation."""
        absent, states = self.healthy.system.infected, tuple(self.healthy.states)
        pulses = [
            Pulse(p.period, FrozenMap((s, without(p.updates[s], absent)) for s in states if s in p.updates))
            for p in self.healthy.pulses
        ]
        return System(
            states=states,
            rates=tuple(without(rate, absent) for rate in self.healthy.rates),
            parameters=self.healthy.system.parameters,
            pulses=tuple(pulse for pulse in pulses if pulse.updates),
            history=FrozenMap(dict.fromkeys(states, sp.S.One)),
        )

    def cycle(self, model: Model) -> Cycle:
        """The common period. Where the forcing does not reach these states any period will do."""
        return self.clock.cycle(model) or Cycle(1.0, 1.0, {})


def structure_of(model: Model, *, every_state: bool = False) -> Structure:
    """Unless `every_state`, states that the infection does not depend on are left out: they may grow."""
    require_invariance(model)
    system = model.system
    needed = system.cached(("uninfected states", every_state), lambda: _uninfected(system, every_state))
    return system.cached(("threshold structure", needed), lambda: _build(system, needed))


def require_invariance(model: Model) -> None:
    """Refuse a model in which infection arises where there is none."""
    model.require(SUPPORTS, "threshold")
    system = model.system
    new_infection_terms(system)

    def leftovers() -> list[tuple[sp.Symbol, sp.Expr]]:
        rests = [(s, without(e, system.infected)) for s in system.infected for e in _equations(system, s)]
        return [(state, rest) for state, rest in rests if not bounded.is_zero(rest)]

    for state, rest in system.cached("infection from nothing", leftovers):
        if not bounded.is_zero(rest.xreplace(model.values)):
            raise ComputationError(
                f"{model.name} has no disease-free solution, so there is no threshold: {state} leaves 0 "
                "without infection. Check the 'infected:' line, or set the inflow of infection to 0."
            )


def _equations(system: System, state: sp.Symbol) -> list[sp.Expr]:
    """The rate of a state, and its value after each pulse that changes it."""
    jumps = [pulse.updates[state] for pulse in system.pulses if state in pulse.updates]
    return [system.rate_of[state], *jumps]


def _linear_terms(system: System, state: sp.Symbol) -> list[sp.Expr]:
    def build() -> list[sp.Expr]:
        slopes = slopes_of(_equations(system, state), system.infected, system.infected)
        return [slope.factor * slope.reading for slope in slopes]

    return system.cached(("linear infected terms", state), build)


def _uninfected(system: System, every_state: bool) -> tuple[sp.Symbol, ...]:
    needed = set(system.uninfected if every_state else ())
    pending = [term for state in system.infected for term in _linear_terms(system, state)]
    while pending:
        for state in pending.pop().free_symbols.intersection(system.uninfected) - needed:
            needed.add(state)
            pending += [without(part, system.infected) for part in _equations(system, state)]
    return tuple(state for state in system.uninfected if state in needed)


def _build(system: System, needed: tuple[sp.Symbol, ...]) -> Structure:
    pulses = [pulse for pulse in system.pulses if not {*needed, *system.infected}.isdisjoint(pulse.updates)]
    blocks = {g: Subsystem(system, g.states, needed, pulses, g.new) for g in groups_of(system)}
    healthy = [without(part, system.infected) for state in needed for part in _equations(system, state)]
    infected = [term for state in system.infected for term in _linear_terms(system, state)]
    clock = Clock(system, [*healthy, *infected], [pulse.period for pulse in pulses])
    return Structure(Subsystem(system, needed, needed, pulses), blocks, clock)


def groups_of(system: System) -> tuple[Group, ...]:
    """The infected states in groups whose members all feed each other when the infection is small."""

    def build() -> Iterator[Group]:
        infected = system.infected
        new = dict(zip(system.states, new_infection_terms(system), strict=True))
        reads = {state: sp.Tuple(*_linear_terms(system, state)).free_symbols for state in infected}
        edges = [(state, other) for state in infected for other in infected if other in reads[state]]
        for members in strongly_connected_components((list(infected), edges)):
            states = tuple(state for state in infected if state in members)
            terms = tuple(new[state] for state in states)
            yield Group(states, terms, bool(slopes_of(terms, states, infected)))

    return system.cached("infected groups", lambda: tuple(build()))
