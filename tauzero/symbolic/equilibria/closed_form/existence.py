"""The conditions under which the formulas of a case are real and admissible.

Parameters keep the signs of their values (positive for a zero), and p < 1 where the model has 1 - p.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.algebra import bounded
from tauzero.symbolic.algebra.polynomials import size
from tauzero.symbolic.algebra.signs import ABOVE_ONE, NONNEGATIVE, POSITIVE, Assumptions
from tauzero.symbolic.atoms import AGE
from tauzero.symbolic.equilibria.closed_form.definition import Definition
from tauzero.symbolic.linear.relations import complemented, solved_for_a_factor
from tauzero.symbolic.model import Model
from tauzero.symbolic.model.claims import R0

_MAX_SIZE = 400  # of a formula whose sign is examined


def parameter_signs(model: Model) -> Assumptions:
    """Parameters keep the signs of their values. In a model of populations, the others are positive."""
    system = model.system
    given = {name: POSITIVE if value else NONNEGATIVE for name, value in model.values.items() if value >= 0}
    unvalued = [name for name in system.dynamic_parameters if system.nonnegative and name not in model.values]
    bounds = {name: given[name] for name in system.dynamic_parameters if name in given}
    bounds |= dict.fromkeys(unvalued, POSITIVE)
    fractions = [
        p for p in complemented(*system.dynamics) if bounds.get(p) == POSITIVE and model.values.get(p, 0) < 1
    ]
    bounds |= {lag: NONNEGATIVE for lag in system.lags if lag in system.dynamic_parameters}
    bounds |= {p: replace(bounds[p], upper=sp.S.One, open_above=True) for p in fractions}

    def increases(function: sp.Lambda) -> bool:
        """By all the given values: a kept function may hold parameters that the dynamics no longer show."""
        if len(function.variables) > 1 or function(sp.S.Zero) != 0:
            return False
        slope = bounded.factor(function.expr.diff(*function.variables))
        return Assumptions(FrozenMap(given)).also(function.variables, NONNEGATIVE).sign(slope) == 1

    rising = frozenset(name for name, function in system.kept.items() if increases(function))
    return Assumptions(FrozenMap(bounds), increasing=rising, decays=False).also([AGE])


class Existence:
    """`threshold` is the formula for R0, where there is one."""

    def __init__(self, model: Model, threshold: sp.Expr | None) -> None:
        system = model.system
        self._nonnegative, self._states = system.nonnegative, frozenset(system.states)
        signs = parameter_signs(model).also(system.nonnegative).also([R0], ABOVE_ONE)
        generic = FrozenMap((name, replace(span, open_below=True)) for name, span in signs.bounds.items())
        self._signs = replace(signs, bounds=generic, decays=True)
        if threshold is not None and threshold.is_Pow and threshold.exp.is_positive:
            threshold = threshold.base  # a root passes 1 where its base does
        self._threshold = threshold

    def conditions(self, definition: Definition, free: Sequence[sp.Symbol]) -> tuple[sp.Basic, ...] | None:
        """None if the case is never admissible."""
        real = [power.base for f in definition.formulas.values() for power in _roots(f)]
        real += [log.args[0] for formula in definition.formulas.values() for log in formula.atoms(sp.log)]
        steps = dict(definition.steps)
        positive = [quantity for quantity in sp.ordered(set(real)) if self._sign(quantity) != 1]
        for state in self._nonnegative:
            formula = definition.formulas.get(state, state)
            if formula == 0 or state in free:
                continue
            sign = None if formula.free_symbols & self._states else self._sign(formula)
            if sign == -1:
                return None
            if sign is None and (
                formula.free_symbols & self._states or _roots(formula) or size(formula) > _MAX_SIZE
            ):
                positive += [] if state in steps and self._sign(steps[state]) == 1 else [state]
            elif sign is None:
                positive.append(formula)
        unsettled = [quantity for quantity in positive if quantity not in self._states]
        if any(self._sign(quantity) == -1 for quantity in unsettled):
            return None
        derived = self._by_threshold(self._reduced(unsettled))
        return (*derived, *(sp.Gt(state, 0, evaluate=False) for state in positive if state in self._states))

    def _sign(self, quantity: sp.Expr) -> int | None:
        if quantity.is_number and (number := quantity.evalf(30)).is_Float:
            return int(sp.sign(number))
        if size(quantity, _MAX_SIZE) > _MAX_SIZE:
            return None
        sign = self._signs.sign(quantity)
        return self._sign_with_radical(quantity) if sign is None else sign

    def _sign_with_radical(self, quantity: sp.Expr) -> int | None:
        """The sign of (a + b sqrt(d)) / c is that of b / c where b^2 d > a^2."""
        roots = _roots(quantity)
        if len(roots) != 1 or roots[0].exp != sp.S.Half:
            return None
        root = sp.Dummy()
        numerator, c = bounded.fraction(quantity.xreplace({roots[0]: root}))
        a, b = numerator.xreplace({root: 0}), numerator.diff(root)
        if b.has(root) or c.has(root) or self._sign(b**2 * roots[0].base - a**2) != 1:
            return None
        return self._sign(b / c)

    def _reduced(self, quantities: Sequence[sp.Expr]) -> list[sp.Expr]:
        """Fewer and shorter quantities that are all positive exactly where these are."""
        products = sorted(map(self._undecided_factors, quantities), key=lambda product: len(product[1]))
        kept: list[sp.Expr] = []
        for sign, factors in products:
            left: list[sp.Expr] = []
            for factor in factors:
                ratios = (bounded.cancel(factor / known) for known in kept)
                ratio = next((ratio for ratio in ratios if ratio.is_Number), None)
                sign, left = (sign, [*left, factor]) if ratio is None else (sign * int(sp.sign(ratio)), left)
            product = sign * sp.Mul(*left)
            if product != 1 and product not in kept:
                kept.append(product)
        return kept

    def _undecided_factors(self, quantity: sp.Expr) -> tuple[int, list[sp.Expr]]:
        sign, factors = 1, []
        for factor in sp.Mul.make_args(quantity if self._sign(quantity) else bounded.simplify(quantity)):
            base, exponent = factor.as_base_exp()
            known = self._sign(factor)
            if known is not None:
                sign *= known
            elif not exponent.is_even:
                factors.append(base if exponent.is_odd else factor)
        return sign, factors

    def _by_threshold(self, quantities: list[sp.Expr]) -> list[sp.Basic]:
        """With R0 > 1 for the condition that says the same, and without those that it implies."""
        threshold = self._threshold
        same = [] if threshold is None else [q for q in quantities if self._sign((threshold - 1) / q) == 1]
        if threshold is None or not same:
            return [as_inequality(quantity) for quantity in quantities]
        above = solved_for_a_factor(threshold, R0)
        others = [
            q for q in quantities if q not in same and not any(self._sign(q.xreplace(a)) == 1 for a in above)
        ]
        return [sp.Gt(R0, 1, evaluate=False), *map(as_inequality, others)]


def _roots(formula: sp.Expr) -> list[sp.Expr]:
    return [power for power in formula.atoms(sp.Pow) if not power.exp.is_Integer and power.base.free_symbols]


def as_inequality(quantity: sp.Expr) -> sp.Basic:
    """quantity > 0, with the losses on the right."""
    losses = sp.Add(*(-term for term in sp.Add.make_args(quantity) if term.could_extract_minus_sign()))
    return sp.Gt(quantity + losses, losses, evaluate=False)
