"""A model and one of its equilibria, with each switch that moves replaced by the side it is on.

A switch is abs, sign, heaviside, min, max or a comparison. Its guard is the expression, along a constant
solution, whose sign decides it. Where no guard vanishes, the model is the same as a smooth one.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import permutations

import sympy as sp
from sympy.core.relational import Relational

from tauzero.characteristic.crossings.branch.blocks import powers_of_zero
from tauzero.characteristic.crossings.branch.equilibrium import EquilibriumBranch
from tauzero.characteristic.crossings.branch.isolation import rational_zeros
from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.algebra.degenerate import degeneracies
from tauzero.symbolic.algebra.kernels import at_rest
from tauzero.symbolic.atoms import AGE, SPECTRAL, SWITCHES, edge_of
from tauzero.symbolic.evaluation.floats import switches

Parts = tuple[sp.Expr, ...]


@dataclass(frozen=True)
class Regime:
    """The expressions of `origin`, with some of their switches decided."""

    origin: EquilibriumBranch
    dynamics: Parts
    formulas: Parts
    equations: Parts
    exponents: Parts
    """sign(p) for each 0^p in the linearisation, which is 0, 1 or infinite by that sign."""
    criticals: Parts
    """sign(k) for each k at whose zero a rate takes another form at this equilibrium, as I/(k + I) does."""

    @classmethod
    def of(cls, branch: EquilibriumBranch) -> Regime:
        equilibrium, dynamics = branch.equilibrium, branch.model.system.dynamics
        formulas = tuple(equilibrium.formulas.values())
        signs = tuple(sp.sign(power.exp) for power in powers_of_zero(branch))
        return cls(branch, dynamics, formulas, equilibrium.equations, signs, _criticals(branch))

    @cached_property
    def guards(self) -> Parts:
        """Those that may move with the parameter."""
        rates = self.origin.model.system.cached(("guards", self.dynamics), lambda: _guards(self.dynamics))
        others = _guards((*self.formulas, *self.equations, *self.exponents, *self.criticals))
        found = dict.fromkeys((*rates, *others))
        moving = self.origin.moving
        return tuple(g for g in found if g.free_symbols & moving and self.explicit(g).free_symbols & moving)

    @property
    def innermost(self) -> Parts:
        """The guards that are smooth, since they hold no switch that moves."""
        return tuple(guard for guard in self.guards if set(_guards([guard])).isdisjoint(self.guards))

    def explicit(self, expression: sp.Expr) -> sp.Expr:
        """`expression` in the varied parameter and the unknown states alone."""
        formulas = dict(zip(self.origin.equilibrium.formulas, self.formulas, strict=True))
        try:
            return sp.sympify(expression.xreplace(formulas).xreplace(self.origin.fixed), strict=True)
        except (TypeError, ValueError):  # SymPy refuses to compare what is not real
            return sp.nan

    def decided(self, guard: sp.Expr, sign: int) -> Regime:
        """The regime in which `guard` has this sign."""
        groups = (self.dynamics, self.formulas, self.equations, self.exponents, self.criticals)
        return Regime(self.origin, *(tuple(_decided(e, guard, sign) for e in group) for group in groups))

    def branch(self, tau: float) -> EquilibriumBranch:
        """The equilibrium in this regime's model, from a value at which the regime holds."""
        model, equilibrium = self.origin.at(tau)
        system = model.system
        if self.dynamics != system.dynamics:
            part = {"rates": self.dynamics} if system.states else {"characteristic": self.dynamics[0]}
            smooth = system.cached(("regime", self.dynamics), lambda: replace(system, general=None, **part))
            model = replace(model, system=smooth)
        formulas = FrozenMap(zip(equilibrium.formulas, self.formulas, strict=True))
        equilibrium = replace(equilibrium, formulas=formulas, equations=self.equations)
        return EquilibriumBranch(model, equilibrium, self.origin.parameter, is_local=True)


def _criticals(branch: EquilibriumBranch) -> Parts:
    system, parameter = branch.model.system, branch.parameter
    absent = {state for state, formula in branch.equilibrium.formulas.items() if formula == 0}
    if not absent:
        return ()

    def may_vanish(critical: sp.Expr) -> bool:
        zeros = rational_zeros(critical.xreplace(branch.fixed), parameter)
        return zeros is None or not all(point < 0 for point in zeros.points)

    found = system.cached(
        "degeneracies",
        lambda: degeneracies(system.rates, frozenset(system.states), frozenset(system.parameters)),
    )
    moving = {d.critical for d in found if d.critical.has(parameter) and d.part.free_symbols & absent}
    return tuple(sp.sign(critical) for critical in sp.ordered(moving) if may_vanish(critical))


def _guards(expressions: Iterable[sp.Expr]) -> Parts:
    """A switch in the age is integrated over, and makes no jump."""
    found = (at_rest(guard) for e in expressions if e.has(*SWITCHES, Relational) for guard in switches(e))
    return tuple(dict.fromkeys(guard for guard in found if guard.free_symbols.isdisjoint({AGE, SPECTRAL})))


def _decided(expression: sp.Expr, guard: sp.Expr, sign: int) -> sp.Expr:
    sides = {guard: sign, -guard: -sign}
    while changes := {
        a: new for a in expression.atoms(*SWITCHES, Relational) if (new := _side(a, sides)) != a
    }:
        expression = expression.xreplace(changes)
    return expression


def _side(switch: sp.Expr, sides: dict[sp.Expr, int]) -> sp.Expr:
    """What is left of `switch` where the guards have the signs `sides`."""
    if isinstance(switch, sp.Piecewise):  # its comparisons decide it
        return switch
    if isinstance(switch, sp.Min | sp.Max):
        for a, b in permutations(switch.args, 2):
            if (sign := sides.get(at_rest(a - b))) is not None:
                loser = b if (sign > 0) == isinstance(switch, sp.Max) else a
                return switch.func(*(argument for argument in switch.args if argument != loser))
        return switch
    first = edge_of(switch)
    sign = sides.get(at_rest(first))
    if sign is None:
        return switch
    if isinstance(switch, Relational):
        return switch.func(sign, 0)
    return (sign or 1) * first if isinstance(switch, sp.Abs) else switch.func(sign, *switch.args[1:])
