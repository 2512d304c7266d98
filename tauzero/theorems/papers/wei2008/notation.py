"""The paper's notation, and the derived formulas that its printed ones are compared with."""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp

from tauzero.symbolic.atoms import TIME, symbol
from tauzero.symbolic.infection.absence import without
from tauzero.symbolic.infection.pulsed import pulsed_solution
from tauzero.symbolic.linear.linearisation import linearise_rates
from tauzero.symbolic.model import Model
from tauzero.theorems.claim.quantities import Derived

DEFINITIONS = """
    N = S + E + I + R
    removal = r + d + mu

    # Lemma 2.2: the periodic solution of u' = inflow - rate*u, just before and just after a pulse.
    crest(inflow, rate) = inflow*(1 - exp(-rate*T))/(rate*(1 - (1 - theta)*exp(-rate*T)))
    trough(inflow, rate) = (1 - theta)*crest(inflow, rate)

    # Without vaccination the disease spreads just if G > 1. Our copy has T for tau in some places.
    spread(delay) = (A/mu)*(beta*exp(-mu*delay)/removal - a)
    G = spread(tau)

    delta = A*(1 - exp(-(alpha + mu)*T))/(mu*(1 - (1 - theta)*exp(-(alpha + mu)*T)))
    R1 = beta*exp(-mu*tau)*delta/((1 + a*delta)*removal)
    R2 = (beta*exp(-mu*tau)/removal - a)*trough(A, mu)

    range: A in [0.1, 20], beta in [0.01, 20], a in [0.001, 2], mu in [0.02, 2], p in [0.01, 0.99]
    range: alpha in [0.005, 2], r in [0.02, 10], d in [0.005, 2]
    range: tau in [0.05, 10], T in [0.5, 30], theta in [0.01, 0.99]
"""

STAYS_POSITIVE = "min_t(S) > 0"
"""The paper takes its solutions to stay positive. Not all do (equation-2.6), and S fails first."""

HOLDS_THE_LATENT = "incidence*(1 - exp(-mu*tau))/mu <= E_start"
"""A condition on the history that keeps the solution positive: E(0) holds all whom it has infected."""

_S, _MU, _ALPHA, _PERIOD, _THETA = map(symbol, ("S", "mu", "alpha", "T", "theta"))


def _disease_free(model: Model, state: str, time: sp.Expr = TIME) -> sp.Expr:
    """The periodic solution without infection, at `time` after a pulse."""
    periodic = pulsed_solution(model.system)
    assert periodic is not None
    return periodic.solution[periodic.states.index(symbol(state))].xreplace({TIME: time})


def _reproduction(model: Model, susceptible: sp.Expr) -> sp.Expr:
    """The cases that one case would cause if S were held at `susceptible`."""
    system, row = model.system, model.states.index("I")
    terms = linearise_rates([system.rates[row]], system.states).discrete
    delayed = sp.Add(*(part.get((0, row), 0) for lag, part in terms.items() if lag != 0))
    return (-delayed / terms[sp.S.Zero][0, row]).xreplace({_S: susceptible})


def _root(expression: sp.Expr, unknown: sp.Expr) -> sp.Expr:
    """Where `expression` is 0. Its numerator is linear in `unknown`."""
    letter = sp.Dummy()
    slope, offset = sp.Poly(sp.numer(sp.cancel(expression.subs(unknown, letter))), letter).all_coeffs()
    return sp.factor(-offset / slope)


def _critical_level(model: Model) -> sp.Expr:
    """The S at which one case causes one more."""
    return _root(_reproduction(model, _S) - 1, _S)


def _highest(model: Model) -> sp.Expr:
    """The greatest S without infection."""
    return _disease_free(model, "S", _PERIOD)


def _lowest(model: Model) -> sp.Expr:
    """The least S without infection, if immunity were never lost."""
    return _disease_free(model, "S", sp.S.Zero).xreplace({_ALPHA: sp.S.Zero})


def _critical_fraction(level: Callable[[Model], sp.Expr]) -> Derived:
    """The theta at which `level` is critical."""
    return Derived(lambda model: _root(level(model) - _S, _THETA).xreplace({_S: _critical_level(model)}))


def _critical_period(level: Callable[[Model], sp.Expr], rate: sp.Expr) -> Derived:
    """The T at which `level` is critical. It depends on T through exp(rate T) alone."""

    def derive(model: Model) -> sp.Expr:
        growth = sp.Dummy(positive=True)
        excess = level(model).xreplace({_PERIOD: sp.log(growth) / rate}) - _S
        excess = excess.replace(sp.exp, lambda power: sp.exp(sp.cancel(power)))
        return sp.log(_root(excess, growth).xreplace({_S: _critical_level(model)})) / rate

    return Derived(derive)


def rate_without_infection(state: str) -> Derived:
    """The right side for `state` where E = I = 0."""
    return Derived(
        lambda model: without(model.system.rates[model.states.index(state)], frozenset(model.system.infected))
    )


TOTAL_RATE = Derived(lambda model: sp.Add(*model.system.rates))
PERIODIC_S = Derived(lambda model: _disease_free(model, "S"))
PERIODIC_R = Derived(lambda model: _disease_free(model, "R"))
R1 = Derived(lambda model: _reproduction(model, _highest(model)))
R2 = Derived(lambda model: _lowest(model) / _critical_level(model))
LONGEST_PERIOD = _critical_period(_highest, _ALPHA + _MU)
LEAST_FRACTION = _critical_fraction(_highest)
SHORTEST_PERIOD = _critical_period(_lowest, _MU)
GREATEST_FRACTION = _critical_fraction(_lowest)
