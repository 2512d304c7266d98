"""The dense search that a proof has to survive: corners, special values, random points and edges."""

import itertools
from fractions import Fraction

from tests.awkward.arithmetic import EQUAL, Abstain, mp, number
from tests.awkward.point import Point
from tests.awkward.truth import edges, value_of

_LATTICE, _RANDOM = 50, 50  # points, beside the corners
_SPECIAL = 0.25  # share of a random point's coordinates
_EDGE_TRIES, _EDGE_STEPS = 8, 12
_BESIDE = mp.mpf("1e-3")  # of the range: points this far to either side of an edge are tried too


def special_values(model, name):
    """The ends of the range and, within it, 0, 1, -1, and the values and ends of the other parameters."""
    lower, upper = model.ranges[name]
    others = {*model.values.values(), *itertools.chain(*model.ranges.values())}
    plain = {lower, upper} | {Fraction(n) for n in (0, 1, -1) if lower <= n <= upper}
    return sorted(plain), sorted(plain | {value for value in others if lower <= value <= upper})


def shared_points(model, rng):
    """The points that do not depend on the claim."""
    names = list(model.ranges)
    plain, special = zip(*(special_values(model, name) for name in names), strict=True)

    def drawn(name, values):
        if rng.random() < _SPECIAL:
            return rng.choice(values)
        lower, upper = model.ranges[name]
        share = rng.random() ** rng.choice((1, 1, 4))  # a third crowd towards the lower end
        return lower + (upper - lower) * Fraction(round(share * 10**6), 10**6)

    lattice = list(itertools.product(*plain))
    rows = list(itertools.product(*model.ranges.values())) + rng.sample(lattice, min(_LATTICE, len(lattice)))
    rows += [tuple(map(rng.choice, special)) for _ in range(_LATTICE // 2)]
    rows += [tuple(map(drawn, names, special)) for _ in range(_RANDOM)]
    for i, j in itertools.permutations(range(len(names)), 2):  # two parameters that are equal
        row = list(map(drawn, names, special))
        row[i] = row[j]
        if model.ranges[names[i]][0] <= row[i] <= model.ranges[names[i]][1]:
            rows.append(tuple(row))
    return [Point.at(model, dict(zip(names, row, strict=True))) for row in dict.fromkeys(rows)]


def edge_points(model, claim, starts, rng):
    """Points at which a comparison of the hypothesis is an equality to 60 digits, and their neighbours."""
    for (left, right), _ in itertools.product(edges(claim), range(_EDGE_TRIES)):
        start, name = rng.choice(starts), rng.choice(list(model.ranges))
        lower, upper = map(number, model.ranges[name])

        def gap(value, start=start, name=name, left=left, right=right):
            point = start.moved(name, value)
            return value_of(left, point) - value_of(right, point)

        try:
            edge = _zero(gap, lower, upper)
        except Abstain:
            continue
        for side in (0, -1, 1) if edge is not None else ():
            value = edge + side * _BESIDE * (upper - lower)
            if lower <= value <= upper:
                yield start.moved(name, value)


def _zero(function, a, b):
    """By the secant method, where it stays between a and b and converges."""
    lower, upper, at_a, at_b = a, b, function(a), function(b)
    if at_a * at_b >= 0:
        return None
    for _ in range(_EDGE_STEPS):
        a, at_a, b = b, at_b, b - at_b * (b - a) / (at_b - at_a)
        if not lower <= b <= upper:
            return None
        at_b = function(b)
        if abs(at_b) < EQUAL**1.2:
            return b
        if at_a == at_b:
            return None
    return None
