"""One claim on one form of the model, read and ready to be decided."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import sympy as sp

from tauzero.core.errors import ComputationError, InputError
from tauzero.symbolic.algebra.signs import Domain
from tauzero.symbolic.atoms import SPECTRAL, TIME
from tauzero.symbolic.equilibria import find_equilibria
from tauzero.symbolic.equilibria.naming import DISEASE_FREE
from tauzero.symbolic.model import Model, System
from tauzero.symbolic.model.claims import R0, Comparison, Predicate, component_parts
from tauzero.symbolic.model.equilibrium import Equilibrium, EquilibriumSet
from tauzero.symbolic.model.provisos import Proviso
from tauzero.theorems.claim.logic import OVER_TIME, Test, Throughout, conjuncts, expressions, leaves
from tauzero.theorems.claim.quantities import Computed, Initial

ALONG_SOLUTIONS = ("attracts", "extinct", "persists", "positive", "bounded")

Values = Mapping[sp.Symbol, sp.Expr]


class Reproduction(NamedTuple):
    """`formula` is R0 where the model has this `system` and this disease-free state, and `assumed` holds."""

    formula: sp.Expr
    equilibrium: Equilibrium
    system: System
    assumed: tuple[Proviso, ...]


@dataclass(frozen=True, eq=False)
class Problem:
    model: Model
    """At the given values."""
    hypothesis: tuple[Test, ...]
    conclusion: Test
    assumptions: tuple[Test, ...] = ()
    """The standing assumptions, which are required like the hypothesis."""
    ranges: Domain = field(default_factory=dict)
    """Where the search looks."""
    domain: Domain = field(default_factory=dict)
    """What a proof covers, and where a counterexample must lie. Other parameters keep their values."""
    free: Values = field(default_factory=dict)
    """The free variables of a formula, with their given values."""
    quantities: Mapping[sp.Symbol, Computed | Initial] = field(default_factory=dict)
    hidden: frozenset[str] = frozenset()
    """Parameters of the model that only reserve a name."""
    variant: str = ""
    is_own: bool = False
    """Whether the claim is in the model's file. Such claims are few, and get more time each."""
    own_history_only: bool = False
    general: Comparison | None = None
    """A formula's two sides, with the functions `abstract` left so."""
    abstract: tuple[str, ...] = ()

    @property
    def system(self) -> System:
        """The structure that all samples share."""
        return self.model.system.general or self.model.system

    @cached_property
    def given(self) -> Values:
        known = {name: value for name, value in self.model.values.items() if name.name not in self.hidden}
        return {**known, **self.free}

    @cached_property
    def fixed(self) -> Values:
        """The values that the claim is not varied in."""
        return {name: value for name, value in self.given.items() if name not in self.domain}

    def at_end(self, parameter: sp.Symbol) -> tuple[Problem, Problem]:
        """The problem with `parameter` at the closed lower end of its domain, and the problem above that."""
        span = self.domain[parameter]
        domain, ranges = (
            {p: s for p, s in part.items() if p != parameter} for part in (self.domain, self.ranges)
        )
        return (
            replace(self, model=self.at({parameter: span.lower}), domain=domain, ranges=ranges),
            replace(self, domain={**self.domain, parameter: replace(span, open_below=True)}),
        )

    @cached_property
    def premises(self) -> tuple[Test, ...]:
        """All that a sample must meet. A conclusion such as `x <= K` is claimed only of histories that do."""
        invariants = [part for part in conjuncts(self.conclusion) if isinstance(part, Throughout)]
        simulates = self.reads_history(self.conclusion)
        standing = [test for test in self.assumptions if simulates or not self._holds_states(test)]
        return (*standing, *self.hypothesis, *filter(self.reads_history, invariants))

    @cached_property
    def symbols(self) -> frozenset[sp.Symbol]:
        found = (e.free_symbols for test in (*self.premises, self.conclusion) for e in expressions(test))
        return frozenset().union(*found)

    @cached_property
    def predicates(self) -> tuple[Predicate, ...]:
        found = (leaf for test in (*self.premises, self.conclusion) for leaf in leaves(test))
        return tuple(leaf for leaf in found if isinstance(leaf, Predicate))

    @cached_property
    def simulates(self) -> bool:
        """Whether the claim is about solutions, so that histories are searched too."""
        return self.reads_history(self.conclusion) or any(
            self.reads_history(test) and not isinstance(test, Throughout) for test in self.premises
        )

    def _holds_states(self, test: Test) -> bool:
        return any(expression.has(*self.system.states) for expression in expressions(test))

    def reads_history(self, test: Test) -> bool:
        if any(isinstance(leaf, Predicate) and leaf.name in ALONG_SOLUTIONS for leaf in leaves(test)):
            return True
        moving = set(self.system.states) - set(self.free)
        moving |= {name for name, quantity in self.quantities.items() if isinstance(quantity, Initial)}
        return any(expression.free_symbols & moving for expression in expressions(test))

    def is_algebraic(self, test: Test) -> bool:
        """Whether `test` needs the values alone, and so costs next to nothing."""
        plain = {*self.system.parameters, *self.free, *([R0] if self.reproduction else [])} - set(
            self.quantities
        )
        return not any(isinstance(leaf, Predicate | Throughout) for leaf in leaves(test)) and all(
            expression.free_symbols <= plain and not expression.has(*OVER_TIME)
            for expression in expressions(test)
        )

    def depends_on(self, parameter: sp.Symbol) -> bool:
        """Whether the value of `parameter` can matter."""
        return parameter in self._relevant

    @cached_property
    def _relevant(self) -> frozenset[sp.Symbol]:
        system = self.system
        if not self.predicates and self.symbols <= {*system.parameters, *self.free, TIME} - set(
            self.quantities
        ):
            return self.symbols
        if not self.symbols.isdisjoint(self.quantities):
            return self.symbols | set(system.parameters)
        stated = [*system.history.values(), *system.initial.values()]
        stated += [value for line in system.named_equilibria.values() for value in line.values()]
        return self.symbols.union(system.dynamic_parameters, *(value.free_symbols for value in stated))

    def equilibrium_names(self) -> Iterator[str]:
        yield from (
            p.arguments[0] for p in self.predicates if p.name not in ("extinct", "persists") and p.arguments
        )
        yield from sorted(parts[0] for name in self.symbols if (parts := component_parts(name)))

    def line_of(self, name: str) -> Values:
        """What the file, or the name itself, says of an equilibrium."""
        origin = dict.fromkeys(self.system.states, sp.S.Zero) if name in ("origin", "trivial") else {}
        return self.system.named_equilibria.get(name, origin)

    def is_arbitrary(self, equilibrium: Equilibrium) -> bool:
        """Whether it is the member of a family that a default picks, for want of a history."""
        system = self.system
        given = {*system.history, *system.initial}.union(*system.named_equilibria.values())
        return bool(equilibrium.structural_zeros and any(equilibrium.point)) and not given.issuperset(
            system.states
        )

    def name_of(self, variable: sp.Symbol) -> str:
        """What a parameter or a free variable is called in text."""
        if variable == SPECTRAL:
            return "lambda" if "lambda" in self.hidden else "z"
        return variable.name

    def at(self, values: Values) -> Model:
        """The model at these values."""
        return self.model.with_parameters({p.name: values[p] for p in self.system.parameters if p in values})

    @cached_property
    def generic(self) -> Model:
        """The model at values that are in no way special: inside the ranges, and no two in a simple ratio."""
        inside = {
            name: span.lower + (span.upper - span.lower) * sp.Rational(301 + 37 * (index % 11), 1009)
            for index, (name, span) in enumerate(self.ranges.items())
        }
        return self.at(inside)

    @cached_property
    def reference(self) -> EquilibriumSet | None:
        """The equilibria at the given values, from which those that are named by a guess are followed."""
        try:
            return find_equilibria(self.model)
        except (ComputationError, InputError):
            return None

    @cached_property
    def reproduction(self) -> Reproduction | None:
        """The closed form of R0, if it is needed and there is one at the generic or the given values."""
        if R0 not in self.symbols or self.system.varies_in_time or self.system.pulses:
            return None
        from tauzero.symbolic.reproduction import reproduction_number

        for model in (self.generic, self.model):
            try:
                number, equilibrium = reproduction_number(model), find_equilibria(model).named(DISEASE_FREE)
            except (ComputationError, InputError):
                continue
            formula = number.formula
            is_closed = formula is not None and formula.free_symbols <= set(self.system.parameters)
            if is_closed and equilibrium is not None and set(equilibrium.pinned).isdisjoint(self.domain):
                return Reproduction(formula, equilibrium, model.system, number.assumed)
        return None
