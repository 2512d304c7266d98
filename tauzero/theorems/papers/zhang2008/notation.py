"""The paper's notation, and the derived formulas that its printed ones are compared with."""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp

from tauzero.symbolic.atoms import FREQUENCY, SPECTRAL, symbol, undelayed
from tauzero.symbolic.linear.characteristic import characteristic_function
from tauzero.symbolic.linear.conditions import CrossingEquations, axis_parts, crossing_equations
from tauzero.symbolic.linear.quasipolynomial import QuasiPolynomial
from tauzero.symbolic.model import Model
from tauzero.theorems.quantities import Derived, Initial, Quantity, abscissa, critical_delay, jacobian_entry

DEFINITIONS = """
    # The paper's R0 is called Rp here; R0 is the next-generation number.
    g = mu1 + gamma
    Rp = K*(beta - alpha*g)/g
    S_star = g/(beta - alpha*g)
    I_star = r*S_star^2/(K*g)*(Rp - 1)
    Rc = 2 + 1/(1 + 2*alpha*S_star)
    Rcc = 2 + 1/(alpha*S_star)

    # Two groups that recur from (4.9) on, and the letters of (4.16).
    u = r*(1 - 2/Rp)
    v = r/(1 + alpha*S_star)*(1 - 1/Rp)
    C = v - u
    Z = v + g

    # The positive root of (4.15), in a form that does not cancel, and the parts of (4.16).
    omega0 = sqrt(2*g^2*v*(2*u - v)/(C^2 + sqrt(C^4 + 4*g^2*v*(2*u - v))))
    arc = acos((omega0^2*Z - C*g*u)/(omega0^2*g + u^2*g))

    # dtau/dlambda at the first crossing.
    lag_real = (2*omega0^2 + C^2)/(g^2*(omega0^2 + u^2))
    lag_imaginary = (crossing_delay + C/(omega0^2 + C^2) + g/(omega0^2 + g^2) + u/(omega0^2 + u^2))/omega0

    omega = 1    # any frequency, in (4.7), (4.8), (4.14) and (4.15)
    sigma = 0.1  # any real part, in (4.8)

    range: r in [0.01, 2], K in [5, 500], beta in [0.01, 2], alpha in [0.001, 1]
    range: mu1 in [0.05, 2], mu2 in [0.02, 2], gamma in [0.05, 2], tau in [0, 50]
    range: omega in [0.01, 10], sigma in [0, 2]
"""

_TAU, _OMEGA, _SIGMA = map(symbol, ("tau", "omega", "sigma"))
_PLANE = tuple(map(symbol, ("S", "I")))


def _determinant(model: Model) -> sp.Expr:
    """The characteristic function of the equations for S and I, linearised about any state."""
    entries = [[jacobian_entry(row, column).function(model) for column in "SI"] for row in "SI"]
    (a, b), (c, d) = entries
    return (a - SPECTRAL) * (d - SPECTRAL) - b * c


def _endemic_factor(model: Model) -> QuasiPolynomial:
    """P + Q exp(-lambda tau), in which S and I stand for the endemic equilibrium."""
    factors = characteristic_function(model.system, present=_PLANE).factors
    return next(factor.polynomial for factor in factors if factor.polynomial and factor.polynomial.delays)


def _infection_factor(model: Model) -> sp.Expr:
    """The factor F that I contributes where I = 0."""
    return SPECTRAL - jacobian_entry("I", "I").function(model)


def _moduli(model: Model) -> sp.Expr:
    """|P|^2 - |Q exp(-lambda tau)|^2 at lambda = sigma + i omega, for F = P + Q exp(-lambda tau)."""
    factor = QuasiPolynomial.of(_infection_factor(model))
    assert factor is not None
    delayed = factor.coefficient(0, _TAU) * sp.exp(-_SIGMA * _TAU)
    return (_SIGMA + factor.coefficient(0)) ** 2 + _OMEGA**2 - delayed**2


def _crossing(model: Model) -> CrossingEquations:
    equations = crossing_equations(_endemic_factor(model), _TAU)
    assert equations is not None
    return equations


def _first_crossing(model: Model) -> sp.Expr:
    """The least delay with an imaginary root, its angle taken from both sine and cosine."""
    equations = _crossing(model)
    assert equations.coefficients is not None
    constant, linear, _ = equations.coefficients
    frequency = sp.sqrt(-2 * constant / (linear + sp.sqrt(linear**2 - 4 * constant)))
    return equations.delay(0).xreplace({FREQUENCY: frequency})


def _on_axis(derive: Callable[[Model], sp.Expr]) -> Derived:
    """A formula at the endemic equilibrium, with the parameter omega for its frequency."""
    return Derived(lambda model: derive(model).xreplace({FREQUENCY: _OMEGA}), "endemic")


def determinant(equilibrium: str | None = None) -> Derived:
    """The characteristic function of system (4.1) at an equilibrium, or about any state."""
    return Derived(_determinant, equilibrium)


def rate_without_delay(state: str) -> Derived:
    """The right side of the equation for `state` at tau = 0."""
    return Derived(lambda model: undelayed(model.system.rates[model.states.index(state)]))


AT_ORIGIN = Derived(lambda model: _determinant(model).xreplace(dict.fromkeys(_PLANE, sp.S.Zero)))
INFECTION_FACTOR = Derived(_infection_factor, "disease_free")
MODULI = Derived(_moduli, "disease_free")
MODULI_ON_AXIS = Derived(lambda model: _moduli(model).xreplace({_SIGMA: sp.S.Zero}), "disease_free")
POLYNOMIAL_P = Derived(lambda model: _endemic_factor(model).polynomial(), "endemic")
POLYNOMIAL_Q = Derived(lambda model: _endemic_factor(model).polynomial(_TAU), "endemic")
WITHOUT_DELAY = Derived(lambda model: _determinant(model).xreplace({_TAU: sp.S.Zero}), "endemic")
REAL_PART = _on_axis(lambda model: axis_parts(_endemic_factor(model))[0])
IMAGINARY_PART = _on_axis(lambda model: axis_parts(_endemic_factor(model))[1])
FREQUENCY_EQUATION = _on_axis(lambda model: _crossing(model).modulus)
COSINE = _on_axis(lambda model: _crossing(model).cosine)

QUANTITIES: dict[str, Quantity] = {
    "S_start": Initial("S"),
    "growth": abscissa("disease_free"),
    "tau_first": Derived(_first_crossing, "endemic"),
    "tau0": critical_delay("endemic", "tau"),
}
