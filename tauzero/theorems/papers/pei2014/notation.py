"""The paper's notation, and the derived formulas that its printed ones are compared with."""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp

from tauzero.symbolic.atoms import FREQUENCY, SPECTRAL, Lag, symbol
from tauzero.symbolic.linear.characteristic import characteristic_function
from tauzero.symbolic.linear.conditions import axis_parts, crossing_equations
from tauzero.symbolic.linear.linearisation import rest_equations
from tauzero.symbolic.linear.quasipolynomial import QuasiPolynomial
from tauzero.symbolic.model import Model
from tauzero.theorems.claim import Variant
from tauzero.theorems.claim.quantities import Derived, Initial, Quantity, jacobian_entry

DEFINITIONS = """
    # The paper's R0, equation (27), is called Rp here; R0 is the next-generation number.
    df(x) = 1/(1 + c*x)^2
    b = r + d
    D = d + (1 - a)*r
    C = D + mu1
    p = K*theta/(D + theta)
    A = beta*(K - p)*df(0)
    gain = A*exp(-d1*tau)
    loss = delta*exp(-d1*omega)
    q = (loss - theta)/(D + theta)
    Rp = (gain - loss)/C

    # The paper does not define these two. They solve Rp = 1.
    mu1_star = gain - loss - D
    theta_star = D*(beta*K*df(0)*exp(-d1*tau)/(C + loss) - 1)

    # Equation (36) as printed.
    f_star = f(endemic.I)
    slope = beta*df(endemic.I)*(K - endemic.I - endemic.R)
    m1_printed = beta*exp(-d1*tau)*f_star + 2*d + 2*(1 - a)*r + theta + mu1
    m0_printed = (beta*exp(-d1*tau)*f_star + C)*(D + theta) + C*theta
    n1_printed = -(slope - delta)*exp(-d1*tau)
    n0_printed = (slope - delta)*(D + theta)*exp(-d1*tau) + delta*f_star*exp(-2*d1*tau)

    eta = 1  # any frequency, in (38) to (41)
    I_tau = 0.6, I_omega = 0.8  # any values of I(t - tau) and I(t - omega), in system (1)

    range: r in [0.05, 2], K in [1, 100], d in [0.005, 0.5], d1 in [0, 0.5], a in [0, 1]
    range: beta in [0.01, 10], c in [0.01, 5], delta in [0.01, 10], mu1 in [0.01, 5], theta in [0.005, 2]
    range: tau in [0, 10], omega in [0, 10], eta in [0.01, 10], I_tau in [0, 10], I_omega in [0, 10]
"""

INCIDENCES = (
    Variant(""),
    Variant("squared", "f(x) = x*(1 + c*x/2)/(1 + c*x)^2 \n df(x) = 1/(1 + c*x)^3"),
    Variant(
        "two-scale",
        "f(x) = (x/(1 + c*x) + x/(1 + 20*c*x))/2 \n df(x) = (1/(1 + c*x)^2 + 1/(1 + 20*c*x)^2)/2",
    ),
)
"""The bundled f, and two more that meet assumption (2) for c > 0. They are rational, which makes their
equilibria quick to find."""
EXPONENTIAL = Variant("exponential", "f(x) = (1 - exp(-c*x))/c \n df(x) = exp(-c*x) \n c = 0.5")

_N, _I, _R, _K, _TAU, _OMEGA, _ETA = map(symbol, ("N", "I", "R", "K", "tau", "omega", "eta"))


def rate(state: str) -> Derived:
    """The right side of system (3) for N, I or R, or for S = N - I - R, in I_tau and I_omega."""

    def derive(model: Model) -> sp.Expr:
        delayed = {Lag(_I, lag): symbol(f"I_{lag}") for lag in (_TAU, _OMEGA)}
        total, infected, recovered = (rate.xreplace(delayed) for rate in model.system.rates)
        return {"N": total, "I": infected, "R": recovered, "S": total - infected - recovered}[state]

    return Derived(derive)


