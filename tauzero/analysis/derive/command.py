"""The `derive` command: the stability analysis of a model in closed form, and then its numbers."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import sympy as sp

from tauzero.analysis.delays import Delays
from tauzero.analysis.delays import delays as find_delays
from tauzero.analysis.derive.algebra import Omissions
from tauzero.analysis.derive.normal_form import nonlinear_terms, onset, settled
from tauzero.analysis.derive.periodic import decisive_parameters, study_periodic
from tauzero.analysis.derive.result import Derivation
from tauzero.analysis.derive.steps.premises import holds_at
from tauzero.analysis.derive.steps.special import with_values
from tauzero.analysis.derive.validity import about, applicable, standing_assumptions
from tauzero.analysis.roots import Roots
from tauzero.analysis.roots import roots as find_roots
from tauzero.analysis.shared.varied import varied_parameter
from tauzero.core.errors import InputError, UnsupportedModelError
from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.equilibria import without_counters
from tauzero.symbolic.features import CHARACTERISTIC_EQUATION, CONSTANT_DELAYS, FORCING, PULSES
from tauzero.symbolic.linear.relations import Relations
from tauzero.symbolic.model import Model, System
from tauzero.symbolic.model.letters import Letters

SUPPORTS = (*CONSTANT_DELAYS, PULSES, FORCING, CHARACTERISTIC_EQUATION)

if TYPE_CHECKING:
    from tauzero.analysis.threshold import Threshold


_ROLES = {
    "spectral": ("lambda", "xi", "zeta"),
    "frequency": ("omega", "nu", "eta"),
    "angle": ("theta", "phi", "psi"),
    "age": ("s", "u", "a"),
    "index": ("n", "j", "k"),
    "square": ("z", "y", "x"),
    "scale": ("kappa", "rho", "chi"),
}


def derive(
    model: Model,
    *,
    keep: str | Iterable[str] = (),
    delay: str | None = None,
    max_delay: float | str | None = None,
    roots: Roots | None = None,
    delays: Delays | None = None,
    threshold: Threshold | None = None,
) -> Derivation:
    """`tauzero.derive` for a model that is loaded."""
    model = without_counters(model)
    model.require(SUPPORTS, "derive")
    kept = (keep,) if isinstance(keep, str) else tuple(dict.fromkeys(keep))
    abstract = model.keeping(kept) if kept else model
    letters = Letters.beside(model)
    roles = FrozenMap({role: letters.take(*preferred) for role, preferred in _ROLES.items()})
    derivation = Derivation(model, kept, standing_assumptions(abstract), roles, frozenset(letters.used))
    omissions = Omissions()
    if derivation.missing:
        omissions.append(
            f"The numbers are left out, as there is no value for {', '.join(derivation.missing)}."
        )
    else:
        model.require_values()
    if not model.is_autonomous:
        return _periodic(derivation, abstract, threshold, omissions)
    parameter = _varied(model, delays.parameter if delays is not None and delay is None else delay)
    derivation, abstract = applicable(replace(derivation, parameter=parameter), abstract, letters)
    omissions += derivation.omissions
    if not derivation.missing:
        if roots is None:
            roots = omissions.attempt("The roots are", lambda: find_roots(model))
        if delays is None and parameter is not None:
            search = partial(find_delays, model, delay=parameter.name, max_delay=max_delay)
            delays = omissions.attempt(
                "The crossings are", search, but=InputError if max_delay is not None else ()
            )
        onsets = {part.name: settled(hopf, part) for part in delays or () if (hopf := onset(part))}
        derivation = replace(derivation, roots=roots, delays=delays, onsets=FrozenMap(onsets))
    return replace(derivation, nonlinear=_nonlinear(derivation, abstract.system), omissions=tuple(omissions))


def _periodic(
    derivation: Derivation, abstract: Model, threshold: Threshold | None, omissions: Omissions
) -> Derivation:
    model = derivation.model
    if not model.system.infected:
        raise UnsupportedModelError(
            f"{model.name} has pulses or coefficients that vary in time, so it has no equilibrium to "
            "analyse. 'derive' can give its infection threshold if an 'infected:' line names the infected "
            "states; otherwise use 'simulate'."
        )
    if threshold is None and not derivation.missing:
        from tauzero.analysis.threshold import threshold as find_threshold

        threshold = omissions.attempt("The threshold is", lambda: find_threshold(model))
    fixed = (model.system.pinned | decisive_parameters(model)) & set(model.values)
    while True:
        derivation = about(derivation, with_values(abstract, fixed), fixed)
        periodic = study_periodic(abstract, derivation.assumptions, fixed)
        failed = [proviso for proviso in periodic.provisos if holds_at(proviso, abstract, None) is False]
        if not (more := set().union(*(proviso.expression.free_symbols for proviso in failed)) - fixed):
            break
        fixed |= more
    if not periodic.differentiable:
        omissions.append(
            "The linearisation is left out: the infected equations have no derivative without infection, or "
            "one that depends on an exponent without a value."
        )
    return replace(derivation, periodic=periodic, threshold=threshold, omissions=tuple(omissions))


def _varied(model: Model, delay: str | None) -> sp.Symbol | None:
    """The parameter to vary; None if the model has no delay to offer and none was asked for."""
    try:
        return varied_parameter(model, delay)
    except InputError:
        if delay is not None:
            raise
        return None


def _nonlinear(derivation: Derivation, system: System) -> Mapping[str, Mapping[sp.Symbol, sp.Expr] | None]:
    """For the cases with a Hopf point at the model's values or, failing those, in the algebra."""
    terms, delays = {}, derivation.delays
    for case in derivation.cases:
        if case.equilibrium is None or derivation.parameter is None or case.obstacle:
            continue
        if delays is None:
            studies = [factor.crossings.polynomial for factor in case.factors if factor.crossings]
            wanted = any(h is None or h.has_positive_root is not False for h in studies)
        else:
            wanted = any(instance.name in derivation.onsets for instance in case.equilibrium.equilibria)
        if wanted:
            terms[case.name] = nonlinear_terms(system, Relations.at(system, case.equilibrium.formulas, ()))
    return FrozenMap((name, found) for name, found in terms.items() if found is None or any(found.values()))
