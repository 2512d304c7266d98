"""The structure of a model: its equations, without values."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np
import sympy as sp

from tauzero.core.caches import Cache
from tauzero.core.errors import Location
from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.algebra.degenerate import Degeneracy, degeneracies
from tauzero.symbolic.atoms import AGE, TIME, Lag, Memory, feature_of, symbol
from tauzero.symbolic.evaluation.floats import numeric_function
from tauzero.symbolic.features import CHARACTERISTIC_EQUATION, FORCING, PULSES, Feature
from tauzero.symbolic.model.claims import Claim

Built = TypeVar("Built")

_MAX_CACHED = 4_096  # results for one structure


@dataclass(frozen=True)
class Pulse:
    """At period, 2 period, ... each state in `updates` jumps to its expression, read just before."""

    period: sp.Expr
    updates: Mapping[sp.Symbol, sp.Expr]


@dataclass(frozen=True, eq=False)
class System:
    """Everything about a model but its values. Definitions and functions are expanded throughout.

    Models that differ only in values share one System, and with it the work stored by `cached`.
    """

    states: tuple[sp.Symbol, ...] = ()
    rates: tuple[sp.Expr, ...] = ()
    parameters: tuple[sp.Symbol, ...] = ()
    pulses: tuple[Pulse, ...] = ()
    history: Mapping[sp.Symbol, sp.Expr] = field(default_factory=FrozenMap)
    """In TIME and parameters. States may be missing: see `Model.require_history`."""
    initial: Mapping[sp.Symbol, sp.Expr] = field(default_factory=FrozenMap)
    infected: tuple[sp.Symbol, ...] = ()
    new_infections: tuple[sp.Expr, ...] = ()
    """The terms that the user declared to be new infections; empty where the split is to be inferred."""
    nonnegative: tuple[sp.Symbol, ...] = ()
    named_equilibria: Mapping[str, Mapping[sp.Symbol, sp.Expr]] = field(default_factory=FrozenMap)
    """Each is exact or a starting guess, and may leave states out."""
    characteristic: sp.Expr | None = None
    """A typed characteristic function in SPECTRAL. Such a system has no states."""
    definitions: Mapping[str, sp.Expr] = field(default_factory=FrozenMap)
    kept: Mapping[str, sp.Lambda] = field(default_factory=FrozenMap)
    """The definitions of the functions that `Model.keeping` has left abstract."""
    ranges: Mapping[str, tuple[sp.Expr, sp.Expr]] = field(default_factory=FrozenMap)
    claims: tuple[Claim, ...] = ()
    places: Mapping[sp.Expr, Location] = field(default_factory=FrozenMap, repr=False)
    """Where each parameter, lag and pulse period first appears, for messages."""
    omitted: tuple[str, ...] = ()
    """The counters of the model as it was written that this one leaves out."""
    general: System | None = field(default=None, repr=False)
    """The system that this one is a special case of: see `settled`."""
    vanished: tuple[sp.Expr, ...] = ()
    """The exponents and the terms of divisors that are 0 in this special case, and are left out of it."""
    ties: Mapping[sp.Symbol, sp.Expr] = field(default_factory=FrozenMap)
    """The values at t = 0, from `initial` or else `history`, that are written in the past of states."""
    unused_ranges: tuple[str, ...] = ()
    """The names that have a range although a formula gives them."""
    _work: Cache = field(default_factory=partial(Cache, _MAX_CACHED), init=False, repr=False)

    def cached(self, key: Hashable, build: Callable[[], Built]) -> Built:
        """The result of `build`, kept for this structure while it is in use. It must not depend on values."""
        return self._work.get(key, build)

    def numbers(self, expressions: Sequence[sp.Expr], floats: Sequence[float]) -> list[float]:
        """The values of expressions at these values of `parameters`; NaN where one has no real value."""
        if not expressions:
            return []
        key = ("numbers", tuple(expressions))
        function = self.cached(key, lambda: numeric_function(expressions, self.parameters))
        with np.errstate(all="ignore"):
            return [math.nan if value.imag else float(value.real) for value in function(*np.array(floats))]

    def settled(self, values: Mapping[str, sp.Expr | None]) -> System:
        """This structure at `values`.

        It is autonomous if zeros among them switch off all forcing and pulses, and it has the special form of
        each rate that is `degenerate` there.
        """
        general = system = self.general or self
        if general.varies_in_time or general.pulses:
            zeros = frozenset(name for name, value in values.items() if value == 0)
            system = general.cached(("settled", zeros), lambda: general._without(zeros)) if zeros else general
        while found := next((case for case in system._degeneracies if case.occurs(values)), None):
            system = system.cached(found, partial(system._degenerate, found))
        return system

    def substituted(self, parts: Mapping[sp.Expr, sp.Expr], **changes: Any) -> System:
        """This system with `parts` replaced in its rates and new infections, and `changes` to its fields."""
        rates = tuple(rate.xreplace(parts) for rate in self.rates)
        terms = tuple(term.xreplace(parts) for term in self.new_infections)
        return replace(self, rates=rates, new_infections=terms, **changes)

    @cached_property
    def _degeneracies(self) -> tuple[Degeneracy, ...]:
        return degeneracies(self.rates, frozenset(self.states), frozenset(self.parameters))

    def _degenerate(self, found: Degeneracy) -> System:
        vanished = (*self.vanished, found.critical)
        return self.substituted({found.part: found.special}, general=self.general or self, vanished=vanished)

    @cached_property
    def pinned(self) -> frozenset[sp.Symbol]:
        """The parameters that this special case holds at their values: its rates are right at no other."""
        return frozenset().union(*(part.free_symbols for part in self.vanished))

    def _without(self, zeros: frozenset[str]) -> System:
        everything = dict.fromkeys(map(symbol, zeros), sp.S.Zero)

        def is_steady(off: Mapping[sp.Symbol, sp.Expr]) -> bool:
            forced = any(rate.xreplace(off).has(TIME, sp.nan, sp.zoo) for rate in self.rates)
            return not forced and all(change.xreplace(off) == 0 for change in self.pulse_changes)

        if not is_steady(everything):
            return self
        off = everything
        for name in sorted(zeros):  # a zero that has nothing to do with the forcing stays a parameter
            fewer = {parameter: zero for parameter, zero in off.items() if parameter.name != name}
            off = fewer if is_steady(fewer) else off
        return self.substituted(off, pulses=(), general=self)

    @cached_property
    def rate_of(self) -> Mapping[sp.Symbol, sp.Expr]:
        return FrozenMap(zip(self.states, self.rates, strict=True))

    @cached_property
    def uninfected(self) -> tuple[sp.Symbol, ...]:
        return tuple(state for state in self.states if state not in self.infected)

    @cached_property
    def pulse_changes(self) -> tuple[sp.Expr, ...]:
        """What each pulse adds to each state that it updates."""
        return tuple(jump - state for pulse in self.pulses for state, jump in pulse.updates.items())

    @cached_property
    def dynamics(self) -> tuple[sp.Expr, ...]:
        """Every expression that decides how solutions evolve."""
        jumps = [part for pulse in self.pulses for part in (pulse.period, *pulse.updates.values())]
        return (*self.rates, *jumps, *(() if self.characteristic is None else (self.characteristic,)))

    @cached_property
    def nodes(self) -> frozenset[sp.Basic]:
        """Every distinct subexpression of the dynamics."""
        found, level = set(), set(self.dynamics)
        while level:
            found |= level
            level = {part for node in level for part in node.args} - found
        return frozenset(found)

    @cached_property
    def features(self) -> tuple[Feature, ...]:
        """All that the dynamics hold beyond ordinary differential equations."""
        moving = frozenset((*self.states, TIME))
        terms = {feature for node in self.nodes if (feature := feature_of(node, moving))}
        held = {
            CHARACTERISTIC_EQUATION: self.characteristic is not None,
            PULSES: bool(self.pulses),
            FORCING: self.varies_in_time,
        }
        return (*filter(held.get, held), *sorted(terms, key=lambda feature: feature.name))

    @cached_property
    def lags(self) -> tuple[sp.Expr, ...]:
        """The distinct discrete delays."""
        found = {node.lag for node in self.nodes if isinstance(node, Lag) and not node.lag.has(AGE)}
        return tuple(sorted(found, key=sp.default_sort_key))

    @cached_property
    def delayed_states(self) -> frozenset[sp.Symbol]:
        """The states whose past the dynamics read."""
        return frozenset(node.state for node in self.nodes if isinstance(node, Lag))

    @cached_property
    def memories(self) -> tuple[Memory, ...]:
        """The distinct distributed delays."""
        found = (node for node in self.nodes if isinstance(node, Memory))
        return tuple(sorted(found, key=sp.default_sort_key))

    @cached_property
    def varies_in_time(self) -> bool:
        return any(rate.has(TIME) for rate in self.rates)

    @cached_property
    def dynamic_parameters(self) -> tuple[sp.Symbol, ...]:
        """The parameters that the dynamics use, as opposed to the history or the claims alone."""
        used = self.pinned.union(*(part.free_symbols for part in self.dynamics))
        return tuple(parameter for parameter in self.parameters if parameter in used)
