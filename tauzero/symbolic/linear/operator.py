"""The one description of the characteristic matrix, which floats, balls and formulas all evaluate.

    Delta(lambda) = -sum_k A_k(p) g_k(lambda, p)

Write the equations as 0 = f - x'. Each value that they read, such as x, x(t - tau) or x', multiplies
exp(lambda t) by a spectral term g_k, and A_k is the Jacobian by that value. So lambda is a term like the
others, with the matrix -I. The sign stands outside the sum so that the A_k are the model's own Jacobians.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import sympy as sp
from sympy.utilities.iterables import strongly_connected_components

from tauzero.core.errors import UnsupportedModelError
from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.algebra.kernels import Kernel
from tauzero.symbolic.atoms import AGE, SPECTRAL, Memory
from tauzero.symbolic.linear.linearisation import Entries, Linearisation


def transform(kernel: Kernel) -> sp.Expr:
    """The integral of the kernel against exp(-lambda s), unevaluated."""
    return Memory(kernel.density * sp.exp(-SPECTRAL * AGE), kernel.lower, kernel.upper)


@dataclass(frozen=True)
class SpectralTerm:
    """lambda^power exp(-lambda lag), times the transforms of `kernels`, times `shape`."""

    lag: sp.Expr = sp.S.Zero
    kernels: tuple[Kernel, ...] = ()
    power: int = 0
    shape: sp.Expr = sp.S.One
    """A kernel's transform that has been put in closed form."""
    width: sp.Expr = sp.S.Zero
    """Of the window of such a kernel."""
    mean: sp.Expr = sp.S.Zero
    """Of such a kernel that is infinite: its transform has no pole nearer to 0 than 1/mean."""

    @classmethod
    def of(cls, delay: sp.Expr | Kernel) -> SpectralTerm:
        return cls(kernels=(delay,)) if isinstance(delay, Kernel) else cls(delay)

    @property
    def expression(self) -> sp.Expr:
        transforms = sp.Mul(*map(transform, self.kernels), self.shape)
        return SPECTRAL**self.power * sp.exp(-SPECTRAL * self.lag) * transforms

    def __str__(self) -> str:
        return str(self.expression.xreplace({SPECTRAL: sp.Symbol("lambda")}))

    @property
    def mass(self) -> sp.Expr:
        """The value at lambda = 0."""
        closed = (SPECTRAL**self.power * self.shape).xreplace({SPECTRAL: sp.S.Zero})
        return sp.Mul(closed, *(kernel.mass() for kernel in self.kernels))

    @property
    def window(self) -> sp.Expr:
        """Along a vertical line the term oscillates no faster than exp(-lambda (lag + window))."""
        return sp.Add(self.width, *(kernel.upper for kernel in self.kernels if not kernel.is_infinite))

    @cached_property
    def is_discrete(self) -> bool:
        return self.shape == 1 and not self.kernels

    @property
    def shape_symbols(self) -> set[sp.Symbol]:
        """The symbols in everything but the lag."""
        return self.shape.free_symbols.union(*(kernel.symbols for kernel in self.kernels))

    def __mul__(self, other: SpectralTerm) -> SpectralTerm:
        kernels = sorted(self.kernels + other.kernels, key=lambda k: sp.default_sort_key(transform(k)))
        closed = self.shape * other.shape, self.width + other.width, self.mean + other.mean
        return SpectralTerm(self.lag + other.lag, tuple(kernels), self.power + other.power, *closed)

    def sort_key(self) -> tuple[object, ...]:
        """No delay first, then single delays before their multiples and sums."""
        multiple, lag = self.lag.as_content_primitive()
        terms = len(sp.Add.make_args(lag)) if self.lag != 0 else 0
        return (
            len(self.kernels),
            terms,
            not str(lag).startswith("tau"),
            sp.default_sort_key(lag),
            multiple,
            sp.default_sort_key(self.expression),
        )


