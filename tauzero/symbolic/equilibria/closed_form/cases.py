"""A case of the elimination, and the algebra that rewrites one."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import sympy as sp

from tauzero.symbolic.algebra import bounded
from tauzero.symbolic.algebra.polynomials import Fraction, Poly, Ring, TooLarge, degrees, size
from tauzero.symbolic.atoms import is_undefined

_MAX_NESTED = 60  # size of a function of the states that substitution may build


@dataclass(frozen=True)
class Factor:
    """An irreducible polynomial. `reads` are its states, and `hides` those of them inside functions."""

    poly: Poly
    degrees: Mapping[int, int] = field(compare=False)
    reads: frozenset[sp.Symbol] = field(compare=False)
    hides: frozenset[sp.Symbol] = field(compare=False)


Equation = tuple[Factor, ...]
"""One of the factors vanishes. With none, the equation is false."""


class Link(NamedTuple):
    """`state` is a root of `poly`, whose leading coefficient is not zero and whose other states follow."""

    state: sp.Symbol
    poly: Poly


@dataclass(frozen=True)
class Case:
    """Some of the solutions: the `unknowns` solve `equations`, and the `links` give the rest, last first."""

    unknowns: tuple[sp.Symbol, ...]
    equations: tuple[Equation, ...] = ()
    nonzero: tuple[Factor, ...] = ()
    links: tuple[Link, ...] = ()
    periodic: bool = False
    """Whether it stands for infinitely many, a period apart."""


class Signs(NamedTuple):
    """What is known of signs."""

    nonnegative: frozenset[sp.Symbol]
    """The states that are declared so. Without any, the signs of the parameters are not used."""
    negative: frozenset[sp.Symbol]
    """The parameters that are below zero."""
    functions: frozenset[str]
    """The abstract functions that are not negative where their arguments are not."""


class Algebra:
    """Rewrites cases in one ring, and keeps the `guards`: the polynomials in parameters taken as nonzero."""

    def __init__(self, ring: Ring, states: Iterable[sp.Symbol], signs: Signs) -> None:
        self.ring, self.states, self.signs = ring, frozenset(states), signs
        self.guards: list[Poly] = []
        self._reads: list[frozenset[sp.Symbol]] = []

    def reads(self, index: int) -> frozenset[sp.Symbol]:
        """The states in one generator."""
        self._reads += [self.states & g.free_symbols for g in self.ring.generators[len(self._reads) :]]
        return self._reads[index]

    def factors(self, poly: Poly, guard: bool = True) -> Equation:
        """The factors of a nonzero polynomial that hold states and can vanish."""
        found = []
        for part, _ in self.ring.factored(poly)[1]:
            used = degrees(part)
            if len(part) == 1 and isinstance(self.ring.generators[next(iter(used))], sp.exp):
                continue
            reads = frozenset().union(*map(self.reads, used))
            functions = [index for index in used if not self.ring.generators[index].is_Symbol]
            if reads:
                found.append(Factor(part, used, reads, frozenset().union(*map(self.reads, functions))))
            elif guard and part not in self.guards:
                self.guards.append(part)
        return tuple(found)

    def imposing(self, case: Case, *polys: Poly) -> Case:
        """The case with more equations."""
        added = [self.factors(poly) for poly in polys if not poly.is_zero()]
        return replace(case, equations=(*case.equations, *added))

    def excluding(self, case: Case, poly: Poly) -> Case:
        """The case where `poly` is not zero."""
        added = [factor for factor in self.factors(poly, guard=False) if factor not in case.nonzero]
        return replace(case, nonzero=(*case.nonzero, *added))

    def has_one_sign(self, factor: Factor) -> bool:
        """Whether no term can cancel another, given the signs of the states and parameters."""
        if (
            not self.signs.nonnegative
            or len(factor.poly) == 1
            or any(coefficient < 0 for coefficient in factor.poly.coeffs())
        ):
            return False
        return all(self._is_nonnegative(self.ring.generators[index]) for index in factor.degrees)

    def eliminating(self, case: Case, state: sp.Symbol, poly: Poly) -> Case | None:
        """The case with `state` taken from `poly`, which is linear in it; None if it cannot hold."""
        constant, slope = self.ring.coefficients(poly, self.ring.index(state))
        value = (-constant, slope)
        result = replace(linked(case, state, poly), equations=(), nonzero=())
        for factor in case.nonzero:
            if state not in factor.reads:
                result = replace(result, nonzero=(*result.nonzero, factor))
                continue
            image = self._substituted(factor, state, value)
            if image is None or image.is_zero():
                return None
            result = self.excluding(result, image)
        equations = []
        for equation in case.equations:
            images = [self._substituted(f, state, value) for f in equation if state in f.reads]
            if any(image is None for image in images):
                return None
            if not any(image.is_zero() for image in images if image is not None):
                kept = [factor for factor in equation if state not in factor.reads]
                equations.append((*kept, *(factor for image in images for factor in self.factors(image))))
        return replace(result, equations=tuple(equations))

    def vanishes_with(self, factor: Factor, state: sp.Symbol) -> bool:
        image = self._substituted(factor, state, (0 * self.ring.one, self.ring.one))
        return image is not None and image.is_zero()

    def _substituted(self, factor: Factor, state: sp.Symbol, value: Fraction) -> Poly | None:
        """The numerator of the factor at this value of `state`; None where it is undefined there."""
        ring = self.ring
        if state not in factor.hides:
            return ring.substituted(factor.poly, ring.index(state), value)[0]
        formula = bounded.compact(ring, value)
        images = {
            ring.generators[index]: bounded.zero_powers(
                ring.generators[index].xreplace({state: formula}), self.signs.negative
            )
            for index in factor.degrees
            if state in self.reads(index)
        }
        if any(is_undefined(image) or image.has(sp.I) for image in images.values()):
            return None
        if any(image.free_symbols & self.states and size(image) > _MAX_NESTED for image in images.values()):
            raise TooLarge
        return ring.fraction(ring.expression(factor.poly, images))[0]

    def _is_nonnegative(self, generator: sp.Expr) -> bool:
        if isinstance(generator, sp.exp):
            return True
        symbols = generator.free_symbols
        signed = symbols & self.signs.negative or (symbols & self.states) - self.signs.nonnegative
        is_known = type(generator).__name__ in self.signs.functions
        parts = generator.args if is_known else [generator]
        return not signed and all(bounded.evident_sign(part) == 1 for part in parts)


def linked(case: Case, state: sp.Symbol, poly: Poly) -> Case:
    unknowns = tuple(unknown for unknown in case.unknowns if unknown != state)
    return replace(case, unknowns=unknowns, links=(*case.links, Link(state, poly)))


def without(case: Case, equation: Sequence[Factor]) -> Case:
    return replace(case, equations=tuple(other for other in case.equations if other != equation))
