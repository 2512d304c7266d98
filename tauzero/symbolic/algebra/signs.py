"""The sign prover: inequalities that follow from stated assumptions, for all values at once.

Expressions become polynomials, in which exponentials, roots and other functions are variables with bounds of
their own, and `orthant` searches for a proof. It is sound, bounded in its work, and far from complete.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Set
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import product

import sympy as sp

from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.algebra import bounded
from tauzero.symbolic.algebra.orthant import Constraint, Search
from tauzero.symbolic.algebra.polynomials import Allowance, Ring, TooLarge, size

ANY_SIGN = frozenset({-1, 0, 1})

_ALLOWANCE = Allowance(terms=1_500, work=120_000)  # for one goal in one case: a few tenths of a second
_MAX_SIZE = 3_000  # of an expression that is looked at at all
_MAX_NODES = 60  # changes of variable, for one goal
_MAX_SPLITS = 3  # of abs, min and max, each into two cases
_BRANCHES = (sp.Abs, sp.Min, sp.Max)


@dataclass(frozen=True)
class Interval:
    """The values of a variable. Either end may be infinite."""

    lower: sp.Expr = -sp.oo
    upper: sp.Expr = sp.oo
    open_below: bool = False
    open_above: bool = False

    def __contains__(self, value: sp.Expr) -> bool:
        if (self.open_below and value == self.lower) or (self.open_above and value == self.upper):
            return False
        # SymPy is slow to compare with infinity, and every sample with a tie comes here.
        return bool(self.lower <= value) and (self.upper == sp.oo or bool(value <= self.upper))

    @cached_property
    def signs(self) -> frozenset[int]:
        """No value has another sign than these."""
        return ANY_SIGN if self.lower < 0 else frozenset({1} if self.lower > 0 or self.open_below else {0, 1})

    def condition(self, name: str) -> str:
        if self.upper.is_finite:
            ends = f"{float(self.lower):g}, {float(self.upper):g}"
            return f"{name} in {'(' if self.open_below else '['}{ends}{')' if self.open_above else ']'}"
        return f"{name} {'>' if self.open_below else '>='} {float(self.lower):g}"


REAL, NONNEGATIVE, POSITIVE = Interval(), Interval(sp.S.Zero), Interval(sp.S.Zero, open_below=True)
ABOVE_ONE = Interval(sp.S.One, open_below=True)

Domain = Mapping[sp.Symbol, Interval]


@dataclass(frozen=True)
class Positive:
    """`expression` > 0 if `strict`, otherwise >= 0."""

    expression: sp.Expr
    strict: bool = True

    def xreplace(self, changes: Mapping[sp.Expr, sp.Expr]) -> Positive:
        return replace(self, expression=self.expression.xreplace(changes))


@dataclass(frozen=True)
class Assumptions:
    """Each symbol lies within its `bounds`, or else is real, and all of `facts` hold."""

    bounds: FrozenMap[sp.Symbol, Interval]
    facts: tuple[Positive, ...] = ()
    increasing: frozenset[str] = frozenset()
    """Abstract functions with f(0) = 0 and f'(x) > 0 for x >= 0."""
    decays: bool = True
    """Whether exp(-x) <= 1 for x >= 0 is used. It proves more, and makes a failure several times slower."""

    @property
    def positive(self) -> set[sp.Symbol]:
        return {name for name, span in self.bounds.items() if span.lower == 0 and span.open_below}

    @property
    def nonnegative(self) -> set[sp.Symbol]:
        return {name for name, span in self.bounds.items() if span.lower == 0 and not span.open_below}

    @property
    def below_one(self) -> set[sp.Symbol]:
        return {name for name, span in self.bounds.items() if span.upper == 1 and span.open_above}

    def also(self, names: Iterable[sp.Symbol], span: Interval = POSITIVE) -> Assumptions:
        """With `span` for the bounds of `names`."""
        return replace(self, bounds=FrozenMap({**self.bounds, **dict.fromkeys(names, span)}))

    def prove(self, goal: Positive) -> Assumptions | None:
        """Those assumptions from which `goal` is shown, wherever it has a value; None if it is not shown."""
        return _prove(self, goal)

    def signs(self, expression: sp.Expr) -> frozenset[int]:
        """The signs that `expression` may have: all three, unless fewer are shown.

        Unlike `prove`, it says nothing where a symbol outside an exponential has no bounds, or where the
        expression has no value at the end 0 of their ranges. A root that may not be real has any sign.
        """
        waves = {wave: sp.Dummy() for wave in expression.atoms(sp.exp)}
        is_unbounded = not expression.xreplace(waves).free_symbols <= {*self.bounds, *waves.values()}
        at_zero = expression.xreplace(dict.fromkeys(self.nonnegative, sp.S.Zero))
        if is_unbounded or at_zero.has(sp.zoo, sp.nan):
            return frozenset({0}) if bounded.is_zero(expression) else ANY_SIGN
        roots = sp.ordered(p for p in expression.atoms(sp.Pow) if not p.exp.is_Integer)
        doubtful = (root for root in roots if not self.prove(Positive(root.base, not root.exp.is_Number)))
        expression = expression.xreplace({root: sp.Symbol(f"_root{n}") for n, root in enumerate(doubtful)})
        weak = [sign for sign in (1, -1) if self.prove(Positive(sign * expression, False))]
        if len(weak) != 1:
            return frozenset({0}) if weak else ANY_SIGN
        top = sp.fraction(expression)[0]
        may_vanish = not any(self.prove(Positive(side)) for side in (weak[0] * expression, top, -top))
        return frozenset(weak + [0] * may_vanish)

    def sign(self, expression: sp.Expr) -> int | None:
        """1, -1 or 0 where that is the sign for all values that meet the assumptions; otherwise None."""
        first, *others = self.signs(expression)
        return None if others else first

    def essential(self, expression: sp.Expr) -> sp.Expr:
        """An expression of the same sign: the factors whose sign is known are left out."""
        return sp.Mul(
            *(self.sign(factor) or factor for factor in sp.Mul.make_args(bounded.factor(expression)))
        )


