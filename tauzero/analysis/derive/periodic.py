"""Models with pulses or seasonal coefficients: the disease-free solution, and the linearisation along it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Set
from dataclasses import dataclass, replace

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.utilities.iterables import strongly_connected_components

from tauzero.analysis.derive.steps.premises import divisors, to_state
from tauzero.analysis.derive.steps.special import decided, with_values
from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.algebra.kernels import at_rest
from tauzero.symbolic.algebra.signs import Assumptions
from tauzero.symbolic.atoms import TIME, Lag, Memory
from tauzero.symbolic.evaluation.floats import switches
from tauzero.symbolic.infection.absence import without
from tauzero.symbolic.infection.pulsed import PulsedSolution, pulsed_solution
from tauzero.symbolic.linear.relations import complemented, oriented, tidied, zero_powers
from tauzero.symbolic.model import Model, System
from tauzero.symbolic.model.provisos import Proviso
from tauzero.symbolic.reproduction import new_infection_terms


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
    provisos: tuple[Proviso, ...] = ()
    """What is assumed of divisors and exponents, beyond the signs of the parameters."""
    differentiable: bool = True
    """Whether the linearisation exists. If not, `gains` and `transfers` mean nothing."""


def decisive_parameters(model: Model) -> frozenset[sp.Symbol]:
    """Those in an exponent of the infected, or in a switch that their values put at its corner."""
    system, absent = model.system, frozenset(model.system.infected)
    powers = (power for rate in system.rates for power in rate.atoms(sp.Pow) if power.base.has(*absent))
    parts = [power.exp for power in powers if without(power.base, absent) == 0]
    levels = (without(test, absent) for rate in system.rates for test in switches(rate) if test.has(*absent))
    parts += [level for level in levels if level.xreplace(model.values) == 0]
    return frozenset().union(*(part.free_symbols for part in parts))


def study_periodic(
    model: Model, assumptions: Assumptions, fixed: Set[sp.Symbol] = frozenset()
) -> PeriodicStudy:
    """Coefficients such as b(t) keep their names. The values of the parameters `fixed` are put in first."""
    seasons = [
        line.name for line in model.source.written() if line.kind == "function" and line.left.endswith("(t)")
    ]
    system = with_values(
        model.keeping(name for name in seasons if not _reads_states(model, name)), fixed
    ).system
    infected, signs = frozenset(system.infected), assumptions.also(system.states)

    def side(test: sp.Expr) -> int | None:
        """With a mere trace of infection, as the numerical threshold takes it."""
        level = _scaled(test, infected, 0)
        return signs.sign(level if level != 0 else _linearised(test, infected))

    rates = {x: decided(rate, side) for x, rate in system.rate_of.items()}
    new = {x: decided(term, side) for x, term in zip(system.states, new_infection_terms(system), strict=True)}
    levels = [
        _scaled(test, infected, 0)
        for rate in rates.values()
        for test in switches(rate)
        if test.has(*infected)
    ]

    def healthy(updates: Mapping[sp.Symbol, sp.Expr]) -> Mapping[sp.Symbol, sp.Expr]:
        return FrozenMap(
            (x, _scaled(value, infected, 0)) for x, value in updates.items() if x not in infected
        )

    def linear(updates: Mapping[sp.Symbol, sp.Expr]) -> Mapping[sp.Symbol, sp.Expr]:
        return FrozenMap((x, _linearised(value, infected)) for x, value in updates.items() if x in infected)

    gains, whole = linear(new), linear(rates)
    transfers = FrozenMap((x, _grouped(whole[x] - gains[x], infected)) for x in gains)
    infected_jumps = tuple(linear(pulse.updates) for pulse in system.pulses)
    lone = None if any(infected_jumps) else _lone_class(gains, transfers, system.states, signs)
    jumps = tuple(healthy(pulse.updates) for pulse in system.pulses)
    slopes, subsystem = [*gains.values(), *transfers.values()], healthy(rates)
    smooth = 0 not in levels and not any(slope.has(sp.nan, sp.zoo) for slope in slopes)
    powers = set().union(*map(zero_powers, subsystem.values()))
    subsystem = FrozenMap(
        (x, rate.xreplace(dict.fromkeys(powers, sp.S.Zero))) for x, rate in subsystem.items()
    )
    closed = _closed_form(with_values(model, fixed).system)
    assumed = [Proviso(power.exp, ">") for power in powers]
    assumed += divisors([*(slopes if smooth else ()), *(closed.solution if closed else ())])
    constant = (
        p
        for p in assumed
        if p.expression.free_symbols <= set(system.parameters) and not p.expression.has(sp.exp)
    )
    stated = to_state(constant, signs.signs)
    return PeriodicStudy(subsystem, jumps, closed, gains, transfers, infected_jumps, lone, stated, smooth)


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
