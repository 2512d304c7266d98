"""A bounded prover for inequalities between rational expressions.

A polynomial whose coefficients have one sign has that sign on the positive orthant. Each fact that is linear
in some variable is used up by a change of that variable which maps the orthant onto the set where the fact
holds. Exponentials, roots and other functions are variables of their own. It is sound, and far from complete.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import sympy as sp

from tauzero.symbolic.algebra.polynomials import Allowance, Poly, Ring, TooLarge, degrees, size
from tauzero.theorems.claim.problem import Interval

_ALLOWANCE = Allowance(terms=1_500, work=120_000)  # for one goal in one case: a few tenths of a second
_MAX_SIZE = 3_000  # of an expression that is looked at at all
_MAX_NODES = 60  # changes of variable, for one goal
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


def follows(goal: Positive, facts: Sequence[Positive], domain: Mapping[sp.Symbol, Interval]) -> bool:
    """Whether `goal` is shown for all values in `domain` that meet `facts`."""
    if size(goal.expression, _MAX_SIZE) > _MAX_SIZE or goal.expression.has(sp.I, sp.nan, sp.zoo):
        return False
    usable = [fact for fact in facts if size(fact.expression, _MAX_SIZE) <= _MAX_SIZE]
    return _by_cases(goal, usable, domain, _MAX_SPLITS, iter(range(_MAX_NODES)))


def _by_cases(
    goal: Positive,
    facts: list[Positive],
    domain: Mapping[sp.Symbol, Interval],
    splits: int,
    nodes: Iterator[int],
) -> bool:
    """Each abs, min and max is replaced by its evident value, or else by each of its two values in turn."""
    branches = [
        part
        for statement in (goal, *facts)
        for part in sp.ordered(statement.expression.atoms(*_BRANCHES))
        if not any(argument.has(*_BRANCHES) for argument in part.args)
    ]
    if not branches:
        return _Attempt(goal, facts, domain, nodes).succeeds()
    if _Attempt(goal, facts, domain).succeeds():
        return True
    part = branches[0]
    first, *others = part.args
    second = part.func(*others, evaluate=False) if others[1:] else others[0] if others else -first
    lead = second - first if isinstance(part, sp.Min) else first - second
    cases = [(Positive(lead, False), first), (Positive(-lead, False), second)]
    evident = [case for case in cases if _Attempt(case[0], (), domain).succeeds()][:1]
    return bool(evident or splits) and all(
        _by_cases(
            goal.xreplace({part: value}),
            [condition, *(fact.xreplace({part: value}) for fact in facts)],
            domain,
            splits - (not evident),
            nodes,
        )
        for condition, value in evident or cases
    )


Signs = Mapping[int, bool]
"""The generators that are not negative, by index: True where they are not 0 either."""
Known = tuple[Poly, bool]
"""A polynomial that is not negative, and whether it is positive."""


class _Attempt:
    """Each change of variable takes one of `nodes`. Without any, only what is evident is shown."""

    def __init__(
        self,
        goal: Positive,
        facts: Sequence[Positive],
        domain: Mapping[sp.Symbol, Interval],
        nodes: Iterable[int] = (),
    ) -> None:
        self._goal, self._facts, self._domain, self._nodes = goal, facts, domain, iter(nodes)
        self._ring = Ring([statement.expression for statement in (goal, *facts)], _ALLOWANCE)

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
            goal, known, signs = self._within_bounds(goal, known, signs)
            return any(self._search(goal, known, signs, depth) for depth in (1, _MAX_DEPTH))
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

    def _within_bounds(self, goal: Poly, known: list[Known], signs: Signs) -> tuple[Poly, list[Known], Signs]:
        """Facts such as p < 1 are used up at once, which makes the sign of 1 - p evident."""
        for _ in range(len(known)):
            simple = [
                k for k in known if k[1] and len(k[0]) == 2 and k[0].total_degree() == len(degrees(k[0])) == 1
            ]
            changed = next(self._changes(goal, known, signs, simple), None)
            if changed is None:
                break
            goal, known, signs = changed
        return goal, known, signs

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
        changes = zip(self._nodes, self._changes(goal, known, signs, known), strict=False) if depth else ()
        return any(self._search(*changed, depth - 1) for _, changed in changes)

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
            if power % 2 == 0 and not strict:
                continue
            sign = next((sign for sign in (1, -1) if self._is_sum(sign * factor, known, signs, strict)), None)
            kept.append(factor**power if sign is None else self._ring.one * sign**power)
        return self._ring.product(*kept)

    def _is_sum(self, goal: Poly, known: list[Known], signs: Signs, strict: bool) -> bool:
        """Whether `goal` is evident, or is so once a multiple of one fact has been taken from it."""
        if _has_sign(goal, signs, strict):
            return True
        doubtful = (term for term in self._ring.monomials(goal) if not _has_sign(term, signs, False))
        worst = list(itertools.islice(doubtful, 1))
        for fact, is_strict in known if worst else ():
            for term in self._ring.monomials(fact) if len(fact) <= 2 * len(goal) else ():
                multiple, remainder = divmod(worst[0], term)
                if remainder.is_zero() and _has_sign(multiple, signs, False):
                    is_enough = is_strict and _has_sign(multiple, signs, True)
                    if _has_sign(goal - multiple * fact, signs, strict and not is_enough):
                        return True
        return False

    def _changes(
        self, goal: Poly, known: list[Known], signs: Signs, usable: list[Known]
    ) -> Iterator[tuple[Poly, list[Known], Signs]]:
        """The problem after each change of variable that uses up one fact, the most promising first."""
        ring, used, options = self._ring, degrees(goal), []
        for chosen in usable:
            fact, strict = chosen
            for index in (index for index, degree in degrees(fact).items() if degree == 1):
                rest, slope = ring.coefficients(fact, index)
                direction = _has_sign(slope, signs, True) - _has_sign(-slope, signs, True)
                others = [other for other in known if other is not chosen]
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
        """A variable v in a new one, s >= 0, that takes its place; whether s > 0; what remains of v >= 0.

        v is above `end` (`direction` 1), below it (-1), or between 0 and it (0). Of two closed ends the
        upper is left out: by continuity, a goal that is not strict allows that.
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
    used = degrees(polynomial)
    unsigned, may_vanish = [i for i in used if i not in signs], [i for i in used if not signs.get(i)]
    if not may_vanish:
        return not (strict and polynomial.is_zero())
    monomials = polynomial.monoms()
    if any(powers[index] % 2 for powers in monomials for index in unsigned):
        return False
    return not strict or any(not any(powers[index] for index in may_vanish) for powers in monomials)
