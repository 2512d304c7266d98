"""The claims to be checked on one model: a paper's, and the file's own. Each becomes a `Problem`."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import sympy as sp

from tauzero import language
from tauzero.core.errors import InputError, did_you_mean
from tauzero.symbolic.abstract import abstract_function, made_concrete
from tauzero.symbolic.atoms import SPECTRAL, TIME, symbol
from tauzero.symbolic.claims import Claim, Comparison, component
from tauzero.symbolic.model import Model
from tauzero.theorems import papers
from tauzero.theorems.claim import Entry, Formula, Number, Paper, Theorem, Variant
from tauzero.theorems.coefficients import in_closed_form
from tauzero.theorems.logic import (
    Rounds,
    Test,
    Throughout,
    bare_symbols,
    conjuncts,
    expressions,
    normalised,
    rewritten,
)
from tauzero.theorems.problem import Interval, Problem
from tauzero.theorems.quantities import Derived
from tauzero.theorems.reading import Reader, assigned, with_history

Built = TypeVar("Built")

AS_IT_IS = Variant("")
_FREE_RANGE = Interval(
    sp.Rational(1, 20), sp.Integer(5)
)  # analytic formulas that agree here agree everywhere
_AUTOMATIC_NAMES = r"trivial|origin|E[1-9]\d*"
_EPIDEMIC_NAMES = r"(disease_free|endemic)(_[1-9]\d*)?"


@dataclass(frozen=True, eq=False)
class Docket:
    """It is small when pickled: each worker reads the claims that it meets, once."""

    model: Model
    paper_name: str | None = None
    variant: str | None = None
    """The only variant to use."""
    history: str | None = None
    """In place of the model's own."""
    where: Mapping[str, Any] = field(default_factory=dict)
    """Given values for names that only a claim has."""
    _work: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Docket, (self.model, self.paper_name, self.variant, self.history, self.where)

    @cached_property
    def paper(self) -> Paper | None:
        return None if self.paper_name is None else papers.paper(self.paper_name)

    @cached_property
    def own(self) -> Mapping[str, Claim]:
        return {claim.id: claim for claim in self.model.system.claims}

    @cached_property
    def entries(self) -> Mapping[str, Entry]:
        """By id. A claim in the file takes the place of a paper's with the same id."""
        printed = {entry.id: entry for entry in self.paper.claims} if self.paper else {}
        return printed | {name: Theorem(name, "", claim.statement) for name, claim in self.own.items()}

    def variants(self, name: str) -> tuple[Variant, ...]:
        if name in self.own or self.paper is None:
            return (AS_IT_IS,)
        listed = self.entries[name].variants
        listed = (self.paper.variants if listed is None else listed) or (AS_IT_IS,)
        return tuple(variant for variant in listed if variant.name == self.variant) or listed

    def problem(self, name: str, index: int = 0) -> Problem:
        """The claim `name` on one of its variants."""
        variant = self.variants(name)[index]
        if name in self.own:
            return self._cached(name, lambda: _checked(self._from_file(self.own[name]), name))
        return self._cached(
            (name, variant), lambda: _checked(self._from_paper(self.entries[name], variant), name)
        )

    def overridden(self, name: str, index: int) -> set[str] | None:
        """The names whose values in the user's model the claim ignores; None if it ignores them all."""
        variant = self.variants(name)[index]
        if name in self.own or self.paper is None:
            return set()
        if variant.standalone or self.entries[name].at is not None:
            return None
        return assigned(self.model, f"{self.paper.definitions}\n") | assigned(
            self._form(AS_IT_IS), variant.statements
        )

    def _cached(self, key: Any, build: Callable[[], Built]) -> Built:
        if key not in self._work:
            self._work[key] = build()
        return self._work[key]

    def _from_file(self, claim: Claim) -> Problem:
        model = self._cached("own", lambda: self._finished(self.model, ""))
        ranges = {symbol(name): Interval(*ends) for name, ends in model.system.ranges.items()}
        hypothesis, conclusion = _tests(claim, model, ranges)
        return Problem(model, hypothesis, conclusion, ranges=ranges, domain=ranges, is_own=True)

    def _finished(self, model: Model, history: str) -> Model:
        if history:
            return with_history(model, history, "history")
        return with_history(model, self.history, "--history") if self.history else model

    def _form(self, variant: Variant, history: str = "", bundled: bool = False) -> Model:
        """The model with the paper's notation, a variant's statements and a history."""
        assert self.paper is not None and self.paper_name is not None
        paper, paper_name = self.paper, self.paper_name

        def build() -> Model:
            if variant.standalone:
                model = language.parse(_lines(variant.statements), f"{paper_name} ({variant.name})")
            else:
                model = language.load(paper_name) if bundled else self.model
            reserved = "".join(f"{name} = 0\n" for name in sorted(self._reserved(model, variant)))
            if variant.standalone:
                return language.extend(model, reserved, paper_name)
            model = language.extend(model, reserved + _lines(paper.definitions), paper_name)
            return language.extend(model, _lines(variant.statements), variant.name)

        if bundled and not variant.standalone and self._is_bundled:
            bundled = False
        plain = self._cached(("form", variant, bundled), build)
        return self._cached(("form", variant, bundled, history), lambda: self._finished(plain, history))

    @cached_property
    def _is_bundled(self) -> bool:
        """Whether the user's model is the bundled one with no change at all."""
        return self.paper_name is not None and repr(self.model) == repr(language.load(self.paper_name))

    def _reserved(self, model: Model, variant: Variant) -> frozenset[str]:
        """The names of the quantities and of the spectral variable. As parameters, they can be read."""
        assert self.paper is not None
        taken = {*model.parameters, *model.system.definitions, *model.states}
        spectral = "z" if "lambda" in taken else "lambda"
        return self._cached(
            ("reserved", variant), lambda: frozenset({*self.paper.quantities, spectral} - taken)
        )  # type: ignore[union-attr]

    def _from_paper(self, entry: Entry, variant: Variant) -> Problem:
        assert self.paper is not None
        paper, is_example = self.paper, entry.at is not None
        form = self._form(variant, entry.history, is_example)
        hidden = self._reserved(form, variant)
        reader = self._cached(("reader", form), lambda: Reader(form))
        model = form.with_parameters(entry.at or {})
        ranges = (
            {} if is_example else {symbol(name): Interval(*ends) for name, ends in form.system.ranges.items()}
        )
        for name, ends in entry.ranges.items():
            ranges[symbol(name)] = Interval(*(reader.expression(str(end), entry.id) for end in ends))
        domain = ranges if is_example else self._by_sign(model, ranges, hidden)
        standing = [entry.assume, "" if is_example or variant.standalone else paper.assume]

        def expanded(expression: sp.Expr, abstract: bool = False) -> sp.Expr:
            found = {s: paper.quantities.get(s.name) for s in expression.free_symbols if s.name in hidden}
            formulas = {
                s: self._derived(q, form, abstract) for s, q in found.items() if isinstance(q, Derived)
            }
            return expression.xreplace(formulas | {s: SPECTRAL for s, q in found.items() if q is None})

        def read(text: str) -> tuple[tuple[Test, ...], Test]:
            return _tests(reader.claim(text, entry.id), model, domain, expanded)

        problem = Problem(
            model,
            (),
            Comparison(sp.S.Zero, "==", sp.S.Zero, ""),
            tuple(part for text in standing if text for part in conjuncts(read(text)[1])),
            ranges,
            domain,
            quantities={
                symbol(n): q
                for n, q in paper.quantities.items()
                if n in hidden and not isinstance(q, Derived)
            },
            hidden=hidden,
            variant=variant.name,
            own_history_only=bool(entry.history),
        )
        if isinstance(entry, Theorem):
            hypothesis, conclusion = read(entry.text)
            problem = replace(problem, hypothesis=hypothesis, conclusion=conclusion)
        elif isinstance(entry, Number):
            quantity = in_closed_form(expanded(reader.expression(entry.quantity, entry.id)), model, domain)
            problem = replace(problem, conclusion=Rounds(quantity, entry.printed, entry.quantity))
        elif isinstance(entry, Formula):
            problem = replace(problem, hypothesis=conjuncts(read(entry.given)[1]) if entry.given else ())
            problem = self._with_formula(problem, entry, form, expanded)
        return self._placed(problem)

    def _by_sign(
        self, model: Model, ranges: Mapping[sp.Symbol, Interval], hidden: frozenset[str]
    ) -> dict[sp.Symbol, Interval]:
        """A paper's claim is about all values with the sign of the range, or else of the bundled value."""
        assert self.paper_name is not None
        bundled = self._cached("bundled", lambda: language.load(str(self.paper_name)))
        usual = {
            **model.values,
            **{name: bundled.values[name] for name in model.values if name in bundled.values},
        }
        lowest = usual | {name: span.lower for name, span in ranges.items()}
        return {
            name: Interval(sp.S.Zero if value >= 0 else -sp.oo, sp.oo, open_below=bool(value > 0))
            for name, value in lowest.items()
            if name.name not in hidden
        }

    def _derived(self, derived: Derived, form: Model, abstract: bool) -> sp.Expr:
        def build() -> tuple[sp.Expr, sp.Expr]:
            kept = self._keeping(form)
            general = _read_at(sp.sympify(derived.function(kept), strict=True), form, derived.equilibrium)
            return made_concrete(general, kept.system.kept), general

        return self._cached(("derived", derived, form), build)[abstract]

    def _abstract(self, form: Model) -> Mapping[str, str]:
        assert self.paper is not None
        return self.paper.abstract if form.name in (self.model.name, self.paper_name) else {}

    def _keeping(self, form: Model) -> Model:
        names = list(self._abstract(form))
        return self._cached(("keeping", form), lambda: form.keeping(names) if names else form)

    def _with_formula(
        self, problem: Problem, entry: Formula, form: Model, expanded: Callable[..., sp.Expr]
    ) -> Problem:
        functions = self._abstract(form)

        def sides(abstract: bool) -> Comparison:
            kept = frozenset({*functions, *functions.values()} - {""} if abstract else ())
            reader = self._cached(("reader", form, kept), lambda: Reader(form, kept))
            printed, derived = (
                self._derived(side, form, abstract)
                if isinstance(side, Derived)
                else expanded(_with_primes(reader.expression(side, entry.id), functions), abstract)
                for side in (entry.printed, entry.derived)
            )
            printed, derived = (
                in_closed_form(_read_at(side, form, entry.equilibrium), problem.model, problem.domain)
                for side in (printed, derived)
            )
            return Comparison(printed, "==", derived, "printed == derived")

        concrete = sides(False)
        hypothesis = tuple(test.part if isinstance(test, Throughout) else test for test in problem.hypothesis)
        used = {
            name
            for test in (concrete, *hypothesis)
            for side in expressions(test)
            for name in bare_symbols(side)
        }
        variables = [name for name in (*form.system.states, TIME, SPECTRAL) if name in used]
        spans = dict.fromkeys(variables, _FREE_RANGE)
        return replace(
            problem,
            conclusion=concrete,
            general=sides(True) if functions else concrete,
            abstract=tuple(functions),
            hypothesis=hypothesis,
            free={name: sp.Rational(7 + 4 * index, 10) for index, name in enumerate(variables)},
            ranges={**spans, **problem.ranges},
            domain={**dict.fromkeys(variables, Interval(sp.S.Zero, sp.oo, True)), **problem.domain},
        )

    def _placed(self, problem: Problem) -> Problem:
        """`problem` with the values of `where` among its given ones."""
        if not self.where:
            return problem
        known = {problem.name_of(name): name for name in problem.given}
        values = {
            known[name]: language.read_expression(problem.model, str(value), f"--where {name}")
            for name, value in self.where.items()
            if name in known
        }
        for name, value in values.items():
            if not value.is_number:
                raise InputError(f"--where {problem.name_of(name)} needs a number.")
        free = {name: values.get(name, value) for name, value in problem.free.items()}
        return replace(problem, model=problem.at(values), free=free)


