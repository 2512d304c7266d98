"""Expressions along a branch of equilibria in ball arithmetic, with their derivatives by the parameter."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import TypeVar

import sympy as sp
from flint import acb, arb, arb_mat

from tauzero.characteristic.crossings.branch.equilibrium import EquilibriumBranch
from tauzero.characteristic.crossings.branch.terms import Moment
from tauzero.characteristic.matrix.ball_terms import window_moment
from tauzero.characteristic.matrix.enclosure import enclose
from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.atoms import SPECTRAL
from tauzero.symbolic.evaluation.balls import Ball, BallFunction, EnclosureError, Keyed, ball_function
from tauzero.symbolic.linear.linearisation import rest_equations
from tauzero.symbolic.model.equilibrium import Equilibrium

Value = TypeVar("Value")


def remembered(function: Callable[[arb], Value]) -> Callable[[arb], Value]:
    """`function`, computed once for each ball. The values go when the proof that asked for them ends."""
    kept = cache(lambda key: function(key.ball))
    return lambda ball: kept(Keyed(ball))


def tightened(direct: arb, centre: arb, slope: arb, offset: arb) -> arb:
    """The narrower of two enclosures over an interval: the direct one, and the mean value form."""
    mean_value = centre + slope * offset
    return mean_value if not direct.is_finite() or mean_value.rad() < direct.rad() else direct


class Motion:
    """The parameters, the states and the states' velocities, enclosed for all tau in a ball."""

    def __init__(self, branch: EquilibriumBranch) -> None:
        self.branch, system = branch, branch.model.system
        self._states = [state for state in system.states if state in branch.moving]
        self._velocities = {state: sp.Symbol(f"_velocity_{state}", real=True) for state in self._states}
        self._plain = (*system.parameters, *system.states)
        self._unreduced = _unreduced(branch)
        self.arguments = remembered(self._enclosed)

    def derivative(self, expression: sp.Expr) -> sp.Expr:
        """The total derivative by the parameter."""
        present = expression.free_symbols
        rates = {self.branch.parameter: sp.S.One, **self._velocities}
        return sp.Add(*(expression.diff(name) * rate for name, rate in rates.items() if name in present))

    def function(self, expressions: Sequence[sp.Expr], *, spectral: bool = False) -> BallFunction:
        """`expressions` as a function of what `arguments` returns, with lambda first if `spectral`."""
        return _with_shapes(expressions, [SPECTRAL] * spectral + [*self._plain, *self._velocities.values()])

    def _enclosed(self, tau: arb) -> list[arb]:
        """The values over `tau`; EnclosureError where the equilibrium is not smooth there."""
        if self._unreduced is not None and not tau.is_exact():
            with suppress(EnclosureError):
                return self._defined_by(self._unreduced, tau)
        return self._defined_by(self.branch.equilibrium, tau)

    def _defined_by(self, equilibrium: Equilibrium, tau: arb) -> list[arb]:
        branch = self.branch
        values = enclose(branch.model, equilibrium, {branch.parameter.name: tau}, branch.guess(float(tau)))
        velocities = self._velocities_at(equilibrium, [values[name] for name in self._plain])
        if velocities and not tau.is_exact():
            centre = dict(zip(self._plain, self.arguments(tau.mid()), strict=False))
            # The box holds one solution for each tau, so it is this branch if it is so at the centre.
            holds_centre = all(values[state].contains(centre[state]) for state in self._states)
            if equilibrium is self._unreduced and not holds_centre:
                raise EnclosureError("another equilibrium is too near.")
            for state, velocity in zip(self._states, velocities, strict=True):
                values[state] = tightened(values[state], centre[state], velocity, tau - tau.mid())
            velocities = self._velocities_at(equilibrium, [values[name] for name in self._plain])
        return [*(values[name] for name in self._plain), *velocities]

    def _velocities_at(self, equilibrium: Equilibrium, plain: list[arb]) -> list[arb]:
        """By the implicit function theorem for the unknowns, then by the chain rule for the other states."""
        if not self._states:
            return []
        formulas = tuple(equilibrium.formulas.get(state, state) for state in self._states)

        def build() -> tuple[BallFunction, BallFunction]:
            implicit = [equation.diff(self.branch.parameter) for equation in equilibrium.equations]
            implicit += [e.diff(unknown) for e in equilibrium.equations for unknown in equilibrium.unknowns]
            return self.function(implicit), self.function([self.derivative(formula) for formula in formulas])

        definition = formulas, equilibrium.unknowns, equilibrium.equations
        key = ("crossing velocities", self.branch.parameter, tuple(self._states), *definition)
        implicit, explicit = self.branch.model.system.cached(key, build)
        unknowns = [state for state in equilibrium.unknowns if state in self._velocities]
        speeds = dict.fromkeys(self._states, arb(0))
        if unknowns:
            size, slopes = len(unknowns), implicit(*plain, *speeds.values())
            solved = arb_mat(size, size, slopes[size:]).solve(-arb_mat(size, 1, slopes[:size]), nonstop=True)
            speeds |= zip(unknowns, solved.entries(), strict=True)
        velocities = [ball.real for ball in explicit(*plain, *speeds.values())]
        if not all(velocity.is_finite() for velocity in velocities):
            raise EnclosureError("the equilibrium has no derivative there.")
        return velocities