ONE = SpectralTerm()
LAMBDA = SpectralTerm(power=1)

Summand = tuple[SpectralTerm, int, int, sp.Expr]
"""A term, a row, a column, and what the term's matrix holds there."""


@dataclass(frozen=True)
class CharacteristicOperator:
    size: int
    parts: Mapping[SpectralTerm, Entries]
    """The nonzero A_k by term. `ONE` is always there and comes first; the powers of lambda come last."""

    @classmethod
    def of(cls, linear: Linearisation) -> CharacteristicOperator:
        delays = (*linear.discrete.items(), *linear.distributed.items())
        parts = {SpectralTerm.of(delay): entries for delay, entries in delays}
        parts[LAMBDA] = FrozenMap(((row, row), sp.S.NegativeOne) for row in range(linear.size))
        return cls._tidied(linear.size, parts)

    @classmethod
    def collect(cls, size: int, summands: Iterable[Summand]) -> CharacteristicOperator:
        """The sum of `summands`."""
        sums: dict[SpectralTerm, dict[tuple[int, int], sp.Expr]] = defaultdict(dict)
        for term, row, column, value in summands:
            sums[term][row, column] = sums[term].get((row, column), sp.S.Zero) + value
        parts = {term: FrozenMap((at, v) for at, v in part.items() if v != 0) for term, part in sums.items()}
        return cls._tidied(size, parts)

    @classmethod
    def _tidied(cls, size: int, parts: Mapping[SpectralTerm, Entries]) -> CharacteristicOperator:
        nonzero = sorted((item for item in parts.items() if item[1]), key=lambda item: item[0].power)
        return cls(size, FrozenMap([(ONE, FrozenMap()), *nonzero]))

    def __iter__(self) -> Iterator[Summand]:
        return ((term, *at, value) for term, entries in self.parts.items() for at, value in entries.items())

    @cached_property
    def blocks(self) -> tuple[tuple[int, ...], ...]:
        """The states of each irreducible diagonal block. det Delta is the product of their determinants."""
        return components(self.size, {at for entries in self.parts.values() for at in entries})

    def restricted(self, states: Sequence[int]) -> CharacteristicOperator:
        """The diagonal block on these states, renumbered from 0."""
        place = {state: index for index, state in enumerate(states)}

        def inside(entries: Entries) -> Entries:
            kept = ((i, j) for i, j in entries if i in place and j in place)
            return FrozenMap(((place[i], place[j]), entries[i, j]) for i, j in kept)

        return self._tidied(len(place), {term: inside(entries) for term, entries in self.parts.items()})

    def matrix(self) -> sp.ImmutableMatrix:
        """Delta as a formula in SPECTRAL."""
        parts = [(term.expression, entries) for term, entries in self.parts.items()]
        return sp.ImmutableMatrix(
            self.size, self.size, lambda *at: -sp.Add(*(term * part.get(at, 0) for term, part in parts))
        )

    def require_retarded(self) -> None:
        """Refuse by name any leading term but lambda I. Every bound on the roots rests on that form."""
        if self._obstacle:
            raise UnsupportedModelError(
                f"the roots cannot be bounded: the characteristic matrix has {self._obstacle}. Only "
                "equations of retarded type are supported."
            )

    @cached_property
    def _obstacle(self) -> str:
        if others := [term for term in self.parts if term.power and term != LAMBDA]:
            return f"the leading term {others[0]}"
        if self.parts.get(LAMBDA) != {(row, row): -1 for row in range(self.size)}:
            return "lambda times a matrix that is not the identity"
        return ""


def components(size: int, edges: Iterable[Sequence[int]]) -> tuple[tuple[int, ...], ...]:
    """The strongly connected sets of a graph (Tarjan 1972), sorted."""
    found = strongly_connected_components((list(range(size)), list(edges)))
    return tuple(sorted(tuple(sorted(component)) for component in found))
