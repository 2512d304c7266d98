"""Shortening an expression with the relations that hold at an equilibrium, as papers do by hand."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Set
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product

import sympy as sp

from tauzero.symbolic.algebra import bounded
from tauzero.symbolic.linear.linearisation import rest_equations
from tauzero.symbolic.model import System
from tauzero.symbolic.model.provisos import Proviso, distinct, provisos, with_powers_joined

_MAX_LENGTH = 200  # of an expression that is worth shortening
_MAX_FACTORED = 160  # of its factored form, for it to be regrouped
_MAX_GROWTH = 4  # and of that form relative to the expression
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


@lru_cache(maxsize=512)
def tidied(expression: sp.Expr, fractions: frozenset[sp.Symbol] = frozenset()) -> sp.Expr:
    """A short form that keeps the author's brackets, such as (K - I - R), where it can.

    For each p of `fractions`, (1 - p) is also restored where it has been multiplied out.
    """
    if length(expression) > _MAX_LENGTH:
        return expression
    sums = expression.atoms(sp.Add)
    fractions = (fractions | complemented(expression)) & expression.free_symbols
    forms = [expression]
    if inner := _placeholders(sums - {expression}):
        forms.append(_regrouped(expression.xreplace(inner)).xreplace({v: k for k, v in inner.items()}))
    rests = _placeholders(fractions)
    form = _regrouped(expression.xreplace({fraction: 1 - rest for fraction, rest in rests.items()}))
    forms.append(form.xreplace({rest: 1 - fraction for fraction, rest in rests.items()}))
    if rests and length(forms[-1]) >= length(expression):
        forms.append(_regrouped(expression))
    return oriented(min(forms, key=length), sums | {1 - fraction for fraction in fractions})


def oriented(expression: sp.Expr, usual: Set[sp.Expr] = frozenset()) -> sp.Expr:
    """With each bracket the `usual` way round, and with 1 - exp(x) for exp(x) - 1 where x is a decay."""

    def is_backwards(factor: sp.Expr) -> bool:
        base, exponent = factor.as_base_exp()
        if not (base.is_Add and exponent in (1, -1)):
            return False
        decays = any(wave.exp.could_extract_minus_sign() for wave in base.atoms(sp.exp))
        return (-base in usual and base not in usual) or (decays and -1 in base.args)

    def turned(product: sp.Mul) -> sp.Expr:
        backwards = [factor.as_base_exp() for factor in product.args if is_backwards(factor)]
        others = [factor for factor in product.args if not is_backwards(factor)]
        return sp.Mul((-1) ** len(backwards), *others, *((-base) ** exponent for base, exponent in backwards))

    return expression.replace(lambda part: part.is_Mul and any(map(is_backwards, part.args)), turned)


def _placeholders(parts: Iterable[sp.Expr]) -> dict[sp.Expr, sp.Symbol]:
    return {part: sp.Symbol(f"_part{place:03}", real=True) for place, part in enumerate(sp.ordered(parts))}


def _regrouped(expression: sp.Expr) -> sp.Expr:
    """Grouping terms is slow, and cannot save what is long even in factors; so that is left as it is."""
    factored = bounded.factor(expression)
    if length(factored) > min(_MAX_FACTORED, _MAX_GROWTH * length(expression)):
        return expression
    return bounded.simplify(expression)


def complemented(*expressions: sp.Expr) -> frozenset[sp.Symbol]:
    """Each p for which (1 - p) occurs."""
    sums = (part for expression in expressions for part in expression.atoms(sp.Add))
    return frozenset(1 - part for part in sums if _is_complement(part))


def solved_for_a_factor(formula: sp.Expr, value: sp.Expr) -> list[Mapping[sp.Symbol, sp.Expr]]:
    """`formula` = `value`, solved for each parameter that the formula is proportional to."""
    return [
        {parameter: value * parameter / formula}
        for parameter in sp.ordered(sp.Mul.make_args(formula))
        if parameter.is_Symbol and not (formula / parameter).has(parameter)
    ]


def substituted(expression: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """`expression` at these values: NaN at a corner or a jump, and with 0^n left for the caller."""
    if not expression.free_symbols & values.keys():
        return expression
    expression = with_powers_joined(expression)
    switches = expression.atoms(sp.sign, sp.Heaviside, sp.DiracDelta)
    if any(switch.args[0].xreplace(values) == 0 for switch in switches):
        return sp.nan
    return expression.xreplace(values)


def zero_powers(expression: sp.Expr) -> set[sp.Pow]:
    """The powers of zero, which vanish provided that their exponents are positive."""
    return {power for power in expression.atoms(sp.Pow) if power.base == 0}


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
    fractions: frozenset[sp.Symbol] = frozenset()
    """Each p for which the model has (1 - p)."""
    brackets: frozenset[sp.Expr] = frozenset()
    """Sums that are to be written this way round."""

    @classmethod
    def at(
        cls, system: System, formulas: Mapping[sp.Symbol, sp.Expr], present: Iterable[sp.Symbol]
    ) -> Relations:
        """The relations where the states have these `formulas` and those `present` do not vanish."""
        obvious = {state: value for state, value in formulas.items() if value.is_Atom}
        longer = {state: value for state, value in formulas.items() if state not in obvious}
        nonzero = frozenset(state.xreplace(obvious) for state in present)
        rates = (cls(obvious).plain(rate) for rate in rest_equations(system))
        equations = [_per_capita(rate, nonzero) for rate in rates]
        return cls(
            obvious,
            tuple(equation for equation in equations if equation.is_Add),
            (longer,) if longer else (),
            nonzero,
            complemented(*system.rates) - set(system.states),
        )

    def naming(self, name: sp.Symbol, formula: sp.Expr, *, above: bool) -> Relations:
        """These relations, and `name` = `formula`: a threshold such as R0 that may replace a parameter.

        It is written R0 - 1 where it is `above` 1, and otherwise 1 - R0.
        """
        radicand, root = formula.as_base_exp()
        power = name
        if root.is_Rational and root.p == 1:  # a cycle through several hosts
            formula, power = radicand, name**root.q
        formula = tidied(formula, self.fractions)
        return replace(
            self,
            equations=(*self.equations, formula - power),
            substitutions=(*self.substitutions, *solved_for_a_factor(formula, power)[-1:]),
            brackets=frozenset({name - 1 if above else 1 - name}),
        )

    def plain(self, expression: sp.Expr) -> sp.Expr:
        """With the obvious formulas put in. Powers of zero and Dirac's deltas vanish: see `assumed`."""
        value = substituted(expression, self.obvious)
        return value.xreplace(dict.fromkeys(zero_powers(value) | value.atoms(sp.DiracDelta), sp.S.Zero))

    def assumed(self, expressions: Iterable[sp.Expr]) -> tuple[Proviso, ...]:
        """What makes `plain` right: each of `expressions` has a value, and no switch is at its corner."""
        joined = [with_powers_joined(part) for part in expressions if not (part.is_Atom or part.is_number)]
        powers = (p for part in joined for p in part.atoms(sp.Pow) if not p.exp.is_Number)
        switches = (s for part in joined for s in part.atoms(sp.sign, sp.Heaviside))
        return distinct(
            (
                *provisos(joined, self.obvious),
                *(Proviso(p.exp, ">").at(self.obvious) for p in powers if self.plain(p.base) == 0),
                *(Proviso(switch.args[0], "!=").at(self.obvious) for switch in switches),
            )
        )

    def tidied(self, expression: sp.Expr) -> sp.Expr:
        return oriented(tidied(expression, self.fractions), self.brackets)

    def forms(self, expression: sp.Expr) -> Iterator[sp.Expr]:
        """Several ways to write `expression`."""
        expression = self.plain(expression)
        yield expression
        if expression.is_Atom or length(expression) > _MAX_LENGTH:
            return
        yield (tidy := self.tidied(expression))
        for start in dict.fromkeys((expression, tidy)):
            if (reduced := self._reduced(start)) != start:
                yield reduced
                yield self.tidied(reduced)
        for substitution in self.substitutions:
            if expression.free_symbols & substitution.keys():
                expression = expression.xreplace(substitution)
                if expression.has(sp.zoo, sp.nan) or length(expression) > _MAX_LENGTH:
                    return
                yield (expression := self.tidied(expression))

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


def _per_capita(rate: sp.Expr, nonzero: frozenset[sp.Expr]) -> sp.Expr:
    """x (r - a x) as r - a x, where x does not vanish."""
    factors = [factor for factor in sp.Mul.make_args(rate) if not (factor in nonzero or factor.is_Number)]
    return factors[0] if len(factors) == 1 else rate


def _divisors(term: sp.Expr) -> set[sp.Expr]:
    """The factors of the denominator of a product that could vanish."""
    return {f.base for f in sp.Mul.make_args(term) if f.is_Pow and not f.exp.is_nonnegative}