def _infection_rate(model: Model) -> sp.Expr:
    """G(I): the rate of I along constant states at which N = K and R is at rest."""
    _, infected, recovered = (rate.xreplace({_N: _K}) for rate in rest_equations(model.system))
    resting = -recovered.xreplace({_R: sp.S.Zero}) / recovered.diff(_R)
    return infected.xreplace({_R: resting})


def _rate_per_case(model: Model) -> sp.Expr:
    """H(I) = G(I)/I."""
    return _infection_rate(model) / _I


def _determinant(model: Model) -> sp.Expr:
    """det(lambda - J) about any state."""
    states = model.states
    jacobian = sp.Matrix(
        [[jacobian_entry(row, column).function(model) for column in states] for row in states]
    )
    return (SPECTRAL * sp.eye(len(states)) - jacobian).det(method="laplace")


def _endemic_factor(model: Model) -> QuasiPolynomial:
    """The factor of degree 2 for omega = tau, in which I and R stand for the endemic equilibrium."""

    def build() -> QuasiPolynomial:
        factors = characteristic_function(model.system, {_N: _K}).factors
        delayed = next(
            factor.polynomial for factor in factors if factor.polynomial and factor.polynomial.delays
        )
        tied = QuasiPolynomial.of(delayed.expression.xreplace({_OMEGA: _TAU}))
        assert tied is not None
        return tied

    return model.system.cached("pei2014 endemic factor", build)


def _frequency_equation(model: Model) -> sp.Expr:
    equations = crossing_equations(_endemic_factor(model), _TAU)
    assert equations is not None
    return equations.modulus


def _coefficient(power: int, lag: sp.Expr = sp.S.Zero) -> Derived:
    return Derived(lambda model: _endemic_factor(model).coefficient(power, lag), "endemic")


def _on_axis(derive: Callable[[Model], sp.Expr]) -> Derived:
    """A formula at the endemic equilibrium, with the parameter eta for its frequency."""
    return Derived(lambda model: derive(model).xreplace({FREQUENCY: _ETA}), "endemic")


def _response(state: str, parameter: str) -> Derived:
    """The derivative of the endemic I or R by a parameter, from the implicit function theorem."""

    def derive(model: Model) -> sp.Expr:
        rates = sp.Matrix(rest_equations(model.system)[1:])
        jacobian = rates.jacobian([_I, _R])
        response = -jacobian.adjugate() * rates.diff(symbol(parameter)) / jacobian.det(method="laplace")
        return response["IR".index(state)]

    return Derived(derive, "endemic")


INFECTION_RATE = Derived(_infection_rate)
RATE_PER_CASE = Derived(_rate_per_case)
RATE_PER_CASE_AT_K = Derived(lambda model: _rate_per_case(model).xreplace({_I: _K}))
RATE_PER_CASE_AT_0 = Derived(lambda model: _infection_rate(model).diff(_I).xreplace({_I: sp.S.Zero}))
RATE_PER_CASE_SLOPE = Derived(lambda model: _rate_per_case(model).diff(_I))
DISEASE_FREE_DETERMINANT = Derived(_determinant, "disease_free")
ENDEMIC_DETERMINANT = Derived(_determinant, "endemic")
ENDEMIC_FACTOR = Derived(lambda model: _endemic_factor(model).expression, "endemic")
REAL_PART = _on_axis(lambda model: axis_parts(_endemic_factor(model))[0])
IMAGINARY_PART = _on_axis(lambda model: axis_parts(_endemic_factor(model))[1])
FREQUENCY_EQUATION = _on_axis(_frequency_equation)

QUANTITIES: dict[str, Quantity] = {
    "I_start": Initial("I"),
    "m1": _coefficient(1),
    "m0": _coefficient(0),
    "n1": _coefficient(1, _TAU),
    "n0": _coefficient(0, _TAU),
    **{f"d{state}_d{name}": _response(state, name) for state in "IR" for name in ("mu1", "theta")},
}
