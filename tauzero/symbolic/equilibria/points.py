"""The points of one case at a model's values."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations, islice

import numpy as np
import sympy as sp
from flint import acb_poly, arb, ctx, fmpq, fmpq_poly

from tauzero.symbolic.algebra import bounded
from tauzero.symbolic.algebra.polynomials import Allowance, Poly, Ring, TooLarge, degrees, terms
from tauzero.symbolic.equilibria.closed_form.cases import Algebra, Case, Link
from tauzero.symbolic.equilibria.closed_form.definition import Definition, define
from tauzero.symbolic.equilibria.closed_form.elimination import Elimination
from tauzero.symbolic.equilibria.numerical.equations import Equations
from tauzero.symbolic.equilibria.numerical.exclusion import enclosed_solutions
from tauzero.symbolic.equilibria.numerical.search import damped_newton
from tauzero.symbolic.model.values import Ball, Values, may_vanish

_AT_VALUES = Allowance(terms=600, work=12_000)  # spent at every call, unlike the allowance for the structure
_MAX_ELIMINATED = 4  # unknowns of a system that elimination at the values stands a chance with
_MAX_SUBSETS = 200  # tried when a case has more equations than unknowns

Point = dict[sp.Symbol, Ball]


@dataclass
class Candidates:
    """Points that may be equilibria. Unless `proved`, the case may have others."""

    points: list[Point] = field(default_factory=list)
    proved: bool = True


class Specialised:
    """The polynomials of a ring at a model's values: exact where these are rational, balls otherwise."""

    def __init__(self, ring: Ring, values: Values) -> None:
        self.ring, self.values = ring, values
        exact = (
            (index, values.model.values.get(generator)) for index, generator in enumerate(ring.generators)
        )
        self._rationals = {index: fmpq(v.p, v.q) for index, v in exact if v is not None and v.is_Rational}

    def exact(self, poly: Poly) -> Poly:
        return poly.subs(self._rationals)

    def ball(self, poly: Poly, values: Values) -> Ball:
        total = arb(0)
        for coefficient, powers in terms(poly):
            term = arb(coefficient)
            for index, power in powers:
                for factor in [values(self.ring.generators[index])] * power:
                    term *= factor
            total += term
        return total

    def vanishes(self, guard: Poly) -> bool:
        return may_vanish(self.ball(self.exact(guard), self.values))

    def extend(self, links: Sequence[Link], found: Candidates) -> Candidates:
        """The points with the states that the `links` give, from the last link to the first."""
        for link in reversed(links):
            poly, index = self.exact(link.poly), self.ring.index(link.state)
            coefficients = self.ring.coefficients(poly, index)
            if len(coefficients) - 1 < degrees(link.poly)[index]:
                return Candidates([], found.proved)  # the leading coefficient vanishes: another case applies
            extended = Candidates([], found.proved)
            for point in found.points:
                roots, proved = self._real_roots(coefficients, self.values.given(point))
                extended.points += [{**point, link.state: root} for root in roots]
                extended.proved &= proved
            found = extended
        return found

    def _real_roots(self, coefficients: list[Poly], values: Values) -> tuple[list[Ball], bool]:
        balls = [self.ball(coefficient, values) for coefficient in coefficients]
        if balls[-1].contains(0) or not all(ball.is_finite() for ball in balls):
            return [], True
        if len(balls) == 2:
            return [-balls[0] / balls[1]], True
        if all(coefficient.is_constant() for coefficient in coefficients):
            roots = fmpq_poly(
                [coefficient.leading_coefficient() for coefficient in coefficients]
            ).complex_roots()
            return [root.real for root, _ in roots if root.imag.is_zero()], True
        return _inexact_real_roots(balls)


