"""What a symbolic step takes for granted.

SymPy makes 0/k into 0 and leaves 0^p alone, whatever k and p are. So a step that puts in a state reads its
provisos off the expression first, and hands them on with its result. Whoever uses the result checks them: at
a model's values here, and over a whole range in `theorems`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import sympy as sp
from sympy.core.function import AppliedUndef

from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.algebra.kernels import Kernel, separated
from tauzero.symbolic.atoms import AGE, PastTerm, undelayed
from tauzero.symbolic.model.claims import LimInf, LimSup, MaxT, MinT
from tauzero.symbolic.model.model import System
from tauzero.symbolic.typesetting.notation import to_text

Relation = Literal[">", ">=", "!="]

_TOTAL: tuple[Any, ...] = (
    *(sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh, sp.tanh, sp.atan, sp.asinh),
    *(sp.Abs, sp.sign, sp.Heaviside, sp.Piecewise, AppliedUndef, MaxT, MinT, LimInf, LimSup),
)
"""Functions that have a value at every real argument."""
_PARTIAL: dict[Any, tuple[Callable[[sp.Expr], sp.Expr], Relation]] = {
    sp.log: (lambda x: x, ">"),
    sp.gamma: (lambda x: x, ">"),
    sp.tan: (sp.cos, "!="),
    sp.cot: (sp.sin, "!="),
    sp.asin: (lambda x: 1 - x**2, ">="),
    sp.acos: (lambda x: 1 - x**2, ">="),
    sp.atanh: (lambda x: 1 - x**2, ">"),
    sp.acosh: (lambda x: x - 1, ">="),
    sp.DiracDelta: (lambda x: x, "!="),
}


@dataclass(frozen=True)
class Proviso:
    """`expression` stands in `relation` to 0. It will also do if all of `otherwise` hold."""

    expression: sp.Expr
    relation: Relation
    otherwise: tuple[Proviso, ...] = ()

    def __str__(self) -> str:
        return f"{to_text(self.expression)} {self.relation} 0"

    def at(self, values: Mapping[sp.Symbol, sp.Expr]) -> Proviso:
        others = tuple(other.at(values) for other in self.otherwise)
        return Proviso(self.expression.xreplace(values), self.relation, others)

    def holds(self, ball_of: Callable[[sp.Expr], Any]) -> bool:
        """At one point, where `ball_of` evaluates an expression. A ball that holds 0 counts as 0."""
        if self.expression.has(AGE):  # inside an integral, where the quadrature finds out
            return True
        ball = ball_of(self.expression)
        met = {">": ball > 0, ">=": not ball < 0, "!=": not ball.contains(0)}[self.relation]
        return bool(ball.is_finite() and met) or (
            bool(self.otherwise) and all(other.holds(ball_of) for other in self.otherwise)
        )

    @property
    def is_evident(self) -> bool:
        value = self.expression
        met = {">": "is_positive", ">=": "is_nonnegative", "!=": "is_nonzero"}[self.relation]
        return bool(value.is_number and getattr(value, met)) or (
            bool(self.otherwise) and all(other.is_evident for other in self.otherwise)
        )


def provisos(
    expressions: Iterable[sp.Expr], at: Mapping[sp.Symbol, sp.Expr] = FrozenMap()
) -> tuple[Proviso, ...]:
    """What makes each of `expressions` a finite real number, once the values `at` are put in."""
    found: list[Proviso] = []
    pending, seen = list(expressions), set()
    while pending:
        part = pending.pop()
        if part.args and part not in seen:
            seen.add(part)
            found += (proviso.at(at) for proviso in _own(part))
            pending += part.args
    return distinct(found)


def with_powers_joined(slope: sp.Expr) -> sp.Expr:
    """p x^p / x as p x^(p - 1), which may have a value at 0."""
    if all(power.exp.is_Number for power in slope.atoms(sp.Pow)):
        return slope
    return sp.powsimp(slope, combine="exp", deep=True)


def delay_provisos(system: System) -> tuple[Proviso, ...]:
    """What makes the delays delays: none reaches into the future, and each kernel has a finite mass."""

    def build() -> Iterator[Proviso]:
        yield from (Proviso(lag, ">=") for lag in system.lags)
        yield from (Proviso(pulse.period, ">") for pulse in system.pulses)
        for memory in system.memories:
            yield from (Proviso(start, ">=") for start in memory.starts)
            for _, density in separated(undelayed(memory.integrand), frozenset(system.states)):
                yield from kernel_provisos(Kernel(density, memory.lower, memory.upper))

    return system.cached("provisos of the delays", lambda: distinct(build()))


def kernel_provisos(kernel: Kernel) -> Iterator[Proviso]:
    """What gives a window no negative width, and a kernel of the Gamma family a finite mass."""
    if not kernel.is_infinite:
        yield Proviso(kernel.upper - kernel.lower, ">=")
    for term in kernel.gamma_terms() or ():
        yield Proviso(term.power + 1, ">")
        if kernel.is_infinite:
            yield Proviso(term.rate.xreplace({sp.I: sp.S.Zero}), ">")


def distinct(found: Iterable[Proviso]) -> tuple[Proviso, ...]:
    """Each once, in a fixed order, and without those that hold whatever the parameters."""
    # Of a power of 0, only the other way is left.
    ways = (p.otherwise if p.otherwise and p.expression == 0 else (p,) for p in found)
    needed = {each for way in ways for each in way if not each.is_evident}
    return tuple(
        sorted(needed, key=lambda p: (sp.default_sort_key(p.expression), p.relation, len(p.otherwise)))
    )


def _own(part: sp.Basic) -> Iterator[Proviso]:
    """The provisos of the outermost operation of `part`."""
    if isinstance(part, PastTerm):
        return
    if part.is_Pow:
        base, exponent = part.args
        if not exponent.is_Integer:
            yield Proviso(base, ">", (Proviso(base, ">="), Proviso(exponent, ">=")))
        elif exponent < 0:
            yield Proviso(base, "!=")
    elif part.func in _PARTIAL:
        argument, relation = _PARTIAL[part.func]
        yield Proviso(argument(part.args[0]), relation)
    elif part.is_Function and not isinstance(part, (*_TOTAL, sp.Min, sp.Max, sp.logic.boolalg.Boolean)):
        yield Proviso(sp.nan, "!=")  # nothing is known of this function, so it is never shown to have a value


def with_exponents(system: System, values: Mapping[sp.Symbol, sp.Expr]) -> System:
    """`system` with `values` in the exponents of its states: at I = 0, I^p has the slope 1 if p = 1."""
    states = frozenset(system.states)
    powers = [p for rate in system.rates for p in rate.atoms(sp.Pow) if p.base.free_symbols & states]
    used = FrozenMap((s, values[s]) for p in sp.ordered(powers) for s in p.exp.free_symbols if s in values)

    def changed(expression: sp.Expr) -> sp.Expr:
        return expression.replace(
            lambda part: part.is_Pow and not states.isdisjoint(part.base.free_symbols),
            lambda power: power.base ** power.exp.xreplace(used),
        )

    def build() -> System:
        rates, terms = (tuple(map(changed, part)) for part in (system.rates, system.new_infections))
        return replace(system, rates=rates, new_infections=terms, general=None)

    return system.cached(("with exponents", used), build) if used else system
