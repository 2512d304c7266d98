"""Which case of a model is derived: the general one, unless the model's values are special."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import sympy as sp

from tauzero.analysis.derive.algebra import algebra
from tauzero.analysis.derive.audit import REPRODUCTION, Fault, faults_of, merged_with
from tauzero.analysis.derive.result import Derivation
from tauzero.analysis.derive.steps.premises import delay_parameters
from tauzero.analysis.derive.steps.special import with_values
from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.algebra.signs import Assumptions
from tauzero.symbolic.equilibria.closed_form.existence import parameter_signs
from tauzero.symbolic.equilibria.solving import variant_of
from tauzero.symbolic.model import Model
from tauzero.symbolic.model.letters import Letters


def applicable(start: Derivation, abstract: Model, letters: Letters) -> tuple[Derivation, Model]:
    """The most general derivation that applies at the model's values, and the model that it is about.

    Special values are put in where an assumption fails at them. Where the formulas still disagree with the
    numerical engine, the zeros, the exponents and all values are tried. What stays at fault is withheld.
    """
    model = start.model
    free = frozenset(model.values).difference(delay_parameters(model.system), [start.parameter])
    free &= frozenset(model.system.dynamic_parameters)

    def attempt(fixed: frozenset[sp.Symbol]) -> tuple[Derivation, Model, list[Fault]]:
        special = with_values(abstract, fixed)
        derivation = algebra(about(start, special, fixed), special, letters.copy())
        return derivation, special, faults_of(derivation, special)

    fixed = model.system.pinned & free
    derivation, special, faults = attempt(fixed)
    while (
        more := (frozenset().union(*(fault.special for fault in faults if not fault.harmless)) & free) - fixed
    ):
        fixed |= more
        derivation, special, faults = attempt(fixed)
    zeros = frozenset(name for name in free if model.values[name] == 0)
    powers = (power for rate in model.system.rates for power in rate.atoms(sp.Pow))
    exponents = free & set().union(*(power.exp.free_symbols for power in powers))
    for more in dict.fromkeys((zeros - fixed, (zeros | exponents) - fixed, free - fixed)):
        if more and not all(fault.final or fault.harmless for fault in faults):
            other = attempt(fixed | more)
            if all(fault.final or fault.harmless for fault in other[2]):
                derivation, special, faults = other
    cases = tuple(replace(case, merged=merged_with(case, derivation, special)) for case in derivation.cases)
    return _withheld(replace(derivation, cases=cases), faults), special


def about(start: Derivation, special: Model, fixed: Iterable[sp.Symbol]) -> Derivation:
    """The derivation with its standing assumptions. Zeros that switch off a forcing count as fixed."""
    model = start.model
    general = model.system.general or model.system
    unused = set(general.dynamic_parameters) - set(model.system.dynamic_parameters)
    names = {*fixed, *(name for name in unused if model.values.get(name) == 0)}
    values = FrozenMap((name, model.values[name]) for name in model.system.parameters if name in names)
    negative = variant_of(special).negative & set(special.system.dynamic_parameters)
    return replace(
        start, assumptions=standing_assumptions(special), fixed=values, negative=frozenset(negative)
    )


def standing_assumptions(model: Model) -> Assumptions:
    """The argument starts where a delay is zero, so each delay in a lag such as tau + sigma may vanish."""
    signs = parameter_signs(model)
    terms = (term.as_coeff_Mul() for lag in model.system.lags for term in sp.Add.make_args(lag))
    delays = signs.positive & {name for multiple, name in terms if multiple > 0}
    closed = {name: replace(signs.bounds[name], open_below=False) for name in delays}
    return replace(signs, bounds=FrozenMap({**signs.bounds, **closed}))


def _withheld(derivation: Derivation, faults: Iterable[Fault]) -> Derivation:
    """Without the statements that are at fault, and with a sentence for each."""
    cases, omissions = {case.name: case for case in derivation.cases}, list(derivation.omissions)
    for name, fault in {fault.case: fault for fault in reversed(list(faults))}.items():
        if fault.harmless:
            cases[name] = replace(cases[name], unmet=True)
            continue
        failed = f" It needs {' and '.join(map(str, fault.failed))}." * bool(fault.failed)
        what = "The formula for R0" if name == REPRODUCTION else f"The general analysis of '{name}'"
        omissions.append(f"{what} does not apply at these values: {fault.reason}.{failed}")
        if name == REPRODUCTION:
            derivation = replace(derivation, reproduction=None)
        else:
            cases[name] = cases[name].withheld(fault.reason, fault.failed)
    return replace(derivation, cases=tuple(cases.values()), omissions=tuple(omissions))
