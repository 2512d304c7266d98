"""A kernel written with abs, min, max, heaviside or ifelse, cut at its corners into smooth kernels."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import sympy as sp

from tauzero.symbolic.algebra.kernels import Kernel
from tauzero.symbolic.atoms import AGE

SWITCHES = (sp.Abs, sp.sign, sp.Heaviside, sp.Min, sp.Max, sp.Lt, sp.Le, sp.Gt, sp.Ge)


def smooth_pieces(kernel: Kernel, enclose: Callable[[sp.Expr], Any]) -> list[Kernel]:
    """Kernels that add up to `kernel`. `enclose` gives the ball of an expression in the parameters.

    Only a switch that is linear in the age is resolved; any other stays, and is left to quadrature.
    """
    cut = _first_corner(kernel)
    if cut is None:
        return [] if kernel.density == 0 else [kernel]
    slope, corner, below, above = cut
    if not (enclose(slope) > 0 or enclose(slope) < 0):
        return [kernel]
    before, after = (below, above) if enclose(slope) > 0 else (above, below)
    # A corner that cannot be told from an end still splits the integral exactly, but the sliver between them
    # gets one formula for both sides. It is kept with its switch, so that its ball covers either.
    from_start = enclose(corner - kernel.lower)
    to_end = enclose(sp.S.One if kernel.is_infinite else kernel.upper - corner)
    slivers = []
    if from_start <= 0 or to_end <= 0:
        pieces = [Kernel(after if from_start <= 0 else before, kernel.lower, kernel.upper)]
    else:
        pieces = [Kernel(before, kernel.lower, corner)] if from_start > 0 else []
        pieces += [Kernel(after, corner, kernel.upper)] if to_end > 0 else []
        slivers += [] if from_start > 0 else [Kernel(kernel.density, kernel.lower, corner)]
        slivers += [] if to_end > 0 else [Kernel(kernel.density, corner, kernel.upper)]
    return [smooth for piece in pieces for smooth in smooth_pieces(piece, enclose)] + slivers


@lru_cache(maxsize=1_024)
def _first_corner(kernel: Kernel) -> tuple[sp.Expr, sp.Expr, sp.Expr, sp.Expr] | None:
    """For one linear switch u: its slope, its zero, and the density where u < 0 and where u > 0."""
    for switch in sp.ordered(kernel.density.atoms(*SWITCHES)):
        argument, negative, positive = _sides(switch)
        if any(inner.has(AGE) for inner in argument.atoms(*SWITCHES)):
            continue
        slope = argument.diff(AGE)
        if slope != 0 and not slope.has(AGE):
            corner = sp.expand(-argument.xreplace({AGE: sp.S.Zero}) / slope)
            return slope, corner, *(kernel.density.xreplace({switch: side}) for side in (negative, positive))
    return None


def _sides(switch: sp.Expr) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    """The argument whose sign decides `switch`, and the switch's value for each sign."""
    first, *others = switch.args
    if isinstance(switch, sp.Min | sp.Max):
        second, *rest = others
        smaller, larger = (first, second) if isinstance(switch, sp.Min) else (second, first)
        return first - second, switch.func(smaller, *rest), switch.func(larger, *rest)
    if switch.is_Relational:
        return switch.gts - switch.lts, sp.false, sp.true
    if isinstance(switch, sp.Abs):
        return first, -first, first
    return first, sp.S.Zero if isinstance(switch, sp.Heaviside) else sp.S.NegativeOne, sp.S.One