def _unreduced(branch: EquilibriumBranch) -> Equilibrium | None:
    """The equilibrium with all its nonzero states as unknowns of the model's own equations, if that may help.

    Elimination leaves formulas whose terms cancel, so that over an interval they can be thousands of times
    wider than they need be.
    """
    equilibrium, system = branch.equilibrium, branch.model.system
    zeros = {state: formula for state, formula in equilibrium.formulas.items() if formula == 0}
    others = tuple(state for state in system.states if state not in zeros)
    if (
        equilibrium.structural_zeros
        or not 0 < len(equilibrium.unknowns) < len(others)
        or not branch.moving.issuperset(others)
    ):
        return None
    rest = dict(zip(system.states, rest_equations(system), strict=True))
    equations = tuple(rest[state].xreplace(zeros) for state in others)
    return replace(equilibrium, formulas=FrozenMap(zeros), unknowns=others, equations=equations)


class Moving:
    """Real expressions and their derivatives by the parameter, enclosed over any interval of it."""

    def __init__(self, expressions: Sequence[sp.Expr], motion: Motion) -> None:
        self._motion = motion
        self._function = motion.function([part for e in expressions for part in (e, motion.derivative(e))])
        self._is_fixed = not any(expression.free_symbols & motion.branch.moving for expression in expressions)
        self.over = remembered(self._enclosed)

    def relevant(self, tau: arb) -> arb:
        """`tau`, or one fixed value if nothing here depends on it."""
        return arb(self._motion.branch.own) if self._is_fixed else tau

    def _enclosed(self, tau: arb) -> list[tuple[arb, arb]]:
        """Each value with its derivative; EnclosureError where one is not smooth."""
        balls = [ball.real for ball in self._function(*self._motion.arguments(tau))]
        if not all(ball.is_finite() for ball in balls):
            raise EnclosureError("the linearisation is not smooth there.")
        values, slopes = balls[::2], balls[1::2]
        if not tau.is_exact():
            parts = zip(values, self.over(tau.mid()), slopes, strict=True)
            values = [tightened(value, centre, slope, tau - tau.mid()) for value, (centre, _), slope in parts]
        return list(zip(values, slopes, strict=True))


def _with_shapes(expressions: Sequence[sp.Expr], arguments: list[sp.Symbol]) -> BallFunction:
    """`ball_function`, with the transforms of kernels in forms that stay narrow on wide balls."""
    atoms = set().union(*(expression.atoms(Moment, sp.Pow) for expression in expressions))
    shapes = [a for a in sp.ordered(atoms) if isinstance(a, Moment) or a.base.has(SPECTRAL)]
    outer = ball_function(expressions, [*arguments, *shapes])
    if not shapes:
        return outer
    inner = ball_function([part for shape in shapes for part in shape.args], arguments)
    rules = [_moment if isinstance(shape, Moment) else _power for shape in shapes]

    def evaluate(*balls: Ball) -> list[Ball]:
        parts = inner(*balls)
        return outer(*balls, *(rule(*parts[2 * k : 2 * k + 2]) for k, rule in enumerate(rules)))

    return evaluate


def _power(base: Ball, exponent: arb) -> acb:
    """base^exponent from modulus and argument, for a base in the right half-plane."""
    base = acb(base)
    if not base.real > 0:
        return acb(arb.nan())
    modulus = (exponent * base.abs_lower().log()).exp().union((exponent * base.abs_upper().log()).exp())
    return modulus * acb(0, exponent * (base.imag / base.real).atan()).exp()


def _moment(power: arb, x: Ball) -> acb:
    """The integral of s^power exp(-x s) over [0, 1]: by parts far from 0, else by the mean value theorem."""
    x = acb(x)
    if abs(x) > power + 1:
        return window_moment(power, x, arb(1))
    slope = (-x.real).max(0).exp() / (power + 2)
    spread = arb(0, (abs(x - x.mid()) * slope).abs_upper())
    return window_moment(power, x.mid(), arb(1)) + acb(spread, spread)