@lru_cache(maxsize=2048)  # the claims of one paper share most of their provisos, and their first facts
def _prove(assumptions: Assumptions, goal: Positive) -> Assumptions | None:
    if size(goal.expression, _MAX_SIZE) > _MAX_SIZE or goal.expression.has(sp.I, sp.nan, sp.zoo):
        return None
    facts = {fact: fact for fact in assumptions.facts if size(fact.expression, _MAX_SIZE) <= _MAX_SIZE}
    attempt = _Attempt(assumptions)
    if not attempt.by_cases(goal, facts, _MAX_SPLITS, iter(range(_MAX_NODES))):
        return None
    read = sp.Tuple(*(statement.expression for statement in (goal, *attempt.used)))
    names, functions = read.free_symbols, {getattr(call, "origin", "") for call in read.atoms(sp.Function)}
    return replace(
        assumptions,
        bounds=FrozenMap((name, span) for name, span in assumptions.bounds.items() if name in names),
        facts=tuple(fact for fact in facts if fact in attempt.used),
        increasing=assumptions.increasing & functions,
    )


class _Attempt:
    """`facts` map each fact, as it reads in the case at hand, to the one that it came from."""

    def __init__(self, assumptions: Assumptions) -> None:
        self._assumptions = assumptions
        self.used: set[Positive] = set()

    def by_cases(
        self, goal: Positive, facts: Mapping[Positive, Positive], splits: int, nodes: Iterator[int]
    ) -> bool:
        """Each abs, min and max gives way to its evident value, or else to each of its two values in turn."""
        branches = [
            part
            for statement in (goal, *facts)
            for part in sp.ordered(statement.expression.atoms(*_BRANCHES))
            if not any(argument.has(*_BRANCHES) for argument in part.args)
        ]
        if not branches:
            return self._shows(goal, facts, nodes)
        if self._shows(goal, facts):
            return True
        part = branches[0]
        first, *others = part.args
        second = part.func(*others, evaluate=False) if others[1:] else others[0] if others else -first
        lead = second - first if isinstance(part, sp.Min) else first - second
        cases = [(Positive(lead, False), first), (Positive(-lead, False), second)]
        evident = [case for case in cases if self._shows(case[0])][:1]
        return bool(evident or splits) and all(
            self.by_cases(
                goal.xreplace({part: value}),
                {condition: condition} | {fact.xreplace({part: value}): facts[fact] for fact in facts},
                splits - (not evident),
                nodes,
            )
            for condition, value in evident or cases
        )

    def _shows(
        self, goal: Positive, facts: Mapping[Positive, Positive] = FrozenMap(), nodes: Iterable[int] = ()
    ) -> bool:
        """Without any `nodes`, only what is evident is shown."""
        if self._as_written(goal.expression) <= ({1} if goal.strict else {0, 1}):
            return True
        ring = Ring([statement.expression for statement in (goal, *facts)], _ALLOWANCE, self._is_opaque)
        try:
            # A quotient has the sign of the product; a fact also says that its denominator is not 0.
            target = ring.product(*ring.fraction(goal.expression))
            known = [
                Constraint(ring.product(*ring.fraction(f.expression)), f.strict, facts[f]) for f in facts
            ]
            signs = {}
            for index, generator in enumerate(list(ring.generators)):
                span = self._span(generator)
                if -1 not in span.signs:
                    signs[index] = 0 not in span.signs
                for side, end, strict in (
                    (1, span.lower, span.open_below),
                    (-1, span.upper, span.open_above),
                ):
                    if end.is_Rational and (end != 0 or side < 0):
                        gap = side * (ring.variable(generator) - ring.fraction(end)[0])
                        known.append(Constraint(gap, strict, Positive(side * (generator - end), strict)))
            used = Search(ring, goal.strict, iter(nodes)).proof(target, known, signs)
        except TooLarge:
            return False
        self.used.update(constraint.source for constraint in used or ())
        return used is not None

    def _is_opaque(self, part: sp.Expr) -> bool:
        """a^(2 n) is no square where a may be negative: it is real at n = 1/2, and a^n is not."""
        return bool(part.is_Pow and not part.exp.is_Number and self._side(part.base) == REAL)

    def _as_written(self, expression: sp.Expr) -> Set[int]:
        """The possible signs by the rule of signs. It sees the squares that multiplying out would hide."""
        if expression.is_Rational:
            return {(expression.p > 0) - (expression.p < 0)}
        if expression.is_Pow and expression.exp.is_Integer:  # a divisor that may be 0 gives no strict sign
            return {sign ** abs(expression.exp.p) for sign in self._as_written(expression.base)}
        if not (expression.is_Add or expression.is_Mul):
            return self._span(expression).signs
        signs, *others = map(self._as_written, expression.args)
        for other in others:
            pairs = list(product(signs, other))
            if expression.is_Add and any(a * b < 0 for a, b in pairs):
                return ANY_SIGN
            signs = {a * b if expression.is_Mul else a or b for a, b in pairs}
        return signs

    def _span(self, generator: sp.Expr) -> Interval:
        if generator.is_Symbol:
            return self._assumptions.bounds.get(generator, REAL)
        if generator.is_number and generator.is_real:
            below = sp.floor(generator * 10**12)
            return Interval(below / 10**12, (below + 1) / 10**12)
        if isinstance(generator, sp.exp):
            decay = self._side(-generator.exp) if self._assumptions.decays else REAL
            return POSITIVE if decay == REAL else Interval(sp.S.Zero, sp.S.One, True, decay.open_below)
        if isinstance(generator, sp.sin | sp.cos | sp.tanh):
            side = self._side(generator.args[0]) if isinstance(generator, sp.tanh) else REAL
            return Interval(max(side.lower, -sp.S.One), sp.S.One, side.open_below)
        if isinstance(generator, sp.sinh | sp.atan | sp.gamma):
            return self._side(generator.args[0])
        if getattr(generator, "origin", None) in self._assumptions.increasing and len(generator.slots) <= 1:
            side = self._side(generator.args[0])
            return POSITIVE if generator.slots and side != REAL else side
        if generator.is_Pow and (side := self._side(generator.base)) != REAL:
            return side
        is_root = generator.is_Pow and generator.exp == sp.S.Half
        return NONNEGATIVE if is_root or isinstance(generator, sp.Abs | sp.Heaviside) else REAL

    def _side(self, expression: sp.Expr) -> Interval:
        """The narrowest of `POSITIVE`, `NONNEGATIVE` and `REAL` in which `expression` evidently lies."""
        if not self._shows(Positive(expression, False)):
            return REAL
        return POSITIVE if self._shows(Positive(expression)) else NONNEGATIVE
