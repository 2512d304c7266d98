"""Which formulas an equilibrium and R0 have throughout a `Setting`.

A formula that was found at some values may belong to another equilibrium, or to none, at others. So the cases
of the elimination are taken with their guards, and every case but one has to be ruled out.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import sympy as sp

from tauzero.core.errors import ComputationError, InputError
from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.algebra import bounded
from tauzero.symbolic.algebra.abstract import made_concrete
from tauzero.symbolic.atoms import SPECTRAL, undelayed
from tauzero.symbolic.equilibria import find_equilibria
from tauzero.symbolic.equilibria.closed_form.definition import Definition
from tauzero.symbolic.equilibria.finding import reference_of
from tauzero.symbolic.equilibria.keeping import Pattern, holders, pattern
from tauzero.symbolic.equilibria.naming import DISEASE_FREE, ENDEMIC
from tauzero.symbolic.equilibria.problem import Variant, problem_of
from tauzero.symbolic.infection.next_generation import NextGeneration, next_generation
from tauzero.symbolic.linear.conditions import hurwitz_conditions
from tauzero.symbolic.linear.linearisation import linearise_rates, rest_equations, rest_residuals
from tauzero.symbolic.linear.operator import CharacteristicOperator
from tauzero.symbolic.model.provisos import Proviso, delay_provisos, provisos, with_powers_joined
from tauzero.symbolic.model.values import Values, precision
from tauzero.theorems.provers.setting import Setting

MAX_STATES = 8  # of a model whose equilibria and characteristic function are written out
_MAX_BLOCK = 3  # states whose Routh-Hurwitz conditions are written out
_SAME_STATE = 1e-9  # relative; a formula and the engine are both right to float64

NOWHERE = Definition(FrozenMap(), equations=(sp.S.One,))
"""Of an equilibrium that exists at none of the values."""


def definition_of(setting: Setting, name: str) -> Definition | None:
    """What defines the equilibrium `name` wherever it exists; None if that is not shown."""
    return setting.remembered(("definition", name), lambda: _definition(setting, name))


def exists(setting: Setting, name: str) -> bool:
    """Whether the equilibrium `name` is shown to exist at all the values."""
    found = definition_of(setting, name)
    if found is None or not _is_equilibrium(setting, found):
        return False
    if name != ENDEMIC or setting.problem.line_of(name):
        return True
    doubtful = {state for state, value in found.formulas.items() if not setting.holds(value)}
    zeros = _zeros(found)
    return not doubtful.issuperset(setting.system.infected) and all(
        pattern(setting.system, zeros, off) == wanted == pattern(setting.system, doubtful, off)
        for off, wanted in _patterns_held(setting, name)
    )


def reproduction_of(setting: Setting) -> NextGeneration | None:
    """F, V and the formula that R0 has wherever it is defined; None if that is not shown."""
    return setting.remembered("R0", lambda: _reproduction(setting))


def has_reproduction_number(setting: Setting) -> bool:
    """Whether R0 is shown to be defined: F has no negative entry, and V is a nonsingular M-matrix."""
    found = reproduction_of(setting)
    if found is None or not exists(setting, DISEASE_FREE):
        return False
    births, moves = (matrix.extract(found.active, found.active) for matrix in (found.F, found.V))
    size = range(moves.rows)
    needed = [Proviso(entry, ">=") for entry in births]
    needed += [Proviso(-moves[row, column], ">=") for row in size for column in size if row != column]
    needed += [Proviso(moves[: order + 1, : order + 1].det(method="berkowitz"), ">") for order in size]
    return bool(found.active) and setting.discharges(needed)


def _reproduction(setting: Setting) -> NextGeneration | None:
    system = setting.system
    free = definition_of(setting, DISEASE_FREE) if setting.is_steady and system.infected else None
    if free is None or free.unknowns or system.kept or not _is_healthy(setting, free):
        return None
    if DISEASE_FREE in system.named_equilibria and not exists(setting, DISEASE_FREE):
        return None  # where the file's line is not admissible, the name passes to another
    found = next_generation(system, free.formulas)
    formula = found.formula
    if formula is None or formula.has(sp.Heaviside, sp.sign, sp.Piecewise, sp.DiracDelta, *system.states):
        return None
    return found if setting.discharges((*found.assumed, *found.assumed_by_formula)) else None


def _definition(setting: Setting, name: str) -> Definition | None:
    system, line = setting.system, setting.problem.line_of(name)
    if not setting.discharges(delay_provisos(system)):
        return None
    if line:
        stated = Definition(line)
        return stated if len(line) == len(system.states) and _solves(setting, stated) else None
    if name not in (DISEASE_FREE, ENDEMIC) or not setting.is_steady or not system.infected:
        return None
    if len(system.states) > MAX_STATES and name == ENDEMIC:
        return None
    cases = _cases(setting, absent=system.infected if name == DISEASE_FREE else ())
    if cases is None and name == DISEASE_FREE and sp.Tuple(*system.rates).has(sp.Min, sp.Max, sp.Abs):
        # With I = 0 put in first, min(I, c) is no longer split into its branches.
        cases = [case for case in _cases(setting, absent=()) or () if _is_healthy(setting, case)] or None
    if cases is None:
        return None
    if name == ENDEMIC:
        cases = [case for case in cases if _may_be_endemic(setting, case)]
    if len(cases) > 1:
        cases = [case for case in cases if not _is_void(setting, case)]
    if len(cases) > 1 and name == DISEASE_FREE:
        cases = [case for case in cases if _is_preferred(setting, case, cases)] or cases
    if not cases:
        return NOWHERE
    return cases[0] if len(cases) == 1 and _agrees_with_engine(setting, name, cases[0]) else None


def _cases(setting: Setting, absent: tuple[sp.Symbol, ...]) -> list[Definition] | None:
    """Definitions that cover every admissible equilibrium in which the states `absent` are 0."""
    system, fixed = setting.system, setting.problem.fixed
    states = frozenset(system.states)
    powers = [
        p for rest in rest_equations(system) for p in rest.atoms(sp.Pow) if p.base.free_symbols & states
    ]
    if not setting.discharges(Proviso(p.exp, ">") for p in sp.ordered(powers) if not p.exp.is_Number):
        return None
    used = sp.Tuple(*system.rates, *system.history.values(), *system.initial.values()).free_symbols
    negative = (p for p in system.parameters if p in used and not setting.holds(p, strict=False))
    variant = Variant(frozenset(negative), absent=absent)
    while True:
        problem = problem_of(system, variant)
        if any(equation.has(sp.nan, sp.zoo) for equation in problem.rest):
            return None
        split = problem.decomposition
        if split is None:
            return None
        guards = [split.ring.expression(guard) for guard in split.guards]
        special = [guard for guard in guards if setting.is_zero(guard)]
        held = {p: fixed[p] for guard in special for p in guard.free_symbols if p in fixed}
        pins = {p: value for p, value in held.items() if value == 0} or held
        if pins.keys() <= variant.pinned.keys():
            break
        variant = replace(variant, pinned=FrozenMap({**variant.pinned, **pins}))
    if not setting.discharges(Proviso(guard, "!=") for guard in guards):
        return None
    # Of a family, the engine takes the member that the history gives. Only a disease-free one is relied on.
    for branch in split.branches:
        is_chosen = not branch.free or _is_healthy(setting, branch.definition)
        if branch.definition is None or branch.case.periodic or not is_chosen:
            return None
    found = [branch.definition for branch in split.branches if branch.definition]
    return [case for at, case in enumerate(found) if case not in found[:at]]


def _zeros(definition: Definition) -> Pattern:
    return frozenset(state for state, formula in definition.formulas.items() if formula == 0)


def _is_healthy(setting: Setting, definition: Definition | None) -> bool:
    return definition is not None and _zeros(definition).issuperset(setting.system.infected)


def _patterns_held(setting: Setting, name: str) -> Iterator[tuple[Sequence[sp.Symbol], Pattern]]:
    """The pattern that `name` keeps, if it has one, with the fewest and the most parameters switched off."""
    reference = reference_of(setting.problem.model)
    if reference is None:
        return
    zeros = [parameter for parameter, value in reference.values.items() if value == 0]
    for off in ([p for p in zeros if setting.problem.fixed.get(p) == 0], zeros):
        for held, names in holders(reference, find_equilibria(reference), off).items():
            if name in names:
                yield off, held


def _may_be_endemic(setting: Setting, case: Definition) -> bool:
    def may_have(off: Sequence[sp.Symbol], wanted: Pattern) -> bool:
        present = (setting.holds(case.formulas[state]) for state in wanted if state in case.formulas)
        return pattern(setting.system, _zeros(case), off) <= wanted and not any(present)

    held = list(_patterns_held(setting, ENDEMIC))
    return not _is_healthy(setting, case) and (not held or any(may_have(*pair) for pair in held))


def _is_void(setting: Setting, case: Definition) -> bool:
    """Whether no point of the case is real and admissible."""
    closed = {s: value for s, value in case.formulas.items() if value.free_symbols.isdisjoint(case.unknowns)}
    radicands = [p.base for value in closed.values() for p in value.atoms(sp.Pow) if p.exp == sp.S.Half]
    signed = [closed[state] for state in setting.system.nonnegative if state in closed]
    doubtful = (value for value in (*signed, *sp.ordered(radicands)) if bounded.sign(value) not in (0, 1))
    return any(setting.holds(-value) for value in doubtful)


def _is_preferred(setting: Setting, case: Definition, cases: Sequence[Definition]) -> bool:
    """Whether `case` gets the name disease_free: it is stable without infection, and the largest."""
    if any(other.unknowns for other in cases) or not _is_equilibrium(setting, case):
        return False
    total = sp.Add(*case.formulas.values())
    if not all(
        setting.holds(total - sp.Add(*other.formulas.values())) for other in cases if other is not case
    ):
        return False
    system = setting.system
    rows = dict(zip(system.states, rest_equations(system), strict=True))
    healthy = [state for state in system.states if state not in system.infected]
    linear = linearise_rates([rows[state] for state in healthy], healthy)
    slopes = linear.matrix(linear.discrete[sp.S.Zero]).applyfunc(with_powers_joined)
    if slopes.has(sp.Heaviside, sp.sign, sp.Piecewise) or not setting.discharges(
        provisos(slopes, case.formulas)
    ):
        return False
    for block in CharacteristicOperator.of(linear).blocks:
        if len(block) > _MAX_BLOCK:
            return False
        part = slopes.extract(block, block).xreplace(dict(case.formulas))
        function = (SPECTRAL * sp.eye(len(block)) - part).det(method="berkowitz")
        coefficients = [
            function.diff(SPECTRAL, power).xreplace({SPECTRAL: sp.S.Zero}) / math.factorial(power)
            for power in range(len(block) + 1)
        ]
        if not setting.discharges(Proviso(value, ">") for value in hurwitz_conditions(coefficients)):
            return False
    return True


def _is_equilibrium(setting: Setting, case: Definition) -> bool:
    """Whether the case has a closed form that is an admissible equilibrium at all the values."""
    signs = (Proviso(case.formulas[state], ">=") for state in setting.system.nonnegative)
    return case is not NOWHERE and not case.unknowns and setting.discharges(signs) and _solves(setting, case)


def _solves(setting: Setting, case: Definition) -> bool:
    """Whether every rate has a value at the formulas, which is 0, and no pulse moves them."""
    system, formulas = setting.system, dict(case.formulas)
    residuals = rest_residuals(system)
    return all(setting.is_zero(part.xreplace(formulas)) for part in residuals) and setting.discharges(
        (*provisos(formulas.values()), *provisos((*map(undelayed, system.rates), *residuals), formulas))
    )


def _agrees_with_engine(setting: Setting, name: str, case: Definition) -> bool:
    """At the generic values, if they meet the inequalities and the equilibrium exists there."""
    model = setting.problem.generic
    try:
        found = find_equilibria(model).named(name)
    except (ComputationError, InputError):
        return False
    if found is not None and setting.problem.is_arbitrary(found):
        return False
    with precision(model):
        values = Values(model)
        if found is None or not all(_is_met(values, each.expression) for each in setting.inequalities):
            return True
        if not all(_is_met(values, name - value, zero=True) for name, value in setting.changes.items()):
            return True
        point: Mapping[sp.Symbol, sp.Expr] = {
            s: sp.Rational(found.state[s.name]) for s in setting.system.states
        }
        stated = {s: made_concrete(f, setting.system.kept).xreplace(point) for s, f in case.formulas.items()}
        size = max(map(abs, found.point))
        return all(
            abs(float(values(f)) - found.state[s.name]) <= _SAME_STATE * size for s, f in stated.items()
        )


def _is_met(values: Values, expression: sp.Expr, zero: bool = False) -> bool:
    if not expression.free_symbols <= values.model.values.keys():
        return False
    ball = values(expression)
    return bool(ball.is_finite() and (ball.contains(0) if zero else ball > 0))
