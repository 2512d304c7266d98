"""Quantities that the model language cannot write, computed by a function of the engine."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import sympy as sp

from tauzero.symbolic.atoms import AGE, SPECTRAL, Memory
from tauzero.symbolic.linear.linearisation import linearise_rates
from tauzero.symbolic.model import Model

if TYPE_CHECKING:
    from tauzero.theorems.evidence.case import Case


@dataclass(frozen=True)
class Estimate:
    """A number that is known to within `error`."""

    value: float
    error: float


@dataclass(frozen=True)
class Computed:
    """A number for each sample: None where it is undefined. A bare float is trusted to nine digits."""

    function: Callable[[Case], float | Estimate | None]


@dataclass(frozen=True)
class Derived:
    """A formula of the model's structure. Its states are read at `equilibrium`, or else are free."""

    function: Callable[[Model], sp.Expr]
    equilibrium: str | None = None


@dataclass(frozen=True)
class Initial:
    """The value of a state at t = 0 on the solution in hand."""

    state: str


Quantity = Computed | Derived | Initial


def abscissa(equilibrium: str) -> Computed:
    """The real part of the rightmost root; for a periodic model, of the dominant Floquet exponent."""

    def compute(case: Case) -> Estimate | None:
        growth = case.growth(equilibrium)
        return None if growth is None else Estimate(growth.root.real, growth.error)

    return Computed(compute)


def critical_delay(equilibrium: str, parameter: str) -> Computed:
    """tau0: infinite where every delay is stable, undefined where the start is unstable."""

    def compute(case: Case) -> float | None:
        from tauzero.characteristic.crossings import find_crossings

        found = case.equilibrium(equilibrium)
        if found is None:
            return None
        diagram = find_crossings(case.model, found, parameter)
        return math.inf if diagram.stable_at_every_delay else diagram.tau0

    return Computed(compute)


def jacobian_entry(row: str, column: str, equilibrium: str | None = None) -> Derived:
    """The derivative of the rate of `row` by `column`, with exp(-lambda lag) on each delayed term."""

    def derive(model: Model) -> sp.Expr:
        system = model.system
        linear = linearise_rates([system.rates[model.states.index(row)]], system.states)
        place = (0, model.states.index(column))
        terms = [part.get(place, 0) * sp.exp(-SPECTRAL * lag) for lag, part in linear.discrete.items()]
        for kernel, part in linear.distributed.items():
            transform = kernel.transform(SPECTRAL)
            if transform is None:
                transform = Memory(kernel.density * sp.exp(-SPECTRAL * AGE), kernel.lower, kernel.upper)
            terms.append(part.get(place, 0) * transform)
        return sp.Add(*terms)

    return Derived(derive, equilibrium)
