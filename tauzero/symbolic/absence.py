"""Right sides without infection."""

from __future__ import annotations

import sympy as sp

from tauzero.symbolic.atoms import Lag
from tauzero.symbolic.bounded import evident_sign

_TRACE = sp.Rational(1, 10**100)  # of infection: a switch at zero, as in max(I, 0), is read from the right


def without(expression: sp.Expr, absent: frozenset[sp.Symbol]) -> sp.Expr:
    """`expression` where the states `absent` are, and always were, zero."""
    if absent.isdisjoint(expression.free_symbols):
        return expression
    if any(not power.exp.is_Number for power in expression.atoms(sp.Pow)):
        expression = sp.powsimp(expression, combine="exp", deep=True)  # the slope of x^p is written p x^p / x
    atoms = [*absent, *(lag for lag in expression.atoms(Lag) if lag.state in absent)]
    switches = expression.atoms(sp.Heaviside, sp.sign, sp.DiracDelta, sp.core.relational.Relational)
    decided = {switch: switch.xreplace(dict.fromkeys(atoms, _TRACE)) for switch in switches}
    return expression.xreplace({**dict.fromkeys(atoms, sp.S.Zero), **decided})


def with_switches_decided(expression: sp.Expr) -> sp.Expr:
    """A result of `without`, less the switches that any positive parameters decide, as in min(k I, k I0)."""

    def decided(switch: sp.Heaviside) -> sp.Expr:
        terms = sp.Add.make_args(switch.args[0])
        sign = evident_sign(sp.Add(*(term for term in terms if abs(term.as_coeff_Mul()[0]) > _TRACE**0.5)))
        return sp.Integer(sign > 0) if sign else switch

    return expression.xreplace({switch: decided(switch) for switch in expression.atoms(sp.Heaviside)})
