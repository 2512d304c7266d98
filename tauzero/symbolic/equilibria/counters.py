"""Counters: states such as cumulative cases or deaths, which record the others and never act on them.

A counter that keeps growing leaves the whole model without an endemic equilibrium, although the states that
matter settle. Since no equation reads it, the others evolve exactly as they do without its equation.
"""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.algebra.rows import as_row
from tauzero.symbolic.equilibria.closed_form.conservation import relations
from tauzero.symbolic.equilibria.problem import SUPPORTS, problem_of
from tauzero.symbolic.equilibria.solving import solve, variant_of
from tauzero.symbolic.linear.linearisation import rest_equations
from tauzero.symbolic.model import Model, System
from tauzero.symbolic.model.values import Values, may_vanish, precision


def without_counters(model: Model) -> Model:
    """`model` less the counters that can hide a steady state of the rest; its `omitted` names them.

    With `infected:` that is every counter, since infection may persist at other values. Otherwise it is those
    that move at a steady state of the rest at the present values.
    """
    system = model.system
    if not model.has_only(SUPPORTS) or not counters_of(system):
        return model
    hiding = counters_of(system) if system.infected else moving_counters(model)
    names = tuple(state.name for state in hiding)
    rest = system.cached(("without", names), lambda: model.source.without(model, names)) if names else None
    if rest is None:
        return model
    parameters = FrozenMap((name, model.parameters[name]) for name in rest.parameters)
    reduced = replace(
        model, system=rest.system.settled(parameters), source=rest.source, parameters=parameters
    )
    return without_counters(reduced)  # a state may have been read by a counter alone


def counters_of(system: System) -> tuple[sp.Symbol, ...]:
    """The uninfected states that no equation reads, and whose rate need not vanish when the others' do."""
    return system.cached("counters", lambda: _counters(system))


def moving_counters(model: Model) -> tuple[sp.Symbol, ...]:
    """The counters that grow or fall at some steady state of the other states; none if values are missing."""
    system, counters = model.system, counters_of(model.system)
    if not counters or not all(parameter in model.values for parameter in system.dynamic_parameters):
        return ()
    model.require_values()
    with precision(model):
        values, variant = Values(model), variant_of(model)
        rates = dict(zip(system.states, problem_of(system, variant).rest, strict=True))
        steady = [values.given(s.point) for s in solve(values, replace(variant, ignored=counters)).found]
        return tuple(c for c in counters if not all(may_vanish(there(rates[c])) for there in steady))


def _counters(system: System) -> tuple[sp.Symbol, ...]:
    read = set(system.infected).union(*(rate.free_symbols for rate in system.rates))
    unread = [state for state in system.states if state not in read]
    if not 0 < len(unread) < len(system.states):
        return ()
    states = frozenset(system.states)
    rows = {
        state: as_row(rest, states) for state, rest in zip(system.states, rest_equations(system), strict=True)
    }
    others = [row for state, row in rows.items() if state in read]
    return tuple(state for state in unread if len(others) not in relations([*others, rows[state]]))
