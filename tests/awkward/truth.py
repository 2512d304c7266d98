"""The truth of a claim at one point, read as "How claims are read" in docs/methods.md says."""

import ast
import math
import operator
from enum import IntEnum
from functools import cache
from types import SimpleNamespace

from tests.awkward import spectrum
from tests.awkward.arithmetic import BLUR, EQUAL, Abstain, Infinite, Undefined, names_in, precise

_OPERATORS = {
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
}
_EQUILIBRIA = ("disease_free", "endemic", "endemic_2")
_SERIES = 12  # crossings of one frequency that are tried against a hypothesis on the delay


class Truth(IntEnum):
    """`and` is the least of its parts, and `or` the greatest."""

    FALSE = 0
    VOID = 1
    """Neither, as on a line of equilibria or for log(-1). It contradicts a proof, and refutes nothing."""
    UNKNOWN = 2
    TRUE = 3
    VACUOUS = 4
    """Of a whole claim: its hypothesis is not met."""


class _Absent(Abstain):
    """A formula reads an equilibrium that does not exist."""


@cache
def _parsed(text):
    return ast.parse(text.replace("^", "**"), mode="eval").body


@cache
def _sides(comparison):
    return ast.unparse(comparison.left), ast.unparse(comparison.comparators[0])


def edges(claim):
    """The two sides of each comparison in the hypothesis."""
    nodes = ast.walk(_parsed(claim.hypothesis)) if claim.hypothesis else ()
    return [_sides(node) for node in nodes if isinstance(node, ast.Compare)]


def value_of(formula, point):
    scope, names = dict(point.values), names_in(formula)
    if "R0" in names:
        scope["R0"] = point.reproduction_number()
    for name in _EQUILIBRIA:
        if name in names:
            if point.named(name) is None:
                raise _Absent(f"{name} does not exist")
            scope[name] = SimpleNamespace(**dict(zip(point.states, point.named(name), strict=True)))
    return precise(formula, scope)


def judged(claim, point, ranges):
    """The truth, and the reason where it is not plain."""
    truth, reason = _judged(claim, point, ranges)
    other = point.other_reading()
    if other is not None and _judged(claim, other, ranges)[0] is not truth:
        return Truth.UNKNOWN, "it depends on whether 0/0 is read as its limit"
    return truth, reason


def _judged(claim, point, ranges):
    reading = _Reading(claim, ranges)
    met = reading.hypothesis(point)
    if met <= Truth.VOID:
        return Truth.VACUOUS, "the hypothesis is not met"
    truth = reading.truth(_parsed(claim.conclusion), point)
    return (truth if met is Truth.TRUE or truth is Truth.TRUE else Truth.UNKNOWN), reading.reason


def _of(holds):
    return Truth.TRUE if holds else Truth.FALSE


class _Reading:
    def __init__(self, claim, ranges):
        self.claim, self.ranges, self.reason = claim, ranges, ""

    def hypothesis(self, point):
        return self.truth(_parsed(self.claim.hypothesis), point) if self.claim.hypothesis else Truth.TRUE

    def truth(self, node, point):
        if isinstance(node, ast.BoolOp):
            combine = min if isinstance(node.op, ast.And) else max
            return combine(self.truth(part, point) for part in node.values)
        if isinstance(node, ast.UnaryOp):
            truth = self.truth(node.operand, point)
            return {Truth.TRUE: Truth.FALSE, Truth.FALSE: Truth.TRUE}.get(truth, truth)
        try:
            if isinstance(node, ast.Compare):
                return self._comparison(node, point)
            if isinstance(node, ast.Name):
                return _of(point.stays_nonnegative())
            return self._predicate(point, node.func.id, *(argument.id for argument in node.args))
        except Abstain as reason:
            self.reason = str(reason)
            return Truth.UNKNOWN

    def _comparison(self, node, point):
        holds, values = _OPERATORS[type(node.ops[0])], []
        for side in _sides(node):
            try:
                values.append(value_of(side, point))
            except _Absent:
                if self.claim.hypothesis and holds is not operator.eq:
                    return Truth.FALSE
                raise
            except Undefined as reason:
                if {"R0", *_EQUILIBRIA} & set(names_in(side)) and not isinstance(reason, Infinite):
                    raise
                self.reason = str(reason)
        if not values:
            raise Abstain("neither side is defined")
        if len(values) == 1:
            return Truth.VOID
        left, right = values
        gap, size = abs(left - right), abs(left) + abs(right)
        if gap > (EQUAL * (1 + size) if point.is_exact else BLUR * (1 + size)):
            return _of(holds(left, right))
        if point.is_exact and gap <= EQUAL * size:
            return _of(holds(0, 0))
        if holds is operator.eq and node in ast.walk(_parsed(self.claim.hypothesis or "0")):
            return Truth.TRUE  # it was solved for in float64
        raise Abstain("the two sides are too close")

    def _predicate(self, point, predicate, name, delay=None):
        state = point.named(name)
        if predicate == "hopf":
            return self._hopf(point, state, delay)
        if state is None or predicate == "exists":
            return _of(state is not None)
        if point.explodes(state):
            return _of(predicate == "unstable")
        try:
            return _of((point.unstable_roots(state) > 0) == (predicate == "unstable"))
        except Abstain:
            if not point.has_zero_root(state):
                raise
        drift = point.drift(state)
        self.reason = "a root is 0, and no higher term decides"
        return _of((drift > 0) == (predicate == "unstable")) if drift else Truth.VOID

    def _hopf(self, point, state, delay):
        """Whether a pair crosses at some delay that meets the hypothesis."""
        if not point.equations.has_plain_delay:
            raise Abstain("there are two delays, or the coefficients move with the delay")
        if state is None:
            return Truth.FALSE
        now, (past,) = point.linearisation(state)
        series = spectrum.crossings(now, past)
        if not any(delay in names_in(side) for sides in edges(self.claim) for side in sides):
            return _of(series)
        # Whether a crossing counts that meets the hypothesis outside the range is a matter of reading.
        lower, upper = self.ranges.get(delay, (0, math.inf))
        found = Truth.FALSE
        for tau in (first + n * period for first, period in series for n in range(_SERIES)):
            met = self.hypothesis(point.moved(delay, tau, is_exact=False))
            if met > Truth.VOID:
                found = max(found, met if lower <= tau <= upper else Truth.UNKNOWN)
        if found is Truth.UNKNOWN:
            raise Abstain("a crossing is on the edge of the hypothesis, or outside the range")
        return found
