"""The claims to be checked on one model: a paper's, and the file's own. Each becomes a `Problem`."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from tauzero import language
from tauzero.core.errors import InputError, did_you_mean
from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.algebra.signs import Interval
from tauzero.symbolic.atoms import symbol
from tauzero.symbolic.equilibria import without_counters
from tauzero.symbolic.model import Model
from tauzero.symbolic.model.claims import PREDICATES, R0, Claim, Predicate, component_parts
from tauzero.theorems import papers
from tauzero.theorems.claim import Entry, Paper, Theorem, Variant
from tauzero.theorems.claim.form import Form, prepared
from tauzero.theorems.claim.logic import conjuncts, expressions, leaves
from tauzero.theorems.claim.problem import Problem
from tauzero.theorems.claim.reading import assigned, with_history
from tauzero.theorems.evidence.case import AnalysisCache

_AS_IT_IS = Variant("")
_AUTOMATIC_NAMES = r"trivial|origin|E[1-9]\d*"
_EPIDEMIC_NAMES = r"(disease_free|endemic)(_[1-9]\d*)?"


@dataclass(frozen=True, eq=False)
class ClaimSet:
    """It is small when pickled: each worker reads the claims that it meets, once."""

    model: Model
    paper_name: str | None = None
    variant: str | None = None
    """The only variant to use."""
    history: str | None = None
    """In place of the model's own."""
    where: Mapping[str, Any] = field(default_factory=dict)
    """Given values for names that only a claim has."""
    analyses: AnalysisCache = field(default_factory=dict, init=False, repr=False)
    """The analyses at the given values and at the first samples, which most claims have in common."""
    probed: dict[Hashable, AnalysisCache] = field(default_factory=dict, init=False, repr=False)
    """The same at the probes, for each `ground`."""
    _forms: dict[tuple[Variant, str, bool], Form] = field(default_factory=dict, init=False, repr=False)
    _problems: dict[tuple[str, int], Problem] = field(default_factory=dict, init=False, repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return ClaimSet, (self.model, self.paper_name, self.variant, self.history, self.where)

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

    def first_like(self, name: str) -> str:
        """The first claim that differs from this one only in its wording: a theorem may restate a lemma."""
        return next(other for other, content in self._contents.items() if content == self._contents[name])

    @cached_property
    def _contents(self) -> Mapping[str, tuple[bool, Entry]]:
        return {
            name: (
                name in self.own,
                replace(entry, id="", source="", statement="", repairs=None, note="", copy=""),
            )
            for name, entry in self.entries.items()
        }

    def variants(self, name: str) -> tuple[Variant, ...]:
        if name in self.own or self.paper is None:
            return (_AS_IT_IS,)
        listed = self.entries[name].variants
        listed = (self.paper.variants if listed is None else listed) or (_AS_IT_IS,)
        return tuple(variant for variant in listed if variant.name == self.variant) or listed

    def ground(self, name: str, index: int) -> Hashable:
        """Equal for claims that draw their samples from the same model and ranges."""
        entry = self.entries[name]
        return self.variants(name)[index], entry.history, repr(entry.at), repr(entry.ranges)

    def problem(self, name: str, index: int = 0) -> Problem:
        """The claim `name` on one of its variants."""
        if (name, index) not in self._problems:
            entry = self.entries[name]
            if name in self.own:
                problem = self._from_file(self.own[name])
            else:
                problem = self._form(entry, self.variants(name)[index]).problem(entry)
            self._problems[name, index] = _checked(self._anchored(self._placed(problem)), name)
        return self._problems[name, index]

    def overridden(self, name: str, index: int) -> set[str] | None:
        """The names whose values in the user's model the claim ignores; None if it ignores them all."""
        variant = self.variants(name)[index]
        if name in self.own or self.paper is None:
            return set()
        if variant.standalone or self.entries[name].at is not None:
            return None
        return assigned(self.problem(name, index).model, [self.paper.definitions, variant.statements])

    def _from_file(self, claim: Claim) -> Problem:
        model = self._searched
        if _ignores_totals(claim, model, self._without_totals):
            model = self._without_totals
        ranges = {symbol(name): Interval(*ends) for name, ends in model.system.ranges.items()}
        hypothesis = conjuncts(claim.hypothesis and prepared(claim.hypothesis, model, ranges))
        conclusion = prepared(claim.conclusion, model, ranges)
        return Problem(model, hypothesis, conclusion, ranges=ranges, domain=ranges, is_own=True)

    @cached_property
    def as_given(self) -> Model:
        """The model with the history that was asked for."""
        return with_history(self.model, self.history) if self.history else self.model

    @cached_property
    def _without_totals(self) -> Model:
        try:
            return without_counters(self._searched)
        except InputError:  # the values are at fault, which the check at the given values will say
            return self._searched

    def _anchored(self, problem: Problem) -> Problem:
        """`problem` with the names that its equilibria have at the file's values, whatever `--set` says."""
        earlier = self.model.named_at or self.model.first_parameters
        named_at = {name: earlier.get(name, value) for name, value in problem.model.parameters.items()}
        named_at |= {name: problem.generic.parameters[name] for name in named_at if named_at[name] is None}
        return replace(problem, model=replace(problem.model, named_at=FrozenMap(named_at)))

    @cached_property
    def _searched(self) -> Model:
        return language.with_stage_conditions(self.as_given)

    @cached_property
    def _bundled(self) -> Model:
        """The paper's own model: the user's, if that is the same, so that the two share their work."""
        bundled = language.load(str(self.paper_name))
        return self.model if repr(bundled) == repr(self.model) else bundled

    def _form(self, entry: Entry, variant: Variant) -> Form:
        assert self.paper is not None
        base = self.model if entry.at is None else self._bundled
        key = variant, entry.history or self.history or "", base is self.model
        if key not in self._forms:
            self._forms[key] = Form(self.paper, base, variant, key[1], self._bundled.values)
        return self._forms[key]

    def _placed(self, problem: Problem) -> Problem:
        """`problem` with the values of `where` among its given ones."""
        known, values = {problem.name_of(name): name for name in problem.given}, {}
        for name in self.where.keys() & known.keys():
            values[known[name]] = language.read_expression(
                problem.model, str(self.where[name]), f"--where {name}"
            )
            if not values[known[name]].is_number:
                raise InputError(f"--where {name} needs a number.")
        free = {name: values.get(name, value) for name, value in problem.free.items()}
        return replace(problem, model=problem.at(values), free=free) if values else problem


def _ignores_totals(claim: Claim, model: Model, reduced: Model) -> bool:
    """Whether the claim is about equilibria or R0, and says nothing of the running totals `reduced` lacks."""
    tests = [test for test in (claim.hypothesis, claim.conclusion) if test is not None]
    predicates = [leaf for test in tests for leaf in leaves(test) if isinstance(leaf, Predicate)]
    symbols = set().union(*(side.free_symbols for test in tests for side in expressions(test)))
    parts = [part for name in symbols if (part := component_parts(name))]
    names = {
        *(s.name for s in symbols),
        *(state for _, state in parts),
        *(a for p in predicates for a in p.arguments),
    }
    gone = {*model.states, *model.parameters} - {*reduced.states, *reduced.parameters}
    kinds = {PREDICATES[predicate.name][:1] for predicate in predicates}
    is_local = bool(parts) or R0 in symbols or ("equilibrium",) in kinds
    return is_local and () not in kinds and names.isdisjoint(gone)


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
        if problem.depends_on(parameter) and parameter not in {*problem.model.values, *problem.ranges}:
            raise InputError(
                f"the claim '{name}' needs '{parameter}', which has neither a value nor a range. Add a line "
                f"such as 'range: {parameter} in [0.1, 10]', or use --set {parameter}=1.",
                system.places.get(parameter),
            )
    return problem
