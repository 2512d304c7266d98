"""Conservation laws: combinations of the rates that vanish along every constant solution.

If sum c_i x_i' = sum_k g_k(x(t - tau_k)) and sum_k g_k = 0, then

    sum c_i x_i(t) + sum_k (the integral of g_k(x(u)) from t - tau_k to t)

is constant: what is present and what is in transit. Its value comes from the history.
"""

from __future__ import annotations

import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy as sp
from flint import fmpq, fmpq_mat

from tauzero.symbolic.algebra import bounded
from tauzero.symbolic.algebra.kernels import Kernel, at_rest, separated
from tauzero.symbolic.algebra.polynomials import Ring, TooLarge, rational
from tauzero.symbolic.algebra.rows import Row, as_row
from tauzero.symbolic.atoms import AGE, TIME, Lag, Memory, undelayed

_MAX_SYMBOLIC = 12  # equations in a relation whose weights hold parameters


@dataclass(frozen=True)
class Law:
    """`present` + `in_transit` = `total` at an equilibrium. It stands in for the equation of state `row`."""

    row: int
    present: sp.Expr
    in_transit: sp.Expr
    total: sp.Expr

    @property
    def equation(self) -> sp.Expr:
        return self.present + self.in_transit - self.total


def relations(rows: Sequence[Row]) -> dict[int, dict[int, sp.Expr]]:
    """The weights, by row, of the combinations that vanish; each under a row of weight 1 that no other uses.

    They are found at random values of the coefficients' symbols. Weights that come out the same at two such
    points are numbers; others are worked out symbolically.
    """
    first = _sampled_relations(rows, seed=1)
    second = _sampled_relations(rows, seed=2) if first else {}
    found = {row: w if w == second.get(row) else _symbolic_weights(rows, list(w)) for row, w in first.items()}
    return {row: weights for row, weights in found.items() if weights}


def conservation_law(
    row: int,
    weights: Mapping[int, sp.Expr],
    states: Sequence[sp.Symbol],
    rates: Sequence[sp.Expr],
    past: Mapping[sp.Symbol, sp.Expr],
    start: Mapping[sp.Symbol, sp.Expr],
) -> Law | None:
    """The law that a relation between the rest equations gives; None if the delays keep it from being one."""
    present = sp.Add(*(weight * states[index] for index, weight in weights.items()))
    flows: dict[sp.Expr, sp.Expr] = {}
    for index, weight in weights.items():
        for part, coefficient in as_row(rates[index], frozenset(states)).items():
            flows[part] = flows.get(part, sp.S.Zero) + weight * coefficient
    stores: list[tuple[sp.Expr, Kernel]] = []
    for part, coefficient in flows.items():
        if part.has(Lag) and not bounded.is_zero(coefficient):
            found = _stores(coefficient * part, frozenset(states))
            if found is None:
                return None
            stores += found
    earlier = {state: value.xreplace({TIME: -AGE}) for state, value in past.items()}
    in_transit = sp.Add(*(flow * kernel.mass() for flow, kernel in stores))
    stored = sp.Add(
        *(at_rest(Memory(flow.xreplace(earlier) * k.density, k.lower, k.upper)) for flow, k in stores)
    )
    return Law(row, present, in_transit, present.xreplace(start) + stored)


def _stores(term: sp.Expr, states: frozenset[sp.Symbol]) -> list[tuple[sp.Expr, Kernel]] | None:
    """For a delayed flow g, pairs of g and the share of it that is still in transit at each age."""
    memories = term.atoms(Memory)
    if not memories:
        lags = {lag.lag for lag in term.atoms(Lag)}
        single = len(lags) == 1 and not _reads_present(term, states)
        return [(undelayed(term), Kernel(sp.S.One, sp.S.Zero, lags.pop()))] if single else None
    memory = memories.pop()
    integrand = term / memory * memory.integrand
    lags = {lag.lag for lag in integrand.atoms(Lag)}
    if integrand.has(Memory) or lags != {AGE} or _reads_present(integrand, states):
        return None
    found = []
    for flow, density in separated(undelayed(integrand), states):
        age = sp.Dummy(nonnegative=True)
        tail = Kernel(density, age, memory.upper).mass()
        if tail.has(Memory) or tail.free_symbols & states:
            return None
        found.append((flow, Kernel(tail.xreplace({age: AGE}), memory.lower, memory.upper)))
        if memory.lower != 0:
            found.append((flow, Kernel(tail.xreplace({age: memory.lower}), sp.S.Zero, memory.lower)))
    return found


def _reads_present(expression: sp.Expr, states: frozenset[sp.Symbol]) -> bool:
    return bool(expression.xreplace({lag: sp.Dummy() for lag in expression.atoms(Lag)}).free_symbols & states)


def _sampled_relations(rows: Sequence[Row], seed: int) -> dict[int, dict[int, sp.Expr]]:
    parts = {part: index for index, part in enumerate(dict.fromkeys(part for row in rows for part in row))}
    entries = {(parts[part], column): value for column, row in enumerate(rows) for part, value in row.items()}
    generator = random.Random(seed)
    samples: dict[sp.Expr, fmpq] = {}

    def sample(expression: sp.Expr) -> fmpq:
        if expression.is_Rational:
            return fmpq(expression.p, expression.q)
        if expression.is_Add:
            return sum(map(sample, expression.args), fmpq(0))
        if expression.is_Mul:
            return sample(expression.args[0]) * sample(sp.Mul(*expression.args[1:]))
        if expression.is_Pow and expression.exp.is_Integer and (base := sample(expression.base)):
            return base ** int(expression.exp)
        return samples.setdefault(expression, fmpq(generator.getrandbits(48) + 1))

    matrix = fmpq_mat(len(parts), len(rows))
    for place, value in entries.items():
        matrix[place] = sample(value)
    echelon, rank = matrix.rref()
    pivots = [next(column for column in range(len(rows)) if echelon[row, column]) for row in range(rank)]
    return {
        column: {
            pivot: -rational(echelon[row, column]) for row, pivot in enumerate(pivots) if echelon[row, column]
        }
        | {column: sp.S.One}
        for column in range(len(rows))
        if column not in pivots
    }


def _symbolic_weights(rows: Sequence[Row], support: list[int]) -> dict[int, sp.Expr]:
    """The relation between just these rows, the last with weight 1, by elimination; empty if too large."""
    if len(support) > _MAX_SYMBOLIC:
        return {}
    tags = {index: sp.Dummy() for index in support}
    parts = {part: sp.Dummy() for index in support for part in rows[index]}
    sums = [tags[i] + sp.Add(*(value * parts[part] for part, value in rows[i].items())) for i in support]
    try:
        ring = Ring(sums, bounded.ALLOWANCE)
        polys = [ring.fraction(total)[0] for total in sums]
        for part in parts.values():
            slopes = [poly.derivative(ring.index(part)) for poly in polys]
            at = next((at for at, slope in enumerate(slopes[:-1]) if not slope.is_zero()), None)
            if at is not None:
                pivot, slope = polys.pop(at), slopes.pop(at)
                pairs = [ring.reduced(other, slope) for other in slopes]
                polys = [
                    ring.product(p, b) - ring.product(pivot, a)
                    for p, (a, b) in zip(polys, pairs, strict=True)
                ]
        weights = {index: polys[-1].derivative(ring.index(tag)) for index, tag in tags.items()}
        return {
            index: bounded.compact(ring, ring.reduced(w, weights[support[-1]]))
            for index, w in weights.items()
        }
    except TooLarge:
        return {}
