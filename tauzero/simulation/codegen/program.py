"""A model's structure as machine code, with the tables that tell the stepper how to feed it.

Nothing here depends on the values of the parameters: they are data in x.
"""

from __future__ import annotations

import ctypes
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import sympy as sp
from llvmlite import ir

from tauzero.simulation.codegen.emitter import PAST, Emitter, Slots
from tauzero.simulation.codegen.machine import model_library
from tauzero.simulation.codegen.memories import Term, terms_of
from tauzero.simulation.codegen.rounding import Gross
from tauzero.simulation.codegen.switches import Features
from tauzero.simulation.stepper import layout
from tauzero.symbolic.atoms import AGE, TIME, Lag, Memory
from tauzero.symbolic.model import System

_GENERATED = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p)


@dataclass(frozen=True)
class IntegralPlan:
    """A `Term`, with the slots of x that hold its value and its constants."""

    term: Term
    function: int
    slot: int
    lookups: range
    feed: int
    width: int
    power: int
    rate: int
    features: Features
    """Of the integrand, in AGE."""


def program_of(system: System) -> Program:
    return system.cached("simulation program", lambda: Program(system))


class Program:
    """The generated functions of one `System`. Get it from `program_of`."""

    def __init__(self, system: System) -> None:
        self._slots = slots = Slots(system.states, system.parameters)
        self._module = ir.Module()
        sums = {memory: terms_of(memory, frozenset(system.states)) for memory in system.memories}
        replaced = {memory: sp.Add(*(c * term.atom for c, term in parts)) for memory, parts in sums.items()}
        terms = list({term.atom: term for parts in sums.values() for _, term in parts}.values())
        outputs = [rate.xreplace(replaced) for rate in system.rates]
        outputs += [feed for term in terms for feed in term.feeds]
        jumps = [{state: e.xreplace(replaced) for state, e in p.updates.items()} for p in system.pulses]
        history = [system.history.get(state, sp.S.Zero) for state in system.states]

        self.lag_slots: list[int] = []
        self.lookups: list[tuple[int, int]] = []
        self.reads: list[tuple[int, int]] = []
        everything = [*outputs, *(e for jump in jumps for e in jump.values())]
        lags = {lag for e in everything for lag in e.atoms(Lag)}
        self.lookup_count = len(self._add_lookups(lag for lag in lags if not lag.has(AGE)))
        self.first_switch = len(outputs)
        first_integrand = layout.HISTORY + 1 + len(jumps)
        self.integrals = [
            self._plan(term, first_integrand + index, len(system.states) + 2 * index)
            for index, term in enumerate(terms)
        ]
        self.period_slots = [slots.constant(pulse.period) for pulse in system.pulses]
        self.has_formula = np.array([e.has(TIME) for e in history])
        given = {m: sp.Dummy() for e in (*history, *system.initial.values()) for m in e.atoms(Memory)}
        self.given_integrals = {memory: slots.place(given[memory]) for memory in sp.ordered(given)}
        """The slots of the integrals in the history and the initial values, which the caller fills."""
        history = [e.xreplace(given) for e in history]
        self.initial_slots = {
            slots.states[state]: slots.constant(e.xreplace(given)) for state, e in system.initial.items()
        }
        self.is_nonnegative = np.array([state in system.nonnegative for state in system.states])

        signals = [term.integrand.xreplace({AGE: -term.lower}) for term in terms if term.integrand.has(TIME)]
        self.features = Features.of([*outputs[: self.first_switch], *signals], TIME, system.parameters)
        self.past_features = Features.of([*history, *signals], TIME, system.parameters)
        self._emit(outputs, history, jumps, terms)
        self.switch_slots = [slots.switch(argument) for argument in slots.switches]
        self.size = slots.size
        self._library = model_library(str(self._module))
        names = (f"f{index}" for index in range(first_integrand + len(terms)))
        self.functions = np.array([self._library.address(name) for name in names], dtype=np.int64)
        del self._module, self._slots

    def call(self, function: int, x: np.ndarray, out: np.ndarray) -> None:
        """Run CONSTANTS or HISTORY, which read no states."""
        _GENERATED(int(self.functions[function]))(x.ctypes.data, None, out.ctypes.data)

    def _add_lookups(self, lags: Iterable[Lag]) -> range:
        groups: dict[sp.Expr, list[Lag]] = {}
        for lag in sorted(lags, key=sp.default_sort_key):
            groups.setdefault(lag.lag.xreplace({AGE: sp.S.Zero}), []).append(lag)
        first = len(self.lookups)
        for delay, group in groups.items():
            self.lag_slots.append(self._slots.constant(delay))
            self.lookups.append((len(self.reads), len(self.reads) + len(group)))
            self.reads += [(self._slots.states[lag.state], self._slots.place(lag)) for lag in group]
        return range(first, len(self.lookups))

    def _plan(self, term: Term, function: int, feed: int) -> IntegralPlan:
        slots = self._slots
        lookups = self._add_lookups(lag for lag in term.integrand.atoms(Lag) if lag.has(AGE))
        width, power, rate = map(slots.constant, (term.width, *(term.gamma or (sp.S.Zero, sp.S.Zero))))
        parameters = [key for key in slots.places if isinstance(key, sp.Symbol)]
        features = Features.of([term.integrand], AGE, parameters)
        slot = slots.place(term.atom, 2)
        return IntegralPlan(term, function, slot, lookups, feed, width, power, rate, features)

    def _emit(
        self,
        outputs: list[sp.Expr],
        history: list[sp.Expr],
        jumps: list[dict[sp.Symbol, sp.Expr]],
        terms: list[Term],
    ) -> None:
        """Write the functions in the order of `layout`. CONSTANTS is finished last, when all are known."""
        module, slots = self._module, self._slots
        constants = Emitter(module, slots, hoists=False)
        rates = Emitter(module, slots, holds=True)
        values = [rates.value(e) for e in outputs]
        rates.finish([*values, *map(rates.value, slots.switches)])
        noise = Emitter(module, slots)
        noise.finish(map(Gross(noise), [*outputs, *slots.switches]))
        past = Emitter(module, slots, holds=True)
        past.finish([past.value(e.xreplace({TIME: PAST})) for e in history])
        for jump in jumps:
            pulse = Emitter(module, slots)
            pulse.finish({slots.states[state]: pulse.value(e) for state, e in jump.items()})
        for term in terms:
            sample = Emitter(module, slots)
            sample.finish([sample.value(term.integrand), Gross(sample, exact_clocks=True)(term.integrand)])
        constants.finish({slots.places[e]: constants.value(e) for e in slots.constants})
