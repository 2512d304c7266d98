"""Stages of fixed length: X' = g(t) - exp(-m tau) g(t - tau) - m X.

X is then the survivors, the integral of g(t - a) exp(-m a) over the ages a from 0 to tau, plus c exp(-m t).
The equation describes a stage only where c = 0, which is a condition on the history.

A rate is sorted into flows G_l by the least lag l of each term. With H_l(t) = exp(m l) G_l(t + l), it is a
stage exactly if m X + sum H_l vanishes identically. That holds for any number of inflows and lengths, and
however the terms are bracketed.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import sympy as sp

from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.algebra import bounded
from tauzero.symbolic.algebra.rows import summands
from tauzero.symbolic.atoms import AGE, TIME, Lag, Memory, delayed
from tauzero.symbolic.model.model import Model

_MAX_TERMS = 200  # into which a rate is multiplied out


@dataclass(frozen=True)
class Stage:
    state: sp.Symbol
    loss: sp.Expr
    """The rate m."""
    inflows: tuple[tuple[sp.Expr, sp.Expr, sp.Expr], ...]
    """Each g, with the ages at which it enters the stage and leaves it."""
    survivors: sp.Expr
    """The integral that the state equals at every time if it does at t = 0."""


def stages_of(model: Model) -> tuple[Stage, ...]:
    """The equations that are stages at all values, or at least with those that have no range held fixed."""
    system, states = model.system, frozenset(model.system.states)

    def general() -> dict[sp.Symbol, Stage | None]:
        rates = system.rate_of.items()
        return {x: _stage(x, rate, states, FrozenMap()) for x, rate in rates if _echoes(x, rate, states)}

    def special(state: sp.Symbol) -> Stage | None:
        rate = system.rate_of[state]
        used = sp.ordered(rate.free_symbols & model.values.keys())
        fixed = FrozenMap((p, model.values[p]) for p in used if p.name not in system.ranges)
        return _stage(state, rate, states, fixed)

    found = (stage or special(state) for state, stage in system.cached("stages", general).items())
    return tuple(filter(None, found))


def _echoes(state: sp.Symbol, rate: sp.Expr, states: frozenset[sp.Symbol]) -> bool:
    """Whether every other state in `rate` is read at two times at least, as it must be in a stage."""
    if rate.has(Memory) or not (rate.has(Lag) or rate.has(TIME)):
        return False
    lags = _lags(rate, states)
    return all(len(times) > 1 for other, times in lags.items() if other != state)


def _lags(expression: sp.Expr, states: frozenset[sp.Symbol]) -> dict[sp.Symbol, set[sp.Expr]]:
    found: dict[sp.Symbol, set[sp.Expr]] = {}
    pending = [expression]
    while pending:
        part = pending.pop()
        if isinstance(part, Lag):
            found.setdefault(part.state, set()).add(sp.expand(part.lag))
        elif part in states:
            found.setdefault(part, set()).add(sp.S.Zero)
        else:
            pending += part.args
    return found


@lru_cache(maxsize=256)  # every sample of a search asks, with the same values held fixed
def _stage(
    state: sp.Symbol, rate: sp.Expr, states: frozenset[sp.Symbol], fixed: FrozenMap[sp.Symbol, sp.Expr]
) -> Stage | None:
    terms = [coefficient * part for part, coefficient in summands(rate, states, _MAX_TERMS)]
    flows: dict[sp.Expr, sp.Expr] = {}
    for term in terms:
        if lags := set().union(*_lags(term, states).values()):
            lag = min(sp.ordered(lags), key=_size)
            flows[lag] = flows.get(lag, sp.S.Zero) + term
    supply = sp.Add(*(term for term in terms if not term.free_symbols & states))
    ages = sorted(flows.keys() - {sp.S.Zero}, key=_size)
    if any(age.xreplace(fixed) == 0 for age in ages):
        return None

    def vanishes(expression: sp.Expr) -> bool:
        return bounded.is_zero(_canonical(expression.xreplace(fixed)))

    for loss in _losses(state, terms, ages, states) if ages else ():
        undone = {age: _canonical(sp.exp(loss * age) * delayed(flows[age], states, -age)) for age in ages}
        entering = flows.get(sp.S.Zero, sp.S.Zero) + loss * state
        if not vanishes(entering + sp.Add(*undone.values())):
            continue
        if len(ages) == 1:
            inflows = [(entering, sp.S.Zero, ages[0])]
        elif len(ages) == 2 and vanishes(entering):
            inflows = [(flows[ages[0]], ages[0], ages[1])]
        else:
            inflows = [(-flow, sp.S.Zero, age) for age, flow in undone.items()]
        if not vanishes(supply):
            steady = [
                (g, sp.S.Zero, age)
                for age in ages
                for g in _supplies(supply, age)
                if vanishes(g - sp.exp(-loss * age) * delayed(g, states, age) - supply)
            ]
            if not steady:
                continue
            inflows.append(steady[0])
        inflows = [(bounded.simplify(g), first, last) for g, first, last in inflows]
        survivors = [
            Memory(delayed(g, states, AGE) * sp.exp(-loss * AGE), 0, last - first)
            for g, first, last in inflows
        ]
        return Stage(state, loss, tuple(inflows), sp.Add(*survivors))
    return None


def _size(lag: sp.Expr) -> float:
    """A number that orders lags alike before and after a shift, and puts a part before its sum."""
    return float(abs(lag.xreplace({p: sp.Float(1 + sum(map(ord, p.name)) ** 0.5) for p in lag.free_symbols})))


def _losses(
    state: sp.Symbol, terms: list[sp.Expr], ages: list[sp.Expr], states: frozenset[sp.Symbol]
) -> list[sp.Expr]:
    """What m may be: the state's own coefficient or, if the inflow has a share in that, what survives."""
    own = [term / state for term in terms]
    losses = [-sp.Add(*(c for c in own if not c.free_symbols & {TIME, *states})), sp.S.Zero]
    exponents = sp.ordered({wave.args[0] for term in terms for wave in term.atoms(sp.exp)})
    losses += [
        bounded.cancel(-exponent / age)
        for exponent, age in product(exponents, ages)
        if not exponent.free_symbols & {TIME, *states}
    ]
    return list(dict.fromkeys(losses))


def _supplies(supply: sp.Expr, age: sp.Expr) -> Iterator[sp.Expr]:
    """What the inflow may be that gives the terms without a state."""
    terms = sp.Add.make_args(sp.expand_mul(supply))
    yield sp.Add(*(term for term in terms if not term.free_symbols & age.free_symbols))
    yield sp.Add(*(term for term in terms if not term.could_extract_minus_sign()))
    yield sp.Add(*(term for term in terms if not term.has(sp.exp)))


def _canonical(expression: sp.Expr) -> sp.Expr:
    """`expression` with lags, exponents and phases multiplied out, so that equal ones look alike."""

    def opened(part: sp.Expr) -> sp.Expr:
        return part.func(*map(sp.expand_mul, part.args))

    return expression.replace(lambda part: isinstance(part, Lag | sp.exp | sp.sin | sp.cos), opened)
