"""The determinant of the characteristic matrix, block by block, within a bound on its size."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import sympy as sp
from sympy.polys.rings import PolyElement, ring
from sympy.utilities.iterables import strongly_connected_components

from tauzero.symbolic.linear.linearisation import Entries, Linearisation
from tauzero.symbolic.linear.quasipolynomial import Delay, QuasiPolynomial, Term

MAX_BLOCK = 12  # states; the expansion visits up to 2^n minors
_MAX_TERMS = 1_500  # products of entries in all minors of one size; a full 5 by 5 block without delay has 326


def jacobians(linear: Linearisation) -> dict[Delay, Entries]:
    """Every matrix of the linearisation, by its delay."""
    parts = {Delay.of(delay): part for delay, part in (*linear.discrete.items(), *linear.distributed.items())}
    return {delay: parts[delay] for delay in sorted(parts, key=Delay.sort_key)}


def triangular_blocks(linear: Linearisation) -> list[tuple[int, ...]]:
    """The states of each diagonal block, once the states are ordered to make Delta block triangular."""
    edges = {place for entries in jacobians(linear).values() for place in entries}
    components = strongly_connected_components((list(range(linear.size)), sorted(edges)))
    return sorted(tuple(sorted(component)) for component in components)


def determinant(linear: Linearisation, block: Sequence[int]) -> QuasiPolynomial | None:
    """The determinant of Delta on the states `block`, or None above the size bound.

    Each entry is one letter during the expansion, and entries that differ by a numerical factor share their
    letter, so a flow out of one compartment cancels against the same flow into another.
    """
    if len(block) > MAX_BLOCK:
        return None
    cells = [
        (block.index(row), block.index(column), delay, *_number_and_rest(value))
        for delay, entries in jacobians(linear).items()
        for (row, column), value in entries.items()
        if row in block and column in block
    ]
    delays = list(dict.fromkeys(cell[2] for cell in cells))
    letters = list(dict.fromkeys(cell[4] for cell in cells))
    if len(cells) > _MAX_TERMS:
        return None
    algebra, spectral, *generators = ring(sp.symbols(f"x:{1 + len(delays) + len(letters)}"), sp.QQ)
    generator = dict(zip([*delays, *letters], generators, strict=True)) | {Delay(): 1, sp.S.One: 1}
    matrix = [[spectral if row == column else algebra.zero for column in block] for row in block]
    for row, column, delay, number, letter in cells:
        matrix[row][column] -= algebra(number) * generator[delay] * generator[letter]
    expanded = _expand(matrix)
    return None if expanded is None else QuasiPolynomial.collect(_terms(expanded, delays, letters))


def _number_and_rest(entry: sp.Expr) -> tuple[sp.Rational, sp.Expr]:
    number, rest = entry.as_coeff_Mul(rational=True)
    return (-number, -rest) if rest.could_extract_minus_sign() else (number, rest)


def _expand(matrix: list[list[PolyElement]]) -> PolyElement | None:
    """Laplace expansion row by row; `minors` maps the columns used so far to their minor."""
    algebra = matrix[0][0].ring
    minors = {frozenset[int](): algebra.one}
    for row in matrix:
        larger: dict[frozenset[int], PolyElement] = {}
        work = 0
        for used, minor in minors.items():
            for column, entry in enumerate(row):
                if entry and column not in used:
                    work += len(entry) * len(minor)
                    if work > _MAX_TERMS:
                        return None
                    sign = (-1) ** sum(other > column for other in used)
                    key = used | {column}
                    larger[key] = larger.get(key, algebra.zero) + sign * entry * minor
        minors = larger
    return next(iter(minors.values()))


def _terms(expanded: PolyElement, delays: list[Delay], letters: list[sp.Expr]) -> Iterator[Term]:
    for (power, *exponents), number in expanded.terms():
        delay = Delay()
        for base, exponent in zip(delays, exponents, strict=False):
            if exponent:
                delay *= base**exponent
        entries = (
            letter**exponent for letter, exponent in zip(letters, exponents[len(delays) :], strict=True)
        )
        yield delay, power, sp.Mul(sp.QQ.to_sympy(number), *entries)
