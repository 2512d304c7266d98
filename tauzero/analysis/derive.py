"""The `derive` command: the stability analysis of a model in closed form, and then its numbers."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

import sympy as sp

from tauzero.analysis.delays import Delays
from tauzero.analysis.delays import delays as find_delays
from tauzero.analysis.derivation.cases import Setting, study_equilibrium, study_typed
from tauzero.analysis.derivation.equilibria import genuine, shortened_reproduction, with_origin_apart
from tauzero.analysis.derivation.normal_form import nonlinear_terms, onset, settled
from tauzero.analysis.derivation.numbers import Evaluation, evaluate
from tauzero.analysis.derivation.periodic import study_periodic
from tauzero.analysis.derivation.result import Derivation
from tauzero.analysis.roots import Roots
from tauzero.analysis.roots import roots as find_roots
from tauzero.analysis.varied import varied_parameter
from tauzero.core.errors import InputError, TauzeroError, UnsupportedModelError
from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.determinant import jacobians
from tauzero.symbolic.equilibria import find_equilibria, symbolic_equilibria, without_counters
from tauzero.symbolic.letters import Letters
from tauzero.symbolic.linearisation import linearise
from tauzero.symbolic.model import Model, System
from tauzero.symbolic.relations import Relations
from tauzero.symbolic.reproduction import reproduction_number
from tauzero.symbolic.signs import Assumptions

if TYPE_CHECKING:
    from tauzero.analysis.threshold import Threshold

Found = TypeVar("Found")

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
    """Derive the local stability analysis of a model in closed form; `tauzero.latex` typesets the result.

    For each equilibrium: the Jacobians, the factored characteristic equation, the Routh-Hurwitz conditions
    without delay, the equation for the frequency of imaginary roots, the critical delays and transversality.
    For a model with pulses or seasonal coefficients: the disease-free periodic solution and the threshold.
    The algebra needs no parameter values. Where the model has them, the formulas are evaluated, and the roots
    and crossings are added; a numerical step that fails is left out with a sentence in `omissions`.

    Args:
        keep: Functions of the model to leave abstract, such as `"f"`.
        delay: The parameter to vary. By default it is the only delay, or tau.
        max_delay: How far to list the crossings.
        roots, delays, threshold: Results of those commands for this model, if you have them already.
    """
    model = without_counters(model)
    kept = (keep,) if isinstance(keep, str) else tuple(dict.fromkeys(keep))
    abstract = model.keeping(kept) if kept else model
    letters = Letters.beside(model)
    roles = FrozenMap({role: letters.take(*preferred) for role, preferred in _ROLES.items()})
    derivation = Derivation(model, kept, _assumptions(abstract), roles, frozenset(letters.used))
    omissions = _Omissions()
    if derivation.missing:
        omissions.append(
            f"The numbers are left out, as there is no value for {', '.join(derivation.missing)}."
        )
    else:
        model.require_values()
    if not model.is_autonomous:
        return _periodic(derivation, abstract, threshold, omissions)
    parameter = _varied(model, delays.parameter if delays is not None and delay is None else delay)
    derivation = _symbolic(replace(derivation, parameter=parameter), abstract, letters, omissions)
    if not derivation.missing:
        if roots is None:
            roots = omissions.attempt("The roots are", lambda: find_roots(model))
        if delays is None and parameter is not None:
            search = partial(find_delays, model, delay=parameter.name, max_delay=max_delay)
            delays = omissions.attempt(
                "The crossings are", search, but=InputError if max_delay is not None else ()
            )
        evaluations = omissions.attempt(
            "The formulas' values are", lambda: _evaluations(derivation, abstract)
        )
        derivation = replace(derivation, roots=roots, delays=delays, evaluations=evaluations or FrozenMap())
        onsets = {part.name: settled(hopf, part) for part in delays or () if (hopf := onset(part))}
        derivation = replace(derivation, onsets=FrozenMap(onsets))
    return replace(derivation, nonlinear=_nonlinear(derivation, abstract.system), omissions=tuple(omissions))


def _assumptions(model: Model) -> Assumptions:
    """The argument starts where a delay is zero, so each delay in a lag such as tau + sigma may vanish."""
    signs = Assumptions.of(model)
    terms = (term.as_coeff_Mul() for lag in model.system.lags for term in sp.Add.make_args(lag))
    delays = signs.positive & {name for multiple, name in terms if multiple > 0}
    return replace(signs, positive=signs.positive - delays, nonnegative=signs.nonnegative | delays)


class _Omissions(list[str]):
    def attempt(self, what: str, step: Callable[[], Found], but: Any = ()) -> Found | None:
        """The result of `step`, or None and a sentence if it is refused. Errors of kind `but` pass."""
        try:
            return step()
        except but:
            raise
        except TauzeroError as error:
            self.append(f"{what} left out: {getattr(error, 'message', error)}")
            return None


def _periodic(
    derivation: Derivation, abstract: Model, threshold: Threshold | None, omissions: _Omissions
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
    periodic = study_periodic(abstract, derivation.assumptions)
    return replace(derivation, periodic=periodic, threshold=threshold, omissions=tuple(omissions))


def _varied(model: Model, delay: str | None) -> sp.Symbol | None:
    """The parameter to vary; None if the model has no delay to offer and none was asked for."""
    try:
        return varied_parameter(model, delay)
    except InputError:
        if delay is not None:
            raise
        return None


def _symbolic(derivation: Derivation, model: Model, letters: Letters, omissions: _Omissions) -> Derivation:
    system = model.system
    setting = Setting(system, letters, derivation.assumptions, derivation.parameter, None, {})
    if system.characteristic is not None:
        return replace(derivation, cases=(study_typed(system.characteristic, setting),))
    equilibria = symbolic_equilibria(model)
    reproduction = omissions.attempt("R0 is", lambda: reproduction_number(model)) if system.infected else None
    reproduction = reproduction and shortened_reproduction(reproduction, system)
    formula = None if reproduction is None else reproduction.formula
    if formula is not None and not formula.free_symbols & set(system.states):
        setting = replace(setting, reproduction=formula)
    entry_letters = {delay: letters.take("a", "b", "c") for delay in jacobians(linearise(system))}
    setting = replace(setting, entry_letters=entry_letters)
    cases = tuple(
        study_equilibrium(equilibrium, setting)
        for equilibrium in with_origin_apart(genuine(equilibria.cases, system), system)
    )
    return replace(
        derivation,
        equilibria=equilibria,
        reproduction=reproduction,
        linearisation=linearise(system),
        cases=cases,
    )


def _nonlinear(derivation: Derivation, system: System) -> Mapping[str, Mapping[sp.Symbol, sp.Expr] | None]:
    """For the cases with a Hopf point at the model's values or, failing those, in the algebra."""
    terms, delays = {}, derivation.delays
    for case in derivation.cases:
        if case.equilibrium is None or derivation.parameter is None:
            continue
        if delays is None:
            studies = [factor.crossings.polynomial for factor in case.factors if factor.crossings]
            wanted = any(h is None or h.has_positive_root is not False for h in studies)
        else:
            wanted = any(instance.name in derivation.onsets for instance in case.equilibrium.equilibria)
        if wanted:
            terms[case.name] = nonlinear_terms(system, Relations.at(system, case.equilibrium.formulas, ()))
    return FrozenMap((name, found) for name, found in terms.items() if found is None or any(found.values()))


def _evaluations(derivation: Derivation, abstract: Model) -> Mapping[str, tuple[Evaluation, ...]]:
    model, reproduction = derivation.model, derivation.reproduction
    r0 = None if reproduction is None else reproduction.formula
    return FrozenMap(
        {
            case.name: tuple(
                evaluate(model, abstract, instance, case, r0, derivation.parameter)
                for instance in (case.equilibrium or find_equilibria(model)).equilibria
            )
            for case in derivation.cases
        }
    )
