"""A bounded prover for inequalities between rational expressions.

A polynomial whose coefficients have one sign has that sign on the positive orthant. Each fact that is linear in
some variable is used up by a change of that variable which maps the orthant onto the set where the fact holds.
Exponentials, roots and other functions are variables of their own. It is sound, and far from complete.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import sympy as sp

from tauzero.symbolic.polynomials import Allowance, Poly, Ring, TooLarge, degrees, size, terms
from tauzero.theorems.problem import Interval

_ALLOWANCE = Allowance(terms=1_500, work=120_000)  # for one goal in one case: a few tenths of a second
_MAX_SIZE = 3_000  # of an expression that is looked at at all
_MAX_NODES = 120
_MAX_DEPTH = 5
_MAX_SPLITS = 3  # of abs, min and max, each into two cases
_BRANCHES = (sp.Abs, sp.Min, sp.Max)


@dataclass(frozen=True)
class Positive:
    """`expression` > 0 if `strict`, otherwise >= 0."""

    expression: sp.Expr
    strict: bool = True

    def xreplace(self, changes: Mapping[sp.Expr, sp.Expr]) -> Positive:
        return replace(self, expression=self.expression.xreplace(changes))


def follows(
    goal: Positive, facts: Sequence[Positive], domain: Mapping[sp.Symbol, Interval], splits: int = _MAX_SPLITS
) -> bool:
    """Whether `goal` is shown for all values in `domain` that meet `facts`."""
    facts = [fact for fact in facts if size(fact.expression, _MAX_SIZE) <= _MAX_SIZE]
    if size(goal.expression, _MAX_SIZE) > _MAX_SIZE or goal.expression.has(sp.I, sp.nan, sp.zoo):
        return False
    branches = [
        part
        for statement in (goal, *facts)
        for part in sp.ordered(statement.expression.atoms(*_BRANCHES))
        if not any(argument.has(*_BRANCHES) for argument in part.args)
    ]
    if not branches:
        return _Attempt(goal, facts, domain).succeeds()
    part = branches[0]
    if isinstance(part, sp.Abs):
        test, first, second = part.args[0], part.args[0], -part.args[0]
    else:
        first, second = (
            part.args[0],
            part.func(*part.args[1:], evaluate=False) if part.args[2:] else part.args[1],
        )
        test = first - second if isinstance(part, sp.Max) else second - first
    cases = [(Positive(test, False), first), (Positive(-test, False), second)]
    evident = [case for case in cases if _Attempt(case[0], (), domain).succeeds()][:1]
    if not evident and _Attempt(goal, facts, domain).succeeds():
        return True
    return bool(evident or splits) and all(
        follows(
            goal.xreplace({part: value}),
            [fact, *(f.xreplace({part: value}) for f in facts)],
            domain,
            splits - (not evident),
        )
        for fact, value in evident or cases
    )


Signs = Mapping[int, bool]
"""The generators that are not negative, by index: True where they are not 0 either."""
Known = tuple[Poly, bool]
"""A polynomial that is not negative, and whether it is positive."""


class _Attempt:
    def __init__(
        self, goal: Positive, facts: Sequence[Positive], domain: Mapping[sp.Symbol, Interval]
    ) -> None:
        self._goal, self._facts, self._domain = goal, facts, domain
        self._ring = Ring([statement.expression for statement in (goal, *facts)], _ALLOWANCE)
        self._nodes = 0

    def succeeds(self) -> bool:
        try:
            numerator, denominator = self._ring.fraction(self._goal.expression)
            fractions = [(*self._ring.fraction(fact.expression), fact.strict) for fact in self._facts]
            signs, known = self._of_generators()
            # A quotient has the sign of the product; a fact also says that its denominator is not 0.
            known = [
                *((self._ring.product(top, bottom), strict) for top, bottom, strict in fractions),
                *known,
            ]
            goal = self._ring.product(numerator, denominator)
            return any(self._search(goal, known, signs, depth) for depth in (1, 2, _MAX_DEPTH))
        except TooLarge:
            return False

    def _of_generators(self) -> tuple[Signs, list[Known]]:
        ring, signs, known = self._ring, {}, []
        for index, generator in enumerate(list(ring.generators)):
            span, variable = self._span(generator), ring.variable(generator)
            if span.lower >= 0:
                signs[index] = bool(span.lower > 0 or span.open_below)
            if span.lower.is_Rational and span.lower != 0:
                known.append((variable - ring.fraction(span.lower)[0], span.open_below))
            if span.upper.is_Rational:
                known.append((ring.fraction(span.upper)[0] - variable, False))
        return signs, known

    def _span(self, generator: sp.Expr) -> Interval:
        zero, one = sp.S.Zero, sp.S.One
        if generator in self._domain:
            return self._domain[generator]
        if generator.is_number and generator.is_real:
            below = sp.floor(generator * 10**12)
            return Interval(below / 10**12, (below + 1) / 10**12)
        if isinstance(generator, sp.sin | sp.cos | sp.tanh):
            return Interval(-one, one)
        if isinstance(generator, sp.exp):
            return Interval(
                zero, one if self._is_evident(-generator.args[0], False) else sp.oo, open_below=True
            )
        if generator.is_Pow and self._is_evident(generator.base, False):
            return Interval(zero, sp.oo, open_below=self._is_evident(generator.base, True))
        is_root = generator.is_Pow and generator.exp == sp.S.Half
        return Interval(zero if is_root or isinstance(generator, sp.Abs | sp.Heaviside) else -sp.oo, sp.oo)

    def _is_evident(self, expression: sp.Expr, strict: bool) -> bool:
        return _Attempt(Positive(expression, strict), (), self._domain).succeeds()

    def _search(self, goal: Poly, known: list[Known], signs: Signs, depth: int) -> bool:
        strict = self._goal.strict
        if _has_sign(goal, signs, strict):
            return True
        known = [self._essential(*fact, signs) for fact in known if not _has_sign(fact[0], signs, fact[1])]
        if any(_has_sign(-fact, signs, not is_strict) for fact, is_strict in known):
            return True  # the facts contradict each other, as in an impossible case of a split
        goal = self._reduced(goal, known, signs)
        if _has_sign(goal, signs, strict):
            return True
        self._nodes += 1
        if not depth or self._nodes > _MAX_NODES:
            return False
        return any(
            self._search(*changed, depth - 1)
            for changed in self._changes(goal, known, signs)
            if self._nodes <= _MAX_NODES
        )

    def _essential(self, fact: Poly, strict: bool, signs: Signs) -> Known:
        """The fact without its factors that are positive anyway."""
        if fact.is_constant():
            return fact, strict
        constant, factors = self._ring.factored(fact)
        kept = [f**power for f, power in factors if not _has_sign(f, signs, not strict)]
        return self._ring.product(self._ring.one * constant, *kept), strict

    def _reduced(self, goal: Poly, known: list[Known], signs: Signs) -> Poly:
        """The goal without the factors whose sign is known."""
        if goal.is_constant():
            return goal
        strict = self._goal.strict
        constant, factors = self._ring.factored(goal)
        kept = [self._ring.one * constant]
        for factor, power in factors:
            stated = [
                1 if fact.leading_coefficient() * factor.leading_coefficient() > 0 else -1
                for fact, is_strict in known
                if is_strict >= strict
                and not fact.is_constant()
                and fact * factor.leading_coefficient() == factor * fact.leading_coefficient()
            ]
            if stated:
                kept[0] *= stated[0] ** power
            elif not (_has_sign(factor, signs, strict) or (power % 2 == 0 and not strict)):
                kept.append(factor**power)
        return self._ring.product(*kept)

    def _changes(
        self, goal: Poly, known: list[Known], signs: Signs
    ) -> Iterator[tuple[Poly, list[Known], Signs]]:
        """The problem after each change of variable that uses up one fact, the most promising first."""
        ring, used, options = self._ring, degrees(goal), []
        for position, (fact, strict) in enumerate(known):
            for index in (index for index, degree in degrees(fact).items() if degree == 1):
                rest, slope = ring.coefficients(fact, index)
                direction = _has_sign(slope, signs, True) - _has_sign(-slope, signs, True)
                others = [other for other in known if other is not known[position]]
                if direction and (index in used or any(index in degrees(other) for other, _ in others)):
                    is_clean = index not in signs or _has_sign(-direction * rest, signs, False)
                    rank = (
                        index not in used,
                        not is_clean,
                        len(fact) <= 2 and len(degrees(fact)) == 1,
                        used.get(index, 0),
                    )
                    options.append(
                        (rank, others, index, -direction * rest, direction * slope, direction, strict)
                    )
        for _, others, index, bound, below, direction, strict in sorted(
            options, key=lambda option: option[0]
        ):
            is_alone = not any(index in degrees(other) for other, _ in others)
            can_fold = (
                direction < 0
                and index in signs
                and (signs[index] or strict or (is_alone and not self._goal.strict))
            )
            value, is_positive, left = self._value(
                index, (bound, below), 0 if can_fold else direction, strict, signs
            )
            changed = [(ring.substituted(fact, index, value)[0], is_strict) for fact, is_strict in others]
            yield ring.substituted(goal, index, value)[0], [*changed, *left], {**signs, index: is_positive}

    def _value(
        self, index: int, end: tuple[Poly, Poly], direction: int, strict: bool, signs: Signs
    ) -> tuple[tuple[Poly, Poly], bool, list[Known]]:
        """A variable v in a new one, s >= 0, that takes its place: above `end` (`direction` 1), below it (-1),
        or between 0 and it (0). With it go whether s > 0, and what remains of the knowledge that v >= 0.

        Between two closed ends the upper is left out: by continuity, a goal that is not strict allows that.
        """
        (bound, below), slack = end, self._ring.variable(self._ring.generators[index])
        if not direction:
            top = bound if signs[index] else bound * slack
            return (top, below * (1 + slack)), strict and signs[index], [(bound, strict or signs[index])]
        top = bound + direction * slack
        return (top, below), strict, [(top, signs[index])] if index in signs else []


def _has_sign(polynomial: Poly, signs: Signs, strict: bool) -> bool:
    """Whether every term is evidently not negative and, if `strict`, one is positive."""
    if any(coefficient < 0 for coefficient in polynomial.coeffs()):
        return False
    monomials = [powers for _, powers in terms(polynomial)]
    if any(index not in signs and power % 2 for powers in monomials for index, power in powers):
        return False
    return not strict or any(all(signs.get(index) for index, _ in powers) for powers in monomials)