def _inexact_real_roots(coefficients: list[Ball]) -> tuple[list[Ball], bool]:
    """The real roots of a polynomial with ball coefficients, and whether all roots were told apart."""
    zeros = next(power for power, ball in enumerate(coefficients) if not ball.contains(0))
    coefficients = coefficients[zeros:]
    middle = fmpq_poly([ball.mid().fmpq() for ball in coefficients])
    polynomial = acb_poly(coefficients)
    slope = polynomial.derivative()
    roots = [root.mid() for root, _ in middle.complex_roots()]
    # A disc of radius n |p / p'| about any point holds a root; n discs that do not meet hold one each.
    radii = [(len(roots) * abs(polynomial(root) / slope(root))).upper() for root in roots]
    pairs = combinations(zip(roots, radii, strict=True), 2)
    proved = len(roots) == middle.degree() and all(abs(a - b) > r + s for (a, r), (b, s) in pairs)
    proved = proved and all(radius.is_finite() for radius in radii)
    if not proved:
        radii = [abs(root).upper() * arb((1, -ctx.prec // 4)) for root in roots]
    real = [root.real + arb(0, r) for root, r in zip(roots, radii, strict=True) if not abs(root.imag) > r]
    return [*[arb(0)] * bool(zeros), *real], proved


class CasePoints:
    """One case. Where it is a family, its `free` states take the values that `anchors` gives them."""

    def __init__(self, algebra: Algebra, case: Case, anchors: Mapping[sp.Symbol, sp.Expr]) -> None:
        self._algebra, self.case = algebra, case
        self._factors = [factor for equation in case.equations for factor in equation]
        read = [unknown for unknown in case.unknowns if any(unknown in f.reads for f in self._factors)]
        self._unknowns = tuple(read[: len(case.equations)])
        self.free = {unknown: anchors[unknown] for unknown in case.unknowns if unknown not in self._unknowns}

    @cached_property
    def definition(self) -> Definition | None:
        """Of its points; None where the formulas would be too long, or do not fix them one by one."""
        definition = self._defined(self.free)
        return definition if definition and len(definition.equations) == len(definition.unknowns) else None

    @cached_property
    def general_definition(self) -> Definition | None:
        """With the free states left free."""
        return self._defined({state: state for state in self.free}) if self.free else self.definition

    def candidates(self, at: Specialised) -> Candidates:
        """Points that include all the admissible equilibria of this case, if `proved`."""
        start = {state: at.values(anchor) for state, anchor in self.free.items()}
        if not self._factors:
            found = Candidates([start])
        elif self.free or any(factor.hides for factor in self._factors):
            found = self._by_intervals(at.values, start)
            if not (found.proved or self.free) and (powers := self._whole_powers(at.values)):
                found = max(found, self._by_elimination(at, powers), key=lambda found: found.proved)
        else:
            found = self._by_elimination(at, {})
        return at.extend(self.case.links, found)

    def _defined(self, chosen: Mapping[sp.Symbol, sp.Expr]) -> Definition | None:
        try:
            return define(self._algebra.ring.renewed(bounded.ALLOWANCE), self.case, chosen)
        except TooLarge:
            return None

    def _whole_powers(self, values: Values) -> dict[sp.Expr, sp.Expr] | None:
        """The functions of the states at the model's values, if each is then rational, like x^2."""
        generators = self._algebra.ring.generators
        indices = {
            index for factor in self._factors for index in factor.degrees if self._algebra.reads(index)
        }
        whole = {parameter: value for parameter, value in values.model.values.items() if value.is_Integer}
        powers = {generators[index]: generators[index].xreplace(whole) for index in indices}
        return (
            powers if all(power.is_rational_function(*self._unknowns) for power in powers.values()) else None
        )

    def _by_elimination(self, at: Specialised, powers: Mapping[sp.Expr, sp.Expr]) -> Candidates:
        """What grew too long with symbols for the parameters is often short with their values."""
        if len(self._unknowns) > _MAX_ELIMINATED:
            return Candidates(proved=False)
        ring = at.ring.renewed(_AT_VALUES)
        algebra, at = Algebra(ring, self._algebra.states, self._algebra.signs), Specialised(ring, at.values)
        try:
            start = Case(self._unknowns)
            for equation in self.case.equations:
                poly = ring.product(*(at.exact(factor.poly) for factor in equation))
                start = algebra.imposing(
                    start, ring.fraction(ring.expression(poly, powers))[0] if powers else poly
                )
            for factor in self.case.nonzero:
                poly = at.exact(factor.poly)
                if poly.is_zero():
                    return Candidates()
                start = algebra.excluding(start, poly)
            cases = Elimination(algebra, self._unknowns, closed_forms=False).cases(start)
        except TooLarge:
            return Candidates(proved=False)
        parts = [at.extend(case.links, Candidates([{}])) for case in cases if not case.unknowns]
        proved = len(parts) == len(cases) and all(part.proved for part in parts)
        proved = proved and not any(map(at.vanishes, algebra.guards))
        return Candidates([point for part in parts for point in part.points], proved)

    def _by_intervals(self, values: Values, start: Point) -> Candidates:
        core = self._core
        if core is None:
            return Candidates(proved=False)
        values = values.given(start)
        if not all(values(constant).is_finite() for constant in self._constants):
            return Candidates()
        settled, unsettled = enclosed_solutions(core, values, self._algebra.signs.nonnegative)
        constants = core.constants(values)

        roots = [core.refine(values, centre) for centre in settled]
        proved = not len(unsettled) and None not in roots
        if len(unsettled):
            roots += [
                core.refine(values, point) for point in damped_newton(core, np.array(unsettled), constants)
            ]
        return Candidates(
            [start | dict(zip(core.unknowns, root, strict=True)) for root in roots if root], proved
        )

    @cached_property
    def _constants(self) -> list[sp.Expr]:
        """The generators of the equations that hold no state. If one is not real, the case is void."""
        indices = {index for factor in self._factors for index in factor.degrees}
        return [self._algebra.ring.generators[index] for index in indices if not self._algebra.reads(index)]

    @cached_property
    def _core(self) -> Equations | None:
        """As many of the equations as there are unknowns."""
        for subset in islice(combinations(self.case.equations, len(self._unknowns)), _MAX_SUBSETS):
            if frozenset().union(*(f.reads for equation in subset for f in equation)) >= set(self._unknowns):
                products = (sp.Mul(*(self._deflated(f.poly) for f in equation)) for equation in subset)
                return Equations(self._unknowns, tuple(products))
        return None

    def _deflated(self, poly: Poly) -> sp.Expr:
        """`_nested`, and divided by an unknown x that is not 0 here, if each term has x or x^p as a factor.

        Otherwise x = 0 is a solution without a slope, and no box about it is ever settled.
        """
        ring = self._algebra.ring
        for index in degrees(poly):
            power = ring.generators[index]
            if power.is_Pow and power.base in self._unknowns:
                variable = ring.variable(power.base)
                rest = ring.coefficients(poly, index)[0]
                plain, remainder = divmod(rest, variable)
                if remainder.is_zero() and any(known.poly == variable for known in self.case.nonzero):
                    others = self._nested((poly - rest) / ring.variable(power))
                    return self._nested(plain) + power.base ** (power.exp - 1) * others
        return self._nested(poly)

    def _nested(self, poly: Poly) -> sp.Expr:
        """In Horner's form, unknowns outermost, so that bounds far out are finite where they can be."""
        ring = self._algebra.ring
        varying = [index for index in degrees(poly) if self._algebra.reads(index)]
        if not varying:
            return ring.expression(poly)
        index = min(varying, key=lambda index: not ring.generators[index].is_Symbol)
        total = sp.S.Zero
        for coefficient in reversed(ring.coefficients(poly, index)):
            total = total * ring.generators[index] + self._nested(coefficient)
        return total
