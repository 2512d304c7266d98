"""Proofs that an equilibrium exists, and that it is locally stable or unstable.

It is stable if each factor of the characteristic function is stable without delay (Routh 1877; Hurwitz 1895)
and has no root on the axis at any delay. It is unstable if a factor is negative at 0.
"""

from __future__ import annotations

import sympy as sp

from tauzero.symbolic.algebra.signs import POSITIVE
from tauzero.symbolic.atoms import AGE, SWITCHES
from tauzero.symbolic.linear.characteristic import characteristic_function
from tauzero.symbolic.linear.conditions import crossing_equations, hurwitz_conditions
from tauzero.symbolic.linear.operator import SpectralTerm
from tauzero.symbolic.linear.quasipolynomial import QuasiPolynomial
from tauzero.symbolic.model.claims import Predicate
from tauzero.symbolic.model.provisos import Proviso, kernel_provisos, provisos
from tauzero.theorems.provers.formulas import MAX_STATES, definition_of, exists
from tauzero.theorems.provers.hypotheses import Hypotheses
from tauzero.theorems.provers.proof import Declined, Proof

_MAX_DEGREE = 3  # of a factor whose stability conditions are written out


def existence(setting: Hypotheses, test: Predicate) -> Proof | Declined:
    name = test.arguments[0]
    if setting.model.states and not exists(setting, name):
        return Declined(f"{name} has no closed form that is shown to be admissible")
    return Proof(f"the formula of {name} is admissible")


def local_stability(setting: Hypotheses, test: Predicate) -> Proof | Declined:
    if isinstance(found := existence(setting, test), Declined):
        return found
    name = test.arguments[0]
    factors = _factors(setting, name)
    if test.name == "unstable" and any(factor and _is_unstable(setting, factor) for factor in factors):
        return Proof(f"a root at {name} has a positive real part")
    if (
        test.name == "stable"
        and factors
        and all(factor and _is_stable(setting, factor) for factor in factors)
    ):
        return Proof(f"{name} is stable without delay, and no root can reach the axis")
    return Declined(f"the factors of the characteristic function do not show that {name} is {test.name}")


def _factors(setting: Hypotheses, name: str) -> list[QuasiPolynomial | None]:
    """The monic factors of the characteristic function, in the parameters; None for one that is too large."""
    system, case = setting.system, definition_of(setting, name) if setting.system.states else None
    formulas = dict(case.formulas) if case else {}
    if system.characteristic is not None:
        found, assumed = [QuasiPolynomial.of(system.characteristic)], provisos([system.characteristic])
    elif len(system.states) > MAX_STATES or sp.Tuple(*system.rates).has(*SWITCHES):
        return []
    else:
        function = characteristic_function(system, formulas)
        found, assumed = [factor.polynomial for factor in function.factors], function.assumed
    terms = [term for factor in found if factor for term in factor]
    needed = [
        *assumed,
        *provisos(value for _, _, value in terms),
        *(Proviso(d.lag, ">=") for d, _, _ in terms),
    ]
    for kernel in (kernel for delay, _, _ in terms for kernel in delay.kernels):
        needed += [Proviso(kernel.lower, ">="), *kernel_provisos(kernel)]
    if not setting.discharges(proviso.at(formulas) for proviso in needed):
        return []

    def specialised(factor: QuasiPolynomial) -> QuasiPolynomial | None:
        is_usable = 0 < factor.degree <= _MAX_DEGREE and factor.is_retarded
        terms = (
            (
                SpectralTerm(delay.lag.xreplace(setting.changes), delay.kernels),
                power,
                value.xreplace(formulas),
            )
            for delay, power, value in factor
        )
        return (
            QuasiPolynomial.collect(terms) if is_usable and factor.coefficient(factor.degree) == 1 else None
        )

    return [factor and specialised(factor) for factor in found]


def _is_stable(setting: Hypotheses, factor: QuasiPolynomial) -> bool:
    if factor.kernels or len(factor.delays) > 1:  # right of the axis, lambda + a outweighs the delayed terms
        weights = [sp.Abs(factor.terms[delay][0], evaluate=False) * delay.mass for delay in factor.delays]
        return (
            factor.degree == 1
            and all(setting.holds(kernel.density, False, {AGE: POSITIVE}) for kernel in factor.kernels)
            and setting.holds(factor.coefficient(0) - sp.Add(*weights))
        )
    if not all(map(setting.holds, hurwitz_conditions(factor.without_delay()))):
        return False
    if not factor.delays:
        return True
    crossing = crossing_equations(factor, factor.delays[0].lag)
    moduli = crossing.coefficients if crossing else None
    return moduli is not None and all(setting.holds(value, strict=False) for value in moduli)


def _is_unstable(setting: Hypotheses, factor: QuasiPolynomial) -> bool:
    row = factor.without_delay()
    return any(setting.holds(-value) for value in (row[:1] if factor.delays else hurwitz_conditions(row)))
