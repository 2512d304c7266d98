"""The equations of a model's equilibria, prepared once for its structure and split into branches."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import sympy as sp

from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.algebra import bounded
from tauzero.symbolic.algebra.kernels import Kernel, at_rest, separated
from tauzero.symbolic.algebra.polynomials import Allowance, Poly, Ring, TooLarge
from tauzero.symbolic.algebra.rows import Row, as_row, collected
from tauzero.symbolic.atoms import TIME, Lag, Memory
from tauzero.symbolic.equilibria.closed_form.cases import Algebra, Case, Signs
from tauzero.symbolic.equilibria.closed_form.conservation import Law, conservation_law, relations
from tauzero.symbolic.equilibria.closed_form.definition import Definition
from tauzero.symbolic.equilibria.closed_form.elimination import Elimination
from tauzero.symbolic.equilibria.closed_form.pieces import smooth_pieces
from tauzero.symbolic.equilibria.closed_form.population import before_infection
from tauzero.symbolic.equilibria.linear import LinearSystem
from tauzero.symbolic.equilibria.numerical.equations import Equations
from tauzero.symbolic.equilibria.points import CasePoints
from tauzero.symbolic.features import CHARACTERISTIC_EQUATION, CONSTANT_DELAYS
from tauzero.symbolic.infection.absence import without
from tauzero.symbolic.linear.linearisation import rest_equations
from tauzero.symbolic.model import System

SUPPORTS = (*CONSTANT_DELAYS, CHARACTERISTIC_EQUATION)

_FOR_STRUCTURE = Allowance(terms=1_200, work=80_000)  # about a second at worst, once for each model
_MAX_SYMBOLIC_LINEAR = 10  # states of a linear system whose solution is worth a formula
_MAX_TERMS = 1_500  # in all the equations, for elimination to be tried
_MAX_OPEN_BRANCHES = 16  # that need numerical work at every call


@dataclass(frozen=True)
class Variant:
    """What sets one problem of a system apart from another."""

    negative: frozenset[sp.Symbol] = frozenset()
    """The parameters that are below zero."""
    pinned: Mapping[sp.Symbol, sp.Expr] = field(default_factory=FrozenMap)
    """Parameters at special values, which are put in."""
    absent: tuple[sp.Symbol, ...] = ()
    """States held at zero."""
    ignored: tuple[sp.Symbol, ...] = ()
    """States that feed no equation, and whose own is left out."""


@dataclass(frozen=True)
class Decomposition:
    """Unless a guard vanishes, every admissible equilibrium lies on one of the branches."""

    ring: Ring
    branches: tuple[CasePoints, ...]
    guards: tuple[Poly, ...]


class Problem:
    """`rest` = 0 makes an equilibrium; in `equations`, each conservation law replaces a redundant one."""

    def __init__(self, system: System, variant: Variant) -> None:
        self.system, self.variant = system, variant
        functions = frozenset(
            name
            for name, function in system.kept.items()
            if bounded.evident_sign(function.expr) == 1 and variant.negative.isdisjoint(function.free_symbols)
        )
        self.signs = Signs(frozenset(system.nonnegative), variant.negative, functions)
        self.states = system.states
        self._variables = frozenset(system.states)
        self._definitions: dict[frozenset[sp.Symbol], Definition] = {}
        self._rates = [rate.xreplace(variant.pinned) for rate in system.rates]

    @cached_property
    def rest(self) -> tuple[sp.Expr, ...]:
        variant = self.variant
        rest = [at_rest(rate) for rate in self._rates] if variant.pinned else rest_equations(self.system)
        rest = [_split_integrals(equation, self._variables) for equation in rest]
        zeros = dict.fromkeys(variant.absent, sp.S.Zero)
        if zeros or variant.pinned:
            rest = [bounded.zero_powers(equation.xreplace(zeros), variant.negative) for equation in rest]
        return tuple(
            state if state in variant.ignored or (state in zeros and equation == 0) else equation
            for state, equation in zip(self.states, rest, strict=True)
        )

    @cached_property
    def past(self) -> dict[sp.Symbol, sp.Expr]:
        """The history. Where it is missing: a named equilibrium, else 1, or 0 in a linear model."""
        past = dict.fromkeys(self.states, sp.S.Zero if self._is_linear else sp.S.One)
        for given in reversed(list(self.system.named_equilibria.values())):
            past.update(given)
        return {
            state: value.xreplace(self.variant.pinned)
            for state, value in {**past, **self.system.history}.items()
        }

    @cached_property
    def _is_linear(self) -> bool:
        allowed = {sp.S.One, *self.states}
        return all(row.keys() <= allowed for row in self.rows)

    @cached_property
    def start(self) -> dict[sp.Symbol, sp.Expr]:
        """The states at t = 0; where the infected are absent, as they were before the infection."""
        given = {**self.past, **self.system.initial}
        if self.variant.absent:
            given = before_infection(self.system, given)
        return {
            state: value.xreplace({TIME: sp.S.Zero, **self.variant.pinned}) for state, value in given.items()
        }

    @cached_property
    def rows(self) -> list[Row]:
        if len(self.states) > _MAX_SYMBOLIC_LINEAR and self.variant == Variant(self.variant.negative):
            # Dropping the delays from these rows is far quicker than from a sum of thousands of terms.
            rows = [as_row(rate, self._variables) for rate in self._rates]
            if all(part.is_Atom or isinstance(part, Lag) for row in rows for part in row):
                return [
                    collected((getattr(part, "state", part), c) for part, c in row.items()) for row in rows
                ]
        return [as_row(equation, self._variables) for equation in self.rest]

    @cached_property
    def conserved(self) -> tuple[Law, ...]:
        """The conservation laws, each of which forces a zero root; with those of the absent states."""
        absent = frozenset(self.variant.absent)
        hidden = (law for law in self._whole.laws if law.present.free_symbols & self._variables <= absent)
        return (*self.laws, *hidden)

    @cached_property
    def laws(self) -> tuple[Law, ...]:
        """Those of the states that are not absent. One that merely stands still without infection is free."""
        absent = frozenset(self.variant.absent)
        rates = [without(rate, absent) for rate in self._rates]
        found = (
            conservation_law(row, weights, self.states, rates, self.past, self.start)
            for row, weights in relations(self.rows).items()
        )
        return tuple(law for law in found if law and not (absent and self._is_idle(law)))

    @property
    def _whole(self) -> Problem:
        return problem_of(self.system, replace(self.variant, absent=())) if self.variant.absent else self

    def _is_idle(self, law: Law) -> bool:
        alone = law.present.is_Symbol and law.in_transit == 0
        return alone and not any(whole.present.has(law.present) for whole in self._whole.laws)

    @cached_property
    def flow(self) -> Equations:
        """The rates with all delays zero."""
        return Equations(self.states, self.rest)

    @cached_property
    def equations(self) -> Equations:
        if not self.laws:
            return self.flow
        replaced = {law.row: law.equation for law in self.laws}
        return Equations(self.states, tuple(replaced.get(row, rest) for row, rest in enumerate(self.rest)))

    @cached_property
    def linear(self) -> LinearSystem | None:
        """The equations as a matrix, if they are linear and too many for formulas."""
        if len(self.states) <= _MAX_SYMBOLIC_LINEAR or not self._is_linear:
            return None
        replaced = {law.row: as_row(law.equation, self._variables) for law in self.laws}
        return LinearSystem(self.states, [replaced.get(index, row) for index, row in enumerate(self.rows)])

    @cached_property
    def decomposition(self) -> Decomposition | None:
        """None where elimination is out of reach."""
        if self.linear or sum(map(len, self.rows)) > _MAX_TERMS:
            return None
        equations = [*self._combined(), *(law.equation for law in self.laws), *self.variant.absent]
        pieces = smooth_pieces(equations, self._variables)
        ring = Ring(
            [*self.states, *self.start.values(), *(e for piece in pieces for e in piece)],
            _FOR_STRUCTURE,
            self._is_sigmoid,
        )
        algebra = Algebra(ring, self.states, self.signs)
        try:
            for state in self.states:
                ring.index(state)
            elimination = Elimination(algebra, self._order())
            cases = [
                case
                for piece in pieces
                for start in self._first_cases(algebra, piece)
                for case in elimination.cases(start)
            ]
        except TooLarge:
            return None
        if sum(bool(case.equations) for case in cases) > _MAX_OPEN_BRANCHES:
            return None
        return Decomposition(
            ring, tuple(CasePoints(algebra, case, self.start) for case in cases), tuple(algebra.guards)
        )

    @property
    def branches(self) -> tuple[CasePoints, ...]:
        return self.decomposition.branches if self.decomposition else ()

    def implicit_definition(self, zeros: frozenset[sp.Symbol]) -> Definition:
        """The equations themselves, less those of states that are zero whatever the parameters."""
        if zeros not in self._definitions:
            self._definitions[zeros] = self._defined(zeros)
        return self._definitions[zeros]

    def _defined(self, zeros: frozenset[sp.Symbol]) -> Definition:
        if self.linear and self.linear.is_homogeneous and zeros == self._variables:
            origin = dict.fromkeys(self.states, sp.S.Zero)
            return Definition(origin, tuple(origin.items()))
        formulas = dict.fromkeys((state for state in self.states if state in zeros), sp.S.Zero)
        reduced = [
            bounded.zero_powers(e.xreplace(formulas), self.variant.negative)
            for e in self.equations.expressions
        ]
        left = tuple(equation for equation in reduced if equation != 0)
        if len(left) + len(formulas) != len(self.states):
            return Definition({}, (), self.states, self.equations.expressions)
        return Definition(
            formulas, tuple(formulas.items()), tuple(s for s in self.states if s not in zeros), left
        )

    def _is_sigmoid(self, expression: sp.Expr) -> bool:
        """Whether this is like 1/(1 + exp(-x)), which is bounded until its denominator is cleared."""
        base, exponent = expression.as_base_exp()
        waves = base.atoms(sp.exp) if exponent == -1 and base.is_Add else ()
        return any(not self._variables.isdisjoint(wave.free_symbols) for wave in waves)

    def _first_cases(self, algebra: Algebra, equations: Sequence[sp.Expr]) -> list[Case]:
        """One case or, with infected states, two: all of them zero, and their sum not."""
        case = Case(self.states)
        for numerator, denominator in map(algebra.ring.fraction, equations):
            algebra.factors(denominator)  # a parameter that divides is a guard too
            case = algebra.imposing(algebra.excluding(case, denominator), numerator)
        infected = [algebra.ring.variable(state) for state in self.system.infected]
        if not infected or not self.signs.nonnegative.issuperset(self.system.infected):
            return [case]
        return [algebra.imposing(case, *infected), algebra.excluding(case, sum(infected))]

    def _combined(self) -> list[sp.Expr]:
        """The rest equations, some replaced by sums in which the nonlinear terms cancel: S' + I', say."""
        linear = {sp.S.One, *self.states}
        nonlinear = [{part: value for part, value in row.items() if part not in linear} for row in self.rows]
        order = sorted(
            range(len(self.rows)),
            key=lambda row: (len(nonlinear[row]), self.states[row] not in self.system.infected),
        )
        equations = list(self.rest)
        for at, weights in relations([nonlinear[row] for row in order]).items():
            if len(weights) > 1 and all(weight.is_Rational for weight in weights.values()):
                parts = [(w, self.rows[order[index]]) for index, w in weights.items()]
                equations[order[at]] = sp.Add(
                    *(w * v * p for w, row in parts for p, v in row.items() if p in linear)
                )
        return [equation for equation in equations if not bounded.is_zero(equation)]

    def _order(self) -> list[sp.Symbol]:
        """Last come the states that feed nothing, to be left free, and the infected state most used."""
        readers = {
            state: sum(state in equation.free_symbols for equation in self.rest) for state in self.states
        }
        order = sorted(self.states, key=lambda state: readers[state] == 0)
        kept = max(reversed(self.system.infected), key=readers.__getitem__, default=order[-1])
        return [*(state for state in order if state != kept), kept]


def problem_of(system: System, variant: Variant) -> Problem:
    """The problem, which is kept with the system unless it is special to values other than zero."""
    if any(value != 0 for value in variant.pinned.values()):
        return Problem(system, variant)
    return system.cached(("equilibrium problem", variant), lambda: Problem(system, variant))


def _split_integrals(equation: sp.Expr, states: frozenset[sp.Symbol]) -> sp.Expr:
    """`equation` with the states taken out of its integrals wherever they can be."""
    return equation.xreplace(
        {
            memory: sp.Add(
                *(
                    Kernel(density, memory.lower, memory.upper).mass(factor)
                    for factor, density in separated(memory.integrand, states)
                )
            )
            for memory in equation.atoms(Memory)
            if memory.free_symbols & states
        }
    )
