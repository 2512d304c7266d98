"""Right sides without infection."""

from __future__ import annotations

from collections.abc import Collection

import sympy as sp

from tauzero.symbolic.algebra.bounded import evident_sign
from tauzero.symbolic.atoms import Lag
from tauzero.symbolic.model.provisos import with_powers_joined

_TRACE = sp.Rational(1, 10**100)  # of infection: a switch at zero, as in max(I, 0), is read from the right


def without(expression: sp.Expr, absent: Collection[sp.Symbol]) -> sp.Expr:
    """`expression` where the states `absent` are, and always were, zero."""
    if expression.free_symbols.isdisjoint(absent):
        return expression
    expression = with_powers_joined(expression)
    return expression.xreplace(_at(expression, absent, sp.S.Zero) | switches_at_trace(expression, absent))


def switches_at_trace(expression: sp.Expr, absent: Collection[sp.Symbol]) -> dict[sp.Basic, sp.Basic]:
    """Each switch in `expression`, and what it is when there is a mere trace of the states `absent`."""
    trace = _at(expression, absent, _TRACE)
    switches = expression.atoms(sp.Heaviside, sp.sign, sp.DiracDelta, sp.core.relational.Relational)
    return {switch: switch.xreplace(trace) for switch in switches}


def _at(expression: sp.Expr, absent: Collection[sp.Symbol], value: sp.Expr) -> dict[sp.Expr, sp.Expr]:
    return dict.fromkeys((*absent, *(lag for lag in expression.atoms(Lag) if lag.state in absent)), value)


def with_switches_decided(expression: sp.Expr) -> sp.Expr:
    """A result of `without`, less the switches that any positive parameters decide, as in min(k I, k I0)."""

    def decided(switch: sp.Heaviside) -> sp.Expr:
        terms = sp.Add.make_args(switch.args[0])
        sign = evident_sign(sp.Add(*(term for term in terms if abs(term.as_coeff_Mul()[0]) > _TRACE**0.5)))
        return sp.Integer(sign > 0) if sign else switch

    return expression.xreplace({switch: decided(switch) for switch in expression.atoms(sp.Heaviside)})
