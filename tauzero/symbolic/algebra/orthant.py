"""The search behind `signs`: a polynomial is positive wherever some others are.

A polynomial whose coefficients have one sign has that sign on the positive orthant. Each constraint that is
linear in some variable is used up by a change of that variable, which maps the orthant onto the set where the
constraint holds.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from tauzero.symbolic.algebra.polynomials import Poly, Ring, degrees

_MAX_DEPTH = 5  # changes of variable, one after another

Signs = Mapping[int, bool]
"""The generators that are not negative, by index: True where they are not 0 either."""


class Constraint(NamedTuple):
    """`polynomial` > 0 if `strict`, otherwise >= 0. `source` is the caller's name for it."""

    polynomial: Poly
    strict: bool
    source: Any


State = tuple[Poly, list[Constraint], Signs]
"""The goal, the constraints that are left, and the signs of the variables."""


class Search:
    """For a goal > 0 if `strict`, otherwise >= 0. Each change of variable takes one of `nodes`."""

    def __init__(self, ring: Ring, strict: bool, nodes: Iterator[int]) -> None:
        self._ring, self._strict, self._nodes = ring, strict, nodes

    def proof(self, goal: Poly, known: list[Constraint], signs: Signs) -> list[Constraint] | None:
        """The constraints from which `goal` is shown; None if it is not."""
        used: list[Constraint] = []
        for _ in range(len(known)):  # bounds such as p < 1 are used up at once, which gives 1 - p its sign
            first = next(self._changes(goal, known, signs, list(filter(_is_open_bound, known))), None)
            if first is None:
                break
            chosen, (goal, known, signs) = first
            used.append(chosen)
        for depth in (1, _MAX_DEPTH) if known else (0,):
            if (more := self._search(goal, known, signs, depth)) is not None:
                return used + more
        return None

    def _search(
        self, goal: Poly, known: list[Constraint], signs: Signs, depth: int
    ) -> list[Constraint] | None:
        if _has_sign(goal, signs, self._strict):
            return []
        known = [self._essential(c, signs) for c in known if not _has_sign(c.polynomial, signs, c.strict)]
        if not known and sum(goal.coeffs()) < 0:
            return None  # it is false where every variable is 1, and factoring is slow
        for constraint in known:
            if _has_sign(-constraint.polynomial, signs, not constraint.strict):
                return [constraint]  # a contradiction, as in an impossible case of a split
        goal, used = self._reduced(goal, known, signs)
        if _has_sign(goal, signs, self._strict):
            return used
        changes = zip(self._nodes, self._changes(goal, known, signs, known), strict=False) if depth else ()
        for _, (chosen, changed) in changes:
            if (more := self._search(*changed, depth - 1)) is not None:
                return [*used, chosen, *more]
        return None

    def _essential(self, constraint: Constraint, signs: Signs) -> Constraint:
        """The constraint without its factors that are positive anyway."""
        if constraint.polynomial.is_constant():
            return constraint
        constant, factors = self._ring.factored(constraint.polynomial)
        kept = [f**power for f, power in factors if not _has_sign(f, signs, not constraint.strict)]
        return constraint._replace(polynomial=self._ring.product(self._ring.one * constant, *kept))

    def _reduced(self, goal: Poly, known: list[Constraint], signs: Signs) -> tuple[Poly, list[Constraint]]:
        """The goal without the factors whose sign is known, and the constraints that give those signs."""
        if goal.is_constant():
            return goal, []
        constant, factors = self._ring.factored(goal)
        kept, used = [self._ring.one * constant], list[Constraint]()
        for factor, power in factors:
            if power % 2 == 0 and not self._strict:
                continue
            for sign in (1, -1):
                if (more := self._as_sum(sign * factor, known, signs)) is not None:
                    factor, used = self._ring.one * sign, used + more
                    break
            kept.append(factor**power)
        return self._ring.product(*kept), used

    def _as_sum(self, goal: Poly, known: list[Constraint], signs: Signs) -> list[Constraint] | None:
        """No constraint if `goal` is evident, or the one whose multiple leaves an evident remainder."""
        if _has_sign(goal, signs, self._strict):
            return []
        terms = self._ring.monomials(goal) if known else ()
        doubtful = (term for term in terms if not _has_sign(term, signs, False))
        worst = list(itertools.islice(doubtful, 1))
        for constraint in known if worst else ():
            fact = constraint.polynomial
            for term in self._ring.monomials(fact) if len(fact) <= 2 * len(goal) else ():
                multiple, remainder = divmod(worst[0], term)
                if remainder.is_zero() and _has_sign(multiple, signs, False):
                    is_enough = constraint.strict and _has_sign(multiple, signs, True)
                    if _has_sign(goal - multiple * fact, signs, self._strict and not is_enough):
                        return [constraint]
        return None

    def _changes(
        self, goal: Poly, known: list[Constraint], signs: Signs, usable: list[Constraint]
    ) -> Iterator[tuple[Constraint, State]]:
        """Each constraint that a change of variable uses up, and what it leaves: the most promising first."""
        ring, in_goal, options = self._ring, degrees(goal), []
        for chosen in usable:
            fact, others = chosen.polynomial, [other for other in known if other is not chosen]
            for index in (index for index, degree in degrees(fact).items() if degree == 1):
                rest, slope = ring.coefficients(fact, index)
                direction = _has_sign(slope, signs, True) - _has_sign(-slope, signs, True)
                if direction and (index in in_goal or _occurs(index, others)):
                    is_clean = index not in signs or _has_sign(-direction * rest, signs, False)
                    is_bound = len(fact) <= 2 and len(degrees(fact)) == 1
                    rank = index not in in_goal, not is_clean, is_bound, in_goal.get(index, 0)
                    end = -direction * rest, direction * slope
                    options.append((rank, chosen, others, index, end, direction))
        for _, chosen, others, index, end, direction in sorted(options, key=lambda option: option[0]):
            may_omit_end = not (self._strict or _occurs(index, others))
            can_fold = direction < 0 and index in signs and (signs[index] or chosen.strict or may_omit_end)
            value, is_positive, left = self._value(
                index, end, direction * (not can_fold), chosen.strict, signs
            )
            changed = [c._replace(polynomial=ring.substituted(c.polynomial, index, value)[0]) for c in others]
            changed += [Constraint(*each, chosen.source) for each in left]
            yield chosen, (ring.substituted(goal, index, value)[0], changed, {**signs, index: is_positive})

    def _value(
        self, index: int, end: tuple[Poly, Poly], direction: int, strict: bool, signs: Signs
    ) -> tuple[tuple[Poly, Poly], bool, list[tuple[Poly, bool]]]:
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


def _is_open_bound(constraint: Constraint) -> bool:
    polynomial, strict, _ = constraint
    return strict and len(polynomial) == 2 and polynomial.total_degree() == len(degrees(polynomial)) == 1


def _occurs(index: int, constraints: list[Constraint]) -> bool:
    return any(index in degrees(constraint.polynomial) for constraint in constraints)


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
