"""The diagonal blocks of the characteristic matrix, as formulas in which the varied parameter stays free.

    Delta(lambda, tau) = -sum_k A_k(tau) g_k(lambda, tau)

The determinant is the product over the blocks, so each is searched alone, by the method that suits it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from tauzero.characteristic.crossings.branch.equilibrium import EquilibriumBranch
from tauzero.characteristic.crossings.branch.terms import closed_terms
from tauzero.characteristic.matrix.structure import Structure, structure_of
from tauzero.characteristic.matrix.typed import decisive_values
from tauzero.core.errors import UnsupportedModelError
from tauzero.symbolic.atoms import SPECTRAL
from tauzero.symbolic.evaluation.floats import numeric_function
from tauzero.symbolic.linear.operator import ONE, CharacteristicOperator, SpectralTerm, Summand


@dataclass(frozen=True, eq=False)
class Block:
    """An irreducible block that occurs `multiplicity` times."""

    operator: CharacteristicOperator
    multiplicity: int
    arguments: tuple[sp.Symbol, ...]
    """The parameters, then the states."""
    states: tuple[int, ...]
    """The rows of Delta in which it first occurs."""

    @cached_property
    def terms(self) -> tuple[SpectralTerm, ...]:
        return tuple(self.operator.parts)

    @cached_property
    def entries(self) -> dict[tuple[int, int, int], sp.Expr]:
        """The nonzero entries of the A_k by (k, row, column), in the parameters and the equilibrium."""
        parts = enumerate(self.operator.parts.values())
        return {(k, *place): entry for k, part in parts for place, entry in part.items()}

    @cached_property
    def entry_symbols(self) -> set[sp.Symbol]:
        return set().union(*(entry.free_symbols for entry in self.entries.values()))

    @cached_property
    def symbols(self) -> set[sp.Symbol]:
        return self.entry_symbols.union(*(term.shape_symbols | term.lag.free_symbols for term in self.terms))

    def matrices(self, values: list[Any], count: int) -> NDArray[np.float64]:
        """The A_k at `count` sets of values of the arguments, with shape (count, terms, size, size)."""
        places, numbers, letters, evaluate = self._letters
        table = _columns(evaluate(*values), count)
        matrices = np.zeros((count, len(self.terms), self.operator.size, self.operator.size))
        matrices[:, places[0], places[1], places[2]] = table[:, letters] * numbers
        return matrices

    def times(self, values: list[Any], count: int) -> NDArray[np.float64]:
        """The lags, windows and means of the terms, with shape (count, 3, terms)."""
        return _columns(self._times(*values), count).reshape(count, 3, len(self.terms))

    @cached_property
    def shapes(self) -> Callable[..., list[Any]]:
        """The shapes of the terms, as a function of lambda and the arguments."""
        return numeric_function([term.shape for term in self.terms], (SPECTRAL, *self.arguments))

    @cached_property
    def _times(self) -> Callable[..., list[Any]]:
        times = [getattr(term, name) for name in ("lag", "window", "mean") for term in self.terms]
        return numeric_function(times, self.arguments)

    @cached_property
    def _letters(self) -> tuple[Any, Any, Any, Callable[..., list[Any]]]:
        """Each entry as a number times one of few expressions, so that a large model compiles quickly."""
        split = [entry.as_coeff_Mul() for entry in self.entries.values()]
        letters = {letter: index for index, letter in enumerate(dict.fromkeys(rest for _, rest in split))}
        return (
            np.array(list(self.entries), dtype=int).reshape(-1, 3).T,
            np.array([float(number) for number, _ in split]),
            np.array([letters[rest] for _, rest in split], dtype=int),
            numeric_function(list(letters), self.arguments),
        )


def blocks_of(branch: EquilibriumBranch) -> tuple[Block, ...]:
    """The distinct blocks along a branch. Parameters that are 0 are put in: they may uncouple states."""
    system, zeros = branch.model.system, branch.zeros
    structure = _structure(branch)
    if branch.is_local:
        point = {**branch.model.values, **{s: branch.equilibrium.state[s.name] for s in system.states}}
        zeros |= {power for power in powers_of_zero(branch) if sp.S(power.exp.xreplace(point)).is_positive}

    def build() -> tuple[Block, ...]:
        summands = _closed(structure.operator, dict.fromkeys(zeros, sp.S.Zero))
        operator = CharacteristicOperator.collect(structure.operator.size, summands)
        operator.require_retarded()  # every method bounds the frequencies
        places = defaultdict(list)
        for states in operator.blocks:
            places[operator.restricted(states)].append(states)
        arguments = (*system.parameters, *system.states)
        return tuple(Block(part, len(found), arguments, found[0]) for part, found in places.items())

    return system.cached(("crossing blocks", structure, zeros), build)


def powers_of_zero(branch: EquilibriumBranch) -> list[sp.Pow]:
    """The powers in the linearisation whose base is 0 all along the branch, and whose exponent moves."""
    structure = _structure(branch)

    def build() -> list[sp.Pow]:
        powers = {power for *_, entry in structure.operator for power in entry.atoms(sp.Pow)}
        return list(sp.ordered(power for power in powers if power.exp.free_symbols))

    formulas = dict(branch.equilibrium.formulas)
    return [
        power
        for power in branch.model.system.cached(("symbolic powers", structure), build)
        if power.exp.free_symbols & branch.moving
        and power.base.xreplace(formulas).xreplace(branch.fixed) == 0
    ]


def _structure(branch: EquilibriumBranch) -> Structure:
    """The structure at a value of the parameter that does not decide the form of a typed equation."""
    model, name = branch.model, branch.parameter.name
    if model.system.characteristic is not None:
        model = model if branch.own else model.with_parameters({name: 1})
        if branch.parameter in dict(decisive_values(model.system.characteristic, model)):
            raise UnsupportedModelError(
                f"'{name}' is an exponent in the characteristic equation and cannot be varied."
            )
    return structure_of(model, branch.equilibrium)


def _closed(operator: CharacteristicOperator, zeros: Mapping[sp.Symbol, sp.Expr]) -> Iterator[Summand]:
    """The summands of `operator`, with its kernels in closed form and with `zeros` put in."""
    for term, entries in operator.parts.items():
        rest = replace(term, lag=term.lag.xreplace(zeros), kernels=term.kernels[1:])
        for weight, closed in closed_terms(term.kernels[0]) if term.kernels else [(sp.S.One, ONE)]:
            product = rest * closed
            for (i, j), entry in entries.items():
                yield product, i, j, (weight * entry).xreplace(zeros)


def _columns(values: list[Any], count: int) -> NDArray[np.float64]:
    table = np.empty((count, len(values)))
    for column, value in enumerate(values):
        table[:, column] = value
    return table
