"""The chain rule through past terms: the Taylor expansion of right sides about any solution.

A right side is an ordinary function of its readings, which are states and past terms. Each reading has a
series of its own, from repeating `PastTerm.variation`, and the two are composed as in Faà di Bruno's formula.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

import sympy as sp

from tauzero.core.errors import InternalError
from tauzero.symbolic.algebra.kernels import Kernel
from tauzero.symbolic.algebra.rows import collected, summands
from tauzero.symbolic.atoms import AGE, Lag, Memory, PastTerm, multiplier

Readings = tuple[sp.Expr, ...]


class Factor(NamedTuple):
    """The product of these readings of the perturbation; with a `kernel`, its integral against that."""

    readings: Readings
    kernel: Kernel | None = None


class Term(NamedTuple):
    """coefficient * the product of `factors`. A state in a coefficient or a density is the solution's."""

    row: int
    degree: int
    coefficient: sp.Expr
    factors: tuple[Factor, ...]


class Slope(NamedTuple):
    """The term factor * state(t - lag) of a row; with a `kernel`, its density weighs state(t - lag)."""

    row: int
    state: sp.Symbol
    lag: sp.Expr
    factor: sp.Expr
    kernel: Kernel | None

    @property
    def reading(self) -> sp.Expr:
        """What `factor` multiplies."""
        read = Lag(self.state, self.lag)
        return read if self.kernel is None else self.kernel.integral(read)


def slopes(rows: Sequence[sp.Expr], states: Sequence[sp.Symbol]) -> Iterator[Slope]:
    """The terms of first order. Those that have a kernel are those whose lag holds AGE."""
    for row, _, factor, (((reading,), kernel),) in taylor_terms(rows, states, 1):
        state, lag, gain = multiplier(reading)
        if gain is not sp.S.One:
            raise InternalError(f"a linearisation has no place for a term of the kind {reading.func}.")
        if kernel is not None and not lag.has(AGE):
            factor, kernel = factor * kernel.integral(), None
        yield Slope(row, state, lag, factor, kernel)


def taylor_terms(rows: Sequence[sp.Expr], states: Sequence[sp.Symbol], order: int) -> Iterator[Term]:
    """The terms of degree 1 to `order` in a perturbation of `states`. All other states are held fixed."""
    varied = frozenset(states)
    deviations = {state: sp.Dummy(state.name, real=True) for state in states}
    names = {deviation: state for state, deviation in deviations.items()}
    small = frozenset(names)

    def vary(expression: sp.Expr) -> sp.Expr:
        if isinstance(expression, PastTerm) and not varied.isdisjoint(expression.free_symbols):
            return expression.variation(vary)
        if expression.is_Atom:
            return deviations.get(expression, sp.S.Zero)
        changes = ((slope, monomials(vary(reading))) for reading, slope in partials(expression, varied))
        return sp.Add(*(slope * weight * part for slope, parts in changes for part, weight in parts))

    def monomials(polynomial: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
        row = collected(summands(polynomial, small, math.inf))
        return [(part, row[part]) for part in sorted(row, key=sp.default_sort_key) if row[part] != 0]

    def named(monomial: sp.Expr) -> Readings:
        powers = (factor.as_base_exp() for factor in sp.Mul.make_args(monomial))
        return tuple(base.xreplace(names) for base, power in powers for _ in range(power))

    @cache
    def series(reading: sp.Expr) -> list[tuple[int, sp.Expr, Factor]]:
        """The degree, the coefficient and the factor of each term of one reading's own expansion."""
        if reading in varied or (type(reading) is Lag and varied.isdisjoint(reading.lag.free_symbols)):
            return [(1, sp.S.One, Factor((reading,)))]
        found, change = [], reading
        for degree in range(1, order + 1):
            change = vary(change) / degree
            for part, weight in monomials(change):
                if not isinstance(part, Memory):
                    found.append((degree, weight, Factor(named(part))))
                    continue
                for inner, density in monomials(part.integrand):
                    found.append(
                        (degree, weight, Factor(named(inner), Kernel(density, part.lower, part.upper)))
                    )
        return found

    for row, expression in enumerate(rows):
        for readings, coefficient in _tower(expression, varied, order):
            for choice in product(*map(series, readings)):
                degree, weighted, factors = 0, coefficient, []
                for own, weight, factor in choice:
                    degree, weighted = degree + own, weighted if weight is sp.S.One else weight * weighted
                    factors.append(factor)
                if degree <= order:
                    yield Term(row, degree, weighted, tuple(factors))


def partials(expression: sp.Expr, states: frozenset[sp.Symbol]) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """Each of `states` and each past term of them that `expression` reads directly, and the slope by it."""
    parts: dict[sp.Expr, list[sp.Expr]] = defaultdict(list)
    others = []
    for term in sp.Add.make_args(expression):  # term by term: a row of a large model reads few states in each
        factor, rest = term.as_coeff_Mul()
        if (rest.state if isinstance(rest, Lag) else rest) in states:
            parts[rest].append(factor)
        else:
            others.append(term)
    atoms = set().union(*(term.atoms(PastTerm) for term in others))
    hidden = {atom: sp.Dummy(real=True) for atom in sp.ordered(atoms)}
    shown = {dummy: atom for atom, dummy in hidden.items()}
    for term in (term.xreplace(hidden) for term in others):
        for variable in term.free_symbols:
            if not states.isdisjoint((reading := shown.get(variable, variable)).free_symbols):
                parts[reading].append(_derivative(term, variable).xreplace(shown))
    for atom in sorted(parts, key=sp.default_sort_key):
        yield atom, sp.Add(*found) if len(found := parts[atom]) > 1 else found[0]


def _derivative(expression: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """SymPy leaves that of sign(u) undone where u may not be real, as in sign(log(x)). Ours is real."""
    slope = expression.diff(variable)
    undone = {d: d.expr.args[0] for d in slope.atoms(sp.Derivative) if isinstance(d.expr, sp.sign)}
    return slope.xreplace({d: 2 * sp.DiracDelta(u) * _derivative(u, variable) for d, u in undone.items()})


def _tower(
    expression: sp.Expr, states: frozenset[sp.Symbol], order: int, taken: Readings = ()
) -> Iterator[tuple[Readings, sp.Expr]]:
    """Each nonzero Taylor coefficient up to `order` by the direct readings, once for each set of them."""
    for reading, derivative in partials(expression, states):
        if derivative is sp.S.Zero or (
            taken and sp.default_sort_key(reading) < sp.default_sort_key(taken[-1])
        ):
            continue
        readings = (*taken, reading)
        repeats = math.prod(map(math.factorial, Counter(readings).values())) if taken else 1
        yield readings, derivative if repeats == 1 else derivative / repeats
        if len(readings) < order:
            yield from _tower(derivative, states, order, readings)
