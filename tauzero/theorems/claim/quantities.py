"""Quantities that the model language cannot write, computed by a function of the engine."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import sympy as sp

from tauzero.symbolic.atoms import SPECTRAL
from tauzero.symbolic.linear.linearisation import linearise_rates
from tauzero.symbolic.linear.operator import transform
from tauzero.symbolic.model import Model


@dataclass(frozen=True)
class Estimate:
    """A number that is known to within `error`."""

    value: float
    error: float


@dataclass(frozen=True)
class Computed:
    """A number for each sample: None where it is undefined. A bare float is trusted to nine digits."""

    function: Callable[[Any], float | Estimate | None]
    """Of the `Case` that holds the sample."""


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


def jacobian_entry(row: str, column: str, equilibrium: str | None = None) -> Derived:
    """The derivative of the rate of `row` by `column`, with exp(-lambda lag) on each delayed term."""

    def derive(model: Model) -> sp.Expr:
        system = model.system
        linear = linearise_rates([system.rates[model.states.index(row)]], system.states)
        place = (0, model.states.index(column))
        terms = [part.get(place, 0) * sp.exp(-SPECTRAL * lag) for lag, part in linear.discrete.items()]
        for kernel, part in linear.distributed.items():
            closed = kernel.transform(SPECTRAL)
            terms.append(part.get(place, 0) * (transform(kernel) if closed is None else closed))
        return sp.Add(*terms)

    return Derived(derive, equilibrium)
