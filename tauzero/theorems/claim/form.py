"""One form of a paper's model, and the paper's claims read in its names."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import sympy as sp

from tauzero import language
from tauzero.symbolic.algebra.abstract import abstract_function, made_concrete
from tauzero.symbolic.algebra.signs import POSITIVE, Domain, Interval
from tauzero.symbolic.atoms import SPECTRAL, TIME, symbol
from tauzero.symbolic.model import Model
from tauzero.symbolic.model.claims import Comparison, component
from tauzero.theorems.claim.coefficients import in_closed_form
from tauzero.theorems.claim.entries import Entry, Formula, Number, Paper, Theorem, Variant
from tauzero.theorems.claim.logic import (
    Rounds,
    Test,
    Throughout,
    bare_symbols,
    conjuncts,
    expressions,
    normalised,
    rewritten,
)
from tauzero.theorems.claim.problem import Problem
from tauzero.theorems.claim.quantities import Derived
from tauzero.theorems.claim.reading import Reader, with_history

_FREE_RANGE = Interval(sp.Rational(1, 20), sp.Integer(5))  # analytic formulas that agree here always do


def prepared(test: Test, model: Model, domain: Domain) -> Test:
    """A condition as it was written, made ready to be decided."""
    written_out = rewritten(test, lambda side: in_closed_form(side, model, domain))
    return normalised(written_out, set(model.system.states))


class Form:
    """`base` with the paper's notation, a variant's statements and a history. `usual`: the bundled values."""

    def __init__(
        self, paper: Paper, base: Model, variant: Variant, history: str, usual: Mapping[sp.Symbol, sp.Expr]
    ) -> None:
        self._paper, self._variant, self._usual = paper, variant, usual
        if variant.standalone:
            base = language.parse(_lines(variant.statements), f"{base.name} ({variant.name})")
        taken = {*base.parameters, *base.system.definitions, *base.states}
        # The quantities and the spectral variable become parameters, so that a text may name them.
        self._hidden = frozenset({*paper.quantities, "z" if "lambda" in taken else "lambda"} - taken)
        model = language.extend(base, "".join(f"{name} = 0\n" for name in sorted(self._hidden)))
        for statements in () if variant.standalone else filter(None, (paper.definitions, variant.statements)):
            model = language.extend(model, _lines(statements), "the paper's notation")
        self.model = with_history(model, history) if history else model
        self._functions = {} if variant.standalone else paper.abstract
        self._reader = Reader(self.model)
        self._derived: dict[Derived, tuple[sp.Expr, sp.Expr]] = {}

    def problem(self, entry: Entry) -> Problem:
        paper, is_example = self._paper, entry.at is not None
        model = self.model.with_parameters(entry.at or {})
        spans = {} if is_example else dict(model.system.ranges)
        for name, ends in entry.ranges.items():
            spans[name] = tuple(self._reader.expression(str(end), entry.id) for end in ends)
        ranges = {symbol(name): Interval(*ends) for name, ends in spans.items()}
        domain = ranges if is_example else self._by_sign(model, ranges)

        def ready(test: Test) -> Test:
            return prepared(rewritten(test, self._expanded), model, domain)

        def condition(text: str) -> tuple[Test, ...]:
            return conjuncts(ready(self._reader.claim(text, entry.id).conclusion)) if text else ()

        hypothesis: tuple[Test, ...] = ()
        if isinstance(entry, Theorem):
            claim = self._reader.claim(entry.text, entry.id)
            hypothesis = conjuncts(claim.hypothesis and ready(claim.hypothesis))
            conclusion = ready(claim.conclusion)
        elif isinstance(entry, Number):
            quantity = self._expanded(self._reader.expression(entry.quantity, entry.id))
            conclusion = Rounds(in_closed_form(quantity, model, domain), entry.printed, entry.quantity)
        else:
            assert isinstance(entry, Formula)
            hypothesis = condition(entry.given)
            conclusion = self._sides(entry, model, domain, abstract=False)
        standing = "" if is_example or self._variant.standalone else paper.assume
        problem = Problem(
            model,
            hypothesis,
            conclusion,
            (*condition(entry.assume), *condition(standing)),
            ranges,
            domain,
            quantities={
                symbol(name): quantity
                for name, quantity in paper.quantities.items()
                if name in self._hidden and not isinstance(quantity, Derived)
            },
            hidden=self._hidden,
            variant=self._variant.name,
            own_history_only=bool(entry.history),
        )
        return self._with_variables(problem, entry) if isinstance(entry, Formula) else problem

    def _by_sign(self, model: Model, ranges: Domain) -> Domain:
        """A paper's claim is about all values with the sign of the range, or else of the bundled value."""
        usual = {name: self._usual.get(name, value) for name, value in model.values.items()}
        lowest = usual | {name: span.lower for name, span in ranges.items()}
        return {
            name: Interval(sp.S.Zero if value >= 0 else -sp.oo, sp.oo, open_below=bool(value > 0))
            for name, value in lowest.items()
            if name.name not in self._hidden
        }

    def _with_variables(self, problem: Problem, entry: Formula) -> Problem:
        """In a formula, the states, t and the spectral variable are searched like parameters."""
        hypothesis = tuple(t.part if isinstance(t, Throughout) else t for t in problem.hypothesis)
        sides = [side for test in (problem.conclusion, *hypothesis) for side in expressions(test)]
        used = set().union(*map(bare_symbols, sides))
        variables = [name for name in (*problem.system.states, TIME, SPECTRAL) if name in used]
        return replace(
            problem,
            hypothesis=hypothesis,
            general=self._sides(entry, problem.model, problem.domain, abstract=True),
            abstract=tuple(self._functions),
            free={name: sp.Rational(7 + 4 * index, 10) for index, name in enumerate(variables)},
            ranges={**dict.fromkeys(variables, _FREE_RANGE), **problem.ranges},
            domain={**dict.fromkeys(variables, POSITIVE), **problem.domain},
        )

    def _sides(self, entry: Formula, model: Model, domain: Domain, abstract: bool) -> Comparison:
        def side(given: str | Derived) -> sp.Expr:
            if isinstance(given, Derived):
                expression = self._formula(given, abstract)
            else:
                reader = self._abstract_reader if abstract else self._reader
                expression = self._expanded(self._with_primes(reader.expression(given, entry.id)), abstract)
            return in_closed_form(self._read_at(expression, entry.equilibrium), model, domain)

        return Comparison(side(entry.printed), "==", side(entry.derived), "printed == derived")

    def _expanded(self, expression: sp.Expr, abstract: bool = False) -> sp.Expr:
        """`expression` with the derived quantities and the spectral variable in place of their names."""
        meanings = {}
        for name in (name for name in expression.free_symbols if name.name in self._hidden):
            quantity = self._paper.quantities.get(name.name)
            if quantity is None or isinstance(quantity, Derived):
                meanings[name] = SPECTRAL if quantity is None else self._formula(quantity, abstract)
        return expression.xreplace(meanings)

    def _formula(self, derived: Derived, abstract: bool) -> sp.Expr:
        if derived not in self._derived:
            general = self._read_at(
                sp.sympify(derived.function(self._kept), strict=True), derived.equilibrium
            )
            self._derived[derived] = made_concrete(general, self._kept.system.kept), general
        return self._derived[derived][abstract]

    def _read_at(self, expression: sp.Expr, equilibrium: str | None) -> sp.Expr:
        if equilibrium is None:
            return expression
        return expression.xreplace({s: component(equilibrium, s.name) for s in self.model.system.states})

    def _with_primes(self, expression: sp.Expr) -> sp.Expr:
        """`expression` with the function that a paper's module calls df as the derivative of f."""
        origins = {derivative: name for name, derivative in self._functions.items()}
        return expression.replace(
            lambda part: getattr(part, "origin", None) in origins,
            lambda call: abstract_function(origins[call.origin])(*call.args).fdiff(),
        )

    @cached_property
    def _kept(self) -> Model:
        return self.model.keeping(self._functions) if self._functions else self.model

    @cached_property
    def _abstract_reader(self) -> Reader:
        names = {*self._functions, *self._functions.values()}
        return Reader(self.model, names) if names else self._reader


def _lines(statements: str) -> str:
    return "".join(f"{line.strip()}\n" for line in statements.splitlines())
