"""Equations with abs, min, max, sign, heaviside or a conditional, as several smooth systems."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from tauzero.symbolic.atoms import AGE, SWITCHES

_MAX_PIECES = 81  # four steps, or six corners


def smooth_pieces(equations: Sequence[sp.Expr], states: frozenset[sp.Symbol]) -> list[tuple[sp.Expr, ...]]:
    """Systems whose solutions include those of `equations`; the equations themselves if it takes too many.

    A piece does not say where it applies: its solutions are checked against the original equations.
    """
    pending = [tuple(equations)]
    finished: list[tuple[sp.Expr, ...]] = []
    while pending:
        if len(pending) + len(finished) > _MAX_PIECES:
            return [tuple(equations)]
        piece = pending.pop()
        switches = [s for equation in piece for s in equation.atoms(*SWITCHES)]
        switches = [switch for switch in switches if switch.free_symbols & states and not switch.has(AGE)]
        if not switches:
            finished.append(piece)
            continue
        switch = max(sp.ordered(switches), key=sp.count_ops)  # outermost first, so that the inner ones may go
        for value, *edge in reversed(_branches(switch)):
            pending.append((*(equation.xreplace({switch: value}) for equation in piece), *edge))
    return [piece for piece in finished if not any(equation.has(sp.nan, sp.zoo) for equation in piece)]


def _branches(switch: sp.Expr) -> list[tuple[sp.Expr, ...]]:
    """Each value that the switch takes, followed by an equation where it takes it on an edge only."""
    first = switch.args[0]
    if isinstance(switch, sp.Abs):
        return [(first,), (-first,)]
    if isinstance(switch, sp.sign):
        return [(sp.S.One,), (-sp.S.One,), (sp.S.Zero, first)]
    if isinstance(switch, sp.Heaviside):
        edge = [] if switch.args[1] in (0, 1) else [(switch.args[1], first)]
        return [(sp.S.One,), (sp.S.Zero,), *edge]
    if isinstance(switch, sp.Piecewise):
        return [(value,) for value, _ in switch.args]
    return [(value,) for value in switch.args]
