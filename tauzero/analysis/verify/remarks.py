"""What stands beside a verdict: the values held fixed, the equilibrium meant, and the derived formula."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Mapping, Sequence

import sympy as sp

from tauzero.core.errors import ComputationError, InputError
from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.algebra import bounded
from tauzero.symbolic.atoms import SPECTRAL, symbol
from tauzero.symbolic.model.claims import R0, Comparison, component_parts
from tauzero.symbolic.reproduction import reproduction_number
from tauzero.theorems.checker import Record
from tauzero.theorems.claim import Unchecked
from tauzero.theorems.claim.logic import conjuncts, expressions
from tauzero.theorems.claim.problem import Problem
from tauzero.theorems.claim_set import ClaimSet
from tauzero.theorems.evidence.case import Case, Effort, Sample
from tauzero.theorems.judge import conclusion
from tauzero.theorems.provers.hypotheses import Hypotheses
from tauzero.theorems.search import names
from tauzero.theorems.verdict import Verdict

_POWERS = {2: "square", 3: "cube", 4: "fourth power"}  # one step for each host in a cycle
_SAME = "Both have the same threshold, 1."
_MOST_LISTED = 12  # values in a sentence; the JSON has them all


def held(claim_set: ClaimSet, record: Record, verdict: Verdict) -> Mapping[str, float]:
    """The values that a verdict for the whole range depends on: the proof or the search did not vary them."""
    if verdict not in ("proved", "consistent") or claim_set.entries[record.id].at is not None:
        return FrozenMap()
    problem = claim_set.problem(record.id)
    varied = problem.domain if verdict == "proved" else problem.ranges
    bearing = (name for name in problem.given if name not in varied and problem.depends_on(name))
    return FrozenMap((name.name, float(problem.given[name])) for name in bearing)


def sentences(claim_set: ClaimSet, record: Record, verdict: Verdict) -> Iterator[str]:
    problem = claim_set.problem(record.id)
    fixed = [f"{name} = {value:.10g}" for name, value in held(claim_set, record, verdict).items()]
    if fixed and (record.proof or not (record.is_single or not record.wanted)):
        more = f", and {len(fixed) - _MOST_LISTED} more" * (len(fixed) > _MOST_LISTED)
        yield f"Held fixed, for want of a range: {', '.join(fixed[:_MOST_LISTED])}{more}."
    yield from _unused_ranges(problem)
    if kept := names.kept_patterns(problem):
        yield f"As at the file's values, {kept}."
    case = _failing(claim_set, record) if verdict == "refuted" else None
    if case is not None and (rivalry := names.rivalry(case)):
        yield f"There {rivalry}."
    elif record.given is not None and (
        rivalry := names.rivalry(Case(problem, Sample(problem.given), Effort.SCREEN))
    ):
        yield f"At the given values {rivalry}."
    elif rivalry := next((tally.rivalry for tally in record.tallies if tally.rivalry), ""):
        yield f"At some values {rivalry}."
    if case is not None and (found := _refuted_formula(case)) and found[0] == R0:
        yield from _conventions(*found[1:])
    if omitted := [name for name in problem.system.omitted if name in claim_set.model.states]:
        yield f"Left out as a running total that no equation depends on: {', '.join(omitted)}."


def formulas(claim_set: ClaimSet, record: Record, verdict: Verdict) -> tuple[sp.Expr | None, sp.Expr | None]:
    """The printed and the derived formula: of a paper's formulas, and of any other that is refuted."""
    problem = claim_set.problem(record.id)
    case = _failing(claim_set, record) if verdict == "refuted" else None
    if problem.general is None:
        found = case and _refuted_formula(case)
        return found[1:] if found else (None, None)
    printed, derived = problem.general.left, problem.general.right
    if derived.is_Symbol:  # such as endemic.I or R0: show its formula, where it has one
        with contextlib.suppress(ComputationError, InputError):
            setting = next(Hypotheses.of(problem, problem.generic, []).cases())
            there = case and _formula_of(case, derived)
            derived = setting.written_out(derived) if there is None else there
    spelt = {SPECTRAL: symbol(problem.name_of(SPECTRAL))}
    return printed.xreplace(spelt), derived.xreplace(spelt)


def warnings(claim_set: ClaimSet, ids: Sequence[str]) -> list[str]:
    """On names that differ from those of the other commands, and on conditions that restrict nothing."""
    found = []
    for name in (name for name in ids if not isinstance(claim_set.entries[name], Unchecked)):
        problem = claim_set.problem(name)
        found += [
            f"Equilibria keep the names that they have at the file's values: '{ours}' is the one that the "
            f"other commands call '{theirs}' here."
            for ours, theirs in (names.renamed(problem) if problem.is_own else ())
        ]
        found += _unused_ranges(problem)
        for test in problem.hypothesis if problem.is_own and problem.ranges else ():
            used = set().union(*(side.free_symbols for side in expressions(test)))
            if used and used <= problem.fixed.keys():
                first = next(sp.ordered(used))
                found.append(
                    f"'{name}' has a hypothesis on {first}, which has no range and stays at "
                    f"{float(problem.fixed[first]):g}. Add it to the 'range:' line to vary it."
                )
    return list(dict.fromkeys(found))


def _unused_ranges(problem: Problem) -> Iterator[str]:
    if problem.is_own and (unused := problem.system.unused_ranges):
        yield " ".join(f"The range of {name} is not used: it follows its formula." for name in unused)


def _failing(claim_set: ClaimSet, record: Record) -> Case:
    assert record.failure is not None
    index, failure = record.failure
    return Case(claim_set.problem(record.id, index), failure.sample, Effort.SEARCH, claim_set.analyses)


def _refuted_formula(case: Case) -> tuple[sp.Symbol, sp.Expr, sp.Expr] | None:
    """Of a failed equality for R0 or for a component: that name, the printed formula and the derived one."""
    for test in conjuncts(case.problem.conclusion):
        if not (isinstance(test, Comparison) and test.operator == "=="):
            continue
        for name, printed in ((test.left, test.right), (test.right, test.left)):
            derived = _formula_of(case, name) if name.is_Symbol else None
            if derived is not None and conclusion(case, test).truth is False:
                return name, printed, derived
    return None


def _formula_of(case: Case, name: sp.Symbol) -> sp.Expr | None:
    """The closed form of R0 or of a component, at the case's values."""
    parts, formula = component_parts(name), None
    with contextlib.suppress(ComputationError, InputError):
        if name == R0 and case.model.is_autonomous:
            formula = reproduction_number(case.model).formula
        elif parts and (found := case.equilibrium(parts[0])):
            formula = found.formulas.get(symbol(parts[1]))
    return None if formula is None or formula.has(*case.problem.system.states) else formula


def _conventions(printed: sp.Expr, derived: sp.Expr) -> Iterator[str]:
    for power, word in _POWERS.items():
        if bounded.is_zero(printed - derived**power):
            origin = ", as in Macdonald's convention" * (power == 2)
            yield f"The printed formula is the {word} of the next-generation number{origin}. {_SAME}"
        elif bounded.is_zero(printed**power - derived):
            yield f"The next-generation number is the {word} of the printed formula. {_SAME}"
