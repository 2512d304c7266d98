"""Right sides without infection."""

from __future__ import annotations

import sympy as sp

from tauzero.symbolic.atoms import Lag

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
