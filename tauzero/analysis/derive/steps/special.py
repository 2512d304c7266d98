"""Special cases of a model: with some values put in, or on one side of its switches."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

import sympy as sp

from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.algebra.abstract import abstract_function
from tauzero.symbolic.algebra.kernels import at_rest
from tauzero.symbolic.atoms import AGE, TIME
from tauzero.symbolic.equilibria.closed_form.existence import parameter_signs
from tauzero.symbolic.evaluation.floats import switches
from tauzero.symbolic.model import Model, Pulse, System

SignOf = Callable[[sp.Expr], int | None]

_SWITCHES = (sp.Heaviside, sp.sign, sp.Abs, sp.Min, sp.Max, sp.core.relational.Relational)


def with_values(model: Model, names: Iterable[sp.Symbol]) -> Model:
    """The model with the values of these parameters written into it, before anything is differentiated.

    A switch that this decides for all positive states, as in min(r I, 0), gives way to its branch.
    """
    values, system = {name: model.values[name] for name in names}, model.system
    if not values:
        return model
    signs = parameter_signs(model).also(system.nonnegative)

    kept = {name: body.xreplace(values) for name, body in system.kept.items()}
    vanishing = {  # f(x) = x^p does only once p is known
        abstract_function(name, False): abstract_function(name, True)
        for name, body in kept.items()
        if len(body.variables) == 1 and body(sp.S.Zero) == 0
    }

    def put(expression: sp.Expr) -> sp.Expr:
        for old, new in vanishing.items():
            expression = expression.replace(old, new)
        touched = (switch.xreplace(values) for switch in switches(expression) if switch.has(*values))
        kinds = {side * at_rest(switch) for switch in touched for side in (1, -1)}
        return decided(expression.xreplace(values), lambda test: signs.sign(test) if test in kinds else None)

    def each(expressions: Mapping[sp.Symbol, sp.Expr]) -> FrozenMap[sp.Symbol, sp.Expr]:
        return FrozenMap((name, value.xreplace(values)) for name, value in expressions.items())

    special = replace(
        system,
        rates=tuple(map(put, system.rates)),
        new_infections=tuple(map(put, system.new_infections)),
        pulses=tuple(Pulse(pulse.period.xreplace(values), each(pulse.updates)) for pulse in system.pulses),
        characteristic=None if system.characteristic is None else put(system.characteristic),
        history=each(system.history),
        named_equilibria=FrozenMap((name, each(line)) for name, line in system.named_equilibria.items()),
        kept=FrozenMap(kept),
        general=None,
        vanished=(),
    )
    return replace(model, system=special)


def on_branch(system: System, sign_of: SignOf) -> System:
    """The system near a constant state, at which `sign_of` gives the sign of a switch or None."""
    rates = tuple(decided(rate, sign_of) for rate in system.rates)
    return system if rates == system.rates else replace(system, rates=rates, general=None)


def decided(expression: sp.Expr, sign_of: SignOf) -> sp.Expr:
    """With its branch in place of each switch whose sign is known. Unused branches are not asked about."""
    if not expression.has(*_SWITCHES):
        return expression

    def sign(test: sp.Expr) -> int | None:
        return None if test.has(AGE, TIME) else sign_of(at_rest(test))

    if isinstance(expression, sp.Piecewise):
        pieces = []
        for value, test in expression.args:
            if (test := decided(test, sign_of)) != sp.false:
                pieces.append((decided(value, sign_of), test))
            if test == sp.true:
                break
        return sp.Piecewise(*pieces)
    parts = [decided(part, sign_of) for part in expression.args]
    if expression.is_Relational and (side := sign(parts[0] - parts[1])):
        return expression.func(side, 0)
    if isinstance(expression, sp.Heaviside | sp.sign) and (side := sign(parts[0])):
        return expression.func(side)
    if isinstance(expression, sp.Abs) and (side := sign(parts[0])):
        return side * parts[0]
    if isinstance(expression, sp.Min | sp.Max):
        beaten = 1 if isinstance(expression, sp.Min) else -1
        for part in tuple(parts):
            if any(other is not part and sign(part - other) == beaten for other in parts):
                parts.remove(part)
    return expression.func(*parts)
