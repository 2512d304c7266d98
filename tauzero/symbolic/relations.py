"""Shortening an expression with the relations that hold at an equilibrium, as papers do by hand."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product

import sympy as sp

from tauzero.symbolic import bounded
from tauzero.symbolic.linearisation import rest_equations
from tauzero.symbolic.model import System

_MAX_LENGTH = 400  # of an expression that is worth shortening
_MAX_TRIALS = 300  # pairs of terms tried against each other in one step


def length(expression: sp.Expr) -> int:
    """Roughly how many signs it takes to write `expression`."""
    if expression.is_Rational:
        return len(str(abs(expression.p))[:40]) + (expression.q != 1) * len(str(expression.q)[:40])
    if expression.is_Atom:
        return 1
    if _is_complement(expression):
        return 1  # so that (1 - p) mu is never traded for mu - p mu
    if expression.is_Mul:
        return sum(length(factor) + factor.is_Add for factor in expression.args if factor != -1)
    if expression.is_Pow and expression.exp == -1:
        return 1 + length(expression.base)
    return sum(map(length, expression.args)) + (len(expression.args) - 1 if expression.is_Add else 1)


def tidied(expression: sp.Expr) -> sp.Expr:
    """A short form that keeps the author's brackets, such as (1 - p) and (K - I - R), where it can."""
    sums = expression.atoms(sp.Add)
    inner = sums - {expression}
    forms = [expression]
    for kept in dict.fromkeys(map(frozenset, (inner, filter(_is_complement, inner), ()))):
        hidden = {part: sp.Dummy(positive=True) for part in sp.ordered(kept)}
        form = bounded.simplify(expression.xreplace(hidden))
        forms.append(form.xreplace({dummy: part for part, dummy in hidden.items()}))

    def turned(product: sp.Mul) -> sp.Expr:
        factors = [-f if f.is_Add and -f in sums and f not in sums else f for f in product.args]
        return sp.Mul(
            (-1) ** sum(new is not old for new, old in zip(factors, product.args, strict=True)), *factors
        )

    return min(forms, key=length).replace(lambda part: part.is_Mul, turned)


def _is_complement(expression: sp.Expr) -> bool:
    if not (expression.is_Add and len(expression.args) == 2 and expression.args[0] is sp.S.One):
        return False
    return bool((-expression.args[1]).is_Symbol)


@dataclass(frozen=True)
class Relations:
    """What is known at an equilibrium. Every form that it offers has the same value there."""

    obvious: Mapping[sp.Symbol, sp.Expr]
    """Formulas so short, such as I = 0 or N = K, that they are always put in."""
    equations: tuple[sp.Expr, ...] = ()
    """Each is zero."""
    substitutions: tuple[Mapping[sp.Symbol, sp.Expr], ...] = ()
    """Longer formulas, tried one set after another."""
    nonzero: frozenset[sp.Expr] = frozenset()
    """What one may divide by."""

    @classmethod
    def at(
        cls, system: System, formulas: Mapping[sp.Symbol, sp.Expr], present: Iterable[sp.Symbol]
    ) -> Relations:
        """The relations where the states have these `formulas` and those `present` do not vanish."""
        obvious = {state: value for state, value in formulas.items() if value.is_Atom}
        longer = {state: value for state, value in formulas.items() if state not in obvious}
        equations = [equation.xreplace(obvious) for equation in rest_equations(system)]
        return cls(
            obvious,
            tuple(equation for equation in equations if equation.is_Add),
            (longer,) if longer else (),
            frozenset(state.xreplace(obvious) for state in present),
        )

    def naming(self, name: sp.Symbol, formula: sp.Expr) -> Relations:
        """These relations, and `name` = `formula`: a threshold such as R0 that may replace a parameter."""
        formula = bounded.factor(formula)
        solved = [
            {parameter: name * parameter / formula}
            for parameter in sp.ordered(sp.Mul.make_args(formula))
            if parameter.is_Symbol and not (formula / parameter).has(parameter)
        ]
        return replace(
            self,
            equations=(*self.equations, formula - name),
            substitutions=(*self.substitutions, *solved[-1:]),
        )

    def forms(self, expression: sp.Expr) -> Iterator[sp.Expr]:
        """Several ways to write `expression`."""
        expression = expression.xreplace(self.obvious)
        yield expression
        if expression.is_Atom or length(expression) > _MAX_LENGTH:
            return
        yield (tidy := tidied(expression))
        for start in dict.fromkeys((expression, tidy)):
            if (reduced := self._reduced(start)) != start:
                yield reduced
                yield tidied(reduced)
        for substitution in self.substitutions:
            if expression.free_symbols & substitution.keys():
                expression = tidied(expression.xreplace(substitution))
                if expression.has(sp.zoo, sp.nan):
                    return
                yield expression

    def simplify(self, expression: sp.Expr) -> sp.Expr:
        """The shortest form. A flow and its negative come out alike."""
        if expression.could_extract_minus_sign():
            return -min(self.forms(-expression), key=length)
        return min(self.forms(expression), key=length)

    def _reduced(self, expression: sp.Expr) -> sp.Expr:
        """Subtract multiples of the equations, each cancelling a term, for as long as that shortens."""
        while True:
            best = min(self._cancellations(expression), key=length, default=expression)
            if length(best) >= length(expression):
                return expression
            expression = best

    def _cancellations(self, expression: sp.Expr) -> Iterator[sp.Expr]:
        terms = sp.Add.make_args(expression)
        trials = (
            (term, part, equation)
            for equation in self.equations
            for term, part in product(terms, sp.Add.make_args(equation))
            if term.free_symbols & part.free_symbols
        )
        for _, (term, part, equation) in zip(range(_MAX_TRIALS), trials, strict=False):
            multiple = term / part
            if _divisors(multiple) <= self.nonzero | _divisors(term):
                yield expression - sp.Add(*(multiple * other for other in sp.Add.make_args(equation)))


def _divisors(term: sp.Expr) -> set[sp.Expr]:
    """The factors of the denominator of a product that could vanish."""
    return {f.base for f in sp.Mul.make_args(term) if f.is_Pow and not f.exp.is_nonnegative}