def _lines(statements: str) -> str:
    return "\n".join(line.strip() for line in statements.splitlines()) + "\n"


def _tests(
    claim: Claim,
    model: Model,
    domain: Mapping[sp.Symbol, Interval],
    expanded: Callable[[sp.Expr], sp.Expr] = lambda expression: expression,
) -> tuple[tuple[Test, ...], Test]:
    def prepared(test: Test) -> Test:
        written_out = rewritten(test, lambda side: in_closed_form(expanded(side), model, domain))
        return normalised(written_out, set(model.system.states))

    return conjuncts(claim.hypothesis and prepared(claim.hypothesis)), prepared(claim.conclusion)


def _read_at(expression: sp.Expr, model: Model, equilibrium: str | None) -> sp.Expr:
    if equilibrium is None:
        return expression
    return expression.xreplace({state: component(equilibrium, state.name) for state in model.system.states})


def _with_primes(expression: sp.Expr, functions: Mapping[str, str]) -> sp.Expr:
    """`expression` with the function that a paper's module calls df as the derivative of f."""
    origins = {derivative: name for name, derivative in functions.items()}
    return expression.replace(
        lambda part: getattr(part, "origin", None) in origins,
        lambda call: abstract_function(origins[call.origin])(*call.args).fdiff(),
    )


def _checked(problem: Problem, name: str) -> Problem:
    """Refuse a claim that names an equilibrium that there cannot be, or needs a value that is missing."""
    system = problem.system
    pattern = _AUTOMATIC_NAMES + f"|{_EPIDEMIC_NAMES}" * bool(system.infected)
    for used in problem.equilibrium_names() if system.states else ():
        if used not in system.named_equilibria and not re.fullmatch(pattern, used):
            known = [*system.named_equilibria, *["disease_free", "endemic"] * bool(system.infected), "origin"]
            hint = did_you_mean(used, known) or f" Name it with a line 'equilibrium {used}: ...'."
            raise InputError(f"the claim '{name}' is about '{used}', but no equilibrium has that name.{hint}")
    for parameter in system.parameters:
        if (
            problem.depends_on(parameter)
            and parameter not in problem.model.values
            and parameter not in problem.ranges
        ):
            raise InputError(
                f"the claim '{name}' needs '{parameter}', which has neither a value nor a range. Add a line such "
                f"as 'range: {parameter} in [0.1, 10]', or use --set {parameter}=1.",
                system.places.get(parameter),
            )
    return problem
