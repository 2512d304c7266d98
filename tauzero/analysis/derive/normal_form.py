"""What the direction of a Hopf bifurcation is computed from: the nonlinear terms, and the first crossing."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import sympy as sp

from tauzero.analysis.delays import EquilibriumDelays
from tauzero.bifurcation.normal_forms.hopf import HopfDirection, hopf_direction
from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.algebra.kernels import at_rest
from tauzero.symbolic.atoms import symbol
from tauzero.symbolic.equilibria import follow
from tauzero.symbolic.linear.relations import Relations, length
from tauzero.symbolic.linear.variation import partials, taylor_terms
from tauzero.symbolic.model import System

_MAX_LENGTH = 700  # of all terms of second and third order; more would fill over a page
_NUDGES = (1.3e-14, -2.9e-14)  # relative; some hundred roundings, as in a linear solve
_UNSTEADY = 0.1  # a value that moves by this share of itself has no correct digit
_MAX_RATES = 300  # the length of the rates, above which their derivatives are not even taken


def onset(part: EquilibriumDelays) -> HopfDirection | None:
    """The normal form at the first Hopf crossing where the equilibrium gains or loses stability."""
    ends = {end for s in part.diagram.segments if s.stable for end in (s.lower, s.upper)}
    return next((c.hopf for c in part.crossings if c.hopf is not None and c.tau in ends), None)


def settled(hopf: HopfDirection, part: EquilibriumDelays) -> HopfDirection:
    """The normal form with zero for each part of a vector that is rounding error, whatever its size.

    The calculation is repeated with its inputs moved in their last digits. A part that is really there keeps
    its leading digit, however small it is beside the others.
    """
    if hopf.degenerate:
        return hopf
    trials = []
    for nudge in _NUDGES:
        model = part.model.with_parameters({hopf.parameter: hopf.value * (1 + nudge)})
        if (there := follow(model, part.equilibrium)) is None:
            return hopf
        state = FrozenMap(
            (name, value * (1 + nudge * math.cos(place)))
            for place, (name, value) in enumerate(there.state.items())
        )
        omega = hopf.omega * (1 + nudge / 3)
        trials.append(hopf_direction(model, replace(there, state=state), omega, hopf.parameter))
    if any(trial.degenerate for trial in trials):
        return hopf

    def steady(value: float, *others: float) -> float:
        return value if all(abs(other - value) < _UNSTEADY * abs(value) for other in others) else 0.0

    def vector(name: str) -> tuple[complex, ...]:
        """The phase of q is free, and two trials may fix it by different entries of equal size."""
        power = {"q": 1, "p": -1, "h20": 2, "h11": 0}[name]
        versions = [np.array(getattr(trial, name)) * np.vdot(trial.q, hopf.q) ** power for trial in trials]
        return tuple(
            complex(steady(*np.real(entries)), steady(*np.imag(entries)))
            for entries in zip(getattr(hopf, name), *versions, strict=True)
        )

    return replace(hopf, q=vector("q"), p=vector("p"), h20=vector("h20"), h11=vector("h11"))


def deviation(state: sp.Symbol) -> sp.Symbol:
    """The symbol for the deviation of a state from the equilibrium."""
    return symbol(f"_deviation_{state.name}")


def nonlinear_terms(system: System, relations: Relations) -> Mapping[sp.Symbol, sp.Expr] | None:
    """The terms of second and third order of each rate, in the deviations and their lags.

    None where they are too long to print, or where a state enters an integral nonlinearly.
    """
    states = frozenset(system.states)
    slopes = (slope for memory in system.memories for _, slope in partials(memory.integrand, states))
    if sum(map(length, system.rates)) > _MAX_RATES or any(slope.free_symbols & states for slope in slopes):
        return None
    names = {state: deviation(state) for state in states}
    terms, total = dict.fromkeys(system.states, sp.S.Zero), 0
    for row, degree, coefficient, factors in taylor_terms(system.rates, system.states, 3):
        if degree > 1:
            read = sp.Mul(*(k.integral(sp.Mul(*r)) if k else sp.Mul(*r) for r, k in factors))
            part = relations.tidied(relations.plain(at_rest(coefficient))) * read.xreplace(names)
            if (total := total + length(part)) > _MAX_LENGTH:
                return None
            terms[system.states[row]] += part
    return None if any(term.has(sp.nan, sp.zoo) for term in terms.values()) else FrozenMap(terms)
