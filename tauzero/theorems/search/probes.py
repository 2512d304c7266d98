"""Samples that chance would never draw: exactly on the edge of a hypothesis, and at special values.

A claim that is almost true fails at b = c where it asks for b >= c, at the end of a range, at a rate of 0 or
an exponent of 1, or where two parameters are equal.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, combinations, cycle, islice, product

import numpy as np
import sympy as sp

from tauzero.symbolic.model.claims import Comparison
from tauzero.theorems.claim.logic import leaves
from tauzero.theorems.claim.problem import Problem, Values
from tauzero.theorems.evidence.case import Effort
from tauzero.theorems.search.descent import Search, Tally
from tauzero.theorems.search.space import Candidate, Space

_SHARES = {"algebraic": 1.0, "spectral": 0.35, "simulated": 0.1}  # of the samples, by what one costs
_PAPER_SHARE = 0.2  # of that, for a claim that shares its time with a whole paper's
_DRAWS = 12  # of the other parameters, to bring a probe inside the hypothesis
_EXACT_DRAWS = 2  # the same without trust in the formula of R0, which special values may break
_ON_EDGE = 3  # probes on each edge in one round
_MAX_CORNERS = 16

_Probe = tuple[Space, Values]
"""The values are numbers, or the parameter to be equal to."""


def probe(space: Space, random: np.random.Generator, samples: int, cost: str) -> list[Tally]:
    """One tally for the claim's own space, then one for each edge. It stops at a counterexample."""
    problem = space.problem
    spaces = [space, *(Space(edge, space.analyses) for edge in edges_of(problem))]
    searches = {each: Search(each, 0, random) for each in spaces}
    first: list[_Probe] = [(edge, {}) for edge in spaces[1:] for _ in range(_ON_EDGE)]
    first += _shuffled([(space, values) for values in _single(space)], random)
    further = [(space, values) for values in chain(_corners(space, random), _pairs(space))]
    further += [(edge, values) for edge in spaces[1:] for values in _single(edge)]
    count = math.ceil(samples * _SHARES[cost] * (1 if problem.is_own else _PAPER_SHARE))
    count = max(count, len(first) + min(len(further), 4) if problem.is_own else len(spaces) - 1)
    for each, values in islice(cycle([*first, *_shuffled(further, random)]), count):
        candidate, search = _placed(each, values, random), searches[each]
        if candidate is not None and search.visit(candidate) and search.tally.failure:
            break
    return [search.tally for search in searches.values()]


def edges_of(problem: Problem) -> list[Problem]:
    """For each inequality of the premises that allows equality, the problem in which it is one."""

    def build() -> list[Problem]:
        found = (leaf for test in problem.premises for leaf in leaves(test))
        closed = [leaf for leaf in found if isinstance(leaf, Comparison) and leaf.operator in ("<=", ">=")]
        return [
            replace(problem, assumptions=(*problem.assumptions, replace(test, operator="==")))
            for test in dict.fromkeys(closed)
            if not problem.reads_history(test)
        ]

    return problem.system.cached(("edges", problem), build)


def _shuffled(probes: list[_Probe], random: np.random.Generator) -> list[_Probe]:
    return [probes[index] for index in random.permutation(len(probes))]


def _moving(space: Space) -> list[sp.Symbol]:
    names = list(space.axes)
    return [names[index] for index in space.moving]


def _single(space: Space) -> Iterator[Values]:
    for name in _moving(space):
        span = space.problem.ranges[name]
        special = (value for value in (sp.S.Zero, sp.S.One) if value in span)
        yield from ({name: value} for value in dict.fromkeys((span.lower, span.upper, *special)))


def _corners(space: Space, random: np.random.Generator) -> Iterator[Values]:
    names = _moving(space)
    ends = [(space.problem.ranges[name].lower, space.problem.ranges[name].upper) for name in names]
    if 2 ** len(names) <= _MAX_CORNERS:
        corners = list(product(*ends)) * (len(names) > 1)
    else:
        corners = [tuple(pair[random.integers(2)] for pair in ends) for _ in range(_MAX_CORNERS)]
    return (dict(zip(names, corner, strict=True)) for corner in corners)


def _pairs(space: Space) -> Iterator[Values]:
    problem, names = space.problem, _moving(space)
    for first, second in combinations(names, 2):
        one, other = problem.ranges[first], problem.ranges[second]
        if one.lower < other.upper and other.lower < one.upper:
            yield {first: second}
    held = {value for name, value in problem.fixed.items() if problem.depends_on(name)} - {0, 1}
    yield from (
        {name: value} for name in names for value in sp.ordered(held) if value in problem.ranges[name]
    )


def _placed(space: Space, values: Values, random: np.random.Generator) -> Candidate | None:
    """A point of the hypothesis with the probe's values, if a few draws of the others give one."""
    efforts = [Effort.SCREEN] * (_DRAWS if not space.is_slow else _EXACT_DRAWS)
    efforts += [Effort.SEARCH] * (_EXACT_DRAWS if space.problem.reproduction else 0)
    if set(_moving(space)) <= values.keys() and all(value.is_number for value in values.values()):
        efforts = list(dict.fromkeys(efforts))
    candidates = (space.screen(random.random(space.size), values, effort) for effort in efforts)
    return next((candidate for candidate in candidates if candidate.is_inside), None)
