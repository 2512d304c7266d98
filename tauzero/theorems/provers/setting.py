"""A set of parameter values, and what can be shown for all of them at once."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import sympy as sp

from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.algebra import bounded
from tauzero.symbolic.algebra.signs import NONNEGATIVE, POSITIVE, Assumptions, Domain, Positive
from tauzero.symbolic.atoms import AGE, TIME
from tauzero.symbolic.model import Model, System
from tauzero.symbolic.model.provisos import Proviso, with_exponents
from tauzero.theorems.claim.problem import Problem

Built = TypeVar("Built")

_NO_MORE: Domain = FrozenMap()


@dataclass(frozen=True)
class Setting:
    """The values in the domain that meet `inequalities`. `changes` put in the fixed and the tied ones."""

    problem: Problem
    model: Model
    """At generic values."""
    changes: Mapping[sp.Expr, sp.Expr]
    used: list[Assumptions] = field(compare=False)
    """What the sign prover has drawn on, here or elsewhere in the same proof."""
    inequalities: tuple[Positive, ...] = ()
    unmet: list[Proviso] = field(default_factory=list, compare=False)
    """The provisos that could not be discharged, here or in any part of this set. They suggest cases."""
    _work: dict[Hashable, Any] = field(default_factory=dict, init=False, compare=False, repr=False)

    @cached_property
    def system(self) -> System:
        """The structure that all these values share."""
        system = self.model.system
        if not system.pinned.isdisjoint(self.problem.domain):
            system = system.general or system
        return with_exponents(system, self.problem.fixed)

    @property
    def is_steady(self) -> bool:
        """Whether the model is autonomous at all values."""
        return not (self.problem.system.varies_in_time or self.problem.system.pulses)

    def remembered(self, key: Hashable, build: Callable[[], Built]) -> Built:
        if key not in self._work:
            self._work[key] = build()
        return self._work[key]

    def plain(self, expression: sp.Expr) -> sp.Expr:
        """`expression` with the changes made, and exp(-(d + lambda) tau) as exp(-d tau) exp(-lambda tau).

        A power of 0 becomes 0 where its exponent is shown to be positive.
        """
        changed = expression.xreplace(self.changes)
        powers = [power for power in changed.atoms(sp.Pow) if power.base == 0]
        changed = changed.xreplace({power: sp.S.Zero for power in powers if self.holds(power.exp)})
        return changed.xreplace(
            {wave: sp.exp(bounded.expand(wave.args[0])) for wave in changed.atoms(sp.exp)}
        )

    def holds(self, expression: sp.Expr, strict: bool = True, more: Domain = _NO_MORE) -> bool:
        """Whether `expression` is shown to be positive or, unless `strict`, 0, wherever it has a value."""
        return self.proves(Positive(self.plain(expression), strict), self.inequalities, more)

    def proves(
        self, goal: Positive, inequalities: tuple[Positive, ...] = (), more: Domain = _NO_MORE
    ) -> bool:
        """Whether `goal` is shown from the domain and `inequalities`. What that takes joins `used`."""
        used = Assumptions(FrozenMap({**self.problem.domain, **more}), inequalities).prove(goal)
        self.used.extend([used] if used else [])
        return used is not None

    def is_zero(self, expression: sp.Expr) -> bool:
        """Whether `expression` is shown to be 0 wherever it has a value."""
        plain = self.plain(expression).replace(
            lambda part: part.is_Pow and part.base.is_Pow and not part.base.exp.is_Integer,
            lambda power: power.base.base ** (power.base.exp * power.exp),
        )
        if plain.has(sp.nan, sp.zoo):
            return False
        if bounded.is_zero(plain):
            return True
        if plain.has(sp.Abs, sp.Min, sp.Max):
            return self.holds(plain, False) and self.holds(-plain, False)
        # Multiplied out, the square of a root is its radicand again.
        has_roots = any(not power.exp.is_Integer for power in plain.atoms(sp.Pow))
        return has_roots and bounded.is_zero(bounded.fraction(plain)[0])

    def discharges(self, provisos: Iterable[Proviso], more: Domain = _NO_MORE) -> bool:
        """Whether all of `provisos` are shown. The first that is not joins `unmet`."""
        for proviso in provisos:
            if not self.shows(proviso, more):
                self.unmet.append(proviso.at(self.changes))
                return False
        return True

    def shows(self, proviso: Proviso, more: Domain = _NO_MORE) -> bool:
        value = proviso.expression
        spans = {name: span for name, span in ((AGE, POSITIVE), (TIME, NONNEGATIVE)) if value.has(name)}
        spans |= {name: span for name, span in more.items() if value.has(name)}
        if proviso.relation == "!=":
            factors = sp.Mul.make_args(value)
            return all(
                self.holds(factor, True, spans) or self.holds(-factor, True, spans) for factor in factors
            ) or (len(factors) > 1 and (self.holds(value, True, spans) or self.holds(-value, True, spans)))
        return self.holds(value, proviso.relation == ">", spans) or (
            bool(proviso.otherwise) and all(self.shows(other, more) for other in proviso.otherwise)
        )
