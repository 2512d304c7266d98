"""Splitting a system of equations into triangular cases, as one does by hand.

A product is split into its factors, a state is taken from an equation that is linear in it, a function is
inverted, and what is left of a polynomial system is reduced by pseudo-division. A pivot that may vanish opens
a case of its own. At parameter values where no guard vanishes, every admissible solution lies in some case.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import sympy as sp

from tauzero.symbolic.algebra import bounded
from tauzero.symbolic.algebra.polynomials import Poly, TooLarge, degrees, terms
from tauzero.symbolic.atoms import is_undefined
from tauzero.symbolic.equilibria.closed_form.cases import Algebra, Case, Factor, linked, without
from tauzero.symbolic.equilibria.closed_form.inversion import PERIODIC, argument, preimages, quadratic_roots

_MAX_CASES = 300
_MAX_STEPS = 4_000
_MAX_RADICAL_TERMS = 30  # of a quadratic whose roots are worth writing out

Outcome = list[Case] | None
"""The cases that replace one; None where a rule does not apply."""


class Elimination:
    """`order` lists the states from the first to be eliminated to the one best kept."""

    def __init__(self, algebra: Algebra, order: Sequence[sp.Symbol], closed_forms: bool = True) -> None:
        self.algebra, self.ring = algebra, algebra.ring
        self._rank = {state: rank for rank, state in enumerate(order)}
        self._rules = [
            self._settle,
            self._split,
            self._separate_terms,
            self._eliminate_linear,
            self._split_at_zero,
        ]
        self._rules += [self._invert, self._solve_quadratic] if closed_forms else []
        self._rules += [self._eliminate_hidden, self._divide]

    def cases(self, start: Case) -> list[Case]:
        """The cases that `start` ends in. Equations remain where no rule helps or the allowance ends."""
        pending = [start]
        finished: list[Case] = []
        for _ in range(_MAX_STEPS):
            if not pending:
                return finished
            if len(pending) + len(finished) > _MAX_CASES:
                break
            case = self._tidied(pending.pop())
            if () in case.equations:
                continue
            try:
                outcome = next((found for rule in self._rules if (found := rule(case)) is not None), None)
            except TooLarge:
                outcome = None
            if outcome is None:
                finished.append(case)
            else:
                pending += reversed(outcome)
        raise TooLarge

    def _tidied(self, case: Case) -> Case:
        equations: list[tuple[Factor, ...]] = []
        for equation in case.equations:
            live = tuple(f for i, f in enumerate(equation) if f not in case.nonzero and f not in equation[:i])
            if live not in equations:
                equations.append(live)
        return replace(case, equations=tuple(equations))

    def _settle(self, case: Case) -> Outcome:
        """An equation that gives one state outright."""
        for equation in case.equations:
            if len(equation) == 1 and len(equation[0].reads) == 1 and not equation[0].hides:
                (state,) = equation[0].reads
                if self._degree(equation[0], state) == 1 and not self.algebra.has_one_sign(equation[0]):
                    return self._pivot(case, equation[0], state)
        return None

    def _split(self, case: Case) -> Outcome:
        """A product: the first factor vanishes, or it does not and the second does, and so on."""
        products = [equation for equation in case.equations if len(equation) > 1]
        if not products:
            return None
        product = min(products, key=lambda equation: sum(len(factor.poly) for factor in equation))
        rest = without(case, product)
        factors = sorted(product, key=lambda factor: len(factor.poly))
        return [
            replace(rest, equations=(*rest.equations, (factor,)), nonzero=(*rest.nonzero, *factors[:at]))
            for at, factor in enumerate(factors)
        ]

    def _separate_terms(self, case: Case) -> Outcome:
        """A sum of terms of one sign: each vanishes."""
        for (factor,) in case.equations:
            if self.algebra.has_one_sign(factor):
                result = without(case, (factor,))
                for monomial in sorted(self.ring.monomials(factor.poly), key=self._states_in):
                    result = self.algebra.imposing(result, monomial)
                    if () in result.equations:
                        return []
                return [result]
        return None

    def _eliminate_linear(self, case: Case) -> Outcome:
        hidden = frozenset().union(*(factor.hides for (factor,) in case.equations))
        return self._cheapest_pivot(case, frozenset(case.unknowns) - hidden)

    def _eliminate_hidden(self, case: Case) -> Outcome:
        """A state that other equations hold inside functions, which then become nested."""
        return self._cheapest_pivot(case, frozenset(case.unknowns))

    def _cheapest_pivot(self, case: Case, allowed: frozenset[sp.Symbol]) -> Outcome:
        choices = [
            (factor, state)
            for (factor,) in case.equations
            for state in sorted((factor.reads - factor.hides) & allowed, key=self._rank.__getitem__)
            if self._degree(factor, state) == 1
        ]
        best = min(choices, key=lambda choice: self._cost(case, *choice), default=None)
        return None if best is None else self._pivot(case, *best)

    def _cost(self, case: Case, factor: Factor, state: sp.Symbol) -> tuple[int, ...]:
        """Best are few states in the equation, a state not worth keeping, a safe pivot, little growth."""
        pivot = factor.poly.derivative(self.ring.index(state))
        growth = sum(
            len(other.poly) * len(factor.poly) ** self._degree(other, state)
            for (other,) in case.equations
            if other is not factor and state in other.reads
        )
        rank = self._rank[state]
        return len(factor.reads) > 2, rank == len(self._rank) - 1, self._states_in(pivot) > 0, growth, rank

    def _pivot(self, case: Case, factor: Factor, state: sp.Symbol) -> list[Case]:
        rest = without(case, (factor,))
        constant, slope = self.ring.coefficients(factor.poly, self.ring.index(state))
        solved = self.algebra.eliminating(self.algebra.excluding(rest, slope), state, factor.poly)
        return [*([] if solved is None else [solved]), *self._degenerate(rest, slope, constant)]

    def _degenerate(self, rest: Case, leading: Poly, remainder: Poly) -> list[Case]:
        """The case in which a leading coefficient vanishes, unless it cannot."""
        vanishing = self._tidied(self.algebra.imposing(rest, leading))
        return [] if () in vanishing.equations else [self.algebra.imposing(vanishing, remainder)]

    def _split_at_zero(self, case: Case) -> Outcome:
        """An equation such as x = a tanh(x), which holds at x = 0 although x is no factor of it."""
        for (factor,) in case.equations:
            for state in sorted(factor.hides, key=self._rank.__getitem__):
                variable = self.ring.variable(state)
                undecided = all(known.poly != variable for known in case.nonzero)
                if undecided and self.algebra.vanishes_with(factor, state):
                    return [self.algebra.imposing(case, variable), self.algebra.excluding(case, variable)]
        return None

    def _invert(self, case: Case) -> Outcome:
        """An equation that gives the value of one function of the states, such as exp(-a x) or x^n."""
        for (factor,) in case.equations:
            groups = self._grouped(factor)
            if len(groups) > 2 or not (factor.hides or len(case.equations) == len(factor.reads) == 1):
                continue
            (first, a), (second, b) = [*groups.items(), (sp.S.One, 0 * self.ring.one)][:2]
            function = sp.powsimp(first / second, combine="exp")
            if not self._is_nonzero(case, second):
                continue
            value = bounded.compact(self.ring, (-b, a))
            candidates = preimages(function, value, self.algebra.states) if function.args else None
            if candidates is not None:
                self._guard(a, *(self.ring.fraction(function.exp) if function.is_Pow else ()))
                rest = replace(
                    without(case, (factor,)), periodic=case.periodic or isinstance(function, PERIODIC)
                )
                return self._equating(rest, argument(function, self.algebra.states), candidates)
        return None

    def _solve_quadratic(self, case: Case) -> Outcome:
        """A short quadratic in one state or function, where the radical will not enter another equation."""
        for (factor,) in case.equations:
            varying = [index for index in factor.degrees if self.algebra.reads(index)]
            shared = any(factor.reads & other.reads for (other,) in case.equations if other is not factor)
            if len(varying) != 1 or factor.degrees[varying[0]] != 2:
                continue
            if not shared and len(factor.poly) <= _MAX_RADICAL_TERMS:
                coefficients = self.ring.coefficients(factor.poly, varying[0])[::-1]
                self._guard(coefficients[0])
                roots = quadratic_roots(
                    *(bounded.compact(self.ring, (c, self.ring.one)) for c in coefficients)
                )
                return self._equating(without(case, (factor,)), self.ring.generators[varying[0]], roots)
        return None

    def _divide(self, case: Case) -> Outcome:
        """One step of pseudo-division in the state of least degree; in one equation only, it is a root."""
        factors = [factor for (factor,) in case.equations]
        if not factors or any(factor.hides for factor in factors):
            return None

        def cost(state: sp.Symbol) -> tuple[list[int], int]:
            return sorted((self._degree(f, state) for f in factors), reverse=True), self._rank[state]

        state = min(frozenset().union(*(factor.reads for factor in factors)), key=cost)
        holders = [factor for factor in factors if state in factor.reads]
        divisor, *others = sorted(holders, key=lambda factor: (self._degree(factor, state), len(factor.poly)))
        variable, degree = self.ring.variable(state), self._degree(divisor, state)
        leading = self.ring.coefficients(divisor.poly, self.ring.index(state))[-1]
        degenerate = self._degenerate(
            without(case, (divisor,)), leading, divisor.poly - leading * variable**degree
        )
        regular = self.algebra.excluding(case, leading)
        if not others:
            return [linked(without(regular, (divisor,)), state, divisor.poly), *degenerate]
        remainder = others[0].poly
        while len(coefficients := self.ring.coefficients(remainder, self.ring.index(state))) > degree:
            shift = variable ** (len(coefficients) - 1 - degree)
            remainder = self.ring.product(remainder, leading) - self.ring.product(
                divisor.poly, coefficients[-1], shift
            )
        return [self.algebra.imposing(without(regular, (others[0],)), remainder), *degenerate]

    def _equating(self, case: Case, left: sp.Expr, candidates: list[sp.Expr]) -> list[Case]:
        """One case for each candidate that may be real. Each enters whole, and so keeps its shape."""
        numerator, denominator = self.ring.fraction(left)
        real = [
            c
            for c in dict.fromkeys(candidates)
            if not (is_undefined(c) or c.has(sp.I) or (c.is_number and not c.is_real))
        ]
        values = [self._whole(candidate) for candidate in real]
        return [self.algebra.imposing(case, numerator - value * denominator) for value in values]

    def _whole(self, constant: sp.Expr) -> Poly:
        number, rest = constant.as_coeff_Mul()
        return self.ring.fraction(number)[0] * (self.ring.one if rest == 1 else self.ring.variable(rest))

    def _grouped(self, factor: Factor) -> dict[sp.Expr, Poly]:
        """The coefficient of each product of states and their functions, the longest product first."""
        groups: dict[sp.Expr, Poly] = {}
        for coefficient, powers in terms(factor.poly):
            product, constant = sp.S.One, coefficient * self.ring.one
            for index, power in powers:
                if self.algebra.reads(index):
                    product *= self.ring.generators[index] ** power
                else:
                    constant *= self.ring.variable(self.ring.generators[index]) ** power
            groups[product] = groups.get(product, 0) + constant
        return {product: groups[product] for product in reversed(list(sp.ordered(groups)))}

    def _is_nonzero(self, case: Case, product: sp.Expr) -> bool:
        bases = [part.as_base_exp()[0] for part in sp.Mul.make_args(product)]
        known = [factor.poly for factor in case.nonzero]
        return all(base.is_number or (base.is_Symbol and self.ring.variable(base) in known) for base in bases)

    def _guard(self, *polys: Poly) -> None:
        for poly in polys:
            self.algebra.factors(poly)

    def _degree(self, factor: Factor, state: sp.Symbol) -> int:
        return factor.degrees.get(self.ring.index(state), 0)

    def _states_in(self, poly: Poly) -> int:
        return len(set(chain.from_iterable(map(self.algebra.reads, degrees(poly)))))
